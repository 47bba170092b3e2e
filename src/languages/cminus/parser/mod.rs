//! A recursive-descent parser. This file has its machinery and the declarations.
//!
//! Where a mistake's mend is evident it is reported, and parsing goes on as if it had been made.
//! Otherwise the statement is given up, and its names are marked so that the checker excuses them.

mod expressions;
mod habits;
mod statements;

use super::ast::{Function, Item, Name, Program, Statement, Variable};
use super::dialect::{Dialect, Edition, Feature};
use super::lenience::tolerate;
use super::scanner::{Kind, Token};
use crate::ir::Scalar;
use crate::source::{Diagnostic, Diagnostics, Span, join_or, quoted};

const MAX_NESTING: usize = 256;

/// The mistake has been reported.
struct GivenUp;

type Parsed<T> = Result<T, GivenUp>;

struct Parser<'t, 'a> {
    dialect: Dialect,
    is_lenient: bool,
    tokens: &'t [Token<'a>],
    position: usize,
    expression_depth: usize,
    statement_depth: usize,
    /// The position of the last error. A second at the same token would be its echo.
    last_error: Option<usize>,
    program: Program<'a>,
    diagnostics: &'t mut Diagnostics,
}

// program = item+
pub(super) fn parse<'a>(
    dialect: Dialect,
    is_lenient: bool,
    tokens: &[Token<'a>],
    diagnostics: &mut Diagnostics,
) -> Program<'a> {
    let mentions_bool = tokens.iter().any(|token| matches!(token.text, "bool" | "true" | "false"));
    let program = Program { has_gaps: diagnostics.has_errors(), mentions_bool, ..Program::default() };
    let mut parser = Parser {
        dialect,
        is_lenient,
        tokens,
        position: 0,
        expression_depth: 0,
        statement_depth: 0,
        last_error: None,
        program,
        diagnostics,
    };
    while parser.token().kind != Kind::End {
        let start = parser.position;
        if parser.item().is_err() {
            parser.recover(start);
            // What follows a stray `}` is the rest of some function, and would all be wrong out here.
            while parser.token().kind != Kind::End && !parser.sees_item() {
                parser.program.unread += usize::from(parser.sees(";"));
                parser.position += 1;
            }
            parser.excuse(start);
        }
    }
    parser.remove_prototypes();
    parser.program
}

impl<'t, 'a> Parser<'t, 'a> {
    fn token(&self) -> &'t Token<'a> {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> &'t Token<'a> {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Span {
        self.tokens[self.position.saturating_sub(1)].span
    }

    fn advance(&mut self) -> Name<'a> {
        let Token { text, span, .. } = *self.token();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        Name { text, span }
    }

    fn sees(&self, text: &str) -> bool {
        let token = self.token();
        // The first bytes nearly always differ, which saves a call of `memcmp`.
        token.kind == Kind::Fixed && token.text.bytes().next() == text.bytes().next() && token.text == text
    }

    fn take_any(&mut self, texts: &[&str]) -> Option<Name<'a>> {
        texts.iter().any(|text| self.sees(text)).then(|| self.advance())
    }

    fn take(&mut self, text: &str) -> bool {
        self.take_any(&[text]).is_some()
    }

    fn report(&mut self, error: Diagnostic) -> GivenUp {
        if self.last_error.replace(self.position) != Some(self.position) && self.token().kind != Kind::Mistake {
            self.diagnostics.push(error);
        }
        GivenUp
    }

    fn wanted(&self, wanted: &str) -> Diagnostic {
        let Token { kind, text, span, .. } = self.token();
        let found = if *kind == Kind::End { "the end of the file".to_owned() } else { quoted(text) };
        Diagnostic::error("syntax", format!("expected {wanted}, found {found}")).at(*span)
    }

    /// Reports C, or another dialect, that this dialect lacks.
    fn lacks(&mut self, what: &str, span: Span, help: &str) -> GivenUp {
        self.report(self.lack(what, span, help))
    }

    fn lack(&self, what: &str, span: Span, help: &str) -> Diagnostic {
        Diagnostic::error("c-syntax", format!("{} has no {what}", self.dialect.name())).at(span).help(help)
    }

    /// Reports that a token is missing before this one.
    fn supply(&mut self, text: &str) {
        let (end, gap) = (self.previous().after(), if text.starts_with(char::is_alphabetic) { " " } else { "" });
        let error =
            self.wanted(&format!("`{text}`")).at(if self.token().starts_line { end } else { self.token().span });
        self.report(error.mend(format!("add `{text}`"), end, format!("{gap}{text}")));
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) {
            return Ok(());
        }
        if text == ";" && (self.token().starts_line || self.sees("}"))
            || text != ";" && (self.sees(";") || self.sees("{"))
        {
            self.supply(text);
            return Ok(());
        }
        Err(self.report(self.wanted(&format!("`{text}`"))))
    }

    fn name(&mut self) -> Parsed<Name<'a>> {
        if self.token().kind == Kind::Name { Ok(self.advance()) } else { Err(self.report(self.wanted("a name"))) }
    }

    /// Skips to the end of the statement that began at `start`: past a `;` or a block, or up to a `}`.
    fn recover(&mut self, start: usize) {
        let mut depth = 0;
        while self.token().kind != Kind::End {
            let starts_statement =
                ["if", "while", "return", "}"].iter().any(|text| self.sees(text)) || self.sees_type();
            if depth == 0 && self.position > start && (self.sees("}") || starts_statement && self.token().starts_line) {
                break;
            }
            depth += i32::from(self.sees("{")) - i32::from(self.sees("}"));
            self.program.unread += usize::from(depth > 0 && self.sees(";"));
            let ends = depth <= 0 && (self.sees(";") || self.sees("}"));
            self.advance();
            if ends && !self.take("else") {
                break;
            }
        }
        self.excuse(start);
    }

    fn excuse(&mut self, start: usize) {
        let names = self.tokens[start..self.position].iter().filter(|token| token.kind == Kind::Name);
        self.program.doubtful.extend(names.map(|token| token.text));
        self.program.has_gaps = true;
    }

    /// `void` is not reserved in the Idaho dialects, so there it is a type only before a name.
    fn sees_type(&self) -> bool {
        let is_void = self.token().text == "void" && (self.sees("void") || self.ahead(1).kind == Kind::Name);
        is_void || ["int", "bool", "char", "static"].iter().any(|text| self.sees(text))
    }

    /// A declaration or a function's heading, at the very start of a line.
    fn sees_item(&self) -> bool {
        let is_heading = || {
            let closing = (2..200).find(|&distance| self.ahead(distance).text == ")");
            self.ahead(1).text == "(" && closing.is_some_and(|distance| self.ahead(distance + 1).text == "{")
        };
        self.token().starts_line && (self.sees_type() || self.token().kind == Kind::Name && is_heading())
    }

    // type = "int" | "bool" | "char" | "void"
    fn type_name(&mut self) -> Parsed<Option<Scalar>> {
        self.refuse_unknown_type(true)?;
        if !self.sees_type() || self.sees("static") {
            return Err(self.report(self.wanted("a type")));
        }
        let name = self.advance();
        if name.text == "void" && self.dialect.edition() == Edition::Idaho2022 {
            self.lacks("`void`", name.span, "a function that returns nothing has no type in front");
        }
        Ok([("int", Scalar::Int), ("bool", Scalar::Bool), ("char", Scalar::Char)]
            .into_iter()
            .find(|(text, _)| *text == name.text)
            .map(|(_, scalar)| scalar))
    }

    // item = variables | function
    fn item(&mut self) -> Parsed<()> {
        if let Some(keyword) = self.take_any(&["static"]) {
            self.lacks("`static` outside a function", keyword.span, "a global already keeps its value");
        }
        self.refuse_unknown_type(true)?;
        let is_typed = self.sees_type();
        if !is_typed && (self.token().kind != Kind::Name || self.ahead(1).text != "(") {
            return Err(self.report(self.wanted("a declaration or a function")));
        }
        let scalar = if is_typed { self.type_name()? } else { None };
        if self.ahead(1).text != "(" {
            let variables = self.variables(scalar, false)?;
            self.program.items.extend(variables.into_iter().map(Item::Variable));
            return Ok(());
        }
        if !is_typed && self.dialect.has(Feature::CHeadings) {
            self.report(self.wanted(&join_or(self.dialect.types().iter().map(|name| quoted(name)))));
        }
        self.function(scalar)
    }

    // variables = type one ("," one)* ";"
    fn variables(&mut self, scalar: Option<Scalar>, is_static: bool) -> Parsed<Vec<Variable<'a>>> {
        let mut variables = vec![self.variable(scalar, is_static)?];
        while let Some(comma) = self.take_any(&[","]) {
            if !self.dialect.has(Feature::NameLists) && variables.len() == 1 {
                self.lacks("lists of names", comma.span, "declare each variable on its own");
            }
            variables.push(self.variable(scalar, is_static)?);
        }
        self.expect(";").map(|()| variables)
    }

    // one = NAME ("[" NUMBER "]")? (":" simple)?
    fn variable(&mut self, scalar: Option<Scalar>, is_static: bool) -> Parsed<Variable<'a>> {
        let mut variable = Variable { name: self.name()?, scalar, length: None, is_static, initialiser: None };
        if self.take("[") {
            let Kind::Number(length) = self.token().kind else {
                return Err(self.report(self.wanted("the array's length, as a number")));
            };
            self.advance();
            self.expect("]")?;
            variable.length = Some(length);
        }
        let Some(mark) = self.take_any(&[":", "="]) else { return Ok(variable) };
        let is_allowed = self.dialect.has(Feature::Initialisers);
        if !is_allowed {
            self.lacks("initialisers", mark.span, "assign the value in a statement");
        } else if mark.text == "=" {
            self.report(Diagnostic::error("c-syntax", "an initialiser follows a colon").at(mark.span).mend(
                "write `:`",
                mark.span,
                ":",
            ));
        }
        // After the wrong mark, it is likely to break the rules for initialisers too.
        variable.initialiser = Some(self.simple()?).filter(|_| mark.text == ":" && is_allowed);
        Ok(variable)
    }

    // function = type? NAME "(" parameters ")" body, where only 2013's body need not be a block
    // prototype = type NAME "(" parameters ")" ";"
    fn function(&mut self, result: Option<Scalar>) -> Parsed<()> {
        let (name, start) = (self.name()?, self.position);
        let parameters = self.parameters().ok();
        if parameters.is_none() {
            while !(self.token().kind == Kind::End || self.sees("{") || self.take(")")) {
                self.advance();
            }
            self.excuse(start);
        }
        if self.dialect.has(Feature::Prototypes) && self.take(";") {
            let end = self.previous();
            let body = Statement::Block(Vec::new(), end);
            let heading = Function { name, result, parameters, body, is_like_prototype: true, end };
            self.program.items.push(Item::Prototype(heading));
            return Ok(());
        }
        if self.dialect.edition() != Edition::Idaho2013 && !self.sees("{") {
            return Err(match self.sees(";") {
                true => self.report(self.prototype(name.span.to(self.token().span))),
                false => self.report(self.wanted("`{`")),
            });
        }
        let is_like_prototype = self.sees(";");
        let body = if self.sees("{") { self.block() } else { self.statement() }.unwrap_or_else(|GivenUp| {
            self.recover(start);
            Statement::Block(Vec::new(), self.previous())
        });
        let function = Function { name, result, parameters, body, is_like_prototype, end: self.previous() };
        self.program.items.push(Item::Function(function));
        Ok(())
    }

    // Idaho:  parameters = (group (";" group)*)?     group = type formal ("," formal)*
    // Louden: parameters = "void" | type formal ("," type formal)*
    fn parameters(&mut self) -> Parsed<Vec<Variable<'a>>> {
        let (opening, is_like_c) = (self.advance().span, self.dialect.has(Feature::CHeadings));
        let mut parameters = Vec::new();
        let void = (self.token().text == "void" && self.ahead(1).text == ")").then(|| self.advance().span);
        if self.sees(")") {
            let error = Diagnostic::error(
                "c-syntax",
                format!("{} writes no parameters as `({})`", self.dialect.name(), if is_like_c { "void" } else { "" }),
            );
            match void {
                Some(void) if !is_like_c => _ = self.report(error.at(void).mend("leave it out", void, "")),
                None if is_like_c && !self.dialect.has(Feature::OptionalVoid) => {
                    let error = error.at(opening).mend("add `void`", opening.after(), "void");
                    match self.is_lenient {
                        true => tolerate("missing-void", || error, self.diagnostics),
                        false => _ = self.report(self.dialect.point_to_wider(Feature::Lenience, error)),
                    }
                }
                _ => {}
            }
            return self.expect(")").map(|()| parameters);
        }
        let mut scalar = self.type_name()?;
        loop {
            self.refuse_unknown_type(true)?;
            let name = self.name()?;
            let length = if self.take("[") { self.expect("]").map(|()| Some(0))? } else { None };
            parameters.push(Variable { name, scalar, length, is_static: false, initialiser: None });
            let Some(separator) = self.take_any(&[",", ";"]) else { return self.expect(")").map(|()| parameters) };
            let wanted = if self.sees_type() && !is_like_c { ";" } else { "," };
            if separator.text != wanted && (self.sees_type() || is_like_c) {
                let error = Diagnostic::error(
                    "c-syntax",
                    format!("in {}, `{wanted}` comes before a parameter's type", self.dialect.name()),
                );
                self.report(error.at(separator.span).mend(format!("write `{wanted}`"), separator.span, wanted));
            }
            if is_like_c || separator.text == ";" || self.sees_type() {
                scalar = self.type_name()?;
            }
        }
    }

    fn too_deep(&mut self) -> GivenUp {
        let gave_up = self.report(
            Diagnostic::error("too-deep", format!("this is nested more than {MAX_NESTING} deep")).at(self.token().span),
        );
        // Nothing that follows can be matched up with what came before.
        self.position = self.tokens.len() - 1;
        self.last_error = Some(self.position);
        gave_up
    }
}
