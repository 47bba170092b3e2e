//! Unpacks zip and tar files. Only plain files and folders are made, and only under the folder that is given.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::names::folded;
use crate::disk::reason;
use crate::source::quoted;

const OPENED: [&str; 4] = [".zip", ".tar", ".tgz", ".gz"];
/// These are taken for archives too, so that a student is told what is wrong.
const NOT_OPENED: [&str; 7] = [".7z", ".rar", ".xz", ".txz", ".bz2", ".tbz2", ".zst"];

const DEEPEST: usize = 64;

/// How much may still be unpacked.
pub(super) struct Allowance {
    bytes: u64,
    files: u64,
    in_words: &'static str,
}

impl Allowance {
    pub const STUDENT: Self = Self { bytes: 256 << 20, files: 20_000, in_words: "256 MiB or 20,000 files" };
    pub const CLASS: Self = Self { bytes: 8 << 30, files: 500_000, in_words: "8 GiB or 500,000 files" };

    fn exceeded(&self) -> io::Error {
        io::Error::new(io::ErrorKind::QuotaExceeded, format!("it holds more than {}", self.in_words))
    }
}

pub(super) fn is_archive(path: &Path) -> bool {
    let name = folded(path);
    OPENED.iter().chain(&NOT_OPENED).any(|ending| name.ends_with(ending))
}

/// Gives a line for each entry that is left out. The form is told from the content, since people rename archives.
pub(super) fn unpack(archive: &Path, into: &Path, allowance: &mut Allowance) -> Result<Vec<String>, String> {
    let mut unpacker = Unpacker { into, allowance, left_out: Vec::new() };
    let unpacked = fs::create_dir_all(into).and_then(|()| unpacker.any(archive));
    // The system's reasons are in lower case already, and ours have units in them.
    let why = |error: io::Error| if error.raw_os_error().is_some() { reason(&error) } else { error.to_string() };
    unpacked.map(|()| unpacker.left_out).map_err(why)
}

struct Unpacker<'a> {
    into: &'a Path,
    allowance: &'a mut Allowance,
    left_out: Vec<String>,
}

enum Kind {
    Folder,
    File { is_executable: bool, seconds: Option<u64> },
    Link,
}

impl Unpacker<'_> {
    fn any(&mut self, archive: &Path) -> io::Result<()> {
        if !archive.is_file() {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        let (mut file, mut head) = (BufReader::new(File::open(archive)?), Vec::new());
        file.by_ref().take(512).read_to_end(&mut head)?;
        file.rewind()?;
        match head[..] {
            [b'P', b'K', 3 | 5, ..] => self.zip(file),
            [0x1f, 0x8b, ..] => self.tar(flate2::read::MultiGzDecoder::new(file)),
            _ if head.get(257..262) == Some(b"ustar") || folded(archive).ends_with(".tar") => self.tar(file),
            _ => Err(io::Error::other("it is not a zip, tar or tar.gz file")),
        }
    }

    fn zip(&mut self, file: impl Read + Seek) -> io::Result<()> {
        let mut archive = zip::ZipArchive::new(file).map_err(|_| damaged())?;
        for index in 0..archive.len() {
            let mut entry = archive.by_index(index).map_err(|error| match error {
                zip::result::ZipError::Io(_) | zip::result::ZipError::InvalidArchive(_) => damaged(),
                _ => io::Error::other("it has a password, or an unusual kind of compression"),
            })?;
            // macOS writes UTF-8 without saying so.
            let name = match str::from_utf8(entry.name_raw()) {
                Ok(name) => name.to_owned(),
                Err(_) => entry.name().map_err(|_| damaged())?.into_owned(),
            };
            let is_executable = entry.unix_mode().is_some_and(|mode| mode & 0o100 != 0);
            let kind = match () {
                () if entry.is_symlink() => Kind::Link,
                () if name.ends_with(['/', '\\']) => Kind::Folder,
                () => Kind::File { is_executable, seconds: entry.last_modified().map(seconds_of) },
            };
            self.put(&name, kind, &mut entry)?;
        }
        Ok(())
    }

    fn tar(&mut self, stream: impl Read) -> io::Result<()> {
        // Headers and entries that are passed over must not go on for ever either.
        let most = self.allowance.bytes + 2048 * (self.allowance.files + 1);
        let mut archive = tar::Archive::new(stream.take(most));
        for entry in archive.entries().map_err(|_| damaged())? {
            let mut entry = entry.map_err(|_| damaged())?;
            let (header, name) = (entry.header(), String::from_utf8_lossy(&entry.path_bytes()).into_owned());
            let kind = match header.entry_type() {
                kind if kind.is_pax_global_extensions() => continue,
                kind if kind.is_dir() || name.ends_with('/') => Kind::Folder,
                kind if kind.is_file() || kind.is_gnu_sparse() => Kind::File {
                    is_executable: header.mode().is_ok_and(|mode| mode & 0o100 != 0),
                    seconds: header.mtime().ok(),
                },
                _ => Kind::Link,
            };
            let (size, before) = (entry.size(), self.allowance.bytes);
            let is_made = self.put(&name, kind, &mut entry)?;
            if is_made && before - self.allowance.bytes < size {
                return Err(damaged());
            }
        }
        Ok(())
    }

    /// Tells whether it made a file.
    fn put(&mut self, name: &str, kind: Kind, content: &mut impl Read) -> io::Result<bool> {
        let Some(path) = inside(name).map(|inner| self.into.join(inner)) else {
            return self.leave_out(name, "its path leads out of the archive, or is too long");
        };
        let folder = if matches!(kind, Kind::Folder) { &*path } else { path.parent().unwrap_or(self.into) };
        self.count(folder.ancestors().take_while(|folder| !folder.is_dir()).count().max(1))?;
        let made = match kind {
            Kind::Link => return self.leave_out(name, "it is a link or a device"),
            Kind::Folder => fs::create_dir_all(folder).map(|()| None),
            Kind::File { .. } => fs::create_dir_all(folder).and_then(|()| File::create(&path)).map(Some),
        };
        let (mut file, is_executable, seconds) = match (made, kind) {
            (Ok(Some(file)), Kind::File { is_executable, seconds }) => (file, is_executable, seconds),
            (Err(error), _) if error.kind() == io::ErrorKind::StorageFull => return Err(error),
            (Err(error), _) => return self.leave_out(name, &reason(&error)),
            _ => return Ok(false),
        };
        let copied = io::copy(&mut content.take(self.allowance.bytes + 1), &mut file);
        let copied = copied.map_err(|error| if error.raw_os_error().is_some() { error } else { damaged() })?;
        let left = self.allowance.bytes.checked_sub(copied);
        self.allowance.bytes = left.unwrap_or(0);
        left.ok_or_else(|| self.allowance.exceeded())?;
        if is_executable {
            #[cfg(unix)]
            file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
        }
        // `make` must see which file is the newer.
        let time = seconds.and_then(|seconds| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds)));
        let _ = time.map(|time| file.set_modified(time));
        Ok(true)
    }

    fn count(&mut self, files: usize) -> io::Result<()> {
        self.allowance.files =
            self.allowance.files.checked_sub(files as u64).ok_or_else(|| self.allowance.exceeded())?;
        Ok(())
    }

    fn leave_out(&mut self, name: &str, why: &str) -> io::Result<bool> {
        const MOST_TOLD: usize = 5;
        if self.left_out.len() < MOST_TOLD {
            self.left_out.push(format!("{} was not unpacked: {why}", quoted(name)));
        }
        self.count(1).map(|()| false)
    }
}

fn damaged() -> io::Error {
    io::Error::other("it is damaged or cut short")
}

/// PowerShell puts `\` between the parts of a path.
fn inside(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(name.replace('\\', "/"));
    let stays = path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    (stays && path.components().count() <= DEEPEST).then_some(path)
}

/// A zip's times have no zone. They are put a day early, so that none is in the future.
fn seconds_of(time: zip::DateTime) -> u64 {
    const DAYS_BEFORE_MONTH: [u64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    let (year, month) = (u64::from(time.year()), usize::from(time.month()).clamp(1, 12));
    let leap_days = (year - 1969 + u64::from(month > 2)) / 4;
    let days = (year - 1970) * 365 + leap_days + DAYS_BEFORE_MONTH[month - 1] + u64::from(time.day()) - 2;
    ((days * 24 + u64::from(time.hour())) * 60 + u64::from(time.minute())) * 60 + u64::from(time.second())
}
