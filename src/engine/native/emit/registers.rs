//! Gives out host registers, in one pass along each path.
//!
//! A register holds a sum, so any other sum with that base is one addition away, and an address needs none.
//! When all are taken, the value that is needed last goes to a slot of the register file.

use std::num::NonZeroU32;

use super::super::exits::Saved;
use super::super::host::{Host, Source, slots};
use super::super::superblock::Destination;
use super::super::values::{Sum, Value};
use super::Emitter;
use crate::ir::{Operand, Reg};

/// Where the values are at one point of a path.
#[derive(Clone, Default)]
pub(super) struct Holdings {
    held: [Option<Sum>; Host::COUNT],
    /// The keys of their bases, which are quicker to search.
    keys: [Option<NonZeroU32>; Host::COUNT],
    /// A bit for each register whose upper half has been made a copy of its sign.
    extended: u32,
    spilled: Vec<(Sum, Reg)>,
}

impl Holdings {
    pub fn of(parameters: &[(Value, Host)]) -> Self {
        let mut holdings = Self::default();
        parameters.iter().for_each(|&(value, host)| holdings.set(host, Some(Sum::of(value))));
        holdings
    }

    pub fn set(&mut self, host: Host, sum: Option<Sum>) {
        self.held[host.index()] = sum;
        self.keys[host.index()] = sum.and_then(|sum| sum.base).map(Value::key);
        self.extended &= !(1 << host.index());
    }

    /// Notes that a register is extended, and returns whether it was already.
    pub fn extend(&mut self, host: Host) -> bool {
        let bit = 1 << host.index();
        let before = self.extended;
        self.extended |= bit;
        before & bit != 0
    }

    fn base_in(&self, host: Host) -> Option<Value> {
        self.held[host.index()]?.base
    }

    pub fn exactly(&self, sum: Sum) -> Option<Host> {
        Host::all().find(|host| self.held[host.index()] == Some(sum))
    }

    /// A bit for each register that holds a value, with whatever offset.
    fn holders(&self, value: Value) -> u32 {
        let key = value.key();
        self.keys.iter().enumerate().fold(0, |bits, (index, &held)| bits | u32::from(held == Some(key)) << index)
    }

    /// The holder whose offset is least, and that offset. It is most often the one that the others were made from.
    pub fn holder(&self, value: Value) -> Option<(Host, i64)> {
        let offset = |host: Host| Some((host, self.held[host.index()]?.offset));
        Host::among(self.holders(value)).filter_map(offset).min_by_key(|(_, offset)| offset.unsigned_abs())
    }

    fn is_only_holder(&self, host: Host, value: Value) -> bool {
        self.holders(value) & !(1 << host.index()) == 0
    }
}

impl Emitter<'_> {
    pub(super) fn is_real(&self, sum: Sum) -> bool {
        match sum.base {
            Some(Value::Entry(reg)) => self.program.registers.get(reg.index()).is_some_and(|register| register.is_real),
            Some(Value::Defined(number)) => self.superblock.definitions[number as usize].is_real(),
            None => false,
        }
    }

    /// The slot of the register file that has a value, and the offset that it has there.
    fn slot_of(&self, value: Value) -> Option<(Reg, i64)> {
        match (self.holdings.spilled.iter().find(|(sum, _)| sum.base == Some(value)), value) {
            (Some(&(sum, slot)), _) => Some((slot, sum.offset)),
            (None, Value::Entry(reg)) if !self.superblock.is_parameter(value) => Some((reg, 0)),
            _ => None,
        }
    }

    /// Where an exit from here will find a sum.
    pub(super) fn saved(&self, sum: Sum) -> Saved {
        let operand = sum.base.map_or(Operand::constant(sum.offset), |value| {
            let held = self.holdings.holder(value).map(|(host, offset)| (slots::saved(host), offset));
            let (slot, offset) = held.or_else(|| self.slot_of(value)).expect("a value that is needed is somewhere");
            slot.plus(sum.offset.wrapping_sub(offset))
        });
        Saved { operand, is_real: self.is_real(sum) }
    }

    /// Whether a register can be taken with no value that is still needed being lost.
    fn is_spare(&self, host: Host) -> bool {
        self.holdings.base_in(host).is_none_or(|value| !self.uses.is_needed(value, &self.ahead))
    }

    fn is_locked(&self, host: Host) -> bool {
        self.locked & 1 << host.index() != 0
    }

    /// Keeps a register as it is until the current node has its operands.
    pub(super) fn lock(&mut self, host: Host) -> Host {
        self.locked |= 1 << host.index();
        host
    }

    /// A spare register for a sum. The best is the one that the likeliest edge wants it in, and the next best is `reused`.
    fn spare(&self, sum: Sum, reused: Option<Host>) -> Option<Host> {
        let wished = |is_match: &dyn Fn(Sum) -> bool| self.wishes.iter().find(|it| is_match(it.1)).map(|it| it.0);
        let best = [wished(&|it| it == sum), wished(&|it| it.base == sum.base && sum.base.is_some()), reused];
        let is_real = self.is_real(sum);
        let unwished = Host::of_kind(is_real).filter(|&host| self.wishes.iter().all(|it| it.0 != host));
        let mut candidates = best.into_iter().flatten().chain(unwished).chain(Host::of_kind(is_real));
        candidates.find(|&host| host.is_real() == is_real && !self.is_locked(host) && self.is_spare(host))
    }

    /// A register to put a sum in. Its old value is still there, and has been saved if it is needed.
    pub(super) fn allocate(&mut self, sum: Sum, reused: Option<Host>) -> Host {
        let host = self.spare(sum, reused).unwrap_or_else(|| {
            let unlocked = Host::of_kind(self.is_real(sum)).filter(|&host| !self.is_locked(host));
            let ease = |&host: &Host| {
                let held = self.holdings.held[host.index()].and_then(|sum| Some((sum.base?, sum.offset)));
                held.map(|(value, offset)| match self.holdings.is_only_holder(host, value) {
                    true => (false, false, self.uses.next(value, &self.ahead)),
                    false => (true, offset != 0, 0),
                })
            };
            let host = unlocked.max_by_key(ease).expect("no node has as many operands as there are registers");
            self.evict(host);
            host
        });
        self.holdings.set(host, Some(sum));
        host
    }

    fn evict(&mut self, host: Host) {
        if let Some(sum @ Sum { base: Some(value), .. }) = self.holdings.held[host.index()]
            && self.holdings.is_only_holder(host, value)
            && self.slot_of(value).is_none()
        {
            self.spill(host, sum);
        }
        self.holdings.set(host, None);
    }

    fn spill(&mut self, host: Host, sum: Sum) {
        let spilled = &mut self.holdings.spilled;
        spilled.retain(|(sum, _)| sum.base.is_some_and(|value| self.uses.is_needed(value, &self.ahead)));
        let slot = slots::spills().find(|&slot| spilled.iter().all(|&(_, taken)| taken != slot));
        self.code.is_spoilt |= slot.is_none();
        let slot = slot.unwrap_or(slots::FUEL);
        spilled.push((sum, slot));
        self.code.assembler.store_slot(slot, host);
    }

    /// A locked register that holds a value, and the offset that it has there.
    pub(super) fn near(&mut self, value: Value) -> (Host, i64) {
        let (host, offset) = self.holdings.holder(value).unwrap_or_else(|| {
            let (slot, offset) = self.slot_of(value).expect("a value that is needed is somewhere");
            let host = self.allocate(Sum { base: Some(value), offset }, None);
            self.code.assembler.load_slot(host, slot);
            (host, offset)
        });
        (self.lock(host), offset)
    }

    /// A locked register that holds a sum.
    pub(super) fn in_register(&mut self, sum: Sum) -> Host {
        self.make(sum, |this| this.allocate(sum, None))
    }

    /// The same, but rather than take a register from another value, it uses `Host::SCRATCH`. So this operand must come last.
    pub(super) fn in_any_register(&mut self, sum: Sum) -> Host {
        self.make(sum, |this| match this.spare(sum, None) {
            Some(_) => this.allocate(sum, None),
            None => Host::SCRATCH,
        })
    }

    fn make(&mut self, sum: Sum, take: impl FnOnce(&mut Self) -> Host) -> Host {
        let from = sum.base.filter(|_| self.holdings.exactly(sum).is_none()).map(|value| self.near(value));
        let host = self.holdings.exactly(sum).unwrap_or_else(|| {
            let host = take(self);
            self.work_out(host, sum, from);
            host
        });
        self.lock(host)
    }

    fn work_out(&mut self, to: Host, sum: Sum, from: Option<(Host, i64)>) {
        match from {
            Some((from, offset)) => self.code.assembler.add_constant(to, from, self.distance(offset, sum.offset)),
            None => self.code.assembler.constant(to, sum.offset),
        }
    }

    pub(super) fn distance(&self, from: i64, to: i64) -> i64 {
        self.program.word.wrap(to.wrapping_sub(from))
    }

    /// A sum as the operand that may be a small constant.
    pub(super) fn source(&mut self, sum: Sum) -> Source {
        small_constant(sum).map_or_else(|| Source::Host(self.in_register(sum)), Source::Constant)
    }

    /// Makes all of an edge's moves, as if at once.
    pub(super) fn shuffle(&mut self, moves: &[(Destination, Sum)]) {
        let (mut to_hosts, mut to_file) = (Vec::new(), Vec::new());
        for &(destination, sum) in moves {
            match destination {
                Destination::Host(host) => to_hosts.push((host, sum)),
                Destination::File(reg) => to_file.push((reg, sum)),
            }
        }
        for &(reg, _) in &to_file {
            let old = Sum::of(Value::Entry(reg));
            let is_wanted = moves.iter().any(|&(to, sum)| sum.base == old.base && to != Destination::File(reg));
            if is_wanted && self.slot_of(Value::Entry(reg)) == Some((reg, 0)) {
                let host = self.in_register(old);
                self.spill(host, old);
                self.locked = 0;
            }
        }
        for (reg, sum) in to_file {
            let host = self.in_any_register(sum);
            if !host.is_real() && self.program.word.bits() == 32 {
                self.code.assembler.extend(host);
            }
            self.code.assembler.store_slot(reg, host);
            self.locked = 0;
        }
        self.fill(to_hosts);
    }

    fn fill(&mut self, mut pending: Vec<(Host, Sum)>) {
        let targets: Vec<Host> = pending.iter().map(|&(host, _)| host).collect();
        pending.retain(|&(host, sum)| self.holdings.held[host.index()] != Some(sum));
        while let Some(&(first, _)) = pending.first() {
            let would_lose = |host: Host, new: Option<Value>| {
                self.holdings.base_in(host).is_some_and(|value| {
                    new != Some(value)
                        && self.holdings.is_only_holder(host, value)
                        && pending.iter().any(|(_, sum)| sum.base == Some(value))
                })
            };
            if let Some(place) = pending.iter().position(|&(host, sum)| !would_lose(host, sum.base)) {
                let (host, sum) = pending.remove(place);
                self.put_in(host, sum);
                continue;
            }
            // The moves that are left make cycles, so one value must step aside.
            let aside =
                Host::of_kind(first.is_real()).find(|&host| !targets.contains(&host) && !would_lose(host, None));
            if let Some((aside, sum)) = aside.zip(self.holdings.held[first.index()]) {
                self.put_in(aside, sum);
            }
            self.evict(first);
        }
    }

    fn put_in(&mut self, host: Host, sum: Sum) {
        let own = self.holdings.held[host.index()].filter(|old| old.base == sum.base).map(|old| (host, old.offset));
        let from = sum.base.map(|value| {
            let copy = self.holdings.exactly(sum).map(|from| (from, sum.offset));
            own.or(copy).or(self.holdings.holder(value)).unwrap_or_else(|| {
                let (slot, offset) = self.slot_of(value).expect("a value that is needed is somewhere");
                self.code.assembler.load_slot(host, slot);
                (host, offset)
            })
        });
        if from != Some((host, sum.offset)) {
            self.work_out(host, sum, from);
        }
        self.holdings.set(host, Some(sum));
    }
}

pub(super) fn small_constant(sum: Sum) -> Option<i32> {
    sum.as_constant()?.try_into().ok()
}
