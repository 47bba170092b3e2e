//! Statements.

use super::super::ast::{Expression, Statement};
use super::super::dialect::{Edition, Feature};
use super::super::scanner::Kind;
use super::{GivenUp, MAX_NESTING, Parsed, Parser};
use crate::source::Diagnostic;

impl<'a> Parser<'_, 'a> {
    // statement = expression? ";" | block | if | while | foreach | for | "break" ";" | "return" expression? ";"
    pub(super) fn statement(&mut self) -> Parsed<Statement<'a>> {
        let first = self.token();
        if first.text == "do" && self.ahead(1).text == "{" {
            return Err(self.give_up_do_while());
        }
        if first.kind == Kind::Name
            && let Some(help) = self.foreign_statement()
        {
            return Err(self.give_up_foreign(help));
        }
        self.refuse_unknown_type(false)?;
        match if first.kind == Kind::Fixed { first.text } else { "" } {
            "{" => self.nested(Self::block),
            "if" => self.if_statement(),
            "while" => {
                self.advance();
                Ok(Statement::While { condition: self.condition("do")?, body: self.body()? })
            }
            "foreach" => self.foreach(),
            "for" if self.ahead(1).text == "(" => Err(self.give_up_foreign("it writes `for i = 0 to n do`")),
            "for" => self.counting_loop(),
            "else" => Err(self.report(
                Diagnostic::error("syntax", "this `else` follows no `if`")
                    .at(first.span)
                    .help("an `if` with several statements needs braces round them"),
            )),
            "break" => {
                self.advance();
                self.expect(";").map(|()| Statement::Break(first.span))
            }
            "return" => {
                self.advance();
                let value = if self.sees(";") || self.sees("}") { None } else { Some(self.expression()?) };
                let span = first.span.to(self.previous());
                self.expect(";").map(|()| Statement::Return(value, span))
            }
            ";" => self.expect(";").map(|()| Statement::Block(Vec::new(), first.span)),
            _ => {
                let expression = self.expression()?;
                self.expect(";").map(|()| Statement::Expression(expression))
            }
        }
    }

    /// What to write in place of a statement that starts with another language's keyword.
    fn foreign_statement(&self) -> Option<&'static str> {
        let next = self.ahead(1);
        let has_semicolon = || {
            (2..100)
                .map(|distance| self.ahead(distance).text)
                .take_while(|&text| text != ")")
                .any(|text| text == ";" || text == "in")
        };
        Some(match (self.token().text, self.dialect.edition()) {
            ("for" | "foreach", _) if next.text == "(" && !has_semicolon() => return None,
            ("for" | "foreach", _) if next.text != "(" && next.kind != Kind::Name => return None,
            ("foreach", Edition::Idaho2022) => "it writes `for i = 0 to *a do`",
            ("for", Edition::Idaho2013) => "use `while`, or `foreach (i in n)`",
            ("for" | "foreach", _) => "use `while`",
            ("break" | "continue", _) if next.text == ";" => "put the test in the loop's condition, or use `if`",
            _ => return None,
        })
    }

    fn give_up_foreign(&mut self, help: &str) -> GivenUp {
        let keyword = self.advance();
        let gave_up = self.lacks(&format!("such `{}` statement", keyword.text), keyword.span, help);
        // Its heading may have semicolons, at which recovery would stop too soon.
        let mut depth = i32::from(self.take("("));
        while depth > 0 && self.token().kind != Kind::End && !self.sees("{") {
            depth += i32::from(self.sees("(")) - i32::from(self.sees(")"));
            self.advance();
        }
        gave_up
    }

    fn give_up_do_while(&mut self) -> GivenUp {
        let keyword = self.advance();
        let gave_up = self.lacks("`do ... while` loop", keyword.span, "use `while`, with the test first");
        // Recovery would take the `while` for the start of another loop.
        if self.nested(Self::block).is_ok() {
            self.take("while");
        }
        gave_up
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<Statement<'a>>) -> Parsed<Statement<'a>> {
        if self.statement_depth == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.statement_depth += 1;
        let statement = parse(self);
        self.statement_depth -= 1;
        statement
    }

    /// The statement that an `if` or a loop governs. Braces round it add no depth of their own.
    fn body(&mut self) -> Parsed<Box<Statement<'a>>> {
        self.nested(|this| if this.sees("{") { this.block() } else { this.statement() }).map(Box::new)
    }

    // block = "{" ("static"? variables)* statement* "}"
    pub(super) fn block(&mut self) -> Parsed<Statement<'a>> {
        let (opening, mut statements, mut has_statement) = (self.advance().span, Vec::new(), false);
        while !self.take("}") {
            let is_function = self.sees_item()
                && (!self.sees_type() || self.ahead(2).text == "(")
                && self.foreign_statement().is_none();
            if self.token().kind == Kind::End || is_function {
                // Text that was lost, in a comment or a string that never closed, may have had the brace.
                if self.tokens[self.position.saturating_sub(1)].kind != Kind::Mistake {
                    self.report(self.wanted("`}`").related(opening, "to close this"));
                }
                break;
            }
            let start = self.position;
            let parsed = if self.sees_type() {
                if has_statement {
                    let error =
                        Diagnostic::error("c-syntax", "a declaration must come before the statements of its block")
                            .at(self.token().span);
                    self.report(error.help("move it up, or open a new block with `{`"));
                }
                let is_static = self.take("static");
                let variables = self.type_name().and_then(|scalar| self.variables(scalar, is_static));
                variables.map(|variables| statements.extend(variables.into_iter().map(Statement::Declaration)))
            } else {
                self.statement().map(|statement| {
                    has_statement = true;
                    statements.push(statement);
                })
            };
            if parsed.is_err() {
                self.recover(start);
            }
        }
        Ok(Statement::Block(statements, self.previous()))
    }

    // condition = "(" expression ")" in Louden and Guelph, "(" simple ")" in 2013, and simple KEYWORD in 2022
    fn condition(&mut self, keyword: &str) -> Parsed<Expression<'a>> {
        let (is_2022, start) = (self.dialect.edition() == Edition::Idaho2022, self.token().span);
        let is_bracketed = !is_2022 && self.take("(");
        let condition = if self.dialect.has(Feature::IntConditions) { self.expression()? } else { self.simple()? };
        if self.sees("=") {
            let span = self.token().span;
            return Err(self.report(
                Diagnostic::error("c-syntax", "an assignment cannot be a condition").at(span).mend(
                    "to compare, write `==`",
                    span,
                    "==",
                ),
            ));
        }
        if is_bracketed {
            self.expect(")")?;
        }
        if is_2022 {
            if !self.take(keyword) {
                self.supply(keyword);
            }
            return Ok(condition);
        }
        // Here the keyword is an ordinary name, so it may be the start of the body.
        let next = self.ahead(1);
        let starts_body =
            next.kind != Kind::Fixed || ["{", "if", "while", "foreach", "break", "return"].contains(&next.text);
        let has_keyword = self.token().text == keyword && (starts_body || !is_bracketed);
        if has_keyword || !is_bracketed {
            let message = format!("{} puts a condition in brackets", self.dialect.name());
            let span = start.to(self.previous());
            self.report(if has_keyword {
                Diagnostic::error("c-syntax", format!("{message}, with no `{keyword}`"))
                    .at(span.to(self.token().span))
                    .note("`then` and `do` belong to `--machine c-2022`")
            } else {
                Diagnostic::error("c-syntax", message).at(span).help("add `(` before it and `)` after it")
            });
            self.position += usize::from(has_keyword);
        }
        Ok(condition)
    }

    // if = "if" condition statement ("else" statement)?
    fn if_statement(&mut self) -> Parsed<Statement<'a>> {
        let mut arms = Vec::new();
        while self.take("if") {
            arms.push((self.condition("then")?, *self.body()?));
            if !self.take("else") {
                return Ok(Statement::If { arms, otherwise: None });
            }
        }
        Ok(Statement::If { arms, otherwise: Some(self.body()?) })
    }

    // foreach = "foreach" "(" place "in" simple ")" statement
    fn foreach(&mut self) -> Parsed<Statement<'a>> {
        self.advance();
        self.expect("(")?;
        let place = self.place()?;
        self.expect("in")?;
        let source = self.simple()?;
        self.expect(")")?;
        Ok(Statement::Foreach { place, source, body: self.body()? })
    }

    // for = "for" NAME "=" simple "to" simple ("by" simple)? "do" statement
    fn counting_loop(&mut self) -> Parsed<Statement<'a>> {
        self.advance();
        let name = self.name()?;
        self.expect("=")?;
        let mut range = vec![self.simple()?];
        self.expect("to")?;
        range.push(self.simple()?);
        if self.take("by") {
            range.push(self.simple()?);
        }
        if !self.take("do") {
            self.supply("do");
        }
        Ok(Statement::For { name, range, body: self.body()?, end: self.previous() })
    }
}
