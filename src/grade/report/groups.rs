//! Submissions that fail in the same way.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::grade::results::{Graded, Results};

/// The numbers of the submissions that fail the same cases for the same reasons, the largest group first.
pub(super) fn alike(results: &Results) -> Vec<Vec<usize>> {
    let mut groups: HashMap<Vec<(usize, u8, &str)>, Vec<usize>> = HashMap::new();
    for (row, submission) in results.submissions.iter().enumerate() {
        let failures = submission.marks.iter().enumerate().filter(|(_, mark)| !mark.passed());
        let way: Vec<_> = failures.map(|(case, mark)| (case, mark.verdict as u8, mark.reason.as_str())).collect();
        if !way.is_empty() {
            groups.entry(way).or_default().push(row);
        }
    }
    let mut groups: Vec<Vec<usize>> = groups.into_values().collect();
    groups.sort_by_key(|group| (Reverse(group.len()), group[0]));
    groups
}

/// The numbers of the cases that a submission fails, with those together that have the very same mark.
pub(super) fn failures(submission: &Graded) -> Vec<Vec<usize>> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for (case, mark) in submission.marks.iter().enumerate().filter(|(_, mark)| !mark.passed()) {
        let place = *places.entry((mark.verdict as u8, &mark.reason, &mark.detail)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(case);
    }
    groups
}
