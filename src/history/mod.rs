//! What can be asked about the past of a run: which calls were in progress, and where a value came from.
//! Explanations, the sanitizer, the profiler and the debugger all build on this.

pub(crate) mod backtrace;
pub(crate) mod calls;
pub(crate) mod flow;
pub(crate) mod locations;
pub(crate) mod origins;
pub(crate) mod pointers;
pub(crate) mod shadow;
