//! A course's own TM.

use std::any::Any;

use super::dialect::Dialect;
use super::table::{Action, EVERY, Form, Row, TABLE};
use crate::machines::Description;
use crate::machines::variant::{Added, Base, Changes, TableRow, keep, mistake};
use crate::source::{Diagnostic, Diagnostics};

const FORMS: &str =
    "TM has up to three registers, as in `SHL r,s,t`, or an address, as in `JSR r,d(s)`, or a number, as in `ADDI r,d`";

impl TableRow for Row {
    fn name(&mut self) -> &mut &'static str {
        &mut self.name
    }

    fn spell(word: &str) -> Result<String, &'static str> {
        Ok(word.to_ascii_uppercase())
    }
}

fn added_row(added: &Added, registers: &[String]) -> Result<Row, Diagnostic> {
    let (form, operands) = match (added.shape().as_str(), added.operands()) {
        ("_,_(_)", _) => (Form::Address, 3),
        ("_,_", names) if names[1] == "d" => (Form::Constant, 2),
        ("" | "_" | "_,_" | "_,_,_", names) => (Form::Registers { needed: names.len() }, names.len()),
        _ => return Err(added.wrong_syntax(FORMS)),
    };
    let meaning = added.meaning(|place| place != 1 || !form.has_displacement(), registers)?;
    let names = added.operands();
    let written = if form == Form::Address {
        format!("{},{}({})", names[0], names[1], names[2])
    } else {
        names[..operands].join(",")
    };
    Ok(Row {
        name: "",
        form,
        dialects: EVERY,
        action: Action::Added { meaning, operands: keep(written) },
        meaning: added.about,
    })
}

impl Base<dyn Description> for Dialect {
    fn keys(&self) -> &'static [&'static str] {
        &["memory", "code_memory", "registers", "pc_register", "instruction", "rename", "remove"]
    }

    fn vary(&self, changes: &Changes, diagnostics: &mut Diagnostics) -> &'static (dyn Description + 'static) {
        let registers = changes.registers.map_or(self.registers, |(count, _)| count.into());
        let pc = changes.pc_register.map_or(self.pc, |(number, _)| number.into());
        if let Some((_, span)) = changes.pc_register.or(changes.registers).filter(|_| !(1..registers).contains(&pc)) {
            let error =
                mistake(format!("register {pc} cannot be the pc of a machine with {registers} registers"), span);
            diagnostics.push(error.help("`pc_register` says which it is; it cannot be register 0"));
        }
        let names: Vec<String> = (0..registers).map(|number| format!("r{number}")).collect();
        let table = changes.table(self.rows().copied(), |added| added_row(added, &names), diagnostics);
        let memory_words = changes.memory.unwrap_or(self.memory_words);
        let summary = format!(
            "As {}, with {}-bit words, registers 0 to {} ({pc} is the pc), {} words of code and {memory_words} of data memory M.",
            self.name,
            self.word.bits(),
            registers - 1,
            changes.code_memory.unwrap_or(memory_words),
        );
        Box::leak(Box::new(Dialect {
            name: changes.name,
            title: changes.title,
            summary: keep(summary),
            memory_words,
            code_words: changes.code_memory,
            registers,
            pc,
            own_table: Some(table),
            ..*self
        }))
    }
}

/// A TM, built in or a course's own, for a compiler that writes for it or a console that stands in for it.
#[derive(Clone, Copy)]
pub(crate) struct Model(pub(super) &'static Dialect);

impl Model {
    pub fn of(machine: &'static dyn Description) -> Option<Model> {
        (machine as &dyn Any).downcast_ref().map(Model)
    }

    pub fn memory_words(self) -> u32 {
        self.0.memory_words
    }

    /// If that is not the same as `memory_words`.
    pub fn code_words(self) -> Option<u32> {
        self.0.code_words
    }

    pub fn registers(self) -> i64 {
        self.0.registers
    }

    pub fn pc_register(self) -> i64 {
        self.0.pc
    }

    pub fn has_base_of(self, other: Model) -> bool {
        self.0.bit == other.0.bit
    }

    /// Its name for an instruction of its base, unless it has removed or redefined that.
    pub fn mnemonic(self, original: &'static str) -> Option<&'static str> {
        if self.0.own_table.is_none() {
            return Some(original);
        }
        let Some(base) = TABLE.iter().find(|row| row.name == original && row.dialects & self.0.bit != 0) else {
            return Some(original);
        };
        self.0.rows().find(|row| std::ptr::eq(row.meaning, base.meaning) && row.form == base.form).map(|row| row.name)
    }
}
