//! DISM's syntax. Line ends are mere blanks to the language, but recovery from an error uses them.

use super::table::{self, Row};
use crate::machines::labels::Labels;
use crate::machines::syntax::{check_case, course_may_add, is_too_long, narrowed, unknown_instruction};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Integer, Level, Span, count, quoted, stray_character};

#[derive(Default)]
pub(super) struct Script<'a> {
    pub statements: Vec<Statement<'a>>,
    /// Names include their `#`.
    pub labels: Labels<'a>,
}

pub(super) struct Statement<'a> {
    pub label: Option<&'a str>,
    pub row: &'static Row,
    pub operands: Vec<Operand<'a>>,
    pub span: Span,
}

pub(super) struct Operand<'a> {
    pub text: &'a str,
    /// `None` for a label.
    pub value: Option<i32>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Word,
    Integer,
    Label,
    Colon,
    Stray,
    End,
}

#[derive(Clone, Copy)]
struct Token<'a> {
    kind: Kind,
    text: &'a str,
    span: Span,
    starts_line: bool,
}

fn next_token<'a>(table: &'static [Row], cursor: &mut Cursor<'a>) -> Token<'a> {
    let mut starts_line = false;
    loop {
        cursor.skip_blanks();
        if cursor.eat(';') {
            cursor.take_line();
        } else if cursor.eat('\n') {
            starts_line = true;
        } else {
            break;
        }
    }
    let start = *cursor;
    let kind = match cursor.bump() {
        None => Kind::End,
        Some(':') => Kind::Colon,
        Some('#') if !cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_').is_empty() => Kind::Label,
        Some('-') if !cursor.take_digits().is_empty() => Kind::Integer,
        Some('0'..='9') => {
            cursor.take_digits();
            Kind::Integer
        }
        Some('a'..='z' | 'A'..='Z') => {
            cursor.take_while(|next| next.is_ascii_alphabetic());
            // `ptn1hlt1` is two instructions, but `r1` is one mistake.
            if table::find(table, cursor.taken_since(start).0).is_none() {
                cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_');
            }
            Kind::Word
        }
        Some(_) => Kind::Stray,
    };
    let (text, span) = cursor.taken_since(start);
    Token { kind, text, span, starts_line }
}

struct Parser<'a, 'd> {
    table: &'static [Row],
    /// Just after `token`.
    cursor: Cursor<'a>,
    token: Token<'a>,
    script: Script<'a>,
    diagnostics: &'d mut Diagnostics,
}

// program = statement*
pub(super) fn parse<'a>(table: &'static [Row], file: &'a File, diagnostics: &mut Diagnostics) -> Script<'a> {
    let mut cursor = Cursor::over(file);
    let token = next_token(table, &mut cursor);
    let mut parser = Parser { table, cursor, token, script: Script::default(), diagnostics };
    while parser.token.kind != Kind::End {
        let first = parser.token.span;
        if let Err(error) = parser.statement() {
            parser.diagnostics.push(error);
            while parser.token.span == first || !parser.token.starts_line && parser.token.kind != Kind::End {
                parser.advance();
            }
        }
        if is_too_long(parser.script.statements.len(), first, parser.diagnostics) {
            break;
        }
    }
    parser.script
}

impl<'a> Parser<'a, '_> {
    fn advance(&mut self) -> Token<'a> {
        std::mem::replace(&mut self.token, next_token(self.table, &mut self.cursor))
    }

    fn colon_follows(&self) -> bool {
        next_token(self.table, &mut self.cursor.clone()).kind == Kind::Colon
    }

    // statement = (LABEL ":")? OPCODE operand+
    fn statement(&mut self) -> Result<(), Diagnostic> {
        let label = self.label()?;
        if let Some(first) = label {
            while self.token.kind == Kind::Label && self.colon_follows() {
                let error =
                    Diagnostic::error("two-labels", "an instruction can have only one label").at(self.token.span);
                let error = error.related(first.span, "it already has this one");
                self.diagnostics
                    .push(error.help("give the first label an instruction that does nothing, such as `mov 0 0`"));
                self.label()?;
            }
            if self.token.kind == Kind::End {
                let error =
                    Diagnostic::error("dangling-label", "this label has no instruction after it").at(first.span);
                return Err(error.help("a label names the instruction that follows it, so add one, such as `hlt 0`"));
            }
        }
        let row = table::find(self.table, self.token.text).ok_or_else(|| self.not_an_instruction())?;
        let opcode = self.advance();
        check_case(opcode.text, opcode.span, row.name, "sim-dism", self.diagnostics);
        let mut statement =
            Statement { label: label.map(|label| label.text), row, operands: Vec::new(), span: opcode.span };
        for _ in row.roles() {
            let operand = self.operand(&statement)?;
            statement.span = statement.span.to(operand.span);
            statement.operands.push(operand);
        }
        self.script.statements.push(statement);
        if !self.token.starts_line && self.sees_operand() {
            let message =
                format!("`{}` takes {}, and this is one more", row.name, count(row.roles().count(), "operand"));
            return Err(Diagnostic::error("extra-operand", message).at(self.token.span).note(form(row)));
        }
        Ok(())
    }

    fn label(&mut self) -> Result<Option<Token<'a>>, Diagnostic> {
        if self.token.kind != Kind::Label {
            return Ok(None);
        }
        let label = self.advance();
        self.check_spelling(label);
        if let Err(repeat) = self.script.labels.define(label.text, self.script.statements.len() as i32, label.span) {
            self.diagnostics
                .push(repeat.with_level(Level::Warning).note("the first definition is the one that counts"));
        }
        if self.token.kind != Kind::Colon {
            let error =
                Diagnostic::error("missing-colon", format!("expected `:` after the label {}", quoted(label.text)));
            return Err(error.at(label.span).mend("add the colon", label.span.after(), ":"));
        }
        self.advance();
        Ok(Some(label))
    }

    fn check_spelling(&mut self, label: Token) {
        if label.text.contains('_') {
            let error = Diagnostic::error("bad-label", "a label has letters and digits only").at(label.span);
            self.diagnostics.push(error.mend("leave out the underscore", label.span, label.text.replace('_', "")));
        }
    }

    fn sees_operand(&self) -> bool {
        self.token.kind == Kind::Integer || self.token.kind == Kind::Label && !self.colon_follows()
    }

    // operand = INTEGER | LABEL
    fn operand(&mut self, statement: &Statement) -> Result<Operand<'a>, Diagnostic> {
        if !self.sees_operand() {
            return Err(self.not_an_operand(statement));
        }
        let Token { text, span, .. } = self.token;
        let value = Integer::parse(text).map(|integer| {
            let value = integer.clamped() as i32;
            if integer.exact() != Some(value.into()) {
                self.diagnostics.push(narrowed(text, span, value.into()));
            }
            value
        });
        self.check_spelling(self.token);
        self.advance();
        Ok(Operand { text, value, span })
    }

    fn not_an_instruction(&self) -> Diagnostic {
        let Token { kind, text, span, .. } = self.token;
        match kind {
            Kind::Word if self.colon_follows() => Diagnostic::error("bad-label", "a label starts with `#`")
                .at(span)
                .mend("add the `#`", span, format!("#{text}")),
            Kind::Word => course_may_add(text, unknown_instruction(text, span, self.table.iter().map(|row| row.name))),
            Kind::Stray => self.stray(),
            _ => Diagnostic::error("expected-instruction", format!("expected an instruction, found {}", quoted(text)))
                .at(span),
        }
    }

    fn not_an_operand(&self, statement: &Statement) -> Diagnostic {
        let (Token { kind, text, span, starts_line }, row) = (self.token, statement.row);
        if starts_line || matches!(kind, Kind::End | Kind::Label) || table::find(self.table, text).is_some() {
            let message = format!(
                "`{}` takes {}, but has {}",
                row.name,
                count(row.roles().count(), "operand"),
                statement.operands.len()
            );
            return Diagnostic::error("missing-operand", message).at(statement.span).note(form(row));
        }
        if kind == Kind::Stray {
            return self.stray();
        }
        let error =
            Diagnostic::error("bad-operand", format!("expected a number or a label, found {}", quoted(text))).at(span);
        match text.strip_prefix(['r', 'R']).filter(|number| Integer::parse(number).is_some()) {
            Some(number) => error.mend("a register is written as its number alone", span, number),
            None if kind == Kind::Word && statement.span.end != span.start => {
                error.mend("a label starts with `#`", span, format!("#{text}"))
            }
            None => error.note(form(row)),
        }
    }

    fn stray(&self) -> Diagnostic {
        let Token { text, span, .. } = self.token;
        let error = stray_character(text.chars().next().unwrap_or(' '), span);
        match text {
            "," if self.cursor.sees(char::is_whitespace) => {
                error.mend("operands are separated by blanks alone", span, "")
            }
            "," => error.mend("operands are separated by blanks alone", span, " "),
            "/" | "*" | "%" => error.help("a comment starts with `;`"),
            "#" => error.help("a label is `#` and then letters and digits; a comment starts with `;`"),
            "-" | "+" => error.help("a number is digits, with a `-` directly in front if it is negative"),
            _ => error,
        }
    }
}

fn form(row: &Row) -> String {
    format!("the form is `{} {}`: {}", row.name, row.operands, row.meaning)
}
