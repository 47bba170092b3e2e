//! DvmAsm's operations.

use crate::ir::{BinOp, Cond, RealOp, Rounding, Width};
use crate::machines::outline::{Directive, directive};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    MoveWord,
    MoveByte,
    ExtendByte,
    LoadAddress,
    Exchange,
    Binary(BinOp),
    Negate,
    Not,
    Zero,
    Step {
        by: i64,
        is_atomic: bool,
    },
    LoadReal,
    StoreReal,
    Real(RealOp),
    RealRemainder,
    NegateReal,
    RealConstant(i64),
    Convert,
    Round(Rounding),
    SetByte(Cond),
    Compare,
    CompareReal,
    /// Plants no code.
    Nix,
    Nothing,
    Invoke,
    Return,
    Jump,
    Branch(Cond),
    LoopIfZero,
    JumpIndexed,
    /// Moves `sp` by the operand, times this.
    Allocate(i64),
    Pop(Width),
    Push(Width),
}

#[derive(Debug)]
pub(super) struct Row {
    pub name: &'static str,
    /// Each has a letter an operand: K literal, R register, S store. `O` is no operand, and `...`
    /// any number more.
    pub signatures: &'static str,
    pub action: Action,
    pub meaning: &'static str,
}

const fn row(name: &'static str, signatures: &'static str, action: Action, meaning: &'static str) -> Row {
    Row { name, signatures, action, meaning }
}

const TO_EITHER: &str = "RK RR RS SK SR";
const TO_REGISTER: &str = "RK RR RS";

pub(super) static TABLE: &[Row] = &[
    row("mvb", TO_EITHER, Action::MoveByte, "the low byte of p = the low byte of q"),
    row("mvw", "RK RR RS SK SR SS", Action::MoveWord, "p = q"),
    row("mzb", TO_REGISTER, Action::ExtendByte, "p = the low byte of q, from 0 to 255"),
    row("lea", "RS", Action::LoadAddress, "p = the address of q"),
    row("xch", "RR RS SR", Action::Exchange, "exchange p and q"),
    row("axc", "RS SR", Action::Exchange, "exchange p and q, atomically"),
    row("add", TO_EITHER, Action::Binary(BinOp::Add), "p = p + q"),
    row("sub", TO_EITHER, Action::Binary(BinOp::Sub), "p = p - q"),
    row("mul", TO_REGISTER, Action::Binary(BinOp::Mul), "p = p * q"),
    row("div", TO_REGISTER, Action::Binary(BinOp::Div), "p = p / q, rounded toward zero"),
    row("mod", TO_REGISTER, Action::Binary(BinOp::Rem), "p = the remainder of p / q, with the sign of p"),
    row("and", TO_EITHER, Action::Binary(BinOp::And), "p = p and q, bit by bit"),
    row("orr", TO_EITHER, Action::Binary(BinOp::Or), "p = p or q, bit by bit"),
    row("xor", TO_EITHER, Action::Binary(BinOp::Xor), "p = p exclusive-or q, bit by bit"),
    row("asl", TO_REGISTER, Action::Binary(BinOp::ShiftLeft), "shift p left by q modulo 32"),
    row("asr", TO_REGISTER, Action::Binary(BinOp::ShiftRight), "shift p right by q modulo 32, keeping its sign"),
    row(
        "lsr",
        TO_REGISTER,
        Action::Binary(BinOp::ShiftRightUnsigned),
        "shift p right by q modulo 32, bringing in zeros",
    ),
    row("neg", "R S", Action::Negate, "p = -p"),
    row("not", "R S", Action::Not, "flip every bit of p"),
    row("zer", "R S", Action::Zero, "p = 0"),
    row("inc", "R S", Action::Step { by: 1, is_atomic: false }, "p = p + 1"),
    row("dec", "R S", Action::Step { by: -1, is_atomic: false }, "p = p - 1"),
    row("anc", "S", Action::Step { by: 1, is_atomic: true }, "p = p + 1, atomically"),
    row("adc", "S", Action::Step { by: -1, is_atomic: true }, "p = p - 1, atomically"),
    row("fld", "S", Action::LoadReal, "A = the real at p"),
    row("fst", "S", Action::StoreReal, "the real at p = A"),
    row("fad", "S", Action::Real(RealOp::Add), "A = A + p"),
    row("fsb", "S", Action::Real(RealOp::Sub), "A = A - p"),
    row("fml", "S", Action::Real(RealOp::Mul), "A = A * p"),
    row("fdv", "S", Action::Real(RealOp::Div), "A = A / p"),
    row("fmd", "S", Action::RealRemainder, "A = the remainder of A / p, with the sign of A"),
    row("fng", "O", Action::NegateReal, "A = -A"),
    row("fzr", "O", Action::RealConstant(0), "A = 0.0"),
    row("fun", "O", Action::RealConstant(1), "A = 1.0"),
    row("cwf", "R", Action::Convert, "A = the integer p"),
    row("cei", "R", Action::Round(Rounding::Up), "p = A, rounded up"),
    row("flr", "R", Action::Round(Rounding::Down), "p = A, rounded down"),
    row("rnd", "R", Action::Round(Rounding::Nearest), "p = A, rounded to the nearest, halves to even"),
    row("trc", "R", Action::Round(Rounding::TowardZero), "p = A, rounded toward zero"),
    row("cmp", TO_EITHER, Action::Compare, "C = how p compares with q"),
    row("fcm", "S", Action::CompareReal, "C = how A compares with the real at p"),
    row("beq", "R", Action::SetByte(Cond::Eq), "the low byte of p = 1 if C is equal, else 0"),
    row("bne", "R", Action::SetByte(Cond::Ne), "the low byte of p = 1 if C is not equal, else 0"),
    row("blt", "R", Action::SetByte(Cond::Lt), "the low byte of p = 1 if C is less, else 0"),
    row("bge", "R", Action::SetByte(Cond::Ge), "the low byte of p = 1 if C is greater or equal, else 0"),
    row("ble", "R", Action::SetByte(Cond::Le), "the low byte of p = 1 if C is less or equal, else 0"),
    row("bgt", "R", Action::SetByte(Cond::Gt), "the low byte of p = 1 if C is greater, else 0"),
    row("nix", "O", Action::Nix, "no code at all: a place for a label"),
    row("nop", "O", Action::Nothing, "do nothing"),
    row("inv", "K... R... S...", Action::Invoke, "push the other operands, last first, and call p"),
    row("ret", "O", Action::Return, "return; the outermost one halts with code ax"),
    row("jmp", "K R S", Action::Jump, "go to p"),
    row("jeq", "S", Action::Branch(Cond::Eq), "go to the label p if C is equal"),
    row("jne", "S", Action::Branch(Cond::Ne), "go to the label p if C is not equal"),
    row("jlt", "S", Action::Branch(Cond::Lt), "go to the label p if C is less"),
    row("jge", "S", Action::Branch(Cond::Ge), "go to the label p if C is greater or equal"),
    row("jle", "S", Action::Branch(Cond::Le), "go to the label p if C is less or equal"),
    row("jgt", "S", Action::Branch(Cond::Gt), "go to the label p if C is greater"),
    row("jcz", "S", Action::LoopIfZero, "go to p if cx is 0; p is a local label at most 128 bytes back"),
    row("jmx", "RS...", Action::JumpIndexed, "go to the label that p picks from the others, counting from 0"),
    row("alc", "K", Action::Allocate(-1), "take p bytes of stack"),
    row("dlc", "K", Action::Allocate(1), "give back p bytes of stack"),
    row("psh", "K R S", Action::Push(Width::Word), "push p"),
    row("pop", "R S", Action::Pop(Width::Word), "pop a word into p"),
    row("fps", "O", Action::Push(Width::Real), "push A"),
    row("fpp", "O", Action::Pop(Width::Real), "pop a real into A"),
];

pub(super) fn find(name: &str) -> Option<&'static Row> {
    TABLE.iter().find(|row| row.name.eq_ignore_ascii_case(name))
}

/// The statements that are not operations.
pub(super) const DECLARATIONS: &[Directive] = &[
    directive("com", "\"t\"", "start a component"),
    directive("stk", "k", "end a component, which wants k bytes at pp"),
    directive("equ", "k", "declare a constant"),
    directive("mac", "k", "start a macro with k parameters, from $0"),
    directive("ext", "\"t\"", "declare an external, such as printf"),
    directive("fpt", "#r", "plant a real"),
    directive("txt", "\"t\"", "plant a word for each character, and a block that describes them"),
    directive("utf", "\"t\"", "plant UTF-8 bytes and a zero"),
    directive("wrd", "k", "plant a word"),
    directive("wrk", "k", "plant a word"),
    directive("bss", "k", "reserve k bytes, which start as zero"),
    directive("end", "", "end a macro, or else discard the local labels"),
];

pub(super) fn is_declaration(name: &str) -> bool {
    DECLARATIONS.iter().any(|declaration| declaration.name == name)
}
