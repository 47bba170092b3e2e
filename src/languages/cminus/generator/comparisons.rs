//! Comparisons and short circuits, as values and as branches.
//!
//! tm-4.6 has instructions that compare. The older machines can only branch on a sign, so there a
//! comparison makes a number with the sign of the difference. A plain subtraction could overflow.

use super::super::tree::{Expression, Kind};
use super::{Generator, PC};
use crate::ir::Cond;
use crate::languages::tm_emitter::Label;

/// The instruction that branches on a sign, the one that compares, and the operator.
pub(super) fn spellings(cond: Cond) -> (&'static str, &'static str, &'static str) {
    match cond {
        Cond::Lt => ("JLT", "TLT", "<"),
        Cond::Le => ("JLE", "TLE", "<="),
        Cond::Gt => ("JGT", "TGT", ">"),
        Cond::Ge => ("JGE", "TGE", ">="),
        Cond::Eq => ("JEQ", "TEQ", "=="),
        _ => ("JNE", "TNE", "!="),
    }
}

impl Generator<'_> {
    /// Goes to `target` if the condition comes out as `when`. It is worked out in `r`.
    pub(super) fn branch(&mut self, condition: &Expression, r: u8, when: bool, target: Label) {
        let comment = if when { "jump if so" } else { "jump if not" };
        let cond = match &condition.kind {
            &Kind::Constant(value) if (value != 0) == when => {
                return self.out.jump("LDA", PC, target, "the condition is constant");
            }
            Kind::Constant(_) => return,
            Kind::Not(inner) => return self.branch(inner, r, !when, target),
            &Kind::ShortCircuit(settling, ref operands) => {
                let after = self.out.label();
                let Some((last, others)) = operands.split_last() else { return };
                for operand in others {
                    self.branch(operand, r, settling, if settling == when { target } else { after });
                }
                self.branch(last, r, when, target);
                return self.out.place(after);
            }
            &Kind::Compare(cond, _) | &Kind::CompareArrays(cond, _) if !self.is_2022() => {
                self.difference(condition, r);
                cond
            }
            _ => {
                self.value(condition, r);
                Cond::Ne
            }
        };
        let opcode = match (self.is_2022(), when) {
            (true, true) => "JNZ",
            (true, false) => "JZR",
            (false, _) => spellings(if when { cond } else { cond.negated() }).0,
        };
        self.out.jump(opcode, r, target, comment);
    }

    /// Leaves 1 or 0 in `r`.
    pub(super) fn value_by_branching(&mut self, condition: &Expression, r: u8) {
        let holds = self.out.label();
        self.branch(condition, r, true, holds);
        self.out.address("LDC", r, 0, 0, "false");
        self.out.address("LDA", PC, 1, PC, "");
        self.out.place(holds);
        self.out.address("LDC", r, 1, 0, "true");
    }

    /// Leaves 1 or 0 in `r`.
    pub(super) fn truth_value(&mut self, comparison: &Expression, r: u8) {
        let (&Kind::Compare(cond, ref operands) | &Kind::CompareArrays(cond, ref operands)) = &comparison.kind else {
            return;
        };
        let (branch, test, operator) = spellings(cond);
        if self.is_2022() {
            let (left, right) = match comparison.kind {
                Kind::CompareArrays(..) => self.deciding_pair(operands),
                _ => {
                    self.value(&operands[0], r);
                    self.right_operand(&operands[1], r)
                }
            };
            return self.out.registers(test, r, left, right, format!("test {operator}"));
        }
        self.difference(comparison, r);
        self.out.address(branch, r, 2, PC, format!("test {operator}"));
        self.out.address("LDC", r, 0, 0, "false");
        self.out.address("LDA", PC, 1, PC, "");
        self.out.address("LDC", r, 1, 0, "true");
    }

    /// Leaves in `r` a number that compares with 0 as the left operand does with the right.
    fn difference(&mut self, comparison: &Expression, r: u8) {
        let (cond, [left, right]) = match &comparison.kind {
            Kind::Compare(cond, operands) => (*cond, &**operands),
            Kind::CompareArrays(_, operands) => return self.array_difference(operands),
            _ => return,
        };
        let is_equality = matches!(cond, Cond::Eq | Cond::Ne);
        self.value(left, r);
        match right.as_constant().and_then(|constant| i32::try_from(-constant).ok()) {
            Some(0) => {}
            Some(negated) => {
                if !is_equality {
                    self.out.address(if negated < 0 { "JLT" } else { "JGT" }, r, 1, PC, "its sign may settle it");
                }
                self.out.address("LDA", r, negated.into(), r, format!("compare with {}", -negated));
            }
            None => {
                let (a, b) = self.right_operand(right, r);
                if !is_equality {
                    self.out.address(
                        "JLT",
                        a,
                        3,
                        PC,
                        "compare: unlike signs settle it, where subtracting could overflow",
                    );
                    self.out.address("JGE", b, if a == r { 3 } else { 5 }, PC, "");
                    self.out.address("LDC", r, 1, 0, "only the right side is negative");
                    self.out.address("LDA", PC, if a == r { 2 } else { 4 }, PC, "");
                    if a == r {
                        self.out.address("JGE", b, 1, PC, "only the left side is negative");
                    } else {
                        self.out.address("JLT", b, 2, PC, "");
                        self.out.address("LDC", r, -1, 0, "only the left side is negative");
                        self.out.address("LDA", PC, 1, PC, "");
                    }
                }
                self.out.registers("SUB", r, a, b, "compare");
            }
        }
    }
}
