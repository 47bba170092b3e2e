//! Every public item of release 0.1.0, with its signature. If this stops compiling, a user's program has too.
//!
//! Add to it when a release adds to the API, and never change what is there.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::io;
use std::process::ExitCode;

use chalkvm::{
    Diagnostic, Diagnostics, Engine, LoadOptions, Machine, Outcome, Program, Run, RunOptions, Severity, Source,
};

/// Fails to compile unless each type has all the traits.
macro_rules! have {
    ($($type:ty),+: $($traits:tt)+) => {
        const _: fn() = || {
            fn check<T: $($traits)+>() {}
            $(check::<$type>();)+
        };
    };
}

have!(Severity, Outcome, Engine, Machine: Copy + Debug + Eq);
have!(Diagnostic, Diagnostics, Source, LoadOptions, RunOptions, Program: Clone + Debug);
have!(Diagnostics, LoadOptions, RunOptions, Engine: Default);
have!(Diagnostic: Display);
have!(Diagnostics: Error);
have!(Run: Debug + Send + Unpin + 'static);
have!(Severity, Outcome, Engine, Machine, Diagnostic, Diagnostics: Send + Sync + Unpin + 'static);
have!(Source, LoadOptions, RunOptions, Program: Send + Sync + Unpin + 'static);

const _: [Severity; 2] = [Severity::Error, Severity::Warning];
const _: [Engine; 3] = [Engine::Auto, Engine::Interpreter, Engine::Native];
const _: fn(i64) -> Outcome = Outcome::Halted;
const _: [Outcome; 5] =
    [Outcome::Fault, Outcome::StepLimit, Outcome::OutputLimit, Outcome::NeedsInput, Outcome::Paused];

const _: fn(&Diagnostic) -> Severity = Diagnostic::severity;
const _: [fn(&Diagnostic) -> &str; 3] = [Diagnostic::code, Diagnostic::message, Diagnostic::file];
const _: [fn(&Diagnostic) -> Option<usize>; 2] = [Diagnostic::line, Diagnostic::column];
const _: fn(&Diagnostic) -> Vec<String> = Diagnostic::notes;
const _: fn(&Diagnostics) -> usize = Diagnostics::omitted;
const _: fn(&Diagnostics) -> Vec<&Diagnostic> = |all| Diagnostics::iter(all).collect();

const _: fn() -> Vec<Machine> = || Machine::all().collect();
const _: fn(&str) -> Option<Machine> = Machine::named;
const _: fn(&Source) -> Option<Machine> = Machine::detect;
const _: fn(Machine) -> &'static str = Machine::name;
const _: fn(Machine, Source, &LoadOptions) -> Result<Program, Diagnostics> = Machine::load;

const _: fn(&Program) -> Machine = Program::machine;
const _: fn(&Program) -> &Diagnostics = Program::warnings;
const _: fn(&Program, &RunOptions) -> Run = Program::start;

const _: fn(&mut Run) = Run::end_input;
const _: fn(&mut Run) -> Outcome = Run::resume;
const _: fn(&mut Run, u64) -> Outcome = Run::step;
const _: fn(&mut Run) -> Vec<u8> = Run::take_output;
const _: fn(&Run) -> u64 = Run::steps;
const _: fn(&Run) -> i64 = Run::pc;
const _: fn(&Run, &str) -> Option<i64> = Run::register;
const _: fn(&Run) -> Vec<(&str, i64)> = |run| Run::registers(run).collect();
const _: fn(&Run, i64) -> Option<i64> = Run::memory;
const _: fn(&Run) -> Vec<Diagnostic> = Run::diagnostics;

const _: fn() -> ExitCode = chalkvm::cli::main;

fn _generic_functions(
    (options, run): (&mut LoadOptions, &mut Run),
    (text, input): (impl AsRef<[u8]>, impl AsRef<[u8]>),
    read: impl Fn(&str) -> io::Result<Vec<u8>> + Send + Sync + 'static,
) -> Source {
    let () = LoadOptions::read_files_with(options, read);
    let () = Run::give_input(run, input);
    Source::new("name", text)
}

#[test]
fn the_options_keep_their_types_and_defaults() {
    let LoadOptions { memory, all_warnings, bounds_checks, option_letters, .. } = LoadOptions::default();
    assert_eq!((memory, all_warnings, bounds_checks), (None::<u32>, false, false));
    assert_eq!(option_letters, Vec::<(char, i32)>::new());
    let RunOptions { engine, max_steps, max_output, seed, .. } = RunOptions::default();
    assert_eq!((engine, max_steps, max_output, seed), (Engine::Auto, None::<u64>, None::<u64>, 0_u64));
}

#[test]
fn the_machines_keep_their_names() {
    for name in "dism tm-louden tm-3.0 tm-3.5 tm-4.6 sim sim1 sim2 sim3 sim4 dvm c-louden c-2013 c-2022".split(' ') {
        assert_eq!(Machine::named(name).map(Machine::name), Some(name));
    }
}
