//! What a machine's specification leaves undefined, though a run here survives it. Only the sanitizer and
//! explanations look.

use std::ops::Range;

use super::Reg;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hazards {
    /// The machine does not promise that what was never set is 0.
    pub starts_undefined: bool,
    /// What to tell a program that takes the top of memory from a word or a register where another dialect has it.
    pub word_advice: Vec<(i32, &'static str)>,
    pub register_advice: Option<(Reg, &'static str)>,
    /// Hidden registers that mean nothing until they are set, each with what users call it.
    pub unset_at_start: Vec<(Reg, &'static str)>,
    /// In order of address: an instruction, and a register whose value means nothing after it.
    pub undefined_after: Vec<(i32, Reg)>,
    pub blocks: Vec<Block>,
}

/// Memory that a register points at from the start, and that accesses through it must keep to.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub base: Reg,
    pub addresses: Range<i32>,
    /// The addresses after it that nothing owns, so that any access there is an overrun.
    pub spare: Range<i32>,
    pub advice: &'static str,
}
