//! `chalkvm asm`

use std::path::{Path, PathBuf};

use super::files;
use super::load::LoadArguments;
use super::report::{self, Failure, Status};
use crate::machines::Loading;

/// Assemble a program and print its listing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm asm sum.sima -o sum.sim4   Assemble to a machine-language file
  chalkvm asm prog.tm                See the code in order, with back-patches applied
  chalkvm asm prog.dism              See each instruction's address

A listing is itself a program that loads.")]
pub(super) struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,

    #[command(flatten)]
    load: LoadArguments,

    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let (machine, source) = arguments.load.read(&arguments.file)?;
    let options = arguments.load.options();
    let program = match machine.load(source, &options) {
        Ok(program) => program,
        Err(errors) => {
            report::show_all(&errors);
            return Ok(Status::Rejected);
        }
    };
    report::show_all(program.warnings());
    let listing =
        machine.0.listing(&mut Loading { memory: options.memory, ..Loading::new(program.sources.main().clone()) });
    files::write_result(arguments.output.as_deref().unwrap_or(Path::new("-")), listing.as_bytes(), &arguments.file)?;
    Ok(Status::Success)
}
