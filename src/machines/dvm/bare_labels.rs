//! Warns where a label stands for its address, and the word there was more likely meant.
//!
//! The specification calls a label a store, and says only that "some instructions" take it as a
//! literal. Here all do that can, so `mul ax n` multiplies by an address.

use super::assembly::{Address, Assembly, Operand, Operation, Register, Target};
use super::table::Action;
use crate::ir::BinOp;
use crate::source::{Diagnostic, Diagnostics, Sources, quoted};

/// How many operations after a `mvw` are searched for the use of its register.
const LOOK_AHEAD: usize = 16;

pub(super) fn check(assembly: &Assembly, sources: &Sources, diagnostics: &mut Diagnostics) {
    for &(index, span) in &assembly.bare_labels {
        let operation = &assembly.operations[index];
        let Some(Target::Data(offset)) = assembly.target(operation.operands[1]) else { continue };
        let is_single_word = assembly.single_words.binary_search(&offset).is_ok();
        let is_suspect = match (operation.row.action, operation.operands[0]) {
            (Action::MoveWord, Operand::Register(to)) => {
                is_single_word && is_used_as_number(to, &assembly.operations[index + 1..])
            }
            // The address of an array is added to an index, or compared with a pointer.
            (Action::Binary(BinOp::Add | BinOp::Sub) | Action::Compare, _) => is_single_word,
            (action, _) => action != Action::MoveWord,
        };
        if !is_suspect || !diagnostics.has_room() {
            continue;
        }
        let (name, written) = (operation.row.name, sources.text(span));
        let message = format!("`{name}` is given the address of {}, not the value there", quoted(written));
        let mut warning = Diagnostic::warning("label-as-address", message).at(span);
        warning = match (operation.call, operation.operands[0]) {
            (Some(call), _) => {
                warning.related(call, "in this macro call").help("for the value, put the label in `[ ]`")
            }
            (_, Operand::Store(_)) => warning.help(format!("for the value, load `[{written}]` into a register first")),
            _ => warning.mend(format!("for the value, write `[{written}]`"), span, format!("[{written}]")),
        };
        diagnostics.push_distinct(warning.note("if the address is meant, add `+0` to the label"));
    }
}

/// Whether the straight code that follows does to a register what nobody does to an address.
fn is_used_as_number(register: Register, following: &[Operation]) -> bool {
    let own = Operand::Register(register);
    for Operation { row, operands, .. } in following.iter().take(LOOK_AHEAD) {
        let is_pointer = |operand: &Operand| {
            matches!(operand, Operand::Store(Address { base, index, .. })
                if *base == Some(register) || index.is_some_and(|(index, _)| index == register))
        };
        match row.action {
            _ if operands.iter().any(is_pointer) => return false,
            Action::Return => return register == Register::Ax,
            Action::Jump | Action::JumpIndexed | Action::Invoke => return false,
            _ if !operands.contains(&own) => {}
            Action::Binary(BinOp::Add | BinOp::Sub) | Action::Step { .. } if operands[0] == own => {}
            Action::Binary(op) => return !matches!(op, BinOp::Add | BinOp::Sub | BinOp::And),
            action => return matches!(action, Action::Negate | Action::Convert),
        }
    }
    false
}
