//! What keeps a program from having one right result, and how to mend that.

use super::program::{Expression, Form, FunctionId, Kind, NodeId, Program, Shape, Statement, VariableId};
use crate::ir::Scalar;
use crate::source::quoted;

pub(super) struct Doubt {
    pub cause: Cause,
    pub statement: NodeId,
    /// The expression to blame, if a constant could take its place.
    pub expression: Option<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// With the index, for an array.
    Unset(VariableId, i64),
    BadIndex {
        index: i64,
        length: i64,
    },
    NoResult(FunctionId),
    /// What the statement does, as in "divides by zero".
    Open(&'static str),
    /// Nothing short of another program would mend this, which is said as in "runs for too long".
    Hopeless(&'static str),
}

impl Program {
    pub fn describe(&self, doubt: &Doubt) -> String {
        let deed = match doubt.cause {
            Cause::Hopeless(why) => return format!("it {why}"),
            Cause::NoResult(function) => return format!("`{}` ends with no `return`", self.functions[function].name),
            Cause::Unset(variable, index) => {
                format!("reads `{}` before it is set", self.show(&self.cell(variable, index)))
            }
            Cause::BadIndex { index, length } => format!("uses index {index} of an array of {length}"),
            Cause::Open(deed) => deed.to_owned(),
        };
        let statement = self.statements().into_iter().find(|statement| statement.id == doubt.statement);
        let subject = statement.map(|statement| quoted(&self.quote(statement)));
        format!("{} {deed}", subject.as_deref().unwrap_or("an initialiser"))
    }

    /// A variable, or an element of an array.
    pub fn cell(&self, variable: VariableId, index: i64) -> Expression {
        match self.variables[variable].shape {
            Shape::Single => Expression::variable(variable),
            _ => Expression::element(variable, index),
        }
    }

    /// Changes as little as it can, and at worst takes the statement out. Returns whether there was a way.
    pub fn mend(&mut self, doubt: &Doubt) -> bool {
        match (doubt.cause, doubt.expression) {
            (Cause::Hopeless(_), _) => return false,
            (Cause::NoResult(function), _) => {
                let function = &mut self.functions[function];
                function.body = std::mem::take(&mut function.body).braced();
                let zero = function.result.map(Self::zero);
                function.body.children.push(Form::Return.of(Vec::from_iter(zero), []));
            }
            (Cause::Unset(variable, index), _) if self.set_at_start(variable, index) => {}
            (Cause::BadIndex { index, length }, Some(id)) => self.change_expression(id, |blamed| {
                let wanted = index.rem_euclid(length.max(1));
                let is_adjusted = matches!(&blamed.operands[..], [_, by] if by.as_number().is_some());
                *blamed = if blamed.as_number().is_some() || is_adjusted {
                    Expression::number(wanted)
                } else {
                    let by = Expression::number(index.saturating_sub(wanted).saturating_abs());
                    Kind::Binary(if index < 0 { "+" } else { "-" }).of([blamed.clone(), by])
                };
            }),
            (_, blamed) => {
                let found = self.expressions().into_iter().find(|expression| Some(expression.id) == blamed);
                let replaceable = found.filter(|found| !matches!(found.kind, Kind::Constant(..)));
                match replaceable.and_then(|found| Some((found.id, self.scalar_of(found)?))) {
                    Some((id, scalar)) => self.change_expression(id, |blamed| *blamed = Expression::any(scalar)),
                    None if doubt.statement == 0 => return false,
                    None => self.change_statement(doubt.statement, |statement| *statement = Statement::default()),
                }
            }
        }
        true
    }

    /// What a program that relies on an unset value most likely expects.
    fn zero(scalar: Scalar) -> Expression {
        if scalar == Scalar::Char { Expression::any(scalar) } else { Expression::constant(scalar, 0) }
    }

    /// Gives a variable a value where its life starts, unless that has been tried.
    fn set_at_start(&mut self, id: VariableId, index: i64) -> bool {
        let variable = &self.variables[id];
        let zero = Self::zero(variable.scalar);
        if variable.is_static {
            let can_be_given = variable.shape == Shape::Single && variable.initial.is_none();
            if can_be_given {
                self.variables[id].initial = Some(zero);
            }
            return can_be_given;
        }
        let setting = Statement::assign(self.cell(id, index), zero);
        let declaring = self.statements().into_iter().find(|block| block.variables.contains(&id));
        let Some(home) = declaring.or(self.main().map(|main| &self.functions[main].body)) else { return false };
        let text = self.quote(&setting);
        if home.children.iter().any(|child| child.form == Form::Evaluate && self.quote(child) == text) {
            return false;
        }
        self.change_statement(home.id, |home| {
            *home = std::mem::take(home).braced();
            home.children.insert(0, setting);
        });
        true
    }
}
