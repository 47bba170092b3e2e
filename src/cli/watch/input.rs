//! Piped input can be read only once, so it is kept, and every round gets all of it.

use std::io::{self, IsTerminal, Read, Write};
use std::process::ChildStdin;
use std::sync::{Arc, OnceLock};

/// An endless stream ends here.
const MOST_BYTES: u64 = 64 << 20;

/// A chain of the pieces that have come so far. `None` is the end of the input.
#[derive(Clone, Default)]
pub(super) struct Recording(Arc<OnceLock<Option<Piece>>>);

type Piece = (Vec<u8>, Recording);

impl Recording {
    /// At a terminal there is none, and each round asks for its own input.
    pub fn of_piped_input() -> Option<Self> {
        if io::stdin().is_terminal() {
            return None;
        }
        let first = Self::default();
        let mut last = first.clone();
        std::thread::spawn(move || {
            let (mut input, mut buffer) = (io::stdin().take(MOST_BYTES), vec![0; 1 << 16]);
            while let Ok(length @ 1..) = input.read(&mut buffer) {
                let next = Self::default();
                let _ = last.0.set(Some((buffer[..length].to_vec(), next.clone())));
                last = next;
            }
            let _ = last.0.set(None);
        });
        // Never dropped, since dropping a long chain would recurse once for each piece.
        std::mem::forget(first.clone());
        Some(first)
    }

    pub fn play_into(&self, mut pipe: ChildStdin) {
        let mut place = self.clone();
        std::thread::spawn(move || {
            while let Some((piece, next)) = place.0.wait()
                && pipe.write_all(piece).is_ok()
            {
                place = next.clone();
            }
        });
    }
}
