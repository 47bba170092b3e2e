//! `chalkvm cc`

use std::path::Path;

use super::files;
use super::load::ProgramArguments;
use super::output::OutputArgument;
use super::report::{self, Failure, Status};

/// Compile C- to TM
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm cc sort.c- -o sort.tm          Compile; the dialect is told from the text
  chalkvm cc -m c-2022 sort.c-           Name the dialect, and print the code
  chalkvm cc --layout sort.c-            Show where each variable lives

`run`, `check` and `debug` take C- directly, so there is no need to compile first.")]
pub(super) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    output: OutputArgument,

    /// Print the globals and each function's frame; the code is then written only with -o
    #[arg(long)]
    layout: bool,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let (machine, source) = arguments.program.load.read_language(&arguments.program.file)?;
    let mut options = arguments.program.load.options();
    options.all_warnings = true;
    let loaded = machine.load(source, &options);
    report::show_all(loaded.as_ref().map_or_else(|errors| errors, |program| program.warnings()));
    let Ok(program) = loaded else { return Ok(Status::Rejected) };
    let file = || program.sources.main().clone();
    if let Some(output) = arguments.output.given().or((!arguments.layout).then_some(Path::new("-"))) {
        files::write_result(output, machine.listing(file(), &options).as_bytes(), &arguments.program.file)?;
    }
    if let Some(language) = machine.language().filter(|_| arguments.layout) {
        report::print(language.layout(&mut options.loading(file()), options.compiling(machine)))?;
    }
    Ok(Status::Success)
}
