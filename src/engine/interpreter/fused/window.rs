//! A copy of the registers that a byte can index, with no mask and no check.

use std::ops::{Index, IndexMut};

use crate::engine::Registers;
use crate::ir::{Op, Program, Reg};

const FIRST_TEMPORARY: usize = 224;
const TEMPORARIES: usize = 31;

/// The machine's registers, the first temporaries, and last `Reg::ZERO`.
pub(super) struct Window(pub [i64; 256]);

#[inline(always)]
pub(super) fn slot(reg: Reg) -> u8 {
    reg.index() as u8 | if reg.lasts() { 0 } else { FIRST_TEMPORARY as u8 }
}

impl Window {
    /// Fails if some register has no slot of its own.
    pub fn new(program: &Program, ops: &[Op]) -> Option<Box<Self>> {
        let has_slot = |reg: Reg| reg == Reg::ZERO || reg < Reg::temporary(TEMPORARIES);
        let mut registers = ops.iter().flat_map(|op| op.reads().into_iter().chain(op.writes()));
        (program.registers.len() <= FIRST_TEMPORARY && registers.all(has_slot)).then(|| Box::new(Self([0; _])))
    }

    /// Takes the machine's registers, of which there are `count`.
    pub fn fill(&mut self, file: &Registers, count: usize) {
        self.0[..count].copy_from_slice(&file.0[..count]);
    }

    /// Gives them back with the temporaries, since a run may stop in the middle of an instruction.
    pub fn empty(&self, file: &mut Registers, count: usize) {
        file.0[..count].copy_from_slice(&self.0[..count]);
        file.0[Reg::temporary(0).index()..][..TEMPORARIES].copy_from_slice(&self.0[FIRST_TEMPORARY..][..TEMPORARIES]);
    }
}

impl Index<Reg> for Window {
    type Output = i64;

    #[inline(always)]
    fn index(&self, reg: Reg) -> &i64 {
        &self.0[usize::from(slot(reg))]
    }
}

impl IndexMut<Reg> for Window {
    #[inline(always)]
    fn index_mut(&mut self, reg: Reg) -> &mut i64 {
        &mut self.0[usize::from(slot(reg))]
    }
}
