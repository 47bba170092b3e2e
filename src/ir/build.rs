//! Collects a lowering's ops into `Listed` code, and keeps its invariants.

use super::{Cond, Instruction, Listed, Op, Operand, Reg};
use crate::source::{Diagnostic, Diagnostics, Level, Span};

/// The most instructions that a program may have.
pub(crate) const MAX_INSTRUCTIONS: usize = 4_000_000;

#[derive(Default)]
pub(crate) struct CodeBuilder {
    code: Listed,
    traps: Vec<Diagnostic>,
    /// Instructions since the last one that always leaves.
    run: u32,
}

impl CodeBuilder {
    /// Starts an instruction that takes up one address. Addresses must rise.
    pub fn begin(&mut self, address: i32, span: Span) {
        self.begin_sized(address, 1, span);
    }

    pub fn begin_sized(&mut self, address: i32, size: i32, span: Span) {
        self.close(Some(address));
        let first = self.code.ops.len() as u32;
        self.code.instructions.push(Instruction { address, next: address + size, ops: first..first, span });
    }

    pub fn push(&mut self, op: Op) {
        self.code.ops.push(op);
        self.code.owners.push(self.code.instructions.len() as u32 - 1);
    }

    pub fn extend(&mut self, ops: impl IntoIterator<Item = Op>) {
        ops.into_iter().for_each(|op| self.push(op));
    }

    /// Notes that the program holds a code address as a value.
    pub fn takes_address(&mut self, address: i32) {
        self.code.taken_addresses.push(address);
    }

    /// Notes that the current instruction comes from a macro.
    pub fn expanded_from(&mut self, call: Span) {
        self.code.macro_calls.push((self.code.instructions.len() - 1, call));
    }

    /// Registers a fault, for `Op::Trap` or `Op::TrapIf` to raise.
    pub fn add_trap(&mut self, fault: Diagnostic) -> u32 {
        self.traps.push(fault);
        self.traps.len() as u32 - 1
    }

    pub fn trap_if(&mut self, cond: Cond, a: Reg, b: Reg, trap: u32) {
        self.push(Op::TrapIf { cond, a, b, trap });
    }

    /// Lowers a mistake that the original notices only on reaching it: a warning now, a fault then.
    pub fn defer_mistake(&mut self, mistake: Diagnostic, diagnostics: &mut Diagnostics) {
        let warning = mistake.clone().with_level(Level::Warning);
        diagnostics.push(warning.note("the program stops with a fault if it gets here"));
        let trap = self.add_trap(mistake);
        self.push(Op::Trap { trap });
    }

    /// The code and its traps.
    pub fn finish(mut self) -> (Listed, Vec<Diagnostic>) {
        self.close(None);
        let code = &mut self.code;
        let size = code.instructions.last().map_or(0, |last| last.address as usize + 1);
        code.by_address = vec![[0; 2]; size];
        for (number, instruction) in (1..).zip(&code.instructions) {
            code.by_address[instruction.address as usize] = [number, instruction.ops.start];
        }
        (self.code, self.traps)
    }

    fn close(&mut self, following: Option<i32>) {
        let Some(last) = self.code.instructions.last() else { return };
        let (next, first) = (last.next, last.ops.start as usize);
        if !self.code.ops[first..].last().is_some_and(|op| op.always_leaves()) && following != Some(next) {
            self.push(Op::Jump { target: Operand::constant(next.into()) });
        } else if self.code.ops.len() == first {
            self.push(Op::NOTHING);
        }
        self.run += 1;
        self.code.longest_run = self.code.longest_run.max(self.run);
        if self.code.ops.last().is_some_and(|op| op.always_leaves()) {
            self.run = 0;
        }
        let end = self.code.ops.len() as u32;
        if let Some(last) = self.code.instructions.last_mut() {
            last.ops.end = end;
        }
    }
}
