//! A superblock: a tree of straight paths with one entry, in single-assignment form.
//!
//! Along a path, registers are only names for sums, and stores are put off. Both become real where
//! the path ends or a guard fails, as a `Snapshot` describes.

use std::collections::BTreeMap;

use super::plan::Pin;
use super::profile::Daring;
use super::zones::Zone;
use crate::ir::{BinOp, Cond, RealOp, Reg, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    /// What a register held when the superblock was entered.
    Entry(Reg),
    /// The result of the `Node::Define` with this number.
    Defined(usize),
}

/// A value plus a constant, wrapped to the word. Adding a constant to one takes no code, so a push
/// and a pop cancel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sum {
    pub base: Option<Value>,
    pub offset: i64,
}

impl Sum {
    pub fn constant(offset: i64) -> Self {
        Self { base: None, offset }
    }

    pub fn of(value: Value) -> Self {
        Self { base: Some(value), offset: 0 }
    }

    pub fn as_constant(self) -> Option<i64> {
        self.base.is_none().then_some(self.offset)
    }
}

#[derive(Clone, Copy, Debug)]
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
    /// The check that vouches for it, or `None` for a constant address.
    pub check: Option<usize>,
    /// The address, or its distance from the check's base.
    pub offset: i64,
    pub width: Width,
}

/// One test that `base` is among `allowed`, which puts all of `base + low ..= base + high` inside
/// memory. Later accesses from the same base tighten it, so it is final only when the superblock is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub base: Value,
    pub allowed: Zone,
    pub low: i64,
    pub high: i64,
    /// The lowest and highest offsets that are stored to, which must not be protected.
    pub stores: Option<(i64, i64)>,
    /// The index of the instruction that made the first access.
    pub instruction: usize,
    pub daring: Daring,
}

impl Check {
    /// The addresses that `base + low ..= base + high` may be, once the check has passed.
    pub fn zone(&self, low: i64, high: i64) -> Zone {
        Zone { first: self.allowed.first + low, last: self.allowed.last + high }
    }
}

/// The machine's state between two instructions.
#[derive(Clone, Debug)]
pub(super) struct Snapshot {
    /// The address of the next instruction.
    pub pc: i32,
    /// Steps since the superblock was entered.
    pub steps: u32,
    /// Each register that is not simply its `Value::Entry`.
    pub registers: BTreeMap<Reg, Sum>,
    /// Stores not yet made. No two overlap.
    pub stores: Vec<(Place, Sum)>,
}

impl Snapshot {
    pub fn register(&self, reg: Reg) -> Sum {
        self.registers.get(&reg).copied().unwrap_or(Sum::of(Value::Entry(reg)))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Expression {
    /// The divisor, if there is one, is not zero.
    Binary(BinOp, Sum, Sum),
    /// 1 if the test holds, and else 0.
    Test(Test),
    Real(RealOp, Sum, Sum),
    Load(Place),
}

/// `resume` is the number of the snapshot that the interpreter takes over from on a failure.
#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Define { number: usize, expression: Expression },
    Store { place: Place, value: Sum },
    Guard { holds: Test, resume: usize },
    Check { check: usize, resume: usize },
}

#[derive(Debug)]
pub(super) enum End {
    /// On to the superblock at the snapshot's pc, whose pins are known to hold.
    Goto(Snapshot),
    /// On to whichever entry is at `target`. The snapshot's pc is that of the jump.
    Dispatch {
        target: Sum,
        state: Snapshot,
    },
    /// The next instruction is not in this region.
    Leave(Snapshot),
    /// Something unforeseen: back to a snapshot, as for a failed guard.
    Resume(usize),
    Fork {
        test: Test,
        likely: Box<Path>,
        unlikely: Box<Path>,
    },
}

#[derive(Debug)]
pub(super) struct Path {
    pub nodes: Vec<Node>,
    pub end: End,
}

#[derive(Debug)]
pub(super) struct Superblock {
    pub pins: Vec<Pin>,
    pub path: Path,
    pub checks: Vec<Check>,
    /// The first is the state on entry.
    pub snapshots: Vec<Snapshot>,
    /// The most steps that any path takes. With fewer than this left, the interpreter finishes.
    pub most_steps: u32,
}
