//! Data memory as a program finds it: the highest address, and what `LIT` put there.

use std::collections::BTreeMap;

use super::dialect::Dialect;
use super::parser::{Literal, LiteralValue, Script};
use crate::ir::{MemoryLayout, merged_ranges};
use crate::source::{Diagnostic, Diagnostics, Span};

pub(super) fn memory(dialect: &Dialect, script: &Script, diagnostics: &mut Diagnostics) -> MemoryLayout {
    let top = i64::from(script.words) - 1;
    let mut planted = BTreeMap::new();
    for literal in &script.literals {
        if let Err(error) = plant(dialect, top, literal, &mut planted) {
            diagnostics.push(error.at(literal.span));
        }
    }
    let mut memory = MemoryLayout::words(dialect.word, script.words);
    if !dialect.counts_from_top {
        memory.initial.push((0, top));
    }
    memory.initial.extend(planted.iter().map(|(&address, &(value, _))| (address, value)));
    memory.read_only = merged_ranges(planted.keys().map(|&address| address..address + 1));
    memory
}

/// A string has its length above the literal's address, and its characters from there downward.
fn plant(
    dialect: &Dialect,
    top: i64,
    literal: &Literal,
    planted: &mut BTreeMap<i32, (i64, Span)>,
) -> Result<(), Diagnostic> {
    let address = if dialect.counts_from_top { top.saturating_sub(literal.location) } else { literal.location };
    let (highest, words) = match &literal.value {
        LiteralValue::Word(word) => (address, vec![*word]),
        LiteralValue::String(characters) => {
            (address.saturating_add(1), [&[characters.len() as i64], &characters[..]].concat())
        }
    };
    let lowest = highest.saturating_sub(words.len() as i64 - 1);
    if lowest < 0 || highest > top {
        let error = Diagnostic::error("bad-location", "this literal does not fit in data memory");
        return Err(error
            .label(format!("it needs addresses {lowest} to {highest}"))
            .note(format!("data memory has addresses 0 to {top}")));
    }
    for (address, word) in (lowest as i32..=highest as i32).rev().zip(words) {
        if let Some((_, earlier)) = planted.insert(address, (word, literal.span))
            && dialect.counts_from_top
        {
            let error = Diagnostic::error("overlapping-data", format!("two literals both use address {address}"));
            return Err(error.related(earlier, "the other is here"));
        }
    }
    Ok(())
}
