//! What the tools can be told of a program beyond its ops: names, and for a compiled language, its
//! statements, variables and objects.

use std::ops::Range;

use super::Reg;

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    /// Names for addresses of code, in order of address.
    pub labels: Vec<(String, i32)>,
    pub data_labels: Vec<(String, i32)>,
    pub high_level: Option<HighLevel>,
    pub objects: Objects,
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
    pub is_parameter: bool,
    /// The code that can name it.
    pub scope: Range<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Int,
    Bool,
    Char,
    Nat,
    /// With its class, as a place in `Objects::classes`.
    Object(u32),
}

impl Scalar {
    pub fn name(self) -> &'static str {
        match self {
            Scalar::Int => "int",
            Scalar::Bool => "bool",
            Scalar::Char => "char",
            Scalar::Nat => "nat",
            Scalar::Object(_) => "object",
        }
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

/// A compiled language's objects. Each is its class's `tag`, and then its fields. Null is 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Objects {
    /// In the order of their tags. `Scalar::Object` holds a place in this.
    pub classes: Vec<Class>,
    /// In order of address: each instruction that can make or store a null, and what to say if it has.
    pub null_notes: Vec<(i32, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Class {
    pub name: String,
    pub parent: Option<usize>,
    pub tag: i64,
    /// Those that it does not inherit.
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: String,
    pub scalar: Scalar,
    /// Its offset in an object, or if it is static, its address.
    pub place: i32,
    pub is_static: bool,
}

impl Objects {
    pub fn class_tagged(&self, tag: i64) -> Option<usize> {
        self.classes.binary_search_by_key(&tag, |class| class.tag).ok()
    }

    /// Inherited ones first.
    pub fn fields_of(&self, class: usize) -> impl Iterator<Item = &Field> {
        let lineage = Vec::from_iter(std::iter::successors(Some(class), |&class| self.classes[class].parent));
        lineage.into_iter().rev().flat_map(|class| &self.classes[class].fields)
    }

    pub fn type_name(&self, scalar: Scalar) -> &str {
        if let Scalar::Object(class) = scalar { &self.classes[class as usize].name } else { scalar.name() }
    }
}
