//! The time that one submission is given.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// Gives `work` a flag that is set when the time is up, or when `interrupt` is.
pub(super) fn within<T>(time: Option<Duration>, interrupt: &AtomicBool, work: impl FnOnce(&AtomicBool) -> T) -> T {
    let Some(time) = time else { return work(interrupt) };
    let (stop, started, (working, ended)) = (&AtomicBool::new(false), Instant::now(), channel::<()>());
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                stop.fetch_or(interrupt.load(Ordering::Relaxed) || started.elapsed() >= time, Ordering::Relaxed);
            }
        });
        let _working = working;
        work(stop)
    })
}
