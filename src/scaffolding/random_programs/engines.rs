//! The engines agree in their whole state, at any step limit.

use super::{Sample, hot_loops, samples, samples_by};
use crate::scaffolding::lockstep::Lockstep;

fn engines_agree(samples: impl Iterator<Item = Sample>) {
    let (mut steps, mut native_steps) = (0, [0; 2]);
    for mut sample in samples {
        let mut runs = Lockstep::new(&sample.program, sample.input.as_bytes());
        let slices = (0..6).map(|_| {
            let most = if sample.rng.bool() { 40 } else { 2000 };
            sample.rng.u64(1..most)
        });
        runs.assert_agreement(slices, &sample.description);
        steps += runs.reference.steps();
        for (total, run) in native_steps.iter_mut().zip(&runs.others) {
            *total += run.runner.statistics().native_steps;
        }
    }
    // Otherwise the test would pass with native code that never ran.
    assert!(native_steps.iter().all(|&native| native > steps / 5), "{native_steps:?} of {steps} steps were native");
}

#[test]
fn hot_loops_of_32_bits() {
    engines_agree(samples_by("tm-louden", 120, hot_loops::tm));
}

#[test]
fn hot_loops_of_64_bits() {
    engines_agree(samples_by("tm-4.6", 120, hot_loops::tm));
}

macro_rules! on_each {
    ($($test:ident: $machine:literal,)*) => {$(
        #[test]
        fn $test() {
            engines_agree(samples($machine, 120));
        }
    )*};
}

on_each! {
    dism: "dism",
    tm_louden: "tm-louden",
    tm_2_7: "tm-2.7",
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
    abacus: "abacus",
}
