//! The typed tree: every name is resolved, and every field, method and variable has its place.

use super::ast;
use crate::source::Span;

/// Classes, fields and methods are known by their places in the lists of a `Unit`.
pub(super) type ClassId = usize;
pub(super) type FieldId = usize;
pub(super) type MethodId = usize;

pub(super) const OBJECT: ClassId = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Nat,
    Bool,
    Null,
    Class(ClassId),
    /// Of what has an error. It fits anywhere, so that one mistake draws one message.
    Unknown,
}

#[derive(Default)]
pub(super) struct Unit<'a> {
    /// Each comes just before all those that are below it, so "is a subclass of" is a test of a range.
    pub classes: Vec<Class<'a>>,
    pub fields: Vec<Field<'a>>,
    /// `main` is last.
    pub methods: Vec<Method<'a>>,
    /// Address 0 is null. The static fields come next, then the method tables, and then this.
    pub heap_start: usize,
    /// Each mention of a class or a member, and where that is declared.
    pub uses: Vec<(Span, Span)>,
}

#[derive(Default)]
pub(super) struct Class<'a> {
    pub name: &'a str,
    /// `Object` has none.
    pub syntax: Option<&'a ast::Class>,
    pub parent: ClassId,
    /// The first class after it that is not below it.
    pub end: ClassId,
    /// An ancestor could not be found, so it may have any members and any supertypes.
    pub is_broken: bool,
    /// The field at the end of its objects.
    pub last_field: Option<FieldId>,
    /// The number of its methods, inherited ones included.
    pub slots: usize,
    /// The address of its method table. An object's first word holds this.
    pub table: usize,
}

pub(super) struct Field<'a> {
    pub syntax: &'a ast::Declaration,
    pub owner: ClassId,
    pub ty: Type,
    /// Its offset in an object, or if it is static, its address.
    pub place: usize,
    /// The field before it in an object.
    pub previous: Option<FieldId>,
}

pub(super) struct Method<'a> {
    pub syntax: &'a ast::Method,
    /// `main` has none.
    pub owner: Option<ClassId>,
    pub result: Type,
    /// In the order of the frame: `this`, the parameters and the locals.
    pub variables: Vec<Variable<'a>>,
    /// Its offset in a method table.
    pub slot: usize,
    pub overrides: Option<MethodId>,
    pub body: Expression,
}

pub(super) struct Variable<'a> {
    pub name: &'a str,
    pub span: Span,
    pub ty: Type,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    This,
    Parameter,
    Local,
}

pub(super) struct Expression {
    pub kind: Kind,
    pub span: Span,
}

/// A variable is known by its place in `Method::variables`.
pub(super) enum Kind {
    Constant(i32),
    Null,
    Variable(usize),
    Assign(usize, Box<Expression>),
    New(ClassId),
    Print(Box<Expression>),
    Read,
    Not(Box<Expression>),
    Assert(Box<Expression>),
    List(Vec<Expression>),
    /// The test and the two branches.
    If(Box<[Expression; 3]>),
    /// What comes before it, the test, and what is repeated.
    Loop(Option<Box<Expression>>, Box<Expression>, Vec<Expression>),
    /// A value, and what is done to it in turn: `a.next.value + 1` has three steps.
    Chain(Box<Expression>, Vec<Step>),
}

pub(super) struct Step {
    pub action: Action,
    /// The text of the value that it works on.
    pub subject: Span,
    /// The chain as far as this.
    pub span: Span,
}

pub(super) enum Action {
    /// With DISM's name for the operation.
    Arithmetic(&'static str, Expression),
    Less(Expression),
    Greater(Expression),
    Equal(Expression),
    And(Expression),
    Or(Expression),
    Get(FieldId),
    Set(FieldId, Expression),
    Call(MethodId, Vec<Expression>),
    InstanceOf(ClassId),
}

impl Unit<'_> {
    pub fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        (ancestor..self.classes[ancestor].end).contains(&class)
    }

    pub fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Nat => "nat",
            Type::Bool => "bool",
            Type::Null => "null",
            Type::Class(class) => self.classes[class].name,
            Type::Unknown => "?",
        }
    }

    /// The fields of a class's objects, from the last to the first.
    pub fn fields_of(&self, class: ClassId) -> impl Iterator<Item = &Field<'_>> {
        let field = |id: FieldId| &self.fields[id];
        std::iter::successors(self.classes[class].last_field.map(field), move |later| later.previous.map(field))
    }

    pub fn object_words(&self, class: ClassId) -> usize {
        self.fields_of(class).next().map_or(1, |last| last.place + 1)
    }

    /// For each class, the method in each slot of its table.
    pub fn method_tables(&self) -> Vec<Vec<MethodId>> {
        let (mut tables, mut methods) = (vec![Vec::new()], self.methods.iter().enumerate().peekable());
        for (id, class) in self.classes.iter().enumerate().skip(1) {
            let mut table: Vec<MethodId> = tables[class.parent].clone();
            table.resize(class.slots, 0);
            while let Some((number, method)) = methods.next_if(|(_, method)| method.owner == Some(id)) {
                table[method.slot] = number;
            }
            tables.push(table);
        }
        tables
    }

    /// As in `Node.add`.
    pub fn method_name(&self, method: &Method) -> String {
        method
            .owner
            .map_or("main".to_owned(), |owner| format!("{}.{}", self.classes[owner].name, method.syntax.name.text))
    }

    pub fn field_name(&self, field: &Field) -> String {
        format!("{}.{}", self.classes[field.owner].name, field.syntax.name.text)
    }

    /// As in `nat Node.add(nat value)`.
    pub fn heading(&self, method: &Method) -> String {
        let parameters = method.parameters().iter().map(|one| format!("{} {}", self.type_name(one.ty), one.name));
        format!(
            "{} {}({})",
            self.type_name(method.result),
            self.method_name(method),
            Vec::from_iter(parameters).join(", ")
        )
    }
}

impl<'a> Method<'a> {
    pub fn parameters(&self) -> &[Variable<'a>] {
        &self.variables[usize::from(self.owner.is_some())..][..self.syntax.parameters.len()]
    }
}

/// Where a variable is, from the frame pointer. The return address is at 0.
pub(super) fn frame_offset(variable: usize) -> i32 {
    -1 - variable as i32
}
