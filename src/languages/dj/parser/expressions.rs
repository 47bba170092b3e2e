//! Expressions, by precedence climbing over the edition's levels.

use super::super::ast::{Kind, Node};
use super::super::scanner::foreign_operator;
use super::{Parser, java, syntax};
use crate::languages::tokens::{MAX_NESTING, Parsed, Reported, Sort, Token};
use crate::source::Span;

/// `1 + (1 + (...` has one at each depth, and this leaves room for another beside each.
const MOST_PENDING: usize = 2 * MAX_NESTING;

/// The operator of DJ's that one of Java's binds like.
fn binds_like(operator: &str) -> &str {
    match operator {
        "!=" => "==",
        "<=" | ">=" => "<",
        _ => operator,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Node> {
        self.above(0)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.tokens.descend()?;
        let parsed = parse(self);
        self.tokens.ascend();
        parsed
    }

    /// An operand, and all the operators after it that bind more tightly than `floor`.
    fn above(&mut self, floor: u8) -> Parsed<Node> {
        let (mut left, mut unchained) = (self.operand()?, None);
        loop {
            let operator = self.tokens.token();
            let like = binds_like(operator.text);
            left = match self.edition.level(like).filter(|_| operator.sort != Sort::Name && like != "!") {
                _ if operator.is(".") => self.member_access(left)?,
                Some(level) if level > floor && unchained != Some(level) => {
                    unchained = matches!(like, "==" | "<" | ">" | "instanceof").then_some(level);
                    self.operation(left, level)?
                }
                Some(level) if level > floor || like == "=" => return Err(self.misplaced(operator, &left)),
                _ => return Ok(left),
            };
        }
    }

    fn misplaced(&mut self, operator: Token, left: &Node) -> Reported {
        self.tokens.fail(if operator.is("=") {
            let error = syntax("only a variable or a field can be assigned to", left.span);
            error.mend("to compare, write `==`", operator.span, "==")
        } else {
            let error =
                syntax(format!("`{}` cannot follow another test without brackets", operator.text), operator.span);
            error.related(left.mark, format!("in {} the two bind equally, and do not chain", self.edition.name))
        })
    }

    fn operation(&mut self, left: Node, level: u8) -> Parsed<Node> {
        let (operator, start) = (self.tokens.advance(), left.span);
        if operator.is("instanceof") {
            self.name("the name of a class")?;
            return Ok(self.finish(Kind::InstanceOf, self.tokens.previous(), start, vec![left]));
        } else if self.pending == MOST_PENDING {
            return Err(self.tokens.too_deep());
        }
        self.pending += 1;
        let right = self.above(level);
        self.pending -= 1;
        let right = right?;
        self.mend_operator(left.span, operator, right.span);
        Ok(self.finish(Kind::Binary, operator, start, vec![left, right]))
    }

    fn finish(&self, kind: Kind, mark: Token, start: Span, children: Vec<Node>) -> Node {
        Node::new(kind, mark, self.tokens.since(start), children)
    }

    /// Adds a mend to what the scanner has said of an operator that this edition lacks.
    fn mend_operator(&mut self, left: Span, operator: Token, right: Span) {
        let Some(error) = foreign_operator(self.edition, operator.text, operator.span) else { return };
        let Some((a, b)) = self.tokens.excerpt(left).zip(self.tokens.excerpt(right)) else { return };
        let (own, logic) = (self.edition.comparison, self.edition.logic());
        let text = match operator.text {
            "!=" => format!("!({a} == {b})"),
            "<" | ">" => format!("{b} {own} {a}"),
            "<=" | ">=" if operator.text.starts_with(own) => format!("!({b} {own} {a})"),
            "<=" | ">=" => format!("!({a} {own} {b})"),
            _ => format!("!(!({a}) {logic} !({b}))"),
        };
        self.tokens.diagnostics.replace(error.code, error.mend("write it so", left.to(right), text));
    }

    // access = "." NAME (arguments | "=" expression)?
    fn member_access(&mut self, object: Node) -> Parsed<Node> {
        self.tokens.advance();
        self.name("the name of a field or a method")?;
        self.named(self.tokens.previous(), object.span, vec![object], [Kind::Field, Kind::SetField, Kind::CallOn])
    }

    /// What follows a name makes it one of `kinds`: a use, an assignment or a call.
    fn named(&mut self, name: Token, start: Span, mut children: Vec<Node>, kinds: [Kind; 3]) -> Parsed<Node> {
        let kind = if self.tokens.eat("=") {
            children.push(self.nested(Self::expression)?);
            kinds[1]
        } else if self.tokens.sees("(") {
            let mut arguments = self.nested(|parser| parser.bracketed_list("argument", Self::expression))?;
            if arguments.is_empty() && !self.edition.has(",") {
                arguments.push(Node::leaf(Kind::Mistake, name));
            }
            children.append(&mut arguments);
            kinds[2]
        } else {
            kinds[0]
        };
        Ok(self.finish(kind, name, start, children))
    }

    fn operand(&mut self) -> Parsed<Node> {
        let first = self.tokens.token();
        let kind = match (first.sort, first.text) {
            (Sort::Name, _) => {
                self.tokens.advance();
                return self.named(first, first.span, Vec::new(), [Kind::Name, Kind::Assign, Kind::Call]);
            }
            (Sort::Number, _) => Kind::Number,
            (_, "true" | "false") => Kind::Boolean,
            (_, "null") => Kind::Null,
            (_, "this") => Kind::This,
            (_, "new" | "readNat") => return self.without_operands(),
            (_, "(" | "!" | "assert" | "printNat" | "if" | "for" | "while") => return self.nested(Self::compound),
            _ => {
                let error = self.tokens.instead_of("an expression");
                return Err(self.tokens.fail(if first.is("-") {
                    error.help("no number in DJ is negative")
                } else {
                    error
                }));
            }
        };
        Ok(Node::leaf(kind, self.tokens.advance()))
    }

    // "new" NAME "(" ")" | "readNat" "(" ")"
    fn without_operands(&mut self) -> Parsed<Node> {
        let first = self.tokens.advance();
        let is_new = first.is("new") && self.name("the name of a class").map(|_| true)?;
        let mark = self.tokens.previous();
        if !self.tokens.eat("(") {
            self.tokens.fail(self.tokens.missing("()"));
        } else if !self.tokens.eat(")") {
            let help =
                if is_new { "DJ has no constructors; set the fields afterwards" } else { "write `x = readNat()`" };
            return Err(self.tokens.fail(self.tokens.instead_of("`)`").help(help)));
        }
        Ok(self.finish(if is_new { Kind::New } else { Kind::Read }, mark, first.span, Vec::new()))
    }

    /// An operand that starts with a mark or a keyword, and has others inside it.
    fn compound(&mut self) -> Parsed<Node> {
        if self.tokens.sees("(") {
            let (start, mut inside) = (self.tokens.token().span, self.bracketed()?);
            inside.span = self.tokens.since(start);
            return Ok(inside);
        }
        let first = self.tokens.advance();
        let (kind, children) = match first.text {
            "!" => (Kind::Not, vec![self.above(self.edition.level("!").unwrap_or_default())?]),
            "assert" => (Kind::Assert, vec![self.expression()?]),
            "printNat" => (Kind::Print, vec![self.bracketed()?]),
            "if" => (Kind::If, self.choice(first)?),
            "while" => (Kind::While, vec![self.heading(Self::bracketed)?, self.block()?]),
            _ => (Kind::For, self.counting_loop()?),
        };
        Ok(self.finish(kind, first, first.span, children))
    }

    fn bracketed(&mut self) -> Parsed<Node> {
        let opening = self.tokens.token().span;
        self.tokens.expect("(")?;
        let inside = self.expression()?;
        self.tokens.close_bracket(opening)?;
        Ok(inside)
    }

    /// After a mistake in the heading of an `if` or a loop, parsing goes on at its block.
    fn heading(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Node>) -> Parsed<Node> {
        let first = self.tokens.token();
        parse(self).or_else(|reported| {
            while !self.tokens.token().starts_line && !self.tokens.token().is_any(&["{", "}"]) {
                self.tokens.advance();
            }
            if self.tokens.sees("{") { Ok(Node::leaf(Kind::Mistake, first)) } else { Err(reported) }
        })
    }

    fn block(&mut self) -> Parsed<Node> {
        if self.tokens.sees("{") {
            return Ok(self.list(false));
        }
        let first = self.tokens.token();
        let help =
            if first.is("if") { "write `else { if ... ; }`" } else { "write `{ ...; }`, even for one expression" };
        self.tokens.fail(java("the braces cannot be left out", first.span).help(help));
        self.nested(Self::expression)?;
        if self.tokens.sees(";") && self.tokens.ahead(1).is("else") {
            self.tokens.advance();
        }
        Ok(Node::leaf(Kind::Mistake, first))
    }

    // "if" "(" expression ")" list "else" list
    fn choice(&mut self, keyword: Token) -> Parsed<Vec<Node>> {
        let (test, then) = (self.heading(Self::bracketed)?, self.block()?);
        if self.tokens.sees(";") && self.tokens.ahead(1).is("else") {
            self.stray_semicolon();
        }
        if self.tokens.eat("else") {
            return Ok(vec![test, then, self.block()?]);
        }
        let added = if self.tokens.sees(";") { " else { 0; }" } else { " else { 0; };" };
        let error = java("in DJ, every `if` has an `else`", keyword.span)
            .note("`if` gives the value of one branch or the other");
        self.tokens.fail(error.mend("add one", then.span.after(), added));
        Ok(vec![test, then, Node::leaf(Kind::Mistake, keyword)])
    }

    // "for" "(" expression ";" expression ";" expression ")" list
    fn counting_loop(&mut self) -> Parsed<Vec<Node>> {
        let mut heading = self.heading(|parser| {
            let (opening, mut parts) = (parser.tokens.token(), Vec::new());
            for before in ["(", ";", ";"] {
                parser.tokens.expect(before)?;
                if parser.sees_declaration() {
                    parser.is_partial = true;
                    let error = java("a `for` cannot declare its variable", parser.tokens.token().span);
                    return Err(parser.tokens.fail(error.help("declare it at the start of the method or `main`")));
                }
                parts.push(parser.expression()?);
            }
            parser.tokens.close_bracket(opening.span)?;
            Ok(parser.finish(Kind::List, opening, opening.span, parts))
        })?;
        let mut parts =
            if heading.kind == Kind::List { std::mem::take(&mut heading.children) } else { vec![heading; 3] };
        parts.push(self.block()?);
        Ok(parts)
    }
}
