//! `chalkvm compat`, and the old names by which the binary is one of the original simulators.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::load::LoadArguments;
use super::report::{Failure, Status};
use super::{asm, links, load, report, run};
use crate::catalog::variant::is_file_name;
use crate::compat::{Exit, OriginalConsole, SHARED_NAME, SHARED_NAME_DIALECTS, Simulator, Terminal, desirun};
use crate::disk;

/// Behave as a machine's original simulator, byte for byte
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm compat dism prog.dism D                   sim-dism, in its debug mode
  chalkvm compat tm-4.6 prog.tm < prog.in           tm, driven by a command script
  chalkvm compat --memory 2048 tm-louden prog.tm    tm, with larger memories
  chalkvm compat tm-spring.toml prog.tm             tm, as a course has changed it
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
    #[arg(long, value_name = "DIALECT", requires = "install", value_parser = SHARED_NAME_DIALECTS)]
    tm: Option<String>,

    /// The size of each of TM's two memories; with --install, the link `tm` keeps it
    #[arg(long, value_name = "WORDS", value_parser = load::parse_memory)]
    memory: Option<u32>,

    /// Replace files that have those names already
    #[arg(long, requires = "install")]
    force: bool,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    if let Some(folder) = &arguments.install {
        return links::install(folder, arguments.tm.as_deref(), arguments.memory, arguments.force);
    }
    let name = arguments.words[0].to_string_lossy();
    let by_machine = || {
        let machine = disk::find_machine(&name, Path::new(""))?;
        OriginalConsole::of(machine).map(Simulator::Console).ok_or(format!("{name} has no original simulator"))
    };
    let simulator =
        Simulator::named(&name).map_or_else(by_machine, Ok).map_err(|why| Failure::new("unknown-machine", why))?;
    stand_in(simulator, arguments.memory, &arguments.words[1..])
}

/// Acts as the simulator that the process was called as, if it was called by an old name.
pub(super) fn by_old_name() -> Option<Result<Status, Failure>> {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let (called, rest) = arguments.split_first()?;
    let name = Path::new(called).file_name()?.to_str()?;
    let name = name.rsplit_once('.').filter(|(_, end)| end.eq_ignore_ascii_case("exe")).map_or(name, |(stem, _)| stem);
    let course = name.eq_ignore_ascii_case(SHARED_NAME).then(|| links::course(Path::new(called))).flatten();
    let (name, memory) = links::parts(course.as_deref().unwrap_or(name));
    Some(stand_in(Simulator::named(name)?, memory, rest))
}

/// No original has `--memory`, so it may stand among a simulator's own arguments too.
fn without_memory(words: &[OsString]) -> Result<(Option<u32>, Vec<OsString>), Failure> {
    let (mut memory, mut rest, mut words) = (None, Vec::new(), words.iter());
    while let Some(word) = words.next() {
        let size = match word.to_str().and_then(|word| word.strip_prefix("--memory")) {
            Some("") => words.next().and_then(|size| size.to_str()).unwrap_or_default(),
            Some(size) if size.starts_with('=') => &size[1..],
            _ => {
                rest.push(word.clone());
                continue;
            }
        };
        memory = Some(load::parse_memory(size).map_err(|why| Failure::new("usage", format!("`--memory`: {why}")))?);
    }
    Ok((memory, rest))
}

fn stand_in(simulator: Simulator, memory: Option<u32>, words: &[OsString]) -> Result<Status, Failure> {
    let (given, words) = without_memory(words)?;
    let (memory, words) = (given.or(memory), &words[..]);
    if memory.is_some() && !simulator.is_resizable() {
        return Err(Failure::new("usage", "`--memory` is for TM; this simulator's memory has a fixed size"));
    }
    let Simulator::Console(console) = simulator else { return by_options(words) };
    let arguments: Vec<String> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    let read_file = |name: &str| {
        // A name that is not Unicode is still the file that the user meant.
        let original = arguments.iter().position(|argument| argument == name).map(|place| Path::new(&words[place]));
        std::fs::File::open(original.unwrap_or(Path::new(name))).and_then(disk::read_capped)
    };
    let (mut input, mut output, mut errors) = (io::stdin(), report::Output, io::stderr());
    let mut terminal = Terminal::new(&mut input, &mut output, &read_file);
    terminal.errors = Some(&mut errors);
    terminal.is_interactive = io::stdin().is_terminal();
    // A name that is unknown is passed over, but a course's variant must not be.
    let names_file = std::env::var(load::MACHINE_VARIABLE).is_ok_and(|name| is_file_name(&name));
    let usual = load::machine_from_environment().filter(|usual| usual.is_ok() || names_file).transpose()?;
    let Exit(status) = console.run(&arguments, usual, memory, &mut terminal);
    Ok(Status::Original(status))
}

fn by_options(words: &[OsString]) -> Result<Status, Failure> {
    let job = desirun::read(words).map_err(|problem| Failure::new("usage", problem).help(desirun::HINT))?;
    let Some(job) = job else { return report::print(desirun::HELP).map(|()| Status::Success) };
    let load = || LoadArguments::fixed(job.machine, job.options.clone());
    if job.lists || !job.runs {
        let status = asm::assemble(&job.file, &load(), job.lists.then_some("-".as_ref()))?;
        if status != Status::Success || !job.runs {
            return Ok(status);
        }
    }
    if job.lists_aside {
        let (machine, source) = load().read(&job.file)?;
        // A program with errors has an empty listing, and the run reports them.
        machine.listing(source.file, &load().options()).lines().for_each(report::say);
    }
    run::as_original(job.file.clone(), load())
}
