//! Turns a user's program, which has compiled without error, into a tree that can be changed.

use super::super::ast;
use super::super::dialect::Dialect;
use super::program::{
    COMPARISONS, Expression, Form, FunctionId, Item, Kind, Program, Shape, Statement, Variable, VariableId,
};
use crate::ir::Scalar;

const OPERATORS: [&str; 16] =
    ["+", "-", "*", "/", "%", "?", "and", "or", "not", "=", "+=", "-=", "*=", "/=", "++", "--"];

struct Reader {
    program: Program,
    /// The variables in scope, outermost first.
    scope: Vec<VariableId>,
}

pub(super) fn read(dialect: Dialect, syntax: &ast::Program) -> Program {
    let mut reader = Reader { program: Program::new(dialect), scope: Vec::new() };
    for item in &syntax.items {
        let item = match item {
            ast::Item::Variable(variable) => Item::Variable(reader.declare(variable, false)),
            ast::Item::Prototype(function) => Item::Prototype(reader.function(function, false)),
            ast::Item::Function(function) => Item::Function(reader.function(function, true)),
        };
        reader.program.items.push(item);
    }
    reader.program
}

fn operator(written: &ast::Name) -> &'static str {
    match written.text {
        "&&" => "and",
        "||" => "or",
        "~" => "not",
        text => OPERATORS.into_iter().chain(COMPARISONS).find(|&known| known == text).expect("the parser knew it"),
    }
}

impl Reader {
    fn declare(&mut self, written: &ast::Variable, is_parameter: bool) -> VariableId {
        let shape = match written.length {
            None => Shape::Single,
            Some(_) if is_parameter => Shape::Reference,
            Some(length) => Shape::Array(length),
        };
        let variable = Variable {
            is_static: written.is_static,
            initial: written.initialiser.as_ref().map(|initialiser| self.expression(initialiser)),
            ..Variable::new(written.name.text.to_owned(), written.scalar.unwrap_or(Scalar::Int), shape)
        };
        *self.scope.push_mut(self.program.add_variable(variable))
    }

    fn function_named(&self, name: &str) -> Option<FunctionId> {
        self.program.functions.iter().position(|function| function.name == name)
    }

    fn function(&mut self, written: &ast::Function, has_body: bool) -> FunctionId {
        let (outer, name) = (self.scope.len(), written.name.text);
        let parameters = written.parameters.iter().flatten().map(|parameter| self.declare(parameter, true)).collect();
        let function =
            self.function_named(name).unwrap_or_else(|| self.program.add_function(name.into(), written.result, vec![]));
        if has_body || !self.program.items.contains(&Item::Function(function)) {
            self.program.functions[function].parameters = parameters;
            self.program.functions[function].body = self.statement(&written.body);
        }
        self.scope.truncate(outer);
        function
    }

    fn statement(&mut self, written: &ast::Statement) -> Statement {
        let outer = self.scope.len();
        let statement = match written {
            ast::Statement::Expression(expression) => Statement::evaluate(self.expression(expression)),
            ast::Statement::Declaration(_) => Statement::default(),
            ast::Statement::Block(statements, _) => {
                let mut block = Form::Block.of([], []);
                for statement in statements {
                    match statement {
                        ast::Statement::Declaration(variable) => block.variables.push(self.declare(variable, false)),
                        _ => block.children.push(self.statement(statement)),
                    }
                }
                block
            }
            ast::Statement::If { arms, otherwise } => {
                let last = otherwise.as_ref().map(|otherwise| self.statement(otherwise));
                let nest = |otherwise: Option<Statement>, (condition, then): &(ast::Expression, ast::Statement)| {
                    let children = Vec::from_iter([self.statement(then)].into_iter().chain(otherwise));
                    Some(Form::If.of([self.expression(condition)], children))
                };
                arms.iter().rev().fold(last, nest).unwrap_or_default()
            }
            ast::Statement::While { condition, body } => {
                Form::While.of([self.expression(condition)], [self.statement(body)])
            }
            ast::Statement::Foreach { place, source, body } => {
                Form::Foreach.of([self.expression(place), self.expression(source)], [self.statement(body)])
            }
            ast::Statement::For { name, range, body, .. } => {
                let range = self.expressions(range);
                let counter = self.program.add_variable(Variable::new(name.text.into(), Scalar::Int, Shape::Single));
                self.scope.push(counter);
                Statement { variables: vec![counter], ..Form::For.of(range, [self.statement(body)]) }
            }
            ast::Statement::Break(_) => Form::Break.of([], []),
            ast::Statement::Return(value, _) => Form::Return.of(self.expressions(value.as_slice()), []),
        };
        self.scope.truncate(outer);
        statement
    }

    fn expressions(&self, written: &[ast::Expression]) -> Vec<Expression> {
        written.iter().map(|expression| self.expression(expression)).collect()
    }

    fn expression(&self, written: &ast::Expression) -> Expression {
        let variable = |name: &str| {
            let found = self.scope.iter().rfind(|&&variable| self.program.variables[variable].name == name);
            *found.expect("the checker found it")
        };
        match &written.kind {
            &ast::Kind::Constant(scalar, value) => Expression::constant(scalar, value),
            ast::Kind::String(text) => Kind::Text(text.clone()).of([]),
            ast::Kind::Name(name) => Expression::variable(variable(name)),
            ast::Kind::Element(name, index) => Kind::Element(variable(name.text)).of([self.expression(index)]),
            ast::Kind::Call(name, arguments) => {
                let builtin = || self.program.dialect.builtins().iter().find(|builtin| builtin.name == name.text);
                let callee = builtin().map(Kind::Builtin).or_else(|| self.function_named(name.text).map(Kind::Call));
                callee.expect("the checker found it").of(self.expressions(arguments))
            }
            ast::Kind::Prefix(prefix, operand) => Kind::Prefix(operator(prefix)).of([self.expression(operand)]),
            ast::Kind::Chain(first, rest) => rest.iter().fold(self.expression(first), |left, (between, right)| {
                Kind::Binary(operator(between)).of([left, self.expression(right)])
            }),
            ast::Kind::Assignment { place, operator: mark, value } => {
                let value = (!matches!(mark.text, "++" | "--")).then(|| self.expression(value));
                Kind::Assign(operator(mark)).of(Vec::from_iter([self.expression(place)].into_iter().chain(value)))
            }
        }
    }
}
