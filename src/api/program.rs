//! A program that has loaded.

use std::sync::Arc;

use super::{Diagnostic, Diagnostics, LoadOptions, Machine, Preset};
use crate::ir;
use crate::machines::Rival;
use crate::source::{self, Sources};

/// A program that is ready to run, any number of times and on any thread.
#[derive(Clone)]
pub struct Program {
    pub(crate) machine: Machine,
    pub(crate) ir: Arc<ir::Program>,
    pub(crate) sources: Arc<Sources>,
    pub(crate) warnings: Diagnostics,
    pub(crate) guess: Option<Guess>,
}

/// The dialect was told from the file. This is what it takes to try another.
#[derive(Clone)]
pub(crate) struct Guess {
    pub rivals: Vec<Rival>,
    pub options: LoadOptions,
    pub presets: Vec<Preset>,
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

    /// The same program, starting with these values. Of two for one place, the later counts.
    pub(crate) fn preset(mut self, presets: &[Preset]) -> Result<Program, String> {
        presets.iter().try_for_each(|preset| preset.apply(Arc::make_mut(&mut self.ir)))?;
        self.guess.iter_mut().for_each(|guess| guess.presets.extend_from_slice(presets));
        Ok(self)
    }

    /// For a fault that a larger memory might have prevented.
    pub(crate) fn suggest_memory(&self, fault: source::Diagnostic) -> source::Diagnostic {
        if self.machine.about().is_resizable && fault.detail.help.is_none() {
            fault.help("if your course's machine is larger, give its size with `--memory`")
        } else {
            fault
        }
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
