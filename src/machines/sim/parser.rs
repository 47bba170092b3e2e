//! SIM's syntax.
//!
//! The original runs the text as it reads it, so text that is never reached may be anything. Here
//! such text becomes a `Body::Mistake`, which is a fault only if the program gets to it.

use super::lexer::{Kind, Name, Token, next_token};
use super::table::{self, Action, Row, Slot};
use super::{Sim, USUAL_GENERALS};
use crate::machines::labels::Labels;
use crate::machines::syntax::{course_may_add, is_too_long, unknown_instruction};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Level, Span, count, quoted, stray_character};

/// Some are a letter away from one of SIM's, which would be bad advice.
const XSM_INSTRUCTIONS: [&str; 9] = ["INT", "IRET", "BRKP", "INI", "LOAD", "LOADI", "STORE", "BACKUP", "RESTORE"];

/// Junk is no error until it is reached, so the limit on errors does not bound it.
const MOST_JUNK_LINES: usize = 100_000;

#[derive(Default)]
pub(super) struct Script<'a> {
    pub statements: Vec<Statement<'a>>,
    pub labels: Labels<'a>,
    /// The index of `START`.
    pub start: Option<usize>,
}

pub(super) struct Statement<'a> {
    pub body: Body<'a>,
    pub span: Span,
}

pub(super) enum Body<'a> {
    /// Each operand suits its slot.
    Instruction(&'static Row, Vec<Token<'a>>),
    Mistake(Diagnostic),
}

struct Parser<'a, 'd> {
    table: &'static [Row],
    has_fixed_registers: bool,
    cursor: Cursor<'a>,
    script: Script<'a>,
    /// The name in the last label definition.
    last_label: &'a str,
    /// An unknown word with `start` in it, which the original takes for `START`.
    near_start: Option<usize>,
    junk_lines: usize,
    diagnostics: &'d mut Diagnostics,
}

// program = (DEFINITION | instruction)*
pub(super) fn parse<'a>(machine: &Sim, file: &'a File, diagnostics: &mut Diagnostics) -> Script<'a> {
    let mut parser = Parser {
        table: machine.table,
        has_fixed_registers: machine.generals.is_some(),
        cursor: Cursor::over(file),
        script: Script::default(),
        last_label: "",
        near_start: None,
        junk_lines: 0,
        diagnostics,
    };
    while let Some(token) = next_token(parser.table, &mut parser.cursor) {
        parser.statement(token);
        if parser.junk_lines > MOST_JUNK_LINES {
            let error = Diagnostic::error("too-large", "the file has over 100,000 lines that are not instructions");
            parser.diagnostics.push(error.at(token.span));
            return parser.script;
        }
        if is_too_long(parser.script.statements.len(), token.span, parser.diagnostics) {
            return parser.script;
        }
    }
    parser.script.start = parser.script.start.or(parser.near_start);
    if let (None, Some(first)) = (parser.script.start, parser.script.statements.first()) {
        let error = Diagnostic::error("missing-start", "the program has no `START`").at(first.span);
        parser.diagnostics.push(error.label("if the run begins here, put `START` before it"));
    }
    parser.script
}

fn is_alias_of_halt(token: Token) -> bool {
    token.kind == Kind::Word && token.text.eq_ignore_ascii_case("HLT")
}

fn mnemonic(table: &'static [Row], token: Token) -> Option<&'static Row> {
    match token.kind {
        Kind::Mnemonic(row) => Some(row),
        _ => table::find(table, "HALT").filter(|_| is_alias_of_halt(token)),
    }
}

impl<'a> Parser<'a, '_> {
    fn statement(&mut self, first: Token<'a>) {
        let Some(row) = mnemonic(self.table, first) else {
            return match first.kind {
                Kind::Definition => self.define(first),
                _ => self.junk(first),
            };
        };
        if is_alias_of_halt(first) {
            let lint = Diagnostic::lint("halt-spelling", "`sim` does not know `HLT`").at(first.span);
            self.diagnostics.push(lint.mend("write `HALT`", first.span, "HALT"));
        }
        if row.action == Action::Start {
            self.mark_start(first.span);
        }
        self.instruction(row, first.span);
    }

    fn define(&mut self, label: Token<'a>) {
        // To the original, `a_b:` is the unknown word `a` and then the label `b`.
        if let Some((_, tail)) = label.text.rsplit_once('_') {
            self.push(Body::Mistake(underscore(label)), label.span);
            if !tail.is_empty() {
                let _ = self.script.labels.define(tail, self.script.statements.len() as i32, label.span);
            }
            return;
        }
        let follows_itself = std::mem::replace(&mut self.last_label, label.text) == label.text;
        match self.script.labels.define(label.text, self.script.statements.len() as i32, label.span) {
            Err(repeat) if follows_itself => {
                self.diagnostics
                    .push(repeat.with_level(Level::Warning).note("the first definition is the one that counts"));
            }
            Err(repeat) => self.diagnostics.push(repeat),
            Ok(()) => {}
        }
    }

    fn mark_start(&mut self, span: Span) {
        match self.script.start {
            Some(first) => {
                let error = Diagnostic::error("duplicate-start", "the program has more than one `START`").at(span);
                self.diagnostics.push(error.related(self.script.statements[first].span, "the first is here"));
            }
            None => self.script.start = Some(self.script.statements.len()),
        }
    }

    // instruction = MNEMONIC operand*
    fn instruction(&mut self, row: &'static Row, mut span: Span) {
        let (mut operands, mut labels_passed) = (Vec::new(), Vec::new());
        for &slot in row.form.slots {
            let mut ahead = self.cursor;
            let mut passed = Vec::new();
            let mut tokens = std::iter::from_fn(|| next_token(self.table, &mut ahead));
            let found = tokens.find(|token| {
                token.kind != Kind::Definition || {
                    passed.push(*token);
                    false
                }
            });
            let Some(operand) = found.filter(|token| slot.accepts(token.kind)) else {
                let mistake = match found.filter(|token| !token.starts_line && passed.is_empty()) {
                    Some(token) => {
                        (self.cursor, span) = (ahead, span.to(token.span));
                        wrong_operand(slot, token)
                    }
                    None => missing_operand(row, operands.len(), span, passed.first()),
                };
                let form = format!("the form is `{} {}`: {}", row.name, row.form.text, row.meaning);
                let span = span.to(self.skip_junk());
                self.push(Body::Mistake(mistake.note(form)), span);
                return labels_passed.into_iter().for_each(|label| self.define(label));
            };
            self.check_register(operand);
            (self.cursor, span) = (ahead, span.to(operand.span));
            labels_passed.extend(passed);
            operands.push(operand);
        }
        self.push(Body::Instruction(row, operands), span);
        labels_passed.into_iter().for_each(|label| self.define(label));
    }

    fn check_register(&mut self, operand: Token) {
        if let Kind::Register(Name::General(USUAL_GENERALS..)) | Kind::Indirect(Name::General(USUAL_GENERALS..)) =
            operand.kind
            && !self.has_fixed_registers
        {
            self.diagnostics.push_once("high-register", || {
                Diagnostic::lint("high-register", "SIM has only the registers `R0` to `R7`")
                    .at(operand.span)
                    .note("the 2003 edition of `sim` takes up to `R1023`, and later ones do not")
            });
        }
    }

    fn junk(&mut self, first: Token) {
        if first.kind == Kind::Word && first.text.to_ascii_lowercase().contains("start") && self.near_start.is_none() {
            self.near_start = Some(self.script.statements.len());
        }
        self.junk_lines += 1;
        let suggested = if self.junk_lines <= Diagnostics::SHOWN { self.table.len() } else { 0 };
        let mistake = match first.kind {
            Kind::Word if XSM_INSTRUCTIONS.iter().any(|name| name.eq_ignore_ascii_case(first.text)) => {
                unknown_instruction(first.text, first.span, []).note("XSM has it, but that is a later machine than SIM")
            }
            Kind::Word => course_may_add(
                first.text,
                unknown_instruction(first.text, first.span, self.table[..suggested].iter().map(|row| row.name)),
            ),
            Kind::Stray => stray(first),
            _ => Diagnostic::error(
                "expected-instruction",
                format!("expected an instruction, found {}", quoted(first.text)),
            )
            .at(first.span),
        };
        let span = first.span.to(self.skip_junk());
        self.push(Body::Mistake(mistake), span);
    }

    /// Passes over the rest of a mistaken line, up to anything that control could reach on its own.
    /// Returns where that ends.
    fn skip_junk(&mut self) -> Span {
        loop {
            let mut ahead = self.cursor;
            let can_be_reached = |token: Token| {
                token.starts_line
                    || token.kind == Kind::Definition
                    || mnemonic(self.table, token).is_some_and(|row| row.action == Action::Start)
            };
            if next_token(self.table, &mut ahead).is_none_or(can_be_reached) {
                return self.cursor.here();
            }
            self.cursor = ahead;
        }
    }

    fn push(&mut self, body: Body<'a>, span: Span) {
        self.script.statements.push(Statement { body, span });
    }
}

pub(super) fn underscore(label: Token) -> Diagnostic {
    let error = Diagnostic::error("bad-label", "a label has letters and digits only").at(label.span);
    error.mend("leave out the underscore", label.span, label.text.replace('_', ""))
}

fn missing_operand(row: &Row, found: usize, span: Span, next_label: Option<&Token>) -> Diagnostic {
    let message = format!("`{}` takes {}, but has {found}", row.name, count(row.form.slots.len(), "operand"));
    let error = Diagnostic::error("missing-operand", message).at(span);
    match next_label.filter(|label| !label.starts_line) {
        Some(label) => error.related(label.span, "the colon makes this a definition, not an operand"),
        None => error,
    }
}

fn wrong_operand(slot: Slot, token: Token) -> Diagnostic {
    let Token { kind, text, span, .. } = token;
    let error =
        Diagnostic::error("bad-operand", format!("expected {}, found {}", slot.wanted(), quoted(text))).at(span);
    let is_numbered = text.strip_prefix(['R', 'r']).is_some_and(|digits| digits.parse::<u128>().is_ok());
    match (kind, slot) {
        (Kind::Stray, _) => stray(token),
        (Kind::Register(Name::Ip) | Kind::Indirect(Name::Ip), _) => error.note("`IP` cannot be an operand"),
        (Kind::BadAddress, _) => match text.char_indices().find(|(_, character)| !character.is_ascii()) {
            Some((at, character)) => {
                let start = span.start as usize + at;
                stray_character(character, Span::new(start, start + character.len_utf8()))
            }
            None => error.help("brackets hold one register or one address, with no blank, sign or offset"),
        },
        (Kind::Mnemonic(_) | Kind::Register(_) | Kind::Number, Slot::Label) => {
            error.help("a label that reads as an instruction, a register or a number cannot be jumped to")
        }
        (Kind::Word, _) if is_numbered => {
            Diagnostic::error("bad-register", format!("there is no register {}", quoted(text))).at(span)
        }
        (Kind::Number | Kind::Register(_) | Kind::Direct | Kind::Indirect(_), Slot::General | Slot::AnyRegister) => {
            error.help("use `MOV` to bring the value into one of `R0` to `R7`")
        }
        _ => error,
    }
}

fn stray(token: Token) -> Diagnostic {
    let error = stray_character(token.text.chars().next().unwrap_or(' '), token.span);
    match token.text {
        ";" | "/" | "#" => error.mend("a comment starts with `//`", token.span, "//"),
        "[" => error.help("close the bracket on the same line"),
        _ => error,
    }
}
