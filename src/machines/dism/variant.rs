//! A course's own DISM.

use super::table::{Action, Row};
use super::{DISM, Dism};
use crate::machines::Description;
use crate::machines::variant::{Added, Base, Changes, TableRow, keep};
use crate::source::{Diagnostic, Diagnostics};

const FORMS: &str = "DISM has one to three operands with blanks between them, as in `div d s1 s2`; \
                     `n` is a natural number or a label, `i` is an integer, and any other is a register";

impl TableRow for Row {
    fn name(&mut self) -> &mut &'static str {
        &mut self.name
    }

    fn spell(word: &str) -> Result<String, &'static str> {
        let is_letters = word.bytes().all(|byte| byte.is_ascii_alphabetic());
        is_letters.then(|| word.to_ascii_lowercase()).ok_or("in DISM it has letters only")
    }
}

fn added_row(added: &Added, registers: &[String]) -> Result<Row, Diagnostic> {
    let names = added.operands();
    if !["_", "__", "___"].contains(&added.shape().as_str()) {
        return Err(added.wrong_syntax(FORMS));
    }
    let meaning = added.meaning(|place| !["n", "i"].contains(&names[place]), registers)?;
    Ok(Row { name: "", operands: keep(names.join(" ")), action: Action::Added(meaning), meaning: added.about })
}

impl Base<dyn Description> for Dism {
    fn keys(&self) -> &'static [&'static str] {
        &["memory", "registers", "instruction", "rename", "remove"]
    }

    fn vary(&self, changes: &Changes, diagnostics: &mut Diagnostics) -> &'static (dyn Description + 'static) {
        let registers = changes.registers.map_or(self.registers, |(count, _)| count as usize);
        let names: Vec<String> = (0..registers).map(|number| format!("r{number}")).collect();
        let table = changes.table(self.table.iter().copied(), |added| added_row(added, &names), diagnostics);
        let memory_words = changes.memory.unwrap_or(self.memory_words);
        let summary = format!(
            "As {}, with registers 0 to {}, and {memory_words} words of data memory M.",
            DISM.name,
            registers - 1
        );
        Box::leak(Box::new(Dism {
            name: changes.name,
            title: changes.title,
            summary: keep(summary),
            table,
            registers,
            memory_words,
        }))
    }
}
