//! `DesiRun [+OPTIONS] FILE`. Only its options are known, so the rest is `chalkvm run`.

use std::ffi::OsString;
use std::path::PathBuf;

use super::load::LoadArguments;
use super::report::{self, Failure, Status};
use super::{asm, run};
use crate::Machine;

const HELP: &str = "\
Usage: DesiRun [OPTIONS] FILE[.tex]
Assembles the DvmAsm code in a LaTeX file, and runs it. +x turns an option on, and -x off.
  +e    report to the console
  +m    put the machine code in the report
  +n    do not run
  +pN   make @p, the number of processors, N
  -h    show this help
Any other letter is accepted, and the program sees it as @letter.
";

pub(super) fn main(words: &[OsString]) -> Result<Status, Failure> {
    let (mut options, mut file) = (Vec::new(), None);
    for word in words {
        let text = word.to_string_lossy();
        match text.split_at_checked(1) {
            Some(("+" | "-", "h" | "-help")) => return report::print(HELP).map(|()| Status::Success),
            Some((sign @ ("+" | "-"), letters)) => {
                options.extend(parse(sign == "+", letters).ok_or_else(|| usage(format!("`{text}` is not an option")))?)
            }
            _ if file.is_some() => return Err(usage("there is more than one file".to_owned())),
            _ => file = Some(PathBuf::from(word)),
        }
    }
    let mut file = file.ok_or_else(|| usage("there is no file to run".to_owned()))?;
    let with_extension = file.with_added_extension("tex");
    if with_extension.is_file() || file.extension().is_none() && !file.is_file() {
        file = with_extension;
    }

    let is_on = |letter| options.iter().rfind(|&&(given, _)| given == letter).is_some_and(|&(_, value)| value != 0);
    let (lists, runs) = (is_on('e') && is_on('m'), !is_on('n'));
    let load = || LoadArguments::fixed(Machine::named("dvm"), options.clone());
    if lists || !runs {
        let status = asm::assemble(&file, &load(), lists.then_some("-".as_ref()))?;
        if status != Status::Success || !runs {
            return Ok(status);
        }
    }
    run::as_original(file, load())
}

/// `+e`, `+emn` and `+p4`.
fn parse(is_on: bool, letters: &str) -> Option<Vec<(char, i32)>> {
    let (letters, number) =
        letters.split_at(letters.find(|letter: char| !letter.is_ascii_lowercase()).unwrap_or(letters.len()));
    // There is always a processor.
    let mut options: Vec<(char, i32)> =
        letters.chars().map(|letter| (letter, (is_on || letter == 'p').into())).collect();
    let last = options.last_mut()?;
    if !number.is_empty() {
        last.1 = number.trim_start_matches('=').parse().ok()?;
    }
    Some(options)
}

fn usage(problem: String) -> Failure {
    Failure::new("usage", problem).help("`DesiRun -h` lists the options")
}
