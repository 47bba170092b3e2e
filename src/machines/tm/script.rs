//! A TM program as it is written.

use super::table::{Action, Row};
use crate::source::Span;

pub(super) struct Script<'a> {
    /// In the order of the file.
    pub instructions: Vec<Instruction<'a>>,
    pub literals: Vec<Literal<'a>>,
    /// The size of data memory.
    pub words: u32,
    pub code_words: u32,
}

impl<'a> Script<'a> {
    /// The instructions that count: a later line for a location replaces an earlier one.
    pub fn by_location(&self) -> Vec<&Instruction<'a>> {
        let mut instructions: Vec<_> = self.instructions.iter().rev().collect();
        instructions.sort_by_key(|instruction| instruction.location);
        instructions.dedup_by_key(|instruction| instruction.location);
        instructions
    }
}

pub(super) struct Instruction<'a> {
    pub location: i32,
    pub row: &'static Row,
    /// As written: r, s and t, or r, d and s.
    pub operands: [i64; 3],
    /// From the opcode to the last operand.
    pub span: Span,
    pub comment: &'a str,
}

impl Instruction<'_> {
    /// The location that an instruction jumps to, or keeps as a return address.
    pub fn code_address(&self, pc: i64) -> Option<i64> {
        match (self.row.action, self.operands) {
            (Action::LoadAddress | Action::Jump | Action::Branch(_), [_, displacement, base]) if base == pc => {
                displacement.checked_add(i64::from(self.location) + 1)
            }
            (Action::LoadConstant, [r, location, _]) if r == pc => Some(location),
            _ => None,
        }
    }

    pub fn written_operands(&self) -> String {
        let [first, second, third] = self.operands;
        if self.row.form.has_displacement() {
            format!("{first},{second}({third})")
        } else {
            format!("{first},{second},{third}")
        }
    }
}

pub(super) struct Literal<'a> {
    pub row: &'static Row,
    pub location: i64,
    pub value: LiteralValue,
    pub text: &'a str,
    pub span: Span,
}

pub(super) enum LiteralValue {
    Word(i64),
    String(Vec<i64>),
    /// From `.DATA` or `.SDATA`: these go upward from the location, and may be written.
    Data(Vec<i64>),
}
