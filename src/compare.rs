//! Whether output is right, where it first goes wrong, and a diff in which nothing is invisible.

use std::fmt::Write;

use serde::Deserialize;
use similar::{Algorithm, ChangeTag};

use crate::source::{Decoder, printable};

/// A diff covers this many lines from the first difference, and this much of each.
const WINDOW_LINES: usize = 40;
const SHOWN_LINES: usize = 14;
const SHOWN_CHARACTERS: usize = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Comparison {
    /// Line endings, blanks at the end of a line and empty lines at the end do not count.
    #[default]
    Lines,
    Exact,
    /// No white space counts, except that it separates.
    Tokens,
}

impl Comparison {
    /// The output as text. Unless it must be exact, it is read as the expected file was.
    pub fn text(self, output: &[u8]) -> String {
        match str::from_utf8(output) {
            Ok(text) if self == Comparison::Exact || text.is_ascii() && !text.contains('\r') => text.to_owned(),
            Err(_) if self == Comparison::Exact => {
                output.iter().copied().map(crate::source::from_windows_1252).collect()
            }
            _ => Decoder::whole(output).0,
        }
    }

    fn pieces(self, text: &str) -> Vec<&str> {
        match self {
            Comparison::Lines => text
                .trim_end_matches([' ', '\t', '\n'])
                .lines()
                .map(|line| line.trim_end_matches([' ', '\t']))
                .collect(),
            Comparison::Exact => text.split_inclusive('\n').collect(),
            Comparison::Tokens => text.split_whitespace().collect(),
        }
    }

    pub fn agrees(self, expected: &str, actual: &str) -> bool {
        self.pieces(expected) == self.pieces(actual)
    }

    /// One line that says where the texts differ, and a diff. `None` if they agree.
    pub fn difference(self, expected: &str, actual: &str) -> Option<(String, String)> {
        let (old, new) = (self.pieces(expected), self.pieces(actual));
        let first = (0..old.len().max(new.len())).find(|&index| old.get(index) != new.get(index))?;
        let unit = if self == Comparison::Tokens { "value" } else { "line" };
        // In a long line, show the part that differs.
        let same = old
            .get(first)
            .zip(new.get(first))
            .map_or(0, |(old, new)| old.chars().zip(new.chars()).take_while(|(one, other)| one == other).count());
        let skipped = if same > SHOWN_CHARACTERS / 2 { same - SHOWN_CHARACTERS / 4 } else { 0 };
        let show = |piece: &str| visible(piece, skipped);
        let reason = match (old.get(first), new.get(first)) {
            (Some(old), Some(new)) => format!("{unit} {} should be `{}`, and is `{}`", first + 1, show(old), show(new)),
            (Some(old), None) => format!("the output ends before {unit} {}, `{}`", first + 1, show(old)),
            (None, new) => format!("the output should end before {unit} {}, `{}`", first + 1, show(new?)),
        };
        let start = first.saturating_sub(2);
        let [old, new] = [&old, &new].map(|pieces| &pieces[start..pieces.len().min(start + WINDOW_LINES)]);
        let operations = similar::capture_diff_slices(Algorithm::Myers, old, new);
        let changes: Vec<_> = operations.iter().flat_map(|operation| operation.iter_changes(old, new)).collect();
        let mut diff = format!("- expected, + printed, from {unit} {}; · is a space\n", start + 1);
        for change in changes.iter().take(SHOWN_LINES) {
            let sign = match change.tag() {
                ChangeTag::Equal => ' ',
                ChangeTag::Delete => '-',
                ChangeTag::Insert => '+',
            };
            let _ = writeln!(diff, "{sign} {}", show(change.value()));
        }
        Some((reason, diff + if changes.len() > SHOWN_LINES { "  ...\n" } else { "" }))
    }
}

fn visible(piece: &str, skipped: usize) -> String {
    let mut text = if skipped > 0 { "…".to_owned() } else { String::new() };
    let mut rest = piece.chars().skip(skipped);
    for character in rest.by_ref().take(SHOWN_CHARACTERS) {
        match character {
            ' ' => text.push('·'),
            '\t' => text.push('→'),
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => text.extend(character.escape_unicode()),
            _ if character.is_whitespace() && !character.is_ascii() => text.extend(character.escape_unicode()),
            _ => text += &printable(character.encode_utf8(&mut [0; 4])),
        }
    }
    text + if rest.next().is_some() { "…" } else { "" }
}

/// The offset of the first wrong byte that was printed, if any was. A wrong value counts before wrong spacing.
pub(crate) fn first_wrong_byte(expected: &str, output: &[u8]) -> Option<usize> {
    let same = |one: &[u8], other: &[u8]| one.iter().zip(other).take_while(|(one, other)| one == other).count();
    let (mut wanted, mut offset) = (expected.split_ascii_whitespace(), 0);
    for token in output.split(u8::is_ascii_whitespace) {
        if !token.is_empty() {
            let wanted = wanted.next().unwrap_or_default().as_bytes();
            if wanted != token {
                return Some(offset + same(wanted, token).min(token.len() - 1));
            }
        }
        offset += token.len() + 1;
    }
    Some(same(expected.as_bytes(), output)).filter(|&offset| offset < output.len() && wanted.next().is_none())
}
