//! A quick stand-in for a copy of a folder, which may be as large as a home folder.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::path::Path;

const MOST_ENTRIES: usize = 2000;
const MOST_BYTES: u64 = 16 << 20;
/// A compiler does not overwrite anything larger.
const LARGEST_COPY: u64 = 1 << 20;

/// Copies the small files that are nearest the top, and links to all the rest.
pub(super) fn mirror(original: &Path, copy: &Path) -> io::Result<()> {
    let (mut entries, mut bytes) = (0, 0);
    let mut folders = VecDeque::from([(fs::canonicalize(original)?, copy.to_owned())]);
    while let Some((from, to)) = folders.pop_front() {
        let listing = match fs::read_dir(&from) {
            Ok(listing) if entries < MOST_ENTRIES => listing,
            Err(error) if to == copy => return Err(error),
            _ => {
                link(&from, &to)?;
                continue;
            }
        };
        fs::create_dir_all(&to)?;
        for entry in listing.flatten().filter(|entry| entry.path() != copy) {
            let (from, to, about) = (entry.path(), to.join(entry.file_name()), fs::metadata(entry.path()).ok());
            entries += 1;
            if entry.file_type()?.is_dir() && !entry.file_name().to_string_lossy().starts_with('.') {
                folders.push_back((from, to));
                continue;
            }
            let small = about.filter(|about| about.is_file() && about.len() <= LARGEST_COPY && bytes < MOST_BYTES);
            match small.filter(|_| fs::copy(&from, &to).is_ok()) {
                Some(about) => {
                    bytes += about.len();
                    let _ = about.modified().and_then(|time| File::open(&to)?.set_modified(time));
                }
                None => link(&from, &to)?,
            }
        }
    }
    Ok(())
}

#[cfg(unix)]
fn link(original: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, link)
}

/// Links need a privilege here, so a file is copied and a folder is left out.
#[cfg(not(unix))]
fn link(original: &Path, link: &Path) -> io::Result<()> {
    if original.is_file() { fs::copy(original, link).map(drop) } else { Ok(()) }
}
