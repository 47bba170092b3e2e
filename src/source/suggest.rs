//! What a user most likely meant: near misses and look-alike characters.

use super::{Diagnostic, Span, quoted};

/// The candidate that `word` is most likely a slip for, whatever the letter case.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The search is quadratic in a name's length and runs once for each mistake, so both are capped.
    const LONGEST: usize = 64;
    const MOST_CANDIDATES: usize = 10_000;
    if word.len() > LONGEST {
        return None;
    }
    let word = word.to_lowercase();
    let allowed = (word.len() / 3).clamp(1, 3);
    let candidates = candidates.into_iter().take(MOST_CANDIDATES);
    candidates
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance < word.len())
        // Among equals, the one that starts the same way.
        .min_by_key(|&(distance, candidate)| {
            (distance, (-1000.0 * strsim::jaro_winkler(&word, &candidate.to_lowercase())) as i32)
        })
        .map(|(_, candidate)| candidate)
}

/// The error for a character that can start no token. One that a PDF or a word processor put in
/// place of an ASCII character is named, with its twin.
pub(crate) fn stray_character(character: char, span: Span) -> Diagnostic {
    let (name, twin) = match character {
        '\u{2010}' | '\u{2011}' => ("a typographic hyphen", "-"),
        '\u{2012}' | '\u{2013}' => ("an en dash", "-"),
        '\u{2014}' | '\u{2015}' => ("an em dash", "-"),
        '\u{2212}' => ("a typographic minus sign", "-"),
        '\u{2018}' | '\u{2019}' | '\u{2032}' | '\u{b4}' => ("a typographic single quote", "'"),
        '\u{201c}' | '\u{201d}' | '\u{201e}' | '\u{2033}' => ("a typographic double quote", "\""),
        '\u{2217}' | '\u{d7}' => ("a typographic asterisk", "*"),
        '\u{223c}' | '\u{2dc}' => ("a typographic tilde", "~"),
        '\u{2c6}' => ("a typographic caret", "^"),
        '\u{ff0c}' => ("a full-width comma", ","),
        '\u{ff1a}' => ("a full-width colon", ":"),
        '\u{ff1b}' | '\u{37e}' => ("a look-alike of the semicolon", ";"),
        '\u{ff08}' => ("a full-width bracket", "("),
        '\u{ff09}' => ("a full-width bracket", ")"),
        '\u{2000}'..='\u{200b}' | '\u{3000}' => ("a typographic space", " "),
        '\u{1b}' => {
            let error = Diagnostic::error(
                "unexpected-character",
                "unexpected escape character, as starts a terminal's colour code",
            );
            return error.at(span).help("turn off colour in the program that wrote this file");
        }
        _ => {
            let shown = quoted(character.encode_utf8(&mut [0; 4]));
            return Diagnostic::error("unexpected-character", format!("unexpected character {shown}")).at(span);
        }
    };
    let message = format!("`{character}` is {name} (U+{:04X}), not the ASCII `{twin}`", character as u32);
    Diagnostic::error("typographic-character", message)
        .at(span)
        .note("text pasted from a PDF or a word processor often has these")
        .mend(format!("write `{twin}`"), span, twin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_finds_its_word_and_a_stranger_finds_none() {
        let words = ["mov", "mul", "hlt"];
        assert_eq!(nearest("mvo", words), Some("mov"));
        assert_eq!(nearest("HALT", words), Some("hlt"));
        assert_eq!(nearest("push", words), None);
    }
}
