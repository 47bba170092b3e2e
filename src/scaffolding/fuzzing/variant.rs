//! A variant's file, and a program for it.

use super::parsers::exercise_machine;
use super::{USUAL_INPUT, program_and_input};
use crate::assist::reference_card;
use crate::catalog::variant::load;
use crate::scaffolding::lockstep::Lockstep;
use crate::{LoadOptions, Machine, Source};

pub fn variant(bytes: &[u8]) {
    let (text, program) = program_and_input(bytes);
    let read = |name: &str| match name {
        "tm-spring.toml" => Ok(include_bytes!("../../../examples/variants/tm-spring.toml").to_vec()),
        _ => Ok(text.to_vec()),
    };
    let Ok(machine) = load("a.toml", &read).map(Machine::varied) else { return };
    std::hint::black_box(reference_card(machine));
    let (source, options) = (Source::new("a", program), LoadOptions { all_warnings: true, ..LoadOptions::default() });
    exercise_machine(machine, &source, &options, USUAL_INPUT, bytes.len());
    // A large memory takes too long to compare.
    if let Some(program) = machine.load(source, &options).ok().filter(|program| program.ir.memory.cells <= 1 << 16) {
        Lockstep::new(&program, USUAL_INPUT).assert_agreement([7, 900], "a variant");
    }
}
