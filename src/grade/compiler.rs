//! A student's compiler, built in a scratch copy and given each source in turn.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::atomic::AtomicBool;

use super::failure::{absolute_word, shell_word};
use super::judge::Candidate;
use super::process::{self, Caps, Finished};
use super::results::{Mark, Verdict};
use super::submission::{Submission, read_within};
use super::suite::{Compiler, Suite};
use crate::Source;
use crate::disk::reason;

const MESSAGE_LINES: usize = 20;

pub(super) struct Workshop<'a> {
    compiler: &'a Compiler,
    /// Kept so that the folder lasts.
    _scratch: tempfile::TempDir,
    folder: PathBuf,
    /// Shell commands that make a folder like this one, for a student to debug in.
    recipe: String,
    interrupt: &'a AtomicBool,
}

impl<'a> Workshop<'a> {
    pub fn build(compiler: &'a Compiler, submission: &Submission, interrupt: &'a AtomicBool) -> Result<Self, Mark> {
        let trouble =
            |error| Mark::new(Verdict::BuildFailed, format!("cannot make a scratch folder: {}", reason(&error)));
        let scratch = tempfile::Builder::new().prefix("chalkvm-").tempdir().map_err(trouble)?;
        let folder = fs::canonicalize(scratch.path()).map_err(trouble)?;
        submission.copy_to(&folder).map_err(|problem| Mark::new(Verdict::Missing, problem))?;
        let work = submission
            .real
            .as_ref()
            .map_or(String::new(), |real| absolute_word(real) + if real.is_dir() { "/." } else { "" });
        let build: Vec<String> = compiler.build.iter().map(|argument| shell_word(argument)).collect();
        let recipe = format!(
            "cd \"$(mktemp -d)\" && cp -R {work} .{}{}",
            if build.is_empty() { "" } else { " && " },
            build.join(" ")
        );
        let this = Self { compiler, _scratch: scratch, folder, recipe, interrupt };
        if compiler.build.is_empty() {
            return Ok(this);
        }
        let built = this.run(&compiler.build, Stdio::null(), compiler.build_seconds.unwrap_or(120));
        let problem = match &built.status {
            Ok(0) => return Ok(this),
            Ok(code) => &format!("ended with status {code}"),
            Err(problem) => problem,
        };
        Err(Mark::new(Verdict::BuildFailed, format!("the build {problem}")).detailed(&this.messages(&built)))
    }

    /// The program that the compiler makes of a source, or `None` if it rightly refuses.
    pub fn compile(&self, suite: &Suite, source: &Path, must_refuse: bool) -> Result<Option<Candidate>, Mark> {
        let name = source.file_name().unwrap_or_default();
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let filled = |text: &String| text.replace("{source}", &name.to_string_lossy()).replace("{stem}", &stem);
        let arguments: Vec<String> = self.compiler.compile.iter().map(filled).collect();
        let (copy, output) = (self.folder.join(name), self.compiler.output.as_ref().map(filled));
        // Whatever the submission had under these names must neither be written through nor be taken for the result.
        [copy.clone()]
            .into_iter()
            .chain(output.iter().map(|output| self.folder.join(output)))
            .for_each(|path| _ = fs::remove_file(path));
        let input = fs::copy(source, &copy).and_then(|_| File::open(&copy));
        let input = input.map_err(|error| {
            Mark::new(Verdict::CompileFailed, format!("cannot copy the source: {}", reason(&error)))
        })?;
        let mut finished = self.run(&arguments, input.into(), self.compiler.seconds.unwrap_or(10));
        let made = match &output {
            Some(output) => read_within(&self.folder, &self.folder.join(output))
                .map_err(|error| format!("left no `{output}`: {}", reason(&error))),
            None if finished.status == Ok(0) => Ok(std::mem::take(&mut finished.output)),
            None => Ok(Vec::new()),
        };
        let made = made.and_then(|bytes| {
            if bytes.trim_ascii().is_empty() { Err("gave an empty program".to_owned()) } else { Ok(bytes) }
        });
        let failed = |problem: &str| {
            Mark::new(Verdict::CompileFailed, format!("the compiler {problem}")).detailed(&self.messages(&finished))
        };
        let bytes = match (&finished.status, made) {
            (Err(problem), _) => return Err(failed(problem)),
            (Ok(0), Ok(_)) if must_refuse => {
                return Err(Mark::new(Verdict::NotRefused, "the compiler accepted a source that it should refuse"));
            }
            (Ok(0), Ok(bytes)) => bytes,
            (Ok(_), _) if must_refuse => return Ok(None),
            (Ok(0), Err(problem)) => return Err(failed(&problem)),
            (Ok(code), _) => return Err(failed(&format!("ended with status {code}"))),
        };
        let file = output.clone().unwrap_or_else(|| format!("{stem}.out"));
        let mut made_by: Vec<String> = arguments.iter().map(|argument| shell_word(argument)).collect();
        made_by.extend(
            (!self.compiler.compile.iter().any(|argument| argument.contains("{s")))
                .then(|| format!("< {}", shell_word(&name.to_string_lossy()))),
        );
        made_by.extend(output.is_none().then(|| format!("> {}", shell_word(&file))));
        let mut candidate = Candidate::new(suite, Source::new(&file, bytes), suite.loading.clone())?;
        candidate.made_by = Some(format!("{} && cp {} . && {}", self.recipe, absolute_word(source), made_by.join(" ")));
        Ok(Some(candidate))
    }

    fn run(&self, arguments: &[String], input: Stdio, seconds: u32) -> Finished {
        let caps = Caps { seconds, memory_mib: self.compiler.memory_mib.unwrap_or(2048) };
        process::run(arguments, &self.folder, input, caps, self.interrupt).unwrap_or_else(|error| Finished {
            status: Err(format!("could not be started: {}", reason(&error))),
            output: Vec::new(),
            errors: Vec::new(),
        })
    }

    /// The last of what a command printed, without the scratch folder's name, which differs on every run.
    fn messages(&self, finished: &Finished) -> String {
        let tail = |bytes: &[u8]| String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(1500)..]).into_owned();
        let text = (tail(&finished.output) + &tail(&finished.errors)).replace(&*self.folder.to_string_lossy(), ".");
        let lines: Vec<&str> = text.lines().collect();
        lines[lines.len().saturating_sub(MESSAGE_LINES)..].join("\n")
    }
}
