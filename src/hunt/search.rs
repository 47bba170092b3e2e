//! Tries random programs, from tiny ones upward, until it has enough distinct findings.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::crew::Crew;
use super::ledger::{Ledger, Signature, are_alike};
use super::shrink::{Finding, Shrinker};
use super::trial::{Kind, Trials};
use crate::languages::specimen::{Facts, Features, Specimen, Specimens};

const MOST_STATEMENTS: u64 = 30;
/// What is learnt from one batch steers the next.
const LARGEST_BATCH: u64 = 128;
/// How long the last failure may go on being shrunk when time is up.
const GRACE: Duration = Duration::from_secs(15);

pub(crate) struct Plan {
    pub seed: u64,
    pub features: Features,
    pub programs: Option<u64>,
    pub deadline: Option<Instant>,
    /// For each failure, where there is no deadline.
    pub time_to_shrink: Option<Duration>,
    pub findings: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    pub programs: u64,
    pub findings: usize,
    pub is_shrinking: bool,
}

/// The program with this number of those that a seed gives.
pub(super) fn nth_program(specimens: &dyn Specimens, seed: u64, number: u64, features: Features) -> Box<dyn Specimen> {
    steered_program(specimens, seed, number, features, &Ledger::default())
}

fn steered_program(
    specimens: &dyn Specimens,
    seed: u64,
    number: u64,
    features: Features,
    ledger: &Ledger,
) -> Box<dyn Specimen> {
    let mut rng = Rng::with_seed(Rng::with_seed(seed).u64(..) ^ Rng::with_seed(!number).u64(..));
    let size = rng.u64(1..=(2 + number / 2).min(MOST_STATEMENTS)) as u32;
    specimens.random(rng.u64(..), size, ledger.steer(features, &mut rng), number % 3 == 2)
}

struct Search<'a> {
    trials: &'a Trials,
    crew: Crew<'a>,
    plan: &'a Plan,
    ledger: Ledger,
    findings: Vec<Finding>,
    programs: u64,
    /// The variants that were looked at for failures that proved to be known.
    wasted: u64,
    tell: &'a dyn Fn(Progress),
}

impl Trials {
    /// The findings, and how many programs were tried.
    pub fn search(&self, crew: Crew, plan: &Plan, tell: &dyn Fn(Progress)) -> (Vec<Finding>, u64) {
        // If even this fails, every other program would fail with it.
        let simplest = self.subject.specimens.simplest();
        if let Some(failure) = self.try_out(crew.first(), simplest.facts()) {
            return (vec![Finding::new(simplest, failure)], 1);
        }
        let mut search = Search {
            trials: self,
            crew,
            plan,
            ledger: Ledger::default(),
            findings: Vec::new(),
            programs: 0,
            wasted: 0,
            tell,
        };
        while !search.is_over() && plan.programs.is_none_or(|most| search.programs < most) {
            search.batch();
        }
        (search.findings, search.programs)
    }
}

impl Search<'_> {
    fn is_late(&self) -> bool {
        self.plan.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    fn is_over(&self) -> bool {
        self.findings.len() >= self.plan.findings || self.crew.is_interrupted() || self.is_late()
    }

    fn batch(&mut self) {
        let (Self { trials, plan, ledger, .. }, first) = (&*self, self.programs);
        let count = (first / 2).clamp(4, LARGEST_BATCH).min(plan.programs.unwrap_or(u64::MAX) - first);
        let results = self.crew.each(count as usize, false, |workshop, index| {
            plan.deadline.is_none_or(|deadline| Instant::now() <= deadline).then_some(())?;
            let specimen =
                steered_program(trials.subject.specimens, plan.seed, first + index as u64, plan.features, ledger);
            let failure = trials.try_quickly(workshop, specimen.facts());
            Some((specimen, failure))
        });
        self.programs += results.len() as u64;
        let mut failed = Vec::new();
        for (_, (specimen, failure)) in results {
            self.ledger.record(specimen.facts(), failure.is_some());
            failed.extend(failure.map(|failure| Finding::new(specimen, failure)));
        }
        failed.sort_by_key(|finding| finding.facts().weight);
        for finding in failed {
            // A failure that has been seen is not lost because time is up.
            if !self.is_over() || self.findings.is_empty() {
                self.follow_up(finding);
            }
        }
        self.report(false);
    }

    fn report(&self, is_shrinking: bool) {
        (self.tell)(Progress { programs: self.programs, findings: self.findings.len(), is_shrinking });
    }

    fn follow_up(&mut self, mut finding: Finding) {
        let (kind, ledger) = (finding.failure.kind, &self.ledger);
        // What looks like a known bug may still be another, so such failures get a share of the work.
        let is_foreseen = ledger.foresees(kind, finding.facts());
        if is_foreseen && self.wasted > 2 * self.programs {
            return;
        }
        let may_be_slow = matches!(kind, Kind::Hang | Kind::NoEnd) && !self.crew.is_interrupted();
        if may_be_slow && self.trials.try_out(self.crew.first(), finding.facts()).is_none_or(|sure| sure.kind != kind) {
            return;
        }
        self.report(true);
        let deadline = self.plan.deadline.map(|deadline| deadline + GRACE);
        let deadline = deadline.or(self.plan.time_to_shrink.map(|time| Instant::now() + time));
        let shrinker =
            Shrinker { trials: self.trials, crew: self.crew, deadline, keeps: are_alike, passed: Default::default() };
        let is_allowed = |facts: &Facts| self.plan.features.includes(facts.features);
        // While the program is large, a rare bug in it could be lost for a frequent one that an edit lets in.
        let mut looked_at =
            shrinker.shrink(&mut finding, &|facts| is_allowed(facts) && (is_foreseen || !ledger.foresees(kind, facts)));
        let (halfway, most_features) = (Signature::of(&finding), finding.facts().features.each().count());
        looked_at +=
            shrinker.shrink(&mut finding, &|facts| is_allowed(facts) && facts.features.each().count() <= most_features);
        let mut like = ledger.finding_like(&Signature::of(&finding));
        if like.is_none() && !finding.is_unfinished {
            shrinker.find_twins(&mut finding);
            like = ledger.finding_like(&Signature::of(&finding));
        }
        // Half shrunk, it could be anything.
        if finding.is_unfinished && !self.findings.is_empty() {
            return;
        }
        let (shrunk, length) = (Signature::of(&finding), finding.facts().source.split_whitespace().count());
        let number = like.unwrap_or(self.findings.len());
        self.wasted += if like.is_some() { looked_at } else { 0 };
        if self.findings.get(number).is_none_or(|known| length < known.facts().source.split_whitespace().count()) {
            shrinker.finish(&mut finding);
            match self.findings.get_mut(number) {
                Some(known) => *known = finding,
                None => self.findings.push(finding),
            }
        }
        self.ledger.sign(shrunk, number);
        self.ledger.sign(halfway, number);
    }
}
