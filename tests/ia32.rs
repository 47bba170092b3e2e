//! No original of DvmAsm can be had, so an outside x86 is the judge: the IA32 image of each random
//! program runs under Unicorn, and must end with the registers and data that our engines end with.

mod common;
#[path = "../src/scaffolding/random_programs/dvm.rs"]
mod generate;

use std::collections::BTreeSet;
use std::path::Path;

use chalkvm::{Engine, LoadOptions, Machine, Outcome, RunOptions, Source};
use common::{Folder, finish};
use serde_json::{Value, json};

const PROGRAMS: u64 = 600;

/// What our engines make of a program: its first `sp`, and its last registers and data.
fn ours(text: &str, engine: Engine) -> (i64, Value) {
    let program = Machine::named("dvm").unwrap().load(Source::new("a.dvm", text), &LoadOptions::default());
    let mut options = RunOptions::default();
    (options.engine, options.max_steps) = (engine, Some(100_000));
    let mut run = program.unwrap_or_else(|errors| panic!("{text}\n{errors}")).start(&options);
    let sp = run.register("sp").unwrap();
    let Outcome::Halted(data) = run.resume() else { panic!("{text}\n{:?}", run.diagnostics()) };
    let words: Vec<i64> =
        (data..).step_by(4).take(generate::DATA_BYTES / 4).map(|address| run.memory(address).unwrap()).collect();
    (sp, json!({"registers": run.registers().map(|(_, value)| value).collect::<Vec<_>>(), "data": words}))
}

#[test]
fn the_images_do_on_an_x86_what_the_programs_do_here() {
    let texts: Vec<String> = (0..PROGRAMS)
        .map(|seed| generate::program(&mut fastrand::Rng::with_seed(seed), 40, false).join("\n"))
        .collect();
    let mut folder = Folder::new();
    let mut jobs = Vec::new();
    for (number, text) in texts.iter().enumerate() {
        folder = folder.and("a.dvm", text);
        folder.run(&format!("asm a.dvm -o {number}.bin")).assert(0, "");
        let (sp, _) = ours(text, Engine::Interpreter);
        jobs.push(json!({"image": format!("{number}.bin"), "sp": sp, "data_bytes": generate::DATA_BYTES}));
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/judges/x86.py");
    let judged = finish(folder.command_for(Path::new("python3"), &[script]), json!(jobs).to_string()).json();
    for (number, text) in texts.iter().enumerate() {
        for engine in [Engine::Interpreter, Engine::Native] {
            assert_eq!(ours(text, engine).1, judged[number], "seed {number} on {engine:?}:\n{text}");
        }
    }

    let used: BTreeSet<&str> = texts.iter().flat_map(|text| text.split_whitespace()).collect();
    let card = folder.run("machines dvm").stdout;
    for row in card.rsplit("\n\n").next().unwrap().lines() {
        assert!(used.contains(&row[..3]), "no program uses {row}");
    }
}
