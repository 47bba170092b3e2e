//! Grades every case of every submission, in parallel.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::compiler::Built;
use super::judge::{Candidate, Judged, judge};
use super::results::{Graded, Heading, Mark, RESULTS_VERSION, Results, Verdict};
use super::submission::Submission;
use super::suite::{Case, Subject, Suite};
use crate::Source;
use crate::disk::{read_within, reason};
use crate::workshop::Compiler;
use crate::workshop::confine::Confinement;

pub(crate) struct Grader<'a> {
    pub suite: &'a Suite,
    pub is_blessing: bool,
    pub confinement: Option<&'a Confinement>,
    /// Once it is set, the results mean nothing.
    pub interrupt: &'a AtomicBool,
    pub on_case_done: &'a (dyn Fn() + Sync),
}

/// An expected file, and what it should now hold.
pub(crate) type Blessing = (PathBuf, Vec<u8>);

impl Grader<'_> {
    pub fn grade(&self, submissions: &[Submission]) -> (Results, Vec<Blessing>) {
        // In a class, a thread takes a whole submission, so that only a few programs are loaded at a time.
        let spreads_cases = submissions.len() < 2 * rayon::current_num_threads();
        let graded = submissions.par_iter().with_max_len(1).map(|submission| self.grade_one(submission, spreads_cases));
        let (submissions, blessings): (Vec<Graded>, Vec<Vec<Blessing>>) = graded.unzip();
        let heading = |case: &Case| Heading { name: case.name.clone(), points: case.points, hidden: case.hidden };
        let (assignment, cases) = (self.suite.name.clone(), self.suite.cases.iter().map(heading).collect());
        (
            Results {
                version: RESULTS_VERSION,
                assignment,
                is_class: false,
                shard: None,
                fingerprint: None,
                cases,
                submissions,
            },
            blessings.concat(),
        )
    }

    fn grade_one(&self, submission: &Submission, spreads_cases: bool) -> (Graded, Vec<Blessing>) {
        let judged = match &self.suite.compiler {
            Some(compiler) => self.through_compiler(compiler, submission),
            None => self.directly(submission, spreads_cases),
        };
        let (marks, outputs): (Vec<Mark>, Vec<_>) = judged.into_iter().unzip();
        let cases = || self.suite.cases.iter();
        let score = cases().zip(&marks).filter(|(_, mark)| mark.passed()).fold(0.0, |sum, (case, _)| sum + case.points);
        let blessings = cases()
            .zip(outputs)
            .filter_map(|(case, output)| output.and_then(|output| Some((case.expected_file.clone()?, output))));
        (Graded { name: submission.name.clone(), score, marks }, blessings.collect())
    }

    fn directly(&self, submission: &Submission, spreads_cases: bool) -> Vec<Judged> {
        let cases = &self.suite.cases;
        // Most assignments run one program on every case.
        let shared = cases.iter().all(|case| case.subject == cases[0].subject).then(OnceLock::new);
        let one = |case: &Case| {
            let load = || self.candidate(submission, &case.subject);
            self.attempt(|| match &shared {
                Some(shared) => Ok(judge(
                    self.suite,
                    case,
                    shared.get_or_init(load).as_ref().map_err(Mark::clone)?,
                    self.is_blessing,
                )),
                None => Ok(judge(self.suite, case, &load()?, self.is_blessing)),
            })
        };
        if spreads_cases { cases.par_iter().map(one).collect() } else { cases.iter().map(one).collect() }
    }

    fn candidate(&self, submission: &Submission, subject: &Subject) -> Result<Candidate, Mark> {
        let missing = |problem| Mark::new(Verdict::Missing, problem);
        let (path, root) = (submission.find(subject).map_err(missing)?, submission.real.clone().map_err(missing)?);
        let bytes = read_within(&root, &path)
            .map_err(|error| missing(format!("cannot read `{}`: {}", path.display(), reason(&error))))?;
        let mut options = self.suite.loading.clone();
        options.read_files_with(move |name| read_within(&root, Path::new(name)));
        Candidate::new(self.suite, Source::new(&path.to_string_lossy(), bytes), options)
    }

    /// One case at a time, since they share a folder. Hidden ones go last, so that a compiler cannot
    /// keep one and print it in a case that is shown.
    fn through_compiler(&self, compiler: &Compiler, submission: &Submission) -> Vec<Judged> {
        let built = OnceLock::new();
        let mut order: Vec<(usize, &Case)> = self.suite.cases.iter().enumerate().collect();
        order.sort_by_key(|(_, case)| case.hidden);
        let one = |case: &Case| {
            let built = built
                .get_or_init(|| Built::build(compiler, submission, self.confinement, self.interrupt))
                .as_ref()
                .map_err(Mark::clone)?;
            let Subject::Source(source) = &case.subject else {
                unreachable!("with a compiler, every case has a source")
            };
            Ok(match built.compile(self.suite, source, case.refusal.as_ref())? {
                Some(candidate) => judge(self.suite, case, &candidate, self.is_blessing),
                None => (Mark::new(Verdict::Pass, ""), None),
            })
        };
        let mut judged: Vec<_> = order.into_iter().map(|(index, case)| (index, self.attempt(|| one(case)))).collect();
        judged.sort_by_key(|&(index, _)| index);
        judged.into_iter().map(|(_, judged)| judged).collect()
    }

    fn attempt(&self, work: impl FnOnce() -> Result<Judged, Mark>) -> Judged {
        let judged = if self.interrupt.load(Ordering::Relaxed) {
            Err(Mark::new(Verdict::Failed, "interrupted"))
        } else {
            work()
        };
        (self.on_case_done)();
        judged.unwrap_or_else(|mark| (mark, None))
    }
}
