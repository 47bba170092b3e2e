//! TM's instructions, for every dialect. A mnemonic whose meaning changed has a row for each meaning.

use super::blocks;
use crate::ir::{BinOp, Cond, Format, HostFn};
use crate::machines::variant::Meaning;

/// A set of dialects, a bit for each.
pub(super) type Dialects = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// Three registers. Where there are short forms, only the first `needed` must be written.
    Registers {
        needed: usize,
    },
    /// Three registers, which Idaho's dialects do not read.
    Bare,
    Address,
    /// As `Address`, and Idaho's dialects need no `(s)`.
    Constant,
    /// As `Address`, with any integer in place of the first register.
    ValueAtAddress,
    /// Data, not an instruction.
    Literal,
    /// Data that has no location: a number, or a string.
    Number,
    Text,
}

impl Form {
    fn operands(self) -> &'static str {
        match self {
            Form::Registers { .. } | Form::Bare => "r,s,t",
            Form::Address | Form::Constant => "r,d(s)",
            Form::ValueAtAddress => "v,d(s)",
            Form::Literal => "value",
            Form::Number => "n",
            Form::Text => "\"text\"",
        }
    }

    pub fn has_displacement(self) -> bool {
        matches!(self, Form::Address | Form::Constant | Form::ValueAtAddress)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Halt,
    Nothing,
    ReadNumber,
    ReadBoolean,
    ReadCharacter,
    WriteNumber,
    Write(Format),
    Binary(BinOp),
    Not,
    Negate,
    Test(Cond),
    /// A comparison that is turned round when r is negative.
    SignedTest(Cond),
    Order,
    LoadConstant,
    LoadAddress,
    LoadAbsolute,
    Load {
        then_increment: bool,
    },
    Store {
        then_increment: bool,
    },
    StoreValue,
    Jump,
    /// Compares r with zero.
    Branch(Cond),
    /// A host call on r, s and t, or on r, d and s, that writes the first `writes` of them.
    Host {
        call: HostFn,
        writes: usize,
    },
    /// A variant's own.
    Added {
        meaning: &'static Meaning,
        operands: &'static str,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub name: &'static str,
    pub form: Form,
    pub dialects: Dialects,
    pub action: Action,
    pub meaning: &'static str,
}

const fn row(name: &'static str, form: Form, dialects: Dialects, action: Action, meaning: &'static str) -> Row {
    Row { name, form, dialects, action, meaning }
}

const fn host(call: HostFn, writes: usize) -> Action {
    Action::Host { call, writes }
}

pub(super) const TEXTBOOK: Dialects = 1;
pub(super) const V30: Dialects = 2;
pub(super) const V35: Dialects = 4;
pub(super) const V46: Dialects = 8;
pub(super) const V27: Dialects = 16;
const EARLY: Dialects = TEXTBOOK | V27 | V30;
const LATE: Dialects = V35 | V46;
const IDAHO: Dialects = V30 | LATE;
pub(super) const EVERY: Dialects = EARLY | LATE;

const NONE: Form = Form::Registers { needed: 0 };
const ONE: Form = Form::Registers { needed: 1 };
const TWO: Form = Form::Registers { needed: 2 };
const THREE: Form = Form::Registers { needed: 3 };
const ADDRESS: Form = Form::Address;

#[rustfmt::skip]
pub(super) static TABLE: &[Row] = &[
    row("HALT", Form::Bare, EVERY, Action::Halt, "halt"),
    row("NOP", Form::Bare, IDAHO, Action::Nothing, "do nothing"),
    row("IN", ONE, EVERY, Action::ReadNumber, "read an integer into r"),
    row("INB", ONE, V27 | IDAHO, Action::ReadBoolean, "read a Boolean into r: 0 if it starts with F, f or 0, else 1"),
    row("INC", ONE, IDAHO, Action::ReadCharacter, "read a character into r"),
    row("INS", TWO, V30, host(blocks::read_string, 0), "read a line into s words from M[r] upward, padded with 0"),
    row("OUT", ONE, EVERY, Action::WriteNumber, "print r as an integer"),
    row("OUTB", ONE, V27 | IDAHO, Action::Write(Format::Boolean), "print F if r is 0, else T"),
    row("OUTC", ONE, V27 | IDAHO, Action::Write(Format::Byte), "print the low byte of r"),
    row("OUTS", TWO, V30, host(blocks::write_string, 0), "print up to s characters from M[r] upward, stopping at a 0"),
    row("OUTNL", NONE, V27 | IDAHO, Action::Write(Format::LineFeed), "print a line feed"),
    row("ADD", THREE, EVERY, Action::Binary(BinOp::Add), "r = s + t"),
    row("SUB", THREE, EVERY, Action::Binary(BinOp::Sub), "r = s - t"),
    row("MUL", THREE, EVERY, Action::Binary(BinOp::Mul), "r = s * t"),
    row("DIV", THREE, EVERY, Action::Binary(BinOp::Div), "r = s / t, rounded toward zero"),
    row("MOD", THREE, TEXTBOOK, Action::Binary(BinOp::Rem), "r = the remainder of s / t, with the sign of s; some courses add this"),
    row("MOD", THREE, V46, Action::Binary(BinOp::Modulo), "r = s mod t, never negative"),
    row("NEG", THREE, V46, Action::Negate, "r = -s"),
    row("AND", THREE, LATE, Action::Binary(BinOp::And), "r = s and t, bit by bit"),
    row("OR", THREE, LATE, Action::Binary(BinOp::Or), "r = s or t, bit by bit"),
    row("XOR", THREE, LATE, Action::Binary(BinOp::Xor), "r = s exclusive-or t, bit by bit"),
    row("NOT", THREE, LATE, Action::Not, "r = s with every bit flipped"),
    row("SWP", THREE, IDAHO, Action::Order, "exchange r and s if r > s"),
    row("RND", THREE, LATE, host(blocks::random, 1), "r = a random number from 0 to abs(s) - 1"),
    row("TLT", THREE, LATE, Action::Test(Cond::Lt), "r = 1 if s < t, else 0"),
    row("TLE", THREE, LATE, Action::Test(Cond::Le), "r = 1 if s <= t, else 0"),
    row("TGT", THREE, LATE, Action::Test(Cond::Gt), "r = 1 if s > t, else 0"),
    row("TGE", THREE, LATE, Action::Test(Cond::Ge), "r = 1 if s >= t, else 0"),
    row("TEQ", THREE, LATE, Action::Test(Cond::Eq), "r = 1 if s = t, else 0"),
    row("TNE", THREE, LATE, Action::Test(Cond::Ne), "r = 1 if s differs from t, else 0"),
    row("SLT", THREE, V46, Action::SignedTest(Cond::Lt), "r = (s < t) if r >= 0, else (-s < -t)"),
    row("SGT", THREE, V46, Action::SignedTest(Cond::Gt), "r = (s > t) if r >= 0, else (-s > -t)"),
    row("LDC", Form::Constant, EVERY, Action::LoadConstant, "r = d"),
    row("LDA", ADDRESS, EVERY, Action::LoadAddress, "r = d + s"),
    row("LD", ADDRESS, EVERY, Action::Load { then_increment: false }, "r = M[d + s]"),
    row("LDL", ADDRESS, V35, Action::LoadAbsolute, "r = M[d]"),
    row("LDI", ADDRESS, V30 | V35, Action::Load { then_increment: true }, "r = M[d + s], then add 1 to s"),
    row("ST", ADDRESS, EVERY, Action::Store { then_increment: false }, "M[d + s] = r"),
    row("STI", ADDRESS, V30 | V35, Action::Store { then_increment: true }, "M[d + s] = r, then add 1 to s"),
    row("SCI", Form::ValueAtAddress, V30, Action::StoreValue, "M[d + s] = the integer v, then add 1 to s"),
    row("JLT", ADDRESS, EARLY, Action::Branch(Cond::Lt), "go to d + s if r < 0"),
    row("JLE", ADDRESS, EARLY, Action::Branch(Cond::Le), "go to d + s if r <= 0"),
    row("JGT", ADDRESS, EARLY, Action::Branch(Cond::Gt), "go to d + s if r > 0"),
    row("JGE", ADDRESS, EARLY, Action::Branch(Cond::Ge), "go to d + s if r >= 0"),
    row("JEQ", ADDRESS, EARLY, Action::Branch(Cond::Eq), "go to d + s if r is 0"),
    row("JNE", ADDRESS, EARLY, Action::Branch(Cond::Ne), "go to d + s if r is not 0"),
    row("JZR", ADDRESS, LATE, Action::Branch(Cond::Eq), "go to d + s if r is 0"),
    row("JNZ", ADDRESS, LATE, Action::Branch(Cond::Ne), "go to d + s if r is not 0"),
    row("JMP", ADDRESS, V46, Action::Jump, "go to d + s"),
    row("MOV", THREE, V30, host(blocks::copy::<1>, 0), "copy t words from M[s] to M[r], going upward"),
    row("MOV", THREE, LATE, host(blocks::copy::<-1>, 0), "copy t words from M[s] to M[r], going downward"),
    row("STR", THREE, V30, host(blocks::fill::<1>, 0), "set t words from M[r] upward to s"),
    row("SET", ADDRESS, V30, host(blocks::fill::<1>, 0), "set s words from M[r] upward to d"),
    row("SET", THREE, LATE, host(blocks::fill::<-1>, 0), "set t words from M[r] downward to the low 32 bits of s"),
    row("CMP", THREE, V30, host(blocks::first_difference, 0), "compare t words from M[r] and M[s] upward: r5 = the first difference, r6 = its offset"),
    row("CMP", THREE, V35, host(blocks::compare_words, 0), "compare t words from M[r] and M[s] downward: r5, r6 = the last two words compared"),
    row("CPA", THREE, V35, host(blocks::compare_addresses, 0), "as CMP, but r5, r6 = the addresses of those words"),
    row("CO", THREE, V46, host(blocks::compare_words_in_place, 2), "compare t words from M[r] and M[s] downward: r, s = the last two words compared"),
    row("COA", THREE, V46, host(blocks::compare_addresses_in_place, 2), "as CO, but r, s = the addresses of those words"),
    row("LIT", Form::Literal, LATE, Action::Nothing, "put a number, 'c' or \"text\" in read-only data memory before the run"),
    row(".DATA", Form::Number, V27, Action::Nothing, "put n in the next word of data, from M[1] upward, before the run"),
    row(".SDATA", Form::Text, V27, Action::Nothing, "the same for each character of the text"),
];

impl Row {
    pub fn operands(&self) -> &'static str {
        if let Action::Added { operands, .. } = self.action { operands } else { self.form.operands() }
    }

    pub fn is_variants_own(&self) -> bool {
        matches!(self.action, Action::Added { .. })
    }

    /// Courses have added it to the textbook's machine, whose own simulator lacks it.
    pub fn is_addition(&self) -> bool {
        self.dialects == TEXTBOOK
    }

    /// Only the first four letters of an opcode count.
    pub fn is_named(&self, word: &str) -> bool {
        let (name, word) = (self.name.as_bytes(), word.as_bytes());
        name[..name.len().min(4)].eq_ignore_ascii_case(&word[..word.len().min(4)])
    }
}
