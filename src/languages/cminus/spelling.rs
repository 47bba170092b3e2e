//! Dialects that spell keywords, symbols and built-in functions in their own way.
//!
//! Invariant: between the scanner and what is shown to a user, every token has its usual spelling.

use super::dialect::{Dialect, Feature};
use crate::source::{Cursor, Diagnostic, Diagnostics, File};

/// The code of the one error that quotes both spellings.
pub(super) const OLD_SPELLING: &str = "old-spelling";

const SYMBOLS: [(&[&str], Option<Feature>); 8] = [
    (&["{", "}", "(", ")", "[", "]", ";", ",", "=", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/"], None),
    (&["//"], Some(Feature::LineComments)),
    (&[":"], Some(Feature::Initialisers)),
    (&["%"], Some(Feature::Remainder)),
    (&["?"], Some(Feature::Random)),
    (&["+=", "-=", "++", "--"], Some(Feature::AddingAssignments)),
    (&["*=", "/="], Some(Feature::ScalingAssignments)),
    (&["&&", "||", "~"], Some(Feature::ShortCircuitLogic)),
];

pub(super) fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

impl Dialect {
    /// In their usual spellings.
    pub fn symbols(self) -> impl Iterator<Item = &'static str> + Clone {
        let own = SYMBOLS.iter().filter(move |(_, feature)| feature.is_none_or(|feature| self.has(feature)));
        own.flat_map(|(symbols, _)| symbols.iter().copied())
    }

    /// The longest of them at the start of a text.
    pub fn symbol_at(self, text: &str) -> Option<&'static str> {
        self.symbols().filter(|symbol| text.starts_with(symbol)).max_by_key(|symbol| symbol.len())
    }

    pub fn spelled(self, usual: &str) -> &str {
        self.spellings().iter().find(|(old, _)| *old == usual).map_or(usual, |&(_, new)| new)
    }

    /// A piece of a program in the usual spellings, as this dialect writes it.
    pub fn respell(self, text: &str) -> String {
        if self.spellings().is_empty() {
            return text.to_owned();
        }
        let (mut cursor, mut result) = (Cursor::new(text, 0), String::new());
        while let Some(first) = cursor.peek() {
            let start = cursor;
            if cursor.eat_str("/*") && self.has(Feature::BlockComments) {
                while !cursor.eat_str("*/") && cursor.bump().is_some() {}
            } else if matches!(first, '"' | '\'') {
                cursor.bump();
                while cursor.bump().is_some_and(|next| next != first && (next != '\\' || cursor.bump().is_some())) {}
            } else {
                cursor = start;
                if cursor.take_while(is_in_word).is_empty() {
                    cursor.take(self.symbol_at(cursor.rest()).map_or(first.len_utf8(), str::len));
                }
            }
            let usual = cursor.taken_since(start).0;
            let own = self.spelled(usual);
            let becomes_word = own.starts_with(is_in_word) && !usual.starts_with(is_in_word);
            result.extend(
                (becomes_word && result.ends_with(|last: char| !last.is_whitespace() && last != '(')).then_some(' '),
            );
            result += own;
            result.extend((becomes_word && cursor.sees(is_in_word)).then_some(' '));
            result += if usual == "//" { cursor.take_line() } else { "" };
        }
        result
    }

    /// Respells what a message has between backquotes, except for `kept`.
    pub fn respell_quoted(self, message: &str, kept: &str) -> String {
        let part = |(place, part): (usize, &str)| {
            if place % 2 == 1 && part != kept && !part.starts_with("--m") {
                self.respell(part)
            } else {
                part.to_owned()
            }
        };
        message.split('`').enumerate().map(part).collect::<Vec<_>>().join("`")
    }

    pub fn respell_diagnostics(self, file: &File, diagnostics: &mut Diagnostics) {
        if self.spellings().is_empty() {
            return;
        }
        for Diagnostic { message, span, detail, .. } in
            diagnostics.each_mut().filter(|found| found.code != OLD_SPELLING)
        {
            // A word that is no longer a keyword is the user's own name.
            let written = span.and_then(|span| file.text.get(span.start as usize..span.end as usize));
            let name = written.filter(|written| written.starts_with(is_in_word)).unwrap_or_default();
            *message = match message.split_once(", found ") {
                Some((wanted, found)) => {
                    format!("{}, found {}", self.respell_quoted(wanted, ""), self.respell_quoted(found, name))
                }
                None => self.respell_quoted(message, name),
            };
            let advice = detail.mend.as_mut().map(|mend| {
                let own = self.respell(&mend.text);
                let needs_gap =
                    own.starts_with(is_in_word) && file.text[..mend.span.start as usize].ends_with(is_in_word);
                mend.text = if needs_gap && own != mend.text { format!(" {own}") } else { own };
                &mut mend.advice
            });
            let related = detail.related.iter_mut().map(|(_, label)| label);
            for text in [&mut detail.label]
                .into_iter()
                .chain(&mut detail.notes)
                .chain(&mut detail.help)
                .chain(related)
                .chain(advice)
            {
                *text = self.respell_quoted(text, "");
            }
        }
    }
}
