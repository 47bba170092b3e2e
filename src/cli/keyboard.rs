//! Ctrl-C, and reading input in a way that Ctrl-C can break into.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

#[cfg(unix)]
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use super::report::Status;
#[cfg(unix)]
use crate::workshop::unchecked::is_ignored;
#[cfg(windows)]
use crate::workshop::windows::on_console_event;

/// A flag that Ctrl-C sets. A second Ctrl-C while it is set ends the process, in case that is stuck
/// writing to a full pipe.
pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    let (flag, status) = (Arc::new(AtomicBool::new(false)), Status::Interrupted.code().into());
    // If a handler cannot be had, Ctrl-C keeps its usual effect.
    #[cfg(unix)]
    if !is_ignored(SIGINT) {
        let _ = signal_hook::flag::register_conditional_shutdown(SIGINT, status, flag.clone());
        let _ = signal_hook::flag::register(SIGINT, flag.clone());
    }
    #[cfg(windows)]
    on_console_event(flag.clone(), Some(status));
    flag
}

/// A flag that any request to stop sets, for a command that has processes of its own to clear away.
/// The process ends a little later even if that is not noticed.
pub(super) fn shutdown_flag() -> Arc<AtomicBool> {
    const GRACE: Duration = Duration::from_secs(3);
    let flag = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
        let _ = signal_hook::flag::register(signal, flag.clone());
    }
    // Under `ulimit -f`, a student's large file must fail to be copied, and not end the grader.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    #[cfg(windows)]
    on_console_event(flag.clone(), None);
    let watched = flag.clone();
    let _ = std::thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            std::thread::sleep(Duration::from_millis(100));
        }
        std::thread::sleep(GRACE);
        std::process::exit(Status::Interrupted.code().into());
    });
    flag
}

/// Requests go out, and pieces come back.
type Channels = (Sender<()>, Receiver<io::Result<Vec<u8>>>);

/// Reads a stream on a thread of its own, a piece for each request, so that nothing is taken from
/// a terminal before the program wants it.
pub(super) struct Reader {
    /// Until the first request, since most runs make none.
    stream: Option<Box<dyn Read + Send>>,
    thread: Option<Channels>,
    is_waiting: bool,
}

impl Reader {
    pub fn new(stream: Box<dyn Read + Send>) -> Self {
        Self { stream: Some(stream), thread: None, is_waiting: false }
    }

    /// The next piece, which is empty at the end. `None` means that `interrupt` was set first.
    pub fn next_piece(&mut self, interrupt: &AtomicBool) -> io::Result<Option<Vec<u8>>> {
        if let Some(stream) = self.stream.take() {
            self.thread = Some(spawn(stream)?);
        }
        let Some((requests, pieces)) = &self.thread else { return Ok(Some(Vec::new())) };
        if !std::mem::replace(&mut self.is_waiting, true) {
            let _ = requests.send(());
        }
        while !interrupt.load(Ordering::Relaxed) {
            let piece = match pieces.recv_timeout(Duration::from_millis(20)) {
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => Ok(Vec::new()),
                Ok(piece) => piece,
            };
            self.is_waiting = false;
            return piece.map(Some);
        }
        Ok(None)
    }
}

fn spawn(mut stream: Box<dyn Read + Send>) -> io::Result<Channels> {
    let ((request, requests), (deliver, pieces)) = (mpsc::channel(), mpsc::channel());
    std::thread::Builder::new().stack_size(1 << 17).spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        for () in requests {
            let length = loop {
                match stream.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    result => break result,
                }
            };
            let _ = deliver.send(length.map(|length| buffer[..length].to_vec()));
        }
    })?;
    Ok((request, pieces))
}
