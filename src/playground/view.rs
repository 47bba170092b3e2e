//! The state at the present step, as the page draws it.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::session::{OUTPUT_SHOWN, Session};
use crate::debugger::{Change, Named};
use crate::engine::describe_instruction;
use crate::ir::{Code, Reg, Width};

const PAGE_WORDS: i32 = 16;

fn old_values(changes: impl IntoIterator<Item = Change>) -> HashMap<String, String> {
    changes.into_iter().map(|change| (change.name, change.old)).collect()
}

impl Session {
    /// Memory is shown at the value of `address`, or with none, where it has just changed.
    pub fn view(&mut self, address: Option<&str>) -> Value {
        let memory = self.memory(address);
        let (debugger, program, state) = (&self.debugger, &self.debugger.program, self.debugger.timeline.state());
        let old = old_values(self.before.changed_registers(debugger));
        let registers = program.ir.registers.iter().enumerate().filter(|(_, register)| !register.hidden).map(|(index, register)| {
            json!({ "name": register.name, "value": state.register_text(&program.ir, Reg::new(index)), "was": old.get(&register.name) })
        });
        let old = old_values(self.before.changed_variables(debugger));
        let variables = debugger.variables(debugger.here());
        let (output, dropped) = debugger.timeline.transcript.tail(OUTPUT_SHOWN);
        json!({
            "step": state.steps,
            "furthest": self.furthest,
            "pc": state.pc,
            "place": self.place_of(state.shown_pc()),
            "instruction": program.ir.code.index_of(state.pc).map(|_| describe_instruction(&program.ir, &program.sources, state, state.pc)),
            "registers": registers.collect::<Value>(),
            "variables": variables.iter().map(|named| variable(named, old.get(&named.name))).collect::<Value>(),
            "memory": memory,
            "output": String::from_utf8_lossy(output),
            "dropped": dropped,
        })
    }

    fn word(&self, address: i32) -> Option<i64> {
        self.debugger.timeline.state().memory.peek(address).map(|word| self.debugger.program.ir.word.shown(word))
    }

    fn memory(&mut self, address: Option<&str>) -> Value {
        let (ir, state) = (self.debugger.program.ir.clone(), self.debugger.timeline.state());
        let (stride, addresses) = (Width::Word.cells(ir.memory.cell), state.memory.addresses());
        let page_of = |address: i32| address - (address - addresses.start) % (PAGE_WORDS * stride);
        let asked = address.map(|text| {
            let address = self.debugger.evaluate(text, self.debugger.here())?;
            let outside = || format!("memory has the addresses {} to {}", addresses.start, addresses.end - 1);
            i32::try_from(address).ok().filter(|address| addresses.contains(address)).ok_or_else(outside)
        });
        let changed = || self.before.changed_words(&self.debugger).map(|(address, _)| address);
        let shown = self.page.clamp(addresses.start, addresses.end - 1);
        let first = page_of(match &asked {
            Some(asked) => *asked.as_ref().unwrap_or(&shown),
            None => changed()
                .find(|&address| page_of(address) == page_of(shown))
                .or_else(|| changed().next())
                .unwrap_or(shown),
        });
        let page = first..first.saturating_add(PAGE_WORDS * stride).min(addresses.end);
        let old = self.before.changed_words(&self.debugger).skip_while(|(address, _)| *address < page.start);
        let old = old_values(old.take_while(|(address, _)| *address < page.end).map(|(_, change)| change));
        let row = |address: i32| {
            let (name, value) = (format!("mem[{address}]"), self.word(address)?);
            Some(
                json!({ "name": name, "address": address, "value": value.to_string(), "was": old.get(&name), "note": self.note(address, value) }),
            )
        };
        let rows: Value = page.clone().step_by(stride as usize).filter_map(row).collect();
        self.page = first;
        json!({
            "words": rows,
            "previous": (page.start > addresses.start).then(|| page.start - stride),
            "next": (page.end < addresses.end).then_some(page.end),
            "problem": asked.and_then(Result::err),
        })
    }

    /// What points at a word, its labels, and the instruction that it is.
    fn note(&self, address: i32, value: i64) -> String {
        let (ir, state) = (&self.debugger.program.ir, self.debugger.timeline.state());
        let pointers = ir.registers.iter().enumerate().filter(|&(index, register)| {
            (register.is_pointer || self.debugger.stack_pointer() == Some(Reg::new(index)))
                && state.registers[Reg::new(index)] == i64::from(address)
        });
        let labels =
            ir.symbols.data_labels.iter().filter(|(_, labelled)| *labelled == address).map(|(name, _)| name.clone());
        let instruction = match &ir.code {
            Code::Stored(code) if ir.code.span_at(address).is_some() => Some((code.disassemble)(value)),
            _ => None,
        };
        pointers
            .map(|(_, register)| format!("← {}", register.name))
            .chain(labels)
            .chain(instruction)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

fn variable(named: &Named, was: Option<&String>) -> Value {
    json!({ "name": named.name, "value": named.value, "was": was, "note": named.type_name })
}
