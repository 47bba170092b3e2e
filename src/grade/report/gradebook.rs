//! The CSV files that Canvas, Moodle and Blackboard import.
//!
//! Each finds a student by the identifier that its own download gave. Where the class came from somewhere else,
//! a submission's name is taken for the student's login.

use std::path::Path;

use super::csv::cell;
use super::rounded;
use crate::grade::archive::is_archive;
use crate::grade::names::{is_program, meant};
use crate::grade::results::{Graded, Results};

/// Canvas wants these columns, in this order, and tries each identifier in turn.
pub(super) fn canvas(results: &Results) -> Result<String, String> {
    let most = rounded(results.most_points()).to_string();
    let headings = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", &results.assignment].map(String::from),
        ["Points Possible", "", "", "", "", &most].map(String::from),
    ];
    table(headings.into_iter().chain(results.submissions.iter().map(|one| {
        let login = if number(one).is_some() { String::new() } else { login(one) };
        [one.name.clone(), number(one).unwrap_or_default().to_owned(), String::new(), login, String::new(), score(one)]
    })))
}

/// Only an assignment's grading worksheet knows the numbers in Moodle's download. The gradebook takes usernames.
pub(super) fn moodle(results: &Results) -> Result<String, String> {
    if !results.submissions.iter().any(|one| number(one).is_some()) {
        return blackboard(results);
    }
    let headings = ["Identifier", "Full name", "Grade", "Maximum Grade", "Last modified (grade)"].map(String::from);
    table([headings].into_iter().chain(results.submissions.iter().map(|one| {
        let participant = number(one).map(|number| format!("Participant {number}")).unwrap_or_default();
        [participant, one.name.clone(), score(one), rounded(results.most_points()).to_string(), String::new()]
    })))
}

pub(super) fn blackboard(results: &Results) -> Result<String, String> {
    let rows = results.submissions.iter().map(|one| [login(one), score(one)]);
    table([["Username".to_owned(), results.assignment.clone()]].into_iter().chain(rows))
}

/// Canvas would read an anonymous student's `8Kq2x` as student 8.
fn number(submission: &Graded) -> Option<&str> {
    submission.id.as_deref().filter(|id| id.bytes().all(|byte| byte.is_ascii_digit()))
}

/// `ada` for `ada.tm` or `ada.tar.gz`, and `ada.byron` as it is.
fn login(submission: &Graded) -> String {
    submission.id.clone().unwrap_or_else(|| {
        let mut name = meant(Path::new(&submission.name));
        while name.extension().is_some() && (is_program(&name) || is_archive(&name)) {
            name.set_extension("");
        }
        name.to_string_lossy().into_owned()
    })
}

fn score(submission: &Graded) -> String {
    rounded(submission.score).to_string()
}

/// Blackboard asks for quotes around every value.
fn table<const COLUMNS: usize>(mut rows: impl Iterator<Item = [String; COLUMNS]>) -> Result<String, String> {
    let mut table = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(Vec::new());
    rows.try_for_each(|row| table.write_record(row.map(|text| cell(&text)))).map_err(|error| error.to_string())?;
    let bytes = table.into_inner().map_err(|error| error.to_string())?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
