//! The instructions to compile, and the edges between them.
//!
//! An instruction that only the interpreter can run is left out. Native code leaves just before
//! it, and is entered again just after.

use std::collections::{BTreeMap, BTreeSet};

use super::profile::{Daring, Profile, Seen};
use crate::engine::State;
use crate::ir::{Code, Op, Operand, Program, Reg};

pub(super) struct Node<'a> {
    pub index: usize,
    pub ops: &'a [Op],
    /// The address that follows.
    pub next: i32,
    /// Where control is expected to go, the likeliest first.
    pub successors: Vec<i32>,
    /// It has a computed jump that may go elsewhere too.
    pub is_open: bool,
    pub seen: Option<&'a Seen>,
}

impl Node<'_> {
    pub fn count(&self) -> u64 {
        self.seen.map_or(0, |seen| seen.count)
    }

    pub fn daring(&self) -> Daring {
        self.seen.map_or(Daring::Widened, Seen::daring)
    }
}

#[derive(Default)]
pub(super) struct Graph<'a> {
    /// By address.
    pub nodes: BTreeMap<i32, Node<'a>>,
    /// Addresses that control may reach other than by an edge.
    pub entries: BTreeSet<i32>,
    /// In stored code, the word that each node stands for.
    pub words: Vec<(i32, i64)>,
}

impl<'a> Graph<'a> {
    /// Compiling from no profile takes no more than this. The rest is compiled if it proves hot.
    const MAX_UNPROFILED: usize = 20_000;

    /// All that the profile has seen.
    pub fn profiled(program: &'a Program, state: &State, profile: &'a Profile) -> Self {
        let mut graph = Self::default();
        for seen in &profile.seen {
            let address = program.code.address_of(seen.index);
            let mut successors = seen.successors.clone();
            successors.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            let successors: Vec<i32> = successors.into_iter().map(|(target, _)| target).collect();
            let ops = ops_at(program, state, seen.index);
            if seen.is_dispatched_to {
                graph.entries.insert(address);
            }
            if seen.is_rewritten || !is_compilable(ops) {
                // Where a run pauses, the step is taken elsewhere, and its successors are not seen.
                graph.entries.insert(program.code.address_after(seen.index));
                graph.entries.extend(successors);
                continue;
            }
            let next = program.code.address_after(seen.index);
            let node = Node { index: seen.index, ops, next, successors, is_open: seen.is_open, seen: Some(seen) };
            graph.nodes.insert(address, node);
        }
        // A branch not yet seen to go one way costs nothing more if that way leads to known code.
        let known: BTreeSet<i32> = graph.nodes.keys().copied().collect();
        for node in graph.nodes.values_mut() {
            for target in fixed_successors(program, node.ops, node.next).0 {
                if known.contains(&target) && !node.successors.contains(&target) {
                    node.successors.push(target);
                }
            }
        }
        graph.finish(program, state)
    }

    /// All that can be reached from the pc, as far as the code shows.
    pub fn reachable(program: &'a Program, state: &State) -> Self {
        let mut graph = Self::default();
        if let Code::Listed(code) = &program.code {
            graph.entries.extend(&code.taken_addresses);
        }
        let mut pending: Vec<i32> = graph.entries.iter().rev().copied().chain([state.pc]).collect();
        graph.entries.insert(state.pc);
        let mut visited = BTreeSet::new();
        while let Some(address) = pending.pop().filter(|_| graph.nodes.len() < Self::MAX_UNPROFILED) {
            let Some(index) = program.code.index_of(address).filter(|&index| visited.insert(index)) else { continue };
            let (ops, next) = (ops_at(program, state, index), program.code.address_after(index));
            let (successors, is_open) = fixed_successors(program, ops, next);
            pending.extend(&successors);
            if is_open && matches!(program.code, Code::Stored(_)) {
                // Stored code has no list of taken addresses. The jump may be a call that returns here.
                graph.entries.insert(next);
                pending.push(next);
            }
            if is_compilable(ops) {
                graph.nodes.insert(address, Node { index, ops, next, successors, is_open, seen: None });
            } else {
                graph.entries.extend(successors);
            }
        }
        graph.finish(program, state)
    }

    fn finish(mut self, program: &Program, state: &State) -> Self {
        self.entries.retain(|address| self.nodes.contains_key(address));
        if let Code::Stored(_) = program.code {
            self.words =
                self.nodes.keys().filter_map(|&address| Some((address, state.memory.peek(address)?))).collect();
        }
        self
    }
}

fn ops_at<'a>(program: &'a Program, state: &State, index: usize) -> &'a [Op] {
    match &program.code {
        Code::Listed(code) => code.ops_of(index),
        Code::Stored(code) if code.pauses_at(index as i32) => &[],
        Code::Stored(code) => {
            let word = state.memory.peek(index as i32).and_then(|word| code.meanings.index_of(word as i32));
            word.map_or(&[], |word| code.meanings.ops_of(word))
        }
    }
}

fn is_compilable(ops: &[Op]) -> bool {
    let needs_interpreter = |op: &Op| {
        matches!(
            op,
            Op::Halt { .. } | Op::Trap { .. } | Op::Pause | Op::Input { .. } | Op::Output { .. } | Op::Host { .. }
        )
    };
    // What follows a branch may be the rare case.
    !ops.is_empty() && !ops.iter().take_while(|op| !matches!(op, Op::Branch { .. })).any(needs_interpreter)
}

/// Where an instruction's own text says that it may go, and whether it also has a computed jump.
fn fixed_successors(program: &Program, ops: &[Op], next: i32) -> (Vec<i32>, bool) {
    let fixed = |target: Operand| match target.reg {
        Reg::ZERO => Some(program.code.wrap(target.offset as i32)),
        Reg::NEXT => Some(program.code.wrap(next.wrapping_add(target.offset as i32))),
        _ => None,
    };
    let (mut successors, mut is_open) = (Vec::new(), false);
    if !ops.last().is_none_or(|op| op.always_leaves()) {
        successors.push(next);
    }
    for op in ops {
        if let Op::Branch { target, .. } | Op::Jump { target } = *op {
            successors.extend(fixed(target));
            is_open |= fixed(target).is_none();
        }
    }
    (successors, is_open)
}
