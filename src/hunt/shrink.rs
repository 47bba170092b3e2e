//! Makes a failing program as small and as plain as it can be while it fails in the same way.

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Instant;

use super::crew::Crew;
use super::trial::{Failure, Kind, Trials};
use crate::languages::specimen::{Aim, Expected, Facts, Known, Specimen, Traits, Variant};
use crate::source::File;

pub(crate) struct Finding {
    pub specimen: Box<dyn Specimen>,
    pub failure: Failure,
    /// How the nearest programs that the compiler gets right differ from it, as in "without `int a;`".
    pub twins: Vec<String>,
    /// For each of those that lacks a whole feature, all that it lacks.
    pub(super) cures: Vec<Traits>,
    /// Time ran out, or the user interrupted, before it was as small as it could be.
    pub is_unfinished: bool,
}

impl Finding {
    pub(super) fn new(specimen: Box<dyn Specimen>, failure: Failure) -> Self {
        Self { specimen, failure, twins: Vec::new(), cures: Vec::new(), is_unfinished: false }
    }

    pub fn facts(&self) -> &Facts {
        self.specimen.facts()
    }
}

/// What came of a user's own program. `mended` says what in it the language leaves open.
pub(crate) struct Given {
    pub finding: Option<Finding>,
    pub mended: Vec<String>,
}

pub(super) struct Shrinker<'a> {
    pub trials: &'a Trials,
    pub crew: Crew<'a>,
    pub deadline: Option<Instant>,
    /// Whether a variant that fails in the second way still shows a failure of the first.
    pub keeps: fn(Kind, Kind) -> bool,
    /// The texts that have not failed so, which need not be tried again.
    pub passed: Mutex<HashSet<String>>,
}

/// Whether a variant may be taken at all.
type Admits<'a> = &'a (dyn Fn(&Facts) -> bool + Sync);

impl Shrinker<'_> {
    fn must_stop(&self) -> bool {
        self.crew.is_interrupted() || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    /// Returns how many variants it has looked at.
    pub fn shrink(&self, finding: &mut Finding, admits: Admits) -> u64 {
        let (mut weight, mut looked_at) = (u64::MAX, 0);
        while finding.facts().weight < weight {
            weight = finding.facts().weight;
            looked_at += self.sweep(finding, Aim::Smaller, admits);
        }
        finding.is_unfinished = self.must_stop();
        looked_at
    }

    /// Goes once through the variants. After one is taken, it goes on from the same place among those of that one.
    fn sweep(&self, finding: &mut Finding, aim: Aim, admits: Admits) -> u64 {
        let (mut place, mut looked_at) = (0, 0);
        loop {
            let (variants, kind) = (finding.specimen.variants(aim), finding.failure.kind);
            let rest = variants.get(place..).unwrap_or_default();
            let mut found = self.crew.each(rest.len(), true, |workshop, index| {
                let (variant, _) = (aim == Aim::Plainer || !self.must_stop()).then(&rest[index]).flatten()?;
                let (facts, passed) =
                    (variant.facts(), || self.passed.lock().unwrap_or_else(|poisoned| poisoned.into_inner()));
                let text = [&*facts.source, &facts.input].concat();
                if !admits(facts) || passed().contains(&text) {
                    return None;
                }
                let failure =
                    self.trials.try_quickly(workshop, facts).filter(|failure| (self.keeps)(kind, failure.kind));
                passed().extend(failure.is_none().then_some(text));
                Some(Finding::new(variant, failure?))
            });
            let Some((index, smaller)) = found.pop() else { return looked_at + rest.len() as u64 };
            drop(variants);
            (*finding, looked_at) = (smaller, looked_at + index as u64 + 1);
            place += index + usize::from(aim == Aim::Plainer);
        }
    }

    /// Makes a shrunk program plain, and finds its twins.
    pub fn finish(&self, finding: &mut Finding) {
        if finding.is_unfinished {
            return;
        }
        self.sweep(finding, Aim::Plainer, &|_| true);
        if matches!(finding.failure.kind, Kind::Hang | Kind::NoEnd) {
            // For the report, it is given all the time that it could want.
            self.trials.try_out(self.crew.first(), finding.facts()).into_iter().for_each(|sure| finding.failure = sure);
        }
        self.find_twins(finding);
    }

    pub fn find_twins(&self, finding: &mut Finding) {
        const MOST_TWINS: usize = 2;
        // A twin must have the same task, or it would pass for want of anything to get wrong.
        let (variants, own) = (finding.specimen.variants(Aim::Smaller), finding.facts());
        let mut twins: Vec<_> =
            variants.iter().filter_map(|variant| variant()).filter_map(|(twin, how)| Some((twin, how?))).collect();
        twins.retain(|(twin, _)| twin.facts().expected == own.expected && matches!(own.expected, Expected::Output(_)));
        twins.sort_by_key(|(twin, _)| std::cmp::Reverse(twin.facts().weight));
        twins.dedup_by(|(one, _), (other, _)| one.facts().source == other.facts().source);
        twins.truncate(12);
        let passing = self.crew.each(twins.len(), false, |workshop, index| {
            let (twin, how) = (twins[index].0.facts(), twins[index].1.clone());
            let passes = self.trials.try_quickly(workshop, twin).is_none() && !self.crew.is_interrupted();
            passes.then(|| (how, (!twin.features.includes(own.features)).then(|| own.traits.without(&twin.traits))))
        });
        drop(variants);
        finding.cures = passing.iter().filter_map(|(_, (_, cure))| *cure).collect();
        let mut told = HashSet::new();
        let ways = passing.into_iter().map(|(_, (how, _))| how).filter(|how| told.insert(how.clone()));
        finding.twins = ways.take(MOST_TWINS).collect();
    }
}

impl Trials {
    /// Shrinks a user's own program, if the compiler gets it wrong. The error says why that cannot be told.
    pub fn shrink_given(
        &self,
        crew: Crew,
        file: &File,
        input: &str,
        deadline: Option<Instant>,
    ) -> Result<Given, String> {
        let specimen = self.subject.specimens.given(file, input, self.subject.loading.memory)?;
        let mended = specimen.facts().mended.clone();
        let finding = match self.try_out(crew.first(), specimen.facts()) {
            Some(failure) => {
                let (mut finding, shrinker) = (
                    Finding::new(specimen, failure),
                    Shrinker {
                        trials: self,
                        crew,
                        deadline,
                        keeps: |one, other| one == other,
                        passed: Mutex::default(),
                    },
                );
                shrinker.shrink(&mut finding, &|_| true);
                shrinker.finish(&mut finding);
                Some(finding)
            }
            // The tree keeps no comments or layout, and the failure may be in those.
            None if mended.is_empty() => {
                let written = Facts { source: file.text.clone(), ..specimen.facts().clone() };
                self.try_out(crew.first(), &written).map(|failure| Finding::new(Box::new(AsWritten(written)), failure))
            }
            None => None,
        };
        Ok(Given { finding, mended })
    }
}

/// A user's text, which fails only as it is.
struct AsWritten(Facts);

impl Specimen for AsWritten {
    fn facts(&self) -> &Facts {
        &self.0
    }

    fn variants(&self, _: Aim) -> Vec<Variant<'_>> {
        Vec::new()
    }

    fn values_behind(&self, _: usize) -> Vec<Known> {
        Vec::new()
    }
}
