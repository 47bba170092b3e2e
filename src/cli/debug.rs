//! `chalkvm debug`: the terminal round the debugger's console.

use std::cell::Cell;
use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Context, Editor};

use super::load::LoadArguments;
use super::report::{self, Failure, Status};
use super::session::EngineArguments;
use super::state::PresetArguments;
use super::{files, keyboard};
use crate::compat::Terminal;
use crate::debugger::{COMMANDS, Console, Debugger, Reply};
use crate::source::printable;

/// Debug a program, forwards and backwards
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm debug sort.tm --input sort.in
  printf 'continue\\nwhy r3\\n' | chalkvm debug sort.tm

The commands are gdb's, with `back`, `goto` and `why`. Type `help` for the list.")]
pub(super) struct Arguments {
    /// The program
    file: PathBuf,

    #[command(flatten)]
    load: LoadArguments,

    /// The program's input [default: asked for when it is needed]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,

    #[command(flatten)]
    presets: PresetArguments,

    #[command(flatten)]
    engine: EngineArguments,

    /// Obey this command first; may be given several times
    #[arg(short = 'x', long = "execute", value_name = "COMMAND")]
    commands: Vec<String>,
}

const MOST_INPUT_BYTES: u64 = 256 << 20;

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let Some(program) = arguments.load.load(&arguments.file)? else { return Ok(Status::Rejected) };
    let mut debugger = Debugger::new(arguments.presets.apply(program)?, &arguments.engine.options());
    if let Some(path) = &arguments.input {
        let mut bytes = Vec::new();
        files::open(path)?
            .take(MOST_INPUT_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| files::unreadable(path, &error))?;
        if bytes.len() as u64 > MOST_INPUT_BYTES {
            return Err(files::unreadable(path, &io::Error::other("it is over the debugger's limit of 256 MiB")));
        }
        debugger.timeline.streams.input.feed(&bytes, true);
    }
    let (interrupt, is_mid_line) = (keyboard::interrupt_flag(), Rc::new(Cell::new(false)));
    let (flag, stop) = (is_mid_line.clone(), interrupt.clone());
    debugger.timeline.streams.interrupt = Some(interrupt.clone());
    debugger.timeline.sink = Box::new(move |output| {
        flag.set(!output.ends_with(b"\n"));
        stop.fetch_or(report::print(output).is_err(), Ordering::Relaxed);
    });
    let show = |reply: &Reply| {
        report::print(format!("{}{}", if is_mid_line.take() { "\n" } else { "" }, reply.text))?;
        reply.error.iter().for_each(|error| report::say(&format!("error: {}", printable(error))));
        Ok::<_, Failure>(())
    };

    let mut console = Console::new(debugger);
    console.has_colour = anstream::stdout().current_choice() != anstream::ColorChoice::Never;
    show(&console.greeting())?;
    let (mut input, mut unused, no_files) = (io::stdin(), io::sink(), |_: &str| Err(io::ErrorKind::NotFound.into()));
    let mut piped = Terminal::new(&mut input, &mut unused, &no_files);
    let mut editor = io::stdin().is_terminal().then(Editor::<Vocabulary, FileHistory>::new).and_then(Result::ok);
    let mut given = arguments.commands.iter().cloned();
    loop {
        let line = given.next().or_else(|| match &mut editor {
            Some(editor) => read_command(editor, &console),
            // In a script, an empty line is only a gap.
            None => std::iter::from_fn(|| piped.line())
                .map(|line| String::from_utf8_lossy(&line).into_owned())
                .find(|line| !line.trim().is_empty()),
        });
        let Some(mut line) = line else { return Ok(Status::Success) };
        let reply = loop {
            interrupt.store(false, Ordering::Relaxed);
            let reply = console.obey(&line);
            let (Some(wanted), Some(editor)) = (reply.wants_input, &mut editor) else { break reply };
            show(&Reply::default())?;
            let input = &mut console.debugger.timeline.streams.input;
            match editor.readline(&format!("[{wanted}] ")) {
                Ok(typed) => input.feed(format!("{typed}\n").as_bytes(), false),
                Err(ReadlineError::Eof) => input.feed(&[], true),
                Err(_) => break reply,
            }
            line = console.resumption(&line);
        };
        show(&reply)?;
        if reply.quits {
            return Ok(Status::Success);
        }
    }
}

fn read_command(editor: &mut Editor<Vocabulary, FileHistory>, console: &Console) -> Option<String> {
    editor.set_helper(Some(Vocabulary(console.vocabulary())));
    loop {
        match editor.readline("(chalkvm) ") {
            Ok(line) => return editor.add_history_entry(&line).ok().map(|_| line),
            Err(ReadlineError::Interrupted) => {}
            Err(_) => return None,
        }
    }
}

/// Completes a command's name, or else one of these words.
struct Vocabulary(Vec<String>);

impl Completer for Vocabulary {
    type Candidate = String;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let is_first = !line[..position].trim_start().contains(' ');
        let start = line[..position]
            .trim_end_matches(|last: char| {
                last.is_ascii_alphanumeric() || "_#".contains(last) || is_first && last == '-'
            })
            .len();
        let words: Vec<&str> = if is_first {
            COMMANDS.iter().map(|command| command.name).collect()
        } else {
            self.0.iter().map(String::as_str).collect()
        };
        Ok((
            start,
            words.into_iter().filter(|word| word.starts_with(&line[start..position])).map(str::to_owned).collect(),
        ))
    }
}

impl rustyline::hint::Hinter for Vocabulary {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Vocabulary {}
impl rustyline::validate::Validator for Vocabulary {}
impl rustyline::Helper for Vocabulary {}
