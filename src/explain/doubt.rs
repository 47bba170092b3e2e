//! Whether the result of a run depends on a dialect that was guessed.

use crate::machines::Rival;
use crate::{Machine, Outcome, Program, Run, RunOptions, Source};

/// A longer run or a larger file is not tried again, so that a doubt never holds up the result.
const MOST_STEPS: u64 = 5_000_000;
const MOST_TEXT_BYTES: usize = 1 << 20;
const MOST_OUTPUT_BYTES: u64 = 16 << 20;

const PRINTS_DIFFERENTLY: &str = "prints differently";

pub(crate) struct Doubt {
    /// Otherwise the evidence was good, but the file is a program of the other dialect too.
    pub is_close: bool,
    pub other: &'static str,
    pub message: String,
}

pub(crate) fn doubt(run: &Run) -> Option<Doubt> {
    let outcome = run.outcome();
    let (rivals, own) = (&run.program.guess.as_ref()?.rivals, run.program.machine().name());
    let has_printed = run.streams.output_room < run.options.max_output.unwrap_or(u64::MAX);
    let looks_different = |rival: &&Rival| rival.prints_otherwise && has_printed && outcome != Outcome::Fault;
    let close = rivals.iter().filter(|rival| rival.is_close).find_map(|rival| {
        Some((rival, if looks_different(&rival) { PRINTS_DIFFERENTLY } else { difference(run, outcome, rival)? }))
    });
    let (rival, how) = close.or_else(|| Some((rivals.iter().find(looks_different)?, PRINTS_DIFFERENTLY)))?;
    let message =
        format!("ran as {own}{}; on {} it {how}", if rival.is_close { ", which is a guess" } else { "" }, rival.name);
    Some(Doubt { is_close: rival.is_close, other: rival.name, message })
}

/// How the run goes otherwise on a rival. One on which it does not halt is no longer a rival.
fn difference(run: &Run, outcome: Outcome, rival: &Rival) -> Option<&'static str> {
    let (program, file) = (&run.program, run.program.sources.main());
    let guess = program.guess.as_ref().filter(|_| matches!(outcome, Outcome::Halted(_) | Outcome::Fault))?;
    if run.steps() > MOST_STEPS || file.text.len() > MOST_TEXT_BYTES {
        return (outcome != Outcome::Fault && !rival.prints_otherwise).then_some("may go differently");
    }
    let other = Machine::named(rival.name)?.load(Source::of(file.clone()), &guess.options).ok()?;
    let output = output_of(&other.preset(&guess.presets).ok()?, run)?;
    if outcome == Outcome::Fault {
        return Some("halts with no fault");
    }
    (output_of(program, run)? != output).then_some(PRINTS_DIFFERENTLY)
}

/// What a program prints, given the input of `run`, if it halts in about as many steps.
fn output_of(program: &Program, run: &Run) -> Option<Vec<u8>> {
    let (max_steps, max_output) = (Some(2 * run.steps() + MOST_STEPS / 50), Some(MOST_OUTPUT_BYTES));
    let mut again =
        program.start(&RunOptions { max_steps, max_output, seed: run.options.seed, ..RunOptions::default() });
    again.streams.input = run.streams.input.history()?;
    matches!(again.resume(), Outcome::Halted(_)).then(|| again.take_output())
}
