//! Where in a superblock each value is used.
//!
//! Each node and each end has a position, the likelier arm of a fork first. So all that can follow a
//! point is one range of positions, and the sooner a use is in it, the likelier.

use std::ops::Range;

use super::super::superblock::{End, Node, Path, Superblock, Target};
use super::super::values::{Sum, Value};

/// Each has a value's key, a position, and a last bit that is set if only an exit wants the value. They are in order.
pub(super) struct Uses(Vec<u64>);

fn key(value: Value, position: u32) -> u64 {
    u64::from(value.key().get()) << 32 | u64::from(position) << 1
}

/// How many positions a path and its arms take.
pub(super) fn length(path: &Path) -> u32 {
    let arms = if let End::Fork { likely, unlikely, .. } = &path.end { length(likely) + length(unlikely) } else { 0 };
    path.nodes.len() as u32 + 1 + arms
}

impl Uses {
    pub fn of(superblock: &Superblock) -> Self {
        let is_used = vec![false; superblock.definitions.len()];
        let mut search = Search { superblock, uses: Vec::new(), is_used, position: length(&superblock.path) };
        search.path(&superblock.path);
        search.uses.sort_unstable();
        Self(search.uses)
    }

    fn within(&self, value: Value, positions: &Range<u32>) -> impl Iterator<Item = u64> {
        let (first, end) = (key(value, positions.start), key(value, positions.end));
        self.0[self.0.partition_point(|&it| it < first)..].iter().copied().take_while(move |&it| it < end)
    }

    pub fn is_needed(&self, value: Value, positions: &Range<u32>) -> bool {
        self.within(value, positions).next().is_some()
    }

    /// The position of the first use that needs the value in a register.
    pub fn next(&self, value: Value, positions: &Range<u32>) -> u32 {
        self.within(value, positions).find(|it| it & 1 == 0).map_or(u32::MAX, |it| it as u32 >> 1)
    }
}

/// Goes backwards, so that a definition which nothing uses makes no use of its operands.
struct Search<'a> {
    superblock: &'a Superblock,
    uses: Vec<u64>,
    is_used: Vec<bool>,
    position: u32,
}

impl Search<'_> {
    fn add(&mut self, sums: impl IntoIterator<Item = Sum>, is_for_exit: bool) {
        for value in sums.into_iter().filter_map(|sum| sum.base) {
            if let Value::Defined(number) = value {
                self.is_used[number as usize] = true;
            }
            self.uses.push(key(value, self.position) | u64::from(is_for_exit));
        }
    }

    fn exit(&mut self, snapshot: usize) {
        self.add(self.superblock.snapshots[snapshot].sums(), true);
    }

    fn path(&mut self, path: &Path) {
        if let End::Fork { likely, unlikely, .. } = &path.end {
            self.path(unlikely);
            self.path(likely);
        }
        self.position -= 1;
        match &path.end {
            End::Fork { test, .. } => self.add([test.a, test.b], false),
            &End::Exit(snapshot, _) => self.exit(snapshot),
            End::Edge(edge) => {
                let target = if let Target::Computed(target) = edge.target { target } else { Sum::ZERO };
                self.add(edge.moves.iter().map(|&(_, sum)| sum).chain([target]), false);
            }
        }
        for node in path.nodes.iter().rev() {
            self.position -= 1;
            match *node {
                Node::Define(number) => {
                    let expression = self.superblock.definitions[number as usize];
                    if self.is_used[number as usize] && !self.superblock.is_parameter(Value::Defined(number)) {
                        self.add(expression.operands(), false);
                    }
                }
                Node::Store { place, value } => self.add([place.address, value], false),
                Node::Refund(steps) => self.add([steps], false),
                Node::Guard { holds, resume, .. } => {
                    self.add([holds.a, holds.b], false);
                    self.exit(resume);
                }
                Node::Check { check, resume } => {
                    self.add([Sum::of(self.superblock.checks[check as usize].base)], false);
                    self.exit(resume);
                }
            }
        }
    }
}
