//! Tells a TM file from others, and one dialect from another.

use super::dialect::{self, Dialect};
use super::parser::{TRIAL_WORDS, parse};
use super::table::TABLE;
use crate::source::{Cursor, Diagnostics, File, Level};

pub(super) fn recognises(line: &str) -> bool {
    let mut cursor = Cursor::new(line, 0);
    let has_location = !cursor.take_digits().is_empty();
    cursor.skip_blanks();
    if has_location && !cursor.eat(':') {
        return false;
    }
    cursor.skip_blanks();
    let word = cursor.take_while(|character| character.is_ascii_alphabetic());
    cursor.skip_blanks();
    let has_operands = !cursor.take_digits().is_empty() && cursor.eat(',');
    (has_location || has_operands) && TABLE.iter().any(|row| row.is_named(word))
}

/// The dialect that finds the fewest errors. Among equals it is the one whose compiler the header
/// names, and failing that the first of `dialect::ALL`.
pub(super) fn dialect(file: &File) -> &'static Dialect {
    let comments = file.text.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('*'));
    let header = comments.take(20).collect::<Vec<_>>().join("\n").to_lowercase();
    let mut candidates = dialect::ALL;
    candidates.sort_by_key(|dialect| !dialect.headers.iter().chain([&dialect.name]).any(|tag| header.contains(tag)));
    let mut best = (usize::MAX, candidates[0]);
    for candidate in candidates {
        // The size of memory is no evidence, since courses enlarge it.
        let mut diagnostics = Diagnostics::default();
        parse(candidate, TRIAL_WORDS, file, &mut diagnostics);
        match diagnostics.count(Level::Error) {
            0 => return candidate,
            errors if errors < best.0 => best = (errors, candidate),
            _ => {}
        }
    }
    best.1
}
