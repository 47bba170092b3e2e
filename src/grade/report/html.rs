//! One page with no script: the hardest cases, submissions by cases, who fails alike, and the failures.
//!
//! A browser must open it however large the class, so a large one has a plainer table and fewer failures.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::{REFUSES_ALL, groups, most_failed, remarks, rounded, summary, tally, title};
use crate::grade::results::{Graded, Mark, Results, Verdict};
use crate::source::{count, markup};

/// With more, a row of the table is one piece of text.
const MOST_CELLS: usize = 50_000;
/// About the most that the failures take up.
const MOST_FAILURE_BYTES: usize = 4 << 20;

struct Page<'a> {
    results: &'a Results,
    groups: Vec<Vec<usize>>,
    /// For each submission, the one whose failures stand for its own.
    shown_for: Vec<usize>,
    /// Whether every failure is on the page.
    is_whole: bool,
}

impl<'a> Page<'a> {
    fn of(results: &'a Results) -> Self {
        let bytes = |one: &Graded| {
            groups::failures(one).iter().map(|cases| room_for(&one.marks[cases[0]], cases)).sum::<usize>()
        };
        let mut sums = results.submissions.iter().scan(0, |sum, one| {
            *sum += bytes(one);
            Some(*sum)
        });
        let (is_whole, groups) = (sums.all(|sum| sum <= MOST_FAILURE_BYTES), groups::alike(results));
        let mut shown_for: Vec<usize> = (0..results.submissions.len()).collect();
        for group in groups.iter().filter(|_| !is_whole) {
            group.iter().for_each(|&row| shown_for[row] = group[0]);
        }
        Self { results, groups, shown_for, is_whole }
    }

    fn names(&self, rows: &[usize]) -> String {
        rows.iter().map(|&row| self.name(row)).collect::<Vec<_>>().join(", ")
    }

    /// A submission's name, as a link to its failures if it has any.
    fn name(&self, row: usize) -> String {
        let submission = &self.results.submissions[row];
        let name = format!("<bdi>{}</bdi>", markup(&title(submission)));
        if submission.marks.iter().all(Mark::passed) {
            name
        } else {
            format!(r##"<a href="#s{}">{name}</a>"##, self.shown_for[row])
        }
    }
}

/// About how many bytes a failure takes up.
fn room_for(mark: &Mark, cases: &[usize]) -> usize {
    100 + mark.reason.len() + mark.detail.len() + 16 * cases.len().min(MOST_NAMED)
}

/// How many cases one line names.
const MOST_NAMED: usize = 12;

fn named(results: &Results, cases: &[usize]) -> String {
    let names: Vec<String> = cases.iter().take(MOST_NAMED).map(|&case| markup(&results.cases[case].name)).collect();
    let rest = if cases.len() > MOST_NAMED { format!(" and {} more", cases.len() - MOST_NAMED) } else { String::new() };
    names.join(", ") + &rest
}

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
    let page = Page::of(results);
    alike(out, &page)?;
    notes(out, &page)?;
    grid(out, &page)?;
    failures(out, &page)?;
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
    let marks = results.submissions.iter().flat_map(|one| &one.marks);
    let verdicts: BTreeMap<u8, Verdict> = marks.map(|mark| (mark.verdict as u8, mark.verdict)).collect();
    write!(out, r#"<p class="legend">"#)?;
    for verdict in verdicts.into_values() {
        let (class, sign) = look(verdict);
        write!(out, r#"<span><b class="{class}">{sign}</b> {}</span> "#, verdict.words())?;
    }
    writeln!(out, "</p>")
}

/// Each note once, with those that it is about. The flag on a compiler comes first, and then the rarest.
fn notes(out: &mut String, page: &Page) -> fmt::Result {
    let mut about: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (row, submission) in page.results.submissions.iter().enumerate() {
        remarks(submission).for_each(|remark| about.entry(remark).or_default().push(row));
    }
    if about.is_empty() {
        return Ok(());
    }
    let mut notes = Vec::from_iter(about);
    notes.sort_by_key(|(note, rows)| (*note != REFUSES_ALL, rows.len(), rows[0]));
    writeln!(out, r#"<h2>Notes</h2><div class="scrolls" tabindex="0">"#)?;
    for (note, rows) in notes {
        let (note, names) = (markup(note), page.names(&rows));
        match rows.len() {
            ..=3 => writeln!(out, "<div>{names}: {note}</div>")?,
            many => {
                writeln!(out, "<details><summary><b>{many} submissions</b>: {note}</summary><p>{names}</p></details>")?
            }
        }
    }
    writeln!(out, "</div>")
}

fn alike(out: &mut String, page: &Page) -> fmt::Result {
    let groups = &page.groups[..page.groups.partition_point(|group| group.len() > 1)];
    if groups.is_empty() {
        return Ok(());
    }
    writeln!(out, r#"<h2>Failing in the same way</h2><div class="scrolls" tabindex="0">"#)?;
    for group in groups {
        let marks = &page.results.submissions[group[0]].marks;
        let cases: Vec<usize> = (0..marks.len()).filter(|&case| !marks[case].passed()).collect();
        write!(out, "<details><summary><b>{} submissions</b> fail {}", group.len(), named(page.results, &cases))?;
        write!(
            out,
            r#" <span class="quiet">({}): {}</span></summary>"#,
            tally(marks),
            markup(&marks[cases[0]].reason)
        )?;
        writeln!(out, "<p>{}</p></details>", page.names(group))?;
    }
    writeln!(out, "</div>")
}

fn grid(out: &mut String, page: &Page) -> fmt::Result {
    let results = page.results;
    let has_cells = results.cases.len() * results.submissions.len() <= MOST_CELLS;
    writeln!(out, r#"<h2 id="grid">Submissions by cases</h2>"#)?;
    legend(out, results)?;
    write!(
        out,
        r#"<div class="grid" tabindex="0"><table><thead><tr><th>Submission</th><th class="number">Score</th>"#
    )?;
    let names: Vec<String> = results.cases.iter().map(|case| markup(&case.name)).collect();
    for (case, name) in results.cases.iter().zip(&names).filter(|_| has_cells) {
        let (points, hidden) = (rounded(case.points), if case.hidden { ", hidden" } else { "" });
        write!(out, r#"<th scope="col" title="{name} (worth {points}{hidden})"><span>{name}</span></th>"#)?;
    }
    if !has_cells {
        write!(out, r#"<th scope="col">A sign for each case, in order, in tens</th>"#)?;
    }
    writeln!(out, "</tr></thead><tbody>")?;
    for (row, submission) in results.submissions.iter().enumerate() {
        let (name, score) = (markup(&title(submission)), rounded(submission.score));
        let late = if submission.late { r#"<span class="stop">late</span> "# } else { "" };
        write!(
            out,
            r#"<tr><th scope="row" title="{name}">{late}{}</th><td class="number">{score}</td>"#,
            page.name(row)
        )?;
        if has_cells {
            cells(out, page, row, &names)?;
        } else {
            let tens = submission.marks.chunks(10).map(|ten| ten.iter().map(|mark| look(mark.verdict).1).collect());
            write!(out, r#"<td class="signs">{}</td>"#, tens.collect::<Vec<String>>().join(" "))?;
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")
}

fn cells(out: &mut String, page: &Page, row: usize, names: &[String]) -> fmt::Result {
    let submission = &page.results.submissions[row];
    let mut firsts = vec![0; submission.marks.len()];
    groups::failures(submission).iter().for_each(|cases| cases.iter().for_each(|&case| firsts[case] = cases[0]));
    for ((mark, case), first) in submission.marks.iter().zip(names).zip(firsts) {
        let (class, sign) = look(mark.verdict);
        if mark.passed() {
            write!(out, r#"<td class="{class}">{sign}</td>"#)?;
        } else {
            let target = if page.is_whole { format!("f{row}-{first}") } else { format!("s{}", page.shown_for[row]) };
            write!(
                out,
                r##"<td class="{class}"><a href="#{target}" title="{case}: {}">{sign}</a></td>"##,
                mark.verdict.words()
            )?;
        }
    }
    Ok(())
}

fn failures(out: &mut String, page: &Page) -> fmt::Result {
    if page.groups.is_empty() {
        return Ok(());
    }
    writeln!(out, "<h2>Failures</h2>")?;
    if page.is_whole {
        let mut rows = page.groups.concat();
        rows.sort_unstable();
        return rows.into_iter().try_for_each(|row| section(out, page.results, &[row], usize::MAX));
    }
    writeln!(
        out,
        r#"<p class="quiet">There are too many for one page. So these are the first failures of one submission from each group that fails in the same way. The JSON report has them all.</p>"#
    )?;
    // What one group leaves is shared among the rest.
    let end = out.len() + MOST_FAILURE_BYTES;
    for (done, group) in page.groups.iter().enumerate() {
        let room = end.saturating_sub(out.len()) / (page.groups.len() - done);
        section(out, page.results, group, room)?;
    }
    Ok(())
}

/// The failures of the first of a group, as far as there is room. The first always has its reason.
fn section(out: &mut String, results: &Results, group: &[usize], room: usize) -> fmt::Result {
    let (row, submission, start) = (group[0], &results.submissions[group[0]], out.len());
    let (name, score, most) = (markup(&title(submission)), rounded(submission.score), rounded(results.most_points()));
    let others = if group.len() > 1 { format!(" and {}", count(group.len() - 1, "other")) } else { String::new() };
    write!(out, r#"<section id="s{row}"><h3><bdi>{name}</bdi>{others} <span class="quiet">{score} of {most}: "#)?;
    writeln!(out, r##"{}</span> <a href="#grid">Back to the table</a></h3>"##, tally(&submission.marks))?;
    let failures = groups::failures(submission);
    for (index, cases) in failures.iter().enumerate() {
        let mark = &submission.marks[cases[0]];
        let fits = out.len() - start + room_for(mark, cases) <= room;
        if !fits && index > 0 {
            writeln!(out, r#"<p class="quiet">It also fails {}.</p>"#, named(results, &failures[index..].concat()))?;
            break;
        }
        let (class, verdict) = (look(mark.verdict).0, mark.verdict.words());
        write!(out, r#"<article id="f{row}-{}"><span class="{class}">{verdict}</span> "#, cases[0])?;
        write!(out, "<b>{}</b>: {}", named(results, cases), markup(&mark.reason))?;
        if fits && !mark.detail.is_empty() {
            write!(out, "<pre>\n{}</pre>", markup(&mark.detail))?;
        }
        writeln!(out, "</article>")?;
    }
    writeln!(out, "</section>")
}
