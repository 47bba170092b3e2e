//! Collects TM instructions and comments, patches jumps, and writes the text.

use std::fmt::{Display, Write};

use crate::ir::MAX_INSTRUCTIONS;
use crate::languages::Emitted;
use crate::machines::tm::Model;
use crate::source::{Diagnostic, File, Span};

/// Louden's `tm` reads no more of a line than this.
const LONGEST_LINE: usize = 116;

/// Many functions may start on one line and each shows it, so only this much of it is looked at.
const MOST_BYTES_QUOTED: usize = 4096;

/// The code has run out of room, at this source.
#[derive(Clone, Copy)]
pub(super) enum Overflow {
    Memory(Span),
    /// It is past the limit on any program, so a larger machine would not help.
    Statements(Span),
}

impl Overflow {
    pub fn error(self, machine: &str, room: u32) -> Diagnostic {
        let error = match self {
            Overflow::Memory(span) => {
                let message = format!("the code is too long: {machine} has room for {room} instructions");
                let help = "if your course's machine is larger, give its size with `--memory`";
                Diagnostic::error("too-large", message).at(span).help(help)
            }
            Overflow::Statements(span) => {
                Diagnostic::error("too-large", "the code is over the limit of 4 million TM statements").at(span)
            }
        };
        error.label("it runs out here")
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Code,
    /// Only to learn whether the code fits. Instructions are counted, and no text is kept.
    Fit,
}

#[derive(Clone, Copy)]
pub(super) struct Label(usize);

enum Line {
    Verbatim(String),
    Instruction { opcode: &'static str, operands: Operands, comment: String, span: Span, starts_statement: bool },
}

enum Operands {
    Registers(u8, u8, u8),
    Address(i64, i64, u8),
    Jump(u8, Label),
}

pub(super) struct Emitter<'a> {
    file: &'a File,
    model: Model,
    goal: Goal,
    lines: Vec<Line>,
    labels: Vec<i32>,
    location: i32,
    /// Instructions and `LIT` lines.
    statements: usize,
    /// How many instructions the machine holds.
    room: u32,
    pub overflow: Option<Overflow>,
    /// The source of the instructions that follow.
    pub span: Span,
    pub marks_statements: bool,
    starts_statement: bool,
    last_statement: Option<Span>,
    /// The source line last shown.
    shown_line: Option<usize>,
}

impl<'a> Emitter<'a> {
    pub fn new(file: &'a File, model: Model, room: u32, goal: Goal) -> Self {
        Self {
            file,
            model,
            goal,
            lines: Vec::new(),
            labels: Vec::new(),
            location: 0,
            statements: 0,
            room,
            overflow: None,
            span: Span::default(),
            marks_statements: true,
            starts_statement: false,
            last_statement: None,
            shown_line: None,
        }
    }

    pub fn here(&self) -> i32 {
        self.location
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0] = self.location;
    }

    pub fn literal(&mut self, location: i64, value: impl Display) {
        if self.admits_statement() {
            self.verbatim(format!("{location:4}:  {:<5} {value}", self.model.mnemonic("LIT").unwrap_or_default()));
        }
    }

    fn admits_statement(&mut self) -> bool {
        self.statements += 1;
        if self.statements > MAX_INSTRUCTIONS {
            self.overflow.get_or_insert(Overflow::Statements(self.span));
        }
        self.overflow.is_none()
    }

    fn verbatim(&mut self, line: String) {
        if self.overflow.is_none() && self.goal == Goal::Code {
            self.lines.push(Line::Verbatim(line));
        }
    }

    pub fn comment(&mut self, text: String) {
        self.verbatim(format!("* {text}"));
    }

    pub fn heading(&mut self, text: &str) {
        self.verbatim("*".to_owned());
        self.comment(text.to_owned());
        self.shown_line = None;
    }

    /// Shows the source line that the following instructions come from, unless it was the last shown.
    pub fn source(&mut self, span: Span) {
        self.span = span;
        if self.goal == Goal::Fit {
            return;
        }
        let line = self.file.line_of(span.start as usize);
        if self.shown_line.replace(line) != Some(line) {
            let text = &self.file.text[self.file.line_range(line)];
            let text = text[..text.floor_char_boundary(MOST_BYTES_QUOTED)].trim_start();
            let text: String = text.chars().take(LONGEST_LINE).collect();
            self.comment(format!("line {}: {text}", line + 1));
        }
    }

    pub fn statement(&mut self, span: Span) {
        self.source(span);
        // The parts of a loop's heading are one statement to whoever steps through it.
        self.starts_statement |= self.marks_statements && self.last_statement.replace(span) != Some(span);
    }

    pub fn registers(&mut self, opcode: &'static str, r: u8, s: u8, t: u8, comment: impl Into<String>) {
        self.instruction(opcode, Operands::Registers(r, s, t), comment);
    }

    pub fn address(&mut self, opcode: &'static str, r: impl Into<i64>, d: i64, s: u8, comment: impl Into<String>) {
        self.instruction(opcode, Operands::Address(r.into(), d, s), comment);
    }

    pub fn jump(&mut self, opcode: &'static str, r: u8, target: Label, comment: impl Into<String>) {
        self.instruction(opcode, Operands::Jump(r, target), comment);
    }

    fn instruction(&mut self, opcode: &'static str, operands: Operands, comment: impl Into<String>) {
        if self.location as u32 == self.room {
            self.overflow.get_or_insert(Overflow::Memory(self.span));
        }
        if !self.admits_statement() {
            return;
        }
        let starts_statement = std::mem::take(&mut self.starts_statement);
        if self.goal == Goal::Code {
            let (opcode, comment) = (self.model.mnemonic(opcode).unwrap_or(opcode), comment.into());
            self.lines.push(Line::Instruction { opcode, operands, comment, span: self.span, starts_statement });
        }
        self.location += 1;
    }

    pub fn finish(self) -> (String, Vec<Emitted>) {
        let (mut text, mut instructions) = (String::new(), Vec::new());
        for line in self.lines {
            let line = match line {
                Line::Verbatim(line) => line,
                Line::Instruction { opcode, operands, comment, span, starts_statement } => {
                    let location = instructions.len() as i32;
                    let operands = match operands {
                        Operands::Registers(r, s, t) => format!("{r},{s},{t}"),
                        Operands::Address(r, d, s) => format!("{r},{d}({s})"),
                        Operands::Jump(r, label) => format!("{r},{}(7)", self.labels[label.0] - location - 1),
                    };
                    instructions.push(Emitted { text: format!("{opcode} {operands}"), span, starts_statement });
                    format!("{location:4}:  {opcode:<5} {operands:<12} {comment}")
                }
            };
            // Only plain ASCII is safe with every `tm`, and with the terminal that shows it.
            let plain = |character: char| {
                if character.is_ascii_graphic() {
                    character
                } else if character.is_whitespace() {
                    ' '
                } else {
                    '?'
                }
            };
            let _ = writeln!(text, "{}", line.chars().take(LONGEST_LINE).map(plain).collect::<String>().trim_end());
        }
        (text, instructions)
    }
}
