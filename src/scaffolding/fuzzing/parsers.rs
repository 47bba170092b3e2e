//! From a file's bytes to its diagnostics, its listing, a short run and the explanation of how that ended.

use std::hint::black_box;
use std::io;

use super::{Choices, program_and_input, show};
use crate::catalog::Family;
use crate::explain::{Terms, explain_outcome, replay_run};
use crate::languages::View;
use crate::sanitizer::{Sanitizer, Strictness};
use crate::{Engine, LoadOptions, Machine, Outcome, Program, RunOptions, Source};

pub fn dism(bytes: &[u8]) {
    exercise("dism", &["a.dism"], bytes);
}

pub fn tm(bytes: &[u8]) {
    exercise("tm", &["a.tm"], bytes);
}

pub fn sim(bytes: &[u8]) {
    exercise("sim", &["a.sim"], bytes);
}

pub fn decimal(bytes: &[u8]) {
    exercise("decimal", &["a.sim4", "a.sima"], bytes);
}

pub fn dvm(bytes: &[u8]) {
    exercise("dvm", &["a.dvm", "a.tex"], bytes);
}

pub fn cminus(bytes: &[u8]) {
    exercise("cminus", &["a.c-"], bytes);
}

pub fn tiny(bytes: &[u8]) {
    exercise("tiny", &["a.tny"], bytes);
}

pub fn dj(bytes: &[u8]) {
    exercise("dj", &["a.dj"], bytes);
}

fn exercise(family_name: &str, file_names: &[&str], bytes: &[u8]) {
    let (family, mut choices) = (Family::named(family_name).unwrap(), Choices::of(bytes));
    let (text, input) = program_and_input(bytes);
    black_box(Machine::detect(&Source::new("no-extension", text)));
    let (chosen, options) = (choices.among(&Vec::from_iter(Machine::all_of(family))), load_options(&mut choices));
    for name in file_names {
        let source = Source::new(name, text);
        // A guessed dialect of C- words its errors differently from a named one.
        let guessed = (family.members().len() > 1).then(|| Machine::dialect_of(family, &source));
        for machine in guessed.into_iter().chain([chosen]) {
            exercise_machine(machine, &source, &options, input, bytes.len());
        }
    }
}

pub(super) fn exercise_machine(
    machine: Machine,
    source: &Source,
    options: &LoadOptions,
    input: &[u8],
    case_length: usize,
) {
    for view in [View::Tokens, View::Tree, View::Symbols, View::Layout] {
        black_box(machine.view(view, source.clone(), options));
    }
    match machine.load(source.clone(), options) {
        Err(errors) => show(errors.iter()),
        Ok(program) => {
            show(program.warnings().iter());
            list(&program, options, machine.language().is_none() && machine.name() != "dvm");
            run_briefly(&program, input, case_length);
        }
    }
}

fn load_options(choices: &mut Choices) -> LoadOptions {
    let mut options = LoadOptions {
        all_warnings: true,
        bounds_checks: choices.flag(),
        is_classic: choices.flag(),
        memory: choices.among(&[None, None, None, Some(1), Some(300)]),
        ..LoadOptions::default()
    };
    options.read_files_with(|name| match name {
        "loops.tex" => Ok(include_bytes!("../../../examples/dvm/roots/loops.tex").to_vec()),
        "self.tex" => Ok(b"\\insert{self}\n".to_vec()),
        _ => Err(io::ErrorKind::NotFound.into()),
    });
    options
}

fn list(program: &Program, options: &LoadOptions, is_listing_a_program: bool) {
    let (machine, loading) = (program.machine, || options.loading(program.sources.main().clone()));
    let listing = machine.listing(program.sources.main().clone(), options);
    black_box(machine.about().binary.map(|binary| binary(&mut loading())));
    if is_listing_a_program && let Err(errors) = machine.load(Source::new("listing", &listing), options) {
        panic!("the listing does not load on {machine:?}:\n{listing}\n{errors}");
    }
}

fn run_briefly(program: &Program, input: &[u8], case_length: usize) {
    let limits = RunOptions { max_steps: Some(1500), max_output: Some(1 << 14), ..RunOptions::default() };
    let mut run = program.start(&RunOptions { engine: Engine::Interpreter, ..limits });
    run.give_input(input);
    run.end_input();
    let mut sanitizer = Sanitizer::new(program.ir.clone(), Strictness::Strict);
    while sanitizer.watch_step(&mut run) == Outcome::Paused {}
    let outcome = run.step(0);
    let findings = sanitizer.findings().iter().map(|finding| program.attach(finding.clone()));
    let mut diagnostics: Vec<_> = findings.chain(run.diagnostics()).collect();
    // After a limit, a whole explanation looks millions of steps ahead, which is too slow for every case.
    let is_slow = matches!(outcome, Outcome::StepLimit | Outcome::OutputLimit) && !case_length.is_multiple_of(101);
    let terms = Terms::among(30, None);
    let explanation =
        if is_slow { Some(replay_run(&run, false, terms)) } else { explain_outcome(&run, outcome, terms) };
    if let (Some(last), Some(explanation)) = (diagnostics.last_mut(), explanation) {
        last.data = explanation.add_to(last.data.clone(), program);
    }
    show(&diagnostics);
}
