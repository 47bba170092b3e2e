//! What a compiled function is given, and what it gives back.

use std::mem::offset_of;

/// Why native code returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// It reached an instruction that is not in its region.
    Left,
    /// Too few steps remain for the next superblock.
    OutOfSteps,
    /// A guard failed.
    Surprised,
    /// The range check that starts at the instruction with this index failed.
    NearEdge(usize),
    /// The computed jump at this address went somewhere that is not an entry of the region.
    Jumped(i32),
}

impl Exit {
    pub fn encode(self) -> i64 {
        match self {
            Exit::Left => 0,
            Exit::OutOfSteps => 1,
            Exit::Surprised => 2,
            Exit::NearEdge(index) => 3 | (index as i64) << 3,
            Exit::Jumped(address) => 4 | i64::from(address) << 3,
        }
    }

    pub fn decode(code: i64) -> Self {
        match code & 7 {
            0 => Exit::Left,
            1 => Exit::OutOfSteps,
            2 => Exit::Surprised,
            3 => Exit::NearEdge((code >> 3) as usize),
            _ => Exit::Jumped((code >> 3) as i32),
        }
    }
}

/// The one argument of a compiled function.
#[repr(C)]
pub(super) struct Frame {
    pub registers: *mut i64,
    pub memory: *mut u8,
    pub entries: *const u16,
    /// Steps that may still be taken.
    pub budget: i64,
    /// Where to start, and then where it stopped.
    pub pc: i32,
    pub exit: i64,
}

impl Frame {
    pub const REGISTERS: i32 = offset_of!(Frame, registers) as i32;
    pub const MEMORY: i32 = offset_of!(Frame, memory) as i32;
    pub const ENTRIES: i32 = offset_of!(Frame, entries) as i32;
    pub const BUDGET: i32 = offset_of!(Frame, budget) as i32;
    pub const PC: i32 = offset_of!(Frame, pc) as i32;
    pub const EXIT: i32 = offset_of!(Frame, exit) as i32;
}
