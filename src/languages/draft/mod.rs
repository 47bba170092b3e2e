//! Specimens for any language whose programs are trees of `Node`s. The language makes, prints and evaluates a `Draft`.
//! This lets one through only if it is well defined, so neither a generator nor an edit has to be careful.

mod edits;
mod parts;
mod run;

use std::collections::{HashMap, HashSet};

use fastrand::Rng;

pub(super) use self::edits::{Edit, change_all};
pub(super) use self::parts::parts;
pub(super) use self::run::{Doubt, Room, Run};
use super::node::Node;
use super::specimen::{Aim, Expected, Facts, Features, Known, Specimen, Traits, Variant};
use super::{Language, Options};
use crate::machines::Loading;
use crate::source::{File, Span};

const RANDOM_ROOM: Room = Room { work: 10_000, depth: 150 };
const GIVEN_ROOM: Room = Room { work: 10_000_000, depth: 20_000 };
const MOST_GIVEN_BYTES: usize = 64 << 10;

pub(super) trait Draft: Clone + Send + Sync + 'static {
    type Kind: Copy + PartialEq + Send + Sync + 'static;
    const LIST: Self::Kind;

    fn language(&self) -> &'static dyn Language;

    /// Each is a list.
    fn bodies(&self) -> Vec<&Node<Self::Kind>>;

    fn bodies_mut(&mut self) -> Vec<&mut Node<Self::Kind>>;

    fn text(&self) -> String;

    /// A node's text, on one line.
    fn show(&self, node: &Node<Self::Kind>) -> String;

    /// Works through the tree, with no help from the compiler. The program may have errors.
    fn evaluate(&self, run: &mut Run) -> Result<(), Doubt<Self::Kind>>;

    fn survey(&self) -> Survey;

    /// What may be tried in place of a node, given the first value that it had, if it was a number.
    fn stand_ins(&self, node: &Node<Self::Kind>, is_statement: bool, value: Option<i64>) -> Vec<Node<Self::Kind>>;

    /// The language's own edits. They come before those that suit any tree.
    fn edits(&self, aim: Aim) -> Vec<Edit<Self>>;

    /// The child that decides which way a node goes, if it is a choice or a loop.
    fn test_of(node: &Node<Self::Kind>) -> Option<&Node<Self::Kind>>;

    /// A value of a node as the language writes it, unless the node's text makes it evident.
    fn value_text(&self, node: &Node<Self::Kind>, value: i64) -> Option<String>;
}

#[derive(Default)]
pub(super) struct Survey {
    pub features: Features,
    pub traits: Traits,
    pub weight: u64,
}

impl<Kind> Node<Kind> {
    /// A node that has no source.
    pub(super) fn made(kind: Kind, text: impl ToString, children: Vec<Self>) -> Self {
        Self { kind, text: text.to_string(), mark: Span::default(), span: Span::default(), children }
    }

    /// Tells it from all others, for as long as its tree is neither changed nor moved.
    pub(super) fn id(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}

fn nodes<D: Draft>(draft: &D) -> impl Iterator<Item = &Node<D::Kind>> {
    draft.bodies().into_iter().flat_map(Node::all)
}

/// The node with a place among `nodes`.
fn node_mut<D: Draft>(draft: &mut D, place: usize) -> Option<&mut Node<D::Kind>> {
    let mut pending = draft.bodies_mut();
    pending.reverse();
    for _ in 0..place {
        let passed = pending.pop()?;
        pending.extend(passed.children.iter_mut().rev());
    }
    pending.pop()
}

/// What a program and all its variants must keep to.
#[derive(Clone)]
pub(super) struct Terms {
    room: Room,
    /// The size of the machine that our own code must fit.
    memory: Option<u32>,
    allowed: Features,
    /// The code of the one error that it must have, and the feature that stands for that.
    planted: Option<Planted>,
    input: Vec<i64>,
}

pub(super) type Planted = (&'static str, Features);

struct Sample<D> {
    draft: D,
    terms: Terms,
    facts: Facts,
}

/// `make` is given a size. It gives a program, its input, and the error that it has tried to plant.
pub(super) fn random<D: Draft>(
    seed: u64,
    mut size: u32,
    allowed: Features,
    memory: Option<u32>,
    make: impl Fn(&mut Rng, u32) -> (D, Vec<i64>, Option<Planted>),
) -> Option<Box<dyn Specimen>> {
    let mut rng = Rng::with_seed(seed);
    for attempt in 1..100 {
        let (mut draft, input, planted) = make(&mut rng, size);
        let terms = Terms { room: RANDOM_ROOM, memory, allowed, planted, input };
        for _ in 0..40 {
            match vet(&draft, &terms) {
                // Which features a variant may gain is for the shrinker to say.
                Ok(facts) => {
                    return Some(Box::new(Sample { draft, terms: Terms { allowed: Features(!0), ..terms }, facts }));
                }
                Err(doubt) if doubt.mend(&mut draft) => {}
                Err(_) => break,
            }
        }
        size -= if attempt % 2 == 0 { size / 4 } else { 0 };
    }
    None
}

/// A program that is known to be well defined.
pub(super) fn fixed<D: Draft>(draft: D) -> Box<dyn Specimen> {
    let terms = Terms { room: RANDOM_ROOM, memory: None, allowed: Features(!0), planted: None, input: Vec::new() };
    let facts = vet(&draft, &terms).unwrap_or_else(|doubt| unreachable!("the simplest program {}", doubt.why));
    Box::new(Sample { draft, terms, facts })
}

/// A user's own program. `read` is called only if it is valid.
pub(super) fn given<D: Draft>(
    language: &dyn Language,
    (file, input, memory): (&File, &str, Option<u32>),
    read: impl FnOnce() -> Option<D>,
) -> Result<Box<dyn Specimen>, String> {
    if file.text.len() > MOST_GIVEN_BYTES {
        return Err("it is over 64 KiB".to_owned());
    }
    let mut loading = Loading { memory, ..Loading::new(file.clone()) };
    let Some(mut draft) = language.check(&mut loading, Options::default()).then(read).flatten() else {
        let error = loading.diagnostics.first_error().map_or("it is empty", |error| &error.message);
        return Err(format!("it is not a valid {} program: {error}", language.about().name));
    };
    let input = input.split_whitespace().map_while(|word| word.parse::<i32>().ok()).map(i64::from).collect();
    let (terms, mut mended) = (Terms { room: GIVEN_ROOM, memory, allowed: Features(!0), planted: None, input }, vec![]);
    while mended.len() < 100 {
        let doubt = match vet(&draft, &terms) {
            Ok(facts) => return Ok(Box::new(Sample { draft, terms, facts: Facts { mended, ..facts } })),
            Err(doubt) => doubt,
        };
        mended.push(doubt.describe(&draft));
        if !doubt.mend(&mut draft) {
            break;
        }
    }
    Err(mended.swap_remove(0))
}

fn vet<D: Draft>(draft: &D, terms: &Terms) -> Result<Facts, Doubt<D::Kind>> {
    let (source, mut survey, language) = (draft.text(), draft.survey(), draft.language());
    if !terms.allowed.includes(survey.features) {
        return Err(Doubt::hopeless("has a feature that is not wanted"));
    }
    let mut loading = Loading { memory: terms.memory, ..Loading::new(File::decode("sample", source.as_bytes())) };
    language.check(&mut loading, Options::default());
    let mut run = Run::new(&terms.input, terms.room);
    let expected = match (&loading.diagnostics.shown(false).0[..], terms.planted) {
        ([], None) => {
            draft.evaluate(&mut run)?;
            survey.features |= run.ending.unwrap_or_default();
            Expected::Output(std::mem::take(&mut run.output))
        }
        ([error], Some((code, feature))) if error.code == code => {
            survey.features |= feature;
            Expected::Refusal { code, message: error.message.clone() }
        }
        _ => return Err(Doubt::hopeless("goes beyond the language's rules")),
    };
    if !terms.allowed.includes(survey.features) {
        return Err(Doubt::hopeless("ends in a way that is not wanted"));
    }
    Ok(Facts {
        source,
        extension: language.about().extensions[0],
        input: terms.input[..run.numbers_read].iter().map(|number| format!("{number}\n")).collect(),
        expected,
        ends_in_fault: run.ending.is_some(),
        work: run.work,
        weight: survey.weight,
        features: survey.features,
        traits: survey.traits,
        mended: Vec::new(),
    })
}

impl<D: Draft> Sample<D> {
    /// Calls `watcher` with each node that gives a number, the number, and how much has been printed.
    fn watch(&self, watcher: &mut dyn FnMut(usize, i64, usize)) {
        let mut run = Run::new(&self.terms.input, self.terms.room);
        run.watcher = Some(watcher);
        let _ = self.draft.evaluate(&mut run);
    }
}

impl<D: Draft> Specimen for Sample<D> {
    fn facts(&self) -> &Facts {
        &self.facts
    }

    fn variants(&self, aim: Aim) -> Vec<Variant<'_>> {
        let mut edits = self.draft.edits(aim);
        if aim == Aim::Smaller {
            let mut first_values = HashMap::new();
            self.watch(&mut |id, value, _| _ = first_values.entry(id).or_insert(value));
            edits.extend(edits::smaller(&self.draft, &first_values));
        }
        let variant = |edit: Edit<D>| -> Variant<'_> {
            Box::new(move || {
                let (mut draft, mut terms) = (self.draft.clone(), self.terms.clone());
                let how = edit(&mut draft)?;
                // An edit that makes a loop endless must be found out soon.
                terms.room.work = terms.room.work.min(2 * self.facts.work + 1000);
                // A program that newly halts on an error would show some other bug.
                let facts =
                    vet(&draft, &terms).ok().filter(|facts| self.facts.ends_in_fault || !facts.ends_in_fault)?;
                let is_progress = match aim {
                    Aim::Smaller => facts.weight < self.facts.weight,
                    Aim::Plainer => facts.source != self.facts.source,
                };
                let sample: Box<dyn Specimen> = Box::new(Sample { draft, terms: self.terms.clone(), facts });
                is_progress.then(|| (sample, Some(how).filter(|how| !how.is_empty())))
            })
        };
        edits.into_iter().map(variant).collect()
    }

    fn values_behind(&self, byte: usize) -> Vec<Known> {
        let (mut latest, mut order) = (HashMap::new(), 0_u64);
        self.watch(&mut |id, value, printed| {
            order += 1;
            if printed <= byte {
                latest.insert(id, (order, value));
            }
        });
        let tests: HashSet<usize> = nodes(&self.draft).filter_map(D::test_of).map(Node::id).collect();
        let known = |node: &Node<D::Kind>| {
            let (&(order, value), is_condition) = (latest.get(&node.id())?, tests.contains(&node.id()));
            let shown = self.draft.value_text(node, value)?;
            Some((order, Known { text: self.draft.show(node), value, shown, is_condition }))
        };
        let mut known: Vec<_> = nodes(&self.draft).filter_map(known).collect();
        known.sort_by_key(|(order, _)| std::cmp::Reverse(*order));
        known.into_iter().map(|(_, known)| known).collect()
    }
}
