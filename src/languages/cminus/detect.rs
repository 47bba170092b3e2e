//! Tells a C- program's dialect from its text, and knows the years that we do not support.

use std::collections::HashMap;

use super::checker;
use super::dialect::{Dialect, Feature};
use crate::languages::Options;
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Level, Span};

/// A longer file is not worth reading once for each dialect and year: no person wrote it.
const MOST_BYTES_TRIED: usize = 1 << 20;

/// Whether a program fits is no sign of its dialect.
const ANY_MEMORY: u32 = 1 << 24;

const BUILT_IN: [Dialect; 6] = [
    Dialect::LOUDEN,
    Dialect::GUELPH,
    Dialect::IDAHO_2013,
    Dialect::IDAHO_2022,
    Dialect::SPRING_2022,
    Dialect::IDAHO_2023,
];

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
                let is_pair =
                    ["##", "<-", "<=", ":=", "&&", "||", "!=", "*=", "/="].iter().any(|pair| cursor.eat_str(pair));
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

/// A first line that settles the dialect. A variant has none.
pub(super) fn mark(dialect: Dialect) -> Option<String> {
    let (open, close) = if dialect.has(Feature::LineComments) { (dialect.spelled("//"), "") } else { ("/*", " */") };
    BUILT_IN.iter().any(|known| known.0.id == dialect.0.id).then(|| format!("{open} dialect: {}{close}", dialect.0.id))
}

/// Of the dialects that a file is likely to be in, the one whose grammar it breaks least. If it breaks them all, an
/// unlikely one is taken in which it has no error of any kind.
pub(super) fn dialect(file: &File) -> Dialect {
    let first_line = file.text.lines().next().unwrap_or_default().trim();
    if let Some(named) = BUILT_IN.into_iter().find(|&one| mark(one).is_some_and(|mark| mark == first_line)) {
        return named;
    }
    let (likely, unlikely) = candidates(file);
    if file.text.len() > MOST_BYTES_TRIED {
        return likely[0];
    }
    let mut best = (usize::MAX, likely[0]);
    for &dialect in &likely {
        // Type errors are not counted, because a dialect that cannot parse the text would hide them.
        let mut diagnostics = Diagnostics::default();
        let unread = dialect.parse(file, u32::MAX, guessing(), &mut diagnostics).unread;
        let mistakes = unread + diagnostics.count(Level::Error);
        if mistakes == 0 {
            return dialect;
        } else if mistakes < best.0 {
            best = (mistakes, dialect);
        }
    }
    unlikely.into_iter().find(|&dialect| is_valid(dialect, file)).unwrap_or(best.1)
}

fn guessing() -> Options {
    Options { is_lenient: true, ..Options::default() }
}

fn is_valid(dialect: Dialect, file: &File) -> bool {
    let mut diagnostics = Diagnostics::default();
    let syntax = dialect.parse(file, u32::MAX, guessing(), &mut diagnostics);
    // A character that is skipped with a warning may be another dialect's operator.
    if diagnostics.has_errors() || diagnostics.count(Level::Warning) > 0 {
        return false;
    }
    checker::check(dialect, &syntax, ANY_MEMORY, guessing(), &mut diagnostics);
    !diagnostics.has_errors()
}

/// The dialects that the extension and the words point to, and those that they only allow. The likeliest are first.
fn candidates(file: &File) -> (Vec<Dialect>, Vec<Dialect>) {
    let mut is_guelph = false;
    // Each counts one spelling for, and the other against.
    let (mut begins, mut arrows) = (0, 0);
    let mut recent = [""; 3];
    let [mut has_main_void, mut is_idaho, mut has_2022_keyword, mut has_2022_operator, mut has_condition] = [false; 5];
    for (word, _) in words(file) {
        has_main_void |= recent == ["main", "(", "void"];
        // As a name, any of these keywords would be followed by an operator or a separator.
        let starts_statement = word == "{" || word.starts_with(|first: char| first.is_ascii_alphanumeric());
        has_2022_keyword |= match recent {
            [_, "int" | ";" | "{" | "}" | "else", "then" | "do"] => false,
            [_, ")", "then" | "do"] if matches!(word, ";" | "(") => true,
            [.., "then" | "do" | "for"] => starts_statement,
            _ => false,
        };
        has_2022_operator |= matches!(word, "*=" | "/=" | "?");
        has_condition |= matches!(word, "if" | "while");
        is_idaho |=
            matches!(word, "char" | "static" | "foreach" | "outnl" | "outputb" | "outputc" | "inputb" | "inputc")
                || word == "main" && !matches!(recent[2], "int" | "void" | "bool");
        is_guelph |= matches!(word, "bool" | "true" | "false" | "&&" | "||" | "~");
        begins += i32::from(matches!(word, "begin" | "##")) - i32::from(word == "{");
        arrows += i32::from(word == "<-") - i32::from(word == "<=");
        recent = [recent[1], recent[2], word];
    }
    let years = if arrows > 0 {
        [Dialect::SPRING_2022, Dialect::IDAHO_2023]
    } else {
        [Dialect::IDAHO_2023, Dialect::SPRING_2022]
    };
    is_idaho |= has_2022_keyword;
    // Beside a condition with no `then` or `do`, such an operator is a habit from C.
    let is_2022 = has_2022_keyword || has_2022_operator && !has_condition;
    let extension = file.extension();
    let is_named_for_louden = matches!(extension.as_str(), "cm" | "cminus" | "c");
    let textbook = if is_guelph { [Dialect::GUELPH, Dialect::LOUDEN] } else { [Dialect::LOUDEN, Dialect::GUELPH] };
    let idaho =
        if is_2022 { [Dialect::IDAHO_2022, Dialect::IDAHO_2013] } else { [Dialect::IDAHO_2013, Dialect::IDAHO_2022] };
    let (likely, unlikely): (Vec<Dialect>, _) = match (has_main_void, is_named_for_louden) {
        (true, false) if is_idaho || extension == "c-" => ([textbook, idaho].concat(), vec![]),
        (true, _) => (textbook.into(), vec![]),
        (false, true) if is_idaho => ([idaho, textbook].concat(), vec![]),
        (false, true) => (textbook.into(), idaho.into()),
        // With Idaho's extension, `/* */` and `&&` are habits from C, which the course's compiler refuses.
        (false, false) if extension == "c-" => (idaho.into(), vec![]),
        (false, false) => (idaho.into(), textbook.into()),
    };
    // `begin` may also be a name that is used often.
    (years.into_iter().filter(|_| begins > 0).chain(likely).collect(), unlikely)
}

/// The error for a program in a language that is like C- and is none of our dialects.
pub(super) fn unsupported(file: &File) -> Option<Diagnostic> {
    if file.text.len() > MOST_BYTES_TRIED {
        return None;
    }
    let mut first_uses = HashMap::new();
    words(file).for_each(|(word, span)| _ = first_uses.entry(word).or_insert(span));
    let first =
        |wanted: &[&str]| wanted.iter().filter_map(|word| first_uses.get(word)).min_by_key(|span| span.start).copied();
    let has_own_brackets = first(&["begin"]).is_some() && first(&["{"]).is_none();
    // A lone `!` beside this dialect's own words, or beside C's `&&`, is just a slip.
    let is_slip = first(&["&&", "||", "~", "and", "or", "not", "then", "do", "void"]).is_some();
    let span = first(&["main"]).and(first(&["&", "|", "!"])).filter(|_| !has_own_brackets && !is_slip)?;
    let message = "this looks like the C- of 2015 to 2020, which chalkvm does not support";
    let error = Diagnostic::error("unsupported-dialect", message).at(span);
    let error = error.note("the dialects are c-2013, c-2022-spring, c-2022, c-2023, c-louden and c-guelph");
    Some(error.help("c-2013 writes `and`, `or` and `not` for `&`, `|` and `!`"))
}
