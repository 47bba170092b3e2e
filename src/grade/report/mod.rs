//! Results, written for people and for other programs.
//!
//! Every name, reason and detail may hold anything, so each format escapes them in its own way.

mod csv;
mod excel;
mod gradebook;
mod gradescope;
mod groups;
mod html;
mod junit;
mod tap;
mod text;

use std::cmp::Reverse;
use std::fmt;

use super::results::{Graded, Heading, Mark, Results, Verdict};
use crate::source::{count, printable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For a terminal
    Text,
    /// Everything that was found; shards are merged from this
    Json,
    /// JUnit XML, for continuous integration
    Junit,
    /// The Test Anything Protocol
    Tap,
    /// Gradescope's results.json, for one submission
    Gradescope,
    /// A row of points for each submission
    Csv,
    /// One self-contained page
    Html,
    /// A workbook (.xlsx) with the marks, identifiers and notes
    Excel,
    /// CSV that Canvas's gradebook imports
    Canvas,
    /// CSV that Moodle imports as a grading worksheet
    Moodle,
    /// CSV that Blackboard's gradebook uploads
    Blackboard,
}

pub(crate) fn render(results: &Results, format: Format) -> Result<Vec<u8>, String> {
    let written = |write: fn(&mut String, &Results) -> fmt::Result| {
        let mut out = String::new();
        write(&mut out, results).map(|()| out).map_err(|error| error.to_string())
    };
    let text = match format {
        Format::Text => written(text::write),
        Format::Json => json(results),
        Format::Junit => written(junit::write),
        Format::Tap => written(tap::write),
        Format::Gradescope => gradescope::render(results),
        Format::Csv => csv::render(results).map_err(|error| error.to_string()),
        Format::Html => written(html::write),
        Format::Excel => return excel::render(results).map_err(|error| error.to_string()),
        Format::Canvas => gradebook::canvas(results),
        Format::Moodle => gradebook::moodle(results),
        Format::Blackboard => gradebook::blackboard(results),
    };
    text.map(String::into_bytes)
}

/// One line of JSON. It may go to a terminal, so the controls that JSON allows are escaped too.
fn json(value: &impl serde::Serialize) -> Result<String, String> {
    let plain = serde_json::to_string(value).map_err(|error| error.to_string())?;
    let is_control = |character| matches!(character, '\u{7f}'..'\u{a0}');
    let mut safe = if plain.contains(is_control) {
        plain.chars().map(|c| if is_control(c) { format!("\\u{:04x}", c as u32) } else { c.to_string() }).collect()
    } else {
        plain
    };
    safe.push('\n');
    Ok(safe)
}

/// Points without the noise that adding fractions leaves.
fn rounded(points: f64) -> f64 {
    (points * 1e6).round() / 1e6 + 0.0
}

/// Users' text as one printable line. Some readers also break lines at Unicode's separators.
fn one_line(text: &str) -> String {
    printable(text).replace(['\u{2028}', '\u{2029}'], " ")
}

/// The name, with the identifier that tells namesakes apart.
fn title(submission: &Graded) -> String {
    match submission.id.as_ref().filter(|&id| *id != submission.name) {
        Some(id) => format!("{} ({id})", submission.name),
        None => submission.name.clone(),
    }
}

const REFUSES_ALL: &str = "the compiler refuses every valid program, so its refusals prove nothing";

/// What a marker should know of a submission beside its marks.
fn remarks(submission: &Graded) -> impl Iterator<Item = &str> {
    submission.refuses_all.then_some(REFUSES_ALL).into_iter().chain(submission.notes.iter().map(String::as_str))
}

fn marks<'a>(results: &'a Results, submission: &'a Graded) -> impl Iterator<Item = (&'a Heading, &'a Mark)> {
    results.cases.iter().zip(&submission.marks)
}

fn earned(case: &Heading, mark: &Mark) -> f64 {
    if mark.passed() { rounded(case.points) } else { 0.0 }
}

fn passes(submission: &Graded) -> usize {
    submission.marks.iter().filter(|mark| mark.passed()).count()
}

/// "3 wrong output, 1 fault": the failures by verdict, commonest first.
fn tally<'a>(marks: impl IntoIterator<Item = &'a Mark>) -> String {
    let mut counts: Vec<(Verdict, usize)> = Vec::new();
    for mark in marks.into_iter().filter(|mark| !mark.passed()) {
        match counts.iter_mut().find(|(verdict, _)| *verdict == mark.verdict) {
            Some((_, number)) => *number += 1,
            None => counts.push((mark.verdict, 1)),
        }
    }
    counts.sort_by_key(|&(verdict, number)| (Reverse(number), verdict as u8));
    counts.iter().map(|(verdict, number)| format!("{number} {}", verdict.words())).collect::<Vec<_>>().join(", ")
}

/// A case that some submissions failed.
struct Stumble<'a> {
    case: &'a Heading,
    failures: usize,
    tally: String,
}

/// The ten cases that most submissions failed, worst first.
fn most_failed(results: &Results) -> Vec<Stumble<'_>> {
    let stumbles = results.cases.iter().enumerate().map(|(index, case)| {
        let column = results.submissions.iter().filter_map(|submission| submission.marks.get(index));
        Stumble { case, failures: column.clone().filter(|mark| !mark.passed()).count(), tally: tally(column) }
    });
    let mut stumbles: Vec<_> = stumbles.filter(|stumble| stumble.failures > 0).collect();
    stumbles.sort_by_key(|stumble| Reverse(stumble.failures));
    stumbles.truncate(10);
    stumbles
}

fn summary(results: &Results) -> String {
    let most = rounded(results.most_points());
    let cases = count(results.cases.len(), "case");
    let all = results.submissions.as_slice();
    let line = match all {
        [] => "no submissions".to_string(),
        [own] if !results.is_class => {
            let is_weighted = results.cases.iter().any(|case| case.points != 1.0);
            let points = if is_weighted { format!(", {} of {most} points", rounded(own.score)) } else { String::new() };
            format!("{} of {cases} passed{points}", passes(own))
        }
        _ => {
            let perfect = all.iter().filter(|submission| passes(submission) == results.cases.len()).count();
            let mean = all.iter().map(|submission| submission.score).sum::<f64>() / all.len() as f64;
            let submissions = count(all.len(), "submission");
            format!("{submissions}, {cases}: {perfect} passed every case, and the mean score is {mean:.1} of {most}")
        }
    };
    match results.shard {
        Some((part, parts)) => format!("{line} (part {part}/{parts})"),
        None => line,
    }
}
