//! A checked program: names are resolved, every variable has its place, constants are folded (except
//! in the classic style), and each kind of loop is a `Loop`.

use std::collections::BTreeSet;

use super::dialect::Builtin;
use crate::ir::{BinOp, Cond, Scalar, Shape};
use crate::source::Span;

#[derive(Default)]
pub(super) struct Unit {
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    pub declared: Vec<Declared>,
    pub main: usize,
    /// What gives the globals and statics their first values.
    pub start: Vec<Statement>,
    /// How many words the globals, statics and strings take.
    pub global_words: i32,
    /// Whether an array has its length in the word above its first element.
    pub has_size_words: bool,
    /// The built-in functions that it calls.
    pub called_builtins: BTreeSet<&'static str>,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Variable(usize),
    Function(usize),
    Builtin(&'static Builtin),
    Broken,
}

/// A name whose scope has closed.
pub(super) struct Declared {
    pub span: Span,
    pub meaning: Meaning,
    pub scope: Span,
    /// How many scopes are round its own. A global has none.
    pub depth: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Global,
    Static,
    String(Vec<u8>),
    Parameter,
    Local,
    /// A loop's own bookkeeping.
    Hidden,
}

pub(super) struct Variable {
    pub name: String,
    pub scalar: Scalar,
    pub shape: Shape,
    pub role: Role,
    /// From the global pointer or the frame pointer. An array's is that of its first element.
    pub offset: i32,
    /// The function that it is declared in.
    pub function: Option<usize>,
}

impl Variable {
    pub fn is_in_frame(&self) -> bool {
        matches!(self.role, Role::Parameter | Role::Local | Role::Hidden)
    }

    /// The register that its offset is from.
    pub fn base_name(&self) -> &'static str {
        if self.is_in_frame() { "r1" } else { "r0" }
    }
}

pub(super) struct Function {
    pub name: String,
    pub span: Span,
    pub result: Option<Scalar>,
    /// A block, whose variables start with the parameters.
    pub body: Statement,
    pub end: Span,
    /// The most words that its frame takes, before temporaries.
    pub frame_words: i32,
}

pub(super) enum Statement {
    Evaluate(Expression),
    /// Writes an array's length into its size word.
    SetSize(usize, Span),
    /// `free` is the offset of the first word of the frame that is not a variable's.
    Block {
        variables: Vec<usize>,
        free: i32,
        statements: Vec<Statement>,
    },
    If {
        arms: Vec<(Expression, Statement)>,
        otherwise: Option<Box<Statement>>,
    },
    Loop {
        condition: Expression,
        body: Vec<Statement>,
    },
    Break(Span),
    Return(Option<Expression>, Span),
}

pub(super) struct Expression {
    pub kind: Kind,
    pub span: Span,
    /// Somewhere in it is a call or an operation on arrays, either of which takes every register.
    pub is_heavy: bool,
}

/// An array's value is the address of its first element.
pub(super) enum Kind {
    Constant(i64),
    Read(Place),
    Array(usize),
    Size(Box<Expression>),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    Random(Box<Expression>),
    /// With each operator, the span from the first operand to its own.
    Chain(Box<Expression>, Vec<(BinOp, Expression, Span)>),
    /// Its operands are worked out in turn until one comes out as the `bool`: true for `||`, false for `&&`.
    ShortCircuit(bool, Vec<Expression>),
    Compare(Cond, Box<[Expression; 2]>),
    CompareArrays(Cond, Box<[Expression; 2]>),
    Assign(Place, Option<BinOp>, Box<Expression>),
    CopyArray(Box<[Expression; 2]>),
    Call(usize, Vec<Expression>),
    Builtin(&'static Builtin, Option<Box<Expression>>),
}

pub(super) struct Place {
    pub variable: usize,
    pub index: Option<Box<Expression>>,
    pub span: Span,
}

impl Expression {
    pub fn new(kind: Kind, span: Span) -> Self {
        let is_heavy = |inner: &Option<Box<Expression>>| inner.as_ref().is_some_and(|inner| inner.is_heavy);
        let is_heavy = match &kind {
            Kind::Constant(_) | Kind::Array(_) => false,
            Kind::Read(place) => is_heavy(&place.index),
            Kind::Size(inner) | Kind::Negate(inner) | Kind::Not(inner) | Kind::Random(inner) => inner.is_heavy,
            Kind::Chain(first, rest) => first.is_heavy || rest.iter().any(|(_, operand, _)| operand.is_heavy),
            Kind::ShortCircuit(_, operands) => operands.iter().any(|operand| operand.is_heavy),
            Kind::Compare(_, operands) => operands.iter().any(|operand| operand.is_heavy),
            Kind::Assign(place, _, value) => is_heavy(&place.index) || value.is_heavy,
            Kind::Builtin(_, argument) => is_heavy(argument),
            Kind::CompareArrays(..) | Kind::CopyArray(_) | Kind::Call(..) => true,
        };
        Self { kind, span, is_heavy }
    }

    pub fn as_constant(&self) -> Option<i64> {
        if let Kind::Constant(value) = self.kind { Some(value) } else { None }
    }
}
