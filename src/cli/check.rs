//! `chalkvm check`

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::files;
use super::json::{self, Finding};
use super::load::LoadArguments;
use super::report::{self, Failure, Status};
use crate::source::{count, printable};
use crate::{Diagnostics, Machine, Severity};

/// Report errors and warnings without running
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm check out/*.tm
  chalkvm check --json -m sim prog.asm

Beyond what `run` reports, this warns of whatever the course's own simulator would refuse.")]
pub(super) struct Arguments {
    /// The programs, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    load: LoadArguments,

    /// Fail on a warning too
    #[arg(long)]
    deny_warnings: bool,

    /// Print one JSON object, with every file's diagnostics in it
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct CheckReport {
    version: u32,
    files: Vec<FileReport>,
    diagnostics: Vec<Finding>,
}

#[derive(Serialize)]
struct FileReport {
    file: String,
    machine: Option<&'static str>,
    ok: bool,
    #[serde(skip_serializing_if = "json::is_zero")]
    omitted_diagnostics: usize,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let mut report = CheckReport { version: json::VERSION, files: Vec::new(), diagnostics: Vec::new() };
    let mut status = Status::Success;
    for path in &arguments.files {
        let mut file = FileReport { file: files::name(path), machine: None, ok: false, omitted_diagnostics: 0 };
        match check(path, arguments) {
            Ok((machine, diagnostics)) => {
                file.ok = diagnostics
                    .iter()
                    .all(|diagnostic| diagnostic.severity() != Severity::Error && !arguments.deny_warnings);
                (file.machine, file.omitted_diagnostics) = (Some(machine.name()), diagnostics.omitted());
                if arguments.json {
                    report.diagnostics.extend(diagnostics.iter().map(Finding::from));
                } else {
                    report::show_all(&diagnostics);
                    report::say(&format!("{} ({}): {}", printable(&file.file), machine.name(), summary(&diagnostics)));
                }
                // A file that was not checked at all matters more than one that failed.
                if !file.ok && status == Status::Success {
                    status = Status::Rejected;
                }
            }
            Err(failure) => {
                status = if arguments.json { Status::Usage } else { failure.report() };
                report.diagnostics.extend(Finding::of_failure(&failure));
            }
        }
        report.files.push(file);
    }
    match arguments.json.then(|| json::print(&report)) {
        // A mistake must not pass for success because nobody read to the end.
        None | Some(Ok(()) | Err(Failure::ClosedPipe)) => Ok(status),
        Some(Err(failure)) => Err(failure),
    }
}

fn check(path: &Path, arguments: &Arguments) -> Result<(Machine, Diagnostics), Failure> {
    let (machine, source) = arguments.load.read(path)?;
    let mut options = arguments.load.options();
    options.all_warnings = true;
    Ok((machine, machine.check(source, &options)))
}

fn summary(diagnostics: &Diagnostics) -> String {
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.severity() == Severity::Error).count();
    let counts = [(errors, "error"), (diagnostics.iter().count() - errors, "warning")];
    let mut parts: Vec<String> =
        counts.into_iter().filter(|&(number, _)| number > 0).map(|(number, noun)| count(number, noun)).collect();
    parts.extend((diagnostics.omitted() > 0).then(|| format!("{} more", diagnostics.omitted())));
    if parts.is_empty() { "ok".to_owned() } else { parts.join(", ") }
}
