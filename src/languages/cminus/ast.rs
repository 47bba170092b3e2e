//! A C- program as it was written. Runs of one operator, and of `else if`, are lists, so that the
//! tree is no deeper than the program's nesting.

use std::collections::HashSet;

use crate::ir::Scalar;
use crate::source::Span;

#[derive(Default)]
pub(super) struct Program<'a> {
    pub items: Vec<Item<'a>>,
    /// Names in text that did not parse, which may have been declared there.
    pub doubtful: HashSet<&'a str>,
    /// Some of the text is missing from the tree.
    pub has_gaps: bool,
    /// How many statements were passed over unread, after an error in another.
    pub unread: usize,
    /// `bool`, `true` or `false` is somewhere in it.
    pub mentions_bool: bool,
}

pub(super) enum Item<'a> {
    Variable(Variable<'a>),
    Function(Function<'a>),
    /// Its body is empty.
    Prototype(Function<'a>),
}

#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A declaration or a parameter.
pub(super) struct Variable<'a> {
    pub name: Name<'a>,
    /// `None` is `void`.
    pub scalar: Option<Scalar>,
    /// For an array, its length, which a parameter leaves as 0.
    pub length: Option<i64>,
    pub is_static: bool,
    pub initialiser: Option<Expression<'a>>,
}

pub(super) struct Function<'a> {
    pub name: Name<'a>,
    pub result: Option<Scalar>,
    /// `None` if they did not parse.
    pub parameters: Option<Vec<Variable<'a>>>,
    pub body: Statement<'a>,
    /// The body is a lone `;`, which 2013 allows.
    pub is_like_prototype: bool,
    /// The last token of the body.
    pub end: Span,
}

pub(super) enum Statement<'a> {
    Expression(Expression<'a>),
    Declaration(Variable<'a>),
    /// With its last token.
    Block(Vec<Statement<'a>>, Span),
    If {
        arms: Vec<(Expression<'a>, Statement<'a>)>,
        otherwise: Option<Box<Statement<'a>>>,
    },
    While {
        condition: Expression<'a>,
        body: Box<Statement<'a>>,
    },
    Foreach {
        place: Expression<'a>,
        source: Expression<'a>,
        body: Box<Statement<'a>>,
    },
    /// `range` is the start, the limit and perhaps the step.
    For {
        name: Name<'a>,
        range: Vec<Expression<'a>>,
        body: Box<Statement<'a>>,
        end: Span,
    },
    Break(Span),
    Return(Option<Expression<'a>>, Span),
}

pub(super) struct Expression<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

pub(super) enum Kind<'a> {
    Constant(Scalar, i64),
    String(Vec<u8>),
    Name(&'a str),
    Element(Name<'a>, Box<Expression<'a>>),
    Call(Name<'a>, Vec<Expression<'a>>),
    /// The operator is its token.
    Prefix(Name<'a>, Box<Expression<'a>>),
    Chain(Box<Expression<'a>>, Vec<(Name<'a>, Expression<'a>)>),
    /// `++` and `--` have the value 1.
    Assignment {
        place: Box<Expression<'a>>,
        operator: Name<'a>,
        value: Box<Expression<'a>>,
    },
}
