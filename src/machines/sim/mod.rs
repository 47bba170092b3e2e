//! SIM, NIT Calicut's Simple Integer Machine.

mod lexer;
mod lower;
pub(crate) mod original;
mod parser;
mod portability;
mod table;
mod variant;

use std::fmt::Write;

use self::parser::Body;
use super::outline::{Lexicon, Outline};
use super::variant::Base;
use super::{About, Description, Family, Loading, Reference};
use crate::ir::Program;
use crate::source::{Cursor, printable};

pub(super) const FAMILY: Family = Family { name: "sim", members: &[&SIM], recognises, dialect: |_| &SIM };

const USUAL_GENERALS: u16 = 8;

pub(crate) struct Sim {
    name: &'static str,
    title: &'static str,
    summary: &'static str,
    table: &'static [table::Row],
    /// How many general registers it has, if a program may not name as many as it likes.
    generals: Option<u16>,
    register_names: &'static [&'static str],
    memory_words: u32,
}

pub(crate) static SIM: Sim = Sim {
    name: "sim",
    title: "NIT Calicut's Simple Integer Machine",
    summary: "Signed 32-bit words, registers R0 to R7 (up to R1023 work), SP and BP, and 1,048,576 words of \
              data memory M. The stack grows upward.",
    table: &table::TABLE,
    generals: None,
    register_names: &["R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "SP", "BP"],
    memory_words: 1 << 20,
};

impl Description for Sim {
    fn about(&self) -> About {
        About {
            name: self.name,
            title: self.title,
            extensions: &["sim"],
            summary: self.summary,
            is_resizable: false,
            binary: None,
        }
    }

    fn reference(&self) -> Vec<Reference> {
        let entry = |row: &table::Row| Reference {
            mnemonic: row.name,
            operands: row.form.text,
            meaning: row.meaning,
            encoding: None,
        };
        self.table.iter().map(entry).collect()
    }

    fn spellings(&self) -> Vec<(&'static str, &'static str)> {
        vec![("HLT", "HALT")]
    }

    fn load(&self, loading: &mut Loading) -> Program {
        let script = parser::parse(self, loading.sources.main(), &mut loading.diagnostics);
        if loading.wants_lints {
            portability::check(loading.sources.main(), &script, &mut loading.diagnostics);
        }
        lower::lower(self, script, &mut loading.diagnostics)
    }

    fn lexicon(&self) -> Lexicon {
        Lexicon { comment: ("//", "\n"), registers: self.register_names, ..Lexicon::PLAIN }
    }

    fn outline(&self, loading: &mut Loading) -> Outline {
        parser::parse(self, loading.sources.main(), &mut loading.diagnostics).labels.outline()
    }

    fn base(&self) -> Option<&dyn Base<dyn Description>> {
        Some(self)
    }

    /// One instruction a line, with the index that `CALL` would push for it.
    fn listing(&self, loading: &mut Loading) -> String {
        let script = parser::parse(self, loading.sources.main(), &mut loading.diagnostics);
        let mut labels = script.labels.all().iter().peekable();
        let mut listing = String::new();
        for (address, statement) in (0..).zip(&script.statements) {
            while let Some(label) = labels.next_if(|label| label.address == address) {
                let _ = writeln!(listing, "{}:", label.name);
            }
            let (text, remark) = match &statement.body {
                Body::Instruction(row, operands) => {
                    let operands: Vec<&str> = operands.iter().map(|operand| operand.text).collect();
                    (format!("{} {}", row.name, operands.join(", ")), String::new())
                }
                // Its own text could read differently here: it may hold a label, or take the next line as operands.
                Body::Mistake(_) => {
                    let written = printable(&loading.sources.text(statement.span).replace('\n', " "));
                    let stand_in = if script.start == Some(address as usize) { "START" } else { "?" };
                    (stand_in.to_owned(), format!("  {written}"))
                }
            };
            let _ = writeln!(listing, "    {text:<24} //{address:>5}{remark}");
        }
        labels.for_each(|label| listing.push_str(&format!("{}:\n", label.name)));
        listing
    }
}

fn recognises(line: &str) -> bool {
    let mut cursor = Cursor::new(line, 0);
    let mut tokens = std::iter::from_fn(|| lexer::next_token(SIM.table, &mut cursor))
        .filter(|token| token.kind != lexer::Kind::Definition);
    let Some(lexer::Kind::Mnemonic(row)) = tokens.next().map(|token| token.kind) else { return false };
    match (row.form.slots.first(), tokens.next()) {
        (Some(table::Slot::Label), Some(operand)) => operand.kind == lexer::Kind::Word && tokens.next().is_none(),
        (Some(slot), Some(operand)) => slot.accepts(operand.kind),
        (slot, operand) => slot.is_none() && operand.is_none(),
    }
}
