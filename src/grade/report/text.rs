//! The report for a terminal.

use std::fmt::{self, Write};

use super::{marks, most_failed, one_line, remarks, rounded, summary, tally, title};
use crate::grade::results::Results;

/// One long name should not push every other line's columns off the screen.
const WIDEST_COLUMN: usize = 40;

pub(super) fn write(out: &mut String, results: &Results) -> fmt::Result {
    if results.is_class { class(out, results) } else { own_work(out, results) }?;
    writeln!(out, "{}", summary(results))
}

fn own_work(out: &mut String, results: &Results) -> fmt::Result {
    let all = results.submissions.iter().flat_map(|submission| marks(results, submission));
    for (case, mark) in all.filter(|(_, mark)| !mark.passed()) {
        writeln!(out, "FAIL {}: {}", one_line(&case.name), one_line(&mark.reason))?;
        for line in mark.detail.split_terminator('\n') {
            writeln!(out, "{}{}", if line.is_empty() { "" } else { "    " }, one_line(line))?;
        }
        if !mark.detail.is_empty() {
            writeln!(out)?;
        }
    }
    results.submissions.iter().flat_map(remarks).try_for_each(|remark| writeln!(out, "note: {}", one_line(remark)))
}

fn class(out: &mut String, results: &Results) -> fmt::Result {
    let most = rounded(results.most_points());
    let names = width(results.submissions.iter().map(|submission| one_line(&title(submission))));
    let scores = width(results.submissions.iter().map(|submission| rounded(submission.score).to_string()));
    for submission in &results.submissions {
        let (name, score) = (one_line(&title(submission)), rounded(submission.score));
        let failures = tally(&submission.marks);
        let verdicts = if failures.is_empty() { "all passed" } else { &failures };
        writeln!(
            out,
            "{name:names$}  {score:>scores$}/{most}  {verdicts}{}",
            if submission.late { "; late" } else { "" }
        )?;
        remarks(submission).try_for_each(|remark| writeln!(out, "    note: {}", one_line(remark)))?;
    }
    let stumbles = most_failed(results);
    if let Some(worst) = stumbles.first() {
        writeln!(out, "\nMost failed:")?;
        let names = width(stumbles.iter().map(|stumble| one_line(&stumble.case.name)));
        let (digits, total) = (worst.failures.to_string().len(), results.submissions.len());
        for stumble in &stumbles {
            let name = one_line(&stumble.case.name);
            writeln!(out, "    {name:names$}  {:digits$} of {total}  {}", stumble.failures, stumble.tally)?;
        }
    }
    writeln!(out)
}

fn width(column: impl Iterator<Item = String>) -> usize {
    column.map(|text| text.chars().count()).filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
}
