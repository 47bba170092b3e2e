//! The assignment file.

use std::collections::{BTreeMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;

use super::names::{EXPECTED, INPUT, Listing, is_a};
use super::refusal::Refusal;
use super::results::Visibility;
use super::submission::files_under;
use super::suite::{Case, Limits, RandomPrograms, Subject, Suite, folder_of};
use super::values::{FilePath, Text};
use super::{discover, names, slips};
use crate::compare::Comparison;
use crate::compat::transcript::is_transcript;
use crate::disk::find_machine;
use crate::hunt::{self, Choice};
use crate::source::{Decoder, quoted};
use crate::workshop::Compiler;
use crate::{LoadOptions, Machine};

/// Version 2 differs from 1 in confining compilers.
const VERSION: i64 = 2;

const MOST_RANDOM: u32 = 100_000;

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
    version: i64,
    name: Option<Text>,
    machine: Option<String>,
    program: Option<FilePath>,
    #[serde(default)]
    compare: Comparison,
    max_steps: Option<u64>,
    max_output: Option<u64>,
    #[serde(default, deserialize_with = "super::values::strictness")]
    sanitize: Option<crate::sanitizer::Strictness>,
    #[serde(default)]
    bounds_checks: bool,
    memory_words: Option<u32>,
    #[serde(default)]
    seed: u64,
    compiler: Option<Compiler>,
    language: Option<String>,
    #[serde(default)]
    shrink: bool,
    cases_in: Option<FilePath>,
    deadline_seconds: Option<u32>,
    #[serde(default)]
    visibility: Visibility,
    #[serde(default)]
    gradescope_files: Vec<FilePath>,
    #[serde(default)]
    case: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: Text,
    program: Option<FilePath>,
    source: Option<FilePath>,
    random: Option<u32>,
    seed: Option<u64>,
    #[serde(default)]
    only: Vec<String>,
    #[serde(default)]
    with: Vec<String>,
    #[serde(default)]
    without: Vec<String>,
    #[serde(default)]
    set: BTreeMap<String, Text>,
    input: Option<Text>,
    input_file: Option<FilePath>,
    expected: Option<Text>,
    expected_file: Option<FilePath>,
    halt_code: Option<i64>,
    #[serde(default)]
    registers: BTreeMap<String, i64>,
    #[serde(default)]
    memory: BTreeMap<String, i64>,
    #[serde(default)]
    refuse: bool,
    error_line: Option<u32>,
    error_text: Option<Text>,
    points: Option<f64>,
    hidden: Option<bool>,
    visibility: Option<Visibility>,
    max_steps: Option<u64>,
    max_output: Option<u64>,
}

pub(super) fn read(path: &Path, is_blessing: bool) -> Result<Suite, String> {
    let text = Decoder::whole(&discover::read(path)?).0;
    let here = |problem: String| format!("{}: {problem}", path.display());
    let misread = |error: toml::de::Error| {
        let (line, problem) = slips::describe(&text, &error);
        format!("{}:{line}: {problem}", path.display())
    };
    match toml::from_str::<Versioned>(&text).map_err(misread)?.version {
        Some(1..=VERSION) => {}
        Some(other) => return Err(here(format!("it has version {other}, and this chalkvm reads 1 and {VERSION}"))),
        None => return Err(here(format!("it must begin with `version = {VERSION}`"))),
    }
    toml::from_str::<Assignment>(&text).map_err(misread)?.into_suite(path, is_blessing).map_err(here)
}

impl Assignment {
    fn into_suite(mut self, path: &Path, is_blessing: bool) -> Result<Suite, String> {
        let folder = folder_of(path);
        let machine = machine_in(&folder, self.machine.as_deref())?;
        if self.memory_words.is_some_and(|words| !(1..=LoadOptions::MAX_MEMORY).contains(&words)) {
            return Err(format!("`memory_words` must be 1 to {}", LoadOptions::MAX_MEMORY));
        }
        if self.compiler.as_ref().is_some_and(|compiler| compiler.compile.is_empty()) {
            return Err("`compile` must name a command".to_owned());
        }
        if self.deadline_seconds == Some(0) {
            return Err("`deadline_seconds` must be at least 1".to_owned());
        }
        let extra = self.gradescope_files.iter().map(|file| inside(&file.0).map(Path::to_owned));
        let gradescope_files = extra.collect::<Result<_, _>>()?;
        let limits = limited(Limits::default(), self.max_steps, self.max_output)?;
        let inner = self.cases_in.as_ref().map(|inner| inside(&inner.0)).transpose()?.map(|inner| folder.join(inner));
        let listed = inner.map(|inner| (Listing::of(files_under(&inner)), inner));
        let found = listed.as_ref().map(|(listing, inner)| self.found_cases(inner, listing, is_blessing));
        let mut cases = found.transpose()?.unwrap_or_default();
        cases.iter_mut().for_each(|case| (case.limits, case.visibility) = (limits, self.visibility));
        for entry in std::mem::take(&mut self.case) {
            let name = quoted(&entry.name.0);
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
        let named_language = self.language(&folder)?;
        let own_name = || names::stem(path).file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut suite = Suite {
            name: self.name.map_or_else(own_name, |name| name.0),
            left_out: Vec::new(),
            folder,
            file: Some(path.to_owned()),
            deadline: self.deadline_seconds.map(|seconds| Duration::from_secs(seconds.into())),
            is_read_elsewhere: false,
            gradescope_files,
            machine,
            loading: LoadOptions {
                memory: self.memory_words,
                bounds_checks: self.bounds_checks,
                ..LoadOptions::default()
            },
            comparison: self.compare,
            sanitize: self.sanitize,
            seed: self.seed,
            named_language,
            shrinks: self.shrink,
            compiler: self.compiler,
            confines: self.version >= 2,
            cases,
        };
        if let Some((listing, inner)) = listed {
            suite.left_out = discover::left_out(&suite, &inner, &listing, self.program.is_none());
        }
        Ok(suite)
    }

    /// A case for each `NAME.expected` under `cases_in`.
    fn found_cases(&self, folder: &Path, listing: &Listing, is_blessing: bool) -> Result<Vec<Case>, String> {
        // A new case has no expected file yet.
        let groups = listing.groups.iter().filter(|(stem, _)| is_blessing || listing.find(stem, EXPECTED).is_some());
        let cases = groups.map(|(stem, files)| {
            let expected = &stem.with_added_extension(EXPECTED);
            let is_source = |file: &&PathBuf| file.extension().is_some() && !is_a(file, EXPECTED) && !is_a(file, INPUT);
            let mut sources: Vec<_> = files.iter().filter(is_source).collect();
            if sources.iter().any(|file| file.with_extension("") == *stem) {
                sources.retain(|file| file.with_extension("") == *stem);
            }
            let subject = match (&self.compiler, &sources[..]) {
                (None, _) => self.program.clone().map_or(Subject::Stem(stem.clone()), |file| Subject::File(file.0)),
                (Some(_), [source]) => Subject::Source(folder.join(source)),
                (Some(_), found) => {
                    return Err(format!(
                        "`{}` needs one source beside it, and has {}",
                        expected.display(),
                        found.len()
                    ));
                }
            };
            discover::case(folder, listing, stem, subject, is_blessing)
        });
        let cases: Vec<Case> = cases.collect::<Result<_, _>>()?;
        if cases.is_empty() { Err(format!("there is no NAME.expected in `{}`", folder.display())) } else { Ok(cases) }
    }

    fn language(&self, folder: &Path) -> Result<Option<Machine>, String> {
        let Some(language) = machine_in(folder, self.language.as_deref())? else { return Ok(None) };
        let target = machine_in(folder, self.machine.as_deref())?;
        hunt::Subject::new(language, target, LoadOptions::default()).map(|_| Some(language))
    }

    /// What `random` asks for, if the case has it.
    fn random_programs(&self, entry: &Entry, folder: &Path) -> Result<Option<RandomPrograms>, String> {
        let choice = Choice { only: entry.only.clone(), with: entry.with.clone(), without: entry.without.clone() };
        let Some(count) = entry.random else {
            let is_plain = entry.seed.is_none() && choice == Choice::default();
            return if is_plain { Ok(None) } else { Err("`seed`, `only`, `with` and `without` need `random`".into()) };
        };
        let language = self.language(folder)?.filter(|_| self.compiler.is_some());
        let language = language.ok_or("`random` needs a `[compiler]`, and a `language` such as \"c-2022\"")?;
        if !(1..=MOST_RANDOM).contains(&count) {
            return Err(format!("`random` must be 1 to {MOST_RANDOM}"));
        }
        Ok(Some(RandomPrograms {
            count,
            seed: entry.seed.unwrap_or(self.seed),
            features: choice.features(language)?.0,
        }))
    }

    fn case(&self, entry: Entry, folder: &Path, limits: Limits, is_blessing: bool) -> Result<Case, String> {
        let located = |path: Option<FilePath>| {
            let path = path.map(|path| inside(&path.0).map(|path| folder.join(path))).transpose()?;
            Ok::<_, String>(path.map(|path| names::locate(&path).unwrap_or(path)))
        };
        let random = self.random_programs(&entry, folder)?;
        let subject = match (self.compiler.is_some(), located(entry.source)?, entry.program.or(self.program.clone())) {
            (_, None, None) if let Some(programs) = random => Subject::Random(programs),
            (true, Some(source), None) => discover::read(&source).map(|_| Subject::Source(source))?,
            (true, ..) => return Err("with a `[compiler]`, a case has a `source` and no `program`".to_owned()),
            (false, None, program) if !entry.refuse => program.map_or(Subject::Only, |file| Subject::File(file.0)),
            (false, ..) => return Err("`source` and `refuse` need a `[compiler]`".to_owned()),
        };
        if entry.input.is_some() && entry.input_file.is_some()
            || entry.expected.is_some() && entry.expected_file.is_some()
        {
            return Err("give the input and the expected output each as text or as a file, not both".to_owned());
        }
        let mut case = Case::new(entry.name.0, subject);
        (case.input_file, case.expected_file) = (located(entry.input_file)?, located(entry.expected_file)?);
        case.input =
            case.input_file.as_deref().map(discover::read).transpose()?.or(entry.input.map(|text| text.0.into()));
        case.expected = case
            .expected_file
            .as_deref()
            .map_or(Ok(entry.expected.map(|text| text.0)), |path| discover::read_expected(path, is_blessing))?;
        for (place, Text(values)) in entry.set {
            let preset = format!("{place}={}", values.trim_end().replace('\n', ",")).parse();
            case.presets.push(preset.map_err(|problem| format!("in `set`, {problem}"))?);
        }
        if !case.presets.is_empty() && case.expected.as_deref().is_some_and(is_transcript) {
            return Err("a transcript starts from the simulator's own state, so it cannot have `set`".to_owned());
        }
        for (address, value) in entry.memory {
            case.memory.insert(address.parse().map_err(|_| format!("{} is not an address", quoted(&address)))?, value);
        }
        (case.halt_code, case.registers) = (entry.halt_code, entry.registers);
        if !entry.refuse && (entry.error_line.is_some() || entry.error_text.is_some()) {
            return Err("`error_line` and `error_text` need `refuse = true`".to_owned());
        }
        let texts = entry.error_text.iter().flat_map(|text| text.0.lines()).map(str::to_owned).collect();
        case.refusal = entry.refuse.then_some(Refusal { line: entry.error_line, texts });
        case.points = entry.points.unwrap_or(1.0);
        case.visibility = match (entry.hidden, entry.visibility) {
            (Some(hidden), Some(when)) if hidden == (when == Visibility::Visible) => {
                return Err("`hidden` and `visibility` disagree".to_owned());
            }
            (_, Some(when)) => when,
            (Some(true), None) => Visibility::Hidden,
            (Some(false), None) => Visibility::Visible,
            (None, None) => self.visibility,
        };
        case.limits = limited(limits, entry.max_steps, entry.max_output)?;
        if !(0.0..=1e9).contains(&case.points) {
            return Err("`points` must be 0 to 1000000000".to_owned());
        }
        let checks_run = case.expected.is_some()
            || case.expected_file.is_some()
            || case.halt_code.is_some()
            || case.registers.len() + case.memory.len() > 0;
        if random.is_some() {
            let has_more = checks_run || entry.refuse || case.input.is_some() || !case.presets.is_empty();
            let is_alone = !has_more && matches!(case.subject, Subject::Random(_));
            return if is_alone { Ok(case) } else { Err("`random` makes its own sources, input and results".into()) };
        }
        match (checks_run, entry.refuse) {
            (false, false) => {
                Err("it checks nothing: give `expected`, `expected_file`, `halt_code`, `registers` or `memory`"
                    .to_owned())
            }
            (true, true) => Err("a source that is refused has no run to check".to_owned()),
            _ => Ok(case),
        }
    }
}

/// A machine's name, or a variant's file in the assignment's folder.
fn machine_in(folder: &Path, name: Option<&str>) -> Result<Option<Machine>, String> {
    name.map(|name| inside(Path::new(name)).and_then(|_| find_machine(name, folder))).transpose()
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
