//! The registers of the IR that DvmAsm's own are kept in.

use super::assembly;
use crate::ir::Reg;

pub(super) const AX: Reg = reg(assembly::Register::Ax);
pub(super) const CX: Reg = reg(assembly::Register::Cx);
pub(super) const SP: Reg = reg(assembly::Register::Sp);
pub(super) const ACCUMULATOR: Reg = Reg::new(8);
/// The condition is kept as the two values that were compared, so a jump is one comparison.
pub(super) const COMPARED: [Reg; 2] = [Reg::new(9), Reg::new(10)];
/// The state of `rand`.
pub(super) const SEED: Reg = Reg::new(11);
/// The registers of the heap follow.
pub(super) const OWN_REGISTERS: usize = 12;

pub(super) const fn reg(register: assembly::Register) -> Reg {
    Reg::new(register as usize)
}
