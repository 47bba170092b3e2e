//! The dialects of C-, and the functions that each has built in.

use crate::ir::{Scalar, Word};
use crate::machines::{Description, tm};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Louden,
    /// With an optional `void`, this covers the years from 2006 too.
    Idaho2013,
    Idaho2022,
}

pub(super) struct Builtin {
    pub name: &'static str,
    pub signature: &'static str,
    pub parameter: Option<Scalar>,
    pub result: Option<Scalar>,
    /// The TM instruction that does it.
    pub opcode: &'static str,
    pub meaning: &'static str,
}

const fn reader(name: &'static str, result: Scalar, opcode: &'static str, meaning: &'static str) -> Builtin {
    Builtin { name, signature: "()", parameter: None, result: Some(result), opcode, meaning }
}

const fn writer(
    name: &'static str,
    signature: &'static str,
    parameter: Option<Scalar>,
    opcode: &'static str,
    meaning: &'static str,
) -> Builtin {
    Builtin { name, signature, parameter, result: None, opcode, meaning }
}

static BUILTINS: [Builtin; 7] = [
    reader("input", Scalar::Int, "IN", "reads and returns an int"),
    writer("output", "(int)", Some(Scalar::Int), "OUT", "prints the number and a space, or in c-louden a line feed"),
    reader("inputb", Scalar::Bool, "INB", "reads and returns a bool: false if it starts with F, f or 0"),
    writer("outputb", "(bool)", Some(Scalar::Bool), "OUTB", "prints T or F, and a space"),
    reader("inputc", Scalar::Char, "INC", "reads and returns a char; only c-2022 gives line ends"),
    writer("outputc", "(char)", Some(Scalar::Char), "OUTC", "prints the character"),
    writer("outnl", "()", None, "OUTNL", "prints a line feed"),
];

impl Dialect {
    pub fn name(self) -> &'static str {
        ["Louden's C-Minus", "C- 2013", "C- 2022"][self as usize]
    }

    pub fn machine(self) -> &'static dyn Description {
        [tm::TM_LOUDEN, tm::TM_3_0, tm::TM_4_6][self as usize]
    }

    pub fn machine_name(self) -> &'static str {
        self.machine().about().name
    }

    pub fn memory_words(self) -> u32 {
        if self == Dialect::Louden { 1024 } else { 10_000 }
    }

    pub fn word(self) -> Word {
        if self == Dialect::Idaho2022 { Word::Signed64 } else { Word::Signed32 }
    }

    pub fn keywords(self) -> &'static [&'static str] {
        match self {
            Dialect::Louden => &["if", "else", "while", "return", "int", "void"],
            Dialect::Idaho2013 => &[
                "if", "else", "while", "return", "int", "bool", "char", "static", "break", "and", "or", "not", "true",
                "false", "foreach", "in",
            ],
            Dialect::Idaho2022 => &[
                "if", "else", "while", "return", "int", "bool", "char", "static", "break", "and", "or", "not", "true",
                "false", "then", "do", "for", "to", "by",
            ],
        }
    }

    pub fn builtins(self) -> &'static [Builtin] {
        if self == Dialect::Louden { &BUILTINS[..2] } else { &BUILTINS }
    }

    /// The type of a condition and of a comparison.
    pub fn truth(self) -> Scalar {
        if self == Dialect::Louden { Scalar::Int } else { Scalar::Bool }
    }
}
