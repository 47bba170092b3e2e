//! Cuts text into tokens, and says what kind each is.

use std::collections::HashSet;

use super::names::Names;
use crate::Machine;
use crate::machines::outline::{Lexicon, Role};
use crate::source::{Cursor, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Comment,
    Text,
    Number,
    Register,
    /// A row of the machine's table.
    Instruction,
    /// A keyword or a directive.
    Keyword,
    Name(Role),
    Unknown,
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Class::Comment => "comment",
            Class::Text => "text",
            Class::Number => "number",
            Class::Register => "register",
            Class::Instruction => "instruction",
            Class::Keyword => "keyword",
            Class::Name(Role::Label) => "label",
            Class::Name(Role::Constant) => "constant",
            Class::Name(Role::Macro | Role::Class) => "macro",
            Class::Name(Role::Function) => "function",
            Class::Name(Role::Variable) => "variable",
            Class::Name(Role::Parameter) => "parameter",
            Class::Unknown => "unknown",
        }
    }
}

/// It lies within one line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub span: Span,
    pub class: Class,
    /// Its place in `Document::definitions`.
    pub definition: Option<usize>,
    /// No word but labels and numbers comes before it on its line, so an instruction may stand here.
    pub is_first: bool,
}

struct Scanner<'a> {
    lexicon: &'a Lexicon,
    names: &'a Names,
    /// In lower case.
    mnemonics: HashSet<String>,
    tokens: Vec<Token>,
    is_first: bool,
}

pub(super) fn scan(
    machine: Machine,
    lexicon: &Lexicon,
    names: &Names,
    prose: &[Span],
    sources: &Sources,
) -> Vec<Token> {
    let others = machine.entry.spellings().into_iter().map(|(other, _)| other);
    let mnemonics = machine.entry.reference().into_iter().map(|row| row.mnemonic).chain(others);
    let mnemonics = mnemonics.map(str::to_ascii_lowercase).collect();
    let mut scanner = Scanner { lexicon, names, mnemonics, tokens: Vec::new(), is_first: true };
    let mut prose = prose.iter().copied().peekable();
    let over = |span: Span| Cursor::new(sources.text(span), span.start as usize);
    for file in sources.distinct_files() {
        let mut rest = Span::new(file.base, file.base + file.text.len());
        while let Some(comment) = prose.next_if(|comment| comment.end <= rest.end) {
            scanner.code(over(Span { start: rest.start, end: comment.start }));
            scanner.comment(over(comment));
            rest.start = comment.end;
        }
        scanner.code(over(rest));
    }
    scanner.tokens
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

impl Scanner<'_> {
    fn push(&mut self, span: Span, class: Class, definition: Option<usize>) {
        self.tokens.push(Token { span, class, definition, is_first: self.is_first });
    }

    fn comment(&mut self, text: Cursor) {
        for mut line in text.split_lines() {
            line.skip_blanks();
            let start = line.here();
            if !line.take_line().is_empty() {
                self.push(line.since(start), Class::Comment, None);
            }
        }
    }

    fn code(&mut self, mut cursor: Cursor) {
        let comments = [Some(self.lexicon.comment), self.lexicon.line_comment.map(|opening| (opening, "\n"))];
        self.is_first = true;
        while let Some(first) = cursor.peek() {
            let start = cursor;
            if let Some((_, closing)) = comments.iter().flatten().find(|(opening, _)| cursor.eat_str(opening)) {
                let length = cursor.rest().find(closing).map_or(cursor.rest().len(), |at| at + closing.trim().len());
                cursor.take(length);
                self.comment(Cursor::new(cursor.taken_since(start).0, start.here().start as usize));
                continue;
            }
            cursor.bump();
            if self.lexicon.quotes.contains(first) {
                close_quotes(&mut cursor, first);
                self.push(cursor.since(start.here()), Class::Text, None);
            } else if is_in_word(first) || self.lexicon.sigils.contains(first) {
                cursor.take_while(is_in_word);
                let (word, span) = cursor.taken_since(start);
                self.word(word, span);
            } else if first == '\n' {
                self.is_first = true;
            }
        }
    }

    fn word(&mut self, word: &str, span: Span) {
        let (class, definition) = (self.class_of(word), self.names.resolve(word, span));
        let meant = definition.map(|number| &self.names.all()[number]);
        let is_defined_here = meant.is_some_and(|meant| meant.span == span);
        // A label may be spelt as an instruction is, as in `out: out`.
        let is_operator =
            |role| role == Role::Label && class == Class::Instruction && self.is_first && !is_defined_here;
        match meant.filter(|meant| !is_operator(meant.role)) {
            Some(meant) => self.push(span, Class::Name(meant.role), definition),
            None => self.push(span, class, None),
        }
        self.is_first &= is_defined_here || class == Class::Number;
    }

    /// What a word is, unless the program has defined it.
    fn class_of(&self, word: &str) -> Class {
        let Lexicon { sigils, registers, keywords, directives, .. } = *self.lexicon;
        if word.trim_start_matches(|mark| sigils.contains(mark)).starts_with(|first: char| first.is_ascii_digit()) {
            Class::Number
        } else if registers.iter().any(|register| register.eq_ignore_ascii_case(word)) {
            Class::Register
        } else if keywords.contains(&word) || directives.iter().any(|directive| directive.name == word) {
            Class::Keyword
        } else if self.mnemonics.contains(&word.to_ascii_lowercase()) {
            Class::Instruction
        } else {
            Class::Unknown
        }
    }
}

/// Goes past the closing quote, or to the end of the line.
fn close_quotes(cursor: &mut Cursor, quote: char) {
    while !cursor.eat(quote) && cursor.sees(|next| next != '\n') {
        if cursor.bump() == Some('\\') && cursor.sees(|next| next != '\n') {
            cursor.bump();
        }
    }
}
