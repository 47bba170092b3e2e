//! A class as it arrives: a folder or an archive, perhaps from Canvas, Moodle or Blackboard, with strays in it.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::archive::{self, Allowance, is_archive};
use super::names::{self, is_clutter, is_document, is_program, is_stale, meant};
use super::portals::{Label, Portal, named_in_receipt};
use super::submission::{Part, Submission, files_under};
use super::suite::Suite;
use super::wanted::Wanted;
use crate::disk::{read_regular, reason};
use crate::source::{Decoder, count, quoted};
use crate::workshop::scratch::{Scratch, work_in};
use crate::{Machine, Source};

#[derive(Default)]
pub(crate) struct Class {
    /// In order of name.
    pub submissions: Vec<Submission>,
    /// What whoever grades should know of how the class was read.
    pub notices: Vec<String>,
    /// Where archives of the whole class are unpacked.
    unpacked: Vec<Scratch>,
}

/// A folder, and what messages call it.
struct Place {
    path: PathBuf,
    shown: PathBuf,
}

impl Class {
    pub fn at(path: &Path, suite: &Suite) -> Result<Self, String> {
        let (mut class, wanted) = (Self::default(), Wanted::by(suite));
        let mut place = class.enter(Place { path: path.to_owned(), shown: path.to_owned() })?;
        if let Some(inner) = class.wrapped_in(&place, suite, &wanted, 0) {
            class.notices.push(format!("the class is taken to be in `{}`", inner.shown.display()));
            place = inner;
        }
        let (entries, strays) = sorted_out(&place.path, suite);
        if !strays.is_empty() {
            let listed: Vec<String> = strays.iter().take(8).map(|name| quoted(&name.to_string_lossy())).collect();
            let rest = if strays.len() > 8 { format!(" and {} more", strays.len() - 8) } else { String::new() };
            let what = if strays.len() == 1 { "is not a submission" } else { "are not submissions" };
            class.notices.push(format!("{}{rest} {what}", listed.join(", ")));
        }
        class.submissions = by_student(&place, entries);
        class.submissions.sort_by(|one, other| (&one.name, &one.id).cmp(&(&other.name, &other.id)));
        if class.submissions.is_empty() {
            return Err(format!("there are no submissions in `{}`", path.display()));
        }
        Ok(class)
    }

    /// The temporary folders that hold students' work.
    pub fn copies(&self) -> impl Iterator<Item = &Path> {
        self.unpacked.iter().map(|scratch| scratch.root.as_path())
    }

    /// The folder itself, or the one that an archive is unpacked in.
    fn enter(&mut self, place: Place) -> Result<Place, String> {
        let shown = place.shown.display();
        if !place.path.is_file() {
            fs::read_dir(&place.path).map_err(|error| format!("cannot read `{shown}`: {}", reason(&error)))?;
            return Ok(place);
        }
        let scratch = Scratch::new()?;
        let (path, mut allowance) = (work_in(&scratch.root), Allowance::CLASS);
        let left_out = archive::unpack(&place.path, &path, &mut allowance);
        self.notices.extend(left_out.map_err(|why| format!("cannot unpack `{shown}`: {why}"))?);
        self.unpacked.push(scratch);
        Ok(Place { path, shown: place.shown })
    }

    /// The class, if all that `place` holds is a wrapper around it.
    fn wrapped_in(&mut self, place: &Place, suite: &Suite, wanted: &Wanted, depth: usize) -> Option<Place> {
        const MOST_WRAPPERS: usize = 3;
        let [(name, None)] = &sorted_out(&place.path, suite).0[..] else { return None };
        let (path, told) = (place.path.join(name), (self.notices.len(), self.unpacked.len()));
        if depth == MOST_WRAPPERS || path.is_symlink() || !path.is_dir() && !is_archive(name) || wanted.includes(name) {
            return None;
        }
        let inner = self.enter(Place { path, shown: place.shown.join(name) }).ok()?;
        let found = if is_class(&inner.path, suite, wanted) {
            Some(inner)
        } else {
            self.wrapped_in(&inner, suite, wanted, depth + 1)
        };
        if found.is_none() {
            self.notices.truncate(told.0);
            self.unpacked.truncate(told.1);
        }
        found
    }
}

type Entry = (PathBuf, Option<Label>);

/// The names in a folder that are students' work, and those that are not.
fn sorted_out(folder: &Path, suite: &Suite) -> (Vec<Entry>, Vec<PathBuf>) {
    let names = names::names_in(folder).into_iter().filter(|name| !is_clutter(name));
    let mut entries: Vec<Entry> = names.map(|name| (name.clone(), Label::of(&name.to_string_lossy()))).collect();
    if !is_from_canvas(folder, &entries) {
        entries.iter_mut().for_each(|(_, label)| _ = label.take_if(|label| label.portal == Portal::Canvas));
    }
    let is_download = entries.iter().any(|(_, label)| label.is_some());
    let is_work = |(name, label): &Entry| {
        let path = folder.join(name);
        let is_readme = names::folded(name).starts_with("readme");
        // A program that is handed in by itself can have any name.
        let is_code = || {
            let source = Source::new(&name.to_string_lossy(), read_regular(&path).unwrap_or_default());
            let is_own = suite.machine.is_some_and(|machine| machine.load(source.clone(), &suite.loading).is_ok());
            is_own || Machine::detect(&source).is_some()
        };
        let is_table = ["json", "toml", "xml", "tap"].iter().any(|extension| names::has_extension(name, extension));
        match () {
            () if label.is_some() || path.is_dir() || is_archive(name) => true,
            () if is_report(name, suite) || is_table => false,
            () if is_document(name) => names::has_extension(name, "txt") && !is_readme && is_code(),
            () => !is_download || is_program(&meant(name)),
        }
    };
    let (entries, strays): (Vec<_>, Vec<_>) = entries.into_iter().partition(is_work);
    (entries, strays.into_iter().map(|(name, _)| name).collect())
}

/// A LaTeX file is a program only for DvmAsm.
fn is_report(name: &Path, suite: &Suite) -> bool {
    names::is_a(name, "tex") && suite.machine.is_some_and(|machine| !machine.about().extensions.contains(&"tex"))
}

/// `hw_2024_1_ada.tm` and `hw_2024_1_bo.tm` have the shape of Canvas's names, and are not one student's.
fn is_from_canvas(folder: &Path, entries: &[Entry]) -> bool {
    let labelled = || {
        entries
            .iter()
            .filter_map(|(name, label)| Some((name, label.as_ref().filter(|label| label.portal == Portal::Canvas)?)))
    };
    let students: HashSet<&str> = labelled().map(|(_, label)| label.id.as_str()).collect();
    let files = labelled().filter_map(|(_, label)| label.file.as_deref()).map(Path::new);
    let works = files.filter(|file| is_program(&meant(file)) || is_archive(file));
    let works: HashSet<String> = works.filter_map(|file| names::spellings(file).last()).collect();
    (students.len() > 1 || works.len() < 2)
        && !labelled().any(|(name, _)| folder.join(name).is_dir() && students.len() == 1)
}

/// Whether a folder holds several students' work, and not one student's.
fn is_class(folder: &Path, suite: &Suite, wanted: &Wanted) -> bool {
    let entries = sorted_out(folder, suite).0;
    if entries.iter().any(|(_, label)| label.is_some()) {
        return true;
    }
    let is_work = |file: &Path| is_archive(file) || !wanted.has_compiler && is_program(&meant(file));
    let is_students_own = |name: &PathBuf| {
        let is_source = wanted.has_compiler && !is_archive(name) && !folder.join(name).is_dir();
        is_source || names::spellings(name).any(|name| wanted.includes(Path::new(&name)))
    };
    let holds_work = |name: &&PathBuf| match folder.join(name) {
        path if path.is_dir() => {
            !is_stale(name) && (wanted.has_compiler || files_under(&path).iter().any(|file| is_work(file)))
        }
        _ => is_work(name) && (suite.machine.is_some() || !names::is_a(name, "tex")),
    };
    let names = || entries.iter().map(|(name, _)| name);
    // A folder such as `old` is a sign of one person's work.
    let fewest = if names().any(|name| is_stale(name) && folder.join(name).is_dir()) { 4 } else { 2 };
    !names().any(is_students_own) && names().filter(holds_work).nth(fewest - 1).is_some()
}

fn by_student(place: &Place, entries: Vec<Entry>) -> Vec<Submission> {
    let mut submissions = Vec::new();
    let mut students: BTreeMap<(Portal, String, String), Vec<(PathBuf, Label)>> = BTreeMap::new();
    for (name, label) in entries {
        match label {
            Some(label) => {
                students.entry((label.portal, label.id.clone(), label.student.clone())).or_default().push((name, label))
            }
            None => submissions.push(Submission::in_class(&place.path.join(&name), &place.shown.join(&name))),
        }
    }
    let title = shared_title(
        students.keys().filter(|(portal, ..)| *portal == Portal::Blackboard).map(|(_, id, _)| id.as_str()),
    );
    let title = title.map(str::to_owned);
    submissions.extend(students.into_values().map(|files| one_student(place, files, title.as_deref())));
    submissions
}

/// What comes before the usernames in Blackboard's names, with its `_`. Both may have a `_` of their own.
fn shared_title<'a>(mut owners: impl Iterator<Item = &'a str> + Clone) -> Option<&'a str> {
    let first = owners.next()?;
    let mut titles = first.rmatch_indices('_').map(|(at, _)| &first[..=at]);
    titles.find(|title| owners.clone().all(|owner| owner.starts_with(title)))
}

fn one_student(place: &Place, mut files: Vec<(PathBuf, Label)>, title: Option<&str>) -> Submission {
    let (mut name, mut id, mut notes) = (files[0].1.student.clone(), files[0].1.id.clone(), Vec::new());
    if files[0].1.portal == Portal::Blackboard {
        let receipt = files.iter().find(|(_, label)| label.file.is_none()).map(|(name, _)| place.path.join(name));
        let receipt = receipt.filter(|path| !path.is_symlink()).and_then(|path| read_regular(&path).ok());
        let receipt = Decoder::whole(&receipt.unwrap_or_default()).0;
        let username = title.and_then(|title| id.strip_prefix(title)).or(id.rsplit('_').next()).unwrap_or_default();
        let named = named_in_receipt(&receipt).filter(|(_, username)| id.ends_with(&format!("_{username}")));
        let (student, username) = named.unwrap_or((username, username));
        (name, id) = (student.to_owned(), username.to_owned());
        let attempts: HashSet<String> = files.iter().map(|(_, label)| label.attempt.clone()).collect();
        let latest =
            files.iter().filter(|(_, label)| label.file.is_some()).map(|(_, label)| label.attempt.clone()).max();
        if let Some(latest) = latest.filter(|_| attempts.len() > 1) {
            let which = if attempts.iter().max() == Some(&latest) { "latest" } else { "latest with files" };
            notes.push(format!("of {}, the {which} is marked: {latest}", count(attempts.len(), "attempt")));
            files.retain(|(_, label)| label.attempt == latest);
        }
    }
    let is_late = files.iter().max_by_key(|(_, label)| label.serial).is_some_and(|(_, label)| label.is_late);
    let part = |(entry, label): (PathBuf, Label)| {
        Some(Part {
            path: place.path.join(&entry),
            shown: place.shown.join(&entry),
            name: label.file?.into(),
            serial: label.serial,
        })
    };
    let parts = files.into_iter().filter_map(part).collect();
    Submission { id: Some(id).filter(|id| !id.is_empty()), is_late, notes, ..Submission::of_parts(name, parts) }
}
