//! What the interpreter has seen a program do.
//!
//! Invariant: a profile only ever grows more cautious. So each wrong assumption costs at most a few
//! more compilations, and a program settles.

use arrayvec::ArrayVec;

use super::zones::Zone;
use crate::engine::{Interpreter, Observer, Registers};
use crate::ir::{Access, BinOp, Code, Op, Program, Reg, Stop, Word};

/// The most guest registers that go from one superblock to the next in host registers. The rest stay in the register file.
pub(super) const MAX_CARRIED: usize = 12;

/// A computed jump with more targets than this goes through a table.
pub(super) const MAX_SUCCESSORS: usize = 4;

/// The record of one instruction.
#[derive(Default)]
pub(super) struct Seen {
    pub index: usize,
    pub count: u64,
    /// Where control went next, and how often.
    pub successors: ArrayVec<(i32, u64), MAX_SUCCESSORS>,
    /// Where it went last, and how often that was not where it went the time before.
    latest: i32,
    pub turns: u64,
    /// It has more successors than are listed.
    pub is_open: bool,
    /// It is an unlisted successor of some instruction.
    pub is_dispatched_to: bool,
    /// In stored code, the word that was run.
    pub word: Option<i64>,
    /// In stored code, different words have been run here.
    pub is_rewritten: bool,
    /// The worst that a `SubOrZero` here has given.
    pub difference: Difference,
    pub has_divided_negative: bool,
    /// By `Access`: the addresses that it has loaded from and stored to, from lowest to highest.
    pub reaches: Reaches,
    /// In how many compilations a range check that starts here has failed, and the latest of them.
    failed_checks: (u32, u32),
    pub relations: Option<Box<Relations>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Difference {
    #[default]
    Address,
    Natural,
    StoppedAtZero,
}

type Reaches = [Option<Zone>; 2];

/// How much a range check may ask, beyond what its own access needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Daring {
    Exact,
    /// It covers later accesses from the same base too.
    Widened,
    /// And it holds each of them to its zone.
    Zoned,
}

impl Seen {
    /// A zone gets a second chance, since its failure has shown the profile a better one.
    pub fn daring(&self) -> Daring {
        match self.failed_checks.0 {
            0 | 1 => Daring::Zoned,
            2 => Daring::Widened,
            _ => Daring::Exact,
        }
    }
}

/// Which registers have always differed by a constant on arrival at an instruction. Slot 0 is
/// `Reg::ZERO`, so a register that is related to it has always had the same value.
pub(super) struct Relations {
    pub first_values: [i64; MAX_CARRIED + 1],
    /// For each slot, the lowest slot that it is related to.
    pub leaders: [u8; MAX_CARRIED + 1],
    pub samples: u64,
}

impl Relations {
    /// Splits the registers that have drifted apart. Returns whether any had.
    fn refine(&mut self, word: Word, values: &[i64]) -> bool {
        self.samples += 1;
        let drift = |slot: usize| word.wrap(values[slot].wrapping_sub(self.first_values[slot]));
        let before = self.leaders;
        let mut changed = false;
        for slot in 1..values.len() {
            if drift(slot) != drift(before[slot].into()) {
                let is_related = |&other: &usize| before[other] == before[slot] && drift(other) == drift(slot);
                self.leaders[slot] = (0..slot).find(is_related).unwrap_or(slot) as u8;
                changed = true;
            }
        }
        changed
    }
}

/// Why the interpreter is taking a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Occasion {
    /// There is no native code.
    Survey,
    /// A guard has just failed here.
    Surprise,
    /// Native code cannot be entered here.
    Gap,
}

pub(super) struct Profile {
    /// The registers that the code uses most.
    pub carried: Vec<Reg>,
    pub seen: Vec<Seen>,
    /// For each instruction, its place in `seen` plus one, or 0.
    places: Vec<u32>,
    /// Something was learnt since this was last cleared.
    pub has_changed: bool,
    /// The last step ended where a superblock could start.
    at_boundary: bool,
}

impl Profile {
    pub fn new(program: &Program) -> Self {
        let places = vec![0; program.code.len()];
        Self { carried: most_used(program), seen: Vec::new(), places, has_changed: false, at_boundary: false }
    }

    /// The range check that starts at this instruction has failed, in the code of this compilation.
    pub fn blame_check(&mut self, index: usize, compilation: u32) {
        let place = self.place(index);
        let seen = &mut self.seen[place];
        if seen.failed_checks.1 != compilation && seen.daring() != Daring::Exact {
            seen.failed_checks = (seen.failed_checks.0 + 1, compilation);
            self.has_changed = true;
        }
    }

    /// Native code has taken a computed jump, and found no door.
    pub fn jumped(&mut self, program: &Program, origin: i32, target: i32) {
        if let Some(index) = program.code.index_of(origin) {
            let place = self.place(index);
            self.record_edge(place, program, target, 0);
            self.at_boundary = true;
        }
    }

    /// Interprets one instruction and records what it did.
    pub fn step(&mut self, interpreter: &mut Interpreter, occasion: Occasion) -> Result<(), Stop> {
        // Counting the steps that native code leaves would make the rare paths look like the common ones.
        let is_typical = occasion == Occasion::Survey;
        let (program, pc) = (interpreter.program, interpreter.state.pc);
        let Some(index) = program.code.index_of(pc) else { return interpreter.step(&mut ()) };
        let place = self.place(index);
        if self.at_boundary || self.seen[place].relations.is_some() {
            // A relation that no code relied on is no reason to compile again.
            self.has_changed |=
                self.sample(place, program.word, &interpreter.state.registers) && occasion != Occasion::Gap;
        }
        let seen = &mut self.seen[place];
        if let Code::Stored(_) = program.code {
            let word = interpreter.state.memory.peek(pc);
            if seen.word.is_some() && seen.word != word {
                self.has_changed |= !std::mem::replace(&mut seen.is_rewritten, true);
            }
            seen.word = word;
        }

        let mut watcher = Watcher {
            program,
            reaches: seen.reaches,
            difference: seen.difference,
            has_divided_negative: false,
            is_boundary: false,
        };
        interpreter.step(&mut watcher)?;
        self.at_boundary = watcher.is_boundary;
        seen.count += u64::from(is_typical);
        seen.reaches = watcher.reaches;
        self.has_changed |= std::mem::replace(&mut seen.difference, watcher.difference) != watcher.difference;
        self.has_changed |= watcher.has_divided_negative && !std::mem::replace(&mut seen.has_divided_negative, true);
        seen.turns +=
            u64::from(is_typical & (std::mem::replace(&mut seen.latest, interpreter.state.pc) != interpreter.state.pc));
        self.record_edge(place, program, interpreter.state.pc, is_typical.into());
        Ok(())
    }

    fn place(&mut self, index: usize) -> usize {
        if self.places[index] == 0 {
            self.seen.push(Seen { index, ..Seen::default() });
            self.places[index] = self.seen.len() as u32;
            self.has_changed = true;
        }
        self.places[index] as usize - 1
    }

    /// Returns whether any registers have drifted apart.
    fn sample(&mut self, place: usize, word: Word, registers: &Registers) -> bool {
        let mut values = [0; MAX_CARRIED + 1];
        for (value, &reg) in values[1..].iter_mut().zip(&self.carried) {
            *value = registers[reg];
        }
        let first = || Box::new(Relations { first_values: values, leaders: [0; _], samples: 0 });
        let relations = self.seen[place].relations.get_or_insert_with(first);
        relations.refine(word, &values[..=self.carried.len()])
    }

    fn record_edge(&mut self, place: usize, program: &Program, target: i32, times: u64) {
        let seen = &mut self.seen[place];
        if let Some((_, count)) = seen.successors.iter_mut().find(|(address, _)| *address == target) {
            *count += times;
        } else if !seen.successors.is_full() {
            seen.successors.push((target, times));
            self.has_changed = true;
        } else if let Some(index) = program.code.index_of(target) {
            self.has_changed |= !std::mem::replace(&mut seen.is_open, true);
            let place = self.place(index);
            self.has_changed |= !std::mem::replace(&mut self.seen[place].is_dispatched_to, true);
        }
    }
}

struct Watcher<'a> {
    program: &'a Program,
    reaches: Reaches,
    difference: Difference,
    has_divided_negative: bool,
    is_boundary: bool,
}

impl Observer for Watcher<'_> {
    fn op(&mut self, op: Op, registers: &Registers) {
        match op {
            Op::Binary { op: BinOp::SubOrZero, a, b, .. } => {
                let (a, b) = (registers[a] as u64, registers.value(self.program.word, b) as u64);
                self.difference = self.difference.max(match a.checked_sub(b) {
                    Some(difference) if difference < self.program.memory.cells.into() => Difference::Address,
                    Some(_) => Difference::Natural,
                    None => Difference::StoppedAtZero,
                });
            }
            Op::Binary { op, a, .. } => self.has_divided_negative |= op.divides() && registers[a] < 0,
            Op::Load { width, address, .. } | Op::Store { width, address, .. } => {
                let access = if let Op::Load { .. } = op { Access::Load } else { Access::Store };
                let first = i64::from(registers.address(address));
                let last = first + i64::from(width.cells(self.program.memory.cell)) - 1;
                let reach = self.reaches[access as usize].get_or_insert(Zone { first, last });
                *reach = Zone { first: reach.first.min(first), last: reach.last.max(last) };
            }
            Op::Branch { .. } | Op::Jump { .. } | Op::Input { .. } | Op::Output { .. } | Op::Host { .. } => {
                self.is_boundary = true;
            }
            _ => {}
        }
    }
}

fn most_used(program: &Program) -> Vec<Reg> {
    let ops = match &program.code {
        Code::Listed(code) => &code.ops,
        Code::Stored(code) => &code.meanings.ops,
    };
    let mut uses = vec![0usize; program.registers.len()];
    for reg in ops.iter().flat_map(|op| op.reads().into_iter().chain(op.writes())).filter(|reg| reg.lasts()) {
        uses[reg.index()] += 1;
    }
    let mut registers: Vec<Reg> = (0..uses.len()).filter(|&index| uses[index] > 0).map(Reg::new).collect();
    registers.sort_by_key(|reg| std::cmp::Reverse(uses[reg.index()]));
    registers.truncate(MAX_CARRIED);
    registers
}
