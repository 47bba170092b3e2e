//! All the native code that a program has at one time.

use super::emit::emit;
use super::executable::Executable;
use super::graph::Graph;
use super::plan::regions;
use super::translate::{Bounds, translate};
use crate::engine::State;
use crate::ir::{MemoryLayout, Program, Reg, merged_ranges};

#[derive(Default)]
pub(super) struct Compiled {
    functions: Vec<Executable>,
    /// In stored code, the words that were compiled. Native code never changes one, so it is
    /// enough to compare them on the way in, and no other writer of memory has to know of them.
    words: Vec<(i32, i64)>,
    cells: usize,
}

impl Compiled {
    /// Returns `None` where the host cannot run native code.
    pub fn new(program: &Program, state: &State, mut graph: Graph, carried: &[Reg]) -> Option<Self> {
        let words = std::mem::take(&mut graph.words);
        let code = words.iter().map(|&(address, _)| address..address + 1);
        // Memory may have grown since the program was loaded.
        let (cells, first) = (state.memory.addresses().len(), &program.memory);
        let layout = MemoryLayout {
            cell: first.cell,
            first: first.first,
            hole: first.hole.clone(),
            ..MemoryLayout::words(program.word, cells as u32)
        };
        let bounds =
            Bounds { layout: &layout, protected: merged_ranges(program.memory.read_only.iter().cloned().chain(code)) };
        let mut functions = Vec::new();
        for region in regions(graph, carried) {
            let superblocks = translate(program, &region, &bounds);
            functions.push(Executable::new(emit(program, &region, &bounds, &superblocks)?).ok()?);
        }
        Some(Self { functions, words, cells })
    }

    #[inline]
    pub fn function_at(&self, address: i32) -> Option<&Executable> {
        self.functions.iter().find(|function| function.has_entry(address))
    }

    /// Whether the program still has the code, and the size of memory, that were compiled for.
    #[inline]
    pub fn is_current(&self, state: &State) -> bool {
        state.memory.addresses().len() == self.cells
            && self.words.iter().all(|&(address, word)| state.memory.peek(address) == Some(word))
    }

    /// The work of entering, beyond the call itself, in interpreter steps.
    pub fn entry_cost(&self) -> u64 {
        (self.words.len() + self.functions.len()) as u64 / 4
    }

    pub fn size(&self) -> usize {
        self.functions.iter().map(Executable::size).sum()
    }
}
