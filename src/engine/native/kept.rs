//! Keeps words of memory in host registers while a superblock loops to itself.
//!
//! A first compiler's loop stores its counter and a few temporaries each time round, and those stores are most of
//! its work. Here they wait until the loop ends: the word is a parameter, and every way out makes the store.

use super::cells::Extent;
use super::host::Arithmetic;
use super::superblock::{Check, End, Node, Path, Superblock, Target, value_of};
use super::values::{Expression, Place, Sum, Value};
use crate::ir::Width;

/// A superblock that comes straight back less often than this is not treated as a loop.
const LEAST_SHARE: f32 = 0.6;

/// A word that a superblock is handed. Memory may not have it yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kept {
    /// The definition that stands for its value on entry.
    pub number: u32,
    pub place: Place,
}

/// Chooses at most `room` words for the superblock with this number. `checks` are those that hold on entry.
pub(super) fn keep_words(
    superblock: &mut Superblock,
    number: usize,
    checks: &[(u32, Check)],
    room: usize,
) -> Vec<Kept> {
    let (mut share, mut likeliest) = (0.0, None);
    superblock.path.for_each_leaf(&mut |Path { end, .. }| match end {
        End::Edge(edge) if edge.target == Target::Head(number) => {
            share += edge.share;
            likeliest.get_or_insert(edge.state);
        }
        _ => {}
    });
    let Some(state) = likeliest.filter(|_| share >= LEAST_SHARE).map(|state| &superblock.snapshots[state]) else {
        return Vec::new();
    };
    let stays_put = |place: &Place| match place.address.base {
        Some(base @ Value::Entry(reg)) => {
            value_of(&state.registers, reg) == Sum::of(base) && checks.iter().any(|&(it, _)| Some(it) == place.check)
        }
        base => base.is_none(),
    };
    let stored = state.stores.iter().map(|&(place, _)| place).filter(stays_put);
    let mut places: Vec<Place> = stored.filter(|&place| is_private(superblock, place)).collect();
    // A word that is loaded as well saves more.
    places.sort_by_key(|&place| !superblock.definitions.iter().any(|&it| loads(it, place)));
    places.into_iter().take(room).map(|place| keep(superblock, place)).collect()
}

/// Whether the superblock reaches a word only by this one address, and stores to it only where a path ends.
fn is_private(superblock: &Superblock, place: Place) -> bool {
    let Some(own) = superblock.accesses.iter().find(|extent| extent.address == place.address) else { return false };
    let zone = place.check.map_or(own.zone, |check| {
        superblock.checks[check as usize].zone(place.address.offset, place.address.offset + i64::from(own.length) - 1)
    });
    let is_early = |node: &Node| matches!(node, Node::Store { place: other, .. } if other.address == place.address);
    place.width == Width::Word
        && superblock.accesses.iter().all(|other| own.is_same(other) || !Extent { zone, ..*own }.may_overlap(other))
        && !superblock.path.any_node(&is_early)
}

fn loads(expression: Expression, place: Place) -> bool {
    matches!(expression, Expression::Load(other) if other.address == place.address)
}

/// A private word is only ever loaded before it is stored to, so every load of it gives its value on entry.
fn keep(superblock: &mut Superblock, place: Place) -> Kept {
    let definitions = &mut superblock.definitions;
    let number = definitions.iter().position(|&it| loads(it, place)).unwrap_or_else(|| {
        definitions.push(Expression::Load(place));
        definitions.len() - 1
    });
    let value = Sum::of(Value::Defined(number as u32));
    for other in definitions[number + 1..].iter_mut().filter(|it| loads(**it, place)) {
        *other = Expression::Binary(Arithmetic::Add, value, Sum::ZERO);
    }
    for snapshot in &mut superblock.snapshots {
        if snapshot.stores.iter().all(|(other, _)| other.address != place.address) {
            snapshot.stores.push((place, value));
        }
    }
    Kept { number: number as u32, place }
}
