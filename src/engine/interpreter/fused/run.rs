//! The loop itself. It is built once for each shape of machine, with a piece of code for each group.

use std::ops::ControlFlow::{self, Break, Continue};

use super::super::execute::{Flow, execute};
use super::groups::{KINDS, Kind, NONE, group, with_numbers};
use super::narrow::{NO_START, Narrow, Narrowed, subtraction};
use super::window::Window;
use crate::engine::memory::{Memory, View};
use crate::ir::{BinOp, Cell, Op, Width, Word};

pub(super) trait Shape {
    const WORD: Word;
    const CELL: Cell;
}

macro_rules! shapes {
    ($($name:ident: $word:ident, $cell:ident;)*) => {$(
        pub(super) struct $name;

        impl Shape for $name {
            const WORD: Word = Word::$word;
            const CELL: Cell = Cell::$cell;
        }
    )*};
}

shapes! {
    Bytes: Signed32, Byte;
    Signed: Signed32, Word32;
    Natural: Unsigned32, Word32;
    Long: Signed64, Word64;
}

struct Run<'a> {
    code: &'a Narrowed,
    ops: &'a [Narrow],
    /// The ops that the narrow ones came from.
    wide: &'a [Op],
    /// The ops from the current group on.
    rest: &'a [Narrow],
    fuel: i64,
    registers: &'a mut Window,
    memory: View<'a>,
}

/// How a group ends early.
enum Early {
    Jumped,
    /// The op at this place in the group has done nothing.
    Stopped(usize),
}

/// Runs from a narrow op until it must stop, or a jump would leave the fuel negative. Returns that op's index and the fuel.
#[inline(never)]
pub(super) fn run_as<S: Shape>(
    code: &Narrowed,
    wide: &[Op],
    registers: &mut Window,
    memory: &mut Memory,
    first: usize,
    fuel: i64,
) -> (usize, i64) {
    let (ops, memory) = (&code.ops[..], memory.view(S::CELL));
    let mut run = Run { code, ops, wide, rest: &ops[first..], fuel, registers, memory };
    loop {
        let next = run.rest.first_chunk::<3>().expect("every op has two after it");
        macro_rules! dispatch {
            ($($number:literal)*) => {
                match next[0].group {
                    $($number => run.group::<S, { group($number)[0] }, { group($number)[1] }, { group($number)[2] }>(next),)*
                    _ => Break(Early::Stopped(0)),
                }
            };
        }
        if let Break(Early::Stopped(place)) = with_numbers!(dispatch) {
            return (run.index(place), run.fuel);
        }
    }
}

impl Run<'_> {
    #[inline(always)]
    fn index(&self, place: usize) -> usize {
        self.ops.len() - self.rest.len() + place
    }

    #[inline(always)]
    fn group<S: Shape, const A: usize, const B: usize, const C: usize>(
        &mut self,
        next: &[Narrow; 3],
    ) -> ControlFlow<Early> {
        self.one::<S, A>(&next[0], 0)?;
        self.one::<S, B>(&next[1], 1)?;
        self.one::<S, C>(&next[2], 2)?;
        self.rest = &self.rest[1 + usize::from(B != NONE) + usize::from(C != NONE)..];
        Continue(())
    }

    #[inline(always)]
    fn one<S: Shape, const KIND: usize>(&mut self, op: &Narrow, place: usize) -> ControlFlow<Early> {
        if KIND == NONE {
            return Continue(());
        }
        let (registers, word, constant) = (&mut self.registers.0, S::WORD, i64::from(op.constant));
        let (a, b) = (registers[usize::from(op.a)], registers[usize::from(op.b)]);
        let address = a.wrapping_add(constant) as i32;
        let result = match const { KINDS[KIND % NONE] } {
            Kind::Move => Some(word.wrap(a.wrapping_add(constant))),
            Kind::Load => self.memory.try_load(Width::Word, address),
            Kind::Store if self.memory.try_store(Width::Word, address, registers[usize::from(op.to)]) => {
                return Continue(());
            }
            Kind::Store => None,
            Kind::Add => BinOp::Add.apply(word, a, b),
            Kind::Sub => subtraction(word).apply(word, a, b),
            Kind::Mul => BinOp::Mul.apply(word, a, b),
            Kind::Compare => Some(op.cond.holds(a, word.wrap(b.wrapping_add(constant))).into()),
            Kind::Branch if !op.cond.holds(a, b) => return Continue(()),
            Kind::Branch | Kind::Jump => return self.jump(op.span.into(), op.constant as u32, place),
            Kind::Computed => return self.jump_to(address, op, place),
            Kind::Other => {
                let wide = &self.wide[self.code.origins[self.index(place)].op as usize];
                return match other(wide, word, self.registers, self.memory.again()) {
                    Flow::Next => Continue(()),
                    Flow::Jump(address) => self.jump_to(address, op, place),
                    Flow::Special => Break(Early::Stopped(place)),
                };
            }
        };
        let Some(result) = result else { return Break(Early::Stopped(place)) };
        self.registers.0[usize::from(op.to)] = result;
        Continue(())
    }

    #[inline(always)]
    fn jump_to(&mut self, address: i32, op: &Narrow, place: usize) -> ControlFlow<Early> {
        match self.code.starts.get(address as usize) {
            Some(&[number, start]) if start != NO_START => {
                self.jump(i64::from(op.span) - i64::from(number), start, place)
            }
            _ => Break(Early::Stopped(place)),
        }
    }

    #[inline(always)]
    fn jump(&mut self, span: i64, start: u32, place: usize) -> ControlFlow<Early> {
        let (Some(rest), fuel @ 0..) = (self.ops.get(start as usize..), self.fuel - span) else {
            return Break(Early::Stopped(place));
        };
        (self.rest, self.fuel) = (rest, fuel);
        Break(Early::Jumped)
    }
}

#[inline(never)]
fn other(op: &Op, word: Word, registers: &mut Window, mut memory: View) -> Flow {
    execute(op, word, registers, &mut memory)
}
