//! The syntax tree, for `cc --tree`. The parser's lists of operators and of `else if`s are shown nested, as a grammar has them.

use std::fmt::{Display, Write};

use super::super::ast::{Expression, Function, Item, Kind, Program, Statement, Variable};
use super::super::dialect::Dialect;
use super::symbols::type_name;
use super::{indent, line, written};
use crate::ir::Scalar;
use crate::source::{File, Span, printable};

struct Printer<'a> {
    dialect: Dialect,
    file: &'a File,
    text: String,
}

pub(super) fn describe(dialect: Dialect, file: &File, program: &Program) -> String {
    let mut printer = Printer { dialect, file, text: "line  node\n".to_owned() };
    for item in &program.items {
        match item {
            Item::Variable(variable) => printer.variable(0, "variable", variable),
            Item::Prototype(heading) => printer.heading("prototype", heading),
            Item::Function(function) => {
                printer.heading("function", function);
                printer.statement(1, &function.body);
            }
        }
    }
    printer.text
}

impl Printer<'_> {
    /// A node that only groups others has no line of its own.
    fn node(&mut self, depth: usize, span: impl Into<Option<Span>>, label: impl Display) {
        let line = span.into().map(|span| line(self.file, span).to_string()).unwrap_or_default();
        let _ = writeln!(self.text, "{line:>4}  {}{label}", indent(depth));
    }

    fn heading(&mut self, what: &str, function: &Function) {
        self.node(0, function.name.span, format_args!("{what} {}: {}", function.name.text, type_name(function.result)));
        function.parameters.iter().flatten().for_each(|parameter| self.variable(1, "parameter", parameter));
    }

    fn variable(&mut self, depth: usize, what: &str, variable: &Variable) {
        let brackets = match variable.length {
            None => String::new(),
            Some(_) if what == "parameter" => "[]".to_owned(),
            Some(length) => format!("[{length}]"),
        };
        let label = format_args!("{what} {}: {}{brackets}", variable.name.text, type_name(variable.scalar));
        self.node(depth, variable.name.span, label);
        variable.initialiser.iter().for_each(|value| self.expression(depth + 1, value));
    }

    fn branch(&mut self, depth: usize, label: &str, body: &Statement) {
        self.node(depth, None, label);
        self.statement(depth + 1, body);
    }

    fn parent<'e>(
        &mut self,
        depth: usize,
        span: Span,
        label: impl Display,
        children: impl IntoIterator<Item = &'e Expression<'e>>,
    ) {
        self.node(depth, span, label);
        children.into_iter().for_each(|child| self.expression(depth + 1, child));
    }

    fn statement(&mut self, depth: usize, statement: &Statement) {
        let (span, label, children, body) = match statement {
            Statement::Expression(expression) => return self.expression(depth, expression),
            Statement::Declaration(variable) => {
                return self.variable(depth, if variable.is_static { "static" } else { "variable" }, variable);
            }
            &Statement::Block(_, end) if written(self.file, end) == ";" => return self.node(depth, end, "empty"),
            Statement::Block(statements, _) => {
                self.node(depth, None, "block");
                return statements.iter().for_each(|statement| self.statement(depth + 1, statement));
            }
            Statement::If { arms, otherwise } => return self.if_statement(depth, arms, otherwise.as_deref()),
            Statement::Break(span) => return self.node(depth, *span, "break"),
            Statement::Return(value, span) => return self.parent(depth, *span, "return", value),
            Statement::While { condition, body } => (condition.span, "while".to_owned(), vec![condition], body),
            Statement::Foreach { place, source, body } => (place.span, "foreach".to_owned(), vec![place, source], body),
            Statement::For { name, range, body, .. } => {
                (name.span, format!("for {}", name.text), range.iter().collect(), body)
            }
        };
        self.parent(depth, span, label, children);
        self.branch(depth + 1, "do", body);
    }

    fn if_statement(&mut self, depth: usize, arms: &[(Expression, Statement)], otherwise: Option<&Statement>) {
        for (number, (condition, body)) in arms.iter().enumerate() {
            let depth = depth + 2 * number;
            if number > 0 {
                self.node(depth - 1, None, "else");
            }
            self.parent(depth, condition.span, "if", [condition]);
            self.branch(depth + 1, "then", body);
        }
        otherwise.into_iter().for_each(|body| self.branch(depth + 2 * arms.len() - 1, "else", body));
    }

    fn expression(&mut self, depth: usize, expression: &Expression) {
        let span = expression.span;
        match &expression.kind {
            &Kind::Constant(Scalar::Bool, value) => self.node(depth, span, value != 0),
            &Kind::Constant(Scalar::Char, code) => {
                self.node(depth, span, format_args!("character '{}'", (code as u8).escape_ascii()));
            }
            &Kind::Constant(_, value) => self.node(depth, span, format_args!("number {value}")),
            Kind::String(characters) => {
                let text = String::from_utf8_lossy(characters);
                self.node(depth, span, format_args!("string {}", printable(&format!("{text:?}"))));
            }
            Kind::Name(name) => self.node(depth, span, format_args!("name {name}")),
            Kind::Element(name, index) => {
                self.parent(depth, span, format_args!("element of {}", name.text), [&**index])
            }
            Kind::Call(name, arguments) => self.parent(depth, span, format_args!("call {}", name.text), arguments),
            Kind::Prefix(operator, operand) => {
                self.parent(
                    depth,
                    operator.span,
                    format_args!("prefix {}", { self.dialect }.spelled(operator.text)),
                    [&**operand],
                );
            }
            Kind::Chain(first, rest) => {
                for (level, (operator, _)) in rest.iter().rev().enumerate() {
                    self.node(
                        depth + level,
                        operator.span,
                        format_args!("operator {}", { self.dialect }.spelled(operator.text)),
                    );
                }
                self.expression(depth + rest.len(), first);
                for (number, (_, operand)) in rest.iter().enumerate() {
                    self.expression(depth + rest.len() - number, operand);
                }
            }
            Kind::Assignment { place, operator, value } => {
                let value = Some(&**value).filter(|_| !matches!(operator.text, "++" | "--"));
                let children = std::iter::once(&**place).chain(value);
                self.parent(
                    depth,
                    operator.span,
                    format_args!("assignment {}", { self.dialect }.spelled(operator.text)),
                    children,
                );
            }
        }
    }
}
