//! `chalkvm profile`

use serde_json::json;

use super::load::ProgramArguments;
use super::output::{ReportArguments, ReportFormat};
use super::report::{Failure, Status};
use super::session::{RunArguments, Session, Tools};
use super::{files, json};
use crate::profiler::{Profiler, annotated_source, flame_graph, lcov};

/// Show where a run's steps went, and what never ran
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm profile sort.c- --input sort.in
  chalkvm profile sort.tm --format svg -o sort.svg
  chalkvm profile sort.dism --format lcov -o lcov.info

The program's own output goes to standard error, unless the report goes to a file.")]
pub(super) struct Arguments {
    #[command(flatten)]
    program: ProgramArguments,

    #[command(flatten)]
    run: RunArguments,

    #[command(flatten)]
    report: ReportArguments<Format>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The routines, and the source with each line's steps
    Text,
    Json,
    /// For coverage tools
    Lcov,
    /// A flame graph
    #[value(alias = "flamegraph", alias = "flame")]
    Svg,
}

impl ReportFormat for Format {
    const TEXT: Self = Format::Text;
    const JSON: Self = Format::Json;
    const EXTENSIONS: &[(&str, Self)] = &[("info", Format::Lcov), ("lcov", Format::Lcov), ("svg", Format::Svg)];
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let reader = arguments.run.open_input()?;
    let Some(program) = arguments.program.load.load(&arguments.program.file)? else { return Ok(Status::Rejected) };
    let program = arguments.run.presets.apply(program)?;
    let output = arguments.report.output.path();
    if output.is_file() && crate::disk::is_same_file(output, arguments.run.input_path()) {
        return Err(Failure::new("unwritable-file", format!("cannot write `{}`: it is the input", output.display())));
    }
    let tools = Tools {
        profiler: Some(Profiler::new(program.clone())),
        prints_aside: files::is_standard_stream(output),
        ..Tools::default()
    };
    let mut session = Session::new(&program, &arguments.program.file, &arguments.run, reader, tools);
    let outcome = session.finish()?;
    session.describe(outcome);

    let Some(profiler) = &session.tools.profiler else { return Ok(Status::of(outcome)) };
    let text = match arguments.report.format() {
        Format::Text => annotated_source(profiler),
        Format::Json => as_json(profiler, json::status(outcome)),
        Format::Lcov => lcov(profiler),
        Format::Svg => flame_graph(profiler),
    };
    files::write_result(output, text.as_bytes(), &arguments.program.file)?;
    Ok(Status::of(outcome))
}

fn as_json(profiler: &Profiler, status: &str) -> String {
    let routine = |routine: &crate::profiler::Routine| json!({"name": routine.name, "address": routine.entry, "calls": routine.calls, "steps": routine.own_steps, "total_steps": routine.total_steps});
    let functions: Vec<_> = profiler.routines().iter().map(routine).collect();
    let lines: Vec<_> = profiler
        .lines()
        .iter()
        .map(|((file, number), line)| json!({"file": file, "line": number, "steps": line.steps, "runs": line.runs}))
        .collect();
    let machine = profiler.program.machine().name();
    json!({"version": json::VERSION, "machine": machine, "status": status, "steps": profiler.steps(), "functions": functions, "lines": lines}).to_string() + "\n"
}
