//! The first compilation, of a trivial program. It tells a wrong command from a bug, and shows where the code goes.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use super::subject::Subject;
use super::trial::{Trials, is_code, no_code};
use crate::Machine;
use crate::compare::Comparison;
use crate::disk::read_regular;
use crate::languages::specimen::Facts;
use crate::workshop::{Compilation, Trouble, Workshop};

/// No compiler has this in a fixed name, so where it shows in the name of a result, that follows the source's.
const STEM: &str = "hunted";

/// The names that a compiler may want its source to have, the likeliest first.
fn source_names(subject: &Subject, facts: &Facts) -> impl Iterator<Item = String> {
    let usual = facts.extension;
    let others = subject.language.about().extensions.iter().chain(&["c"]).filter(move |&&other| other != usual);
    [usual].into_iter().chain(others.copied()).map(|extension| format!("{STEM}.{extension}"))
}

/// The file that the code goes to, as a pattern, unless it goes to standard output.
pub(crate) fn find_output(subject: &Subject, workshop: &Workshop) -> Option<String> {
    let simplest = subject.specimens.simplest();
    let holds_code = |bytes: &[u8]| is_code(subject.targets()[0], bytes);
    for name in source_names(subject, simplest.facts()) {
        let before = files_of(workshop);
        let compilation = workshop.compile(&name, simplest.facts().source.as_bytes(), workshop.compiler.patience());
        let mut written = files_of(workshop).into_iter().filter(|file| !before.contains(file)).map(|(path, ..)| path);
        let file = written.find(|path| read_regular(&workshop.folder.join(path)).is_ok_and(|bytes| holds_code(&bytes)));
        match (file, compilation) {
            (Some(path), _) => return Some(path.to_string_lossy().replace(STEM, "{stem}")),
            (None, Compilation::Code(text)) if !holds_code(&text) => {}
            (None, Compilation::Refused(_)) => {}
            (None, _) => break,
        }
    }
    None
}

/// The error is what the compiler did with the first name that it was given.
pub(crate) fn meet(subject: &Subject, workshop: &Workshop) -> Result<Trials, Trouble> {
    let (simplest, mut first_trouble) = (subject.specimens.simplest(), None);
    let facts = simplest.facts();
    for file_name in source_names(subject, facts) {
        let mut trials = Trials {
            subject: subject.clone(),
            targets: subject.targets(),
            file_name,
            comparison: Comparison::Tokens,
            patience: workshop.compiler.patience(),
        };
        let (started, target) = (Instant::now(), trials.targets[0]);
        match workshop.compile(&trials.file_name, facts.source.as_bytes(), trials.patience) {
            Compilation::Code(code) if is_code(target, &code) => trials.narrow(facts, &code, started.elapsed()),
            Compilation::Code(text) => {
                first_trouble.get_or_insert(no_code(format!("gave no code for {}", target.name()), &text));
                continue;
            }
            Compilation::Refused(trouble) => {
                first_trouble.get_or_insert(trouble);
                continue;
            }
            Compilation::NotStarted(trouble) => return Err(trouble),
            // These are bugs, which the search will report.
            Compilation::Crashed(_) | Compilation::Hung(_) => {}
        }
        return Ok(trials);
    }
    Err(first_trouble.unwrap_or_else(|| unreachable!("there is at least one extension")))
}

fn files_of(workshop: &Workshop) -> BTreeSet<(PathBuf, Option<SystemTime>, u64)> {
    let entries = walkdir::WalkDir::new(&workshop.folder).into_iter().flatten();
    let describe = |entry: walkdir::DirEntry| {
        let about = entry.metadata().ok().filter(|about| about.is_file())?;
        Some((entry.path().strip_prefix(&workshop.folder).ok()?.to_owned(), about.modified().ok(), about.len()))
    };
    entries.filter_map(describe).collect()
}

impl Trials {
    /// Learns from the trivial program's code, and the time that it took to make.
    fn narrow(&mut self, facts: &Facts, code: &[u8], time: Duration) {
        // A hang costs this much at each step of shrinking.
        self.patience = (time * 20).max(Duration::from_millis(250)).min(self.patience);
        let passes = |target: &Machine, comparison| {
            Trials { targets: vec![*target], comparison, ..self.clone() }.judge(facts, code, 1).is_none()
        };
        let working: Vec<Machine> =
            self.targets.iter().copied().filter(|target| passes(target, Comparison::Tokens)).collect();
        if working.first().is_some_and(|target| passes(target, Comparison::Exact)) {
            self.comparison = Comparison::Lines;
        }
        if !working.is_empty() {
            self.targets = working;
        }
    }
}
