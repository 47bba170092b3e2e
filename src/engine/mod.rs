//! Runs a program: its state, its console, the interpreter and native code.
//!
//! Invariant: the engines cannot be told apart. Native code does only the common case of each
//! instruction, and leaves faults, input, output and the last steps before a limit to the
//! interpreter, so each of those is written once.

mod console;
mod explain;
mod host;
mod input;
mod interpreter;
mod memory;
#[cfg(feature = "native")]
mod native;
mod observer;
mod state;
mod trace;

use std::sync::Arc;

pub(crate) use console::{Console, Streams, append_value};
pub(crate) use explain::{describe_fault, describe_instruction, empty_halt_warning, ops_at};
pub(crate) use input::{InputMark, narrow};
pub(crate) use interpreter::Interpreter;
#[cfg(all(any(test, fuzzing), feature = "native"))]
pub(crate) use native::Pacing;
pub(crate) use observer::{Location, Observer};
pub(crate) use state::{Registers, State, show_real};
pub(crate) use trace::{Stores, Tracer};

use self::interpreter::Fusion;
#[cfg(feature = "native")]
use self::native::Tiers;
use crate::ir::{Program, Stop};

/// How a program is executed. The choice changes how long a run takes, and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets at first, and compiles the code that proves hot.
    #[default]
    Auto,
    /// Never compiles.
    Interpreter,
    /// Compiles before the first step. Where native code is unavailable, it interprets.
    Native,
}

/// How the work of a run was shared out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Statistics {
    pub native_steps: u64,
    pub compilations: u32,
    pub native_bytes: usize,
}

/// A program, its state, and the code compiled for it so far.
pub(crate) struct Runner {
    pub program: Arc<Program>,
    pub state: State,
    tiers: Tiers,
}

impl Runner {
    pub fn new(program: Arc<Program>, engine: Engine, seed: u64) -> Self {
        let fusion = Fusion::when_worthwhile(&program);
        Self { state: State::new(&program, seed), program, tiers: Tiers::new(engine, fusion) }
    }

    #[cfg(all(any(test, fuzzing), feature = "native"))]
    pub fn paced(mut self, engine: Engine, pacing: Pacing) -> Self {
        self.tiers = Tiers::paced(engine, pacing, Fusion::after(pacing.rest));
        self
    }

    /// Runs until `until` steps have been taken in all, or the console asks for a pause.
    pub fn run(&mut self, console: &mut dyn Console, until: u64) -> Result<(), Stop> {
        self.tiers.run(&mut Interpreter { program: &self.program, state: &mut self.state, console }, until)
    }

    /// The same, on a state that belongs to a program like this one.
    pub fn run_on(&mut self, state: &mut State, console: &mut dyn Console, until: u64) -> Result<(), Stop> {
        self.tiers.run(&mut Interpreter { program: &self.program, state, console }, until)
    }

    /// Interprets one instruction, showing `observer` what it does.
    pub fn step(&mut self, console: &mut dyn Console, observer: &mut impl Observer) -> Result<(), Stop> {
        Interpreter { program: &self.program, state: &mut self.state, console }.step(observer)
    }

    pub fn statistics(&self) -> Statistics {
        self.tiers.statistics
    }
}

/// Without native code there is only the one tier.
#[cfg(not(feature = "native"))]
struct Tiers {
    statistics: Statistics,
    fusion: Fusion,
}

#[cfg(not(feature = "native"))]
impl Tiers {
    fn new(_: Engine, fusion: Fusion) -> Self {
        Self { statistics: Statistics::default(), fusion }
    }

    fn run(&mut self, interpreter: &mut Interpreter, until: u64) -> Result<(), Stop> {
        interpreter.run(until, &mut self.fusion)
    }
}
