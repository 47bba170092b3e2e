//! Data memory. Every access is checked.

use std::ops::Range;

use crate::ir::{Access, Cell, Fault, MemoryLayout};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Memory {
    /// Little-endian, whatever the host.
    bytes: Vec<u8>,
    cell: Cell,
    first: i32,
    read_only: Vec<Range<i32>>,
}

impl Memory {
    pub fn new(layout: &MemoryLayout) -> Self {
        let bytes = vec![0; layout.cells as usize * layout.cell as usize];
        let mut memory = Self { bytes, cell: layout.cell, first: layout.first, read_only: layout.read_only.clone() };
        for &(address, value) in &layout.initial {
            memory.poke(address, value);
        }
        memory
    }

    pub fn addresses(&self) -> Range<i32> {
        self.first..self.first + (self.bytes.len() / self.cell as usize) as i32
    }

    #[inline]
    pub fn peek(&self, address: i32) -> Option<i64> {
        read(&self.bytes, self.cell, self.first, address)
    }

    /// Writes a cell even if it is read-only. Returns whether there is such a cell.
    pub fn poke(&mut self, address: i32, value: i64) -> bool {
        write(&mut self.bytes, self.cell, self.first, address, value)
    }

    pub fn load(&self, address: i32) -> Result<i64, Fault> {
        self.peek(address).ok_or(Fault::Address { access: Access::Load, address })
    }

    pub fn store(&mut self, address: i32, value: i64) -> Result<(), Fault> {
        if self.is_read_only(address) {
            return Err(Fault::ReadOnly { address });
        }
        self.poke(address, value).then_some(()).ok_or(Fault::Address { access: Access::Store, address })
    }

    pub fn is_read_only(&self, address: i32) -> bool {
        let candidate = self.read_only.partition_point(|range| range.end <= address);
        self.read_only.get(candidate).is_some_and(|range| range.contains(&address))
    }

    /// A view for the interpreter's inner loop. `cell` is passed so that it can be a constant there.
    #[inline(always)]
    pub(super) fn view(&mut self, cell: Cell) -> View<'_> {
        debug_assert_eq!(cell, self.cell);
        let guarded_start = self.read_only.first().map_or(0, |range| range.start);
        let guarded_end = self.read_only.last().map_or(0, |range| range.end);
        let guarded_length = guarded_end.abs_diff(guarded_start);
        View { bytes: &mut self.bytes, cell, first: self.first, guarded_start, guarded_length }
    }

    #[cfg(feature = "native")]
    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }
}

/// Does the accesses that are plainly allowed. Whatever it declines goes to `Memory`.
pub(super) struct View<'a> {
    bytes: &'a mut [u8],
    cell: Cell,
    first: i32,
    /// One range that covers every read-only address.
    guarded_start: i32,
    guarded_length: u32,
}

impl View<'_> {
    #[inline(always)]
    pub fn try_load(&self, address: i32) -> Option<i64> {
        read(self.bytes, self.cell, self.first, address)
    }

    #[inline(always)]
    pub fn try_store(&mut self, address: i32, value: i64) -> bool {
        address.wrapping_sub(self.guarded_start) as u32 >= self.guarded_length
            && write(self.bytes, self.cell, self.first, address, value)
    }
}

#[inline(always)]
fn read(bytes: &[u8], cell: Cell, first: i32, address: i32) -> Option<i64> {
    let index = address.wrapping_sub(first) as u32 as usize;
    Some(match cell {
        Cell::Word32 => i32::from_le_bytes(*bytes.as_chunks().0.get(index)?).into(),
        Cell::Word64 => i64::from_le_bytes(*bytes.as_chunks().0.get(index)?),
    })
}

#[inline(always)]
fn write(bytes: &mut [u8], cell: Cell, first: i32, address: i32, value: i64) -> bool {
    let index = address.wrapping_sub(first) as u32 as usize;
    match cell {
        Cell::Word32 => bytes.as_chunks_mut().0.get_mut(index).map(|slot| *slot = (value as i32).to_le_bytes()),
        Cell::Word64 => bytes.as_chunks_mut().0.get_mut(index).map(|slot| *slot = value.to_le_bytes()),
    }
    .is_some()
}
