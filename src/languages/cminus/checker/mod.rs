//! Resolves names, checks types and places variables. This file has the scopes and the variables.
//!
//! Whatever has an error gets `Type::Unknown`, which suits every use, so one mistake gives one error.

mod expressions;
mod functions;
mod operators;
mod statements;
mod types;

use std::collections::HashMap;

use self::functions::Signature;
use self::types::{Type, Typed};
use super::ast::{self, Item, Name};
use super::dialect::{Dialect, Edition, Feature};
use super::tree::{Declared, Expression, Kind, Meaning, Place, Role, Statement, Unit, Variable};
use crate::ir::{BinOp, Scalar, Shape};
use crate::languages::Options;
use crate::machines::outline::Definition;
use crate::source::{Diagnostic, Diagnostics, Span, nearest, quoted};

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

struct Checker<'a, 'd> {
    dialect: Dialect,
    syntax: &'a ast::Program<'a>,
    memory_words: i64,
    unit: Unit,
    /// By number: the functions that are defined, in order, and then those that have only a prototype.
    signatures: Vec<Signature<'a>>,
    /// The number of the first function with each name.
    numbers: HashMap<&'a str, usize>,
    /// A comparison may stand for an int, as in the textbook.
    takes_truth_as_int: bool,
    /// Operators on constants are worked out here, and not left for the machine.
    folds: bool,
    /// Every symbol in scope, outermost first, and where the innermost scope starts.
    symbols: Vec<Symbol<'a>>,
    scope_start: usize,
    scope_depth: usize,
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
    options: Options,
    diagnostics: &mut Diagnostics,
) -> Unit {
    let mut checker = Checker {
        dialect,
        syntax,
        memory_words: memory_words.into(),
        // A bounds check through a parameter needs the length, and a program cannot see that it is there.
        unit: Unit {
            has_size_words: dialect.has(Feature::WholeArrays) || dialect.checks_bounds(options),
            ..Unit::default()
        },
        signatures: Vec::new(),
        numbers: HashMap::new(),
        // Such a program is most likely from a course that adds only some of Guelph's features.
        takes_truth_as_int: options.is_lenient && dialect.has(Feature::IntConditions) && !syntax.mentions_bool,
        folds: !dialect.is_classic(options),
        symbols: Vec::new(),
        scope_start: 0,
        scope_depth: 0,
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
    checker.number_functions();
    for item in &syntax.items {
        match item {
            Item::Variable(variable) => _ = checker.declaration(variable, Role::Global),
            Item::Function(function) => checker.function(function),
            Item::Prototype(heading) => checker.prototype(heading),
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
        self.dialect.edition() == Edition::Idaho2022 && !self.syntax.has_gaps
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
        self.scope_depth += 1;
        let statements = inside(self);
        let variable =
            |symbol: &Symbol| if let Meaning::Variable(variable) = symbol.meaning { Some(variable) } else { None };
        let variables = self.symbols[self.scope_start..].iter().filter_map(variable).collect();
        self.close_scope(outer_start, end);
        self.scope_depth -= 1;
        Statement::Block { variables, free: -std::mem::replace(&mut self.frame_words, outer_words), statements }
    }

    fn close_scope(&mut self, outer_start: usize, end: Span) {
        for symbol in self.symbols.split_off(std::mem::replace(&mut self.scope_start, outer_start)) {
            let (span, scope) = (symbol.name.span, symbol.visible_from.to(end));
            self.unit.declared.push(Declared { span, meaning: symbol.meaning, scope, depth: self.scope_depth });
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
        let function = (role != Role::Global).then_some(self.unit.functions.len());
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
        // Folding is what shows an initialiser to be constant.
        let folds = std::mem::replace(&mut self.folds, true);
        let initialiser = declared.initialiser.as_ref().map(|initialiser| self.expression(initialiser));
        self.folds = folds;
        let Some(scalar) = declared.scalar else {
            self.refuse_void(name);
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

    fn refuse_void(&mut self, name: Name) {
        let message = format!("{} cannot be `void`: only a function's result can", quoted(name.text));
        self.error("void-variable", name.span, message);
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
        Item::Function(function) | Item::Prototype(function) => function.name,
    }
}
