//! `chalkvm machines`

use std::fmt::Write;

use super::load::MachineParser;
use super::report::{self, Failure, Status};
use crate::Machine;

/// List the machines, or print one's reference card
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm machines
  chalkvm machines tm-4.6
  chalkvm machines tm-spring.toml    Check a course's variant, and print its card")]
pub(super) struct Arguments {
    /// The machine whose instructions to print
    #[arg(value_parser = MachineParser, hide_possible_values = true)]
    machine: Option<Machine>,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    report::print(arguments.machine.map_or_else(list, card))?;
    Ok(Status::Success)
}

fn list() -> String {
    let row = |machine: Machine| {
        let about = machine.about();
        let extensions: Vec<String> = about.extensions.iter().map(|extension| format!(".{extension}")).collect();
        vec![about.name.to_owned(), extensions.join(" "), about.title.to_owned()]
    };
    columns(Machine::all().map(row).collect())
}

fn card(machine: Machine) -> String {
    let about = machine.about();
    let rows = machine.entry.reference().into_iter().map(|entry| {
        let syntax = format!("{} {}", entry.mnemonic, entry.operands);
        entry.encoding.into_iter().chain([syntax, entry.meaning.to_owned()]).collect()
    });
    format!("{}: {}\n\n{}\n\n{}", about.name, about.title, about.summary.replace(". ", ".\n"), columns(rows.collect()))
}

fn columns(rows: Vec<Vec<String>>) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let mut text = String::new();
    for row in &rows {
        let line: String =
            row.iter().enumerate().map(|(column, cell)| format!("{cell:<0$}  ", width(column))).collect();
        let _ = writeln!(text, "{}", line.trim_end());
    }
    text
}
