//! Runs one case on one program, and gives the verdict.

use std::sync::atomic::{AtomicBool, Ordering};

use super::failure::ending;
use super::results::{Mark, Verdict};
use super::retrace::Way;
use super::suite::{Case, Limits, Suite};
use crate::compare::first_wrong_byte;
use crate::compat::transcript::{self, Mishap, Script};
use crate::explain::{Terms, explain_output, stop_if_endless};
use crate::sanitizer::Sanitizer;
use crate::source::{Diagnostic, join_or, quoted};
use crate::{LoadOptions, Machine, Outcome, Program, Run, RunOptions, Source};

/// A program's text, loaded once for all the cases that run it.
pub(super) struct Candidate {
    source: Source,
    machine: Machine,
    options: LoadOptions,
    loaded: std::sync::OnceLock<Result<Program, Mark>>,
    /// The same text on each other dialect that loads it. It is made when a case first fails.
    alternatives: std::sync::OnceLock<Vec<Program>>,
    way: Way,
}

impl Candidate {
    pub fn new(suite: &Suite, source: Source, options: LoadOptions, way: Way) -> Result<Self, Mark> {
        let unknown = || Mark::new(Verdict::Rejected, crate::catalog::foreign::undetected(&source.file).0);
        let machine = suite.machine.or_else(|| Machine::detect(&source)).ok_or_else(unknown)?;
        Ok(Self {
            source,
            machine,
            options,
            loaded: std::sync::OnceLock::new(),
            alternatives: std::sync::OnceLock::new(),
            way,
        })
    }

    fn program(&self) -> Result<&Program, Mark> {
        let load = || {
            self.machine.load(self.source.clone(), &self.options).map_err(|errors| {
                let reason = errors.iter().next().map_or("the program does not load", |first| first.message());
                errors
                    .iter()
                    .take(3)
                    .fold(Mark::new(Verdict::Rejected, reason), |mark, error| mark.detailed(&error.render(false)))
            })
        };
        self.loaded.get_or_init(load).as_ref().map_err(Mark::clone)
    }

    fn alternatives(&self) -> &[Program] {
        let others = self.machine.dialects().filter(|&other| other != self.machine);
        let load = |other: Machine| other.load(self.source.clone(), &self.options).ok();
        self.alternatives.get_or_init(|| others.filter_map(load).collect())
    }
}

/// A mark, and when blessing, the output that is to become the expected one.
pub(super) type Judged = (Mark, Option<Vec<u8>>);

/// Once `stop` is set, the mark means nothing.
pub(super) fn judge(suite: &Suite, case: &Case, candidate: &Candidate, is_blessing: bool, stop: &AtomicBool) -> Judged {
    let is_scripted = match &case.expected {
        Some(expected) => transcript::is_transcript(expected),
        None => is_blessing && case.presets.is_empty() && case.input.as_deref().is_some_and(transcript::is_script),
    };
    let expected = case.expected.as_deref().filter(|_| !is_blessing || case.expected_file.is_none());
    let judged = if is_scripted {
        by_script(suite, case, candidate, expected)
    } else {
        by_running(suite, case, candidate, expected, stop)
            .map_err(|mark| with_dialects(mark, suite, case, candidate, expected))
    };
    judged.map_or_else(|mark| (mark, None), |(mark, output)| (mark, is_blessing.then_some(output)))
}

fn by_script(
    suite: &Suite,
    case: &Case,
    candidate: &Candidate,
    expected: Option<&str>,
) -> Result<(Mark, Vec<u8>), Mark> {
    let transcript = transcript::transcript(Script {
        named: suite.machine,
        detected: candidate.machine,
        source: candidate.source.clone(),
        options: &candidate.options,
        commands: case.input.as_deref(),
        expected: case.expected.as_deref(),
        max_steps: case.limits.steps,
        max_output: case.limits.output,
    })?;
    let text = suite.comparison.text(transcript.as_bytes());
    match expected.and_then(|expected| suite.comparison.difference(expected, &text)) {
        Some((reason, diff)) => {
            let command = candidate.way.clone().debug_command(suite, None, candidate.machine, None);
            Err(Mark::new(Verdict::WrongOutput, reason).detailed(&diff).with_command(&command))
        }
        None => Ok((Mark::new(Verdict::Pass, ""), transcript.into_bytes())),
    }
}

impl From<Mishap> for Mark {
    fn from(mishap: Mishap) -> Self {
        match mishap {
            Mishap::Rejected { reason, detail } => Mark::new(Verdict::Rejected, reason).detailed(&detail),
            Mishap::NotRefused(messages) => {
                Mark::new(Verdict::NotRefused, "the program compiles, but errors are expected").detailed(&messages)
            }
            Mishap::Limit { reason, steps } => Mark { steps, ..Mark::new(Verdict::Limit, reason) },
        }
    }
}

fn start(suite: &Suite, case: &Case, program: &Program, limits: Limits) -> Run {
    let (max_steps, max_output) = (Some(limits.steps), Some(limits.output));
    let mut run = program.start(&RunOptions { max_steps, max_output, seed: suite.seed, ..RunOptions::default() });
    run.streams.input.feed(case.input.as_deref().unwrap_or_default(), true);
    run
}

fn run_case(suite: &Suite, case: &Case, program: &Program, limits: Limits, stop: &AtomicBool) -> (Run, Outcome) {
    // Few cases take a million steps. Those are asked whether they ever end, each time that they have run 4 times as long.
    let (mut run, mut next_look) = (start(suite, case, program, limits), 1 << 20);
    loop {
        match run.step((next_look - run.steps()).min(1 << 24)) {
            Outcome::Paused if stop.load(Ordering::Relaxed) => return (run, Outcome::Paused),
            Outcome::Paused if run.steps() < next_look => {}
            Outcome::Paused => {
                next_look = run.steps().saturating_mul(4);
                stop_if_endless(&mut run);
            }
            outcome => return (run, outcome),
        }
    }
}

/// The sanitizer is slow, so it is given only a case that passes without it.
fn first_finding(suite: &Suite, case: &Case, program: &Program) -> Option<Diagnostic> {
    let mut sanitizer = Sanitizer::new(program.ir.clone(), suite.sanitize?);
    sanitizer.first_finding(&mut start(suite, case, program, case.limits))
}

/// Tells a student whose case fails of any dialect on which it would pass. The verdict stands.
fn with_dialects(mark: Mark, suite: &Suite, case: &Case, candidate: &Candidate, expected: Option<&str>) -> Mark {
    // A program that loops on one dialect mostly loops on all, and a class has many of those.
    const SPARE_STEPS: u64 = 2_000_000;
    let taken = if mark.verdict == Verdict::Limit { 0 } else { mark.steps };
    let limits =
        Limits { steps: case.limits.steps.min(taken.saturating_mul(2).saturating_add(SPARE_STEPS)), ..case.limits };
    let passes = |program: &&Program| {
        let Ok(program) = Program::clone(program).preset(&case.presets) else { return false };
        let (mut run, outcome) = run_case(suite, case, &program, limits, &AtomicBool::new(false));
        let output = suite.comparison.text(&run.take_output());
        matches!(outcome, Outcome::Halted(code) if wrong_state(case, &run, code).is_none())
            && expected.is_none_or(|expected| suite.comparison.difference(expected, &output).is_none())
            && first_finding(suite, case, &program).is_none()
    };
    let others = join_or(candidate.alternatives().iter().filter(passes).map(|program| program.machine().name()));
    if others.is_empty() {
        return mark;
    }
    let advice = match (&suite.file, suite.machine) {
        (_, Some(_)) => "",
        (Some(_), None) => "; `machine` in the assignment file names the dialect",
        (None, None) => "; `--machine` names the dialect",
    };
    let note = format!("this fails on {}, and would pass on {others}{advice}", candidate.machine.name());
    Mark { detail: format!("{note}\n{}", mark.detail).trim_end().to_owned(), ..mark }
}

fn by_running(
    suite: &Suite,
    case: &Case,
    candidate: &Candidate,
    expected: Option<&str>,
    stop: &AtomicBool,
) -> Result<(Mark, Vec<u8>), Mark> {
    let program = candidate.program()?.clone().preset(&case.presets);
    let program = program.map_err(|problem| Mark::new(Verdict::Rejected, problem))?;
    let (mut run, outcome) = run_case(suite, case, &program, case.limits, stop);
    if outcome == Outcome::Paused {
        return Err(Mark::new(Verdict::Limit, "the run was stopped"));
    }
    let (output, mut step) = (run.take_output(), run.steps());
    let difference =
        expected.and_then(|expected| suite.comparison.difference(expected, &suite.comparison.text(&output)));
    let terms = Terms::among(suite.cases.len(), expected);
    let mark = match (outcome, difference) {
        (Outcome::Halted(_), Some((reason, diff))) => {
            let mut mark = Mark::new(Verdict::WrongOutput, reason).detailed(&diff);
            if let Some(offset) = expected.and_then(|expected| first_wrong_byte(expected, &output)) {
                let (error, _, before) =
                    explain_output(&run, offset, "the first wrong value is printed here".to_owned(), terms);
                (mark, step) = (mark.detailed(&program.attach(error).render(false)), before);
            }
            mark.detailed(&ending(&run, outcome, terms).1)
        }
        (Outcome::Halted(code), None) if let Some(reason) = wrong_state(case, &run, code) => {
            Mark::new(Verdict::WrongState, reason)
        }
        (Outcome::Halted(_), None) => match first_finding(suite, case, &program).map(|finding| program.attach(finding))
        {
            Some(finding) => Mark::new(Verdict::Sanitizer, finding.message()).detailed(&finding.render(false)),
            None => return Ok((Mark { steps: step, ..Mark::new(Verdict::Pass, "") }, output)),
        },
        _ => {
            let (reason, explanation) = ending(&run, outcome, terms);
            Mark::new(if outcome == Outcome::Fault { Verdict::Fault } else { Verdict::Limit }, reason)
                .detailed(&explanation)
        }
    };
    let command = candidate.way.clone().debug_command(suite, Some(case), candidate.machine, Some(step));
    Err(Mark { steps: run.steps(), ..mark.with_command(&command) })
}

fn wrong_state(case: &Case, run: &Run, code: i64) -> Option<String> {
    let halt = case.halt_code.map(|wanted| ("the halt code".to_owned(), wanted, Some(code)));
    let registers = case.registers.iter().map(|(name, &wanted)| (quoted(name), wanted, run.register(name)));
    let words = case.memory.iter().map(|(&address, &wanted)| (format!("mem[{address}]"), wanted, run.memory(address)));
    let (what, wanted, found) =
        halt.into_iter().chain(registers).chain(words).find(|(_, wanted, found)| *found != Some(*wanted))?;
    Some(match found {
        Some(found) => format!("{what} should be {wanted}, and is {found}"),
        None => format!("{what} should be {wanted}, but {} has no such thing", run.program.machine().name()),
    })
}
