//! DISM's instructions.

use crate::ir::{BinOp, Cond};
use crate::machines::variant::Meaning;

/// What an operand is taken as. Any of them may be written as a number or as a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Register,
    Natural,
    Offset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Arithmetic(BinOp),
    Move,
    Load,
    Store,
    Jump,
    Branch(Cond),
    Read,
    Print,
    Halt,
    /// A variant's own.
    Added(&'static Meaning),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub name: &'static str,
    /// One word an operand. `n` is a natural number, `i` an integer, and the rest are registers.
    pub operands: &'static str,
    pub action: Action,
    pub meaning: &'static str,
}

impl Row {
    pub fn roles(&self) -> impl Iterator<Item = Role> {
        self.operands.split(' ').map(|operand| match operand {
            "n" => Role::Natural,
            "i" => Role::Offset,
            _ => Role::Register,
        })
    }
}

const fn row(name: &'static str, operands: &'static str, action: Action, meaning: &'static str) -> Row {
    Row { name, operands, action, meaning }
}

pub(super) static TABLE: [Row; 13] = [
    row("add", "d s1 s2", Action::Arithmetic(BinOp::Add), "R[d] = R[s1] + R[s2]"),
    row("sub", "d s1 s2", Action::Arithmetic(BinOp::SubOrZero), "R[d] = R[s1] - R[s2], or 0 if that is negative"),
    row("mul", "d s1 s2", Action::Arithmetic(BinOp::Mul), "R[d] = R[s1] * R[s2]"),
    row("mov", "d n", Action::Move, "R[d] = n"),
    row("lod", "d s i", Action::Load, "R[d] = M[R[s] + i]"),
    row("str", "d i s", Action::Store, "M[R[d] + i] = R[s]"),
    row("jmp", "s i", Action::Jump, "go to R[s] + i"),
    row("beq", "s1 s2 n", Action::Branch(Cond::Eq), "go to n if R[s1] = R[s2]"),
    row("bgt", "s1 s2 n", Action::Branch(Cond::Above), "go to n if R[s1] > R[s2]"),
    row("blt", "s1 s2 n", Action::Branch(Cond::Below), "go to n if R[s1] < R[s2]"),
    row("rdn", "d", Action::Read, "read a natural number into R[d]"),
    row("ptn", "s", Action::Print, "print R[s] and a line feed"),
    row("hlt", "s", Action::Halt, "halt with code R[s]"),
];

pub(super) fn find(table: &'static [Row], name: &str) -> Option<&'static Row> {
    table.iter().find(|row| row.name.eq_ignore_ascii_case(name))
}
