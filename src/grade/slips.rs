//! What to tell someone whose assignment file does not parse.

use serde::de::IgnoredAny;

use super::suite::suggestion;
use crate::source::{Span, quoted, stray_character};

/// The keys whose value is text.
const TEXT_KEYS: [&str; 13] = [
    "name",
    "machine",
    "program",
    "compare",
    "cases_in",
    "source",
    "input",
    "input_file",
    "expected",
    "expected_file",
    "output",
    "error_text",
    "visibility",
];

/// A longer line is not worth showing.
const LONGEST_MENDED: usize = 300;

/// Gives a line without one kind of slip.
type Mend = fn(&str) -> Option<String>;

/// The line of an error, and what is wrong there.
pub(super) fn describe(text: &str, error: &toml::de::Error) -> (usize, String) {
    let line = line_of(text, error);
    (line + 1, foreign(text, line).or_else(|| mended(text, line)).unwrap_or_else(|| reworded(error.message())))
}

/// What another tool has put in the file.
fn foreign(text: &str, number: usize) -> Option<String> {
    let marks: [(&[&str], &str); 3] = [
        (&["```", "~~~"], "a Markdown code fence; keep only the lines between the two fences"),
        (&["<<<<<<<", "=======", ">>>>>>>"], "a git conflict marker; keep one side of the conflict, and no marker"),
        (&["{\\rtf"], "an RTF document; save it as plain text"),
    ];
    let line = text.split('\n').nth(number)?.trim_start();
    let (_, what) = marks.iter().find(|(starts, _)| starts.iter().any(|start| line.starts_with(start)))?;
    Some(format!("this is {what}"))
}

fn line_of(text: &str, error: &toml::de::Error) -> usize {
    text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count()
}

/// A common slip, and the line to type. It is offered only if the line then parses.
fn mended(text: &str, number: usize) -> Option<String> {
    toml::from_str::<IgnoredAny>(text).err()?;
    let mut lines: Vec<String> = text.split('\n').map(str::to_owned).collect();
    lines.get(number).filter(|line| line.len() <= LONGEST_MENDED)?;
    let mends: [(Mend, &str); 5] = [
        (with_ascii_twins, "this line has curly quotes or other marks from a word processor"),
        (with_equals_sign, "a key is followed by `=`"),
        (without_escapes, "between double quotes, `\\` starts an escape"),
        (with_quotes, "text needs quotes"),
        (with_small_truth, "`true` and `false` are in lower case"),
    ];
    let mut first_slip = None;
    for (mend, slip) in mends {
        let Some(line) = mend(&lines[number]).filter(|line| *line != lines[number]) else { continue };
        lines[number] = line;
        let (whole, slip) = (lines.join("\n"), *first_slip.get_or_insert(slip));
        if toml::from_str::<IgnoredAny>(&whole).err().is_none_or(|error| line_of(&whole, &error) != number) {
            return Some(format!("{slip}; type `{}`", lines[number].trim()));
        }
    }
    None
}

fn with_ascii_twins(line: &str) -> Option<String> {
    let twin = |character: char| stray_character(character, Span::default()).detail.mend.map(|mend| mend.text);
    Some(line.chars().map(|character| twin(character).unwrap_or_else(|| character.to_string())).collect())
}

fn with_equals_sign(line: &str) -> Option<String> {
    let (key, value) = line.split_once(':').filter(|(key, _)| !key.contains(['=', '"', '\'']))?;
    Some(format!("{} = {}", key.trim(), value.trim()))
}

/// In a program's input or output a backslash is meant as itself, and anywhere else it is Windows's `/`.
fn without_escapes(line: &str) -> Option<String> {
    let is_text = line.split_once('=').is_some_and(|(key, _)| ["name", "input", "expected"].contains(&key.trim()));
    if !is_text {
        return Some(line.replace(r"\\", "/").replace('\\', "/"));
    }
    let (mut mended, mut characters) = (String::new(), line.chars().peekable());
    while let Some(character) = characters.next() {
        mended.push(character);
        if character == '\\' {
            mended.push(characters.next_if(|next| "nt\"\\".contains(*next)).unwrap_or('\\'));
        }
    }
    Some(mended)
}

fn with_quotes(line: &str) -> Option<String> {
    let (key, value) = line.split_once('=').filter(|(key, _)| TEXT_KEYS.contains(&key.trim()))?;
    let value = value.split('#').next()?.trim();
    (!value.contains(['"', '\'', '['])).then(|| format!("{} = \"{value}\"", key.trim()))
}

fn with_small_truth(line: &str) -> Option<String> {
    let (key, value) = line.split_once('=')?;
    Some(format!("{} = {}", key.trim(), value.trim().to_lowercase().parse::<bool>().ok()?))
}

const TYPE_NAMES: [(&str, &str); 4] =
    [("i64", "an integer"), ("u64", "a natural number"), ("u32", "a natural number"), ("f64", "a number")];

/// Serde lists every name that it knows, in backquotes after the unknown one.
fn reworded(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    match (message.strip_prefix("unknown "), names.next()) {
        (Some(rest), Some(unknown)) => {
            let kind = if rest.starts_with("field") { "key" } else { "value" };
            let known: Vec<&str> = names.collect();
            let advice = Some(suggestion(unknown, known.iter().copied())).filter(|advice| !advice.is_empty());
            format!(
                "there is no {kind} {}{}",
                quoted(unknown),
                advice.unwrap_or_else(|| format!("; there are {}", known.join(", ")))
            )
        }
        _ => TYPE_NAMES.iter().fold(message.to_owned(), |message, (rust, plain)| {
            message.replace(&format!("expected {rust}"), &format!("expected {plain}"))
        }),
    }
}
