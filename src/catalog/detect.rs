//! Tells what a file is for: by its extension, and where that is not enough, by its lines.

use super::{Entry, Family};
use crate::source::File;

/// Enough to get past the longest header of comments.
const LINES_READ: usize = 5000;

/// The member of one of `families` that a file is for.
pub(crate) fn detect(file: &File, families: impl Iterator<Item = Family>) -> Option<Entry> {
    // These share too many lines with other things to be told by those.
    let (by_opening, others): (Vec<Family>, Vec<Family>) = families.partition(|family| family.opening().is_some());
    let (extension, opens) = (file.extension(), |family: &&Family| family.opens(file));
    let claims =
        |family: &&Family| family.members().iter().any(|entry| entry.about().extensions.contains(&extension.as_str()));
    let (named, opened) = (by_opening.iter().find(claims), by_opening.iter().find(opens));
    if let Some(family) = named.filter(opens) {
        return Some(family.dialect(file));
    } else if others.iter().any(|family| claims(&family)) {
        return by_lines(file, others);
    }
    // One sign alone is not enough against a file that is a valid program for something else.
    let other = by_lines(file, others);
    named
        .or(opened)
        .filter(|_| !other.is_some_and(|other| other.accepts(file)))
        .map(|family| family.dialect(file))
        .or(other)
}

fn by_lines(file: &File, mut candidates: Vec<Family>) -> Option<Entry> {
    let extension = file.extension();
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
    let is_settled = !claimants.is_empty() || scored.len() > 1 && scored[0].0 > scored[1].0;
    is_settled.then(|| scored[0].1.dialect(file))
}
