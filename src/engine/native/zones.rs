//! Divides memory into three zones: the stack, what is below it, and what is above it.
//!
//! An access needs a range check anyway, and checking it against its zone costs no more than
//! against all of memory. In return, accesses in different zones are known to differ, so a store to
//! an array neither forces out a waiting push nor makes the frame's variables be loaded again.
//!
//! No machine says where its stack is, so it is taken to be the busiest stretch of memory. Arrays
//! are not told from each other: a young profile has seen too little of them to place a border.

use std::ops::Range;

use crate::ir::{Cell, Word};

/// Accesses this close together are to one stack, or one array.
const NEAR: i64 = 16;

/// Some addresses, with both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Zone {
    pub first: i64,
    pub last: i64,
}

impl Zone {
    pub fn of(range: &Range<i32>) -> Self {
        Self { first: range.start.into(), last: i64::from(range.end) - 1 }
    }

    pub fn moved(self, distance: i64) -> Zone {
        Zone { first: self.first + distance, last: self.last + distance }
    }

    pub fn is_empty(self) -> bool {
        self.first > self.last
    }

    pub fn within(self, other: Zone) -> Zone {
        Zone { first: self.first.max(other.first), last: self.last.min(other.last) }
    }

    pub fn meets(self, other: Zone) -> bool {
        !self.within(other).is_empty()
    }

    pub fn covers(self, other: Zone) -> bool {
        self.within(other) == other
    }
}

/// The memory that compiled code runs against.
pub(super) struct Bounds {
    pub word: Word,
    pub cell: Cell,
    pub memory: Zone,
    /// Addresses that count as outside memory.
    pub hole: Range<i32>,
    /// Addresses that only the interpreter may store to: read-only data, and compiled stored code.
    pub protected: Vec<Range<i32>>,
    pub zones: Zones,
}

pub(super) struct Zones {
    memory: Zone,
    stack: Zone,
}

impl Zones {
    /// Takes where each access has been seen to go, and how often.
    pub fn new(memory: Zone, mut accesses: Vec<(Zone, u64)>) -> Self {
        accesses.sort_by_key(|(reach, _)| reach.first);
        accesses.dedup_by(|(next, more), (cluster, count)| {
            let is_near = next.first <= cluster.last + NEAR;
            if is_near {
                (cluster.last, *count) = (cluster.last.max(next.last), *count + *more);
            }
            is_near
        });
        let mut stack = memory;
        if let Some(busiest) = (0..accesses.len()).max_by_key(|&place| accesses[place].1) {
            let (below, seen, above) = (&accesses[..busiest], accesses[busiest].0, &accesses[busiest + 1..]);
            // Both may grow into a gap, but an array is likelier to than a stack that has stayed shallow.
            let share = |gap: i64| (seen.last - seen.first).clamp(gap / 16, gap / 2);
            stack.first = below.last().map_or(memory.first, |(other, _)| seen.first - share(seen.first - other.last));
            stack.last = above.first().map_or(memory.last, |(other, _)| seen.last + share(other.first - seen.last));
        }
        Self { memory, stack }
    }

    /// The zone for an access that has been seen in `reach`, stopping short of what is `barred`.
    pub fn around(&self, reach: Zone, barred: &[Range<i32>]) -> Zone {
        let (memory, stack) = (self.memory, self.stack);
        let zones = [Zone { last: stack.first - 1, ..memory }, stack, Zone { first: stack.last + 1, ..memory }];
        // None has it if a debugger has gone back to when memory was smaller.
        let Some(mut zone) = zones.map(|zone| zone.within(memory)).into_iter().find(|zone| zone.covers(reach)) else {
            return memory;
        };
        let (below, rest) = barred.split_at(barred.partition_point(|range| Zone::of(range).last < reach.first));
        if let Some(range) = below.last() {
            zone.first = zone.first.max(range.end.into());
        }
        if let Some(range) = rest.iter().find(|range| Zone::of(range).first > reach.last) {
            zone.last = zone.last.min(i64::from(range.start) - 1);
        }
        zone
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn around(reach: Range<i32>, barred: &[Range<i32>]) -> Range<i64> {
        let accesses = [(10..21, 50), (100..201, 50), (600..602, 30), (610..621, 30), (900..1200, 9)];
        let zones = Zones::new(Zone::of(&(0..1000)), accesses.map(|(reach, count)| (Zone::of(&reach), count)).into());
        let zone = zones.around(Zone::of(&reach), barred);
        zone.first..zone.last + 1
    }

    #[test]
    fn the_busiest_cluster_gets_room_to_grow_and_the_rest_are_not_divided() {
        assert_eq!(around(600..602, &[]), 575..641);
        assert_eq!([around(10..21, &[]), around(100..201, &[])], [0..575, 0..575]);
        assert_eq!(around(900..950, &[]), 641..1000);
    }

    #[test]
    fn a_zone_stops_short_of_barred_addresses_outside_its_reach() {
        assert_eq!(around(100..201, &[30..40, 50..60, 150..151, 300..310]), 60..300);
    }

    #[test]
    fn a_reach_beyond_memory_gets_all_of_memory() {
        assert_eq!(around(900..1200, &[]), 0..1000);
    }
}
