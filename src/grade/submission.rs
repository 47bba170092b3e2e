//! One student's folder or file. Nothing outside it is ever read on its behalf.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use walkdir::{DirEntry, WalkDir};

use super::names::{self, is_program};
use super::suite::{Subject, folder_of};
use crate::Machine;
use crate::disk::{reason, within};

const MOST_FILES: usize = 200_000;
const MOST_BYTES_COPIED: u64 = 1 << 30;

pub(crate) struct Submission {
    pub name: String,
    path: PathBuf,
    /// Where it really is, or why it cannot be used.
    pub(super) real: Result<PathBuf, String>,
    is_folder: bool,
    /// Its programs, by path without the extension, in lower case.
    programs: OnceLock<HashMap<String, Vec<PathBuf>>>,
}

impl Submission {
    /// One that the user named, which may well be a link.
    pub fn at(path: &Path) -> Self {
        let real = fs::canonicalize(Path::new(".").join(path))
            .map_err(|error| format!("cannot read the submission: {}", reason(&error)));
        let name = path.file_name().map_or(".".into(), |name| name.to_string_lossy().into_owned());
        let is_folder = real.as_ref().is_ok_and(|real| real.is_dir());
        Self { name, path: path.to_owned(), real, is_folder, programs: OnceLock::new() }
    }

    /// Each entry of a folder, in order of name.
    pub fn all_in(folder: &Path) -> Result<Vec<Self>, String> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let entries = entries.map_err(|error| format!("cannot read `{}`: {}", folder.display(), reason(&error)))?;
        let submission = |entry: fs::DirEntry| match entry.path() {
            path if path.is_symlink() => Self { real: Err("the submission is a link".to_owned()), ..Self::at(&path) },
            path => Self::at(&path),
        };
        let mut all: Vec<Self> = entries.into_iter().map(submission).filter(|one| !is_clutter(&one.name)).collect();
        all.sort_by(|one, other| (&one.name, &one.path).cmp(&(&other.name, &other.path)));
        if all.is_empty() { Err(format!("there are no submissions in `{}`", folder.display())) } else { Ok(all) }
    }

    /// The path of the program that a case runs.
    pub(super) fn find(&self, subject: &Subject) -> Result<PathBuf, String> {
        self.real.as_ref()?;
        if !self.is_folder {
            return Ok(self.path.clone());
        }
        let programs = || self.programs.get_or_init(|| by_stem(files_under(&Path::new(".").join(&self.path))));
        // A name that is only nearly right counts where none is right.
        let best = |is_right: &dyn Fn(&Path) -> bool, is_near: &dyn Fn(&Path) -> bool| {
            let (right, near): (Vec<_>, Vec<_>) =
                programs().values().flatten().filter(|file| is_near(file)).partition(|file| is_right(file));
            if right.is_empty() { near } else { right }
        };
        let (found, wanted): (Vec<&PathBuf>, String) = match subject {
            Subject::File(file) | Subject::Source(file) if self.path.join(file).symlink_metadata().is_ok() => {
                (vec![file], String::new())
            }
            // Students often hand in one folder more than was asked for.
            Subject::File(file) | Subject::Source(file) => {
                let name = |path: &Path| names::folded(Path::new(names::meant(path).file_name().unwrap_or_default()));
                let found = best(&|other| other.file_name() == file.file_name(), &|other| name(other) == name(file));
                (found, format!("`{}`", file.display()))
            }
            Subject::Stem(stem) => {
                // Beside its source, the compiler's output is what is being tested.
                let rank = |file: &&PathBuf| (file.with_extension("") != *stem, !is_compiled(file), (*file).clone());
                let named = programs().get(&names::folded(stem)).into_iter().flatten();
                (named.min_by_key(rank).into_iter().collect(), format!("program named `{}`", stem.display()))
            }
            Subject::Only => (best(&is_program, &|_| true), "program".to_owned()),
        };
        match found[..] {
            [only] => Ok(self.path.join(only)),
            [] => Err(format!("there is no {wanted}")),
            _ => Err(format!("there is more than one {wanted}")),
        }
    }

    /// Copies it for a build. A link is copied as what it leads to, which must be a file inside.
    pub(super) fn copy_to(&self, scratch: &Path) -> Result<(), String> {
        let root = self.real.as_ref()?;
        let base = if self.is_folder { root.clone() } else { folder_of(root) };
        let mut bytes = 0;
        for (index, entry) in WalkDir::new(root)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| entry.file_name() != ".git")
            .enumerate()
        {
            let entry = entry.map_err(|error| format!("cannot copy the submission: {error}"))?;
            let relative = entry.path().strip_prefix(&base).unwrap_or(entry.path());
            let problem = |error: io::Error| format!("cannot copy `{}`: {}", relative.display(), reason(&error));
            if entry.file_type().is_dir() {
                fs::create_dir_all(scratch.join(relative)).map_err(problem)?;
                continue;
            }
            let real = within(root, entry.path()).map_err(problem)?;
            let Some(about) = fs::metadata(&real).ok().filter(fs::Metadata::is_file) else { continue };
            bytes += about.len();
            if bytes > MOST_BYTES_COPIED || index > MOST_FILES {
                return Err(format!("the submission has over 1 GiB or {MOST_FILES} files"));
            }
            fs::copy(real, scratch.join(relative)).map_err(problem)?;
            // `make` must see what it would see in the original.
            let _ = about.modified().and_then(|time| File::open(scratch.join(relative))?.set_modified(time));
        }
        if bytes == 0 { Err("the submission is empty".to_owned()) } else { Ok(()) }
    }
}

fn by_stem(files: Vec<PathBuf>) -> HashMap<String, Vec<PathBuf>> {
    let mut programs: HashMap<String, Vec<PathBuf>> = HashMap::new();
    files
        .into_iter()
        .filter(|file| is_program(&names::meant(file)))
        .for_each(|file| programs.entry(names::folded(&names::stem(&file))).or_default().push(file));
    programs
}

fn is_clutter(name: &str) -> bool {
    name.starts_with('.') || name == "__MACOSX"
}

/// The files and links under a folder, as paths from it, in order.
pub(super) fn files_under(folder: &Path) -> Vec<PathBuf> {
    let is_wanted = |entry: &DirEntry| entry.depth() == 0 || !is_clutter(&entry.file_name().to_string_lossy());
    let entries = WalkDir::new(folder).into_iter().filter_entry(is_wanted).flatten().take(MOST_FILES);
    let files = entries.filter(|entry| entry.depth() > 0 && !entry.file_type().is_dir());
    let mut files: Vec<_> =
        files.filter_map(|entry| Some(entry.path().strip_prefix(folder).ok()?.to_owned())).collect();
    files.sort();
    files
}

/// Whether a file is named as a compiler's output is.
fn is_compiled(path: &Path) -> bool {
    let mut known = Machine::all().filter_map(Machine::target).flat_map(|target| target.about().extensions);
    known.any(|known| names::is_a(path, known))
}
