//! Passes the program's output on. An editor's console cannot take a flood, so of one it gets the two ends.

use super::client::Client;
use crate::source::count;

/// In one move, so much is passed on as it comes, and then so much of the end.
const HEAD_BYTES: usize = 1 << 20;
const TAIL_BYTES: usize = 8 << 10;

#[derive(Default)]
pub(super) struct Output {
    /// Still to be sent.
    head: Vec<u8>,
    tail: Vec<u8>,
    /// In this move.
    bytes_printed: usize,
    is_mid_line: bool,
}

impl Output {
    pub fn take(&mut self, bytes: &[u8]) {
        let (head, tail) = bytes.split_at(HEAD_BYTES.saturating_sub(self.bytes_printed).min(bytes.len()));
        self.bytes_printed = self.bytes_printed.saturating_add(bytes.len());
        self.head.extend_from_slice(head);
        self.tail.extend_from_slice(tail);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL_BYTES));
    }

    /// A character whose last bytes have yet to come waits for them.
    pub fn send(&mut self, client: &mut Client) {
        let is_unfinished = |bytes: &&[u8]| str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none());
        let waiting = self.head.utf8_chunks().last().map(|chunk| chunk.invalid()).filter(is_unfinished);
        let rest = self.head.split_off(self.head.len() - waiting.map_or(0, <[u8]>::len));
        let ready = std::mem::replace(&mut self.head, rest);
        self.print(&ready, client);
    }

    pub fn end_move(&mut self, client: &mut Client) {
        let (tail, printed) = (std::mem::take(&mut self.tail), std::mem::take(&mut self.bytes_printed));
        let skipped = printed.saturating_sub(HEAD_BYTES + tail.len());
        if skipped > 0 {
            self.say(&format!("... {} not shown; `chalkvm run` prints them all", count(skipped, "byte")), client);
        }
        self.head.extend(tail);
        self.send(client);
    }

    fn print(&mut self, bytes: &[u8], client: &mut Client) {
        if let Some(&last) = bytes.last() {
            self.is_mid_line = last != b'\n';
            client.print("stdout", &String::from_utf8_lossy(bytes));
        }
    }

    /// The debugger's own words, on lines of their own.
    pub fn say(&mut self, text: &str, client: &mut Client) {
        let gap = if std::mem::take(&mut self.is_mid_line) { "\n" } else { "" };
        client.print("console", &format!("{gap}{text}\n"));
    }
}
