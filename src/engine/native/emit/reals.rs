//! Host instructions for the operations on reals.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I32};
use cranelift_codegen::ir::{self, InstBuilder};

use super::Function;
use crate::ir::{NAN_BITS, RealOp, Rounding};

impl Function<'_> {
    pub(super) fn real(&mut self, op: RealOp, a: ir::Value, b: ir::Value) -> ir::Value {
        let result = match op {
            RealOp::Add => self.builder.ins().fadd(a, b),
            RealOp::Sub => self.builder.ins().fsub(a, b),
            RealOp::Mul => self.builder.ins().fmul(a, b),
            RealOp::Div => self.builder.ins().fdiv(a, b),
            RealOp::Negate => return self.builder.ins().fneg(a),
            RealOp::Convert => return self.builder.ins().fcvt_from_sint(F64, a),
            RealOp::Round(rounding) => return self.round(rounding, a),
            RealOp::Order => {
                let [greater, less] = [FloatCC::GreaterThan, FloatCC::UnorderedOrLessThan].map(|cond| {
                    let holds = self.builder.ins().fcmp(cond, a, b);
                    self.builder.ins().uextend(I32, holds)
                });
                return self.builder.ins().isub(greater, less);
            }
        };
        let is_nan = self.builder.ins().fcmp(FloatCC::Unordered, result, result);
        let nan = self.builder.ins().f64const(ir::immediates::Ieee64::with_bits(NAN_BITS));
        self.builder.ins().select(is_nan, nan, result)
    }

    fn round(&mut self, rounding: Rounding, value: ir::Value) -> ir::Value {
        let rounded = match rounding {
            Rounding::Up => self.builder.ins().ceil(value),
            Rounding::Down => self.builder.ins().floor(value),
            Rounding::Nearest => self.builder.ins().nearest(value),
            Rounding::TowardZero => self.builder.ins().trunc(value),
        };
        let highest = self.builder.ins().f64const(f64::from(i32::MAX));
        let fits = self.builder.ins().fcmp(FloatCC::LessThanOrEqual, rounded, highest);
        let (word, lowest) = (self.builder.ins().fcvt_to_sint_sat(I32, rounded), self.offset(None, i32::MIN.into()));
        self.builder.ins().select(fits, word, lowest)
    }
}
