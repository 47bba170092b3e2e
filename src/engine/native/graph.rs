//! The instructions to compile, and the edges between them.
//!
//! An instruction that only the interpreter can run is left out. Native code leaves just before
//! it, and is entered again just after.

use arrayvec::ArrayVec;

use super::profile::{Daring, MAX_SUCCESSORS, Profile, Seen};
use crate::engine::State;
use crate::ir::{Code, Op, Operand, Program, Reg};

/// Any that do not fit are left to the interpreter.
pub(super) type Successors = ArrayVec<i32, { MAX_SUCCESSORS + 2 }>;

pub(super) struct Node<'a> {
    pub address: i32,
    pub index: usize,
    pub ops: &'a [Op],
    /// The address that follows.
    pub next: i32,
    /// Where control is expected to go, the likeliest first.
    pub successors: Successors,
    /// It has a computed jump that may go elsewhere too.
    pub is_open: bool,
    pub seen: Option<&'a Seen>,
}

impl Node<'_> {
    pub fn count(&self) -> u64 {
        self.seen.map_or(0, |seen| seen.count)
    }

    /// How often it went to an address, and a little more, as the next time might be the first.
    pub fn count_to(&self, address: i32) -> f32 {
        let mut successors = self.seen.iter().flat_map(|seen| &seen.successors);
        successors.find(|&&(target, _)| target == address).map_or(0, |&(_, count)| count) as f32 + 0.01
    }

    /// Whether it ends in a jump that has gone to several places, or may. DISM's direct jumps add a register of 0.
    pub fn is_computed(&self) -> bool {
        match self.ops.last() {
            Some(&Op::Jump { target }) if target.reg != Reg::ZERO && target.reg != Reg::NEXT => {
                self.successors.len() != 1 || i64::from(self.successors[0]) != { target.offset }
            }
            _ => false,
        }
    }

    pub fn daring(&self) -> Daring {
        self.seen.map_or(Daring::Widened, Seen::daring)
    }
}

pub(super) struct Graph<'a> {
    code: &'a Code,
    /// In order of address.
    pub nodes: Vec<Node<'a>>,
    /// For each instruction, the number of its node plus one, or 0.
    numbers: Vec<u32>,
    /// The nodes that control may reach other than by an edge.
    pub entries: Vec<usize>,
}

impl<'a> Graph<'a> {
    /// Compiling from no profile takes no more than this. The rest is compiled if it proves hot.
    const MAX_UNPROFILED: usize = 20_000;

    /// All that the profile has seen.
    pub fn profiled(program: &'a Program, state: &State, profile: &'a Profile) -> Self {
        let (mut nodes, mut entries) = (Vec::with_capacity(profile.seen.len()), Vec::new());
        let mut in_order: Vec<&Seen> = profile.seen.iter().collect();
        in_order.sort_by_key(|seen| seen.index);
        for seen in in_order {
            let (index, mut successors) = (seen.index, seen.successors.clone());
            let (address, next) = (program.code.address_of(index), program.code.address_after(index));
            successors.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
            let successors: Successors = successors.into_iter().map(|(target, _)| target).collect();
            let ops = ops_at(program, state, index);
            entries.extend(seen.is_dispatched_to.then_some(address));
            if seen.is_rewritten || !is_compilable(ops) {
                // Where a run pauses, the step is taken elsewhere, and its successors are not seen.
                entries.extend(successors.into_iter().chain([next]));
            } else {
                nodes.push(Node { address, index, ops, next, successors, is_open: seen.is_open, seen: Some(seen) });
            }
        }
        let mut graph = Self::new(program, nodes, &entries);
        // A branch not yet seen to go one way costs nothing more if that way leads to known code.
        for number in 0..graph.nodes.len() {
            for target in fixed_successors(program, graph.nodes[number].ops, graph.nodes[number].next).0 {
                if graph.number_at(target).is_some() && !graph.nodes[number].successors.contains(&target) {
                    _ = graph.nodes[number].successors.try_push(target);
                }
            }
        }
        graph
    }

    /// All that can be reached from the pc, as far as the code shows.
    pub fn reachable(program: &'a Program, state: &State) -> Self {
        let (mut nodes, mut entries) = (Vec::new(), Vec::new());
        if let Code::Listed(code) = &program.code {
            entries.extend(code.taken_addresses.iter().rev());
        }
        entries.push(state.pc);
        let (mut pending, mut visited) = (entries.clone(), vec![false; program.code.len()]);
        while let Some(address) = pending.pop().filter(|_| nodes.len() < Self::MAX_UNPROFILED) {
            let is_new = |&index: &usize| !std::mem::replace(&mut visited[index], true);
            let Some(index) = program.code.index_of(address).filter(is_new) else { continue };
            let (ops, next) = (ops_at(program, state, index), program.code.address_after(index));
            let (successors, is_open) = fixed_successors(program, ops, next);
            pending.extend(&successors);
            if is_open && matches!(program.code, Code::Stored(_)) {
                // Stored code has no list of taken addresses. The jump may be a call that returns here.
                entries.push(next);
                pending.push(next);
            }
            if is_compilable(ops) {
                nodes.push(Node { address, index, ops, next, successors, is_open, seen: None });
            } else {
                entries.extend(successors);
            }
        }
        nodes.sort_by_key(|node| node.address);
        Self::new(program, nodes, &entries)
    }

    fn new(program: &'a Program, nodes: Vec<Node<'a>>, entries: &[i32]) -> Self {
        let mut numbers = vec![0; program.code.len()];
        (1..).zip(&nodes).for_each(|(number, node)| numbers[node.index] = number);
        let mut graph = Self { code: &program.code, nodes, numbers, entries: Vec::new() };
        graph.entries = entries.iter().filter_map(|&address| graph.number_at(address)).collect();
        graph.entries.sort_unstable();
        graph.entries.dedup();
        graph
    }

    /// What the time to compile it is proportional to. An entry takes a door and a superblock.
    pub fn size(&self) -> u64 {
        (self.nodes.len() + 6 * self.entries.len()) as u64
    }

    #[inline]
    pub fn number_at(&self, address: i32) -> Option<usize> {
        (self.numbers[self.code.index_of(address)?] as usize).checked_sub(1)
    }

    /// The nodes that a node is expected to lead to.
    pub fn successors(&self, number: usize) -> impl Iterator<Item = usize> {
        self.nodes[number].successors.iter().filter_map(|&address| self.number_at(address))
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
fn fixed_successors(program: &Program, ops: &[Op], next: i32) -> (Successors, bool) {
    let fixed = |target: Operand| match target.reg {
        Reg::ZERO => Some(program.code.wrap(target.offset as i32)),
        Reg::NEXT => Some(program.code.wrap(next.wrapping_add(target.offset as i32))),
        _ => None,
    };
    let (mut successors, mut is_open) = (Successors::new(), false);
    if !ops.last().is_none_or(|op| op.always_leaves()) {
        successors.push(next);
    }
    for op in ops {
        if let Op::Branch { target, .. } | Op::Jump { target } = *op {
            successors.extend(fixed(target).filter(|_| !successors.is_full()));
            is_open |= fixed(target).is_none();
        }
    }
    (successors, is_open)
}
