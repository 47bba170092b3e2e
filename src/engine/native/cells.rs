//! What a path knows of memory, so that a load can reuse a value and a store can wait.
//!
//! Two addresses are known to differ if they have the same base, or are in different zones. A store
//! that is still waiting when the same place is stored to again is never made, which removes most pushes.
//!
//! Invariant: no two waiting stores may overlap, so they can be made in any order, or twice.

use super::superblock::{Place, Sum, Value};
use super::zones::Zone;
use crate::ir::Width;

/// Each remembered value may tie up a host register.
const MOST_REMEMBERED: usize = 12;

#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    /// The address. Its base tells which other cells this one may be.
    pub address: Sum,
    /// How many addresses it covers.
    pub length: i32,
    pub zone: Zone,
    pub place: Place,
    pub value: Sum,
    /// If the store has yet to be made, the number of steps taken before its instruction.
    pub waiting_since: Option<u32>,
}

impl Known {
    fn may_overlap(&self, address: Sum, length: i32, zone: Zone) -> bool {
        if self.address.base != address.base {
            return self.zone.meets(zone);
        }
        let distance = address.offset.wrapping_sub(self.address.offset) as i32;
        -length < distance && distance < self.length
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cells {
    /// The oldest first.
    known: Vec<Known>,
}

impl Cells {
    /// A stored byte's value still has its other bits, so it is never reused.
    pub fn value_at(&self, address: Sum, width: Width) -> Option<Sum> {
        let found = self.known.iter().find(|known| known.address == address && known.place.width == width);
        found.filter(|_| width != Width::Byte).map(|known| known.value)
    }

    /// The stores that must be made before `address` is read from memory.
    pub fn before_load(&mut self, address: Sum, length: i32, zone: Zone) -> Vec<Known> {
        let may_be_read = self.known.iter_mut().filter(|known| known.may_overlap(address, length, zone));
        may_be_read
            .filter_map(|known| Some(Known { waiting_since: Some(known.waiting_since.take()?), ..*known }))
            .collect()
    }

    /// Remembers a cell that was loaded or stored. Returns the stores that can wait no longer.
    pub fn remember(&mut self, cell: Known) -> Vec<Known> {
        let mut forgotten = Vec::new();
        if cell.waiting_since.is_some() {
            self.known.retain(|known| (known.address, known.length) != (cell.address, cell.length));
            forgotten
                .extend(self.known.extract_if(.., |known| known.may_overlap(cell.address, cell.length, cell.zone)));
        }
        if self.known.len() == MOST_REMEMBERED {
            forgotten.push(self.known.remove(0));
        }
        self.known.push(cell);
        forgotten.retain(|known| known.waiting_since.is_some());
        forgotten
    }

    pub fn waiting(&self) -> Vec<(Place, Sum)> {
        let waiting = self.known.iter().filter(|known| known.waiting_since.is_some());
        waiting.map(|known| (known.place, known.value)).collect()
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

    fn store(reg: usize, offset: i64, value: i64) -> Known {
        let address = Sum { base: Some(Value::Entry(Reg::new(reg))), offset };
        Known {
            address,
            length: 1,
            zone: STACK,
            place: Place { check: Some(reg), offset, width: Width::Word },
            value: Sum::constant(value),
            waiting_since: Some(0),
        }
    }

    #[test]
    fn a_store_that_is_overwritten_is_never_made() {
        let mut cells = Cells::default();
        for cell in [store(1, 0, 10), store(1, 1, 11), store(1, 0, 12)] {
            assert!(cells.remember(cell).is_empty());
        }
        assert_eq!(cells.waiting().iter().map(|(_, value)| value.offset).collect::<Vec<_>>(), [11, 12]);
    }

    #[test]
    fn another_base_forces_the_stores_out() {
        let mut cells = Cells::default();
        cells.remember(store(1, 0, 10));
        assert!(cells.before_load(store(1, 5, 0).address, 1, STACK).is_empty());
        assert_eq!(cells.before_load(store(2, 5, 0).address, 1, STACK).len(), 1);
        assert_eq!(cells.value_at(store(1, 0, 0).address, Width::Word), Some(Sum::constant(10)));
        cells.remember(store(2, 0, 20));
        assert_eq!(cells.value_at(store(1, 0, 0).address, Width::Word), None);
    }

    #[test]
    fn an_access_in_another_zone_disturbs_nothing() {
        let (mut cells, array) = (Cells::default(), Zone { first: 0, last: 499 });
        cells.remember(store(1, 0, 10));
        assert!(cells.before_load(store(2, 0, 0).address, 1, array).is_empty());
        assert!(cells.remember(Known { zone: array, ..store(2, 0, 20) }).is_empty());
        assert_eq!(cells.value_at(store(1, 0, 0).address, Width::Word), Some(Sum::constant(10)));
    }
}
