//! Every `console` block of the manual is run, and must print what it shows.
//!
//! - A line that starts with `$ ` is a shell command, and one that starts with `(chalkvm) ` is typed into it.
//!   The other lines are its standard output and standard error. `[...]` stands for any text, over any number of lines.
//! - The commands of a page share a scratch folder, which has a copy of `examples`.
//! - A file that a command names and that is not there is the example of that name, or else the code block just above.

#![cfg(unix)]

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Folder, finish};

const PROMPT: &str = "(chalkvm) ";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

fn fits(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once("[...]") else { return shown == printed };
    printed.strip_prefix(start).is_some_and(|printed| {
        (0..=printed.len()).any(|skipped| printed.get(skipped..).is_some_and(|printed| fits(rest, printed)))
    })
}

fn trimmed<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.map(str::trim_end).collect::<Vec<_>>().join("\n").trim_end().to_owned()
}

fn supply_files(folder: &Folder, command: &str, examples: &[PathBuf], listing: &mut Option<&str>) {
    let words: Vec<&str> = command.split_whitespace().collect();
    for pair in words.windows(2).filter(|pair| !["-o", ">"].contains(&pair[0])) {
        let path = folder.path().join(pair[1]);
        if path.extension().is_none() || pair[1].contains(['/', '\'', '=']) || path.exists() {
            continue;
        }
        if let Some(example) = examples.iter().find(|example| example.ends_with(pair[1])) {
            fs::copy(example, path).unwrap();
        } else if let Some(text) = listing.take() {
            fs::write(path, text).unwrap();
        }
    }
}

/// Returns how many commands were run, and adds to `untrue` each that printed something else.
fn run_page(page: &Path, untrue: &mut Vec<String>) -> usize {
    let (text, examples, folder) =
        (fs::read_to_string(page).unwrap(), files_in(&root().join("examples")), Folder::new());
    for example in &examples {
        let copy = folder.path().join(example.strip_prefix(root()).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).and_then(|()| fs::copy(example, copy)).unwrap();
    }
    let binaries = Path::new(env!("CARGO_BIN_EXE_chalkvm")).parent().unwrap();
    let (mut listing, mut count, scratch) = (None, 0, Folder::new());
    for (language, block) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        if language != "console" {
            assert!(!block.starts_with("$ "), "{} has a transcript that is not marked `console`", page.display());
            listing = Some(block);
            continue;
        }
        for transcript in format!("\n{block}").split("\n$ ").skip(1) {
            let (command, rest) = transcript.split_once('\n').unwrap_or((transcript, ""));
            // `cargo test` needs nothing but Rust.
            if command.contains("python3") && std::process::Command::new("python3").arg("-V").output().is_err() {
                continue;
            }
            supply_files(&folder, command, &examples, &mut listing);
            let typed: String = rest.split_inclusive('\n').filter_map(|line| line.strip_prefix(PROMPT)).collect();
            let mut shell = folder.command_for(Path::new("sh"), &["-c", &format!("exec 2>&1\n{command}")]);
            shell.env("TMPDIR", scratch.path());
            shell.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
            let printed = trimmed(finish(shell, typed).stdout.lines());
            if !fits(&trimmed(rest.lines().filter(|line| !line.starts_with(PROMPT))), &printed) {
                untrue.push(format!("in {}, `{command}` prints:\n{printed}\n", page.display()));
            }
            count += 1;
        }
        listing = None;
    }
    count
}

#[test]
fn every_transcript_is_true() {
    let files = files_in(&root().join("docs")).into_iter().chain([root().join("README.md")]);
    let mut untrue = Vec::new();
    let pages = files.filter(|file| file.extension().is_some_and(|extension| extension == "md"));
    let count: usize = pages.map(|page| run_page(&page, &mut untrue)).sum();
    assert!(untrue.is_empty(), "{}", untrue.join("\n"));
    assert!(count >= 10, "only {count} commands were found");
}
