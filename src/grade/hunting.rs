//! Where an assignment's compiler meets `hunt`: cases of random programs, and failing cases made small.

use std::cell::{Cell, OnceCell};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::compiler::Built;
use super::results::{Mark, Verdict};
use super::submission::Submission;
use super::suite::{Case, RandomPrograms, Subject, Suite};
use super::wanted::Wanted;
use super::work::Work;
use crate::catalog::Family;
use crate::compat::transcript::typed_input;
use crate::disk::read_regular;
use crate::hunt::{self, Crew, Kind, Plan, Trials, meet, on_large_stack};
use crate::languages::specimen::Features;
use crate::source::Decoder;
use crate::workshop::Workshop;
use crate::workshop::confine::Confinement;
use crate::{Machine, Source};

/// One bug fails many cases, and a class has many submissions.
const MOST_SHRUNK: usize = 3;
const TIME_TO_SHRINK: Duration = Duration::from_secs(10);

fn read_source(path: &Path) -> Option<Source> {
    Some(Source::new(&path.to_string_lossy(), read_regular(path).ok()?))
}

impl Suite {
    /// The one that is named, or else the one that most of its sources are in.
    pub fn language(&self) -> Option<Machine> {
        let language_of = |case: &Case| {
            let Subject::Source(path) = &case.subject else { return None };
            Machine::detect_among(&read_source(path)?, Family::languages())
        };
        self.named_language.or_else(|| {
            let valid = self.cases.iter().filter(|case| case.refusal.is_none());
            let found: Vec<Machine> = valid.take(50).filter_map(language_of).collect();
            found.iter().copied().max_by_key(|language| found.iter().filter(|other| *other == language).count())
        })
    }

    /// A workshop with a submission's compiler built in it. The error has the reason, and what the build printed.
    pub fn workshop<'a>(
        &self,
        submission: &Submission,
        confinement: Option<&'a Confinement>,
        interrupt: &'a AtomicBool,
    ) -> Result<Workshop<'a>, (String, String)> {
        let compiler =
            self.compiler.as_ref().ok_or(("the assignment has no `[compiler]`".to_owned(), String::new()))?;
        let work = Work::for_a_build(submission, &Wanted::by(self)).map_err(|problem| (problem, String::new()))?;
        Built::build(compiler, &work, confinement, interrupt)
            .map(|built| built.workshop)
            .map_err(|mark| (mark.reason, mark.detail))
    }
}

/// Hunts in one submission's compiler.
pub(super) struct Hunter<'a> {
    suite: &'a Suite,
    trials: OnceCell<Result<Trials, Mark>>,
    shrunk: Cell<usize>,
}

impl<'a> Hunter<'a> {
    pub fn new(suite: &'a Suite) -> Self {
        Self { suite, trials: OnceCell::new(), shrunk: Cell::new(0) }
    }

    /// It must leave a submission's deadline to its cases.
    fn time_to_shrink(&self) -> Duration {
        self.suite.deadline.map_or(TIME_TO_SHRINK, |deadline| TIME_TO_SHRINK.min(deadline / 30))
    }

    fn trials(&self, workshop: &Workshop) -> Result<&Trials, Mark> {
        let first_contact = || {
            let failed = |reason: String| Mark::new(Verdict::CompileFailed, reason);
            let language = self.suite.language().ok_or_else(|| failed("the language is not known".to_owned()))?;
            let subject = hunt::Subject::new(language, self.suite.machine, self.suite.loading.clone());
            let trials = meet(&subject.map_err(failed)?, workshop).map_err(|trouble| {
                failed(format!("the compiler {}, for a trivial program", trouble.problem)).detailed(&trouble.messages)
            })?;
            // A mark must not depend on how busy the computer is.
            Ok(Trials { patience: workshop.compiler.patience(), ..trials })
        };
        self.trials.get_or_init(first_contact).as_ref().map_err(Mark::clone)
    }

    pub fn judge_random(&self, workshop: &Workshop, programs: RandomPrograms) -> Result<Mark, Mark> {
        let (trials, crew) = (self.trials(workshop)?, Crew(std::slice::from_ref(workshop)));
        let plan = Plan {
            seed: programs.seed,
            features: Features(programs.features),
            programs: Some(programs.count.into()),
            deadline: None,
            time_to_shrink: Some(self.time_to_shrink()),
            findings: 1,
        };
        let mark = on_large_stack(|| {
            let Some(finding) = trials.search(crew, &plan, &|_| {}).0.pop() else {
                return Mark::new(Verdict::Pass, "");
            };
            let verdict = match finding.failure.kind {
                Kind::WrongOutput => Verdict::WrongOutput,
                Kind::Fault => Verdict::Fault,
                Kind::NoEnd => Verdict::Limit,
                Kind::BadCode => Verdict::Rejected,
                Kind::NotRefused => Verdict::NotRefused,
                Kind::Refusal | Kind::Crash | Kind::Hang => Verdict::CompileFailed,
            };
            Mark::new(verdict, format!("this program {}", finding.summary())).detailed(&finding.detail(trials, None))
        });
        mark.map_err(|problem| Mark::new(Verdict::Failed, problem))
    }

    /// Puts a small program that fails as the case does at the top of the mark, if the suite asks for that.
    pub fn add_shrunk(&self, mark: Mark, workshop: &Workshop, case: &Case, source: &Path) -> Mark {
        if mark.passed() || !self.suite.shrinks || case.refusal.is_some() || self.shrunk.get() == MOST_SHRUNK {
            return mark;
        }
        let (Ok(trials), Some(source)) = (self.trials(workshop), read_source(source)) else { return mark };
        self.shrunk.set(self.shrunk.get() + 1);
        let input = typed_input(&Decoder::whole(case.input.as_deref().unwrap_or_default()).0);
        let (crew, deadline) = (Crew(std::slice::from_ref(workshop)), Instant::now() + self.time_to_shrink());
        let shrink = || match trials.shrink_given(crew, &source.file, &input, Some(deadline)) {
            Ok(given) => given.finding.map(|finding| {
                format!("Shrunk, this program {}:\n\n{}", finding.summary(), finding.detail(trials, None))
            }),
            Err(why) => Some(format!("The source was not shrunk: {why}.\n")),
        };
        match on_large_stack(shrink) {
            Ok(Some(text)) => Mark { detail: String::new(), ..mark.clone() }.detailed(&text).detailed(&mark.detail),
            _ => mark,
        }
    }
}
