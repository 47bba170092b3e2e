//! The ops. A guest instruction lowers to a few of them, run in order.
//!
//! A value is an `i64`. On a 32-bit machine it is always sign-extended from its low half, which
//! keeps both signed and unsigned order, so one set of comparisons serves every word size.

use super::{Format, RealOp, Request, Width, Word};

/// A slot of the register file: a machine's own register, a temporary or a fixed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Reg(u16);

impl Reg {
    /// The size of the file. A power of two, so that a mask can stand in for a bounds check.
    pub const SLOTS: usize = 2048;
    /// Always reads as 0. Nothing writes it.
    pub const ZERO: Reg = Reg(2047);
    /// In `Code::Stored`, reads as the address after the running instruction.
    pub const NEXT: Reg = Reg(2046);
    const FIRST_TEMPORARY: u16 = 1536;
    pub const TEMPORARIES: usize = 500;

    pub const fn new(index: usize) -> Reg {
        assert!(index < Self::FIRST_TEMPORARY as usize);
        Reg(index as u16)
    }

    /// A scratch register. An instruction sets it before reading it, and it dies with the instruction.
    pub const fn temporary(number: usize) -> Reg {
        assert!(number < Self::TEMPORARIES);
        Reg(Self::FIRST_TEMPORARY + number as u16)
    }

    pub const fn index(self) -> usize {
        self.0 as usize % Self::SLOTS
    }

    /// Whether this is one of `Program::registers`.
    pub const fn lasts(self) -> bool {
        self.0 < Self::FIRST_TEMPORARY
    }

    pub const fn plus(self, offset: i64) -> Operand {
        Operand { reg: self, offset }
    }
}

/// A register plus a constant, wrapped to the word. Packed so that an `Op` fits in 16 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed(2))]
pub(crate) struct Operand {
    pub reg: Reg,
    pub offset: i64,
}

impl Operand {
    pub const fn constant(value: i64) -> Operand {
        Reg::ZERO.plus(value)
    }
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Self {
        reg.plus(0)
    }
}

/// A comparison. The low three bits say whether it holds for less, equal and greater, and the
/// fourth that the order is unsigned, so that testing one takes no branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cond {
    Lt = 0b0001,
    Eq = 0b0010,
    Le = 0b0011,
    Gt = 0b0100,
    Ne = 0b0101,
    Ge = 0b0110,
    Below = 0b1001,
    AtMost = 0b1011,
    Above = 0b1100,
    AtLeast = 0b1110,
}

impl Cond {
    #[inline(always)]
    pub fn holds(self, a: i64, b: i64) -> bool {
        let flip = (self as i64 >> 3) << 63;
        let (a, b) = (a ^ flip, b ^ flip);
        (self as u8 >> (u8::from(a >= b) + u8::from(a > b))) & 1 == 1
    }

    /// The same comparison, with its operands swapped.
    #[cfg(feature = "native")]
    pub fn mirrored(self) -> Cond {
        match self {
            Cond::Lt => Cond::Gt,
            Cond::Le => Cond::Ge,
            Cond::Gt => Cond::Lt,
            Cond::Ge => Cond::Le,
            Cond::Below => Cond::Above,
            Cond::AtMost => Cond::AtLeast,
            Cond::Above => Cond::Below,
            Cond::AtLeast => Cond::AtMost,
            Cond::Eq | Cond::Ne => self,
        }
    }

    pub fn negated(self) -> Cond {
        match self {
            Cond::Lt => Cond::Ge,
            Cond::Eq => Cond::Ne,
            Cond::Le => Cond::Gt,
            Cond::Gt => Cond::Le,
            Cond::Ne => Cond::Eq,
            Cond::Ge => Cond::Lt,
            Cond::Below => Cond::AtLeast,
            Cond::AtMost => Cond::Above,
            Cond::Above => Cond::AtMost,
            Cond::AtLeast => Cond::Below,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinOp {
    Add,
    Sub,
    /// Unsigned subtraction that stops at 0.
    SubOrZero,
    Mul,
    /// Rounds toward zero. The lowest integer divided by -1 wraps.
    Div,
    /// The remainder with the sign of the dividend.
    Rem,
    /// The remainder that is never negative.
    Modulo,
    /// `a - b` unless that is negative, and else `a`: a cheap `Modulo` for `a` below `2 * b`.
    Reduce,
    And,
    Or,
    Xor,
    Min,
    Max,
    /// Each shift takes its count modulo the word's size.
    ShiftLeft,
    ShiftRightUnsigned,
    ShiftRight,
    /// The exponent is unsigned, and the result wraps.
    Power,
}

impl BinOp {
    /// The meaning of the operation, for both engines. `None` is a division by zero.
    #[inline(always)]
    pub fn apply(self, word: Word, a: i64, b: i64) -> Option<i64> {
        Some(word.wrap(match self {
            BinOp::Add => a.wrapping_add(b),
            BinOp::Sub => a.wrapping_sub(b),
            BinOp::SubOrZero => (a as u64).saturating_sub(b as u64) as i64,
            BinOp::Mul => a.wrapping_mul(b),
            BinOp::Div | BinOp::Rem | BinOp::Modulo if b == 0 => return None,
            BinOp::Div => a.wrapping_div(b),
            BinOp::Rem => a.wrapping_rem(b),
            BinOp::Modulo => a.wrapping_rem_euclid(b),
            BinOp::Reduce => (a as u64).min(word.wrap(a.wrapping_sub(b)) as u64) as i64,
            BinOp::And => a & b,
            BinOp::Or => a | b,
            BinOp::Xor => a ^ b,
            BinOp::Min => a.min(b),
            BinOp::Max => a.max(b),
            BinOp::ShiftLeft => a << (b as u32 % word.bits()),
            BinOp::ShiftRightUnsigned => {
                ((a as u64 & u64::MAX >> (64 - word.bits())) >> (b as u32 % word.bits())) as i64
            }
            BinOp::ShiftRight => a >> (b as u32 % word.bits()),
            BinOp::Power => power(a, b as u64 & u64::MAX >> (64 - word.bits())),
        }))
    }

    pub fn divides(self) -> bool {
        matches!(self, BinOp::Div | BinOp::Rem | BinOp::Modulo)
    }
}

/// Not inlined, to keep the interpreter's loop small.
#[inline(never)]
fn power(mut base: i64, mut exponent: u64) -> i64 {
    let mut result: i64 = 1;
    while exponent != 0 {
        result = result.wrapping_mul(if exponent & 1 == 1 { base } else { 1 });
        (base, exponent) = (base.wrapping_mul(base), exponent >> 1);
    }
    result
}

/// Invariants, which every lowering keeps and both engines rely on:
///
/// - A jump, a halt or a trap ends its instruction when it takes effect.
/// - `Input` and `Host` may pause for input, and the instruction then starts again, so it must be
///   harmless to run the ops before them twice. The same goes for `Store`, at which a watchpoint pauses.
/// - Data and code addresses are the low 32 bits of their operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Op {
    Move {
        to: Reg,
        from: Operand,
    },
    Binary {
        op: BinOp,
        to: Reg,
        a: Reg,
        b: Operand,
    },
    /// Sets `to` to 1 if the comparison holds, and else to 0.
    Compare {
        cond: Cond,
        to: Reg,
        a: Reg,
        b: Operand,
    },
    /// Only a machine with `Cell::Byte` has reals, or widths other than `Width::Word`.
    Real {
        op: RealOp,
        to: Reg,
        a: Reg,
        b: Reg,
    },
    Load {
        width: Width,
        to: Reg,
        address: Operand,
    },
    Store {
        width: Width,
        from: Reg,
        address: Operand,
    },
    Branch {
        cond: Cond,
        a: Reg,
        b: Reg,
        target: Operand,
    },
    Jump {
        target: Operand,
    },
    Halt {
        code: Reg,
    },
    HaltIf {
        cond: Cond,
        a: Reg,
        b: Reg,
        code: Reg,
    },
    /// Faults with `Program::traps[trap]`.
    Trap {
        trap: u32,
    },
    /// Faults with `Program::traps[trap]` if the comparison holds.
    TrapIf {
        cond: Cond,
        a: Reg,
        b: Reg,
        trap: u32,
    },
    /// Stops the run before its instruction. Only a debugger puts this in.
    Pause,
    Input {
        request: Request,
        to: Reg,
    },
    Output {
        format: Format,
        from: Reg,
    },
    /// Calls `Program::hosts[host]`, for work that is rare or bulky.
    Host {
        host: u16,
        operands: [Reg; 3],
    },
}

const _: () = assert!(size_of::<Op>() == 16);

impl Op {
    pub const NOTHING: Op = Op::Move { to: Reg::temporary(0), from: Operand::constant(0) };

    pub fn set(to: Reg, from: impl Into<Operand>) -> Op {
        Op::Move { to, from: from.into() }
    }

    pub fn binary(op: BinOp, to: Reg, a: Reg, b: impl Into<Operand>) -> Op {
        Op::Binary { op, to, a, b: b.into() }
    }

    pub fn load(to: Reg, address: impl Into<Operand>) -> Op {
        Op::Load { width: Width::Word, to, address: address.into() }
    }

    pub fn store(from: Reg, address: impl Into<Operand>) -> Op {
        Op::Store { width: Width::Word, from, address: address.into() }
    }

    /// The registers that the op reads. `Reg::ZERO` fills the unused places.
    pub fn reads(self) -> [Reg; 3] {
        const NONE: Reg = Reg::ZERO;
        match self {
            Op::Move { from: only, .. } | Op::Load { address: only, .. } | Op::Jump { target: only } => {
                [only.reg, NONE, NONE]
            }
            Op::Binary { a, b, .. } | Op::Compare { a, b, .. } | Op::Store { from: a, address: b, .. } => {
                [a, b.reg, NONE]
            }
            Op::Branch { a, b, target, .. } => [a, b, target.reg],
            Op::TrapIf { a, b, .. } | Op::Real { a, b, .. } => [a, b, NONE],
            Op::HaltIf { a, b, code, .. } => [a, b, code],
            Op::Halt { code: only } | Op::Output { from: only, .. } => [only, NONE, NONE],
            Op::Host { operands, .. } => operands,
            Op::Trap { .. } | Op::Pause | Op::Input { .. } => [NONE; 3],
        }
    }

    /// The register that the op writes. A `Host` may write any.
    pub fn writes(self) -> Option<Reg> {
        match self {
            Op::Move { to, .. }
            | Op::Binary { to, .. }
            | Op::Compare { to, .. }
            | Op::Real { to, .. }
            | Op::Load { to, .. }
            | Op::Input { to, .. } => Some(to),
            _ => None,
        }
    }

    /// Whether control never goes on to the next op.
    pub fn always_leaves(self) -> bool {
        matches!(self, Op::Jump { .. } | Op::Halt { .. } | Op::Trap { .. })
    }
}
