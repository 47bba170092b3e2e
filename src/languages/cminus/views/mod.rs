//! What each stage has made of a program, as `cc` prints it for a student to compare with their own compiler's.

mod layout;
mod symbols;
mod syntax;

use std::fmt::Write;

pub(super) use self::layout::whereabouts;
pub(super) use self::symbols::headings;
use super::checker;
use super::dialect::Dialect;
use super::generator::Goal;
use super::scanner::{self, Kind, Token};
use crate::languages::views::{indent, line, written};
use crate::languages::{Options, View};
use crate::machines::Loading;
use crate::source::File;

pub(super) fn show(dialect: Dialect, view: View, loading: &mut Loading, options: Options) -> String {
    let Loading { sources, diagnostics, .. } = loading;
    let (file, words) = (sources.main(), loading.memory.unwrap_or(dialect.memory_words()));
    match view {
        View::Tokens => {
            tokens(dialect, file, &scanner::scan(dialect, dialect.is_lenient(options), file, words, diagnostics))
        }
        View::Tree | View::Symbols => {
            let program = dialect.parse(file, words, options, diagnostics);
            // With text missing, either would pass for the whole program and mislead.
            if diagnostics.has_errors() || program.items.is_empty() {
                String::new()
            } else if view == View::Tree {
                syntax::describe(dialect, file, &program)
            } else {
                symbols::describe(file, &checker::check(dialect, &program, words, options, diagnostics))
            }
        }
        View::Layout => {
            let translated = dialect.translate(loading, options, Goal::Code);
            translated.map(|(unit, generated)| layout::describe(&unit, &generated)).unwrap_or_default()
        }
    }
}

fn tokens(dialect: Dialect, file: &File, tokens: &[Token]) -> String {
    let mut text = "line  kind       token\n".to_owned();
    for token in tokens {
        let written = written(file, token.span);
        let (kind, value) = match token.kind {
            Kind::Fixed if dialect.written_keywords().contains(&written.as_str()) => ("keyword", None),
            Kind::Fixed => ("symbol", None),
            Kind::Name => ("name", None),
            Kind::Number(_) => ("number", None),
            Kind::Character(code) => ("character", Some(format!("  (code {code})"))),
            Kind::String(ref characters) => ("string", Some(format!("  (length {})", characters.len()))),
            Kind::Mistake => ("error", None),
            Kind::End => break,
        };
        let _ = writeln!(text, "{:4}  {kind:<9}  {written}{}", line(file, token.span), value.unwrap_or_default());
    }
    text
}
