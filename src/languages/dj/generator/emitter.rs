//! Collects DISM instructions, and writes them one to a line. No line is without one, so address n is on line n + 1.

use std::fmt::Write;

use crate::ir::MAX_INSTRUCTIONS;
use crate::languages::Emitted;
use crate::source::{File, Span};

/// So much of a name or of a line of source is shown in a comment.
const MOST_QUOTED: usize = 72;

#[derive(Clone, Copy)]
pub(super) struct Label(usize);

struct Line {
    opcode: &'static str,
    numbers: Vec<i32>,
    /// The last operand.
    target: Option<Label>,
    comment: String,
    span: Span,
    starts_statement: bool,
}

#[derive(Default)]
pub(in crate::languages::dj) struct Emitter {
    lines: Vec<Line>,
    /// The letters that each label starts with, and its address.
    labels: Vec<(String, i32)>,
    /// The source of the instructions that follow.
    pub(super) span: Span,
    pub(super) starts_statement: bool,
    /// The source at which the code went over the limit.
    pub(super) overflow: Option<Span>,
}

impl Emitter {
    pub(super) fn here(&self) -> i32 {
        self.lines.len() as i32
    }

    pub(super) fn label(&mut self, stem: &str) -> Label {
        self.labels.push((stem.chars().filter(char::is_ascii_alphabetic).take(24).collect(), 0));
        Label(self.labels.len() - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.labels[label.0].1 = self.here();
    }

    pub(super) fn op(&mut self, opcode: &'static str, numbers: &[i32], comment: impl AsRef<str>) {
        self.push(opcode, numbers, None, comment.as_ref());
    }

    pub(super) fn op_to(&mut self, opcode: &'static str, numbers: &[i32], target: Label, comment: impl AsRef<str>) {
        self.push(opcode, numbers, Some(target), comment.as_ref());
    }

    fn push(&mut self, opcode: &'static str, numbers: &[i32], target: Option<Label>, comment: &str) {
        if self.lines.len() == MAX_INSTRUCTIONS {
            self.overflow.get_or_insert(self.span);
            return;
        }
        let (comment, starts_statement) = (clipped(comment), std::mem::take(&mut self.starts_statement));
        self.lines.push(Line { opcode, numbers: numbers.to_vec(), target, comment, span: self.span, starts_statement });
    }

    /// Fills in the constant of a `mov`.
    pub(super) fn patch(&mut self, address: i32, value: i32) {
        self.lines[address as usize].numbers[1] = value;
    }

    pub fn finish(self, file: &File) -> (String, Vec<Emitted>) {
        // An instruction can have only one label, so those at one address all go by the name of one.
        let mut names = vec![String::new(); self.lines.len()];
        for (stem, address) in self.lines.iter().filter_map(|line| line.target).map(|label| &self.labels[label.0]) {
            if names[*address as usize].is_empty() {
                names[*address as usize] = format!("#{stem}{address}");
            }
        }
        let (mut text, mut instructions, mut shown_line) = (String::new(), Vec::new(), None);
        for (line, name) in self.lines.into_iter().zip(&names) {
            let mut instruction = line.opcode.to_owned();
            line.numbers.iter().for_each(|number| _ = write!(instruction, " {number}"));
            line.target
                .iter()
                .for_each(|target| _ = write!(instruction, " {}", names[self.labels[target.0].1 as usize]));
            let label = if name.is_empty() { String::new() } else { format!("{name}:") };
            let mut written = format!("{label:<15} {instruction:<22} ; {:<38}", line.comment);
            let number = file.line_of(line.span.start as usize);
            if line.starts_statement && shown_line.replace(number) != Some(number) {
                let source = &file.text[file.line_range(number)];
                let _ = write!(
                    written,
                    " | {}: {}",
                    number + 1,
                    clipped(source[..source.floor_char_boundary(4096)].trim_start())
                );
            }
            let _ = writeln!(text, "{}", written.trim_end().trim_end_matches(" ;").trim_end());
            instructions.push(Emitted { text: instruction, span: line.span, starts_statement: line.starts_statement });
        }
        (text, instructions)
    }
}

/// Only plain ASCII is safe with every `sim-dism`, and with the terminal that shows it.
fn clipped(text: &str) -> String {
    let plain = |character: char| match character {
        '!'..='~' => character,
        _ if character.is_whitespace() => ' ',
        _ => '?',
    };
    text.chars().take(MOST_QUOTED).map(plain).collect()
}
