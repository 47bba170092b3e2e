//! A student's compiler in a scratch folder, where it is built and given one source after another.

mod mirror;
mod process;
pub(crate) mod shell;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::Deserialize;

use self::process::{Caps, Ending, Finished};
use crate::disk::{read_within, reason};

const MESSAGE_LINES: usize = 20;

/// An assignment's `[compiler]`.
#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Compiler {
    #[serde(default)]
    pub build: Vec<String>,
    pub compile: Vec<String>,
    /// The file that the compiler writes. Without it, the program is its standard output.
    pub output: Option<String>,
    pub build_seconds: Option<u32>,
    pub seconds: Option<u32>,
    pub memory_mib: Option<u32>,
}

impl Compiler {
    /// The cap on each compilation.
    pub fn patience(&self) -> Duration {
        Duration::from_secs(self.seconds.unwrap_or(10).into())
    }

    /// The command for the source with this name, and the file that it writes.
    pub fn filled(&self, name: &str) -> (Vec<String>, Option<String>) {
        let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
        let filled = |text: &String| text.replace("{source}", name).replace("{stem}", &stem);
        (self.compile.iter().map(filled).collect(), self.output.as_ref().map(filled))
    }

    /// If not, the compiler must be reading its standard input.
    pub fn is_given_name(&self) -> bool {
        self.compile.iter().any(|argument| argument.contains("{s"))
    }
}

pub(crate) enum Compilation {
    Code(Vec<u8>),
    /// It ended with a status other than 0, or gave no program.
    Refused(Trouble),
    Crashed(Trouble),
    /// It went past its cap on time.
    Hung(Trouble),
    NotStarted(Trouble),
}

pub(crate) struct Trouble {
    /// What the command did, as in "ended with status 1".
    pub problem: String,
    /// The last of what it printed.
    pub messages: String,
}

pub(crate) struct Workshop<'a> {
    pub compiler: Compiler,
    /// Kept so that the folder lasts.
    _scratch: tempfile::TempDir,
    pub folder: PathBuf,
    pub interrupt: &'a AtomicBool,
}

impl<'a> Workshop<'a> {
    /// With an empty folder.
    pub fn new(compiler: Compiler, interrupt: &'a AtomicBool) -> Result<Self, String> {
        let trouble = |error| format!("cannot make a scratch folder: {}", reason(&error));
        let scratch = tempfile::Builder::new().prefix("chalkvm-").tempdir().map_err(trouble)?;
        let folder = fs::canonicalize(scratch.path()).map_err(trouble)?;
        Ok(Self { compiler, _scratch: scratch, folder, interrupt })
    }

    /// With a folder that looks like `original`, and that a compiler can write in without changing that.
    pub fn mirroring(original: &Path, compiler: Compiler, interrupt: &'a AtomicBool) -> Result<Self, String> {
        let this = Self::new(compiler, interrupt)?;
        let trouble = |error| format!("cannot copy `{}`: {}", original.display(), reason(&error));
        mirror::mirror(original, &this.folder).map_err(trouble)?;
        Ok(this)
    }

    pub fn build(&self) -> Result<(), Trouble> {
        if self.compiler.build.is_empty() {
            return Ok(());
        }
        let patience = Duration::from_secs(self.compiler.build_seconds.unwrap_or(120).into());
        let built = self.run(&self.compiler.build, Ok(Stdio::null()), patience);
        if built.ending == Ending::Status(0) { Ok(()) } else { Err(self.trouble(built.ending.to_string(), &built)) }
    }

    pub fn compile(&self, name: &str, source: &[u8], patience: Duration) -> Compilation {
        let ((arguments, output), copy) = (self.compiler.filled(name), self.folder.join(name));
        // Whatever the submission had under these names must neither be written through nor be taken for the result.
        let _ = fs::remove_file(&copy);
        output.iter().for_each(|output| _ = fs::remove_file(self.folder.join(output)));
        let input = fs::write(&copy, source).and_then(|()| File::open(&copy));
        let mut finished = self.run(&arguments, input.map(Stdio::from), patience);
        let kind = match finished.ending {
            Ending::Status(0) => {
                let made = match &output {
                    Some(output) => read_within(&self.folder, &self.folder.join(output))
                        .map_err(|error| format!("left no `{output}`: {}", reason(&error))),
                    None => Ok(std::mem::take(&mut finished.output)),
                };
                return match made {
                    Ok(code) if !code.trim_ascii().is_empty() => Compilation::Code(code),
                    Ok(_) => Compilation::Refused(self.trouble("gave an empty program".to_owned(), &finished)),
                    Err(problem) => Compilation::Refused(self.trouble(problem, &finished)),
                };
            }
            Ending::Status(_) => Compilation::Refused,
            Ending::Crashed(_) | Ending::Flooded | Ending::Interrupted => Compilation::Crashed,
            Ending::OutOfTime(_) => Compilation::Hung,
            Ending::NotStarted(_) => Compilation::NotStarted,
        };
        kind(self.trouble(finished.ending.to_string(), &finished))
    }

    fn run(&self, arguments: &[String], input: io::Result<Stdio>, patience: Duration) -> Finished {
        let caps = Caps { patience, memory_mib: self.compiler.memory_mib.unwrap_or(2048) };
        let finished = input.and_then(|input| process::run(arguments, &self.folder, input, caps, self.interrupt));
        finished.unwrap_or_else(|error| Finished {
            ending: Ending::NotStarted(Some(reason(&error))),
            output: Vec::new(),
            errors: Vec::new(),
        })
    }

    /// The messages are without the scratch folder's name, which differs on every run.
    fn trouble(&self, problem: String, finished: &Finished) -> Trouble {
        let tail = |bytes: &[u8]| String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(1500)..]).into_owned();
        let text = (tail(&finished.output) + &tail(&finished.errors)).replace(&*self.folder.to_string_lossy(), ".");
        let lines: Vec<&str> = text.lines().collect();
        Trouble { problem, messages: lines[lines.len().saturating_sub(MESSAGE_LINES)..].join("\n") }
    }
}
