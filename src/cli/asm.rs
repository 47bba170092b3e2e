//! `chalkvm asm`

use std::path::Path;

use super::files;
use super::load::{LoadArguments, ProgramArguments};
use super::output::OutputArgument;
use super::report::{self, Failure, Status};
use crate::Severity;

/// Assemble a program and print its listing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm asm sum.sima -o sum.sim4   Assemble to a machine-language file
  chalkvm asm prog.tm                See the code in order, with back-patches applied
  chalkvm asm prog.dism              See each instruction's address
  chalkvm asm prog.tex               See DvmAsm as IA32 code, and then its data
  chalkvm asm prog.tex -o prog.bin   Write that as a flat image

Except for DvmAsm's, a listing is itself a program that loads.")]
pub(super) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    output: OutputArgument,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    assemble(&arguments.program.file, &arguments.program.load, Some(arguments.output.path()))
}

pub(super) fn assemble(file: &Path, load: &LoadArguments, output: Option<&Path>) -> Result<Status, Failure> {
    let ((machine, source), options) = (load.read(file)?, load.options());
    let text = source.file.clone();
    let found = machine.check(source, &options);
    report::show_all(&found);
    if found.iter().any(|found| found.severity() == Severity::Error) {
        return Ok(Status::Rejected);
    }
    let Some(output) = output else { return Ok(Status::Success) };
    let bytes = if output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bin")) {
        let refusal = || {
            Failure::new("usage", format!("{} has no binary image; give the listing another extension", machine.name()))
        };
        machine.about().binary.ok_or_else(refusal)?(&mut options.loading(text))
    } else {
        machine.listing(text, &options).into_bytes()
    };
    files::write_result(output, &bytes, file)?;
    Ok(Status::Success)
}
