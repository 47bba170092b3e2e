//! The IR's operations, in terms of the few that every host has.

use super::super::graph;
use super::super::host::Arithmetic;
use super::super::profile::Difference;
use super::super::values::{Expression, Sum, Test, Value};
use super::checks::MAX_CHECKED_SPAN;
use super::{Translator, Unsupported, Walk};
use crate::ir::{Access, BinOp, Cond, Width};

/// A larger exponent is left to the interpreter.
const EXPONENT_BITS: i64 = 6;

impl Translator<'_> {
    pub(super) fn binary(&mut self, walk: &mut Walk, op: BinOp, a: Sum, b: Sum) -> Result<Sum, Unsupported> {
        let word = self.program.word;
        let apply = |a, b| op.apply(word, a, b).map(Sum::constant).ok_or(Unsupported);
        let is_commutative = matches!(op, BinOp::Add | BinOp::Mul | BinOp::And | BinOp::Or | BinOp::Xor);
        let (a, b) = if is_commutative && a.base.is_none() { (b, a) } else { (a, b) };
        match (a.as_constant(), self.as_choice(a), b.as_constant()) {
            (Some(a), _, Some(b)) => return apply(a, b),
            (_, Some((test, [yes, no])), Some(b)) => return Ok(self.select(walk, test, apply(yes, b)?, apply(no, b)?)),
            _ => {}
        }
        let test = |cond| Test { cond, a, b };
        Ok(match op {
            BinOp::Add => self.add(walk, a, b),
            BinOp::Sub => self.subtract(walk, a, b),
            BinOp::Mul => self.multiply(walk, a, b),
            BinOp::Div | BinOp::Rem => self.divide(walk, op == BinOp::Rem, a, b)?,
            BinOp::Modulo if walk.naturals.contains(&a) => self.divide(walk, true, a, b)?,
            BinOp::Modulo => {
                let (remainder, negated) = (self.divide(walk, true, a, b)?, self.subtract(walk, Sum::ZERO, b));
                let size = self.select(walk, Test { cond: Cond::Lt, a: b, b: Sum::ZERO }, negated, b);
                let raised = self.add(walk, remainder, size);
                self.select(walk, Test { cond: Cond::Lt, a: remainder, b: Sum::ZERO }, raised, remainder)
            }
            BinOp::SubOrZero | BinOp::Reduce => {
                let (difference, otherwise) =
                    (self.subtract(walk, a, b), if op == BinOp::Reduce { a } else { Sum::ZERO });
                self.select(walk, test(Cond::AtLeast), difference, otherwise)
            }
            BinOp::Min => self.select(walk, test(Cond::Lt), a, b),
            BinOp::Max => self.select(walk, test(Cond::Gt), a, b),
            BinOp::And => match b.as_constant().and_then(|mask| self.masked(a, mask)) {
                Some(part) => self.binary(walk, op, part, b)?,
                None => self.host(walk, Arithmetic::And, a, b),
            },
            BinOp::Or => self.host(walk, Arithmetic::Or, a, b),
            BinOp::Xor => self.host(walk, Arithmetic::Xor, a, b),
            BinOp::ShiftLeft if b.base.is_none() => self.multiply(walk, a, apply(1, b.offset)?),
            BinOp::ShiftLeft => self.host(walk, Arithmetic::ShiftLeft, a, b),
            BinOp::ShiftRightUnsigned => self.host(walk, Arithmetic::ShiftRightUnsigned, a, b),
            BinOp::ShiftRight => self.host(walk, Arithmetic::ShiftRight, a, b),
            BinOp::Power => self.power(walk, a, b)?,
        })
    }

    /// `BinOp::SubOrZero`. Most never stop at zero, and a plain difference takes less code or none.
    pub(super) fn natural_difference(
        &mut self,
        walk: &mut Walk,
        node: &graph::Node,
        a: Sum,
        b: Sum,
        moves_pointer: bool,
    ) -> Result<Sum, Unsupported> {
        let can_check = moves_pointer && self.bounds.memory.first == 0 && self.program.word.bits() == 32;
        match (node.seen.map(|seen| seen.difference), b.as_constant()) {
            (_, Some(0)) => {}
            // If the plain difference is a valid address then it did not go below zero. So the
            // range check that a stack pointer needs anyway also proves this subtraction plain.
            (Some(Difference::Address), Some(constant @ 1..MAX_CHECKED_SPAN)) if can_check && a.base.is_some() => {
                self.place(walk, node, self.plus(a, -constant), Width::Word, Access::Load)?;
            }
            (Some(Difference::Address | Difference::Natural), _) => {
                self.guard(walk, Test { cond: Cond::AtLeast, a, b })?
            }
            _ => return self.binary(walk, BinOp::SubOrZero, a, b),
        }
        Ok(self.subtract(walk, a, b))
    }

    /// Guards that a dividend is not negative, if a guard can go here. Its division then needs no correction.
    pub(super) fn expect_natural(&mut self, walk: &mut Walk, a: Sum) {
        if !walk.naturals.contains(&a) && self.guard(walk, Test { cond: Cond::Ge, a, b: Sum::ZERO }).is_ok() {
            walk.naturals.push(a);
        }
    }

    pub(super) fn select(&mut self, walk: &mut Walk, test: Test, yes: Sum, no: Sum) -> Sum {
        match test.decided() {
            Some(true) => yes,
            None if yes != no => self.define(walk, Expression::Select(test, yes, no)),
            _ => no,
        }
    }

    fn host(&mut self, walk: &mut Walk, op: Arithmetic, a: Sum, b: Sum) -> Sum {
        self.define(walk, Expression::Binary(op, a, b))
    }

    /// Constants are kept out of sums, differences and products, so that `a[i + j]` and `a[i + j + 1]` share a base.
    fn add(&mut self, walk: &mut Walk, a: Sum, b: Sum) -> Sum {
        let bases = match (a.base, b.base) {
            (Some(_), Some(_)) => self.host(walk, Arithmetic::Add, a.without_offset(), b.without_offset()),
            (a, b) => Sum { base: a.or(b), offset: 0 },
        };
        self.plus(bases, a.offset.wrapping_add(b.offset))
    }

    fn subtract(&mut self, walk: &mut Walk, a: Sum, b: Sum) -> Sum {
        let bases = match b.base {
            None => a.without_offset(),
            base if base == a.base => Sum::ZERO,
            _ => self.host(walk, Arithmetic::Sub, a.without_offset(), b.without_offset()),
        };
        self.plus(bases, a.offset.wrapping_sub(b.offset))
    }

    fn multiply(&mut self, walk: &mut Walk, a: Sum, b: Sum) -> Sum {
        let (a, b) = if a.base.is_none() { (b, a) } else { (a, b) };
        let Some(factor) = b.as_constant() else { return self.host(walk, Arithmetic::Mul, a, b) };
        let product = match (a.base, factor) {
            (None, _) | (_, 0) => Sum::ZERO,
            (_, 1) => a.without_offset(),
            _ => self.host(walk, Arithmetic::Mul, a.without_offset(), b),
        };
        self.plus(product, a.offset.wrapping_mul(factor))
    }

    fn divide(&mut self, walk: &mut Walk, wants_remainder: bool, a: Sum, b: Sum) -> Result<Sum, Unsupported> {
        let Some(divisor) = b.as_constant().filter(|&divisor| divisor != 0) else {
            // The host traps on 0, and on the lowest integer over -1. One test leaves both to the interpreter.
            self.guard(walk, Test { cond: Cond::Above, a: self.plus(b, 1), b: Sum::constant(1) })?;
            return Ok(self.host(walk, if wants_remainder { Arithmetic::Rem } else { Arithmetic::Div }, a, b));
        };
        let quotient = self.quotient(walk, a, divisor.unsigned_abs());
        let quotient = if divisor < 0 { self.subtract(walk, Sum::ZERO, quotient) } else { quotient };
        if !wants_remainder {
            return Ok(quotient);
        }
        let whole = self.multiply(walk, quotient, b);
        Ok(self.subtract(walk, a, whole))
    }

    /// Division by a constant takes a multiplication, as in Granlund and Montgomery's paper of 1994.
    fn quotient(&mut self, walk: &mut Walk, a: Sum, divisor: u64) -> Sum {
        if divisor == 1 {
            return a;
        }
        let (bits, places) = (self.program.word.bits(), (divisor - 1).ilog2() + 1);
        let count = |count: u32| Sum::constant(count.into());
        let is_natural = walk.naturals.contains(&a);
        if divisor.is_power_of_two() {
            let raised = self.plus(a, (divisor - 1) as i64);
            let biased =
                if is_natural { a } else { self.select(walk, Test { cond: Cond::Lt, a, b: Sum::ZERO }, raised, a) };
            return self.host(walk, Arithmetic::ShiftRight, biased, count(places));
        }
        // This has one bit too many for a signed word, and adding `a` afterwards makes up for it.
        let reciprocal = (1u128 << (bits + places - 1)) / u128::from(divisor) + 1;
        let high = self.host(walk, Arithmetic::MulHigh, a, self.plus(Sum::ZERO, reciprocal as i64));
        let high = self.add(walk, high, a);
        let floor = self.host(walk, Arithmetic::ShiftRight, high, count(places - 1));
        let sign = if is_natural { Sum::ZERO } else { self.host(walk, Arithmetic::ShiftRight, a, count(bits - 1)) };
        self.subtract(walk, floor, sign)
    }

    /// By squaring, a bit of the exponent at a time.
    fn power(&mut self, walk: &mut Walk, base: Sum, exponent: Sum) -> Result<Sum, Unsupported> {
        self.guard(walk, Test { cond: Cond::Below, a: exponent, b: Sum::constant(1 << EXPONENT_BITS) })?;
        let (mut result, mut square) = (Sum::constant(1), base);
        for place in 0..EXPONENT_BITS {
            let bit = self.binary(walk, BinOp::And, exponent, Sum::constant(1 << place))?;
            let product = self.multiply(walk, result, square);
            result = self.select(walk, Test { cond: Cond::Ne, a: bit, b: Sum::ZERO }, product, result);
            square = self.multiply(walk, square, square);
        }
        Ok(result)
    }

    /// What is left of `x & !mask | y` under `mask`. DvmAsm makes a comparison's result in a low byte, and then widens it.
    fn masked(&self, sum: Sum, mask: i64) -> Option<Sum> {
        let operands = |sum: Sum, wanted| match sum {
            Sum { base: Some(Value::Defined(number)), offset: 0 } => match self.definitions[number as usize] {
                Expression::Binary(op, a, b) if op == wanted => Some((a, b)),
                _ => None,
            },
            _ => None,
        };
        let (kept, inserted) = operands(sum, Arithmetic::Or)?;
        (operands(kept, Arithmetic::And)?.1.as_constant()? & mask == 0).then_some(inserted)
    }
}
