//! A temporary folder that is removed whatever a student's command has done to it.

use std::fs;
use std::path::{Path, PathBuf};

use crate::disk::reason;

const PREFIX: &str = "chalkvm-scratch-";

pub(crate) struct Scratch {
    /// Its real path, with no link on the way.
    pub root: PathBuf,
}

impl Scratch {
    pub fn new() -> Result<Self, String> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let made = builder.prefix(PREFIX).tempdir().and_then(|folder| {
            let root = fs::canonicalize(folder.path())?;
            fs::create_dir(work_in(&root))?;
            Ok((folder.keep(), root).1)
        });
        made.map(|root| Self { root }).map_err(|error| format!("cannot make a scratch folder: {}", reason(&error)))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        remove(&self.root);
    }
}

#[cfg(unix)]
pub(super) fn is_one(root: &Path) -> bool {
    root.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PREFIX))
}

/// Where the student's files go.
pub(crate) fn work_in(root: &Path) -> PathBuf {
    root.join("work")
}

pub(super) fn remove(root: &Path) {
    if fs::remove_dir_all(root).is_err() {
        unlock(root);
        let _ = fs::remove_dir_all(root);
    }
}

/// A build may leave folders that cannot be written, as Go's does.
fn unlock(root: &Path) {
    let mut folders = vec![root.to_owned()];
    while let Some(folder) = folders.pop() {
        #[cfg(unix)]
        let _ = fs::set_permissions(&folder, std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        folders.extend(
            entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir())).map(|entry| entry.path()),
        );
    }
}
