//! A program's native code, and what must still hold for it to be run.

use super::emit::emit;
use super::executable::Executable;
use super::graph::Graph;
use super::link::link;
use super::plan::Plan;
use super::translate::{Translation, translate};
use super::zones::{Bounds, Zone, Zones};
use crate::engine::State;
use crate::ir::{Code, Program, Reg, merged_ranges};

pub(super) struct Compiled {
    pub executable: Executable,
    /// More copying would have made faster code.
    pub is_cramped: bool,
    /// In stored code, the words that were compiled. Native code never changes one, so it is
    /// enough to compare them on the way in, and no other writer of memory has to know of them.
    words: Vec<(i32, i64)>,
    cells: usize,
}

impl Compiled {
    /// About `copies` instructions may be compiled more than once. Fails if the host cannot run native code.
    pub fn new(program: &Program, state: &State, graph: Graph, carried: &[Reg], copies: usize) -> Option<Self> {
        let stored = graph.nodes.iter().filter(|_| matches!(program.code, Code::Stored(_)));
        let words: Vec<_> = stored.filter_map(|node| Some((node.address, state.memory.peek(node.address)?))).collect();
        let code = words.iter().map(|&(address, _)| address..address + 1);
        // Memory may have grown since the program was loaded.
        let memory = Zone::of(&state.memory.addresses());
        let seen = graph.nodes.iter().flat_map(|node| node.seen);
        let accesses = seen.flat_map(|seen| seen.reaches.into_iter().flatten().map(|reach| (reach, seen.count)));
        let bounds = Bounds {
            word: program.word,
            cell: program.memory.cell,
            memory,
            hole: program.memory.hole.clone(),
            protected: merged_ranges(program.memory.read_only.iter().cloned().chain(code)),
            zones: Zones::new(memory, accesses.collect()),
        };
        let plan = Plan::new(graph, carried);
        let Translation { mut superblocks, is_cramped } = translate(program, &plan, &bounds, copies);
        link(program, &plan, &bounds, &mut superblocks);
        let executable = Executable::new(emit(program, &bounds, &superblocks)?).ok()?;
        Some(Self { executable, is_cramped, words, cells: state.memory.addresses().len() })
    }

    /// Whether the program still has the code, and the size of memory, that were compiled for.
    #[inline]
    pub fn is_current(&self, state: &State) -> bool {
        state.memory.addresses().len() == self.cells
            && self.words.iter().all(|&(address, word)| state.memory.peek(address) == Some(word))
    }

    /// The work of entering, beyond the call itself, in interpreter steps.
    pub fn entry_cost(&self) -> u64 {
        self.words.len() as u64 / 4
    }
}
