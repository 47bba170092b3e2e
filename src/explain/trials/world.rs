//! A run that can be put back cheaply, and that counts the instructions which did something useful.

use crate::engine::{Interpreter, Location, Observer, Registers, State, Streams};
use crate::history::locations::starts_set;
use crate::ir::{Op, Program, Reg, Stop, Width};

/// What is known of an instruction, as bits.
const IS_USEFUL: u8 = 1;
const READS_UNSET: u8 = 2;

/// The writer of what the program starts with, where that is a value. Instructions are numbered from 2.
const GIVEN: u32 = 1;
const NOBODY: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::explain) enum Ending {
    Fails,
    /// It was still going, with nothing wrong, when its steps ran out.
    GoesOn,
    /// It halted properly, with the expected output if any is known.
    Halts,
}

struct Ledger<'a> {
    program: &'a Program,
    present: u32,
    marks: Vec<u8>,
    /// For each register and each word, the instruction that wrote it last.
    registers: Vec<u32>,
    words: Vec<u32>,
    touched: Vec<i32>,
}

pub(super) struct World<'a> {
    pub state: State,
    pub streams: Streams,
    /// The output that is expected, with no white space, and how much of it has been printed.
    wanted: Option<&'a [u8]>,
    pub matched: usize,
    ledger: Ledger<'a>,
}

impl<'a> World<'a> {
    /// `given` are the registers that may be read before they are set.
    pub fn new(program: &'a Program, seed: u64, streams: Streams, wanted: Option<&'a [u8]>, given: &[Reg]) -> Self {
        let is_given = |reg: Reg| given.contains(&reg) || starts_set(program, Location::Register(reg));
        let registers = (0..program.registers.len()).map(|index| is_given(Reg::new(index)).into()).collect();
        let (marks, words) = (vec![0; program.code.len() + 2], vec![NOBODY; program.memory.cells as usize]);
        let ledger = Ledger { program, present: GIVEN, marks, registers, words, touched: Vec::new() };
        Self { state: State::new(program, seed), streams, wanted, matched: 0, ledger }
    }

    /// Becomes what `other` is. Returns the work that took, in steps.
    pub fn reset_to(&mut self, other: &Self) -> u64 {
        let (own, theirs, first) = (&mut self.ledger, &other.ledger, other.ledger.program.memory.first);
        for &address in own.touched.iter().chain(&theirs.touched) {
            let _ = self.state.memory.store(Width::Word, address, other.state.memory.peek(address).unwrap_or(0));
            own.words[(address - first) as usize] = theirs.words[(address - first) as usize];
        }
        let work = 20 + (own.touched.len() + theirs.touched.len() + own.marks.len() / 32) as u64;
        own.touched.clone_from(&theirs.touched);
        own.marks.clone_from(&theirs.marks);
        own.registers.clone_from(&theirs.registers);
        self.state.copy_part(&other.state, own.registers.len(), first..first);
        self.streams.input.rewind(other.streams.input.mark());
        self.matched = other.matched;
        work
    }

    /// `program` may differ from the first one in its ops. Each step, and each word of a block, takes 1 from `work`.
    pub fn run(&mut self, program: &Program, until: u64, work: &mut u64) -> Ending {
        while self.state.steps < until && *work > 0 {
            let Some(index) = program.code.index_of(self.state.pc) else { return Ending::Fails };
            self.ledger.present = index as u32 + 2;
            let mut observer = (&mut self.ledger, &mut *work);
            let result =
                Interpreter { program, state: &mut self.state, console: &mut self.streams }.step(&mut observer);
            *work = work.saturating_sub(1);
            if !self.streams.output.is_empty() && !self.accept_output() {
                return Ending::Fails;
            }
            match result {
                Ok(()) => {}
                Err(Stop::Halted { code }) if self.wanted.map_or(code == 0, |wanted| wanted.len() == self.matched) => {
                    return Ending::Halts;
                }
                Err(Stop::NeedsInput(_)) => break,
                Err(_) => return Ending::Fails,
            }
        }
        Ending::GoesOn
    }

    fn accept_output(&mut self) -> bool {
        let mut printed = self.streams.output.drain(..).filter(|byte| !byte.is_ascii_whitespace());
        self.wanted.is_none_or(|wanted| {
            printed.all(|byte| {
                let is_right = wanted.get(self.matched) == Some(&byte);
                self.matched += usize::from(is_right);
                is_right
            })
        })
    }

    /// The instructions whose result was used, less those that read what was never set. A right program has the most.
    pub fn merit(&self) -> i32 {
        self.ledger.marks[2..].iter().map(|&mark| i32::from(mark & IS_USEFUL) - i32::from(mark & READS_UNSET)).sum()
    }
}

impl Ledger<'_> {
    fn read(&mut self, writer: u32, may_be_unset: bool) {
        self.marks[writer as usize] |= IS_USEFUL;
        if writer == NOBODY && !may_be_unset {
            self.marks[self.present as usize] |= READS_UNSET;
        }
    }

    fn read_register(&mut self, reg: Reg, may_be_unset: bool) {
        if let Some(&writer) = self.registers.get(reg.index()) {
            self.read(writer, may_be_unset);
        }
    }

    fn read_word(&mut self, address: i32) {
        if let Some(&writer) = self.words.get(address.wrapping_sub(self.program.memory.first) as usize) {
            self.read(writer, writer == NOBODY && starts_set(self.program, Location::Memory(address, Width::Word)));
        }
    }

    fn write_register(&mut self, reg: Reg) {
        self.registers.get_mut(reg.index()).into_iter().for_each(|writer| *writer = self.present);
    }

    fn write_word(&mut self, address: i32) {
        if let Some(writer) = self.words.get_mut(address.wrapping_sub(self.program.memory.first) as usize)
            && std::mem::replace(writer, self.present) == NOBODY
        {
            self.touched.push(address);
        }
    }
}

/// A ledger, and the work that is left.
impl Observer for (&mut Ledger<'_>, &mut u64) {
    #[inline]
    fn op(&mut self, op: Op, registers: &Registers) {
        let (ledger, [first, second, third]) = (&mut *self.0, op.reads());
        // A routine may save a register that its caller never set.
        ledger.read_register(first, matches!(op, Op::Store { .. } | Op::Halt { .. }));
        ledger.read_register(second, false);
        ledger.read_register(third, false);
        match op {
            Op::Load { address, .. } => ledger.read_word(registers.address(address)),
            Op::Store { address, .. } => return ledger.write_word(registers.address(address)),
            _ => {}
        }
        match op.writes() {
            Some(reg) => ledger.write_register(reg),
            None => ledger.marks[ledger.present as usize] |= IS_USEFUL,
        }
    }

    fn host_read(&mut self, location: Location, _: i64) {
        *self.1 = self.1.saturating_sub(1);
        if let Location::Memory(address, _) = location {
            self.0.read_word(address);
        }
    }

    fn host_wrote(&mut self, location: Location) {
        *self.1 = self.1.saturating_sub(1);
        match location {
            Location::Register(reg) => self.0.write_register(reg),
            Location::Memory(address, _) => self.0.write_word(address),
        }
    }
}
