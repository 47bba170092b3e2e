//! The symbolic meaning of the ops that compute, load and store.

use super::super::cells::Known;
use super::super::graph;
use super::super::superblock::{Expression, Node, Sum, Test, Value};
use super::checks::MAX_CHECKED_SPAN;
use super::{Translator, Unsupported, Walk};
use crate::ir::{Access, BinOp, Cond, Op, Operand, Reg, Width};

impl Translator<'_> {
    pub(super) fn data(&mut self, walk: &mut Walk, node: &graph::Node, op: Op) -> Result<(), Unsupported> {
        let (to, value) = match op {
            Op::Move { to, from } => (to, self.operand(walk, node, from)),
            Op::Binary { op, to, a, b } => {
                let moves_pointer = to == a && self.region.is_pointer(a);
                let (a, b) = (self.operand(walk, node, a.into()), self.operand(walk, node, b));
                (to, self.binary(walk, node, op, a, b, moves_pointer)?)
            }
            Op::Compare { cond, to, a, b } => {
                let test = self.test(walk, node, cond, a, b);
                let decided = test.decided().map(|holds| Sum::constant(holds.into()));
                (to, decided.unwrap_or_else(|| self.define(walk, Expression::Test(test))))
            }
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
        walk.registers.insert(to, value);
        Ok(())
    }

    pub(super) fn plus(&self, sum: Sum, offset: i64) -> Sum {
        Sum { offset: self.program.word.wrap(sum.offset.wrapping_add(offset)), ..sum }
    }

    pub(super) fn operand(&self, walk: &Walk, node: &graph::Node, operand: Operand) -> Sum {
        let register = match operand.reg {
            Reg::ZERO => Sum::constant(0),
            Reg::NEXT => Sum::constant(node.next.into()),
            reg => walk.registers.get(&reg).copied().unwrap_or(Sum::of(Value::Entry(reg))),
        };
        self.plus(register, operand.offset)
    }

    fn address(&self, walk: &Walk, node: &graph::Node, operand: Operand) -> Sum {
        let sum = self.operand(walk, node, operand);
        Sum { offset: (sum.offset as i32).into(), ..sum }
    }

    /// A comparison. Asking whether a comparison's result is 0 or 1 is that comparison over again.
    pub(super) fn test(&self, walk: &Walk, node: &graph::Node, cond: Cond, a: Reg, b: Operand) -> Test {
        let (a, b) = (self.operand(walk, node, a.into()), self.operand(walk, node, b));
        if let (Some(Value::Defined(number)), Some(constant)) = (a.base, b.as_constant())
            && let Expression::Test(inner) = self.definitions[number]
        {
            let holds_for = |result| cond.holds(self.plus(a, result).offset, constant);
            match (holds_for(0), holds_for(1)) {
                (false, true) => return inner,
                (true, false) => return inner.negated(),
                _ => {}
            }
        }
        Test { cond, a, b }
    }

    /// Turns into constants the values that a test fixes, so that they need no host register.
    pub(super) fn assume(&self, walk: &mut Walk, holds: Test) {
        let mut fixed = Vec::new();
        if let (Cond::Eq, Some(base), Some(constant)) = (holds.cond, holds.a.base, holds.b.as_constant()) {
            fixed.push((base, constant.wrapping_sub(holds.a.offset)));
        }
        for (number, definition) in self.definitions.iter().enumerate() {
            if let Expression::Test(test) = definition
                && (test.a, test.b) == (holds.a, holds.b)
                && (test.cond == holds.cond || test.cond == holds.cond.negated())
            {
                fixed.push((Value::Defined(number), (test.cond == holds.cond).into()));
            }
        }
        for (base, constant) in fixed {
            let in_registers = walk.registers.values_mut().filter(|sum| sum.base == Some(base));
            for sum in in_registers.chain(walk.cells.values_from(base)) {
                *sum = self.plus(Sum::constant(constant), sum.offset);
            }
        }
    }

    fn define(&mut self, walk: &mut Walk, expression: Expression) -> Sum {
        let number = self.definitions.len();
        self.definitions.push(expression);
        walk.nodes.push(Node::Define { number, expression });
        Sum::of(Value::Defined(number))
    }

    fn binary(
        &mut self,
        walk: &mut Walk,
        node: &graph::Node,
        op: BinOp,
        a: Sum,
        b: Sum,
        moves_pointer: bool,
    ) -> Result<Sum, Unsupported> {
        let stays_in_memory =
            moves_pointer && self.bounds.layout.first == 0 && node.seen.is_some_and(|seen| !seen.has_left_memory);
        Ok(match (op, a.as_constant(), b.as_constant()) {
            (_, Some(a), Some(b)) => Sum::constant(op.apply(self.program.word, a, b).ok_or(Unsupported)?),
            (BinOp::Add, _, Some(constant)) => self.plus(a, constant),
            (BinOp::Add, Some(constant), _) => self.plus(b, constant),
            (BinOp::Sub, _, Some(constant)) => self.plus(a, constant.wrapping_neg()),
            (BinOp::Sub, ..) if a.base == b.base => self.plus(Sum::constant(a.offset), b.offset.wrapping_neg()),
            (BinOp::SubOrZero, _, Some(0)) => a,
            // If the plain difference is a valid address then it did not go below zero. So the
            // range check that a stack pointer needs anyway also proves this subtraction plain.
            (BinOp::SubOrZero, _, Some(constant @ 1..MAX_CHECKED_SPAN))
                if stays_in_memory && self.program.word.bits() == 32 =>
            {
                let difference = self.plus(a, -constant);
                self.place(walk, node, difference, Width::Word, Access::Load)?;
                difference
            }
            _ => {
                if op.divides() {
                    self.guard(walk, Test { cond: Cond::Ne, a: b, b: Sum::constant(0) })?;
                }
                self.define(walk, Expression::Binary(op, a, b))
            }
        })
    }

    fn load(&mut self, walk: &mut Walk, node: &graph::Node, address: Sum, width: Width) -> Result<Sum, Unsupported> {
        if let Some(value) = walk.cells.value_at(address, width) {
            return Ok(value);
        }
        let ((place, zone), length) =
            (self.place(walk, node, address, width, Access::Load)?, width.cells(self.bounds.layout.cell));
        let due = walk.cells.before_load(address, length, zone);
        self.make_stores(walk, due);
        let value = self.define(walk, Expression::Load(place));
        let due = walk.cells.remember(Known { address, length, zone, place, value, waiting_since: None });
        self.make_stores(walk, due);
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
        let ((place, zone), length) =
            (self.place(walk, node, address, width, Access::Store)?, width.cells(self.bounds.layout.cell));
        if walk.cells.value_at(address, width) != Some(value) {
            let due =
                walk.cells.remember(Known { address, length, zone, place, value, waiting_since: Some(walk.steps) });
            self.make_stores(walk, due);
        }
        Ok(())
    }

    /// Makes stores that were waiting. No snapshot from before one of them can be resumed after it.
    fn make_stores(&mut self, walk: &mut Walk, due: Vec<Known>) {
        for Known { place, value, waiting_since, .. } in due {
            walk.nodes.push(Node::Store { place, value });
            walk.resume.take_if(|&mut resume| Some(self.snapshots[resume].steps) <= waiting_since);
            walk.start.take_if(|start| Some(start.steps) <= waiting_since);
        }
    }
}
