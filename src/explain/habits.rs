//! How an instruction differs from the rest of its program. A compiler writes the same few sequences over and over, so
//! one that is nearly such a sequence, but not quite, is worth a look.

use std::mem::{Discriminant, discriminant};

use crate::ir::{Listed, Op, Reg};

/// Only this many instructions on either side are compared.
const REACH: usize = 4000;

/// A jump that is shorter than this is known by its distance, and a longer one by its target.
const SHORT_JUMP: i64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Form {
    /// What its ops do, and to which registers.
    kind: u64,
    registers: u64,
    offset: i64,
}

/// Each is 0 for an instruction that is like the others, and grows with the evidence.
#[derive(Clone, Copy, Default)]
pub(super) struct Oddness {
    /// Between the same neighbours, other places have other registers, or another offset.
    pub registers: f32,
    pub offset: f32,
    /// Other places have an instruction between this one and the one before, or the one after.
    pub gap_before: f32,
    pub gap_after: f32,
    /// Few instructions of its kind have these registers.
    pub rarity: f32,
    /// Where the evidence is strong: the address of an instruction as the other places have it, and how many they are.
    pub usual: Option<(i32, usize)>,
}

pub(super) struct Habits<'a> {
    code: &'a Listed,
    first: usize,
    forms: Vec<Form>,
}

fn mixed(hash: u64, more: u64) -> u64 {
    (hash.rotate_left(5) ^ more).wrapping_mul(0x517c_c1b7_2722_0a95)
}

fn form(code: &Listed, index: usize, kinds: &mut Vec<Discriminant<Op>>) -> Form {
    let (mut form, address) = (Form { kind: 0, registers: 0, offset: 0 }, i64::from(code.instructions[index].address));
    for op in code.ops_of(index) {
        let number = kinds.iter().position(|&kind| kind == discriminant(op)).unwrap_or(kinds.len());
        kinds.extend((number == kinds.len()).then(|| discriminant(op)));
        let (detail, offset, is_code) = match *op {
            Op::Move { from, .. } if from.reg == Reg::ZERO => (
                1,
                from.offset,
                code.taken_addresses.iter().take(REACH).any(|&taken| i64::from(taken) == { from.offset }),
            ),
            Op::Move { from: operand, .. } | Op::Load { address: operand, .. } | Op::Store { address: operand, .. } => {
                (0, operand.offset, false)
            }
            Op::Binary { op, b, .. } => (op as u64, b.offset, false),
            Op::Branch { cond, target, .. } => (cond as u64, target.offset, true),
            Op::Jump { target } => (0, target.offset, target.offset != 0 && { target.offset } != address + 1),
            _ => (0, 0, false),
        };
        if matches!(*op, Op::Jump { target } if target.reg == Reg::ZERO && { target.offset } == address + 1)
            && form.kind != 0
        {
            continue;
        }
        form.kind = mixed(mixed(form.kind, number as u64 + 1), detail);
        form.registers =
            op.writes().into_iter().chain(op.reads()).fold(form.registers, |hash, reg| mixed(hash, reg.index() as u64));
        let is_short = is_code && offset.wrapping_sub(address).unsigned_abs() < SHORT_JUMP as u64;
        form.offset =
            mixed(form.offset as u64, if is_short { (offset - address) as u64 ^ 1 << 62 } else { offset as u64 })
                as i64;
    }
    form
}

impl<'a> Habits<'a> {
    pub fn around(code: &'a Listed, index: usize) -> Self {
        let (first, mut kinds) = (index.saturating_sub(REACH), Vec::new());
        let forms = (first..code.instructions.len().min(index + REACH)).map(|index| form(code, index, &mut kinds));
        Self { code, first, forms: forms.collect() }
    }

    pub fn oddness(&self, address: i32) -> Oddness {
        let at = self.code.index_of(address).and_then(|index| index.checked_sub(self.first));
        let Some((at, &own)) = at.and_then(|at| Some((at, self.forms.get(at)?))) else { return Oddness::default() };
        let shape = |form: &Form| (form.kind, form.registers);
        let has_shapes = |one: usize, other: usize, side: isize| {
            self.neighbour(one, side).map(shape) == self.neighbour(other, side).map(shape)
        };
        let has_forms =
            |one: usize, other: usize, side: isize| self.neighbour(one, side) == self.neighbour(other, side);
        let mut oddness = Oddness::default();
        let same_kind: Vec<usize> = (0..self.forms.len()).filter(|&other| self.forms[other].kind == own.kind).collect();
        let same_shape = same_kind.iter().filter(|&&other| self.forms[other].registers == own.registers).count();
        oddness.rarity = (same_kind.len() as f32).ln_1p().min(3.0) / 3.0 / same_shape as f32;
        for sides in [&[-1, 1][..], &[-2, -1, 1, 2], &[-3, -2, -1], &[1, 2, 3]] {
            let places =
                same_kind.iter().copied().filter(|&other| sides.iter().all(|&side| has_shapes(at, other, side)));
            let registers = self.outvoted(at, places.clone(), |form| form.registers);
            let places = places.filter(|&other| {
                self.forms[other].registers == own.registers && sides.iter().all(|&side| has_forms(at, other, side))
            });
            let offset = self.outvoted(at, places, |form| form.offset as u64);
            (oddness.registers, oddness.offset) =
                (oddness.registers + registers.0 / 4.0, oddness.offset + offset.0 / 4.0);
            if sides.len() == 4 {
                oddness.usual = registers.1.or(offset.1);
            }
        }
        // The places that have the same instructions before and after `cut`, with `extra` more between.
        let count = |cut: usize, width: isize, extra: isize| {
            let fits = |other: usize| {
                (-width..0).all(|side| has_shapes(cut, other, side))
                    && (0..width).all(|side| {
                        self.neighbour(cut, side).map(shape) == self.neighbour(other, side + extra).map(shape)
                    })
            };
            (0..self.forms.len()).filter(|&other| fits(other)).count() as f32
        };
        let gap = |cut: usize| {
            let strength = |width| ((count(cut, width, 1) + 1.0) / count(cut, width, 0).max(1.0)).ln().clamp(0.0, 3.0);
            (strength(1) + strength(2) + strength(3)) / 3.0
        };
        Oddness { gap_before: gap(at), gap_after: gap(at + 1), ..oddness }
    }

    fn neighbour(&self, at: usize, side: isize) -> Option<&Form> {
        self.forms.get(at.checked_add_signed(side)?)
    }

    /// How far the commonest other choice among `places` outweighs the one at `at`, and if by far, where that is made.
    fn outvoted(
        &self,
        at: usize,
        places: impl Iterator<Item = usize>,
        choice: fn(&Form) -> u64,
    ) -> (f32, Option<(i32, usize)>) {
        let (mut own, mut others) = (0, Vec::<(usize, usize)>::new());
        for place in places.take(200) {
            let chosen = choice(&self.forms[place]);
            match others.iter_mut().find(|(first, _)| choice(&self.forms[*first]) == chosen) {
                _ if chosen == choice(&self.forms[at]) => own += 1,
                Some((_, votes)) => *votes += 1,
                None => others.push((place, 1)),
            }
        }
        let Some(&(place, votes)) = others.iter().max_by_key(|&&(_, votes)| votes) else { return (0.0, None) };
        let agreement = votes as f32 / others.iter().map(|&(_, votes)| votes).sum::<usize>() as f32;
        let strength = ((votes + 1) as f32 / own.max(1) as f32).ln().clamp(0.0, 3.0) * agreement;
        let is_clear = own == 1 && votes >= 3 && others.len() == 1;
        (strength, is_clear.then(|| (self.code.instructions[self.first + place].address, votes)))
    }
}
