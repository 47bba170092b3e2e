//! Runs a student's command under caps, and leaves no process behind. This is no sandbox.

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
    pub seconds: u32,
    pub memory_mib: u32,
}

pub(super) struct Finished {
    /// The exit status, or else how the command came to grief.
    pub status: Result<i32, String>,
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
    let status = loop {
        let ended = child.try_wait()?;
        if size(&output) + size(&errors) > MOST_OUTPUT_BYTES {
            break Err("printed more than 16 MiB".to_owned());
        }
        match ended.map(|status| (status.code(), status)) {
            Some((Some(126 | 127), _)) => break Err("could not be started".to_owned()),
            // A wrapper script passes a signal on as 128 more than its number.
            Some((Some(code @ 129..=159), _)) => break Err(format!("crashed with signal {}", code - 128)),
            Some((Some(code), _)) => break Ok(code),
            Some((None, status)) => break Err(format!("crashed with {}", status.to_string().replace(':', ""))),
            None if started.elapsed().as_secs() >= caps.seconds.into() => {
                break Err(format!("did not end within {} s", caps.seconds));
            }
            None if interrupt.load(Ordering::Relaxed) => break Err("was interrupted".to_owned()),
            None => {
                std::thread::sleep((started.elapsed() / 8).clamp(Duration::from_micros(200), Duration::from_millis(20)))
            }
        }
    };
    kill_all(&mut child, folder);
    Ok(Finished { status, output: contents(output)?, errors: contents(errors)? })
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MOST_OUTPUT_BYTES).read_to_end(&mut bytes).map(|_| bytes)
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn kill_all(child: &mut Child, folder: &Path) {
    #[cfg(unix)]
    {
        use rustix::process::{Pid, Signal, kill_process, kill_process_group};
        let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
        let marker = [MARKER.as_bytes(), b"=", folder.as_os_str().as_encoded_bytes()].concat();
        let marked = |entry: std::fs::DirEntry| {
            let id = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
            std::fs::read(entry.path().join("environ"))
                .ok()?
                .split(|&byte| byte == 0)
                .any(|variable| variable == marker)
                .then_some(id)
        };
        // One may start another between the look and the signal.
        for _ in 0..100 {
            let strays: Vec<Pid> =
                std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(marked).collect();
            if strays.is_empty() {
                break;
            }
            strays.into_iter().for_each(|stray| _ = kill_process(stray, Signal::KILL));
        }
    }
    let _ = child.kill();
    let _ = child.wait();
}
