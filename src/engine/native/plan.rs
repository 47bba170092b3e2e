//! Works out where a graph's native code is entered, and what holds there.

use super::graph::{Graph, Node};
use crate::ir::{Op, Program, Reg};

/// With fewer samples than this, a relation between pointers is too likely to be chance.
const MIN_SAMPLES: u64 = 4;

/// An assumption on entering a superblock: `reg` is `leader` plus `offset`.
///
/// Compiled guest code keeps its stack pointer a fixed distance from its frame pointer at any one
/// place. Knowing that, one range check covers both, and their accesses cannot be confused.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pin {
    pub reg: Reg,
    /// `Reg::ZERO`, or a register that is not itself pinned.
    pub leader: Reg,
    pub offset: i64,
}

/// A set of carried registers: one bit for each, by its place in `Plan::carried`.
type Mask = u16;

/// The lists have an item for each node.
pub(super) struct Plan<'a> {
    pub graph: Graph<'a>,
    /// It is one of the graph's entries.
    pub is_entry: Vec<bool>,
    /// A loop or a recursion comes back to it.
    pub is_loop: Vec<bool>,
    /// A call goes to it.
    pub is_routine: Vec<bool>,
    /// More than one edge leads to it.
    pub is_join: Vec<bool>,
    /// Read before they are next written.
    live: Vec<Mask>,
    carried: &'a [Reg],
    /// By register.
    bits: Vec<Mask>,
    used: Mask,
    written: Mask,
    /// Given something other than a constant.
    computed: Mask,
    /// Used in a data address.
    pointers: Mask,
}

impl<'a> Plan<'a> {
    pub fn new(graph: Graph<'a>, carried: &'a [Reg]) -> Self {
        let (count, calls) = (graph.nodes.len(), calls(&graph));
        // A routine that is called twice makes a cycle through its return, but is no loop. So a call leads to what follows it.
        let within_routine = |number: usize| {
            let fixed = (!graph.nodes[number].is_computed()).then(|| graph.successors(number));
            fixed.into_iter().flatten().chain(calls[number])
        };
        let is_loop = loop_heads(count, &graph.entries, within_routine);
        let (mut is_entry, mut is_routine) = (vec![false; count], vec![false; count]);
        let called = (0..count).filter(|&number| calls[number].is_some()).flat_map(|number| graph.successors(number));
        called.for_each(|number| is_routine[number] = true);
        graph.entries.iter().for_each(|&number| is_entry[number] = true);
        let is_join = joins(graph.nodes.len(), |number| graph.successors(number));
        let mut bits = vec![0; Reg::SLOTS];
        carried.iter().enumerate().for_each(|(place, reg)| bits[reg.index()] = 1 << place);
        let (live, [used, written, computed, pointers]) = (Vec::new(), [0; 4]);
        let mut plan = Self {
            graph,
            is_entry,
            is_loop,
            is_routine,
            is_join,
            live,
            carried,
            bits,
            used,
            written,
            computed,
            pointers,
        };
        plan.classify_registers();
        plan.find_live_registers();
        plan
    }

    /// The registers that may be kept in host registers, the busiest first.
    pub fn carried(&self) -> impl Iterator<Item = Reg> {
        self.carried.iter().copied().filter(|&reg| self.used & self.bit(reg) != 0)
    }

    pub fn may_write(&self, reg: Reg) -> bool {
        !self.written & self.bit(reg) == 0
    }

    pub fn is_pointer(&self, reg: Reg) -> bool {
        self.pointers & self.bit(reg) != 0
    }

    pub fn is_live(&self, number: usize, reg: Reg) -> bool {
        self.live[number] & self.bit(reg) != 0
    }

    /// What a superblock that starts at a node should assume.
    ///
    /// Only two kinds of relation are worth a guard and likely to last: those among pointers, and
    /// the value of a register that is only ever given constants.
    pub fn pins(&self, program: &Program, number: usize) -> Vec<Pin> {
        let Some(relations) = self.graph.nodes[number].seen.and_then(|seen| seen.relations.as_deref()) else {
            return Vec::new();
        };
        let is_well_sampled = relations.samples >= MIN_SAMPLES;
        let (live, mut pins, mut leaders) = (self.live[number] & self.used, Vec::new(), Vec::new());
        for (slot, &reg) in (1..).zip(self.carried).filter(|&(_, &reg)| live & self.bit(reg) != 0) {
            let (class, value) = (relations.leaders[slot], relations.first_values[slot]);
            let is_steady = !program.registers[reg.index()].is_real
                && (!self.may_write(reg) || is_well_sampled && self.computed & self.bit(reg) == 0);
            let is_pointer = self.is_pointer(reg) && is_well_sampled;
            if class == 0 && (is_steady || is_pointer) {
                pins.push(Pin { reg, leader: Reg::ZERO, offset: value });
            } else if class != 0 && is_pointer {
                match leaders.iter().find(|&&(other, _, _)| other == class) {
                    Some(&(_, leader, base)) => {
                        pins.push(Pin { reg, leader, offset: program.word.wrap(value.wrapping_sub(base)) })
                    }
                    None => leaders.push((class, reg, value)),
                }
            }
        }
        pins
    }

    fn bit(&self, reg: Reg) -> Mask {
        self.bits[reg.index()]
    }

    fn mask(&self, registers: impl IntoIterator<Item = Reg>) -> Mask {
        registers.into_iter().fold(0, |mask, reg| mask | self.bit(reg))
    }

    fn classify_registers(&mut self) {
        let ops = || self.graph.nodes.iter().flat_map(|node| node.ops).copied();
        for op in ops() {
            let written = self.mask(op.writes());
            self.used |= written | self.mask(op.reads());
            self.written |= written;
            match op {
                Op::Move { from, .. } if from.reg == Reg::ZERO => {}
                _ => self.computed |= written,
            }
            if let Op::Load { address, .. } | Op::Store { address, .. } = op {
                self.pointers |= self.bit(address.reg);
            }
        }
        // A frame pointer may only ever be copied to the register that makes the access.
        for op in ops() {
            if let Op::Move { to, from } = op
                && self.is_pointer(to)
            {
                self.pointers |= self.bit(from.reg);
            }
        }
    }

    /// Liveness only guides choices, so a few backward sweeps will do in place of a fixed point.
    fn find_live_registers(&mut self) {
        const SWEEPS: usize = 4;
        let effect = |ops: &[Op]| {
            ops.iter().rev().fold((0, 0), |(reads, writes): (Mask, Mask), op| {
                let written = self.mask(op.writes());
                (reads & !written | self.mask(op.reads()), writes | written)
            })
        };
        let effects: Vec<_> = self.graph.nodes.iter().map(|node| effect(node.ops)).collect();
        let mut live = vec![0; effects.len()];
        for (number, node) in std::iter::repeat_n(self.graph.nodes.iter().enumerate().rev(), SWEEPS).flatten() {
            let elsewhere = if node.is_open { Mask::MAX } else { 0 };
            let at = |target| self.graph.number_at(target).map_or(Mask::MAX, |number| live[number]);
            let after = node.successors.iter().fold(elsewhere, |mask, &target| mask | at(target));
            live[number] = after & !effects[number].1 | effects[number].0;
        }
        self.live = live;
    }
}

/// For each node that is a call, the node that it returns to: one that control reaches by a computed jump, just after a jump.
fn calls(graph: &Graph) -> Vec<Option<usize>> {
    let mut is_returned_to = vec![false; graph.nodes.len()];
    let returns = (0..graph.nodes.len()).filter(|&number| graph.nodes[number].is_computed());
    let targets = returns.flat_map(|number| graph.successors(number)).chain(graph.entries.iter().copied());
    targets.for_each(|number| is_returned_to[number] = true);
    let jumps = |node: &Node| node.ops.last().is_some_and(|op| op.always_leaves());
    graph
        .nodes
        .iter()
        .map(|node| graph.number_at(node.next).filter(|&next| is_returned_to[next] && jumps(node)))
        .collect()
}

fn joins<S: Iterator<Item = usize>>(nodes: usize, successors: impl Fn(usize) -> S) -> Vec<bool> {
    let (mut is_reached, mut is_join) = (vec![false; nodes], vec![false; nodes]);
    for target in (0..nodes).flat_map(successors) {
        is_join[target] = std::mem::replace(&mut is_reached[target], true);
    }
    is_join
}

/// The targets of the back edges of a depth-first search. Every cycle has one.
fn loop_heads<S: Iterator<Item = usize>>(nodes: usize, roots: &[usize], successors: impl Fn(usize) -> S) -> Vec<bool> {
    let [mut is_head, mut is_visited, mut is_on_path] = [(); 3].map(|()| vec![false; nodes]);
    let mut path = Vec::new();
    for root in roots.iter().copied().chain(0..nodes) {
        if !std::mem::replace(&mut is_visited[root], true) {
            is_on_path[root] = true;
            path.push((root, successors(root)));
        }
        while let Some((number, targets)) = path.last_mut() {
            let Some(target) = targets.next() else {
                is_on_path[*number] = false;
                path.pop();
                continue;
            };
            is_head[target] |= is_on_path[target];
            if !std::mem::replace(&mut is_visited[target], true) {
                is_on_path[target] = true;
                path.push((target, successors(target)));
            }
        }
    }
    is_head
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loop_has_a_head_and_a_mere_join_is_none() {
        let edges: [&[usize]; 6] = [&[1], &[2, 3], &[4], &[4], &[1, 5], &[5]];
        let successors = |number: usize| edges[number].iter().copied();
        let marked = |marks: Vec<bool>| (0..6).filter(|&number| marks[number]).collect::<Vec<_>>();
        assert_eq!(marked(loop_heads(6, &[0], successors)), [1, 5]);
        assert_eq!(marked(joins(6, successors)), [1, 4, 5]);
    }
}
