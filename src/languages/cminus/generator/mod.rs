//! Writes TM code for a checked program. This file has its start, its functions and its statements.
//!
//! Register 0 points at the globals and 1 at the frame, 2 carries a result, and 3 to 6 are for
//! expressions. A frame has the old frame pointer at 0 and the return address at -1, and then the
//! parameters, the locals and the temporaries. Everything runs downward.

mod arrays;
mod comparisons;
mod emitter;
mod expressions;

use std::ops::Range;

use self::emitter::{Emitter, Label};
pub(super) use self::emitter::{Goal, Overflow};
use super::dialect::Dialect;
use super::tree::{Function, Role, Statement, Unit};
use crate::ir::{Scalar, Shape};
use crate::languages::{Emitted, Options};
use crate::source::{File, printable};

pub(super) const GLOBALS: u8 = 0;
pub(super) const FRAME: u8 = 1;
const RESULT: u8 = 2;
/// An expression's value is worked out here, and its right operands in the next two.
const VALUE: u8 = 3;
/// Never holds anything from one operation to the next.
pub(super) const SPARE: u8 = 6;
const PC: u8 = 7;

pub(super) struct Generated {
    pub text: String,
    /// By location.
    pub instructions: Vec<Emitted>,
    /// For each function: its code, and the most words that its frame takes, temporaries and all.
    pub functions: Vec<(Range<i32>, i32)>,
    /// For each variable, the code that can name it.
    pub scopes: Vec<Range<i32>>,
    pub index_checks: Vec<IndexCheck>,
}

/// The instruction that stops the machine when an index is out of range.
#[derive(Clone)]
pub(super) struct IndexCheck {
    pub location: i32,
    pub array: String,
    /// The register with the index. The size, if it is checked, is in `SPARE`.
    pub register: u8,
    pub has_size: bool,
}

struct Generator<'a> {
    dialect: Dialect,
    unit: &'a Unit,
    checks_bounds: bool,
    out: Emitter<'a>,
    entries: Vec<Label>,
    /// The offset of the frame's first free word, and the lowest that it has been.
    free: i32,
    lowest_free: i32,
    /// Where each enclosing loop ends.
    exits: Vec<Label>,
    scopes: Vec<Range<i32>>,
    index_checks: Vec<IndexCheck>,
}

/// The code, for a machine that holds `room` instructions.
pub(super) fn generate(
    dialect: Dialect,
    unit: &Unit,
    file: &File,
    room: u32,
    options: Options,
    goal: Goal,
) -> Result<Generated, Overflow> {
    let mut out = Emitter::new(file, room, goal);
    let entries = unit.functions.iter().map(|_| out.label()).collect();
    let scopes =
        unit.variables.iter().map(|variable| if variable.role == Role::Global { 0..i32::MAX } else { 0..0 }).collect();
    let mut generator = Generator {
        dialect,
        unit,
        checks_bounds: dialect.checks_bounds(options),
        out,
        entries,
        free: 0,
        lowest_free: 0,
        exits: Vec::new(),
        scopes,
        index_checks: Vec::new(),
    };
    generator.out.comment(format!(
        "Compiled for {} by chalkvm, from {}",
        dialect.machine_name(),
        printable(&file.name)
    ));
    generator.out.comment("r0 globals, r1 frame, r2 result, r3 to r6 working values, r7 pc".to_owned());
    generator.start();
    let functions =
        unit.functions.iter().enumerate().map(|(number, function)| generator.function(number, function)).collect();
    if let Some(overflow) = generator.out.overflow {
        return Err(overflow);
    }
    let (text, instructions) = generator.out.finish();
    Ok(Generated { text, instructions, functions, scopes: generator.scopes, index_checks: generator.index_checks })
}

impl Generator<'_> {
    fn is_2022(&self) -> bool {
        self.dialect == Dialect::Idaho2022
    }

    fn start(&mut self) {
        let main = &self.unit.functions[self.unit.main];
        self.out.heading("Start");
        self.out.span = main.span;
        if !self.is_2022() {
            self.out.address("LD", GLOBALS, 0, 0, "the globals start at the top of memory");
        }
        self.out.address("LDA", FRAME, (-self.unit.global_words).into(), GLOBALS, "the first frame is below them");
        self.strings();
        // Stepping through a program starts at `main`, so these are not marked as statements.
        self.out.marks_statements = false;
        self.unit.start.iter().for_each(|statement| self.statement(statement));
        (self.out.marks_statements, self.out.span) = (true, main.span);
        self.out.address("ST", FRAME, 0, FRAME, "the first frame points at itself");
        self.jump_and_link(self.unit.main);
        self.out.span = main.end;
        self.out.registers("HALT", 0, 0, 0, "the program has ended");
    }

    fn jump_and_link(&mut self, function: usize) {
        self.out.address("LDA", VALUE, 1, PC, "the return address");
        self.out.jump("LDA", PC, self.entries[function], format!("call {}", self.unit.functions[function].name));
    }

    fn function(&mut self, number: usize, function: &Function) -> (Range<i32>, i32) {
        self.out.heading(&format!("FUNCTION {}", function.name));
        self.out.place(self.entries[number]);
        let first = self.out.here();
        self.out.source(function.span);
        self.out.address("ST", VALUE, -1, FRAME, "save the return address");
        self.lowest_free = -function.frame_words;
        self.statement(&function.body);
        if !always_returns(&function.body) {
            self.out.statement(function.end);
            if let Some(scalar) = function.result {
                self.out.address(
                    "LDC",
                    RESULT,
                    if scalar == Scalar::Char { b' '.into() } else { 0 },
                    0,
                    "the result, with no return",
                );
            }
            self.leave();
        }
        if let Statement::Block { variables, .. } = &function.body {
            variables.iter().for_each(|&variable| self.scopes[variable] = first..self.out.here());
        }
        (first..self.out.here(), -self.lowest_free)
    }

    fn leave(&mut self) {
        self.out.address("LD", VALUE, -1, FRAME, "fetch the return address");
        self.out.address("LD", FRAME, 0, FRAME, "back to the caller's frame");
        self.out.address("LDA", PC, 0, VALUE, "return");
    }

    /// Takes the next free word of the frame. The caller gives it back by raising `free`.
    fn take_word(&mut self) -> i64 {
        self.free -= 1;
        self.lowest_free = self.lowest_free.min(self.free);
        (self.free + 1).into()
    }

    fn statement(&mut self, statement: &Statement) {
        if self.out.overflow.is_some() {
            return;
        }
        match statement {
            Statement::Evaluate(expression) => {
                self.out.statement(expression.span);
                self.effect(expression);
            }
            &Statement::SetSize(array, span) => {
                let (variable, (offset, base)) = (&self.unit.variables[array], self.home(array));
                let Shape::Array { length } = variable.shape else { return };
                self.out.source(span);
                self.out.address("LDC", VALUE, length.into(), 0, "");
                self.out.address("ST", VALUE, offset + 1, base, format!("the size of {}", variable.name));
            }
            Statement::Block { variables, free, statements } => {
                let (first, outer_free) = (self.out.here(), std::mem::replace(&mut self.free, *free));
                statements.iter().for_each(|statement| self.statement(statement));
                self.free = outer_free;
                variables.iter().for_each(|&variable| self.scopes[variable] = first..self.out.here());
            }
            Statement::If { arms, otherwise } => {
                let end = self.out.label();
                for (number, (condition, body)) in arms.iter().enumerate() {
                    let next = self.out.label();
                    self.out.statement(condition.span);
                    self.branch(condition, VALUE, false, next);
                    self.statement(body);
                    if (number + 1 < arms.len() || otherwise.is_some()) && !always_returns(body) {
                        self.out.jump("LDA", PC, end, "jump over the else");
                    }
                    self.out.place(next);
                }
                otherwise.iter().for_each(|body| self.statement(body));
                self.out.place(end);
            }
            Statement::Loop { condition, body } => {
                let (top, end) = (self.out.label(), self.out.label());
                self.out.place(top);
                self.out.statement(condition.span);
                self.branch(condition, VALUE, false, end);
                self.exits.push(end);
                body.iter().for_each(|statement| self.statement(statement));
                self.exits.pop();
                self.out.span = condition.span;
                self.out.jump("LDA", PC, top, "go round again");
                self.out.place(end);
            }
            &Statement::Break(span) => {
                self.out.statement(span);
                self.exits.last().copied().into_iter().for_each(|end| self.out.jump("LDA", PC, end, "leave the loop"));
            }
            Statement::Return(value, span) => {
                self.out.statement(*span);
                value.iter().for_each(|value| self.result(value));
                self.out.span = *span;
                self.leave();
            }
        }
    }
}

/// Whether control can never run off the end of a statement.
fn always_returns(statement: &Statement) -> bool {
    match statement {
        Statement::Return(..) => true,
        Statement::Block { statements, .. } => statements.last().is_some_and(always_returns),
        Statement::If { arms, otherwise } => {
            otherwise.as_deref().is_some_and(always_returns) && arms.iter().all(|(_, body)| always_returns(body))
        }
        _ => false,
    }
}
