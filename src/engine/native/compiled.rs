//! All the native code that a program has at one time.

use super::emit::{Draft, host};
use super::executable::Executable;
use super::graph::Graph;
use super::plan::regions;
use super::translate::{Bounds, translate};
use super::zones::{Zone, Zones};
use crate::engine::State;
use crate::ir::{MemoryLayout, Program, Reg, merged_ranges};

#[derive(Default)]
pub(super) struct Compiled {
    functions: Vec<Executable>,
    /// In stored code, the words that were compiled. Native code never changes one, so it is
    /// enough to compare them on the way in, and no other writer of memory has to know of them.
    words: Vec<(i32, i64)>,
    cells: usize,
    /// The sum of `Draft::size` over its functions.
    pub draft_size: u64,
}

pub(super) enum Refusal {
    /// The host cannot run native code.
    NoHost,
    /// The drafts would be about this large.
    TooLarge { size: u64 },
}

impl Compiled {
    /// Gives up early if the drafts come to more than `largest`.
    pub fn new(
        program: &Program,
        state: &State,
        mut graph: Graph,
        carried: &[Reg],
        largest: u64,
    ) -> Result<Self, Refusal> {
        let host = host().ok_or(Refusal::NoHost)?;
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
        let seen = graph.nodes.values().flat_map(|node| node.seen);
        let accesses = seen.flat_map(|seen| seen.reaches.into_iter().flatten().map(|reach| (reach, seen.count)));
        let bounds = Bounds {
            layout: &layout,
            protected: merged_ranges(program.memory.read_only.iter().cloned().chain(code)),
            zones: Zones::new(Zone::of(&layout.addresses()), accesses.collect()),
        };
        let (instructions, mut drafts, mut drafted, mut size) = (graph.nodes.len() as u64, Vec::new(), 0, 0);
        for region in regions(graph, carried) {
            let draft = Draft::new(host, program, &region, &bounds, &translate(program, &region, &bounds));
            (drafted, size) = (drafted + region.nodes.len() as u64, size + draft.size());
            if size > largest {
                return Err(Refusal::TooLarge { size: size * instructions / drafted });
            }
            drafts.push(draft);
        }
        let functions = drafts.into_iter().map(|draft| Executable::new(draft.compile()?).ok());
        let functions = functions.collect::<Option<_>>().ok_or(Refusal::NoHost)?;
        Ok(Self { functions, words, cells, draft_size: size })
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
