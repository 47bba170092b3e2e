//! Abacus, an accumulator machine that exists only in the tests. It is the worked example of
//! `docs/adding-a-machine.md`, and `tests.rs` shows that every tool works on it without knowing of it.

#[cfg(all(feature = "cli", feature = "native"))]
mod tests;

use crate::ir::{BinOp, Code, CodeBuilder, Cond, Format, MemoryLayout, Narrowing, Op, Operand, Program, Reg};
use crate::ir::{Register, Request, Word};
use crate::machines::labels::Labels;
use crate::machines::outline::Outline;
use crate::machines::syntax::{expected, is_too_long, unknown_instruction};
use crate::machines::{About, Description, Family, Loading, Reference};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Span};

pub(crate) const FAMILY: Family =
    Family { name: "abacus", members: &[&Abacus], recognises: |line| line.starts_with("jpos "), dialect: |_| &Abacus };

const ACC: Reg = Reg::new(0);
const FETCHED: Reg = Reg::temporary(0);

struct Row {
    name: &'static str,
    operands: &'static str,
    meaning: &'static str,
    /// Is given the operand.
    lower: fn(Operand) -> Vec<Op>,
}

const fn row(name: &'static str, operands: &'static str, meaning: &'static str, lower: fn(Operand) -> Vec<Op>) -> Row {
    Row { name, operands, meaning, lower }
}

fn arithmetic(op: BinOp, address: Operand) -> Vec<Op> {
    vec![Op::load(FETCHED, address), Op::binary(op, ACC, ACC, FETCHED)]
}

#[rustfmt::skip]
static TABLE: [Row; 10] = [
    row("set", "n", "acc = n", |n| vec![Op::set(ACC, n)]),
    row("load", "a", "acc = M[a]", |a| vec![Op::load(ACC, a)]),
    row("store", "a", "M[a] = acc", |a| vec![Op::store(ACC, a)]),
    row("add", "a", "acc = acc + M[a]", |a| arithmetic(BinOp::Add, a)),
    row("sub", "a", "acc = acc - M[a]", |a| arithmetic(BinOp::Sub, a)),
    row("div", "a", "acc = acc / M[a]", |a| arithmetic(BinOp::Div, a)),
    row("jpos", "n", "go to n if acc > 0", |target| vec![Op::Branch { cond: Cond::Gt, a: ACC, b: Reg::ZERO, target }]),
    row("read", "", "read an integer into acc", |_| vec![Op::Input { request: Request::Integer(Narrowing::Wrapped32), to: ACC }]),
    row("print", "", "print acc and a line feed", |_| vec![Op::Output { format: Format::SignedLine, from: ACC }]),
    row("stop", "", "halt", |_| vec![Op::Halt { code: Reg::ZERO }]),
];

struct Statement<'a> {
    row: &'static Row,
    operand: Option<(&'a str, Span)>,
    span: Span,
}

#[derive(Default)]
struct Script<'a> {
    statements: Vec<Statement<'a>>,
    labels: Labels<'a>,
}

impl<'a> Script<'a> {
    fn parse(file: &'a File, diagnostics: &mut Diagnostics) -> Self {
        let mut script = Script::default();
        for line in Cursor::lines(file) {
            script.line(line).unwrap_or_else(|error| diagnostics.push(error));
            if is_too_long(script.statements.len(), line.here(), diagnostics) {
                break;
            }
        }
        script
    }

    // line = (word ":")? (word word?)? (";" comment)?
    fn line(&mut self, mut line: Cursor<'a>) -> Result<(), Diagnostic> {
        let mut first = word(&mut line);
        if let Some((label, span)) = first.filter(|_| line.eat(':')) {
            self.labels.define(label, self.statements.len() as i32, span)?;
            first = word(&mut line);
        }
        if let Some((name, span)) = first {
            let unknown = || unknown_instruction(name, span, TABLE.iter().map(|row| row.name));
            let row = TABLE.iter().find(|row| row.name == name).ok_or_else(unknown)?;
            let mut operand = || word(&mut line).ok_or_else(|| expected("bad-operand", "a number or a label", line));
            let operand = (!row.operands.is_empty()).then(&mut operand).transpose()?;
            self.statements.push(Statement { row, operand, span: operand.map_or(span, |(_, last)| span.to(last)) });
        }
        line.skip_blanks();
        if line.at_end() || line.eat(';') { Ok(()) } else { Err(expected("bad-operand", "the end of the line", line)) }
    }

    fn value(&self, statement: &Statement, diagnostics: &Diagnostics) -> Result<i32, Diagnostic> {
        let Some((text, span)) = statement.operand else { return Ok(0) };
        text.parse().or_else(|_| self.labels.resolve(text, span, diagnostics))
    }
}

fn word<'a>(line: &mut Cursor<'a>) -> Option<(&'a str, Span)> {
    line.skip_blanks();
    let start = *line;
    line.take_while(|next| next.is_ascii_alphanumeric());
    Some(line.taken_since(start)).filter(|(word, _)| !word.is_empty())
}

struct Abacus;

impl Description for Abacus {
    fn about(&self) -> About {
        About {
            name: "abacus",
            title: "A tiny accumulator machine",
            extensions: &["abacus"],
            summary: "Signed 32-bit words, the register acc, and 100 words of memory M.",
            is_resizable: false,
            binary: None,
        }
    }

    fn reference(&self) -> Vec<Reference> {
        let entry =
            |row: &Row| Reference { mnemonic: row.name, operands: row.operands, meaning: row.meaning, encoding: None };
        TABLE.iter().map(entry).collect()
    }

    fn load(&self, Loading { sources, diagnostics, .. }: &mut Loading) -> Program {
        let (script, mut code) = (Script::parse(sources.main(), diagnostics), CodeBuilder::default());
        for (address, statement) in (0..).zip(&script.statements) {
            code.begin(address, statement.span);
            match script.value(statement, diagnostics) {
                Ok(value) => code.extend((statement.row.lower)(Operand::constant(value.into()))),
                Err(error) => diagnostics.push(error),
            }
        }
        let (registers, memory) = (vec![Register::named("acc")], MemoryLayout::words(Word::Signed32, 100));
        let program = Program::new(Word::Signed32, registers, memory, Code::Listed(code.finish().0));
        Program { symbols: script.labels.symbols(), halt: "stop", ..program }
    }

    fn outline(&self, loading: &mut Loading) -> Outline {
        Script::parse(loading.sources.main(), &mut loading.diagnostics).labels.outline()
    }
}
