//! The interactive debugger. The terminal, the debug adapter and the playground are its front ends.

mod breakpoints;
mod changes;
mod console;
mod expression;
mod frames;
mod hits;
mod moves;
mod objects;
mod places;
mod sliced_move;
mod values;
mod why;

pub(crate) use changes::{Change, Glance};
pub(crate) use console::{COMMANDS, Console, EXPRESSIONS, Reply};
pub(crate) use expression::Viewpoint;
pub(crate) use frames::Activation;
pub(crate) use sliced_move::{Move, SlicedMove, Stride};
pub(crate) use values::Named;

use self::breakpoints::Point;
use crate::engine::{Streams, empty_halt_warning};
use crate::explain::{Explanation, explain_fault};
use crate::history::backtrace::Stacks;
use crate::history::calls::CallStack;
use crate::time_travel::{Pause, Timeline};
use crate::{Diagnostic, Program, RunOptions};

/// A few seconds of work. Ctrl-C ends it sooner.
const EFFORT: u64 = 1_500_000_000;

/// Why a move ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    Done,
    Breakpoint(u32),
    /// With the old and the new value, in the direction of the move.
    Watchpoint(u32, String, String),
    /// A move backwards has come to the start.
    Start,
    Paused(Pause),
}

pub(crate) struct Debugger {
    pub program: Program,
    pub timeline: Timeline,
    stacks: Stacks,
    points: Vec<Point>,
    points_made: u32,
    /// The most that one question about the past may cost, in steps of the interpreter.
    pub effort: u64,
}

impl Debugger {
    pub fn new(program: Program, options: &RunOptions) -> Self {
        let timeline = Timeline::new(program.ir.clone(), options.engine, options.seed, Streams::new(&program.ir.input));
        Self { stacks: Stacks::new(&timeline), program, timeline, points: Vec::new(), points_made: 0, effort: EFFORT }
    }

    /// Whether the program was compiled from a language with statements.
    pub fn is_compiled(&self) -> bool {
        self.program.ir.symbols.high_level.is_some()
    }

    /// The fault or the doubtful halt that a move has just ended at, explained.
    pub fn diagnose(&mut self, reason: &Reason) -> Option<Diagnostic> {
        let diagnostic = match reason {
            Reason::Paused(Pause::Halted(_)) => empty_halt_warning(&self.program.ir, self.timeline.state())?,
            Reason::Paused(Pause::Fault(fault, diagnostic)) => {
                explain_fault(&self.program, &mut self.timeline, &mut self.stacks, fault)
                    .add_to((**diagnostic).clone(), &self.program)
            }
            _ => return None,
        };
        Some(self.program.attach(diagnostic))
    }

    /// Gives the program a line of input. An empty one ends its input.
    pub fn give_line(&mut self, line: &str) -> Result<(), String> {
        let input = &mut self.timeline.streams.input;
        if input.has_ended() {
            return Err("the program's input has ended already".to_owned());
        }
        input.feed(if line.is_empty() { String::new() } else { format!("{line}\n") }.as_bytes(), line.is_empty());
        Ok(())
    }

    /// What has been doubtful in the input so far.
    pub fn input_warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let (warnings, program) = (self.timeline.streams.input.warnings.iter(), &self.program);
        warnings.map(|(pc, warning)| program.attach(warning.clone().at(program.ir.code.span_at(*pc))))
    }

    /// What a program that has been interrupted is doing.
    pub fn outlook(&self) -> Explanation {
        let mut outlook = Explanation::default();
        outlook.look_ahead(&self.program.ir, self.timeline.state());
        outlook
    }

    fn stack(&mut self) -> CallStack {
        let step = self.timeline.steps();
        self.stacks.at(&mut self.timeline, step, self.effort)
    }
}
