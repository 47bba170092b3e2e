//! Tells a DJ program from other files, and its edition from its text.

use super::ast::Program;
use super::edition::{self, EDITIONS, Edition};
use super::{checker, parser};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Level, Span};

/// A longer file is taken to be in the first edition that it fits, with no look at the others: no person wrote it.
const MOST_BYTES_COMPARED: usize = 1 << 20;

/// The words and marks outside comments.
fn words(text: &str) -> impl Iterator<Item = (&str, Span)> {
    let mut cursor = Cursor::new(text, 0);
    std::iter::from_fn(move || {
        cursor.take_while(char::is_whitespace);
        while cursor.eat_str("//") {
            cursor.take_line();
            cursor.take_while(char::is_whitespace);
        }
        let start = cursor;
        if cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_').is_empty() {
            cursor.bump()?;
        }
        Some(cursor.taken_since(start))
    })
}

fn starts_program(text: &str) -> bool {
    let first = Vec::from_iter(words(text).map(|(word, _)| word).take(3));
    matches!(first[..], ["main", "{", ..] | ["class", _, "extends"] | ["final", "class", _])
}

pub(super) fn opens(file: &File) -> bool {
    starts_program(&file.text)
}

pub(super) fn recognises(line: &str) -> bool {
    starts_program(line) || line.starts_with("nat ") || line.starts_with("printNat(")
}

/// A first line that settles the edition.
pub(super) fn mark(edition: &Edition) -> String {
    format!("// dialect: {}", edition.name)
}

/// The place in `EDITIONS` of the one that a file's first line names.
pub(super) fn marked(file: &File) -> Option<usize> {
    let first_line = file.text.lines().next()?.trim();
    EDITIONS.iter().position(|edition| mark(edition) == first_line)
}

/// The newest edition in which a file has the fewest errors. Warns if it is valid in another, and means something else there.
pub(super) fn edition(file: &File, diagnostics: &mut Diagnostics) -> &'static Edition {
    if let Some(place) = marked(file) {
        return &EDITIONS[place];
    }
    let (mut best, mut fewest, mut reading) = (&EDITIONS[EDITIONS.len() - 1], usize::MAX, None::<Program>);
    for (number, edition) in EDITIONS.iter().enumerate().rev() {
        if EDITIONS[number + 1..].iter().any(|newer| newer.is_same_language(edition)) {
            continue;
        }
        let mut found = Diagnostics::default();
        let program = parser::parse(edition, file, &mut found);
        program.iter().for_each(|program| _ = checker::check(edition, program, &mut found));
        // Lost declarations leave errors uncounted.
        let errors = found.count(Level::Error) + 100 * usize::from(program.as_ref().is_some_and(|one| one.is_partial));
        let both = reading.as_ref().zip(program.as_ref()).filter(|_| errors == 0 && fewest == 0);
        if let Some(span) = both.and_then(|(one, other)| difference(one, other)) {
            diagnostics.push(two_readings(best, edition, span));
            break;
        } else if errors < fewest {
            (best, fewest, reading) = (edition, errors, program);
        }
        if file.text.len() > MOST_BYTES_COMPARED && (fewest == 0 || found.is_cut_short()) {
            break;
        }
    }
    best
}

/// The first expression of `one` that the other reading of the same text does not have. Editions differ in nothing
/// but their syntax and their types, so where the trees agree, so do the results.
fn difference(one: &Program, other: &Program) -> Option<Span> {
    let [own, others] = [one, other].map(|program| program.methods().flat_map(|method| method.body.all()));
    let mut pairs = own.zip(others);
    pairs.find(|(own, other)| (own.kind, own.mark) != (other.kind, other.mark)).map(|(own, _)| own.span)
}

fn two_readings(taken: &Edition, other: &Edition, span: Span) -> Diagnostic {
    let message = format!("this means one thing in {}, and another in {}", taken.name, other.name);
    let warning =
        Diagnostic::warning("edition-guess", message).at(span).label(format!("it was read as {}", taken.name));
    let warning = warning.note("the program fits both editions, and their operators bind differently");
    warning.help(format!("add brackets, or name the edition, as in `--machine {}`", other.name))
}

/// Says that any errors may come from the edition that was guessed.
pub(super) fn own_up(taken: &Edition, file: &File, diagnostics: &mut Diagnostics) {
    let Some(first) = diagnostics.first_error().cloned() else { return };
    let is_name = |word: &str| word.starts_with(|first: char| first.is_ascii_alphabetic());
    let start = &file.text[..file.text.floor_char_boundary(MOST_BYTES_COMPARED)];
    let mut threes = words(start).zip(words(start).skip(1)).zip(words(start).skip(2));
    let declaration = threes.find(|((first, second), third)| first.0 == "var" && is_name(second.0) && is_name(third.0));
    if let Some((((_, span), _), _)) = declaration {
        *diagnostics = Diagnostics::default();
        diagnostics.push(edition::unsupported().at(span));
    } else if matches!(first.code, "wrong-edition" | "bad-condition" | "bad-operand-type" | "type-mismatch") {
        let note = format!("the edition was taken to be {}; `--machine` chooses another", taken.name);
        diagnostics.replace(first.code, first.note(note));
    }
}
