//! The program's view of the outside world, and the standard form of it: two buffers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::input::Input;
use crate::ir::{Format, Request, Stop};

/// A console need not provide for what its machine never asks.
pub(crate) trait Console {
    /// Reads a value for the instruction at `pc`. After `Stop::NeedsInput` it is asked again.
    fn read(&mut self, request: Request, pc: i32) -> Result<i64, Stop>;
    /// Reads the rest of the line, without its end.
    fn read_line(&mut self) -> Result<Vec<u8>, Stop> {
        Ok(Vec::new())
    }
    /// The byte that is `ahead` bytes into the unread input, unless that has ended.
    fn peek(&mut self, _ahead: usize) -> Result<Option<u8>, Stop> {
        Ok(None)
    }
    /// Passes over bytes that `peek` has shown.
    fn consume(&mut self, _bytes: usize) {}
    fn write(&mut self, format: Format, value: i64) -> Result<(), Stop>;
    /// Whether the engine should return to its caller soon, at the end of any instruction.
    fn wants_pause(&self) -> bool {
        false
    }
}

/// A console in memory. Its owner feeds the input and drains the output between calls to the engine.
pub(crate) struct Streams {
    pub input: Input,
    /// Written, and not yet drained.
    pub output: Vec<u8>,
    /// How much more the program may write.
    pub output_room: u64,
    /// The engine pauses when `output` is this long.
    pub pause_at_output: usize,
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Streams {
    /// `input` is the text that comes before any that is fed later.
    pub fn new(input: &str) -> Self {
        Self {
            input: Input::new(input),
            output: Vec::new(),
            output_room: u64::MAX,
            pause_at_output: usize::MAX,
            interrupt: None,
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

impl Console for Streams {
    fn read(&mut self, request: Request, pc: i32) -> Result<i64, Stop> {
        self.input.read(request, pc)
    }

    fn read_line(&mut self) -> Result<Vec<u8>, Stop> {
        self.input.read_line()
    }

    fn peek(&mut self, ahead: usize) -> Result<Option<u8>, Stop> {
        self.input.peek(ahead)
    }

    fn consume(&mut self, bytes: usize) {
        self.input.consume(bytes);
    }

    fn write(&mut self, format: Format, value: i64) -> Result<(), Stop> {
        let before = self.output.len();
        append_value(&mut self.output, format, value);
        let Some(room) = self.output_room.checked_sub((self.output.len() - before) as u64) else {
            self.output.truncate(before + std::mem::take(&mut self.output_room) as usize);
            return Err(Stop::OutputLimit);
        };
        self.output_room = room;
        Ok(())
    }

    fn wants_pause(&self) -> bool {
        self.output.len() >= self.pause_at_output || self.is_interrupted()
    }
}

pub(crate) fn append_value(output: &mut Vec<u8>, format: Format, value: i64) {
    let mut number = |value: i64, end: u8| {
        output.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
        output.push(end);
    };
    match format {
        Format::SignedLine => number(value, b'\n'),
        Format::UnsignedLine => number((value as u32).into(), b'\n'),
        Format::SignedSpace => number(value, b' '),
        Format::FourDigitLine => {
            output.extend([1000, 100, 10, 1].map(|unit| b'0' + (value / unit).rem_euclid(10) as u8));
            output.push(b'\n');
        }
        Format::Boolean => output.extend_from_slice(if value == 0 { b"F " } else { b"T " }),
        Format::Byte => output.push(value as u8),
        Format::LineFeed => output.push(b'\n'),
    }
}
