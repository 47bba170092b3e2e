//! DvmAsm for editors.

use super::assembly::{Register, Target};
use super::expand::{self, Expander};
use super::symbols::{Meaning, Name};
use super::{literate, table};
use crate::machines::Loading;
use crate::machines::outline::{Definition, Lexicon, Outline, Role};
use crate::source::{Span, count};

pub(super) const LEXICON: Lexicon = Lexicon {
    comment: ("%", "\n"),
    line_comment: None,
    quotes: "\"",
    sigils: "#$@",
    registers: &Register::NAMES,
    keywords: &[],
    directives: table::DECLARATIONS,
};

pub(super) fn outline(loading: &mut Loading) -> Outline {
    let blocks = literate::code_blocks(loading);
    let expander = expand::expanded(&loading.sources, &blocks, &loading.definitions, &mut loading.diagnostics);
    let prose = loading.sources.distinct_files().flat_map(literate::prose).collect();
    Outline { definitions: definitions(&expander), prose, ..Outline::default() }
}

fn definitions(expander: &Expander) -> Vec<Definition> {
    let mut ends = expander.ends.clone();
    ends.sort_unstable();
    let mut definitions = Vec::new();
    // A macro's own labels are defined afresh by each call, or never.
    for definition in &expander.macros {
        let scope = definition.span.to(definition.body.last().map_or(definition.span, |last| last.span));
        let locals = definition.body.iter().filter_map(|statement| statement.label);
        definitions.extend(locals.filter(|(name, _)| name.starts_with('_')).map(|(_, span)| Definition {
            span,
            role: Role::Label,
            detail: "a label that each call of the macro has afresh".to_owned(),
            scope,
        }));
    }
    let mut seen: std::collections::HashSet<Span> = definitions.iter().map(|definition| definition.span).collect();
    for (name, meaning, span) in expander.symbols.definitions().filter(|&(.., span)| seen.insert(span)) {
        let (role, detail) = describe(expander, name, meaning);
        let next_end = ends.partition_point(|&end| end < span.start);
        let scope = match name.is_local() {
            true => Span {
                start: next_end.checked_sub(1).map_or(0, |previous| ends[previous]),
                end: ends.get(next_end).copied().unwrap_or(u32::MAX),
            },
            false => Definition::EVERYWHERE,
        };
        definitions.push(Definition { span, role, detail, scope });
    }
    definitions
}

fn describe(expander: &Expander, name: Name, meaning: Meaning) -> (Role, String) {
    match meaning {
        Meaning::Constant(value) => {
            let number = value.as_number().map(|number| format!("the constant {number} ({number:#x})"));
            (Role::Constant, number.unwrap_or("a constant address".to_owned()))
        }
        Meaning::Macro(number) => {
            (Role::Macro, format!("a macro with {}", count(expander.macros[number].parameters, "parameter")))
        }
        Meaning::Label(label) => {
            let what = match expander.symbols.labels[label as usize] {
                Some(Target::Data(_)) => "the address of data",
                Some(Target::External(_)) => "an external",
                _ if name.is_local() => "a local label",
                _ => "a global label",
            };
            (Role::Label, what.to_owned())
        }
        Meaning::Broken => (Role::Label, "its declaration has an error".to_owned()),
    }
}
