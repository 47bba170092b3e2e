//! The x87 instructions of each operation on reals.
//!
//! The accumulator is `st(0)`, where C's routines leave a real too. A load first empties the x87
//! stack with `emms`, so it can never overflow, and nothing pops the accumulator.

use iced_x86::{Code, Register as X86};

use super::super::table::Action;
use super::operations::{ESP, above_stack_pointer};
use super::writer::{Place, Writer};
use crate::ir::{RealOp, Rounding};

const AL: Place = Place::Register(X86::AL);
const AH: Place = Place::Register(X86::AH);
const ST0: Place = Place::Register(X86::ST0);
const ST1: Place = Place::Register(X86::ST1);

impl Writer<'_> {
    pub(super) fn real_operation(&mut self, action: Action, p: Place, keeps_flags: bool) {
        if matches!(action, Action::LoadReal | Action::RealConstant(_) | Action::Convert | Action::Pop(_)) {
            self.bare(Code::Emms);
        }
        match action {
            Action::LoadReal => self.one(Code::Fld_m64fp, p),
            Action::StoreReal => self.one(Code::Fst_m64fp, p),
            Action::Real(RealOp::Add) => self.one(Code::Fadd_m64fp, p),
            Action::Real(RealOp::Sub) => self.one(Code::Fsub_m64fp, p),
            Action::Real(RealOp::Mul) => self.one(Code::Fmul_m64fp, p),
            Action::Real(RealOp::Div) => self.one(Code::Fdiv_m64fp, p),
            Action::RealRemainder => self.disturbing(keeps_flags, |this| this.remainder(p)),
            Action::NegateReal => self.bare(Code::Fchs),
            Action::RealConstant(value) => self.bare(if value == 0 { Code::Fldz } else { Code::Fld1 }),
            Action::Convert => {
                let word = self.scratch(0);
                self.mov(word, p);
                self.one(Code::Fild_m32int, word);
            }
            Action::Round(rounding) => self.round(rounding, p),
            // The x87 compares as if unsigned, and the jumps are signed, so "above" is compared with "below".
            Action::CompareReal => {
                self.one(Code::Fcom_m64fp, p);
                self.borrowing(X86::EAX, 0, |this| {
                    this.read_status();
                    this.one(Code::Seta_rm8, AL);
                    this.one(Code::Setb_rm8, AH);
                    this.two(Code::Cmp_rm8_r8, AL, AH);
                });
            }
            Action::Push(_) => {
                self.two(Code::Lea_r32_m, ESP, above_stack_pointer(-8));
                self.one(Code::Fst_m64fp, above_stack_pointer(0));
            }
            Action::Pop(_) => {
                self.one(Code::Fld_m64fp, above_stack_pointer(0));
                self.two(Code::Lea_r32_m, ESP, above_stack_pointer(8));
            }
            _ => unreachable!("{action:?} is not an operation on reals"),
        }
    }

    /// Brings the x87's condition bits into the flags, through `eax`.
    fn read_status(&mut self) {
        self.one(Code::Fnstsw_AX, Place::Register(X86::AX));
        self.bare(Code::Sahf);
    }

    /// `fprem` may do only part of its work, and is repeated until it says that it has finished.
    fn remainder(&mut self, p: Place) {
        self.one(Code::Fld_m64fp, p);
        self.two(Code::Fxch_st0_sti, ST0, ST1);
        self.borrowing(X86::EAX, 0, |this| {
            let again = this.length() as i32;
            this.bare(Code::Fprem);
            this.read_status();
            this.jump(Code::Jp_rel8_32, again);
        });
        self.one(Code::Fstp_sti, ST1);
    }

    fn round(&mut self, rounding: Rounding, p: Place) {
        const EXCEPTIONS_MASKED_AND_DOUBLES: i32 = 0x027f;
        let mode = match rounding {
            Rounding::Nearest => 0,
            Rounding::Down => 1,
            Rounding::Up => 2,
            Rounding::TowardZero => 3,
        };
        let (word, usual) = (self.scratch(0), self.scratch(1));
        self.one(Code::Fnstcw_m2byte, usual);
        self.mov(word, Place::number(EXCEPTIONS_MASKED_AND_DOUBLES | mode << 10));
        self.one(Code::Fldcw_m2byte, word);
        self.one(Code::Fist_m32int, word);
        self.one(Code::Fldcw_m2byte, usual);
        self.mov(p, word);
    }
}
