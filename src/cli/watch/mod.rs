//! `--watch`: the same command again whenever one of its files is saved.
//!
//! Each round is a process of its own. So it is exactly the plain command, and a save can end an endless loop.

mod files;
mod input;

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use self::files::Snapshot;
use self::input::Recording;
use super::files::is_standard_stream;
use super::keyboard;
use super::load::ProgramArguments;
use super::report::{self, Failure, Status};
use crate::disk::reason;
use crate::source::printable;

const PAUSE: Duration = Duration::from_millis(100);

/// For `run`.
pub(super) fn program(program: &ProgramArguments, input: &Path, expected: Option<&Path>) -> Result<Status, Failure> {
    if is_standard_stream(&program.file) || program.file.metadata().is_ok_and(|about| !about.is_file()) {
        return Err(Failure::new("usage", "`--watch` needs a file to watch"));
    }
    let (mut sources, input) = (files::of_program(program), Some(input).filter(|input| !is_standard_stream(input)));
    repeat(input.is_none(), || {
        sources().into_iter().chain(input.into_iter().chain(expected).map(Path::to_owned)).collect()
    })
}

/// For `test`. `work` is what is tested, if that is somewhere else.
pub(super) fn suite(path: &Path, work: Option<&Path>, report: Option<&Path>) -> Result<Status, Failure> {
    repeat(false, files::of_suite(path, work, report))
}

/// `list` names the files to watch, and is asked again at each look. It ends only on Ctrl-C.
fn repeat(reads_input: bool, mut list: impl FnMut() -> Vec<PathBuf>) -> Result<Status, Failure> {
    let interrupt = keyboard::shutdown_flag();
    let recording = reads_input.then(Recording::of_piped_input).flatten();
    let mut seen = Snapshot::of(list());
    loop {
        let mut round = Round::start(recording.as_ref())
            .map_err(|error| Failure::new("usage", format!("cannot start chalkvm again: {}", reason(&error))))?;
        let changed = wait_for_change(&mut seen, &mut list, &mut round, &interrupt);
        round.stop();
        let Some(changed) = changed else { return Ok(Status::Interrupted) };
        say(&format!("{} changed", printable(&changed)));
    }
}

/// The name of a file that changed, or `None` on Ctrl-C.
fn wait_for_change(
    seen: &mut Snapshot,
    list: &mut impl FnMut() -> Vec<PathBuf>,
    round: &mut Round,
    interrupt: &AtomicBool,
) -> Option<String> {
    let (mut changed, mut next_look) = (None, Instant::now());
    while !interrupt.load(Ordering::Relaxed) {
        if let Some(status) = round.newly_ended() {
            let ending = status.code().map_or_else(|| status.to_string(), |code| format!("status {code}"));
            say(&format!("ended with {ending}; waiting for a change (Ctrl-C quits)"));
        }
        let started = Instant::now();
        if started >= next_look {
            let now = Snapshot::of(list());
            match now.difference(seen) {
                Some(file) => changed = changed.or(Some(file.display().to_string())),
                // An editor saves in several steps, so this waits until all is still.
                None if changed.is_some() => return changed,
                None => {}
            }
            // A large folder is looked at less often.
            (*seen, next_look) = (now, started + 10 * started.elapsed());
        }
        std::thread::sleep(PAUSE);
    }
    None
}

fn say(message: &str) {
    let dim = clap::builder::styling::Style::new().dimmed();
    report::say(&format!("\n{dim}[watch] {message}{dim:#}"));
}

/// The process, until it has ended.
struct Round(Option<Child>);

impl Round {
    fn start(recording: Option<&Recording>) -> io::Result<Self> {
        let mut arguments = super::arguments().split_off(1);
        // A later one can only be a file's name, after `--`.
        if let Some(flag) = arguments.iter().position(|argument| argument == "--watch") {
            arguments.remove(flag);
        }
        let input = if recording.is_some() { Stdio::piped() } else { Stdio::inherit() };
        let mut child = Command::new(std::env::current_exe()?).args(arguments).stdin(input).spawn()?;
        recording.zip(child.stdin.take()).into_iter().for_each(|(recording, pipe)| recording.play_into(pipe));
        Ok(Self(Some(child)))
    }

    fn newly_ended(&mut self) -> Option<ExitStatus> {
        let status = self.0.as_mut()?.try_wait().ok()??;
        self.0 = None;
        Some(status)
    }

    /// Gives it a moment to clear away a student's compiler and its scratch folder.
    fn stop(mut self) {
        #[cfg(unix)]
        if let Some(child) = &self.0 {
            use rustix::process::{Pid, Signal, kill_process};
            let _ = kill_process(Pid::from_child(child), Signal::TERM);
            let deadline = Instant::now() + Duration::from_secs(2);
            while self.newly_ended().is_none() && Instant::now() < deadline {
                std::thread::sleep(PAUSE / 10);
            }
        }
        if let Some(child) = &mut self.0 {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}
