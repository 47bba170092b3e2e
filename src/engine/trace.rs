//! Observers of what steps write: as a line of text for each, or as plain addresses.

use super::state::show_real;
use super::{Location, Observer, Registers, Runner, describe_instruction};
use crate::ir::{Op, Width};
use crate::source::Sources;

#[derive(Default)]
pub(crate) struct Tracer {
    pc: i32,
    text: String,
    written: Vec<Location>,
}

impl Tracer {
    /// A block instruction may write thousands of words.
    const WRITES_SHOWN: usize = 6;

    pub fn before_step(&mut self, runner: &Runner, sources: &Sources) {
        self.pc = runner.state.pc;
        self.text = describe_instruction(&runner.program, sources, &runner.state, self.pc);
        self.written.clear();
    }

    /// The line for the step just completed.
    pub fn line(&self, runner: &Runner, has_halted: bool) -> String {
        let effects = if has_halted { String::new() } else { self.effects(runner, self.pc) };
        format!("{:>7} {:>5}: {:<24} {effects}", runner.state.steps, self.pc, self.text).trim_end().to_owned() + "\n"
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
