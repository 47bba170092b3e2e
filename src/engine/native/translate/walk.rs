//! What is known at one point of one path.

use super::super::cells::Cells;
use super::super::superblock::{Node, Snapshot};
use super::super::values::Sum;
use crate::ir::Reg;

#[derive(Clone, Default)]
pub(super) struct Walk {
    /// The path since its last fork.
    pub nodes: Vec<Node>,
    /// Each register that is not simply its `Value::Entry`.
    pub registers: Vec<(Reg, Sum)>,
    pub cells: Cells,
    /// The definitions that have been made, and the checks that have been passed.
    pub defined: Vec<u32>,
    pub checks: Vec<u32>,
    /// Sums that a guard has shown not to be negative.
    pub naturals: Vec<Sum>,
    pub steps: u32,
    /// The share of the superblock's entries that come this way.
    pub share: f32,
    /// The state before the current instruction, and its number once a guard has asked for it.
    pub start: Snapshot,
    pub resume: Option<usize>,
    /// The current instruction has made a store, so the interpreter cannot do it all again.
    pub has_stored: bool,
    /// The last instruction was a join that cost nothing to pass.
    pub has_threaded: bool,
}

impl Walk {
    /// Makes the present the state that a failed guard goes back to.
    pub fn begin(&mut self, pc: i32) {
        self.registers.retain(|(reg, _)| reg.lasts());
        (self.start.pc, self.start.steps, self.resume, self.has_stored) = (pc, self.steps, None, false);
        self.start.registers.clone_from(&self.registers);
        self.start.stores.clear();
        self.start.stores.extend(self.cells.waiting());
    }

    pub fn set(&mut self, reg: Reg, value: Sum) {
        match self.registers.iter_mut().find(|(other, _)| *other == reg) {
            Some((_, old)) => *old = value,
            None => self.registers.push((reg, value)),
        }
    }

    /// One arm of a fork here, which takes so much of this path's traffic.
    pub fn arm(&mut self, share: f32) -> Walk {
        let nodes = std::mem::take(&mut self.nodes);
        let arm = Walk { share: self.share * share, ..self.clone() };
        self.nodes = nodes;
        arm
    }
}
