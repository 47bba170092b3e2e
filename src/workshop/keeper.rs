//! A keeper is a second chalkvm process, which starts a workshop's commands for the grader.
//!
//! All its descendants are one student's, so it can weigh them and end them. It notices when the grader has
//! gone, even by SIGKILL, and clears up. And its limits, which it sets once, are inherited at no cost.

use std::cell::Cell;
use std::ffi::OsString;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Resource, Rlimit, Signal, WaitOptions, getrlimit, kill_process_group, setrlimit, waitpid};

use super::confine::{self, Plan};
use super::family;
use super::process::{self, Ending, Finished, Job, Minder};
use super::scratch::{self, Scratch};
use super::wire::{is_readable, receive, send};

/// The first argument that makes chalkvm a keeper.
const ASKING: &str = "--keep-workshop";
/// It is not `chalkvm`, so that whoever kills every chalkvm leaves the keepers to clear up.
const NAME: &std::ffi::CStr = c"workshop-keeper";

const LARGEST_FILE: u64 = 512 << 20;
const MOST_PROCESSES: usize = 1000;
/// Elsewhere than on Linux, to weigh processes is to run `ps`.
const WEIGHING_INTERVAL: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 10 } else { 250 });

/// Whether this program is one that can be a keeper. A test harness is not.
static IS_POSSIBLE: AtomicBool = AtomicBool::new(false);

pub(super) fn is_possible() -> bool {
    IS_POSSIBLE.load(Ordering::Relaxed)
}

/// The grader's end. A request is a job, or `None` to stop the job that is running.
pub(super) struct Keeper {
    process: Child,
    line: UnixStream,
}

impl Keeper {
    /// `terms` confine its commands, and may give the user that they run as.
    pub fn start(
        scratch: &Scratch,
        environment: &[(OsString, OsString)],
        terms: Option<(&Plan, Option<u32>)>,
    ) -> io::Result<Self> {
        let (line, other_end) = UnixStream::pair()?;
        let mut command = this_program()?;
        command.arg0(&*NAME.to_string_lossy()).arg(ASKING).arg(&scratch.root);
        command.env_clear().envs(environment.iter().cloned());
        command.stdin(OwnedFd::from(other_end)).stdout(Stdio::null()).stderr(Stdio::null());
        let this = Self { process: command.spawn()?, line };
        drop(command);
        send(&this.line, &terms, &[]).map(|()| this)
    }

    /// After an error the keeper is of no more use.
    pub fn run(&self, job: &Job, interrupt: &AtomicBool) -> io::Result<Finished> {
        // An unconfined command can stop its keeper.
        const GRACE: Duration = Duration::from_secs(30);
        let exchange = || {
            send(&self.line, &Some(job), &[])?;
            let started = Instant::now();
            while !is_readable(&self.line, Duration::from_millis(20)) {
                if interrupt.load(Ordering::Relaxed) {
                    send(&self.line, &None::<Job>, &[])?;
                }
                if started.elapsed().saturating_sub(GRACE) > job.patience && !is_readable(&self.line, Duration::ZERO) {
                    return Err(io::ErrorKind::TimedOut.into());
                }
            }
            let (ending, [output, errors]) = receive(&self.line)?;
            Ok(Finished { ending, output, errors })
        };
        exchange().inspect_err(|_| {
            let keeper = Pid::from_child(&self.process);
            family::end_session(keeper);
            let _ = rustix::process::kill_process(keeper, Signal::KILL);
        })
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        let _ = self.line.shutdown(std::net::Shutdown::Both);
        let _ = self.process.wait();
    }
}

fn this_program() -> io::Result<Command> {
    use std::os::unix::ffi::OsStrExt;
    // This path still works when the file has been replaced by a newer version.
    let Ok(line) = std::fs::read("/proc/self/cmdline") else { return Ok(Command::new(std::env::current_exe()?)) };
    let mut command = Command::new("/proc/self/exe");
    // Where a loader was run by name, as in the Gradescope zip, the path is the loader's and it needs its arguments.
    let words: Vec<&[u8]> = line.strip_suffix(&[0]).unwrap_or(&line).split(|&byte| byte == 0).collect();
    let loaders = words.len().saturating_sub(std::env::args_os().len());
    command.args(words.iter().skip(1).take(loaders).map(|word| std::ffi::OsStr::from_bytes(word)));
    Ok(command)
}

/// Does a keeper's whole work, if this process was started as one.
pub(super) fn serve_if_asked() -> bool {
    IS_POSSIBLE.store(true, Ordering::Relaxed);
    let mut arguments = std::env::args_os().skip(1);
    let Some(root) = arguments.next().filter(|first| first == ASKING).and_then(|_| arguments.next()) else {
        return false;
    };
    let line = io::stdin().as_fd().try_clone_to_owned().map(UnixStream::from);
    // It will remove the folder, so it makes sure that a grader has asked.
    let is_from_grader = |line: &UnixStream| line.local_addr().is_ok() && scratch::is_one(Path::new(&root));
    let Some(line) = line.ok().filter(is_from_grader) else { return false };
    serve(Path::new(&root), line);
    true
}

fn serve(root: &Path, line: UnixStream) {
    // With no terminal, a command can neither type on the instructor's nor be sent its Ctrl-C.
    let _ = rustix::process::setsid();
    #[cfg(target_os = "linux")]
    {
        let _ = rustix::thread::set_name(NAME);
        let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
    }
    for (resource, most) in [(Resource::Core, 0), (Resource::Fsize, LARGEST_FILE)] {
        let most = Some(getrlimit(resource).maximum.map_or(most, |hard| hard.min(most)));
        let _ = setrlimit(resource, Rlimit { current: most, maximum: most });
    }
    let cell = receive::<Option<(Plan, Option<u32>)>, 0>(&line)
        .and_then(|(terms, [])| terms.map(|(plan, user)| confine::Cell::new(&plan, root, user)).transpose());
    let minder = Keeping { line, cell, is_told_to_end: Arc::default(), weighed: Cell::new(Instant::now()) };
    let _ = signal_hook::flag::register(signal_hook::consts::SIGTERM, minder.is_told_to_end.clone());
    while let Ok((request, [])) = receive::<Option<Job>, 0>(&minder.line) {
        let Some(job) = request else { continue };
        let finished = process::run(&job, &scratch::work_in(root), &minder);
        if send(&minder.line, &finished.ending, &[&finished.output, &finished.errors]).is_err() {
            break;
        }
    }
    scratch::remove(root);
}

struct Keeping {
    line: UnixStream,
    /// If there should be one and it could not be made, nothing is started.
    cell: io::Result<Option<confine::Cell>>,
    is_told_to_end: Arc<AtomicBool>,
    weighed: Cell<Instant>,
}

impl Minder for Keeping {
    fn start(&self, mut command: Command) -> io::Result<Child> {
        self.weighed.set(Instant::now());
        match &self.cell {
            Ok(None) => command.process_group(0).spawn(),
            Ok(Some(cell)) => cell.start(command),
            Err(error) => Err(io::Error::other(format!("it cannot be confined: {error}"))),
        }
    }

    fn watch(&self, child: &Child, job: &Job, started: Instant) -> Option<Ending> {
        let own = Pid::from_child(child);
        #[cfg(target_os = "linux")]
        let handle = rustix::process::pidfd_open(own, rustix::process::PidfdFlags::empty()).ok();
        #[cfg(not(target_os = "linux"))]
        let handle: Option<OwnedFd> = None;
        let mut awaited = vec![PollFd::new(&self.line, PollFlags::IN)];
        awaited.extend(handle.as_ref().map(|handle| PollFd::new(handle, PollFlags::IN)));
        let pause = if handle.is_some() { WEIGHING_INTERVAL } else { process::pause_after(started) };
        let _ = poll(&mut awaited, Timespec::try_from(pause).ok().as_ref());
        if !awaited[0].revents().is_empty() || self.is_told_to_end.swap(false, Ordering::Relaxed) {
            return Some(Ending::Interrupted);
        }
        if self.weighed.get().elapsed() < WEIGHING_INTERVAL {
            return None;
        }
        let mut members = family::members();
        // Orphans that have ended are ours to wait for.
        members.retain(|&member| member == own || !matches!(waitpid(Some(member), WaitOptions::NOHANG), Ok(Some(_))));
        let excess = if members.len() > MOST_PROCESSES {
            Some(format!("had more than {MOST_PROCESSES} processes at once"))
        } else {
            let is_heavy = family::outweigh(&members, u64::from(job.memory_mib) << 10);
            is_heavy.then(|| format!("used more than {} MiB of memory", job.memory_mib))
        };
        self.weighed.set(Instant::now());
        excess.map(Ending::Excess)
    }

    fn clear(&self, child: &mut Child) {
        // Where orphans are not adopted, this is the last chance to find those that left the group.
        if !cfg!(target_os = "linux") && matches!(child.try_wait(), Ok(None)) {
            family::members().into_iter().for_each(family::end);
        }
        let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
        family::end_all();
    }
}
