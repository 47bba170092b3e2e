//! Writes TM code for a checked program. This file has its start, its functions and its statements.
//!
//! Register 0 points at the globals and 1 at the frame, 2 carries a result, and 3 to 6 are for
//! expressions. A frame has the old frame pointer at 0 and the return address at -1, and then the
//! parameters, the locals and the temporaries. Everything runs downward.

mod arrays;
mod classic;
mod comparisons;
mod expressions;

use std::ops::Range;

use super::dialect::{Dialect, Edition};
use super::tree::{Expression, Function, Role, Statement, Unit};
use crate::ir::{Scalar, Shape};
pub(super) use crate::languages::tm_emitter::Goal;
use crate::languages::tm_emitter::{Emitter, Label, Overflow};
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
    /// The built-in functions that have code of their own, which comes before the program's.
    pub routines: Vec<(&'static str, Range<i32>)>,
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
    is_classic: bool,
    out: Emitter<'a>,
    entries: Vec<Label>,
    /// In the classic style, where each built-in function starts.
    routines: Vec<(&'static str, Label)>,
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
    let mut out = Emitter::new(file, dialect.model(), room, goal);
    let entries = unit.functions.iter().map(|_| out.label()).collect();
    let scopes =
        unit.variables.iter().map(|variable| if variable.role == Role::Global { 0..i32::MAX } else { 0..0 }).collect();
    let mut generator = Generator {
        dialect,
        unit,
        checks_bounds: dialect.checks_bounds(options),
        is_classic: dialect.is_classic(options),
        out,
        entries,
        routines: Vec::new(),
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
    let routines = if generator.is_classic { generator.write_routines() } else { Vec::new() };
    let functions =
        unit.functions.iter().enumerate().map(|(number, function)| generator.function(number, function)).collect();
    if let Some(overflow) = generator.out.overflow {
        return Err(overflow);
    }
    let (text, instructions) = generator.out.finish();
    Ok(Generated {
        text,
        instructions,
        functions,
        routines,
        scopes: generator.scopes,
        index_checks: generator.index_checks,
    })
}

impl Generator<'_> {
    fn is_2022(&self) -> bool {
        self.dialect.edition() == Edition::Idaho2022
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
        self.jump_and_link_to(self.entries[function], &self.unit.functions[function].name);
    }

    fn jump_and_link_to(&mut self, entry: Label, name: &str) {
        self.out.address("LDA", VALUE, 1, PC, "the return address");
        self.out.jump("LDA", PC, entry, format!("call {name}"));
    }

    /// `LDC` ignores its base register, and the classic style writes 6 there.
    fn constant(&mut self, r: u8, value: i64, comment: impl Into<String>) {
        self.out.address("LDC", r, value, if self.is_classic { SPARE } else { 0 }, comment);
    }

    /// Whether to write the code that comes after a statement. The classic style writes it even if it cannot be reached.
    fn goes_on_after(&self, statement: &Statement) -> bool {
        self.is_classic || !always_returns(statement)
    }

    fn function(&mut self, number: usize, function: &Function) -> (Range<i32>, i32) {
        self.out.heading(&format!("FUNCTION {}", function.name));
        self.out.place(self.entries[number]);
        let first = self.out.here();
        self.out.source(function.span);
        self.out.address("ST", VALUE, -1, FRAME, "save the return address");
        self.lowest_free = -function.frame_words;
        self.statement(&function.body);
        if self.goes_on_after(&function.body) {
            self.out.statement(function.end);
            if function.result.is_some() || self.is_classic {
                let result = if function.result == Some(Scalar::Char) { b' '.into() } else { 0 };
                self.constant(RESULT, result, "the result, with no return");
            }
            self.leave();
        }
        if let Statement::Block { variables, .. } = &function.body {
            variables.iter().for_each(|&variable| self.scopes[variable] = first..self.out.here());
        }
        (first..self.out.here(), -self.lowest_free)
    }

    fn jump_unless(&mut self, condition: &Expression, target: Label) {
        match self.is_classic {
            true => self.classic_test(condition, target),
            false => self.branch(condition, VALUE, false, target),
        }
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
                self.constant(VALUE, length.into(), "");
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
                    self.jump_unless(condition, next);
                    self.statement(body);
                    if (number + 1 < arms.len() || otherwise.is_some()) && self.goes_on_after(body) {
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
                self.jump_unless(condition, end);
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
                match self.is_classic {
                    true => self.classic_result(value.as_ref()),
                    false => value.iter().for_each(|value| self.result(value)),
                }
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
