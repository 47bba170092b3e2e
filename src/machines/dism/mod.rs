//! DISM, the Diminished Instruction Set Machine.

mod lower;
mod original;
mod parser;
mod portability;
mod table;
mod variant;

use std::fmt::Write;

pub(crate) use self::original::Original;
use super::outline::{Lexicon, Outline};
use super::variant::Base;
use super::{About, Description, Family, Loading, Reference};
use crate::ir::Program;

pub(super) const FAMILY: Family = Family { name: "dism", members: &[&DISM], recognises, dialect: |_| &DISM };

pub(crate) struct Dism {
    name: &'static str,
    title: &'static str,
    summary: &'static str,
    table: &'static [table::Row],
    registers: usize,
    memory_words: u32,
}

pub(crate) static DISM: Dism = Dism {
    name: "dism",
    title: "The Diminished Instruction Set Machine",
    summary: "Unsigned 32-bit words, registers 0 to 7, and 65,536 words of data memory M.",
    table: &table::TABLE,
    registers: 8,
    memory_words: 65_536,
};

impl Description for Dism {
    fn about(&self) -> About {
        About {
            name: self.name,
            title: self.title,
            extensions: &["dism"],
            summary: self.summary,
            is_resizable: false,
            binary: None,
        }
    }

    fn reference(&self) -> Vec<Reference> {
        let entry = |row: &table::Row| Reference {
            mnemonic: row.name,
            operands: row.operands,
            meaning: row.meaning,
            encoding: None,
        };
        self.table.iter().map(entry).collect()
    }

    fn load(&self, loading: &mut Loading) -> Program {
        let script = parser::parse(self.table, loading.sources.main(), &mut loading.diagnostics);
        if loading.wants_lints {
            portability::check(loading.sources.main(), &script, &mut loading.diagnostics);
        }
        lower::lower(self, &script, &mut loading.diagnostics)
    }

    fn lexicon(&self) -> Lexicon {
        Lexicon { sigils: "#", ..Lexicon::PLAIN }
    }

    fn outline(&self, loading: &mut Loading) -> Outline {
        parser::parse(self.table, loading.sources.main(), &mut loading.diagnostics).labels.outline()
    }

    fn base(&self) -> Option<&dyn Base<dyn Description>> {
        Some(self)
    }

    /// The program with each label replaced by its address.
    fn listing(&self, loading: &mut Loading) -> String {
        let script = parser::parse(self.table, loading.sources.main(), &mut loading.diagnostics);
        let mut listing = String::new();
        for (address, statement) in script.statements.iter().enumerate() {
            let mut resolved = statement.row.name.to_owned();
            for operand in &statement.operands {
                let _ = match operand.value.or(script.labels.address(operand.text)) {
                    Some(value) => write!(resolved, " {value}"),
                    None => write!(resolved, " {}", operand.text),
                };
            }
            let names = statement.label.iter().map(|label| format!(" {label}:"));
            let targets = statement.operands.iter().filter(|operand| operand.value.is_none());
            let names: String = names.chain(targets.map(|operand| format!(" -> {}", operand.text))).collect();
            let _ = writeln!(listing, "{resolved:<20} ;{address:>5}{names}");
        }
        listing
    }
}

fn recognises(line: &str) -> bool {
    let line = line.strip_prefix('#').and_then(|rest| rest.split_once(':')).map_or(line, |(_, rest)| rest);
    let mut words = line.split_whitespace();
    words.next().and_then(|word| table::find(DISM.table, word)).is_some()
        && words.next().is_some_and(|operand| operand.starts_with(|first: char| first.is_ascii_digit() || first == '#'))
}
