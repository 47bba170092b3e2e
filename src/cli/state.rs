//! The state that a run starts with, which `--set` changes, and the state that it ends in, which `--state` shows.

use std::collections::HashMap;

use serde::Serialize;

use super::report::{self, Failure};
use crate::api::Preset;
use crate::engine::State;
use crate::ir::{self, Code, Op, Reg};
use crate::source::{count, printable};
use crate::{Program, Run};

const MOST_WORDS_SHOWN: usize = 1000;
const MOST_WORDS_IN_JSON: usize = 100_000;

/// A machine with more registers than this is shown only those that were used.
const MOST_IDLE_REGISTERS: usize = 16;

#[derive(clap::Args, Default)]
pub(super) struct PresetArguments {
    /// Start with a value in a register (r1=5), or values in words from an address or label upward (1=10,20)
    #[arg(long = "set", value_name = "PLACE=VALUE", allow_hyphen_values = true, value_parser = str::parse::<Preset>)]
    presets: Vec<Preset>,
}

impl PresetArguments {
    pub fn apply(&self, program: Program) -> Result<Program, Failure> {
        program.preset(&self.presets).map_err(|problem| Failure::new("usage", problem))
    }
}

/// Whether its machine has an output instruction. Only stored code lists all that a machine can do.
pub(super) fn can_print(program: &Program) -> bool {
    let Code::Stored(code) = &program.ir.code else { return true };
    code.meanings.ops.iter().any(|op| matches!(op, Op::Output { .. }))
}

/// What a run has changed, in the form of the JSON.
#[derive(Serialize)]
pub(super) struct Changes {
    registers: Vec<RegisterChange>,
    memory: Vec<WordChange>,
    omitted_words: usize,
}

#[derive(Serialize)]
struct RegisterChange {
    name: String,
    before: i64,
    after: i64,
}

#[derive(Serialize)]
struct WordChange {
    address: i32,
    label: Option<String>,
    before: i64,
    after: i64,
}

impl Changes {
    pub fn for_json(run: &Run) -> Self {
        Self::of(run, &State::new(&run.program.ir, 0), MOST_WORDS_IN_JSON)
    }

    fn of(run: &Run, start: &State, most_words: usize) -> Self {
        let (ir, now) = (&run.program.ir, &run.runner.state);
        let registers = ir.registers.iter().enumerate().filter(|(_, register)| register.is_shown_word());
        let registers = registers.filter_map(|(index, register)| {
            let [before, after] = [start, now].map(|state| state.shown_register(ir, Reg::new(index), false));
            (before != after && !register.is_pc).then(|| RegisterChange { name: register.name.clone(), before, after })
        });
        let labels: HashMap<i32, &String> = ir.data_labels().map(|(name, address)| (*address, name)).collect();
        let mut words = now.memory.changes_since(start.memory.bytes());
        let memory = words.by_ref().take(most_words).map(|(address, before, after)| WordChange {
            address,
            label: labels.get(&address).map(|&name| name.clone()),
            before: ir.word.shown(before),
            after: ir.word.shown(after),
        });
        Self { registers: registers.collect(), memory: memory.collect(), omitted_words: words.count() }
    }
}

/// Writes the registers, and the words that changed, to standard error.
pub(super) fn show(run: &Run) {
    let (ir, now, start) = (&run.program.ir, &run.runner.state, State::new(&run.program.ir, 0));
    let mut rows: Vec<[String; 3]> = Vec::new();
    for (index, register) in ir.registers.iter().enumerate().filter(|(_, register)| !register.hidden) {
        let reg = Reg::new(index);
        let is_idle = start.registers[reg] == 0 && now.registers[reg] == 0;
        if register.is_pc || is_idle && ir.registers.len() > MOST_IDLE_REGISTERS {
            continue;
        }
        let [before, after] = [&start, now].map(|state| match register.is_real {
            true => state.register_text(ir, reg),
            false => word_text(ir, ir.word.shown(state.registers[reg])),
        });
        rows.push([with_other_name(&register.name, register.alias), after, before]);
    }
    let changes = Changes::of(run, &start, MOST_WORDS_SHOWN);
    rows.extend(changes.memory.iter().map(|word| {
        let name = with_other_name(&format!("mem[{}]", word.address), word.label.as_deref());
        [name, word_text(ir, word.after), word_text(ir, word.before)]
    }));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(40);
    let (names, values) = (width(0), width(1));
    let mut lines = vec![format!("after {}, at pc {}:", count(run.steps() as usize, "step"), run.pc())];
    lines.extend(rows.iter().map(|[name, after, before]| match after == before {
        true => format!("  {name:names$} = {after}"),
        false => format!("  {name:names$} = {after:values$}  was {before}"),
    }));
    match (changes.memory.len(), changes.omitted_words) {
        (0, _) => lines.push("  no word of memory changed".to_owned()),
        (_, 0) => {}
        (_, more) => lines.push(format!("  and {} changed", count(more, "more word"))),
    }
    report::say(&lines.join("\n"));
}

fn with_other_name(name: &str, other: Option<&str>) -> String {
    other.map_or(name.to_owned(), |other| format!("{name} ({})", printable(other)))
}

/// A word of stored code has all its digits, as in a program, and one in the upper half also stands for a negative.
fn word_text(program: &ir::Program, value: i64) -> String {
    let Code::Stored(code) = &program.code else { return value.to_string() };
    let modulus = code.meanings.instructions.len() as i64;
    let digits = format!("{value:00$}", modulus.ilog10() as usize);
    if value < modulus / 2 { digits } else { format!("{digits} ({})", value - modulus) }
}
