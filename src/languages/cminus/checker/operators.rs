//! The types of the operators, and their values on constants.

use super::super::ast::{self, Name};
use super::super::dialect::{Edition, Feature};
use super::super::tree::{Expression, Kind};
use super::Checker;
use super::types::{BOOL, INT, Type, Typed};
use crate::ir::{BinOp, Cond, Scalar};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_> {
    pub(super) fn prefix(&mut self, operator: Name, operand: &ast::Expression, span: Span) -> Typed {
        let operand = self.expression(operand);
        if operator.text == "*" {
            if !matches!(operand.ty, Type::Array(_) | Type::Unknown) {
                self.error(
                    "bad-operand-type",
                    operand.tree.span,
                    format!("prefix `*` gives the size of an array, but this is {}", operand.ty),
                );
            }
            return Typed::new(Kind::Size(operand.tree.into()), INT, span);
        }
        let (what, is_not) = (format!("the operand of `{}`", operator.text), matches!(operator.text, "not" | "~"));
        let (operand, ty) = match is_not {
            true => (self.require_truth(operand, "bad-operand-type", &what), Type::Single(self.dialect.truth())),
            false => (self.require(operand, INT, "bad-operand-type", &what), INT),
        };
        let kind = match (operator.text, operand.as_constant().filter(|_| self.folds)) {
            (_, Some(value)) if is_not => Kind::Constant((value == 0).into()),
            (_, None) if is_not => Kind::Not(operand.into()),
            ("-", Some(value)) => Kind::Constant(self.dialect.word().wrap(value.wrapping_neg())),
            ("-", None) => Kind::Negate(operand.into()),
            _ => Kind::Random(operand.into()),
        };
        Typed::new(kind, ty, span)
    }

    pub(super) fn binary(&mut self, left: Typed, operator: Name, right: Typed) -> Typed {
        let span = left.tree.span.to(right.tree.span);
        let (op, ty) = match operator.text {
            "+" => (BinOp::Add, INT),
            "-" => (BinOp::Sub, INT),
            "*" => (BinOp::Mul, INT),
            "/" => (BinOp::Div, INT),
            "%" if self.dialect.edition() == Edition::Idaho2022 => (BinOp::Modulo, INT),
            "%" => (BinOp::Rem, INT),
            "and" => (BinOp::And, BOOL),
            "or" => (BinOp::Or, BOOL),
            "&&" | "||" => return self.short_circuit(left, operator, right, span),
            _ => return self.comparison(left, operator, right, span),
        };
        let left = self.require(left, ty, "bad-operand-type", &format!("the left operand of `{}`", operator.text));
        let right = self.require(right, ty, "bad-operand-type", &format!("the right operand of `{}`", operator.text));
        // A division by zero is left to happen, if it is ever reached.
        if let Some(value) = self.foldable(&left, &right).and_then(|(a, b)| op.apply(self.dialect.word(), a, b)) {
            return Typed::new(Kind::Constant(value), ty, span);
        }
        // Operators apply from the left, so a chain on the left just grows.
        let is_heavy = left.is_heavy || right.is_heavy;
        let (first, mut rest) =
            if let Kind::Chain(first, rest) = left.kind { (first, rest) } else { (left.into(), Vec::new()) };
        rest.push((op, right, span));
        Typed { tree: Expression { kind: Kind::Chain(first, rest), span, is_heavy }, ty }
    }

    fn foldable(&self, left: &Expression, right: &Expression) -> Option<(i64, i64)> {
        left.as_constant().zip(right.as_constant()).filter(|_| self.folds)
    }

    fn short_circuit(&mut self, left: Typed, operator: Name, right: Typed, span: Span) -> Typed {
        let [left, right] = [(left, "left"), (right, "right")].map(|(operand, side)| {
            self.require_truth(operand, "bad-operand-type", &format!("the {side} operand of `{}`", operator.text))
        });
        let (settling, is_heavy) = (operator.text == "||", left.is_heavy || right.is_heavy);
        let mut operands = match left.kind {
            Kind::ShortCircuit(same, operands) if same == settling => operands,
            _ => vec![left],
        };
        operands.push(right);
        Typed {
            tree: Expression { kind: Kind::ShortCircuit(settling, operands), span, is_heavy },
            ty: Type::Single(self.dialect.truth()),
        }
    }

    fn comparison(&mut self, left: Typed, operator: Name, right: Typed, span: Span) -> Typed {
        let conditions =
            [("==", Cond::Eq), ("!=", Cond::Ne), ("<", Cond::Lt), ("<=", Cond::Le), (">", Cond::Gt), (">=", Cond::Ge)];
        let cond = conditions.into_iter().find(|(text, _)| *text == operator.text).map_or(Cond::Eq, |(_, cond)| cond);
        let is_equality = matches!(cond, Cond::Eq | Cond::Ne);
        let (dialect, left, right) = (self.dialect, self.converted(left, INT), self.converted(right, INT));
        let is_allowed = |ty: Type| match ty {
            Type::Single(scalar) => is_equality || scalar != Scalar::Bool,
            Type::Array(_) if dialect.edition() != Edition::Idaho2022 => {
                is_equality && dialect.has(Feature::WholeArrays)
            }
            Type::Array(scalar) => is_equality || scalar != Scalar::Bool,
            Type::Nothing => false,
            Type::Unknown => true,
        };
        if let Some(wrong) = [&left, &right].into_iter().find(|operand| !is_allowed(operand.ty)) {
            self.error("bad-operand-type", wrong.tree.span, format!("`{}` cannot compare {}", operator.text, wrong.ty));
        } else if !left.ty.suits(right.ty) {
            self.mismatch(operator, (left.ty, left.tree.span), &right);
        } else if left.ty == BOOL && dialect.edition() == Edition::Guelph {
            self.tolerate_type(span, format!("in {}, `{}` compares only ints", dialect.name(), operator.text));
        }
        let kind = match (self.foldable(&left.tree, &right.tree), left.ty) {
            (Some((a, b)), _) => Kind::Constant(cond.holds(a, b).into()),
            (_, Type::Array(_)) => Kind::CompareArrays(cond, [left.tree, right.tree].into()),
            _ => Kind::Compare(cond, [left.tree, right.tree].into()),
        };
        Typed::new(kind, Type::Single(dialect.truth()), span)
    }

    pub(super) fn mismatch(&mut self, operator: Name, (left, left_span): (Type, Span), right: &Typed) {
        let error = Diagnostic::error(
            "type-mismatch",
            format!("`{}` has {left} on its left and {} on its right", operator.text, right.ty),
        );
        self.diagnostics
            .push(error.at(right.tree.span).label(right.ty.to_string()).related(left_span, left.to_string()));
    }
}
