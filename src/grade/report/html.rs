//! One page with no script: the hardest cases, submissions by cases, and every failure.

use std::fmt::{self, Write};

use super::{marks, most_failed, passes, rounded, summary, tally};
use crate::grade::results::{Results, Verdict};
use crate::source::markup;

pub(super) fn write(out: &mut String, results: &Results) -> fmt::Result {
    let (title, style) = (markup(&results.assignment), include_str!("style.css"));
    writeln!(
        out,
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}: results</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
<p class="quiet">{}</p>"#,
        summary(results)
    )?;
    if results.is_class {
        hardest(out, results)?;
    }
    grid(out, results)?;
    failures(out, results)?;
    writeln!(out, "</body>\n</html>")
}

/// The class that colours a verdict and the sign that tells it without colour.
fn look(verdict: Verdict) -> (&'static str, &'static str) {
    match verdict {
        Verdict::Pass => ("pass", "·"),
        Verdict::WrongOutput => ("wrong", "O"),
        Verdict::WrongState => ("wrong", "S"),
        Verdict::NotRefused => ("wrong", "N"),
        Verdict::Failed => ("wrong", "×"),
        Verdict::Fault => ("stop", "F"),
        Verdict::Limit => ("stop", "L"),
        Verdict::Sanitizer => ("stop", "Z"),
        Verdict::Rejected => ("unrun", "R"),
        Verdict::Missing => ("unrun", "M"),
        Verdict::BuildFailed => ("unrun", "B"),
        Verdict::CompileFailed => ("unrun", "C"),
    }
}

fn hardest(out: &mut String, results: &Results) -> fmt::Result {
    let (stumbles, total) = (most_failed(results), results.submissions.len());
    if stumbles.is_empty() {
        return Ok(());
    }
    writeln!(out, r#"<h2>Most failed</h2><table class="hardest">"#)?;
    for stumble in stumbles {
        let (name, failures, percent) = (markup(&stumble.case.name), stumble.failures, 100 * stumble.failures / total);
        write!(
            out,
            r#"<tr><th scope="row">{name}</th><td><div class="bar"><div style="width:{percent}%"></div></div></td>"#
        )?;
        writeln!(out, r#"<td class="number">{failures} of {total}</td><td class="quiet">{}</td></tr>"#, stumble.tally)?;
    }
    writeln!(out, "</table>")
}

fn legend(out: &mut String, results: &Results) -> fmt::Result {
    let mut verdicts: Vec<Verdict> =
        results.submissions.iter().flat_map(|one| &one.marks).map(|mark| mark.verdict).collect();
    verdicts.sort_by_key(|&verdict| verdict as u8);
    verdicts.dedup();
    write!(out, r#"<p class="legend">"#)?;
    for verdict in verdicts {
        let (class, sign) = look(verdict);
        write!(out, r#"<span><b class="{class}">{sign}</b> {}</span> "#, verdict.words())?;
    }
    writeln!(out, "</p>")
}

fn grid(out: &mut String, results: &Results) -> fmt::Result {
    writeln!(out, r#"<h2 id="grid">Submissions by cases</h2>"#)?;
    legend(out, results)?;
    write!(
        out,
        r#"<div class="grid" tabindex="0"><table><thead><tr><th>Submission</th><th class="number">Score</th>"#
    )?;
    let names: Vec<String> = results.cases.iter().map(|case| markup(&case.name)).collect();
    for (case, name) in results.cases.iter().zip(&names) {
        let (points, hidden) = (rounded(case.points), if case.hidden { ", hidden" } else { "" });
        write!(out, r#"<th scope="col" title="{name} (worth {points}{hidden})"><span>{name}</span></th>"#)?;
    }
    writeln!(out, "</tr></thead><tbody>")?;
    for (row, submission) in results.submissions.iter().enumerate() {
        let (name, score) = (markup(&submission.name), rounded(submission.score));
        write!(out, r#"<tr><th scope="row" title="{name}">{name}</th><td class="number">{score}</td>"#)?;
        for (column, (mark, case)) in submission.marks.iter().zip(&names).enumerate() {
            let (class, sign) = look(mark.verdict);
            if mark.passed() {
                write!(out, r#"<td class="{class}">{sign}</td>"#)?;
            } else {
                let link = format!(r##"<a href="#f{row}-{column}" title="{case}: {}">"##, mark.verdict.words());
                write!(out, r#"<td class="{class}">{link}{sign}</a></td>"#)?;
            }
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}

fn failures(out: &mut String, results: &Results) -> fmt::Result {
    if results.all_passed() {
        return Ok(());
    }
    writeln!(out, "<h2>Failures</h2>")?;
    let (most, rows) = (rounded(results.most_points()), results.submissions.iter().enumerate());
    for (row, submission) in rows.filter(|(_, submission)| passes(submission) < results.cases.len()) {
        let (name, score, tally) = (markup(&submission.name), rounded(submission.score), tally(&submission.marks));
        write!(out, r#"<section><h3><bdi>{name}</bdi> <span class="quiet">{score} of {most}: {tally}</span> "#)?;
        writeln!(out, r##"<a href="#grid">Back to the table</a></h3>"##)?;
        for (column, (case, mark)) in marks(results, submission).enumerate().filter(|(_, (_, mark))| !mark.passed()) {
            let (class, verdict) = (look(mark.verdict).0, mark.verdict.words());
            write!(out, r#"<article id="f{row}-{column}"><span class="{class}">{verdict}</span> "#)?;
            write!(out, "<b>{}</b>: {}", markup(&case.name), markup(&mark.reason))?;
            if !mark.detail.is_empty() {
                write!(out, "<pre>\n{}</pre>", markup(&mark.detail))?;
            }
            writeln!(out, "</article>")?;
        }
        writeln!(out, "</section>")?;
    }
    Ok(())
}
