//! The call stack, inferred from the ops, so that it works where a machine has no call instruction.
//!
//! A call is a jump that leaves behind the address after it. A return is a computed jump to the
//! address that some call in progress left.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use crate::engine::{Observer, State, ops_at};
use crate::ir::{Code, Listed, Op, Operand, Program, Reg};
use crate::time_travel::{Probes, Visitor};

/// A return address may be worked out this many instructions before its call, with the arguments between.
const LONGEST_CALLING_SEQUENCE: usize = 1000;

/// A return may pass over this many calls that never returned.
const MOST_FRAMES_SKIPPED: usize = 64;

/// Past this depth the outer half is forgotten. Only a false call in a long loop gets there.
const MOST_FRAMES: usize = 1 << 22;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Kind {
    pub is_call: bool,
    pub is_computed: bool,
}

/// Which instructions of a program are calls, and which may be returns.
pub(crate) struct Idioms {
    program: Arc<Program>,
    /// By instruction, or in stored code, by word.
    kinds: Vec<Kind>,
    /// Addresses that the program holds as values, and that no call returns to: a jump to one is no return.
    entries: HashSet<i32>,
    /// The addresses that calls name, in order.
    pub routines: Vec<i32>,
    /// The register that marks where a call's frame is.
    pub pointer: Option<Reg>,
}

impl Idioms {
    pub fn of(program: &Arc<Program>) -> Rc<Self> {
        let mut routines = Vec::new();
        let (kinds, entries) = match &program.code {
            Code::Listed(code) => {
                let kinds = listed_kinds(code, &zero_registers(program), &mut routines);
                let follows_call = |address: &i32| {
                    code.index_of(*address)
                        .and_then(|index| index.checked_sub(1))
                        .is_some_and(|before| kinds[before].is_call)
                };
                let entries = code.taken_addresses.iter().copied().filter(|address| !follows_call(address)).collect();
                (kinds, entries)
            }
            Code::Stored(code) => (
                (0..code.meanings.instructions.len()).map(|word| stored_kind(code.meanings.ops_of(word))).collect(),
                HashSet::new(),
            ),
        };
        Rc::new(Self { program: program.clone(), kinds, entries, routines, pointer: frame_pointer(program) })
    }

    pub(super) fn kind_of(&self, index: usize) -> Kind {
        self.kinds[index]
    }

    fn kind_at(&self, state: &State) -> Kind {
        let index = match &self.program.code {
            Code::Listed(code) => code.index_of(state.pc),
            Code::Stored(_) => state.memory.peek(state.pc).map(|word| word as usize),
        };
        index.and_then(|index| self.kinds.get(index)).copied().unwrap_or_default()
    }

    pub fn probes(&self) -> Probes {
        let Code::Listed(code) = &self.program.code else { return Probes { everywhere: true, ..Probes::default() } };
        let marked = code.instructions.iter().zip(&self.kinds).filter(|(_, kind)| **kind != Kind::default());
        Probes { at: marked.map(|(instruction, _)| instruction.address).collect::<BTreeSet<_>>(), ..Probes::default() }
    }
}

/// The registers that start at 0 and that no instruction sets to anything else. Compilers use one as a constant.
pub(crate) fn zero_registers(program: &Program) -> Vec<Reg> {
    let Code::Listed(code) = &program.code else { return vec![Reg::ZERO] };
    // Setting the machine's own zero register to 0 is how a label gets an instruction to itself.
    let is_no_op = |op: &&Op| {
        let is_given = |reg: Reg| program.registers.get(reg.index()).is_some_and(|register| register.is_given);
        matches!(**op, Op::Move { to, from } if from == Operand::constant(0) && is_given(to))
    };
    let written: HashSet<usize> =
        code.ops.iter().filter(|op| !is_no_op(op)).filter_map(|op| op.writes()).map(Reg::index).collect();
    let unwritten =
        (0..program.registers.len()).filter(|index| program.registers[*index].initial == 0 && !written.contains(index));
    unwritten.map(Reg::new).chain([Reg::ZERO]).collect()
}

/// The base of a compiled language's locals; else the busiest pointer that the machine names; else
/// the register that moves by itself and that most stores go through.
fn frame_pointer(program: &Program) -> Option<Reg> {
    if let Some(compiled) = &program.symbols.high_level {
        return compiled.variables.iter().find(|variable| variable.is_local).map(|variable| variable.base);
    }
    let Code::Listed(code) = &program.code else { return None };
    let (mut moves, mut stores) = (vec![0usize; Reg::SLOTS], vec![0usize; Reg::SLOTS]);
    for op in &code.ops {
        match (op, op.writes()) {
            (Op::Store { address, .. }, _) => stores[address.reg.index()] += 1,
            (Op::Move { .. } | Op::Binary { .. }, Some(reg)) if op.reads()[0] == reg => moves[reg.index()] += 1,
            _ => {}
        }
    }
    let all = || 0..program.registers.len();
    let named = all().rev().filter(|&index| program.registers[index].is_pointer).max_by_key(|&index| moves[index]);
    let inferred = || all().filter(|&index| moves[index] > 0 && stores[index] > 0).max_by_key(|&index| stores[index]);
    named.or_else(inferred).map(Reg::new)
}

fn listed_kinds(code: &Listed, zeros: &[Reg], routines: &mut Vec<i32>) -> Vec<Kind> {
    // A machine with no direct jump makes one by adding a label to a register that holds 0.
    let fixed_target = |op: &Op| match *op {
        Op::Jump { target } | Op::Branch { target, .. } if zeros.contains(&{ target.reg }) || target.offset > 1 => {
            Some(target.offset)
        }
        _ => None,
    };
    let jumped_to: HashSet<i64> = code.ops.iter().filter_map(fixed_target).collect();
    // For each constant: the last instruction so far to load it.
    let mut loaded: HashMap<i64, usize> = HashMap::new();
    let kinds = code.instructions.iter().enumerate().map(|(index, instruction)| {
        let (ops, next) = (code.ops_of(index), i64::from(instruction.next));
        loaded.extend(ops.iter().filter_map(|op| match *op {
            Op::Move { from, .. } if zeros.contains(&{ from.reg }) => Some((from.offset, index)),
            _ => None,
        }));
        // The jump that only links an instruction to the next does not count.
        let is_jump = |op: &&Op| {
            matches!(op, Op::Jump { target } if target.reg != Reg::ZERO || { target.offset } != next)
                || matches!(op, Op::Branch { .. }) && ops.len() > 3
        };
        let pushes_next = loaded.get(&next) == Some(&index) && ops.iter().any(|op| matches!(op, Op::Store { .. }));
        let Some(jump) =
            ops.iter().find(is_jump).or(ops.iter().find(|op| pushes_next && matches!(op, Op::Jump { .. })))
        else {
            return Kind::default();
        };
        // A constant that merely equals the address is told by there being another way to get there.
        let is_linked = loaded.get(&next).is_some_and(|&at| {
            index - at <= 3 && ops.len() == 1 || index - at <= LONGEST_CALLING_SEQUENCE && !jumped_to.contains(&next)
        });
        let saved_own_address = loaded
            .get(&instruction.address.into())
            .is_some_and(|&at| at + 1 == index && (code.ops_of(at).len() > 1 || !jumped_to.contains(&next)));
        Kind {
            is_call: pushes_next || (is_linked || saved_own_address) && ops.len() <= 2,
            is_computed: fixed_target(jump).is_none(),
        }
    });
    let mut kinds: Vec<Kind> = kinds.collect();
    let target_of = |index: usize| code.ops_of(index).last().filter(|op| op.always_leaves()).and_then(fixed_target);
    let calls = (0..kinds.len()).filter(|&index| kinds[index].is_call);
    *routines = calls.filter_map(target_of).map(|target| target as i32).collect::<BTreeSet<_>>().into_iter().collect();
    // A call that was given the wrong return address still goes where other calls go, and only a return can get past it.
    let taken: HashSet<i64> = code.taken_addresses.iter().map(|&address| address.into()).collect();
    for (index, instruction) in code.instructions.iter().enumerate() {
        let next = i64::from(instruction.next);
        let is_to_routine = |target: i64| target != next && routines.binary_search(&(target as i32)).is_ok();
        kinds[index].is_call |= target_of(index).is_some_and(is_to_routine)
            && index + 1 < kinds.len()
            && !jumped_to.contains(&next)
            && !taken.contains(&next);
    }
    kinds
}

/// A word calls if it jumps and keeps the old pc in a register.
fn stored_kind(ops: &[Op]) -> Kind {
    let is_computed =
        matches!(ops.last(), Some(Op::Jump { target }) if ![Reg::ZERO, Reg::NEXT].contains(&{ target.reg }));
    Kind { is_call: is_computed && ops.iter().any(|op| op.writes().is_some_and(Reg::lasts)), is_computed }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// The address of the call, of what it called, and of where that should come back to.
    pub site: i32,
    pub entry: i32,
    pub returns_to: i32,
    /// The steps taken before the call.
    pub step: u64,
    /// The value of `Idioms::pointer` on entry.
    pub pointer: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    Call,
    Return(Frame),
    /// What looks like a return has gone somewhere else than this frame's caller.
    WrongReturn(Frame),
}

#[derive(Clone)]
pub(crate) struct CallStack {
    pub idioms: Rc<Idioms>,
    /// Outermost first.
    pub frames: Vec<Frame>,
    /// There may be outer calls that were not seen.
    pub is_partial: bool,
    /// What the last step did.
    pub transfer: Option<Transfer>,
    /// The first step to make a `Transfer::WrongReturn`.
    pub first_stray: Option<u64>,
    kind: Kind,
}

impl CallStack {
    pub fn new(idioms: Rc<Idioms>) -> Self {
        Self { idioms, frames: Vec::new(), is_partial: false, transfer: None, first_stray: None, kind: Kind::default() }
    }

    pub(super) fn push(&mut self, frame: Frame) {
        if self.frames.len() == MOST_FRAMES {
            self.frames.drain(..MOST_FRAMES / 2);
            self.is_partial = true;
        }
        self.frames.push(frame);
    }

    fn follow(&mut self, site: i32, state: &State) -> Option<Transfer> {
        let (program, target) = (&self.idioms.program, state.pc);
        let returns_to = program.code.address_after(program.code.index_of(site)?);
        let returned = self
            .frames
            .iter()
            .rev()
            .take(MOST_FRAMES_SKIPPED)
            .position(|frame| self.kind.is_computed && frame.returns_to == target);
        if let Some(skipped) = returned {
            return self.frames.drain(self.frames.len() - 1 - skipped..).next().map(Transfer::Return);
        }
        if self.kind.is_call && (target != returns_to || !self.kind.is_computed) {
            let pointer = self.idioms.pointer.map_or(0, |reg| state.registers[reg] as i32);
            self.push(Frame { site, entry: target, returns_to, step: state.steps - 1, pointer });
            return Some(Transfer::Call);
        }
        // A jump through a table is worked out by arithmetic, or goes to a label that the program took.
        let is_calculated = matches!(program.code, Code::Listed(_))
            && ops_at(program, state, site).iter().any(|op| matches!(op, Op::Binary { .. }));
        let is_return =
            self.kind.is_computed && !self.kind.is_call && !is_calculated && !self.idioms.entries.contains(&target);
        self.frames.last().copied().filter(|_| is_return).map(Transfer::WrongReturn)
    }
}

impl Observer for CallStack {}

impl Visitor for CallStack {
    fn before(&mut self, state: &State) -> bool {
        self.kind = self.idioms.kind_at(state);
        false
    }

    fn after(&mut self, pc: i32, state: &State) -> bool {
        self.transfer = if self.kind == Kind::default() { None } else { self.follow(pc, state) };
        if let Some(Transfer::WrongReturn(_)) = self.transfer {
            self.first_stray.get_or_insert(state.steps);
        }
        false
    }
}

/// The name of the routine that starts at an address.
pub(crate) fn routine_name(program: &Program, entry: i32) -> String {
    let labels = &program.symbols.labels;
    match labels.get(labels.partition_point(|&(_, address)| address < entry)) {
        Some((name, address)) if *address == entry => {
            crate::source::printable(&name.chars().take(60).collect::<String>())
        }
        _ if entry == program.entry => "(start)".to_owned(),
        _ => format!("(routine at {entry})"),
    }
}
