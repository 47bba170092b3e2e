//! Which file of a submission a case runs: the evident one, or none where there is doubt.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::archive::is_archive;
use super::names::{self, folded, has_extension, is_a, is_document, is_program, is_stale, meant, names_in};
use super::suite::{Subject, Suite, folder_of};
use super::wanted::Wanted;
use super::work::{Work, shown};
use crate::Machine;
use crate::disk::{is_same_file, read_within};

pub(super) struct Choice {
    /// Its path in the submission, which is empty if the submission is that file.
    pub file: PathBuf,
    /// What to tell, where it was not simply the file that was asked for.
    pub note: Option<String>,
}

pub(super) struct Chooser<'a> {
    pub suite: &'a Suite,
    pub wanted: &'a Wanted,
    pub work: &'a Work,
}

impl Chooser<'_> {
    pub fn choose(&self, subject: &Subject) -> Result<Choice, String> {
        match subject {
            _ if !self.work.is_folder => Ok(Choice { file: PathBuf::new(), note: None }),
            Subject::File(path) => self.named(path),
            Subject::Stem(stem) => self.by_stem(stem),
            _ => self.only(),
        }
    }

    /// Whether there are archives, and some case has no program outside them but an old one.
    pub fn needs_archives(&self) -> bool {
        let is_served = |subject| self.choose(subject).is_ok_and(|choice| !is_stale(&folder_of(&choice.file)));
        let count = if self.wanted.is_one_program { 1 } else { usize::MAX };
        let mut subjects = self.suite.cases.iter().map(|case| &case.subject).take(count);
        self.is_apart() && self.work.has_archives() && (!self.work.is_folder || !subjects.all(is_served))
    }

    /// Whether the submission is anything but the suite's own folder.
    fn is_apart(&self) -> bool {
        !is_same_file(&self.work.root, Path::new(".").join(&self.suite.folder))
    }

    fn programs(&self) -> impl Iterator<Item = &PathBuf> {
        self.work.files().iter().filter(|file| is_program(&meant(file)))
    }

    fn named(&self, path: &Path) -> Result<Choice, String> {
        let (name, what) = (name_of(path), format!("`{}`", path.display()));
        // Another case's program is not a copy of this one's.
        let is_alike = |file: &Path| {
            let mut spellings = names::spellings(&meant(name_of(file)));
            let is_wanted = |spelling: &String| *spelling == folded(name) || self.wanted.includes(spelling.as_ref());
            spellings.find(is_wanted).is_some_and(|spelling| meant(spelling.as_ref()) == meant(folded(name).as_ref()))
        };
        if self.work.root.join(path).symlink_metadata().is_ok_and(|about| !about.is_dir()) {
            let mut rivals = names_in(&self.work.root.join(folder_of(path)));
            // Windows and macOS find `Prog.tm` under the name `prog.tm`. It is then chosen below, as on Linux.
            let is_spelt_otherwise = !rivals.iter().any(|other| other == name)
                && self.work.files().iter().any(|file| folded(file) == folded(path));
            if !is_spelt_otherwise {
                rivals.retain(|other| other != name && is_alike(other));
                let note = (!rivals.is_empty()).then(|| format!("{what} is marked, and not {}", listed(&rivals)));
                return Ok(Choice { file: path.to_owned(), note });
            }
        }
        // `a/prog.tm` is not a stray `b/prog.tm` if a case asks for it.
        let alike: Vec<&PathBuf> =
            self.work.files().iter().filter(|file| is_alike(file) && !self.wanted.is_a_cases(file)).collect();
        let mut best = alike.clone();
        prefer(&mut best, |file| folder_of(file).ends_with(folder_of(path)));
        prefer_outermost(&mut best);
        prefer(&mut best, |file| name_of(file) == name);
        prefer(&mut best, |file| folded(&meant(name_of(file))) == folded(name));
        let file = self.settle(&best, &what)?;
        let is_plain = alike.len() == 1 && name_of(&file) == name;
        Ok(Choice {
            note: (!is_plain).then(|| format!("{} is marked as {what}{}", shown(&file), and_not(&alike, &file))),
            file,
        })
    }

    fn by_stem(&self, stem: &Path) -> Result<Choice, String> {
        let wanted = PathBuf::from(folded(stem));
        // Beside its source, the compiler's output is what is being tested.
        let rank = |file: &&PathBuf| (file.with_extension("") != stem, !is_compiled(file), (*file).clone());
        if let Some(file) = self.work.with_stem(&wanted).iter().min_by_key(rank) {
            return Ok(Choice { file: file.clone(), note: None });
        }
        // Among the cases themselves, a program in another folder is another case's.
        let is_apart = self.is_apart();
        let mut alike: Vec<&PathBuf> = Vec::new();
        for file in self.programs().filter(|file| is_apart && !self.wanted.is_a_cases(&names::stem(file))) {
            let mut spellings = names::spellings(name_of(file)).map(PathBuf::from);
            let name = spellings.find(|spelling| self.wanted.includes(spelling)).unwrap_or_default();
            alike.extend(
                PathBuf::from(folded(&folder_of(file))).join(names::stem(&name)).ends_with(&wanted).then_some(file),
            );
        }
        prefer_outermost(&mut alike);
        prefer(&mut alike, is_compiled);
        let what = format!("program named `{}`", stem.display());
        let file = self
            .settle(&alike, &what)
            .map_err(|problem| if is_apart { problem } else { format!("there is no {what}") })?;
        let is_plain = names::stem(&file).file_name() == stem.file_name();
        Ok(Choice { note: (!is_plain).then(|| format!("{} is marked as the {what}", shown(&file))), file })
    }

    fn only(&self) -> Result<Choice, String> {
        let mut programs: Vec<&PathBuf> = self.programs().collect();
        self.leave_out_reports(&mut programs);
        let mut best = programs.clone();
        prefer_outermost(&mut best);
        prefer(&mut best, is_program);
        let file = self.settle(&best, "program")?;
        Ok(Choice {
            note: (programs.len() > 1).then(|| format!("{} is marked{}", shown(&file), and_not(&programs, &file))),
            file,
        })
    }

    /// A DvmAsm program is a LaTeX file, and so is a student's report. DJ or TINY beside other code is its source.
    fn leave_out_reports(&self, programs: &mut Vec<&PathBuf>) {
        let is_any = |file: &Path, extensions: &[&str]| extensions.iter().any(|extension| is_a(file, extension));
        match self.suite.machine.filter(|machine| machine.language().is_some_and(|one| one.opening().is_some())) {
            Some(language) => prefer(programs, |file| is_any(file, language.about().extensions)),
            None => prefer(programs, |file| !is_any(file, &["dj", "tny", "tiny"])),
        }
        let is_for_latex = self.suite.machine.is_some_and(|machine| machine.about().extensions.contains(&"tex"));
        prefer(programs, |file| is_for_latex || !is_a(file, "tex"));
        if programs.len() > 1 {
            let loads = |file: &Path| {
                let (source, options) = self.work.source(file, &self.suite.loading).ok()?;
                self.suite.machine.or_else(|| Machine::detect(&source))?.load(source, &options).ok()
            };
            prefer(programs, |file| !is_a(file, "tex") || loads(file).is_some());
        }
    }

    /// The one file among the best, or one of several that are the same.
    fn settle(&self, best: &[&PathBuf], what: &str) -> Result<PathBuf, String> {
        let content = |file: &Path| read_within(&self.work.root, &self.work.root.join(file)).ok();
        match best {
            [] => self.lone_file().ok_or_else(|| {
                let mut others: Vec<&PathBuf> =
                    self.programs().filter(|file| !self.wanted.includes(name_of(file))).collect();
                self.leave_out_reports(&mut others);
                format!(
                    "there is no {what}{}",
                    if others.is_empty() { String::new() } else { format!(", only {}", listed(&others)) }
                )
            }),
            [first, rest @ ..] if rest.iter().all(|other| content(other) == content(first)) => Ok((*first).clone()),
            _ => Err(format!("there is more than one {what}: {}", listed(best))),
        }
    }

    /// A file that is handed in by itself can have any name, also when it comes with a report.
    fn lone_file(&self) -> Option<PathBuf> {
        let is_possible = |file: &&PathBuf| self.work.loose.contains_key(*file) && !is_archive(file);
        let mut files: Vec<&PathBuf> = self.work.files().iter().filter(is_possible).collect();
        files.retain(|file| !is_document(file) || has_extension(file, "txt") && !folded(file).starts_with("readme"));
        prefer(&mut files, |file| !is_document(file));
        prefer(&mut files, |file| is_program(&meant(file)));
        self.leave_out_reports(&mut files);
        let is_alone = files.len() == 1 && self.wanted.is_one_program && !self.work.has_archives();
        is_alone.then(|| files[0].clone())
    }
}

/// Keeps those that pass, unless none does.
fn prefer(files: &mut Vec<&PathBuf>, passes: impl Fn(&Path) -> bool) {
    let passed: Vec<&PathBuf> = files.iter().copied().filter(|file| passes(file)).collect();
    if !passed.is_empty() {
        *files = passed;
    }
}

/// A file in `old/` gives way to any other, and so does one in a subfolder of another's folder.
fn prefer_outermost(files: &mut Vec<&PathBuf>) {
    prefer(files, |file| !is_stale(&folder_of(file)));
    let folders: HashSet<PathBuf> = files.iter().map(|file| folder_of(file)).collect();
    prefer(files, |file| !file.ancestors().skip(2).any(|outer| folders.contains(outer)));
}

fn name_of(path: &Path) -> &Path {
    Path::new(path.file_name().unwrap_or_default())
}

fn listed(files: &[impl AsRef<Path>]) -> String {
    const MOST: usize = 4;
    let names: Vec<String> = files.iter().take(MOST).map(|file| shown(file.as_ref())).collect();
    names.join(", ") + &if files.len() > MOST { format!(" and {} more", files.len() - MOST) } else { String::new() }
}

fn and_not(files: &[&PathBuf], chosen: &Path) -> String {
    let others: Vec<_> = files.iter().filter(|file| **file != chosen).collect();
    if others.is_empty() { String::new() } else { format!(", and not {}", listed(&others)) }
}

/// Whether a file is named as a compiler's output is.
fn is_compiled(path: &Path) -> bool {
    let mut known = Machine::all().filter_map(Machine::target).flat_map(|target| target.about().extensions);
    known.any(|known| names::is_a(path, known))
}
