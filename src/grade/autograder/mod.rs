//! The zip that Gradescope takes as an autograder. It needs no network and no Rust there.

mod program;
mod side_files;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{Cursor, Write};
use std::path::{Component, Path, PathBuf};

use walkdir::WalkDir;
use zip::write::SimpleFileOptions;

use self::program::Program;
use super::names::{self, has_extension};
use super::suite::Suite;
use crate::disk::{is_same_file, reason};
use crate::source::{Decoder, printable};

const SETUP: &str = include_str!("setup.sh");
const RUN: &str = include_str!("run_autograder");

/// Where the assignment's folder is on Gradescope.
const THERE: &str = "/autograder/source/assignment/";
/// A minute short of Gradescope's own default.
const DEADLINE_SECONDS: u64 = 540;
const MOST_SIDE_BYTES: u64 = 512 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Confining {
    No,
    Wanted,
    Required,
}

pub(crate) struct Autograder {
    pub zip: Vec<u8>,
    /// What the instructor should know of it.
    pub notices: Vec<String>,
}

struct Entry {
    content: Vec<u8>,
    is_executable: bool,
}

impl Entry {
    fn program(content: impl Into<Vec<u8>>) -> Self {
        Self { content: content.into(), is_executable: true }
    }

    /// A checkout on Windows may have given the script line endings that Bash refuses.
    fn script(text: &str) -> Self {
        Self::program(text.replace("\r\n", "\n"))
    }

    /// As it would have been saved on Linux. An installer with an archive at its end is left alone.
    fn users_script(content: Vec<u8>) -> Self {
        let is_wide = content.starts_with(&[0xff, 0xfe]) || content.starts_with(&[0xfe, 0xff]);
        if content.contains(&0) && !is_wide {
            Self::program(content)
        } else {
            Self::script(&Decoder::whole(&content).0)
        }
    }
}

impl Autograder {
    /// `assignment` is the suite's file, and `output` is where the zip will go.
    pub fn of(
        suite: &Suite,
        assignment: &Path,
        executable: Option<&Path>,
        confining: Confining,
        output: &Path,
    ) -> Result<Self, String> {
        let Program { mut entries, is_old } = executable.map_or_else(Program::running, Program::given)?;
        if is_old && (suite.confines || confining != Confining::No || suite.deadline.is_some()) {
            return Err("that chalkvm is too old for version 2, confinement or a deadline".to_owned());
        }
        let own = PathBuf::from(assignment.file_name().ok_or("the assignment must be a file")?);
        let (secret, mut notices): (BTreeSet<PathBuf>, _) =
            (suite.files().into_iter().chain([own.clone()]).collect(), Vec::new());
        let (open, setup) =
            (open_to_students(suite), names::locate(&Path::new(".").join(&suite.folder).join("setup.sh")));
        let mut side: BTreeSet<PathBuf> = suite.gradescope_files.iter().cloned().collect();
        side.extend(open.iter().filter(|path| suite.folder.join(path).exists()).cloned());
        if let Some(name) = setup.as_ref().and_then(|setup| setup.file_name()) {
            let is_left_out = |name: &Path| secret.contains(name) || is_same_file(suite.folder.join(name), output);
            side.extend(side_files::named_by(name.as_ref(), &suite.folder, is_left_out));
        }
        add_side_files(&mut entries, &suite.folder, &side, output)?;
        if !side.is_empty() {
            let names: Vec<String> = side.iter().map(|path| shown(path)).collect();
            notices.push(format!("the zip also holds {}; `gradescope_files` adds more", names.join(", ")));
        }
        for file in &secret {
            let path = suite.folder.join(file);
            entries.insert(name_in_zip(file)?, Entry { content: read(&path)?, is_executable: is_executable(&path) });
        }
        if let Some(setup) = setup {
            entries.insert("assignment/setup.sh".into(), Entry::users_script(read(&setup)?));
        }
        let mut options = vec![word(&own)?];
        if !is_old {
            let seconds = suite.deadline.map_or(DEADLINE_SECONDS, |deadline| deadline.as_secs());
            options.push(format!("--deadline {seconds}"));
            notices.extend(suite.deadline.is_none().then(|| {
                format!("a submission has {seconds} s, to fit Gradescope's 10 minutes; `deadline_seconds` changes that")
            }));
            options.extend(match confining {
                Confining::No => suite.confines.then(|| "--no-confine".to_owned()),
                Confining::Wanted => Some("--confine".to_owned()),
                Confining::Required => Some("--require-confinement".to_owned()),
            });
        }
        let is_confined = suite.has_compiler() && confining != Confining::No;
        let run = RUN.replace("@CONFINED@", &is_confined.to_string()).replace("@OPENING@", &opening(&open, &secret)?);
        entries.insert("run_autograder".into(), Entry::script(&run.replace("@ARGUMENTS@", &options.join(" "))));
        entries.insert("setup.sh".into(), Entry::script(SETUP));
        Ok(Self { zip: pack(entries).map_err(|error| format!("cannot make the zip: {error}"))?, notices })
    }
}

/// What builds and compilers may use in the assignment's folder, as paths from it.
fn open_to_students(suite: &Suite) -> BTreeSet<PathBuf> {
    let Some(compiler) = &suite.compiler else { return BTreeSet::new() };
    let allowed = compiler.allow_read.iter().map(|path| path.strip_prefix(THERE).unwrap_or(path));
    let arguments = compiler.build.iter().chain(&compiler.compile).flat_map(|argument| argument.split(THERE).skip(1));
    let named =
        arguments.filter_map(|rest| rest.split(|sign: char| sign.is_whitespace() || ":,;'\"()*".contains(sign)).next());
    let stays = |path: &&Path| !path.starts_with("~") && name_in_zip(path).is_ok();
    allowed
        .chain(named)
        .map(Path::new)
        .filter(stays)
        .map(|path| path.components().filter(|part| *part != Component::CurDir).collect())
        .collect()
}

/// The commands that let any user reach what is open, but for the cases in it.
fn opening(open: &BTreeSet<PathBuf>, secret: &BTreeSet<PathBuf>) -> Result<String, String> {
    let mut commands = Vec::new();
    for path in open {
        for outer in path.ancestors().skip(1) {
            commands.push(format!("chmod go+x {}", word(outer)?));
        }
        commands.push(format!("chmod -R go+rX {}", word(path)?));
    }
    for file in secret.iter().filter(|file| open.iter().any(|path| file.starts_with(path))) {
        commands.push(format!("chmod go-rwx {}", word(file)?));
    }
    Ok(commands.iter().map(|command| format!("\n    {command}")).collect())
}

/// A path in the assignment's folder, as a word of `run_autograder`.
fn word(path: &Path) -> Result<String, String> {
    Ok(format!("'source/{}'", name_in_zip(path)?.replace('\'', r"'\''")))
}

fn add_side_files(
    entries: &mut BTreeMap<String, Entry>,
    folder: &Path,
    side: &BTreeSet<PathBuf>,
    output: &Path,
) -> Result<(), String> {
    let (folder, mut bytes) = (Path::new(".").join(folder), 0);
    for top in side {
        let walk = WalkDir::new(folder.join(top)).follow_links(true).into_iter();
        for entry in walk.filter_entry(|entry| entry.file_name() != ".git") {
            let entry = entry.map_err(|error| {
                let why = error.io_error().map_or("it has a link that leads in a circle".to_owned(), reason);
                format!("cannot read {}: {why}", shown(top))
            })?;
            let path = entry.path();
            if !entry.file_type().is_file() || is_same_file(path, output) {
                continue;
            }
            bytes += entry.metadata().map_or(0, |about| about.len());
            if bytes > MOST_SIDE_BYTES {
                return Err(format!("with {}, the files beside the cases come to more than 512 MiB", shown(top)));
            }
            let content = read(path)?;
            let entry = if has_extension(path, "sh") || content.starts_with(b"#!") {
                Entry::users_script(content)
            } else {
                Entry { content, is_executable: is_executable(path) }
            };
            entries.insert(name_in_zip(path.strip_prefix(&folder).unwrap_or(path))?, entry);
        }
    }
    Ok(())
}

fn pack(entries: BTreeMap<String, Entry>) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, entry) in entries {
        let mode = if entry.is_executable { 0o755 } else { 0o644 };
        archive.start_file(name, SimpleFileOptions::DEFAULT.system(zip::System::Unix).unix_permissions(mode))?;
        archive.write_all(&entry.content)?;
    }
    Ok(archive.finish()?.into_inner())
}

fn shown(path: &Path) -> String {
    format!("`{}`", printable(&path.to_string_lossy()))
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|error| format!("cannot read {}: {}", shown(path), reason(&error)))
}

#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    fs::metadata(path).is_ok_and(|metadata| metadata.permissions().mode() & 0o100 != 0)
}

#[cfg(not(unix))]
fn is_executable(path: &Path) -> bool {
    fs::read(path).is_ok_and(|content| content.starts_with(b"#!"))
}

fn name_in_zip(file: &Path) -> Result<String, String> {
    let refuse = |why| format!("{} cannot go in the zip: {why}", shown(file));
    let mut parts = vec!["assignment"];
    for component in file.components() {
        match component {
            Component::CurDir => {}
            Component::Normal(part) => parts.push(part.to_str().ok_or_else(|| refuse("its name is not UTF-8"))?),
            _ => return Err(refuse("its path must stay inside the assignment's folder, with no `..`")),
        }
    }
    Ok(parts.join("/"))
}
