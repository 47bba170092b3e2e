//! The zip that Gradescope takes as an autograder. It needs no network and no Rust there.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{Cursor, Write};
use std::path::{Component, Path, PathBuf};

use zip::write::SimpleFileOptions;

use crate::source::printable;

const SETUP: &str = include_str!("autograder/setup.sh");
const RUN: &str = include_str!("autograder/run_autograder");

/// Starts the bundled chalkvm with the C library it was built for, which may be newer than the
/// image's. Unlike `LD_LIBRARY_PATH`, this does not reach the commands that chalkvm starts.
const LAUNCHER: &str = r#"#!/usr/bin/env bash
lib="$(cd "$(dirname "$0")/lib" && pwd)"
exec "$lib/ld.so" --library-path "$lib" "$lib/chalkvm" "$@"
"#;

const USE_ANOTHER: &str = "give a chalkvm built for x86_64-unknown-linux-musl with `--gradescope-binary FILE`";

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
}

/// `files` are what the assignment needs, relative to its folder.
pub(crate) fn zip(assignment: &Path, files: &[PathBuf], executable: Option<&Path>) -> Result<Vec<u8>, String> {
    let folder = assignment.parent().unwrap_or(Path::new(""));
    let own = Path::new(assignment.file_name().ok_or("the assignment must be a file")?);
    let mut entries = match executable {
        Some(path) => BTreeMap::from([("bin/chalkvm".to_string(), given_chalkvm(path)?)]),
        None => running_chalkvm()?,
    };
    for file in files.iter().map(PathBuf::as_path).chain([own]) {
        let (name, path) = (name_in_zip(file)?, folder.join(file));
        entries.insert(name, Entry { content: read(&path)?, is_executable: is_executable(&path) });
    }
    let argument = format!("'source/{}'", name_in_zip(own)?.replace('\'', r"'\''"));
    entries.insert("run_autograder".into(), Entry::script(&RUN.replace("@ASSIGNMENT@", &argument)));
    entries.insert("setup.sh".into(), Entry::script(SETUP));
    pack(entries).map_err(|error| format!("cannot make the zip: {error}"))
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
    fs::read(path).map_err(|error| format!("cannot read {}: {error}", shown(path)))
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

fn given_chalkvm(path: &Path) -> Result<Entry, String> {
    const ELF_64_LITTLE_ENDIAN: &[u8] = b"\x7fELF\x02\x01";
    const MACHINE_X86_64: &[u8] = &[62, 0];
    let content = read(path)?;
    if content.starts_with(ELF_64_LITTLE_ENDIAN) && content.get(18..20) == Some(MACHINE_X86_64) {
        Ok(Entry::program(content))
    } else {
        Err(format!("{} is not a program for x86-64 Linux, which Gradescope runs", shown(path)))
    }
}

fn running_chalkvm() -> Result<BTreeMap<String, Entry>, String> {
    if !cfg!(all(target_os = "linux", target_arch = "x86_64")) {
        return Err(format!("Gradescope runs x86-64 Linux, and this chalkvm is for another system: {USE_ANOTHER}"));
    }
    let program = Entry::program(read(Path::new("/proc/self/exe"))?);
    let maps = read(Path::new("/proc/self/maps"))?;
    let mut entries = BTreeMap::new();
    for library in libraries(&String::from_utf8_lossy(&maps)) {
        let name = linked_name(library);
        let name = if name.starts_with("ld-") { "ld.so" } else { &name };
        entries.insert(format!("bin/lib/{name}"), Entry::program(read(library)?));
    }
    if entries.is_empty() {
        entries.insert("bin/chalkvm".into(), program);
    } else if entries.contains_key("bin/lib/ld.so") {
        entries.insert("bin/lib/chalkvm".into(), program);
        entries.insert("bin/chalkvm".into(), Entry::script(LAUNCHER));
    } else {
        return Err(format!("cannot find the loader of this chalkvm's libraries: {USE_ANOTHER}"));
    }
    Ok(entries)
}

/// The shared libraries in a process's memory map, its loader among them.
fn libraries(maps: &str) -> BTreeSet<&Path> {
    let code = maps.lines().filter(|line| line.split(' ').nth(1).is_some_and(|rights| rights.contains('x')));
    let paths = code.filter_map(|line| Some(Path::new(&line[line.find('/')?..])));
    paths.filter(|path| file_name(path).contains(".so")).collect()
}

/// The map gives a library's real file, such as `libc-2.28.so`, but the loader asks for a link to it, `libc.so.6`.
fn linked_name(library: &Path) -> String {
    let siblings = library.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    let links = siblings.map(|entry| entry.path()).filter(|path| file_name(path).contains(".so."));
    let names = links.filter(|path| path.canonicalize().is_ok_and(|real| real == library)).map(|path| file_name(&path));
    names.min_by_key(|name| (name.len(), name.clone())).unwrap_or_else(|| file_name(library))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
