//! Property tests over seeded random programs. `CHALKVM_RANDOM_PROGRAMS` sets how many a machine.

mod dvm;
mod engines;
mod generate;
mod hot_loops;
mod languages;
mod time_travel;
mod variants;

use fastrand::Rng;

use crate::{LoadOptions, Machine, Program, Source};

pub struct Sample {
    pub program: Program,
    pub input: String,
    /// All that is needed to reproduce a failure.
    pub description: String,
    pub rng: Rng,
}

fn count(usually: u64) -> u64 {
    std::env::var("CHALKVM_RANDOM_PROGRAMS").map_or(usually, |count| count.parse().unwrap())
}

pub fn samples(name: &'static str, usually: u64) -> impl Iterator<Item = Sample> {
    samples_by(name, usually, generate::program)
}

pub fn samples_by(
    name: &'static str,
    usually: u64,
    write: fn(Machine, &mut Rng) -> String,
) -> impl Iterator<Item = Sample> {
    let machine = Machine::named(name).unwrap();
    (0..count(usually)).map(move |seed| {
        let mut rng = Rng::with_seed(seed);
        let text = write(machine, &mut rng);
        let input = (0..rng.usize(..200)).map(|_| format!("{}\n", rng.u32(..40))).collect();
        let description = format!("{name}, seed {seed}:\n{text}");
        // A small memory puts its edges within reach.
        let options = LoadOptions {
            memory: Some(if machine.language().is_some() { 50_000 } else { 200 }),
            ..LoadOptions::default()
        };
        let program = machine
            .load(Source::new("random", &text), &options)
            .unwrap_or_else(|errors| panic!("{description}\n{errors}"));
        Sample { program, input, description, rng }
    })
}
