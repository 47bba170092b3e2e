//! Tells which machine a file is for: by its extension, and where that is not enough, by its lines.

use super::{Description, FAMILIES, Family, all};
use crate::source::File;

/// Enough to get past the longest header of comments.
const LINES_READ: usize = 5000;

pub(crate) fn detect(file: &File) -> Option<&'static dyn Description> {
    let extension = file.extension();
    let claims = |machine: &&'static dyn Description| machine.about().extensions.contains(&extension.as_str());
    let claimants: Vec<_> = all().filter(claims).collect();
    if let [only] = claimants[..] {
        return Some(only);
    }
    let is_candidate = |family: &&Family| claimants.is_empty() || family.machines.iter().any(claims);
    let candidates: Vec<&Family> = FAMILIES.iter().filter(is_candidate).collect();
    if let [only] = candidates[..] {
        return Some((only.dialect)(file));
    }
    let score =
        |family: &Family| file.text.lines().take(LINES_READ).filter(|line| (family.recognises)(line.trim())).count();
    let mut scored: Vec<_> = candidates.into_iter().map(|family| (score(family), family)).collect();
    scored.sort_by_key(|&(score, _)| std::cmp::Reverse(score));
    // An extension is evidence of its own, so a tie then goes to its first claimant.
    let is_settled = !claimants.is_empty() || scored[0].0 > scored[1].0;
    is_settled.then(|| (scored[0].1.dialect)(file))
}
