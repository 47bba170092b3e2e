//! A program that has loaded.

use std::sync::Arc;

use super::{Diagnostic, Diagnostics, Machine};
use crate::ir;
use crate::source::{self, Sources};

/// A program that is ready to run, any number of times and on any thread.
#[derive(Clone)]
pub struct Program {
    pub(crate) machine: Machine,
    pub(crate) ir: Arc<ir::Program>,
    pub(crate) sources: Arc<Sources>,
    pub(crate) warnings: Diagnostics,
}

impl Program {
    /// The machine that it was loaded on.
    pub fn machine(&self) -> Machine {
        self.machine
    }

    /// What loading found that did not stop it.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    pub(crate) fn attach(&self, data: source::Diagnostic) -> Diagnostic {
        Diagnostic { data, sources: self.sources.clone() }
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Program")
            .field("machine", &self.machine)
            .field("file", &self.sources.main().name)
            .finish_non_exhaustive()
    }
}
