//! The cases, and all that decides a verdict.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::refusal::Refusal;
use super::results::{Heading, Visibility};
use crate::api::Preset;
use crate::compare::Comparison;
use crate::disk::read_regular;
use crate::source::{nearest, quoted};
use crate::workshop::Compiler;
use crate::{LoadOptions, Machine};

#[derive(Default)]
pub(crate) struct Suite {
    pub name: String,
    /// The folder that its files are in.
    pub folder: PathBuf,
    /// The assignment file, if there is one.
    pub file: Option<PathBuf>,
    /// The time for all the cases of one submission.
    pub deadline: Option<Duration>,
    /// Whether the report is read on another computer, where this one's paths mean nothing.
    pub is_read_elsewhere: bool,
    /// What else a Gradescope zip must hold, from the folder.
    pub(super) gradescope_files: Vec<PathBuf>,
    pub machine: Option<Machine>,
    pub loading: LoadOptions,
    /// Files that look like part of a case and are in none, each with the reason.
    pub left_out: Vec<String>,
    pub(super) comparison: Comparison,
    pub(super) sanitize: Option<crate::sanitizer::Strictness>,
    pub(super) seed: u64,
    pub compiler: Option<Compiler>,
    /// Whether the compiler is confined where no option says.
    pub confines: bool,
    /// What the compiler reads.
    pub(super) named_language: Option<Machine>,
    /// Whether a compiler's failing cases are shrunk.
    pub shrinks: bool,
    pub(super) cases: Vec<Case>,
}

/// What a case runs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    /// This file of the submission.
    File(PathBuf),
    /// The submission's program with this path, whatever its extension.
    Stem(PathBuf),
    /// The submission's only program.
    Only,
    /// What the submission's compiler makes of this file of the suite.
    Source(PathBuf),
    /// What it makes of each of these.
    Random(RandomPrograms),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RandomPrograms {
    pub count: u32,
    pub seed: u64,
    pub features: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub steps: u64,
    pub output: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 100_000_000, output: 1 << 20 }
    }
}

pub(super) struct Case {
    pub name: String,
    pub subject: Subject,
    pub presets: Vec<Preset>,
    pub input: Option<Vec<u8>>,
    pub input_file: Option<PathBuf>,
    pub expected: Option<String>,
    pub expected_file: Option<PathBuf>,
    pub halt_code: Option<i64>,
    pub registers: BTreeMap<String, i64>,
    pub memory: BTreeMap<i64, i64>,
    /// If the source must be refused.
    pub refusal: Option<Refusal>,
    pub points: f64,
    pub visibility: Visibility,
    pub limits: Limits,
}

impl Case {
    pub fn new(name: String, subject: Subject) -> Self {
        Self {
            name,
            subject,
            presets: Vec::new(),
            input: None,
            input_file: None,
            expected: None,
            expected_file: None,
            halt_code: None,
            registers: BTreeMap::new(),
            memory: BTreeMap::new(),
            refusal: None,
            points: 1.0,
            visibility: Visibility::Visible,
            limits: Limits::default(),
        }
    }

    pub fn is_hidden(&self) -> bool {
        self.visibility != Visibility::Visible
    }

    pub fn heading(&self) -> Heading {
        let visibility = Some(self.visibility).filter(|&when| self.is_hidden() && when != Visibility::Hidden);
        Heading { name: self.name.clone(), points: self.points, hidden: self.is_hidden(), visibility }
    }
}

impl Suite {
    /// Keeps only the cases with these names.
    pub fn choose(&mut self, names: &[String]) -> Result<(), String> {
        if let Some(unknown) = names.iter().find(|name| !self.cases.iter().any(|case| case.name == **name)) {
            let visible = self.cases.iter().filter(|case| !case.is_hidden()).map(|case| case.name.as_str());
            return Err(format!("there is no case {}{}", quoted(unknown), suggestion(unknown, visible)));
        }
        self.cases.retain(|case| names.is_empty() || names.contains(&case.name));
        Ok(())
    }

    pub fn has_compiler(&self) -> bool {
        self.compiler.is_some()
    }

    pub fn case_count(&self) -> usize {
        self.cases.len()
    }

    /// Changes if the rules, the cases or the list of students does.
    pub fn fingerprint(&self, students: impl Iterator<Item = impl Hash>) -> String {
        let mut hasher = DefaultHasher::new();
        let files = self.files().into_iter().map(|file| self.folder.join(file)).chain(self.file.clone());
        files.for_each(|file| read_regular(&file).ok().hash(&mut hasher));
        students.for_each(|name| name.hash(&mut hasher));
        format!("{:016x}", hasher.finish())
    }

    /// The files that the cases use, from the suite's folder.
    pub fn files(&self) -> Vec<PathBuf> {
        let used = self.cases.iter().flat_map(|case| {
            let source = if let Subject::Source(path) = &case.subject { Some(path) } else { None };
            source.into_iter().chain(&case.input_file).chain(&case.expected_file)
        });
        let machines = [self.machine, self.named_language].into_iter().flatten().filter(|_| self.file.is_some());
        let variants = machines.filter_map(|machine| machine.variant).flat_map(|variant| variant.files());
        let used = used.map(PathBuf::as_path).chain(variants.map(|variant| Path::new(&variant.file_name)));
        let mut files: Vec<_> = used.map(|path| path.strip_prefix(&self.folder).unwrap_or(path).to_owned()).collect();
        files.sort();
        files.dedup();
        files
    }
}

pub(super) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known).map(|similar| format!("; did you mean `{similar}`?")).unwrap_or_default()
}

/// The folder of a file, which is empty for the current one so that paths stay short.
pub(super) fn folder_of(path: &Path) -> PathBuf {
    path.strip_prefix(".").unwrap_or(path).parent().unwrap_or(Path::new("")).to_owned()
}
