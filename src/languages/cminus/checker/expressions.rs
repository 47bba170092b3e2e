//! Names, elements, calls and assignments.

use super::super::ast::{self, Name};
use super::super::dialect::Feature;
use super::super::lenience::tolerate;
use super::super::tree::{Expression, Kind, Place, Role};
use super::types::{BOOL, INT, Type, Typed};
use super::{Checker, Meaning};
use crate::ir::{BinOp, Cond, Scalar, Shape};
use crate::source::{Diagnostic, Span, count, quoted};

impl<'a> Checker<'a, '_> {
    pub(super) fn expression(&mut self, expression: &ast::Expression) -> Typed {
        let span = expression.span;
        match &expression.kind {
            &ast::Kind::Constant(scalar, value) => Typed::new(Kind::Constant(value), Type::Single(scalar), span),
            ast::Kind::String(characters) => {
                let shape = Shape::Array { length: characters.len() as i32 };
                let string = self.allocate("a string", span, Scalar::Char, shape, Role::String(characters.clone()));
                Typed::new(Kind::Array(string), Type::Array(Scalar::Char), span)
            }
            ast::Kind::Name(_) | ast::Kind::Element(..) => match self.place(expression, true) {
                Some((place, ty @ Type::Array(_))) => Typed::new(Kind::Array(place.variable), ty, span),
                Some((place, ty)) => Typed::new(Kind::Read(place), ty, span),
                None => Typed::unknown(span),
            },
            ast::Kind::Call(name, arguments) => self.call(*name, arguments, span),
            ast::Kind::Prefix(operator, operand) => self.prefix(*operator, operand, span),
            ast::Kind::Chain(first, rest) => rest.iter().fold(self.expression(first), |left, (operator, right)| {
                let right = self.expression(right);
                self.binary(left, *operator, right)
            }),
            ast::Kind::Assignment { place, operator, value } => self.assignment(place, *operator, value, span),
        }
    }

    /// Checks that a value has the type that its place in the program needs.
    pub(super) fn require(&mut self, value: Typed, wanted: Type, code: &'static str, what: &str) -> Expression {
        let value = self.converted(value, wanted);
        if !value.ty.suits(wanted) {
            let error = Diagnostic::error(code, format!("{what} must be {wanted}, but this is {}", value.ty))
                .at(value.tree.span);
            let is_c_condition = code == "bad-condition" && value.ty == INT;
            self.diagnostics.push(if is_c_condition { error.help("compare it: `... != 0`") } else { error });
        }
        value.tree
    }

    /// Checks a condition or a logical operand. In a dialect with `bool`, the result is 1 or 0.
    pub(super) fn require_truth(&mut self, value: Typed, code: &'static str, what: &str) -> Expression {
        let (truth, span) = (Type::Single(self.dialect.truth()), value.tree.span);
        if truth == INT || !self.dialect.has(Feature::IntConditions) || value.ty.suits(BOOL) {
            return self.require(value, truth, code, what);
        }
        if value.ty != INT {
            self.error(code, span, format!("{what} must be a bool or an int, but this is {}", value.ty));
        }
        let kind = match value.tree.as_constant() {
            Some(constant) => Kind::Constant((constant != 0).into()),
            None => Kind::Compare(Cond::Ne, [value.tree, Expression::new(Kind::Constant(0), span)].into()),
        };
        Expression::new(kind, span)
    }

    /// A bool as an int, if that is wanted and is let pass. Any other value is left as it is.
    pub(super) fn converted(&mut self, value: Typed, wanted: Type) -> Typed {
        if !self.takes_truth_as_int || (value.ty, wanted) != (BOOL, INT) {
            return value;
        }
        let message = format!("in {}, this is a bool, and cannot stand for an int", self.dialect.name());
        self.tolerate_type(value.tree.span, message);
        Typed { ty: INT, ..value }
    }

    pub(super) fn tolerate_type(&mut self, span: Span, message: String) {
        tolerate("loose-type", || Diagnostic::error("type-mismatch", message).at(span), self.diagnostics);
    }

    /// A variable or an element. One that is not read here is about to be set.
    pub(super) fn place(&mut self, expression: &ast::Expression, is_read: bool) -> Option<(Place, Type)> {
        let (name, index) = match &expression.kind {
            ast::Kind::Element(name, index) => (*name, Some(self.expression(index))),
            ast::Kind::Name(text) => (Name { text, span: expression.span }, None),
            _ => return None,
        };
        let index = index.map(|index| Box::new(self.require(index, INT, "bad-index", "an index")));
        let symbol = self.look_up(name)?;
        let (meaning, was_set) = (symbol.meaning, std::mem::replace(&mut symbol.is_set, true));
        let variable = match meaning {
            Meaning::Variable(variable) => variable,
            Meaning::Broken => return None,
            Meaning::Function(_) | Meaning::Builtin(_) => {
                let error =
                    Diagnostic::error("wrong-kind", format!("{} is a function, not a variable", quoted(name.text)))
                        .at(name.span);
                self.diagnostics.push(error.help("to call it, add `()`"));
                return None;
            }
        };
        let ty = match (self.type_of(variable), &index) {
            (Type::Array(scalar), Some(_)) => Type::Single(scalar),
            (ty, None) => ty,
            (ty, Some(_)) => {
                self.error(
                    "bad-index",
                    expression.span,
                    format!("{} is {ty}, not an array, so it cannot be indexed", quoted(name.text)),
                );
                return None;
            }
        };
        // A whole array may be on its way to a function that fills it.
        if is_read && !was_set && matches!(ty, Type::Single(_)) && self.is_fussy() {
            self.diagnostics.push(
                Diagnostic::lint("maybe-unset", format!("{} may be read before it is set", quoted(name.text)))
                    .at(name.span),
            );
        }
        Some((Place { variable, index, span: expression.span }, ty))
    }

    fn assignment(&mut self, place: &ast::Expression, operator: Name, value: &ast::Expression, span: Span) -> Typed {
        let op = match &operator.text[..1] {
            "+" => Some(BinOp::Add),
            "-" => Some(BinOp::Sub),
            "*" => Some(BinOp::Mul),
            "/" => Some(BinOp::Div),
            _ => None,
        };
        let value = self.expression(value);
        let Some((place, ty)) = self.place(place, op.is_some()) else { return Typed::unknown(span) };
        if op.is_some() {
            let operand = format!("an operand of `{}`", operator.text);
            self.require(Typed::new(Kind::Constant(0), ty, place.span), INT, "bad-operand-type", &operand);
            let value = self.require(value, INT, "bad-operand-type", &operand);
            return Typed::new(
                Kind::Assign(place, op, value.into()),
                if ty == INT { INT } else { Type::Unknown },
                span,
            );
        }
        let value = self.converted(value, ty);
        let kind = match ty {
            Type::Array(_) if !self.dialect.has(Feature::WholeArrays) => {
                self.error("bad-operand-type", place.span, "an array cannot be assigned; assign its elements");
                return Typed::unknown(span);
            }
            _ if !value.ty.suits(ty) => {
                self.mismatch(operator, (ty, place.span), &value);
                return Typed::unknown(span);
            }
            Type::Array(_) => {
                Kind::CopyArray([Expression::new(Kind::Array(place.variable), place.span), value.tree].into())
            }
            _ => Kind::Assign(place, None, value.tree.into()),
        };
        Typed::new(kind, ty, span)
    }

    fn call(&mut self, name: Name, arguments: &[ast::Expression], span: Span) -> Typed {
        let callee = self.look_up(name).map(|symbol| (symbol.meaning, symbol.name.span));
        let arguments: Vec<Typed> = arguments.iter().map(|argument| self.expression(argument)).collect();
        let (parameters, result) = match callee {
            Some((Meaning::Function(function), _)) => {
                let signature = &self.signatures[function];
                if !signature.is_defined && !self.syntax.doubtful.contains(name.text) {
                    let message = format!("{} is called, but never defined", quoted(name.text));
                    let error = Diagnostic::error("undefined-function", message).at(name.span);
                    self.diagnostics.push(error.related(signature.name.span, "this is only its prototype"));
                }
                let named = |&(name, ty): &(Name, Type)| (quoted(name.text), ty);
                (
                    signature
                        .parameters
                        .as_ref()
                        .map(|all| (all.len(), all.iter().take(arguments.len()).map(named).collect())),
                    signature.result,
                )
            }
            Some((Meaning::Builtin(builtin), _)) => {
                let parameters =
                    Vec::from_iter(builtin.parameter.map(|scalar| ("the argument".to_owned(), Type::Single(scalar))));
                (Some((parameters.len(), parameters)), builtin.result.map_or(Type::Nothing, Type::Single))
            }
            Some((Meaning::Variable(_), declared)) => {
                let error = Diagnostic::error(
                    "wrong-kind",
                    format!("{} is a variable, so it cannot be called", quoted(name.text)),
                );
                self.diagnostics.push(error.at(name.span).related(declared, "declared here"));
                return Typed::unknown(span);
            }
            Some((Meaning::Broken, _)) | None => return Typed::unknown(span),
        };
        let Some((wanted, parameters)) = parameters else { return Typed::new(Kind::Constant(0), result, span) };
        if wanted != arguments.len() {
            let message =
                format!("{} takes {}, but is given {}", quoted(name.text), count(wanted, "argument"), arguments.len());
            let error = Diagnostic::error("argument-count", message).at(span);
            self.diagnostics.push(match callee {
                Some((Meaning::Function(_), declared)) => error.related(declared, "declared here"),
                _ => error,
            });
            return Typed::new(Kind::Call(0, Vec::new()), result, span);
        }
        let check = |(argument, (parameter, ty)): (Typed, (String, Type))| {
            self.require(argument, ty, "bad-argument", &format!("{parameter} of {}", quoted(name.text)))
        };
        let mut arguments: Vec<Expression> = arguments.into_iter().zip(parameters).map(check).collect();
        match callee {
            Some((Meaning::Builtin(builtin), _)) => {
                self.unit.called_builtins.insert(builtin.name);
                Typed::new(Kind::Builtin(builtin, arguments.pop().map(Box::new)), result, span)
            }
            Some((Meaning::Function(function), _)) => Typed::new(Kind::Call(function, arguments), result, span),
            _ => Typed::unknown(span),
        }
    }
}
