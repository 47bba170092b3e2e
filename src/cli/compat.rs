//! `chalkvm compat`, and the old names by which the binary is one of the original simulators.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::report::{Failure, Status};
use super::{desirun, links, load};
use crate::Machine;
use crate::compat::{self, Exit, Terminal};
use crate::disk;
use crate::machines::tm::original::Version;
use crate::source::File;

/// Behave as a machine's original simulator, byte for byte
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm compat dism prog.dism D                   sim-dism, in its debug mode
  chalkvm compat tm-4.6 prog.tm < prog.in           tm, driven by a command script
  chalkvm compat sim3 < prog.sim3                   sim3, with its trace
  chalkvm compat dvm +e +m +n prog                  DesiRun
  chalkvm compat --install ~/bin --tm tm-4.6        Make links with the old names

Called by the name sim-dism, tm, sim, sim1 to sim4 or DesiRun, chalkvm is that simulator.")]
pub(super) struct Arguments {
    /// The machine or its simulator's name, and then that simulator's own arguments
    #[arg(
        value_name = "MACHINE [ARGS]",
        trailing_var_arg = true,
        required_unless_present = "install",
        conflicts_with = "install"
    )]
    words: Vec<OsString>,

    /// Make links with the old names in this folder
    #[arg(long, value_name = "FOLDER")]
    install: Option<PathBuf>,

    /// The dialect that the link `tm` stands for [default: told from each file]
    #[arg(long, value_name = "DIALECT", requires = "install", value_parser = links::TM_DIALECTS)]
    tm: Option<String>,

    /// Replace files that have those names already
    #[arg(long, requires = "install")]
    force: bool,
}

#[derive(Clone, Copy)]
enum Simulator {
    Dism,
    /// With no dialect, the environment or the file settles it.
    Tm(Option<Version>),
    Sim,
    Decimal(Machine),
    DesiRun,
}

impl Simulator {
    fn named(name: &str) -> Option<Simulator> {
        let name = name.to_ascii_lowercase();
        Some(match name.as_str() {
            "dism" | "sim-dism" => Simulator::Dism,
            "tm" => Simulator::Tm(None),
            "sim" => Simulator::Sim,
            "sim1" | "sim2" | "sim3" | "sim4" => Simulator::Decimal(Machine::named(&name)?),
            "dvm" | "desirun" => Simulator::DesiRun,
            _ => Simulator::Tm(Some(Version::named(&name)?)),
        })
    }
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    if let Some(folder) = &arguments.install {
        return links::install(folder, arguments.tm.as_deref(), arguments.force);
    }
    let name = arguments.words[0].to_string_lossy();
    let simulator = Simulator::named(&name).ok_or_else(|| {
        let why = Machine::find(&name).err().unwrap_or_else(|| format!("{name} has no original simulator"));
        Failure::new("unknown-machine", why)
    })?;
    stand_in(simulator, &arguments.words[1..])
}

/// Acts as the simulator that the process was called as, if it was called by an old name.
pub(super) fn by_old_name() -> Option<Result<Status, Failure>> {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let (called, rest) = arguments.split_first()?;
    let name = Path::new(called).file_name()?.to_str()?;
    let simulator = match Simulator::named(name.strip_suffix(".exe").unwrap_or(name))? {
        Simulator::Tm(None) => {
            Simulator::Tm(links::tm_dialect(Path::new(called)).and_then(|name| Version::named(&name)))
        }
        simulator => simulator,
    };
    Some(stand_in(simulator, rest))
}

fn stand_in(simulator: Simulator, words: &[OsString]) -> Result<Status, Failure> {
    let arguments: Vec<String> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let read_file = |name: &str| {
        // A name that is not Unicode is still the file that the user meant.
        let original = arguments.iter().position(|argument| argument == name).map(|place| Path::new(&words[place]));
        std::fs::File::open(original.unwrap_or(Path::new(name))).and_then(disk::read_capped)
    };
    let (mut input, mut output, mut errors) = (io::stdin(), io::stdout(), io::stderr());
    let mut terminal = Terminal::new(&mut input, &mut output, &read_file);
    terminal.errors = Some(&mut errors);
    terminal.is_interactive = io::stdin().is_terminal();
    let Exit(status) = match simulator {
        Simulator::Dism => compat::dism::main(&arguments, &mut terminal),
        Simulator::Sim => compat::sim::main(&arguments, &mut terminal),
        Simulator::Decimal(machine) => compat::decimal::main(machine.0, &mut terminal),
        Simulator::DesiRun => return desirun::main(words),
        Simulator::Tm(version) => {
            let from_environment = || Version::named(&std::env::var(load::MACHINE_VARIABLE).ok()?.to_ascii_lowercase());
            let from_file = || {
                let name = arguments.first().map(|name| compat::tm::with_extension(name))?;
                Version::of_file(&File::decode(&name, &disk::read_regular(Path::new(&name)).ok()?))
            };
            let version = version.or_else(from_environment).or_else(from_file).unwrap_or(Version::V3_0);
            compat::tm::main(version, &arguments, &mut terminal, u64::MAX)
        }
    };
    Ok(Status::Original(status))
}
