//! The ways out of native code, and how each makes the machine's state exact.
//!
//! An exit has no code of its own. Native code saves every host register in the register file and returns
//! the exit's number, and a table says what each saved value is to the guest.

use std::ops::Range;

use super::host::slots;
use crate::engine::State;
use crate::ir::{Operand, Reg, Width, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The next instruction has no native code.
    Left,
    /// Too few steps remain for the next superblock.
    OutOfSteps,
    /// A guard failed.
    Surprised,
    /// The range check that starts at the instruction with this index failed.
    NearEdge(usize),
    /// The computed jump at this address went where there is no door.
    Jumped(i32),
}

/// Where a value is, once native code has left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Saved {
    pub operand: Operand,
    pub is_real: bool,
}

#[derive(Debug)]
pub(super) struct Exit {
    pub reason: Reason,
    pub pc: Operand,
    /// Steps that were set aside from the fuel, and not taken.
    pub unspent: u32,
    /// Its parts of the lists in `Exits`.
    pub registers: Range<usize>,
    pub stores: Range<usize>,
}

#[derive(Default)]
pub(super) struct Exits {
    pub list: Vec<Exit>,
    pub registers: Vec<(Reg, Saved)>,
    pub stores: Vec<(Width, Operand, Saved)>,
    /// Kept to save allocating it at each exit.
    values: Vec<i64>,
}

impl Exits {
    /// Finishes the work of native code that was given `budget` steps, and has left by an exit.
    #[inline]
    pub fn take(&mut self, number: usize, word: Word, budget: i64, state: &mut State) -> Reason {
        let (exit, file) = (&self.list[number], &mut state.registers);
        state.steps += (budget - file[slots::FUEL] - i64::from(exit.unspent)) as u64;
        state.pc = file.address(exit.pc);
        let read = |saved: Saved| file.value(if saved.is_real { Word::Signed64 } else { word }, saved.operand);
        for &(width, address, value) in &self.stores[exit.stores.clone()] {
            let stored = state.memory.store(width, file.address(address), read(value));
            debug_assert!(stored.is_ok(), "a waiting store has been checked");
        }
        // Every value is read before any register changes, since some are still in their registers.
        let registers = &self.registers[exit.registers.clone()];
        self.values.clear();
        self.values.extend(registers.iter().map(|&(_, value)| read(value)));
        registers.iter().zip(&self.values).for_each(|(&(reg, _), &value)| file[reg] = value);
        exit.reason
    }
}
