//! The assembler for x86-64. A comment gives each encoding's name in Intel's manual.

use super::{Address, Arithmetic, Buffer, Condition, Host, Label, Source, slots};
use crate::ir::{Cond, NAN_BITS, RealOp, Reg, Rounding, Width, Word};

const RAX: u8 = 0;
const RCX: u8 = 1;
const RDX: u8 = 2;
const RSP: u8 = 4;
const FILE: u8 = 7;
const MEMORY: u8 = 6;
const FUEL: u8 = 5;
const XMM0: u8 = 0;

/// Divisions and shifts must borrow the ones in the middle, which are the last to be given out.
const WORDS: [u8; 11] = [3, 8, 9, 10, 11, 12, RCX, RDX, 13, 14, 15];
pub const WORD_REGISTERS: usize = WORDS.len();
const CALLER_KEEPS: [u8; 6] = [3, 5, 12, 13, 14, 15];

/// The operand that a ModRM byte gives beside its register.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rm {
    Register(u8),
    /// A base, an index with its shift, and a displacement.
    Memory(u8, Option<(u8, u8)>, i32),
}

/// What comes before an opcode.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Size {
    Byte,
    Narrow,
    Wide,
    /// An SSE instruction, with its prefix.
    Sse(u8),
    /// `movq`
    SseWide,
}

const DOUBLE: Size = Size::Sse(0xf2);
const PACKED: Size = Size::Sse(0x66);

fn number(host: Host) -> u8 {
    match WORDS.get(host.index()) {
        Some(&number) => number,
        None if host.is_real() => (host.index() - WORD_REGISTERS + 1) as u8,
        None => RAX,
    }
}

fn direct(host: Host) -> Rm {
    Rm::Register(number(host))
}

fn slot(reg: Reg) -> Rm {
    Rm::Memory(FILE, None, reg.index() as i32 * 8)
}

fn guest(address: Address) -> Rm {
    Rm::Memory(MEMORY, address.index.map(|index| (number(index), address.shift)), address.displacement)
}

fn code(condition: Condition) -> u8 {
    match condition {
        Condition::Holds(Cond::Below) => 0x2,
        Condition::Holds(Cond::AtLeast) => 0x3,
        Condition::Holds(Cond::Eq) => 0x4,
        Condition::Holds(Cond::Ne) => 0x5,
        Condition::Holds(Cond::AtMost) => 0x6,
        Condition::Holds(Cond::Above) => 0x7,
        Condition::Negative(true) => 0x8,
        Condition::Negative(false) => 0x9,
        Condition::Holds(Cond::Lt) => 0xc,
        Condition::Holds(Cond::Ge) => 0xd,
        Condition::Holds(Cond::Le) => 0xe,
        Condition::Holds(Cond::Gt) => 0xf,
    }
}

pub struct Assembler {
    pub buffer: Buffer,
    word: Size,
}

impl Assembler {
    /// Fails on any other processor, and on one too old to round a real.
    pub fn new(word: Word) -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        let is_supported = std::arch::is_x86_feature_detected!("sse4.1") && cfg!(target_pointer_width = "64");
        #[cfg(not(target_arch = "x86_64"))]
        let is_supported = false;
        let word = if word.bits() == 64 { Size::Wide } else { Size::Narrow };
        is_supported.then(|| Self { buffer: Buffer::default(), word })
    }

    pub fn finish(self) -> Option<Vec<u8>> {
        self.buffer.finish(|_, distance| Some(i32::try_from(distance - 4).ok()? as u32))
    }

    fn put(&mut self, bytes: &[u8]) {
        self.buffer.bytes.extend_from_slice(bytes);
    }

    fn encode(&mut self, size: Size, opcode: &[u8], register: u8, operand: Rm) {
        let (base, index) = match operand {
            Rm::Register(base) => (base, None),
            Rm::Memory(base, index, _) => (base, index),
        };
        match size {
            Size::Sse(prefix) => self.put(&[prefix]),
            Size::SseWide => self.put(&[0x66]),
            _ => {}
        }
        let is_wide = matches!(size, Size::Wide | Size::SseWide);
        let rex =
            u8::from(is_wide) << 3 | register >> 3 << 2 | index.map_or(0, |(index, _)| index >> 3 << 1) | base >> 3;
        if rex != 0 || size == Size::Byte {
            self.put(&[0x40 | rex]);
        }
        self.put(opcode);
        let modrm = |mode: u8, low: u8| mode << 6 | (register & 7) << 3 | low & 7;
        let Rm::Memory(_, _, displacement) = operand else { return self.put(&[modrm(3, base)]) };
        let (mode, length) = if i8::try_from(displacement).is_ok() { (1, 1) } else { (2, 4) };
        if index.is_some() || base & 7 == RSP {
            let (index, shift) = index.unwrap_or((RSP, 0));
            self.put(&[modrm(mode, RSP), shift << 6 | (index & 7) << 3 | base & 7]);
        } else {
            self.put(&[modrm(mode, base)]);
        }
        self.put(&displacement.to_le_bytes()[..length]);
    }

    /// `add`, `or`, `and`, `sub`, `xor` or `cmp`, by its number.
    fn with_constant(&mut self, size: Size, operation: u8, operand: Rm, constant: i32) {
        let (opcode, length) = if i8::try_from(constant).is_ok() { (0x83, 1) } else { (0x81, 4) };
        self.encode(size, &[opcode], operation, operand);
        self.put(&constant.to_le_bytes()[..length]);
    }

    fn mov(&mut self, size: Size, to: u8, from: Rm) {
        if from != Rm::Register(to) {
            self.encode(size, &[0x8b], to, from);
        }
    }

    fn mov_constant(&mut self, size: Size, to: u8, value: i64) {
        let is_wide = size == Size::Wide && u32::try_from(value).is_err();
        let rex = u8::from(is_wide) << 3 | to >> 3;
        self.put(&[0x40 | rex, 0xb8 | to & 7][usize::from(rex == 0)..]);
        self.put(&value.to_le_bytes()[..if is_wide { 8 } else { 4 }]);
    }

    /// A jump of either length. One that goes forwards is always long.
    fn branch(&mut self, short: u8, long: &[u8], label: Label) {
        let place = self.buffer.places[label.0 as usize];
        if let Some(distance) = place.and_then(|place| i8::try_from(place as i64 - self.buffer.len() as i64 - 2).ok()) {
            return self.put(&[short, distance as u8]);
        }
        self.put(long);
        self.buffer.jumps.push((self.buffer.len(), label));
        self.put(&[0; 4]);
    }

    fn push_or_pop(&mut self, opcode: u8, register: u8) {
        self.put(&[0x41, opcode | register & 7][usize::from(register < 8)..]);
    }

    /// Starts the function. It loads some registers from the file, and goes to the door.
    pub fn enter(&mut self, loads: impl Iterator<Item = (Host, Reg)>) {
        CALLER_KEEPS.into_iter().for_each(|register| self.push_or_pop(0x50, register));
        self.mov(Size::Wide, FUEL, Rm::Register(RDX));
        self.mov(Size::Wide, RAX, Rm::Register(RCX));
        loads.for_each(|(host, reg)| self.load_slot(host, reg));
        self.encode(Size::Narrow, &[0xff], 4, Rm::Register(RAX)); // jmp
    }

    /// Ends the function. `exit` comes here.
    pub fn leave(&mut self, saved: impl Iterator<Item = Host>) {
        saved.for_each(|host| self.store_slot(slots::saved(host), host));
        self.encode(Size::Wide, &[0x89], FUEL, slot(slots::FUEL));
        CALLER_KEEPS.into_iter().rev().for_each(|register| self.push_or_pop(0x58, register));
        self.put(&[0xc3]); // ret
    }

    pub fn exit(&mut self, number: u32, leave: Label) {
        self.mov_constant(Size::Narrow, RAX, number.into());
        self.jump(leave);
    }

    pub fn jump(&mut self, label: Label) {
        self.branch(0xeb, &[0xe9], label);
    }

    pub fn jump_if(&mut self, condition: Condition, label: Label) {
        self.branch(0x70 | code(condition), &[0x0f, 0x80 | code(condition)], label);
    }

    pub fn burn(&mut self, fuel: i32) {
        self.with_constant(Size::Wide, 5, Rm::Register(FUEL), fuel);
    }

    /// `fuel` is not negative.
    pub fn refund(&mut self, fuel: Host) {
        self.encode(Size::Wide, &[0x03], FUEL, direct(fuel)); // add
    }

    /// Burns fuel, and goes to `empty` if that leaves less than none.
    pub fn burn_and_jump(&mut self, fuel: i32, label: Label, empty: Label) {
        self.burn(fuel);
        self.jump_if(Condition::Holds(Cond::Ge), label);
        self.jump(empty);
    }

    /// Goes through the door for the address in the low half of `target`, in a table of so many.
    pub fn dispatch(&mut self, target: Host, doors: i32, missed: Label) {
        self.with_constant(Size::Narrow, 7, direct(target), doors);
        self.jump_if(Condition::Holds(Cond::AtLeast), missed);
        self.encode(Size::Narrow, &[0x8b], number(target), direct(target));
        self.mov(Size::Wide, RAX, slot(slots::DOORS));
        self.mov(Size::Narrow, RAX, Rm::Memory(RAX, Some((number(target), 2)), 0));
        self.encode(Size::Narrow, &[0x85], RAX, Rm::Register(RAX)); // test
        self.jump_if(Condition::Holds(Cond::Eq), missed);
        self.encode(Size::Wide, &[0x03], RAX, slot(slots::CODE)); // add
        self.encode(Size::Narrow, &[0xff], 4, Rm::Register(RAX)); // jmp
    }

    pub fn constant(&mut self, to: Host, value: i64) {
        self.mov_constant(self.word, number(to), value);
    }

    /// A real can only have 0 added to it.
    pub fn add_constant(&mut self, to: Host, from: Host, constant: i64) {
        match i32::try_from(constant) {
            _ if to.is_real() => self.encode(PACKED, &[0x0f, 0x28], number(to), direct(from)), // movapd
            Ok(0) => self.mov(self.word, number(to), direct(from)),
            Ok(constant) => self.encode(self.word, &[0x8d], number(to), Rm::Memory(number(from), None, constant)),
            Err(_) => {
                self.mov_constant(self.word, RAX, constant);
                self.encode(self.word, &[0x8d], number(to), Rm::Memory(number(from), Some((RAX, 0)), 0)); // lea
            }
        }
    }

    pub fn extend(&mut self, host: Host) {
        self.encode(Size::Wide, &[0x63], number(host), direct(host)); // movsxd
    }

    pub fn load_slot(&mut self, to: Host, from: Reg) {
        self.load_from(to, if to.is_real() { Width::Real } else { Width::Word }, slot(from));
    }

    /// Stores all 64 bits.
    pub fn store_slot(&mut self, to: Reg, from: Host) {
        let (size, opcode) = if from.is_real() { (DOUBLE, &[0x0f, 0x11][..]) } else { (Size::Wide, &[0x89][..]) };
        self.encode(size, opcode, number(from), slot(to));
    }

    pub fn load(&mut self, to: Host, width: Width, address: Address) {
        self.load_from(to, width, guest(address));
    }

    fn load_from(&mut self, to: Host, width: Width, from: Rm) {
        match width {
            Width::Word => self.mov(self.word, number(to), from),
            Width::Byte => self.encode(Size::Narrow, &[0x0f, 0xb6], number(to), from), // movzx
            Width::Real => self.encode(DOUBLE, &[0x0f, 0x10], number(to), from),       // movsd
        }
    }

    pub fn store(&mut self, from: Source, width: Width, address: Address) {
        let (size, opcode, length) = if width == Width::Byte { (Size::Byte, 0, 1) } else { (self.word, 1, 4) };
        match from {
            Source::Host(from) if width == Width::Real => {
                self.encode(DOUBLE, &[0x0f, 0x11], number(from), guest(address))
            }
            Source::Host(from) => self.encode(size, &[0x88 | opcode], number(from), guest(address)),
            Source::Constant(value) => {
                self.encode(size, &[0xc6 | opcode], 0, guest(address));
                self.put(&value.to_le_bytes()[..length]);
            }
        }
    }

    pub fn compare(&mut self, a: Host, b: Source) {
        match b {
            Source::Constant(0) => self.encode(self.word, &[0x85], number(a), direct(a)), // test
            Source::Constant(b) => self.with_constant(self.word, 7, direct(a), b),
            Source::Host(b) => self.encode(self.word, &[0x3b], number(a), direct(b)),
        }
    }

    pub fn select(&mut self, condition: Condition, to: Host, yes: Host, no: Host) {
        let (condition, yes, no) = if to == yes { (condition.negated(), no, yes) } else { (condition, yes, no) };
        self.mov(self.word, number(to), direct(no));
        self.encode(self.word, &[0x0f, 0x40 | code(condition)], number(to), direct(yes)); // cmov
    }

    pub fn negate(&mut self, to: Host, from: Host) {
        self.mov(self.word, number(to), direct(from));
        self.encode(self.word, &[0xf7], 3, direct(to));
    }

    /// Only `Div`, `Rem` and `MulHigh` cannot take a constant.
    pub fn arithmetic(&mut self, op: Arithmetic, to: Host, a: Host, b: Source) {
        let (word, to, a) = (self.word, number(to), number(a));
        let operation = match op {
            Arithmetic::Add | Arithmetic::Mul => 0,
            Arithmetic::Or => 1,
            Arithmetic::And | Arithmetic::ShiftLeft => 4,
            Arithmetic::Sub | Arithmetic::ShiftRightUnsigned | Arithmetic::MulHigh => 5,
            Arithmetic::Xor => 6,
            Arithmetic::ShiftRight | Arithmetic::Div | Arithmetic::Rem => 7,
        };
        let is_shift = matches!(op, Arithmetic::ShiftLeft | Arithmetic::ShiftRightUnsigned | Arithmetic::ShiftRight);
        let b = match b {
            Source::Host(b) => number(b),
            Source::Constant(factor @ (2 | 3 | 5 | 9)) if op == Arithmetic::Mul => {
                return self.encode(word, &[0x8d], to, Rm::Memory(a, Some((a, (factor - 1).ilog2() as u8)), 0));
            }
            Source::Constant(factor) if op == Arithmetic::Mul => {
                self.encode(word, &[0x69], to, Rm::Register(a)); // imul
                return self.put(&factor.to_le_bytes());
            }
            Source::Constant(constant) => {
                assert!(!matches!(op, Arithmetic::Div | Arithmetic::Rem | Arithmetic::MulHigh));
                self.mov(word, to, Rm::Register(a));
                if !is_shift {
                    return self.with_constant(word, operation, Rm::Register(to), constant);
                }
                self.encode(word, &[0xc1], operation, Rm::Register(to));
                return self.put(&[constant as u8]);
            }
        };
        match op {
            Arithmetic::Add => self.encode(word, &[0x8d], to, Rm::Memory(a, Some((b, 0)), 0)), // lea
            Arithmetic::Div | Arithmetic::Rem | Arithmetic::MulHigh => self.double_length(op, operation, to, a, b),
            _ if is_shift => {
                // The count must be in cl.
                self.mov(word, RAX, Rm::Register(a));
                self.encode(Size::Wide, &[0x87], RCX, Rm::Register(b)); // xchg
                self.encode(word, &[0xd3], operation, Rm::Register(RAX));
                self.encode(Size::Wide, &[0x87], RCX, Rm::Register(b));
                self.mov(word, to, Rm::Register(RAX));
            }
            _ => {
                let (a, b) = if to == b && op != Arithmetic::Sub { (b, a) } else { (a, b) };
                let work = if to == b && to != a { RAX } else { to };
                let opcode = if op == Arithmetic::Mul { &[0x0f, 0xaf][..] } else { &[operation << 3 | 3][..] };
                self.mov(word, work, Rm::Register(a));
                self.encode(word, opcode, work, Rm::Register(b));
                self.mov(word, to, Rm::Register(work));
            }
        }
    }

    /// `idiv` and the long `imul`, which work in rdx and rax.
    fn double_length(&mut self, op: Arithmetic, operation: u8, to: u8, a: u8, b: u8) {
        self.encode(Size::Wide, &[0x89], RDX, slot(slots::ASIDE));
        self.mov(self.word, RAX, Rm::Register(a));
        if op != Arithmetic::MulHigh {
            self.put(&[0x48, 0x99][usize::from(self.word == Size::Narrow)..]); // cqo or cdq
        }
        self.encode(self.word, &[0xf7], operation, if b == RDX { slot(slots::ASIDE) } else { Rm::Register(b) });
        self.mov(self.word, to, Rm::Register(if op == Arithmetic::Div { RAX } else { RDX }));
        if to != RDX {
            self.mov(Size::Wide, RDX, slot(slots::ASIDE));
        }
    }

    /// An operation with one operand ignores `b`. Only a 32-bit machine has reals.
    pub fn real(&mut self, op: RealOp, to: Host, a: Host, b: Host) {
        let (to, a, b) = (number(to), direct(a), direct(b));
        let opcode = match op {
            RealOp::Add => 0x58,
            RealOp::Mul => 0x59,
            RealOp::Sub => 0x5c,
            RealOp::Div => 0x5e,
            RealOp::Negate => {
                self.real_constant(XMM0, 1 << 63);
                self.encode(PACKED, &[0x0f, 0x57], XMM0, a); // xorpd
                return self.encode(PACKED, &[0x0f, 0x28], to, Rm::Register(XMM0));
            }
            RealOp::Convert => {
                self.encode(PACKED, &[0x0f, 0x57], to, Rm::Register(to));
                return self.encode(DOUBLE, &[0x0f, 0x2a], to, a); // cvtsi2sd
            }
            RealOp::Round(rounding) => {
                self.encode(PACKED, &[0x0f, 0x3a, 0x0b], XMM0, a); // roundsd
                self.put(&[match rounding {
                    Rounding::Nearest => 8,
                    Rounding::Down => 9,
                    Rounding::Up => 10,
                    Rounding::TowardZero => 11,
                }]);
                // cvttsd2si, which gives the lowest integer for whatever does not fit.
                return self.encode(DOUBLE, &[0x0f, 0x2c], to, Rm::Register(XMM0));
            }
            RealOp::Order => {
                self.encode(PACKED, &[0x0f, 0x28], XMM0, a);
                self.mov_constant(Size::Narrow, RAX, 0);
                self.encode(PACKED, &[0x0f, 0x2e], XMM0, b); // ucomisd, which carries for less and for a NaN
                self.encode(Size::Byte, &[0x0f, 0x97], 0, Rm::Register(RAX)); // seta
                self.with_constant(Size::Narrow, 3, Rm::Register(RAX), 0); // sbb
                return self.mov(Size::Narrow, to, Rm::Register(RAX));
            }
        };
        self.encode(PACKED, &[0x0f, 0x28], XMM0, a);
        self.encode(DOUBLE, &[0x0f, opcode], XMM0, b);
        self.encode(PACKED, &[0x0f, 0x2e], XMM0, Rm::Register(XMM0));
        let is_number = self.buffer.label();
        self.branch(0x7b, &[0x0f, 0x8b], is_number); // jnp
        self.real_constant(XMM0, NAN_BITS);
        self.buffer.bind(is_number);
        self.encode(PACKED, &[0x0f, 0x28], to, Rm::Register(XMM0));
    }

    fn real_constant(&mut self, to: u8, bits: u64) {
        self.mov_constant(Size::Wide, RAX, bits as i64);
        self.encode(Size::SseWide, &[0x0f, 0x6e], to, Rm::Register(RAX));
    }
}
