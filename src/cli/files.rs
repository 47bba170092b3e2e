//! Reading and writing the files that users name.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::report::Failure;
use crate::Source;
use crate::disk::{is_same_file, read_capped, reason};
use crate::source::nearest;

pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name that messages give a file.
pub(super) fn name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

pub(super) fn open(path: &Path) -> Result<Box<dyn Read + Send>, Failure> {
    if is_standard_stream(path) {
        return Ok(Box::new(io::stdin()));
    }
    if path.is_dir() {
        return Err(unreadable(path, &io::Error::other("it is a folder, not a file")));
    }
    Ok(Box::new(File::open(path).map_err(|error| unreadable(path, &error))?))
}

pub(super) fn read_source(path: &Path) -> Result<Source, Failure> {
    Ok(Source::new(&name(path), read_capped(open(path)?).map_err(|error| unreadable(path, &error))?))
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Failure {
    let failure =
        Failure::new("unreadable-file", format!("cannot read `{}`: {}", name(path), reason(error))).about(&name(path));
    match similar_file(path).filter(|_| error.kind() == io::ErrorKind::NotFound) {
        Some(similar) => failure.help(format!("did you mean `{}`?", path.with_file_name(similar).display())),
        None => failure,
    }
}

fn similar_file(path: &Path) -> Option<String> {
    let wanted = path.file_name()?.to_str()?;
    let entries = fs::read_dir(folder_of(path)).ok()?.take(10_000);
    let mut names: Vec<String> = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    names.sort();
    let lacks_extension = names.iter().find(|name| name.rsplit_once('.').is_some_and(|(stem, _)| stem == wanted));
    lacks_extension.map(String::as_str).or_else(|| nearest(wanted, names.iter().map(String::as_str))).map(str::to_owned)
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a result whole or not at all, and never over the file that it was made from.
pub(super) fn write_result(path: &Path, bytes: &[u8], made_from: &Path) -> Result<(), Failure> {
    if is_standard_stream(path) {
        return super::report::print(bytes);
    }
    let failure = |why: String| Failure::new("unwritable-file", format!("cannot write `{}`: {why}", name(path)));
    if is_same_file(made_from, path) {
        return Err(failure("it is the source file".to_owned()));
    }
    let written = match followed(path) {
        Target::Name(target) => replace(&target, bytes),
        Target::Descriptor(number) if number == "1" => return super::report::print(bytes),
        Target::Descriptor(number) if number == "2" => io::stderr().write_all(bytes),
        Target::Descriptor(_) => File::options().append(true).open(path).and_then(|mut file| file.write_all(bytes)),
    };
    written.map_err(|error| failure(reason(&error)))
}

/// Whether writing there twice leaves only the second result.
pub(super) fn is_replaced(path: &Path) -> bool {
    !is_standard_stream(path) && matches!(followed(path), Target::Name(name) if name.is_file() || !name.exists())
}

enum Target {
    Name(PathBuf),
    /// A file that is open already, as `/dev/stdout` and `/dev/fd/3` are. Whoever opened it has chosen whether to
    /// empty it. The text is its number in this process, or is empty if it is another process's.
    Descriptor(String),
}

/// Follows links, so that a link stays a link and what it leads to is what changes.
fn followed(path: &Path) -> Target {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = fs::canonicalize(folder_of(&path)).unwrap_or_default();
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder == Path::new("/dev/fd")) {
            let is_own = is_same_file(&folder, "/dev/fd");
            return Target::Descriptor(path.file_name().filter(|_| is_own).unwrap_or_default().display().to_string());
        }
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder.join(next);
    }
    Target::Name(path)
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::symlink_metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    let exists = existing.is_some();
    swap(path, bytes, existing).or_else(|error| match error.kind() {
        // The file may be writable where its folder is not, or be mounted into a container by itself.
        io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy | io::ErrorKind::ReadOnlyFilesystem if exists => {
            fs::write(path, bytes)
        }
        _ => Err(error),
    })
}

fn swap(path: &Path, bytes: &[u8], existing: Option<fs::Metadata>) -> io::Result<()> {
    // Created as any new file is, so that it gets the user's usual permissions.
    let mut draft = tempfile::Builder::new().make_in(folder_of(path), |path| File::create_new(path))?;
    draft.write_all(bytes)?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.persist(path).map(drop).map_err(|error| error.error)
}
