//! One program through the student's compiler, and what is wrong with the result.

use std::sync::atomic::Ordering;
use std::time::Duration;

use serde::Serialize;

use super::subject::Subject;
use crate::compare::Comparison;
use crate::languages::specimen::{Expected, Facts};
use crate::workshop::{Compilation, Trouble, Workshop};
use crate::{LoadOptions, Machine, Outcome, Program, Run, RunOptions, Source};

/// The name that messages give the student's code.
pub(super) const CODE_NAME: &str = "your-code";

/// A first compiler spends about ten instructions on a node of the tree.
const STEPS_FOR_A_NODE: u64 = 60;
const SPARE_STEPS: u64 = 20_000;
/// How many times the usual steps and time a run gets before it is reported as endless.
const SURE: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Kind {
    WrongOutput,
    Fault,
    NoEnd,
    /// The code does not load.
    BadCode,
    Refusal,
    NotRefused,
    /// The compiler died, or printed without end.
    Crash,
    /// The compiler did not end.
    Hang,
}

pub(crate) struct Failure {
    pub kind: Kind,
    /// What the code printed, or where it did not run, what the compiler or the loader said.
    pub got: String,
    /// What the compiler did, as in "ended with status 1", if that is the failure.
    pub problem: String,
    pub code: Option<Vec<u8>>,
    pub program: Option<Program>,
}

impl Failure {
    fn of_compiler(kind: Kind, Trouble { problem, messages, .. }: Trouble) -> Option<Self> {
        Some(Self { kind, got: messages, problem, code: None, program: None })
    }
}

/// How to try programs on one compiler.
#[derive(Clone)]
pub(crate) struct Trials {
    pub subject: Subject,
    /// The dialects on which its trivial program works. Code runs on the first that loads it.
    pub targets: Vec<Machine>,
    pub file_name: String,
    pub comparison: Comparison,
    /// Enough for any compilation that is not stuck, unless the computer is busy.
    pub patience: Duration,
}

/// Whether it is code for this family of machines, even if broken, and not a compiler's messages.
pub(super) fn is_code(target: Machine, bytes: &[u8]) -> bool {
    let source = Source::new(CODE_NAME, bytes);
    Machine::detect(&source).is_some_and(|machine| machine.is_akin_to(target))
        || target.load(source, &LoadOptions::default()).is_ok()
}

/// For a compiler that printed something else in place of code.
pub(super) fn no_code(problem: String, printed: &[u8]) -> Trouble {
    let messages = String::from_utf8_lossy(printed).lines().take(20).collect::<Vec<_>>().join("\n");
    Trouble { problem, opening: messages.clone(), messages }
}

pub(super) fn start(program: &Program, facts: &Facts, leeway: u32) -> Run {
    let max_steps = Some((facts.work * STEPS_FOR_A_NODE + SPARE_STEPS) * u64::from(leeway));
    let mut run = program.start(&RunOptions { max_steps, max_output: Some(64 << 20), ..RunOptions::default() });
    run.streams.input.feed(facts.input.as_bytes(), true);
    run
}

impl Trials {
    /// `None` if the compiler gets it right, or if we have been interrupted.
    pub fn try_out(&self, workshop: &Workshop, facts: &Facts) -> Option<Failure> {
        let failure = self.try_quickly(workshop, facts)?;
        if matches!(failure.kind, Kind::Hang | Kind::NoEnd) {
            self.try_with(workshop, facts, SURE)
        } else {
            Some(failure)
        }
    }

    /// As `try_out`, but it may take what is only slow for endless.
    pub(super) fn try_quickly(&self, workshop: &Workshop, facts: &Facts) -> Option<Failure> {
        self.try_with(workshop, facts, 1)
    }

    fn try_with(&self, workshop: &Workshop, facts: &Facts, leeway: u32) -> Option<Failure> {
        let patience = (self.patience * leeway).min(workshop.compiler.patience());
        let compilation = workshop.compile(&self.file_name, facts.source.as_bytes(), patience);
        let is_valid = matches!(facts.expected, Expected::Output(_));
        match compilation {
            _ if workshop.interrupt.load(Ordering::Relaxed) => None,
            Compilation::Code(code) => self.judge(facts, &code, leeway),
            Compilation::Refused(trouble) => Failure::of_compiler(Kind::Refusal, trouble).filter(|_| is_valid),
            Compilation::Crashed(trouble) | Compilation::NotStarted(trouble) => {
                Failure::of_compiler(Kind::Crash, trouble)
            }
            Compilation::Hung(trouble) => Failure::of_compiler(Kind::Hang, trouble),
        }
    }

    fn load(&self, code: &[u8]) -> Result<Program, crate::Diagnostics> {
        let (source, loading) = (Source::new(CODE_NAME, code), &self.subject.loading);
        self.targets[0].load(source.clone(), loading).or_else(|errors| {
            // Code that is only long is no bug.
            let roomy = LoadOptions { memory: Some(1 << 16), ..loading.clone() };
            let mut others = self.targets.iter().flat_map(|target| [(target, loading), (target, &roomy)]).skip(1);
            others.find_map(|(target, loading)| target.load(source.clone(), loading).ok()).ok_or(errors)
        })
    }

    pub(super) fn judge(&self, facts: &Facts, code: &[u8], leeway: u32) -> Option<Failure> {
        let failure = |kind, got, program| {
            Some(Failure { kind, got, problem: String::new(), code: Some(code.to_owned()), program })
        };
        let (program, expected) = match (self.load(code), &facts.expected) {
            (Ok(program), Expected::Output(expected)) => (program, expected),
            (Ok(_), Expected::Refusal { .. }) => return failure(Kind::NotRefused, String::new(), None),
            (Err(_), Expected::Refusal { .. }) => return None,
            (Err(errors), _) if is_code(self.targets[0], code) => {
                return failure(
                    Kind::BadCode,
                    errors.iter().next().map(|first| first.render(false)).unwrap_or_default(),
                    None,
                );
            }
            // Some compilers print their errors, and end as if all were well.
            (Err(_), _) => return Failure::of_compiler(Kind::Refusal, no_code("gave no code".to_owned(), code)),
        };
        let mut run = start(&program, facts, leeway);
        let (outcome, got) = (run.resume(), self.comparison.text(&run.take_output()));
        let kind = match outcome {
            Outcome::Halted(_) if self.comparison.agrees(expected, &got) => return None,
            Outcome::Halted(_) => Kind::WrongOutput,
            Outcome::Fault => Kind::Fault,
            _ => Kind::NoEnd,
        };
        failure(kind, got, Some(program))
    }
}
