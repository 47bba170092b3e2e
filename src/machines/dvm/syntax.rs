//! One line of DvmAsm as a tree. Names and parameters get their meaning later, in `evaluate`.

use super::MAX_NESTING;
use super::assembly::Register;
use super::lexer::{Kind, Token, tokens};
use super::table;
use crate::source::{Cursor, Diagnostic, Span, quoted};

#[derive(Clone, Debug)]
pub(super) struct Statement<'a> {
    pub label: Option<(&'a str, Span)>,
    /// A name or a parameter.
    pub operator: Token<'a>,
    pub operands: Vec<Expression<'a>>,
    /// From the operator to the last operand.
    pub span: Span,
    /// The bytes of text that it has, as a measure of the work in it.
    pub size: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Expression<'a> {
    pub shape: Shape<'a>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Shape<'a> {
    Atom(Token<'a>),
    Unary(char, Box<Expression<'a>>),
    /// Operations of one precedence, from left to right.
    Chain(Box<Expression<'a>>, Vec<(char, Expression<'a>)>),
    /// `[...]`
    Store(Box<Expression<'a>>),
}

impl<'a> Statement<'a> {
    /// The first operator or atom that passes a test.
    pub fn find_token(&self, test: &impl Fn(&Token) -> bool) -> Option<&Token<'a>> {
        let in_operands = || self.operands.iter().find_map(|operand| operand.find_token(test));
        Some(&self.operator).filter(|operator| test(operator)).or_else(in_operands)
    }
}

impl<'a> Expression<'a> {
    fn find_token(&self, test: &impl Fn(&Token) -> bool) -> Option<&Token<'a>> {
        match &self.shape {
            Shape::Atom(token) => test(token).then_some(token),
            Shape::Unary(_, inside) | Shape::Store(inside) => inside.find_token(test),
            Shape::Chain(first, rest) => {
                first.find_token(test).or_else(|| rest.iter().find_map(|(_, next)| next.find_token(test)))
            }
        }
    }
}

/// A line that does not parse. Its label still counts, so that uses of it add no errors.
pub(super) struct Unparsed<'a> {
    pub label: Option<(&'a str, Span)>,
    pub error: Diagnostic,
}

// statement = LABEL? operator operand*
pub(super) fn statement(line: Cursor<'_>) -> Result<Option<Statement<'_>>, Unparsed<'_>> {
    let mut all = Vec::new();
    let lexed = tokens(line, &mut all);
    let label = all
        .first()
        .filter(|first| !first.follows_blank && first.kind == Kind::Name)
        .map(|first| (first.text, first.span));
    let rest = &all[usize::from(label.is_some())..];
    let is_operator = |token: &Token| {
        token.kind == Kind::Name && Register::named(token.text).is_none() || matches!(token.kind, Kind::Parameter(_))
    };
    let parsed = lexed.and_then(|()| match (label, rest.first()) {
        (None, None) => Ok(None),
        (_, Some(operator)) if is_operator(operator) => {
            let mut parser = Parser {
                rest: &rest[1..],
                end: all[all.len() - 1].span,
                depth: 0,
                is_greedy: table::is_declaration(operator.text),
            };
            let operands = parser.operands()?;
            let span = operator.span.to(parser.end);
            Ok(Some(Statement {
                label,
                operator: operator.clone(),
                operands,
                span,
                size: (span.end - span.start) as usize,
            }))
        }
        (Some((name, span)), _) if is_statement_name(name) => Err(in_first_column(name, span)),
        (Some((_, span)), None) => Err(Diagnostic::error("dangling-label", "this label has no statement on its line")
            .at(span)
            .mend("`nix` is a place for a label", span.after(), " nix")),
        (_, Some(other)) => Err(Diagnostic::error(
            "expected-instruction",
            format!("expected an operation, found {}", quoted(other.text)),
        )
        .at(other.span)),
    });
    parsed.map_err(|error| Unparsed { label: label.filter(|(name, _)| !is_statement_name(name)), error })
}

pub(super) fn is_statement_name(name: &str) -> bool {
    table::find(name).is_some() || table::is_declaration(name)
}

pub(super) fn in_first_column(name: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error("first-column", format!("{} is in the first column, so it is a label", quoted(name)))
        .at(span);
    error.mend("indent the statement", span, format!("    {name}"))
}

struct Parser<'t, 'a> {
    rest: &'t [Token<'a>],
    /// The line's last token.
    end: Span,
    depth: usize,
    /// There is only one operand, so no sign can start another.
    is_greedy: bool,
}

impl<'a> Parser<'_, 'a> {
    fn operands(&mut self) -> Result<Vec<Expression<'a>>, Diagnostic> {
        let mut operands: Vec<Expression> = Vec::new();
        while let Some(next) = self.rest.first() {
            if !next.follows_blank && !operands.is_empty() && next.kind != Kind::Mark('[') {
                return Err(self.missing("a blank or an operator"));
            }
            operands.push(self.operand()?);
        }
        Ok(operands)
    }

    // operand = "[" sum "]" | REGISTER | TEXT | REAL | sum
    fn operand(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let first = &self.rest[0];
        if first.kind == Kind::Mark('[') {
            let (inside, span) = self.enclosed(']')?;
            return Ok(Expression { shape: Shape::Store(Box::new(inside)), span });
        }
        if matches!(first.kind, Kind::Text(_) | Kind::Real(_)) || Register::named(first.text).is_some() {
            self.rest = &self.rest[1..];
            return Ok(Expression { shape: Shape::Atom(first.clone()), span: first.span });
        }
        self.sum()
    }

    // sum = ("+" | "-" | "~")? term (("+" | "-" | "|" | "^") term)*
    fn sum(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let first = match self.take_mark("+-~") {
            Some((mark, span)) => {
                let term = self.term()?;
                Expression { span: span.to(term.span), shape: Shape::Unary(mark, Box::new(term)) }
            }
            None => self.term()?,
        };
        let mut rest = Vec::new();
        while !self.starts_operand()
            && let Some((mark, _)) = self.take_mark("+-|^")
        {
            rest.push((mark, self.term()?));
        }
        Ok(chain(first, rest))
    }

    /// In `inv f 1 -2`, a sign with a blank before it and none after starts the next operand.
    fn starts_operand(&self) -> bool {
        let is_prefix = matches!(self.rest, [sign, next, ..] if sign.follows_blank && !next.follows_blank && "+-".contains(sign.text));
        is_prefix && self.depth == 0 && !self.is_greedy
    }

    // term = factor (("*" | "/" | "&") factor)*, and in an address `4dx` is `4*dx`
    fn term(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let (first, mut rest) = (self.factor()?, Vec::new());
        loop {
            let is_scaled = self.depth > 0
                && self.rest.first().is_some_and(|next| !next.follows_blank && Register::named(next.text).is_some());
            let Some(mark) = self.take_mark("*/&").map(|(mark, _)| mark).or(is_scaled.then_some('*')) else {
                return Ok(chain(first, rest));
            };
            rest.push((mark, self.factor()?));
        }
    }

    // factor = NAME | INTEGER | OPTION | PARAMETER | "(" sum ")"
    fn factor(&mut self) -> Result<Expression<'a>, Diagnostic> {
        match self.rest.split_first() {
            Some((token, _)) if token.kind == Kind::Mark('(') => {
                let (inside, span) = self.enclosed(')')?;
                Ok(Expression { span, ..inside })
            }
            Some((token, rest))
                if matches!(token.kind, Kind::Name | Kind::Integer(_) | Kind::Option(_) | Kind::Parameter(_)) =>
            {
                self.rest = rest;
                Ok(Expression { shape: Shape::Atom(token.clone()), span: token.span })
            }
            _ => Err(self.missing("a number or a name")),
        }
    }

    fn enclosed(&mut self, closing: char) -> Result<(Expression<'a>, Span), Diagnostic> {
        let opening = self.rest[0].span;
        if self.depth == MAX_NESTING {
            return Err(
                Diagnostic::error("too-deep", format!("brackets are nested more than {MAX_NESTING} deep")).at(opening)
            );
        }
        (self.rest, self.depth) = (&self.rest[1..], self.depth + 1);
        let inside = self.sum()?;
        self.depth -= 1;
        match self.take_mark(closing.encode_utf8(&mut [0; 4])) {
            Some((_, span)) => Ok((inside, opening.to(span))),
            None => Err(Diagnostic { code: "missing-bracket", ..self.missing(&format!("`{closing}`")) }
                .related(opening, "to close this")),
        }
    }

    fn take_mark(&mut self, marks: &str) -> Option<(char, Span)> {
        let (&Token { kind: Kind::Mark(mark), span, .. }, rest) = self.rest.split_first()? else { return None };
        marks.contains(mark).then(|| self.rest = rest).map(|()| (mark, span))
    }

    fn missing(&self, wanted: &str) -> Diagnostic {
        let (found, span) = self
            .rest
            .first()
            .map_or(("the end of the line".to_owned(), self.end.after()), |token| (quoted(token.text), token.span));
        Diagnostic::error("bad-operand", format!("expected {wanted}, found {found}")).at(span)
    }
}

fn chain<'a>(first: Expression<'a>, rest: Vec<(char, Expression<'a>)>) -> Expression<'a> {
    match rest.last() {
        Some((_, last)) => Expression { span: first.span.to(last.span), shape: Shape::Chain(Box::new(first), rest) },
        None => first,
    }
}
