//! The IA32 instructions of each operation on words and bytes, and of control.
//!
//! Scratch words 0 to 2 belong to one operation, and word 3 keeps the flags across it.

use iced_x86::{Code, Instruction, MemoryOperand, Register as X86};

use super::super::assembly::{Operation, Target};
use super::super::table::Action;
use super::writer::{Forms, Place, Writer, ZERO};
use crate::ir::{BinOp, Cond, Width};

const EAX: Place = Place::Register(X86::EAX);
pub(super) const ESP: Place = Place::Register(X86::ESP);
const ECX: Place = Place::Register(X86::ECX);
const EDX: Place = Place::Register(X86::EDX);

const fn forms(from_register: Code, from_memory: Code, from_immediate: Code, from_small: Code) -> Forms {
    Forms { from_register, from_memory, from_immediate, from_small: Some(from_small) }
}

const ADD: Forms = forms(Code::Add_rm32_r32, Code::Add_r32_rm32, Code::Add_rm32_imm32, Code::Add_rm32_imm8);
const SUB: Forms = forms(Code::Sub_rm32_r32, Code::Sub_r32_rm32, Code::Sub_rm32_imm32, Code::Sub_rm32_imm8);
const AND: Forms = forms(Code::And_rm32_r32, Code::And_r32_rm32, Code::And_rm32_imm32, Code::And_rm32_imm8);
const OR: Forms = forms(Code::Or_rm32_r32, Code::Or_r32_rm32, Code::Or_rm32_imm32, Code::Or_rm32_imm8);
const XOR: Forms = forms(Code::Xor_rm32_r32, Code::Xor_r32_rm32, Code::Xor_rm32_imm32, Code::Xor_rm32_imm8);
const CMP: Forms = forms(Code::Cmp_rm32_r32, Code::Cmp_r32_rm32, Code::Cmp_rm32_imm32, Code::Cmp_rm32_imm8);
const MOVE_BYTE: Forms = Forms {
    from_register: Code::Mov_rm8_r8,
    from_memory: Code::Mov_r8_rm8,
    from_immediate: Code::Mov_rm8_imm8,
    from_small: None,
};

/// The instruction that jumps on a condition, and the one that sets a byte by it.
fn conditional(cond: Cond) -> (Code, Code) {
    match cond {
        Cond::Eq => (Code::Je_rel32_32, Code::Sete_rm8),
        Cond::Ne => (Code::Jne_rel32_32, Code::Setne_rm8),
        Cond::Lt => (Code::Jl_rel32_32, Code::Setl_rm8),
        Cond::Ge => (Code::Jge_rel32_32, Code::Setge_rm8),
        Cond::Le => (Code::Jle_rel32_32, Code::Setle_rm8),
        Cond::Gt => (Code::Jg_rel32_32, Code::Setg_rm8),
        _ => unreachable!("DvmAsm's conditions are signed"),
    }
}

pub(super) fn above_stack_pointer(bytes: i32) -> Place {
    Place::Memory(MemoryOperand::with_base_displ_size(X86::ESP, bytes.into(), u32::from(bytes != 0)))
}

impl Writer<'_> {
    /// `callee` is what the first operand names. `keeps_flags` says that they are read later.
    pub fn operation(&mut self, operation: &Operation, callee: Option<Target>, keeps_flags: bool) {
        let [p, q, r] = [0, 1, 2].map(|place| self.place(operation.operands.get(place).copied().unwrap_or(ZERO)));
        let value = |place| if let Place::Immediate { value, .. } = place { value } else { 0 };
        match operation.row.action {
            Action::MoveWord => self.mov(p, q),
            Action::MoveByte => self.move_byte(p, q),
            Action::ExtendByte => self.extend_byte(p, q),
            Action::LoadAddress => self.two(Code::Lea_r32_m, p, q),
            Action::Exchange if matches!(q, Place::Memory(_)) => self.two(Code::Xchg_rm32_r32, q, p),
            Action::Exchange => self.two(Code::Xchg_rm32_r32, p, q),
            Action::Binary(op) => self.disturbing(keeps_flags, |this| this.binary(op, p, q)),
            Action::Negate => self.disturbing(keeps_flags, |this| this.one(Code::Neg_rm32, p)),
            Action::Not => self.one(Code::Not_rm32, p),
            Action::Zero if keeps_flags || matches!(p, Place::Memory(_)) => self.mov(p, Place::number(0)),
            Action::Zero => self.choose(XOR, p, p),
            Action::Step { by, is_atomic } => self.disturbing(keeps_flags, |this| {
                let codes = if by > 0 { [Code::Inc_r32, Code::Inc_rm32] } else { [Code::Dec_r32, Code::Dec_rm32] };
                let mut instruction = Self::unary(codes[usize::from(matches!(p, Place::Memory(_)))], p);
                instruction.iter_mut().for_each(|instruction| instruction.set_has_lock_prefix(is_atomic));
                this.emit(instruction);
            }),
            Action::SetByte(cond) => self.with_byte_of(p, |this, byte| this.one(conditional(cond).1, byte)),
            Action::Compare => self.choose(CMP, p, q),
            Action::Nix => {}
            Action::Nothing => self.bare(Code::Nopd),
            Action::Invoke => {
                self.push_all(operation, 1);
                // A routine of the program's keeps the flags as need be, and an external does not.
                self.disturbing(keeps_flags && matches!(callee, Some(Target::External(_))), |this| match p {
                    Place::Immediate { value, .. } => this.jump(Code::Call_rel32_32, value),
                    _ => this.one(Code::Call_rm32, p),
                });
            }
            Action::Return => self.bare(Code::Retnd),
            Action::Jump if matches!(p, Place::Immediate { .. }) => self.jump(Code::Jmp_rel32_32, value(p)),
            Action::Jump => self.one(Code::Jmp_rm32, p),
            Action::Branch(cond) => self.jump(conditional(cond).0, value(p)),
            // One that is out of reach has its error, and needs only its length.
            Action::LoopIfZero => {
                self.jump(Code::Jecxz_rel8_32, value(p).clamp(self.length() as i32 - 126, self.length() as i32))
            }
            Action::JumpIndexed => {
                self.disturbing(keeps_flags, |this| {
                    this.choose(CMP, p, r);
                    this.skip(Code::Jb_rel8_32, 2);
                    this.bare(Code::Ud2);
                });
                let Place::Register(index) = p else { unreachable!("`jmx` picks by a register") };
                self.one(
                    Code::Jmp_rm32,
                    Place::Memory(MemoryOperand::with_index_scale_displ_size(index, 4, value(q).into(), 4)),
                );
            }
            Action::Allocate(sign) if keeps_flags => {
                self.two(Code::Lea_r32_m, ESP, above_stack_pointer(sign as i32 * value(p)))
            }
            Action::Allocate(sign) => self.choose(if sign > 0 { ADD } else { SUB }, ESP, p),
            Action::Push(Width::Word) => self.push_all(operation, 0),
            Action::Pop(Width::Word) => {
                self.one(if matches!(p, Place::Memory(_)) { Code::Pop_rm32 } else { Code::Pop_r32 }, p)
            }
            action => self.real_operation(action, p, keeps_flags),
        }
    }

    /// Does work that disturbs the flags, and puts them back if they are to be kept.
    pub(super) fn disturbing(&mut self, keeps_flags: bool, work: impl FnOnce(&mut Self)) {
        if !keeps_flags {
            return work(self);
        }
        let saved = self.scratch(3);
        self.bare(Code::Pushfd);
        self.one(Code::Pop_rm32, saved);
        work(self);
        self.one(Code::Push_rm32, saved);
        self.bare(Code::Popfd);
    }

    fn push_all(&mut self, operation: &Operation, first: usize) {
        for &operand in operation.operands[first..].iter().rev() {
            let place = self.place(operand);
            let code = match place {
                Place::Register(_) => Code::Push_r32,
                Place::Memory(_) => Code::Push_rm32,
                Place::Immediate { .. } => Code::Pushd_imm32,
            };
            self.one(code, place);
        }
    }

    fn binary(&mut self, op: BinOp, p: Place, q: Place) {
        match (op, p, q) {
            (BinOp::Add, ..) => self.choose(ADD, p, q),
            (BinOp::Sub, ..) => self.choose(SUB, p, q),
            (BinOp::And, ..) => self.choose(AND, p, q),
            (BinOp::Or, ..) => self.choose(OR, p, q),
            (BinOp::Xor, ..) => self.choose(XOR, p, q),
            (BinOp::Mul, Place::Register(to), Place::Immediate { value, .. }) => {
                self.emit(Instruction::with3(Code::Imul_r32_rm32_imm32, to, to, value))
            }
            (BinOp::Mul, ..) => self.two(Code::Imul_r32_rm32, p, q),
            (BinOp::ShiftLeft, ..) => self.shift(Code::Shl_rm32_imm8, Code::Shl_rm32_CL, p, q),
            (BinOp::ShiftRight, ..) => self.shift(Code::Sar_rm32_imm8, Code::Sar_rm32_CL, p, q),
            (BinOp::ShiftRightUnsigned, ..) => self.shift(Code::Shr_rm32_imm8, Code::Shr_rm32_CL, p, q),
            _ => self.divide(if op == BinOp::Div { EAX } else { EDX }, p, q),
        }
    }

    /// A count that is not a constant must be in `cl`.
    fn shift(&mut self, by_constant: Code, by_cl: Code, p: Place, count: Place) {
        let cl = Place::Register(X86::CL);
        match count {
            Place::Immediate { value, .. } => self.two(by_constant, p, Place::number(value & 31)),
            ECX => self.two(by_cl, p, cl),
            _ => {
                let shifted = self.scratch(0);
                self.mov(shifted, p);
                self.borrowing(X86::ECX, 1, |this| {
                    this.mov(ECX, count);
                    this.two(by_cl, shifted, cl);
                });
                self.mov(p, shifted);
            }
        }
    }

    /// `idiv` takes `eax` and `edx`, and leaves the quotient in one and the remainder in the other.
    fn divide(&mut self, result: Place, p: Place, q: Place) {
        let divisor = self.scratch(0);
        self.mov(divisor, q);
        self.borrowing(X86::EAX, 1, |this| {
            this.borrowing(X86::EDX, 2, |this| {
                this.mov(EAX, p);
                // The lowest integer over -1 would trap, so a division by -1 is done as -p over 1.
                if !matches!(q, Place::Immediate { value, is_address: false } if value != -1) {
                    const TWO_NEGATIONS: usize = 2 + 6;
                    this.choose(CMP, divisor, Place::number(-1));
                    this.skip(Code::Jne_rel8_32, TWO_NEGATIONS);
                    this.one(Code::Neg_rm32, EAX);
                    this.one(Code::Neg_rm32, divisor);
                }
                this.bare(Code::Cdq);
                this.one(Code::Idiv_rm32, divisor);
                this.mov(divisor, result);
            });
        });
        self.mov(p, divisor);
    }

    /// Lets `write` set the low byte of a place. A register with no byte form goes through memory.
    fn with_byte_of(&mut self, place: Place, write: impl FnOnce(&mut Self, Place)) {
        match (place.as_byte(), place) {
            (None, Place::Register(register)) => self.borrowing(register, 0, |this| {
                let saved = this.scratch(0);
                write(this, saved);
            }),
            (byte, _) => write(self, byte.unwrap_or(place)),
        }
    }

    fn move_byte(&mut self, p: Place, q: Place) {
        self.with_byte_of(p, |this, to| match (to, q.as_byte()) {
            (Place::Memory(_), Some(Place::Memory(_))) | (_, None) => {
                // Neither end is a byte register, so one that neither uses carries it across.
                let is_free = |&register: &X86| !p.uses(register) && !q.uses(register);
                let spare = [X86::EAX, X86::EBX, X86::ECX, X86::EDX]
                    .into_iter()
                    .find(is_free)
                    .expect("two operands leave one of four");
                this.borrowing(spare, 1, |this| {
                    this.extend_byte(Place::Register(spare), q);
                    this.choose(MOVE_BYTE, to, Place::Register(spare).as_byte().unwrap_or(to));
                });
            }
            (_, Some(from)) => this.choose(MOVE_BYTE, to, from),
        });
    }

    fn extend_byte(&mut self, p: Place, q: Place) {
        match q.as_byte() {
            Some(constant @ Place::Immediate { .. }) => self.mov(p, constant),
            Some(byte) => self.two(Code::Movzx_r32_rm8, p, byte),
            None => {
                let whole = self.scratch(2);
                self.mov(whole, q);
                self.two(Code::Movzx_r32_rm8, p, whole);
            }
        }
    }
}
