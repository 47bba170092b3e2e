//! Tells what a file is for: by its extension, and where that is not enough, by its lines.

use super::{Entry, Family};
use crate::source::File;

/// Enough to get past the longest header of comments.
const LINES_READ: usize = 5000;

/// The member of one of `families` that a file is for.
pub(crate) fn detect(file: &File, families: impl Iterator<Item = Family>) -> Option<Entry> {
    let (extension, mut candidates) = (file.extension(), Vec::from_iter(families));
    let claims = |entry: &Entry| entry.about().extensions.contains(&extension.as_str());
    let claimants: Vec<Entry> = candidates.iter().flat_map(|family| family.members()).filter(claims).collect();
    if let [only] = claimants[..] {
        return Some(only);
    }
    candidates.retain(|family| claimants.is_empty() || family.members().iter().any(claims));
    if let [only] = candidates[..] {
        return Some(only.dialect(file));
    }
    let score =
        |family: Family| file.text.lines().take(LINES_READ).filter(|line| family.recognises(line.trim())).count();
    let mut scored: Vec<_> = candidates.into_iter().map(|family| (score(family), family)).collect();
    scored.sort_by_key(|&(score, _)| std::cmp::Reverse(score));
    // An extension is evidence of its own, so a tie then goes to its first claimant.
    let is_settled = !claimants.is_empty() || scored[0].0 > scored[1].0;
    is_settled.then(|| scored[0].1.dialect(file))
}
