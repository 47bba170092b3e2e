//! Host instructions for definitions, tests and memory accesses.

use super::super::host::{Address, Arithmetic, Condition, Host, Source};
use super::super::values::{Expression, Place, Sum, Test, Value};
use super::super::zones::Zone;
use super::Emitter;
use super::registers::small_constant;
use crate::ir::{Cond, RealOp, Width};

/// A test whose operands are ready.
pub(super) struct Comparison {
    pub a: Host,
    pub b: Source,
    pub condition: Condition,
}

impl Emitter<'_> {
    pub(super) fn define(&mut self, number: u32) {
        let result = Sum::of(Value::Defined(number));
        match self.superblock.definitions[number as usize] {
            Expression::Binary(Arithmetic::Sub, Sum::ZERO, b) => {
                let b = self.in_register(b);
                let to = self.destination(result, b);
                self.code.assembler.negate(to, b);
            }
            Expression::Binary(op, a, b) => {
                let (op, b) = match (op, b.as_constant()) {
                    (Arithmetic::Mul, Some(factor @ 4..)) if factor.count_ones() == 1 => {
                        (Arithmetic::ShiftLeft, Source::Constant(factor.ilog2() as i32))
                    }
                    (Arithmetic::Div | Arithmetic::Rem | Arithmetic::MulHigh, _) => {
                        (op, Source::Host(self.in_register(b)))
                    }
                    _ => (op, self.source(b)),
                };
                let a = self.in_register(a);
                let to = self.destination(result, a);
                self.code.assembler.arithmetic(op, to, a, b);
            }
            Expression::Select(test, yes, no) => {
                let (yes, no) = (self.in_register(yes), self.in_register(no));
                let comparison = self.comparison(test);
                let to = self.destination(result, no);
                self.code.assembler.compare(comparison.a, comparison.b);
                self.code.assembler.select(comparison.condition, to, yes, no);
            }
            Expression::Real(op, a, b) => {
                let is_unary = matches!(op, RealOp::Negate | RealOp::Convert | RealOp::Round(_));
                let (a, b) = (self.in_register(a), self.in_register(if is_unary { a } else { b }));
                let to = self.destination(result, a);
                self.code.assembler.real(op, to, a, b);
            }
            Expression::Load(place) => {
                let address = self.address(place);
                let to = self.destination(result, address.index.unwrap_or(Host::SCRATCH));
                self.code.assembler.load(to, place.width, address);
            }
        }
    }

    /// The register for a node's result. The operands have been read by then, so it may be one of theirs.
    fn destination(&mut self, result: Sum, reused: Host) -> Host {
        (self.ahead.start, self.locked) = (self.ahead.start + 1, 0);
        let host = self.allocate(result, Some(reused).filter(|&host| host != Host::SCRATCH));
        self.ahead.start -= 1;
        host
    }

    pub(super) fn store(&mut self, place: Place, value: Sum) {
        // A real stored as a word, or a word as a real, would reach past what was checked.
        assert_eq!(self.is_real(value), place.width == Width::Real, "an access is as wide as its place");
        let address = self.address(place);
        let from = small_constant(value).map_or_else(|| Source::Host(self.in_any_register(value)), Source::Constant);
        self.code.assembler.store(from, place.width, address);
    }

    pub(super) fn comparison(&mut self, test: Test) -> Comparison {
        let Test { cond, a, b } =
            if test.a.base.is_none() { Test { cond: test.cond.mirrored(), a: test.b, b: test.a } } else { test };
        // Equality and a sign can be tested with no addition, whatever offset a register has.
        let condition = match (cond, b.as_constant()) {
            (Cond::Eq | Cond::Ne, Some(_)) => Some(Condition::Holds(cond)),
            (Cond::Lt | Cond::Ge, Some(0)) => Some(Condition::Negative(cond == Cond::Lt)),
            _ => None,
        };
        if let Some((condition, value)) = condition.zip(a.base) {
            let (host, offset) = self.near(value);
            let b = self.source(Sum::constant(self.distance(a.offset, b.offset.wrapping_add(offset))));
            return Comparison { a: host, b, condition };
        }
        let b = self.source(b);
        Comparison { a: self.in_any_register(a), b, condition: Condition::Holds(cond) }
    }

    /// Every access passes here, so the host's safety does not rest on the translator alone.
    fn address(&mut self, place: Place) -> Address {
        let (cell, offset) = (self.bounds.cell, place.address.offset);
        let check = place.check.map(|number| self.superblock.checks[number as usize]);
        assert_eq!(check.map(|check| check.base), place.address.base, "an access has the base of its check");
        let allowed = check.map_or(Zone { first: 0, last: 0 }, |check| check.allowed);
        let reach = allowed.moved(offset);
        let reach = Zone { last: reach.last + i64::from(place.width.cells(cell)) - 1, ..reach };
        assert!(self.bounds.memory.covers(reach), "an access is covered by its check");

        let shift = (cell as u32).ilog2() as u8;
        let bytes = |cells: i64| i32::try_from(cells.checked_mul(cell as i64)?).ok();
        let Some(base) = place.address.base else {
            return Address { index: None, shift, displacement: bytes(offset).expect("memory is smaller than 2 GiB") };
        };
        // Any register with the base will do as the index, if its value cannot have wrapped.
        let (host, held) = self.near(base);
        let is_word = |zone: Zone| Zone::of(&(i32::MIN..i32::MAX)).covers(zone);
        let displacement =
            i32::try_from(held).ok().filter(|_| is_word(allowed.moved(held))).and_then(|_| bytes(offset - held));
        let (index, held) =
            if displacement.is_some() { (host, held) } else { (self.in_register(place.address), offset) };
        if allowed.first + held < 0 && self.program.word.bits() == 32 && !self.holdings.extend(index) {
            self.code.assembler.extend(index);
        }
        Address { index: Some(index), shift, displacement: displacement.unwrap_or(0) }
    }
}
