//! All that a run changes, apart from its console.

use std::ops::{Index, IndexMut, Range};

use super::memory::Memory;
use crate::ir::{Operand, Program, Reg, Word};

#[derive(Clone, Debug)]
pub(crate) struct Registers(pub Box<[i64; Reg::SLOTS]>);

impl Registers {
    #[inline(always)]
    pub fn value(&self, word: Word, operand: Operand) -> i64 {
        word.wrap(self[operand.reg].wrapping_add(operand.offset))
    }

    #[inline(always)]
    pub fn address(&self, operand: Operand) -> i32 {
        self[operand.reg].wrapping_add(operand.offset) as i32
    }
}

impl Index<Reg> for Registers {
    type Output = i64;

    #[inline(always)]
    fn index(&self, reg: Reg) -> &i64 {
        &self.0[reg.index()]
    }
}

impl IndexMut<Reg> for Registers {
    #[inline(always)]
    fn index_mut(&mut self, reg: Reg) -> &mut i64 {
        &mut self.0[reg.index()]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub registers: Registers,
    pub memory: Memory,
    /// The address of the next instruction. A halt or a fault leaves it at the one that stopped.
    pub pc: i32,
    /// Instructions completed. A halt is one, and an instruction that faults is not.
    pub steps: u64,
    /// While the pc is at an address with no instruction, the instruction that led there.
    pub strayed_from: Option<i32>,
    pub random: u64,
}

impl State {
    pub fn new(program: &Program, seed: u64) -> Self {
        let mut registers = Registers(Box::new([0; Reg::SLOTS]));
        for (index, register) in program.registers.iter().enumerate() {
            registers[Reg::new(index)] = register.initial;
        }
        let memory = Memory::new(&program.memory);
        Self { registers, memory, pc: program.entry, steps: 0, strayed_from: None, random: seed }
    }

    /// Moves the pc to `target`, on behalf of the instruction at `origin`.
    #[inline]
    pub fn jump(&mut self, program: &Program, origin: i32, target: i32) {
        self.pc = program.code.wrap(target);
        self.strayed_from = program.code.index_of(target).is_none().then_some(origin);
    }

    /// Becomes `other`, in all but the registers after the first so many and the memory outside `addresses`.
    pub fn copy_part(&mut self, other: &State, registers: usize, addresses: Range<i32>) {
        (self.pc, self.steps, self.strayed_from, self.random) =
            (other.pc, other.steps, other.strayed_from, other.random);
        self.registers.0[..registers].copy_from_slice(&other.registers.0[..registers]);
        self.memory.copy_part(&other.memory, addresses);
    }

    /// The instruction to show as the present one: the next, or if there is none, the one that led here.
    pub fn shown_pc(&self) -> i32 {
        self.strayed_from.unwrap_or(self.pc)
    }

    /// A register as users see it. After a halt the pc's register has moved on, as the originals' has.
    pub fn shown_register(&self, program: &Program, reg: Reg, halted: bool) -> i64 {
        if program.registers[reg.index()].is_pc {
            return program.code.wrap(self.pc.wrapping_add(halted.into())).into();
        }
        program.word.shown(self.registers[reg])
    }

    pub fn register_text(&self, program: &Program, reg: Reg) -> String {
        if program.registers[reg.index()].is_real {
            show_real(self.registers[reg])
        } else {
            self.shown_register(program, reg, false).to_string()
        }
    }

    /// `name = value`
    pub fn describe_register(&self, program: &Program, reg: Reg) -> String {
        format!("{} = {}", program.registers[reg.index()].name, self.register_text(program, reg))
    }

    /// SplitMix64. Stored expected outputs depend on the sequence, so it never changes.
    pub fn next_random(&mut self) -> u64 {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ (self.random >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }
}

pub(crate) fn show_real(bits: i64) -> String {
    format!("{:?}", f64::from_bits(bits as u64))
}
