//! JUnit XML: a suite for each submission.

use std::fmt::{self, Write};

use super::{marks, one_line, passes, remarks, rounded, title};
use crate::grade::results::Results;
use crate::source::markup;

pub(super) fn write(out: &mut String, results: &Results) -> fmt::Result {
    let attribute = |text: &str| markup(&one_line(text));
    let (cases, most) = (results.cases.len(), rounded(results.most_points()));
    let tests = cases * results.submissions.len();
    let failures = tests - results.submissions.iter().map(passes).sum::<usize>();
    let assignment = attribute(&results.assignment);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<testsuites name="{assignment}" tests="{tests}" failures="{failures}" errors="0">"#)?;
    for submission in &results.submissions {
        let (suite, failures) = (attribute(&title(submission)), cases - passes(submission));
        writeln!(out, r#"  <testsuite name="{suite}" tests="{cases}" failures="{failures}" errors="0">"#)?;
        writeln!(out, "    <properties>")?;
        writeln!(out, r#"      <property name="score" value="{}"/>"#, rounded(submission.score))?;
        writeln!(out, r#"      <property name="max_score" value="{most}"/>"#)?;
        let about = submission
            .id
            .as_deref()
            .map(|id| ("id", id))
            .into_iter()
            .chain(submission.late.then_some(("late", "true")));
        for (name, value) in about.chain(remarks(submission).map(|remark| ("note", remark))) {
            writeln!(out, r#"      <property name="{name}" value="{}"/>"#, attribute(value))?;
        }
        writeln!(out, "    </properties>")?;
        for (case, mark) in marks(results, submission) {
            write!(out, r#"    <testcase name="{}" classname="{suite}""#, attribute(&case.name))?;
            if mark.passed() {
                writeln!(out, "/>")?;
                continue;
            }
            let (verdict, reason, detail) = (mark.verdict.words(), attribute(&mark.reason), markup(&mark.detail));
            writeln!(out, ">")?;
            writeln!(out, r#"      <failure type="{verdict}" message="{reason}">{detail}</failure>"#)?;
            writeln!(out, "    </testcase>")?;
        }
        writeln!(out, "  </testsuite>")?;
    }
    writeln!(out, "</testsuites>")
}
