//! The symbolic meaning of the ops that move, compare, load and store.

use super::super::cells::Known;
use super::super::graph;
use super::super::superblock::{Node, value_of};
use super::super::values::{Expression, Sum, Test, Value};
use super::{Translator, Unsupported, Walk};
use crate::ir::{Access, BinOp, Cond, Op, Operand, Reg, Width};

impl Translator<'_> {
    pub(super) fn data(&mut self, walk: &mut Walk, node: &graph::Node, op: Op) -> Result<(), Unsupported> {
        let (to, value) = match op {
            Op::Move { to, from } => (to, self.operand(walk, node, from)),
            Op::Binary { op, to, a, b } => {
                let moves_pointer = to == a && self.plan.is_pointer(a);
                let (a, b) = (self.operand(walk, node, a.into()), self.operand(walk, node, b));
                if op.divides() && b.base.is_none() && node.seen.is_some_and(|seen| !seen.has_divided_negative) {
                    self.expect_natural(walk, a);
                }
                match op {
                    BinOp::SubOrZero => (to, self.natural_difference(walk, node, a, b, moves_pointer)?),
                    _ => (to, self.binary(walk, op, a, b)?),
                }
            }
            Op::Compare { cond, to, a, b } => {
                (to, self.select(walk, self.test(walk, node, cond, a, b), Sum::constant(1), Sum::ZERO))
            }
            Op::Real { .. } | Op::Load { width: Width::Real, .. } if self.is_trying => return Err(Unsupported),
            Op::Real { op, to, a, b } => {
                let (a, b) = (self.operand(walk, node, a.into()), self.operand(walk, node, b.into()));
                (to, self.define(walk, Expression::Real(op, a, b)))
            }
            Op::Load { width, to, address } => (to, self.load(walk, node, self.address(walk, node, address), width)?),
            Op::Store { width, from, address } => {
                let (address, value) = (self.address(walk, node, address), self.operand(walk, node, from.into()));
                return self.store(walk, node, address, width, value);
            }
            Op::TrapIf { cond, a, b, .. } | Op::HaltIf { cond, a, b, .. } => {
                return self.guard(walk, self.test(walk, node, cond, a, b.into()).negated());
            }
            _ => return Err(Unsupported),
        };
        walk.set(to, value);
        Ok(())
    }

    pub(super) fn plus(&self, sum: Sum, offset: i64) -> Sum {
        sum.plus(self.program.word, offset)
    }

    pub(super) fn operand(&self, walk: &Walk, node: &graph::Node, operand: Operand) -> Sum {
        let register = match operand.reg {
            Reg::ZERO => Sum::ZERO,
            Reg::NEXT => Sum::constant(node.next.into()),
            reg => value_of(&walk.registers, reg),
        };
        self.plus(register, operand.offset)
    }

    fn address(&self, walk: &Walk, node: &graph::Node, operand: Operand) -> Sum {
        let sum = self.operand(walk, node, operand);
        Sum { offset: (sum.offset as i32).into(), ..sum }
    }

    /// The test and the two constants, if a sum is a choice between constants, as a comparison's result is.
    pub(super) fn as_choice(&self, sum: Sum) -> Option<(Test, [i64; 2])> {
        let Some(Value::Defined(number)) = sum.base else { return None };
        let Expression::Select(test, yes, no) = self.definitions[number as usize] else { return None };
        Some((test, [self.plus(yes, sum.offset).as_constant()?, self.plus(no, sum.offset).as_constant()?]))
    }

    /// A comparison. Asking whether a comparison's result is 0 or 1 is that comparison over again.
    pub(super) fn test(&self, walk: &Walk, node: &graph::Node, cond: Cond, a: Reg, b: Operand) -> Test {
        let (a, b) = (self.operand(walk, node, a.into()), self.operand(walk, node, b));
        if let (Some((inner, results)), Some(constant)) = (self.as_choice(a), b.as_constant()) {
            match results.map(|result| cond.holds(result, constant)) {
                [true, false] => return inner,
                [false, true] => return inner.negated(),
                _ => {}
            }
        }
        Test { cond, a, b }
    }

    /// If a value is a choice that a test settles, the sum that it then is.
    fn settled(&self, sum: Sum, holds: Test) -> Option<Sum> {
        let (test, [yes, no]) = self.as_choice(sum)?;
        (test == holds).then_some(yes).or((test == holds.negated()).then_some(no)).map(Sum::constant)
    }

    /// Turns into constants the values that a test fixes, so that they need no host register.
    pub(super) fn assume(&self, walk: &mut Walk, holds: Test) {
        let equal = match (holds.cond, holds.a.base, holds.b.as_constant()) {
            (Cond::Eq, Some(base), Some(_)) => Some((base, self.plus(holds.b, holds.a.offset.wrapping_neg()))),
            _ => None,
        };
        let values = walk.defined.iter().map(|&number| Value::Defined(number));
        let settled = values.filter_map(|value| Some((value, self.settled(Sum::of(value), holds)?)));
        for (base, constant) in settled.chain(equal) {
            let in_registers = walk.registers.iter_mut().map(|(_, sum)| sum).filter(|sum| sum.base == Some(base));
            for sum in in_registers.chain(walk.cells.values_from(base)) {
                *sum = self.plus(constant, sum.offset);
            }
        }
    }

    /// As `resume`, for use only where a test holds. So a comparison need not make its 1 or 0 for a failure.
    pub(super) fn resume_where(&mut self, walk: &mut Walk, holds: Test) -> Result<usize, Unsupported> {
        if walk.has_stored || self.is_trying || !walk.start.sums().any(|sum| self.settled(sum, holds).is_some()) {
            return self.resume(walk);
        }
        let mut state = walk.start.clone();
        let stored = state.stores.iter_mut().map(|(_, sum)| sum);
        for sum in state.registers.iter_mut().map(|(_, sum)| sum).chain(stored) {
            *sum = self.settled(*sum, holds).unwrap_or(*sum);
        }
        self.snapshots.push(state);
        Ok(self.snapshots.len() - 1)
    }

    /// A value that the path has worked out already is used again.
    pub(super) fn define(&mut self, walk: &mut Walk, expression: Expression) -> Sum {
        let known = walk.defined.iter().rev().find(|&&number| self.definitions[number as usize] == expression);
        known.map(|&number| Sum::of(Value::Defined(number))).unwrap_or_else(|| self.define_afresh(walk, expression))
    }

    pub(super) fn define_afresh(&mut self, walk: &mut Walk, expression: Expression) -> Sum {
        let number = self.definitions.len() as u32;
        self.definitions.push(expression);
        walk.nodes.push(Node::Define(number));
        walk.defined.push(number);
        Sum::of(Value::Defined(number))
    }

    fn load(&mut self, walk: &mut Walk, node: &graph::Node, address: Sum, width: Width) -> Result<Sum, Unsupported> {
        if let Some(value) = walk.cells.value_at(address, width) {
            return Ok(value);
        }
        let (place, extent) = self.place(walk, node, address, width, Access::Load)?;
        let due = walk.cells.before_load(&extent);
        make_stores(walk, due);
        let value = self.define_afresh(walk, Expression::Load(place));
        let due = walk.cells.remember(Known { extent, place, value, waiting_since: None });
        make_stores(walk, due);
        Ok(value)
    }

    fn store(
        &mut self,
        walk: &mut Walk,
        node: &graph::Node,
        address: Sum,
        width: Width,
        value: Sum,
    ) -> Result<(), Unsupported> {
        let (place, extent) = self.place(walk, node, address, width, Access::Store)?;
        if walk.cells.value_at(address, width) != Some(value) {
            let due = walk.cells.remember(Known { extent, place, value, waiting_since: Some(walk.steps) });
            make_stores(walk, due);
        }
        Ok(())
    }
}

/// Makes stores that were waiting.
fn make_stores(walk: &mut Walk, due: Vec<Known>) {
    for Known { place, value, waiting_since, .. } in due {
        walk.nodes.push(Node::Store { place, value });
        walk.has_stored |= waiting_since == Some(walk.steps);
    }
}
