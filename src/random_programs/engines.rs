//! The engines agree in their whole state, at any step limit.

use super::{Sample, samples};
use crate::engine::{Pacing, Runner};
use crate::{Engine, Outcome, Run, RunOptions};

/// Compiles from the thinnest of profiles, so that its assumptions often fail.
const HASTY: Pacing = Pacing { round: 400, rest: 7, compile_base: 120, compile_each: 0 };

fn start(sample: &Sample, engine: Engine) -> Run {
    let mut run = sample.program.start(&RunOptions { engine, ..RunOptions::default() });
    if engine == Engine::Auto {
        run.runner = Runner::new(sample.program.ir.clone(), engine, 0).paced(HASTY);
    }
    run.give_input(&sample.input);
    run.end_input();
    run
}

fn assert_same(expected: &Run, found: &Run, context: &str) {
    let summary = |run: &Run| {
        let state = &run.runner.state;
        let registers: Vec<i64> =
            (0..run.program.ir.registers.len()).map(|index| state.registers[crate::ir::Reg::new(index)]).collect();
        (run.stop.clone(), state.steps, state.pc, state.strayed_from, registers, run.streams.output.clone())
    };
    assert_eq!(summary(expected), summary(found), "{context}");
    assert!(expected.runner.state.memory == found.runner.state.memory, "memory differs: {context}");
}

fn engines_agree(machine: &'static str) {
    let (mut steps, mut native_steps) = (0, [0; 2]);
    for mut sample in samples(machine, 120) {
        let mut reference = start(&sample, Engine::Interpreter);
        let mut others = [Engine::Native, Engine::Auto, Engine::Interpreter].map(|engine| start(&sample, engine));
        for _ in 0..6 {
            let most = if sample.rng.bool() { 40 } else { 2000 };
            let slice = sample.rng.u64(1..most);
            // One step at a time, the interpreter takes none of its own short cuts.
            let outcome = (0..slice).map(|_| reference.advance(|runner, streams| runner.step(streams, &mut ()))).last();
            for (run, engine) in others.iter_mut().zip(["native", "auto", "interpreter"]) {
                run.step(slice);
                assert_same(&reference, run, &format!("{engine} on {}", sample.description));
            }
            if outcome != Some(Outcome::Paused) {
                break;
            }
        }
        steps += reference.steps();
        for (total, run) in native_steps.iter_mut().zip(&others) {
            *total += run.runner.statistics().native_steps;
        }
    }
    // Otherwise the test would pass with native code that never ran.
    assert!(native_steps.iter().all(|&native| native > steps / 5), "{native_steps:?} of {steps} steps were native");
}

macro_rules! on_each {
    ($($test:ident: $machine:literal,)*) => {$(
        #[test]
        fn $test() {
            engines_agree($machine);
        }
    )*};
}

on_each! {
    dism: "dism",
    tm_louden: "tm-louden",
    tm_3_0: "tm-3.0",
    tm_3_5: "tm-3.5",
    tm_4_6: "tm-4.6",
    sim: "sim",
    sim2: "sim2",
    sim3: "sim3",
    sim4: "sim4",
    dvm: "dvm",
    c_2013: "c-2013",
    c_2022: "c-2022",
}
