//! The public face of the library. All of it is promised to later versions, so it stays small.

mod diagnostic;
mod load;
mod machine;
mod options;
mod preset;
mod program;
mod run;
mod source;

pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use machine::Machine;
pub use options::LoadOptions;
pub(crate) use preset::Preset;
pub use program::Program;
pub use run::{Outcome, Run, RunOptions};
pub use source::Source;

/// Which types may cross threads is a part of the promise, and a new field could silently change it.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    const fn moved<T: Send>() {}
    shared::<(Machine, Source, LoadOptions, Program, RunOptions, Diagnostic, Diagnostics)>();
    moved::<Run>();
};
