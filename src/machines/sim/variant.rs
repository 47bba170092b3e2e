//! A course's own SIM.

use super::lexer::register;
use super::table::{Action, Form, Row, Slot};
use super::{SIM, Sim};
use crate::machines::Description;
use crate::machines::variant::{Added, Base, Changes, TableRow, keep};
use crate::source::{Diagnostic, Diagnostics};

const FORMS: &str = "SIM has up to three operands with commas between them, as in `SHL Ri, Rj`; \
                     `label` is a label, `n` is a number, `reg` may also be SP or BP, and any other is a general register";

impl TableRow for Row {
    fn name(&mut self) -> &mut &'static str {
        &mut self.name
    }

    fn spell(word: &str) -> Result<String, &'static str> {
        register(word).is_none().then(|| word.to_ascii_uppercase()).ok_or("it is the name of a register")
    }
}

fn added_row(added: &Added, registers: &[String]) -> Result<Row, Diagnostic> {
    if !["", "_", "_,_", "_,_,_"].contains(&added.shape().as_str()) {
        return Err(added.wrong_syntax(FORMS));
    }
    let slot = |name| match name {
        "label" => Slot::Label,
        "n" => Slot::Number,
        "reg" => Slot::AnyRegister,
        _ => Slot::General,
    };
    let slots = Vec::from_iter(added.operands().into_iter().map(slot)).leak();
    let meaning = added.meaning(|place| !matches!(slots[place], Slot::Label | Slot::Number), registers)?;
    let form = Form { text: keep(added.operands().join(", ")), slots };
    Ok(Row { name: "", form, action: Action::Added(meaning), meaning: added.about })
}

impl Base<dyn Description> for Sim {
    fn keys(&self) -> &'static [&'static str] {
        &["memory", "registers", "instruction", "rename", "remove"]
    }

    fn vary(&self, changes: &Changes, diagnostics: &mut Diagnostics) -> &'static (dyn Description + 'static) {
        let (generals, memory_words) =
            (changes.registers.map(|(count, _)| count as u16), changes.memory.unwrap_or(self.memory_words));
        let count = generals.unwrap_or(super::USUAL_GENERALS);
        // `lower` counts them in this order.
        let names: Vec<String> =
            ["sp", "bp"].map(str::to_owned).into_iter().chain((0..count).map(|number| format!("r{number}"))).collect();
        let table = changes.table(self.table.iter().copied(), |added| added_row(added, &names), diagnostics);
        let summary = format!(
            "As {}, with registers R0 to R{}, SP and BP, and {memory_words} words of data memory M.",
            SIM.name,
            count - 1
        );
        let register_names = Vec::from_iter(names.iter().map(|name| keep(name.to_uppercase()))).leak();
        Box::leak(Box::new(Sim {
            name: changes.name,
            title: changes.title,
            summary: keep(summary),
            table,
            generals,
            register_names,
            memory_words,
        }))
    }
}
