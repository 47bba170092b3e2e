//! The interpreter's loop for a long run. Ops are narrowed to their common cases, and up to three take one dispatch.
//!
//! It does only what cannot fail. At any other op it stops with an exact state, and the plain loop does that op.

mod groups;
mod narrow;
mod run;
mod window;

use self::narrow::{NO_START, Narrowed};
use self::run::{Bytes, Long, Natural, Signed, run_as};
use self::window::Window;
use crate::engine::State;
use crate::ir::{Cell, Code, Listed, Program, Word};

pub(super) struct Fused {
    code: Narrowed,
    registers: Box<Window>,
}

/// Why the loop has not started.
pub(super) enum Declined {
    /// It can start only where no addition is waiting, which is at most a few steps on.
    NotHere,
    NearLimit,
}

impl Fused {
    /// Fails for stored code, and for a program with too many registers.
    pub fn new(program: &Program) -> Option<Self> {
        let Code::Listed(code) = &program.code else { return None };
        Some(Self { registers: Window::new(program, &code.ops)?, code: Narrowed::of(program.word, code) })
    }

    /// Runs from the pc while `until` is far off. Returns the index of the op that it stopped at, with the pc at that op's instruction.
    ///
    /// The steps are a base plus the number of the current instruction. So only a jump changes the base, and by a constant.
    pub fn sprint(
        &mut self,
        program: &Program,
        code: &Listed,
        state: &mut State,
        until: u64,
    ) -> Result<usize, Declined> {
        let room = (until - state.steps).checked_sub(code.instructions.len() as u64 + 1).ok_or(Declined::NearLimit)?;
        let start = self.code.starts.get(state.pc as usize).filter(|start| start[1] != NO_START);
        let (&[number, first], room) = (start.ok_or(Declined::NotHere)?, room.min(1 << 62) as i64);
        let run = match (program.word, program.memory.cell) {
            (_, Cell::Byte) => run_as::<Bytes>,
            (Word::Signed32, _) => run_as::<Signed>,
            (Word::Unsigned32, _) => run_as::<Natural>,
            (Word::Signed64, _) => run_as::<Long>,
        };
        self.registers.fill(&state.registers, program.registers.len());
        let (at, fuel) = run(
            &self.code,
            &code.ops,
            &mut self.registers,
            &mut state.memory,
            first as usize,
            room + i64::from(number),
        );
        let (origin, behind) = (self.code.origins[at], &mut self.registers.0[usize::from(self.code.ops[at].behind)]);
        if origin.lag != 0 {
            *behind = program.word.wrap(behind.wrapping_add(origin.lag.into()));
        }
        self.registers.empty(&mut state.registers, program.registers.len());
        let owner = code.owners[origin.op as usize];
        state.steps += (room - fuel + i64::from(owner)) as u64;
        state.pc = code.instructions[owner as usize].address;
        Ok(origin.op as usize)
    }
}
