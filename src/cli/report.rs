//! Exit statuses, and what goes to the two output streams.

use std::io::{self, IsTerminal, Write};

use clap::builder::styling::{AnsiColor, Style};

use crate::disk::reason;
use crate::source::printable;
use crate::{Diagnostic, Diagnostics, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Success,
    Fault,
    Usage,
    Rejected,
    Limit,
    HaltCode,
    Interrupted,
    /// Whatever an original simulator would end with.
    Original(u8),
}

impl Status {
    /// A run that could go on was stopped by Ctrl-C.
    pub fn of(outcome: Outcome) -> Status {
        match outcome {
            Outcome::Halted(0) => Status::Success,
            Outcome::Halted(_) => Status::HaltCode,
            Outcome::Fault => Status::Fault,
            Outcome::StepLimit | Outcome::OutputLimit => Status::Limit,
            Outcome::Paused | Outcome::NeedsInput => Status::Interrupted,
        }
    }

    pub fn code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Fault => 1,
            Status::Usage => 2,
            Status::Rejected => 3,
            Status::Limit => 4,
            Status::HaltCode => 5,
            // What a shell reports for Ctrl-C.
            Status::Interrupted => 130,
            Status::Original(code) => code,
        }
    }
}

/// Something that stops a command and is no fault of the guest program's.
#[derive(Debug)]
pub(super) enum Failure {
    Message {
        code: &'static str,
        file: Option<String>,
        message: String,
        help: Option<String>,
    },
    /// Whoever was reading the output has gone, so there is nobody to tell.
    ClosedPipe,
}

impl Failure {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Failure::Message { code, file: None, message: message.into(), help: None }
    }

    pub fn about(mut self, name: &str) -> Self {
        if let Failure::Message { file, .. } = &mut self {
            *file = Some(name.to_owned());
        }
        self
    }

    pub fn help(mut self, advice: impl Into<String>) -> Self {
        if let Failure::Message { help, .. } = &mut self {
            *help = Some(advice.into());
        }
        self
    }

    pub fn report(&self) -> Status {
        let Failure::Message { code, message, help, .. } = self else { return Status::Success };
        let (red, bold) = (AnsiColor::BrightRed.on_default().bold(), Style::new().bold());
        say(&format!("{red}error[{code}]{red:#}{bold}: {}{bold:#}", printable(message)));
        if let Some(help) = help {
            say(&format!("  = {bold}help{bold:#}: {}", printable(help)));
        }
        Status::Usage
    }
}

/// Standard output, for any bytes. Windows' console refuses those that are not UTF-8, so it is shown U+FFFD.
pub(super) struct Output;

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut output = io::stdout().lock();
        if cfg!(windows) && output.is_terminal() {
            return output.write_all(String::from_utf8_lossy(bytes).as_bytes()).map(|()| bytes.len());
        }
        output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

pub(super) fn print(bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
    Output.write_all(bytes.as_ref()).and_then(|()| Output.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::new("unwritable-file", format!("cannot write the output: {}", reason(&error))),
    })
}

/// Writes a line to standard error, in colour if that suits it. If even that fails, nothing can be done.
pub(super) fn say(line: &str) {
    let _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
}

pub(super) fn show(diagnostic: &Diagnostic) {
    say(&format!("{}\n", diagnostic.render(true)));
}

pub(super) fn show_all(diagnostics: &Diagnostics) {
    diagnostics.iter().for_each(show);
    if diagnostics.omitted() > 0 {
        say(&format!("... and {} more, not shown\n", diagnostics.omitted()));
    }
}
