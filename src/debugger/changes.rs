//! What a move has changed.

use super::Debugger;
use super::values::Named;
use crate::ir::Reg;

/// Comparing a larger memory at every stop would make stepping slow.
const MOST_BYTES_COMPARED: usize = 16 << 20;

pub(crate) struct Change {
    pub name: String,
    pub old: String,
    pub new: String,
}

/// The state before a move.
pub(crate) struct Glance {
    registers: Vec<String>,
    variables: Vec<Named>,
    memory: Vec<u8>,
}

impl Glance {
    pub fn at(debugger: &Debugger) -> Self {
        let (ir, state) = (&debugger.program.ir, debugger.timeline.state());
        Self {
            registers: (0..ir.registers.len()).map(|index| state.register_text(ir, Reg::new(index))).collect(),
            variables: debugger.variables(debugger.here()),
            memory: Some(state.memory.bytes())
                .filter(|bytes| bytes.len() <= MOST_BYTES_COMPARED)
                .unwrap_or_default()
                .to_vec(),
        }
    }

    /// The pc is left out, since it always changes.
    pub fn changed_registers(&self, debugger: &Debugger) -> impl Iterator<Item = Change> {
        let (ir, state) = (&debugger.program.ir, debugger.timeline.state());
        ir.registers.iter().zip(&self.registers).enumerate().filter_map(|(index, (register, old))| {
            let new = state.register_text(ir, Reg::new(index));
            (!register.hidden && !register.is_pc && *old != new).then(|| Change {
                name: register.name.clone(),
                old: old.clone(),
                new,
            })
        })
    }

    pub fn changed_variables(&self, debugger: &Debugger) -> Vec<Change> {
        let change = |now: Named| {
            let old = &self.variables.iter().rfind(|old| old.name == now.name)?.value;
            (*old != now.value && old != "?").then(|| Change { name: now.name, old: old.clone(), new: now.value })
        };
        debugger.variables(debugger.here()).into_iter().filter_map(change).collect()
    }

    /// In order of address.
    pub fn changed_words<'a>(&'a self, debugger: &'a Debugger) -> impl Iterator<Item = (i32, Change)> {
        let (ir, memory) = (&debugger.program.ir, &debugger.timeline.state().memory);
        let word = |value| ir.word.shown(value).to_string();
        let changes = (!self.memory.is_empty()).then(|| memory.changes_since(&self.memory)).into_iter().flatten();
        changes.map(move |(address, old, new)| {
            (address, Change { name: format!("mem[{address}]"), old: word(old), new: word(new) })
        })
    }
}
