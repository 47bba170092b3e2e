//! Runs a student's command under caps, and leaves no process behind. This is no sandbox.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Every process of a command inherits this variable, which finds those that leave its process group.
const MARKER: &str = "CHALKVM_SCRATCH";

const MOST_OUTPUT_BYTES: u64 = 16 << 20;

/// The shell only sets the caps: the command and its arguments are never parsed. The largest file is
/// 512 MiB. The cap on data, unlike one on address space, lets Java and Go start.
const UNDER_CAPS: &str = r#"ulimit -c 0; ulimit -f 1048576; ulimit -d "$1"; shift; exec "$@""#;

#[derive(Clone, Copy)]
pub(super) struct Caps {
    pub patience: Duration,
    pub memory_mib: u32,
}

#[derive(PartialEq, Eq)]
pub(super) enum Ending {
    Status(i32),
    /// With the signal.
    Crashed(String),
    Flooded,
    OutOfTime(Duration),
    Interrupted,
    /// With the reason, if the shell did not print one.
    NotStarted(Option<String>),
}

impl fmt::Display for Ending {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Status(code) => write!(formatter, "ended with status {code}"),
            Ending::Crashed(signal) => write!(formatter, "crashed with {signal}"),
            Ending::Flooded => write!(formatter, "printed more than 16 MiB"),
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

pub(super) fn run(
    arguments: &[String],
    folder: &Path,
    input: Stdio,
    caps: Caps,
    interrupt: &AtomicBool,
) -> io::Result<Finished> {
    // Files, not pipes, so that nothing waits on a process that keeps one open.
    let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut command = Command::new("sh");
    command.args(["-c", UNDER_CAPS, "sh", &(u64::from(caps.memory_mib) << 10).to_string()]).args(arguments);
    command
        .current_dir(folder)
        .env(MARKER, folder)
        .stdin(input)
        .stdout(output.try_clone()?)
        .stderr(errors.try_clone()?);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let (mut child, started) = (command.spawn()?, Instant::now());
    let size = |file: &File| file.metadata().map_or(0, |about| about.len());
    let ending = loop {
        let ended = child.try_wait()?;
        if size(&output) + size(&errors) > MOST_OUTPUT_BYTES {
            break Ending::Flooded;
        }
        match ended.map(|status| (status.code(), status)) {
            Some((Some(126 | 127), _)) => break Ending::NotStarted(None),
            // A wrapper script passes a signal on as 128 more than its number.
            Some((Some(code @ 129..=159), _)) => break Ending::Crashed(format!("signal {}", code - 128)),
            Some((Some(code), _)) => break Ending::Status(code),
            Some((None, status)) => break Ending::Crashed(status.to_string().replace(':', "")),
            None if started.elapsed() >= caps.patience => break Ending::OutOfTime(caps.patience),
            None if interrupt.load(Ordering::Relaxed) => break Ending::Interrupted,
            None => wait_a_little(&child, started),
        }
    };
    kill_all(&mut child, folder, started);
    Ok(Finished { ending, output: contents(output)?, errors: contents(errors)? })
}

/// Comes back as soon as the child ends, where the system can tell us of that.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn wait_a_little(child: &Child, started: Instant) {
    #[cfg(target_os = "linux")]
    {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        use rustix::process::{Pid, PidfdFlags, pidfd_open};
        let longest = Timespec { tv_sec: 0, tv_nsec: 10_000_000 };
        let handle = pidfd_open(Pid::from_child(child), PidfdFlags::empty());
        if handle.and_then(|handle| poll(&mut [PollFd::new(&handle, PollFlags::IN)], Some(&longest))).is_ok() {
            return;
        }
    }
    std::thread::sleep((started.elapsed() / 8).clamp(Duration::from_micros(200), Duration::from_millis(20)));
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MOST_OUTPUT_BYTES).read_to_end(&mut bytes).map(|_| bytes)
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn kill_all(child: &mut Child, folder: &Path, started: Instant) {
    #[cfg(unix)]
    {
        use rustix::process::{Pid, Signal, kill_process, kill_process_group};
        let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
        let marker = [MARKER.as_bytes(), b"=", folder.as_os_str().as_encoded_bytes()].concat();
        let is_marked = |id: &u32| {
            let environment = std::fs::read(format!("/proc/{id}/environ")).unwrap_or_default();
            environment.split(|&byte| byte == 0).any(|variable| variable == marker)
        };
        // One may start another between the look and the signal.
        for _ in 0..100 {
            let marked = possible_descendants(child, started).into_iter().filter(is_marked);
            let strays: Vec<Pid> = marked.filter_map(|id| Pid::from_raw(id as i32)).collect();
            if strays.is_empty() {
                break;
            }
            strays.into_iter().for_each(|stray| _ = kill_process(stray, Signal::KILL));
        }
    }
    let _ = child.kill();
    let _ = child.wait();
}

/// To look at every process takes longer than a small compilation does. Ids are given out in order, and
/// cannot have gone all the way round in so short a time.
#[cfg(unix)]
fn possible_descendants(child: &Child, started: Instant) -> Vec<u32> {
    let newest = std::fs::read_to_string("/proc/sys/kernel/ns_last_pid").ok().and_then(|id| id.trim().parse().ok());
    let is_recent = |newest: &u32| (child.id()..child.id() + 200).contains(newest);
    match newest.filter(is_recent).filter(|_| started.elapsed() < Duration::from_millis(50)) {
        Some(newest) => (child.id() + 1..=newest).collect(),
        None => {
            let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
            entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
        }
    }
}
