//! Observers of what steps write: as a line of text for each, or as plain addresses.

use super::state::show_real;
use super::{Console, Location, Observer, Registers, Runner, describe_instruction};
use crate::ir::{Op, Stop, Width};
use crate::source::Sources;

#[derive(Default)]
pub(crate) struct Tracer {
    written: Vec<Location>,
}

impl Tracer {
    /// A block instruction may write thousands of words.
    const WRITES_SHOWN: usize = 6;

    /// Takes a step, and returns its line unless the step has yet to be taken.
    pub fn step(
        &mut self,
        runner: &mut Runner,
        sources: &Sources,
        console: &mut dyn Console,
    ) -> (Option<String>, Result<(), Stop>) {
        let (number, pc) = (runner.state.steps + 1, runner.state.pc);
        let text = describe_instruction(&runner.program, sources, &runner.state, pc);
        self.written.clear();
        let result = runner.step(console, self);
        let effects = match result {
            Ok(()) => self.effects(runner, pc),
            Err(Stop::Halted { .. }) => String::new(),
            Err(_) => return (None, result),
        };
        (Some(format!("{number:>7} {pc:>5}: {text:<24} {effects}").trim_end().to_owned()), result)
    }

    fn effects(&self, runner: &Runner, pc: i32) -> String {
        let (program, state) = (&*runner.program, &runner.state);
        let shown = |location: &Location| match *location {
            Location::Register(reg) => program
                .registers
                .get(reg.index())
                .filter(|register| !register.hidden)
                .map(|_| state.describe_register(program, reg)),
            Location::Memory(at, width) => {
                let value = state.memory.load(width, at).ok()?;
                Some(format!(
                    "mem[{at}] = {}",
                    if width == Width::Real { show_real(value) } else { program.word.shown(value).to_string() }
                ))
            }
        };
        let mut effects: Vec<String> = self.written.iter().filter_map(shown).collect();
        if effects.len() > Self::WRITES_SHOWN {
            effects.truncate(Self::WRITES_SHOWN);
            effects.push("...".to_owned());
        }
        if program.code.index_of(pc).is_some_and(|index| program.code.address_after(index) != state.pc) {
            effects.push(format!("pc = {}", state.pc));
        }
        effects.join(", ")
    }
}

impl Observer for Tracer {
    fn op(&mut self, op: Op, registers: &Registers) {
        match op {
            Op::Store { width, address, .. } => self.host_wrote(Location::Memory(registers.address(address), width)),
            _ => op.writes().into_iter().for_each(|reg| self.host_wrote(Location::Register(reg))),
        }
    }

    fn host_wrote(&mut self, location: Location) {
        if self.written.len() <= 2 * Self::WRITES_SHOWN && !self.written.contains(&location) {
            self.written.push(location);
        }
    }
}

/// Collects the addresses that steps store to, or try to.
#[derive(Default)]
pub(crate) struct Stores {
    pub addresses: Vec<i32>,
}

impl Observer for Stores {
    fn op(&mut self, op: Op, registers: &Registers) {
        if let Op::Store { address, .. } = op {
            self.addresses.push(registers.address(address));
        }
    }

    fn host_wrote(&mut self, location: Location) {
        if let Location::Memory(address, _) = location {
            self.addresses.push(address);
        }
    }
}
