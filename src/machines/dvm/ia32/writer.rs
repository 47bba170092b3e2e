//! Encodes instructions, choosing each one's form from its operands.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register as X86};

use super::super::assembly::{Address, Anchor, Operand, Register, Value};
use super::Layout;

pub(super) const ZERO: Operand = Operand::Literal(Value { anchor: None, offset: 0 });

/// An IA32 operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Register(X86),
    Memory(MemoryOperand),
    /// `is_address` keeps it at full width, whatever its value.
    Immediate {
        value: i32,
        is_address: bool,
    },
}

impl Place {
    pub const fn number(value: i32) -> Self {
        Place::Immediate { value, is_address: false }
    }

    pub fn uses(self, register: X86) -> bool {
        match self {
            Place::Register(own) => own == register,
            Place::Memory(memory) => memory.base == register || memory.index == register,
            Place::Immediate { .. } => false,
        }
    }

    /// The same operand as a byte. Four of the registers have no such form.
    pub fn as_byte(self) -> Option<Place> {
        Some(match self {
            Place::Register(X86::EAX) => Place::Register(X86::AL),
            Place::Register(X86::EBX) => Place::Register(X86::BL),
            Place::Register(X86::ECX) => Place::Register(X86::CL),
            Place::Register(X86::EDX) => Place::Register(X86::DL),
            Place::Register(_) => return None,
            Place::Immediate { value, .. } => Place::number(value & 0xff),
            memory => memory,
        })
    }
}

/// The encodings of one two-operand instruction.
#[derive(Clone, Copy)]
pub(super) struct Forms {
    /// Register or memory, from a register.
    pub from_register: Code,
    /// Register, from memory.
    pub from_memory: Code,
    pub from_immediate: Code,
    /// With an immediate that is a signed byte.
    pub from_small: Option<Code>,
}

pub(super) struct Writer<'a> {
    layout: &'a Layout,
    encoder: Encoder,
    length: usize,
    pub uses_scratch: bool,
}

impl<'a> Writer<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, encoder: Encoder::new(32), length: 0, uses_scratch: false }
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.encoder.take_buffer()
    }

    pub fn place(&self, operand: Operand) -> Place {
        match operand {
            Operand::Literal(value) => {
                Place::Immediate { value: self.layout.resolve(value), is_address: value.anchor.is_some() }
            }
            Operand::Register(register) => Place::Register(x86(register)),
            Operand::Store(Address { base, index, displacement }) => {
                let size = match (base, displacement) {
                    (None, _) | (_, Value { anchor: Some(_), .. }) => 4,
                    // 1 asks for the shortest that fits.
                    (_, Value { offset, .. }) => u32::from(offset != 0),
                };
                let (index, scale) = index.map_or((X86::None, 1), |(index, scale)| (x86(index), scale.into()));
                let base = base.map_or(X86::None, x86);
                Place::Memory(MemoryOperand::new(
                    base,
                    index,
                    scale,
                    self.layout.resolve(displacement).into(),
                    size,
                    false,
                    X86::None,
                ))
            }
        }
    }

    pub fn scratch(&mut self, word: i32) -> Place {
        self.uses_scratch = true;
        let displacement =
            Value { anchor: Some(Anchor::Pool), offset: self.layout.scratch - self.layout.pool + 4 * word };
        self.place(Operand::Store(Address { displacement, ..Address::default() }))
    }

    pub fn emit(&mut self, instruction: Result<Instruction, IcedError>) {
        let encoded = instruction.and_then(|instruction| self.encoder.encode(&instruction, self.length as u64));
        self.length += encoded.expect("every signature has an encoding");
    }

    pub fn bare(&mut self, code: Code) {
        self.emit(Ok(Instruction::with(code)));
    }

    pub fn unary(code: Code, only: Place) -> Result<Instruction, IcedError> {
        match only {
            Place::Register(register) => Instruction::with1(code, register),
            Place::Memory(memory) => Instruction::with1(code, memory),
            Place::Immediate { value, .. } => Instruction::with1(code, value),
        }
    }

    pub fn one(&mut self, code: Code, only: Place) {
        self.emit(Self::unary(code, only));
    }

    pub fn two(&mut self, code: Code, to: Place, from: Place) {
        self.emit(match (to, from) {
            (Place::Register(to), Place::Register(from)) => Instruction::with2(code, to, from),
            (Place::Register(to), Place::Memory(from)) => Instruction::with2(code, to, from),
            (Place::Register(to), Place::Immediate { value, .. }) => Instruction::with2(code, to, value),
            (Place::Memory(to), Place::Register(from)) => Instruction::with2(code, to, from),
            (Place::Memory(to), Place::Immediate { value, .. }) => Instruction::with2(code, to, value),
            _ => unreachable!("IA32 has no instruction from {from:?} to {to:?}"),
        });
    }

    pub fn choose(&mut self, forms: Forms, to: Place, from: Place) {
        let code = match from {
            Place::Register(_) => forms.from_register,
            Place::Memory(_) => forms.from_memory,
            Place::Immediate { value: -128..128, is_address: false } => {
                forms.from_small.unwrap_or(forms.from_immediate)
            }
            Place::Immediate { .. } => forms.from_immediate,
        };
        self.two(code, to, from);
    }

    pub fn mov(&mut self, to: Place, from: Place) {
        match (to, from) {
            (Place::Memory(_), Place::Memory(_)) => {
                self.one(Code::Push_rm32, from);
                self.one(Code::Pop_rm32, to);
            }
            (Place::Register(_), Place::Immediate { .. }) => self.two(Code::Mov_r32_imm32, to, from),
            (_, Place::Immediate { .. }) => self.two(Code::Mov_rm32_imm32, to, from),
            (_, Place::Memory(_)) => self.two(Code::Mov_r32_rm32, to, from),
            (_, Place::Register(_)) => self.two(Code::Mov_rm32_r32, to, from),
        }
    }

    pub fn jump(&mut self, code: Code, target: i32) {
        self.emit(Instruction::with_branch(code, u64::from(target as u32)));
    }

    /// A short conditional jump over the next `bytes` bytes.
    pub fn skip(&mut self, code: Code, bytes: usize) {
        self.jump(code, (self.length + 2 + bytes) as i32);
    }

    /// Keeps a register in a scratch word while `work` uses it.
    pub fn borrowing(&mut self, register: X86, word: i32, work: impl FnOnce(&mut Self)) {
        let (register, saved) = (Place::Register(register), self.scratch(word));
        self.mov(saved, register);
        work(self);
        self.mov(register, saved);
    }
}

fn x86(register: Register) -> X86 {
    [X86::EAX, X86::EBX, X86::ECX, X86::EDX, X86::EBP, X86::ESI, X86::ESP, X86::EDI][register as usize]
}
