//! The symbolic values that a superblock computes with.

use std::num::NonZeroU32;

use super::host::Arithmetic;
use crate::ir::{Cond, RealOp, Reg, Width, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    /// What a register held when the superblock was entered.
    Entry(Reg),
    /// The result of the superblock's definition with this number.
    Defined(u32),
}

impl Value {
    /// A number that no other value of its superblock has.
    pub fn key(self) -> NonZeroU32 {
        NonZeroU32::MIN.saturating_add(match self {
            Value::Entry(reg) => reg.index() as u32,
            Value::Defined(number) => Reg::SLOTS as u32 + number,
        })
    }
}

/// A value plus a constant, wrapped to the word. Adding a constant to one takes no code, so a push
/// and a pop cancel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sum {
    pub base: Option<Value>,
    pub offset: i64,
}

impl Sum {
    pub const ZERO: Sum = Sum::constant(0);

    pub const fn constant(offset: i64) -> Self {
        Self { base: None, offset }
    }

    pub fn of(value: Value) -> Self {
        Self { base: Some(value), offset: 0 }
    }

    pub fn as_constant(self) -> Option<i64> {
        self.base.is_none().then_some(self.offset)
    }

    pub fn plus(self, word: Word, offset: i64) -> Self {
        Self { offset: word.wrap(self.offset.wrapping_add(offset)), ..self }
    }

    pub fn without_offset(self) -> Self {
        Self { offset: 0, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Test {
    pub cond: Cond,
    pub a: Sum,
    pub b: Sum,
}

impl Test {
    pub fn negated(self) -> Self {
        Self { cond: self.cond.negated(), ..self }
    }

    /// The answer, if it is the same on every run.
    pub fn decided(self) -> Option<bool> {
        let is_equality = matches!(self.cond, Cond::Eq | Cond::Ne);
        let comparable = self.a.base == self.b.base && (self.a.base.is_none() || is_equality || self.a == self.b);
        comparable.then(|| self.cond.holds(self.a.offset, self.b.offset))
    }
}

/// A cell that is known to be inside memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub address: Sum,
    pub width: Width,
    /// The check that vouches for it, or `None` for a constant address.
    pub check: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expression {
    Binary(Arithmetic, Sum, Sum),
    /// The first sum if the test holds, and else the second.
    Select(Test, Sum, Sum),
    Real(RealOp, Sum, Sum),
    Load(Place),
}

impl Expression {
    /// `Sum::ZERO` fills the unused places.
    pub fn operands(self) -> [Sum; 4] {
        match self {
            Expression::Binary(_, a, b) | Expression::Real(_, a, b) => [a, b, Sum::ZERO, Sum::ZERO],
            Expression::Select(test, yes, no) => [test.a, test.b, yes, no],
            Expression::Load(place) => [place.address, Sum::ZERO, Sum::ZERO, Sum::ZERO],
        }
    }

    pub fn is_real(self) -> bool {
        match self {
            Expression::Real(op, ..) => !matches!(op, RealOp::Round(_) | RealOp::Order),
            Expression::Load(place) => place.width == Width::Real,
            Expression::Binary(..) | Expression::Select(..) => false,
        }
    }
}
