//! The words in which `sim` complains of a program, for the console that stands in for it.
//!
//! Where the original prints a meaningless number, or counts lines wrongly, these give the true line.

use super::Sim;
use super::lexer::{Kind, Name, Token, next_token};
use super::table::{Action, Row};
use crate::source::{Cursor, Diagnostic, Sources, Span};

pub(crate) const HALT_MISSING: &str = "<ERROR> HALT instruction missing\n";

/// What the first sweep says of a file with these errors, which are in the order of the file.
pub(crate) fn refusal(errors: &[Diagnostic], sources: &Sources) -> String {
    let line = |span: Option<Span>| span.map_or(1, |span| sources.place(span).line);
    let message = |error: &Diagnostic| {
        let (here, first) = (line(error.span), line(error.detail.related.first().map(|&(span, _)| span)));
        match (error.code, error.span) {
            ("duplicate-label", Some(span)) => {
                format!("<ERROR :{here}:> Label {} already used in line no {first}\n", sources.text(span))
            }
            ("duplicate-start", _) => {
                format!("<ERROR :{first}:> Duplicate start instruction, earlier at line no {first}\n")
            }
            ("missing-start" | "empty-program" | "binary-file", _) => String::new(),
            _ => format!("<ERROR> {}\n", error.message),
        }
    };
    let lacks_start =
        errors.iter().any(|error| matches!(error.code, "missing-start" | "empty-program" | "binary-file"));
    errors.iter().map(message).collect::<String>()
        + if lacks_start { "<ERROR> start missing\n" } else { "\nAborting pass 2" }
}

/// What the original prints on reaching the faulty statement at `span`.
pub(crate) fn complaint(machine: &Sim, sources: &Sources, span: Span) -> Vec<u8> {
    let mut cursor = Cursor::new(&sources.main().text[span.start as usize..], span.start as usize);
    let line = |token: Token| sources.place(token.span).line;
    let illegal = |token: Token| format!("<ERROR:{}:>Illegal instruction\n", line(token)).into_bytes();
    let symbol = |token: Token| {
        let heading = format!("<ERROR:{}: Unexpected symbol ", line(token));
        matches!(token.kind, Kind::Stray | Kind::BadAddress)
            .then(|| [heading.as_bytes(), &token.text.as_bytes()[..1], b"\n"].concat())
    };
    let Some(first) = next_token(machine.table, &mut cursor) else { return HALT_MISSING.into() };
    let Kind::Mnemonic(row) = first.kind else { return symbol(first).unwrap_or_else(|| illegal(first)) };

    let mut operands: Vec<Token> = Vec::new();
    for (number, slot) in (1..).zip(row.form.slots) {
        let Some(token) =
            std::iter::from_fn(|| next_token(machine.table, &mut cursor)).find(|token| token.kind != Kind::Definition)
        else {
            return HALT_MISSING.into();
        };
        let message = match token.kind {
            Kind::Register(Name::Ip) => format!("<ERROR:{}:> IP cannot be an arguement\n", line(token)),
            Kind::Indirect(Name::Ip) => format!("<ERROR:{}:>IP cannot be an arguement\n", line(token)),
            Kind::Stray | Kind::BadAddress => return symbol(token).unwrap_or_default(),
            // `MOV` checks its second operand before its first.
            kind if slot.accepts(kind) || row.action == Action::Move && number == 1 => {
                operands.push(token);
                continue;
            }
            _ => unexpected(line(token), number, row),
        };
        return message.into_bytes();
    }
    match (row.action, operands.last()) {
        (Action::Move, Some(&last)) => unexpected(line(last), 1, row),
        (Action::Return, _) => format!("<ERROR:{}:>Stack Underflow\n", line(first)),
        (Action::Call, Some(&label)) => format!("<ERROR:{}:Label not found", line(label)),
        (_, Some(&label)) => format!("<ERROR:{}:> Label not found", line(label)),
        (_, None) => return illegal(first),
    }
    .into_bytes()
}

fn unexpected(line: usize, number: usize, row: &Row) -> String {
    let group = match row.action {
        Action::Binary(_) | Action::AddConstant(_) => "ARITH",
        Action::Compare(_) => "LOGIC",
        _ => row.name,
    };
    format!("<ERROR:{line}:> Unexpected operand {number} for {group} instruction\n")
}
