//! Works through one use of an added instruction, and makes an op for each step.
//!
//! An op cannot skip another, so both arms of a condition are worked out, and a guard of 1 or 0 says which counts.
//! No register is written here. What each is to become is collected, so that a fault leaves them as they were.

use super::hosts::{FORMATS, Host};
use super::meaning::{Expression, Name, Statement};
use crate::ir::{BinOp, Cond, Format, Op, Operand, Reg, Request, Word};

pub(super) const ALWAYS: Operand = Operand::constant(1);
const ZERO: Operand = Operand::constant(0);

/// What is the same for all of a machine's instructions.
#[derive(Clone, Copy)]
pub(crate) struct Habits {
    pub word: Word,
    pub request: Request,
    pub format: Format,
    /// How many host calls the machine has of its own.
    pub own_hosts: u16,
}

/// What an operand, or the name of a register, stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Given {
    Register(Reg),
    Pc,
    Number(i64),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slot {
    Machine(Given),
    Local(usize),
}

pub(super) struct Walk<'a> {
    pub habits: Habits,
    pub operands: &'a [Given],
    pub register: &'a dyn Fn(usize) -> Given,
    pub trap: &'a mut dyn FnMut(&'static str) -> u32,
    pub next: i64,
    pub ops: Vec<Op>,
    pub temporaries: usize,
    pub written: Vec<(Slot, Operand)>,
    /// Each with its guard, in the order of the text.
    pub jumps: Vec<[Operand; 2]>,
    pub halts: Vec<[Operand; 2]>,
}

pub(super) fn constant(operand: Operand) -> Option<i64> {
    ({ operand.reg } == Reg::ZERO).then_some(operand.offset)
}

impl Walk<'_> {
    pub fn emit(&mut self, op: impl FnOnce(Reg) -> Op) -> Reg {
        let to = Reg::temporary(self.temporaries);
        self.temporaries += 1;
        self.ops.push(op(to));
        to
    }

    pub fn reg(&mut self, value: Operand) -> Reg {
        if value.offset == 0 { value.reg } else { self.emit(|to| Op::set(to, value)) }
    }

    pub fn host(&self, host: Host, operands: [Reg; 3]) -> Op {
        Op::Host { host: self.habits.own_hosts + host as u16, operands }
    }

    fn binary(&mut self, op: BinOp, a: Operand, b: Operand) -> Operand {
        let word = self.habits.word;
        match (op, constant(a), constant(b)) {
            (_, Some(a), Some(b)) if let Some(value) = op.apply(word, a, b) => Operand::constant(value),
            (BinOp::Add, _, Some(amount)) => a.reg.plus(word.wrap(amount.wrapping_add(a.offset))),
            (BinOp::Add, Some(_), None) => self.binary(op, b, a),
            (BinOp::Sub, _, Some(amount)) => {
                self.binary(BinOp::Add, a, Operand::constant(word.wrap(amount.wrapping_neg())))
            }
            _ => {
                let a = self.reg(a);
                self.emit(|to| Op::binary(op, to, a, b)).into()
            }
        }
    }

    fn compare(&mut self, cond: Cond, a: Operand, b: Operand) -> Operand {
        if let Some((a, b)) = constant(a).zip(constant(b)) {
            return Operand::constant(cond.holds(a, b).into());
        }
        let a = self.reg(a);
        self.emit(|to| Op::Compare { cond, to, a, b }).into()
    }

    /// 1 if the value is not 0, and else 0.
    fn truth(&mut self, value: Operand) -> Operand {
        let is_truth = self.ops.iter().any(|op| matches!(op, Op::Compare { to, .. } if value == (*to).into()));
        if is_truth { value } else { self.compare(Cond::Ne, value, ZERO) }
    }

    /// The guards of the two arms of a condition, inside `guard`.
    fn arms(&mut self, guard: Operand, truth: Operand) -> [Operand; 2] {
        let then = if guard == ALWAYS { truth } else { self.binary(BinOp::And, guard, truth) };
        [then, self.binary(BinOp::Xor, then, guard)]
    }

    fn select(&mut self, truth: Operand, then: Operand, otherwise: Operand) -> Operand {
        if let Some(known) = constant(truth) {
            return if known == 0 { otherwise } else { then };
        }
        // As products, so that the sanitizer sees no use of the value that is not chosen.
        let untruth = self.binary(BinOp::Xor, truth, ALWAYS);
        let parts = [self.binary(BinOp::Mul, truth, then), self.binary(BinOp::Mul, untruth, otherwise)];
        self.binary(BinOp::Add, parts[0], parts[1])
    }

    fn slot(&self, name: Name) -> Slot {
        match name {
            Name::Operand(place) => Slot::Machine(self.operands[place]),
            Name::Register(number) => Slot::Machine((self.register)(number)),
            Name::Pc => Slot::Machine(Given::Pc),
            Name::Local(local) => Slot::Local(local),
        }
    }

    fn read(&self, slot: Slot) -> Operand {
        match (self.written.iter().find(|(written, _)| *written == slot), slot) {
            (Some(&(_, value)), _) => value,
            (_, Slot::Machine(Given::Register(reg))) => reg.into(),
            (_, Slot::Machine(Given::Pc)) => Operand::constant(self.next),
            (_, Slot::Machine(Given::Number(number))) => Operand::constant(self.habits.word.wrap(number)),
            (_, Slot::Local(_)) => ZERO,
        }
    }

    pub fn statements(&mut self, statements: &[Statement], guard: Operand) {
        statements.iter().filter(|_| guard != ZERO).for_each(|statement| self.statement(statement, guard));
    }

    fn statement(&mut self, statement: &Statement, guard: Operand) {
        match statement {
            Statement::Assign(name, value) => {
                let (slot, value) = (self.slot(*name), self.value(value, guard));
                self.jumps.extend((slot == Slot::Machine(Given::Pc)).then_some([guard, value]));
                let value = self.select(guard, value, self.read(slot));
                self.written.retain(|(written, _)| *written != slot);
                self.written.push((slot, value));
            }
            Statement::Store(address, value) => {
                let (address, value) = (self.value(address, guard), self.value(value, guard));
                let op = match (guard == ALWAYS, self.reg(value)) {
                    (true, from) => Op::store(from, address),
                    (false, from) => {
                        let operands = [self.reg(guard), self.reg(address), from];
                        self.host(Host::Store, operands)
                    }
                };
                self.ops.push(op);
            }
            Statement::If(condition, then, otherwise) => {
                let condition = self.value(condition, guard);
                let truth = self.truth(condition);
                let arms = self.arms(guard, truth);
                self.statements(then, arms[0]);
                self.statements(otherwise, arms[1]);
            }
            Statement::Output(format, value) => {
                let (format, value) = (format.unwrap_or(self.habits.format), self.value(value, guard));
                let op = if guard == ALWAYS {
                    Op::Output { format, from: self.reg(value) }
                } else {
                    let place = FORMATS.iter().position(|&known| known == format).unwrap_or_default();
                    let operands = [guard, value, Operand::constant(place as i64)].map(|operand| self.reg(operand));
                    self.host(Host::Output, operands)
                };
                self.ops.push(op);
            }
            Statement::Halt(code) => {
                let code = self.value(code, guard);
                self.halts.push([guard, code]);
            }
            Statement::Fault(message) => {
                let op = Op::TrapIf { cond: Cond::Ne, a: self.reg(guard), b: Reg::ZERO, trap: (self.trap)(message) };
                self.ops.push(op);
            }
        }
    }

    /// Where `guard` is 0 the value is not used, and to work it out must not fault.
    fn value(&mut self, expression: &Expression, guard: Operand) -> Operand {
        match expression {
            &Expression::Number(number) => Operand::constant(self.habits.word.wrap(number)),
            &Expression::Name(name) => self.read(self.slot(name)),
            Expression::Input => {
                let request = self.habits.request;
                self.emit(|to| Op::Input { request, to }).into()
            }
            Expression::Load(address) => {
                let address = self.value(address, guard);
                if guard == ALWAYS {
                    return self.emit(|to| Op::load(to, address)).into();
                }
                let operands = [self.reg(guard), self.reg(address), self.emit(|to| Op::set(to, ZERO))];
                self.ops.push(self.host(Host::Load, operands));
                operands[2].into()
            }
            Expression::Choice(parts) => {
                let condition = self.value(&parts[0], guard);
                let truth = self.truth(condition);
                let arms = self.arms(guard, truth);
                let values = [self.value(&parts[1], arms[0]), self.value(&parts[2], arms[1])];
                self.select(truth, values[0], values[1])
            }
            Expression::Binary(operator @ ("&&" | "||"), sides) => {
                let left = self.value(&sides[0], guard);
                let left = self.truth(left);
                let arm = self.arms(guard, left)[usize::from(*operator == "||")];
                let right = self.value(&sides[1], arm);
                let right = self.truth(right);
                self.binary(if *operator == "||" { BinOp::Or } else { BinOp::And }, left, right)
            }
            Expression::Binary(operator, sides) => {
                let (a, b) = (self.value(&sides[0], guard), self.value(&sides[1], guard));
                let b = if matches!(*operator, "/" | "%") { self.select(guard, b, ALWAYS) } else { b };
                self.operation(operator, a, b)
            }
        }
    }

    fn operation(&mut self, operator: &str, a: Operand, b: Operand) -> Operand {
        let is_signed = self.habits.word != Word::Unsigned32;
        let order = |signed, unsigned| if is_signed { signed } else { unsigned };
        let op = match operator {
            "==" => return self.compare(Cond::Eq, a, b),
            "!=" => return self.compare(Cond::Ne, a, b),
            "<" => return self.compare(order(Cond::Lt, Cond::Below), a, b),
            "<=" => return self.compare(order(Cond::Le, Cond::AtMost), a, b),
            ">" => return self.compare(order(Cond::Gt, Cond::Above), a, b),
            ">=" => return self.compare(order(Cond::Ge, Cond::AtLeast), a, b),
            "/" | "%" if !is_signed => return self.unsigned_division(a, b)[usize::from(operator == "%")],
            "**" if is_signed => return self.signed_power(a, b),
            "pow" => {
                let (a, b) = (self.reg(a), self.reg(b));
                let to = self.emit(|to| Op::set(to, ZERO));
                self.ops
                    .push(self.host(if self.habits.word.bits() == 32 { Host::Pow32 } else { Host::Pow64 }, [to, a, b]));
                return to.into();
            }
            "**" => BinOp::Power,
            "+" => BinOp::Add,
            "-" => BinOp::Sub,
            "*" => BinOp::Mul,
            "/" => BinOp::Div,
            "%" => BinOp::Rem,
            "&" => BinOp::And,
            "|" => BinOp::Or,
            "^" => BinOp::Xor,
            "<<" => BinOp::ShiftLeft,
            _ if is_signed => BinOp::ShiftRight,
            _ => BinOp::ShiftRightUnsigned,
        };
        self.binary(op, a, b)
    }

    /// The quotient and the remainder. Half the dividend is never negative, so a signed division of it is at most 1 out.
    fn unsigned_division(&mut self, a: Operand, b: Operand) -> [Operand; 2] {
        let (a, b) = (self.reg(a).into(), self.reg(b).into());
        let half = self.binary(BinOp::ShiftRightUnsigned, a, ALWAYS);
        let halved = self.binary(BinOp::Div, half, b);
        // A divisor with its top bit set seems negative, and goes in at most once.
        let halved = self.binary(BinOp::Max, halved, ZERO);
        let rough = self.binary(BinOp::Add, halved, halved);
        let product = self.binary(BinOp::Mul, rough, b);
        let left = self.binary(BinOp::Sub, a, product);
        let more = self.compare(Cond::AtLeast, left, b);
        let excess = self.binary(BinOp::Mul, more, b);
        [self.binary(BinOp::Add, rough, more), self.binary(BinOp::Sub, left, excess)]
    }

    /// A negative power is a fraction, which rounds to 0 unless the base is 1 or -1.
    fn signed_power(&mut self, base: Operand, exponent: Operand) -> Operand {
        let (power, above) = (self.binary(BinOp::Power, base, exponent), self.binary(BinOp::Add, base, ALWAYS));
        let tests = [self.compare(Cond::Ge, exponent, ZERO), self.compare(Cond::AtMost, above, Operand::constant(2))];
        let is_whole = self.binary(BinOp::Or, tests[0], tests[1]);
        self.binary(BinOp::Mul, power, is_whole)
    }
}
