//! What has passed and failed so far, and so whether a failure is a new bug.

use std::collections::VecDeque;

use fastrand::Rng;

use super::shrink::Finding;
use super::trial::Kind;
use crate::languages::specimen::{Facts, Features, Traits};

const MOST_REMEMBERED: usize = 4000;

/// A shrunk program: little is left in it that its failure does not need.
pub(super) struct Signature {
    /// The number of its finding.
    finding: usize,
    kind: Kind,
    features: Features,
    traits: Traits,
    cures: Vec<Traits>,
}

impl Signature {
    pub fn of(shrunk: &Finding) -> Self {
        let &Facts { features, traits, .. } = shrunk.facts();
        Self { finding: 0, kind: shrunk.failure.kind, features, traits, cures: shrunk.cures.clone() }
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    signatures: Vec<Signature>,
    /// The latest programs, and whether each failed.
    tried: VecDeque<(Traits, bool)>,
}

/// One bug in the code shows as any of these, by chance.
pub(super) fn are_alike(one: Kind, other: Kind) -> bool {
    let is_in_run = |kind| matches!(kind, Kind::WrongOutput | Kind::Fault | Kind::NoEnd);
    one == other || is_in_run(one) && is_in_run(other)
}

impl Ledger {
    pub fn record(&mut self, facts: &Facts, has_failed: bool) {
        if self.tried.len() == MOST_REMEMBERED {
            self.tried.pop_front();
        }
        self.tried.push_back((facts.traits, has_failed));
    }

    pub fn sign(&mut self, signature: Signature, finding: usize) {
        if self.signatures.iter().all(|known| known.traits != signature.traits || known.kind != signature.kind) {
            self.signatures.push(Signature { finding, ..signature });
        }
    }

    /// Whether a program has all that some known failure of this kind needs.
    pub fn foresees(&self, kind: Kind, facts: &Facts) -> bool {
        self.signatures.iter().any(|known| are_alike(known.kind, kind) && facts.traits.includes(&known.traits))
    }

    /// Takes out a feature of most known failures, so that a frequent bug does not hide the others. Which one differs
    /// from program to program, and some programs keep all, so that nothing is out of reach.
    pub fn steer(&self, mut allowed: Features, rng: &mut Rng) -> Features {
        let percent = [0, 70, 100, 100][rng.u32(..4) as usize];
        for known in &self.signatures {
            let needed: Vec<Features> = known.features.each().collect();
            if allowed.includes(known.features) && !needed.is_empty() && rng.u32(..100) < percent {
                allowed = allowed.without(needed[rng.u32(..needed.len() as u32) as usize]);
            }
        }
        allowed
    }

    /// How many programs with these traits have failed, and how many have passed.
    fn record_of(&self, traits: &Traits) -> (usize, usize) {
        let with = self.tried.iter().filter(|(own, _)| own.includes(traits));
        with.fold((0, 0), |(failed, passed), &(_, has_failed)| {
            (failed + usize::from(has_failed), passed + usize::from(!has_failed))
        })
    }

    /// The finding that a shrunk program shows again, if any.
    pub fn finding_like(&self, new: &Signature) -> Option<usize> {
        let is_same = |known: &&Signature| {
            let shared = known.traits.shared_with(&new.traits);
            let (failed, passed) = self.record_of(&shared);
            let is_nested = shared == known.traits || shared == new.traits;
            let is_related = known.features.includes(new.features) || new.features.includes(known.features);
            // Either what they share is enough for a failure, or there is little else in them.
            let shares_cause = failed >= 3 && failed >= 3 * passed;
            let is_close = known.features == new.features
                && 3 * shared.count() >= 2 * known.traits.count().min(new.traits.count());
            // One bug can have any number of victims, and show in any way, but it has one cure.
            let shares_cure = known.cures.iter().any(|cure| new.cures.contains(cure));
            let is_like = is_close || is_related && (shares_cause || is_nested && passed <= 3 * failed);
            shares_cure || is_like && are_alike(known.kind, new.kind)
        };
        self.signatures.iter().find(is_same).map(|known| known.finding)
    }
}
