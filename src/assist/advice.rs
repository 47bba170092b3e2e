//! Hover text and completions, from the machines' tables and the file's own names.

use super::tokens::is_in_word;
use super::{Class, Document};
use crate::Machine;
use crate::machines::outline::{Definition, Jump, Role};
use crate::source::{Span, printable};

const MOST_NAMES_OFFERED: usize = 5000;

/// One thing that can be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub word: String,
    pub class: Class,
    /// The word with its operands.
    pub syntax: String,
    pub meaning: String,
}

impl Entry {
    fn new(word: &str, class: Class, operands: &str, meaning: &str) -> Self {
        let syntax = format!("{word} {operands}").trim_end().to_owned();
        Self { word: word.to_owned(), class, syntax, meaning: meaning.to_owned() }
    }
}

/// A machine's instructions, and then its directives.
pub(crate) fn reference_card(machine: Machine) -> Vec<Entry> {
    let instructions = machine.entry.reference().into_iter().map(|row| {
        let encoding = row.encoding.map_or(String::new(), |encoding| format!(" (the word {encoding})"));
        Entry::new(row.mnemonic, Class::Instruction, row.operands, &format!("{}{encoding}", row.meaning))
    });
    let directives = machine.entry.lexicon().directives.iter();
    instructions.chain(directives.map(|row| Entry::new(row.name, Class::Keyword, row.operands, row.meaning))).collect()
}

impl Document {
    /// What there is to say of the text at an offset, and the stretch of text that it is about.
    pub fn hover(&self, offset: usize) -> Option<(Span, Vec<Entry>)> {
        let (token, jump) = (self.token_at(offset), self.jump_at(offset));
        let word = token.map_or("", |token| self.sources.text(token.span));
        let mut entries = match (token.map(|token| token.class), self.definition_at(offset)) {
            (_, Some(definition)) => vec![self.entry(definition)],
            (Some(Class::Register), _) => vec![Entry::new(word, Class::Register, "", self.machine.about().summary)],
            (Some(Class::Instruction | Class::Keyword), _) => {
                let other =
                    self.machine.entry.spellings().into_iter().find(|(other, _)| other.eq_ignore_ascii_case(word));
                let word = other.map_or(word, |(_, own)| own);
                reference_card(self.machine).into_iter().filter(|row| row.word.eq_ignore_ascii_case(word)).collect()
            }
            _ => Vec::new(),
        };
        entries.extend(jump.map(|jump| self.destination(jump)));
        let span = jump.map(|jump| jump.from).or(token.map(|token| token.span))?;
        (!entries.is_empty()).then_some((span, entries))
    }

    fn entry(&self, definition: &Definition) -> Entry {
        Entry::new(self.sources.text(definition.span), Class::Name(definition.role), "", &definition.detail)
    }

    fn destination(&self, jump: &Jump) -> Entry {
        let instruction = jump.to.map_or(String::new(), |span| printable(self.sources.text(span)));
        let meaning = match jump.to {
            Some(span) => format!("the target is location {}, on line {}", jump.address, self.sources.place(span).line),
            None => format!("the target is location {}, which holds no instruction", jump.address),
        };
        Entry::new(&format!("{}:", jump.address), Class::Name(Role::Label), &instruction, &meaning)
    }

    /// What may be written at an offset, and the start of a word that it would replace.
    pub fn completions(&self, offset: usize) -> (Span, Vec<Entry>) {
        let file = self.sources.file_of(Span::new(offset, offset));
        let text = &file.text[..offset - file.base];
        let before = text.trim_end_matches(is_in_word);
        let start = file.base + before.strip_suffix(|mark| self.lexicon.sigils.contains(mark)).unwrap_or(before).len();
        let span = Span::new(start, offset);
        if self.token_at(offset).is_some_and(|token| matches!(token.class, Class::Comment | Class::Text)) {
            return (span, Vec::new());
        }
        let line_start = file.base + text.rfind('\n').map_or(0, |end| end + 1);
        let earlier = self.tokens[..self.tokens.partition_point(|token| (token.span.start as usize) < start)].last();
        let is_operand = earlier.is_some_and(|earlier| {
            let is_operator = matches!(earlier.class, Class::Instruction | Class::Keyword | Class::Name(Role::Macro));
            earlier.span.start as usize >= line_start && (is_operator || !earlier.is_first)
        });
        let is_free = self.has_expressions();
        let bare = |words: &'static [&str], class| words.iter().map(move |word| Entry::new(word, class, "", ""));
        let mut entries: Vec<Entry> = bare(self.lexicon.keywords, Class::Keyword).collect();
        if is_operand {
            entries.extend(bare(self.lexicon.registers, Class::Register));
        }
        if is_free || !is_operand {
            entries.extend(reference_card(self.machine));
        }
        let is_offered = |&(number, definition): &(usize, &Definition)| {
            (is_free || is_operand != (definition.role == Role::Macro))
                && !definition.span.touches(offset)
                && self.names.resolve(self.sources.text(definition.span), Span { end: span.start, ..span })
                    == Some(number)
        };
        let names = self.definitions().iter().enumerate().filter(is_offered).take(MOST_NAMES_OFFERED);
        entries.extend(names.map(|(_, definition)| self.entry(definition)));
        (span, entries)
    }
}
