//! Expressions. Each is worked out into a register `r`, and may disturb those above it.
//!
//! `r` is 3 or 4, or 5 for a value that takes one instruction. A left operand waits in its register
//! while the right one is worked out in the next. If that would need more registers than are left, or
//! all of them, it waits in the frame.

use super::super::tree::{Expression, Kind, Place};
use super::{FRAME, GLOBALS, Generator, PC, RESULT, SPARE, VALUE};
use crate::ir::{BinOp, Shape};

impl Generator<'_> {
    /// The offset and base register of a variable.
    pub(super) fn home(&self, variable: usize) -> (i64, u8) {
        let variable = &self.unit.variables[variable];
        (variable.offset.into(), if variable.is_in_frame() { FRAME } else { GLOBALS })
    }

    pub(super) fn name(&self, variable: usize) -> String {
        self.unit.variables[variable].name.chars().take(40).collect()
    }

    /// An expression whose value is not wanted.
    pub(super) fn effect(&mut self, expression: &Expression) {
        self.out.span = expression.span;
        match &expression.kind {
            _ if self.is_classic => self.value(expression, VALUE),
            Kind::Call(function, arguments) => self.call(*function, arguments),
            Kind::Assign(place, op, value) => _ = self.assign(place, *op, value, VALUE),
            _ => self.value(expression, VALUE),
        }
    }

    /// An expression whose value is the function's result.
    pub(super) fn result(&mut self, expression: &Expression) {
        match expression.kind {
            // The callee has left it there.
            Kind::Call(..) => self.effect(expression),
            _ if is_one_instruction(expression) => self.value(expression, RESULT),
            _ => {
                self.value(expression, VALUE);
                self.out.address("LDA", RESULT, 0, VALUE, "the result");
            }
        }
    }

    pub(super) fn value(&mut self, expression: &Expression, r: u8) {
        let outer_span = std::mem::replace(&mut self.out.span, expression.span);
        if self.is_classic {
            self.classic_value(expression);
        } else {
            self.compact_value(expression, r);
        }
        self.out.span = outer_span;
    }

    pub(super) fn compact_value(&mut self, expression: &Expression, r: u8) {
        match &expression.kind {
            &Kind::Constant(value) => self.constant(r, value, ""),
            Kind::Read(place) => {
                let (offset, base) = self.locate(place, r);
                self.out.address("LD", r, offset, base, format!("load {}", self.describe(place)));
            }
            &Kind::Array(array) => self.array_address(array, r),
            Kind::Size(array) => {
                self.value(array, r);
                self.out.address("LD", r, 1, r, "its size");
            }
            Kind::Negate(operand) | Kind::Not(operand) => {
                let is_not = matches!(expression.kind, Kind::Not(_));
                self.value(operand, r);
                self.out.address("LDC", SPARE, is_not.into(), 0, "");
                self.out.registers("SUB", r, SPARE, r, if is_not { "not" } else { "negate" });
            }
            Kind::Random(bound) => self.random(bound, r),
            Kind::Chain(first, rest) => {
                self.value(first, r);
                for (op, operand, span) in rest {
                    self.out.span = *span;
                    self.operate(*op, operand, r);
                }
            }
            Kind::ShortCircuit(..) => self.value_by_branching(expression, r),
            Kind::Compare(..) | Kind::CompareArrays(..) => self.truth_value(expression, r),
            Kind::Assign(place, op, value) => {
                let stored = self.assign(place, *op, value, r);
                if stored != r {
                    self.out.address("LDA", r, 0, stored, "the value of the assignment");
                }
            }
            Kind::CopyArray(operands) => self.copy_array(operands),
            Kind::Call(function, arguments) => {
                self.call(*function, arguments);
                self.out.address("LDA", r, 0, RESULT, "take the result");
            }
            Kind::Builtin(builtin, argument) => {
                argument.iter().for_each(|argument| self.value(argument, r));
                self.out.registers(builtin.opcode, r, 0, 0, builtin.name);
            }
        }
    }

    pub(super) fn array_address(&mut self, array: usize, r: u8) {
        let (offset, base) = self.home(array);
        let opcode = if matches!(self.unit.variables[array].shape, Shape::Reference { .. }) { "LD" } else { "LDA" };
        self.out.address(opcode, r, offset, base, format!("the address of {}", self.name(array)));
    }

    /// With a left operand in `r`, works out the right one. Returns the registers of the two.
    pub(super) fn right_operand(&mut self, right: &Expression, r: u8) -> (u8, u8) {
        if !self.is_classic && (is_one_instruction(right) || r == VALUE && !right.is_heavy) {
            self.value(right, r + 1);
            return (r, r + 1);
        }
        let temporary = self.take_word();
        self.out.address("ST", r, temporary, FRAME, "keep the left side in a temporary");
        self.value(right, r);
        self.out.address("LD", r + 1, temporary, FRAME, "fetch the left side");
        self.free += 1;
        (r + 1, r)
    }

    /// Applies an operator to the value in `r` and a right operand.
    fn operate(&mut self, op: BinOp, right: &Expression, r: u8) {
        match (op, right.as_constant()) {
            (BinOp::Add, Some(constant)) => self.out.address("LDA", r, constant, r, format!("add {constant}")),
            (BinOp::Sub, Some(constant)) => self.out.address(
                "LDA",
                r,
                self.dialect.word().wrap(constant.wrapping_neg()),
                r,
                format!("subtract {constant}"),
            ),
            _ => {
                let (left, right) = self.right_operand(right, r);
                self.arithmetic(op, r, left, right);
            }
        }
    }

    pub(super) fn arithmetic(&mut self, op: BinOp, r: u8, left: u8, right: u8) {
        let (opcode, comment) = match op {
            BinOp::Add => ("ADD", "add"),
            BinOp::Sub => ("SUB", "subtract"),
            BinOp::Mul => ("MUL", "multiply"),
            BinOp::Div => ("DIV", "divide"),
            BinOp::Modulo => ("MOD", "remainder"),
            BinOp::Rem => return self.remainder(r, left, right, SPARE),
            BinOp::And => (if self.is_2022() { "AND" } else { "MUL" }, "and"),
            _ if self.is_2022() => ("OR", "or"),
            _ => {
                self.out.registers("ADD", r, left, right, "or");
                self.out.address("JEQ", r, 1, PC, "");
                return self.out.address("LDC", r, 1, 0, "true is 1");
            }
        };
        self.out.registers(opcode, r, left, right, comment);
    }

    pub(super) fn remainder(&mut self, r: u8, left: u8, right: u8, quotient: u8) {
        self.out.registers("DIV", quotient, left, right, "a % b is a - a / b * b");
        self.out.registers("MUL", quotient, quotient, right, "");
        self.out.registers("SUB", r, left, quotient, "");
    }

    /// The index comes first, then the right side, and the old value last. Returns the register
    /// that has the value stored.
    fn assign(&mut self, place: &Place, op: Option<BinOp>, value: &Expression, r: u8) -> u8 {
        let (offset, base) = self.locate(place, r);
        let (base, stored) = if base == r {
            self.right_operand(value, r)
        } else {
            self.value(value, r);
            (base, r)
        };
        let name = self.describe(place);
        if let Some(op) = op {
            self.out.address("LD", SPARE, offset, base, format!("load {name}"));
            self.arithmetic(op, stored, SPARE, stored);
        }
        self.out.address("ST", stored, offset, base, format!("store {name}"));
        stored
    }

    pub(super) fn describe(&self, place: &Place) -> String {
        format!("{}{}", if place.index.is_some() { "an element of " } else { "" }, self.name(place.variable))
    }

    /// The new frame starts at the first free word, and each argument goes straight to its place in it.
    fn call(&mut self, function: usize, arguments: &[Expression]) {
        let (free, frame, _) = (self.free, self.take_word(), self.take_word());
        self.pass(arguments);
        self.out.address("ST", FRAME, frame, FRAME, "save the frame pointer in the new frame");
        self.out.address("LDA", FRAME, frame, FRAME, "move to the new frame");
        self.jump_and_link(function);
        self.free = free;
    }

    pub(super) fn pass(&mut self, arguments: &[Expression]) {
        for (number, argument) in (1..).zip(arguments) {
            self.value(argument, VALUE);
            let parameter = self.take_word();
            self.out.address("ST", VALUE, parameter, FRAME, format!("pass argument {number}"));
        }
    }

    /// `RND` is never negative, and `?n` has the sign of n.
    fn random(&mut self, bound: &Expression, r: u8) {
        self.value(bound, r);
        self.out.address("LDC", SPARE, 0, 0, "");
        self.out.registers("TLT", SPARE, r, SPARE, "is the bound negative?");
        self.out.registers("RND", r, r, 0, "a random number");
        self.out.address("JZR", SPARE, 1, PC, "");
        self.out.registers("NEG", r, r, 0, "give it the bound's sign");
    }
}

fn is_one_instruction(expression: &Expression) -> bool {
    matches!(expression.kind, Kind::Constant(_) | Kind::Array(_) | Kind::Read(Place { index: None, .. }))
}
