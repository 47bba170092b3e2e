//! Standard input, which commands and the program share a line at a time, and the program's output.

use super::super::{Attached, Exit, Terminal};
use crate::engine::{Console, append_value};
use crate::ir::{Format, Request, Stop};
use crate::machines::tm::original::Version;

/// What a program was given for one read.
#[derive(Clone)]
pub(super) enum Given {
    Value(i64),
    Line(Vec<u8>),
}

pub(super) struct Streams<'t, 'a> {
    pub terminal: &'t mut Terminal<'a>,
    version: Version,
    pub is_prompting: bool,
    /// The line most recently read for any purpose, and how much of it has been scanned.
    pub line: Vec<u8>,
    column: usize,
    /// Output instructions so far, and the most allowed, or 0 for any number.
    pub outputs: u64,
    pub output_limit: u64,
    /// The input had a `#` after a value, which stops the run. Holds the location that read it.
    pub paused_at: Option<i32>,
    /// Bad input has ended the session.
    pub exit: Option<Exit>,
    /// Since `History` last took them.
    pub given: Vec<Given>,
}

impl<'t, 'a> Streams<'t, 'a> {
    pub fn new(version: Version, terminal: &'t mut Terminal<'a>) -> Self {
        Self {
            terminal,
            version,
            is_prompting: true,
            line: Vec::new(),
            column: 0,
            outputs: 0,
            output_limit: if version >= Version::V3_5 { 1000 } else { 0 },
            paused_at: None,
            exit: None,
            given: Vec::new(),
        }
    }

    /// Reads a line, unless the input has ended, in which case the last one stays.
    pub fn next_line(&mut self, prompt: &str) -> bool {
        if self.is_prompting {
            self.terminal.print(prompt);
        }
        self.terminal.line().map(|line| (self.line, self.column) = (line, 0)).is_some()
    }

    pub fn echo(&mut self, heading: &str) {
        if !self.is_prompting {
            self.terminal.print([heading.as_bytes(), &self.line, b"\n"].concat());
        }
    }

    fn skip_blanks(&mut self) -> Option<u8> {
        self.column += self.rest().iter().take_while(|byte| b" \t".contains(byte)).count();
        self.rest().first().copied()
    }

    fn rest(&self) -> &[u8] {
        self.line.get(self.column..).unwrap_or(&[])
    }

    pub fn is_at_end(&mut self) -> bool {
        self.skip_blanks().is_none()
    }

    pub fn word(&mut self) -> Option<String> {
        self.skip_blanks();
        let is_in_word =
            |byte: &&u8| byte.is_ascii_alphanumeric() || self.version != Version::Louden && b"=?".contains(byte);
        let word: String = self.rest().iter().take_while(is_in_word).map(|&byte| char::from(byte)).collect();
        self.column += word.len();
        Some(word).filter(|word| !word.is_empty())
    }

    /// Takes the `<` that starts a command, though it starts no word.
    pub fn take_poke(&mut self) -> bool {
        let found = self.version != Version::Louden && self.skip_blanks() == Some(b'<');
        self.column += usize::from(found);
        found
    }

    pub fn number(&mut self) -> Option<i64> {
        self.skip_blanks();
        let (value, length) = self.version.number(&String::from_utf8_lossy(self.rest()))?;
        self.column += length;
        Some(value)
    }

    fn input_line(&mut self, prompt: &str) -> Result<(), Stop> {
        if self.next_line(prompt) {
            return Ok(());
        }
        Err(self.quit("\nERROR: the program wants input, but the input has ended.\n".to_owned()))
    }

    fn quit(&mut self, message: String) -> Stop {
        self.exit = Some(self.terminal.end(1, message));
        Stop::NeedsInput("input")
    }

    fn integer(&mut self) -> Result<i64, Stop> {
        while self.version == Version::Louden {
            self.input_line("Enter value for IN instruction: ")?;
            match self.number() {
                Some(value) => return Ok(value),
                None => self.terminal.print("Illegal value\n"),
            }
        }
        self.input_line("Enter integer value: ")?;
        self.echo("entered: ");
        self.number()
            .ok_or_else(|| self.quit(format!("Illegal value in input: \"{}\"\n", String::from_utf8_lossy(&self.line))))
    }

    fn boolean(&mut self) -> Result<i64, Stop> {
        self.input_line("Enter Boolean value: ")?;
        self.echo("entered: ");
        let is_false = self.skip_blanks().is_some_and(|first| b"Ff0".contains(&first));
        self.word();
        Ok((!is_false).into())
    }

    /// The character after the one at which scanning stopped.
    fn character(&mut self, gives_line_ends: bool) -> Result<i64, Stop> {
        self.column += 1;
        while self.rest().is_empty() {
            self.input_line("Enter characters: ")?;
            self.line.extend(gives_line_ends.then_some(b'\n'));
        }
        Ok((self.rest()[0] as i8).into())
    }
}

impl Console for Streams<'_, '_> {
    fn read(&mut self, request: Request, pc: i32) -> Result<i64, Stop> {
        let value = match request {
            Request::Integer(_) => self.integer()?,
            Request::Boolean => self.boolean()?,
            Request::Byte | Request::ByteOfLine => self.character(request == Request::Byte)?,
        };
        if matches!(request, Request::Integer(_) | Request::Boolean)
            && self.version != Version::Louden
            && self.skip_blanks() == Some(b'#')
        {
            (self.paused_at, self.column) = (Some(pc), self.column + 1);
        }
        self.given.push(Given::Value(value));
        Ok(value)
    }

    fn read_line(&mut self) -> Result<Vec<u8>, Stop> {
        self.input_line("Enter characters: ")?;
        self.column = self.line.len();
        self.given.push(Given::Line(self.line.clone()));
        Ok(self.line.clone())
    }

    fn write(&mut self, format: Format, value: i64) -> Result<(), Stop> {
        self.outputs += 1;
        if self.output_limit > 0 && self.outputs > self.output_limit {
            return Err(Stop::OutputLimit);
        }
        if self.version == Version::Louden {
            self.terminal.print("OUT instruction prints: ");
        }
        self.terminal.print_with(|output| append_value(output, format, value));
        Ok(())
    }

    fn wants_pause(&self) -> bool {
        self.paused_at.is_some()
    }
}

impl<'a> Attached<'a> for Streams<'_, 'a> {
    fn terminal(&mut self) -> &mut Terminal<'a> {
        self.terminal
    }
}
