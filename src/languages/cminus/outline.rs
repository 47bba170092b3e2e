//! C- for editors.

use super::checker;
use super::dialect::{Dialect, Feature};
use super::layout::whereabouts;
use super::tree::{self, Declared, Meaning, Unit};
use crate::ir::{Scalar, Shape};
use crate::languages::Options;
use crate::machines::Loading;
use crate::machines::outline::{Definition, Lexicon, Outline, Role};

pub(super) fn lexicon(dialect: Dialect) -> Lexicon {
    let comment = if dialect.has(Feature::BlockComments) { ("/*", "*/") } else { ("//", "\n") };
    Lexicon { comment, line_comment: Some("//"), quotes: "'\"", keywords: dialect.keywords(), ..Lexicon::PLAIN }
}

pub(super) fn outline(dialect: Dialect, loading: &mut Loading, options: Options) -> Outline {
    let words = loading.memory.unwrap_or(dialect.memory_words());
    let syntax = dialect.parse(loading.sources.main(), words, options, &mut loading.diagnostics);
    let unit = checker::check(dialect, &syntax, words, options, &mut loading.diagnostics);
    let mut parameters = vec![Vec::new(); unit.functions.len()];
    for variable in unit.variables.iter().filter(|variable| variable.role == tree::Role::Parameter) {
        variable.function.into_iter().for_each(|function| parameters[function].push(declaration(variable)));
    }
    let definition = |declared: &Declared| {
        let (role, detail) = describe(&unit, &parameters, declared.meaning)?;
        Some(Definition { span: declared.span, role, detail, scope: declared.scope })
    };
    Outline { definitions: unit.declared.iter().filter_map(definition).collect(), ..Outline::default() }
}

fn describe(unit: &Unit, parameters: &[Vec<String>], meaning: Meaning) -> Option<(Role, String)> {
    match meaning {
        Meaning::Variable(variable) => {
            let variable = &unit.variables[variable];
            let role = if variable.role == tree::Role::Parameter { Role::Parameter } else { Role::Variable };
            let base = if variable.is_in_frame() { "r1" } else { "r0" };
            Some((role, format!("{}; at offset {} from {base}", whereabouts(unit, variable), variable.offset)))
        }
        Meaning::Function(number) => {
            let function = unit.functions.get(number)?;
            let (result, parameters) = (function.result.map_or("void", Scalar::name), parameters[number].join(", "));
            Some((Role::Function, format!("{result} {}({parameters})", function.name)))
        }
        Meaning::Builtin(_) | Meaning::Broken => None,
    }
}

fn declaration(parameter: &tree::Variable) -> String {
    format!(
        "{} {}{}",
        parameter.scalar.name(),
        parameter.name,
        if parameter.shape == Shape::Single { "" } else { "[]" }
    )
}
