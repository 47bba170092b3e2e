//! TM has no labels, but compilers name each function in a comment before its code.

use super::script::Script;
use crate::source::{Cursor, File, Span};

/// Words that show a comment to be about the end of a function, or a use of one.
const NOT_A_HEADING: [&str; 9] = ["end", "call", "calling", "jump", "return", "leaving", "line", "declaration", "exit"];

/// Each function's name, and its location.
pub(super) fn headings(file: &File, script: &Script) -> Vec<(Span, i32)> {
    let (mut names, mut instructions, mut highest) = (Vec::new(), script.instructions.iter().peekable(), -1);
    for line in Cursor::lines(file).filter(|line| line.rest().trim_start().starts_with('*')) {
        let Some(name) = heading(line.rest()) else { continue };
        while let Some(earlier) = instructions.next_if(|instruction| instruction.span.start < line.here().start) {
            highest = highest.max(earlier.location);
        }
        // A back-patch may come between the comment and the function's first instruction.
        let first = instructions.clone().take(4).find(|instruction| instruction.location > highest);
        let start = line.here().start as usize + (name.as_ptr().addr() - line.rest().as_ptr().addr());
        names.extend(first.map(|first| (Span::new(start, start + name.len()), first.location)));
    }
    names.dedup_by_key(|&mut (_, location)| location);
    names
}

/// The name in `FUNCTION gcd`, `processing function: gcd`, `code for input routine` and the like.
fn heading(comment: &str) -> Option<&str> {
    let words: Vec<&str> = comment
        .split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
        .filter(|word| !word.is_empty())
        .take(9)
        .collect();
    let is_one_of = |word: &str, list: &[&str]| list.iter().any(|listed| listed.eq_ignore_ascii_case(word));
    let keyword =
        words.iter().position(|word| is_one_of(word, &["function", "func", "fundecl", "routine", "procedure"]))?;
    if comment.contains("<-")
        || words.len() > 8
        || words[..keyword].iter().chain(words.get(keyword + 1)).any(|word| is_one_of(word, &NOT_A_HEADING))
    {
        return None;
    }
    let named_before =
        keyword.checked_sub(1).filter(|_| words[keyword].eq_ignore_ascii_case("routine")).map(|before| &words[before]);
    words.get(keyword + 1).or(named_before).copied()
}
