//! `chalkvm run`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::files;
use super::json::{self, Finding, RunReport};
use super::keyboard::{self, Reader};
use super::load::LoadArguments;
use super::report::{self, Failure, Status};
use crate::engine::Tracer;
use crate::ir::Stop;
use crate::{Diagnostic, Engine, Outcome, Run, RunOptions, source};

/// Run a program
#[derive(clap::Args, Default)]
#[command(after_help = "\
Examples:
  chalkvm run gcd.tm                        Type the input as the program asks for it
  echo 1071 462 | chalkvm run gcd.tm        Pipe the input in
  ./mycompiler t.dj | chalkvm run -m dism - Read the program from a pipe
  chalkvm run --trace --max-steps 50 a.sim  Watch the first 50 steps

Standard output carries the program's output and nothing else.")]
pub(super) struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,

    #[command(flatten)]
    load: LoadArguments,

    /// The program's input [default: standard input]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Stop after this many instructions
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,

    /// Stop if the program prints more than this [default: none; 64 MiB with --json]
    #[arg(long, value_name = "BYTES")]
    max_output: Option<u64>,

    /// How to execute; the result is the same on each
    #[arg(long, value_enum, default_value_t = EngineName::Auto)]
    engine: EngineName,

    /// The seed of TM's RND
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Show each step, and what it wrote, on standard error
    #[arg(long)]
    trace: bool,

    /// Show the steps and the time taken, on standard error
    #[arg(long)]
    stats: bool,

    /// Print one JSON object, with the output, registers and diagnostics in it
    #[arg(long)]
    json: bool,

    /// The halt code is the exit status, and needs no comment.
    #[arg(skip)]
    exits_with_code: bool,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum EngineName {
    /// Interpret, and compile what proves hot
    #[default]
    Auto,
    /// Never compile
    Interpreter,
    /// Compile from the first step
    Native,
}

/// JSON holds the whole output in memory.
const JSON_OUTPUT_LIMIT: u64 = 64 << 20;

/// Output is written and Ctrl-C is noticed at least this often, in steps and in bytes.
const SLICE_STEPS: u64 = 1 << 23;
const SLICE_BYTES: usize = 1 << 16;

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    match load_and_run(arguments) {
        Err(failure @ Failure::Message { .. }) if arguments.json => {
            json::print(&RunReport::failed(None, &failure)).map(|()| Status::Usage)
        }
        result => result,
    }
}

/// A plain run, as a simulator with no options of its own would make it.
pub(super) fn as_original(file: PathBuf, load: LoadArguments) -> Result<Status, Failure> {
    main(&Arguments { file, load, exits_with_code: true, ..Arguments::default() })
}

fn load_and_run(arguments: &Arguments) -> Result<Status, Failure> {
    let (machine, source) = arguments.load.read(&arguments.file)?;
    let input_path = arguments.input.as_deref().unwrap_or(Path::new("-"));
    let reader = Reader::new(files::open(input_path)?);
    let loaded = machine.load(source, &arguments.load.options());
    let diagnostics = loaded.as_ref().map_or_else(|errors| errors, |program| program.warnings());
    let report = arguments.json.then(|| RunReport::loaded(Some(machine), diagnostics));
    if report.is_none() {
        report::show_all(diagnostics);
    }
    let Ok(program) = loaded else {
        report.as_ref().map_or(Ok(()), json::print)?;
        return Ok(Status::Rejected);
    };

    let mut session = Session::new(program.start(&arguments.options()), arguments, reader, input_path);
    let started = Instant::now();
    let outcome = session.finish()?;
    let seconds = started.elapsed().as_secs_f64();
    match report {
        Some(report) => json::print(&session.fill(report, outcome))?,
        None => session.explain(outcome),
    }
    if arguments.stats {
        show_statistics(&session.run, seconds);
    }
    Ok(match outcome {
        Outcome::Halted(0) => Status::Success,
        // A status has 8 bits, and a failure must not pass for success.
        Outcome::Halted(code) if arguments.exits_with_code => {
            Status::Original(if code as u8 == 0 { 255 } else { code as u8 })
        }
        Outcome::Halted(_) => Status::HaltCode,
        Outcome::Fault => Status::Fault,
        Outcome::StepLimit | Outcome::OutputLimit => Status::Limit,
        Outcome::Paused | Outcome::NeedsInput => Status::Interrupted,
    })
}

impl Arguments {
    fn options(&self) -> RunOptions {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Interpreter => Engine::Interpreter,
            EngineName::Native => Engine::Native,
        };
        let max_output = self.max_output.or(self.json.then_some(JSON_OUTPUT_LIMIT));
        RunOptions { engine, max_steps: self.max_steps, max_output, seed: self.seed }
    }
}

/// A run, joined to the process's streams.
struct Session<'a> {
    run: Run,
    arguments: &'a Arguments,
    reader: Reader,
    input_path: &'a Path,
    interrupt: Arc<AtomicBool>,
    /// The last thing printed was not a line feed.
    is_mid_line: bool,
}

impl<'a> Session<'a> {
    fn new(mut run: Run, arguments: &'a Arguments, reader: Reader, input_path: &'a Path) -> Self {
        let interrupt = keyboard::interrupt_flag();
        run.streams.interrupt = Some(interrupt.clone());
        if !arguments.json {
            run.streams.pause_at_output = SLICE_BYTES;
        }
        if files::is_standard_stream(&arguments.file)
            && files::is_standard_stream(input_path)
            && !io::stdin().is_terminal()
        {
            run.end_input();
        }
        Self { run, arguments, reader, input_path, interrupt, is_mid_line: false }
    }

    /// Runs to the end. An outcome from which the run could go on means that Ctrl-C stopped it.
    fn finish(&mut self) -> Result<Outcome, Failure> {
        loop {
            let outcome = if self.arguments.trace { self.trace_a_little()? } else { self.run.step(SLICE_STEPS) };
            self.write_output()?;
            match outcome {
                _ if self.run.streams.is_interrupted() => return Ok(outcome),
                Outcome::Paused => {}
                Outcome::NeedsInput => self.read_input()?,
                _ => return Ok(outcome),
            }
        }
    }

    /// Stops at each output, so that it appears in its place among the steps.
    fn trace_a_little(&mut self) -> Result<Outcome, Failure> {
        let (mut tracer, mut lines, sources) = (Tracer::default(), String::new(), self.run.program.sources.clone());
        let output_before = self.run.streams.output.len();
        let outcome = loop {
            let outcome = self.run.advance(|runner, streams| {
                let (line, result) = tracer.step(runner, &sources, streams);
                lines.extend(line.map(|line| line + "\n"));
                result
            });
            if outcome != Outcome::Paused || lines.len() >= SLICE_BYTES || self.run.streams.output.len() > output_before
            {
                break outcome;
            }
        };
        if !lines.is_empty() {
            self.end_line();
        }
        io::stderr().write_all(lines.as_bytes()).map_err(|_| Failure::ClosedPipe)?;
        Ok(outcome)
    }

    fn write_output(&mut self) -> Result<(), Failure> {
        let output = &mut self.run.streams.output;
        if let Some(&last) = output.last().filter(|_| !self.arguments.json) {
            self.is_mid_line = last != b'\n';
            report::print(&output)?;
            output.clear();
        }
        Ok(())
    }

    fn read_input(&mut self) -> Result<(), Failure> {
        let is_typed = files::is_standard_stream(self.input_path) && io::stdin().is_terminal();
        if let (true, Some(Stop::NeedsInput(wanted))) = (is_typed, &self.run.stop) {
            let _ = io::stderr().write_all(format!("[{wanted}] ").as_bytes());
        }
        let piece =
            self.reader.next_piece(&self.interrupt).map_err(|error| files::unreadable(self.input_path, &error))?;
        if is_typed {
            self.is_mid_line = piece.as_ref().is_none_or(|piece| !piece.ends_with(b"\n"));
        }
        match piece {
            Some(piece) if piece.is_empty() => self.run.end_input(),
            Some(piece) => self.run.give_input(piece),
            None => {}
        }
        Ok(())
    }

    /// On a terminal, finishes the program's last line, so that what follows starts its own.
    fn end_line(&mut self) {
        if std::mem::take(&mut self.is_mid_line) && io::stdout().is_terminal() && io::stderr().is_terminal() {
            report::say("");
        }
    }

    fn diagnostics(&self, outcome: Outcome) -> Vec<Diagnostic> {
        let mut diagnostics = self.run.diagnostics();
        if matches!(outcome, Outcome::Paused | Outcome::NeedsInput) {
            let interrupted = self.run.here(source::Diagnostic::error("interrupted", "the run was interrupted"));
            diagnostics.push(self.run.program.attach(interrupted));
        }
        diagnostics
    }

    fn explain(&mut self, outcome: Outcome) {
        self.is_mid_line |= self.run.streams.is_interrupted();
        self.end_line();
        self.diagnostics(outcome).iter().for_each(report::show);
        if let Outcome::Halted(code) = outcome
            && code != 0
            && !self.arguments.exits_with_code
        {
            report::show(&self.run.program.attach(
                self.run.here(source::Diagnostic::warning("halt-code", format!("the program halted with code {code}"))),
            ));
        }
    }

    fn fill(&mut self, mut report: RunReport, outcome: Outcome) -> RunReport {
        (report.status, report.halt_code) = match outcome {
            Outcome::Halted(code) => ("halted", Some(code)),
            Outcome::Fault => ("fault", None),
            _ => ("limit", None),
        };
        (report.steps, report.pc) = (self.run.steps(), Some(self.run.pc()));
        report.output = String::from_utf8_lossy(&self.run.take_output()).into_owned();
        report.registers = self.run.registers().map(|(name, value)| (name.to_owned(), value)).collect();
        report.diagnostics.extend(self.diagnostics(outcome).iter().map(Finding::from));
        report
    }
}

fn show_statistics(run: &Run, seconds: f64) {
    let (steps, statistics) = (run.steps(), run.runner.statistics());
    report::say(&format!("machine:      {}", run.program.machine().name()));
    report::say(&format!("steps:        {steps}"));
    report::say(&format!("native steps: {}", statistics.native_steps));
    report::say(&format!(
        "compilations: {} ({} bytes of machine code in use)",
        statistics.compilations, statistics.native_bytes
    ));
    report::say(&format!(
        "time:         {:.3} ms ({:.0} million steps a second)",
        seconds * 1e3,
        steps as f64 / seconds.max(1e-9) / 1e6
    ));
}
