//! The chalkvm that goes in the zip.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use super::{Entry, read, shown};

/// Starts the bundled chalkvm with the C library it was built for, which may be newer than the
/// image's. Unlike `LD_LIBRARY_PATH`, this does not reach the commands that chalkvm starts.
const LAUNCHER: &str = r#"#!/usr/bin/env bash
lib="$(cd "$(dirname "$0")/lib" && pwd)"
exec "$lib/ld.so" --library-path "$lib" "$lib/chalkvm" "$@"
"#;

const USE_ANOTHER: &str = "give the chalkvm from the `linux-x86_64` archive with `--gradescope-binary FILE`";

/// Every release has this line of `run_autograder` in it.
const SIGNATURE: &str = "# Gradescope copies this beside source/ and submission/";

pub(super) struct Program {
    pub entries: BTreeMap<String, Entry>,
    /// Whether it is from before deadlines and confinement.
    pub is_old: bool,
}

impl Program {
    pub fn running() -> Result<Self, String> {
        running_chalkvm().map(|entries| Self { entries, is_old: false })
    }

    /// It may be for another system than this one, so it is read and not run.
    pub fn given(path: &Path) -> Result<Self, String> {
        const ELF_64_LITTLE_ENDIAN: &[u8] = b"\x7fELF\x02\x01";
        const MACHINE_X86_64: &[u8] = &[62, 0];
        let content = read(path)?;
        if !content.starts_with(ELF_64_LITTLE_ENDIAN) || content.get(18..20) != Some(MACHINE_X86_64) {
            return Err(format!("{} is not a program for x86-64 Linux, which Gradescope runs", shown(path)));
        }
        // The table of sections comes last. These are its offset, the size of an entry and their number.
        let field = |at: usize, size: usize| {
            content.iter().skip(at).take(size).rev().fold(0, |sum, &byte| sum << 8 | u128::from(byte))
        };
        if field(40, 8) + field(58, 2) * field(60, 2) > content.len() as u128 {
            return Err(format!("{} is cut short", shown(path)));
        }
        let text = String::from_utf8_lossy(&content);
        if !text.contains(SIGNATURE) {
            return Err(format!("{} is a program, but it is not chalkvm", shown(path)));
        }
        let is_old = !text.contains("--other-user");
        Ok(Self { entries: BTreeMap::from([("bin/chalkvm".to_owned(), Entry::program(content))]), is_old })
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
