//! Reads values from text that may arrive a piece at a time.
//!
//! Invariant: how the text is cut into pieces changes nothing. A read that cannot yet be sure of
//! its answer waits.

use crate::ir::{Narrowing, Request, Stop};
use crate::source::{Decoder, Diagnostic, Diagnostics, Integer, quoted, stray_character};

/// The longest value or line. Without a limit, an endless one would fill the host's memory.
const LONGEST: usize = 1 << 20;

pub(crate) struct Input {
    decoder: Decoder,
    text: Vec<u8>,
    position: usize,
    ended: bool,
    /// The last read took a value, so blanks up to a line end are still to be passed over.
    after_value: bool,
    values_read: u64,
    /// Text that has been read is kept, for going over the run again, until there is this much.
    pub most_kept: usize,
    has_forgotten: bool,
    /// Each with the address of the instruction that read.
    pub warnings: Vec<(i32, Diagnostic)>,
}

/// How far the input had been read at some time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InputMark {
    position: usize,
    after_value: bool,
    values_read: u64,
}

impl Input {
    pub fn new(text: &str) -> Self {
        Self {
            decoder: Decoder::new(),
            text: text.into(),
            position: 0,
            ended: false,
            after_value: false,
            values_read: 0,
            most_kept: 64 << 20,
            has_forgotten: false,
            warnings: Vec::new(),
        }
    }

    /// Adds bytes in any saved form. `last` ends the input.
    pub fn feed(&mut self, bytes: &[u8], last: bool) {
        if self.ended {
            return;
        }
        if self.position > self.most_kept.max(self.text.len() / 2) {
            (self.has_forgotten, self.most_kept) = (true, 0);
            self.text.drain(..std::mem::take(&mut self.position));
        }
        self.text.extend(self.decoder.push(bytes, last).bytes());
        self.ended = last;
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn mark(&self) -> InputMark {
        InputMark { position: self.position, after_value: self.after_value, values_read: self.values_read }
    }

    pub fn rewind(&mut self, mark: InputMark) {
        InputMark { position: self.position, after_value: self.after_value, values_read: self.values_read } = mark;
    }

    /// All the input so far, unread, unless some has been forgotten.
    pub fn history(&self) -> Option<Input> {
        (!self.has_forgotten).then(|| Input { text: self.text.clone(), ended: self.ended, ..Input::new("") })
    }

    pub fn read(&mut self, request: Request, pc: i32) -> Result<i64, Stop> {
        let wanted = request.wanted();
        let value = match request {
            Request::Integer(narrowing) => {
                let word = self.word(wanted)?;
                let integer = Integer::parse(&word).ok_or_else(|| bad_input(wanted, &word))?;
                let value = narrow(integer, narrowing).ok_or_else(|| bad_input(wanted, &word))?;
                if integer.exact() != Some(value) {
                    self.warn(pc, &word, value, integer.negative && is_decimal(narrowing));
                }
                value
            }
            Request::Boolean => (!self.word(wanted)?.starts_with(['F', 'f', '0'])).into(),
            Request::Byte | Request::ByteOfLine => {
                self.finish_value(wanted)?;
                if request == Request::ByteOfLine {
                    self.position += self.rest().iter().take_while(|&&byte| byte == b'\n').count();
                }
                let &byte = self.rest().first().ok_or_else(|| self.run_out(wanted))?;
                self.position += 1;
                (byte as i8).into()
            }
        };
        self.values_read += 1;
        Ok(value)
    }

    pub fn read_line(&mut self) -> Result<Vec<u8>, Stop> {
        const WANTED: &str = "a line of text";
        self.finish_value(WANTED)?;
        let length = self.length_until(WANTED, |byte| byte == b'\n')?;
        if self.rest().is_empty() {
            return Err(self.run_out(WANTED));
        }
        let line = self.rest()[..length].to_vec();
        self.position = (self.position + length + 1).min(self.text.len());
        self.values_read += 1;
        Ok(line)
    }

    pub fn peek(&self, ahead: usize) -> Result<Option<u8>, Stop> {
        match self.rest().get(ahead) {
            _ if ahead > LONGEST => Err(too_long("input")),
            None if !self.ended => Err(Stop::NeedsInput("input")),
            byte => Ok(byte.copied()),
        }
    }

    pub fn consume(&mut self, bytes: usize) {
        self.position = (self.position + bytes).min(self.text.len());
    }

    fn rest(&self) -> &[u8] {
        &self.text[self.position..]
    }

    /// The next run of characters other than white space.
    fn word(&mut self, wanted: &'static str) -> Result<String, Stop> {
        self.after_value = false;
        self.position += self.rest().iter().take_while(|&&byte| is_white(byte)).count();
        let length = self.length_until(wanted, is_white)?;
        if length == 0 {
            return Err(self.run_out(wanted));
        }
        let word = String::from_utf8_lossy(&self.rest()[..length]).into_owned();
        self.position += length;
        self.after_value = true;
        Ok(word)
    }

    /// When only blanks follow a value on its line, the line end goes with the value.
    fn finish_value(&mut self, wanted: &'static str) -> Result<(), Stop> {
        if self.after_value {
            let blanks = self.length_until(wanted, |byte| byte == b'\n' || !is_white(byte))?;
            if self.rest().get(blanks).is_none_or(|&byte| byte == b'\n') {
                self.position = (self.position + blanks + 1).min(self.text.len());
            }
            self.after_value = false;
        }
        Ok(())
    }

    /// How far it is to the first byte that `ends` accepts, or to the end of the input.
    fn length_until(&self, wanted: &'static str, ends: impl Fn(u8) -> bool) -> Result<usize, Stop> {
        match self.rest().iter().take(LONGEST + 1).position(|&byte| ends(byte)) {
            Some(length) => Ok(length),
            None if self.rest().len() > LONGEST => Err(too_long(wanted)),
            None if self.ended => Ok(self.rest().len()),
            None => Err(Stop::NeedsInput(wanted)),
        }
    }

    fn run_out(&self, wanted: &'static str) -> Stop {
        if !self.ended {
            return Stop::NeedsInput(wanted);
        }
        let fault = Diagnostic::error("end-of-input", format!("the program wants {wanted}, but the input has ended"));
        match self.values_read {
            0 => fault.note("the input held no values"),
            1 => fault.note("the input held 1 value, which has been read"),
            read => fault.note(format!("the input held {read} values, which have all been read")),
        }
        .into()
    }

    fn warn(&mut self, pc: i32, word: &str, value: i64, negative: bool) {
        if self.warnings.len() < Diagnostics::SHOWN && self.warnings.iter().all(|&(earlier, _)| earlier != pc) {
            let why = if negative { "is negative" } else { "does not fit in a word" };
            let message = format!("the input {} {why}, and is read as {value}", quoted(word));
            self.warnings.push((pc, Diagnostic::warning("input-narrowed", message)));
        }
    }
}

fn too_long(wanted: &str) -> Stop {
    Diagnostic::error("bad-input", format!("the program wants {wanted}, but the input runs on past the limit of 1 MiB"))
        .into()
}

fn is_white(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x0b
}

fn is_decimal(narrowing: Narrowing) -> bool {
    matches!(narrowing, Narrowing::FourDigits | Narrowing::FourDigitsOrZero)
}

/// The word that an input number becomes, unless the machine refuses it.
pub(crate) fn narrow(integer: Integer, narrowing: Narrowing) -> Option<i64> {
    let clamped = i64::from(integer.clamped() as i32);
    Some(match narrowing {
        Narrowing::Natural32 if clamped < 0 => return None,
        Narrowing::Clamped32 | Narrowing::Natural32 => clamped,
        Narrowing::Wrapped32 => (integer.wrapped() as i32).into(),
        Narrowing::Wrapped64 => integer.wrapped(),
        Narrowing::FourDigits => integer.remainder(10_000).rem_euclid(10_000),
        Narrowing::FourDigitsOrZero => integer.remainder(10_000).max(0),
    })
}

fn bad_input(wanted: &str, word: &str) -> Stop {
    let mut fault =
        Diagnostic::error("bad-input", format!("the program wants {wanted}, but the input has {}", quoted(word)));
    if Integer::parse(word).is_some() {
        fault = fault.note("the machine reads numbers from 0 to 2147483647");
    } else if let Some(character) = word.chars().find(|character| !character.is_ascii()) {
        fault = fault.note(stray_character(character, Default::default()).message);
    } else if word.contains([',', ';']) {
        fault = fault.help("separate the values with spaces or line ends");
    }
    fault.into()
}
