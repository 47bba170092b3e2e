//! TM's numbers, character literals and strings.

use super::dialect::Dialect;
use crate::machines::syntax::{expected, narrowed};
use crate::source::{Cursor, Diagnostic, Diagnostics, Integer, Level, Span};

/// Takes a number, or leaves the cursor where it was.
// number = term+        term = ("+" | "-")* DIGITS, with a sign on every term but the first
pub(super) fn number(dialect: &Dialect, cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> Option<(i64, Span)> {
    // Louden's reader passes over spaces on both sides of a sign, but a tab ends the number, so the
    // comment that his emitter writes after one may start with a sign. Idaho's ends it at any blank.
    let skip_inner_blanks = |cursor: &mut Cursor| {
        cursor.take_while(|next| next == ' ' && dialect.has_textbook_blanks);
    };
    let is_sign = |character| matches!(character, '+' | '-');
    let (mut ahead, mut wrapped, mut exact) = (*cursor, 0i64, Some(0i64));
    loop {
        let mut negative = false;
        while ahead.sees(is_sign) {
            negative ^= ahead.bump() == Some('-');
            skip_inner_blanks(&mut ahead);
        }
        let term = Integer { negative, digits: Some(ahead.take_digits()).filter(|digits| !digits.is_empty())? };
        wrapped = wrapped.wrapping_add(term.wrapped());
        exact = exact.zip(term.exact()).and_then(|(sum, term)| sum.checked_add(term));
        let mut next = ahead;
        skip_inner_blanks(&mut next);
        if !next.sees(is_sign) {
            break;
        }
        ahead = next;
    }
    let (value, (text, span)) = (dialect.word.wrap(wrapped), ahead.taken_since(*cursor));
    if exact != Some(value) {
        diagnostics.push(narrowed(text, span, value));
    }
    *cursor = ahead;
    Some((value, span))
}

// character = "'" (CHARACTER | "\" CHARACTER | "^" CHARACTER) "'"
pub(super) fn character(cursor: &mut Cursor) -> Result<i64, Diagnostic> {
    cursor.eat('\'');
    let prefix = cursor.peek().filter(|prefix| matches!(prefix, '\\' | '^'));
    if prefix.is_some() {
        cursor.bump();
    }
    let Some(character) = cursor.peek().filter(char::is_ascii) else {
        return Err(expected("bad-character-literal", "an ASCII character", *cursor));
    };
    cursor.bump();
    if !cursor.eat('\'') {
        let error = expected("bad-character-literal", "`'` to close the character", *cursor);
        return Err(if prefix.is_some() {
            error.help("a backslash is `'\\\\'`, and a caret is `'\\^'`")
        } else {
            error
        });
    }
    Ok(i64::from(match (prefix, character) {
        (Some('^'), _) => character as u8 ^ 64,
        (Some(_), '0') => 0,
        (Some(_), 't') => b'\t',
        (Some(_), 'n') => b'\n',
        _ => character as u8,
    }))
}

/// The words of a string. There are no escapes: `\` and `^` are dropped, and the character after
/// one is kept, unless it is the quote that ends the string.
// string = '"' CHARACTER* '"'
pub(super) fn string(cursor: &mut Cursor) -> Result<Vec<i64>, Diagnostic> {
    let mut bytes = raw_string(cursor)?.bytes();
    let mut next =
        || bytes.next().and_then(|byte| if matches!(byte, b'\\' | b'^') { bytes.next() } else { Some(byte) });
    Ok(std::iter::from_fn(&mut next).map(|byte| (byte as i8).into()).collect())
}

/// The text between two double quotes, at the first of which the cursor is.
pub(super) fn raw_string<'a>(cursor: &mut Cursor<'a>) -> Result<&'a str, Diagnostic> {
    let start = cursor.here();
    cursor.eat('"');
    let text = cursor.take_while(|character| character != '"');
    if !cursor.eat('"') {
        let error = Diagnostic::error("unclosed-string", "this string has no closing `\"`").at(cursor.since(start));
        return Err(error.mend("close it", cursor.here(), "\""));
    }
    Ok(text)
}

/// The operand of `.DATA`, which the original reads with C's `atoi`: it is no sum, and junk is 0.
pub(super) fn datum(cursor: &mut Cursor, diagnostics: &mut Diagnostics) -> i64 {
    let start = *cursor;
    let negative = !cursor.eat('+') && cursor.eat('-');
    let integer = Integer { negative, digits: cursor.take_digits() };
    if integer.digits.is_empty() {
        let warning = expected("bad-operand", "a number", start).with_level(Level::Warning);
        diagnostics.push(warning.note("it is taken as 0, as `tm` takes it"));
        cursor.take_while(|next| !next.is_whitespace());
        return 0;
    }
    let (value, (text, span)) = (i64::from(integer.wrapped() as i32), cursor.taken_since(start));
    if integer.exact() != Some(value) {
        diagnostics.push(narrowed(text, span, value));
    }
    value
}
