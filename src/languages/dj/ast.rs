//! The syntax tree. It has the forms of every edition.

use crate::languages::node;
use crate::languages::tokens::Token;
use crate::source::Span;

#[derive(Clone, Default)]
pub(super) struct Program {
    pub classes: Vec<Class>,
    pub main: Method,
    /// A declaration could not be parsed, so a name that seems to be missing may not be.
    pub is_partial: bool,
}

#[derive(Clone, Default)]
pub(super) struct Name {
    /// That of a type is empty where the mistake in it has been reported.
    pub text: String,
    pub span: Span,
}

impl From<Token<'_>> for Name {
    fn from(token: Token) -> Self {
        Self { text: token.text.to_owned(), span: token.span }
    }
}

#[derive(Clone, Default)]
pub(super) struct Class {
    pub is_final: bool,
    pub name: Name,
    pub parent: Name,
    pub fields: Vec<Declaration>,
    pub methods: Vec<Method>,
    pub span: Span,
}

#[derive(Clone, Default)]
pub(super) struct Declaration {
    pub is_static: bool,
    pub type_name: Name,
    pub name: Name,
}

/// `main` is one too, with no result and no parameters.
#[derive(Clone)]
pub(super) struct Method {
    pub is_final: bool,
    pub result: Name,
    pub name: Name,
    pub parameters: Vec<Declaration>,
    pub locals: Vec<Declaration>,
    pub body: Node,
    pub span: Span,
}

impl Default for Method {
    fn default() -> Self {
        let span = Span::default();
        let body = Node { kind: Kind::List, text: String::new(), mark: span, span, children: Vec::new() };
        let (result, name) = Default::default();
        Self { is_final: false, result, name, parameters: Vec::new(), locals: Vec::new(), body, span }
    }
}

impl Program {
    /// `main` is last.
    pub fn methods(&self) -> impl Iterator<Item = &Method> {
        self.classes.iter().flat_map(|class| &class.methods).chain([&self.main])
    }
}

pub(super) type Node = node::Node<Kind>;

/// With the children that each has. The text of a node is its variable, field, method or class, if it names one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Expressions.
    List,
    Number,
    Boolean,
    Null,
    This,
    Name,
    /// A value.
    Assign,
    /// An object.
    Field,
    /// An object and a value.
    SetField,
    /// Arguments.
    Call,
    /// An object and arguments.
    CallOn,
    New,
    /// A value.
    Print,
    Read,
    /// A test and two lists.
    If,
    /// A start, a test, a step and a list.
    For,
    /// A test and a list.
    While,
    /// An operand.
    Not,
    /// An operand.
    Assert,
    /// Two operands.
    Binary,
    /// An object.
    InstanceOf,
    /// What could not be parsed.
    Mistake,
}

/// Whether a node is written after its first child, and works on its value.
pub(super) fn continues(node: &Node) -> bool {
    matches!(node.kind, Kind::Field | Kind::SetField | Kind::CallOn | Kind::Binary | Kind::InstanceOf)
}
