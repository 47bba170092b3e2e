//! What the tools can be told of a program beyond its ops: names, and for a compiled language, its
//! statements and variables.

use std::ops::Range;

use super::Reg;

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    /// Names for addresses of code, in order of address.
    pub labels: Vec<(String, i32)>,
    pub data_labels: Vec<(String, i32)>,
    pub high_level: Option<HighLevel>,
}

/// A program that was compiled. Its instructions' spans are in the language that people wrote.
#[derive(Clone, Debug)]
pub(crate) struct HighLevel {
    /// For each instruction, its text in the machine's own language.
    pub assembly: Vec<String>,
    /// For each instruction, whether it is the first of a statement.
    pub starts_statement: Vec<bool>,
    /// Outer declarations come before inner ones.
    pub variables: Vec<Variable>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub scalar: Scalar,
    pub shape: Shape,
    /// Its address, or its first element's, is this register plus `offset`.
    pub base: Reg,
    pub offset: i32,
    /// Each call has its own.
    pub is_local: bool,
    /// The code that can name it.
    pub scope: Range<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Int,
    Bool,
    Char,
}

impl Scalar {
    pub fn name(self) -> &'static str {
        ["int", "bool", "char"][self as usize]
    }
}

/// Elements run downward from the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Single,
    Array {
        length: i32,
    },
    /// The word holds the address of an array's first element. Its length may be in the word above that.
    Reference {
        has_length: bool,
    },
}
