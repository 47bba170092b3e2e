//! Lowers a use of an added instruction to ops that keep the IR's invariants.

use super::hosts::{CALLS, Host};
use super::meaning::Meaning;
use super::walk::{ALWAYS, Given, Habits, Slot, Walk, constant};
use crate::ir::{CodeBuilder, Cond, HostFn, Op, Operand, Reg};
use crate::source::{Diagnostic, Diagnostics};

/// A built-in instruction has a few ops, and an added one may have hundreds.
const MOST_OPS: usize = 32_000_000;

/// Lowers the added instructions of one program.
pub(crate) struct Lowerer {
    habits: Habits,
    traps: Vec<(&'static str, u32)>,
    ops: usize,
}

impl Lowerer {
    /// They follow the machine's own in `Program::hosts`.
    pub const HOSTS: [HostFn; 5] = CALLS;

    pub fn new(habits: Habits) -> Self {
        Self { habits, traps: Vec::new(), ops: 0 }
    }

    /// `register` gives the machine's registers, in the order of the names that `meaning` was parsed with.
    pub fn lower(
        &mut self,
        meaning: &Meaning,
        operands: &[Given],
        register: &dyn Fn(usize) -> Given,
        next: i32,
        code: &mut CodeBuilder,
    ) {
        if self.ops > MOST_OPS {
            return;
        }
        let mut trap = |message| {
            let known = self.traps.iter().find(|(known, _)| *known == message).map(|&(_, trap)| trap);
            known.unwrap_or_else(|| {
                self.traps.push_mut((message, code.add_trap(Diagnostic::error("instruction-fault", message)))).1
            })
        };
        let mut walk = Walk {
            habits: self.habits,
            operands,
            register,
            trap: &mut trap,
            next: next.into(),
            ops: Vec::new(),
            temporaries: 0,
            written: Vec::new(),
            jumps: Vec::new(),
            halts: Vec::new(),
        };
        walk.statements(&meaning.0, ALWAYS);
        let ops = walk.finish();
        // An instruction that keeps the next address and goes elsewhere is a call.
        let keeps_next = |op: &Op| matches!(op, &Op::Move { from, .. } if constant(from) == Some(next.into()));
        if ops.iter().any(keeps_next) && ops.iter().any(|op| matches!(op, Op::Jump { .. } | Op::Branch { .. })) {
            code.takes_address(next);
        }
        self.ops += ops.len();
        code.extend(ops);
    }

    pub fn check_size(&self, diagnostics: &mut Diagnostics) {
        if self.ops > MOST_OPS {
            diagnostics.push(Diagnostic::error(
                "too-large",
                "the program's added instructions come to over 32 million operations",
            ));
        }
    }
}

impl Walk<'_> {
    fn finish(mut self) -> Vec<Op> {
        self.write_registers();
        let mut exits = Vec::new();
        for [guard, code] in std::mem::take(&mut self.halts) {
            let code = self.reg(code);
            exits.push(if guard == ALWAYS {
                Op::Halt { code }
            } else {
                Op::HaltIf { cond: Cond::Ne, a: self.reg(guard), b: Reg::ZERO, code }
            });
        }
        // The last assignment to the pc is the one that counts.
        for [guard, target] in std::mem::take(&mut self.jumps).into_iter().rev() {
            exits.push(if guard == ALWAYS {
                Op::Jump { target }
            } else {
                Op::Branch { cond: Cond::Ne, a: self.reg(guard), b: Reg::ZERO, target }
            });
        }
        exits.truncate(exits.iter().position(|op| op.always_leaves()).map_or(exits.len(), |last| last + 1));
        self.ops.extend(exits);
        self.make_stores_safe();
        tidy(self.ops)
    }

    /// Every value is in terms of the registers as they were, so one that is still wanted is first copied.
    fn write_registers(&mut self) {
        self.written.reverse();
        while let Some((slot, value)) = self.written.pop() {
            let Slot::Machine(Given::Register(reg)) = slot else { continue };
            let old = self.emit(|to| Op::set(to, reg));
            let later = self
                .written
                .iter_mut()
                .map(|(_, value)| value)
                .chain(self.jumps.iter_mut().chain(&mut self.halts).flatten());
            later.filter(|value| reg == { value.reg }).for_each(|value| value.reg = old);
            self.ops.push(Op::set(reg, value));
        }
    }

    /// An engine may start an instruction again from a store, and native code from any op that can stop it. Where
    /// that could repeat an effect, the store is a host call, and both engines then take the instruction whole.
    fn make_stores_safe(&mut self) {
        let is_plain = |op: &Op| is_pure(op) || matches!(op, Op::Jump { .. } | Op::Branch { .. });
        let has_effect =
            |op: &Op| matches!(op, Op::Input { .. } | Op::Output { .. } | Op::Host { .. } | Op::Store { .. });
        let ops = std::mem::take(&mut self.ops);
        for (place, &op) in ops.iter().enumerate() {
            let op = match op {
                Op::Store { from, address, .. }
                    if ops[..place].iter().any(has_effect) || !ops[place + 1..].iter().all(is_plain) =>
                {
                    let operands = [self.reg(ALWAYS), self.reg(address), from];
                    self.host(Host::Store, operands)
                }
                _ => op,
            };
            self.ops.push(op);
        }
    }
}

fn is_pure(op: &Op) -> bool {
    matches!(op, Op::Move { .. } | Op::Compare { .. }) || matches!(op, Op::Binary { op, .. } if !op.divides())
}

/// Drops what is not used, and joins what a built-in instruction would have in one op.
fn tidy(ops: Vec<Op>) -> Vec<Op> {
    // The latest is first.
    let mut kept: Vec<Op> = Vec::new();
    for mut op in ops.into_iter().rev() {
        let scratch = op.writes().filter(|reg| !reg.lasts());
        let uses = kept.iter().flat_map(|later| later.reads()).filter(|&read| Some(read) == scratch).count();
        match (scratch, uses, kept.last_mut(), &mut op) {
            (Some(_), 0, _, op) if is_pure(op) => continue,
            (
                Some(scratch),
                1,
                Some(&mut Op::Move { to: place, from }),
                Op::Move { to, .. }
                | Op::Binary { to, .. }
                | Op::Compare { to, .. }
                | Op::Load { to, .. }
                | Op::Input { to, .. },
            ) if from == Operand::from(scratch) => {
                *to = place;
                kept.pop();
            }
            (
                Some(scratch),
                1,
                Some(Op::Branch { cond: taken, a: left, b: right, .. }),
                &mut Op::Compare { cond, a, b, .. },
            ) if (*taken, *left, *right) == (Cond::Ne, scratch, Reg::ZERO) && b.offset == 0 => {
                (*taken, *left, *right) = (cond, a, b.reg);
                continue;
            }
            _ => {}
        }
        kept.push(op);
    }
    kept.reverse();
    kept
}
