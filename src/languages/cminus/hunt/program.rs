//! A program as a tree that is easy to make and to change. All nodes of a sort have one shape, so one walk serves all.

use super::super::dialect::{Builtin, Dialect};
use crate::ir::Scalar;

pub(super) type VariableId = usize;
pub(super) type FunctionId = usize;
/// The number of a statement or an expression, from `Program::tidy`.
pub(super) type NodeId = u32;

/// The tables keep what has been taken out of the program, so that no number changes.
#[derive(Clone)]
pub(super) struct Program {
    pub dialect: Dialect,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    pub items: Vec<Item>,
    /// The values to read, by `Scalar`. Apart, so that taking out one read leaves the others well typed.
    pub input: [Vec<i64>; 3],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Item {
    Variable(VariableId),
    Prototype(FunctionId),
    Function(FunctionId),
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub scalar: Scalar,
    pub shape: Shape,
    pub is_static: bool,
    pub initial: Option<Expression>,
    /// It shares the type in front of the variable before it, if that suits.
    pub is_listed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Single,
    Array(i64),
    /// An array that is a parameter.
    Reference,
}

#[derive(Clone)]
pub(super) struct Function {
    pub name: String,
    pub result: Option<Scalar>,
    pub parameters: Vec<VariableId>,
    pub body: Statement,
}

#[derive(Clone, Default)]
pub(super) struct Statement {
    pub id: NodeId,
    pub form: Form,
    pub variables: Vec<VariableId>,
    pub expressions: Vec<Expression>,
    pub children: Vec<Statement>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Form {
    Evaluate,
    Block,
    /// A condition, and one or two children.
    If,
    While,
    /// Its variable, and its start, its limit and perhaps its step.
    For,
    /// The place and the array.
    Foreach,
    Break,
    Return,
    Empty,
    /// A comment, or a planted error that no tree can hold. It stands only in a block.
    Verbatim(&'static str),
    /// `Program::tidy` takes it out.
    #[default]
    Gone,
}

#[derive(Clone)]
pub(super) struct Expression {
    pub id: NodeId,
    pub kind: Kind,
    pub operands: Vec<Expression>,
}

/// Operators are spelled as at Idaho.
#[derive(Clone)]
pub(super) enum Kind {
    /// Never negative, since no literal is.
    Constant(Scalar, i64),
    Text(Vec<u8>),
    Variable(VariableId),
    Element(VariableId),
    Call(FunctionId),
    Builtin(&'static Builtin),
    Prefix(&'static str),
    Binary(&'static str),
    /// The place, and then the value, which `++` and `--` lack.
    Assign(&'static str),
    /// Brackets that the grammar does not need.
    Brackets,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Single(Scalar),
    Array(Scalar),
    Nothing,
}

pub(super) const COMPARISONS: [&str; 6] = ["<", "==", "!=", "<=", ">", ">="];

impl Variable {
    pub fn new(name: String, scalar: Scalar, shape: Shape) -> Self {
        Self { name, scalar, shape, is_static: false, initial: None, is_listed: false }
    }
}

impl Kind {
    pub fn of(self, operands: impl Into<Vec<Expression>>) -> Expression {
        Expression { id: 0, kind: self, operands: operands.into() }
    }
}

impl Expression {
    pub fn constant(scalar: Scalar, value: i64) -> Self {
        match scalar {
            Scalar::Int if value < 0 => Kind::Binary("-").of([Self::number(0), Self::number(value.saturating_neg())]),
            _ => Kind::Constant(scalar, value).of([]),
        }
    }

    pub fn number(value: i64) -> Self {
        Self::constant(Scalar::Int, value)
    }

    /// For where any value will do.
    pub fn any(scalar: Scalar) -> Self {
        Self::constant(scalar, if scalar == Scalar::Char { b'x'.into() } else { 1 })
    }

    pub fn variable(variable: VariableId) -> Self {
        Kind::Variable(variable).of([])
    }

    pub fn element(array: VariableId, index: i64) -> Self {
        Kind::Element(array).of([Self::number(index)])
    }

    pub fn as_number(&self) -> Option<i64> {
        match (&self.kind, &self.operands[..]) {
            (Kind::Constant(Scalar::Int, value), _) => Some(*value),
            (Kind::Brackets, [inside]) => inside.as_number(),
            (Kind::Prefix("-"), [operand]) => operand.as_number()?.checked_neg(),
            (Kind::Binary("+"), [left, right]) => left.as_number()?.checked_add(right.as_number()?),
            (Kind::Binary("-"), [left, right]) => left.as_number()?.checked_sub(right.as_number()?),
            (Kind::Binary("*"), [left, right]) => left.as_number()?.checked_mul(right.as_number()?),
            _ => None,
        }
    }

    /// The variable that it is, or is an element of.
    pub fn named(&self) -> Option<VariableId> {
        if let Kind::Variable(variable) | Kind::Element(variable) = self.kind { Some(variable) } else { None }
    }

    pub fn has_effect(&self) -> bool {
        matches!(self.kind, Kind::Call(_) | Kind::Builtin(_) | Kind::Assign(_))
    }

    /// Itself and all that is in it, outermost first.
    pub fn all(&self) -> Vec<&Expression> {
        let mut all = Vec::new();
        self.gather(&mut all);
        all
    }

    fn gather<'a>(&'a self, all: &mut Vec<&'a Expression>) {
        all.push(self);
        self.operands.iter().for_each(|operand| operand.gather(all));
    }

    /// Outermost first, going on into whatever `change` puts in its place.
    pub fn each(&mut self, change: &mut dyn FnMut(&mut Expression)) {
        change(self);
        self.operands.iter_mut().for_each(|operand| operand.each(change));
    }
}

impl Form {
    pub fn of(self, expressions: impl Into<Vec<Expression>>, children: impl Into<Vec<Statement>>) -> Statement {
        Statement { form: self, expressions: expressions.into(), children: children.into(), ..Statement::default() }
    }

    pub fn is_loop(self) -> bool {
        matches!(self, Form::While | Form::For | Form::Foreach)
    }
}

impl Statement {
    pub fn evaluate(expression: Expression) -> Self {
        Form::Evaluate.of([expression], [])
    }

    pub fn assign(place: Expression, value: Expression) -> Self {
        Self::evaluate(Kind::Assign("=").of([place, value]))
    }

    pub fn block(variables: Vec<VariableId>, children: Vec<Statement>) -> Self {
        Statement { variables, ..Form::Block.of([], children) }
    }

    /// Itself if it is a block, and otherwise in one.
    pub fn braced(self) -> Self {
        if self.form == Form::Block { self } else { Self::block(Vec::new(), vec![self]) }
    }

    pub fn always_returns(&self) -> bool {
        match self.form {
            Form::Return => true,
            Form::Block => self.children.iter().any(Self::always_returns),
            Form::If => self.children.len() == 2 && self.children.iter().all(Self::always_returns),
            _ => false,
        }
    }

    /// Itself and all that is in it, outermost first.
    pub fn all(&self) -> Vec<&Statement> {
        let mut all = vec![self];
        all.extend(self.children.iter().flat_map(Self::all));
        all
    }

    /// Those of its own, and not of its children.
    pub fn own_expressions(&self) -> impl Iterator<Item = &Expression> {
        self.expressions.iter().flat_map(Expression::all)
    }

    pub fn each(&mut self, change: &mut dyn FnMut(&mut Statement)) {
        change(self);
        self.children.iter_mut().for_each(|child| child.each(change));
    }

    pub fn each_expression(&mut self, change: &mut dyn FnMut(&mut Expression)) {
        self.each(&mut |statement| statement.expressions.iter_mut().for_each(|expression| expression.each(change)));
    }

    /// Takes out what is gone. A statement that has lost its effect goes too.
    fn sweep(&mut self) {
        self.children.iter_mut().for_each(Self::sweep);
        if self.form == Form::Evaluate && !self.expressions[0].has_effect() {
            *self = Self::default();
        }
        if self.form == Form::Block || self.form == Form::If && self.children[0].form != Form::Gone {
            self.children.retain(|child| child.form != Form::Gone);
        }
        for child in self.children.iter_mut().filter(|child| child.form == Form::Gone) {
            child.form = Form::Block;
        }
    }
}

impl Program {
    /// Which list of `input` has a type's values.
    pub fn input_list(scalar: Scalar) -> usize {
        usize::from(scalar != Scalar::Int) + usize::from(scalar == Scalar::Char)
    }

    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, variables: Vec::new(), functions: Vec::new(), items: Vec::new(), input: Default::default() }
    }

    pub fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    /// It has an empty body, and no place among the items yet.
    pub fn add_function(&mut self, name: String, result: Option<Scalar>, parameters: Vec<VariableId>) -> FunctionId {
        self.functions.push(Function { name, result, parameters, body: Form::Block.of([], []) });
        self.functions.len() - 1
    }

    /// The functions that are in it, in order.
    pub fn defined(&self) -> impl DoubleEndedIterator<Item = FunctionId> {
        self.items.iter().filter_map(|item| if let Item::Function(function) = item { Some(*function) } else { None })
    }

    pub fn globals(&self) -> impl Iterator<Item = VariableId> {
        self.items.iter().filter_map(|item| if let Item::Variable(variable) = item { Some(*variable) } else { None })
    }

    pub fn main(&self) -> Option<FunctionId> {
        self.defined().find(|&function| self.functions[function].name == "main")
    }

    /// The variables that are in it: the globals, and then each function's.
    pub fn declared(&self) -> Vec<VariableId> {
        let mut declared = Vec::from_iter(self.globals());
        for function in self.defined().map(|function| &self.functions[function]) {
            declared.extend(&function.parameters);
            declared.extend(function.body.all().into_iter().flat_map(|statement| &statement.variables));
        }
        declared
    }

    pub fn statements(&self) -> Vec<&Statement> {
        self.defined().flat_map(|function| self.functions[function].body.all()).collect()
    }

    pub fn expressions(&self) -> Vec<&Expression> {
        let mut all = Vec::new();
        let initials = self.declared().into_iter().filter_map(|variable| self.variables[variable].initial.as_ref());
        let outermost = initials.chain(self.statements().into_iter().flat_map(|statement| &statement.expressions));
        outermost.for_each(|expression| expression.gather(&mut all));
        all
    }

    pub fn each_statement(&mut self, change: &mut dyn FnMut(&mut Statement)) {
        self.functions.iter_mut().for_each(|function| function.body.each(change));
    }

    pub fn each_expression(&mut self, change: &mut dyn FnMut(&mut Expression)) {
        self.variables.iter_mut().flat_map(|variable| &mut variable.initial).for_each(|initial| initial.each(change));
        self.functions.iter_mut().for_each(|function| function.body.each_expression(change));
    }

    pub fn change_statement(&mut self, id: NodeId, change: impl FnOnce(&mut Statement)) {
        let mut change = Some(change);
        self.each_statement(&mut |statement| {
            change.take_if(|_| statement.id == id).into_iter().for_each(|change| change(statement));
        });
    }

    pub fn change_expression(&mut self, id: NodeId, change: impl FnOnce(&mut Expression)) {
        let mut change = Some(change);
        self.each_expression(&mut |expression| {
            change.take_if(|_| expression.id == id).into_iter().for_each(|change| change(expression));
        });
    }

    /// Takes out what is gone, and numbers the nodes from 1. Returns the last number.
    pub fn tidy(&mut self) -> NodeId {
        for function in &mut self.functions {
            function.body.sweep();
            if function.body.form == Form::Gone {
                function.body.form = Form::Block;
            }
        }
        let mut last = 0;
        let mut next = || {
            last += 1;
            last
        };
        self.each_statement(&mut |statement| statement.id = next());
        self.each_expression(&mut |expression| expression.id = next());
        last
    }

    pub fn type_of(&self, expression: &Expression) -> Type {
        let result = |result: Option<Scalar>| result.map_or(Type::Nothing, Type::Single);
        match expression.kind {
            Kind::Constant(scalar, _) => Type::Single(scalar),
            Kind::Text(_) => Type::Array(Scalar::Char),
            Kind::Variable(array) if self.variables[array].shape != Shape::Single => {
                Type::Array(self.variables[array].scalar)
            }
            Kind::Variable(variable) | Kind::Element(variable) => Type::Single(self.variables[variable].scalar),
            Kind::Call(function) => result(self.functions[function].result),
            Kind::Builtin(builtin) => result(builtin.result),
            Kind::Prefix("not") | Kind::Binary("and" | "or") => Type::Single(Scalar::Bool),
            Kind::Binary(operator) if COMPARISONS.contains(&operator) => Type::Single(self.dialect.truth()),
            Kind::Prefix(_) | Kind::Binary(_) => Type::Single(Scalar::Int),
            Kind::Assign(_) | Kind::Brackets => self.type_of(&expression.operands[0]),
        }
    }

    pub fn scalar_of(&self, expression: &Expression) -> Option<Scalar> {
        if let Type::Single(scalar) = self.type_of(expression) { Some(scalar) } else { None }
    }

    /// The built-in function that prints this type, or with `None` a line feed.
    pub fn printer(&self, scalar: Option<Scalar>) -> Option<&'static Builtin> {
        self.dialect.builtins().iter().find(|builtin| builtin.parameter == scalar && builtin.result.is_none())
    }

    pub fn reader(&self, scalar: Scalar) -> Option<&'static Builtin> {
        self.dialect.builtins().iter().find(|builtin| builtin.result == Some(scalar))
    }

    /// The statement that prints a value, if a built-in function can.
    pub fn print(&self, value: Expression) -> Option<Statement> {
        let printer = self.printer(Some(self.scalar_of(&value)?))?;
        Some(Statement::evaluate(Kind::Builtin(printer).of([value])))
    }

    /// A name that nothing has or had.
    pub fn fresh_name(&self) -> String {
        let names = || self.variables.iter().map(|one| &one.name).chain(self.functions.iter().map(|one| &one.name));
        let mut candidates = (self.variables.len() + self.functions.len()..).map(|number| spelled("x", number));
        candidates.find(|name| names().all(|taken| taken != name)).unwrap_or_default()
    }
}

/// A name of letters alone, which every dialect takes.
pub(super) fn spelled(prefix: &str, number: usize) -> String {
    let letter = char::from(b'a' + (number % 26) as u8);
    if number < 26 { format!("{prefix}{letter}") } else { format!("{}{letter}", spelled(prefix, number / 26 - 1)) }
}
