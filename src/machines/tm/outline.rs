//! TM for editors. It has no labels, so they are told where each jump leads instead.

use super::names::headings;
use super::script::{Instruction, Script};
use crate::machines::outline::{Definition, Jump, Lexicon, Outline, Role};
use crate::source::{File, Span};

pub(super) const LEXICON: Lexicon = Lexicon { comment: ("*", "\n"), quotes: "'\"", ..Lexicon::PLAIN };

pub(super) fn outline(file: &File, script: &Script, pc: i64) -> Outline {
    let placed = script.by_location();
    let jump = |instruction: &Instruction| {
        let address = instruction.code_address(pc)?;
        let found = placed.binary_search_by_key(&address, |other| other.location.into());
        Some(Jump { from: instruction.span, address, to: found.ok().map(|place| placed[place].span) })
    };
    // The name is in a comment, so nothing refers to it.
    let function = |(span, location): (Span, i32)| Definition {
        span,
        role: Role::Function,
        detail: format!("a function at location {location}"),
        scope: span,
    };
    let rest_of_line = |span: Span| {
        let end = span.end as usize;
        Span::new(end, file.text[end..].find('\n').map_or(file.text.len(), |length| end + length))
    };
    let statements = script.instructions.iter().map(|instruction| instruction.span);
    let mut prose: Vec<Span> =
        statements.chain(script.literals.iter().map(|literal| literal.span)).map(rest_of_line).collect();
    prose.sort();
    Outline {
        definitions: headings(file, script).into_iter().map(function).collect(),
        jumps: script.instructions.iter().filter_map(jump).collect(),
        prose,
        ..Outline::default()
    }
}
