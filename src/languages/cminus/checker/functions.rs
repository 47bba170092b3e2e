//! Functions, their prototypes, and `main`.

use super::super::ast::{self, Item, Name};
use super::super::dialect::{Edition, Feature};
use super::super::tree::{Function, Meaning, Role};
use super::types::Type;
use super::{Checker, item_name};
use crate::source::{Diagnostic, count, quoted};

/// The old frame pointer and the return address.
const FRAME_HEADER_WORDS: i32 = 2;

pub(super) struct Signature<'a> {
    pub name: Name<'a>,
    /// `None` if they did not parse.
    pub parameters: Option<Vec<(Name<'a>, Type)>>,
    pub result: Type,
    pub is_defined: bool,
}

impl<'a> Signature<'a> {
    fn of(function: &ast::Function<'a>, is_defined: bool) -> Self {
        let typed = |parameter: &ast::Variable<'a>| {
            let of_scalar = if parameter.length.is_some() { Type::Array } else { Type::Single };
            (parameter.name, parameter.scalar.map_or(Type::Unknown, of_scalar))
        };
        Self {
            name: function.name,
            parameters: function.parameters.as_ref().map(|parameters| parameters.iter().map(typed).collect()),
            result: function.result.map_or(Type::Nothing, Type::Single),
            is_defined,
        }
    }

    /// The first way in which two headings disagree, as each has it. Parameters' names do not count.
    fn difference(&self, other: &Self) -> Option<[String; 2]> {
        if self.result != other.result {
            return Some([self.result, other.result].map(|result| match result {
                Type::Nothing => "returns nothing".to_owned(),
                _ => format!("returns {result}"),
            }));
        }
        let (ours, theirs) = (self.parameters.as_ref()?, other.parameters.as_ref()?);
        if ours.len() != theirs.len() {
            return Some([ours, theirs].map(|all| format!("has {}", count(all.len(), "parameter"))));
        }
        let place = ours.iter().zip(theirs).position(|(ours, theirs)| !ours.1.suits(theirs.1))?;
        Some([ours, theirs].map(|all| format!("has {} as parameter {}", all[place].1, place + 1)))
    }
}

impl<'a> Checker<'a, '_> {
    /// Numbers go by the order of the definitions, which a call through a prototype must know ahead.
    pub(super) fn number_functions(&mut self) {
        for item in &self.syntax.items {
            if let Item::Function(function) = item {
                self.numbers.entry(function.name.text).or_insert(self.signatures.len());
                self.signatures.push(Signature::of(function, true));
            }
        }
    }

    /// Only the first of a function's headings declares it.
    fn declare_function(&mut self, name: Name<'a>, number: usize) {
        let known = self.visible.get(name.text).map(|&found| &mut self.symbols[found]);
        match known.filter(|known| matches!(known.meaning, Meaning::Function(same) if same == number)) {
            Some(known) => known.name = self.signatures[number].name,
            None => self.declare(name, Meaning::Function(number)),
        }
    }

    pub(super) fn prototype(&mut self, heading: &'a ast::Function) {
        let (name, promised) = (heading.name, Signature::of(heading, false));
        for parameter in heading.parameters.iter().flatten().filter(|parameter| parameter.scalar.is_none()) {
            self.refuse_void(parameter.name);
        }
        let number = *self.numbers.entry(name.text).or_insert(self.signatures.len());
        match self.signatures.get(number).map(|actual| (actual.name.span, promised.difference(actual))) {
            None => self.signatures.push(promised),
            Some((actual, Some([here, there]))) => {
                let message = format!("{} does not match its prototype", quoted(name.text));
                let error = Diagnostic::error("prototype-mismatch", message).at(actual).label(format!("this {there}"));
                self.diagnostics.push(error.related(name.span, format!("the prototype {here}")));
            }
            Some((_, None)) => {}
        }
        self.declare_function(name, number);
    }

    pub(super) fn function(&mut self, function: &'a ast::Function) {
        let number = self.unit.functions.len();
        let Signature { name, result, .. } = self.signatures[number];
        self.declare_function(name, number);
        (self.frame_words, self.most_frame_words, self.has_return) = (FRAME_HEADER_WORDS, FRAME_HEADER_WORDS, false);
        // The outermost block shares the parameters' scope.
        let body = self.scoped(function.end, |this| {
            function.parameters.iter().flatten().for_each(|parameter| _ = this.declaration(parameter, Role::Parameter));
            match &function.body {
                ast::Statement::Block(statements, _) => this.statements(statements),
                only => this.statements(std::slice::from_ref(only)),
            }
        });
        if result != Type::Nothing
            && !self.has_return
            && !self.syntax.has_gaps
            && self.dialect.has(Feature::ReturnWarning)
        {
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

    pub(super) fn check_main(&mut self) {
        let found = self.visible.get("main").map(|&found| (self.symbols[found].name, self.symbols[found].meaning));
        let is_defined = |meaning| matches!(meaning, Meaning::Function(main) if self.signatures[main].is_defined);
        let Some((name, Meaning::Function(main))) = found.filter(|&(_, meaning)| is_defined(meaning)) else {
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
        if self.dialect.edition() != Edition::Idaho2013
            && self.signatures[main].parameters.as_ref().is_some_and(|parameters| !parameters.is_empty())
        {
            self.error("bad-main", name.span, "`main` cannot have parameters");
        }
        if let Some(last) = self
            .syntax
            .items
            .last()
            .map(item_name)
            .filter(|last| last.text != "main" && self.dialect.has(Feature::MainLast) && !self.syntax.has_gaps)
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
