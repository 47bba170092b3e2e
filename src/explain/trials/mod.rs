//! Tests a suspicion: changes one instruction a little, runs the program again, and sees whether it then goes well.
//!
//! Many changes merely dodge a fault, so each run that survives is judged by how much of the program it puts to use.

mod changes;
mod world;

pub(super) use self::changes::Change;
use self::changes::{Changes, are_alike, own_ops};
pub(super) use self::world::Ending;
use self::world::World;
use crate::engine::Streams;
use crate::history::calls::zero_registers;
use crate::ir::{Cell, Code, Listed, Op, Program};

/// Each trial's memory is kept three times over.
const MOST_WORDS: u32 = 1 << 21;

/// All that made a run what it was, apart from its program, and what it should have been.
pub(super) struct Conditions<'a> {
    pub streams: &'a Streams,
    pub seed: u64,
    pub expected: Option<&'a str>,
    /// How long the run was.
    pub steps: u64,
    /// The steps that all the trials may take between them.
    pub work: u64,
}

/// The best that changing one instruction did.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    pub change: Change,
    /// How many instructions were changed so. A compiler makes its mistake wherever it writes the same sequence.
    pub places: usize,
    pub ending: Ending,
    /// How many more instructions did useful work than in the run itself.
    pub gain: i32,
    /// How many more bytes of the expected output it printed.
    pub printed: usize,
    /// How many other places have the instruction as it was changed, and as it was.
    pub precedents: [usize; 2],
}

impl Trial {
    fn rank(&self, knows_output: bool) -> impl Ord + use<> {
        let is_usual = self.precedents[0] > self.precedents[1];
        let is_proved = knows_output && self.ending == Ending::Halts;
        (
            is_proved,
            self.printed,
            self.ending != Ending::Fails,
            self.gain + i32::from(is_usual) - i32::from(matches!(self.change, Change::Addition { .. })),
            self.ending == Ending::Halts,
        )
    }
}

/// A result for each suspect, in order, as far as the work allows. A suspect is an address and the step that first ran it.
pub(super) fn try_changes(program: &Program, conditions: &Conditions, suspects: &[(i32, u64)]) -> Vec<Option<Trial>> {
    let Code::Listed(code) = &program.code else { return Vec::new() };
    let centre = suspects.first().and_then(|&(address, _)| code.index_of(address));
    let is_affordable = program.memory.cell != Cell::Byte
        && program.memory.cells <= MOST_WORDS
        && code.ops.len() as u64 * 10 < conditions.work;
    let Some(centre) = centre.filter(|_| is_affordable) else { return Vec::new() };
    let wanted: Option<Vec<u8>> =
        conditions.expected.map(|text| text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect());
    let zeros = zero_registers(program);
    let world = || {
        let streams = Streams { input: conditions.streams.input.history()?, ..Streams::new("") };
        Some(World::new(program, conditions.seed, streams, wanted.as_deref(), &zeros))
    };
    let (Some(start), Some(mut fork), Some(mut trial)) = (world(), world(), world()) else { return Vec::new() };
    let (changes, mut changed, mut work) = (Changes::around(program, code, centre), program.clone(), conditions.work);
    trial.run(program, conditions.steps, &mut work);
    let (merit, matched, until) = (trial.merit(), trial.matched, 3 * conditions.steps + 3000);
    let mut results = Vec::new();
    for &(address, first_step) in suspects {
        let Some(index) = code.index_of(address).filter(|_| work > 0) else { break };
        work = work.saturating_sub(fork.reset_to(&start) + code.ops.len() as u64);
        fork.run(program, first_step - 1, &mut work);
        let (twins, mut best) = (twins(code, index), None::<Trial>);
        let old_precedents = changes.precedents(index, own_ops(code, index));
        for (change, ops) in changes.of(index) {
            if work == 0 {
                break;
            }
            let alone = [(&fork, &[index][..])];
            for (from, places) in alone.into_iter().chain((twins.len() > 1).then_some((&start, &twins[..]))) {
                work = work.saturating_sub(trial.reset_to(from) + rewrite(&mut changed, places, &ops));
                let mut ending = trial.run(&changed, until, &mut work);
                if ending == Ending::GoesOn && trial.matched > matched {
                    ending = trial.run(&changed, 4 * until, &mut work);
                }
                rewrite(&mut changed, places, own_ops(code, index));
                let (gain, printed) = (trial.merit() - merit, trial.matched.saturating_sub(matched));
                let is_better = match ending {
                    Ending::Halts => true,
                    Ending::GoesOn => printed > 0 || work > 0 && wanted.is_none(),
                    Ending::Fails => printed > 0 || gain >= 10 && wanted.is_none(),
                };
                if !is_better {
                    continue;
                }
                work = work.saturating_sub(code.instructions.len() as u64 / 4);
                let precedents = [changes.precedents(index, &ops), old_precedents];
                let new = Trial { change, places: places.len(), ending, gain, printed, precedents };
                best = best.filter(|best| best.rank(wanted.is_some()) >= new.rank(wanted.is_some())).or(Some(new));
            }
        }
        results.push(best);
    }
    results
}

/// The instructions that are the same as this one, and that follow the same two kinds.
fn twins(code: &Listed, index: usize) -> Vec<usize> {
    const MOST: usize = 100;
    let is_twin = |&other: &usize| {
        own_ops(code, other) == own_ops(code, index)
            && (1..=2).all(|back| {
                other.min(index) >= back && are_alike(own_ops(code, other - back), own_ops(code, index - back))
            })
    };
    (0..code.instructions.len()).filter(is_twin).take(MOST).collect()
}

/// Gives instructions other ops of their own. Returns the work that took, in steps.
fn rewrite(program: &mut Program, places: &[usize], ops: &[Op]) -> u64 {
    let Code::Listed(code) = &mut program.code else { return 0 };
    let mut work = 0;
    for &index in places {
        let start = code.instructions[index].ops.start as usize;
        let length = own_ops(code, index).len();
        code.ops.splice(start..start + length, ops.iter().copied());
        // Single steps look only at the ranges.
        let growth = ops.len().wrapping_sub(length) as u32;
        if growth != 0 {
            code.instructions[index].ops.end = code.instructions[index].ops.end.wrapping_add(growth);
            for later in &mut code.instructions[index + 1..] {
                later.ops = later.ops.start.wrapping_add(growth)..later.ops.end.wrapping_add(growth);
            }
            work += (code.instructions.len() - index) as u64 / 8;
        }
    }
    work
}
