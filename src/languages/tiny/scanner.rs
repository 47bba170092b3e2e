//! TINY's tokens.

use crate::languages::tokens::{self, Sort, Token};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, quoted, stray_character};

pub(super) const KEYWORDS: &[&str] = &["if", "then", "else", "end", "repeat", "until", "read", "write"];

/// The comparisons of other languages. The parser reports them, since a mend needs the operands.
pub(super) const FOREIGN_COMPARISONS: [&str; 6] = ["<=", ">=", "<>", "!=", "==", ">"];

pub(super) fn scan<'a>(file: &'a File, diagnostics: &mut Diagnostics) -> Vec<Token<'a>> {
    tokens::scan(file, diagnostics, next)
}

fn next(cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> Option<Sort> {
    let (start, first) = (*cursor, cursor.peek()?);
    if first == '{' {
        comment(cursor, diagnostics);
        return None;
    } else if first.is_ascii_digit() {
        return Some(tokens::number(cursor, diagnostics));
    } else if first.is_ascii_alphabetic() || first == '_' {
        return Some(word(cursor, diagnostics));
    } else if cursor.eat_str("//") {
        let remark = cursor.take_line().replace('}', "");
        let (error, span) = (Diagnostic::error("syntax", "a comment in TINY is in braces"), cursor.since(start.here()));
        diagnostics.push(error.at(span).mend("write it so", span, format!("{{{remark} }}")));
        return None;
    }
    let mut symbols = FOREIGN_COMPARISONS.iter().chain(&[":=", "<", "=", "+", "-", "*", "/", "(", ")", ";"]);
    if let Some(&symbol) = symbols.find(|symbol| cursor.eat_str(symbol)) {
        if FOREIGN_COMPARISONS.contains(&symbol) {
            diagnostics.push(foreign_comparison(symbol).at(cursor.since(start.here())));
        }
        return Some(Sort::Symbol);
    }
    cursor.bump();
    let error = stray_character(first, cursor.since(start.here()));
    diagnostics.push(match first {
        '}' => error.help("comments do not nest, so the first `}` has ended this one"),
        ':' => error.help("an assignment is `:=`, with no space inside"),
        ',' => error.help("`read` takes one variable, and `write` one value"),
        '%' => error.help("TINY has no remainder; `a - a / b * b` gives it"),
        _ => error,
    });
    Some(Sort::Mistake)
}

pub(super) fn foreign_comparison(symbol: &str) -> Diagnostic {
    Diagnostic::error("syntax", format!("TINY has no `{symbol}`")).label("the comparisons are `<` and `=`")
}

fn comment(cursor: &mut Cursor, diagnostics: &mut Diagnostics) {
    let start = cursor.here();
    cursor.bump();
    let opening = cursor.since(start);
    cursor.take_while(|next| next != '}');
    if !cursor.eat('}') {
        // The textbook's compiler says nothing, so this must not stop a program.
        let warning = Diagnostic::warning("unclosed-comment", "this comment runs to the end of the file");
        diagnostics.push(warning.at(opening).help("end it with `}`"));
    }
}

fn word(cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> Sort {
    let start = *cursor;
    if KEYWORDS.contains(&cursor.take_while(|next| next.is_ascii_alphabetic())) {
        return Sort::Keyword;
    }
    // A digit ends a name, but no number may follow one, so the user meant it as a part.
    if !cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_').is_empty() {
        let (name, span) = cursor.taken_since(start);
        let error = Diagnostic::error("bad-name", format!("{} is not a name", quoted(name)));
        diagnostics.push(error.at(span).label("a name has letters only"));
    }
    Sort::Name
}

pub(super) fn recognises(line: &str) -> bool {
    let mut cursor = Cursor::new(line, 0);
    let first = cursor.take_while(|next| next.is_ascii_alphabetic());
    cursor.skip_blanks();
    match first {
        "" => false,
        "read" | "write" | "until" => cursor.sees(|next| next.is_ascii_alphanumeric()),
        "if" => line.contains("then"),
        "repeat" => true,
        _ => cursor.eat_str(":="),
    }
}

/// Whether the first thing after any comments is a statement.
pub(super) fn opens(file: &File) -> bool {
    let mut text = file.text.trim_start();
    while let Some((_, rest)) = text.strip_prefix('{').and_then(|comment| comment.split_once('}')) {
        text = rest.trim_start();
    }
    recognises(text.lines().next().unwrap_or_default())
}
