//! Resolves names, checks types and places variables. This file has the scopes and the declarations.
//!
//! Whatever has an error gets `Type::Unknown`, which suits every use, so one mistake gives one error.

mod expressions;
mod operators;
mod statements;
mod types;

use std::collections::HashMap;

use self::types::{Type, Typed};
use super::ast::{self, Item, Name};
use super::dialect::Dialect;
use super::tree::{Declared, Expression, Function, Kind, Meaning, Place, Role, Statement, Unit, Variable};
use crate::ir::{BinOp, Scalar, Shape};
use crate::machines::outline::Definition;
use crate::source::{Diagnostic, Diagnostics, Span, nearest, quoted};

/// The old frame pointer and the return address.
const FRAME_HEADER_WORDS: i32 = 2;

struct Symbol<'a> {
    name: Name<'a>,
    visible_from: Span,
    meaning: Meaning,
    is_used: bool,
    /// It has been given a value, earlier in the text, or has had its warning.
    is_set: bool,
    /// The symbol of the same name that it hides.
    hidden: Option<usize>,
}

struct Signature<'a> {
    /// `None` if they did not parse.
    parameters: Option<Vec<(Name<'a>, Type)>>,
    result: Type,
}

struct Checker<'a, 'd> {
    dialect: Dialect,
    syntax: &'a ast::Program<'a>,
    memory_words: i64,
    unit: Unit,
    signatures: Vec<Signature<'a>>,
    /// Every symbol in scope, outermost first, and where the innermost scope starts.
    symbols: Vec<Symbol<'a>>,
    scope_start: usize,
    visible: HashMap<&'a str, usize>,
    /// The words of the current frame that are in use, and the most that ever are.
    frame_words: i32,
    most_frame_words: i32,
    loop_depth: usize,
    has_return: bool,
    diagnostics: &'d mut Diagnostics,
}

pub(super) fn check(
    dialect: Dialect,
    syntax: &ast::Program,
    memory_words: u32,
    checks_bounds: bool,
    diagnostics: &mut Diagnostics,
) -> Unit {
    let mut checker = Checker {
        dialect,
        syntax,
        memory_words: memory_words.into(),
        // A bounds check through a parameter needs the length, and a program cannot see that it is there.
        unit: Unit { has_size_words: dialect != Dialect::Louden || checks_bounds, ..Unit::default() },
        signatures: Vec::new(),
        symbols: Vec::new(),
        scope_start: 0,
        visible: HashMap::new(),
        frame_words: 0,
        most_frame_words: 0,
        loop_depth: 0,
        has_return: false,
        diagnostics,
    };
    for builtin in dialect.builtins() {
        checker.declare(Name { text: builtin.name, span: Span::default() }, Meaning::Builtin(builtin));
    }
    for item in &syntax.items {
        match item {
            Item::Variable(variable) => _ = checker.declaration(variable, Role::Global),
            Item::Function(function) => checker.function(function),
        }
    }
    checker.check_main();
    checker.close_scope(0, Definition::EVERYWHERE);
    checker.unit
}

impl<'a> Checker<'a, '_> {
    fn error(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(code, message).at(span));
    }

    /// Whether to give C- 2022's warnings. With text missing they could be false.
    fn is_fussy(&self) -> bool {
        self.dialect == Dialect::Idaho2022 && !self.syntax.has_gaps
    }

    fn declare(&mut self, name: Name<'a>, meaning: Meaning) {
        let hidden = self.visible.get(name.text).copied();
        if let Some(first) = hidden.filter(|&first| first >= self.scope_start) {
            let error =
                Diagnostic::error("duplicate-name", format!("{} is declared twice in one scope", quoted(name.text)))
                    .at(name.span);
            let first = &mut self.symbols[first];
            first.is_used = true;
            return self.diagnostics.push(match first.meaning {
                Meaning::Builtin(_) => error.note("it is built in"),
                _ => error.related(first.name.span, "first declared here"),
            });
        }
        let is_set =
            !matches!(meaning, Meaning::Variable(variable) if self.unit.variables[variable].role == Role::Local);
        self.visible.insert(name.text, self.symbols.len());
        self.symbols.push(Symbol { name, visible_from: name.span, meaning, is_used: false, is_set, hidden });
    }

    fn look_up(&mut self, name: Name) -> Option<&mut Symbol<'a>> {
        if let Some(&found) = self.visible.get(name.text) {
            self.symbols[found].is_used = true;
            return Some(&mut self.symbols[found]);
        }
        if !self.syntax.doubtful.contains(name.text) {
            let mut error =
                Diagnostic::error("undeclared-name", format!("{} is not declared", quoted(name.text))).at(name.span);
            if self.diagnostics.has_room() {
                let later = self.syntax.items.iter().map(item_name).find(|other| other.text == name.text);
                error = match later {
                    Some(later) => error.related(later.span, "a name must be declared above its first use"),
                    None => {
                        error.did_you_mean(nearest(name.text, self.symbols.iter().rev().map(|symbol| symbol.name.text)))
                    }
                };
            }
            self.diagnostics.push(error);
        }
        None
    }

    /// Runs `inside` in a new scope that lasts to `end`, whose variables' words are free again afterwards.
    fn scoped(&mut self, end: Span, inside: impl FnOnce(&mut Self) -> Vec<Statement>) -> Statement {
        let (outer_start, outer_words) =
            (std::mem::replace(&mut self.scope_start, self.symbols.len()), self.frame_words);
        let statements = inside(self);
        let variable =
            |symbol: &Symbol| if let Meaning::Variable(variable) = symbol.meaning { Some(variable) } else { None };
        let variables = self.symbols[self.scope_start..].iter().filter_map(variable).collect();
        self.close_scope(outer_start, end);
        Statement::Block { variables, free: -std::mem::replace(&mut self.frame_words, outer_words), statements }
    }

    fn close_scope(&mut self, outer_start: usize, end: Span) {
        for symbol in self.symbols.split_off(std::mem::replace(&mut self.scope_start, outer_start)) {
            let (span, scope) = (symbol.name.span, symbol.visible_from.to(end));
            self.unit.declared.push(Declared { span, meaning: symbol.meaning, scope });
            match symbol.hidden {
                Some(hidden) => self.visible.insert(symbol.name.text, hidden),
                None => self.visible.remove(symbol.name.text),
            };
            let what = match symbol.meaning {
                Meaning::Variable(variable) if self.unit.variables[variable].role == Role::Parameter => "parameter",
                Meaning::Variable(_) => "variable",
                Meaning::Function(_) if symbol.name.text != "main" => "function",
                _ => continue,
            };
            if !symbol.is_used && self.is_fussy() {
                self.diagnostics.push(
                    Diagnostic::lint("unused-name", format!("the {what} {} is never used", quoted(symbol.name.text)))
                        .at(symbol.name.span),
                );
            }
        }
    }

    /// Gives a variable the next free words, going downward. A size word comes first.
    fn allocate(&mut self, name: &str, span: Span, scalar: Scalar, shape: Shape, role: Role) -> usize {
        let function = (role != Role::Global).then(|| self.signatures.len().checked_sub(1)).flatten();
        let mut variable = Variable { name: name.to_owned(), scalar, shape, role, offset: 0, function };
        let (above, words) = match shape {
            Shape::Array { length } => (i32::from(self.unit.has_size_words), length),
            _ => (0, 1),
        };
        let used = if variable.is_in_frame() { &mut self.frame_words } else { &mut self.unit.global_words };
        variable.offset = -(*used + above);
        if i64::from(*used) + i64::from(above + words) <= self.memory_words {
            *used += above + words;
        } else {
            self.no_room(name, span);
        }
        self.most_frame_words = self.most_frame_words.max(self.frame_words);
        self.unit.variables.push(variable);
        self.unit.variables.len() - 1
    }

    fn no_room(&mut self, name: &str, span: Span) {
        let message = format!(
            "{} does not fit in the {} words of {}'s data memory",
            quoted(name),
            self.memory_words,
            self.dialect.machine_name()
        );
        self.diagnostics.push_once("too-large", || {
            Diagnostic::error("too-large", message)
                .at(span)
                .help("if your course's machine is larger, give its size with `--memory`")
        });
    }

    /// Declares a variable, and returns what must run when its block is entered.
    fn declaration(&mut self, declared: &'a ast::Variable, role: Role) -> Vec<Statement> {
        let ast::Variable { name, length, .. } = *declared;
        let initialiser = declared.initialiser.as_ref().map(|initialiser| self.expression(initialiser));
        let Some(scalar) = declared.scalar else {
            self.error(
                "void-variable",
                name.span,
                format!("{} cannot be `void`: only a function's result can", quoted(name.text)),
            );
            self.declare(name, Meaning::Broken);
            return Vec::new();
        };
        let shape = match length {
            None => Shape::Single,
            Some(_) if role == Role::Parameter => Shape::Reference { has_length: self.unit.has_size_words },
            Some(length) => Shape::Array { length: length.min(self.memory_words + 1) as i32 },
        };
        let variable = self.allocate(name.text, name.span, scalar, shape, role);
        self.declare(name, Meaning::Variable(variable));
        let has_size_word = matches!(shape, Shape::Array { .. }) && self.unit.has_size_words;
        let mut statements = Vec::from_iter(has_size_word.then_some(Statement::SetSize(variable, name.span)));
        if let Some(value) = initialiser {
            self.symbols.last_mut().into_iter().for_each(|symbol| symbol.is_set = true);
            statements.push(Statement::Evaluate(self.initialise(variable, name, value)));
        }
        if !self.unit.variables[variable].is_in_frame() {
            self.unit.start.append(&mut statements);
        }
        statements
    }

    fn initialise(&mut self, variable: usize, name: Name, value: Typed) -> Expression {
        let (wanted, span) = (self.type_of(variable), value.tree.span);
        let is_constant = match value.tree.kind {
            Kind::Array(array) => matches!(self.unit.variables[array].role, Role::String(_)),
            _ => value.tree.as_constant().is_some(),
        };
        match wanted {
            _ if value.ty == Type::Unknown => {}
            Type::Array(Scalar::Int | Scalar::Bool) => {
                self.error("bad-initialiser", span, "only a char array can have an initialiser")
            }
            _ if value.ty != wanted => self.error(
                "bad-initialiser",
                span,
                format!("{} is {wanted}, but its initialiser is {}", quoted(name.text), value.ty),
            ),
            _ if divides_by_zero(&value.tree) => {
                self.error("bad-initialiser", span, "this initialiser divides by zero")
            }
            _ if !is_constant => self.error("bad-initialiser", span, "an initialiser must be a constant expression"),
            _ => {}
        }
        let span = name.span.to(span);
        match wanted {
            Type::Array(_) => Expression::new(
                Kind::CopyArray([Expression::new(Kind::Array(variable), name.span), value.tree].into()),
                span,
            ),
            _ => Expression::new(Kind::Assign(Place { variable, index: None, span }, None, value.tree.into()), span),
        }
    }

    fn type_of(&self, variable: usize) -> Type {
        let Variable { scalar, shape, .. } = self.unit.variables[variable];
        if shape == Shape::Single { Type::Single(scalar) } else { Type::Array(scalar) }
    }

    fn function(&mut self, function: &'a ast::Function) {
        let (name, result) = (function.name, function.result.map_or(Type::Nothing, Type::Single));
        let typed = |parameter: &ast::Variable<'a>| {
            (
                parameter.name,
                parameter
                    .scalar
                    .map_or(Type::Unknown, if parameter.length.is_some() { Type::Array } else { Type::Single }),
            )
        };
        self.declare(name, Meaning::Function(self.signatures.len()));
        self.signatures.push(Signature {
            parameters: function.parameters.as_ref().map(|parameters| parameters.iter().map(typed).collect()),
            result,
        });
        (self.frame_words, self.most_frame_words, self.has_return) = (FRAME_HEADER_WORDS, FRAME_HEADER_WORDS, false);
        // The outermost block shares the parameters' scope.
        let body = self.scoped(function.end, |this| {
            function.parameters.iter().flatten().for_each(|parameter| _ = this.declaration(parameter, Role::Parameter));
            match &function.body {
                ast::Statement::Block(statements, _) => this.statements(statements),
                only => this.statements(std::slice::from_ref(only)),
            }
        });
        if result != Type::Nothing && !self.has_return && !self.syntax.has_gaps && self.dialect != Dialect::Louden {
            let warning = Diagnostic::warning(
                "missing-return",
                format!("{} returns {result}, but has no `return`", quoted(name.text)),
            );
            let warning = warning.at(name.span);
            self.diagnostics.push(match function.is_like_prototype {
                true => warning.note("C- has no prototypes, so the `;` is the function's whole body"),
                false => warning,
            });
        }
        let frame_words = self.most_frame_words;
        self.unit.functions.push(Function {
            name: name.text.to_owned(),
            span: name.span,
            result: function.result,
            body,
            end: function.end,
            frame_words,
        });
    }

    fn check_main(&mut self) {
        let found = self.visible.get("main").map(|&found| (self.symbols[found].name, self.symbols[found].meaning));
        let Some((name, Meaning::Function(main))) = found else {
            if !self.syntax.has_gaps {
                self.diagnostics.push(
                    Diagnostic::error("bad-main", "the program has no function `main`").at(self
                        .syntax
                        .items
                        .last()
                        .map(|item| item_name(item).span)),
                );
            }
            return;
        };
        self.unit.main = main;
        if self.dialect != Dialect::Idaho2013
            && self.signatures[main].parameters.as_ref().is_some_and(|parameters| !parameters.is_empty())
        {
            self.error("bad-main", name.span, "`main` cannot have parameters");
        }
        if let Some(last) = self
            .syntax
            .items
            .last()
            .map(item_name)
            .filter(|last| last.text != "main" && self.dialect == Dialect::Louden && !self.syntax.has_gaps)
        {
            self.diagnostics.push(
                Diagnostic::error("bad-main", "`main` must be the last declaration")
                    .at(last.span)
                    .related(name.span, "move it above this"),
            );
        }
        if i64::from(self.unit.global_words) + i64::from(self.unit.functions[main].frame_words) > self.memory_words {
            self.no_room("main", name.span);
        }
    }
}

/// Such a division is never folded, so constants alone can make an expression that is not one.
fn divides_by_zero(expression: &Expression) -> bool {
    match &expression.kind {
        Kind::Negate(operand) | Kind::Not(operand) => divides_by_zero(operand),
        Kind::Compare(_, operands) => operands.iter().any(divides_by_zero),
        Kind::Chain(first, rest) => {
            divides_by_zero(first)
                || rest.iter().any(|(op, operand, _)| {
                    matches!(op, BinOp::Div | BinOp::Rem | BinOp::Modulo) && operand.as_constant() == Some(0)
                        || divides_by_zero(operand)
                })
        }
        _ => false,
    }
}

fn item_name<'a>(item: &Item<'a>) -> Name<'a> {
    match item {
        Item::Variable(variable) => variable.name,
        Item::Function(function) => function.name,
    }
}
