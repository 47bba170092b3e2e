//! A program with its macros expanded and its operands checked, before addresses are known.

use super::table::Row;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Register {
    Ax,
    Bx,
    Cx,
    Dx,
    Bp,
    Pp,
    Sp,
    Tp,
}

impl Register {
    pub const NAMES: [&str; 8] = ["ax", "bx", "cx", "dx", "bp", "pp", "sp", "tp"];

    pub fn named(name: &str) -> Option<Register> {
        use Register::*;
        Self::NAMES.iter().position(|known| *known == name).map(|place| [Ax, Bx, Cx, Dx, Bp, Pp, Sp, Tp][place])
    }
}

/// An address that is known only once the code has been laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    /// The start of the declared data.
    Data,
    /// The start of the literals, which follow the declared data.
    Pool,
    /// An entry of `Assembly::labels`.
    Label(u32),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Value {
    pub anchor: Option<Anchor>,
    pub offset: i32,
}

impl Value {
    pub fn number(offset: i32) -> Self {
        Self { anchor: None, offset }
    }

    pub fn at(anchor: Anchor, offset: usize) -> Self {
        Self { anchor: Some(anchor), offset: offset as i32 }
    }

    pub fn as_number(self) -> Option<i32> {
        self.anchor.is_none().then_some(self.offset)
    }
}

/// `base + scale * index + displacement`. The index is never `sp`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Address {
    pub base: Option<Register>,
    pub index: Option<(Register, u8)>,
    pub displacement: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Literal(Value),
    Register(Register),
    Store(Address),
}

pub(super) struct Operation {
    pub row: &'static Row,
    /// They fit a signature of the row. A jump's label is a literal, and `jmx` has its register,
    /// the address of its table and the number of entries.
    pub operands: Vec<Operand>,
    pub span: Span,
    /// The outermost macro call that it came from.
    pub call: Option<Span>,
}

/// What a label stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    /// The operation with this index, or the end of the code.
    Operation(usize),
    /// This many bytes into the declared data.
    Data(usize),
    /// The external with this number.
    External(usize),
}

/// Data, as it is planted.
#[derive(Default)]
pub(super) struct Section {
    pub size: usize,
    /// The bytes that are given values, in order. What `bss` reserves lies between them.
    pub runs: Vec<(usize, Vec<u8>)>,
    /// Words that hold addresses, to be filled in.
    pub addresses: Vec<(usize, Value)>,
}

impl Section {
    /// Every item starts on a word boundary.
    pub fn reserve(&mut self, bytes: usize) -> usize {
        let start = self.size;
        self.size += bytes.next_multiple_of(4);
        start
    }

    pub fn plant(&mut self, bytes: &[u8]) -> usize {
        let start = self.reserve(bytes.len());
        if self.runs.last().is_none_or(|(at, run)| at + run.len() != start) {
            self.runs.push((start, Vec::new()));
        }
        if let Some((at, run)) = self.runs.last_mut() {
            run.extend_from_slice(bytes);
            run.resize(self.size - *at, 0);
        }
        start
    }

    pub fn plant_word(&mut self, value: Value) -> usize {
        let start = self.plant(&value.offset.to_le_bytes());
        self.addresses.extend(value.anchor.map(|_| (start, value)));
        start
    }

    pub fn plant_utf8(&mut self, text: &str) -> usize {
        self.plant(&[text.as_bytes(), &[0]].concat())
    }

    /// A word for each character, and then the block: the length three times, and their address.
    /// `own` is this section's anchor. Returns where the block is.
    pub fn plant_text(&mut self, text: &str, own: Anchor) -> usize {
        let characters: Vec<u8> = text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect();
        let first = self.plant(&characters);
        let block = self.plant(&(characters.len() as u32 / 4).to_le_bytes().repeat(3));
        self.plant_word(Value::at(own, first));
        block
    }
}

#[derive(Default)]
pub(super) struct Assembly {
    pub operations: Vec<Operation>,
    /// `None` only in a program with errors.
    pub labels: Vec<Option<Target>>,
    /// The name of each label, with its number.
    pub names: Vec<(String, u32)>,
    pub data: Section,
    pub pool: Section,
    /// Each real literal that is pushed, in order: its operation, and the place of its first half.
    pub pushed_reals: Vec<(usize, usize)>,
    /// The offset of each piece of data that is one word or less, in order.
    pub single_words: Vec<usize>,
    /// Each second operand that is a label on its own, taken as its address: its operation, and its text.
    pub bare_labels: Vec<(usize, Span)>,
    /// The names that `ext` gave and no external has, in order of number.
    pub unknown_externals: Vec<String>,
    /// The largest `stk`.
    pub process_bytes: usize,
}

impl Assembly {
    /// What an operand names, if it is a label's plain address.
    pub fn target(&self, operand: Operand) -> Option<Target> {
        let Operand::Literal(Value { anchor: Some(Anchor::Label(label)), offset: 0 }) = operand else { return None };
        self.labels[label as usize]
    }
}
