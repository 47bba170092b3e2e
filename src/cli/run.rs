//! `chalkvm run`

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;

use super::expect::Expectation;
use super::files::is_standard_stream;
use super::json::{self, Finding, RunReport};
use super::load::{LoadArguments, ProgramArguments};
use super::report::{self, Failure, Status};
use super::session::{RunArguments, Session, Tools};
use super::state::{self, Changes};
use super::watch;
use crate::engine::Tracer;
use crate::explain::doubt;
use crate::sanitizer::{Sanitizer, Strictness};
use crate::{Outcome, Run, source};

/// Run a program
#[derive(clap::Args, Default)]
#[command(after_help = "\
Examples:
  chalkvm run gcd.tm                        Type the input as the program asks for it
  echo 1071 462 | chalkvm run gcd.tm        Pipe the input in
  ./mycompiler t.dj | chalkvm run -m dism - Read the program from a pipe
  chalkvm run --expect t.expected t.tm      Find where the output first goes wrong
  chalkvm run --trace --max-steps 50 a.sim  Watch the first 50 steps
  chalkvm run --set 10=7 --state a.sim1     Put 7 in word 10, and see what the run changes

Standard output carries the program's output and nothing else.")]
pub(super) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    run: RunArguments,

    /// Stop at the first value that differs from the output in this file, and explain it
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,

    /// Show each step, and what it wrote, on standard error
    #[arg(long)]
    trace: bool,

    /// Show the registers and the words that changed [default: at a terminal, if the machine cannot print]
    #[arg(long)]
    state: bool,

    /// Show the steps and the time taken, on standard error
    #[arg(long)]
    stats: bool,

    /// Warn of values never set, pointers not restored, and returns to the wrong place
    #[arg(long, value_enum, value_name = "HOW", num_args = 0..=1, require_equals = true, default_missing_value = "strict")]
    sanitize: Option<Sanitizing>,

    /// Print one JSON object, with the output, registers and diagnostics in it
    #[arg(long)]
    json: bool,

    /// Run again whenever the program or its input is saved
    #[arg(long)]
    watch: bool,

    /// The halt code is the exit status, and needs no comment.
    #[arg(skip)]
    exits_with_code: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Sanitizing {
    /// Also warn where a program relies on the 0 that its machine starts with [the default]
    Strict,
    /// Accept whatever the machine promises
    Lenient,
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    if arguments.watch {
        return watch::program(&arguments.program, arguments.run.input_path(), arguments.expect.as_deref());
    }
    match load_and_run(arguments) {
        Err(failure @ Failure::Message { .. }) if arguments.json => {
            json::print(&RunReport::failed(None, &failure)).map(|()| Status::Usage)
        }
        result => result,
    }
}

/// A plain run, as a simulator with no options of its own would make it.
pub(super) fn as_original(file: PathBuf, load: LoadArguments) -> Result<Status, Failure> {
    main(&Arguments { program: ProgramArguments { file, load }, exits_with_code: true, ..Arguments::default() })
}

fn load_and_run(arguments: &Arguments) -> Result<Status, Failure> {
    if arguments.expect.as_deref().is_some_and(is_standard_stream) {
        return Err(Failure::new("usage", "`--expect` needs a file, since standard input is the program's"));
    }
    let expectation = arguments.expect.as_deref().map(Expectation::read).transpose()?;
    let (machine, source) = arguments.program.load.read(&arguments.program.file)?;
    let reader = arguments.run.open_input()?;
    let loaded = machine.load(source, &arguments.program.load.options());
    let diagnostics = loaded.as_ref().map_or_else(|errors| errors, |program| program.warnings());
    let report = arguments.json.then(|| RunReport::loaded(Some(machine), diagnostics));
    if report.is_none() {
        report::show_all(diagnostics);
    }
    let Ok(program) = loaded else {
        report.as_ref().map_or(Ok(()), json::print)?;
        return Ok(Status::Rejected);
    };
    let program = arguments.run.presets.apply(program)?;

    let strictness = arguments.sanitize.map(|how| [Strictness::Strict, Strictness::Lenient][how as usize]);
    let sanitizer = strictness.map(|strictness| Sanitizer::new(program.ir.clone(), strictness));
    let tracer = arguments.trace.then(Tracer::default);
    let tools = Tools { tracer, sanitizer, expectation, keeps_output: arguments.json, ..Tools::default() };
    let mut session = Session::new(&program, &arguments.program.file, &arguments.run, reader, tools);
    let started = Instant::now();
    let outcome = session.finish()?;
    let seconds = started.elapsed().as_secs_f64();
    match report {
        Some(mut report) => {
            report.state = arguments.state.then(|| Changes::for_json(&session.run));
            json::print(&filled(report, &mut session, outcome))?
        }
        None => describe(&mut session, outcome, arguments),
    }
    if arguments.stats {
        show_statistics(&session.run, seconds);
    }
    Ok(match outcome {
        // A status has 8 bits, and a failure must not pass for success.
        Outcome::Halted(code) if arguments.exits_with_code && code != 0 => {
            Status::Original(if code as u8 == 0 { 255 } else { code as u8 })
        }
        _ => Status::of(outcome),
    })
}

fn describe(session: &mut Session, outcome: Outcome, arguments: &Arguments) {
    session.describe(outcome);
    if let Outcome::Halted(code) = outcome
        && code != 0
        && !arguments.exits_with_code
    {
        let warning = source::Diagnostic::warning("halt-code", format!("the program halted with code {code}"));
        report::show(&session.run.program.attach(session.run.here(warning)));
    }
    if arguments.state || io::stderr().is_terminal() && !state::can_print(&session.run.program) {
        state::show(&session.run);
    }
}

fn filled(mut report: RunReport, session: &mut Session, outcome: Outcome) -> RunReport {
    let ((diagnostics, explanation), run) = (session.diagnostics(outcome), &mut session.run);
    report.doubt = doubt(run).map(
        |doubt| serde_json::json!({"other_machine": doubt.other, "is_close": doubt.is_close, "message": doubt.message}),
    );
    (report.status, report.halt_code) =
        (json::status(outcome), if let Outcome::Halted(code) = outcome { Some(code) } else { None });
    (report.steps, report.pc) = (run.steps(), Some(run.pc()));
    report.output = String::from_utf8_lossy(&run.take_output()).into_owned();
    report.registers = run.registers().map(|(name, value)| (name.to_owned(), value)).collect();
    report.diagnostics.extend(diagnostics.iter().map(Finding::from));
    report.explanation = explanation.map(|explanation| json::explanation(&explanation, &run.program));
    report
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
