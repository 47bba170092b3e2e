//! What a path knows of memory, so that a load can reuse a value and a store can wait.
//!
//! Two addresses are known to differ if they have the same base, or are in different zones. A store
//! that is still waiting when the same place is stored to again is never made, which removes most pushes.
//!
//! Invariant: no two waiting stores may overlap, so they can be made in any order, or twice.

use super::values::{Place, Sum, Value};
use super::zones::Zone;
use crate::ir::Width;

/// Each remembered value may tie up a host register.
const MOST_REMEMBERED: usize = 12;

/// The addresses that one access covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Extent {
    /// Its base tells which other extents this one may overlap.
    pub address: Sum,
    pub length: i32,
    pub zone: Zone,
}

impl Extent {
    pub fn may_overlap(&self, other: &Extent) -> bool {
        if self.address.base != other.address.base {
            return self.zone.meets(other.zone);
        }
        let distance = other.address.offset.wrapping_sub(self.address.offset) as i32;
        -other.length < distance && distance < self.length
    }

    pub fn is_same(&self, other: &Extent) -> bool {
        (self.address, self.length) == (other.address, other.length)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    pub extent: Extent,
    pub place: Place,
    pub value: Sum,
    /// If the store has yet to be made, the number of steps taken before its instruction.
    pub waiting_since: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    /// The oldest first.
    known: Vec<Known>,
}

impl Cells {
    /// A stored byte's value still has its other bits, so it is never reused.
    pub fn value_at(&self, address: Sum, width: Width) -> Option<Sum> {
        let found = self.known.iter().find(|known| known.place.address == address && known.place.width == width);
        found.filter(|_| width != Width::Byte).map(|known| known.value)
    }

    /// The stores that must be made before `extent` is read from memory.
    pub fn before_load(&mut self, extent: &Extent) -> Vec<Known> {
        let may_be_read = self.known.iter_mut().filter(|known| known.extent.may_overlap(extent));
        may_be_read
            .filter_map(|known| Some(Known { waiting_since: Some(known.waiting_since.take()?), ..*known }))
            .collect()
    }

    /// Remembers a cell that was loaded or stored. Returns the stores that can wait no longer.
    pub fn remember(&mut self, cell: Known) -> Vec<Known> {
        let mut due = Vec::new();
        let mut forget = |known: &Known| due.extend(known.waiting_since.map(|_| *known));
        if cell.waiting_since.is_some() {
            self.known.retain(|known| {
                let may_overlap = known.extent.may_overlap(&cell.extent);
                if may_overlap && !known.extent.is_same(&cell.extent) {
                    forget(known);
                }
                !may_overlap
            });
        }
        if self.known.len() >= MOST_REMEMBERED {
            forget(&self.known.remove(0));
        }
        self.known.push(cell);
        due
    }

    pub fn waiting(&self) -> impl Iterator<Item = (Place, Sum)> {
        self.known.iter().filter(|known| known.waiting_since.is_some()).map(|known| (known.place, known.value))
    }

    pub fn known(&self) -> &[Known] {
        &self.known
    }

    /// Knows just these, no two of which may overlap if either is waiting.
    pub fn of(known: Vec<Known>) -> Self {
        Self { known }
    }

    /// The remembered values that are built on `base`.
    pub fn values_from(&mut self, base: Value) -> impl Iterator<Item = &mut Sum> {
        self.known.iter_mut().map(|known| &mut known.value).filter(move |value| value.base == Some(base))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Reg;

    const STACK: Zone = Zone { first: 500, last: 999 };
    const ARRAY: Zone = Zone { first: 0, last: 499 };

    fn word(reg: usize, offset: i64, zone: Zone) -> Extent {
        Extent { address: Sum { base: Some(Value::Entry(Reg::new(reg))), offset }, length: 1, zone }
    }

    fn store(extent: Extent, value: i64) -> Known {
        let place = Place { address: extent.address, width: Width::Word, check: Some(0) };
        Known { extent, place, value: Sum::constant(value), waiting_since: Some(0) }
    }

    #[test]
    fn a_store_that_is_overwritten_is_never_made() {
        let mut cells = Cells::default();
        for (offset, value) in [(0, 10), (1, 11), (0, 12)] {
            assert!(cells.remember(store(word(1, offset, STACK), value)).is_empty());
        }
        assert_eq!(cells.waiting().map(|(_, value)| value.offset).collect::<Vec<_>>(), [11, 12]);
    }

    #[test]
    fn another_base_forces_the_stores_out() {
        let (mut cells, first) = (Cells::default(), word(1, 0, STACK));
        cells.remember(store(first, 10));
        assert!(cells.before_load(&word(1, 5, STACK)).is_empty());
        assert_eq!(cells.before_load(&word(2, 5, STACK)).len(), 1);
        assert_eq!(cells.value_at(first.address, Width::Word), Some(Sum::constant(10)));
        cells.remember(store(word(2, 0, STACK), 20));
        assert_eq!(cells.value_at(first.address, Width::Word), None);
    }

    #[test]
    fn an_access_in_another_zone_disturbs_nothing() {
        let (mut cells, first) = (Cells::default(), word(1, 0, STACK));
        cells.remember(store(first, 10));
        assert!(cells.before_load(&word(2, 0, ARRAY)).is_empty());
        assert!(cells.remember(store(word(2, 0, ARRAY), 20)).is_empty());
        assert_eq!(cells.value_at(first.address, Width::Word), Some(Sum::constant(10)));
    }
}
