//! Explains why a run stopped: where a bad value began, through which calls, and the likely cause.

mod breaches;
mod compiled;
mod doubt;
mod habits;
mod inquiry;
mod looping;
mod nulls;
mod origins;
mod signs;
mod suspects;
mod trials;

pub(crate) use self::doubt::doubt;
use self::inquiry::Trouble;
#[cfg(feature = "cli")]
pub(crate) use self::looping::stop_if_endless;
use self::looping::{Outlook, look_ahead};
use self::origins::Origin;
use crate::engine::{Engine, Streams};
use crate::history::backtrace::{self, Level, Stacks};
use crate::history::calls::CallStack;
use crate::ir::{Fault, Program, Stop};
use crate::source::{Diagnostic, Span, count};
use crate::time_travel::{Timeline, effort_of};
use crate::{Outcome, Run};

/// About a second of work for each part, so that an explanation never holds up the fault for long.
const EFFORT: u64 = 200_000_000;

/// So that it fits on one screen.
const MOST_STACK_LINES: usize = 9;

/// How far a program that has been stopped is run on, to see what it is doing.
const STEPS_AHEAD: u64 = 2_000_000;

/// What an explanation has to go on, and how much it may cost.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    /// The output that the run should have.
    pub expected: Option<&'a str>,
    /// So many steps before the trouble are recorded in full.
    stretch: u64,
    /// The steps that trials of changes to the program may take in all.
    trial_steps: u64,
}

impl<'a> Terms<'a> {
    /// For someone who is waiting on one program.
    pub fn thorough(expected: Option<&'a str>) -> Self {
        Self { expected, stretch: 150_000, trial_steps: 6_000_000 }
    }

    /// For one of a suite's cases. If they all fail, that costs less than one thorough explanation.
    #[cfg(feature = "cli")]
    pub fn among(cases: usize, expected: Option<&'a str>) -> Self {
        let share = |whole: u64| whole / cases.max(1) as u64;
        Self { expected, stretch: share(100_000).max(1000), trial_steps: share(1_000_000) }
    }
}

#[derive(Default)]
pub(crate) struct Explanation {
    /// The likeliest first.
    pub origins: Vec<Origin>,
    /// The likeliest place of the mistake: an origin, or where the run stopped.
    pub suspect: Option<Span>,
    /// Where the evidence against it is strong: why to look there first.
    pub advice: Option<String>,
    pub call_stack: Vec<Level>,
    /// A stable code, and the words.
    pub cause: Option<(&'static str, String)>,
    /// The step at which the cause took effect.
    pub cause_step: Option<u64>,
    /// An account of a return that went astray long before the run stopped.
    first_slip: Option<String>,
    /// The first and last instructions of the loop that the program is in.
    pub looping: Option<(Span, Span)>,
    pub never_halts: bool,
    pub is_cut_short: bool,
}

/// Explains a run that faulted, reached a limit, was interrupted, or halted where there is no
/// instruction. That takes running it again, since it kept no history.
pub(crate) fn explain_run(run: &Run, outcome: Outcome) -> Option<Explanation> {
    explain_outcome(run, outcome, Terms::thorough(None))
}

pub(crate) fn explain_outcome(run: &Run, outcome: Outcome, terms: Terms) -> Option<Explanation> {
    let (program, state) = (&run.program.ir, &run.runner.state);
    let is_stray_halt = matches!(outcome, Outcome::Halted(_)) && program.code.index_of(state.pc).is_none();
    if matches!(outcome, Outcome::Halted(_) | Outcome::NeedsInput) && !is_stray_halt {
        return None;
    }
    let mut explanation = replay_run(run, is_stray_halt, terms);
    if outcome != Outcome::Fault && !is_stray_halt {
        explanation.look_ahead(program, state);
    }
    Some(explanation)
}

/// The run again, after so many steps. `None` if that is too far to go, or the input has been forgotten.
fn replay(run: &Run, steps: u64) -> Option<(Timeline, Stacks)> {
    let mut streams = Streams::new("");
    streams.input = run.streams.input.history()?;
    let engine = if run.options.engine == Engine::Native { Engine::Auto } else { run.options.engine };
    let mut timeline = Timeline::new(run.program.ir.clone(), engine, run.options.seed, streams);
    let mut stacks = Stacks::new(&timeline);
    // Someone who has waited for a run to end by itself will wait as long again to learn why.
    let has_ended = matches!(run.stop, Some(Stop::Fault(_) | Stop::Halted { .. }));
    let patience = if has_ended { 2 * effort_of(run.steps(), run.runner.statistics().native_steps) } else { 0 };
    if patience > 0 {
        // One pass finds the calls and leaves the checkpoints. A stray jump is explained from the step before it.
        stacks.prepare(&mut timeline, steps.saturating_sub(1), EFFORT / 4 + patience);
    }
    timeline.allow_effort(4 * EFFORT + patience);
    timeline.seek(steps).ok()?;
    timeline.allow_effort(u64::MAX);
    Some((timeline, stacks))
}

/// What the past says of the step that a run has stopped at.
pub(crate) fn replay_run(run: &Run, is_stray_halt: bool, terms: Terms) -> Explanation {
    let (program, steps) = (&run.program, run.steps());
    let is_halt = matches!(run.stop, Some(Stop::Halted { .. }));
    let Some((mut timeline, mut stacks)) = replay(run, steps - u64::from(is_halt)) else {
        return Explanation { is_cut_short: true, ..Explanation::default() };
    };
    let trouble = match &run.stop {
        Some(Stop::Fault(fault)) => Trouble::Fault(fault),
        _ if is_stray_halt => Trouble::Fault(&Fault::NoInstruction),
        _ if is_halt => Trouble::EarlyHalt,
        _ => Trouble::Arrival,
    };
    Explanation::of_step(program, (&mut timeline, &mut stacks), trouble, terms)
}

/// The timeline is at the step before the fault.
pub(crate) fn explain_fault(
    program: &crate::Program,
    timeline: &mut Timeline,
    stacks: &mut Stacks,
    fault: &Fault,
) -> Explanation {
    Explanation::of_step(program, (timeline, stacks), Trouble::Fault(fault), Terms::thorough(None))
}

/// Explains the step that printed a byte of a run's output. Returns the steps before that one, too.
#[cfg(feature = "cli")]
pub(crate) fn explain_output(
    run: &Run,
    offset: usize,
    message: String,
    terms: Terms,
) -> (Diagnostic, Explanation, u64) {
    // With no room for that byte, the run stops at the instruction that prints it.
    let mut again = run.program.start(&crate::RunOptions { max_output: Some(offset as u64), ..run.options.clone() });
    again.streams.input = run.streams.input.history().unwrap_or(again.streams.input);
    let (program, error) = (&run.program, Diagnostic::error("wrong-output", message));
    let replayed = (again.resume() == Outcome::OutputLimit).then(|| replay(run, again.steps())).flatten();
    let explanation = match replayed {
        Some((mut timeline, mut stacks)) => {
            Explanation::of_step(program, (&mut timeline, &mut stacks), Trouble::Output, terms)
        }
        None => Explanation { is_cut_short: true, ..Explanation::default() },
    };
    let printer = program.ir.code.span_at(again.runner.state.pc).filter(|_| again.stop == Some(Stop::OutputLimit));
    let error = error.at(printer).label(format!("step {} printed it", again.steps() + 1));
    (explanation.add_to(error, program), explanation, again.steps())
}

/// Explains a halt that came before all the output had.
#[cfg(feature = "cli")]
pub(crate) fn explain_ending(run: &Run, message: String, terms: Terms) -> (Diagnostic, Explanation) {
    let state = &run.runner.state;
    let explanation = replay_run(run, state.strayed_from.is_some(), terms);
    let error = Diagnostic::error("wrong-output", message).at(run.program.ir.code.span_at(state.shown_pc()));
    let error = error.label(if state.strayed_from.is_some() {
        "the program halted after this"
    } else {
        "the program halted here"
    });
    (explanation.add_to(error, &run.program), explanation)
}

impl Explanation {
    /// Explains the step that the timeline is about to take.
    fn of_step(
        program: &crate::Program,
        (timeline, stacks): (&mut Timeline, &mut Stacks),
        trouble: Trouble,
        terms: Terms,
    ) -> Self {
        let state = timeline.state();
        // A stray pc is the doing of the step before.
        let (pc, step) = state.strayed_from.map_or((state.pc, state.steps), |origin| (origin, state.steps - 1));
        let stack = stacks.at(timeline, step, if matches!(trouble, Trouble::Arrival) { EFFORT / 4 } else { EFFORT });
        let mut explanation = Self::of_stack(&program.ir, &stack, pc);
        explanation.inquire(program, (timeline, stacks), (step, &stack), trouble, terms);
        explanation
    }

    fn of_stack(program: &Program, stack: &CallStack, pc: i32) -> Self {
        Self {
            call_stack: backtrace::levels(program, stack, pc, true),
            is_cut_short: stack.is_partial,
            ..Self::default()
        }
    }

    pub(crate) fn look_ahead(&mut self, program: &std::sync::Arc<Program>, state: &crate::engine::State) {
        match look_ahead(program, state, STEPS_AHEAD) {
            Outlook::Halts(_) if self.cause.is_some() => {}
            Outlook::Halts(steps) => {
                self.cause = Some((
                    "nearly-done",
                    format!("the program is not stuck: it would halt after {} more", count(steps as usize, "step")),
                ))
            }
            Outlook::Loops { first, last, period, .. } => {
                self.looping = program.code.span_at(first).zip(program.code.span_at(last));
                self.never_halts = period.is_some();
                let hint = if first == last { "; a jump to itself is often one that was never patched" } else { "" };
                let endless = period.map(|period| {
                    (
                        "endless-loop",
                        format!(
                            "the program can never halt: its whole state comes round again every {}{hint}",
                            count(period as usize, "step")
                        ),
                    )
                });
                self.cause = self.cause.take().or(endless);
            }
            Outlook::Unknown => {}
        }
    }

    /// Adds all of this to the diagnostic that ended the run.
    pub fn add_to(&self, mut diagnostic: Diagnostic, program: &crate::Program) -> Diagnostic {
        if diagnostic.code == "empty-location" && self.cause.is_some() {
            // Its note is only a guess at the cause.
            diagnostic.detail.notes.clear();
        }
        for origin in &self.origins {
            diagnostic = diagnostic.related(origin.span, &origin.text);
        }
        diagnostic = match self.looping {
            Some((first, last)) if first == last => diagnostic.related(first, "the program is in this loop"),
            Some((first, last)) => diagnostic
                .related(first, "the program is in the loop that starts here")
                .related(last, "and goes back from here"),
            None => diagnostic,
        };
        // Calls cannot be followed past a return that went astray.
        if self.call_stack.len() > 1 && self.first_slip.is_none() {
            let lines = backtrace::describe(&program.ir, &program.sources, &self.call_stack, MOST_STACK_LINES);
            diagnostic = diagnostic.note(format!("the calls in progress, innermost first:\n{}", lines.join("\n")));
        }
        diagnostic.detail.notes.extend(self.first_slip.clone());
        if let Some((code, cause)) =
            self.cause.as_ref().filter(|(code, _)| *code != "stack-overflow" || *code != diagnostic.code)
        {
            let is_certain = matches!(*code, "endless-loop" | "nearly-done");
            diagnostic = diagnostic.note(if is_certain { cause.clone() } else { format!("likely cause: {cause}") });
        }
        diagnostic.detail.notes.extend(self.advice.clone());
        if self.cause.as_ref().is_some_and(|(_, cause)| cause.starts_with("the stack has ")) {
            diagnostic = program.suggest_memory(diagnostic);
        }
        if self.is_cut_short {
            diagnostic = diagnostic
                .note("this explanation was cut short, since the run is long; the debugger's `why` can go further");
        }
        diagnostic
    }
}
