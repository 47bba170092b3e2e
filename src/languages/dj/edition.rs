//! How the course's years differ.

use self::Family::{Bool, Final, Params, Plain};
use crate::source::{Diagnostic, join_or};

/// The course goes round these, and each is named for what it adds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Plain,
    /// `bool`, `static` and `instanceof`.
    Bool,
    /// `final` and `assert`.
    Final,
    /// Any number of parameters.
    Params,
}

pub(super) struct Edition {
    pub name: &'static str,
    pub title: &'static str,
    pub family: Family,
    /// `<` or `>`.
    pub comparison: &'static str,
}

const fn edition(name: &'static str, family: Family, comparison: &'static str, title: &'static str) -> Edition {
    Edition { name, title, family, comparison }
}

/// The oldest first.
pub(super) static EDITIONS: [Edition; 10] = [
    edition("dj-2013", Bool, "<", "Diminished Java with <, &&, for, bool, static and instanceof"),
    edition("dj-2015", Final, ">", "Diminished Java with >, ||, while, final and assert"),
    edition("dj-2016", Plain, ">", "Diminished Java with >, || and for"),
    edition("dj-2017", Params, "<", "Diminished Java with <, &&, while and lists of parameters"),
    edition("dj-2020", Bool, ">", "Diminished Java with >, &&, for, bool, static and instanceof"),
    edition("dj-2021", Final, "<", "Diminished Java with <, ||, while, final and assert"),
    edition("dj-2022", Plain, ">", "The same language as dj-2016"),
    edition("dj-2023", Params, ">", "Diminished Java with >, &&, while and lists of parameters"),
    edition("dj-2024", Bool, "<", "The same language as dj-2013"),
    edition("dj-2025", Final, "<", "The same language as dj-2021"),
];

macro_rules! keywords {
    ($($added:literal)*) => {
        &["class", "extends", "main", "nat", "if", "else", "new", "null", "this", "printNat", "readNat", $($added),*]
    };
}

pub(super) const EVERY_KEYWORD: &[&str] =
    keywords!("for" "while" "bool" "true" "false" "static" "instanceof" "final" "assert");

const OF_2009: &str = "chalkvm does not support the DJ of 2009";
const LIKE_2009: &str = "dj-2016 is the same language, without `var` and with `new C()` for `new C`";

/// What to tell a user who names the edition that we do not have.
pub(in crate::languages) fn refusal_of(name: &str) -> Option<String> {
    name.eq_ignore_ascii_case("dj-2009").then(|| format!("{OF_2009}; {LIKE_2009}"))
}

pub(super) fn unsupported() -> Diagnostic {
    Diagnostic::error("unsupported-dialect", OF_2009).label("only that edition has `var`").help(LIKE_2009)
}

impl Edition {
    pub fn keywords(&self) -> &'static [&'static str] {
        match self.family {
            Plain => keywords!("for"),
            Bool => keywords!("for" "bool" "true" "false" "static" "instanceof"),
            Final => keywords!("while" "final" "assert"),
            Params => keywords!("while"),
        }
    }

    /// `&&` or `||`.
    pub fn logic(&self) -> &'static str {
        if matches!(self.family, Bool | Params) { "&&" } else { "||" }
    }

    /// Whether it has a keyword or a symbol that only some editions have.
    pub fn has(&self, token: &str) -> bool {
        match token {
            "<" | ">" => token == self.comparison,
            "&&" | "||" => token == self.logic(),
            "," => self.family == Params,
            "_" => matches!(self.family, Final | Params),
            _ => self.keywords().contains(&token),
        }
    }

    /// How tightly an operator binds: the higher, the tighter. Another edition's has a level too, so that parsing can go on.
    pub fn level(&self, operator: &str) -> Option<u8> {
        let levels: &[&[&str]] = match self.family {
            Plain | Params => {
                &[&["assert", "="], &["&&", "||"], &["==", "<", ">"], &["+", "-"], &["*"], &["!"], &["instanceof"]]
            }
            Bool => {
                &[&["assert", "="], &["&&", "||"], &["=="], &["<", ">"], &["+", "-"], &["*"], &["!"], &["instanceof"]]
            }
            Final => {
                &[&["assert", "="], &["&&", "||"], &["<", ">"], &["=="], &["!"], &["+", "-"], &["*"], &["instanceof"]]
            }
        };
        levels.iter().position(|level| level.contains(&operator)).map(|level| level as u8)
    }

    pub fn is_same_language(&self, other: &Edition) -> bool {
        (self.family, self.comparison) == (other.family, other.comparison)
    }

    /// The error for `what`, which comes with `token` in other editions.
    pub fn lacks(&self, what: &str, token: &str) -> Diagnostic {
        let others = join_or(EDITIONS.iter().filter(|other| other.has(token)).map(|other| other.name));
        let error = Diagnostic::error("wrong-edition", format!("{} does not have {what}", self.name));
        error.note(format!("that is for {others}"))
    }
}
