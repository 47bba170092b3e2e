//! TINY's grammar.

use super::scanner::{FOREIGN_COMPARISONS, KEYWORDS, foreign_comparison};
use crate::languages::node;
use crate::languages::tokens::{Parsed, Reported, Sort, Token, Tokens};
use crate::source::{Diagnostic, Diagnostics, File, nearest, quoted};

pub(super) type Node = node::Node<Kind>;

/// With the children that each has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Statements.
    List,
    /// A test, a list, and perhaps the list after `else`.
    If,
    /// A list and a test.
    Repeat,
    /// A value.
    Assign,
    Read,
    /// A value.
    Write,
    /// Two operands.
    Compare,
    /// Two operands.
    Arithmetic,
    Number,
    Name,
    /// What could not be parsed.
    Mistake,
}

const OPENERS: &[&str] = &["if", "repeat", "read", "write"];
const CLOSERS: &[&str] = &["else", "end", "until"];

pub(super) fn is_arithmetic(node: &Node) -> bool {
    node.kind == Kind::Arithmetic
}

struct Parser<'a> {
    tokens: Tokens<'a>,
}

// program = statements
pub(super) fn parse(file: &File, tokens: &[Token], diagnostics: &mut Diagnostics) -> Option<Node> {
    let mut parser = Parser { tokens: Tokens::new(tokens, file, diagnostics) };
    let mut program = (!parser.tokens.at_end()).then(|| parser.statements())?;
    while !parser.tokens.at_end() {
        let stray = parser.tokens.token();
        let owner = if stray.is("until") { "repeat" } else { "if" };
        let error = Diagnostic::error("syntax", format!("this `{}` has no `{owner}`", stray.text)).at(stray.span);
        let is_last = stray.is("end") && parser.tokens.ahead(1).sort == Sort::End;
        parser.tokens.fail(if is_last { error.mend("a program needs no `end`", stray.span, "") } else { error });
        parser.tokens.advance();
        parser.skip();
        parser.tokens.eat(";");
        if !parser.is_list_over() {
            program.children.append(&mut parser.statements().children);
        }
    }
    Some(program)
}

impl<'a> Parser<'a> {
    fn is_list_over(&self) -> bool {
        self.tokens.at_end() || self.tokens.token().is_any(CLOSERS)
    }

    fn sees_statement(&self) -> bool {
        self.tokens.token().is_any(OPENERS) || self.tokens.token().sort == Sort::Name && self.tokens.ahead(1).is(":=")
    }

    /// Passes over the rest of a statement that has an error.
    fn skip(&mut self) {
        while !(self.is_list_over() || self.sees_statement() || self.tokens.sees(";")) {
            self.tokens.advance();
        }
    }

    // statements = statement (";" statement)*
    fn statements(&mut self) -> Node {
        let (first, mut statements) = (self.tokens.token(), Vec::new());
        loop {
            match self.statement().map(|statement| statements.push(statement)) {
                Err(Reported) => self.skip(),
                Ok(()) if self.is_list_over() || self.tokens.sees(";") => {}
                Ok(()) => self.separator_is_missing(),
            }
            if self.tokens.eat(";") && self.is_list_over() {
                let span = self.tokens.previous().span;
                let error = Diagnostic::error("syntax", "no `;` may follow the last statement").at(span);
                self.tokens.fail(error.label("in TINY, `;` goes between statements").mend("remove it", span, ""));
            }
            if self.is_list_over() {
                return Node::new(Kind::List, first, self.tokens.since(first.span), statements);
            }
        }
    }

    fn separator_is_missing(&mut self) {
        let error = if self.sees_statement() { self.tokens.missing(";") } else { self.tokens.instead_of("`;`") };
        self.tokens.fail(error);
        self.skip();
    }

    // statement = NAME ":=" expression | "read" NAME | "write" expression | if | repeat
    fn statement(&mut self) -> Parsed<Node> {
        let first = self.tokens.token();
        let (kind, mark, children) = if first.is_any(&["if", "repeat"]) {
            self.tokens.descend()?;
            self.tokens.advance();
            let children = if first.is("if") { self.choice(first) } else { self.repetition(first) };
            self.tokens.ascend();
            (if first.is("if") { Kind::If } else { Kind::Repeat }, first, children)
        } else if self.tokens.eat("write") {
            (Kind::Write, first, vec![self.expression()?])
        } else if self.tokens.eat("read") {
            if self.tokens.token().sort != Sort::Name {
                return Err(self.tokens.fail(self.tokens.instead_of("a variable").help("the form is `read x`")));
            }
            (Kind::Read, self.tokens.advance(), Vec::new())
        } else if first.sort == Sort::Name {
            self.tokens.advance();
            self.assignment_sign(first)?;
            (Kind::Assign, first, vec![self.expression()?])
        } else {
            return Err(self.tokens.fail(self.tokens.instead_of("a statement")));
        };
        Ok(Node::new(kind, mark, self.tokens.since(first.span), children))
    }

    fn assignment_sign(&mut self, name: Token) -> Parsed<()> {
        let sign = self.tokens.token();
        if self.tokens.eat("=") {
            let error = Diagnostic::error("syntax", "`=` compares, and `:=` assigns").at(sign.span);
            self.tokens.complain(error.mend("write `:=`", sign.span, ":="));
        } else if !self.tokens.eat(":=") {
            let error = Diagnostic::error("syntax", format!("{} does not start a statement", quoted(name.text)));
            let error = match (name.text, nearest(name.text, KEYWORDS.iter().copied())) {
                ("while" | "for" | "do", _) => error.at(name.span).help("TINY's one loop is `repeat ... until TEST`"),
                ("int" | "var", _) => error.at(name.span).help("a variable needs no declaration"),
                ("print" | "output" | "writeln", _) => error.at(name.span).did_you_mean(Some("write")),
                (_, Some(keyword)) if name.text.len() > 1 => error.at(name.span).did_you_mean(Some(keyword)),
                _ => self.tokens.instead_of("`:=`"),
            };
            return Err(self.tokens.fail(error));
        }
        Ok(())
    }

    // if = "if" expression "then" statements ("else" statements)? "end"
    fn choice(&mut self, keyword: Token) -> Vec<Node> {
        let test = self.expression().unwrap_or_else(|Reported| self.lost_test());
        if !self.tokens.eat("then") {
            let error =
                if self.sees_statement() { self.tokens.missing("then") } else { self.tokens.instead_of("`then`") };
            self.tokens.fail(error);
            self.lost_test();
            self.tokens.eat("then");
        }
        let mut children = vec![test, self.statements()];
        if self.tokens.eat("else") {
            children.push(self.statements());
        }
        if !self.tokens.eat("end") {
            self.tokens.fail(self.tokens.missing("end").related(keyword.span, "every `if` has an `end` of its own"));
        }
        children
    }

    // repeat = "repeat" statements "until" expression
    fn repetition(&mut self, keyword: Token) -> Vec<Node> {
        let body = self.statements();
        let test = if self.tokens.eat("until") {
            self.expression()
        } else {
            Err(self.tokens.fail(self.tokens.instead_of("`until` and a test").related(keyword.span, "for this loop")))
        };
        vec![body, test.unwrap_or_else(|Reported| self.lost_test())]
    }

    fn lost_test(&mut self) -> Node {
        let first = self.tokens.token();
        while !(self.is_list_over() || self.sees_statement() || self.tokens.token().is_any(&[";", "then"])) {
            self.tokens.advance();
        }
        Node::leaf(Kind::Mistake, first)
    }

    fn sees_comparison(&self) -> bool {
        self.tokens.token().is_any(&["<", "="]) || self.tokens.token().is_any(&FOREIGN_COMPARISONS)
    }

    // expression = sum (("<" | "=") sum)?
    fn expression(&mut self) -> Parsed<Node> {
        let left = self.sum()?;
        if !self.sees_comparison() {
            return Ok(left);
        }
        let (operator, right) = (self.tokens.advance(), self.sum()?);
        if self.sees_comparison() {
            let error = Diagnostic::error("syntax", "comparisons cannot be chained").at(self.tokens.token().span);
            return Err(self.tokens.fail(error.help("put one `if` inside another")));
        }
        if operator.is_any(&FOREIGN_COMPARISONS) {
            self.mend_comparison(&left, operator, &right);
        }
        Ok(Node::new(Kind::Compare, operator, left.span.to(right.span), vec![left, right]))
    }

    fn mend_comparison(&mut self, left: &Node, operator: Token, right: &Node) {
        let (error, whole) = (foreign_comparison(operator.text).at(operator.span), left.span.to(right.span));
        let Some((left, right)) = self.tokens.excerpt(left.span).zip(self.tokens.excerpt(right.span)) else { return };
        let better = match operator.text {
            "==" => error.mend("write `=`", operator.span, "="),
            ">" => error.mend("swap the sides", whole, format!("{right} < {left}")),
            "<=" => error.mend("add 1 to the larger side", whole, format!("{left} < {right} + 1")),
            ">=" => error.mend("swap the sides, and add 1", whole, format!("{right} < {left} + 1")),
            _ => error.help("test with `=`, and do the work after `else`"),
        };
        self.tokens.diagnostics.replace("syntax", better);
    }

    // sum = product (("+" | "-") product)*
    fn sum(&mut self) -> Parsed<Node> {
        self.operations(&["+", "-"], Self::product)
    }

    // product = atom (("*" | "/") atom)*
    fn product(&mut self) -> Parsed<Node> {
        self.operations(&["*", "/"], Self::atom)
    }

    fn operations(&mut self, operators: &[&str], operand: fn(&mut Self) -> Parsed<Node>) -> Parsed<Node> {
        let mut left = operand(self)?;
        while self.tokens.token().is_any(operators) {
            let (operator, right) = (self.tokens.advance(), operand(self)?);
            left = Node::new(Kind::Arithmetic, operator, left.span.to(right.span), vec![left, right]);
        }
        Ok(left)
    }

    // atom = NUMBER | NAME | "(" expression ")"
    fn atom(&mut self) -> Parsed<Node> {
        let first = self.tokens.token();
        match first.sort {
            Sort::Number => Ok(Node::leaf(Kind::Number, self.tokens.advance())),
            Sort::Name => Ok(Node::leaf(Kind::Name, self.tokens.advance())),
            _ if first.is("(") => {
                self.tokens.descend()?;
                self.tokens.advance();
                let inside = self.expression();
                self.tokens.ascend();
                let mut inside = inside?;
                self.tokens.close_bracket(first.span)?;
                inside.span = self.tokens.since(first.span);
                Ok(inside)
            }
            _ => Err(self.not_an_operand(first)),
        }
    }

    fn not_an_operand(&mut self, first: Token) -> Reported {
        let next = self.tokens.ahead(1);
        self.tokens.fail(if first.is("-") && matches!(next.sort, Sort::Number | Sort::Name) {
            let error = Diagnostic::error("syntax", "`-` needs an operand on each side").at(first.span);
            error.mend("subtract from 0", first.span.to(next.span), format!("(0 - {})", next.text))
        } else {
            self.tokens.instead_of("a number, a variable or `(`")
        })
    }
}
