//! Expressions, from the loosest operator to the tightest.

use super::super::ast::{Expression, Kind, Name};
use super::super::dialect::Feature;
use super::super::scanner;
use super::{MAX_NESTING, Parsed, Parser};
use crate::ir::Scalar;
use crate::source::Diagnostic;

const COMPARISONS: &[&str] = &["==", "!=", "<", "<=", ">", ">="];

impl<'a> Parser<'_, 'a> {
    // expression = place ("=" | "+=" | "-=" | "*=" | "/=") expression | place ("++" | "--") | simple
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        let starts_with_name = self.token().kind == scanner::Kind::Name;
        let place = self.simple()?;
        if self.sees("?") {
            return Err(self.lacks("`? :` operator", self.token().span, "use `if` and `else`"));
        }
        let Some(operator) = self.take_any(&["=", "+=", "-=", "*=", "/=", "++", "--"]) else { return Ok(place) };
        if !starts_with_name || !matches!(place.kind, Kind::Name(_) | Kind::Element(..)) {
            let error = Diagnostic::error(
                "syntax",
                format!("only a variable or an element can come before `{}`", operator.text),
            );
            return Err(self.report(
                error.at(place.span).note("inside a larger expression, an assignment needs its own brackets"),
            ));
        }
        self.check_dialect(operator);
        let value = match operator.text {
            "++" | "--" => Expression { kind: Kind::Constant(Scalar::Int, 1), span: operator.span },
            _ => self.deeper(Self::expression)?,
        };
        Ok(Expression {
            span: place.span.to(value.span),
            kind: Kind::Assignment { place: place.into(), operator, value: value.into() },
        })
    }

    /// Reports an operator that only other dialects have. It is parsed all the same.
    fn check_dialect(&mut self, operator: Name) {
        let spelt_out = "write the assignment out, as in `x = x + 1`";
        let (feature, help) = match operator.text {
            "%" => (Feature::Remainder, "write `a - a / b * b`"),
            "+=" | "-=" | "++" | "--" => (Feature::AddingAssignments, spelt_out),
            "*=" | "/=" => (Feature::ScalingAssignments, spelt_out),
            _ => return,
        };
        if !self.dialect.has(feature) {
            self.lacks(&format!("`{}`", operator.text), operator.span, help);
        }
    }

    fn deeper(&mut self, parse: fn(&mut Self) -> Parsed<Expression<'a>>) -> Parsed<Expression<'a>> {
        if self.expression_depth == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.expression_depth += 1;
        let expression = parse(self);
        self.expression_depth -= 1;
        expression
    }

    fn chain(
        &mut self,
        operators: &[&str],
        operand: fn(&mut Self) -> Parsed<Expression<'a>>,
    ) -> Parsed<Expression<'a>> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(operator) = self.take_any(operators) {
            self.check_dialect(operator);
            if operators == COMPARISONS && !rest.is_empty() {
                return Err(self.report(
                    Diagnostic::error("syntax", "comparisons do not chain")
                        .at(operator.span)
                        .help("compare two values at a time"),
                ));
            }
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            Expression { span: first.span.to(self.previous()), kind: Kind::Chain(first.into(), rest) }
        })
    }

    // simple = both (("or" | "||") both)*
    pub(super) fn simple(&mut self) -> Parsed<Expression<'a>> {
        self.chain(&["or", "||"], Self::both)
    }

    // both = negation (("and" | "&&") negation)*
    fn both(&mut self) -> Parsed<Expression<'a>> {
        self.chain(&["and", "&&"], Self::negation)
    }

    // negation = ("not" | "~") negation | sum (compare sum)?
    fn negation(&mut self) -> Parsed<Expression<'a>> {
        match self.take_any(&["not", "~"]) {
            Some(operator) => self.prefix(operator, Self::negation),
            None => self.chain(COMPARISONS, Self::sum),
        }
    }

    // sum = product (("+" | "-") product)*
    fn sum(&mut self) -> Parsed<Expression<'a>> {
        self.chain(&["+", "-"], Self::product)
    }

    // product = prefixed (("*" | "/" | "%") prefixed)*
    fn product(&mut self) -> Parsed<Expression<'a>> {
        self.chain(&["*", "/", "%"], Self::prefixed)
    }

    // prefixed = ("-" | "*" | "?") prefixed | atom
    fn prefixed(&mut self) -> Parsed<Expression<'a>> {
        let Some(operator) = self.take_any(&["-", "*", "?", "++", "--"]) else { return self.atom() };
        let what = format!("prefix `{}`", operator.text);
        let has = |feature| self.dialect.has(feature);
        let help = match operator.text {
            "-" if !has(Feature::Negation) => {
                let error = self.lack(&what, operator.span, "subtract from zero: `0 - x`");
                self.report(self.dialect.point_to_wider(Feature::Negation, error));
                None
            }
            "-" => None,
            "*" if has(Feature::WholeArrays) => None,
            "?" if has(Feature::Random) => None,
            "++" | "--" if has(Feature::AddingAssignments) => {
                Some("put it after the variable, where it gives the new value")
            }
            _ => Some("an operand belongs here"),
        };
        if let Some(help) = help {
            return Err(self.lacks(&what, operator.span, help));
        }
        self.prefix(operator, Self::prefixed)
    }

    fn prefix(
        &mut self,
        operator: Name<'a>,
        operand: fn(&mut Self) -> Parsed<Expression<'a>>,
    ) -> Parsed<Expression<'a>> {
        let operand = self.deeper(operand)?;
        Ok(Expression { span: operator.span.to(operand.span), kind: Kind::Prefix(operator, operand.into()) })
    }

    // atom = NUMBER | CHAR | STRING | "true" | "false" | call | place | "(" expression ")"
    fn atom(&mut self) -> Parsed<Expression<'a>> {
        let token = self.token();
        let kind = match &token.kind {
            scanner::Kind::Name if self.ahead(1).text == "(" => return self.call(),
            scanner::Kind::Name => return self.place(),
            &scanner::Kind::Number(value) => Kind::Constant(Scalar::Int, value),
            &scanner::Kind::Character(value) => Kind::Constant(Scalar::Char, value),
            scanner::Kind::String(characters) => Kind::String(characters.clone()),
            _ if self.sees("true") || self.sees("false") => Kind::Constant(Scalar::Bool, self.sees("true").into()),
            _ if self.take("(") => {
                let inside = self.deeper(Self::expression)?;
                return self.expect(")").map(|()| Expression { span: token.span.to(self.previous()), ..inside });
            }
            _ => return Err(self.report(self.wanted("an expression"))),
        };
        Ok(Expression { kind, span: self.advance().span })
    }

    // call = NAME "(" (expression ("," expression)*)? ")"
    fn call(&mut self) -> Parsed<Expression<'a>> {
        let (name, _, mut arguments) = (self.advance(), self.advance(), Vec::new());
        while if arguments.is_empty() { !self.sees(")") } else { self.take(",") } {
            arguments.push(self.deeper(Self::expression)?);
        }
        self.expect(")").map(|()| Expression { kind: Kind::Call(name, arguments), span: name.span.to(self.previous()) })
    }

    // place = NAME ("[" expression "]")?
    pub(super) fn place(&mut self) -> Parsed<Expression<'a>> {
        let name = self.name()?;
        if !self.take("[") {
            return Ok(Expression { kind: Kind::Name(name.text), span: name.span });
        }
        let ends_argument = [",", ")"].contains(&self.ahead(1).text);
        if ends_argument && self.dialect.has(Feature::BracketedArguments) && self.take("]") {
            return Ok(Expression { kind: Kind::Name(name.text), span: name.span });
        }
        let index = self.deeper(Self::expression)?;
        self.expect("]")
            .map(|()| Expression { kind: Kind::Element(name, index.into()), span: name.span.to(self.previous()) })
    }
}
