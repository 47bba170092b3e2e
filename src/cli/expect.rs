//! `run --expect`: compares the output with a file while it is being printed.

use std::path::Path;

use super::files;
use super::report::Failure;
use crate::compare::{Comparison, first_wrong_byte};
use crate::compat::transcript::is_transcript;
use crate::disk::read_capped;
use crate::explain::{Explanation, Terms, explain_ending, explain_output};
use crate::source::{Decoder, Diagnostic};
use crate::{Outcome, Run};

pub(super) struct Expectation {
    expected: String,
    printed: Vec<u8>,
    /// How much of `expected` has been printed, spacing aside. `None` once only the whole output can tell.
    matched: Option<usize>,
    has_wrong_value: bool,
}

impl Expectation {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let bytes = read_capped(files::open(path)?).map_err(|error| files::unreadable(path, &error))?;
        let expected = Decoder::whole(&bytes).0;
        if is_transcript(&expected) {
            let message = format!("`{}` is a transcript of a simulator, not a program's output", files::name(path));
            return Err(Failure::new("usage", message).help("`chalkvm test` compares transcripts"));
        }
        Ok(Self { expected, printed: Vec::new(), matched: Some(0), has_wrong_value: false })
    }

    pub fn terms(&self) -> Terms<'_> {
        Terms::thorough(Some(&self.expected))
    }

    pub fn has_wrong_value(&self) -> bool {
        self.has_wrong_value
    }

    /// Takes the next piece of the output.
    pub fn follow(&mut self, piece: &[u8]) {
        for &byte in piece {
            self.matched = self.matched.and_then(|matched| self.matched_after(matched, byte));
            self.printed.push(byte);
        }
    }

    fn matched_after(&mut self, matched: usize, byte: u8) -> Option<usize> {
        let is_in_value = self.printed.last().is_some_and(|last| !last.is_ascii_whitespace());
        let rest = &self.expected.as_bytes()[matched..];
        if byte.is_ascii_whitespace() {
            self.has_wrong_value = is_in_value && rest.first().is_some_and(|next| !next.is_ascii_whitespace());
            return (!self.has_wrong_value).then_some(matched);
        }
        let wanted = if is_in_value { rest } else { rest.trim_ascii_start() };
        // Outside ASCII, the same text may be in another encoding.
        self.has_wrong_value = wanted.first() != Some(&byte) && byte.is_ascii();
        (wanted.first() == Some(&byte)).then(|| self.expected.len() - wanted.len() + 1)
    }

    /// The error, if the output is wrong. A run that something else stopped first is left to that.
    pub fn verdict(&self, run: &Run, outcome: Outcome) -> Option<(Diagnostic, Explanation)> {
        if !self.has_wrong_value && !matches!(outcome, Outcome::Halted(_)) {
            return None;
        }
        let comparison = Comparison::default();
        let (reason, _) = comparison.difference(&self.expected, &comparison.text(&self.printed))?;
        Some(match first_wrong_byte(&self.expected, &self.printed) {
            Some(offset) => {
                let (error, explanation, _) = explain_output(run, offset, reason, self.terms());
                (error, explanation)
            }
            None => explain_ending(run, reason, self.terms()),
        })
    }
}
