//! One run, and the moves through it.

use serde::Deserialize;
use serde_json::{Value, json};

use super::{diagnostic, range};
use crate::debugger::{Debugger, Glance, Move, Reason, SlicedMove, Stride};
use crate::profiler::Tally;
use crate::time_travel::Pause;
use crate::{Program, RunOptions};

/// How much of the end of the output the page is shown.
pub(super) const OUTPUT_SHOWN: usize = 32 << 10;

/// A question about the past holds up the worker, so it gets well under a second.
const EFFORT: u64 = 60_000_000;
const STEPS_COUNTED_AT_ONCE: u64 = 2_000_000;

#[derive(Deserialize)]
pub(super) struct Breakpoint {
    line: u64,
    condition: String,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub(super) enum Motion {
    /// To the end, if no steps are given.
    Run {
        steps: Option<u64>,
        first: bool,
    },
    Step {
        fine: bool,
        over: bool,
    },
    Out,
    Back {
        fine: bool,
    },
    Goto {
        step: u64,
    },
}

pub(super) struct Session {
    pub debugger: Debugger,
    moving: Option<SlicedMove>,
    /// The state before the last move.
    pub before: Glance,
    pub furthest: u64,
    /// What is said of the halt or the fault at `furthest`, once the run has come to it.
    ending: Option<Value>,
    tally: Tally,
    /// An address in the page of memory that was last shown.
    pub page: i32,
}

impl Session {
    pub fn new(program: Program, input: &str) -> Self {
        let page = program.ir.symbols.data_labels.first().map_or(0, |&(_, address)| address);
        let (tally, mut debugger) = (Tally::new(program.clone()), Debugger::new(program, &RunOptions::default()));
        (debugger.effort, debugger.timeline.output_kept) = (EFFORT, OUTPUT_SHOWN);
        debugger.timeline.streams.input.feed(input.as_bytes(), false);
        Self { before: Glance::at(&debugger), debugger, moving: None, furthest: 0, ending: None, tally, page }
    }

    pub fn bits(&self) -> u32 {
        self.debugger.program.ir.word.bits()
    }

    /// For each, why it cannot be set, or null.
    pub fn set_breakpoints(&mut self, points: &[Breakpoint]) -> Value {
        self.debugger.delete_points(|_| true);
        let set = |point: &Breakpoint| {
            let code = self.debugger.code_on_line(None, point.line);
            code.and_then(|(_, addresses)| self.debugger.add_breakpoint(addresses, Some(&point.condition))).err()
        };
        points.iter().map(set).collect()
    }

    pub fn begin(&mut self, motion: Motion) -> Value {
        self.before = Glance::at(&self.debugger);
        self.moving = Some(self.debugger.begin(match motion {
            Motion::Run { steps, first } => Move::Run { steps: steps.unwrap_or(u64::MAX), from_start: first },
            Motion::Step { fine, over } => Move::Step(Stride { by_statement: !fine, over_calls: over }),
            Motion::Out => Move::Out,
            Motion::Back { fine } => Move::Back(Stride { by_statement: !fine, over_calls: false }),
            Motion::Goto { step } => Move::Goto(step.min(self.furthest)),
        }));
        Value::Null
    }

    /// Why the move has stopped, or null if it has further to go.
    pub fn travel(&mut self, effort: u64) -> Value {
        let reason = self.moving.as_mut().map_or(Some(Reason::Done), |moving| self.debugger.travel(moving, effort));
        let step = self.debugger.timeline.steps();
        self.furthest = self.furthest.max(step);
        let Some(reason) = reason else { return Value::Null };
        if let Some(ending) = self.ending.as_ref().filter(|_| step == self.furthest) {
            return ending.clone();
        }
        let mut stop = match reason {
            Reason::Breakpoint(_) => return json!({ "reason": "breakpoint" }),
            Reason::Paused(Pause::NeedsInput(wanted)) => return json!({ "reason": "input", "wanted": wanted }),
            Reason::Paused(Pause::Halted(code)) => json!({ "reason": "halted", "code": code.to_string() }),
            Reason::Paused(Pause::Fault(..)) => json!({ "reason": "fault" }),
            _ => return json!({ "reason": "done" }),
        };
        let found = self.debugger.diagnose(&reason).into_iter().chain(self.debugger.input_warnings());
        stop["diagnostics"] = found.map(|found| diagnostic(&found)).collect();
        self.ending.insert(stop).clone()
    }

    pub fn give(&mut self, text: &str, last: bool) -> Value {
        self.debugger.timeline.streams.input.feed(text.as_bytes(), last);
        Value::Null
    }

    /// How often each line has run. A long run takes several calls to count.
    pub fn count(&mut self) -> Value {
        self.tally.catch_up(&mut self.debugger.timeline, STEPS_COUNTED_AT_ONCE);
        let lines = self.tally.lines().into_iter().map(|((_, number), line)| json!([number, line.runs]));
        json!({ "lines": lines.collect::<Value>(), "isDone": self.tally.steps == self.debugger.timeline.steps() })
    }

    pub fn line_at(&self, address: i32) -> Option<usize> {
        let program = &self.debugger.program;
        program.ir.code.span_at(address).map(|span| program.sources.place(span).line)
    }

    pub fn why(&mut self, text: &str) -> Result<Value, String> {
        let story = self.debugger.why(text, self.debugger.here())?;
        let writes = story.writes.iter().map(|write| {
            json!({ "step": write.step, "line": self.line_at(write.pc), "instruction": write.instruction, "effect": write.effect })
        });
        Ok(
            json!({ "writes": writes.collect::<Value>(), "beginnings": story.beginnings, "isCutShort": story.is_cut_short }),
        )
    }

    /// What a program that has been stopped is doing.
    pub fn outlook(&self) -> Value {
        let outlook = self.debugger.outlook();
        let looping = outlook.looping.map(|(first, last)| range(&self.debugger.program.sources, first.to(last)));
        json!({ "loop": looping, "cause": outlook.cause.map(|(_, cause)| cause) })
    }
}
