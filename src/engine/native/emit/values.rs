//! Host instructions for sums, operations, range checks and memory accesses.

use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData, Type};

use super::super::convention::Frame;
use super::super::profile::Daring;
use super::super::superblock::{Expression, Place, Sum, Test, Value};
use super::super::zones::Zone;
use super::{Function, Scope};
use crate::ir::{BinOp, Cond, Reg, Width};

/// A store to a computed address is tested against at most this many protected ranges.
const MAX_PROTECTED_RANGES: usize = 4;

impl Function<'_> {
    pub(super) fn field(&mut self, ty: Type, offset: i32) -> ir::Value {
        self.builder.ins().load(ty, MemFlagsData::trusted(), self.frame, offset)
    }

    pub(super) fn type_of(&self, reg: Reg) -> Type {
        if self.program.registers.get(reg.index()).is_some_and(|register| register.is_real) { F64 } else { self.word }
    }

    pub(super) fn read_register(&mut self, reg: Reg) -> ir::Value {
        let file = self.field(I64, Frame::REGISTERS);
        let ty = self.type_of(reg);
        self.builder.ins().load(ty, MemFlagsData::trusted(), file, reg.index() as i32 * 8)
    }

    pub(super) fn write_registers(&mut self, values: Vec<(Reg, ir::Value)>) {
        if values.is_empty() {
            return;
        }
        let file = self.field(I64, Frame::REGISTERS);
        for (reg, value) in values {
            let value = if self.type_of(reg) == I32 { self.builder.ins().sextend(I64, value) } else { value };
            self.builder.ins().store(MemFlagsData::trusted(), value, file, reg.index() as i32 * 8);
        }
    }

    /// `base + offset`, or the constant `offset`.
    pub(super) fn offset(&mut self, base: Option<ir::Value>, offset: i64) -> ir::Value {
        match base {
            Some(base) if offset == 0 => base,
            Some(base) => self.builder.ins().iadd_imm_s(base, offset),
            None if self.word == I32 => self.builder.ins().iconst(I32, i64::from(offset as u32)),
            None => self.builder.ins().iconst(I64, offset),
        }
    }

    pub(super) fn sum(&mut self, scope: &Scope, sum: Sum) -> ir::Value {
        let base = sum.base.map(|base| match base {
            Value::Defined(number) => scope.defined[&number],
            Value::Entry(reg) => scope.entry.get(&reg).copied().unwrap_or_else(|| self.read_register(reg)),
        });
        self.offset(base, sum.offset)
    }

    /// A sum as an address.
    pub(super) fn low_half(&mut self, scope: &Scope, sum: Sum) -> ir::Value {
        let value = self.sum(scope, sum);
        if self.word == I32 { value } else { self.builder.ins().ireduce(I32, value) }
    }

    pub(super) fn test(&mut self, scope: &Scope, test: Test) -> ir::Value {
        let condition = match test.cond {
            Cond::Lt => IntCC::SignedLessThan,
            Cond::Eq => IntCC::Equal,
            Cond::Le => IntCC::SignedLessThanOrEqual,
            Cond::Gt => IntCC::SignedGreaterThan,
            Cond::Ne => IntCC::NotEqual,
            Cond::Ge => IntCC::SignedGreaterThanOrEqual,
            Cond::Below => IntCC::UnsignedLessThan,
            Cond::AtMost => IntCC::UnsignedLessThanOrEqual,
            Cond::Above => IntCC::UnsignedGreaterThan,
            Cond::AtLeast => IntCC::UnsignedGreaterThanOrEqual,
        };
        let (a, b) = (self.sum(scope, test.a), self.sum(scope, test.b));
        self.builder.ins().icmp(condition, a, b)
    }

    pub(super) fn expression(&mut self, scope: &Scope, expression: Expression) -> ir::Value {
        match expression {
            Expression::Binary(op, a, b) => {
                let may_be_minus_one = b.as_constant().is_none_or(|constant| constant == -1);
                let (a, b) = (self.sum(scope, a), self.sum(scope, b));
                self.binary(op, a, b, may_be_minus_one)
            }
            Expression::Test(test) => {
                let holds = self.test(scope, test);
                self.builder.ins().uextend(self.word, holds)
            }
            Expression::Load(place) => {
                let (base, offset) = self.host_address(scope, place);
                let flags = MemFlagsData::new().with_notrap();
                self.assert_covers(place, if place.width == Width::Real { F64 } else { self.word });
                match place.width {
                    Width::Word => self.builder.ins().load(self.word, flags, base, offset),
                    Width::Byte => self.builder.ins().uload8(self.word, flags, base, offset),
                    Width::Real => self.builder.ins().load(F64, flags, base, offset),
                }
            }
            Expression::Real(op, a, b) => {
                let (a, b) = (self.sum(scope, a), self.sum(scope, b));
                self.real(op, a, b)
            }
        }
    }

    fn binary(&mut self, op: BinOp, a: ir::Value, b: ir::Value, may_be_minus_one: bool) -> ir::Value {
        match op {
            BinOp::Add => self.builder.ins().iadd(a, b),
            BinOp::Sub => self.builder.ins().isub(a, b),
            BinOp::SubOrZero => {
                let larger = self.builder.ins().umax(a, b);
                self.builder.ins().isub(larger, b)
            }
            BinOp::Mul => self.builder.ins().imul(a, b),
            // The host traps on the lowest integer over -1, so that is worked out as -a over 1.
            BinOp::Div if may_be_minus_one => {
                let is_minus_one = self.builder.ins().icmp_imm_s(IntCC::Equal, b, -1);
                let (negated, one) = (self.builder.ins().ineg(a), self.offset(None, 1));
                let a = self.builder.ins().select(is_minus_one, negated, a);
                let b = self.builder.ins().select(is_minus_one, one, b);
                self.builder.ins().sdiv(a, b)
            }
            BinOp::Div => self.builder.ins().sdiv(a, b),
            BinOp::Rem => self.builder.ins().srem(a, b),
            BinOp::Modulo => {
                let (remainder, size) = (self.builder.ins().srem(a, b), self.builder.ins().iabs(b));
                let is_negative = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, remainder, 0);
                let raised = self.builder.ins().iadd(remainder, size);
                self.builder.ins().select(is_negative, raised, remainder)
            }
            BinOp::Reduce => {
                let reduced = self.builder.ins().isub(a, b);
                self.builder.ins().umin(a, reduced)
            }
            BinOp::And => self.builder.ins().band(a, b),
            BinOp::Or => self.builder.ins().bor(a, b),
            BinOp::Xor => self.builder.ins().bxor(a, b),
            BinOp::Min => self.builder.ins().smin(a, b),
            BinOp::Max => self.builder.ins().smax(a, b),
            BinOp::ShiftLeft => self.builder.ins().ishl(a, b),
            BinOp::ShiftRightUnsigned => self.builder.ins().ushr(a, b),
            BinOp::ShiftRight => self.builder.ins().sshr(a, b),
            BinOp::Power => self.power(a, b),
        }
    }

    /// By squaring, a bit of the exponent at a time.
    fn power(&mut self, base: ir::Value, exponent: ir::Value) -> ir::Value {
        let (again, done, one) = (self.builder.create_block(), self.builder.create_block(), self.offset(None, 1));
        let [so_far, square, bits] = [(); 3].map(|()| self.builder.append_block_param(again, self.word));
        self.builder.ins().jump(again, &[one, base, exponent].map(Into::into));
        self.builder.switch_to_block(again);
        let (is_odd, product) = (self.builder.ins().band(bits, one), self.builder.ins().imul(so_far, square));
        let result = self.builder.ins().select(is_odd, product, so_far);
        let (square, bits) = (self.builder.ins().imul(square, square), self.builder.ins().ushr(bits, one));
        self.builder.ins().brif(bits, again, &[result, square, bits].map(Into::into), done, &[]);
        self.builder.switch_to_block(done);
        result
    }

    pub(super) fn store(&mut self, scope: &Scope, place: Place, value: Sum) {
        let ((base, offset), value) = (self.host_address(scope, place), self.sum(scope, value));
        let flags = MemFlagsData::new().with_notrap();
        self.assert_covers(place, self.builder.func.dfg.value_type(value));
        match place.width {
            Width::Byte => self.builder.ins().istore8(flags, value, base, offset),
            Width::Word | Width::Real => self.builder.ins().store(flags, value, base, offset),
        };
    }

    /// An access that was wider than its place would reach past what was checked.
    fn assert_covers(&self, place: Place, accessed: Type) {
        let (size, cell) = (if place.width == Width::Byte { 1 } else { accessed.bytes() }, self.bounds.layout.cell);
        assert_eq!(size as i32, place.width.cells(cell) * cell as i32, "an access is as wide as its place");
    }

    /// Goes to `failed` unless every cell that a check covers is inside memory, and every one that
    /// is stored to is unprotected.
    pub(super) fn check(&mut self, scope: &mut Scope, number: usize, failed: Block) {
        let (check, layout) = (scope.superblock.checks[number], self.bounds.layout);
        let base_plus = |offset: i64| Sum { base: Some(check.base), offset: (offset as i32).into() };
        let (index, room) = (base_plus(-check.allowed.first), check.allowed.last - check.allowed.first + 1);
        assert!(room > 0, "some base passes a check");
        let index = self.low_half(scope, index);
        let is_inside = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, index, room);
        self.go_on_if(is_inside, failed);

        let in_reach = |ranges: &[Range<i32>], low, high| -> Vec<_> {
            ranges.iter().filter(|range| Zone::of(range).meets(check.zone(low, high))).cloned().collect()
        };
        let holes = in_reach(std::slice::from_ref(&layout.hole), check.low, check.high);
        let mut barred: Vec<_> = holes.into_iter().map(|hole| (hole, check.low, check.high)).collect();
        if let Some((low, high)) = check.stores {
            let protected = covering(&in_reach(&self.bounds.protected, low, high));
            match (&protected[..], &mut barred[..]) {
                // With one protected range round the hole, a single test can stand for both.
                ([only], [hole]) if check.daring >= Daring::Widened && only.contains(&hole.0.start) => {
                    hole.0 = only.clone()
                }
                _ => barred.extend(protected.into_iter().map(|range| (range, low, high))),
            }
        }
        for (range, low, high) in barred {
            let distance = self.low_half(scope, base_plus(high - i64::from(range.start)));
            let is_clear = self.builder.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThanOrEqual,
                distance,
                range.len() as i64 + high - low,
            );
            self.go_on_if(is_clear, failed);
        }
        let index = self.builder.ins().uextend(I64, index);
        let bytes = self.builder.ins().ishl_imm_u(index, i64::from((layout.cell as u32).ilog2()));
        scope.checked.insert(number, self.builder.ins().iadd(self.memory, bytes));
    }

    fn host_address(&self, scope: &Scope, place: Place) -> (ir::Value, i32) {
        let layout = self.bounds.layout;
        let (first, last) = (place.offset, place.offset + i64::from(place.width.cells(layout.cell)) - 1);
        let (base, reach) = match place.check {
            Some(number) => (scope.checked[&number], scope.superblock.checks[number].zone(first, last)),
            None => (self.memory, Zone { first, last }),
        };
        // Every access passes here, so the host's safety does not rest on the translator alone.
        assert!(Zone::of(&layout.addresses()).covers(reach), "an access is covered by its check");
        let bytes = (reach.first - i64::from(layout.first)) * layout.cell as i64;
        (base, i32::try_from(bytes).expect("memory is smaller than 2 GiB"))
    }
}

/// A few ranges that cover all of `ranges`, keeping the widest gaps between them open.
fn covering(ranges: &[Range<i32>]) -> Vec<Range<i32>> {
    let (Some(first), Some(last)) = (ranges.first(), ranges.last()) else { return Vec::new() };
    let mut gaps: Vec<Range<i32>> = ranges.windows(2).map(|pair| pair[0].end..pair[1].start).collect();
    gaps.sort_by_key(|gap| std::cmp::Reverse(gap.len()));
    gaps.truncate(MAX_PROTECTED_RANGES - 1);
    gaps.sort_by_key(|gap| gap.start);
    let starts = [first.start].into_iter().chain(gaps.iter().map(|gap| gap.end));
    starts.zip(gaps.iter().map(|gap| gap.start).chain([last.end])).map(|(start, end)| start..end).collect()
}
