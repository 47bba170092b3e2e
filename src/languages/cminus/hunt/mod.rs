//! C- programs for `chalkvm hunt`.
//!
//! `generate` makes a `program`, `read` takes a user's, and `edits` makes smaller ones. Each is let through only if
//! `evaluate` and `survey` find no `doubt` in it, so neither the generator nor an edit has to be careful.

mod doubt;
mod edits;
mod evaluate;
mod features;
mod generate;
mod print;
mod program;
mod read;
mod survey;

use std::collections::{HashMap, HashSet};

use fastrand::Rng;

use self::doubt::{Cause, Doubt};
use self::evaluate::{Room, evaluate};
use self::features::Part;
use self::program::{Form, Kind, NodeId, Program};
use self::survey::survey;
use super::dialect::{Dialect, Feature};
use crate::languages::specimen::{self, Aim, Expected, Facts, Features, Known, Specimen, Specimens, Variant};
use crate::languages::{Language, Options};
use crate::machines::Loading;
use crate::source::{File, Level};

const MOST_RANDOM_WORK: u64 = 10_000;
const MOST_GIVEN_WORK: u64 = 30_000_000;
const MOST_GIVEN_BYTES: usize = 64 << 10;

/// What a program and all its variants must keep to.
#[derive(Clone, Copy)]
struct Terms {
    room: Room,
    /// The most instructions that our own compiler may make of it.
    instructions: u32,
    /// The error that it must have.
    planted: Option<Part>,
}

impl Terms {
    /// A student's code and frames may be a few times as large as ours.
    fn for_random(dialect: Dialect) -> Self {
        let words = dialect.memory_words();
        Self {
            room: Room { work: MOST_RANDOM_WORK, words: words as usize / 4 },
            instructions: dialect.code_words(None) / 3,
            planted: None,
        }
    }
}

struct Sample {
    program: Program,
    terms: Terms,
    facts: Facts,
}

impl Specimens for Dialect {
    fn features(&self) -> Vec<specimen::Feature> {
        features::features(*self)
    }

    fn simplest(&self) -> Box<dyn Specimen> {
        Box::new(simplest(*self))
    }

    fn random(&self, seed: u64, size: u32, features: Features, is_invalid: bool) -> Box<dyn Specimen> {
        Box::new(random(*self, seed, size, features, is_invalid))
    }

    fn dialect_mark(&self) -> String {
        super::detect::mark(*self).map_or(String::new(), |mark| mark + "\n")
    }

    fn given(&self, file: &File, input: &str, memory: Option<u32>) -> Result<Box<dyn Specimen>, String> {
        Ok(Box::new(given(*self, file, input, memory)?))
    }
}

fn simplest(dialect: Dialect) -> Sample {
    // A variant's machine may be too small even for this, which the first trial then shows.
    let roomy = Terms { room: Room { work: MOST_RANDOM_WORK, words: 256 }, instructions: 256, planted: None };
    let vetted = Sample::vet(&mut generate::simplest(dialect), roomy);
    vetted.unwrap_or_else(|_| unreachable!("to print a number is well defined"))
}

fn random(dialect: Dialect, seed: u64, mut size: u32, allowed: Features, is_invalid: bool) -> Sample {
    let (mut rng, mut terms) = (Rng::with_seed(seed), Terms::for_random(dialect));
    size = size.min(terms.instructions / 28);
    for _ in 0..100 {
        let mut program = generate::program(dialect, &mut rng, size, allowed);
        terms.planted = if is_invalid { generate::plant_error(&mut program, &mut rng, allowed) } else { None };
        for _ in 0..40 {
            match Sample::vet(&mut program, terms) {
                Ok(sample) if allowed.includes(sample.facts.features) => return sample,
                Err(doubt) if program.mend(&doubt) => {}
                _ => break,
            }
        }
        size -= size / 4;
    }
    simplest(dialect)
}

fn given(dialect: Dialect, file: &File, input: &str, memory: Option<u32>) -> Result<Sample, String> {
    if file.text.len() > MOST_GIVEN_BYTES {
        return Err("it is over 64 KiB".to_owned());
    }
    let words = memory.unwrap_or(dialect.memory_words());
    let options = Options { is_lenient: true, ..Options::default() };
    let mut loading = Loading { memory, ..Loading::new(file.clone()) };
    if !dialect.check(&mut loading, options) {
        let error = loading.diagnostics.first_error().map_or("it is empty", |error| &error.message);
        return Err(format!("it is not a valid {} program: {error}", dialect.description().name));
    }
    let mut program = read::read(dialect, &dialect.parse(file, words, options, &mut loading.diagnostics));
    let room = Room { work: MOST_GIVEN_WORK, words: words as usize };
    let (terms, mut mended) = (Terms { room, instructions: words, planted: None }, Vec::new());
    for _ in 0..300 {
        program.tidy();
        let doubt = match evaluate(&program, room, Some(input), None) {
            Err(doubt) => {
                mended.push(dialect.respell_quoted(&program.describe(&doubt), ""));
                doubt
            }
            Ok(evaluation) => {
                program.input = evaluation.read;
                match Sample::vet(&mut program, terms) {
                    Ok(sample) => return Ok(Sample { facts: Facts { mended, ..sample.facts }, ..sample }),
                    Err(doubt) => doubt,
                }
            }
        };
        if !program.mend(&doubt) {
            return Err(dialect.respell_quoted(&program.describe(&doubt), ""));
        }
    }
    Err(mended.into_iter().next().unwrap_or_else(|| "too much in it is left open by the language".to_owned()))
}

impl Sample {
    fn vet(program: &mut Program, terms: Terms) -> Result<Sample, Doubt> {
        program.tidy();
        let evaluation = evaluate(program, terms.room, None, None)?;
        let mut survey = survey(program);
        survey.dispute.take().map_or(Ok(()), Err)?;
        let (source, dialect) = (program.text(), program.dialect);
        let expected = match (Self::complaint(dialect, &source, terms), terms.planted) {
            (None, None) => Expected::Output(evaluation.output),
            (Some((code, message)), Some(part)) if code == part.name() => {
                survey.features |= part.bit();
                Expected::Refusal { code, message }
            }
            (complaint, _) => {
                let is_large = complaint.is_some_and(|(code, _)| code == "too-large");
                let why = if is_large { "does not fit the machine" } else { "goes beyond the dialect's own rules" };
                return Err(Doubt { cause: Cause::Hopeless(why), statement: 0, expression: None });
            }
        };
        let facts = Facts {
            source,
            extension: if dialect.has(Feature::CHeadings) { "cm" } else { "c-" },
            input: evaluation.input,
            expected,
            ends_in_fault: false,
            work: evaluation.work,
            weight: survey.weight,
            features: survey.features,
            traits: survey.traits,
            mended: Vec::new(),
        };
        Ok(Sample { program: Program { input: evaluation.read, ..program.clone() }, terms, facts })
    }

    /// The code and the message of our own compiler's first error or warning. Two errors have no code.
    fn complaint(dialect: Dialect, source: &str, terms: Terms) -> Option<(&'static str, String)> {
        let file = File::decode("sample", source.as_bytes());
        let mut loading = Loading { memory: Some(terms.instructions), ..Loading::new(file) };
        dialect.check(&mut loading, Options::default());
        let mut complaints = loading.diagnostics.shown(false).0.into_iter();
        let first = complaints.next()?;
        let is_sole_error = first.level == Level::Error && complaints.next().is_none();
        Some((if is_sole_error { first.code } else { "" }, first.message))
    }

    /// The first value of each expression that a run reaches.
    fn observed(&self) -> HashMap<NodeId, i64> {
        let mut values = HashMap::new();
        let _ = evaluate(
            &self.program,
            self.terms.room,
            None,
            Some(&mut |id, value, _| _ = values.entry(id).or_insert(value)),
        );
        values
    }
}

impl Specimen for Sample {
    fn facts(&self) -> &Facts {
        &self.facts
    }

    fn variants(&self, aim: Aim) -> Vec<Variant<'_>> {
        // An edit that makes a loop endless must be found out soon.
        let room = Room { work: self.terms.room.work.min(2 * self.facts.work + 1000), ..self.terms.room };
        let edits = match aim {
            Aim::Smaller => edits::smaller(&self.program, self.observed()),
            Aim::Plainer => edits::plainer(&self.program),
        };
        let variant = |edit: edits::Edit| -> Variant<'_> {
            Box::new(move || {
                let mut program = self.program.clone();
                let how = self.program.dialect.respell_quoted(&edit(&mut program)?, "");
                let sample = Sample::vet(&mut program, Terms { room, ..self.terms }).ok()?;
                let is_progress = match aim {
                    Aim::Smaller => sample.facts.weight < self.facts.weight,
                    Aim::Plainer => sample.facts.source != self.facts.source,
                };
                let sample: Box<dyn Specimen> = Box::new(Sample { terms: self.terms, ..sample });
                is_progress.then(|| (sample, Some(how).filter(|how| !how.is_empty())))
            })
        };
        edits.into_iter().map(variant).collect()
    }

    fn values_behind(&self, byte: usize) -> Vec<Known> {
        let (program, mut latest) = (&self.program, HashMap::new());
        let mut order = 0_u64;
        let mut watcher = |id, value, printed| {
            order += 1;
            if printed <= byte {
                latest.insert(id, (order, value));
            }
        };
        let _ = evaluate(program, self.terms.room, None, Some(&mut watcher));
        let deciding = program.statements().into_iter().filter(|one| matches!(one.form, Form::If | Form::While));
        let conditions: HashSet<NodeId> = deciding.map(|statement| statement.expressions[0].id).collect();
        let mut known = Vec::new();
        for expression in program.expressions() {
            let is_condition = conditions.contains(&expression.id);
            let is_evident =
                matches!(expression.kind, Kind::Constant(..) | Kind::Brackets | Kind::Assign("=")) && !is_condition;
            let found = latest.get(&expression.id).zip(program.scalar_of(expression)).filter(|_| !is_evident);
            known.extend(found.map(|(&(order, value), scalar)| {
                let (text, shown) = (program.show(expression), program.literal(scalar, value));
                let [text, shown] = [text, shown].map(|text| program.dialect.respell(&text));
                (order, Known { text, value, shown, is_condition })
            }));
        }
        known.sort_by_key(|(order, _)| std::cmp::Reverse(*order));
        known.into_iter().map(|(_, known)| known).collect()
    }
}
