//! Where a program's instructions are: in a list apart from its data, or in its data memory.

use std::ops::Range;
use std::sync::Arc;

use super::Op;
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) enum Code {
    Listed(Listed),
    Stored(Stored),
}

impl Code {
    /// Whether the source put no instruction in it.
    pub fn is_blank(&self) -> bool {
        match self {
            Code::Listed(code) => code.instructions.is_empty(),
            Code::Stored(code) => code.spans.iter().all(Option::is_none),
        }
    }

    /// How many instructions there can be. Tools number them from 0 and keep tables by that index.
    pub fn len(&self) -> usize {
        match self {
            Code::Listed(listed) => listed.instructions.len(),
            Code::Stored(stored) => stored.spans.len(),
        }
    }

    /// The index of the instruction at an address.
    #[inline]
    pub fn index_of(&self, address: i32) -> Option<usize> {
        match self {
            Code::Listed(listed) => listed.index_of(address),
            Code::Stored(_) => Some(self.wrap(address) as usize),
        }
    }

    pub fn address_of(&self, index: usize) -> i32 {
        match self {
            Code::Listed(listed) => listed.instructions[index].address,
            Code::Stored(_) => index as i32,
        }
    }

    /// Where control goes after an instruction that does not jump.
    pub fn address_after(&self, index: usize) -> i32 {
        match self {
            Code::Listed(listed) => listed.instructions[index].next,
            Code::Stored(_) => self.wrap(index as i32 + 1),
        }
    }

    /// The value that the pc takes after a jump to `address`.
    #[inline]
    pub fn wrap(&self, address: i32) -> i32 {
        match self {
            Code::Stored(stored) if address as usize >= stored.spans.len() => {
                address.rem_euclid(stored.spans.len() as i32)
            }
            _ => address,
        }
    }

    /// The source of an instruction. In stored code, that is of the word first loaded there.
    pub fn span(&self, index: usize) -> Option<Span> {
        match self {
            Code::Listed(listed) => Some(listed.instructions[index].span),
            Code::Stored(stored) => stored.spans[index],
        }
    }

    /// Makes a run pause before each instruction that `is_chosen` picks by its address and its ops.
    /// In stored code the ops are not known.
    pub fn add_pauses(&mut self, is_chosen: impl Fn(i32, Option<&[Op]>) -> bool) {
        match self {
            Code::Listed(listed) => {
                for index in 0..listed.instructions.len() {
                    if is_chosen(listed.instructions[index].address, Some(listed.ops_of(index))) {
                        listed.ops[listed.instructions[index].ops.start as usize] = Op::Pause;
                    }
                }
            }
            Code::Stored(stored) => {
                stored.pauses = (0..stored.spans.len() as i32).map(|address| is_chosen(address, None)).collect()
            }
        }
    }

    pub fn macro_call_at(&self, address: i32) -> Option<Span> {
        let Code::Listed(listed) = self else { return None };
        let found = listed.macro_calls.binary_search_by_key(&listed.index_of(address)?, |&(index, _)| index);
        Some(listed.macro_calls[found.ok()?].1)
    }

    pub fn span_at(&self, address: i32) -> Option<Span> {
        self.span(self.index_of(address)?)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub address: i32,
    /// The address that follows.
    pub next: i32,
    /// Its part of `Listed::ops`, which is never empty.
    pub ops: Range<u32>,
    pub span: Span,
}

/// Instructions that the program cannot change, in order of address.
///
/// Invariant: an instruction that can run off its last op is followed in `ops` by the instruction
/// at its `next`, so the interpreter needs no look-up to fall through.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listed {
    pub instructions: Vec<Instruction>,
    pub ops: Vec<Op>,
    /// The index of the instruction that each op belongs to.
    pub owners: Vec<u32>,
    /// For each address: the instruction's index plus one, or 0 for none, and its first op.
    pub by_address: Vec<[u32; 2]>,
    /// The most instructions that can run without a jump.
    pub longest_run: u32,
    /// Addresses that the program holds as values, and so may reach by a computed jump. A hint.
    pub taken_addresses: Vec<i32>,
    /// By instruction index: the call in the program's own text of the macro that it came from.
    pub macro_calls: Vec<(usize, Span)>,
    /// Below this, an address with no instruction halts the machine, as TM's do. Others fault.
    pub empty_halts_below: i32,
}

impl Listed {
    #[inline]
    pub fn index_of(&self, address: i32) -> Option<usize> {
        (self.by_address.get(address as usize)?[0] as usize).checked_sub(1)
    }

    #[inline]
    pub fn ops_of(&self, index: usize) -> &[Op] {
        let ops = &self.instructions[index].ops;
        &self.ops[ops.start as usize..ops.end as usize]
    }
}

/// Code that lives in data memory, one 32-bit cell an instruction, where the program may rewrite it.
/// The pc wraps round at the end of memory.
#[derive(Clone, Debug)]
pub(crate) struct Stored {
    /// The meaning of every word from 0 up, as a list whose addresses are the words' values.
    pub meanings: Arc<Listed>,
    pub disassemble: fn(i64) -> String,
    /// For each address, the line that loaded it.
    pub spans: Vec<Option<Span>>,
    /// For each address, what the word loaded there is for.
    pub contents: Vec<Content>,
    /// For each address, whether a run pauses there. Empty but for a debugger.
    pub pauses: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Code,
    /// The source says that it is data.
    Data,
    /// Nothing shows that it is code.
    Unclear,
}

impl Stored {
    #[inline]
    pub fn pauses_at(&self, address: i32) -> bool {
        self.pauses.get(address as usize) == Some(&true)
    }
}
