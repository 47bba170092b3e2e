//! The types of expressions.

use std::fmt;

use super::super::tree::{Expression, Kind};
use crate::ir::Scalar;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Single(Scalar),
    Array(Scalar),
    /// The result of a function that has none.
    Nothing,
    /// It has had its error.
    Unknown,
}

pub(super) const INT: Type = Type::Single(Scalar::Int);
pub(super) const BOOL: Type = Type::Single(Scalar::Bool);

impl Type {
    pub fn suits(self, wanted: Type) -> bool {
        self == wanted || self == Type::Unknown || wanted == Type::Unknown
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let article = |scalar: &Scalar| if *scalar == Scalar::Int { "an" } else { "a" };
        match self {
            Type::Single(scalar) => write!(formatter, "{} {}", article(scalar), scalar.name()),
            Type::Array(scalar) => write!(formatter, "{} {} array", article(scalar), scalar.name()),
            Type::Nothing => formatter.write_str("a call that returns nothing"),
            Type::Unknown => formatter.write_str("unknown"),
        }
    }
}

pub(super) struct Typed {
    pub tree: Expression,
    pub ty: Type,
}

impl Typed {
    pub fn new(kind: Kind, ty: Type, span: Span) -> Self {
        Self { tree: Expression::new(kind, span), ty }
    }

    pub fn unknown(span: Span) -> Self {
        Self::new(Kind::Constant(0), Type::Unknown, span)
    }
}
