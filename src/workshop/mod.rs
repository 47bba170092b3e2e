//! A student's compiler in a scratch folder, where it is built and given one source after another.

pub(crate) mod confine;
mod crashes;
#[cfg(unix)]
mod family;
#[cfg(unix)]
mod keeper;
mod mirror;
mod process;
pub(crate) mod scratch;
pub(crate) mod shell;
#[cfg(unix)]
pub(crate) mod unchecked;
#[cfg(windows)]
pub(crate) mod windows;
#[cfg(unix)]
mod wire;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::Deserialize;

use self::confine::Confinement;
#[cfg(unix)]
use self::process::Direct;
use self::process::{Ending, Finished, Job};
use self::scratch::Scratch;
use crate::disk::{read_within, reason, within};

const MESSAGE_LINES: usize = 20;

/// The command calls this first. If it gives `true`, this process was a workshop's keeper, and its work is done.
pub(crate) fn keep_if_asked() -> bool {
    #[cfg(unix)]
    return keeper::serve_if_asked();
    #[cfg(not(unix))]
    false
}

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
    #[serde(default)]
    pub allow_read: Vec<String>,
    #[serde(default)]
    pub allow_write: Vec<String>,
    #[serde(default)]
    pub allow_env: Vec<String>,
    #[serde(default)]
    pub allow_network: bool,
}

impl Compiler {
    /// The cap on each compilation.
    pub fn patience(&self) -> Duration {
        Duration::from_secs(self.seconds.unwrap_or(10).into())
    }

    fn memory_mib(&self) -> u32 {
        self.memory_mib.unwrap_or(2048)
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
    /// It died of a signal or an uncaught exception, or went past a cap other than time.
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
    /// The first of what it printed on each stream, which is where a compiler's first error is.
    pub opening: String,
}

pub(crate) struct Workshop<'a> {
    pub compiler: Compiler,
    /// Those that are idle. There is one for each thread that has run a command at the same time.
    #[cfg(unix)]
    keepers: std::sync::Mutex<Vec<keeper::Keeper>>,
    scratch: Scratch,
    confinement: Option<&'a Confinement>,
    #[cfg(unix)]
    user: Option<confine::User>,
    pub folder: PathBuf,
    pub interrupt: &'a AtomicBool,
}

impl<'a> Workshop<'a> {
    /// With an empty folder.
    pub fn new(compiler: Compiler, interrupt: &'a AtomicBool) -> Result<Self, String> {
        let scratch = Scratch::new()?;
        Ok(Self {
            compiler,
            #[cfg(unix)]
            keepers: Default::default(),
            folder: scratch::work_in(&scratch.root),
            scratch,
            confinement: None,
            #[cfg(unix)]
            user: None,
            interrupt,
        })
    }

    /// With a folder that looks like `original`, and that a compiler can write in without changing that.
    pub fn mirroring(original: &Path, compiler: Compiler, interrupt: &'a AtomicBool) -> Result<Self, String> {
        let this = Self::new(compiler, interrupt)?;
        let trouble = |error| format!("cannot copy `{}`: {}", original.display(), reason(&error));
        mirror::mirror(original, &this.folder).map_err(trouble)?;
        Ok(this)
    }

    /// Call it once the student's files are in the folder, and before any command.
    pub fn confine(&mut self, confinement: &'a Confinement) -> Result<(), String> {
        let trouble = |error| format!("cannot confine the build: {}", reason(&error));
        confinement.furnish(&self.scratch.root).map_err(trouble)?;
        #[cfg(unix)]
        if confinement.changes_user {
            self.user = Some(confine::User::owning(&self.scratch.root).map_err(trouble)?);
        }
        self.confinement = Some(confinement);
        Ok(())
    }

    pub fn build(&self) -> Result<(), Trouble> {
        if self.compiler.build.is_empty() {
            return Ok(());
        }
        let patience = Duration::from_secs(self.compiler.build_seconds.unwrap_or(120).into());
        let built = self.run(self.compiler.build.clone(), None, patience);
        if built.ending == Ending::Status(0) { Ok(()) } else { Err(self.trouble(built.ending.to_string(), &built)) }
    }

    pub fn compile(&self, name: &str, source: &[u8], patience: Duration) -> Compilation {
        let (arguments, output) = self.compiler.filled(name);
        // Whatever the submission had under these names must neither be written through nor be taken for the result.
        output.iter().map(String::as_str).chain([name]).for_each(|name| self.remove(name));
        let mut finished = match self.put(name, source) {
            Ok(()) => self.run(arguments, Some(name.to_owned()), patience),
            Err(error) => Ending::NotStarted(Some(format!("cannot copy the source: {}", reason(&error)))).into(),
        };
        let mut problem = None;
        if finished.ending == Ending::Status(0) {
            let made = match &output {
                Some(output) => read_within(&self.folder, &self.folder.join(output))
                    .map_err(|error| format!("left no `{output}`: {}", reason(&error))),
                None => Ok(std::mem::take(&mut finished.output)),
            };
            problem = match made {
                Ok(code) if !code.trim_ascii().is_empty() => return Compilation::Code(code),
                Ok(_) => Some("gave an empty program".to_owned()),
                Err(problem) => Some(problem),
            };
        }
        if let (Ending::Status(_), Some(ending)) = (&finished.ending, crashes::told_by(&finished.errors)) {
            (finished.ending, problem) = (ending, None);
        }
        let kind = match finished.ending {
            Ending::Status(_) => Compilation::Refused,
            Ending::Crashed(_) | Ending::Excess(_) | Ending::Interrupted => Compilation::Crashed,
            Ending::OutOfTime(_) => Compilation::Hung,
            Ending::NotStarted(_) => Compilation::NotStarted,
        };
        kind(self.trouble(problem.unwrap_or_else(|| finished.ending.to_string()), &finished))
    }

    fn put(&self, name: &str, source: &[u8]) -> std::io::Result<()> {
        let mut copy = File::create_new(self.folder.join(name))?;
        #[cfg(unix)]
        if let Some(confine::User(user)) = self.user {
            std::os::unix::fs::fchown(&copy, Some(user), Some(user))?;
        }
        copy.write_all(source)
    }

    /// A folder on the way may be a link that the build has made, to somewhere else.
    fn remove(&self, name: &str) {
        let path = self.folder.join(name);
        if path.parent().is_some_and(|parent| parent == self.folder || within(&self.folder, parent).is_ok()) {
            let _ = fs::remove_file(path);
        }
    }

    fn run(&self, arguments: Vec<String>, input: Option<String>, patience: Duration) -> Finished {
        let job = Job { arguments, input, patience, memory_mib: self.compiler.memory_mib() };
        #[cfg(unix)]
        if keeper::is_possible() {
            return self.run_by_keeper(&job);
        }
        if cfg!(unix) && self.confinement.is_some() {
            return Ending::NotStarted(Some("only the chalkvm command can confine it".to_owned())).into();
        }
        #[cfg(windows)]
        return windows::run(job, &self.folder, self.interrupt);
        #[cfg(unix)]
        process::run(&job, &self.folder, &Direct { interrupt: self.interrupt })
    }

    #[cfg(unix)]
    fn run_by_keeper(&self, job: &Job) -> Finished {
        let keepers = || self.keepers.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let idle = keepers().pop();
        let terms = self.confinement.map(|confinement| (&confinement.plan, self.user.as_ref().map(|user| user.0)));
        let keeper = match idle.map_or_else(|| keeper::Keeper::start(&self.scratch, &self.environment(), terms), Ok) {
            Ok(keeper) => keeper,
            Err(error) => return Ending::NotStarted(Some(reason(&error))).into(),
        };
        let Ok(mut finished) = keeper.run(job, self.interrupt) else {
            return Ending::Excess("stopped the process that was watching it".to_owned()).into();
        };
        keepers().push(keeper);
        if self.confinement.is_some() {
            [&mut finished.output, &mut finished.errors].into_iter().for_each(Confinement::hush);
        }
        finished
    }

    #[cfg(unix)]
    fn environment(&self) -> Vec<(std::ffi::OsString, std::ffi::OsString)> {
        // A compiler need not free its memory, and a report of leaks would change its status to a refusal's.
        let defaults = [("ASAN_OPTIONS".into(), "detect_leaks=0".into())];
        let own = ["PWD", "CHALKVM_SCRATCH"].map(|name| (name.into(), self.folder.clone().into()));
        let given = match self.confinement {
            Some(confinement) => confinement.environment(&self.scratch.root, self.compiler.memory_mib()),
            None => std::env::vars_os().collect(),
        };
        defaults.into_iter().chain(given).chain(own).collect()
    }

    /// The messages are without the scratch folder's name, which differs on every run.
    fn trouble(&self, problem: String, finished: &Finished) -> Trouble {
        let tail = |bytes: &[u8]| String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(1500)..]).into_owned();
        let head = |bytes: &[u8]| String::from_utf8_lossy(&bytes[..bytes.len().min(64 << 10)]).into_owned();
        let steady = |text: String| {
            let name = |folder| dunce::simplified(folder).to_string_lossy();
            text.replace(&*name(&self.folder), ".").replace(&*name(&self.scratch.root), "..")
        };
        let last = tail(&finished.output) + &tail(&finished.errors);
        let hints =
            self.confinement.map(|confinement| confinement.hints(&format!("{problem}\n{last}"), &self.scratch.root));
        let last = steady(last);
        let mut lines: Vec<&str> = last.lines().collect();
        lines.drain(..lines.len().saturating_sub(MESSAGE_LINES));
        lines.extend(hints.iter().flatten().map(String::as_str));
        let opening = steady(head(&finished.output) + "\n" + &head(&finished.errors));
        Trouble { problem, messages: lines.join("\n"), opening }
    }
}
