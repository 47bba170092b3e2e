//! Simulators for the small machines that compiler and architecture courses teach with.
//!
//! Choose a [`Machine`], load a [`Source`] on it to get a [`Program`], and start a [`Run`]:
//!
//! ```
//! use chalkvm::{LoadOptions, Machine, Outcome, RunOptions, Source};
//!
//! let source = Source::new("square.dism", "rdn 1 \n mul 2 1 1 \n ptn 2 \n hlt 0");
//! let machine = Machine::detect(&source).ok_or("unknown machine")?;
//! let program = machine.load(source, &LoadOptions::default())?;
//!
//! let mut options = RunOptions::default();
//! options.max_steps = Some(1000);
//! let mut run = program.start(&options);
//!
//! assert_eq!(run.resume(), Outcome::NeedsInput);
//! run.give_input("12\n");
//! assert_eq!(run.resume(), Outcome::Halted(0));
//! assert_eq!(run.take_output(), b"144\n");
//! assert_eq!((run.steps(), run.register("r2")), (4, Some(144)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The feature `native` compiles hot code to machine code, and `cli` builds the `chalkvm` command.
//! Both are on by default. `playground` serves this project's own web page, and is no part of the API.

// Each front end reaches tools that the others do not, so only a build with all of them can tell what is dead.
#![cfg_attr(not(all(feature = "cli", feature = "native", feature = "playground")), allow(dead_code, unused_imports))]

// Each module uses only those before it, which `.ci/layers.py` checks.
mod source;

mod ir;

mod engine;

mod machines;

mod languages;

mod catalog;

mod api;

mod time_travel;

mod history;

mod explain;

mod sanitizer;

mod profiler;

mod debugger;

mod assist;

#[cfg(feature = "cli")]
mod disk;

#[cfg(feature = "cli")]
mod compare;

#[cfg(feature = "cli")]
mod compat;

#[cfg(feature = "cli")]
mod editor;

#[cfg(feature = "cli")]
mod workshop;

#[cfg(feature = "cli")]
mod hunt;

#[cfg(feature = "cli")]
mod grade;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(any(feature = "playground", all(test, feature = "cli")))]
mod playground;

#[cfg(any(test, fuzzing))]
mod scaffolding;

pub use api::{Diagnostic, Diagnostics, LoadOptions, Machine, Outcome, Program, Run, RunOptions, Severity, Source};
pub use engine::Engine;
#[cfg(all(fuzzing, feature = "cli", feature = "native"))]
#[doc(hidden)]
pub use scaffolding::fuzzing;
