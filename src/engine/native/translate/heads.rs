//! Where superblocks start, and so where paths end.
//!
//! The first path to reach a join runs on through it, and later ones share a superblock there. But a hot path makes
//! its own copy of what follows, as far as a budget allows. That unrolls short loops, and puts small routines in line.

use std::collections::BinaryHeap;

use super::super::graph;
use super::super::plan::{Pin, Plan};
use super::{Translator, Walk};
use crate::ir::{Op, Program};

/// The most instructions in one superblock.
const MAX_LENGTH: usize = 300;

/// Every exit lists each register that has changed, so with no limit the lists would be quadratic.
const MAX_CHANGED_REGISTERS: usize = 24;

/// A hot path has this much of all the steps at each instruction, and this much of its superblock's traffic.
const HOT_SHARE_OF_RUN: f32 = 0.001;
const HOT_SHARE_OF_SUPERBLOCK: f32 = 0.1;

/// A path copies no more once it has so many steps, and goes round its loop no more once it has so many.
const LONGEST_COPYING: u32 = 160;
const LONGEST_UNROLLING: u32 = 120;

pub(super) struct Heads {
    /// For each node, the number of the superblock that starts there.
    at: Vec<Option<usize>>,
    /// By superblock.
    pub pins: Vec<Vec<Pin>>,
    /// Each has its count, its node and its number.
    pending: BinaryHeap<(u64, usize, usize)>,
    /// For each node, whether it is in some superblock.
    pub translated: Vec<bool>,
    /// The count that makes a path hot.
    hot: f32,
    /// So many more instructions may be copied.
    budget: usize,
    /// A hot path has stopped for want of that.
    pub is_cramped: bool,
}

impl Heads {
    pub fn new(plan: &Plan, budget: usize) -> Self {
        let nodes = &plan.graph.nodes;
        Self {
            at: vec![None; nodes.len()],
            pins: Vec::new(),
            pending: BinaryHeap::new(),
            translated: vec![false; nodes.len()],
            hot: nodes.iter().map(graph::Node::count).sum::<u64>() as f32 * HOT_SHARE_OF_RUN,
            budget,
            is_cramped: false,
        }
    }

    /// The number of the superblock that starts at a node.
    pub fn add(&mut self, program: &Program, plan: &Plan, node: usize) -> usize {
        *self.at[node].get_or_insert_with(|| {
            self.pending.push((plan.graph.nodes[node].count(), node, self.pins.len()));
            self.pins.push(plan.pins(program, node));
            self.pins.len() - 1
        })
    }

    /// A node and its number. The hottest go first, so that theirs are the paths that run on through joins.
    pub fn next_pending(&mut self) -> Option<(usize, usize)> {
        self.pending.pop().map(|(_, node, number)| (node, number))
    }

    pub fn note_translated(&mut self, node: usize) {
        if std::mem::replace(&mut self.translated[node], true) {
            self.budget = self.budget.saturating_sub(1);
        }
    }
}

impl Translator<'_> {
    /// Whether a path ends before a node.
    pub(super) fn should_stop(&mut self, walk: &mut Walk, number: usize) -> bool {
        let (plan, node) = (self.plan, &self.plan.graph.nodes[number]);
        let is_join = plan.is_join[number] || walk.has_threaded;
        // Passing a jump whose outcome is known folds a comparison's "set 1 or 0, then test it" into one branch.
        let is_free = is_join && self.is_foregone(walk, node);
        walk.has_threaded = is_free;
        if self.length >= MAX_LENGTH || walk.registers.len() > MAX_CHANGED_REGISTERS {
            return true;
        }
        let is_shared = is_join && (node.seen.is_none() || self.heads.translated[number]);
        let is_head = self.heads.at[number].is_some() || plan.is_entry[number];
        let may_copy = if plan.is_loop[number] {
            // Copies of a recursion only give the host more returns to guess.
            number == self.first && !plan.is_routine[number] && walk.steps < LONGEST_UNROLLING
        } else if is_free || !is_shared && !is_head {
            return false;
        } else {
            walk.steps < LONGEST_COPYING
        };
        let is_hot =
            node.count() > 0 && walk.share >= HOT_SHARE_OF_SUPERBLOCK && self.count * walk.share >= self.heads.hot;
        self.heads.is_cramped |= may_copy && is_hot && self.heads.budget == 0;
        !(may_copy && is_hot && self.heads.budget > 0)
    }

    fn is_foregone(&self, walk: &Walk, node: &graph::Node) -> bool {
        let ([last] | [Op::Move { .. }, last]) = node.ops else { return false };
        match *last {
            Op::Jump { target } => self.operand(walk, node, target).base.is_none(),
            Op::Branch { cond, a, b, .. } => self.test(walk, node, cond, a, b.into()).decided().is_some(),
            _ => false,
        }
    }
}
