//! Statements. `foreach` and `for` become plain loops over hidden variables.

use super::super::ast::{self, Name};
use super::super::tree::{Expression, Kind, Place, Role, Statement};
use super::types::{INT, Type};
use super::{Checker, Meaning};
use crate::ir::{BinOp, Cond, Scalar, Shape};
use crate::source::{Diagnostic, Span};

/// Makes the expressions of a loop's own bookkeeping, which all point at its heading.
#[derive(Clone, Copy)]
struct Heading(Span);

impl Heading {
    fn of(self, kind: Kind) -> Expression {
        Expression::new(kind, self.0)
    }

    fn place(self, variable: usize, index: Option<Expression>) -> Place {
        Place { variable, index: index.map(Box::new), span: self.0 }
    }

    fn read(self, variable: usize) -> Expression {
        self.of(Kind::Read(self.place(variable, None)))
    }

    fn set(self, variable: usize, op: Option<BinOp>, value: Expression) -> Statement {
        Statement::Evaluate(self.of(Kind::Assign(self.place(variable, None), op, value.into())))
    }

    fn compare(self, left: Expression, cond: Cond, right: Expression) -> Expression {
        self.of(Kind::Compare(cond, [left, right].into()))
    }

    fn join(self, left: Expression, op: BinOp, right: Expression) -> Expression {
        self.of(Kind::Chain(left.into(), vec![(op, right, self.0)]))
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn statements(&mut self, statements: &'a [ast::Statement]) -> Vec<Statement> {
        let mut checked = Vec::new();
        for statement in statements {
            match statement {
                ast::Statement::Declaration(variable) => checked
                    .extend(self.declaration(variable, if variable.is_static { Role::Static } else { Role::Local })),
                _ => checked.push(self.statement(statement)),
            }
        }
        checked
    }

    fn statement(&mut self, statement: &'a ast::Statement) -> Statement {
        match statement {
            ast::Statement::Expression(expression) => Statement::Evaluate(self.expression(expression).tree),
            ast::Statement::Declaration(variable) => {
                self.scoped(variable.name.span, |this| this.statements(std::slice::from_ref(statement)))
            }
            ast::Statement::Block(statements, end) => self.scoped(*end, |this| this.statements(statements)),
            ast::Statement::If { arms, otherwise } => Statement::If {
                arms: arms.iter().map(|(condition, body)| (self.condition(condition), self.statement(body))).collect(),
                otherwise: otherwise.as_ref().map(|body| self.statement(body).into()),
            },
            ast::Statement::While { condition, body } => {
                Statement::Loop { condition: self.condition(condition), body: vec![self.loop_body(body)] }
            }
            ast::Statement::Foreach { place, source, body } => {
                self.scoped(source.span, |this| this.foreach(place, source, body))
            }
            ast::Statement::For { name, range, body, end } => {
                self.scoped(*end, |this| this.counting_loop(*name, range, body))
            }
            &ast::Statement::Break(span) => {
                if self.loop_depth == 0 {
                    self.error("break-outside-loop", span, "`break` must be inside a loop");
                }
                Statement::Break(span)
            }
            ast::Statement::Return(value, span) => self.return_statement(value.as_ref(), *span),
        }
    }

    fn condition(&mut self, condition: &ast::Expression) -> Expression {
        let condition = self.expression(condition);
        self.require_truth(condition, "bad-condition", "a condition")
    }

    fn loop_body(&mut self, body: &'a ast::Statement) -> Statement {
        self.loop_depth += 1;
        let body = self.statement(body);
        self.loop_depth -= 1;
        body
    }

    fn return_statement(&mut self, value: Option<&ast::Expression>, span: Span) -> Statement {
        self.has_return = true;
        let (value, result) =
            (value.map(|value| self.expression(value)), self.signatures[self.unit.functions.len()].result);
        match (&value, result) {
            (Some(value), Type::Nothing) => self.error(
                "bad-return",
                value.tree.span,
                "this function returns nothing, so `return` cannot have a value",
            ),
            (None, Type::Single(_)) => {
                self.error("bad-return", span, format!("this function returns {result}, so `return` needs a value"))
            }
            _ => {
                return Statement::Return(
                    value.map(|value| self.require(value, result, "bad-return", "this function's result")),
                    span,
                );
            }
        }
        Statement::Return(None, span)
    }

    fn hidden(&mut self, name: &str, span: Span, scalar: Scalar, shape: Shape) -> usize {
        self.allocate(name, span, scalar, shape, Role::Hidden)
    }

    fn foreach(
        &mut self,
        place: &ast::Expression,
        source: &ast::Expression,
        body: &'a ast::Statement,
    ) -> Vec<Statement> {
        let (at, source) = (Heading(place.span.to(source.span)), self.expression(source));
        let (wanted, shape) = match source.ty {
            Type::Array(scalar) => (Type::Single(scalar), Shape::Reference { has_length: true }),
            Type::Unknown | INT => (source.ty, Shape::Single),
            other => {
                self.error(
                    "bad-loop",
                    source.tree.span,
                    format!("`foreach` goes over an array or up to an int, but this is {other}"),
                );
                (Type::Unknown, Shape::Single)
            }
        };
        let place = self.place(place, false);
        if let Some((place, ty)) = place.as_ref().filter(|(_, ty)| !ty.suits(wanted) || matches!(ty, Type::Array(_))) {
            let wanted = if wanted == Type::Unknown { "a single value".to_owned() } else { wanted.to_string() };
            let error = Diagnostic::error(
                "bad-loop",
                format!("the variable of this `foreach` must be {wanted}, but it is {ty}"),
            );
            self.diagnostics.push(error.at(place.span));
        }
        let scalar = if let Type::Single(scalar) = wanted { scalar } else { Scalar::Int };
        let over = self.hidden(
            if shape == Shape::Single { "(foreach limit)" } else { "(foreach array)" },
            at.0,
            scalar,
            shape,
        );
        let counter = self.hidden("(foreach counter)", at.0, Scalar::Int, Shape::Single);
        let (limit, current) = match shape {
            Shape::Single => (at.read(over), at.read(counter)),
            _ => (
                at.of(Kind::Size(at.of(Kind::Array(over)).into())),
                at.of(Kind::Read(at.place(over, Some(at.read(counter))))),
            ),
        };
        let take = place.map(|(place, _)| Statement::Evaluate(at.of(Kind::Assign(place, None, current.into()))));
        let body = take
            .into_iter()
            .chain([self.loop_body(body), at.set(counter, Some(BinOp::Add), at.of(Kind::Constant(1)))])
            .collect();
        let condition = at.compare(at.read(counter), Cond::Lt, limit);
        vec![
            at.set(over, None, source.tree),
            at.set(counter, None, at.of(Kind::Constant(0))),
            Statement::Loop { condition, body },
        ]
    }

    /// The limit is left out, and a negative step counts down to it.
    fn counting_loop(&mut self, name: Name<'a>, range: &[ast::Expression], body: &'a ast::Statement) -> Vec<Statement> {
        let at = Heading(range.iter().fold(name.span, |span, part| span.to(part.span)));
        let mut values = Vec::new();
        for (part, what) in range.iter().zip(["the start of a `for`", "the limit of a `for`", "the step of a `for`"]) {
            let value = self.expression(part);
            values.push(self.require(value, INT, "bad-loop", what));
        }
        values.resize_with(3, || at.of(Kind::Constant(1)));
        let variable = self.allocate(name.text, name.span, Scalar::Int, Shape::Single, Role::Local);
        let [limit, step] =
            ["(for limit)", "(for step)"].map(|name| self.hidden(name, at.0, Scalar::Int, Shape::Single));
        self.declare(name, Meaning::Variable(variable));
        if let Some(symbol) = self.symbols.last_mut() {
            (symbol.is_set, symbol.is_used, symbol.visible_from) = (true, true, at.0.after());
        }

        let short_of = |cond| at.compare(at.read(variable), cond, at.read(limit));
        let if_step =
            |sign, cond| at.join(at.compare(at.read(step), sign, at.of(Kind::Constant(0))), BinOp::And, short_of(cond));
        let condition = match values[2].as_constant() {
            Some(step) => short_of(if step < 0 { Cond::Gt } else { Cond::Lt }),
            None => at.join(if_step(Cond::Ge, Cond::Lt), BinOp::Or, if_step(Cond::Lt, Cond::Gt)),
        };
        let mut statements: Vec<Statement> = [variable, limit, step]
            .into_iter()
            .zip(values)
            .map(|(variable, value)| at.set(variable, None, value))
            .collect();
        statements.push(Statement::Loop {
            condition,
            body: vec![self.loop_body(body), at.set(variable, Some(BinOp::Add), at.read(step))],
        });
        statements
    }
}
