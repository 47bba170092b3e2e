//! The assignment file.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;

use super::compare::Comparison;
use super::discover;
use super::submission::files_under;
use super::suite::{Case, Compiler, Limits, Subject, Suite, folder_of, suggestion};
use crate::source::{Decoder, quoted};
use crate::{LoadOptions, Machine};

const VERSION: i64 = 1;

/// Output is held in memory.
const MOST_OUTPUT: u64 = 64 << 20;

/// Read first, so that a later format is named as such and not as a heap of unknown keys.
#[derive(Deserialize)]
struct Versioned {
    version: Option<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Assignment {
    #[serde(rename = "version")]
    _version: i64,
    name: Option<String>,
    machine: Option<String>,
    program: Option<PathBuf>,
    #[serde(default)]
    compare: Comparison,
    max_steps: Option<u64>,
    max_output: Option<u64>,
    #[serde(default)]
    sanitize: bool,
    #[serde(default)]
    bounds_checks: bool,
    memory_words: Option<u32>,
    #[serde(default)]
    seed: u64,
    compiler: Option<Compiler>,
    cases_in: Option<PathBuf>,
    #[serde(default)]
    case: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: String,
    program: Option<PathBuf>,
    source: Option<PathBuf>,
    input: Option<String>,
    input_file: Option<PathBuf>,
    expected: Option<String>,
    expected_file: Option<PathBuf>,
    halt_code: Option<i64>,
    #[serde(default)]
    registers: BTreeMap<String, i64>,
    #[serde(default)]
    memory: BTreeMap<String, i64>,
    #[serde(default)]
    refuse: bool,
    points: Option<f64>,
    #[serde(default)]
    hidden: bool,
    max_steps: Option<u64>,
    max_output: Option<u64>,
}

pub(super) fn read(path: &Path, is_blessing: bool) -> Result<Suite, String> {
    let text = Decoder::whole(&discover::read(path)?).0;
    let here = |problem: String| format!("{}: {problem}", path.display());
    let misread = |error: toml::de::Error| {
        let line =
            1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
        format!("{}:{line}: {}", path.display(), reworded(error.message()))
    };
    match toml::from_str::<Versioned>(&text).map_err(misread)?.version {
        Some(VERSION) => {}
        Some(other) => return Err(here(format!("it has version {other}, and this chalkvm reads version {VERSION}"))),
        None => return Err(here(format!("it must begin with `version = {VERSION}`"))),
    }
    toml::from_str::<Assignment>(&text).map_err(misread)?.into_suite(path, is_blessing).map_err(here)
}

const TYPE_NAMES: [(&str, &str); 4] =
    [("i64", "an integer"), ("u64", "a natural number"), ("u32", "a natural number"), ("f64", "a number")];

/// Serde lists every name that it knows, in backquotes after the unknown one.
fn reworded(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    match (message.strip_prefix("unknown "), names.next()) {
        (Some(rest), Some(unknown)) => {
            let kind = if rest.starts_with("field") { "key" } else { "value" };
            let known: Vec<&str> = names.collect();
            let advice = Some(suggestion(unknown, known.iter().copied())).filter(|advice| !advice.is_empty());
            format!(
                "there is no {kind} {}{}",
                quoted(unknown),
                advice.unwrap_or_else(|| format!("; there are {}", known.join(", ")))
            )
        }
        _ => TYPE_NAMES.iter().fold(message.to_owned(), |message, (rust, plain)| {
            message.replace(&format!("expected {rust}"), &format!("expected {plain}"))
        }),
    }
}

impl Assignment {
    fn into_suite(mut self, path: &Path, is_blessing: bool) -> Result<Suite, String> {
        let folder = folder_of(path);
        let machine = self.machine.as_deref().map(Machine::find).transpose()?;
        if self.memory_words.is_some_and(|words| !(1..=LoadOptions::MAX_MEMORY).contains(&words)) {
            return Err(format!("`memory_words` must be 1 to {}", LoadOptions::MAX_MEMORY));
        }
        if self.compiler.as_ref().is_some_and(|compiler| compiler.compile.is_empty()) {
            return Err("`compile` must name a command".to_owned());
        }
        let limits = limited(Limits::default(), self.max_steps, self.max_output)?;
        let mut cases = self.found_cases(&folder, is_blessing)?;
        cases.iter_mut().for_each(|case| case.limits = limits);
        for entry in std::mem::take(&mut self.case) {
            let name = quoted(&entry.name);
            cases.push(
                self.case(entry, &folder, limits, is_blessing).map_err(|problem| format!("case {name}: {problem}"))?,
            );
        }
        let mut names = HashSet::new();
        if let Some(twice) = cases.iter().find(|case| !names.insert(&case.name)) {
            return Err(format!("two cases are named {}", quoted(&twice.name)));
        }
        if cases.is_empty() {
            return Err("there are no cases: add a `[[case]]`, or `cases_in`".to_owned());
        }
        Ok(Suite {
            name: self.name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned()),
            folder,
            file: Some(path.to_owned()),
            machine,
            loading: LoadOptions {
                memory: self.memory_words,
                bounds_checks: self.bounds_checks,
                ..LoadOptions::default()
            },
            comparison: self.compare,
            sanitize: self.sanitize,
            seed: self.seed,
            compiler: self.compiler,
            cases,
        })
    }

    /// A case for each `NAME.expected` under `cases_in`.
    fn found_cases(&self, folder: &Path, is_blessing: bool) -> Result<Vec<Case>, String> {
        let Some(inner) = &self.cases_in else { return Ok(Vec::new()) };
        let folder = folder.join(inside(inner)?);
        let files = files_under(&folder);
        // A new case has no expected file yet.
        let stems: BTreeSet<PathBuf> = files
            .iter()
            .filter(|file| is_blessing || discover::is_expected(file))
            .map(|file| file.with_extension(""))
            .collect();
        let cases = stems.into_iter().map(|stem| {
            let expected = &stem.with_added_extension("expected");
            let is_source = |file: &&PathBuf| {
                file.with_extension("") == stem
                    && *file != expected
                    && file.extension().is_some_and(|extension| extension != "in")
            };
            let subject = match (&self.compiler, &files.iter().filter(is_source).collect::<Vec<_>>()[..]) {
                (None, _) => self.program.clone().map_or(Subject::Stem(stem.clone()), Subject::File),
                (Some(_), [source]) => Subject::Source(folder.join(source)),
                (Some(_), found) => {
                    return Err(format!(
                        "`{}` needs one source beside it, and has {}",
                        expected.display(),
                        found.len()
                    ));
                }
            };
            discover::case(&folder, &stem, subject, is_blessing)
        });
        let cases: Vec<Case> = cases.collect::<Result<_, _>>()?;
        if cases.is_empty() { Err(format!("there is no NAME.expected in `{}`", folder.display())) } else { Ok(cases) }
    }

    fn case(&self, entry: Entry, folder: &Path, limits: Limits, is_blessing: bool) -> Result<Case, String> {
        let located = |path: Option<PathBuf>| path.map(|path| inside(&path).map(|path| folder.join(path))).transpose();
        let subject = match (self.compiler.is_some(), located(entry.source)?, entry.program.or(self.program.clone())) {
            (true, Some(source), None) => discover::read(&source).map(|_| Subject::Source(source))?,
            (true, ..) => return Err("with a `[compiler]`, a case has a `source` and no `program`".to_owned()),
            (false, None, program) if !entry.refuse => program.map_or(Subject::Only, Subject::File),
            (false, ..) => return Err("`source` and `refuse` need a `[compiler]`".to_owned()),
        };
        if entry.input.is_some() && entry.input_file.is_some()
            || entry.expected.is_some() && entry.expected_file.is_some()
        {
            return Err("give the input and the expected output each as text or as a file, not both".to_owned());
        }
        let mut case = Case::new(entry.name, subject);
        (case.input_file, case.expected_file) = (located(entry.input_file)?, located(entry.expected_file)?);
        case.input =
            case.input_file.as_deref().map(discover::read).transpose()?.or(entry.input.map(String::into_bytes));
        case.expected = case
            .expected_file
            .as_deref()
            .map_or(Ok(entry.expected), |path| discover::read_expected(path, is_blessing))?;
        for (address, value) in entry.memory {
            case.memory.insert(address.parse().map_err(|_| format!("{} is not an address", quoted(&address)))?, value);
        }
        (case.halt_code, case.registers) = (entry.halt_code, entry.registers);
        (case.must_refuse, case.hidden, case.points) = (entry.refuse, entry.hidden, entry.points.unwrap_or(1.0));
        case.limits = limited(limits, entry.max_steps, entry.max_output)?;
        if !(0.0..=1e9).contains(&case.points) {
            return Err("`points` must be 0 to 1000000000".to_owned());
        }
        let checks_run = case.expected.is_some()
            || case.expected_file.is_some()
            || case.halt_code.is_some()
            || case.registers.len() + case.memory.len() > 0;
        match (checks_run, case.must_refuse) {
            (false, false) => {
                Err("it checks nothing: give `expected`, `expected_file`, `halt_code`, `registers` or `memory`"
                    .to_owned())
            }
            (true, true) => Err("a source that is refused has no run to check".to_owned()),
            _ => Ok(case),
        }
    }
}

fn limited(outer: Limits, steps: Option<u64>, output: Option<u64>) -> Result<Limits, String> {
    let limits = Limits { steps: steps.unwrap_or(outer.steps), output: output.unwrap_or(outer.output) };
    if limits.output > MOST_OUTPUT { Err(format!("`max_output` must be at most {MOST_OUTPUT}")) } else { Ok(limits) }
}

/// An assignment's folder holds all that it needs, so that it can be handed out or zipped.
fn inside(path: &Path) -> Result<&Path, String> {
    let stays = path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    if stays { Ok(path) } else { Err(format!("`{}` is outside the assignment's folder", path.display())) }
}
