//! Tells a C- program's dialect from its text, and knows the years that we do not support.

use super::dialect::Dialect;
use crate::source::{Cursor, Diagnostic, File, Span};

pub(super) fn recognises(line: &str) -> bool {
    let is_statement = line.ends_with(';') && line.contains(['(', '=']) && !line.starts_with([';', '*', '%', '/']);
    is_statement || line.contains("main") && line.contains('(') && !line.starts_with([';', '*', '%', '/'])
}

/// The words and symbols outside literals and outside every year's comments. A `##` comment is kept as its mark.
fn words(file: &File) -> impl Iterator<Item = (&str, Span)> {
    let mut cursor = Cursor::over(file);
    std::iter::from_fn(move || {
        loop {
            cursor.take_while(char::is_whitespace);
            let start = cursor;
            if cursor.eat_str("//") {
                cursor.take_line();
            } else if cursor.eat_str("/*") {
                while !cursor.eat_str("*/") && cursor.bump().is_some() {}
            } else if let Some(quote @ ('"' | '\'')) = cursor.peek() {
                cursor.bump();
                while cursor
                    .bump()
                    .is_some_and(|next| next != quote && next != '\n' && (next != '\\' || cursor.bump().is_some()))
                {
                }
            } else {
                let is_pair = ["##", "<-", ":=", "&&", "||", "!=", "*=", "/="].iter().any(|pair| cursor.eat_str(pair));
                if !is_pair && cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_').is_empty() {
                    cursor.bump()?;
                }
                let found = cursor.taken_since(start);
                if found.0 == "##" {
                    cursor.take_line();
                }
                return Some(found);
            }
        }
    })
}

pub(super) fn dialect(file: &File) -> &'static Dialect {
    let (mut recent, mut is_2022, mut is_idaho) = ([""; 3], false, false);
    for (word, _) in words(file) {
        if recent == ["main", "(", "void"] {
            return &Dialect::Louden;
        }
        // As a name, any of these keywords would be followed by an operator or a separator.
        let starts_statement = word == "{" || word.starts_with(|first: char| first.is_ascii_alphanumeric());
        is_2022 |= matches!(recent[2], "then" | "do" | "for") && starts_statement && recent[1] != "int"
            || matches!(word, "*=" | "/=" | "?");
        is_idaho |= matches!(word, "bool" | "char" | "static" | "foreach" | "outnl" | "outputb" | "outputc");
        recent = [recent[1], recent[2], word];
    }
    match (is_2022, is_idaho, file.extension().as_str()) {
        (true, ..) => &Dialect::Idaho2022,
        (_, false, "cm" | "cminus" | "c") if !file.text.contains("main()") || file.text.contains("/*") => {
            &Dialect::Louden
        }
        _ => &Dialect::Idaho2013,
    }
}

/// The error for a program in a language that is like C- and is none of our dialects.
pub(super) fn unsupported(file: &File) -> Option<Diagnostic> {
    let first = |wanted: &[&str]| words(file).find(|(word, _)| wanted.contains(word)).map(|(_, span)| span);
    let (language, span) = if first(&["main"]).is_none() {
        ("TINY", first(&[":=", "read", "write"]).filter(|_| first(&["int"]).is_none())?)
    } else if let Some(span) = first(&["begin"]).filter(|_| first(&["{"]).is_none()).or_else(|| first(&["##"])) {
        (if first(&["<-"]).is_some() { "the C- of Spring 2022" } else { "the C- of 2023" }, span)
    } else {
        // A lone `!` beside this dialect's own words, or beside C's `&&`, is just a slip.
        let is_slip = first(&["&&", "||", "and", "or", "not", "then", "do", "void"]).is_some();
        ("the C- of 2015 to 2020", first(&["&", "|", "!"]).filter(|_| !is_slip)?)
    };
    let error =
        Diagnostic::error("unsupported-dialect", format!("this looks like {language}, which chalkvm does not support"))
            .at(span);
    let error = error.note("the dialects are c-2013, c-2022 (Fall 2022) and c-louden");
    Some(if language.ends_with("2020") {
        error.help("c-2013 writes `and`, `or` and `not` for `&`, `|` and `!`")
    } else {
        error
    })
}
