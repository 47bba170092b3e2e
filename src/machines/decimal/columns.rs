//! Tells a statement from a comment that has no mark. The course writes C in a third column:
//!
//! ```text
//! start:  lda   9        n = 9;
//! n:      .word          int n;
//! ```
//!
//! What could as well be an operand in the wrong place is an error, and never a comment.

use super::Level;
use super::statement::{self, COMMENT_MARKS, Statement, is_finished};
use super::table::Form;
use crate::machines::syntax::expected;
use crate::source::{Cursor, Diagnostic};

/// A parser that reads on into a comment stops within a few words, so only so many gaps are tried.
const GAPS_TRIED: usize = 4;

const BLANKS: [char; 2] = [' ', '\t'];

/// Parses a statement that only a comment follows, and leaves the cursor at the statement's end.
pub(super) fn commented_statement<'a>(level: Level, line: &mut Cursor<'a>) -> Result<Statement<'a>, Diagnostic> {
    line.skip_blanks();
    let start = *line;
    let error = match statement::statement(level, line) {
        Ok(statement) if is_finished(*line) => return Ok(statement),
        Ok(_) => {
            let mut rest = *line;
            rest.skip_blanks();
            expected("extra-operand", "the end of the statement", rest).help("a comment starts with `;`")
        }
        Err(error) => error,
    };
    let (text, read) = (start.rest(), line.taken_since(start).0.len());
    let is_gap =
        |&at: &usize| text.is_char_boundary(at) && text[at..].starts_with(BLANKS) && !text[..at].ends_with(BLANKS);
    for gap in (1..=read).rev().filter(is_gap).take(GAPS_TRIED) {
        let mut code = Cursor::new(&text[..gap], start.here().start as usize);
        if let Ok(statement) = statement::statement(level, &mut code)
            && code.at_end()
            && is_comment(&statement, &text[..gap], &text[gap..], gap < read)
        {
            *line = start;
            line.take(gap);
            return Ok(statement);
        }
    }
    Err(error)
}

/// Whether a line, after its labels, has only a comment.
pub(super) fn has_no_statement(mut line: Cursor) -> bool {
    line.skip_blanks();
    is_finished(line) || line.sees(|first| "{}".contains(first))
}

/// `rest` starts with the gap after `code`. `reads_on` says that its start would also do as more of the statement.
fn is_comment(statement: &Statement, code: &str, rest: &str, reads_on: bool) -> bool {
    let comment = rest.trim();
    let is_c = comment.ends_with([';', '{', '}']) || comment.ends_with(')') && comment.starts_with("for");
    let has_own_column = rest.starts_with("  ") || rest[..rest.len() - rest.trim_start().len()].contains('\t');
    let starts_as_register = comment.trim_start_matches(['(', ' ']).starts_with('%');
    let lacks_comma = matches!(statement, Statement::Instruction { row, .. } if matches!(row.form, Form::Pair { .. }))
        && !code.contains(',');
    let starts_as_operand = starts_as_register
        || comment.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
            && !["--", "++"].iter().any(|step| comment.starts_with(step));
    let column = first_column(comment);
    let is_halt = matches!(statement, Statement::Instruction { row, .. } if row.form == Form::Bare);
    (has_own_column || is_c && code.split_whitespace().last() != Some("int"))
        && !comment.starts_with([',', '=', ':'])
        && !(reads_on && starts_as_operand)
        && !(lacks_comma && starts_as_register)
        && (is_halt || !is_lone_operand(column))
        && !is_statement(column)
}

/// Up to the next wide gap, or to a comment's mark.
fn first_column(text: &str) -> &str {
    let end = ["\t", "  "].iter().chain(&COMMENT_MARKS).filter_map(|mark| text.find(mark)).min();
    text[..end.unwrap_or(text.len())].trim_end()
}

/// As in `out  total`, which does not print `total`.
fn is_lone_operand(text: &str) -> bool {
    let word = text.trim_start_matches(['(', '%', '-']).trim_end_matches(')');
    let is_word = !word.is_empty() && word.chars().all(|next| next.is_ascii_alphanumeric() || "_,%".contains(next));
    is_word && !text.starts_with("--") && !["return", "break", "continue", "else", "do"].contains(&text)
}

/// As when a line end has been lost.
fn is_statement(text: &str) -> bool {
    let mut line = Cursor::new(text, 0);
    statement::label(&mut line);
    statement::statement(Level(4), &mut line).is_ok() && line.at_end()
}

/// Whether a line could only be this language's: a directive, or an instruction that no other machine has.
pub(super) fn is_typical(line: &str) -> bool {
    let mut line = Cursor::new(line, 0);
    statement::label(&mut line);
    let is_distinctive = |statement| match statement {
        Statement::Instruction { row, .. } => {
            matches!(row.form, Form::Pair { .. }) || !["halt", "add", "sub", "jmp"].contains(&row.name)
        }
        _ => true,
    };
    commented_statement(Level(4), &mut line).is_ok_and(is_distinctive)
}
