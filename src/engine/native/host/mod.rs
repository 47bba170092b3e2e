//! What `emit` needs of a processor: its registers, and an assembler for a few kinds of instruction.
//!
//! Every assembler keeps these rules:
//!
//! - It computes in the guest's word. A 32-bit word's upper half is zeros, until `extend` copies its sign there.
//! - Any of an instruction's registers may be the same one.
//! - `Host::SCRATCH` keeps its value only until the next instruction that computes.
//! - A comparison is followed at once by the jump or the selection that uses it.

#[cfg(target_arch = "aarch64")]
mod aarch64;
#[cfg(not(target_arch = "aarch64"))]
mod x86_64;

use std::num::NonZeroU32;

#[cfg(target_arch = "aarch64")]
pub(super) use self::aarch64::{Assembler, WORD_REGISTERS};
#[cfg(not(target_arch = "aarch64"))]
pub(super) use self::x86_64::{Assembler, WORD_REGISTERS};
use crate::ir::Cond;

/// Native code takes the register file, guest address 0, the fuel and a door. It returns the number of an exit.
///
/// Windows gets this convention too, so that one prologue serves every system.
#[cfg(target_arch = "x86_64")]
pub(super) type Function = unsafe extern "sysv64" fn(*mut i64, *mut u8, i64, *const u8) -> u32;
#[cfg(not(target_arch = "x86_64"))]
pub(super) type Function = unsafe extern "C" fn(*mut i64, *mut u8, i64, *const u8) -> u32;

/// A run of this byte stops the processor.
const TRAP: u8 = if cfg!(target_arch = "aarch64") { 0 } else { 0xcc };

const REAL_REGISTERS: usize = 8;

/// A host register that holds guest values, by an index that each assembler turns into its own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Host(u8);

impl Host {
    pub const COUNT: usize = WORD_REGISTERS + REAL_REGISTERS;
    pub const SCRATCH: Host = Host(Self::COUNT as u8);

    pub fn all() -> impl Iterator<Item = Host> {
        (0..Self::COUNT as u8).map(Host)
    }

    /// Those that have a bit set at their index.
    pub fn among(mut bits: u32) -> impl Iterator<Item = Host> {
        std::iter::from_fn(move || {
            let index = NonZeroU32::new(bits)?.trailing_zeros();
            bits &= bits - 1;
            Some(Host(index as u8))
        })
    }

    pub fn of_kind(is_real: bool) -> impl DoubleEndedIterator<Item = Host> + Clone {
        let words = WORD_REGISTERS as u8;
        (if is_real { words..Self::COUNT as u8 } else { 0..words }).map(Host)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn is_real(self) -> bool {
        (WORD_REGISTERS..Self::COUNT).contains(&self.index())
    }
}

/// Native code's own places in the register file. They are the IR's temporaries, which are dead between instructions.
pub(super) mod slots {
    use super::Host;
    use crate::ir::Reg;

    /// What was left of the fuel on leaving.
    pub const FUEL: Reg = Reg::temporary(0);
    /// The address of the table of doors, and of the code that its offsets are in.
    pub const DOORS: Reg = Reg::temporary(1);
    pub const CODE: Reg = Reg::temporary(2);
    /// For an assembler's own use within one instruction.
    #[cfg(not(target_arch = "aarch64"))]
    pub const ASIDE: Reg = Reg::temporary(3);

    /// Where a host register is saved on leaving.
    pub fn saved(host: Host) -> Reg {
        Reg::temporary(4 + host.index())
    }

    /// For values that do not fit in host registers.
    pub fn spills() -> impl Iterator<Item = Reg> {
        (4 + Host::COUNT..Reg::TEMPORARIES).map(Reg::temporary)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Sub,
    Mul,
    /// The upper word of the signed product.
    MulHigh,
    /// The divisor is neither 0 nor -1.
    Div,
    Rem,
    And,
    Or,
    Xor,
    /// Each shift takes its count modulo the word's size.
    ShiftLeft,
    ShiftRightUnsigned,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Host(Host),
    Constant(i32),
}

/// What a comparison of `a` with `b` is asked.
#[derive(Clone, Copy, Debug)]
pub(super) enum Condition {
    Holds(Cond),
    /// Whether `a - b`, wrapped to the word, is negative.
    Negative(bool),
}

impl Condition {
    pub fn negated(self) -> Self {
        match self {
            Condition::Holds(cond) => Condition::Holds(cond.negated()),
            Condition::Negative(wanted) => Condition::Negative(!wanted),
        }
    }
}

/// The host address `(index << shift) + displacement` bytes from guest address 0. All 64 bits of the index count.
#[derive(Clone, Copy, Debug)]
pub(super) struct Address {
    pub index: Option<Host>,
    pub shift: u8,
    pub displacement: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label(u32);

/// Code, and the jumps in it that are still to be given their distances.
#[derive(Default)]
pub(super) struct Buffer {
    bytes: Vec<u8>,
    places: Vec<Option<usize>>,
    jumps: Vec<(usize, Label)>,
}

impl Buffer {
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn label(&mut self) -> Label {
        self.places.push(None);
        Label(self.places.len() as u32 - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.places[label.0 as usize] = Some(self.len());
    }

    /// Pads the code with bytes that are never run.
    pub fn align(&mut self, bytes: usize) {
        self.bytes.resize(self.len().next_multiple_of(bytes), TRAP);
    }

    /// `patch` takes the four bytes of a jump and the distance from their start. It fails if that is too far.
    fn finish(mut self, patch: impl Fn(u32, i64) -> Option<u32>) -> Option<Vec<u8>> {
        for (at, label) in self.jumps {
            let distance = self.places[label.0 as usize].expect("every label is bound") as i64 - at as i64;
            let field = self.bytes[at..].first_chunk_mut()?;
            *field = patch(u32::from_le_bytes(*field), distance)?.to_le_bytes();
        }
        Some(self.bytes)
    }
}
