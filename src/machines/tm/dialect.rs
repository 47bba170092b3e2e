//! How the dialects differ, apart from which instructions they have.

use super::table::{self, Dialects, Row, TABLE};
use crate::ir::{Format, Narrowing, Request, Word};

/// The number of the register that is the pc, in all but a variant.
pub(super) const PC_NUMBER: i64 = 7;

pub(super) struct Dialect {
    /// A variant has that of its base.
    pub bit: Dialects,
    pub name: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    pub word: Word,
    pub memory_words: u32,
    /// The size of instruction memory, if that is not the same.
    pub code_words: Option<u32>,
    pub registers: i64,
    pub pc: i64,
    /// A variant's instructions.
    pub own_table: Option<&'static [Row]>,
    /// The highest address starts in r0, not in data word 0, and `LIT` counts down from it.
    pub counts_from_top: bool,
    /// The University of Idaho's syntax from 3.0 on: optional locations and operands, and character literals.
    pub is_idaho: bool,
    /// The original takes a tab for no blank, and passes over spaces inside a number.
    pub has_textbook_blanks: bool,
    /// Unused registers of the input and output instructions may be left out.
    pub has_short_forms: bool,
    /// The most that the original reads as one line.
    pub longest_line: usize,
    pub number_format: Format,
    pub character_request: Request,
    /// Text in the opening comments of its courses' compilers, in lower case.
    pub headers: &'static [&'static str],
}

impl Dialect {
    pub fn rows(&self) -> impl Iterator<Item = &'static Row> {
        self.own_table.unwrap_or(TABLE).iter().filter(|row| row.dialects & self.bit != 0)
    }

    pub fn number_request(&self) -> Request {
        Request::Integer(if self.word == Word::Signed64 { Narrowing::Wrapped64 } else { Narrowing::Wrapped32 })
    }
}

pub(super) const LOUDEN: Dialect = Dialect {
    bit: table::TEXTBOOK,
    name: "tm-louden",
    title: "The Tiny Machine of Louden's textbook",
    summary: "Signed 32-bit words, registers 0 to 7 (7 is the pc), and 1,024 words each of code and of data memory M. \
              M[0] starts as the highest address.",
    word: Word::Signed32,
    memory_words: 1024,
    code_words: None,
    registers: 8,
    pc: PC_NUMBER,
    own_table: None,
    counts_from_top: false,
    is_idaho: false,
    has_textbook_blanks: true,
    has_short_forms: false,
    longest_line: 118,
    number_format: Format::SignedLine,
    character_request: Request::ByteOfLine,
    headers: &["compilation to tm code"],
};

pub(super) const IDAHO_3_0: Dialect = Dialect {
    bit: table::V30,
    name: "tm-3.0",
    title: "The Tiny Machine 3.0 and 3.01 (Idaho, 2013)",
    summary: "Signed 32-bit words, registers 0 to 7 (7 is the pc), and 10,000 words each of code and of data memory M. \
              M[0] starts as the highest address.",
    memory_words: 10_000,
    is_idaho: true,
    has_textbook_blanks: false,
    has_short_forms: true,
    longest_line: 197,
    number_format: Format::SignedSpace,
    headers: &["c-f10", "c-f13"],
    ..LOUDEN
};

pub(super) const IDAHO_3_5: Dialect = Dialect {
    bit: table::V35,
    name: "tm-3.5",
    title: "The Tiny Machine 3.4b and 3.5b (Idaho, 2015 and 2016)",
    has_short_forms: false,
    headers: &["c-f15", "c-f16"],
    ..IDAHO_3_0
};

pub(super) const IDAHO_4_6: Dialect = Dialect {
    bit: table::V46,
    name: "tm-4.6",
    title: "The Tiny Machine 4.6a (Idaho, 2021 onward)",
    summary: "Signed 64-bit words, registers 0 to 7 (7 is the pc), and 10,000 words each of code and of data memory M. \
              Register 0 starts as the highest address.",
    word: Word::Signed64,
    counts_from_top: true,
    character_request: Request::Byte,
    headers: &["c-f2", "c-s2", "version f2", "version s2"],
    ..IDAHO_3_5
};

/// Idaho's machine from before its syntax grew, as V. W. Freeh extended it for compilers of ice9.
pub(super) const IDAHO_2_7: Dialect = Dialect {
    bit: table::V27,
    name: "tm-2.7",
    title: "The Tiny Machine 2.7.4, with .DATA and .SDATA (ice9 courses)",
    is_idaho: false,
    has_short_forms: false,
    headers: &[],
    ..IDAHO_3_0
};

/// In the order of preference for a file that fits several.
pub(super) const ALL: [&Dialect; 5] = [&IDAHO_3_0, &IDAHO_3_5, &IDAHO_4_6, &LOUDEN, &IDAHO_2_7];
