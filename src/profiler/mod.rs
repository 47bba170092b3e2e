//! Counts where a run's steps went: by instruction, and by chain of calls.

mod flame;
mod reports;
mod tally;

use std::collections::{BTreeMap, HashMap};

pub(crate) use self::flame::flame_graph;
pub(crate) use self::reports::{annotated_source, lcov};
pub(crate) use self::tally::Tally;
use crate::Program;
use crate::engine::State;
use crate::history::calls::{CallStack, Idioms, Transfer, routine_name};
use crate::ir::{Code, Content, Op};
use crate::time_travel::Visitor;

/// One routine, as reached by one chain of calls. Recursion stays in the node where it began.
struct Node {
    entry: i32,
    parent: Option<usize>,
    children: HashMap<i32, usize>,
    steps: u64,
    calls: u64,
}

pub(crate) struct Profiler {
    pub program: Program,
    /// By instruction.
    counts: Vec<u64>,
    stack: CallStack,
    nodes: Vec<Node>,
    /// The node of each activation, outermost first.
    path: Vec<usize>,
    pc: i32,
}

pub(crate) struct Routine {
    pub name: String,
    pub entry: i32,
    pub calls: u64,
    pub own_steps: u64,
    /// With those of all that it called.
    pub total_steps: u64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Line {
    pub steps: u64,
    /// How often its most-run instruction ran.
    pub runs: u64,
}

impl Profiler {
    pub fn new(program: Program) -> Self {
        let root = Node { entry: program.ir.entry, parent: None, children: HashMap::new(), steps: 0, calls: 1 };
        Self {
            counts: vec![0; program.ir.code.len()],
            stack: CallStack::new(Idioms::of(&program.ir)),
            nodes: vec![root],
            path: vec![0],
            pc: 0,
            program,
        }
    }

    pub fn before_step(&mut self, state: &State) {
        self.pc = state.pc;
        self.stack.before(state);
    }

    /// For a step that was completed, a halt included.
    pub fn after_step(&mut self, state: &State, has_halted: bool) {
        let node = self.path[self.path.len() - 1];
        self.nodes[node].steps += 1;
        self.program.ir.code.index_of(self.pc).into_iter().for_each(|index| self.counts[index] += 1);
        if has_halted {
            return;
        }
        self.stack.after(self.pc, state);
        if self.stack.transfer == Some(Transfer::Call) {
            let callee = self.callee(node, state.pc);
            self.nodes[callee].calls += 1;
            self.path.truncate(self.stack.frames.len());
            self.path.push(callee);
        }
        self.path.truncate(self.stack.frames.len() + 1);
    }

    fn callee(&mut self, caller: usize, entry: i32) -> usize {
        if let Some(&known) = self.nodes[caller].children.get(&entry) {
            return known;
        }
        let recursive = std::iter::successors(Some(caller), |&node| self.nodes[node].parent)
            .find(|&node| self.nodes[node].entry == entry);
        let callee = recursive.unwrap_or_else(|| {
            self.nodes.push(Node { entry, parent: Some(caller), children: HashMap::new(), steps: 0, calls: 0 });
            self.nodes.len() - 1
        });
        self.nodes[caller].children.insert(entry, callee);
        callee
    }

    /// For each node, its steps with those of all below it.
    fn totals(&self) -> Vec<u64> {
        let mut totals: Vec<u64> = self.nodes.iter().map(|node| node.steps).collect();
        for (number, node) in self.nodes.iter().enumerate().rev() {
            node.parent.into_iter().for_each(|parent| totals[parent] += totals[number]);
        }
        totals
    }

    pub fn steps(&self) -> u64 {
        self.nodes.iter().map(|node| node.steps).sum()
    }

    /// The busiest first. A compiled program's functions are all there, called or not.
    pub fn routines(&self) -> Vec<Routine> {
        let ir = &self.program.ir;
        let blank =
            |entry: i32| Routine { name: routine_name(ir, entry), entry, calls: 0, own_steps: 0, total_steps: 0 };
        let declared = ir.symbols.labels.iter().filter(|_| ir.symbols.high_level.is_some());
        let mut routines: BTreeMap<i32, Routine> = declared.map(|&(_, entry)| (entry, blank(entry))).collect();
        for (node, total) in self.nodes.iter().zip(self.totals()) {
            let routine = routines.entry(node.entry).or_insert_with(|| blank(node.entry));
            (routine.calls, routine.own_steps, routine.total_steps) =
                (routine.calls + node.calls, routine.own_steps + node.steps, routine.total_steps + total);
        }
        let mut routines: Vec<Routine> = routines.into_values().collect();
        routines.sort_by_key(|routine| std::cmp::Reverse(routine.own_steps));
        routines
    }

    /// Every line that has code, by its file's name and its number from 1.
    pub fn lines(&self) -> BTreeMap<(&str, usize), Line> {
        lines(&self.program, &self.counts)
    }
}

/// `counts` is by instruction.
fn lines<'a>(program: &'a Program, counts: &[u64]) -> BTreeMap<(&'a str, usize), Line> {
    let (ir, sources, mut lines) = (&program.ir, &program.sources, BTreeMap::<_, Line>::new());
    for (index, &count) in counts.iter().enumerate() {
        // A mark such as SIM's `START` never runs, and data counts only if it does.
        let is_code = match &ir.code {
            Code::Listed(code) => !matches!(code.ops_of(index), [Op::Trap { .. }]),
            Code::Stored(code) => code.contents[index] == Content::Code,
        };
        if let Some(span) = ir.code.span(index).filter(|_| is_code || count > 0) {
            let file = sources.file_of(span);
            let line =
                lines.entry((file.name.as_str(), file.line_of(span.start as usize - file.base) + 1)).or_default();
            (line.steps, line.runs) = (line.steps + count, line.runs.max(count));
        }
    }
    lines
}
