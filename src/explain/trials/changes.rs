//! The small changes that might mend an instruction.

use std::collections::{BTreeSet, HashMap};
use std::mem::discriminant;

use crate::ir::{Listed, Op, Operand, Program, Reg};

/// Only this many instructions on either side are drawn on.
const REACH: usize = 2000;
const MOST_REGISTERS: usize = 10;
const MOST_TARGETS: usize = 16;
const MOST_DONORS: usize = 8;
const MOST_ADDITIONS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::explain) enum Change {
    Register {
        old: Reg,
        new: Reg,
    },
    Swap(Reg, Reg),
    Number {
        old: i64,
        new: i64,
    },
    Target(i32),
    /// An instruction comes first that is like the one at this address, but perhaps with this offset.
    Addition {
        like: i32,
        offset: Option<i64>,
    },
    Removal,
}

/// What a program's own text shows of the instructions that it could have had.
pub(super) struct Changes<'a> {
    program: &'a Program,
    code: &'a Listed,
    near: std::ops::Range<usize>,
    registers: Vec<Reg>,
    /// Each address that a jump names, with the index of that jump.
    targets: Vec<(usize, i32)>,
    /// Code that has a label or follows a jump, and that nothing leads to.
    orphans: Vec<i32>,
    /// No arithmetic has a result apart from its first operand, so the machine may not allow that.
    is_two_address: bool,
    has_offsets: bool,
}

fn registers_of(op: &mut Op) -> Vec<&mut Reg> {
    match op {
        Op::Move { to: one, from: other }
        | Op::Load { to: one, address: other, .. }
        | Op::Store { from: one, address: other, .. } => vec![one, &mut other.reg],
        Op::Binary { to, a, b, .. } | Op::Compare { to, a, b, .. } => vec![to, a, &mut b.reg],
        Op::Branch { a, b, target, .. } => vec![a, b, &mut target.reg],
        Op::Jump { target } => vec![&mut target.reg],
        Op::Input { to: only, .. } | Op::Output { from: only, .. } => vec![only],
        _ => Vec::new(),
    }
}

fn operand_of(op: &mut Op) -> Option<&mut Operand> {
    match op {
        Op::Move { from: operand, .. }
        | Op::Load { address: operand, .. }
        | Op::Store { address: operand, .. }
        | Op::Branch { target: operand, .. }
        | Op::Jump { target: operand } => Some(operand),
        _ => None,
    }
}

fn offset_of(mut op: Op) -> Option<i64> {
    operand_of(&mut op).map(|operand| operand.offset)
}

fn with_offset(ops: &[Op], at: usize, offset: i64) -> Vec<Op> {
    let mut ops = ops.to_vec();
    operand_of(&mut ops[at]).into_iter().for_each(|operand| operand.offset = offset);
    ops
}

/// Whether two instructions differ at most in their numbers.
pub(super) fn are_alike(one: &[Op], other: &[Op]) -> bool {
    let shape = |op: &Op| (discriminant(op), op.writes(), op.reads());
    one.iter().map(shape).eq(other.iter().map(shape))
}

/// An instruction's ops, without the jump that only leads to the next one.
pub(super) fn own_ops(code: &Listed, index: usize) -> &[Op] {
    let link = Op::Jump { target: Operand::constant(code.instructions[index].next.into()) };
    match code.ops_of(index) {
        [own @ .., last] if *last == link && !own.is_empty() => own,
        all => all,
    }
}

impl<'a> Changes<'a> {
    pub fn around(program: &'a Program, code: &'a Listed, index: usize) -> Self {
        let near = index.saturating_sub(REACH)..code.instructions.len().min(index + REACH);
        let ops = || near.clone().flat_map(|index| own_ops(code, index).iter().map(move |&op| (index, op)));
        let used = ops().flat_map(|(_, op)| op.reads().into_iter().chain(op.writes()));
        let is_shown = |reg: &Reg| reg.lasts() && !program.registers[reg.index()].hidden;
        let registers = used.filter(is_shown).collect::<BTreeSet<_>>().into_iter().take(MOST_REGISTERS).collect();
        let named = |(index, op)| Some((index, named_address(code, op)?));
        let targets: Vec<(usize, i32)> = ops().filter_map(named).collect();
        let reached: BTreeSet<i32> = targets.iter().map(|&(_, target)| target).collect();
        let after_jumps =
            near.clone().filter(|&index| own_ops(code, index).last().is_some_and(|op| op.always_leaves()));
        let starts = after_jumps.map(|index| code.instructions[index].next);
        let starts = starts.chain(program.symbols.labels.iter().take(REACH).map(|&(_, address)| address));
        let orphans = starts.filter(|start| !reached.contains(start) && code.index_of(*start).is_some()).collect();
        let is_two_address = ops().all(|(_, op)| !matches!(op, Op::Binary { to, a, .. } if to != a));
        let has_offsets = ops()
            .any(|(_, op)| matches!(op, Op::Load { address, .. } if address.reg.lasts() && { address.offset } != 0));
        Self { program, code, near, registers, targets, orphans, is_two_address, has_offsets }
    }

    /// Each change, with the ops that the instruction would then have.
    pub fn of(&self, index: usize) -> Vec<(Change, Vec<Op>)> {
        let (own, mut all) = (own_ops(self.code, index), Vec::new());
        self.other_numbers(index, own, &mut all);
        self.other_registers(own, &mut all);
        self.additions(index, own, &mut all);
        all.extend(own.iter().all(|op| !op.always_leaves()).then(|| (Change::Removal, vec![Op::NOTHING])));
        all
    }

    /// How many places have these ops after the same kind of instruction as the one at `index` has, or before it.
    pub fn precedents(&self, index: usize, ops: &[Op]) -> usize {
        let neighbour = |index: usize, side| index.checked_add_signed(side).filter(|at| self.near.contains(at));
        let is_shared = |other: usize, side: isize| {
            let pair = neighbour(index, side).zip(neighbour(other, side));
            pair.is_some_and(|(one, other)| are_alike(own_ops(self.code, one), own_ops(self.code, other)))
        };
        let same = self.near.clone().filter(|&other| other != index && own_ops(self.code, other) == ops);
        same.filter(|&other| is_shared(other, -1) || is_shared(other, 1)).count()
    }

    fn other_numbers(&self, index: usize, own: &[Op], all: &mut Vec<(Change, Vec<Op>)>) {
        let last = own.len() - 1;
        if let Some(old) = named_address(self.code, own[last]) {
            let (mut others, mut orphans) = (self.targets.clone(), self.orphans.clone());
            others.sort_by_key(|&(jump, _)| jump.abs_diff(index));
            orphans.sort_by_key(|orphan| orphan.abs_diff(self.code.instructions[index].address));
            let mut seen = BTreeSet::from([old]);
            let targets = [old + 1, old - 1].into_iter().chain(orphans.into_iter().take(MOST_TARGETS));
            let targets = targets.chain(others.into_iter().map(|(_, target)| target)).filter(|&new| seen.insert(new));
            let change = |new: i32| (Change::Target(new), with_offset(own, last, new.into()));
            return all.extend(targets.take(2 * MOST_TARGETS).map(change));
        }
        let Some(old) = offset_of(own[0]).filter(|old| old.unsigned_abs() < 1 << 30) else { return };
        let is_constant =
            own[0].reads() == [Reg::ZERO; 3] || matches!(own[0], Op::Store { address, .. } if address.reg == Reg::ZERO);
        // Where no address has an offset, a step of 1 belongs to the instruction.
        if own.len() == 1 && (is_constant || self.has_offsets && !matches!(own[0], Op::Branch { .. })) {
            let numbers =
                BTreeSet::from([old - 2, old - 1, old + 1, old + 2, -old]).into_iter().filter(|&new| new != old);
            all.extend(numbers.map(|new| (Change::Number { old, new }, with_offset(own, 0, new))));
        }
    }

    fn other_registers(&self, own: &[Op], all: &mut Vec<(Change, Vec<Op>)>) {
        let mut copy = own.to_vec();
        let slots: Vec<Reg> = copy.iter_mut().flat_map(registers_of).map(|reg| *reg).collect();
        // In an instruction of several ops, the machine's own pointer is not an operand.
        let is_operand = |reg: &Reg| {
            self.registers.contains(reg) && (own.len() == 1 || !self.program.registers[reg.index()].is_pointer)
        };
        let operands: BTreeSet<Reg> = slots.iter().copied().filter(is_operand).collect();
        let mut add = |change: Change, new: &dyn Fn(usize, Reg) -> Reg| {
            let mut ops = own.to_vec();
            ops.iter_mut().flat_map(registers_of).enumerate().for_each(|(slot, reg)| *reg = new(slot, *reg));
            if !self.is_two_address
                || !matches!(ops[0], Op::Binary { to, a, .. } | Op::Compare { to, a, .. } if to != a)
            {
                all.push((change, ops));
            }
        };
        for &old in &operands {
            for &other in operands.range(..old) {
                let swapped = |reg| {
                    if reg == old {
                        other
                    } else if reg == other {
                        old
                    } else {
                        reg
                    }
                };
                add(Change::Swap(other, old), &|_, reg| swapped(reg));
            }
            let places: Vec<usize> = (0..slots.len()).filter(|&slot| slots[slot] == old).collect();
            for &new in self.registers.iter().filter(|&&new| new != old) {
                let change = Change::Register { old, new };
                if own.len() > 1 || self.is_two_address && places.len() == 2 {
                    add(change, &|_, reg| if reg == old { new } else { reg });
                } else {
                    places.iter().for_each(|&place| add(change, &|slot, reg| if slot == place { new } else { reg }));
                }
            }
        }
        // The operands change places, and the result stays where it is.
        if let [to, a, b] = slots[..]
            && a != b
            && (to == a || to == b)
            && [a, b].iter().all(is_operand)
        {
            add(Change::Swap(a, b), &|slot, _| [to, b, a][slot]);
        }
    }

    /// Instructions that other places have between neighbours like these.
    fn additions(&self, index: usize, own: &[Op], all: &mut Vec<(Change, Vec<Op>)>) {
        let ops = |index: usize| own_ops(self.code, index);
        let is_plain = |op: &Op| matches!(op, Op::Move { .. } | Op::Binary { .. } | Op::Load { .. } | Op::Store { .. });
        let moves_pointer =
            |op: &Op| op.writes().is_some_and(|reg| reg.lasts() && self.program.registers[reg.index()].is_pointer);
        // For each kind of instruction, the first that was seen, and how well the places that have it fit.
        let mut donors: HashMap<_, (usize, usize)> = HashMap::new();
        for other in
            self.near.clone().skip(1).filter(|&other| other + 1 < self.near.end && ops(other).iter().all(is_plain))
        {
            let follows = index > 0 && are_alike(ops(other - 1), ops(index - 1));
            let precedes = are_alike(ops(other + 1), own);
            let fit = [0, 4, 100][usize::from(follows) + usize::from(precedes)]
                + usize::from(ops(other).iter().any(moves_pointer));
            if fit > 0 {
                let kind =
                    (ops(other).len(), discriminant(&ops(other)[0]), ops(other)[0].writes(), ops(other)[0].reads());
                let donor = donors.entry(kind).or_insert((0, other));
                *donor = (donor.0 + fit, if fit >= 100 { other } else { donor.1 });
            }
        }
        let mut donors: Vec<(usize, usize)> = donors.into_values().collect();
        donors.sort_unstable_by(|one, other| other.cmp(one));
        donors.truncate(MOST_DONORS);
        let around = (index.saturating_sub(3)..self.code.instructions.len().min(index + 8)).map(|other| ops(other)[0]);
        let addresses =
            around.filter(|op| self.has_offsets && op.reads().iter().any(|reg| reg.lasts())).filter_map(offset_of);
        let offsets: BTreeSet<i64> = addresses.collect();
        let as_they_are = donors.iter().map(|&(_, donor)| (donor, None));
        let has_offset = |&&(_, donor): &&(usize, usize)| {
            matches!(ops(donor), [Op::Load { .. } | Op::Store { .. }])
                || matches!(ops(donor), [Op::Move { from, .. }] if from.reg.lasts())
        };
        let adapted = donors.iter().filter(has_offset).flat_map(|&(_, donor)| {
            offsets
                .iter()
                .filter(move |&&offset| offset_of(ops(donor)[0]) != Some(offset))
                .map(move |&offset| (donor, Some(offset)))
        });
        for (donor, offset) in as_they_are.chain(adapted).take(MOST_ADDITIONS) {
            let added = offset.map_or_else(|| ops(donor).to_vec(), |offset| with_offset(ops(donor), 0, offset));
            all.push((
                Change::Addition { like: self.code.instructions[donor].address, offset },
                [&added, own].concat(),
            ));
        }
    }
}

/// The address of code that a jump names, or that an op makes as a value.
fn named_address(code: &Listed, op: Op) -> Option<i32> {
    let address = i32::try_from(offset_of(op)?).ok().filter(|&address| (0..i32::MAX).contains(&address))?;
    match op {
        Op::Jump { target } | Op::Branch { target, .. } => (target.reg == Reg::ZERO || address > 1).then_some(address),
        Op::Move { from, .. } if from.reg == Reg::ZERO && address > 9 => {
            code.taken_addresses.iter().take(REACH).any(|&taken| taken == address).then_some(address)
        }
        _ => None,
    }
}
