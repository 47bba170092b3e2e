//! The shape of a machine's words, registers and data memory.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Word {
    Signed32,
    /// Computed exactly as `Signed32` is. Only the way in which values are shown differs.
    Unsigned32,
    Signed64,
}

impl Word {
    #[inline(always)]
    pub fn wrap(self, value: i64) -> i64 {
        if self == Word::Signed64 { value } else { i64::from(value as i32) }
    }

    pub fn bits(self) -> u32 {
        if self == Word::Signed64 { 64 } else { 32 }
    }

    /// The number that users take a value to be.
    pub fn shown(self, value: i64) -> i64 {
        if self == Word::Unsigned32 { i64::from(value as u32) } else { value }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Register {
    /// In lower case.
    pub name: String,
    /// What the machine's course calls it, if not by its name.
    pub alias: Option<&'static str>,
    pub initial: i64,
    /// The lowering's own bookkeeping, which users never see.
    pub hidden: bool,
    /// The register is another name for the program counter, and its slot is not used.
    pub is_pc: bool,
    /// It holds the bits of a real, and only ops on reals touch it.
    pub is_real: bool,
    /// Programs may rely on its first value, even if that is 0.
    pub is_given: bool,
    /// The machine means it as a stack or frame pointer.
    pub is_pointer: bool,
}

impl Register {
    pub fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            alias: None,
            initial: 0,
            hidden: false,
            is_pc: false,
            is_real: false,
            is_given: false,
            is_pointer: false,
        }
    }

    pub fn hidden(name: &str) -> Self {
        Self { hidden: true, ..Self::named(name) }
    }

    pub fn is_shown_word(&self) -> bool {
        !self.hidden && !self.is_real
    }

    /// `r0`, `r1` and so on.
    pub fn numbered(count: usize) -> Vec<Self> {
        (0..count).map(|number| Self::named(format!("r{number}"))).collect()
    }
}

/// What one address holds. The value is its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell {
    /// Words are 32 bits, and need no alignment.
    Byte = 1,
    Word32 = 4,
    Word64 = 8,
}

/// How much one load or store moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Width {
    Word,
    /// A load fills the rest of the register with zeros.
    Byte,
    Real,
}

impl Width {
    /// How many addresses an access covers.
    pub fn cells(self, cell: Cell) -> i32 {
        match (cell, self) {
            (Cell::Byte, Width::Word) => 4,
            (Cell::Byte, Width::Real) => 8,
            _ => 1,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct MemoryLayout {
    pub cell: Cell,
    /// The lowest address, which may be negative.
    pub first: i32,
    pub cells: u32,
    /// Addresses that do not start at 0, with their values.
    pub initial: Vec<(i32, i64)>,
    /// The same for runs of bytes. `initial` is laid over these.
    pub image: Vec<(i32, Vec<u8>)>,
    /// Addresses that a store faults on, in order and apart.
    pub read_only: Vec<Range<i32>>,
    /// In a memory of bytes, addresses that count as outside it. `read_only` covers them too.
    pub hole: Range<i32>,
    /// Addresses that programs may rely on to start at 0.
    pub zeroed: Range<i32>,
}

impl MemoryLayout {
    pub fn addresses(&self) -> Range<i32> {
        self.first..self.first + self.cells as i32
    }

    /// A zeroed memory of whole words, from address 0.
    pub fn words(word: Word, cells: u32) -> Self {
        let cell = if word == Word::Signed64 { Cell::Word64 } else { Cell::Word32 };
        Self {
            cell,
            first: 0,
            cells,
            initial: Vec::new(),
            image: Vec::new(),
            read_only: Vec::new(),
            hole: 0..0,
            zeroed: 0..0,
        }
    }
}

/// The same addresses as ranges that are in order and apart.
pub(crate) fn merged_ranges(ranges: impl IntoIterator<Item = Range<i32>>) -> Vec<Range<i32>> {
    let mut ranges: Vec<_> = ranges.into_iter().collect();
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}
