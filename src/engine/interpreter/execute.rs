//! The reference for what each op means.

use std::ops::{Index, IndexMut};

use crate::engine::memory::View;
use crate::ir::{Op, Operand, Reg, Word};

pub(super) enum Flow {
    Next,
    Jump(i32),
    /// The op has done nothing, and needs `Interpreter::special`.
    Special,
}

/// The common case of every op.
#[inline(always)]
pub(super) fn execute(
    op: &Op,
    word: Word,
    registers: &mut impl IndexMut<Reg, Output = i64>,
    memory: &mut View,
) -> Flow {
    match *op {
        Op::Move { to, from } => registers[to] = value(registers, word, from),
        Op::Binary { op, to, a, b } => match op.apply(word, registers[a], value(registers, word, b)) {
            Some(result) => registers[to] = result,
            None => return Flow::Special,
        },
        Op::Compare { cond, to, a, b } => registers[to] = cond.holds(registers[a], value(registers, word, b)).into(),
        Op::Real { op, to, a, b } => registers[to] = op.apply(registers[a], registers[b]),
        Op::Load { width, to, address } => match memory.try_load(width, value(registers, word, address) as i32) {
            Some(result) => registers[to] = result,
            None => return Flow::Special,
        },
        Op::Store { width, from, address } => {
            if !memory.try_store(width, value(registers, word, address) as i32, registers[from]) {
                return Flow::Special;
            }
        }
        Op::Branch { cond, a, b, target } => {
            if cond.holds(registers[a], registers[b]) {
                return Flow::Jump(value(registers, word, target) as i32);
            }
        }
        Op::Jump { target } => return Flow::Jump(value(registers, word, target) as i32),
        Op::TrapIf { cond, a, b, .. } | Op::HaltIf { cond, a, b, .. } => {
            if cond.holds(registers[a], registers[b]) {
                return Flow::Special;
            }
        }
        Op::Halt { .. } | Op::Trap { .. } | Op::Pause | Op::Input { .. } | Op::Output { .. } | Op::Host { .. } => {
            return Flow::Special;
        }
    }
    Flow::Next
}

#[inline(always)]
fn value(registers: &impl Index<Reg, Output = i64>, word: Word, operand: Operand) -> i64 {
    word.wrap(registers[operand.reg].wrapping_add(operand.offset))
}
