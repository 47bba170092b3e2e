//! The Idaho course's tests: the input is a script of `tm` commands, and the expected file is the
//! course's compiler's messages followed by the transcript of `tm`, with its chatter filtered out.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::Path;

use super::{Terminal, tm};
use crate::catalog::Entry;
use crate::machines::tm::Model;
use crate::machines::tm::original::{self, Version};
use crate::source::{File, MAX_SOURCE_BYTES, Sources, render};
use crate::{LoadOptions, Machine, Source};

/// The file of commands for a case that has none of its own.
pub(crate) const DEFAULT_SCRIPT: &str = "runExamples.in";

const LOADING: &str = "Loading file: ";
const SIZES: &str = "Memory Configuration: ";
const ERROR_COUNT: &str = "Number of errors: ";

/// A line that holds one of these is dropped, in every year.
const CHATTER: &[&str] = &["Enter", "Limit", "Source", "command", "PC", "cmd", "version"];
const CHATTER_OF_4_6: &[&str] = &["Status:", "Memory", "Addresses", "Instruc", "Number"];

/// Room for the banner, the prompts and the rest that is filtered out, beyond the limit on output.
const CHATTER_BYTES: u64 = 1 << 16;
/// Loading takes time but no steps, so it has limits of its own.
const MOST_LOADS: usize = 1000;

pub(crate) struct Script<'a> {
    /// The machine, if the user named one.
    pub named: Option<Machine>,
    pub detected: Machine,
    /// TM text, or C- to compile to it.
    pub source: Source,
    pub options: &'a LoadOptions,
    /// Without these, the course's default is used.
    pub commands: Option<&'a [u8]>,
    pub expected: Option<&'a str>,
    pub max_steps: u64,
    pub max_output: u64,
}

/// Why a script has no transcript.
pub(crate) enum Mishap {
    Rejected {
        reason: String,
        detail: String,
    },
    /// With the messages that were expected of the compiler.
    NotRefused(String),
    Limit {
        reason: String,
        steps: u64,
    },
}

/// Whether an expected file is one of the course's.
pub(crate) fn is_transcript(expected: &str) -> bool {
    loaded_path(expected).is_some() || expects_refusal(expected)
}

/// Whether an input file is clearly `tm` commands, and not a program's own input.
pub(crate) fn is_script(input: &[u8]) -> bool {
    let text = File::decode("", input).text;
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let is_limit = |line: &str| {
        let number = line.strip_prefix("a ").or_else(|| line.strip_prefix("o "));
        number.is_some_and(|number| number.trim().parse::<u64>().is_ok())
    };
    let settings = lines.iter().take_while(|line| **line == "u" || is_limit(line)).count();
    settings > 0 && matches!(lines.get(settings), Some(&("g" | "go")))
}

/// What an input file gives the program: if it is `tm` commands, all after the one that starts the run.
pub(crate) fn typed_input(input: &str) -> String {
    let is_go = |line: &&str| matches!(line.trim(), "g" | "go");
    let is_bare_script = input.lines().next().is_some_and(|first| is_go(&first)) && input.trim_end().ends_with("\nx");
    if !is_bare_script && !is_script(input.as_bytes()) {
        return input.to_owned();
    }
    input.split_inclusive('\n').skip_while(|line| !is_go(line)).skip(1).collect()
}

/// What the course's script would compare with the expected file. The compiler's messages at the top
/// of that file are not ours to judge, so they are copied. On a match, the whole file is.
pub(crate) fn transcript(script: Script) -> Result<String, Mishap> {
    let expected = script.expected.unwrap_or("");
    let (messages, wanted) = split(expected);
    let versions = versions(&script, wanted)?;
    let (code, compiled_for) = match (code(&script, versions[0]), expects_refusal(expected)) {
        (Err(_), true) => return Ok(expected.to_owned()),
        (Ok((_, Some(_))), true) => return Err(Mishap::NotRefused(messages.to_owned())),
        (code, _) => code?,
    };
    let own_path = || {
        let stem = Path::new(&script.source.file.name).file_stem().unwrap_or_default();
        format!("{}.tm", stem.to_string_lossy())
    };
    let path = loaded_path(wanted).map_or_else(own_path, str::to_owned);
    let mut first = None;
    for &version in &versions {
        let filter = Filter { version, keeps_status: wanted.contains("Status: ") };
        let run_on = compiled_for.unwrap_or(version);
        let got = session(&script, run_on, &path, &code).map(|raw| filter.apply(&raw, run_on));
        if script.expected.is_some() && got.as_ref().is_ok_and(|got| *got == filter.apply(wanted.as_bytes(), version)) {
            return Ok(expected.to_owned());
        }
        first.get_or_insert(got);
    }
    // The console goes on after most errors in a file, and its one line about them teaches little.
    let file = File::decode(&script.source.file.name, code.as_bytes());
    let model = model_for(&script, compiled_for.unwrap_or(versions[0]));
    let words = script.options.memory.unwrap_or(model.memory_words());
    if let Some(refusal) = original::load(model, words, &file).refusal {
        let reason = format!("tm does not load the program: {}", refusal.explanation.message);
        let detail = render(&refusal.explanation, &Sources::new(file), false);
        return Err(Mishap::Rejected { reason, detail });
    }
    match first.transpose()?.unwrap_or_default() {
        got if got.len() as u64 > script.max_output => Err(too_much_output(&script)),
        got => Ok(format!("{messages}{got}")),
    }
}

fn loaded_path(expected: &str) -> Option<&str> {
    let path = expected.lines().find_map(|line| line.trim().strip_prefix(LOADING))?;
    path.contains('.').then_some(path)
}

/// The course's compiler found errors, so there was nothing to run.
fn expects_refusal(expected: &str) -> bool {
    let mut lines = expected.lines().map(str::trim).skip_while(|line| !line.starts_with(ERROR_COUNT));
    let errors = lines.next().and_then(|line| line[ERROR_COUNT.len()..].parse::<u64>().ok());
    errors.is_some_and(|errors| errors > 0)
        && lines.next().is_some_and(|line| line.starts_with("--------"))
        && loaded_path(expected).is_none()
}

/// The compiler's part of an expected file, and then the part that `tm` printed.
fn split(expected: &str) -> (&str, &str) {
    let (mut start, mut blank_line) = (0, 0);
    for line in expected.split_inclusive('\n') {
        if line.starts_with(SIZES) {
            return expected.split_at(start - blank_line);
        }
        if line.trim_start().starts_with(LOADING) {
            break;
        }
        start += line.len();
        blank_line = if line.trim().is_empty() { line.len() } else { 0 };
    }
    expected.split_at(start)
}

/// The version that a machine is, or that it compiles for.
fn version_of(machine: Machine) -> Option<Version> {
    Version::named(machine.target().unwrap_or(machine).base().name())
}

/// The TM of a version, or the course's own if that has been named.
fn model_for(script: &Script, version: Version) -> Model {
    match script
        .named
        .map(|named| named.target().unwrap_or(named))
        .filter(|own| own.variant.is_some())
        .map(|own| own.entry)
    {
        Some(Entry::Machine(own)) if let Some(model) = Model::of(own) => model,
        _ => version.model(),
    }
}

/// The versions that may have printed a transcript, the likeliest first. There is at least one.
fn versions(script: &Script, wanted: &str) -> Result<Vec<Version>, Mishap> {
    let machine = script.named.unwrap_or(script.detected);
    let Some(own) = version_of(machine).filter(|&own| own != Version::Louden || script.named.is_none()) else {
        let reason = format!("this case is a script for Idaho's tm, which does not run {}", machine.name());
        return Err(Mishap::Rejected { reason, detail: String::new() });
    };
    let has_line = |test: fn(&str) -> bool| wanted.lines().map(str::trim_end).any(test);
    Ok(if wanted.is_empty() || script.named.is_some_and(|named| Version::named(named.base().name()).is_some()) {
        vec![if own == Version::Louden { Version::V3_0 } else { own }]
    } else if own == Version::V2_7 {
        vec![own]
    } else if !has_line(|line| line.starts_with(SIZES)) {
        vec![Version::V4_6]
    } else if has_line(|line| line.contains("Status: ")) {
        vec![Version::V3_5]
    } else if has_line(|line| line.ends_with("Halted")) {
        vec![Version::V3_0]
    } else {
        // The one line that tells them apart was filtered out, or the run ended some other way.
        vec![Version::V3_5, Version::V3_0]
    })
}

/// The TM text, and the version that it needs if our compiler wrote it.
fn code(script: &Script, version: Version) -> Result<(String, Option<Version>), Mishap> {
    let given = script.named.unwrap_or(script.detected);
    if Version::named(given.base().name()).is_some() {
        return Ok((script.source.file.text.clone(), None));
    }
    // A short program reads the same in several dialects, and the transcript tells the year.
    let compiled_for = if version == Version::V4_6 { version } else { Version::V3_0 };
    let of_year = given.dialects().find(|&dialect| version_of(dialect) == Some(compiled_for));
    let likeliest = script.named.or(of_year).unwrap_or(given);
    let load = |machine: Machine| machine.load(script.source.clone(), script.options).map(|_| machine);
    let machine = load(likeliest).or_else(|errors| if likeliest == given { Err(errors) } else { load(given) });
    let machine = machine.map_err(|errors| {
        let first = errors.iter().find(|error| error.severity() == crate::Severity::Error);
        let reason = first.map_or("the program does not compile", |error| error.message());
        Mishap::Rejected { reason: reason.to_owned(), detail: errors.to_string() }
    })?;
    let text = machine.listing(script.source.file.clone(), script.options);
    Ok((text, version_of(machine).max(Some(Version::V3_0))))
}

/// All that `tm PATH` prints.
fn session(script: &Script, version: Version, path: &str, code: &str) -> Result<Vec<u8>, Mishap> {
    let default = if version == Version::V4_6 { "u\na 200000\no 500\ng\nx\n" } else { "u\na 10000\ng\nx\n" };
    let mut commands = script.commands.unwrap_or(default.as_bytes());
    let (loads, most_loads) = (Cell::new(0), (MAX_SOURCE_BYTES / code.len().max(1)).clamp(2, MOST_LOADS));
    let read_file = |name: &str| {
        let is_own = Path::new(name).file_name() == Path::new(path).file_name();
        loads.set(loads.get() + usize::from(is_own));
        if is_own && loads.get() <= most_loads { Ok(code.into()) } else { Err(io::ErrorKind::NotFound.into()) }
    };
    let mut output = Capped { bytes: Vec::new(), most: script.max_output.saturating_add(CHATTER_BYTES) };
    let mut terminal = Terminal::new(&mut commands, &mut output, &read_file);
    let exit = tm::main(
        model_for(script, version),
        script.options.memory,
        &[path.to_owned()],
        &mut terminal,
        script.max_steps,
    );
    if terminal.check().is_err() {
        Err(too_much_output(script))
    } else if exit == tm::OUT_OF_STEPS {
        let reason = format!("the program was still running after {} steps", script.max_steps);
        Err(Mishap::Limit { reason, steps: script.max_steps })
    } else if loads.get() > most_loads {
        Err(Mishap::Limit { reason: format!("the commands load the program more than {most_loads} times"), steps: 0 })
    } else {
        Ok(output.bytes)
    }
}

fn too_much_output(script: &Script) -> Mishap {
    Mishap::Limit { reason: format!("the output is over the limit of {} bytes", script.max_output), steps: 0 }
}

/// Refuses what would not fit, which ends the session.
struct Capped {
    bytes: Vec<u8>,
    most: u64,
}

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (self.bytes.len() + bytes.len()) as u64 > self.most {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The `sed` and `egrep` of one year's `runExamples`.
struct Filter {
    version: Version,
    /// The scripts for 3.5 differ in this from year to year.
    keeps_status: bool,
}

impl Filter {
    /// C- is run on the version that our compiler writes for, so `printed_by` may be another year's.
    fn apply(&self, raw: &[u8], printed_by: Version) -> String {
        // Decoded as the expected file was, so that bytes that are not text still match.
        let text = File::decode("", raw).text;
        let mut kept = String::new();
        for line in text.lines() {
            let line = match (self.version, printed_by, line.strip_suffix("Halted")) {
                (Version::V4_6, ..) => tidied(line),
                (Version::V3_5, Version::V3_0, Some(output)) => format!("{output}Status: Halted"),
                _ => line.to_owned(),
            };
            let has = |words: &[&str]| words.iter().any(|word| line.contains(word));
            let is_dropped = match self.version {
                Version::V4_6 => line.is_empty() || has(CHATTER_OF_4_6),
                Version::V3_5 => !self.keeps_status && has(&["Status:"]),
                _ => false,
            };
            if !is_dropped && !has(CHATTER) {
                kept.extend([&line, "\n"]);
            }
        }
        kept
    }
}

/// A line with its tabs expanded, and without its outer blanks or its first `Halted`.
fn tidied(line: &str) -> String {
    let mut expanded = String::new();
    for character in line.chars() {
        match character {
            '\t' => expanded.push_str(&"        "[expanded.len() % 8..]),
            _ => expanded.push(character),
        }
    }
    let line = expanded.trim_matches(' ');
    match line.split_once("Halted") {
        Some((before, after)) => format!("{}{after}", before.trim_end_matches(' ')),
        None => line.to_owned(),
    }
}
