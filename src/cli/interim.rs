//! Keeps Gradescope's `results.json` up to date, so that there are marks even if the grader is killed.

use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::files;
use super::report::Failure;
use crate::grade::report::{Format, render};
use crate::grade::{Mark, Results};

const INTERVAL: Duration = Duration::from_millis(200);

pub(super) struct Interim<'a> {
    pub results: Results,
    pub output: &'a Path,
    pub assignment: &'a Path,
    pub shows_hidden: bool,
}

impl Interim<'_> {
    /// Writes the report at once, and again as `work` gives it marks.
    pub fn during<T>(mut self, work: impl FnOnce(&(dyn Fn(usize, &Mark) + Sync)) -> T) -> Result<T, Failure> {
        self.write()?;
        let (sender, marks) = channel();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let (mut written, mut has_news) = (Instant::now(), false);
                loop {
                    let received = marks.recv_timeout(INTERVAL);
                    let is_over = received == Err(RecvTimeoutError::Disconnected);
                    if let Ok((case, mark)) = received {
                        self.results.enter(case, mark);
                        has_news = true;
                    }
                    if has_news && (is_over || written.elapsed() >= INTERVAL) {
                        // If this goes on failing, the writing of the whole report will say so.
                        let _ = self.write();
                        (written, has_news) = (Instant::now(), false);
                    }
                    if is_over {
                        return;
                    }
                }
            });
            let tell = move |case, mark: &Mark| drop(sender.send((case, mark.clone())));
            Ok(work(&tell))
        })
    }

    fn write(&self) -> Result<(), Failure> {
        let mut results = self.results.clone();
        if !self.shows_hidden {
            results.conceal();
        }
        let bytes = render(&results, Format::Gradescope).map_err(|problem| Failure::new("usage", problem))?;
        files::write_result(self.output, &bytes, self.assignment)
    }
}
