//! Findings in words, and as JSON.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use serde::Serialize;

use super::evidence;
use super::shrink::Finding;
use super::trial::{CODE_NAME, Kind, Trials};
use crate::languages::specimen::Expected;
use crate::source::printable;
use crate::workshop::shell::path_word;

const VERSION: u32 = 1;
const MOST_SHOWN: usize = 60;
/// A run with no end may have printed a great deal.
const MOST_KEPT: usize = 4000;

#[derive(Serialize)]
pub(crate) struct Report {
    version: u32,
    language: &'static str,
    seed: u64,
    programs: u64,
    findings: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    kind: Kind,
    source: String,
    input: String,
    /// `None` for a program that must be refused.
    expected: Option<String>,
    got: String,
    summary: String,
    detail: String,
}

/// What a program prints, on one line.
fn shown(output: &str) -> String {
    let text = printable(
        &output.trim_end_matches([' ', '\n']).chars().take(MOST_SHOWN + 1).collect::<String>().replace('\n', "\\n"),
    );
    match text.char_indices().nth(MOST_SHOWN) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None if text.is_empty() => "nothing".to_owned(),
        None => format!("`{text}`"),
    }
}

fn indented(text: &str, indent: &str) -> String {
    text.trim_end().lines().fold(String::new(), |mut all, line| {
        let _ = writeln!(all, "{}", format!("{indent}{}", printable(&line.replace('\t', "    "))).trim_end());
        all
    })
}

impl Finding {
    /// One line, to follow "this program".
    pub fn summary(&self) -> String {
        let (failure, facts) = (&self.failure, self.facts());
        let expected = match &facts.expected {
            Expected::Output(expected) => format!("should print {}", shown(expected)),
            Expected::Refusal { .. } => "should be refused".to_owned(),
        };
        match failure.kind {
            Kind::WrongOutput => format!("{expected}, and prints {}", shown(&failure.got)),
            Kind::Fault => format!("{expected}, and its code faults"),
            Kind::NoEnd => format!("{expected}, and its code never ends"),
            Kind::BadCode => "is valid, and its code does not load".to_owned(),
            Kind::Refusal => format!("is valid, and the compiler refused it: it {}", failure.problem),
            Kind::NotRefused => format!("{expected}, and the compiler accepted it"),
            Kind::Crash | Kind::Hang => format!("is too much for the compiler, which {}", failure.problem),
        }
    }

    /// The program, and all that is known of its failure. With `kept`, its files are written under that name, and
    /// the text ends with the command that opens them in the debugger.
    pub fn detail(&self, trials: &Trials, kept: Option<&Path>) -> String {
        let (facts, evidence) = (self.facts(), evidence::gather(self));
        let mut notes = String::new();
        if !facts.input.is_empty() {
            notes += &format!("Its input is {}.\n", shown(&facts.input));
        }
        if let Expected::Refusal { code, message } = &facts.expected {
            notes += &format!("Its error is `{code}`: {message}.\n");
        }
        if self.is_unfinished {
            notes += "There was no time to finish shrinking it.\n";
        }
        notes.extend(self.twins.iter().map(|how| format!("It is right {how}.\n")));
        match &evidence {
            Some(evidence) => notes += &evidence.text,
            None if self.failure.kind == Kind::BadCode => notes += &self.failure.got,
            None if !self.failure.got.trim().is_empty() => {
                notes += &format!("The compiler said:\n{}", indented(&self.failure.got, "    "))
            }
            None => {}
        }
        let command = kept.and_then(|stem| self.keep(trials, stem, evidence.map(|evidence| evidence.step)).ok());
        if let Some((code_name, command)) = command {
            notes = format!("{}\n{command}", notes.trim_end().replace(CODE_NAME, &code_name));
        }
        format!("{}\n{}", indented(&facts.source, "    "), indented(notes.trim_start(), ""))
    }

    /// Gives the name of the code's file, and the line that tells how to go on.
    fn keep(&self, trials: &Trials, stem: &Path, step: Option<u64>) -> std::io::Result<(String, String)> {
        let (facts, target) =
            (self.facts(), self.failure.program.as_ref().map_or(trials.targets[0], |program| program.machine()));
        let [source, input, code] =
            [facts.extension, "in", target.about().extensions[0]].map(|extension| stem.with_extension(extension));
        fs::write(&source, &facts.source)?;
        self.failure.code.iter().try_for_each(|bytes| fs::write(&code, bytes))?;
        let Some(step) = step else {
            return Ok((code.display().to_string(), format!("The program is in {}", path_word(&source))));
        };
        let named = target.variant.map_or(target.name().to_owned(), |variant| path_word(Path::new(&variant.file_name)));
        let mut command = format!("To debug it: chalkvm debug {} -m {}", path_word(&code), named);
        command.extend(trials.subject.loading.memory.map(|words| format!(" --memory {words}")));
        if !facts.input.is_empty() {
            fs::write(&input, &facts.input)?;
            command += &format!(" -i {}", path_word(&input));
        }
        Ok((code.display().to_string(), format!("{command} -x 'goto {step}'")))
    }
}

impl Report {
    /// The files of each finding are written to `folder`, if there is one.
    pub fn new(trials: &Trials, seed: u64, programs: u64, findings: &[Finding], folder: Option<&Path>) -> Self {
        let entry = |(index, finding): (usize, &Finding)| Entry {
            kind: finding.failure.kind,
            source: finding.facts().source.clone(),
            input: finding.facts().input.clone(),
            expected: if let Expected::Output(output) = &finding.facts().expected {
                Some(output.clone())
            } else {
                None
            },
            got: finding.failure.got.chars().take(MOST_KEPT).collect(),
            summary: finding.summary(),
            detail: finding.detail(trials, folder.map(|folder| folder.join(format!("bug{}", index + 1))).as_deref()),
        };
        let findings = findings.iter().enumerate().map(entry).collect();
        Self { version: VERSION, language: trials.subject.language.name(), seed, programs, findings }
    }

    /// Each finding's heading, and the rest of it.
    pub fn sections(&self) -> impl Iterator<Item = (String, &str)> {
        let numbered = self.findings.iter().zip(1..);
        numbered
            .map(|(entry, number)| (format!("Finding {number}: this program {}", entry.summary), entry.detail.as_str()))
    }
}
