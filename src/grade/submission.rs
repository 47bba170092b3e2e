//! What one student has handed in, before it is opened.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::names::is_clutter;

pub(super) const MOST_FILES: usize = 200_000;

pub(crate) struct Submission {
    pub name: String,
    /// What the course's system knows the student by.
    pub id: Option<String>,
    pub is_late: bool,
    pub(super) notes: Vec<String>,
    pub(super) parts: Vec<Part>,
    /// In a class, a link could lead to another student's work.
    pub(super) may_be_link: bool,
}

/// A file or a folder.
#[derive(Clone)]
pub(super) struct Part {
    pub path: PathBuf,
    /// What messages call it.
    pub shown: PathBuf,
    /// The student's own name for one of several loose files. It is empty where this is the whole submission.
    pub name: PathBuf,
    /// Higher for one that was handed in later, where that is known.
    pub serial: u64,
}

impl Submission {
    /// One that the user named, which may well be a link.
    pub fn at(path: &Path) -> Self {
        Self { may_be_link: true, ..Self::in_class(path, path) }
    }

    pub(super) fn in_class(path: &Path, shown: &Path) -> Self {
        let name = path.file_name().map_or(".".into(), |name| name.to_string_lossy().into_owned());
        Self::of_parts(
            name,
            vec![Part { path: path.to_owned(), shown: shown.to_owned(), name: PathBuf::new(), serial: 0 }],
        )
    }

    pub(super) fn of_parts(name: String, parts: Vec<Part>) -> Self {
        Self { name, id: None, is_late: false, notes: Vec::new(), parts, may_be_link: false }
    }

    /// For messages that its owner reads on another computer, in a folder that is the submission.
    pub fn seen_from_inside(mut self) -> Self {
        for part in &mut self.parts {
            part.shown = part.path.file_name().filter(|_| part.path.is_file()).unwrap_or_default().into();
        }
        self
    }
}

/// The files and links under a folder, as paths from it, in order.
pub(super) fn files_under(folder: &Path) -> Vec<PathBuf> {
    let is_wanted = |entry: &DirEntry| entry.depth() == 0 || !is_clutter(entry.file_name().as_ref());
    let entries = WalkDir::new(folder).into_iter().filter_entry(is_wanted).flatten().take(MOST_FILES);
    let files = entries.filter(|entry| entry.depth() > 0 && !entry.file_type().is_dir());
    let mut files: Vec<_> =
        files.filter_map(|entry| Some(entry.path().strip_prefix(folder).ok()?.to_owned())).collect();
    files.sort();
    files
}
