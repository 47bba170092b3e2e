//! A superblock: a tree of straight paths with one entry, in single-assignment form.
//!
//! Along a path, registers are only names for sums, and stores are put off. Both become real where
//! the path ends or a guard fails, as a `Snapshot` describes.

use std::ops::Range;

use super::cells::{Cells, Extent};
use super::exits::Reason;
use super::host::Host;
use super::plan::Pin;
use super::profile::Daring;
use super::values::{Expression, Place, Sum, Test, Value};
use super::zones::{Bounds, Zone};
use crate::ir::{Cond, Reg};

/// One test that `base` is among `allowed`, which puts all of `base + low ..= base + high` inside
/// memory. Later accesses from the same base tighten it, so it is final only when the superblock is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub base: Value,
    pub allowed: Zone,
    /// The bases that the profile has seen there. Widening never shuts one out.
    pub usual: Option<Zone>,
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

    /// That `base` is allowed.
    pub fn test(&self, bounds: &Bounds, base: Sum) -> Test {
        let room = self.allowed.last - self.allowed.first + 1;
        assert!(room > 0, "some base passes a check");
        Test { cond: Cond::Below, a: base.plus(bounds.word, -self.allowed.first), b: Sum::constant(room) }
    }

    /// That no access is in the hole, and no store is protected. Most checks have a zone that is clear of both.
    pub fn further_tests(&self, bounds: &Bounds) -> Vec<Test> {
        let in_reach = |ranges: &[Range<i32>], low, high| -> Vec<_> {
            ranges.iter().filter(|range| Zone::of(range).meets(self.zone(low, high))).cloned().collect()
        };
        let holes = in_reach(std::slice::from_ref(&bounds.hole), self.low, self.high);
        let mut barred: Vec<_> = holes.into_iter().map(|hole| (hole, self.low, self.high)).collect();
        if let Some((low, high)) = self.stores {
            let protected = covering(&in_reach(&bounds.protected, low, high));
            match (&protected[..], &mut barred[..]) {
                // With one protected range round the hole, a single test can stand for both.
                ([only], [hole]) if self.daring >= Daring::Widened && only.contains(&hole.0.start) => {
                    hole.0 = only.clone()
                }
                _ => barred.extend(protected.into_iter().map(|range| (range, low, high))),
            }
        }
        let is_clear = |(range, low, high): (Range<i32>, i64, i64)| Test {
            cond: Cond::AtLeast,
            a: Sum::of(self.base).plus(bounds.word, high - i64::from(range.start)),
            b: Sum::ZERO.plus(bounds.word, range.len() as i64 + high - low),
        };
        barred.into_iter().map(is_clear).collect()
    }
}

/// A few ranges that cover all of `ranges`, keeping the widest gaps between them open.
fn covering(ranges: &[Range<i32>]) -> Vec<Range<i32>> {
    const MOST_RANGES: usize = 4;
    let (Some(first), Some(last)) = (ranges.first(), ranges.last()) else { return Vec::new() };
    let mut gaps: Vec<Range<i32>> = ranges.windows(2).map(|pair| pair[0].end..pair[1].start).collect();
    gaps.sort_by_key(|gap| std::cmp::Reverse(gap.len()));
    gaps.truncate(MOST_RANGES - 1);
    gaps.sort_by_key(|gap| gap.start);
    let starts = [first.start].into_iter().chain(gaps.iter().map(|gap| gap.end));
    starts.zip(gaps.iter().map(|gap| gap.start).chain([last.end])).map(|(start, end)| start..end).collect()
}

/// The machine's state between two instructions.
#[derive(Clone, Debug, Default)]
pub(super) struct Snapshot {
    /// The address of the next instruction.
    pub pc: i32,
    /// Steps since the superblock was entered.
    pub steps: u32,
    /// Each register that is not simply its `Value::Entry`. Once linked: each that the register file lacks.
    pub registers: Vec<(Reg, Sum)>,
    /// Stores not yet made. No two overlap.
    pub stores: Vec<(Place, Sum)>,
}

impl Snapshot {
    pub fn sums(&self) -> impl Iterator<Item = Sum> {
        let stored = self.stores.iter().flat_map(|&(place, value)| [place.address, value]);
        self.registers.iter().map(|&(_, sum)| sum).chain(stored)
    }
}

pub(super) fn value_of(registers: &[(Reg, Sum)], reg: Reg) -> Sum {
    registers.iter().find(|&&(other, _)| other == reg).map_or(Sum::of(Value::Entry(reg)), |&(_, sum)| sum)
}

/// `resume` is the number of the snapshot that the interpreter takes over from on a failure.
#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Define(u32),
    Store {
        place: Place,
        value: Sum,
    },
    /// So many of the steps that were counted have not been taken.
    Refund(Sum),
    Guard {
        holds: Test,
        resume: usize,
        reason: Reason,
    },
    Check {
        check: u32,
        resume: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    /// The superblock with this number, whose pins are known to hold.
    Head(usize),
    /// Whichever door is at this address.
    Computed(Sum),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Destination {
    Host(Host),
    File(Reg),
}

/// The way from the end of a path to another superblock.
#[derive(Debug)]
pub(super) struct Edge {
    pub target: Target,
    /// The number of a snapshot. For a computed jump, its pc is that of the jump.
    pub state: usize,
    /// What the path knows of memory, and the checks that it has passed.
    pub cells: Cells,
    pub checks: Vec<u32>,
    /// The share of the superblock's entries that leave this way.
    pub share: f32,
    /// What must be put where, all at once. Linking fills this in.
    pub moves: Vec<(Destination, Sum)>,
}

#[derive(Debug)]
pub(super) enum End {
    Edge(Box<Edge>),
    /// Back to the interpreter, in the state of a snapshot.
    Exit(usize, Reason),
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

impl Path {
    pub fn any_node(&self, is_wanted: &impl Fn(&Node) -> bool) -> bool {
        self.nodes.iter().any(is_wanted)
            || matches!(&self.end, End::Fork { likely, unlikely, .. } if likely.any_node(is_wanted) || unlikely.any_node(is_wanted))
    }

    /// Visits each path that has no fork, the likeliest first.
    pub fn for_each_leaf(&mut self, visit: &mut impl FnMut(&mut Path)) {
        if let End::Fork { likely, unlikely, .. } = &mut self.end {
            likely.for_each_leaf(visit);
            unlikely.for_each_leaf(visit);
        } else {
            visit(self);
        }
    }
}

/// A door is a superblock of no steps. It takes the state from the interpreter or from a computed jump,
/// in a form that is the same for all doors, and makes sure of all that another superblock assumes.
#[derive(Debug)]
pub(super) struct Superblock {
    pub is_door: bool,
    pub pins: Vec<Pin>,
    pub path: Path,
    pub definitions: Vec<Expression>,
    pub checks: Vec<Check>,
    /// All that it loads from or stores to.
    pub accesses: Vec<Extent>,
    /// The first is the state on entry.
    pub snapshots: Vec<Snapshot>,
    /// The most steps that any path takes. With fewer than this left, the interpreter finishes.
    pub most_steps: u32,
    /// The values that are in host registers on entry. Linking fills this in.
    pub parameters: Vec<(Value, Host)>,
}

impl Superblock {
    pub fn is_parameter(&self, value: Value) -> bool {
        self.parameters.iter().any(|&(parameter, _)| parameter == value)
    }
}
