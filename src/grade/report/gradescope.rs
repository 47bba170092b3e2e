//! Gradescope's `results.json`.

use serde_json::{Value, json};

use super::{earned, marks, one_line, rounded};
use crate::grade::results::Results;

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
            "visibility": if case.hidden { "hidden" } else { "visible" },
        })
    });
    // No summary: students would see it, and it would count the hidden cases.
    super::json(&json!({
        "score": rounded(submission.score),
        "output_format": "text",
        "stdout_visibility": "hidden",
        "tests": tests.collect::<Value>(),
    }))
}
