//! The Test Anything Protocol: one flat list, with a YAML block under each failure.

use std::fmt::{self, Write};

use super::{marks, one_line, remarks, title};
use crate::grade::results::Results;

pub(super) fn write(out: &mut String, results: &Results) -> fmt::Result {
    // Readers of version 14 accept 13, but `prove` before Perl 5.38 refuses 14.
    writeln!(out, "TAP version 13\n1..{}", results.cases.len() * results.submissions.len())?;
    let mut number = 0;
    for submission in &results.submissions {
        let owner = if results.is_class { format!("{}: ", description(&title(submission))) } else { String::new() };
        for remark in submission.late.then_some("late").into_iter().chain(remarks(submission)) {
            writeln!(out, "# {owner}{}", one_line(remark))?;
        }
        for (case, mark) in marks(results, submission) {
            number += 1;
            let status = if mark.passed() { "ok" } else { "not ok" };
            writeln!(out, "{status} {number} - {owner}{}", description(&case.name))?;
            if mark.passed() {
                continue;
            }
            writeln!(out, "  ---\n  verdict: {}\n  message: {}", mark.verdict.words(), scalar(&mark.reason))?;
            if !mark.detail.is_empty() {
                let lines: Vec<String> = mark.detail.split('\n').map(escaped).collect();
                writeln!(out, "  detail: \"{}\"", lines.join("\\n"))?;
            }
            writeln!(out, "  ...")?;
        }
    }
    Ok(())
}

/// Not every reader knows `\#`, and one that does not would let a name with `# TODO` excuse a
/// failure. So the sign becomes its full-width twin.
fn description(name: &str) -> String {
    one_line(name).replace('\\', "\\\\").replace('#', "\u{ff03}")
}

fn scalar(text: &str) -> String {
    format!("\"{}\"", escaped(text))
}

/// The inside of a double-quoted YAML string.
fn escaped(line: &str) -> String {
    one_line(line).replace('\\', "\\\\").replace('"', "\\\"").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
