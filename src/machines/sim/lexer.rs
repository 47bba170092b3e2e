//! SIM's tokens. Commas, line ends and stray colons only separate them.

use super::table::{self, Row, Slot};
use crate::source::{Cursor, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Name {
    General(u16),
    Sp,
    Bp,
    Ip,
}

pub(super) const GENERAL_REGISTERS: u16 = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A label and its colon. The text is the label alone.
    Definition,
    Mnemonic(&'static Row),
    Register(Name),
    Number,
    /// `[R1]`
    Indirect(Name),
    /// `[100]`
    Direct,
    /// Brackets round something else.
    BadAddress,
    Word,
    Stray,
}

impl Slot {
    pub fn accepts(self, kind: Kind) -> bool {
        match kind {
            Kind::Register(Name::Ip) | Kind::Indirect(Name::Ip) => false,
            Kind::Register(Name::General(_)) => !matches!(self, Slot::Label | Slot::Number),
            Kind::Register(_) => matches!(self, Slot::AnyRegister | Slot::Destination | Slot::Source),
            Kind::Indirect(_) | Kind::Direct => matches!(self, Slot::Destination | Slot::Source),
            Kind::Number => matches!(self, Slot::Source | Slot::Number),
            Kind::Word => self == Slot::Label,
            Kind::Mnemonic(_) | Kind::Definition | Kind::BadAddress | Kind::Stray => false,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

/// An underscore is no part of a name, but a name that has one is best reported whole.
fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn next_token<'a>(table: &'static [Row], cursor: &mut Cursor<'a>) -> Option<Token<'a>> {
    let mut starts_line = false;
    loop {
        starts_line |=
            cursor.take_while(|character| character.is_ascii_whitespace() || ",:".contains(character)).contains('\n');
        if !cursor.eat_str("//") {
            break;
        }
        cursor.take_line();
    }
    let start = *cursor;
    let word = cursor.take_while(is_in_word);
    let kind = if word.is_empty() { symbol(cursor)? } else { classify(table, word, *cursor) };
    let (text, span) = cursor.taken_since(start);
    Some(Token { kind, text, span, starts_line })
}

fn classify(table: &'static [Row], word: &str, mut after: Cursor) -> Kind {
    after.skip_blanks();
    if after.eat(':') {
        Kind::Definition
    } else if is_digits(word) {
        Kind::Number
    } else {
        register(word)
            .map(Kind::Register)
            .or_else(|| table::find(table, word).map(Kind::Mnemonic))
            .unwrap_or(Kind::Word)
    }
}

fn symbol(cursor: &mut Cursor) -> Option<Kind> {
    Some(match cursor.bump()? {
        '-' if !cursor.take_digits().is_empty() => Kind::Number,
        '[' => {
            let mut ahead = *cursor;
            let inside = ahead.take_while(|character| !"[]\n".contains(character));
            if !ahead.eat(']') {
                return Some(Kind::Stray);
            }
            *cursor = ahead;
            if is_digits(inside) { Kind::Direct } else { register(inside).map_or(Kind::BadAddress, Kind::Indirect) }
        }
        _ => Kind::Stray,
    })
}

pub(super) fn register(word: &str) -> Option<Name> {
    if let Some(digits) = word.strip_prefix(['R', 'r']).filter(|digits| is_digits(digits)) {
        return digits.parse().ok().filter(|&number| number < GENERAL_REGISTERS).map(Name::General);
    }
    let special = [("SP", Name::Sp), ("BP", Name::Bp), ("IP", Name::Ip)];
    special.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, name)| name)
}
