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
mod state;
mod trace;

use std::sync::Arc;

pub(crate) use console::{Console, Streams, append_value};
pub(crate) use explain::{describe_fault, describe_instruction, empty_halt_warning};
pub(crate) use input::narrow;
pub(crate) use interpreter::{Interpreter, Location, Observer};
#[cfg(all(test, feature = "native"))]
pub(crate) use native::Pacing;
pub(crate) use state::{Registers, State};
pub(crate) use trace::{Stores, Tracer};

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
    #[cfg(feature = "native")]
    tiers: Option<native::Tiers>,
}

impl Runner {
    pub fn new(program: Arc<Program>, engine: Engine, seed: u64) -> Self {
        #[cfg(not(feature = "native"))]
        let _ = engine;
        Self {
            state: State::new(&program, seed),
            program,
            #[cfg(feature = "native")]
            tiers: (engine != Engine::Interpreter)
                .then(|| native::Tiers::new(engine == Engine::Native, native::Pacing::DEFAULT)),
        }
    }

    #[cfg(all(test, feature = "native"))]
    pub fn paced(mut self, pacing: Pacing) -> Self {
        self.tiers = Some(native::Tiers::new(false, pacing));
        self
    }

    /// Runs until `until` steps have been taken in all, or the console asks for a pause.
    pub fn run(&mut self, console: &mut dyn Console, until: u64) -> Result<(), Stop> {
        let mut interpreter = Interpreter { program: &self.program, state: &mut self.state, console };
        #[cfg(feature = "native")]
        if let Some(tiers) = &mut self.tiers {
            return tiers.run(&mut interpreter, until);
        }
        interpreter.run(until)
    }

    /// Interprets one instruction, showing `observer` what it does.
    pub fn step(&mut self, console: &mut dyn Console, observer: &mut impl Observer) -> Result<(), Stop> {
        Interpreter { program: &self.program, state: &mut self.state, console }.step(observer)
    }

    pub fn statistics(&self) -> Statistics {
        #[cfg(feature = "native")]
        if let Some(tiers) = &self.tiers {
            return tiers.statistics;
        }
        Statistics::default()
    }
}
