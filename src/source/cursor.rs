//! A position in a text, from which the parsers take their tokens.

use super::{File, Span};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<'a> {
    rest: &'a str,
    offset: usize,
}

impl<'a> Cursor<'a> {
    /// A cursor over `text`, whose first byte has `offset` in spans.
    pub fn new(text: &'a str, offset: usize) -> Self {
        Self { rest: text, offset }
    }

    pub fn over(file: &'a File) -> Self {
        Self::new(&file.text, file.base)
    }

    /// A cursor for each line of a file, without its line feed.
    pub fn lines(file: &'a File) -> impl Iterator<Item = Cursor<'a>> {
        Self::over(file).split_lines()
    }

    pub fn split_lines(self) -> impl Iterator<Item = Cursor<'a>> {
        let mut whole = self;
        std::iter::from_fn(move || {
            let offset = whole.offset;
            let line = (!whole.at_end()).then(|| whole.take_line())?;
            whole.eat('\n');
            Some(Self::new(line, offset))
        })
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn sees(&self, test: impl Fn(char) -> bool) -> bool {
        self.peek().is_some_and(test)
    }

    pub fn bump(&mut self) -> Option<char> {
        let character = self.peek()?;
        self.take(character.len_utf8());
        Some(character)
    }

    pub fn eat(&mut self, wanted: char) -> bool {
        self.peek() == Some(wanted) && self.bump().is_some()
    }

    pub fn eat_str(&mut self, wanted: &str) -> bool {
        // Most tries fail at the first byte, where this is much quicker than the `memcmp` of `starts_with`.
        let found = self.rest.len() >= wanted.len() && self.rest.bytes().zip(wanted.bytes()).all(|(a, b)| a == b);
        if found {
            self.take(wanted.len());
        }
        found
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|character| !test(character)).unwrap_or(self.rest.len()))
    }

    /// Takes all up to the next line feed.
    pub fn take_line(&mut self) -> &'a str {
        self.take(self.rest.find('\n').unwrap_or(self.rest.len()))
    }

    pub fn take_digits(&mut self) -> &'a str {
        self.take_while(|character| character.is_ascii_digit())
    }

    /// Skips white space other than line feeds.
    pub fn skip_blanks(&mut self) {
        self.take_while(|character| matches!(character, ' ' | '\t' | '\u{b}' | '\u{c}'));
    }

    /// The empty span at the cursor.
    pub fn here(&self) -> Span {
        Span::new(self.offset, self.offset)
    }

    /// All that was taken since the cursor stood at `start`.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.here())
    }

    /// The text and span of all that was taken since the cursor was a copy of `earlier`.
    pub fn taken_since(&self, earlier: Cursor<'a>) -> (&'a str, Span) {
        (&earlier.rest[..self.offset - earlier.offset], self.since(earlier.here()))
    }

    /// What an error should call the thing at the cursor: a word or number, else one character.
    pub fn culprit(&self) -> (&'a str, Span) {
        let mut ahead = *self;
        if ahead.take_while(|character| character.is_ascii_alphanumeric() || character == '_').is_empty() {
            ahead.bump();
        }
        ahead.taken_since(*self)
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.offset += length;
        taken
    }
}
