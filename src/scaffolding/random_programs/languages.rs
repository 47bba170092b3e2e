//! Each language's compiler against the evaluator that `hunt` has for it. The two share no code.

use crate::languages::specimen::{Aim, Expected, Facts, Features, Specimens};
use crate::{Engine, LoadOptions, Machine, Outcome, RunOptions, Source};

fn languages() -> impl Iterator<Item = (Machine, &'static dyn Specimens)> {
    Machine::all().filter_map(|machine| Some((machine, machine.language()?.specimens())))
}

/// So many seeds for each of up to four dialects. More than that share them, so that no language takes much longer.
fn seeds(machine: Machine, each: u64) -> std::ops::Range<u64> {
    let place = machine.dialects().position(|dialect| dialect == machine).unwrap_or(0) as u64;
    let share = super::count(each).min(super::count(each) * 4 / machine.dialects().count() as u64);
    place * share..(place + 1) * share
}

pub fn usual_features(specimens: &dyn Specimens) -> Features {
    specimens.features().iter().filter(|feature| feature.is_usual).map(|feature| feature.bit).collect()
}

pub fn assert_agrees(machine: Machine, facts: &Facts, options: &LoadOptions, engine: Engine) {
    let (text, loaded) = (&facts.source, machine.load(Source::new("random", &facts.source), options));
    match &facts.expected {
        Expected::Refusal { code, .. } => {
            assert_eq!(loaded.unwrap_err().iter().next().unwrap().code(), *code, "{text}")
        }
        Expected::Output(expected) => {
            let mut run = loaded
                .unwrap_or_else(|errors| panic!("{text}\n{errors}"))
                .start(&RunOptions { engine, ..RunOptions::default() });
            run.give_input(&facts.input);
            run.end_input();
            let ending = if facts.ends_in_fault { Outcome::Fault } else { Outcome::Halted(0) };
            assert_eq!(run.resume(), ending, "{text}\n{:?}", run.diagnostics());
            assert_eq!(&String::from_utf8(run.take_output()).unwrap(), expected, "{machine:?}:\n{text}");
        }
    }
}

#[test]
fn random_programs_print_what_an_independent_evaluation_gives() {
    for (machine, specimens) in languages() {
        for seed in seeds(machine, 250) {
            let specimen = specimens.random(seed, 1 + seed as u32 % 30, usual_features(specimens), false);
            let options =
                LoadOptions { bounds_checks: seed % 2 == 0, is_classic: seed % 3 == 0, ..LoadOptions::default() };
            assert_agrees(
                machine,
                specimen.facts(),
                &options,
                if seed % 25 == 0 { Engine::Native } else { Engine::Interpreter },
            );
        }
    }
}

#[test]
fn every_variant_is_as_well_defined_as_its_original() {
    for (machine, specimens) in languages() {
        for seed in seeds(machine, 6) {
            let (mut specimen, mut rng) =
                (specimens.random(seed, 8, usual_features(specimens), false), fastrand::Rng::with_seed(seed));
            for aim in [[Aim::Smaller; 12], [Aim::Plainer; 12]].concat() {
                let mut variants = specimen.variants(aim);
                rng.shuffle(&mut variants);
                let next = variants.iter().find_map(|variant| variant());
                drop(variants);
                let Some((variant, _)) = next else { continue };
                assert!(aim == Aim::Plainer || variant.facts().weight < specimen.facts().weight);
                assert_agrees(machine, variant.facts(), &LoadOptions::default(), Engine::Interpreter);
                specimen = variant;
            }
        }
    }
}

#[test]
fn every_feature_comes_up_alone_and_can_be_left_out() {
    let mut seen = std::collections::HashSet::new();
    for (machine, specimens) in languages() {
        let features = specimens.features();
        // Editions of DJ that have the same features differ only in how they write a comparison.
        let is_dj = machine.name().starts_with("dj");
        if is_dj && !seen.insert(Vec::from_iter(features.iter().map(|feature| feature.name))) {
            continue;
        }
        for feature in features.iter().filter(|feature| feature.is_usual || feature.needs != Features::default()) {
            let alone = [feature.bit, feature.needs, feature.shows_in].into_iter().collect();
            let mut programs = (0..200).map(|seed| specimens.random(seed, 6, alone, !feature.is_usual));
            let found = programs.find(|specimen| specimen.facts().features.includes(feature.bit));
            let found = found.unwrap_or_else(|| panic!("{machine:?} has no program with {}", feature.name));
            assert_agrees(machine, found.facts(), &LoadOptions::default(), Engine::Interpreter);
            let others = usual_features(specimens).without(feature.bit);
            assert!((0..3).all(|seed| others.includes(specimens.random(seed, 8, others, false).facts().features)));
        }
    }
}
