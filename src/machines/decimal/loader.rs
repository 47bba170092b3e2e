//! Reads a machine-language file: lines of address and word, a start address, and then input.

use std::fmt::Write;

use super::columns;
use super::statement::{self, Scope, address_in_range};
use super::table::disassemble;
use super::{Level, MEMORY_WORDS, MODULUS};
use crate::ir::{Content, Symbols};
use crate::machines::labels::Labels;
use crate::source::{self, Cursor, Diagnostic, Diagnostics, File, Integer, Span, stray_character};

/// A program, from either of its forms.
pub(super) struct Image {
    /// For each address, the word loaded there and its source.
    pub words: Vec<Option<(i64, Span)>>,
    /// For each address, what the assembly language says that its word is.
    pub stated: Vec<Option<Content>>,
    pub start: i32,
    pub start_span: Option<Span>,
    pub input: String,
    /// The program as a machine-language file, up to its start line.
    pub listing: String,
    pub symbols: Symbols,
}

impl Image {
    pub fn new() -> Self {
        Self {
            words: vec![None; MEMORY_WORDS],
            stated: vec![None; MEMORY_WORDS],
            start: 0,
            start_span: None,
            input: String::new(),
            listing: String::new(),
            symbols: Symbols::default(),
        }
    }

    /// Warns if the run would start at a word that the file does not load.
    pub fn check_start(&self, diagnostics: &mut Diagnostics) {
        let Some(first) = self.words.iter().position(Option::is_some) else { return };
        if self.words[self.start as usize].is_none() && !diagnostics.has_errors() {
            let message = format!("the program starts at address {:03}, where no word is loaded", self.start);
            let warning = Diagnostic::warning("empty-location", message).at(self.start_span);
            let warning = warning.note("memory starts as 0000, so it halts at once");
            diagnostics.push(warning.help(format!("the first word that is loaded is at {first:03}")));
        }
    }

    /// Puts a word in memory. If there was one already it is replaced, and the error is returned.
    pub fn plant(&mut self, address: i64, word: i64, span: Span) -> Result<(), Diagnostic> {
        let Some((_, earlier)) = self.words[address as usize].replace((word, span)) else { return Ok(()) };
        let error = Diagnostic::error("overlapping-data", format!("address {address:03} is given two words"));
        Err(error.at(span).related(earlier, "the first is here"))
    }
}

fn number(line: &mut Cursor) -> Option<(i64, Span)> {
    let mut ahead = *line;
    ahead.skip_blanks();
    let start = ahead;
    let _ = ahead.eat('-') || ahead.eat('+');
    ahead.take_digits();
    let (text, span) = ahead.taken_since(start);
    let value = Integer::parse(text)?.clamped();
    *line = ahead;
    Some((value, span))
}

pub(super) fn is_word_line(line: &str) -> bool {
    let mut line = Cursor::new(line, 0);
    number(&mut line).is_some() && number(&mut line).is_some()
}

pub(crate) fn is_start_line(line: &str) -> bool {
    number(&mut Cursor::new(line, 0)).is_some() && !is_word_line(line)
}

/// What follows the numbers of each line.
pub(super) fn comments(file: &File) -> Vec<Span> {
    let comment = |mut line: Cursor| {
        let _ = number(&mut line).and_then(|_| number(&mut line));
        let start = line.here();
        line.take_line();
        line.since(start)
    };
    Cursor::lines(file).map(comment).collect()
}

// file = (ADDRESS WORD COMMENT | COMMENT)* ADDRESS COMMENT INPUT
pub(super) fn load(file: &File, diagnostics: &mut Diagnostics) -> Image {
    let mut image = Image::new();
    let mut comments = vec![None; MEMORY_WORDS];
    let (mut lines, mut last_word, mut has_start) = (Cursor::lines(file), None, false);
    while !has_start && let Some(mut line) = lines.next() {
        let Some((address, address_span)) = number(&mut line) else { continue };
        let word = number(&mut line);
        let address = address_in_range(address, address_span);
        let loaded = match word {
            Some((word, span)) => address.and_then(|address| {
                last_word = Some(address_span.to(span));
                comments[address as usize] = Some(line);
                load_word(&mut image, address, word, address_span, span)
            }),
            None => check_start_line(line, last_word.is_some(), address_span).and_then(|()| {
                (has_start, image.start_span) = (true, Some(address_span));
                address.map(|address| image.start = address as i32)
            }),
        };
        loaded.unwrap_or_else(|diagnostic| diagnostics.push(diagnostic));
        if diagnostics.gives_up() {
            return image;
        }
    }
    if !has_start && last_word.is_some() {
        let error = Diagnostic::error("missing-start", "the program has no start address").at(last_word);
        diagnostics
            .push(error.help("after this, add a line with the address to start at and no other number, such as `000`"));
    }
    image.input = lines.map(|line| format!("{}\n", line.rest())).collect();
    compare_with_comments(&mut image, &comments, diagnostics);
    for (address, (word, _)) in image.words.iter().enumerate().filter_map(|(address, word)| Some((address, (*word)?))) {
        let text = if (1..1000).contains(&word) { format!(".word {word}") } else { disassemble(word) };
        let _ = writeln!(image.listing, "{address:03} {word:04}  {text}");
    }
    let _ = writeln!(image.listing, "{:03}", image.start);
    image
}

fn load_word(
    image: &mut Image,
    address: i64,
    word: i64,
    address_span: Span,
    word_span: Span,
) -> Result<(), Diagnostic> {
    if !(0..MODULUS).contains(&word) {
        let error =
            Diagnostic::error("bad-word", "a word is four decimal digits").at(word_span).label("expected 0000 to 9999");
        return Err(match word {
            -5000..0 => error.mend(
                "a negative number is written as its ten's complement",
                word_span,
                (word + MODULUS).to_string(),
            ),
            _ => error,
        });
    }
    let planted = image.plant(address, word, address_span.to(word_span));
    planted.map_err(|repeat| repeat.with_level(source::Level::Warning).note("the later word is the one that counts"))
}

/// Catches a line that has one number by mistake, and so would end the program early.
fn check_start_line(mut rest: Cursor, follows_words: bool, span: Span) -> Result<(), Diagnostic> {
    rest.skip_blanks();
    let mut ahead = rest;
    if let Some(mark) = ahead.bump().filter(|mark| !mark.is_ascii() && !ahead.take_digits().is_empty()) {
        return Err(stray_character(mark, rest.culprit().1));
    }
    if follows_words {
        return Ok(());
    }
    let error = Diagnostic::error(
        "misplaced-start",
        "a line with one number gives the start address, but no word comes before this one",
    );
    Err(error
        .at(span)
        .help("a line that loads a word has an address and then the word; a comment must not start with a number"))
}

/// The numbers rule, and the assembly language beside them is comment. Warns where the two differ.
fn compare_with_comments(image: &mut Image, comments: &[Option<Cursor>], diagnostics: &mut Diagnostics) {
    let (mut labels, mut statements) = (Labels::default(), Vec::new());
    for (address, mut comment) in (0..).zip(comments).filter_map(|(address, comment)| Some((address, (*comment)?))) {
        while let Some((name, span)) = statement::label(&mut comment) {
            let _ = labels.define(name, address, span);
        }
        comment.skip_blanks();
        let start = comment;
        // Prose may start with `in` or `add` too. Assembly is in lower case and has its own column.
        if !comment.sees(|first| first.is_ascii_uppercase())
            && let Ok(statement) = columns::commented_statement(Level(4), &mut comment)
        {
            statements.push((address, statement, comment.taken_since(start).1));
        }
    }
    image.symbols = labels.symbols();
    for (address, statement, span) in statements {
        image.stated[address as usize] = Some(statement.content());
        let assembled = statement.word(&Scope { labels: &labels, here: address.into(), diagnostics });
        if let (Ok(Some(assembled)), Some((word, numbers))) = (assembled, image.words[address as usize])
            && assembled != word
            && disassemble(assembled) != disassemble(word)
        {
            let lint = Diagnostic::lint(
                "word-differs",
                format!("the word {word:04} is not what the assembly language beside it says"),
            );
            let lint = lint
                .at(numbers)
                .label(format!("this is `{}`", disassemble(word)))
                .related(span, format!("this would be {assembled:04}"));
            diagnostics.push(lint.note("the number is what runs"));
        }
    }
}
