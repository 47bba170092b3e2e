//! Cuts a graph into regions, and works out for each where it is entered and what holds there.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::graph::{Graph, Node};
use crate::ir::{Op, Program, Reg};

/// Cranelift's time grows faster than a function's size, so a large graph makes several.
const MAX_REGION: usize = 2500;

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

/// A set of carried registers: one bit for each, by its place in `Region::carried`.
type Mask = u16;

/// The part of a graph that becomes one function.
pub(super) struct Region<'a> {
    pub nodes: BTreeMap<i32, Node<'a>>,
    pub entries: BTreeSet<i32>,
    /// Addresses that more than one edge leads to.
    pub joins: BTreeSet<i32>,
    carried: &'a [Reg],
    used: Mask,
    written: Mask,
    /// Given something other than a constant.
    computed: Mask,
    /// Used in a data address.
    pointers: Mask,
    /// By address: read before they are next written.
    live: BTreeMap<i32, Mask>,
}

pub(super) fn regions<'a>(graph: Graph<'a>, carried: &'a [Reg]) -> Vec<Region<'a>> {
    let Graph { nodes, mut entries, .. } = graph;
    let region_of: BTreeMap<i32, usize> =
        breadth_first(&nodes).into_iter().enumerate().map(|(place, address)| (address, place / MAX_REGION)).collect();
    let mut parts: Vec<_> = (0..nodes.len().div_ceil(MAX_REGION)).map(|_| BTreeMap::new()).collect();
    for (address, node) in nodes {
        let region = region_of[&address];
        entries.extend(node.successors.iter().filter(|target| region_of.get(target) != Some(&region)));
        parts[region].insert(address, node);
    }
    let regions = parts.into_iter().map(|nodes| Region::new(nodes, &entries, carried));
    regions.filter(|region| !region.entries.is_empty()).collect()
}

/// Crossing between regions is slow. In this order, what runs together lies together: a call is
/// beside its callee, however far apart their addresses are.
fn breadth_first(nodes: &BTreeMap<i32, Node>) -> Vec<i32> {
    let (mut order, mut visited) = (Vec::new(), BTreeSet::new());
    for &root in nodes.keys() {
        let mut pending = VecDeque::from([root]);
        while let Some(address) = pending.pop_front() {
            if let Some(node) = nodes.get(&address).filter(|_| visited.insert(address)) {
                order.push(address);
                pending.extend(&node.successors);
            }
        }
    }
    order
}

impl<'a> Region<'a> {
    fn new(nodes: BTreeMap<i32, Node<'a>>, entries: &BTreeSet<i32>, carried: &'a [Reg]) -> Self {
        let mut region = Self {
            entries: nodes.keys().filter(|address| entries.contains(address)).copied().collect(),
            joins: joins(&nodes),
            nodes,
            carried,
            used: 0,
            written: 0,
            computed: 0,
            pointers: 0,
            live: BTreeMap::new(),
        };
        region.entries.extend(loop_heads(&region.nodes, &region.entries));
        region.classify_registers();
        region.find_live_registers();
        region
    }

    /// The registers that this region keeps in host registers.
    pub fn carried(&self) -> impl Iterator<Item = Reg> {
        self.carried.iter().copied().filter(|&reg| self.used & self.bit(reg) != 0)
    }

    pub fn writes(&self, reg: Reg) -> bool {
        self.written & self.bit(reg) != 0
    }

    pub fn is_pointer(&self, reg: Reg) -> bool {
        self.pointers & self.bit(reg) != 0
    }

    /// What a superblock that starts at `address` should assume.
    ///
    /// Only two kinds of relation are worth a guard and likely to last: those among pointers, and
    /// the value of a register that is only ever given constants.
    pub fn pins(&self, program: &Program, address: i32) -> Vec<Pin> {
        let Some(relations) = self.nodes[&address].seen.and_then(|seen| seen.relations.as_deref()) else {
            return Vec::new();
        };
        let is_well_sampled = relations.samples >= MIN_SAMPLES;
        let (live, mut pins, mut leaders) = (self.live[&address] & self.used, Vec::new(), Vec::new());
        for (slot, &reg) in (1..).zip(self.carried).filter(|&(_, &reg)| live & self.bit(reg) != 0) {
            let (class, value) = (relations.leaders[slot], relations.first_values[slot]);
            let is_steady = !program.registers[reg.index()].is_real
                && (!self.writes(reg) || is_well_sampled && self.computed & self.bit(reg) == 0);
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
        self.carried.iter().position(|&carried| carried == reg).map_or(0, |place| 1 << place)
    }

    fn bits(&self, registers: impl IntoIterator<Item = Reg>) -> Mask {
        registers.into_iter().fold(0, |mask, reg| mask | self.bit(reg))
    }

    fn classify_registers(&mut self) {
        let ops: Vec<Op> = self.nodes.values().flat_map(|node| node.ops).copied().collect();
        for &op in &ops {
            let written = self.bits(op.writes());
            self.used |= written | self.bits(op.reads());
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
        for &op in &ops {
            if let Op::Move { to, from } = op
                && self.is_pointer(to)
            {
                self.pointers |= self.bit(from.reg);
            }
        }
    }

    /// Liveness only chooses pins, so a few backward sweeps will do in place of a fixed point.
    fn find_live_registers(&mut self) {
        const SWEEPS: usize = 4;
        let mut live: BTreeMap<i32, Mask> = self.nodes.keys().map(|&address| (address, 0)).collect();
        for (&address, node) in std::iter::repeat_n(self.nodes.iter().rev(), SWEEPS).flatten() {
            let elsewhere = if node.is_open { Mask::MAX } else { 0 };
            let at = |target| live.get(target).copied().unwrap_or(Mask::MAX);
            let after = node.successors.iter().fold(elsewhere, |mask, target| mask | at(target));
            let before =
                node.ops.iter().rev().fold(after, |mask, op| mask & !self.bits(op.writes()) | self.bits(op.reads()));
            live.insert(address, before);
        }
        self.live = live;
    }
}

fn joins(nodes: &BTreeMap<i32, Node>) -> BTreeSet<i32> {
    let mut reached = BTreeSet::new();
    nodes.values().flat_map(|node| &node.successors).copied().filter(|&target| !reached.insert(target)).collect()
}

/// The targets of the back edges of a depth-first search. Every cycle has one.
fn loop_heads(nodes: &BTreeMap<i32, Node>, entries: &BTreeSet<i32>) -> BTreeSet<i32> {
    let (mut heads, mut visited, mut on_path) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for &root in entries.iter().chain(nodes.keys()) {
        if !visited.insert(root) {
            continue;
        }
        on_path.insert(root);
        let mut path = vec![(root, nodes[&root].successors.iter())];
        while let Some((address, successors)) = path.last_mut() {
            let Some(&target) = successors.next() else {
                on_path.remove(address);
                path.pop();
                continue;
            };
            if on_path.contains(&target) {
                heads.insert(target);
            } else if let Some(node) = nodes.get(&target).filter(|_| visited.insert(target)) {
                on_path.insert(target);
                path.push((target, node.successors.iter()));
            }
        }
    }
    heads
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(edges: &[(i32, &[i32])]) -> BTreeMap<i32, Node<'static>> {
        let node = |to: &[i32]| Node { index: 0, ops: &[], next: 0, successors: to.into(), is_open: false, seen: None };
        edges.iter().map(|&(address, successors)| (address, node(successors))).collect()
    }

    #[test]
    fn a_callee_is_placed_beside_its_call() {
        let calls = graph(&[(0, &[100]), (1, &[200]), (2, &[0]), (100, &[101, 1]), (101, &[1]), (200, &[2])]);
        assert_eq!(breadth_first(&calls), [0, 100, 101, 1, 200, 2]);
    }

    #[test]
    fn each_loop_has_a_head_and_a_mere_join_is_none() {
        let nodes = graph(&[(0, &[1]), (1, &[2, 3]), (2, &[4]), (3, &[4]), (4, &[1, 5]), (5, &[5])]);
        assert_eq!(loop_heads(&nodes, &BTreeSet::from([0])), BTreeSet::from([1, 5]));
        assert_eq!(joins(&nodes), BTreeSet::from([1, 4, 5]));
    }
}
