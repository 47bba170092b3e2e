//! `chalkvm new`

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, Write as _};
use std::path::{Path, PathBuf};

use super::report::{self, Failure, Status};
use crate::Machine;
use crate::catalog::Family;
use crate::catalog::starters::{Answer, Starter};
use crate::disk::{find_machine, reason};
use crate::source::printable;
use crate::workshop::shell::path_word;

const ASSIGNMENT_FILE: &str = "chalkvm.toml";
const ASSIGNMENT_VERSION: u32 = 2;
/// The number that the program's own test gives it.
const SAMPLE: u32 = 10;

/// Write a small working program with a test, or an assignment
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm new tm-4.6                  sum.tm, sum.in and sum.expected, in this folder
  chalkvm new dism first              The same for DISM, in the folder first
  chalkvm new --assignment sim lab1   An assignment file and a model answer, in lab1
  chalkvm new --variant tm-louden     my-course.toml, for a course that changes the machine

If one of the files exists already, nothing is written.")]
pub(super) struct Arguments {
    /// The machine; `chalkvm machines` lists them [default: $CHALKVM_MACHINE, or for an assignment dism]
    machine: Option<String>,

    /// Where to write [default: this folder]
    folder: Option<PathBuf>,

    /// Write an assignment with several cases, to change into your own
    #[arg(long)]
    assignment: bool,

    /// Write a file that says how your course's machine differs from this one
    #[arg(long, conflicts_with = "assignment")]
    variant: bool,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let machine = choose_machine(arguments)?;
    let folder = arguments.folder.as_deref().unwrap_or(Path::new(""));
    if arguments.variant {
        return write_variant(machine.base(), folder);
    }
    let starter = machine.entry.starter();
    let starter = starter.ok_or_else(|| Failure::new("usage", format!("{} has no first program", machine.name())))?;
    let place = |extension| folder.join(starter.stem).with_extension(extension);
    let (program, mut run) = (place(starter.extension), "chalkvm run ".to_owned());
    run += &path_word(&program);

    let mut files = vec![(program, starter.text.clone())];
    match starter.answer {
        Answer::Printed(printed) if !arguments.assignment => {
            files.push((place("in"), format!("{SAMPLE}\n")));
            files.push((place("expected"), printed((starter.function)(SAMPLE))));
            run += &format!(" --input {}", path_word(&place("in")));
        }
        _ => files.push((folder.join(ASSIGNMENT_FILE), assignment(machine, &starter, arguments.assignment))),
    }
    if let Answer::Stored { .. } = starter.answer {
        run += " --state";
    }
    write_all_or_none(folder, &files)?;

    let test = format!("chalkvm test {}", arguments.folder.as_deref().map(path_word).unwrap_or_default());
    let mut text = format!("Wrote these for {}:\n", machine.name());
    files.iter().for_each(|(path, _)| _ = writeln!(text, "  {}", printable(&path.to_string_lossy())));
    let commands = match arguments.assignment {
        true => [test.trim_end().to_owned(), format!("{} --submissions CLASS -o marks.html", test.trim_end())],
        false => [run, test.trim_end().to_owned()],
    };
    text += "\nNow try:\n";
    commands.iter().for_each(|command| _ = writeln!(text, "  {}", printable(command)));
    report::print(text).map(|()| Status::Success)
}

fn write_variant(base: Machine, folder: &Path) -> Result<Status, Failure> {
    let text = base.entry.variant_starter();
    let text = text.ok_or_else(|| Failure::new("usage", format!("{} cannot have variants", base.name())))?;
    let path = folder.join("my-course.toml");
    write_all_or_none(folder, &[(path.clone(), text)])?;
    let word = printable(&path_word(&path));
    report::print(format!(
        "Wrote {word}. Change it, and then try:\n  chalkvm machines {word}\n  chalkvm run -m {word} PROGRAM\n"
    ))?;
    Ok(Status::Success)
}

fn choose_machine(arguments: &Arguments) -> Result<Machine, Failure> {
    let Some(name) = &arguments.machine else {
        let usual = || Machine::all().next().filter(|_| arguments.assignment).map(Ok);
        return super::load::machine_from_environment().or_else(usual).unwrap_or_else(|| {
            Err(Failure::new("usage", "`chalkvm new` needs a machine").help(format!("one of {}", Machine::names())))
        });
    };
    find_machine(name, Path::new("")).or_else(|why| {
        // A student knows the name `tm` long before that of a dialect.
        let member = Family::named(&name.to_lowercase()).and_then(|family| Machine::all_of(family).next());
        let help = "the machine comes first and then the folder, as in `chalkvm new dism lab1`";
        member.ok_or_else(|| Failure::new("unknown-machine", why).help(help))
    })
}

/// With `is_for_a_class` it shows what an instructor is likeliest to want. Otherwise it is a single test.
fn assignment(machine: Machine, starter: &Starter, is_for_a_class: bool) -> String {
    let case = |name: &str, number: u32| {
        let result = (starter.function)(number);
        let keys = match starter.answer {
            Answer::Printed(printed) => format!("input = \"{number}\"\nexpected = \"{}\"", printed(result).trim_end()),
            Answer::Stored { from, to } => format!("set = {{ {from} = {number} }}\nmemory = {{ {to} = {result} }}"),
        };
        format!("\n[[case]]\nname = \"{name}\"\n{keys}\n")
    };
    let (machine, Starter { stem, extension, .. }) = (machine.name(), starter);
    let mut text = format!("version = {ASSIGNMENT_VERSION}\nmachine = \"{machine}\"\n");
    if !is_for_a_class {
        return text + &format!("program = \"{stem}.{extension}\"\n") + &case("ten", SAMPLE);
    }
    let _ = write!(
        text,
        "name = \"Lab 1: {stem}\"\n\n\
         # The file that each student hands in. The one beside this assignment is a model answer.\n\
         program = \"{stem}.{extension}\"\n\n\
         # A program that takes more steps on a case fails it.\n\
         max_steps = 100_000\n\
         {}{}points = 2\n\n\
         # Reports tell only whether a hidden case passed. Take it out of the file that you hand out.\
         {}points = 2\nhidden = true\n",
        case("zero", 0),
        case("ten", SAMPLE),
        case("large", 90),
    );
    text
}

fn write_all_or_none(folder: &Path, files: &[(PathBuf, String)]) -> Result<(), Failure> {
    let taken = files.iter().filter(|(path, _)| path.symlink_metadata().is_ok());
    let taken: Vec<String> = taken.map(|(path, _)| format!("`{}`", path.display())).collect();
    if !taken.is_empty() {
        let message = format!("nothing was written, so as not to replace {}", taken.join(", "));
        return Err(Failure::new("unwritable-file", message).help("name a new folder after the machine"));
    }
    let failure = |path: &Path, error: io::Error| {
        Failure::new("unwritable-file", format!("cannot make `{}`: {}", path.display(), reason(&error)))
    };
    fs::create_dir_all(folder).map_err(|error| failure(folder, error))?;
    let mut made = Vec::new();
    let written = files.iter().try_for_each(|(path, text)| {
        let file = File::create_new(path).inspect(|_| made.push(path));
        file.and_then(|mut file| file.write_all(text.as_bytes())).map_err(|error| failure(path, error))
    });
    written.inspect_err(|_| made.iter().for_each(|path| _ = fs::remove_file(path)))
}
