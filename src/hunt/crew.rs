//! Threads that each have a workshop, and whose results come back in order.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::disk::reason;
use crate::workshop::Workshop;

/// A user's program may be a deep tree, and may recurse deeply.
const STACK_BYTES: usize = 256 << 20;

/// A crew works on the thread that calls it too, so that needs such a stack.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, String> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|error| format!("cannot start a thread: {}", reason(&error)))?;
        Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

#[derive(Clone, Copy)]
pub(crate) struct Crew<'a>(pub &'a [Workshop<'a>]);

impl<'a> Crew<'a> {
    pub fn first(self) -> &'a Workshop<'a> {
        &self.0[0]
    }

    pub fn is_interrupted(self) -> bool {
        self.first().interrupt.load(Ordering::Relaxed)
    }

    /// What `work` gives for each number below `count`, in order. With `wants_one`, the first is enough: later
    /// numbers may have been tried meanwhile, but all earlier ones have been.
    pub fn each<T: Send>(
        self,
        count: usize,
        wants_one: bool,
        work: impl Fn(&Workshop, usize) -> Option<T> + Sync,
    ) -> Vec<(usize, T)> {
        let (next, end, results) = (AtomicUsize::new(0), AtomicUsize::new(count), Mutex::new(Vec::new()));
        let serve = |workshop: &Workshop| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for number in numbers.take_while(|&number| number < end.load(Ordering::Relaxed) && !self.is_interrupted()) {
                if let Some(result) = work(workshop, number) {
                    end.fetch_min(if wants_one { number } else { count }, Ordering::Relaxed);
                    results.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).push((number, result));
                }
            }
        };
        std::thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            for workshop in self.0.iter().take(count).skip(1) {
                let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || serve(workshop));
            }
            serve(self.first());
        });
        let mut results = results.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        results.sort_by_key(|&(number, _)| number);
        results.truncate(if wants_one { 1 } else { count });
        results
    }
}
