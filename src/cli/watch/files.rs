//! Which files to watch, and whether they have changed.
//!
//! They are looked at again and again. The system's own notices do not come from a university's
//! network folders, nor from a Windows drive under WSL.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use crate::cli::load::ProgramArguments;
use crate::disk::{is_same_file, read_regular};
use crate::grade::{Suite, is_for_a_case};

const MOST_ENTRIES: usize = 20_000;
/// Build tools fill these with files that nobody edits.
const BUILT_FOLDERS: [&str; 3] = ["target", "node_modules", "__pycache__"];

/// The time and size of each file that exists.
#[derive(Default)]
pub(super) struct Snapshot(BTreeMap<PathBuf, (Option<SystemTime>, u64)>);

impl Snapshot {
    pub fn of(files: Vec<PathBuf>) -> Self {
        let stamped = files.into_iter().filter_map(|file| {
            let about = file.metadata().ok().filter(|about| about.is_file() && !is_own_output(about))?;
            Some((file, (about.modified().ok(), about.len())))
        });
        Self(stamped.collect())
    }

    pub fn difference<'a>(&'a self, other: &'a Self) -> Option<&'a Path> {
        let file = self.0.keys().chain(other.0.keys()).find(|file| self.0.get(*file) != other.0.get(*file))?;
        Some(file.strip_prefix(".").unwrap_or(file))
    }
}

/// A round that is sent to a file with `>` must not set off the next.
#[cfg(unix)]
fn is_own_output(file: &std::fs::Metadata) -> bool {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::MetadataExt;
    static STREAMS: std::sync::LazyLock<[Option<(u64, u64)>; 2]> = std::sync::LazyLock::new(|| {
        let about = |stream: BorrowedFd| std::fs::File::from(stream.try_clone_to_owned()?).metadata();
        [std::io::stdout().as_fd(), std::io::stderr().as_fd()]
            .map(|stream| about(stream).ok().map(|about| (about.dev(), about.ino())))
    });
    STREAMS.contains(&Some((file.dev(), file.ino())))
}

#[cfg(not(unix))]
fn is_own_output(_: &std::fs::Metadata) -> bool {
    false
}

/// Lists a program and the files that it inserts, or tries to. It is loaded again only when one has changed.
pub(super) fn of_program(program: &ProgramArguments) -> impl FnMut() -> Vec<PathBuf> {
    let (mut files, mut seen) = (vec![program.file.clone()], Snapshot::default());
    move || {
        let now = Snapshot::of(files.clone());
        if now.difference(&seen).is_some()
            && let Ok((machine, source)) = program.load.read(&program.file)
        {
            let (asked_for, mut options) = (Arc::new(Mutex::new(vec![program.file.clone()])), program.load.options());
            let log = asked_for.clone();
            options.read_files_with(move |name| {
                let _ = log.lock().map(|mut log| log.push(name.into()));
                read_regular(Path::new(name))
            });
            machine.check(source, &options);
            files = asked_for.lock().map(|names| names.clone()).unwrap_or_default();
        }
        seen = now;
        files.clone()
    }
}

/// Lists the programs and the cases' files, or where a compiler is tested, every file but the report.
pub(super) fn of_suite(path: &Path, work: Option<&Path>, report: Option<&Path>) -> impl FnMut() -> Vec<PathBuf> {
    let (mut named, mut has_compiler, mut seen) = (Vec::new(), false, Snapshot::default());
    move || {
        let folder = if path.is_dir() { path } else { crate::cli::files::folder_of(path) };
        let all: Vec<PathBuf> = [folder].into_iter().chain(work).flat_map(under).collect();
        let mut usual: Vec<PathBuf> = all.iter().filter(|file| is_for_a_case(file)).cloned().collect();
        usual.extend([path].into_iter().chain(work).map(Path::to_owned));
        let now = Snapshot::of(usual.clone());
        if now.difference(&seen).is_some()
            && let Ok(suite) = Suite::open(path, false)
        {
            named = suite.files().iter().map(|file| suite.folder.join(file)).collect();
            has_compiler = suite.has_compiler();
        }
        seen = now;
        let is_report = |file: &PathBuf| {
            report.is_some_and(|report| report.file_name() == file.file_name() && is_same_file(report, file))
        };
        let files = if has_compiler { all } else { usual };
        files.into_iter().chain(named.iter().cloned()).filter(|file| !is_report(file)).collect()
    }
}

/// A file itself, or those in a folder, nearest the top first. Hidden files, backups and logs are left out.
fn under(root: &Path) -> Vec<PathBuf> {
    let (mut found, mut next) = (vec![root.to_owned()], 0);
    while let Some(folder) = found.get(next).filter(|_| found.len() < MOST_ENTRIES) {
        // A link to a folder may lead in a circle.
        let is_entered = next == 0 || !folder.is_symlink();
        let entries = is_entered.then(|| folder.read_dir().ok()).flatten().into_iter().flatten().flatten();
        let mut inside: Vec<PathBuf> =
            entries.filter(|entry| is_edited(&entry.file_name().to_string_lossy())).map(|entry| entry.path()).collect();
        inside.sort();
        found.append(&mut inside);
        next += 1;
    }
    found
}

fn is_edited(name: &str) -> bool {
    !(name.starts_with(['.', '#']) || name.ends_with('~') || name.ends_with(".log") || BUILT_FOLDERS.contains(&name))
}
