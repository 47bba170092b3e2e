//! Finds a stack or frame pointer that a call did not restore.
//!
//! Calling conventions differ, and most machines do not say which registers these are. So a register
//! is suspect if the caller made accesses through it, and a call returns with it deeper in the stack
//! or reloaded with something else. It is reported only if the caller then relies on it.

use std::sync::Arc;

use super::Findings;
use crate::engine::{Registers, State};
use crate::history::calls::{CallStack, Frame, Transfer, routine_name};
use crate::ir::{BinOp, Code, Op, Program, Reg, Width};
use crate::source::Diagnostic;

/// What one activation knows of one register.
#[derive(Clone, Copy, Default)]
struct Use {
    /// Its value when this activation last made an access through it.
    as_base: Option<i64>,
    /// This activation has made any access through it.
    was_base: bool,
    /// Its value as the last call was made.
    at_call: i64,
    suspect: Option<Suspect>,
}

#[derive(Clone, Copy)]
struct Suspect {
    frame: Frame,
    returned_at: i32,
    expected: i64,
    found: i64,
}

pub(super) struct Pointers {
    program: Arc<Program>,
    /// The registers that may be pointers.
    candidates: Vec<Reg>,
    /// For each candidate: the program only ever adds to it, as to a heap pointer.
    only_grows: Vec<bool>,
    /// The machine names its pointers, so reading one at all is relying on it.
    are_named: bool,
    /// For each activation, outermost first: a `Use` for each candidate.
    uses: Vec<Use>,
    /// For each candidate: its value before this step, and whether it was last written by a load.
    recent: Vec<(i64, bool)>,
}

impl Pointers {
    pub fn new(program: Arc<Program>) -> Self {
        let all = || (0..program.registers.len()).map(Reg::new);
        let named: Vec<Reg> = all().filter(|reg| program.registers[reg.index()].is_pointer).collect();
        let (are_named, candidates) = if named.is_empty() { (false, all().take(16).collect()) } else { (true, named) };
        let (uses, recent) = (vec![Use::default(); candidates.len()], vec![(0, false); candidates.len()]);
        let only_grows = candidates.iter().map(|&reg| only_grows(&program, reg)).collect();
        Self { program, candidates, only_grows, are_named, uses, recent }
    }

    fn innermost(&mut self) -> &mut [Use] {
        let start = self.uses.len() - self.candidates.len();
        &mut self.uses[start..]
    }

    pub fn before_step(&mut self, state: &State) {
        self.candidates.iter().zip(&mut self.recent).for_each(|(&reg, recent)| recent.0 = state.registers[reg]);
    }

    pub fn op(&mut self, op: Op, registers: &Registers, pc: i32, findings: &mut Findings) {
        for place in 0..self.candidates.len() {
            let (reg, are_named) = (self.candidates[place], self.are_named);
            let is_base = matches!(op, Op::Load { address, .. } | Op::Store { address, .. } if address.reg == reg);
            let (is_read, is_written) = (op.reads().contains(&reg), op.writes() == Some(reg));
            let own = &mut self.innermost()[place];
            own.was_base |= is_base;
            // A caller that reloads its frame pointer through itself is the one that restores it.
            if !is_written && (is_base || are_named && is_read) {
                own.as_base = Some(registers[reg]);
                if let Some(suspect) = own.suspect.take() {
                    self.report(reg, suspect, Some(pc), findings);
                }
            } else if is_written && (is_base || !is_read) {
                (own.suspect, own.as_base) = (None, None);
            } else if is_written {
                // The caller moved it before the call, and now moves it back.
                own.suspect.take_if(|suspect| suspect.found == own.at_call);
            }
            if is_written {
                self.recent[place].1 = matches!(op, Op::Load { .. }) || are_named && !is_read;
            }
        }
    }

    pub fn after_step(&mut self, pc: i32, state: &State, stack: &CallStack, findings: &mut Findings) {
        let count = self.candidates.len();
        let frame = match stack.transfer {
            Some(Transfer::Call) => {
                // One instruction may push arguments too, and a return takes only its own word back.
                let word = i64::from(Width::Word.cells(self.program.memory.cell));
                for place in 0..count {
                    let (before, after) = (self.recent[place].0, state.registers[self.candidates[place]]);
                    self.innermost()[place].at_call = after.wrapping_add(before.wrapping_sub(after).clamp(-word, word));
                }
                return self.uses.resize((stack.frames.len() + 1) * count, Use::default());
            }
            Some(Transfer::Return(frame)) => frame,
            Some(Transfer::WrongReturn(_)) => return self.uses.truncate(stack.frames.len() * count),
            None => return,
        };
        let callee = self.uses.split_off(((stack.frames.len() + 1) * count).min(self.uses.len()));
        for place in 0..count {
            // Moving the pointer is the job of a routine that does nothing else with it, or that allocates.
            let is_meant =
                !self.are_named && (self.only_grows[place] || callee.get(place).is_some_and(|used| !used.was_base));
            let (reg, was_reloaded, are_named) = (self.candidates[place], self.recent[place].1, self.are_named);
            let (found, addresses) = (state.registers[reg], state.memory.addresses());
            let own = &mut self.innermost()[place];
            let Some(expected) = (if are_named { Some(own.at_call) } else { own.as_base }) else { continue };
            // A stack grows away from the nearer end of memory. One below address 0 grows down.
            let grows_down = expected < -1024 || expected > i64::from(addresses.end) / 2;
            let is_deeper = if grows_down { found < expected } else { found > expected };
            let suspect = (found != expected && (is_deeper && !is_meant || was_reloaded)).then_some(Suspect {
                frame,
                returned_at: pc,
                expected,
                found,
            });
            own.suspect = suspect;
            // A machine's own stack pointer is wrong at once, since the next push or pop uses it.
            if let Some(suspect) =
                suspect.filter(|_| are_named && self.program.registers[reg.index()].name == "sp" && is_deeper)
            {
                self.report(reg, suspect, None, findings);
            }
        }
    }

    fn report(&self, reg: Reg, suspect: Suspect, used_at: Option<i32>, findings: &mut Findings) {
        let (program, Suspect { frame, returned_at, expected, found }) = (&self.program, suspect);
        findings.add("pointer-not-restored", returned_at, || {
            let (routine, name) = (routine_name(program, frame.entry), &program.registers[reg.index()].name);
            let finding =
                Diagnostic::warning("pointer-not-restored", format!("{routine} returns without restoring {name}"));
            let finding = finding.at(program.code.span_at(returned_at)).label(format!("{name} = {found} after this"));
            let marks = [
                (Some(frame.site), format!("the caller had {name} = {expected}")),
                (used_at, "and relies on it here".to_owned()),
            ];
            marks
                .into_iter()
                .filter_map(|(address, label)| Some((program.code.span_at(address?)?, label)))
                .fold(finding, |finding, (span, label)| finding.related(span, label))
        });
    }
}

fn only_grows(program: &Program, reg: Reg) -> bool {
    let Code::Listed(code) = &program.code else { return false };
    code.ops.iter().filter(|op| op.writes() == Some(reg)).all(|op| match *op {
        Op::Move { from, .. } => from.reg == Reg::ZERO || from.reg == reg && from.offset > 0,
        Op::Binary { op, .. } => op == BinOp::Add,
        _ => false,
    })
}
