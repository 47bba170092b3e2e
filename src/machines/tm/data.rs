//! Data memory as a program finds it: the highest address, and what `LIT` and `.DATA` put there.

use std::collections::BTreeMap;

use super::dialect::Dialect;
use super::script::{Literal, LiteralValue, Script};
use crate::ir::{MemoryLayout, merged_ranges};
use crate::source::{Diagnostic, Diagnostics, Span};

pub(super) fn memory(dialect: &Dialect, script: &Script, diagnostics: &mut Diagnostics) -> MemoryLayout {
    let top = i64::from(script.words) - 1;
    let mut planted = BTreeMap::new();
    for literal in &script.literals {
        if let Err((error, _)) = plant(dialect, top, literal, &mut planted) {
            diagnostics.push(error.at(literal.span));
        }
    }
    let mut memory = MemoryLayout::words(dialect.word, script.words);
    if !dialect.counts_from_top {
        memory.initial.push((0, top));
    }
    memory.initial.extend(planted.iter().map(|(&address, &(value, _))| (address, value)));
    if script.literals.iter().any(|literal| !matches!(literal.value, LiteralValue::Data(_))) {
        memory.read_only = merged_ranges(planted.keys().map(|&address| address..address + 1));
    }
    memory
}

pub(super) struct Misplaced {
    /// Its place in `Script::literals`.
    pub literal: usize,
    /// The first address that it cannot have.
    pub address: i64,
}

pub(super) fn first_misplaced(dialect: &Dialect, script: &Script) -> Option<(Diagnostic, Misplaced)> {
    let mut planted = BTreeMap::new();
    script.literals.iter().enumerate().find_map(|(place, literal)| {
        let (error, address) = plant(dialect, i64::from(script.words) - 1, literal, &mut planted).err()?;
        Some((error, Misplaced { literal: place, address }))
    })
}

/// A string has its length above the literal's address, and its characters from there downward.
fn plant(
    dialect: &Dialect,
    top: i64,
    literal: &Literal,
    planted: &mut BTreeMap<i32, (i64, Span)>,
) -> Result<(), (Diagnostic, i64)> {
    let address = if dialect.counts_from_top { top.saturating_sub(literal.location) } else { literal.location };
    let (highest, words) = match &literal.value {
        LiteralValue::Word(word) => (address, vec![*word]),
        LiteralValue::Data(words) if words.is_empty() => return Ok(()),
        LiteralValue::Data(words) => (address + words.len() as i64 - 1, words.iter().rev().copied().collect()),
        LiteralValue::String(characters) => {
            (address.saturating_add(1), [&[characters.len() as i64], &characters[..]].concat())
        }
    };
    let lowest = highest.saturating_sub(words.len() as i64 - 1);
    if lowest < 0 || highest > top {
        let error = Diagnostic::error("bad-location", "this literal does not fit in data memory");
        let error = error.label(format!("it needs addresses {lowest} to {highest}"));
        return Err((
            error.note(format!("data memory has addresses 0 to {top}")),
            if lowest < 0 { -1 } else { highest },
        ));
    }
    // The original writes a string's length last, which shows in the address that an overlap reports.
    let mut cells: Vec<(i32, i64)> = (lowest as i32..=highest as i32).rev().zip(words).collect();
    cells.rotate_left(1);
    for (address, word) in cells {
        if let Some((_, earlier)) = planted.insert(address, (word, literal.span))
            && dialect.counts_from_top
        {
            let error = Diagnostic::error("overlapping-data", format!("two literals both use address {address}"));
            return Err((error.related(earlier, "the other is here"), address.into()));
        }
    }
    Ok(())
}
