//! Diagnostics that every assembly language needs.

use std::collections::BTreeSet;

use crate::ir::MAX_INSTRUCTIONS;
use crate::source::{Cursor, Diagnostic, Diagnostics, Span, nearest, quoted, stray_character};

/// The error for a line that has something else, or nothing, where `wanted` belongs.
pub(crate) fn expected(code: &'static str, wanted: &str, at: Cursor) -> Diagnostic {
    let (found, span) = at.culprit();
    match found.chars().next() {
        Some(character) if !character.is_ascii() || character.is_control() => {
            stray_character(character, span).label(format!("expected {wanted}"))
        }
        Some(_) => Diagnostic::error(code, format!("expected {wanted}, found {}", quoted(found))).at(span),
        None => Diagnostic::error(code, format!("expected {wanted}, found the end of the line")).at(span),
    }
}

pub(crate) fn unknown_instruction<'a>(
    word: &str,
    span: Span,
    mnemonics: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let error = Diagnostic::error("unknown-instruction", format!("there is no instruction {}", quoted(word)));
    error.at(span).did_you_mean(nearest(word, mnemonics))
}

/// For an unknown instruction on a machine that can have variants. Letters in the wrong order are just a slip.
pub(crate) fn course_may_add(word: &str, error: Diagnostic) -> Diagnostic {
    let letters = |word: &str| BTreeSet::from_iter(word.bytes().map(|letter| letter.to_ascii_lowercase()));
    match &error.detail.mend {
        Some(mend) if letters(&mend.text) == letters(word) => error,
        _ => error.note("if your course adds it, name the course's variant with `--machine FILE.toml`"),
    }
}

/// Notes, once a file, a mnemonic in a letter case that `original` refuses.
pub(crate) fn check_case(written: &str, span: Span, proper: &str, original: &str, diagnostics: &mut Diagnostics) {
    if written != proper {
        diagnostics.push_once("letter-case", || {
            let case = if proper.starts_with(char::is_uppercase) { "upper" } else { "lower" };
            Diagnostic::lint("letter-case", format!("`{original}` accepts instructions in {case} case only"))
                .at(span)
                .mend(format!("write `{proper}`"), span, proper)
        });
    }
}

pub(crate) fn narrowed(written: &str, span: Span, value: i64) -> Diagnostic {
    Diagnostic::warning(
        "number-narrowed",
        format!("{} does not fit in a word, and is taken as {value}", quoted(written)),
    )
    .at(span)
}

/// Whether a parser must stop, at the limit on a program's size or on its errors. It is reported.
pub(crate) fn is_too_long(statements: usize, at: Span, diagnostics: &mut Diagnostics) -> bool {
    if statements > MAX_INSTRUCTIONS {
        diagnostics
            .push(Diagnostic::error("too-large", "the program is over the limit of 4 million statements").at(at));
    }
    statements > MAX_INSTRUCTIONS || diagnostics.gives_up()
}
