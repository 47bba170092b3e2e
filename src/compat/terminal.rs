//! A console's streams. Output is buffered, but never while input is awaited.

use std::io::{self, Read, Write};

use crate::source::{Decoder, Diagnostic, File, MAX_SOURCE_BYTES, Sources, render};

/// The console has ended, with this exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exit(pub u8);

/// The longest line or number that is read. The rest of a longer one counts as the next.
const LONGEST: usize = 1 << 20;
const BUFFER_BYTES: usize = 1 << 16;

pub(crate) struct Terminal<'a> {
    input: &'a mut dyn Read,
    output: &'a mut dyn Write,
    /// Where explanations go, which are no part of the original's output.
    pub errors: Option<&'a mut dyn Write>,
    pub read_file: &'a dyn Fn(&str) -> io::Result<Vec<u8>>,
    /// A person is typing the input, and so sees it already.
    pub is_interactive: bool,
    decoder: Decoder,
    unread: Vec<u8>,
    position: usize,
    has_ended: bool,
    unwritten: Vec<u8>,
    /// Nobody is reading the output any more.
    closed: Option<Exit>,
}

impl<'a> Terminal<'a> {
    pub fn new(
        input: &'a mut dyn Read,
        output: &'a mut dyn Write,
        read_file: &'a dyn Fn(&str) -> io::Result<Vec<u8>>,
    ) -> Self {
        Self {
            input,
            output,
            errors: None,
            read_file,
            is_interactive: false,
            decoder: Decoder::new(),
            unread: Vec::new(),
            position: 0,
            has_ended: false,
            unwritten: Vec::new(),
            closed: None,
        }
    }

    pub fn file(&self, name: &str) -> io::Result<File> {
        match (self.read_file)(name)? {
            bytes if bytes.len() > MAX_SOURCE_BYTES => {
                Err(io::Error::new(io::ErrorKind::FileTooLarge, "the file is over the limit of 64 MiB"))
            }
            bytes => Ok(File::decode(name, &bytes)),
        }
    }

    pub fn print(&mut self, text: impl AsRef<[u8]>) {
        self.print_with(|output| output.extend_from_slice(text.as_ref()));
    }

    pub fn print_with(&mut self, append: impl FnOnce(&mut Vec<u8>)) {
        append(&mut self.unwritten);
        if self.unwritten.len() >= BUFFER_BYTES {
            let _ = self.flush();
        }
    }

    /// Prints a last message.
    pub fn end(&mut self, status: u8, message: impl AsRef<[u8]>) -> Exit {
        self.print(message);
        self.flush().err().unwrap_or(Exit(status))
    }

    pub fn flush(&mut self) -> Result<(), Exit> {
        if self.closed.is_none() && !self.unwritten.is_empty() {
            let written = self.output.write_all(&self.unwritten).and_then(|()| self.output.flush());
            self.closed = written.err().map(|error| Exit(u8::from(error.kind() != io::ErrorKind::BrokenPipe)));
        }
        self.unwritten.clear();
        self.check()
    }

    /// Fails once the output has nowhere to go.
    pub fn check(&self) -> Result<(), Exit> {
        self.closed.map_or(Ok(()), Err)
    }

    /// Says something on standard error, in its place among the output.
    pub fn complain(&mut self, text: &str) {
        let _ = self.flush();
        if let Some(errors) = &mut self.errors {
            let _ = writeln!(errors, "{text}");
        }
    }

    /// A character that only looks like ASCII is named, since the original's message would mystify.
    pub fn explain(&mut self, diagnostic: &Diagnostic, file: &File) {
        if diagnostic.code == "typographic-character" {
            self.complain(&render(diagnostic, &Sources::new(file.clone()), false));
        }
    }

    fn peek(&mut self) -> Option<u8> {
        while self.position == self.unread.len() && !self.has_ended {
            let mut piece = [0; 1 << 13];
            let length = match self.flush().map(|()| self.input.read(&mut piece)) {
                Ok(Err(error)) if error.kind() == io::ErrorKind::Interrupted => continue,
                Ok(Ok(length)) => length,
                _ => 0,
            };
            self.has_ended = length == 0;
            (self.unread, self.position) = (self.decoder.push(&piece[..length], self.has_ended).into_bytes(), 0);
        }
        self.unread.get(self.position).copied()
    }

    fn take_if(&mut self, accepts: impl Fn(u8) -> bool) -> Option<u8> {
        let byte = self.peek().filter(|&byte| accepts(byte))?;
        self.position += 1;
        Some(byte)
    }

    /// The next line, without its end.
    pub fn line(&mut self) -> Option<Vec<u8>> {
        self.peek()?;
        let line = std::iter::from_fn(|| self.take_if(|byte| byte != b'\n')).take(LONGEST).collect();
        self.take_if(|byte| byte == b'\n');
        Some(line)
    }

    /// The text that C's `scanf("%d")` would take: a sign, which is lost if nothing follows, and digits.
    pub fn number(&mut self) -> String {
        while self.take_if(|byte| byte.is_ascii_whitespace() || byte == 0x0b).is_some() {}
        let sign = self.take_if(|byte| b"+-".contains(&byte));
        sign.into_iter()
            .chain(std::iter::from_fn(|| self.take_if(|byte| byte.is_ascii_digit())).take(LONGEST))
            .map(char::from)
            .collect()
    }
}
