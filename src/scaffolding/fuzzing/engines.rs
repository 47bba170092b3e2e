//! Any program that loads does the same on every engine.

use super::{Choices, program_and_input};
use crate::scaffolding::lockstep::Lockstep;
use crate::{LoadOptions, Machine, Source};

pub fn engines(bytes: &[u8]) {
    let ((text, input), mut choices) = (program_and_input(bytes), Choices::of(bytes));
    let source = Source::new("no-extension", text);
    let Some(detected) = Machine::detect(&source) else { return };
    let sibling = choices.among(&Vec::from_iter(detected.dialects()));
    // A small memory puts its edges within reach.
    let options = LoadOptions { memory: choices.among(&[None, None, Some(64)]), ..LoadOptions::default() };
    let load = |machine: Machine| machine.load(source.clone(), &options);
    let Ok(program) = load(sibling).or_else(|_| load(detected)) else { return };
    let varied = bytes.len() as u64;
    let slices = [1 + varied % 37, 300 + varied % 499, 1 + varied % 5, 2500 + varied % 61];
    let description = format!("{:?} with memory {:?}, in slices of {slices:?}", program.machine, options.memory);
    Lockstep::new(&program, input).assert_agreement(slices, &description);
}
