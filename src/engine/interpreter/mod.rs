//! The interpreter: the engine of every short run, and of all that native code leaves.

mod execute;
mod fused;

use self::execute::{Flow, execute};
use self::fused::{Declined, Fused};
use super::host::HostView;
use super::{Console, Observer, State};
use crate::ir::{Cell, Code, Fault, Listed, Op, Program, Reg, Stop, Stored, Width, Word};

/// A shorter stretch between special ops is left to the plain loop.
const SHORTEST_FUSED: u64 = 16;

pub(crate) struct Interpreter<'a> {
    pub program: &'a Program,
    pub state: &'a mut State,
    pub console: &'a mut dyn Console,
}

/// A program's fused ops, which are made once it has been interpreted for long enough to pay for them.
pub(super) struct Fusion {
    ops: Option<Fused>,
    /// The steps until then.
    wait: u64,
}

impl Fusion {
    pub fn after(steps: u64) -> Self {
        Self { ops: None, wait: steps }
    }

    pub fn when_worthwhile(program: &Program) -> Self {
        Self::after(2000 + 16 * program.code.len() as u64)
    }
}

/// Runs listed code from the pc while `until` is far off. If it meets an op that needs
/// `Interpreter::special`, it returns that op's index, with the pc at the op's instruction.
///
/// Steps are counted only at jumps, as the distance covered since the last one.
#[inline(always)]
fn sprint(program: &Program, code: &Listed, state: &mut State, until: u64, word: Word, cell: Cell) -> Option<usize> {
    let last_start = until.checked_sub(code.longest_run.into())?;
    let (mut steps, mut target, mut origin) = (state.steps, state.pc, None);
    let (registers, mut memory) = (&mut state.registers, state.memory.view(cell));
    let ops = &code.ops[..];
    while let Some(&[number @ 1..=u32::MAX, first_op]) = code.by_address.get(target as usize)
        && steps <= last_start
    {
        let mut at = first_op as usize;
        target = loop {
            match execute(&ops[at], word, registers, &mut memory) {
                Flow::Next => at += 1,
                Flow::Jump(target) => break target,
                Flow::Special => {
                    state.steps = steps + u64::from(code.owners[at] + 1 - number);
                    state.pc = code.instructions[code.owners[at] as usize].address;
                    return Some(at);
                }
            }
        };
        steps += u64::from(code.owners[at] + 2 - number);
        origin = Some(at);
    }
    state.steps = steps;
    state.jump(program, code.instructions[code.owners[origin?] as usize].address, target);
    None
}

#[inline(never)]
fn sprint_bytes(program: &Program, code: &Listed, state: &mut State, until: u64) -> Option<usize> {
    sprint(program, code, state, until, Word::Signed32, Cell::Byte)
}

#[inline(never)]
fn sprint_32(program: &Program, code: &Listed, state: &mut State, until: u64) -> Option<usize> {
    sprint(program, code, state, until, Word::Signed32, Cell::Word32)
}

#[inline(never)]
fn sprint_64(program: &Program, code: &Listed, state: &mut State, until: u64) -> Option<usize> {
    sprint(program, code, state, until, Word::Signed64, Cell::Word64)
}

/// As `sprint`, for stored code: each step looks up the ops of the word at the pc. It returns the
/// index of a special op in the table of meanings.
#[inline(never)]
fn sprint_stored(code: &Stored, state: &mut State, until: u64) -> Option<usize> {
    let (meanings, size) = (&*code.meanings, code.spans.len() as i32);
    let (registers, mut memory) = (&mut state.registers, state.memory.view(Cell::Word32));
    let (mut pc, mut steps) = (state.pc, state.steps);
    let special = 'steps: loop {
        let word = memory.try_load(Width::Word, pc).filter(|_| steps < until && !code.pauses_at(pc));
        let Some(instruction) = word.and_then(|word| meanings.instructions.get(word as usize)) else { break None };
        let mut next = if pc + 1 == size { 0 } else { pc + 1 };
        registers[Reg::NEXT] = next.into();
        for at in instruction.ops.start as usize..instruction.ops.end as usize {
            match execute(&meanings.ops[at], Word::Signed32, registers, &mut memory) {
                Flow::Next => {}
                Flow::Jump(target) => {
                    next = if (0..size).contains(&target) { target } else { target.rem_euclid(size) };
                    break;
                }
                Flow::Special => break 'steps Some(at),
            }
        }
        (pc, steps) = (next, steps + 1);
    };
    (state.pc, state.steps) = (pc, steps);
    special
}

impl Interpreter<'_> {
    /// Runs until `until` steps have been taken in all, or the console asks for a pause.
    pub(super) fn run(&mut self, until: u64, fusion: &mut Fusion) -> Result<(), Stop> {
        // The fused loop is large, and a page's first load must be small.
        if cfg!(target_family = "wasm") {
            return self.run_with(until, None);
        }
        if fusion.wait > 0 {
            let before = self.state.steps;
            let result = self.run_with(until.min(before.saturating_add(fusion.wait)), None);
            fusion.wait -= self.state.steps - before;
            if fusion.wait == 0 {
                fusion.ops = Fused::new(self.program);
            }
            result?;
        }
        self.run_with(until, fusion.ops.as_mut())
    }

    fn run_with(&mut self, until: u64, mut fused: Option<&mut Fused>) -> Result<(), Stop> {
        let program = self.program;
        let sprint = match program.memory.cell {
            Cell::Byte => sprint_bytes,
            Cell::Word32 => sprint_32,
            Cell::Word64 => sprint_64,
        };
        let mut is_choppy = false;
        while self.state.steps < until && !self.console.wants_pause() {
            let before = self.state.steps;
            let (code, special) = match &program.code {
                // Entering the fused loop costs more than it saves between one output and the next.
                Code::Listed(code) if is_choppy => {
                    let soon = before.saturating_add(SHORTEST_FUSED + u64::from(code.longest_run));
                    (code, sprint(program, code, self.state, until.min(soon)))
                }
                Code::Listed(code) => {
                    let fused = fused.as_mut().filter(|_| !cfg!(target_family = "wasm"));
                    match fused.map(|fused| fused.sprint(program, code, self.state, until)) {
                        Some(Ok(at)) => (code, Some(at)),
                        Some(Err(Declined::NotHere)) => (code, None),
                        _ => (code, sprint(program, code, self.state, until)),
                    }
                }
                Code::Stored(code) => (&*code.meanings, sprint_stored(code, self.state, until)),
            };
            is_choppy = special.is_some() && self.state.steps - before < SHORTEST_FUSED;
            match special.zip(program.code.index_of(self.state.pc)) {
                Some((at, index)) => {
                    let end = code.instructions[code.owners[at] as usize].ops.end as usize;
                    self.complete(&code.ops[at..end], program.code.address_after(index), &mut ())?;
                }
                None if self.state.steps < until => self.step(&mut ())?,
                None => {}
            }
        }
        Ok(())
    }

    /// Runs the instruction at the pc.
    #[inline(always)]
    pub fn step(&mut self, observer: &mut impl Observer) -> Result<(), Stop> {
        let pc = self.state.pc;
        let (ops, next) = match &self.program.code {
            Code::Listed(code) => match code.index_of(pc) {
                Some(index) => (code.ops_of(index), code.instructions[index].next),
                None if (0..code.empty_halts_below).contains(&pc) => return Err(self.halt(0)),
                None => return Err(Fault::NoInstruction.into()),
            },
            Code::Stored(code) if code.pauses_at(pc) => return Err(Stop::Paused),
            Code::Stored(code) => {
                let word = self.state.memory.peek(pc).and_then(|word| code.meanings.index_of(word as i32));
                let next = self.program.code.wrap(pc + 1);
                self.state.registers[Reg::NEXT] = next.into();
                (code.meanings.ops_of(word.ok_or(Fault::NoInstruction)?), next)
            }
        };
        self.complete(ops, next, observer)
    }

    /// Runs the remaining ops of the instruction at the pc.
    #[inline(always)]
    fn complete(&mut self, ops: &[Op], next: i32, observer: &mut impl Observer) -> Result<(), Stop> {
        let (word, cell) = (self.program.word, self.program.memory.cell);
        for op in ops {
            observer.op(*op, &self.state.registers);
            match execute(op, word, &mut self.state.registers, &mut self.state.memory.view(cell)) {
                Flow::Next => {}
                Flow::Special => self.special(*op, observer)?,
                Flow::Jump(target) => {
                    self.state.steps += 1;
                    self.state.jump(self.program, self.state.pc, target);
                    return Ok(());
                }
            }
        }
        self.state.steps += 1;
        self.state.pc = next;
        Ok(())
    }

    /// Whatever `execute` leaves: faults, the console, and stores near read-only memory.
    #[inline(never)]
    fn special(&mut self, op: Op, observer: &mut dyn Observer) -> Result<(), Stop> {
        let state = &mut *self.state;
        match op {
            Op::Binary { .. } => return Err(Fault::DivisionByZero.into()),
            Op::Load { width, to, address } => {
                state.registers[to] = state.memory.load(width, state.registers.address(address))?
            }
            Op::Store { width, from, address } => {
                state.memory.store(width, state.registers.address(address), state.registers[from])?
            }
            Op::Halt { code } | Op::HaltIf { code, .. } => {
                return Err(self.halt(self.program.word.shown(self.state.registers[code])));
            }
            Op::Trap { trap } | Op::TrapIf { trap, .. } => return Err(Fault::Trap(trap).into()),
            Op::Pause => return Err(Stop::Paused),
            Op::Input { request, to } => state.registers[to] = self.console.read(request, state.pc)?,
            Op::Output { format, from } => self.console.write(format, state.registers[from])?,
            Op::Host { host, operands } => {
                let mut guest = HostView { program: self.program, state, console: self.console, observer };
                return match self.program.hosts[usize::from(host)](&mut guest, operands) {
                    Err(Stop::Halted { code }) => Err(self.halt(code)),
                    result => result,
                };
            }
            Op::Move { .. } | Op::Compare { .. } | Op::Real { .. } | Op::Branch { .. } | Op::Jump { .. } => {
                unreachable!("`execute` always completes {op:?}")
            }
        }
        Ok(())
    }

    fn halt(&mut self, code: i64) -> Stop {
        self.state.steps += 1;
        Stop::Halted { code }
    }
}
