//! The calls in progress, each with the part of the stack that it owns.

use super::Debugger;
use super::expression::Viewpoint;
use crate::history::backtrace::{Level, levels};
use crate::history::calls::CallStack;
use crate::ir::{Code, Op, Reg, Width};

/// The code of a routine is searched this far for the stores that fill its frame.
const LONGEST_SEARCH: usize = 2000;

pub(crate) struct Activation {
    pub level: Level,
    pub viewpoint: Viewpoint,
    pub returns_to: Option<i32>,
    /// What the stack pointer was when its caller was called.
    pub caller_pointer: Option<i32>,
    /// Its first word's address, the distance to the next, and how many there are. A guess, from the stack pointer.
    pub words: (i32, i32, usize),
}

impl Debugger {
    /// Innermost first, with recursion folded if there are more than `most_unfolded`, and whether outer calls are missing.
    pub fn activations(&mut self, most_unfolded: usize) -> (Vec<Activation>, bool) {
        let stack = self.stack();
        let activation = |level: Level| {
            let depth = stack.frames.len() - level.number;
            let call = depth.checked_sub(1).map(|caller| stack.frames[caller]);
            Activation {
                viewpoint: Viewpoint { pc: level.pc, frame: call.map(|call| call.pointer) },
                returns_to: call.map(|call| call.returns_to),
                caller_pointer: depth.checked_sub(2).map(|earlier| stack.frames[earlier].pointer),
                words: self.stack_pointer().and_then(|pointer| self.words(&stack, depth, pointer)).unwrap_or_default(),
                level,
            }
        };
        let levels =
            levels(&self.program.ir, &stack, self.timeline.state().shown_pc(), stack.frames.len() > most_unfolded);
        (levels.into_iter().map(activation).collect(), stack.is_partial)
    }

    /// The register that the program keeps its stack by, if that can be told.
    pub fn stack_pointer(&self) -> Option<Reg> {
        self.stacks.idioms.pointer
    }

    /// `depth` is 0 for the code that no one called.
    fn words(&self, stack: &CallStack, depth: usize, pointer: Reg) -> Option<(i32, i32, usize)> {
        let (ir, state) = (&self.program.ir, self.timeline.state());
        let (now, memory, register) =
            (i64::from(state.registers[pointer] as i32), state.memory.addresses(), &ir.registers[pointer.index()]);
        let start = stack.frames.first().map_or(now, |call| call.pointer.into());
        let is_high = start > i64::from(memory.start.midpoint(memory.end));
        let grows_down = if start == now { is_high || start < 0 } else { now < start };
        let stride = i64::from(Width::Word.cells(ir.memory.cell)) * if grows_down { -1 } else { 1 };
        let first = match depth.checked_sub(1) {
            Some(caller) => stack.frames[caller].pointer.into(),
            None if stack.is_partial => return None,
            None if register.is_pointer => register.initial + stride,
            None if grows_down => i64::from(memory.end - 1),
            None => return None,
        };
        let end = match stack.frames.get(depth) {
            Some(callee) => callee.pointer.into(),
            None => {
                let entry = stack.frames.last().map_or(ir.entry, |call| call.entry);
                now + self.offsets_stored(entry, pointer).map(|offset| offset / stride).fold(0, i64::max) * stride
                    + stride
            }
        };
        Some((first as i32, stride as i32, ((end - first) / stride).try_into().ok()?))
    }

    /// The offsets from `pointer` that the code stores to, between a routine's entry and the pc.
    fn offsets_stored(&self, entry: i32, pointer: Reg) -> impl Iterator<Item = i64> {
        let code = &self.program.ir.code;
        let listed = if let Code::Listed(listed) = code { Some(listed) } else { None };
        let indices = code.index_of(entry).unwrap_or(0)..code.index_of(self.timeline.state().shown_pc()).unwrap_or(0);
        let ops =
            indices.take(LONGEST_SEARCH).flat_map(move |index| listed.map_or(&[][..], |listed| listed.ops_of(index)));
        ops.filter_map(move |op| match *op {
            Op::Store { address, .. } if address.reg == pointer => Some(address.offset),
            _ => None,
        })
    }
}
