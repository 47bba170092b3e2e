//! Declarations that are written as in C: with a type that C- lacks, or as a prototype.

use std::collections::HashSet;

use super::super::ast::Item;
use super::super::dialect::Feature;
use super::super::scanner::Kind;
use super::{Parsed, Parser};
use crate::source::{Diagnostic, Span, join_or, nearest, quoted};

const FOREIGN_TYPES: [&str; 9] = ["bool", "boolean", "char", "double", "float", "long", "short", "string", "unsigned"];

impl Parser<'_, '_> {
    /// Reports a name that stands before another as its type would. Where a statement is as likely
    /// as a declaration, it must also look like a type.
    pub(super) fn refuse_unknown_type(&mut self, expects_declaration: bool) -> Parsed<()> {
        let (word, next) = (self.token(), self.ahead(1));
        if word.kind != Kind::Name || next.kind != Kind::Name || next.starts_line || self.sees_type() {
            return Ok(());
        }
        let types = self.dialect.types();
        let similar = nearest(word.text, types.iter().copied());
        if similar.is_none() && !expects_declaration && !FOREIGN_TYPES.contains(&word.text) {
            return Ok(());
        }
        let message = format!("{} is not a type in {}", quoted(word.text), self.dialect.name());
        let error = Diagnostic::error("unknown-type", message).at(word.span);
        let usable = types.iter().filter(|&&name| name != "void").map(|name| quoted(name));
        Err(self.report(match similar {
            Some(_) => error.did_you_mean(similar),
            None => error.help(format!("use {}", join_or(usable))),
        }))
    }

    pub(super) fn prototype(&self, span: Span) -> Diagnostic {
        let help = "define the function above its first call; two functions cannot call each other in this dialect";
        self.dialect.point_to_wider(Feature::Prototypes, self.lack("prototypes", span, help))
    }

    /// In 2013 a prototype is a valid function, so only a second definition shows what was meant.
    pub(super) fn remove_prototypes(&mut self) {
        let mut items = std::mem::take(&mut self.program.items);
        let defined: HashSet<&str> = items
            .iter()
            .filter_map(|item| match item {
                Item::Function(function) if !function.is_like_prototype => Some(function.name.text),
                _ => None,
            })
            .collect();
        items.retain(|item| match item {
            Item::Function(function) if function.is_like_prototype && defined.contains(function.name.text) => {
                self.diagnostics.push(self.prototype(function.name.span.to(function.end)));
                self.program.doubtful.insert(function.name.text);
                false
            }
            _ => true,
        });
        self.program.items = items;
    }
}
