//! Makes the narrow ops of a program.
//!
//! A constant that is added to a register waits until the register's value is needed, and meanwhile goes into the
//! offsets of loads and stores. So a push and a pop cancel, and neither waits for the other's stack pointer.

use super::groups::{Kind, number_of};
use super::window::slot;
use crate::ir::{BinOp, Cond, Listed, Op, Operand, Reg, Width, Word};

/// An op whose registers are slots of a `Window`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Narrow {
    /// The group that starts here.
    pub group: u8,
    pub kind: Kind,
    pub to: u8,
    pub a: u8,
    pub b: u8,
    pub cond: Cond,
    /// The register that an addition is waiting for.
    pub behind: u8,
    pub constant: i32,
    /// For a jump: the number of its instruction plus one, less that of its target if that is fixed.
    pub span: i32,
}

/// What is needed to stop at a narrow op.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    /// The index of the op that it came from.
    pub op: u32,
    /// What is waiting to be added.
    pub lag: i32,
}

pub(super) const NO_START: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Narrowed {
    pub ops: Vec<Narrow>,
    pub origins: Vec<Origin>,
    /// For each address: the number of its instruction, and its first narrow op unless an addition is waiting there.
    pub starts: Vec<[u32; 2]>,
    /// While it is being made: the register and the constant that are waiting.
    waiting: (u8, i32),
}

/// DISM's subtraction stops at zero.
#[inline(always)]
pub(super) fn subtraction(word: Word) -> BinOp {
    if word == Word::Unsigned32 { BinOp::SubOrZero } else { BinOp::Sub }
}

impl Narrowed {
    pub fn of(word: Word, code: &Listed) -> Self {
        let plain: Vec<Narrow> = (0..code.ops.len()).map(|at| narrow(word, code, at)).collect();
        let is_fixed_jump = |op: &Narrow| matches!(op.kind, Kind::Branch | Kind::Jump);
        let mut is_target = vec![false; code.by_address.len()];
        plain.iter().filter(|op| is_fixed_jump(op)).for_each(|op| is_target[op.constant as usize] = true);

        let mut this = Self { starts: vec![[0, NO_START]; code.by_address.len()], ..Self::default() };
        for (number, instruction) in (0..).zip(&code.instructions) {
            if is_target[instruction.address as usize] {
                this.catch_up(instruction.ops.start);
            }
            if this.waiting.1 == 0 {
                this.starts[instruction.address as usize] = [number, this.ops.len() as u32];
            }
            instruction.ops.clone().for_each(|at| this.add(plain[at as usize], at));
        }
        for at in 0..this.ops.len() {
            this.ops[at].group = number_of(this.ops[at..].iter().map(|op| op.kind));
            if is_fixed_jump(&this.ops[at]) {
                let [number, start] = this.starts[this.ops[at].constant as usize];
                (this.ops[at].constant, this.ops[at].span) = (start as i32, this.ops[at].span - number as i32);
            }
        }
        // So that every op has two after it.
        this.ops.extend(this.ops.last().copied().into_iter().cycle().take(2));
        this
    }

    fn add(&mut self, mut op: Narrow, at: u32) {
        let (register, lag) = self.waiting;
        let is_based = matches!(op.kind, Kind::Move | Kind::Load) || op.kind == Kind::Store && op.to != register;
        let shifted = op.constant.checked_add(lag);
        match (op.kind, shifted) {
            (Kind::Move, Some(lag)) if op.to == op.a && (op.a == register || self.waiting.1 == 0) => {
                return self.waiting = (op.a, lag);
            }
            (_, Some(constant)) if is_based && op.a == register => op.constant = constant,
            _ if is_based && op.a != register => {}
            (Kind::Add | Kind::Sub | Kind::Mul | Kind::Compare, _) if op.a != register && op.b != register => {}
            _ => self.catch_up(at),
        }
        self.push(op, at);
        if op.kind != Kind::Store && op.to == register {
            self.waiting.1 = 0;
        }
    }

    fn catch_up(&mut self, at: u32) {
        let (register, constant) = self.waiting;
        if constant != 0 {
            self.push(Narrow { kind: Kind::Move, to: register, a: register, constant, ..BLANK }, at);
            self.waiting.1 = 0;
        }
    }

    fn push(&mut self, op: Narrow, at: u32) {
        self.ops.push(Narrow { behind: self.waiting.0, ..op });
        self.origins.push(Origin { op: at, lag: self.waiting.1 });
    }
}

const BLANK: Narrow =
    Narrow { group: 0, kind: Kind::Other, to: 0, a: 0, b: 0, cond: Cond::Eq, behind: 0, constant: 0, span: 0 };

/// A fixed jump has the address of its target, for now.
fn narrow(word: Word, code: &Listed, at: usize) -> Narrow {
    let (op, span) = (code.ops[at], code.owners[at] as i32 + 1);
    let [a, b, _] = op.reads().map(slot);
    let plain = Narrow { to: op.writes().map_or(0, slot), a, b, span, ..BLANK };
    let with =
        |kind, operand: Operand, narrow| Some(Narrow { kind, constant: operand.offset.try_into().ok()?, ..narrow });
    let is_fixed = |target: Operand| target.reg == Reg::ZERO && code.index_of(target.offset as i32).is_some();
    let narrowed = match op {
        Op::Move { from, .. } => with(Kind::Move, from, plain),
        Op::Load { width: Width::Word, address, .. } => with(Kind::Load, address, plain),
        Op::Store { width: Width::Word, address, .. } => with(Kind::Store, address, Narrow { to: a, a: b, ..plain }),
        Op::Binary { op: BinOp::Add, b, .. } if b.reg == Reg::ZERO => with(Kind::Move, b, plain),
        Op::Binary { op, b: b @ Operand { offset: 0, .. }, .. } => match op {
            BinOp::Add => with(Kind::Add, b, plain),
            BinOp::Mul => with(Kind::Mul, b, plain),
            _ => with(Kind::Sub, b, plain).filter(|_| op == subtraction(word)),
        },
        Op::Compare { cond, b, .. } => with(Kind::Compare, b, Narrow { cond, ..plain }),
        Op::Branch { cond, target, .. } if is_fixed(target) => with(Kind::Branch, target, Narrow { cond, ..plain }),
        Op::Jump { target } => with(if is_fixed(target) { Kind::Jump } else { Kind::Computed }, target, plain),
        _ => None,
    };
    narrowed.unwrap_or(plain)
}
