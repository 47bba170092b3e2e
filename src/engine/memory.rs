//! Data memory. Every access is checked.

use std::ops::Range;

use crate::ir::{Access, Cell, Fault, MemoryLayout, Width};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Memory {
    /// Little-endian, whatever the host.
    bytes: Vec<u8>,
    cell: Cell,
    first: i32,
    read_only: Vec<Range<i32>>,
    hole: Range<i32>,
}

impl Memory {
    pub fn new(layout: &MemoryLayout) -> Self {
        let (cell, first) = (layout.cell, layout.first);
        let mut bytes = vec![0; layout.cells as usize * cell as usize];
        for (address, run) in &layout.image {
            bytes[(address - first) as usize..][..run.len()].copy_from_slice(run);
        }
        for &(address, value) in &layout.initial {
            write(&mut bytes, cell, Width::Word, first, address, value);
        }
        Self { bytes, cell, first, read_only: layout.read_only.clone(), hole: layout.hole.clone() }
    }

    #[inline]
    pub fn addresses(&self) -> Range<i32> {
        self.first..self.first + (self.bytes.len() >> (self.cell as u32).ilog2()) as i32
    }

    /// Makes memory reach to just below `end`. New cells are zero.
    pub fn resize(&mut self, end: i32) {
        self.bytes.resize(end.abs_diff(self.first) as usize * self.cell as usize, 0);
    }

    pub fn set_read_only(&mut self, ranges: &[Range<i32>]) {
        ranges.clone_into(&mut self.read_only);
    }

    /// The word at an address.
    #[inline]
    pub fn peek(&self, address: i32) -> Option<i64> {
        self.load(Width::Word, address).ok()
    }

    #[inline]
    pub fn load(&self, width: Width, address: i32) -> Result<i64, Fault> {
        let value = read(&self.bytes, self.cell, width, self.first, address);
        let is_in_hole = overlaps(&self.hole, address, width.cells(self.cell));
        value.filter(|_| !is_in_hole).ok_or(Fault::Address { access: Access::Load, address })
    }

    pub fn store(&mut self, width: Width, address: i32, value: i64) -> Result<(), Fault> {
        if self.load(width, address).is_err() {
            return Err(Fault::Address { access: Access::Store, address });
        }
        if (0..width.cells(self.cell)).any(|offset| self.is_read_only(address + offset)) {
            return Err(Fault::ReadOnly { address });
        }
        write(&mut self.bytes, self.cell, width, self.first, address, value);
        Ok(())
    }

    pub fn is_read_only(&self, address: i32) -> bool {
        let candidate = self.read_only.get(self.read_only.partition_point(|range| range.end <= address));
        candidate.is_some_and(|range| range.contains(&address))
    }

    /// A view for the interpreter's inner loop. `cell` is passed so that it can be a constant there.
    #[inline(always)]
    pub(super) fn view(&mut self, cell: Cell) -> View<'_> {
        debug_assert_eq!(cell, self.cell);
        let guarded =
            self.read_only.first().map_or(0, |range| range.start)..self.read_only.last().map_or(0, |range| range.end);
        View { bytes: &mut self.bytes, cell, first: self.first, guarded, hole: self.hole.clone() }
    }

    /// Each word that is not as in `earlier`, which `bytes` once gave: its address, its old value and its new one.
    /// What memory has gained since then began as zeros.
    pub fn changes_since<'a>(&'a self, earlier: &'a [u8]) -> impl Iterator<Item = (i32, i64, i64)> {
        const PAGE: &[u8] = &[0; 4096];
        let (stride, cell) = (Width::Word.cells(self.cell) as usize, self.cell);
        let pages = earlier.chunks(PAGE.len()).chain(std::iter::repeat(PAGE)).zip(self.bytes.chunks(PAGE.len()));
        pages.enumerate().filter(|(_, (old, new))| old != new).flat_map(move |(page, (old, new))| {
            let first = self.first + (page * PAGE.len() / cell as usize) as i32;
            (first..first + (new.len() / cell as usize) as i32).step_by(stride).filter_map(move |address| {
                let word = |bytes| read(bytes, cell, Width::Word, first, address).unwrap_or(0);
                (word(old) != word(new)).then(|| (address, word(old), word(new)))
            })
        })
    }

    /// Both memories have all of `addresses`.
    pub fn copy_part(&mut self, other: &Memory, addresses: Range<i32>) {
        const PAGE: usize = 4096;
        let offset = |memory: &Memory| addresses.start.abs_diff(memory.first) as usize * memory.cell as usize;
        let (start, theirs) = (offset(self), &other.bytes[offset(other)..][..addresses.len() * other.cell as usize]);
        for (own, theirs) in self.bytes[start..][..theirs.len()].chunks_mut(PAGE).zip(theirs.chunks(PAGE)) {
            // Writing a page that is right already would make the host really allocate it.
            if own != theirs {
                own.copy_from_slice(theirs);
            }
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }
}

/// Does the accesses that are plainly allowed. Whatever it declines goes to `Memory`.
pub(super) struct View<'a> {
    bytes: &'a mut [u8],
    cell: Cell,
    first: i32,
    /// One range that covers every read-only address.
    guarded: Range<i32>,
    hole: Range<i32>,
}

impl View<'_> {
    /// A copy to pass to a call, so that this one can stay in the host's registers.
    #[inline(always)]
    pub fn again(&mut self) -> View<'_> {
        View { bytes: self.bytes, guarded: self.guarded.clone(), hole: self.hole.clone(), ..*self }
    }

    #[inline(always)]
    pub fn try_load(&self, width: Width, address: i32) -> Option<i64> {
        if self.cell == Cell::Byte && is_near(&self.hole, address, width.cells(self.cell) - 1) {
            return None;
        }
        read(self.bytes, self.cell, width, self.first, address)
    }

    #[inline(always)]
    pub fn try_store(&mut self, width: Width, address: i32, value: i64) -> bool {
        !is_near(&self.guarded, address, width.cells(self.cell) - 1)
            && write(self.bytes, self.cell, width, self.first, address, value)
    }
}

/// Whether an address is in a range, or up to `reach` below it.
#[inline(always)]
fn is_near(range: &Range<i32>, address: i32, reach: i32) -> bool {
    (address.wrapping_add(reach).wrapping_sub(range.start) as u32) < (range.end - range.start + reach) as u32
}

fn overlaps(range: &Range<i32>, address: i32, length: i32) -> bool {
    !range.is_empty() && is_near(range, address, length - 1)
}

#[inline(always)]
fn read(bytes: &[u8], cell: Cell, width: Width, first: i32, address: i32) -> Option<i64> {
    let index = address.wrapping_sub(first) as u32 as usize;
    Some(match (cell, width) {
        (Cell::Word32, _) => i32::from_le_bytes(*bytes.as_chunks().0.get(index)?).into(),
        (Cell::Word64, _) => i64::from_le_bytes(*bytes.as_chunks().0.get(index)?),
        (Cell::Byte, Width::Word) => i32::from_le_bytes(*bytes.get(index..)?.first_chunk()?).into(),
        (Cell::Byte, Width::Real) => i64::from_le_bytes(*bytes.get(index..)?.first_chunk()?),
        (Cell::Byte, Width::Byte) => (*bytes.get(index)?).into(),
    })
}

#[inline(always)]
fn write(bytes: &mut [u8], cell: Cell, width: Width, first: i32, address: i32, value: i64) -> bool {
    let index = address.wrapping_sub(first) as u32 as usize;
    let (word, double) = ((value as i32).to_le_bytes(), value.to_le_bytes());
    match (cell, width) {
        (Cell::Word32, _) => bytes.as_chunks_mut().0.get_mut(index).map(|slot| *slot = word),
        (Cell::Word64, _) => bytes.as_chunks_mut().0.get_mut(index).map(|slot| *slot = double),
        (Cell::Byte, Width::Word) => bytes.get_mut(index..).and_then(<[u8]>::first_chunk_mut).map(|slot| *slot = word),
        (Cell::Byte, Width::Real) => {
            bytes.get_mut(index..).and_then(<[u8]>::first_chunk_mut).map(|slot| *slot = double)
        }
        (Cell::Byte, Width::Byte) => bytes.get_mut(index).map(|slot| *slot = value as u8),
    }
    .is_some()
}
