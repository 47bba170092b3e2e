//! Checks a program's types, and makes its typed tree. The classes come first, since any may name any other.

mod classes;
mod expressions;
mod members;

use std::collections::HashMap;

use self::members::Members;
use super::ast::{Name, Program};
use super::edition::Edition;
use super::tree::{ClassId, MethodId, OBJECT, Type, Unit};
use crate::source::{Diagnostic, Diagnostics, Span, nearest, quoted};

struct Checker<'a, 'd> {
    edition: &'d Edition,
    diagnostics: &'d mut Diagnostics,
    is_partial: bool,
    unit: Unit<'a>,
    class_ids: HashMap<&'a str, ClassId>,
    fields: Members<'a>,
    methods: Members<'a>,
    /// The method that is being checked, and the places of its variables.
    method: MethodId,
    variables: HashMap<&'a str, usize>,
}

pub(super) fn check<'a>(edition: &Edition, program: &'a Program, diagnostics: &mut Diagnostics) -> Unit<'a> {
    let mut checker = Checker {
        edition,
        diagnostics,
        is_partial: program.is_partial,
        unit: Unit::default(),
        class_ids: HashMap::new(),
        fields: Members::default(),
        methods: Members::default(),
        method: 0,
        variables: HashMap::new(),
    };
    checker.declare_classes(&program.classes);
    checker.declare_members(&program.main);
    (0..checker.unit.methods.len()).for_each(|method| checker.body(method));
    checker.unit
}

fn duplicate(what: &str, name: &str, again: Span, first: Span) -> Diagnostic {
    let error = Diagnostic::error("duplicate-name", format!("there is already a {what} {}", quoted(name)));
    error.at(again).related(first, "it is declared here")
}

impl<'a> Checker<'a, '_> {
    fn body(&mut self, id: MethodId) {
        let method = &self.unit.methods[id];
        let (syntax, result) = (method.syntax, method.result);
        (self.method, self.variables) = (id, HashMap::new());
        for (place, variable) in method.variables.iter().enumerate() {
            let first = *self.variables.entry(variable.name).or_insert(place);
            if first != place {
                self.diagnostics.push(duplicate(
                    "variable",
                    variable.name,
                    variable.span,
                    method.variables[first].span,
                ));
            }
        }
        let (body, ty) = self.expression(&syntax.body);
        if !self.is_subtype(ty, result) {
            let message =
                format!("{} must give {}, but ends with {}", quoted(&syntax.name.text), self.a(result), self.a(ty));
            let error = Diagnostic::error("bad-return", message).at(syntax.body.children.last().map(|last| last.span));
            let error = error
                .label("the last expression is the result")
                .related(syntax.result.span, "its type is declared here");
            self.diagnostics.push(error);
        }
        self.unit.methods[id].body = body;
    }

    /// Reports a name that cannot be found, unless its declaration may have been lost to a syntax error.
    fn report_missing(&mut self, error: Diagnostic) {
        if !self.is_partial {
            self.diagnostics.push(error);
        }
    }

    /// The search is made only for an error that will be shown.
    fn suggest<'n>(&self, word: &str, candidates: impl Iterator<Item = &'n str>) -> Option<&'n str> {
        self.diagnostics.has_room().then(|| nearest(word, candidates)).flatten()
    }

    fn class_named(&mut self, name: &str, span: Span) -> Option<ClassId> {
        let found = self.class_ids.get(name).copied();
        match found {
            Some(class) => self.unit.uses.extend(self.unit.classes[class].syntax.map(|class| (span, class.name.span))),
            None if ["int", "void", "boolean"].contains(&name) => self.diagnostics.push(self.unknown_type(name, span)),
            None => self.report_missing(self.unknown_type(name, span)),
        }
        found
    }

    fn unknown_type(&self, name: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::error("unknown-type", format!("there is no class {}", quoted(name))).at(span);
        match name {
            "int" | "long" | "short" | "Nat" => error.mend("the type of numbers is `nat`", span, "nat"),
            "boolean" => error.did_you_mean(Some(self.unit.type_name(self.truth()))),
            "void" => error.mend("every method gives a value, so let this one end with `0;`", span, "nat"),
            _ => {
                error.did_you_mean(self.suggest(name, self.unit.classes.iter().map(|class| class.name).chain(["nat"])))
            }
        }
    }

    fn type_named(&mut self, name: &Name) -> Type {
        match name.text.as_str() {
            "" => Type::Unknown,
            "nat" => Type::Nat,
            "bool" if self.edition.has("bool") => Type::Bool,
            class => self.class_named(class, name.span).map_or(Type::Unknown, Type::Class),
        }
    }

    /// The type of a test.
    fn truth(&self) -> Type {
        if self.edition.has("bool") { Type::Bool } else { Type::Nat }
    }

    fn is_subtype(&self, ty: Type, wanted: Type) -> bool {
        match (ty, wanted) {
            (Type::Unknown, _) | (_, Type::Unknown) | (Type::Null, Type::Class(_)) => true,
            (Type::Class(class), Type::Class(wanted)) => {
                self.unit.is_subclass(class, wanted) || self.unit.classes[class].is_broken
            }
            _ => ty == wanted,
        }
    }

    /// The nearest type that both are subtypes of.
    fn join(&self, one: Type, other: Type) -> Option<Type> {
        let is_broken =
            |ty| ty == Type::Unknown || matches!(ty, Type::Class(class) if self.unit.classes[class].is_broken);
        match (one, other) {
            _ if is_broken(one) || is_broken(other) => Some(Type::Unknown),
            (Type::Class(mut ancestor), Type::Class(class)) => {
                while ancestor != OBJECT && !self.unit.is_subclass(class, ancestor) {
                    ancestor = self.unit.classes[ancestor].parent;
                }
                Some(Type::Class(ancestor))
            }
            _ if self.is_subtype(one, other) => Some(other),
            _ => self.is_subtype(other, one).then_some(one),
        }
    }

    /// "a `nat`", "an `Object`" or "`null`".
    fn a(&self, ty: Type) -> String {
        let name = self.unit.type_name(ty);
        let has_vowel = name.starts_with(|first| "AEIOaeio".contains(first));
        format!(
            "{}{}",
            if ty == Type::Null {
                ""
            } else if has_vowel {
                "an "
            } else {
                "a "
            },
            quoted(name)
        )
    }
}
