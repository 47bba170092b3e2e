//! The tokens of one line of DvmAsm.

use crate::machines::syntax::expected;
use crate::source::{Cursor, Diagnostic, Span, quoted, stray_character};

/// A token takes far more memory than its text, so the limit on a file's size is not enough.
const MAX_TOKENS: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Name,
    Integer(i32),
    Real(f64),
    Text(String),
    /// `$0`
    Parameter(usize),
    /// `@o`
    Option(char),
    Mark(char),
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub follows_blank: bool,
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The tokens up to the comment, or up to a mistake.
pub(super) fn tokens<'a>(mut line: Cursor<'a>, tokens: &mut Vec<Token<'a>>) -> Result<(), Diagnostic> {
    loop {
        let before = line.here();
        line.skip_blanks();
        let start = line;
        let kind = match line.bump() {
            None | Some('%') => return Ok(()),
            Some('0'..='9') => integer(start, &mut line)?,
            Some(first) if is_in_name(first) => {
                line.take_while(is_in_name);
                Kind::Name
            }
            Some('#') => real(&mut line)?,
            Some('"') => text(start.here(), &mut line)?,
            Some('$') => Kind::Parameter(
                line.take_digits().parse().map_err(|_| expected("bad-operand", "a parameter's number", line))?,
            ),
            Some('@') if line.sees(|letter| letter.is_ascii_lowercase()) => Kind::Option(line.bump().unwrap_or('a')),
            Some('@') => return Err(expected("bad-operand", "an option's letter, in lower case", line)),
            Some(mark) if "+-~|^*/&()[]".contains(mark) => Kind::Mark(mark),
            Some(other) => return Err(stray(other, start, line)),
        };
        let (text, span) = line.taken_since(start);
        if tokens.len() == MAX_TOKENS {
            return Err(Diagnostic::error("too-large", "this statement is over the limit of 1 million tokens").at(span));
        }
        tokens.push(Token { kind, text, span, follows_blank: before != start.here() });
    }
}

fn stray(character: char, start: Cursor, after: Cursor) -> Diagnostic {
    let span = after.since(start.here());
    let error = stray_character(character, span);
    match character {
        ',' => error.mend(
            "operands are separated by blanks alone",
            span,
            if after.sees(char::is_whitespace) { "" } else { " " },
        ),
        ';' => error.mend("a comment starts with `%`", span, "%"),
        ':' => error.mend("a label needs no colon", span, ""),
        '.' => error.help("a real is written with `#`, as in `#0.5`"),
        '\\' if start.rest().starts_with("\\insert") => {
            error.help("`\\insert` belongs outside the `verbatim` environment")
        }
        '\\' => error.help("if the code has ended, `\\end{verbatim}` is missing before this line"),
        _ => error,
    }
}

// INTEGER = DIGITS | "0x" HEXADECIMAL
fn integer<'a>(start: Cursor<'a>, line: &mut Cursor<'a>) -> Result<Kind, Diagnostic> {
    *line = start;
    let (digits, radix) = if line.eat_str("0x") || line.eat_str("0X") {
        (line.take_while(|digit| digit.is_ascii_hexdigit()), 16)
    } else {
        (line.take_digits(), 10)
    };
    if digits.is_empty() {
        return Err(expected("bad-operand", "hexadecimal digits", *line));
    }
    let (text, span) = line.taken_since(start);
    let too_large =
        || Diagnostic::error("number-too-large", format!("{} does not fit in 32 bits", quoted(text))).at(span);
    u32::from_str_radix(digits, radix).map(|value| Kind::Integer(value as i32)).map_err(|_| too_large())
}

// real = "#" sign? DIGITS ("." DIGITS)? (("e" | "E") sign? DIGITS)?
fn real(line: &mut Cursor) -> Result<Kind, Diagnostic> {
    let start = *line;
    let _ = line.eat('+') || line.eat('-');
    if line.take_while(|next| next.is_ascii_digit() || next == '.').is_empty() {
        return Err(expected("bad-operand", "a real, as in `#0.5` or `#-1e9`", *line));
    }
    if line.eat('e') || line.eat('E') {
        let _ = line.eat('+') || line.eat('-');
        line.take_digits();
    }
    let (text, span) = line.taken_since(start);
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(Kind::Real(value)),
        Ok(_) => {
            Err(Diagnostic::error("number-too-large", format!("{} does not fit in a real", quoted(text))).at(span))
        }
        Err(_) => Err(Diagnostic::error("bad-operand", format!("{} is not a real", quoted(text))).at(span)),
    }
}

// TEXT = '"' (CHARACTER | "\" ESCAPE)* '"'
fn text(start: Span, line: &mut Cursor) -> Result<Kind, Diagnostic> {
    let mut text = String::new();
    loop {
        let here = line.here();
        text.push(match line.bump() {
            Some('"') => return Ok(Kind::Text(text)),
            Some('\\') => escape(line).ok_or_else(|| {
                let error = Diagnostic::error("bad-escape", "this is not an escape").at(line.since(here));
                error.note("the escapes are \\n \\t \\r \\0 \\\\ \\\" and \\u with four hexadecimal digits")
            })?,
            Some(character) => character,
            None if text.ends_with('\u{201d}') => {
                return Err(stray_character('\u{201d}', Span::new(here.start as usize - 3, here.start as usize)));
            }
            None => {
                return Err(Diagnostic::error("unclosed-string", "this text has no closing `\"`").at(line.since(start)));
            }
        });
    }
}

fn escape(line: &mut Cursor) -> Option<char> {
    let unit = |line: &mut Cursor| (0..4).try_fold(0, |unit, _| Some(unit * 16 + line.bump()?.to_digit(16)? as u16));
    match line.bump()? {
        'n' => Some('\n'),
        't' => Some('\t'),
        'r' => Some('\r'),
        '0' => Some('\0'),
        same @ ('\\' | '"') => Some(same),
        'u' => {
            let first = unit(line)?;
            // A character beyond U+FFFF is written as two halves.
            let second = ((0xd800..0xdc00).contains(&first) && line.eat_str("\\u")).then(|| unit(line)).flatten();
            char::decode_utf16([first].into_iter().chain(second)).next()?.ok()
        }
        _ => None,
    }
}
