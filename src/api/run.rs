//! One run of a program.

use super::{Diagnostic, Program};
use crate::engine::{Engine, Runner, Streams, describe_fault, empty_halt_warning};
use crate::ir::{Fault, Reg, Stop};
use crate::source;

/// How to run a program. Start from `RunOptions::default()`, which sets no limit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Which engine executes it.
    pub engine: Engine,
    /// The most instructions to run. The halt is one of them.
    pub max_steps: Option<u64>,
    /// The most bytes that the program may print.
    pub max_output: Option<u64>,
    /// The seed of the program's random numbers.
    pub seed: u64,
}

/// Why a run has come back to its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The program halted with this code, which is 0 on a machine that has none.
    Halted(i64),
    /// The program did something that the machine does not allow. `Run::diagnostics` says what.
    Fault,
    /// The program has taken `max_steps` steps and has not halted.
    StepLimit,
    /// The program tried to print more than `max_output` bytes.
    OutputLimit,
    /// The next instruction reads. The run can go on after `Run::give_input` or `Run::end_input`.
    NeedsInput,
    /// The steps that were asked for have been taken, and the run can go on.
    Paused,
}

/// A machine in the midst of a program. It touches no file, terminal or clock: input is given to
/// it, and output is taken from it.
pub struct Run {
    pub(crate) program: Program,
    pub(crate) runner: Runner,
    pub(crate) streams: Streams,
    pub(crate) options: RunOptions,
    /// What ended the last call to the engine.
    pub(crate) stop: Option<Stop>,
    /// It has been proved never to halt, and so stopped as if at its step limit.
    pub(crate) is_endless: bool,
}

impl Program {
    /// A fresh run, which has taken no step.
    pub fn start(&self, options: &RunOptions) -> Run {
        let mut streams = Streams::new(&self.ir.input);
        streams.output_room = options.max_output.unwrap_or(u64::MAX);
        let runner = Runner::new(self.ir.clone(), options.engine, options.seed);
        Run { program: self.clone(), runner, streams, options: options.clone(), stop: None, is_endless: false }
    }
}

impl Run {
    /// Adds to the program's input. The bytes are decoded as a program's file is.
    pub fn give_input(&mut self, bytes: impl AsRef<[u8]>) {
        self.streams.input.feed(bytes.as_ref(), false);
    }

    /// Says that no more input will come, so that a read past its end is a fault.
    pub fn end_input(&mut self) {
        self.streams.input.feed(&[], true);
    }

    /// Runs until the program ends or needs input. Once it has ended, this gives that outcome again.
    pub fn resume(&mut self) -> Outcome {
        self.step(u64::MAX)
    }

    /// As `resume`, but for at most `steps` instructions.
    pub fn step(&mut self, steps: u64) -> Outcome {
        let until = self.steps().saturating_add(steps).min(self.options.max_steps.unwrap_or(u64::MAX));
        if steps == 0 {
            return self.outcome();
        }
        self.advance(|runner, streams| runner.run(streams, until))
    }

    /// Lets `engine` move the run on, unless it has ended.
    pub(crate) fn advance(&mut self, engine: impl FnOnce(&mut Runner, &mut Streams) -> Result<(), Stop>) -> Outcome {
        if matches!(self.outcome(), Outcome::Paused | Outcome::NeedsInput) {
            self.stop = engine(&mut self.runner, &mut self.streams).err();
        }
        self.outcome()
    }

    pub(crate) fn outcome(&self) -> Outcome {
        match self.stop {
            Some(Stop::Halted { code }) => Outcome::Halted(code),
            Some(Stop::Fault(_)) => Outcome::Fault,
            Some(Stop::OutputLimit) => Outcome::OutputLimit,
            Some(Stop::NeedsInput(_)) => Outcome::NeedsInput,
            None if self.is_endless || Some(self.steps()) == self.options.max_steps => Outcome::StepLimit,
            Some(Stop::Paused) | None => Outcome::Paused,
        }
    }

    /// Removes and returns what the program has printed so far.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.streams.output)
    }

    /// How many instructions have run. A halt counts, and an instruction that faults does not.
    pub fn steps(&self) -> u64 {
        self.runner.state.steps
    }

    /// The address of the next instruction, or of the one that halted or faulted.
    pub fn pc(&self) -> i64 {
        self.runner.state.pc.into()
    }

    /// The value of a register, by a name such as `r0` or `sp`.
    pub fn register(&self, name: &str) -> Option<i64> {
        self.program.ir.register_named(name).map(|reg| self.shown(reg))
    }

    /// The name and value of every register that holds an integer.
    pub fn registers(&self) -> impl Iterator<Item = (&str, i64)> {
        let visible = self.program.ir.registers.iter().enumerate().filter(|(_, register)| register.is_shown_word());
        visible.map(|(index, register)| (register.name.as_str(), self.shown(Reg::new(index))))
    }

    fn shown(&self, reg: Reg) -> i64 {
        self.runner.state.shown_register(&self.program.ir, reg, matches!(self.stop, Some(Stop::Halted { .. })))
    }

    /// The word at an address of data memory, if there is one. On DVM, addresses count bytes.
    pub fn memory(&self, address: i64) -> Option<i64> {
        let word = self.runner.state.memory.peek(address.try_into().ok()?)?;
        Some(self.program.ir.word.shown(word))
    }

    /// The warnings of the run so far, and then the error that ended it, if one did.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let (ir, state) = (&self.program.ir, &self.runner.state);
        let warnings = self.streams.input.warnings.iter().map(|(pc, warning)| warning.clone().at(ir.code.span_at(*pc)));
        let limit = |code, limit: Option<u64>, unit| {
            let message = format!("the run reached its limit of {}", source::count(limit.unwrap_or(0) as usize, unit));
            Some(self.here(source::Diagnostic::error(code, message)))
        };
        let ending = match (&self.stop, self.outcome()) {
            (Some(Stop::Fault(fault)), _) => Some(self.describe(fault)),
            (_, Outcome::Halted(_)) => empty_halt_warning(ir, state),
            (_, Outcome::StepLimit) if self.is_endless => Some(
                self.here(source::Diagnostic::error("step-limit", "the run was stopped, since it would never end")),
            ),
            (_, Outcome::StepLimit) => limit("step-limit", self.options.max_steps, "step"),
            (_, Outcome::OutputLimit) => limit("output-limit", self.options.max_output, "byte")
                .map(|error| error.note("the limit is on what the program prints")),
            _ => None,
        };
        warnings.chain(ending).map(|data| self.program.attach(data)).collect()
    }

    fn describe(&self, fault: &Fault) -> source::Diagnostic {
        let (program, state) = (&self.program, &self.runner.state);
        let mut error = describe_fault(fault, &program.ir, state);
        // A stray pc is the doing of the step before.
        let step = state.steps + u64::from(state.strayed_from.is_none());
        error = error.note(format!("this was step {step}, at pc {}", state.shown_pc()));
        // Further off than this, an address is more likely wild than meant for a larger machine.
        let just_past = state.memory.addresses().end..state.memory.addresses().end.saturating_mul(10);
        if matches!(fault, Fault::Address { address, .. } if just_past.contains(address)) {
            error = program.suggest_memory(error);
        }
        if program.guess.is_some() {
            let name = program.machine.name();
            error = error.note(format!("the dialect was taken to be {name}; `--machine` chooses another"));
        }
        error
    }

    /// Points a diagnostic at the instruction that would run next.
    pub(crate) fn here(&self, diagnostic: source::Diagnostic) -> source::Diagnostic {
        let place =
            format!("stopped here, at pc {}, after {}", self.pc(), source::count(self.steps() as usize, "step"));
        match self.program.ir.code.span_at(self.runner.state.pc) {
            Some(span) => diagnostic.at(span).label(place),
            None => diagnostic.note(place.replace(" here,", "")),
        }
    }
}

impl std::fmt::Debug for Run {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Run")
            .field("program", &self.program)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
