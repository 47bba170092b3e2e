//! Grades every case of every submission, in parallel.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::choice::Chooser;
use super::compiler::Built;
use super::deadline;
use super::hunting::Hunter;
use super::judge::{Candidate, Judged, judge};
use super::results::{Graded, Mark, RESULTS_VERSION, Results, Verdict, score};
use super::submission::Submission;
use super::suite::{Case, Subject, Suite};
use super::wanted::Wanted;
use super::work::Work;
use crate::workshop::Compiler;
use crate::workshop::confine::Confinement;

pub(crate) struct Grader<'a> {
    pub suite: &'a Suite,
    pub is_blessing: bool,
    pub confinement: Option<&'a Confinement>,
    /// Once it is set, the results mean nothing.
    pub interrupt: &'a AtomicBool,
    /// It is given the number of the case.
    pub on_mark: &'a (dyn Fn(usize, &Mark) + Sync),
}

/// An expected file, and what it should now hold.
pub(crate) type Blessing = (PathBuf, Vec<u8>);

impl Grader<'_> {
    pub fn grade(&self, submissions: &[Submission]) -> (Results, Vec<Blessing>) {
        // In a class, a thread takes a whole submission, so that only a few programs are loaded at a time.
        let spreads_cases = submissions.len() < 2 * rayon::current_num_threads();
        let wanted = Wanted::by(self.suite);
        let graded = submissions.par_iter().with_max_len(1).map(|submission| {
            deadline::within(self.suite.deadline, self.interrupt, |stop| {
                Marking { grader: self, submission, wanted: &wanted, stop, notes: Mutex::default() }.all(spreads_cases)
            })
        });
        let (submissions, blessings): (Vec<Graded>, Vec<Vec<Blessing>>) = graded.unzip();
        (Results::of(self.suite, submissions), blessings.concat())
    }
}

impl Results {
    fn of(suite: &Suite, submissions: Vec<Graded>) -> Self {
        let (assignment, cases) = (suite.name.clone(), suite.cases.iter().map(Case::heading).collect());
        Self {
            version: RESULTS_VERSION,
            assignment,
            is_class: false,
            shard: None,
            fingerprint: None,
            cases,
            submissions,
        }
    }

    /// What stands if grading is stopped before any case is marked.
    pub fn unmarked(suite: &Suite, submission: &Submission) -> Self {
        let marks = vec![Mark::new(Verdict::Limit, "grading was stopped before this case"); suite.cases.len()];
        let notes = vec!["grading was stopped before it had finished; these are the marks so far".to_owned()];
        Self::of(suite, vec![Graded { notes, ..submission.graded(marks) }])
    }
}

impl Submission {
    fn graded(&self, marks: Vec<Mark>) -> Graded {
        let (name, id, notes) = (self.name.clone(), self.id.clone(), self.notes.clone());
        Graded { name, id, late: self.is_late, refuses_all: false, notes, score: 0.0, marks }
    }
}

/// The grading of one submission.
struct Marking<'a> {
    grader: &'a Grader<'a>,
    submission: &'a Submission,
    wanted: &'a Wanted,
    /// Set at the deadline, or on an interrupt.
    stop: &'a AtomicBool,
    /// In order of text, so that threads make no difference.
    notes: Mutex<BTreeSet<String>>,
}

impl Marking<'_> {
    fn all(self, spreads_cases: bool) -> (Graded, Vec<Blessing>) {
        const MOST_NOTES: usize = 12;
        let suite = self.grader.suite;
        let (judged, refuses_all) = match &suite.compiler {
            Some(compiler) => self.through_compiler(compiler),
            None => (self.directly(spreads_cases), false),
        };
        let (marks, outputs): (Vec<Mark>, Vec<_>) = judged.into_iter().unzip();
        let score = score(&suite.cases.iter().map(Case::heading).collect::<Vec<_>>(), &marks);
        let mut graded = Graded { score, refuses_all, ..self.submission.graded(marks) };
        graded.notes.extend(self.notes.into_inner().unwrap_or_else(PoisonError::into_inner));
        if graded.notes.len() > MOST_NOTES + 1 {
            let rest = graded.notes.split_off(MOST_NOTES).len();
            graded.notes.push(format!("and {rest} more notes"));
        }
        let blessing = |(case, output): (&Case, Option<Vec<u8>>)| {
            output.and_then(|output| Some((case.expected_file.clone()?, output)))
        };
        (graded, suite.cases.iter().zip(outputs).filter_map(blessing).collect())
    }

    fn note(&self, notes: impl IntoIterator<Item = String>) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).extend(notes);
    }

    fn directly(&self, spreads_cases: bool) -> Vec<Judged> {
        let Grader { suite, is_blessing, .. } = *self.grader;
        let work = self.programs().map_err(|problem| Mark::new(Verdict::Missing, problem));
        // Most assignments run one program on every case.
        let shared = self.wanted.is_one_program.then(OnceLock::new);
        let one = |(index, case): (usize, &Case)| {
            let load = || self.candidate(work.as_ref().map_err(Mark::clone)?, case);
            self.attempt(index, || match &shared {
                Some(shared) => Ok(judge(
                    suite,
                    case,
                    shared.get_or_init(load).as_ref().map_err(Mark::clone)?,
                    is_blessing,
                    self.stop,
                )),
                None => Ok(judge(suite, case, &load()?, is_blessing, self.stop)),
            })
        };
        let cases = &suite.cases;
        if spreads_cases {
            cases.par_iter().enumerate().map(one).collect()
        } else {
            cases.iter().enumerate().map(one).collect()
        }
    }

    /// The submission, with its archives unpacked if a program is not to be found outside them.
    fn programs(&self) -> Result<Work, String> {
        let mut work = Work::open(self.submission, self.wanted)?;
        if self.chooser(&work).needs_archives() {
            work = work.unpacked()?;
        }
        self.note(work.notes.clone());
        Ok(work)
    }

    fn chooser<'a>(&'a self, work: &'a Work) -> Chooser<'a> {
        Chooser { suite: self.grader.suite, wanted: self.wanted, work }
    }

    fn candidate(&self, work: &Work, case: &Case) -> Result<Candidate, Mark> {
        let (suite, missing) = (self.grader.suite, |problem| Mark::new(Verdict::Missing, problem));
        let choice = self.chooser(work).choose(&case.subject).map_err(missing)?;
        // A note may give a case's name.
        self.note(choice.note.filter(|_| self.wanted.is_one_program || !case.is_hidden()));
        let (source, options) = work.source(&choice.file, &suite.loading).map_err(missing)?;
        Candidate::new(suite, source, options, work.way_to(&choice.file))
    }

    /// One case at a time, since they share a folder. Hidden ones go last, so that a compiler cannot keep one and
    /// print it in a case that is shown. It also tells whether the compiler refuses all that it should accept.
    fn through_compiler(&self, compiler: &Compiler) -> (Vec<Judged>, bool) {
        let Grader { suite, is_blessing, confinement, .. } = *self.grader;
        let (built, hunter) = (OnceLock::new(), Hunter::new(suite));
        let build = || {
            let work = Work::for_a_build(self.submission, self.wanted)
                .map_err(|problem| Mark::new(Verdict::Missing, problem))?;
            self.note(work.notes.clone());
            Built::build(compiler, &work, confinement, self.stop)
        };
        let mut order: Vec<(usize, &Case)> = suite.cases.iter().enumerate().collect();
        order.sort_by_key(|(_, case)| case.visibility);
        let one = |case: &Case| {
            let built = built.get_or_init(build).as_ref().map_err(Mark::clone)?;
            let source = match &case.subject {
                Subject::Source(source) => source,
                &Subject::Random(programs) => return Ok((hunter.judge_random(&built.workshop, programs)?, None)),
                _ => unreachable!("with a compiler, every case has a source"),
            };
            let (mark, output) = match built.compile(suite, source, case.refusal.as_ref()) {
                Ok(Some(candidate)) => judge(suite, case, &candidate, is_blessing, self.stop),
                Ok(None) => (Mark::new(Verdict::Pass, ""), None),
                Err(mark) => (mark, None),
            };
            Ok((hunter.add_shrunk(mark, &built.workshop, case, source), output))
        };
        let mut judged: Vec<_> =
            order.into_iter().map(|(index, case)| (index, self.attempt(index, || one(case)))).collect();
        judged.sort_by_key(|&(index, _)| index);
        let is_cut_short = self.stop.load(Ordering::Relaxed);
        let refuses_all =
            !is_cut_short && built.get().is_some_and(|built| built.as_ref().is_ok_and(Built::has_only_refused));
        (judged.into_iter().map(|(_, judged)| judged).collect(), refuses_all)
    }

    fn attempt(&self, index: usize, work: impl FnOnce() -> Result<Judged, Mark>) -> Judged {
        let is_stopped = || self.stop.load(Ordering::Relaxed);
        let judged = (!is_stopped()).then(|| work().unwrap_or_else(|mark| (mark, None))).filter(|_| !is_stopped());
        if self.grader.interrupt.load(Ordering::Relaxed) {
            return (Mark::new(Verdict::Failed, "interrupted"), None);
        }
        let judged = judged.unwrap_or_else(|| {
            let seconds = self.grader.suite.deadline.unwrap_or_default().as_secs();
            self.note([format!("it ran out of time: the deadline for all its cases is {seconds} s")]);
            (
                Mark::new(
                    Verdict::Limit,
                    format!("the submission's deadline of {seconds} s passed before this case ended"),
                ),
                None,
            )
        });
        (self.grader.on_mark)(index, &judged.0);
        judged
    }
}
