//! The assembler for AArch64. A comment gives each encoding's name in Arm's manual.

use super::{Address, Arithmetic, Buffer, Condition, Host, Label, Source, slots};
use crate::ir::{Cond, NAN_BITS, RealOp, Reg, Rounding, Width, Word};

const FILE: u32 = 0;
const MEMORY: u32 = 1;
const FUEL: u32 = 2;
const DOOR: u32 = 3;
const SCRATCH: u32 = 15;
/// For the assembler's own use: constants, and addresses.
const CONSTANT: u32 = 16;
const POINTER: u32 = 17;
/// The zero register or the stack pointer, as an instruction has it.
const ZERO: u32 = 31;
const D0: u32 = 0;

const WORDS: [u32; 17] = [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 19, 20, 21, 22, 23, 24];
pub const WORD_REGISTERS: usize = WORDS.len();
/// The first of each pair that the caller keeps.
const CALLER_KEEPS: [u32; 3] = [19, 21, 23];

/// The bit that makes an instruction work on 64 bits.
const WIDE: u32 = 1 << 31;
const ADD: u32 = 0x0b00_0000;
const SUB: u32 = 0x4b00_0000;
const SUBS: u32 = 0x6b00_0000;
const CSEL: u32 = 0x1a80_0000;
const B: u32 = 0x1400_0000;
const BR: u32 = 0xd61f_0000;
const FCMP: u32 = 0x1e60_2000;

fn number(host: Host) -> u32 {
    match WORDS.get(host.index()) {
        Some(&number) => number,
        None if host.is_real() => (host.index() - WORD_REGISTERS + 16) as u32,
        None => SCRATCH,
    }
}

fn code(condition: Condition) -> u32 {
    match condition {
        Condition::Holds(Cond::Eq) => 0,
        Condition::Holds(Cond::Ne) => 1,
        Condition::Holds(Cond::AtLeast) => 2,
        Condition::Holds(Cond::Below) => 3,
        Condition::Negative(true) => 4,
        Condition::Negative(false) => 5,
        Condition::Holds(Cond::Above) => 8,
        Condition::Holds(Cond::AtMost) => 9,
        Condition::Holds(Cond::Ge) => 10,
        Condition::Holds(Cond::Lt) => 11,
        Condition::Holds(Cond::Gt) => 12,
        Condition::Holds(Cond::Le) => 13,
    }
}

/// A load or a store, by the bits that all of its forms share. The top two are the logarithm of its size.
#[derive(Clone, Copy)]
struct Transfer(u32);

impl Transfer {
    const WIDE: Transfer = Transfer(0xf800_0000);
    const NARROW: Transfer = Transfer(0xb800_0000);
    const REAL: Transfer = Transfer(0xfc00_0000);
    const BYTE: Transfer = Transfer(0x3800_0000);

    fn load(self) -> Self {
        Transfer(self.0 | 1 << 22)
    }
}

pub struct Assembler {
    pub buffer: Buffer,
    /// `WIDE` or 0.
    word: u32,
}

impl Assembler {
    pub fn new(word: Word) -> Option<Self> {
        let word = if word.bits() == 64 { WIDE } else { 0 };
        cfg!(all(target_endian = "little", target_pointer_width = "64"))
            .then(|| Self { buffer: Buffer::default(), word })
    }

    pub fn finish(self) -> Option<Vec<u8>> {
        self.buffer.finish(|instruction, distance| {
            let (bits, place) = if instruction == B { (26, 0) } else { (19, 5) };
            let fits = (-1 << (bits - 1)..1 << (bits - 1)).contains(&(distance / 4));
            fits.then_some(instruction | ((distance / 4) as u32 & ((1 << bits) - 1)) << place)
        })
    }

    fn put(&mut self, instruction: u32) {
        self.buffer.bytes.extend(instruction.to_le_bytes());
    }

    fn three(&mut self, opcode: u32, to: u32, a: u32, b: u32) {
        self.put(opcode | b << 16 | a << 5 | to);
    }

    fn mov_constant(&mut self, size: u32, to: u32, value: i64) {
        // movn for a negative number and movz for any other, and then movk for each part that is still wrong.
        let (opcode, filler) = if value < 0 { (0x1280_0000, 0xffff) } else { (0x5280_0000, 0) };
        let part = |place: u32| u32::from((value >> (16 * place)) as u16);
        self.put(size | opcode | (part(0) ^ filler) << 5 | to);
        for place in (1..if size == WIDE { 4 } else { 2 }).filter(|&place| part(place) != filler) {
            self.put(size | 0x7280_0000 | place << 21 | part(place) << 5 | to);
        }
    }

    /// `ADD`, `SUB` or `SUBS` with a constant.
    fn with_constant(&mut self, opcode: u32, to: u32, from: u32, constant: i64) {
        let immediate = opcode ^ ADD ^ 0x1100_0000;
        match constant {
            0..4096 => self.put(immediate | (constant as u32) << 10 | from << 5 | to),
            -4095..0 => self.put((immediate ^ ADD ^ SUB) | (-constant as u32) << 10 | from << 5 | to),
            _ => {
                self.mov_constant(opcode & WIDE, CONSTANT, constant);
                self.three(opcode, to, from, CONSTANT);
            }
        }
    }

    fn in_register(&mut self, source: Source) -> u32 {
        match source {
            Source::Host(host) => number(host),
            Source::Constant(0) => ZERO,
            Source::Constant(constant) => {
                self.mov_constant(self.word, CONSTANT, constant.into());
                CONSTANT
            }
        }
    }

    fn branch(&mut self, instruction: u32, label: Label) {
        self.buffer.jumps.push((self.buffer.len(), label));
        self.put(instruction);
    }

    fn transfer(&mut self, Transfer(opcode): Transfer, register: u32, base: u32, displacement: i32) {
        let (size, operands) = (1 << (opcode >> 30), base << 5 | register);
        if displacement % size == 0 && (0..4096).contains(&(displacement / size)) {
            self.put(opcode | 1 << 24 | ((displacement / size) as u32) << 10 | operands);
        } else if (-256..256).contains(&displacement) {
            self.put(opcode | (displacement as u32 & 0x1ff) << 12 | operands); // ldur or stur
        } else {
            self.mov_constant(WIDE, DOOR, displacement.into());
            self.put(opcode | 0x0020_6800 | DOOR << 16 | operands);
        }
    }

    fn transfer_slot(&mut self, transfer: Transfer, register: u32, slot: Reg) {
        self.transfer(transfer, register, FILE, slot.index() as i32 * 8);
    }

    fn transfer_guest(&mut self, transfer: Transfer, register: u32, address: Address) {
        let Some(index) = address.index else { return self.transfer(transfer, register, MEMORY, address.displacement) };
        self.three(WIDE | ADD | u32::from(address.shift) << 10, POINTER, MEMORY, number(index));
        self.transfer(transfer, register, POINTER, address.displacement);
    }

    fn transfer_of(&self, width: Width) -> Transfer {
        match width {
            Width::Word if self.word == WIDE => Transfer::WIDE,
            Width::Word => Transfer::NARROW,
            Width::Byte => Transfer::BYTE,
            Width::Real => Transfer::REAL,
        }
    }

    /// Starts the function. It loads some registers from the file, and goes to the door.
    pub fn enter(&mut self, loads: impl Iterator<Item = (Host, Reg)>) {
        CALLER_KEEPS.into_iter().for_each(|first| self.put(0xa9bf_03e0 | (first + 1) << 10 | first)); // stp
        // A slot is always near enough to be loaded without `DOOR`.
        loads.for_each(|(host, reg)| self.load_slot(host, reg));
        self.put(BR | DOOR << 5);
    }

    /// Ends the function. `exit` comes here.
    pub fn leave(&mut self, saved: impl Iterator<Item = Host>) {
        saved.for_each(|host| self.store_slot(slots::saved(host), host));
        self.transfer_slot(Transfer::WIDE, FUEL, slots::FUEL);
        CALLER_KEEPS.into_iter().rev().for_each(|first| self.put(0xa8c1_03e0 | (first + 1) << 10 | first)); // ldp
        self.with_constant(ADD, 0, CONSTANT, 0);
        self.put(0xd65f_03c0); // ret
    }

    pub fn exit(&mut self, number: u32, leave: Label) {
        self.mov_constant(0, CONSTANT, number.into());
        self.jump(leave);
    }

    pub fn jump(&mut self, label: Label) {
        self.branch(B, label);
    }

    /// This reaches only a mebibyte, which is enough within a superblock.
    pub fn jump_if(&mut self, condition: Condition, label: Label) {
        self.branch(0x5400_0000 | code(condition), label);
    }

    pub fn burn(&mut self, fuel: i32) {
        self.with_constant(WIDE | SUBS, FUEL, FUEL, fuel.into());
    }

    /// `fuel` is not negative.
    pub fn refund(&mut self, fuel: Host) {
        self.three(WIDE | ADD, FUEL, FUEL, number(fuel));
    }

    /// Burns fuel, and goes to `empty` if that leaves less than none.
    pub fn burn_and_jump(&mut self, fuel: i32, label: Label, empty: Label) {
        let is_empty = self.buffer.label();
        self.burn(fuel);
        self.jump_if(Condition::Negative(true), is_empty);
        self.jump(label);
        self.buffer.bind(is_empty);
        self.jump(empty);
    }

    /// Goes through the door for the address in the low half of `target`, in a table of so many.
    pub fn dispatch(&mut self, target: Host, doors: i32, missed: Label) {
        self.with_constant(SUBS, ZERO, number(target), doors.into());
        self.jump_if(Condition::Holds(Cond::AtLeast), missed);
        self.transfer_slot(Transfer::WIDE.load(), POINTER, slots::DOORS);
        self.three(0xb860_5800, CONSTANT, POINTER, number(target)); // ldr, with the index extended and scaled
        self.branch(0x3400_0000 | CONSTANT, missed); // cbz
        self.transfer_slot(Transfer::WIDE.load(), POINTER, slots::CODE);
        self.three(WIDE | ADD, POINTER, POINTER, CONSTANT);
        self.put(BR | POINTER << 5);
    }

    pub fn constant(&mut self, to: Host, value: i64) {
        self.mov_constant(self.word, number(to), value);
    }

    /// A real can only have 0 added to it.
    pub fn add_constant(&mut self, to: Host, from: Host, constant: i64) {
        match constant {
            _ if to.is_real() => self.three(0x1e60_4000, number(to), number(from), 0), // fmov
            0 => self.three(self.word | 0x2a00_0000, number(to), ZERO, number(from)),  // mov
            _ => self.with_constant(self.word | ADD, number(to), number(from), constant),
        }
    }

    pub fn extend(&mut self, host: Host) {
        self.three(0x9340_7c00, number(host), number(host), 0); // sxtw
    }

    pub fn load_slot(&mut self, to: Host, from: Reg) {
        let transfer = self.transfer_of(if to.is_real() { Width::Real } else { Width::Word });
        self.transfer_slot(transfer.load(), number(to), from);
    }

    /// Stores all 64 bits.
    pub fn store_slot(&mut self, to: Reg, from: Host) {
        self.transfer_slot(if from.is_real() { Transfer::REAL } else { Transfer::WIDE }, number(from), to);
    }

    pub fn load(&mut self, to: Host, width: Width, address: Address) {
        self.transfer_guest(self.transfer_of(width).load(), number(to), address);
    }

    pub fn store(&mut self, from: Source, width: Width, address: Address) {
        let from = self.in_register(from);
        self.transfer_guest(self.transfer_of(width), from, address);
    }

    pub fn compare(&mut self, a: Host, b: Source) {
        match b {
            Source::Constant(b) => self.with_constant(self.word | SUBS, ZERO, number(a), b.into()),
            Source::Host(b) => self.three(self.word | SUBS, ZERO, number(a), number(b)),
        }
    }

    pub fn select(&mut self, condition: Condition, to: Host, yes: Host, no: Host) {
        self.three(self.word | CSEL | code(condition) << 12, number(to), number(yes), number(no));
    }

    pub fn negate(&mut self, to: Host, from: Host) {
        self.three(self.word | SUB, number(to), ZERO, number(from));
    }

    pub fn arithmetic(&mut self, op: Arithmetic, to: Host, a: Host, b: Source) {
        const SDIV: u32 = 0x1ac0_0c00;
        let (to, a, b) = (number(to), number(a), self.in_register(b));
        let opcode = match op {
            Arithmetic::Add => ADD,
            Arithmetic::Sub => SUB,
            Arithmetic::Mul => 0x1b00_7c00,
            Arithmetic::MulHigh if self.word == WIDE => 0x9b40_7c00, // smulh
            Arithmetic::MulHigh => {
                self.three(0x9b20_7c00, to, a, b); // smull
                return self.three(0xd360_fc00, to, to, 0); // lsr by 32
            }
            Arithmetic::Div => SDIV,
            Arithmetic::Rem => {
                self.three(self.word | SDIV, POINTER, a, b);
                return self.three(self.word | 0x1b00_8000 | a << 10, to, POINTER, b); // msub
            }
            Arithmetic::And => 0x0a00_0000,
            Arithmetic::Or => 0x2a00_0000,
            Arithmetic::Xor => 0x4a00_0000,
            Arithmetic::ShiftLeft => 0x1ac0_2000,
            Arithmetic::ShiftRightUnsigned => 0x1ac0_2400,
            Arithmetic::ShiftRight => 0x1ac0_2800,
        };
        self.three(self.word | opcode, to, a, b);
    }

    /// An operation with one operand ignores `b`. Only a 32-bit machine has reals.
    pub fn real(&mut self, op: RealOp, to: Host, a: Host, b: Host) {
        let (to, a, b) = (number(to), number(a), number(b));
        let opcode = match op {
            RealOp::Mul => 0x1e60_0800,
            RealOp::Div => 0x1e60_1800,
            RealOp::Add => 0x1e60_2800,
            RealOp::Sub => 0x1e60_3800,
            RealOp::Negate => return self.three(0x1e61_4000, to, a, 0),
            RealOp::Convert => return self.three(0x1e62_0000, to, a, 0), // scvtf
            RealOp::Round(rounding) => return self.round(rounding, to, a),
            RealOp::Order => {
                // After `fcmp`, "less" takes in a NaN.
                self.three(FCMP, 0, a, b);
                self.three(CSEL | 1 << 10 | code(Condition::Holds(Cond::Le)) << 12, to, ZERO, ZERO); // csinc
                return self.three(CSEL | 1 << 30 | code(Condition::Holds(Cond::Ge)) << 12, to, to, ZERO); // csinv
            }
        };
        self.three(opcode, to, a, b);
        self.mov_constant(WIDE, CONSTANT, NAN_BITS as i64);
        self.three(0x9e67_0000, D0, CONSTANT, 0); // fmov
        self.three(FCMP, 0, to, to);
        self.three(0x1e60_6c00, to, D0, to); // fcsel, if unordered
    }

    /// Rounds to 64 bits, where a NaN gives 0 and nothing else that does not fit looks like a word.
    fn round(&mut self, rounding: Rounding, to: u32, from: u32) {
        let mode = match rounding {
            Rounding::Nearest => 0,
            Rounding::Up => 1,
            Rounding::Down => 2,
            Rounding::TowardZero => 3,
        };
        self.three(0x9e60_0000 | mode << 19, to, from, 0); // fcvtns, fcvtps, fcvtms or fcvtzs
        self.mov_constant(0, CONSTANT, i32::MIN.into());
        self.three(0xeb20_c000, ZERO, to, to); // cmp with its own low half, extended
        self.three(CSEL | code(Condition::Holds(Cond::Eq)) << 12, to, to, CONSTANT);
        self.three(FCMP, 0, from, from);
        self.three(CSEL | 7 << 12, to, to, CONSTANT); // if ordered
    }
}
