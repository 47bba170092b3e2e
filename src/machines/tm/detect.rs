//! Tells a TM file from others, and one dialect from another.

use super::dialect::{self, Dialect, IDAHO_2_7, IDAHO_4_6, LOUDEN};
use super::evidence::Evidence;
use super::parser::{TRIAL_WORDS, parse, trial};
use super::script::Script;
use super::table::{EVERY, TABLE};
use crate::machines::Rival;
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Level, join_or};

pub(super) fn recognises(line: &str) -> bool {
    let mut cursor = Cursor::new(line, 0);
    let has_location = !cursor.take_digits().is_empty();
    cursor.skip_blanks();
    if has_location && !cursor.eat(':') {
        return false;
    }
    cursor.skip_blanks();
    let word = cursor.take_while(|character| character.is_ascii_alphabetic());
    cursor.skip_blanks();
    let has_operands = !cursor.take_digits().is_empty() && cursor.eat(',');
    (has_location || has_operands) && TABLE.iter().any(|row| row.is_named(word))
}

/// Of the dialects that find the fewest errors, the one with the most evidence. A program that is too large for
/// a memory counts as no error, since courses enlarge it.
///
/// Most files are parsed once: a dialect that does not fit is dropped at its first error.
pub(super) fn dialect(file: &File) -> &'static Dialect {
    let header = Evidence::of_header(file);
    let mut order = header.ranking();
    if header.clues.is_empty() {
        // It is the commonest, and the quickest to rule out.
        order.sort_by_key(|dialect| dialect.bit != LOUDEN.bit);
    }
    let mut failed = 0;
    for first in order {
        let Ok(script) = trial(first, file) else {
            failed |= first.bit;
            continue;
        };
        let evidence = header.with_code(&script);
        drop(script);
        let fits = |other: &&Dialect| other.bit & failed == 0 && evidence.allows(other) && trial(other, file).is_ok();
        return evidence.ranking().into_iter().find(|other| other.bit == first.bit || fits(other)).unwrap_or(first);
    }
    let errors = dialect::ALL.map(|dialect| {
        let mut diagnostics = Diagnostics::default();
        let evidence = Evidence::of_header(file).with_code(&parse(dialect, TRIAL_WORDS, file, &mut diagnostics));
        let rank = evidence.ranking().iter().position(|other| other.bit == dialect.bit);
        (diagnostics.count(Level::Error), rank, dialect)
    });
    errors.into_iter().min_by_key(|&(errors, rank, _)| (errors, rank)).map_or(order[0], |(.., dialect)| dialect)
}

/// Owns up to a guess: warns of evidence against it, and gives the other dialects that may run the file otherwise.
pub(super) fn doubt(guess: &Dialect, file: &File, script: &Script, diagnostics: &mut Diagnostics) -> Vec<Rival> {
    if let Some(error) = diagnostics.first_error().cloned() {
        let note = format!("the dialect was taken to be {}; `--machine` chooses another", guess.name);
        diagnostics.replace(error.code, error.note(note));
        return Vec::new();
    }
    let evidence = Evidence::of_header(file).with_code(script);
    if let Some(warning) = conflict(guess, file, script, &evidence) {
        diagnostics.push(warning.help("name your course's dialect with `--machine` or CHALKVM_MACHINE"));
        return Vec::new();
    }
    // All that fits 2.7 and has no `.DATA` does the same on 3.0.
    let is_rival = |other: &&Dialect| {
        !evidence.is_named()
            && other.bit != IDAHO_2_7.bit
            && evidence.allows(other)
            && !evidence.is_alike_on(guess, other)
            && (other.bit != LOUDEN.bit || trial(other, file).is_ok())
    };
    let rival = |other: &Dialect| Rival {
        name: other.name,
        is_close: evidence.is_close(guess, other),
        prints_otherwise: other.number_format != guess.number_format,
    };
    evidence.ranking().into_iter().filter(is_rival).map(rival).collect()
}

fn conflict(guess: &Dialect, file: &File, script: &Script, evidence: &Evidence) -> Option<Diagnostic> {
    let warning =
        |why: String| Diagnostic::warning("dialect-conflict", format!("this is taken for {}, {why}", guess.name));
    let mut against = evidence.clues.iter().filter(|clue| clue.dialects & guess.bit == 0);
    let Some((dialects, (span, sign))) = against.find_map(|clue| Some((clue.dialects, clue.sign?))) else {
        let added = script.instructions.iter().find(|one| one.row.is_addition() && !evidence.is_named())?;
        let note = format!(
            "here -7 mod 3 is -1, as on courses that add it to the textbook's machine; on {} it is 2",
            IDAHO_4_6.name
        );
        return Some(warning("though the textbook's machine has no `MOD`".to_owned()).at(added.span).note(note));
    };
    let others = || dialect::ALL.into_iter().filter(|other| other.bit & dialects != 0);
    let names = join_or(others().map(|other| other.name));
    let mut warning = warning(format!("though {sign} is for {names}")).at(span);
    let obstacles = others().rev().filter_map(|other| Some((trial(other, file).err()?, other.name)));
    if let Some((error, name)) = obstacles.max_by_key(|(error, _)| error.span) {
        let label = if error.code == "wrong-dialect" { error.message } else { format!("on {name}: {}", error.message) };
        warning = error.span.into_iter().fold(warning, |warning, span| warning.related(span, &label));
    }
    let is_between = guess.counts_from_top && dialects | guess.bit == EVERY;
    Some(if is_between { warning.note("TM 4.5 has both, and is not a dialect here") } else { warning })
}
