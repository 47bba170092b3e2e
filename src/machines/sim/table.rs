//! SIM's instructions.

use crate::ir::{BinOp, Cond};
use crate::machines::variant::Meaning;

/// What may stand as an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    General,
    /// A general register, `SP` or `BP`.
    AnyRegister,
    Destination,
    Source,
    Label,
    Number,
}

impl Slot {
    pub fn wanted(self) -> &'static str {
        match self {
            Slot::General => "a general register",
            Slot::AnyRegister => "a register",
            Slot::Destination => "a register or a memory operand",
            Slot::Source => "a register, a memory operand or a number",
            Slot::Label => "a label",
            Slot::Number => "a number",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Form {
    pub text: &'static str,
    pub slots: &'static [Slot],
}

const NONE: Form = Form { text: "", slots: &[] };
const ONE: Form = Form { text: "Ri", slots: &[Slot::General] };
const TWO: Form = Form { text: "Ri, Rj", slots: &[Slot::General, Slot::General] };
const ANY: Form = Form { text: "reg", slots: &[Slot::AnyRegister] };
const MOVE: Form = Form { text: "dest, source", slots: &[Slot::Destination, Slot::Source] };
const LABEL: Form = Form { text: "label", slots: &[Slot::Label] };
const TEST: Form = Form { text: "Ri, label", slots: &[Slot::General, Slot::Label] };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Move,
    Binary(BinOp),
    AddConstant(i64),
    Compare(Cond),
    /// Compares the register with zero.
    Branch(Cond),
    Jump,
    Push,
    Pop,
    Call,
    Return,
    Input,
    Output,
    Start,
    Halt,
    /// A variant's own.
    Added(&'static Meaning),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Row {
    pub name: &'static str,
    pub form: Form,
    pub action: Action,
    pub meaning: &'static str,
}

const fn row(name: &'static str, form: Form, action: Action, meaning: &'static str) -> Row {
    Row { name, form, action, meaning }
}

pub(super) static TABLE: [Row; 25] = [
    row("START", NONE, Action::Start, "the run begins at the next instruction"),
    row("HALT", NONE, Action::Halt, "halt"),
    row("MOV", MOVE, Action::Move, "copy a register, [register], [address] or number to any of the first three"),
    row("ADD", TWO, Action::Binary(BinOp::Add), "Ri = Ri + Rj"),
    row("SUB", TWO, Action::Binary(BinOp::Sub), "Ri = Ri - Rj"),
    row("MUL", TWO, Action::Binary(BinOp::Mul), "Ri = Ri * Rj"),
    row("DIV", TWO, Action::Binary(BinOp::Div), "Ri = Ri / Rj, rounded toward zero"),
    row("MOD", TWO, Action::Binary(BinOp::Rem), "Ri = the remainder of Ri / Rj, with the sign of Ri"),
    row("INR", ONE, Action::AddConstant(1), "Ri = Ri + 1"),
    row("DCR", ONE, Action::AddConstant(-1), "Ri = Ri - 1"),
    row("LT", TWO, Action::Compare(Cond::Lt), "Ri = 1 if Ri < Rj, else 0"),
    row("GT", TWO, Action::Compare(Cond::Gt), "Ri = 1 if Ri > Rj, else 0"),
    row("EQ", TWO, Action::Compare(Cond::Eq), "Ri = 1 if Ri = Rj, else 0"),
    row("NE", TWO, Action::Compare(Cond::Ne), "Ri = 1 if Ri differs from Rj, else 0"),
    row("GE", TWO, Action::Compare(Cond::Ge), "Ri = 1 if Ri >= Rj, else 0"),
    row("LE", TWO, Action::Compare(Cond::Le), "Ri = 1 if Ri <= Rj, else 0"),
    row("JZ", TEST, Action::Branch(Cond::Eq), "go to label if Ri is 0"),
    row("JNZ", TEST, Action::Branch(Cond::Ne), "go to label if Ri is not 0"),
    row("JMP", LABEL, Action::Jump, "go to label"),
    row("PUSH", ANY, Action::Push, "add 1 to SP, then M[SP] = reg"),
    row("POP", ANY, Action::Pop, "reg = M[SP], and take 1 from SP"),
    row("CALL", LABEL, Action::Call, "push the index of the next instruction, and go to label"),
    row("RET", NONE, Action::Return, "pop an instruction's index, and go to it"),
    row("IN", ONE, Action::Input, "read an integer into Ri"),
    row("OUT", ONE, Action::Output, "print Ri and a line feed"),
];

pub(super) fn find(table: &'static [Row], name: &str) -> Option<&'static Row> {
    table.iter().find(|row| row.name.eq_ignore_ascii_case(name))
}
