//! Which registers a program keeps its pointers in. Most machines do not say, so it is told from how the code uses them.

use super::calls::zero_registers;
use crate::ir::{BinOp, Code, Op, Program, Reg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Working,
    /// It is set once, as a pointer to the globals is.
    Fixed,
    /// It is only stepped from where it starts, as a heap pointer is.
    Stepped,
    /// It is also loaded, or set from another register, as a frame pointer is.
    Reset,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    as_base: usize,
    constants: usize,
    /// Writes that add to its own value, load through it, or do neither.
    steps: usize,
    reloads: usize,
    resets: usize,
    is_number: bool,
}

/// A role for each slot of the register file.
pub(crate) fn roles(program: &Program) -> Vec<Role> {
    let mut roles = vec![Role::Working; Reg::SLOTS];
    let Code::Listed(code) = &program.code else { return roles };
    let (zeros, mut uses, mut copies) = (zero_registers(program), vec![Uses::default(); Reg::SLOTS], Vec::new());
    for &op in &code.ops {
        match op {
            Op::Load { address, .. } | Op::Store { address, .. } => uses[address.reg.index()].as_base += 1,
            Op::Move { to, from } if to != from.reg && { from.offset } != 0 => uses[from.reg.index()].as_base += 1,
            _ => {}
        }
        let Some(to) = op.writes() else { continue };
        let (own, [a, b, _]) = (&mut uses[to.index()], op.reads());
        match op {
            Op::Move { .. } if zeros.contains(&a) => own.constants += 1,
            Op::Move { .. } | Op::Binary { op: BinOp::Add | BinOp::Sub | BinOp::SubOrZero, .. } => {
                *(if a == to || b == to { &mut own.steps } else { &mut own.resets }) += 1;
                copies.extend([(a, to), (b, to)]);
            }
            Op::Load { .. } if a == to => own.reloads += 1,
            Op::Load { .. } => own.resets += 1,
            _ => (own.resets, own.is_number) = (own.resets + 1, true),
        }
    }
    let are_named = program.registers.iter().any(|register| register.is_pointer);
    // A working register is set afresh for each access through it.
    let is_base = |index: usize| {
        let own = uses[index];
        let fresh = own.constants + own.resets + own.reloads;
        own.as_base >= 2 && own.as_base > fresh && !zeros.contains(&Reg::new(index))
    };
    for (index, register) in program.registers.iter().enumerate() {
        let own = uses[index];
        let sets_a_pointer =
            || copies.iter().any(|(from, to)| from.index() == index && to.lasts() && is_base(to.index()));
        let is_seldom_used = own.constants == 1 && own.resets > 0 && !own.is_number;
        if if are_named { register.is_pointer } else { is_base(index) || is_seldom_used && sets_a_pointer() } {
            let settings = own.constants + own.resets + own.reloads + usize::from(register.is_pointer);
            roles[index] = match (settings, own.steps) {
                (0 | 1, 0) => Role::Fixed,
                (0 | 1, _) => Role::Stepped,
                _ => Role::Reset,
            };
        }
    }
    roles
}
