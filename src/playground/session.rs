//! One run, and the moves through it.

use serde::Deserialize;
use serde_json::{Value, json};

use super::overview::Overview;
use super::{diagnostic, file_of, range};
use crate::debugger::{Debugger, Glance, Move, Reason, SlicedMove, Stride};
use crate::engine::ops_at;
use crate::ir::Op;
use crate::profiler::Tally;
use crate::sanitizer::{Sanitizer, Strictness};
use crate::time_travel::{Pause, Probes};
use crate::{Program, RunOptions};

/// How much of the end of the output the page is shown.
pub(super) const OUTPUT_SHOWN: usize = 32 << 10;

/// A question about the past holds up the worker, so it gets well under a second.
const EFFORT: u64 = 60_000_000;
const STEPS_COUNTED_AT_ONCE: u64 = 2_000_000;
const STEPS_SURVEYED_AT_ONCE: u64 = 1_000_000;
const STEPS_SANITIZED_AT_ONCE: u64 = 200_000;

#[derive(Deserialize)]
pub(super) struct Breakpoint {
    file: Option<String>,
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
    Reverse,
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
    overview: Overview,
    /// With the steps that it has seen.
    sanitizer: Option<(Sanitizer, u64)>,
    /// An address in the page of memory that was last shown.
    pub page: i32,
}

impl Session {
    pub fn new(program: Program, input: &str) -> Self {
        let page = program.ir.symbols.data_labels.first().map_or(0, |&(_, address)| address);
        let (tally, mut debugger) = (Tally::new(program.clone()), Debugger::new(program, &RunOptions::default()));
        (debugger.effort, debugger.timeline.output_kept) = (EFFORT, OUTPUT_SHOWN);
        debugger.timeline.streams.input.feed(input.as_bytes(), false);
        let (before, overview) = (Glance::at(&debugger), Overview::new(&debugger.timeline));
        Self { before, overview, sanitizer: None, debugger, moving: None, furthest: 0, ending: None, tally, page }
    }

    pub fn bits(&self) -> u32 {
        self.debugger.program.ir.word.bits()
    }

    /// For each, why it cannot be set, or null.
    pub fn set_points(&mut self, points: &[Breakpoint], watched: &[String]) -> Value {
        self.debugger.delete_points(|_| true);
        let own = self.debugger.program.sources.main().name.clone();
        let set = |point: &Breakpoint| {
            let code = self.debugger.code_on_line(Some(point.file.as_ref().unwrap_or(&own)), point.line);
            code.and_then(|(_, addresses)| self.debugger.add_breakpoint(addresses, Some(&point.condition))).err()
        };
        let mut problems: Vec<_> = points.iter().map(set).collect();
        problems
            .extend(watched.iter().map(|what| self.debugger.add_watchpoint(what, None, self.debugger.here()).err()));
        problems.into()
    }

    pub fn begin(&mut self, motion: Motion) -> Value {
        self.before = Glance::at(&self.debugger);
        self.moving = Some(self.debugger.begin(match motion {
            Motion::Run { steps, first } => Move::Run { steps: steps.unwrap_or(u64::MAX), from_start: first },
            Motion::Step { fine, over } => Move::Step(Stride { by_statement: !fine, over_calls: over }),
            Motion::Out => Move::Out,
            Motion::Back { fine } => Move::Back(Stride { by_statement: !fine, over_calls: false }),
            Motion::Reverse => Move::ReverseContinue,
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
            Reason::Watchpoint(number, old, new) => {
                return json!({ "reason": "watchpoint", "what": self.debugger.point_text(number), "old": old, "new": new });
            }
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
        let own = &self.debugger.program.sources.main().name;
        let lines = self
            .tally
            .lines()
            .into_iter()
            .map(|((file, number), line)| json!([number, line.runs, (file != own).then_some(file)]));
        json!({ "lines": lines.collect::<Value>(), "isDone": self.tally.steps == self.debugger.timeline.steps() })
    }

    /// The shape of the run so far. A long run takes several calls.
    pub fn overview(&mut self) -> Value {
        let end = self.furthest.min(self.overview.steps + STEPS_SURVEYED_AT_ONCE);
        self.overview.extend(&mut self.debugger.timeline, end);
        self.overview.describe()
    }

    /// What the sanitizer finds in the run so far. A long run takes several calls.
    pub fn sanitize(&mut self) -> Value {
        let (program, timeline) = (&self.debugger.program, &mut self.debugger.timeline);
        let (sanitizer, seen) =
            self.sanitizer.get_or_insert_with(|| (Sanitizer::new(program.ir.clone(), Strictness::Strict), 0));
        let (start, end) = (*seen, self.furthest.min(*seen + STEPS_SANITIZED_AT_ONCE));
        let everywhere = Probes { everywhere: true, ..Probes::default() };
        let _ = timeline.excursion(u64::MAX, |timeline| {
            timeline.seek(start).and_then(|()| timeline.scan(end, &everywhere, sanitizer))
        });
        *seen = end;
        let findings = sanitizer.findings().iter().map(|finding| diagnostic(&program.attach(finding.clone())));
        json!({ "findings": findings.collect::<Value>(), "isDone": end == self.furthest })
    }

    /// The step just before a byte of the present output was printed, and the register that was printed, if one was.
    pub fn printer(&mut self, byte: u64) -> Value {
        let (ir, timeline) = (&self.debugger.program.ir, &mut self.debugger.timeline);
        let (mut before, mut after) = (0, timeline.steps());
        timeline.excursion(u64::MAX, |timeline| {
            while before + 1 < after {
                let middle = before.midpoint(after);
                let _ = timeline.seek(middle);
                *if timeline.transcript.total_bytes > byte { &mut after } else { &mut before } = middle;
            }
            let _ = timeline.seek(before);
            let printed = ops_at(ir, timeline.state(), timeline.state().pc).iter().find_map(|op| match op {
                Op::Output { from, .. } => ir.registers.get(from.index()).filter(|register| !register.hidden),
                _ => None,
            });
            json!({ "step": before, "register": printed.map(|register| &register.name) })
        })
    }

    /// The file and the line of an instruction.
    pub fn place_of(&self, address: i32) -> Value {
        let (sources, span) = (&self.debugger.program.sources, self.debugger.program.ir.code.span_at(address));
        json!(span.map(|span| json!({ "file": file_of(sources, span), "line": sources.place(span).line })))
    }

    pub fn why(&mut self, text: &str) -> Result<Value, String> {
        let story = self.debugger.why(text, self.debugger.here())?;
        let writes = story.writes.iter().map(|write| {
            json!({ "step": write.step, "place": self.place_of(write.pc), "instruction": write.instruction, "effect": write.effect })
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
