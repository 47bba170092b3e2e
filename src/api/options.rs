//! How to load a program.

use std::sync::Arc;

use super::Machine;
use crate::languages;
use crate::machines::{FileReader, Loading};
use crate::source::File;

/// How to load a program. Start from `LoadOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The size of each of TM's two memories, from 1 to 16,777,216 words. Other machines ignore it.
    pub memory: Option<u32>,
    /// Also give the warnings of `chalkvm check`, such as of what the original simulator would refuse.
    pub all_warnings: bool,
    /// Compile C- so that an index out of range is a fault.
    pub bounds_checks: bool,
    /// Values for DvmAsm's `@o`, by letter. One that is not given is 0, except that `@p` is 1.
    pub option_letters: Vec<(char, i32)>,
    pub(crate) read_file: Option<FileReader>,
    /// Compile in the classic style, if the language has one.
    pub(crate) is_classic: bool,
}

impl LoadOptions {
    pub(crate) const MAX_MEMORY: u32 = 1 << 24;

    /// Lets DvmAsm's `\insert` read files. `read` is given a path made from the inserting file's
    /// name. Without it, no file can be inserted.
    pub fn read_files_with(&mut self, read: impl Fn(&str) -> std::io::Result<Vec<u8>> + Send + Sync + 'static) {
        self.read_file = Some(FileReader(Arc::new(read)));
    }

    pub(crate) fn loading(&self, file: File) -> Loading {
        Loading {
            memory: self.memory,
            wants_lints: self.all_warnings,
            definitions: self.option_letters.iter().map(|&(letter, value)| (letter.to_string(), value)).collect(),
            read_file: self.read_file.clone(),
            ..Loading::new(file)
        }
    }

    pub(crate) fn compiling(&self, machine: Machine) -> languages::Options {
        languages::Options {
            checks_bounds: self.bounds_checks,
            is_lenient: machine.is_guess,
            is_classic: self.is_classic,
        }
    }
}
