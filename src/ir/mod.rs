//! The shared instruction set that every machine lowers to, and a program made of it.

mod build;
mod code;
mod hazards;
mod host;
mod io;
mod layout;
mod op;
mod real;
mod symbols;

pub(crate) use build::{CodeBuilder, MAX_INSTRUCTIONS};
pub(crate) use code::{Code, Content, Instruction, Listed, Stored};
pub(crate) use hazards::{Block, Hazards};
pub(crate) use host::{Access, Fault, Guest, HostFn, Rewording, Scene, Stop};
pub(crate) use io::{Format, Narrowing, Request};
pub(crate) use layout::{Cell, MemoryLayout, Register, Width, Word, merged_ranges};
pub(crate) use op::{BinOp, Cond, Op, Operand, Reg};

pub(crate) use real::{NAN_BITS, RealOp, Rounding, real_bits};

pub(crate) use symbols::{Class, Field, HighLevel, Objects, Scalar, Shape, Symbols, Variable};

use crate::source::Diagnostic;

/// All that an engine needs to know of a loaded program and of its machine.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub word: Word,
    /// Every register that lasts from one instruction to the next, in the order of its `Reg`.
    pub registers: Vec<Register>,
    pub memory: MemoryLayout,
    pub code: Code,
    pub entry: i32,
    /// What each `Op::Trap` reports.
    pub traps: Vec<Diagnostic>,
    /// What each `Op::Host` calls.
    pub hosts: Vec<HostFn>,
    /// Input that the program's own file supplies, read before any other.
    pub input: String,
    pub reword: Rewording,
    pub symbols: Symbols,
    pub hazards: Hazards,
    /// The instruction that ends a program, as users write it.
    pub halt: &'static str,
}

impl Program {
    /// In assembly language every instruction is a statement.
    pub fn starts_statement(&self, pc: i32) -> bool {
        self.symbols
            .high_level
            .as_ref()
            .is_none_or(|compiled| compiled.starts_statement.get(pc as usize) == Some(&true))
    }

    /// A program with no traps, host calls or input, that starts at address 0.
    pub fn new(word: Word, registers: Vec<Register>, memory: MemoryLayout, code: Code) -> Self {
        Self {
            word,
            registers,
            memory,
            code,
            entry: 0,
            traps: Vec::new(),
            hosts: Vec::new(),
            input: String::new(),
            reword: Rewording::default(),
            symbols: Symbols::default(),
            hazards: Hazards::default(),
            halt: "halt",
        }
    }

    /// The names of words of data. Where code is stored among the data, every label is one.
    pub fn data_labels(&self) -> impl Iterator<Item = &(String, i32)> {
        let is_stored = matches!(self.code, Code::Stored(_));
        self.symbols.data_labels.iter().chain(self.symbols.labels.iter().filter(move |_| is_stored))
    }

    /// A value that a user gives, as a word would hold it.
    pub fn fitted(&self, value: i64) -> Result<i64, String> {
        let modulus = match &self.code {
            Code::Stored(code) => code.meanings.instructions.len() as i64,
            _ if self.word.bits() == 32 => 1 << 32,
            _ => return Ok(value),
        };
        if (-modulus / 2..modulus).contains(&value) {
            Ok(self.word.wrap(value.rem_euclid(modulus)))
        } else {
            Err(format!("{value} does not fit in a word, which holds {} to {}", -modulus / 2, modulus - 1))
        }
    }

    /// The register that users call `name`, in any letter case.
    pub fn register_named(&self, name: &str) -> Option<Reg> {
        let is_named = |own: &str| own.eq_ignore_ascii_case(name);
        let found =
            self.registers.iter().position(|register| is_named(&register.name) || register.alias.is_some_and(is_named));
        found.filter(|&index| self.registers[index].is_shown_word()).map(Reg::new)
    }
}
