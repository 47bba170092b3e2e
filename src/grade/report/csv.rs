//! A gradebook: a row for each submission, and a column of points for each case.

use std::error::Error;

use super::{earned, marks, one_line, rounded, title};
use crate::grade::results::Results;

pub(super) fn render(results: &Results) -> Result<String, Box<dyn Error>> {
    // With every text in quotes, a spreadsheet that splits at semicolons cannot start a cell inside one.
    let mut table = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    let headings = ["submission", "score", "max_score"].map(String::from);
    table.write_record(headings.into_iter().chain(results.cases.iter().map(|case| cell(&case.name))))?;
    let most = rounded(results.most_points());
    for submission in &results.submissions {
        let totals = [cell(&title(submission)), rounded(submission.score).to_string(), most.to_string()];
        let points = marks(results, submission).map(|(case, mark)| earned(case, mark).to_string());
        table.write_record(totals.into_iter().chain(points))?;
    }
    Ok(String::from_utf8(table.into_inner()?)?)
}

/// An apostrophe keeps a spreadsheet from taking the text for a formula.
pub(super) fn cell(text: &str) -> String {
    let text = one_line(text);
    let signs = ['=', '+', '-', '@', '\u{ff1d}', '\u{ff0b}', '\u{ff0d}', '\u{ff20}'];
    if text.trim_start().starts_with(signs) { format!("'{text}") } else { text }
}
