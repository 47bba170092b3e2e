//! `chalkvm cc`

use std::path::{Path, PathBuf};

use super::files;
use super::load::LoadArguments;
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
    /// The C- program, or - for standard input
    file: PathBuf,

    #[command(flatten)]
    load: LoadArguments,

    /// Write the TM code to this file in place of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Print the globals and each function's frame; the code is then written only with -o
    #[arg(long)]
    layout: bool,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let (machine, source) = arguments.load.read_among(&arguments.file, Some("cminus"))?;
    let mut options = arguments.load.options();
    options.all_warnings = true;
    let loaded = machine.load(source, &options);
    report::show_all(loaded.as_ref().map_or_else(|errors| errors, |program| program.warnings()));
    let Ok(program) = loaded else { return Ok(Status::Rejected) };
    let loading = || options.loading(program.sources.main().clone());
    if let Some(output) = arguments.output.as_deref().or((!arguments.layout).then_some(Path::new("-"))) {
        files::write_result(output, machine.0.listing(&mut loading()).as_bytes(), &arguments.file)?;
    }
    if arguments.layout {
        report::print(machine.0.layout(&mut loading()))?;
    }
    Ok(Status::Success)
}
