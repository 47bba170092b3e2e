//! Runs one program on every engine, and compares their whole states. The random programs and the fuzzer share it.

use crate::engine::{Pacing, Runner};
use crate::{Engine, Outcome, Program, Run, RunOptions};

const ENGINES: [Engine; 3] = [Engine::Native, Engine::Auto, Engine::Interpreter];
/// Compiles from the thinnest of profiles, so that its assumptions often fail, and fuses ops almost at once.
const HASTY: Pacing = Pacing { round: 800, round_each: 0, rest: 7, rest_each: 0, compile_base: 100, compile_each: 0 };

pub(crate) struct Lockstep {
    pub reference: Run,
    /// In the order of `ENGINES`.
    pub others: [Run; 3],
}

impl Lockstep {
    pub fn new(program: &Program, input: &[u8]) -> Self {
        let start = |engine| start(program, input, engine);
        Self { reference: start(Engine::Interpreter), others: ENGINES.map(start) }
    }

    /// Compares the runs after each slice of so many steps, until they end.
    pub fn assert_agreement(&mut self, slices: impl IntoIterator<Item = u64>, description: &str) {
        for slice in slices {
            // One step at a time, the interpreter takes none of its own short cuts.
            let step = |_| self.reference.advance(|runner, streams| runner.step(streams, &mut ()));
            let outcome = (0..slice).map(step).last();
            for (run, engine) in self.others.iter_mut().zip(ENGINES) {
                run.step(slice);
                assert_same(&self.reference, run, &format!("{engine:?} on {description}"));
            }
            if outcome != Some(Outcome::Paused) {
                break;
            }
        }
    }
}

fn start(program: &Program, input: &[u8], engine: Engine) -> Run {
    let mut run = program.start(&RunOptions { engine, max_output: Some(1 << 24), ..RunOptions::default() });
    if engine != Engine::Native {
        run.runner = Runner::new(program.ir.clone(), engine, 0).paced(engine, HASTY);
    }
    run.give_input(input);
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
