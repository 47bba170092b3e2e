//! The shell command that opens a failing case in the debugger, on the computer of whoever reads the report.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::suite::{Case, Suite};
use crate::Machine;
use crate::source::Decoder;
use crate::workshop::shell::{absolute_word, path_word, shell_word};

/// A file of the assignment's that is no longer is written out in a command that is read elsewhere.
const MOST_WRITTEN_OUT: usize = 1200;

/// The reader's way to a file or a folder.
#[derive(Clone, Default)]
pub(super) struct Way {
    pub path: PathBuf,
    /// What the reader must do first, in words.
    pub first: Vec<String>,
    /// The commands that make it, in a temporary folder, where a compiler did.
    pub made_by: Option<String>,
}

impl Way {
    /// To a temporary folder in which a copy of this one is built.
    pub fn built(mut self, is_folder: bool, build: &[String]) -> Self {
        let inside = if is_folder { "/." } else { "" };
        let original = if self.path.is_absolute() { path_word(&self.path) } else { from_start(&self.path) };
        let mut commands = format!("cd \"$(mktemp -d)\" && cp -R {original}{inside} .");
        if !build.is_empty() {
            let _ = write!(commands, " && {}", words(build));
        }
        self.made_by = Some(commands);
        self
    }

    /// On to the `file` that `command` makes there of a case's source.
    pub fn compiled(mut self, suite: &Suite, (source, text): (&Path, &[u8]), command: &str, file: &str) -> Self {
        let name = path_word(Path::new(source.file_name().unwrap_or_default()));
        let is_plain = |text: &&str| !text.contains(|sign: char| sign.is_control() && !"\t\r\n".contains(sign));
        let fetch = match str::from_utf8(text).ok().filter(is_plain).filter(|text| text.len() <= MOST_WRITTEN_OUT) {
            Some(text) if suite.is_read_elsewhere => {
                let escapes = [("\\", r"\\"), ("\n", r"\n"), ("\t", r"\t"), ("\r", r"\r")];
                let line = escapes.into_iter().fold(text.to_owned(), |text, (sign, escape)| text.replace(sign, escape));
                format!("printf %b {} > {name}", shell_word(&line))
            }
            _ => format!("cp {} .", self.word_for(suite, source)),
        };
        self.made_by = self.made_by.map(|build| format!("{build} && {fetch} && {command}"));
        Self { path: file.into(), ..self }
    }

    /// A file of the assignment's, as a word of the command.
    fn word_for(&mut self, suite: &Suite, file: &Path) -> String {
        if !suite.is_read_elsewhere {
            return if self.made_by.is_some() || !self.first.is_empty() {
                absolute_word(file)
            } else {
                path_word(file)
            };
        }
        let (inner, name) =
            (file.strip_prefix(&suite.folder).unwrap_or(file), Path::new(file.file_name().unwrap_or_default()));
        self.first.push(format!("put the assignment's `{}` beside your work", inner.display()));
        if self.made_by.is_some() { from_start(name) } else { path_word(name) }
    }

    /// Without `case`, the debugger asks for the input.
    pub fn debug_command(mut self, suite: &Suite, case: Option<&Case>, machine: Machine, step: Option<u64>) -> String {
        let variant = machine.variant.map(|variant| self.word_for(suite, Path::new(&variant.file_name)));
        let mut command =
            format!("chalkvm debug {} -m {}", path_word(&self.path), variant.as_deref().unwrap_or(machine.name()));
        command.extend(suite.loading.memory.map(|words| format!(" --memory {words}")));
        command.extend(suite.loading.bounds_checks.then_some(" --bounds-checks"));
        command.extend((suite.seed != 0).then(|| format!(" --seed {}", suite.seed)));
        if let Some(case) = case {
            command.extend(case.presets.iter().map(|preset| format!(" --set {}", shell_word(&preset.to_string()))));
            let input = Decoder::whole(case.input.as_deref().unwrap_or_default()).0;
            let lines = input.lines().filter(|line| !line.trim().is_empty());
            let typed = lines.map(|line| format!(" -x {}", shell_word(&format!("input {line}"))));
            let is_short = || typed.clone().map(|option| option.len()).sum::<usize>() <= MOST_WRITTEN_OUT;
            match case.input_file.as_ref().filter(|_| !suite.is_read_elsewhere || !is_short()) {
                Some(path) => command += &format!(" -i {}", self.word_for(suite, path)),
                None => command.extend(typed),
            }
        }
        command.extend(step.map(|step| format!(" -x 'goto {step}'")));
        if let Some(made_by) = self.made_by {
            command = format!("({made_by} && {command})");
        }
        let first: String = self.first.iter().map(|deed| format!("first {deed}\n")).collect();
        format!("{first}to debug it: {command}")
    }
}

pub(super) fn words(arguments: &[String]) -> String {
    arguments.iter().map(|argument| shell_word(argument)).collect::<Vec<_>>().join(" ")
}

/// A path from the folder that the command has left for a temporary one.
fn from_start(path: &Path) -> String {
    if path.as_os_str().is_empty() { "\"$OLDPWD\"".to_owned() } else { format!("\"$OLDPWD\"/{}", path_word(path)) }
}
