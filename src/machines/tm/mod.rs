//! TM, the Tiny Machine, in five dialects.

mod blocks;
mod data;
mod detect;
mod dialect;
mod evidence;
mod literal;
mod lower;
mod names;
pub(crate) mod original;
mod outline;
mod parser;
mod portability;
mod script;
mod table;
mod variant;

use std::fmt::Write;

use self::dialect::{Dialect, IDAHO_2_7, IDAHO_3_0, IDAHO_3_5, IDAHO_4_6, LOUDEN};
use self::script::LiteralValue;
pub(crate) use self::variant::Model;
use super::outline::{Lexicon, Outline};
use super::variant::Base;
use super::{About, Description, Family, Loading, Reference};
use crate::ir::Program;
use crate::source::{File, printable};

pub(super) const FAMILY: Family = Family {
    name: "tm",
    members: &[&LOUDEN, &IDAHO_2_7, &IDAHO_3_0, &IDAHO_3_5, &IDAHO_4_6],
    recognises: detect::recognises,
    dialect: |file| detect::dialect(file),
};

/// The machines that compilers write for.
pub(crate) const TM_LOUDEN: &dyn Description = &LOUDEN;
pub(crate) const TM_3_0: &dyn Description = &IDAHO_3_0;
pub(crate) const TM_4_6: &dyn Description = &IDAHO_4_6;

impl Description for Dialect {
    fn about(&self) -> About {
        About {
            name: self.name,
            title: self.title,
            extensions: &["tm"],
            summary: self.summary,
            is_resizable: true,
            binary: None,
        }
    }

    fn reference(&self) -> Vec<Reference> {
        let entry = |row: &table::Row| Reference {
            mnemonic: row.name,
            operands: row.operands(),
            meaning: row.meaning,
            encoding: None,
        };
        self.rows().map(entry).collect()
    }

    fn load(&self, loading: &mut Loading) -> Program {
        let Loading { sources, diagnostics, memory, wants_lints, is_guess, rivals, .. } = loading;
        let script = parser::parse(self, memory.unwrap_or(self.memory_words), sources.main(), diagnostics);
        if *wants_lints {
            portability::check(self, sources.main(), &script, diagnostics);
        }
        let mut program = lower::lower(self, &script, diagnostics);
        if *is_guess {
            *rivals = Some(detect::doubt(self, sources.main(), &script, diagnostics));
        }
        let headings = names::headings(sources.main(), &script).into_iter();
        program.symbols.labels = headings.map(|(name, location)| (sources.text(name).to_owned(), location)).collect();
        program
    }

    fn lexicon(&self) -> Lexicon {
        outline::LEXICON
    }

    fn outline(&self, loading: &mut Loading) -> Outline {
        let file = loading.sources.main();
        outline::outline(file, &parser::parse(self, parser::TRIAL_WORDS, file, &mut loading.diagnostics), self.pc)
    }

    fn base(&self) -> Option<&dyn Base<dyn Description>> {
        Some(self)
    }

    /// The program in order of location, with every operand written out and back-patches applied.
    fn listing(&self, loading: &mut Loading) -> String {
        let words = loading.memory.unwrap_or(self.memory_words);
        let script = parser::parse(self, words, loading.sources.main(), &mut loading.diagnostics);
        let mut listing = String::new();
        for literal in &script.literals {
            let _ = match literal.value {
                LiteralValue::Data(_) => writeln!(listing, "{} {}", literal.row.name, literal.text),
                _ => writeln!(listing, "{:>4}:  LIT   {}", literal.location, literal.text),
            };
        }
        for instruction in script.by_location() {
            let operands = instruction.written_operands();
            let line = format!(
                "{:>4}:  {:<5} {operands:<12} {}",
                instruction.location,
                instruction.row.name,
                printable(instruction.comment)
            );
            let _ = writeln!(listing, "{}", line.trim_end());
        }
        // The comments are gone, and they may have been all that told the dialect.
        if self.own_table.is_none() && detect::dialect(&File::decode("", listing.as_bytes())).bit != self.bit {
            listing.insert_str(0, &format!("* For {}\n", self.name));
        }
        listing
    }
}
