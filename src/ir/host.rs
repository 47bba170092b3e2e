//! Host calls, and the ways in which an instruction can stop a run.

use std::fmt;
use std::sync::Arc;

use super::{Format, Reg, Width};
use crate::source::Diagnostic;

/// The meaning of an `Op::Host`, given its operands. A machine's folder supplies these.
pub(crate) type HostFn = fn(&mut dyn Guest, [Reg; 3]) -> Result<(), Stop>;

/// The running machine, as a host call sees it. Every access is checked as an op's would be.
pub(crate) trait Guest {
    fn get(&mut self, reg: Reg) -> i64;
    fn set(&mut self, reg: Reg, value: i64);
    fn load_as(&mut self, width: Width, address: i64) -> Result<i64, Stop>;
    fn store_as(&mut self, width: Width, address: i64, value: i64) -> Result<(), Stop>;
    /// Makes memory reach at least to just below `end`.
    fn grow(&mut self, end: i32);
    /// The byte that is `ahead` bytes into the unread input, unless that has ended. It may pause the run.
    fn peek_input(&mut self, ahead: usize) -> Result<Option<u8>, Stop>;
    fn consume_input(&mut self, bytes: usize);
    /// The rest of the input's line, without its end. It may pause the run, so call it first.
    fn read_line(&mut self) -> Result<Vec<u8>, Stop>;
    fn write(&mut self, format: Format, value: i64) -> Result<(), Stop>;
    /// The next of the run's seeded random numbers.
    fn random(&mut self) -> u64;

    fn load(&mut self, address: i64) -> Result<i64, Stop> {
        self.load_as(Width::Word, address)
    }

    fn store(&mut self, address: i64, value: i64) -> Result<(), Stop> {
        self.store_as(Width::Word, address, value)
    }
}

/// Why a run is not going on to its next instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Halted {
        code: i64,
    },
    Fault(Fault),
    /// The instruction has not run, and will once there is input. Holds what is wanted.
    NeedsInput(&'static str),
    OutputLimit,
    /// The instruction is marked with `Op::Pause`, and has not run.
    Paused,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Load,
    Store,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Address {
        access: Access,
        address: i32,
    },
    ReadOnly {
        address: i32,
    },
    DivisionByZero,
    /// There is no instruction at the pc.
    NoInstruction,
    Trap(u32),
    /// A fault that comes with its own words: bad input, or a host call's complaint.
    Described(Diagnostic),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Stop::Fault(fault)
    }
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Stop::Fault(Fault::Described(diagnostic))
    }
}

/// Words a fault in a machine's own terms, where it can do better than the engine.
#[derive(Clone)]
pub(crate) struct Rewording(pub Arc<Reword>);

type Reword = dyn Fn(&Fault, &Scene) -> Option<Diagnostic> + Send + Sync;

impl Default for Rewording {
    fn default() -> Self {
        Self(Arc::new(|_, _| None))
    }
}

impl fmt::Debug for Rewording {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Rewording")
    }
}

/// The state at a fault.
pub(crate) struct Scene<'a> {
    pub pc: i32,
    /// If there is no instruction at the pc, the one that led there.
    pub strayed_from: Option<i32>,
    pub registers: &'a [i64],
}
