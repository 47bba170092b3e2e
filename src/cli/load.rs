//! The options that say how to load a program, which several subcommands share.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, TypedValueParser};
use clap::error::ErrorKind;

use super::files;
use super::report::{self, Failure};
use crate::catalog::{Family, foreign};
use crate::disk::{find_machine, read_regular};
use crate::source::join_or;
use crate::{LoadOptions, Machine, Program, Source};

pub(super) const MACHINE_VARIABLE: &str = "CHALKVM_MACHINE";

/// A program, and how to load it.
#[derive(clap::Args, Default)]
pub(super) struct ProgramArguments {
    /// The program, or - for standard input
    pub file: PathBuf,

    #[command(flatten)]
    pub load: LoadArguments,
}

#[derive(clap::Args, Default)]
pub(super) struct MachineArgument {
    /// The machine, or a variant's .toml file [default: $CHALKVM_MACHINE, else told from the file's extension and text]
    #[arg(short, long, value_parser = MachineParser, hide_possible_values = true)]
    pub machine: Option<Machine>,
}

impl MachineArgument {
    /// By the flag, or else by the environment.
    pub fn named(&self) -> Result<Option<Machine>, Failure> {
        self.machine.map(Ok).or_else(machine_from_environment).transpose()
    }
}

#[derive(clap::Args, Default)]
pub(super) struct LoadArguments {
    #[command(flatten)]
    machine: MachineArgument,

    /// The size of each of TM's two memories, which courses often enlarge
    #[arg(long, value_name = "WORDS", value_parser = parse_memory)]
    memory: Option<u32>,

    /// In C-, make an index out of range a fault
    #[arg(long)]
    bounds_checks: bool,

    /// Make DvmAsm's @LETTER 1, or N
    #[arg(long = "option", value_name = "LETTER[=N]", value_parser = parse_option)]
    options: Vec<(char, i32)>,
}

impl LoadArguments {
    pub fn fixed(machine: Option<Machine>, options: Vec<(char, i32)>) -> Self {
        Self { machine: MachineArgument { machine }, options, ..Self::default() }
    }

    /// Reads a file and settles its machine.
    pub fn read(&self, path: &Path) -> Result<(Machine, Source), Failure> {
        self.settle(path, self.machine.named()?, Family::all())
    }

    /// As `read`, for a command that takes only languages.
    pub fn read_language(&self, path: &Path) -> Result<(Machine, Source), Failure> {
        if let Some(machine) = self.machine.machine.filter(|machine| machine.language().is_none()) {
            let names = join_or(Family::languages().flat_map(Machine::all_of).map(Machine::name));
            return Err(Failure::new("usage", format!("this command is for {names}, not {}", machine.name())));
        }
        self.settle(path, self.machine.named()?.filter(|machine| machine.language().is_some()), Family::languages())
    }

    fn settle(
        &self,
        path: &Path,
        named: Option<Machine>,
        families: impl Iterator<Item = Family>,
    ) -> Result<(Machine, Source), Failure> {
        let source = files::read_source(path)?;
        let machine = named.or_else(|| Machine::detect_among(&source, families)).ok_or_else(|| undetected(&source))?;
        if self.memory.is_some() && !machine.about().is_resizable {
            return Err(Failure::new(
                "usage",
                format!("`--memory` is for TM; the memory of {} has a fixed size", machine.name()),
            ));
        }
        Ok((machine, source))
    }

    /// Loads a file, and shows its errors or warnings.
    pub fn load(&self, path: &Path) -> Result<Option<Program>, Failure> {
        let (machine, source) = self.read(path)?;
        let loaded = machine.load(source, &self.options());
        report::show_all(loaded.as_ref().map_or_else(|errors| errors, |program| program.warnings()));
        Ok(loaded.ok())
    }

    pub fn options(&self) -> LoadOptions {
        let mut options = LoadOptions::default();
        (options.memory, options.option_letters) = (self.memory, self.options.clone());
        options.bounds_checks = self.bounds_checks;
        options.read_files_with(|name| read_regular(Path::new(name)));
        options
    }
}

pub(super) fn parse_memory(text: &str) -> Result<u32, String> {
    let words = text.parse().ok().filter(|words| (1..=LoadOptions::MAX_MEMORY).contains(words));
    words.ok_or_else(|| format!("expected a number of words from 1 to {}", LoadOptions::MAX_MEMORY))
}

fn parse_option(text: &str) -> Result<(char, i32), &'static str> {
    let (letter, value) = text.split_once('=').unwrap_or((text, "1"));
    let parsed = letter.parse().ok().filter(char::is_ascii_lowercase).zip(value.parse().ok());
    parsed.ok_or("expected a lower-case letter, with `=` and an integer after it if that is not 1")
}

pub(super) fn machine_from_environment() -> Option<Result<Machine, Failure>> {
    let name = std::env::var_os(MACHINE_VARIABLE).filter(|name| !name.is_empty())?;
    Some(
        find_machine(&name.to_string_lossy(), Path::new(""))
            .map_err(|why| Failure::new("unknown-machine", format!("{MACHINE_VARIABLE}: {why}"))),
    )
}

fn undetected(source: &Source) -> Failure {
    let file = &source.file;
    let (message, help) = foreign::undetected(file);
    let help = help.unwrap_or_else(|| format!("name it with `--machine`: {}", Machine::names()));
    Failure::new("unknown-machine", message).about(&file.name).help(help)
}

/// Parses a machine's name, and lists the names for shell completion.
#[derive(Clone)]
pub(super) struct MachineParser;

impl TypedValueParser for MachineParser {
    type Value = Machine;

    fn parse_ref(&self, command: &clap::Command, _: Option<&clap::Arg>, value: &OsStr) -> Result<Machine, clap::Error> {
        find_machine(&value.to_string_lossy(), Path::new(""))
            .map_err(|why| command.clone().error(ErrorKind::InvalidValue, why))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Machine::all().map(|machine| PossibleValue::new(machine.name()).help(machine.about().title))))
    }
}
