//! The style of the examples in the TM 3.0 specification, which students' compilers are taught to follow.
//!
//! Every value is worked out in register 3. A left operand always waits in the frame, and comes back in register 4.
//! The built-in functions are called like any other. Frames are the same as in the usual style.

use std::ops::Range;

use super::super::dialect::Builtin;
use super::super::tree::{Expression, Kind, Place};
use super::comparisons::spellings;
use super::{FRAME, Generator, PC, RESULT, VALUE};
use crate::ir::{BinOp, Cond, Scalar};
use crate::languages::tm_emitter::Label;

const LEFT: u8 = 4;
/// Holds the address of an element that is being assigned, or a quotient.
const THIRD: u8 = 5;

impl Generator<'_> {
    /// The examples are older than `char`, so its two routines are written only if they are called.
    pub(super) fn write_routines(&mut self) -> Vec<(&'static str, Range<i32>)> {
        let is_for_char = |builtin: &&Builtin| builtin.parameter.or(builtin.result) == Some(Scalar::Char);
        let (later, original): (Vec<&Builtin>, Vec<&Builtin>) = self.dialect.builtins().iter().partition(is_for_char);
        let called = later.into_iter().filter(|builtin| self.unit.called_builtins.contains(builtin.name));
        let builtins = Vec::from_iter(original.into_iter().chain(called));
        builtins.into_iter().map(|builtin| (builtin.name, self.routine(builtin))).collect()
    }

    fn routine(&mut self, builtin: &Builtin) -> Range<i32> {
        let (entry, first) = (self.out.label(), self.out.here());
        self.out.heading(&format!("FUNCTION {}", builtin.name));
        self.out.place(entry);
        self.routines.push((builtin.name, entry));
        self.out.address("ST", VALUE, -1, FRAME, "save the return address");
        if builtin.parameter.is_some() {
            self.out.address("LD", VALUE, -2, FRAME, "load the parameter");
        }
        let r = if builtin.result.is_some() { RESULT } else { VALUE };
        self.out.registers(builtin.opcode, r, r, r, builtin.name);
        if builtin.parameter.is_some() {
            self.constant(RESULT, 0, "there is no result");
        }
        self.leave();
        first..self.out.here()
    }

    /// Goes to `target` if the condition is false.
    pub(super) fn classic_test(&mut self, condition: &Expression, target: Label) {
        self.value(condition, VALUE);
        self.constant(LEFT, 1, "");
        self.out.registers("SUB", VALUE, VALUE, LEFT, "compare the condition with true");
        self.out.address("JGE", VALUE, 1, PC, "go on if so");
        self.out.jump("LDA", PC, target, "jump if not");
    }

    pub(super) fn classic_result(&mut self, value: Option<&Expression>) {
        value.into_iter().for_each(|value| self.value(value, VALUE));
        self.out.address("LDA", RESULT, 0, VALUE, if value.is_some() { "the result" } else { "there is no result" });
    }

    pub(super) fn classic_value(&mut self, expression: &Expression) {
        match &expression.kind {
            Kind::Read(place @ Place { index: Some(index), .. }) => {
                self.checked_index(place, index);
                self.array_address(place.variable, LEFT);
                self.out.registers("SUB", VALUE, LEFT, VALUE, "elements run downward");
                self.out.address("LD", VALUE, 0, VALUE, format!("load {}", self.describe(place)));
            }
            Kind::Negate(operand) | Kind::Not(operand) => {
                let is_not = matches!(expression.kind, Kind::Not(_));
                self.value(operand, VALUE);
                self.constant(LEFT, is_not.into(), "");
                self.out.registers("SUB", VALUE, LEFT, VALUE, if is_not { "not" } else { "negate" });
            }
            Kind::Chain(first, rest) => {
                self.value(first, VALUE);
                for (op, operand, span) in rest {
                    self.out.span = *span;
                    self.right_operand(operand, VALUE);
                    self.classic_operation(*op);
                }
            }
            Kind::Compare(cond, operands) => self.classic_comparison(*cond, operands),
            Kind::Assign(place, op, value) => self.classic_assignment(place, *op, value),
            &Kind::Call(function, ref arguments) => {
                self.classic_call(self.entries[function], &self.unit.functions[function].name, arguments);
            }
            Kind::Builtin(builtin, argument) => {
                let routine = self.routines.iter().find(|(name, _)| *name == builtin.name);
                let &(name, entry) = routine.expect("a built-in function that is called has a routine");
                self.classic_call(entry, name, argument.as_deref().map_or(&[], std::slice::from_ref));
            }
            _ => self.compact_value(expression, VALUE),
        }
    }

    fn checked_index(&mut self, place: &Place, index: &Expression) {
        self.value(index, VALUE);
        if self.checks_bounds {
            let outer_span = std::mem::replace(&mut self.out.span, place.span);
            self.check_index(place.variable, VALUE);
            self.out.span = outer_span;
        }
    }

    fn classic_operation(&mut self, op: BinOp) {
        match op {
            BinOp::Rem => self.remainder(VALUE, LEFT, VALUE, THIRD),
            BinOp::And | BinOp::Or => {
                let (opcode, name) = if op == BinOp::And { ("JEQ", "and") } else { ("JGT", "or") };
                self.out.address(opcode, VALUE, 1, PC, format!("{name}: the right side may settle it"));
                self.out.address("LDA", VALUE, 0, LEFT, "otherwise the left does");
            }
            _ => self.arithmetic(op, VALUE, LEFT, VALUE),
        }
    }

    fn classic_comparison(&mut self, cond: Cond, [left, right]: &[Expression; 2]) {
        self.value(left, VALUE);
        self.right_operand(right, VALUE);
        if !matches!(cond, Cond::Eq | Cond::Ne) {
            self.guard_subtraction(right);
        }
        let (branch, _, operator) = spellings(cond);
        self.out.registers("SUB", LEFT, LEFT, VALUE, "compare");
        self.constant(VALUE, 1, "true");
        self.out.address(branch, LEFT, 1, PC, format!("test {operator}"));
        self.constant(VALUE, 0, "false");
    }

    /// The course's compiler just subtracts, and is wrong if that overflows. Where the signs differ, this
    /// skips the subtraction, with the sign of the difference in `LEFT`.
    fn guard_subtraction(&mut self, right: &Expression) {
        const WHY: &str = "extra: unlike signs settle it, where subtracting could overflow";
        match right.as_constant() {
            Some(0) => {}
            Some(constant) => self.out.address(if constant > 0 { "JLT" } else { "JGT" }, LEFT, 1, PC, WHY),
            None => {
                self.out.address("JLT", LEFT, 3, PC, WHY);
                self.out.address("JGE", VALUE, 3, PC, "extra");
                self.constant(LEFT, 1, "extra: only the right side is negative");
                self.out.address("LDA", PC, 2, PC, "extra");
                self.out.address("JGE", VALUE, 1, PC, "extra: only the left side is negative");
            }
        }
    }

    fn classic_assignment(&mut self, place: &Place, op: Option<BinOp>, value: &Expression) {
        let (offset, base) = if let Some(index) = &place.index {
            self.checked_index(place, index);
            self.right_operand(value, VALUE);
            self.array_address(place.variable, THIRD);
            self.out.registers("SUB", THIRD, THIRD, LEFT, "elements run downward");
            (0, THIRD)
        } else {
            self.value(value, VALUE);
            self.home(place.variable)
        };
        let name = self.describe(place);
        if let Some(op) = op {
            self.out.address("LD", LEFT, offset, base, format!("load {name}"));
            self.arithmetic(op, VALUE, LEFT, VALUE);
        }
        self.out.address("ST", VALUE, offset, base, format!("store {name}"));
    }

    /// The frame pointer is saved before the arguments, and the result is taken even if there is none.
    fn classic_call(&mut self, entry: Label, name: &str, arguments: &[Expression]) {
        let (free, frame, _) = (self.free, self.take_word(), self.take_word());
        self.out.address("ST", FRAME, frame, FRAME, format!("save the frame pointer in the frame for {name}"));
        self.pass(arguments);
        self.out.address("LDA", FRAME, frame, FRAME, "move to the new frame");
        self.jump_and_link_to(entry, name);
        self.out.address("LDA", VALUE, 0, RESULT, "take the result");
        self.free = free;
    }
}
