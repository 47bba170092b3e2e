//! A program as `sim-dism` sees it, for the console that stands in for that.

use super::Dism;
use super::parser::{self, Script, Statement};
use super::table::{Action, Row};
use crate::ir::Program;
use crate::source::{Cursor, Diagnostic, Diagnostics, File, stray_character};

/// Why `sim-dism` refuses a file: what it prints, and our own error where that says more.
pub(crate) struct Refusal {
    pub message: Vec<u8>,
    pub explanation: Option<Diagnostic>,
}

pub(crate) struct Original<'a> {
    script: Script<'a>,
}

impl<'a> Original<'a> {
    pub fn load(machine: &Dism, file: &'a File) -> Result<(Self, Program), Refusal> {
        check_strictly(machine.table, file)?;
        let mut diagnostics = Diagnostics::default();
        let script = parser::parse(machine.table, file, &mut diagnostics);
        if let Some(error) = diagnostics.first_error() {
            return Err(Refusal { message: format!("Error: {}\n", error.message).into(), explanation: None });
        }
        let program = super::lower::lower(machine, &script, &mut diagnostics);
        Ok((Self { script }, program))
    }

    /// The syntax tree of the whole program, as the debug mode prints it.
    pub fn tree(&self) -> String {
        let branch = |statement: &Statement| match statement.label {
            Some(label) => node(1, "LABELED_INSTR") + &node(2, &format!("LABEL_AST({label})")) + &tree(statement, 2),
            None => tree(statement, 1),
        };
        node(0, "INSTR_LIST") + &self.script.statements.iter().map(branch).collect::<String>()
    }

    pub fn tree_at(&self, pc: i32) -> Option<String> {
        self.script.statements.get(pc as usize).map(|statement| tree(statement, 0))
    }

    pub fn is_jmp(&self, pc: i32) -> bool {
        self.script.statements[pc as usize].row.action == Action::Jump
    }

    /// Whether a bad register in this instruction is called an illegal operand.
    pub fn checks_operands_together(&self, pc: i32) -> bool {
        matches!(self.script.statements[pc as usize].row.action, Action::Move | Action::Store | Action::Branch(_))
    }
}

fn node(depth: usize, name: &str) -> String {
    format!("{depth}:{}{name}\n", "  ".repeat(depth))
}

fn tree(statement: &Statement, depth: usize) -> String {
    let leaf = |operand: &parser::Operand| {
        node(depth + 1, &format!("{}_AST({})", if operand.value.is_some() { "INT" } else { "LABEL" }, operand.text))
    };
    node(depth, &format!("{}_AST", statement.row.name.to_uppercase()))
        + &statement.operands.iter().map(leaf).collect::<String>()
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Opcode { operands: usize },
    Integer,
    Label,
    Colon,
    End,
}

#[derive(Clone, Copy)]
enum Expecting {
    Statement,
    Colon,
    Opcode,
    Operands(usize),
}

/// Our parser reads whole words, so as to suggest a mend. The original stops at the first character
/// or token that does not fit, and its message depends on exactly which that is.
fn check_strictly(table: &[Row], file: &File) -> Result<(), Refusal> {
    let (mut cursor, mut expecting) = (Cursor::over(file), Expecting::Statement);
    loop {
        while !cursor.take_while(|blank| " \t\n".contains(blank)).is_empty()
            || cursor.rest().starts_with(';') && !cursor.take_line().is_empty()
        {}
        let start = cursor;
        let line = || file.line_of(start.here().start as usize) + 1;
        let Some(token) = token(table, &mut cursor) else {
            let character = start.peek().unwrap_or(' ');
            let byte = start.rest().bytes().take(1).filter(|&byte| byte != 0);
            let message =
                format!("Lex error on line {}: Illegal character ", line()).bytes().chain(byte).chain(*b"\n").collect();
            return Err(Refusal { message, explanation: Some(stray_character(character, start.culprit().1)) });
        };
        expecting = match (expecting, token) {
            (Expecting::Statement, Token::End) => return Ok(()),
            (Expecting::Statement, Token::Label) => Expecting::Colon,
            (Expecting::Colon, Token::Colon) => Expecting::Opcode,
            (Expecting::Statement | Expecting::Opcode, Token::Opcode { operands }) => Expecting::Operands(operands),
            (Expecting::Operands(1), Token::Integer | Token::Label) => Expecting::Statement,
            (Expecting::Operands(left), Token::Integer | Token::Label) => Expecting::Operands(left - 1),
            _ => {
                let message = format!(
                    "Syntax error on line {} at token {}\nExiting simulator.\n",
                    line(),
                    cursor.taken_since(start).0
                );
                return Err(Refusal { message: message.into(), explanation: None });
            }
        };
    }
}

fn token(table: &[Row], cursor: &mut Cursor) -> Option<Token> {
    if let Some(row) = table.iter().filter(|row| cursor.rest().starts_with(row.name)).max_by_key(|row| row.name.len()) {
        cursor.eat_str(row.name);
        return Some(Token::Opcode { operands: row.roles().count() });
    }
    if cursor.at_end() {
        Some(Token::End)
    } else if cursor.eat(':') {
        Some(Token::Colon)
    } else if cursor.eat('#') {
        (!cursor.take_while(|next| next.is_ascii_alphanumeric()).is_empty()).then_some(Token::Label)
    } else {
        cursor.eat('-');
        (!cursor.take_digits().is_empty()).then_some(Token::Integer)
    }
}
