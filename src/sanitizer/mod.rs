//! Finds mistakes that a run survives: values that were never set, overruns, pointers that a call
//! did not restore, and returns to the wrong place. Each finding comes once.

mod blocks;
mod pointers;
mod unset;

use std::collections::HashSet;
use std::sync::Arc;

use self::blocks::Blocks;
use self::pointers::Pointers;
use self::unset::Unset;
use crate::engine::{Location, Observer, Registers, State};
use crate::history::calls::{CallStack, Idioms, Transfer, routine_name};
use crate::ir::{Op, Program};
use crate::source::{Diagnostic, Diagnostics};
use crate::time_travel::Visitor;
use crate::{Outcome, Run};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strictness {
    /// Relying on a 0 that the machine promises is a finding too.
    Strict,
    Lenient,
}

#[derive(Default)]
struct Findings {
    list: Vec<Diagnostic>,
    reported: HashSet<(&'static str, i32)>,
}

impl Findings {
    /// `key` is the address of the instruction that the mistake belongs to.
    fn add(&mut self, code: &'static str, key: i32, make: impl FnOnce() -> Diagnostic) {
        if self.list.len() < Diagnostics::SHOWN && self.reported.insert((code, key)) {
            self.list.push(make());
        }
    }
}

pub(crate) struct Sanitizer {
    program: Arc<Program>,
    pc: i32,
    stack: CallStack,
    unset: Unset,
    blocks: Blocks,
    pointers: Pointers,
    findings: Findings,
}

impl Sanitizer {
    pub fn new(program: Arc<Program>, strictness: Strictness) -> Self {
        let (stack, unset, pointers) = (
            CallStack::new(Idioms::of(&program)),
            Unset::new(program.clone(), strictness),
            Pointers::new(program.clone()),
        );
        let blocks = Blocks::new(program.clone());
        Self { program, pc: 0, stack, unset, blocks, pointers, findings: Findings::default() }
    }

    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings.list
    }

    /// Runs until there is a finding, or the program ends or needs input.
    pub fn first_finding(&mut self, run: &mut Run) -> Option<Diagnostic> {
        while self.findings.list.is_empty() && self.watch_step(run) == Outcome::Paused {}
        self.findings.list.first().cloned()
    }

    pub fn watch_step(&mut self, run: &mut Run) -> Outcome {
        run.advance(|runner, streams| {
            self.before_step(&runner.state);
            runner.step(streams, self).inspect(|()| self.after_step(&runner.state))
        })
    }

    pub fn before_step(&mut self, state: &State) {
        self.pc = state.pc;
        self.stack.before(state);
        self.pointers.before_step(state);
    }

    pub fn after_step(&mut self, state: &State) {
        let (program, pc) = (&self.program, self.pc);
        self.stack.after(pc, state);
        self.unset.after_step(pc);
        self.pointers.after_step(pc, state, &self.stack, &mut self.findings);
        if let Some(Transfer::WrongReturn(frame)) = self.stack.transfer {
            self.findings.add("wrong-return", pc, || {
                let message = format!(
                    "{} returns to {}, and its caller is waiting at {}",
                    routine_name(program, frame.entry),
                    state.pc,
                    frame.returns_to
                );
                let finding = Diagnostic::warning("wrong-return", message)
                    .at(program.code.span_at(pc))
                    .note(format!("this was step {}", state.steps));
                program
                    .code
                    .span_at(frame.site)
                    .into_iter()
                    .fold(finding, |finding, call| finding.related(call, "the call"))
            });
            self.stack.frames.pop();
        }
    }
}

impl Visitor for Sanitizer {
    fn before(&mut self, state: &State) -> bool {
        self.before_step(state);
        false
    }

    fn after(&mut self, _: i32, state: &State) -> bool {
        self.after_step(state);
        false
    }
}

impl Observer for Sanitizer {
    fn op(&mut self, op: Op, registers: &Registers) {
        let (program, pc) = (&self.program, self.pc);
        self.unset.op(op, registers, pc, &mut self.findings);
        self.blocks.op(op, registers, pc, &mut self.findings);
        self.pointers.op(op, registers, pc, &mut self.findings);
        // A machine that has a few words below address 0 has them only for the sake of programs that stray there.
        if let Op::Load { address, .. } | Op::Store { address, .. } = op
            && let address @ ..0 = registers.address(address)
            && address >= program.memory.first
            && program.memory.hole.is_empty()
        {
            self.findings.add("negative-address", pc, || {
                let finding =
                    Diagnostic::warning("negative-address", format!("address {address} is below the start of memory"));
                finding.at(program.code.span_at(pc)).note("it works here, and on the original only by luck")
            });
        }
    }

    fn host_read(&mut self, location: Location, _: i64) {
        self.unset.host_read(location, self.pc, &mut self.findings);
        self.blocks.host_read(location, self.pc, &mut self.findings);
    }

    fn host_wrote(&mut self, location: Location) {
        self.unset.host_wrote(location);
        self.blocks.host_wrote(location, self.pc, &mut self.findings);
    }
}
