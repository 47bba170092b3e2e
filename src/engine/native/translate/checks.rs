//! Range checks: one for all the accesses near a base, and none for a constant address.

use super::super::cells::Extent;
use super::super::graph;
use super::super::profile::Daring;
use super::super::superblock::{Check, Node};
use super::super::values::{Place, Sum};
use super::super::zones::Zone;
use super::{Translator, Unsupported, Walk};
use crate::ir::{Access, Width};

/// The widest range that one check covers. Offsets further apart are in different arrays or frames,
/// and are less likely to be valid together.
pub(super) const MAX_CHECKED_SPAN: i64 = 256;

impl Translator<'_> {
    /// Makes sure that an access is allowed, by widening an earlier check if it can.
    pub(super) fn place(
        &mut self,
        walk: &mut Walk,
        node: &graph::Node,
        address: Sum,
        width: Width,
        access: Access,
    ) -> Result<(Place, Extent), Unsupported> {
        let (bounds, offset, length) = (self.bounds, address.offset, width.cells(self.bounds.cell));
        let (memory, last) = (bounds.memory, offset + i64::from(length) - 1);
        let barred = if access == Access::Load { std::slice::from_ref(&bounds.hole) } else { &bounds.protected };
        let placed = |accesses: &mut Vec<Extent>, check, zone| {
            let extent = Extent { address, length, zone };
            accesses.push(extent);
            (Place { address, width, check }, extent)
        };
        let Some(base) = address.base else {
            let cells = Zone { first: offset, last };
            let is_allowed = memory.covers(cells) && !barred.iter().any(|range| cells.meets(Zone::of(range)));
            return is_allowed.then(|| placed(&mut self.accesses, None, cells)).ok_or(Unsupported);
        };

        let reach = node.seen.and_then(|seen| seen.reaches[access as usize]);
        let expected = reach.map_or(memory, |reach| {
            let zone = bounds.zones.around(reach, barred);
            // If an index has never been negative, asking that of it saves adding the offset to it.
            if offset <= reach.first { Zone { first: zone.first.max(offset), ..zone } } else { zone }
        });
        let bases = |daring: Daring| {
            let zone = if daring == Daring::Zoned { expected } else { memory };
            Zone { first: zone.first - offset, last: zone.last - last }
        };
        let can_cover = |check: &Check| {
            let span = check.high.max(last) - check.low.min(offset);
            let is_covered = match (access, check.stores) {
                (Access::Store, stores) if !bounds.protected.is_empty() => stores == Some((offset, last)),
                _ => span == check.high - check.low,
            };
            let can_widen = span < MAX_CHECKED_SPAN && check.daring >= Daring::Widened;
            let allowed = check.allowed.within(bases(check.daring));
            let is_usual = check.usual.is_none_or(|usual| allowed.covers(usual.within(check.allowed)));
            check.base == base && (is_covered || can_widen) && !allowed.is_empty() && is_usual
        };
        let number = match walk.checks.iter().copied().find(|&number| can_cover(&self.checks[number as usize])) {
            Some(number) => number,
            None if bases(node.daring()).is_empty() => return Err(Unsupported),
            None => {
                let (number, resume, daring) = (self.checks.len() as u32, self.resume(walk)?, node.daring());
                let (allowed, instruction) = (bases(daring), node.index);
                let usual = reach.map(|reach| Zone { first: reach.first - offset, last: reach.last - last });
                self.checks.push(Check {
                    base,
                    allowed,
                    usual,
                    low: offset,
                    high: last,
                    stores: None,
                    instruction,
                    daring,
                });
                walk.checks.push(number);
                walk.nodes.push(Node::Check { check: number, resume });
                number
            }
        };

        let check = &mut self.checks[number as usize];
        check.allowed = check.allowed.within(bases(check.daring));
        (check.low, check.high) = (check.low.min(offset), check.high.max(last));
        if access == Access::Store {
            let (low, high) = check.stores.unwrap_or((offset, last));
            check.stores = Some((low.min(offset), high.max(last)));
        }
        Ok(placed(&mut self.accesses, Some(number), check.zone(offset, last)))
    }
}
