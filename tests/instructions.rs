//! The meaning of every instruction, on every engine. The cases are in `cases/`, in this form:
//!
//! ```text
//! == machine machine: what the case shows
//! the program; " | " stands for a line end, and TM lines without a location are numbered in order
//! -> in 3 4; out "7\n"; r1 = 7; mem 5 = 0; steps 4
//! ```
//!
//! Each `->` line is one run. It must halt with code 0 unless it says `halt N`, `fault CODE` or
//! `rejected CODE`, and must give no warning unless it says `warns CODE`.

mod common;

use std::collections::BTreeSet;

use chalkvm::{Diagnostic, Engine, LoadOptions, Machine, Outcome, RunOptions, Severity, Source};

struct Case {
    title: String,
    machines: Vec<Machine>,
    text: String,
    runs: Vec<String>,
}

fn cases(file: &str) -> Vec<Case> {
    let parse = |block: &str| {
        let (title, body) = block.split_once('\n').unwrap();
        let names = title.split_once(':').unwrap().0.split(' ');
        let machines: Vec<Machine> =
            names.flat_map(|name| Machine::all().filter(move |machine| is_named(*machine, name))).collect();
        let (runs, lines): (Vec<&str>, Vec<&str>) = body.trim_end().lines().partition(|line| line.starts_with("->"));
        let lines = lines.iter().flat_map(|line| line.split(" | "));
        let is_tm = machines[0].name().starts_with("tm");
        let number = |(at, line): (usize, &str)| {
            if is_tm && line.starts_with(char::is_alphabetic) { format!("{at}: {line}\n") } else { format!("{line}\n") }
        };
        assert!(!runs.is_empty(), "{title} has no run");
        let runs = runs.iter().map(|run| run[2..].to_owned()).collect();
        Case { title: title.to_owned(), machines, text: lines.enumerate().map(number).collect(), runs }
    };
    format!("\n{}", common::project_file(&format!("tests/cases/{file}.cases")))
        .split("\n== ")
        .skip(1)
        .map(parse)
        .collect()
}

fn is_named(machine: Machine, name: &str) -> bool {
    match name {
        "tm" => machine.name().starts_with("tm-"),
        "editions" => machine.name().starts_with("dj"),
        "idaho" => machine.name().starts_with("tm-") && !["tm-louden", "tm-2.7"].contains(&machine.name()),
        _ => machine.name() == name,
    }
}

fn unescape(text: &str) -> String {
    text.trim_matches('"').replace("\\n", "\n").replace("\\t", "\t")
}

fn codes<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, severity: Severity) -> BTreeSet<&'a str> {
    diagnostics.into_iter().filter(|diagnostic| diagnostic.severity() == severity).map(Diagnostic::code).collect()
}

fn check(case: &Case, machine: Machine, engine: Engine, expectations: &str) {
    let context = format!("{} ->{expectations} on {machine:?} with {engine:?}", case.title);
    let clauses: Vec<&str> = expectations.split("; ").map(str::trim).filter(|clause| !clause.is_empty()).collect();
    let all = |key: &'static str| clauses.iter().filter_map(move |clause| clause.strip_prefix(key)?.strip_prefix(' '));
    let mut options = LoadOptions::default();
    options.memory = all("memory").next().map(|words| words.parse().unwrap());
    let program = match machine.load(Source::new("case", &case.text), &options) {
        Ok(program) => program,
        Err(errors) => {
            return assert_eq!(codes(errors.iter(), Severity::Error), all("rejected").collect(), "{context}\n{errors}");
        }
    };
    assert_eq!(all("rejected").count(), 0, "{context}");

    let mut options = RunOptions::default();
    (options.engine, options.max_steps) = (engine, Some(1_000_000));
    let mut run = program.start(&options);
    run.give_input(unescape(all("in").next().unwrap_or("")));
    run.end_input();
    let (outcome, diagnostics) = (run.resume(), run.diagnostics());
    let halt = Outcome::Halted(all("halt").next().map_or(0, |code| code.parse().unwrap()));
    assert_eq!(codes(&diagnostics, Severity::Error), all("fault").collect(), "{context}\n{diagnostics:?}");
    assert_eq!(outcome, all("fault").next().map_or(halt, |_| Outcome::Fault), "{context}");
    assert_eq!(
        codes(program.warnings().iter().chain(&diagnostics), Severity::Warning),
        all("warns").collect(),
        "{context}"
    );
    assert_eq!(String::from_utf8_lossy(&run.take_output()), unescape(all("out").next().unwrap_or("")), "{context}");
    for clause in &clauses {
        let number = |text: &str| text.parse::<i64>().unwrap();
        match clause.split(' ').collect::<Vec<_>>()[..] {
            ["in" | "out" | "halt" | "fault" | "warns" | "memory", ..] => {}
            ["steps", steps] => assert_eq!(run.steps() as i64, number(steps), "{context}"),
            ["pc", pc] => assert_eq!(run.pc(), number(pc), "{context}"),
            ["mem", address, "=", value] => {
                assert_eq!(run.memory(number(address)), Some(number(value)), "{clause}: {context}")
            }
            [register, "=", value] => assert_eq!(run.register(register), Some(number(value)), "{clause}: {context}"),
            _ => panic!("{context}: cannot read {clause:?}"),
        }
    }
}

fn check_file(file: &str) {
    for case in &cases(file) {
        for (&machine, expectations) in
            case.machines.iter().flat_map(|machine| case.runs.iter().map(move |run| (machine, run)))
        {
            check(case, machine, Engine::Interpreter, expectations);
            check(case, machine, Engine::Native, expectations);
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn every_instruction_has_a_case() {
    let cases: Vec<Case> = ["dism", "tm", "sim", "decimal", "cminus", "dvm"].into_iter().flat_map(cases).collect();
    let names: BTreeSet<&str> = cases.iter().flat_map(|case| &case.machines).map(|machine| machine.name()).collect();
    for name in names {
        let runnable = cases.iter().filter(|case| {
            case.machines.iter().any(|machine| machine.name() == name) && !case.runs[0].contains("rejected")
        });
        let words: BTreeSet<&str> = runnable.flat_map(|case| case.text.split([' ', '\n', '('])).collect();
        let card = common::Folder::new().run(&format!("machines {name}")).stdout;
        for row in card.rsplit("\n\n").next().unwrap().lines() {
            let mnemonic =
                row.split(' ').find(|word| word.trim_start_matches('.').starts_with(char::is_alphabetic)).unwrap();
            assert!(words.contains(mnemonic), "no case runs {mnemonic} on {name}");
        }
    }
}

#[test]
fn dism() {
    check_file("dism");
}

#[test]
fn tm() {
    check_file("tm");
}

#[test]
fn tiny() {
    check_file("tiny");
}

#[test]
fn dj() {
    check_file("dj");
}

#[test]
fn sim() {
    check_file("sim");
}

#[test]
fn decimal() {
    check_file("decimal");
}

#[test]
fn cminus() {
    check_file("cminus");
}

#[test]
fn dvm() {
    check_file("dvm");
}
