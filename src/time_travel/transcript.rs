//! What a run has printed up to some step, for a display that follows the timeline.

use std::rc::Rc;

/// Copies share their text until one of them grows.
#[derive(Clone, Default)]
pub(crate) struct Transcript {
    recent: Rc<Vec<u8>>,
    /// With the bytes that were dropped.
    pub total_bytes: u64,
}

impl Transcript {
    /// At least the last `kept` bytes stay.
    pub(super) fn append(&mut self, bytes: &[u8], kept: usize) {
        self.total_bytes += bytes.len() as u64;
        if kept > 0 && !bytes.is_empty() {
            let recent = Rc::make_mut(&mut self.recent);
            recent.extend_from_slice(bytes);
            if recent.len() > kept + kept / 2 {
                recent.drain(..recent.len() - kept);
            }
        }
    }

    /// The end of the output, from the start of a line if there is one, and how many bytes come before that.
    pub fn tail(&self, most: usize) -> (&[u8], u64) {
        let mut tail = &self.recent[self.recent.len().saturating_sub(most)..];
        if (tail.len() as u64) < self.total_bytes {
            tail = &tail[tail.iter().take(200).position(|&byte| byte == b'\n').map_or(0, |end| end + 1)..];
        }
        (tail, self.total_bytes - tail.len() as u64)
    }
}
