//! Gradescope's `results.json`.

use serde_json::{Value, json};

use super::{REFUSES_ALL, earned, marks, one_line, rounded};
use crate::grade::results::{Results, Verdict, Visibility};

pub(super) fn render(results: &Results) -> Result<String, String> {
    let [submission] = results.submissions.as_slice() else {
        let number = results.submissions.len();
        return Err(format!("a Gradescope report is of one submission, not {number}: name it with `--submission`"));
    };
    let tests = marks(results, submission).map(|(case, mark)| {
        let lines = [mark.reason.as_str()].into_iter().chain(mark.detail.split_terminator('\n'));
        json!({
            "name": one_line(&case.name),
            "name_format": "text",
            "score": earned(case, mark),
            "max_score": rounded(case.points),
            "status": if mark.passed() { "passed" } else { "failed" },
            "output": lines.map(one_line).collect::<Vec<_>>().join("\n"),
            "output_format": "text",
            "visibility": case.visibility.unwrap_or(if case.hidden { Visibility::Hidden } else { Visibility::Visible }),
        })
    });
    // No summary: students would see it, and it would count the hidden cases.
    let is_seen_to_fail =
        marks(results, submission).any(|(case, mark)| !case.hidden && mark.verdict == Verdict::CompileFailed);
    let flag = (submission.refuses_all && is_seen_to_fail).then_some(REFUSES_ALL);
    let notes: Vec<String> =
        flag.into_iter().chain(submission.notes.iter().map(String::as_str)).map(one_line).collect();
    let mut report = json!({
        "score": rounded(submission.score),
        "output_format": "text",
        "stdout_visibility": "hidden",
        "tests": tests.collect::<Value>(),
    });
    if !notes.is_empty() {
        report["output"] = notes.join("\n").into();
    }
    if submission.refuses_all {
        report["extra_data"] = json!({ "refuses_all": true });
    }
    super::json(&report)
}
