//! C- for editors.

use super::checker;
use super::dialect::{Dialect, Feature};
use super::tree::{self, Declared, Meaning, Unit};
use super::views::{headings, whereabouts};
use crate::languages::Options;
use crate::machines::Loading;
use crate::machines::outline::{Definition, Lexicon, Outline, Role};

pub(super) fn lexicon(dialect: Dialect) -> Lexicon {
    let line_comment = dialect.spelled("//");
    let comment = if dialect.has(Feature::BlockComments) { ("/*", "*/") } else { (line_comment, "\n") };
    Lexicon {
        comment,
        line_comment: Some(line_comment),
        quotes: "'\"",
        keywords: dialect.written_keywords(),
        ..Lexicon::PLAIN
    }
}

pub(super) fn outline(dialect: Dialect, loading: &mut Loading, options: Options) -> Outline {
    let words = loading.memory.unwrap_or(dialect.memory_words());
    let syntax = dialect.parse(loading.sources.main(), words, options, &mut loading.diagnostics);
    let unit = checker::check(dialect, &syntax, words, options, &mut loading.diagnostics);
    let headings = headings(&unit);
    let definition = |declared: &Declared| {
        let (role, detail) = describe(&unit, &headings, declared.meaning)?;
        Some(Definition { span: declared.span, role, detail, scope: declared.scope })
    };
    Outline { definitions: unit.declared.iter().filter_map(definition).collect(), ..Outline::default() }
}

fn describe(unit: &Unit, headings: &[String], meaning: Meaning) -> Option<(Role, String)> {
    match meaning {
        Meaning::Variable(variable) => {
            let variable = &unit.variables[variable];
            let role = if variable.role == tree::Role::Parameter { Role::Parameter } else { Role::Variable };
            let base = variable.base_name();
            Some((role, format!("{}; at offset {} from {base}", whereabouts(unit, variable), variable.offset)))
        }
        Meaning::Function(number) => Some((Role::Function, headings.get(number)?.clone())),
        Meaning::Builtin(_) | Meaning::Broken => None,
    }
}
