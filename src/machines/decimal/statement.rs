//! The syntax of one line of decimal assembly language, and the word that it makes.

use super::table::{self, Form, Row, TABLE};
use super::{Level, MEMORY_WORDS, MODULUS};
use crate::ir::Content;
use crate::machines::labels::Labels;
use crate::machines::syntax::{expected, unknown_instruction};
use crate::source::{Cursor, Diagnostic, Diagnostics, Integer, Span, quoted};

pub(super) enum Statement<'a> {
    /// A row, with its register digits or its address.
    Instruction {
        row: &'static Row,
        registers: i64,
        address: Option<Expression<'a>>,
    },
    Word(Option<Expression<'a>>),
    /// `.=`
    Origin(Expression<'a>),
    End(Option<Expression<'a>>),
}

pub(super) struct Expression<'a> {
    /// Each with whether it is subtracted.
    terms: Vec<(bool, &'a str, Span)>,
    pub span: Span,
}

/// What an expression's names stand for.
pub(super) struct Scope<'a> {
    pub labels: &'a Labels<'a>,
    /// The value of `.`
    pub here: i64,
    pub diagnostics: &'a Diagnostics,
}

impl Expression<'_> {
    pub fn value(&self, scope: &Scope) -> Result<i64, Diagnostic> {
        self.terms.iter().try_fold(0i64, |sum, &(is_subtracted, text, span)| {
            let term = match Integer::parse(text) {
                Some(integer) => integer.clamped(),
                None if text == "." => scope.here,
                None => scope.labels.resolve(text, span, scope.diagnostics)?.into(),
            };
            Ok(if is_subtracted { sum.saturating_sub(term) } else { sum.saturating_add(term) })
        })
    }

    pub fn address(&self, scope: &Scope) -> Result<i64, Diagnostic> {
        address_in_range(self.value(scope)?, self.span)
    }
}

pub(super) fn address_in_range(address: i64, span: Span) -> Result<i64, Diagnostic> {
    if (0..MEMORY_WORDS as i64).contains(&address) {
        return Ok(address);
    }
    Err(Diagnostic::error("bad-location", "this address is outside memory").at(span).label("expected 000 to 999"))
}

impl Statement<'_> {
    pub fn content(&self) -> Content {
        if let Statement::Instruction { .. } = self { Content::Code } else { Content::Data }
    }

    /// The word that the statement plants, if it plants one.
    pub fn word(&self, scope: &Scope) -> Result<Option<i64>, Diagnostic> {
        Ok(Some(match self {
            Statement::Instruction { row, registers, address: None } => row.code + registers,
            Statement::Instruction { row, address: Some(address), .. } => row.code + address.address(scope)?,
            Statement::Word(None) => 0,
            Statement::Word(Some(value)) => match value.value(scope)? {
                word @ -5000..MODULUS => word.rem_euclid(MODULUS),
                _ => {
                    return Err(Diagnostic::error("bad-word", "this does not fit in four digits")
                        .at(value.span)
                        .label("expected -5000 to 9999"));
                }
            },
            Statement::Origin(_) | Statement::End(_) => return Ok(None),
        }))
    }
}

pub(super) fn name<'a>(line: &mut Cursor<'a>) -> (&'a str, Span) {
    let start = *line;
    line.take_while(|character| character.is_ascii_alphanumeric() || character == '_');
    line.taken_since(start)
}

/// Takes a mark and the blanks before it, if it is there.
fn punctuation(line: &mut Cursor, mark: char) -> bool {
    let mut ahead = *line;
    ahead.skip_blanks();
    let found = ahead.eat(mark);
    if found {
        *line = ahead;
    }
    found
}

fn next_is(mut line: Cursor, test: impl Fn(char) -> bool) -> bool {
    line.skip_blanks();
    line.sees(test)
}

pub(super) const COMMENT_MARKS: [&str; 4] = [";", "#", "//", "/*"];

pub(super) fn is_finished(mut line: Cursor) -> bool {
    line.skip_blanks();
    line.at_end() || COMMENT_MARKS.iter().any(|mark| line.rest().starts_with(mark))
}

// label = NAME ":"
pub(super) fn label<'a>(line: &mut Cursor<'a>) -> Option<(&'a str, Span)> {
    let mut ahead = *line;
    ahead.skip_blanks();
    let label = ahead.sees(|first| first.is_ascii_alphabetic() || first == '_').then(|| name(&mut ahead))?;
    punctuation(&mut ahead, ':').then(|| *line = ahead).map(|()| label)
}

// statement = directive | instruction
pub(super) fn statement<'a>(level: Level, line: &mut Cursor<'a>) -> Result<Statement<'a>, Diagnostic> {
    line.skip_blanks();
    if line.sees(|first| first == '.') { directive(line) } else { instruction(level, line) }
}

// directive = "." "=" expression | ".word" expression? | ".end" expression?
fn directive<'a>(line: &mut Cursor<'a>) -> Result<Statement<'a>, Diagnostic> {
    let start = *line;
    line.bump();
    if punctuation(line, '=') {
        return Ok(Statement::Origin(expression(line)?));
    }
    name(line);
    let (word, span) = line.taken_since(start);
    let make = match word.to_ascii_lowercase().as_str() {
        ".word" => Statement::Word,
        ".end" => Statement::End,
        _ => {
            return Err(
                unknown_instruction(word, span, [".word", ".end"]).note("the directives are `.word`, `.=` and `.end`")
            );
        }
    };
    Ok(make(if is_finished(*line) { None } else { Some(expression(line)?) }))
}

// instruction = MNEMONIC (expression ("," register)? | operand ("," operand)?)?
fn instruction<'a>(level: Level, line: &mut Cursor<'a>) -> Result<Statement<'a>, Diagnostic> {
    let (word, span) = name(line);
    if word.is_empty() {
        return Err(expected("expected-instruction", "an instruction", *line).help("a comment starts with `;`"));
    }
    let meant = table::by_other_name(word);
    let rows = || TABLE.iter().filter(|row| row.name.eq_ignore_ascii_case(word)).chain(meant);
    let first = rows().next().ok_or_else(|| unknown_instruction(word, span, TABLE.iter().map(|row| row.name)))?;
    let (mut address, mut operands) = (None, Vec::new());
    if first.form == Form::Address && !next_is(*line, |next| "%(".contains(next)) {
        address = Some(expression(line)?);
        if punctuation(line, ',') {
            operands.push(operand(line)?);
        }
    } else if next_is(*line, |next| "%(".contains(next)) {
        operands.push(operand(line)?);
        if punctuation(line, ',') {
            operands.push(operand(line)?);
        }
    }
    let (form, registers) = match (&address, &operands[..]) {
        (Some(_), [] | [(0, false)]) => (Some(Form::Address), 0),
        (None, []) if first.form == Form::Bare => (Some(Form::Bare), 0),
        (None, []) => (Some(Form::Register), 0),
        (None, &[(r, false)]) if first.form == Form::Register => (Some(Form::Register), r),
        // The register that is left out is the accumulator.
        (None, &[(s, from)]) => (Some(Form::Pair { indirect: [from, false] }), 10 * s),
        (None, &[(s, from), (d, to)]) => (Some(Form::Pair { indirect: [from, to] }), 10 * s + d),
        _ => (None, 0),
    };
    let span = line.since(span);
    // A name such as `mvmr` says which register is indirect, so brackets need not.
    let is_implied = |row: &Row| meant.is_some() && matches!(row.form, Form::Pair { .. }) && form == Some(table::PAIR);
    let name = word.to_ascii_lowercase();
    let Some(row) = rows().find(|row| Some(row.form) == form || is_implied(row)) else {
        let error = Diagnostic::error("bad-operand", format!("`{name}` does not take these operands")).at(span);
        let describe = |row: &Row| {
            format!("a form is `{}`: {}", format!("{name} {}", row.form.operands(Level(4))).trim_end(), row.meaning)
        };
        return Err(rows().fold(error, |error, row| error.note(describe(row))));
    };
    let needed = if registers == 0 { row.level } else { Level(4) };
    if needed > level {
        let error =
            Diagnostic::error("wrong-dialect", format!("SIM{} does not have this instruction", level.0)).at(span);
        return Err(error.help(format!("it needs `--machine sim{}`", needed.0)));
    }
    Ok(Statement::Instruction { row, registers, address })
}

/// A register's number, and whether it is used indirectly.
// operand = register | "(" register ")"        register = "%r0" ... "%r9" | "%acc" | "%ip"
fn operand(line: &mut Cursor) -> Result<(i64, bool), Diagnostic> {
    let is_indirect = punctuation(line, '(');
    line.skip_blanks();
    let start = *line;
    if !line.eat('%') {
        return Err(expected("bad-register", "a register, such as `%r1`", *line));
    }
    let number = match name(line).0.to_ascii_lowercase().as_bytes() {
        b"acc" => 0,
        b"ip" => 9,
        &[b'r', digit @ b'0'..=b'9'] => (digit - b'0').into(),
        _ => {
            let (text, span) = line.taken_since(start);
            let error = Diagnostic::error("bad-register", format!("there is no register {}", quoted(text)));
            return Err(error.at(span).label("expected `%r0` to `%r9`, `%acc` or `%ip`"));
        }
    };
    if is_indirect && !punctuation(line, ')') {
        return Err(expected("missing-bracket", "`)`", *line));
    }
    Ok((number, is_indirect))
}

// expression = ("+" | "-")? term (("+" | "-") term)*        term = DIGITS | NAME | "."
fn expression<'a>(line: &mut Cursor<'a>) -> Result<Expression<'a>, Diagnostic> {
    line.skip_blanks();
    let (start, mut terms) = (line.here(), Vec::new());
    loop {
        let is_subtracted = punctuation(line, '-');
        if !is_subtracted && !punctuation(line, '+') && !terms.is_empty() {
            return Ok(Expression { terms, span: line.since(start) });
        }
        line.skip_blanks();
        let before = *line;
        if !line.eat('.') && name(line).0.is_empty() {
            return Err(expected("bad-operand", "a number or a label", *line));
        }
        let (text, span) = line.taken_since(before);
        terms.push((is_subtracted, text, span));
    }
}
