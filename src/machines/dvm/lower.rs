//! The meaning of DvmAsm's operations.

use std::sync::Arc;

use super::assembly::{self, Address, Assembly, Operation, Target};
use super::externals::{self, heap};
use super::flow::{stack_depths, taken_operations};
use super::hazards::hazards;
use super::ia32::{Image, Layout};
use super::memory::{self, EXIT_ADDRESS, FIRST_EXTERNAL, SPARE_BYTES, STACK_BOTTOM, STACK_TOP, THREAD_BYTES};
use super::registers::{ACCUMULATOR, AX, COMPARED, CX, SP, reg};
use super::table::Action;
use crate::ir::{
    BinOp, Cell, Code, CodeBuilder, Cond, Fault, Guest, MemoryLayout, Op, Operand, Program, RealOp, Reg, Register,
    Rewording, Scene, Stop, Symbols, Width, Word, real_bits,
};
use crate::source::Diagnostic;

const ADDRESS: Reg = Reg::temporary(0);
const X: Reg = Reg::temporary(1);
const Y: Reg = Reg::temporary(2);
const Z: Reg = Reg::temporary(3);

const CALL_EXTERNAL: u16 = 0;
const REAL_REMAINDER: u16 = 1;

pub(super) fn lower(assembly: &Assembly, image: Image) -> Program {
    let layout = &image.layout;
    let mut code = CodeBuilder::default();
    let range_trap = code.add_trap(Diagnostic::error("bad-jump", "`jmx` has no label with this number"));
    let mut lowering = Lowering { code, layout, range_trap, pushed: 0 };
    for ((index, operation), depth) in assembly.operations.iter().enumerate().zip(stack_depths(assembly)) {
        let (address, next) = (layout.operations[index], layout.operations[index + 1]);
        lowering.code.begin_sized(address, next - address, operation.span);
        operation.call.into_iter().for_each(|call| lowering.code.expanded_from(call));
        match operation.row.action {
            Action::Invoke => lowering.invoke(operation, assembly.target(operation.operands[0]), next, depth),
            _ => lowering.operation(operation),
        }
    }
    taken_operations(assembly).into_iter().for_each(|index| lowering.code.takes_address(layout.operations[index]));
    let (code, traps) = lowering.code.finish();

    let process = layout.end;
    let thread = process + assembly.process_bytes.next_multiple_of(4) as i32 + SPARE_BYTES;
    let end = (thread + THREAD_BYTES + 7) & !7;
    let mut registers = Vec::from(assembly::Register::NAMES.map(Register::named));
    for (register, initial) in
        [(assembly::Register::Sp, STACK_TOP - 4), (assembly::Register::Pp, process), (assembly::Register::Tp, thread)]
    {
        registers[register as usize].initial = initial.into();
    }
    [assembly::Register::Sp, assembly::Register::Bp]
        .into_iter()
        .for_each(|pointer| registers[pointer as usize].is_pointer = true);
    let symbols = symbols(assembly, layout);
    registers.push(Register { is_real: true, ..Register::named("a") });
    registers.extend(["compared left", "compared right"].map(Register::hidden));
    registers.push(Register { initial: 1, ..Register::hidden("seed") });
    registers.extend(heap::registers(layout.data, end));
    let (hazards, unknown) = (hazards(assembly, layout, process, thread), assembly.unknown_externals.clone());
    let reword = move |fault: &Fault, scene: &Scene| {
        externals::unknown_call(fault, scene.registers[Z.index()], &unknown).or_else(|| memory::reword(fault, scene))
    };
    let memory = MemoryLayout {
        cell: Cell::Byte,
        first: STACK_BOTTOM,
        cells: end.abs_diff(STACK_BOTTOM),
        initial: vec![(STACK_TOP - 4, EXIT_ADDRESS.into())],
        read_only: std::iter::once(STACK_TOP..layout.data).collect(),
        hole: STACK_TOP..0,
        zeroed: process..end,
        image: image.runs,
    };
    let program = Program::new(Word::Signed32, registers, memory, Code::Listed(code));
    Program {
        traps,
        symbols,
        hosts: vec![externals::call, real_remainder],
        reword: Rewording(Arc::new(reword)),
        hazards,
        halt: "ret",
        ..program
    }
}

fn symbols(assembly: &Assembly, layout: &Layout) -> Symbols {
    let mut symbols = Symbols::default();
    for (name, label) in &assembly.names {
        let is_code = matches!(assembly.labels.get(*label as usize), Some(Some(Target::Operation(_))));
        let list = if is_code { &mut symbols.labels } else { &mut symbols.data_labels };
        list.push((name.clone(), layout.resolve(assembly::Value::at(assembly::Anchor::Label(*label), 0))));
    }
    // A routine goes by its global name.
    symbols.labels.sort_by_key(|(name, address)| (*address, name.starts_with('_')));
    symbols
}

fn real_remainder(guest: &mut dyn Guest, [address, ..]: [Reg; 3]) -> Result<(), Stop> {
    let address = guest.get(address);
    let [a, b] = [guest.get(ACCUMULATOR), guest.load_as(Width::Real, address)?].map(|bits| f64::from_bits(bits as u64));
    guest.set(ACCUMULATOR, real_bits(a % b));
    Ok(())
}

struct Lowering<'a> {
    code: CodeBuilder,
    layout: &'a Layout,
    range_trap: u32,
    /// Bytes pushed by this operation, by which `sp` has yet to move. It moves last, so that a
    /// fault, or an external that must wait for input, leaves it as it was.
    pushed: i64,
}

impl Lowering<'_> {
    fn operation(&mut self, operation: &Operation) {
        use assembly::Operand as Source;
        let none = Source::Literal(assembly::Value::default());
        let [p, q] = [0, 1].map(|place| operation.operands.get(place).copied().unwrap_or(none));
        let [left, right] = COMPARED;
        match operation.row.action {
            Action::MoveWord => self.assign(p, Width::Word, |this| this.value(q, Width::Word)),
            Action::MoveByte if matches!(p, Source::Store(_)) => {
                self.assign(p, Width::Byte, |this| this.value(q, Width::Byte))
            }
            Action::MoveByte => {
                self.low_byte(q, Y);
                self.set_low_byte(p);
            }
            Action::ExtendByte => self.assign(p, Width::Word, |this| this.low_byte(q, Y)),
            Action::LoadAddress => self.assign(p, Width::Word, |this| this.address_of(q)),
            Action::Exchange => {
                // The store goes first, as its address may use the register.
                let (first, second) = if matches!(q, Source::Store(_)) { (q, p) } else { (p, q) };
                let old = self.value(first, Width::Word);
                self.code.push(Op::set(Z, old));
                self.assign(first, Width::Word, |this| this.value(second, Width::Word));
                self.assign(second, Width::Word, |_| Z.into());
            }
            Action::Binary(op) => {
                let b = self.value(q, Width::Word);
                self.modify(p, |to| Op::binary(op, to, to, b));
            }
            Action::Negate => self.modify(p, |to| Op::binary(BinOp::Sub, to, Reg::ZERO, to)),
            Action::Not => self.modify(p, |to| Op::binary(BinOp::Xor, to, to, Operand::constant(-1))),
            Action::Zero => self.assign(p, Width::Word, |_| Operand::constant(0)),
            Action::Step { by, .. } => self.modify(p, |to| Op::set(to, to.plus(by))),
            Action::SetByte(cond) => {
                self.code.push(Op::Compare { cond, to: Y, a: left, b: right.into() });
                self.set_low_byte(p);
            }
            Action::Compare => {
                let (a, b) = (self.value(p, Width::Word), self.value(q, Width::Word));
                self.code.extend([Op::set(left, a), Op::set(right, b)]);
            }
            Action::Nix | Action::Nothing | Action::Invoke => {}
            Action::Return => self.code.extend([
                Op::load(X, SP),
                Op::set(SP, SP.plus(4)),
                Op::set(Y, Operand::constant(EXIT_ADDRESS.into())),
                Op::HaltIf { cond: Cond::Eq, a: X, b: Y, code: AX },
                Op::Jump { target: X.into() },
            ]),
            Action::Jump | Action::Branch(_) | Action::LoopIfZero => {
                let target = self.value(p, Width::Word);
                self.code.push(match operation.row.action {
                    Action::Branch(cond) => Op::Branch { cond, a: left, b: right, target },
                    Action::LoopIfZero => Op::Branch { cond: Cond::Eq, a: CX, b: Reg::ZERO, target },
                    _ => Op::Jump { target },
                });
            }
            Action::JumpIndexed => {
                let [index, table, count] =
                    [p, q, operation.operands[2]].map(|operand| self.value(operand, Width::Word));
                self.code.push(Op::set(Y, count));
                self.code.trap_if(Cond::AtLeast, index.reg, Y, self.range_trap);
                self.code.push(Op::binary(BinOp::ShiftLeft, Y, index.reg, Operand::constant(2)));
                self.code.extend([Op::load(X, Y.plus(table.offset)), Op::Jump { target: X.into() }]);
            }
            Action::Allocate(sign) => {
                let size = self.value(p, Width::Word).offset;
                self.code.push(Op::set(SP, SP.plus(sign * size)));
            }
            Action::Push(Width::Word) => {
                self.push_all(&operation.operands);
                self.settle_stack();
            }
            Action::Pop(Width::Word) => {
                self.code.push(Op::load(Z, SP));
                // As on IA32, an address that uses `sp` sees it after the pop.
                self.pushed = -4;
                if let Source::Store(_) = p {
                    self.assign(p, Width::Word, |_| Z.into());
                }
                self.settle_stack();
                if let Source::Register(_) = p {
                    self.assign(p, Width::Word, |_| Z.into());
                }
            }
            action => self.real_operation(action, p),
        }
    }

    fn real_operation(&mut self, action: Action, p: assembly::Operand) {
        let real = |op, to, a, b| Op::Real { op, to, a, b };
        let load = |to, address| Op::Load { width: Width::Real, to, address };
        let store = |address| Op::Store { width: Width::Real, from: ACCUMULATOR, address };
        let p =
            if let assembly::Operand::Store(address) = p { self.address(address) } else { self.value(p, Width::Word) };
        match action {
            Action::LoadReal => self.code.push(load(ACCUMULATOR, p)),
            Action::StoreReal => self.code.push(store(p)),
            Action::Real(op) => self.code.extend([load(X, p), real(op, ACCUMULATOR, ACCUMULATOR, X)]),
            Action::RealRemainder => self
                .code
                .extend([Op::set(X, p), Op::Host { host: REAL_REMAINDER, operands: [X, ACCUMULATOR, Reg::ZERO] }]),
            Action::NegateReal => self.code.push(real(RealOp::Negate, ACCUMULATOR, ACCUMULATOR, Reg::ZERO)),
            Action::RealConstant(value) => self
                .code
                .extend([Op::set(X, Operand::constant(value)), real(RealOp::Convert, ACCUMULATOR, X, Reg::ZERO)]),
            Action::Convert => self.code.push(real(RealOp::Convert, ACCUMULATOR, p.reg, Reg::ZERO)),
            Action::Round(rounding) => self.code.push(real(RealOp::Round(rounding), p.reg, ACCUMULATOR, Reg::ZERO)),
            Action::CompareReal => {
                self.code.extend([
                    load(X, p),
                    real(RealOp::Order, COMPARED[0], ACCUMULATOR, X),
                    Op::set(COMPARED[1], Reg::ZERO),
                ]);
            }
            Action::Push(_) => self.code.extend([store(SP.plus(-8)), Op::set(SP, SP.plus(-8))]),
            Action::Pop(_) => self.code.extend([load(ACCUMULATOR, SP.into()), Op::set(SP, SP.plus(8))]),
            _ => unreachable!("{action:?} is not an operation on reals"),
        }
    }

    /// `depth` is how many bytes the routine has on the stack already, if that is known.
    fn invoke(&mut self, operation: &Operation, callee: Option<Target>, next: i32, depth: Option<i32>) {
        self.push_all(&operation.operands[1..]);
        let (pushed, target) = (self.pushed, self.value(operation.operands[0], Width::Word));
        let is_fixed = target.reg == Reg::ZERO;
        let target = if is_fixed { target } else { self.in_register(target, Z).into() };
        if !matches!(callee, Some(Target::External(_))) {
            self.code.takes_address(next);
            self.push_all(&[assembly::Operand::Literal(assembly::Value::number(next))]);
            self.settle_stack();
            if is_fixed {
                return self.code.push(Op::Jump { target });
            }
            // A computed call may turn out to be of an external, and is then undone.
            self.code.push(Op::set(Y, Operand::constant(FIRST_EXTERNAL.into())));
            self.code
                .extend([Op::Branch { cond: Cond::Lt, a: target.reg, b: Y, target }, Op::set(SP, SP.plus(pushed + 4))]);
        }
        let argument_bytes = depth.map_or(i32::MAX.into(), |depth| i64::from(depth) + pushed);
        self.code.extend([
            Op::set(Z, target),
            Op::set(X, SP.plus(-pushed)),
            Op::set(Y, Operand::constant(argument_bytes)),
        ]);
        self.code.push(Op::Host { host: CALL_EXTERNAL, operands: [Z, X, Y] });
        self.pushed = pushed;
        self.settle_stack();
    }

    fn push_all(&mut self, operands: &[assembly::Operand]) {
        for &operand in operands.iter().rev() {
            let value = self.value(operand, Width::Word);
            let from = self.in_register(value, X);
            self.pushed += 4;
            self.code.push(Op::store(from, SP.plus(-self.pushed)));
        }
    }

    fn settle_stack(&mut self) {
        let pushed = std::mem::take(&mut self.pushed);
        self.code.extend((pushed != 0).then_some(Op::set(SP, SP.plus(-pushed))));
    }

    fn register(&self, register: assembly::Register) -> Operand {
        reg(register).plus(if reg(register) == SP { -self.pushed } else { 0 })
    }

    fn address(&mut self, address: Address) -> Operand {
        let base = address.base.map_or(Operand::constant(0), |base| self.register(base));
        let displacement = base.offset + i64::from(self.layout.resolve(address.displacement));
        let Some((index, scale)) = address.index else { return base.reg.plus(displacement) };
        let mut sum = reg(index);
        if scale > 1 {
            self.code.push(Op::binary(BinOp::ShiftLeft, ADDRESS, sum, Operand::constant(scale.ilog2().into())));
            sum = ADDRESS;
        }
        if address.base.is_some() {
            self.code.push(Op::binary(BinOp::Add, ADDRESS, sum, base.reg));
            sum = ADDRESS;
        }
        sum.plus(displacement)
    }

    fn address_of(&mut self, operand: assembly::Operand) -> Operand {
        if let assembly::Operand::Store(address) = operand {
            self.address(address)
        } else {
            self.value(operand, Width::Word)
        }
    }

    /// An operand's value. A store's is loaded into `X`.
    fn value(&mut self, operand: assembly::Operand, width: Width) -> Operand {
        match operand {
            assembly::Operand::Literal(value) => Operand::constant(self.layout.resolve(value).into()),
            assembly::Operand::Register(register) => self.register(register),
            assembly::Operand::Store(address) => {
                let address = self.address(address);
                self.code.push(Op::Load { width, to: X, address });
                X.into()
            }
        }
    }

    fn in_register(&mut self, value: Operand, spare: Reg) -> Reg {
        if { value.offset } == 0 && value.reg != SP && (value.reg != X || spare == X) {
            return value.reg;
        }
        self.code.push(Op::set(spare, value));
        spare
    }

    fn assign(&mut self, place: assembly::Operand, width: Width, value: impl FnOnce(&mut Self) -> Operand) {
        let value = value(self);
        match place {
            assembly::Operand::Store(address) => {
                let from = self.in_register(value, X);
                let address = self.address(address);
                self.code.push(Op::Store { width, from, address });
            }
            assembly::Operand::Register(register) => self.code.push(Op::set(reg(register), value)),
            assembly::Operand::Literal(_) => unreachable!("no signature writes a literal"),
        }
    }

    /// Changes a register or a store in place, by the op that `change` makes for a register.
    fn modify(&mut self, place: assembly::Operand, change: impl FnOnce(Reg) -> Op) {
        match place {
            assembly::Operand::Register(register) => self.code.push(change(reg(register))),
            _ => {
                let address = self.address_of(place);
                self.code.extend([Op::load(Y, address), change(Y), Op::store(Y, address)]);
            }
        }
    }

    fn low_byte(&mut self, operand: assembly::Operand, to: Reg) -> Operand {
        let value = self.value(operand, Width::Byte);
        let value = self.in_register(value, X);
        self.code.push(Op::binary(BinOp::And, to, value, Operand::constant(0xff)));
        to.into()
    }

    /// Puts the byte in `Y` into a register, and keeps the rest of it.
    fn set_low_byte(&mut self, register: assembly::Operand) {
        self.modify(register, |to| Op::binary(BinOp::And, to, to, Operand::constant(!0xff)));
        self.modify(register, |to| Op::binary(BinOp::Or, to, to, Y));
    }
}
