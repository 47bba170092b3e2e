//! Reads and compares the files that a user, a program or a submission names.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::Machine;
use crate::catalog::variant;
use crate::source::MAX_SOURCE_BYTES;

/// A device or a pipe could hold up the run for ever, so it is refused.
pub(crate) fn read_regular(path: &Path) -> io::Result<Vec<u8>> {
    let about = fs::metadata(path)?;
    if !about.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    if about.len() > MAX_SOURCE_BYTES as u64 {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, "it is over the limit of 64 MiB"));
    }
    read_capped(File::open(path)?)
}

/// Reads one byte more than the limit on source at most, so that an endless file is refused like a large one.
pub(crate) fn read_capped(file: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}

/// Whether two paths lead to one file that exists.
pub(crate) fn is_same_file(one: impl AsRef<Path>, other: impl AsRef<Path>) -> bool {
    fs::canonicalize(one).is_ok_and(|one| fs::canonicalize(other).is_ok_and(|other| one == other))
}

/// An I/O error's own words, without its number.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}

/// Where a path really leads, which must be under `root`.
pub(crate) fn within(root: &Path, path: &Path) -> io::Result<PathBuf> {
    let real = fs::canonicalize(path)?;
    if real.starts_with(root) { Ok(real) } else { Err(io::Error::other("it leads out of the submission")) }
}

pub(crate) fn read_within(root: &Path, path: &Path) -> io::Result<Vec<u8>> {
    read_regular(&within(root, path)?)
}

/// The machine with a name, or the variant in a file, whose path is from `folder`.
pub(crate) fn find_machine(name: &str, folder: &Path) -> Result<Machine, String> {
    if !variant::is_file_name(name) {
        return Machine::find(name);
    }
    let read = |name: &str| read_regular(Path::new(name)).map_err(|error| reason(&error));
    variant::load(&folder.join(name).to_string_lossy(), &read).map(Machine::varied)
}
