//! A run joined to the process's streams, with whichever tools watch its steps.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::expect::Expectation;
use super::files;
use super::keyboard::{self, Reader};
use super::report::{self, Failure};
use super::state::PresetArguments;
use crate::engine::Tracer;
use crate::explain::{Explanation, Terms, doubt, explain_outcome, stop_if_endless};
use crate::ir::Stop;
use crate::profiler::Profiler;
use crate::sanitizer::Sanitizer;
use crate::{Diagnostic, Engine, Outcome, Program, Run, RunOptions, Severity, source};

/// Output is written and Ctrl-C is noticed at least this often, in steps and in bytes.
const SLICE_STEPS: u64 = 1 << 23;
const SLICE_BYTES: usize = 1 << 16;

/// A JSON report and a comparison each hold the whole output in memory.
const KEPT_OUTPUT_LIMIT: u64 = 64 << 20;

#[derive(clap::Args, Default)]
pub(super) struct EngineArguments {
    /// How to execute; the result is the same on each
    #[arg(long, value_enum, default_value_t = EngineName::Auto)]
    engine: EngineName,

    /// The seed of TM's RND
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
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

impl EngineArguments {
    pub fn options(&self) -> RunOptions {
        let engine = [Engine::Auto, Engine::Interpreter, Engine::Native][self.engine as usize];
        RunOptions { engine, seed: self.seed, ..RunOptions::default() }
    }
}

#[derive(clap::Args, Default)]
pub(super) struct RunArguments {
    /// The program's input [default: standard input]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Stop after this many instructions
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,

    /// Stop if the program prints more than this [default: none; 64 MiB with --json or --expect]
    #[arg(long, value_name = "BYTES")]
    max_output: Option<u64>,

    #[command(flatten)]
    pub presets: PresetArguments,

    #[command(flatten)]
    engine: EngineArguments,
}

impl RunArguments {
    pub fn input_path(&self) -> &Path {
        self.input.as_deref().unwrap_or(Path::new("-"))
    }

    pub fn open_input(&self) -> Result<Reader, Failure> {
        files::open(self.input_path()).map(Reader::new)
    }
}

#[derive(Default)]
pub(super) struct Tools {
    pub tracer: Option<Tracer>,
    pub sanitizer: Option<Sanitizer>,
    pub profiler: Option<Profiler>,
    pub expectation: Option<Expectation>,
    /// The output is kept for a report, and not printed.
    pub keeps_output: bool,
    /// The output goes to standard error.
    pub prints_aside: bool,
}

pub(super) struct Session<'a> {
    pub run: Run,
    pub tools: Tools,
    reader: Reader,
    input_path: &'a Path,
    interrupt: Arc<AtomicBool>,
    /// The last thing printed was not a line feed.
    is_mid_line: bool,
    wrong_output: Option<(source::Diagnostic, Explanation)>,
}

impl<'a> Session<'a> {
    pub fn new(
        program: &Program,
        program_path: &Path,
        arguments: &'a RunArguments,
        reader: Reader,
        tools: Tools,
    ) -> Self {
        let max_output =
            arguments.max_output.or((tools.keeps_output || tools.expectation.is_some()).then_some(KEPT_OUTPUT_LIMIT));
        let mut run =
            program.start(&RunOptions { max_steps: arguments.max_steps, max_output, ..arguments.engine.options() });
        let (interrupt, input_path) = (keyboard::interrupt_flag(), arguments.input_path());
        run.streams.interrupt = Some(interrupt.clone());
        if !tools.keeps_output {
            run.streams.pause_at_output = SLICE_BYTES;
        }
        if files::is_standard_stream(program_path)
            && files::is_standard_stream(input_path)
            && !io::stdin().is_terminal()
        {
            run.end_input();
        }
        Self { run, tools, reader, input_path, interrupt, is_mid_line: false, wrong_output: None }
    }

    /// Runs to the end. An outcome from which the run could go on means that Ctrl-C stopped it. Output that was not
    /// expected counts as a fault.
    pub fn finish(&mut self) -> Result<Outcome, Failure> {
        let outcome = self.run_until_stopped()?;
        self.wrong_output = self.tools.expectation.as_ref().and_then(|expected| expected.verdict(&self.run, outcome));
        Ok(if self.wrong_output.is_some() { Outcome::Fault } else { outcome })
    }

    fn run_until_stopped(&mut self) -> Result<Outcome, Failure> {
        let is_watched = self.tools.tracer.is_some() || self.tools.sanitizer.is_some() || self.tools.profiler.is_some();
        // A watched step is slow, so it is worth asking now and then whether the rest can be skipped.
        let mut next_look = if self.tools.sanitizer.is_some() && self.tools.tracer.is_none() { 0 } else { u64::MAX };
        loop {
            let seen = self.run.streams.output.len();
            if self.tools.expectation.is_some() {
                self.run.streams.pause_at_output = seen + 1;
            }
            let outcome = if is_watched { self.watch_a_little()? } else { self.run.step(SLICE_STEPS) };
            self.tools.expectation.iter_mut().for_each(|expected| expected.follow(&self.run.streams.output[seen..]));
            self.write_output()?;
            match outcome {
                _ if self.tools.expectation.as_ref().is_some_and(Expectation::has_wrong_value) => return Ok(outcome),
                _ if self.run.streams.is_interrupted() => {
                    self.is_mid_line = true;
                    return Ok(outcome);
                }
                Outcome::Paused if self.run.steps() >= next_look => {
                    next_look = self.run.steps().saturating_mul(2);
                    stop_if_endless(&mut self.run);
                }
                Outcome::Paused => {}
                Outcome::NeedsInput => self.read_input()?,
                _ => return Ok(outcome),
            }
        }
    }

    /// A trace stops at each output, so that it appears in its place among the steps.
    fn watch_a_little(&mut self) -> Result<Outcome, Failure> {
        let (sources, output_before) = (self.run.program.sources.clone(), self.run.streams.output.len());
        let Tools { tracer, sanitizer, profiler, expectation, .. } = &mut self.tools;
        let stops_at_output = tracer.is_some() || expectation.is_some();
        let (mut lines, mut outcome) = (String::new(), Outcome::Paused);
        for _ in 0..SLICE_STEPS / 32 {
            outcome = self.run.advance(|runner, streams| {
                tracer.iter_mut().for_each(|tracer| tracer.before_step(runner, &sources));
                sanitizer.iter_mut().for_each(|sanitizer| sanitizer.before_step(&runner.state));
                profiler.iter_mut().for_each(|profiler| profiler.before_step(&runner.state));
                let result = runner.step(streams, &mut (&mut *tracer, &mut *sanitizer));
                if let Ok(()) | Err(Stop::Halted { .. }) = result {
                    tracer.iter().for_each(|tracer| lines += &tracer.line(runner, result.is_err()));
                    sanitizer
                        .iter_mut()
                        .filter(|_| result.is_ok())
                        .for_each(|sanitizer| sanitizer.after_step(&runner.state));
                    profiler.iter_mut().for_each(|profiler| profiler.after_step(&runner.state, result.is_err()));
                }
                result
            });
            let printed = self.run.streams.output.len() - output_before;
            if outcome != Outcome::Paused || lines.len() + printed >= SLICE_BYTES || stops_at_output && printed > 0 {
                break;
            }
        }
        if !lines.is_empty() {
            self.end_line();
        }
        io::stderr().write_all(lines.as_bytes()).map(|()| outcome).map_err(|_| Failure::ClosedPipe)
    }

    fn write_output(&mut self) -> Result<(), Failure> {
        let output = &mut self.run.streams.output;
        if let Some(&last) = output.last().filter(|_| !self.tools.keeps_output) {
            self.is_mid_line = last != b'\n';
            if self.tools.prints_aside {
                io::stderr().write_all(output).map_err(|_| Failure::ClosedPipe)
            } else {
                report::print(&output)
            }?;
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

    /// Writes to standard error all that there is to say of the run.
    pub fn describe(&mut self, outcome: Outcome) {
        self.end_line();
        self.diagnostics(outcome).0.iter().for_each(report::show);
        match doubt(&self.run) {
            Some(doubt) if doubt.is_close => {
                let warning = source::Diagnostic::warning("dialect-guess", format!("this {}", doubt.message));
                let warning = warning.help("name your course's dialect with `--machine` or CHALKVM_MACHINE");
                report::show(&self.run.program.attach(warning));
            }
            Some(doubt) => report::say(&format!("note: {} (`--machine` chooses)", doubt.message)),
            None => {}
        }
    }

    /// The sanitizer's findings and the run's own, the last with its explanation added.
    pub fn diagnostics(&mut self, outcome: Outcome) -> (Vec<Diagnostic>, Option<Explanation>) {
        let program = &self.run.program;
        let findings =
            self.tools.sanitizer.iter().flat_map(Sanitizer::findings).map(|finding| program.attach(finding.clone()));
        let mut diagnostics: Vec<Diagnostic> = findings.chain(self.run.diagnostics()).collect();
        if let Some((error, explanation)) = self.wrong_output.take() {
            diagnostics.retain(|earlier| earlier.severity() != Severity::Error);
            diagnostics.push(program.attach(error));
            return (diagnostics, Some(explanation));
        }
        if matches!(outcome, Outcome::Paused | Outcome::NeedsInput) {
            diagnostics.push(
                program.attach(self.run.here(source::Diagnostic::error("interrupted", "the run was interrupted"))),
            );
        }
        let terms = self.tools.expectation.as_ref().map_or(Terms::thorough(None), Expectation::terms);
        let explanation = explain_outcome(&self.run, outcome, terms);
        if let (Some(last), Some(explanation)) = (diagnostics.last_mut(), &explanation) {
            last.data = explanation.add_to(last.data.clone(), program);
        }
        (diagnostics, explanation)
    }
}
