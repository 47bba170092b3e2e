//! What an assignment looks for in a submission. It tells a student's own folder from a wrapper around it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::names::{self, folded};
use super::suite::{Subject, Suite};
use crate::disk::read_regular;

/// A tool, and the files that it looks for without being told.
pub(super) const TOOLS: [(&str, &str); 5] = [
    ("make", "makefile gnumakefile"),
    ("cargo", "cargo.toml"),
    ("cmake", "cmakelists.txt"),
    ("mvn", "pom.xml"),
    ("gradle", "build.gradle build.gradle.kts"),
];

pub(super) struct Wanted {
    /// Names of files and folders, in lower case.
    names: HashSet<String>,
    /// Programs' names without their extensions.
    stems: HashSet<String>,
    /// What a tool that the commands run looks for by itself, such as `makefile`.
    build_files: Vec<&'static str>,
    /// The paths that cases give, with or without an extension.
    paths: HashSet<PathBuf>,
    pub has_compiler: bool,
    /// Whether the commands name files as `*.c` does.
    pub has_pattern: bool,
    /// Whether every case runs the same program.
    pub is_one_program: bool,
    /// Whether the commands unpack an archive themselves.
    pub opens_archives: bool,
    /// Whether the commands look for the student's folder themselves.
    pub searches: bool,
}

impl Wanted {
    pub fn by(suite: &Suite) -> Self {
        let commands = suite.compiler.iter().flat_map(|compiler| compiler.build.iter().chain(&compiler.compile));
        let commands: Vec<&str> = commands.map(String::as_str).collect();
        // A script of the course's own is as good as a part of the command.
        let files = commands.iter().flat_map(|argument| argument.split_whitespace()).map(Path::new);
        let is_small = |file: &&Path| file.is_absolute() && file.metadata().is_ok_and(|about| about.len() < 64 << 10);
        let scripts = files.filter(is_small).filter_map(|file| String::from_utf8(read_regular(file).ok()?).ok());
        let text = scripts.fold(commands.join(" "), |text, script| text + " " + &script).to_lowercase();
        let words = text.split(|sign: char| !sign.is_alphanumeric() && !"_-+.".contains(sign));
        let mut names: HashSet<String> =
            words.flat_map(|word| word.split('.').chain([word])).map(str::to_owned).collect();
        let used = TOOLS.iter().filter(|(tool, _)| names.contains(*tool)).flat_map(|(_, files)| files.split(' '));
        let build_files: Vec<&str> = used.collect();
        names.extend(build_files.iter().map(|&file| file.to_owned()));
        let mentions = |words: &[&str]| words.iter().any(|word| names.contains(*word));
        let opens_archives = mentions(&["tar", "tgz", "zip", "unzip", "7z", "unrar"]);
        let searches = mentions(&["find"]) || text.contains("*/") || text.contains("cd *");
        let (mut stems, mut paths) = (HashSet::new(), HashSet::new());
        for case in &suite.cases {
            let (Subject::File(path) | Subject::Stem(path)) = &case.subject else { continue };
            paths.insert(path.clone());
            let parts = path.iter().map(|part| folded(Path::new(part)));
            if matches!(case.subject, Subject::File(_)) { names.extend(parts) } else { stems.extend(parts) }
        }
        let is_one_program = suite.cases.iter().all(|case| case.subject == suite.cases[0].subject);
        let (has_compiler, has_pattern) = (suite.compiler.is_some(), text.contains("*."));
        Self { names, stems, build_files, paths, has_compiler, has_pattern, is_one_program, opens_archives, searches }
    }

    /// Whether a file or folder with this name is looked for.
    pub fn includes(&self, name: &Path) -> bool {
        self.names.contains(&folded(&names::meant(name))) || self.stems.contains(&folded(&names::stem(name)))
    }

    /// Whether a case gives exactly this path.
    pub fn is_a_cases(&self, path: &Path) -> bool {
        self.paths.contains(path)
    }

    /// Whether the commands name a file, or what `make` would make of it.
    pub fn is_used(&self, file: &Path) -> bool {
        let name = Path::new(file.file_name().unwrap_or_default());
        self.includes(name) || self.includes(&name.with_extension(""))
    }

    pub fn has_build_file(&self) -> bool {
        !self.build_files.is_empty()
    }

    pub fn is_build_file(&self, name: &Path) -> bool {
        self.build_files.contains(&&*folded(name))
    }
}
