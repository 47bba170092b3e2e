//! Operations on 64-bit reals. A register holds one as its bits.

/// The one NaN that arithmetic gives, whatever the host, so that the engines cannot differ.
pub(crate) const NAN_BITS: u64 = 0xfff8 << 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    Up,
    Down,
    /// Halves go to the even neighbour.
    Nearest,
    TowardZero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RealOp {
    Add,
    Sub,
    Mul,
    Div,
    Negate,
    /// From a word.
    Convert,
    /// To a word. Whatever does not fit gives the lowest integer.
    Round(Rounding),
    /// To a word: -1, 0 or 1. A NaN counts as less.
    Order,
}

impl RealOp {
    /// The meaning of the operation. One with a single operand ignores `b`.
    pub fn apply(self, a: i64, b: i64) -> i64 {
        let (x, y) = (f64::from_bits(a as u64), f64::from_bits(b as u64));
        match self {
            RealOp::Add => real_bits(x + y),
            RealOp::Sub => real_bits(x - y),
            RealOp::Mul => real_bits(x * y),
            RealOp::Div => real_bits(x / y),
            RealOp::Negate => a ^ i64::MIN,
            RealOp::Convert => real_bits(a as f64),
            RealOp::Round(rounding) => {
                let rounded = match rounding {
                    Rounding::Up => x.ceil(),
                    Rounding::Down => x.floor(),
                    Rounding::Nearest => x.round_ties_even(),
                    Rounding::TowardZero => x.trunc(),
                };
                if rounded <= i32::MAX.into() { (rounded as i32).into() } else { i32::MIN.into() }
            }
            RealOp::Order => x.partial_cmp(&y).map_or(-1, |order| order as i64),
        }
    }
}

/// The result of a calculation, as a register holds it.
pub(crate) fn real_bits(value: f64) -> i64 {
    (if value.is_nan() { NAN_BITS } else { value.to_bits() }) as i64
}
