//! `DesiRun [+OPTIONS] FILE`. Only its options are known, so the rest is `chalkvm run`.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::Machine;

pub(crate) const HINT: &str = "`DesiRun -h` lists the options";

pub(crate) const HELP: &str = "\
Usage: DesiRun [OPTIONS] FILE[.tex]
Assembles the DvmAsm code in a LaTeX file, and runs it. +x turns an option on, and -x off.
  +e    report to the console
  +m    list the machine code: on standard output with +e or +n, else on standard error
  +n    do not run
  +pN   make @p, the number of processors, N
  -h    show this help
Any other letter is accepted, and the program sees it as @letter.
";

/// What a command line asks for.
pub(crate) struct Job {
    pub file: PathBuf,
    pub machine: Option<Machine>,
    pub options: Vec<(char, i32)>,
    pub lists: bool,
    /// The listing goes to standard error.
    pub lists_aside: bool,
    pub runs: bool,
}

/// `None` asks for the help.
pub(crate) fn read(words: &[OsString]) -> Result<Option<Job>, String> {
    let (mut options, mut file) = (Vec::new(), None);
    for word in words {
        let text = word.to_string_lossy();
        match text.split_at_checked(1) {
            Some(("+" | "-", "h" | "-help")) => return Ok(None),
            Some((sign @ ("+" | "-"), letters)) => {
                options.extend(parse(sign == "+", letters).ok_or_else(|| format!("`{text}` is not an option"))?)
            }
            _ if file.is_some() => return Err("there is more than one file".to_owned()),
            _ => file = Some(PathBuf::from(word)),
        }
    }
    let mut file = file.ok_or("there is no file to run")?;
    let with_extension = file.with_added_extension("tex");
    if with_extension.is_file() || file.extension().is_none() && !file.is_file() {
        file = with_extension;
    }

    let is_on = |letter| options.iter().rfind(|&&(given, _)| given == letter).is_some_and(|&(_, value)| value != 0);
    // Where a report goes without `+e` is not documented. It is kept out of a program's own output.
    let (lists, runs) = (is_on('m') && (is_on('e') || is_on('n')), !is_on('n'));
    let lists_aside = is_on('m') && !lists;
    Ok(Some(Job { file, machine: Machine::named("dvm"), options, lists, lists_aside, runs }))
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
