//! DJ's tokens. Those of other editions, and Java's comparisons, are reported here and then parsed as if they were right.

use std::collections::HashSet;

use super::edition::{EVERY_KEYWORD, Edition, Family};
use crate::languages::tokens::{self, Sort, Token};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Span, quoted, stray_character};

const SYMBOLS: [&str; 20] =
    ["==", "!=", "<=", ">=", "&&", "||", "<", ">", "=", "!", "+", "-", "*", ".", ",", ";", "(", ")", "{", "}"];

/// The name of a class is copied for each of its members.
const LONGEST_NAME: usize = 1000;

/// The starts of what Java has and DJ lacks, and what to do.
const JAVA: [(&[&str], &str); 7] = [
    (&["++", "+="], "write the sum out, as in `i = i + 1`"),
    (&["--", "-=", "*="], "write it out, as in `i = i - 1`"),
    (&["/", "%"], "DJ cannot divide; a loop can count how often one number goes into another"),
    (&["[", "]"], "DJ has no arrays; a list of objects can take their place"),
    (&["\"", "'"], "DJ has no text, and prints only numbers"),
    (&["?", ":"], "`if` gives a value, as in `x = if (a) { 1; } else { 2; }`"),
    (&["&", "|"], "DJ has no operators on bits; its one logical operator is `&&` or `||`, by the edition"),
];

pub(super) fn scan<'a>(edition: &Edition, file: &'a File, diagnostics: &mut Diagnostics) -> Vec<Token<'a>> {
    let mut tokens = tokens::scan(file, diagnostics, |cursor, diagnostics| next(edition, cursor, diagnostics));
    adopt_foreign_keywords(edition, &mut tokens, diagnostics);
    tokens
}

fn next(edition: &Edition, cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> Option<Sort> {
    let (start, first) = (cursor.here(), cursor.peek()?);
    if cursor.eat_str("//") {
        cursor.take_line();
        return None;
    } else if cursor.eat_str("/*") {
        let error = Diagnostic::error("java-syntax", "DJ has no `/* */` comments").at(cursor.since(start));
        diagnostics.push(error.help("start each line of the comment with `//`"));
        while !cursor.eat_str("*/") && cursor.bump().is_some() {}
        return None;
    } else if first.is_ascii_digit() {
        return Some(number(edition, cursor, diagnostics));
    } else if first.is_ascii_alphabetic() || first == '_' {
        return Some(word(edition, cursor, diagnostics));
    }
    let is_logic = ["&&", "||"].iter().any(|logic| cursor.rest().starts_with(logic));
    for (starts, help) in JAVA.iter().filter(|_| !is_logic) {
        if let Some(symbol) = starts.iter().find(|symbol| cursor.eat_str(symbol)) {
            if matches!(first, '"' | '\'') {
                cursor.take_while(|next| next != first && next != '\n');
                cursor.eat(first);
            }
            let error = Diagnostic::error("java-syntax", format!("DJ does not have `{symbol}`"));
            diagnostics.push(error.at(cursor.since(start)).help(*help));
            return Some(Sort::Mistake);
        }
    }
    let Some(symbol) = SYMBOLS.iter().find(|symbol| cursor.eat_str(symbol)) else {
        cursor.bump();
        diagnostics.push(stray_character(first, cursor.since(start)));
        return Some(Sort::Mistake);
    };
    foreign_operator(edition, symbol, cursor.since(start)).into_iter().for_each(|error| diagnostics.push(error));
    Some(Sort::Symbol)
}

pub(super) fn foreign_operator(edition: &Edition, operator: &str, span: Span) -> Option<Diagnostic> {
    let error = match operator {
        "!=" | "<=" | ">=" => Diagnostic::error("java-syntax", format!("DJ does not have `{operator}`")),
        "<" | ">" | "&&" | "||" if !edition.has(operator) => edition.lacks(&format!("`{operator}`"), operator),
        _ => return None,
    };
    Some(error.at(span))
}

fn number(edition: &Edition, cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> Sort {
    let start = *cursor;
    tokens::number(cursor, diagnostics);
    let (digits, span) = cursor.taken_since(start);
    if edition.family == Family::Final && digits.len() > 1 && digits.starts_with('0') {
        let message = format!("in {}, a number cannot have a 0 in front", edition.name);
        let trimmed = Some(digits.trim_start_matches('0')).filter(|rest| !rest.is_empty()).unwrap_or("0");
        diagnostics.push(Diagnostic::error("wrong-edition", message).at(span).mend("leave it out", span, trimmed));
    }
    Sort::Number
}

fn word(edition: &Edition, cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> Sort {
    let start = *cursor;
    cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_');
    let (word, span) = cursor.taken_since(start);
    if word.len() > LONGEST_NAME {
        diagnostics.push(Diagnostic::error("too-large", "this name is over the limit of 1,000 characters").at(span));
    } else if word.contains('_') && !edition.has("_") {
        let error = edition.lacks("`_` in names", "_").at(span);
        diagnostics.push(error.mend("leave it out", span, word.replace('_', "")));
    } else if word.starts_with('_') && edition.family != Family::Final {
        let error = Diagnostic::error("bad-name", format!("in {}, a name starts with a letter", edition.name));
        diagnostics.push(error.at(span));
    }
    if edition.keywords().contains(&word) { Sort::Keyword } else { Sort::Name }
}

/// Another edition's keyword is a good name in this one. If the program never declares it, it was meant as the keyword.
fn adopt_foreign_keywords(edition: &Edition, tokens: &mut [Token], diagnostics: &mut Diagnostics) {
    let is_foreign = |token: &Token| token.sort == Sort::Name && EVERY_KEYWORD.contains(&token.text);
    let declares = |three: &&[Token]| {
        let is_type = three[0].sort == Sort::Name && three[0].text != "return" && three[0].text != "assert";
        is_foreign(&three[1])
            && (is_type || three[0].is_any(&["nat", "bool", "class"]))
            && three[2].is_any(&[";", "(", ",", ")", "extends"])
    };
    let mut declared: HashSet<&str> = tokens.windows(3).filter(declares).map(|three| three[1].text).collect();
    if declared.contains("assert") {
        // It may be a class, and so a type.
        let named = tokens.windows(2).filter(|two| two[0].text == "assert" && is_foreign(&two[1]));
        declared.extend(named.map(|two| two[1].text));
    }
    let mut told = HashSet::new();
    for token in tokens.iter_mut().filter(|token| is_foreign(token) && !declared.contains(token.text)) {
        token.sort = Sort::Keyword;
        if told.insert(token.text) {
            let error = edition.lacks(&quoted(token.text), token.text).at(token.span);
            diagnostics.push(match token.text {
                "while" => error.help("`for (0; TEST; 0) { ... }` does the same"),
                "for" => error.help("write `START; while (TEST) { ... STEP; }`"),
                "bool" => error.mend("a truth is a `nat`, with 0 for false", token.span, "nat"),
                "true" => error.mend("any number but 0 is true", token.span, "1"),
                "false" => error.mend("0 is false", token.span, "0"),
                _ => error,
            });
        }
    }
}
