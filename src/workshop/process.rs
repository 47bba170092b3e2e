//! Runs a student's command under caps, and leaves no process behind.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
#[cfg(unix)]
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::disk::reason;

const MOST_OUTPUT_BYTES: u64 = 16 << 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Job {
    /// The command and its arguments, which no shell reads.
    pub arguments: Vec<String>,
    /// The file in the folder that is its standard input.
    pub input: Option<String>,
    pub patience: Duration,
    pub memory_mib: u32,
}

#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Ending {
    Status(i32),
    /// With the signal, or the exception.
    Crashed(String),
    /// It went past a cap other than time. With what it did, as in "printed more than 16 MiB".
    Excess(String),
    OutOfTime(Duration),
    Interrupted,
    /// With the reason, if a shell did not print one.
    NotStarted(Option<String>),
}

impl fmt::Display for Ending {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Status(code) => write!(formatter, "ended with status {code}"),
            Ending::Crashed(cause) => write!(formatter, "crashed with {cause}"),
            Ending::Excess(deed) => write!(formatter, "{deed}"),
            Ending::OutOfTime(patience) => write!(formatter, "did not end within {} s", patience.as_secs()),
            Ending::Interrupted => write!(formatter, "was interrupted"),
            Ending::NotStarted(None) => write!(formatter, "could not be started"),
            Ending::NotStarted(Some(reason)) => write!(formatter, "could not be started: {reason}"),
        }
    }
}

pub(super) struct Finished {
    pub ending: Ending,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
}

impl From<Ending> for Finished {
    fn from(ending: Ending) -> Self {
        Self { ending, output: Vec::new(), errors: Vec::new() }
    }
}

/// The part of running a command that differs from system to system.
pub(super) trait Minder {
    fn start(&self, command: Command) -> io::Result<Child>;

    /// Waits a little, and less if the child ends. Gives an ending if the command must be stopped.
    fn watch(&self, child: &Child, job: &Job, started: Instant) -> Option<Ending>;

    /// Ends the child and all that it started.
    fn clear(&self, child: &mut Child);
}

/// Minds a command from the grader's own process, where there can be no keeper. It caps no memory.
#[cfg(unix)]
pub(super) struct Direct<'a> {
    pub interrupt: &'a AtomicBool,
}

#[cfg(unix)]
impl Minder for Direct<'_> {
    fn start(&self, mut command: Command) -> io::Result<Child> {
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.spawn()
    }

    fn watch(&self, _: &Child, _: &Job, started: Instant) -> Option<Ending> {
        std::thread::sleep(pause_after(started));
        self.interrupt.load(Ordering::Relaxed).then_some(Ending::Interrupted)
    }

    fn clear(&self, child: &mut Child) {
        let _ =
            rustix::process::kill_process_group(rustix::process::Pid::from_child(child), rustix::process::Signal::KILL);
        let _ = child.kill();
        let _ = child.wait();
    }
}

/// How long to sleep where the system does not tell us that a child has ended.
#[cfg(unix)]
pub(super) fn pause_after(started: Instant) -> Duration {
    (started.elapsed() / 8).clamp(Duration::from_micros(200), Duration::from_millis(20))
}

pub(super) fn run(job: &Job, folder: &Path, minder: &dyn Minder) -> Finished {
    let not_started = |why: String| Ending::NotStarted(Some(format!("`{}`: {why}", job.arguments[0])));
    #[cfg_attr(windows, allow(unused_mut))]
    let mut finished = attempt(&job.arguments, job, folder, minder);
    if matches!(finished, Err(_) | Ok(Finished { ending: Ending::Status(1..), .. })) {
        match Kind::of(&folder.join(&job.arguments[0])).filter(|_| job.arguments[0].contains(std::path::is_separator)) {
            Some(Kind::Foreign) => return not_started("it was built for another kind of computer".to_owned()).into(),
            Some(Kind::DosScript) if finished.is_err() => {
                return not_started("its `#!` line has a Windows line ending".to_owned()).into();
            }
            _ => {}
        }
    }
    // As in a shell, a script needs no `#!` line.
    #[cfg(unix)]
    if finished.as_ref().is_err_and(|error| error.raw_os_error() == Some(rustix::io::Errno::NOEXEC.raw_os_error())) {
        let shell = ["/bin/sh", "-c", r#"exec "$@""#, "sh"].map(String::from);
        finished = attempt(&[&shell[..], &job.arguments].concat(), job, folder, minder);
    }
    finished.unwrap_or_else(|error| not_started(reason(&error)).into())
}

/// Files that students hand in as programs, and that cannot run here.
enum Kind {
    Foreign,
    DosScript,
}

impl Kind {
    fn of(program: &Path) -> Option<Self> {
        let mut head = Vec::new();
        program.is_file().then(|| File::open(program).ok()?.take(128).read_to_end(&mut head).ok())??;
        let is_foreign = match head[..] {
            [b'#', b'!', ..] => {
                return head.split(|&byte| byte == b'\n').next()?.ends_with(b"\r").then_some(Self::DosScript);
            }
            // The two bytes at 18 name the processor.
            [0x7f, b'E', b'L', b'F', ..] => match head.get(18..20)? {
                _ if cfg!(any(target_os = "macos", windows)) => true,
                [62, 0] => cfg!(target_arch = "aarch64"),
                [183, 0] => cfg!(target_arch = "x86_64"),
                _ => false,
            },
            [0xcf, 0xfa, 0xed, 0xfe, ..] | [0xca, 0xfe, 0xba, 0xbe, ..] => !cfg!(target_os = "macos"),
            [b'M', b'Z', ..] => !cfg!(windows) && head.contains(&0),
            _ => false,
        };
        is_foreign.then_some(Self::Foreign)
    }
}

fn attempt(arguments: &[String], job: &Job, folder: &Path, minder: &dyn Minder) -> io::Result<Finished> {
    // Files, not pipes, so that nothing waits on a process that keeps one open.
    let (output, errors) = (nameless_file()?, nameless_file()?);
    let input = job.input.as_ref().map(|name| File::open(folder.join(name))).transpose()?;
    let mut command = Command::new(&arguments[0]);
    command.args(&arguments[1..]).current_dir(folder);
    command.stdin(input.map_or_else(Stdio::null, Stdio::from)).stdout(output.try_clone()?).stderr(errors.try_clone()?);
    let (mut child, started) = (minder.start(command)?, Instant::now());
    let size = |file: &File| file.metadata().map_or(0, |about| about.len());
    let ending = loop {
        let stopped = minder.watch(&child, job, started);
        let ended = child.try_wait().map(|status| status.map(ending_of));
        if size(&output) + size(&errors) > MOST_OUTPUT_BYTES {
            break Ok(Ending::Excess("printed more than 16 MiB".to_owned()));
        }
        let late = (started.elapsed() >= job.patience).then_some(Ending::OutOfTime(job.patience));
        if let Some(ending) = ended.map(|ended| stopped.or(ended).or(late)).transpose() {
            break ending;
        }
    };
    minder.clear(&mut child);
    Ok(Finished { ending: ending?, output: contents(output)?, errors: contents(errors)? })
}

fn ending_of(status: ExitStatus) -> Ending {
    match status.code() {
        Some(126 | 127) => Ending::NotStarted(None),
        // A wrapper script passes a signal on as 128 more than its number.
        Some(code @ 129..=159) => Ending::Crashed(format!("signal {}", code - 128)),
        Some(code) => Ending::Status(code),
        None => Ending::Crashed(status.to_string().replace(':', "")),
    }
}

fn nameless_file() -> io::Result<File> {
    // One in memory is several times cheaper to make.
    #[cfg(target_os = "linux")]
    if let Ok(file) = rustix::fs::memfd_create("output", rustix::fs::MemfdFlags::CLOEXEC) {
        return Ok(file.into());
    }
    tempfile::tempfile()
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(MOST_OUTPUT_BYTES) as usize);
    file.rewind()?;
    file.take(bytes.capacity() as u64).read_to_end(&mut bytes).map(|_| bytes)
}
