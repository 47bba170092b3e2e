//! Help with a file that is being typed: colours, hover text, completion, and what each name means.
//!
//! Words are found by a machine's `Lexicon`, and names are matched to its `Outline` by spelling and
//! scope. Neither needs a line to parse, so a half-typed file still gets help.

mod advice;
mod names;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use self::advice::{Entry, reference_card};
use self::names::Names;
use self::tokens::is_in_word;
pub(crate) use self::tokens::{Class, Token};
use crate::machines::outline::{Definition, Jump, Lexicon};
use crate::source::{File, Position, Sources, Span};
use crate::{LoadOptions, Machine, Source};

pub(crate) struct Document {
    pub machine: Machine,
    pub sources: Sources,
    pub jumps: Vec<Jump>,
    lexicon: Lexicon,
    names: Names,
    /// Of every file of the program, in order.
    tokens: Vec<Token>,
}

impl Document {
    pub fn new(machine: Machine, source: Source, options: &LoadOptions) -> Self {
        let ((mut outline, sources), lexicon) = (machine.outline(source.file, options), machine.entry.lexicon());
        let names = Names::new(&mut outline, &sources);
        let tokens = tokens::scan(machine, &lexicon, &names, &outline.prose, &sources);
        Self { machine, sources, jumps: outline.jumps, lexicon, names, tokens }
    }

    /// In the order of the text.
    pub fn definitions(&self) -> &[Definition] {
        self.names.all()
    }

    pub fn offset(&self, position: Position) -> usize {
        self.sources.main().offset(position)
    }

    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// A language with keywords has expressions, in which anything may come anywhere.
    pub fn has_expressions(&self) -> bool {
        !self.lexicon.keywords.is_empty()
    }

    /// The tokens of one file, each with its position and its length in UTF-16 units.
    pub fn highlights<'a>(&'a self, file: &'a File) -> impl Iterator<Item = (Position, usize, &'a Token)> {
        let own = &self.tokens[self.tokens.partition_point(|token| (token.span.start as usize) < file.base)..];
        let (mut reached, mut position) = (0, Position::default());
        let units = |start: usize, end: u32| file.text[start..end as usize - file.base].encode_utf16().count();
        own.iter().take_while(|token| token.span.end as usize <= file.base + file.text.len()).map(move |token| {
            let start = token.span.start as usize - file.base;
            // Going on from the last token keeps a file of one long line from taking quadratic time.
            let line = file.line_of(start);
            if line != position.line {
                (reached, position) = (file.line_range(line).start, Position { line, column: 0 });
            }
            position.column += units(std::mem::replace(&mut reached, start), token.span.start);
            (position, units(start, token.span.end), token)
        })
    }

    pub fn token_at(&self, offset: usize) -> Option<&Token> {
        let following = self.tokens.partition_point(|token| token.span.start as usize <= offset);
        self.tokens[..following].last().filter(|token| token.span.touches(offset))
    }

    pub fn definition_at(&self, offset: usize) -> Option<&Definition> {
        Some(&self.names.all()[self.token_at(offset)?.definition?])
    }

    pub fn jump_at(&self, offset: usize) -> Option<&Jump> {
        let following = self.jumps.partition_point(|jump| jump.from.start as usize <= offset);
        self.jumps[..following].last().filter(|jump| jump.from.touches(offset))
    }

    /// `wanted` as a new name for `old`, with the old one's sigil if it has none, unless it is not one word.
    pub fn respelt(&self, old: &str, wanted: &str) -> Option<String> {
        let is_sigil = |mark| self.lexicon.sigils.contains(mark);
        let (sigil, word) =
            (old.matches(is_sigil).next().unwrap_or(""), wanted.strip_prefix(is_sigil).unwrap_or(wanted));
        (!word.is_empty() && word.chars().all(is_in_word)).then(|| format!("{sigil}{word}"))
    }

    /// Every mention of the name at an offset, its definition among them.
    pub fn mentions(&self, offset: usize) -> Vec<Span> {
        let Some(definition) = self.token_at(offset).and_then(|token| token.definition) else { return Vec::new() };
        let is_mention = |token: &&Token| token.definition.is_some_and(|own| self.names.are_tied(own, definition));
        self.tokens.iter().filter(is_mention).map(|token| token.span).collect()
    }
}
