//! DJ's grammar: classes, methods and lists here, and expressions beside it.
//!
//! Most mistakes are habits from Java. Each is reported with its mend, and parsed as what was meant.

mod expressions;

use super::ast::{Class, Declaration, Kind, Method, Name, Node, Program};
use super::edition::{Edition, Family};
use super::scanner;
use crate::languages::tokens::{Parsed, Reported, Sort, Tokens};
use crate::source::{Diagnostic, Diagnostics, File, Span, nearest, quoted};

struct Parser<'a> {
    edition: &'a Edition,
    tokens: Tokens<'a>,
    /// Those of the method that is being parsed.
    locals: Vec<Declaration>,
    /// Operators that are waiting for their right operands.
    pending: usize,
    is_partial: bool,
    /// Java's keyword is a good name, and then `return x;` is a declaration.
    has_class_return: bool,
}

/// Gives nothing if the file holds no program, or is past a limit.
pub(super) fn parse(edition: &Edition, file: &File, diagnostics: &mut Diagnostics) -> Option<Program> {
    let all = scanner::scan(edition, file, diagnostics);
    let tokens = Tokens::new(&all, file, diagnostics);
    let has_class_return = all.windows(2).any(|two| two[0].is("class") && two[1].text == "return");
    let mut parser = Parser { edition, tokens, locals: Vec::new(), pending: 0, is_partial: false, has_class_return };
    (!parser.tokens.at_end()).then(|| parser.program()).filter(|_| !parser.tokens.is_abandoned)
}

fn java(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error("java-syntax", message).at(span)
}

fn syntax(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error("syntax", message).at(span)
}

impl Parser<'_> {
    // program = class* "main" body
    fn program(&mut self) -> Program {
        let (mut classes, mut main) = (Vec::new(), None::<Method>);
        while !self.tokens.at_end() {
            self.access_words();
            let first = self.tokens.token();
            let parsed = if self.sees_class() {
                if let Some(main) = &main {
                    let error = syntax("every class must come before `main`", first.span);
                    self.tokens.complain(error.related(main.name.span, "`main` is here"));
                }
                self.class().map(|class| classes.push(class))
            } else if first.is("main") && main.is_none() {
                main = Some(self.main());
                Ok(())
            } else if self.stray_semicolon() {
                Ok(())
            } else {
                let error =
                    self.tokens.instead_of(if main.is_some() { "the end of the file" } else { "`class` or `main`" });
                let reported = self
                    .tokens
                    .fail(error.did_you_mean(nearest(first.text, ["class", "main"]).filter(|_| main.is_none())));
                self.tokens.advance();
                Err(reported)
            };
            self.is_partial |= parsed.is_err();
            while parsed.is_err() && !self.is_class_over() {
                self.tokens.advance();
            }
        }
        if main.is_none() && !self.is_partial {
            let error = syntax("the program has no `main`", self.tokens.token().span);
            self.tokens.fail(error.help("it must end with a block such as `main { printNat(1); }`"));
        }
        Program { classes, main: main.unwrap_or_default(), is_partial: self.is_partial }
    }

    fn sees_class(&self) -> bool {
        self.tokens.ahead(usize::from(self.tokens.sees("final"))).is("class")
    }

    /// Whether what comes next cannot be inside a class, so that any open braces must have been left so.
    fn is_class_over(&self) -> bool {
        let opens_main = self.tokens.sees("main") && self.tokens.ahead(1).is_any(&["{", "("]);
        self.tokens.at_end() || opens_main || self.sees_class() && self.tokens.ahead(1).sort != Sort::Symbol
    }

    fn access_words(&mut self) {
        while let word @ ("public" | "private" | "protected") = self.tokens.token().text
            && (self.tokens.ahead(1).is_any(&["class", "main"]) || self.tokens.ahead(2).sort != Sort::Symbol)
            && self.tokens.ahead(1).sort != Sort::Symbol
        {
            let span = self.tokens.advance().span;
            let error = java(format!("DJ does not have `{word}`"), span).label("everything is public");
            self.tokens.complain(error.mend("leave it out", Span { end: self.tokens.token().span.start, ..span }, ""));
        }
    }

    fn stray_semicolon(&mut self) -> bool {
        let (span, is_there) = (self.tokens.token().span, self.tokens.eat(";"));
        if is_there {
            let error = syntax("this `;` ends nothing", span).label("only a declaration or an expression has one");
            self.tokens.complain(error.mend("remove it", span, ""));
        }
        is_there
    }

    fn name(&mut self, what: &str) -> Parsed<Name> {
        if self.tokens.token().sort == Sort::Name {
            return Ok(self.tokens.advance().into());
        }
        Err(self.tokens.fail(self.tokens.instead_of(what)))
    }

    // class = "final"? "class" NAME "extends" NAME "{" ("static" declaration)* declaration* method* "}"
    fn class(&mut self) -> Parsed<Class> {
        let (start, is_final) = (self.tokens.token().span, self.tokens.eat("final"));
        self.tokens.advance();
        let name = self.name("the name of the class")?;
        let parent = if self.tokens.sees("{") {
            let error = java("a class in DJ must say what it extends", name.span);
            self.tokens.complain(error.mend("extend `Object`", name.span.after(), " extends Object"));
            Name { text: "Object".to_owned(), span: name.span.after() }
        } else {
            self.tokens.expect("extends")?;
            self.name("the name of a class")?
        };
        let opening = self.open_brace();
        let mut class = Class { is_final, name, parent, ..Class::default() };
        while !self.tokens.sees("}") && !self.is_class_over() {
            if !self.stray_semicolon() && self.member(&mut class).is_err() {
                self.is_partial = true;
                self.skip(true);
            }
        }
        self.close_brace(opening);
        Ok(Class { span: self.tokens.since(start), ..class })
    }

    fn open_brace(&mut self) -> Span {
        if !self.tokens.eat("{") {
            self.tokens.fail(self.tokens.missing("{"));
        }
        self.tokens.previous().span
    }

    fn close_brace(&mut self, opening: Span) {
        if !self.tokens.eat("}") {
            self.tokens.fail(self.tokens.missing("}").related(opening, "this brace, or one after it, is not closed"));
        }
    }

    /// Passes over the rest of a member or an expression that has an error.
    fn skip(&mut self, is_member: bool) {
        let mut depth = 0;
        while !self.is_class_over() && (depth > 0 || !self.tokens.sees("}")) {
            let token = self.tokens.advance();
            depth += i32::from(token.is("{")) - i32::from(token.is("}"));
            let ends_block = token.is("}") && (is_member || !self.tokens.token().is_any(&[";", "else", ")"]));
            if depth == 0 && (token.is(";") || ends_block) {
                break;
            }
        }
    }

    fn member(&mut self, class: &mut Class) -> Parsed<()> {
        self.access_words();
        let start = self.tokens.token().span;
        let (is_static, is_final) = (self.tokens.eat("static"), self.tokens.eat("final"));
        if self.tokens.token().text == class.name.text && self.tokens.ahead(1).is("(") {
            let error = java("DJ has no constructors", self.tokens.token().span);
            return Err(self.tokens.fail(error.help("make this a method, and call it after `new`")));
        }
        let (type_name, name) = (self.type_name()?, self.name("the name of a field or a method")?);
        if self.tokens.sees("(") {
            if is_static {
                self.tokens.complain(java("only a field can be static", start));
            }
            let method =
                Method { is_final, result: type_name, name, parameters: self.parameters()?, ..Method::default() };
            class.methods.push(self.body(method, start));
            return Ok(());
        }
        let misplaced = match (class.methods.last(), class.fields.last()) {
            _ if is_final => Some(java("only a class or a method can be final", start)),
            (Some(method), _) => Some(
                syntax("fields must come before methods", name.span).related(method.name.span, "move it above this"),
            ),
            (_, Some(field)) if is_static && !field.is_static => Some(
                syntax("static fields must come before the others", name.span)
                    .related(field.name.span, "move it above this"),
            ),
            _ => None,
        };
        misplaced.into_iter().for_each(|error| self.tokens.complain(error));
        class.fields.append(&mut self.end_declaration(Declaration { is_static, type_name, name }));
        Ok(())
    }

    // type = "nat" | "bool" | NAME
    fn type_name(&mut self) -> Parsed<Name> {
        let token = self.tokens.token();
        if !token.is_any(&["nat", "bool"]) {
            return self.name("a type");
        }
        self.tokens.advance();
        Ok(if self.edition.has(token.text) { token.into() } else { Name { text: String::new(), span: token.span } })
    }

    // declaration = type NAME ";"
    fn end_declaration(&mut self, first: Declaration) -> Vec<Declaration> {
        let mut all = vec![first.clone()];
        while self.tokens.sees(",") && self.tokens.ahead(1).sort == Sort::Name {
            let comma = self.tokens.advance().span;
            let text = format!("; {}", self.tokens.excerpt(first.type_name.span).unwrap_or("nat"));
            self.tokens.complain(java("a declaration has only one name", comma).mend("start another", comma, text));
            all.push(Declaration { name: self.tokens.advance().into(), ..first.clone() });
        }
        if self.tokens.sees("=") {
            let error = java("a declaration cannot give a value", self.tokens.token().span);
            let name = quoted(&first.name.text);
            self.tokens
                .fail(error.help(format!("{name} starts as 0, false or null; assign to it after the declarations")));
            self.skip(false);
        } else {
            self.semicolon();
        }
        all
    }

    fn semicolon(&mut self) {
        let (previous, next) = (self.tokens.previous(), self.tokens.token());
        if next.is(";") {
            self.tokens.advance();
        } else if previous.is("}") && next.sort != Sort::Mistake {
            self.tokens.fail(self.tokens.missing(";").note("`if` and the loops are expressions, so each needs a `;`"));
        } else if next.sort != Sort::Mistake && (next.starts_line || next.is("}")) {
            self.tokens.fail(self.tokens.missing(";"));
        } else {
            self.tokens.fail(self.tokens.instead_of("`;`"));
            self.skip(false);
        }
    }

    // parameters = "(" (type NAME ("," type NAME)*)? ")"
    fn parameters(&mut self) -> Parsed<Vec<Declaration>> {
        let mut parameters = self.bracketed_list("parameter", |parser| {
            Ok(Declaration {
                is_static: false,
                type_name: parser.type_name()?,
                name: parser.name("the parameter's name")?,
            })
        })?;
        if parameters.is_empty() && !self.edition.has(",") {
            parameters.push(Declaration::default());
        }
        Ok(parameters)
    }

    /// Parameters or arguments. Most editions want exactly one.
    fn bracketed_list<T>(&mut self, noun: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let (opening, mut items) = (self.tokens.advance().span, Vec::new());
        while items.is_empty() && !self.tokens.sees(")") || !items.is_empty() && self.tokens.eat(",") {
            items.push(item(self)?);
        }
        self.tokens.close_bracket(opening)?;
        if items.len() != 1 && self.edition.family != Family::Params {
            let what = if items.is_empty() { format!("methods with no {noun}") } else { format!("lists of {noun}s") };
            let error = self.edition.lacks(&what, ",").at(self.tokens.since(opening));
            let inside = opening.after();
            self.tokens.complain(match (items.len(), noun) {
                (0, "parameter") => error.mend("give it one that it does not use", inside, "nat unused"),
                (0, _) => error.mend("give it one that it does not use", inside, "0"),
                _ => error.help("every method has exactly one; more can be passed in the fields of an object"),
            });
        }
        Ok(items)
    }

    fn main(&mut self) -> Method {
        let name = self.tokens.advance();
        if self.tokens.sees("(") {
            while !self.tokens.at_end() && !self.tokens.sees("{") && !self.tokens.advance().is(")") {}
            let brackets = self.tokens.since(name.span.after());
            self.tokens.complain(java("`main` is a block, not a method", brackets).mend(
                "leave these out",
                brackets,
                "",
            ));
        }
        self.body(Method { name: name.into(), ..Method::default() }, name.span)
    }

    // body = "{" declaration* (expression ";")+ "}"
    fn body(&mut self, heading: Method, start: Span) -> Method {
        let body = self.list(true);
        Method { locals: std::mem::take(&mut self.locals), body, span: self.tokens.since(start), ..heading }
    }

    fn sees_declaration(&self) -> bool {
        let [first, second, third] = [0, 1, 2].map(|count| self.tokens.ahead(count));
        // Two names on two lines are likelier to be two expressions with no `;` between them.
        let is_pair = first.sort == Sort::Name && second.sort == Sort::Name && (!second.starts_line || third.is(";"));
        first.is_any(&["nat", "bool"]) || is_pair && (first.text != "return" || self.has_class_return)
    }

    // list = "{" (expression ";")+ "}"
    fn list(&mut self, may_declare: bool) -> Node {
        let (opening, mut members) = (self.open_brace(), Vec::<Node>::new());
        let first = self.tokens.previous();
        while !self.tokens.sees("}") && !self.is_class_over() && !self.sees_method() {
            let start = self.tokens.token();
            if self.sees_declaration() {
                self.local(may_declare, members.first());
            } else if !self.stray_semicolon() {
                members.push(match self.member_of_list() {
                    Ok(expression) => expression,
                    Err(Reported) => {
                        self.skip(false);
                        Node::leaf(Kind::Mistake, start)
                    }
                });
            }
        }
        if members.is_empty() {
            if self.tokens.sees("}") {
                let (error, end) =
                    (syntax("a block cannot be empty", self.tokens.token().span), self.tokens.previous().span);
                self.tokens.fail(error.label("it needs an expression, for its value").mend(
                    "add one",
                    end.after(),
                    " 0;",
                ));
            }
            members.push(Node::leaf(Kind::Mistake, first));
        }
        self.close_brace(opening);
        Node::new(Kind::List, self.tokens.previous(), self.tokens.since(opening), members)
    }

    /// The heading of the next method, which shows that the last one lacks a `}`.
    fn sees_method(&self) -> bool {
        let is_typed =
            |at: usize| self.tokens.ahead(at).is_any(&["nat", "bool"]) || self.tokens.ahead(at).sort == Sort::Name;
        let has_parameter = is_typed(3) && self.tokens.ahead(4).sort == Sort::Name;
        let has_none = self.tokens.ahead(3).is(")") && self.tokens.ahead(4).is("{");
        is_typed(0)
            && self.tokens.ahead(1).sort == Sort::Name
            && self.tokens.ahead(2).is("(")
            && (has_parameter || has_none)
    }

    fn member_of_list(&mut self) -> Parsed<Node> {
        let (first, second) = (self.tokens.token(), self.tokens.ahead(1));
        if first.text == "return" && (second.sort != Sort::Symbol || second.is("!")) && !second.is("instanceof") {
            let error = java("DJ does not have `return`", self.tokens.advance().span);
            let error = error.note("a method gives the value of its last expression, and cannot end sooner");
            self.tokens.complain(error.mend("leave it out", Span { end: second.span.start, ..first.span }, ""));
        }
        let expression = self.expression()?;
        let is_whole = self.tokens.token().is_any(&[";", "}"])
            || self.tokens.token().starts_line
            || self.tokens.previous().is("}");
        self.semicolon();
        // The part that was read of a broken expression would only draw false errors about its type.
        Ok(if is_whole { expression } else { Node::leaf(Kind::Mistake, first) })
    }

    fn local(&mut self, may_declare: bool, first_expression: Option<&Node>) {
        let Ok(declaration) = self.type_name().and_then(|type_name| {
            Ok(Declaration { is_static: false, type_name, name: self.name("the name of a variable")? })
        }) else {
            self.is_partial = true;
            return self.skip(false);
        };
        if !may_declare || first_expression.is_some() {
            let error =
                java("a variable can be declared only at the start of a method or `main`", declaration.name.span);
            self.tokens.complain(match first_expression.filter(|_| may_declare) {
                Some(first) => error.related(first.mark, "move it above this line"),
                None => error,
            });
        }
        let mut declared = self.end_declaration(declaration);
        self.locals.append(&mut declared);
    }
}
