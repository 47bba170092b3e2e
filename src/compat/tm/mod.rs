//! `tm [FILE]`: the command interpreter of each dialect.

mod commands;
mod display;
mod execute;
mod history;
mod options;
mod streams;

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::sync::Arc;

use self::history::History;
pub(crate) use self::options::is_option;
use self::streams::Streams;
use super::{Exit, Terminal};
use crate::engine::{Engine, Runner};
use crate::ir::{MemoryLayout, Program};
use crate::machines::tm::Model;
use crate::machines::tm::original::{self, Line, Version};
use crate::source::File;

struct Tm<'t, 'a> {
    model: Model,
    version: Version,
    /// The size of data memory, and unless the model says otherwise, of instruction memory.
    words: u32,
    streams: Streams<'t, 'a>,
    runner: Runner,
    lines: BTreeMap<i32, Line>,
    /// By address, each word of `.DATA` or `.SDATA` that `c` has not yet erased, and whether it is a character.
    data: BTreeMap<i32, bool>,
    history: History,
    /// The name that `l` last tried.
    file_name: String,
    is_tracing: bool,
    is_counting: bool,
    /// The most steps for one `g`, or 0 for any number.
    step_limit: u64,
    /// The most steps for the whole session, past which it ends. A grader sets this.
    steps_allowed: u64,
    breakpoint: Option<i32>,
    /// The run has just stopped at the breakpoint, so the next attempt passes it.
    is_at_breakpoint: bool,
    /// Instructions executed since the last load or clear.
    executed: u64,
    /// The location of the last instruction executed.
    last_pc: i32,
    listing: Window,
    dump: Window,
}

/// Where a listing or a dump goes on from when it is not told.
#[derive(Clone, Copy, Default)]
struct Window {
    start: i64,
    count: i64,
    is_downward: bool,
}

/// The status with which a session ends when it has used up its `steps_allowed`.
pub(crate) const OUT_OF_STEPS: Exit = Exit(4);

/// `memory` is the size of each memory, in place of the original's.
pub(crate) fn main(
    model: Model,
    memory: Option<u32>,
    arguments: &[String],
    terminal: &mut Terminal,
    steps_allowed: u64,
) -> Exit {
    let (version, words) = (Version::of(model), memory.unwrap_or(model.memory_words()));
    let empty = original::load(model, words, &File::decode("", &[]));
    let mut tm = Tm {
        model,
        version,
        words,
        streams: Streams::new(version, terminal),
        runner: Runner::new(Arc::new(empty.program), Engine::Auto, 0),
        lines: BTreeMap::new(),
        data: BTreeMap::new(),
        history: History::default(),
        file_name: String::new(),
        is_tracing: false,
        is_counting: false,
        step_limit: match version {
            Version::Louden => 0,
            Version::V2_7 => 20_000,
            _ => 50_000,
        },
        steps_allowed,
        breakpoint: None,
        is_at_breakpoint: false,
        executed: 0,
        last_pc: 0,
        listing: Window::default(),
        dump: Window::default(),
    };
    let Err(exit) = tm.start(arguments).and_then(|()| tm.obey_commands());
    terminal.flush().err().unwrap_or(exit)
}

pub(crate) fn with_extension(name: &str) -> String {
    if name.contains('.') { name.to_owned() } else { format!("{name}.tm") }
}

impl Tm<'_, '_> {
    fn print(&mut self, text: impl AsRef<[u8]>) {
        self.streams.terminal.print(text);
    }

    fn end(&mut self, status: u8, message: impl AsRef<[u8]>) -> Exit {
        self.streams.terminal.end(status, message)
    }

    fn start(&mut self, arguments: &[String]) -> Result<(), Exit> {
        match (self.version, arguments) {
            (Version::Louden, [name]) => self.load(name)?,
            (Version::Louden, _) => return Err(self.end(1, "usage: tm <filename>\n")),
            (Version::V2_7, _) => return self.start_with_options(arguments),
            _ => {}
        }
        self.print(self.banner());
        match (self.version, arguments) {
            (Version::V3_0 | Version::V3_5 | Version::V4_6, [name]) => self.load(name),
            _ => Ok(()),
        }
    }

    fn load(&mut self, name: &str) -> Result<(), Exit> {
        self.file_name = with_extension(name);
        let name = self.file_name.clone();
        let file = match self.streams.terminal.file(&name) {
            Ok(file) => file,
            Err(error) => {
                let problem =
                    if error.kind() == ErrorKind::FileTooLarge { "is over the limit of 64 MiB" } else { "not found" };
                let heading = ["", "ERROR: ", "ERROR: ", "ERROR: ", "ERROR(readInstructions): "][self.version as usize];
                self.print(format!("{heading}file '{name}' {problem}\n"));
                return if self.version == Version::Louden { Err(Exit(1)) } else { Ok(()) };
            }
        };
        if self.version != Version::Louden {
            self.print(format!("Loading file: {name}\n"));
        }
        let loaded = original::load(self.model, self.words, &file);
        self.data = (1..).zip(loaded.data).collect();
        (self.lines, self.breakpoint) = (loaded.lines, None);
        self.reset(Arc::new(loaded.program));
        let Some(refusal) = loaded.refusal else { return Ok(()) };
        self.print(refusal.message);
        self.streams.terminal.explain(&refusal.explanation, &file);
        if refusal.is_fatal { Err(Exit(1)) } else { Ok(()) }
    }

    /// As the original does, this erases the literals, which only loading brings back.
    fn clear(&mut self) {
        let mut program = self.runner.program.clone();
        // Words of `.DATA` stay, unless the program has stored to them.
        if !self.data.is_empty() {
            let writers = self.history.writers(&program);
            self.data.retain(|address, _| !writers.contains_key(address));
            let initial = &mut Arc::make_mut(&mut program).memory.initial;
            initial.retain(|(address, _)| *address == 0 || self.data.contains_key(address));
        }
        if !program.memory.read_only.is_empty() {
            let mut memory = MemoryLayout::words(program.word, program.memory.cells);
            memory.initial.extend((self.version != Version::V4_6).then_some((0, i64::from(memory.cells) - 1)));
            program = Arc::new(Program { memory, ..Program::clone(&program) });
        }
        self.reset(program);
        self.last_pc = 0;
    }

    fn reset(&mut self, program: Arc<Program>) {
        self.runner = Runner::new(program, Engine::Auto, 0);
        self.history = History::default();
        (self.executed, self.streams.outputs) = (0, 0);
        (self.listing, self.dump) = (Window::default(), Window::default());
    }
}
