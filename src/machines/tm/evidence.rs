//! What a program shows of the dialect that it is for, apart from the instructions that it uses.

use super::dialect::{self, Dialect, IDAHO_3_0, IDAHO_4_6, LOUDEN, PC_NUMBER};
use super::script::{Instruction, LiteralValue, Script};
use super::table::{Action, Dialects, Row};
use crate::source::{Cursor, File, Span};

// The weights of clues. A habit has 1 or 2.
const NAMED: u32 = 128;
const HEADER: u32 = 64;
const PRELUDE: u32 = 32;
const NEED: u32 = 8;
/// Enough to settle a question, if nothing speaks for the other side.
const AMPLE: u32 = 4;

/// How many instructions from the start of a run count as its prelude.
const PRELUDE_LENGTH: usize = 8;
const HEADER_LINES: usize = 20;

pub(super) struct Clue {
    /// Those that it speaks for.
    pub dialects: Dialects,
    weight: u32,
    /// If it is too plain to be overruled in silence: where it is, and what it is.
    pub sign: Option<(Span, &'static str)>,
}

pub(super) struct Evidence {
    pub clues: Vec<Clue>,
    /// Each kind of instruction in the program.
    rows: Vec<&'static Row>,
}

impl Evidence {
    /// What can be told without parsing.
    pub fn of_header(file: &File) -> Self {
        let lines = Cursor::lines(file).take(HEADER_LINES);
        let comments =
            lines.take_while(|line| line.rest().trim_start().chars().next().is_none_or(|first| first == '*'));
        let comments: Vec<(String, Span)> = comments
            .map(|mut line| (line.here(), line.take_while(|_| true).to_lowercase(), line))
            .map(|(start, text, line)| (text, line.since(start)))
            .collect();
        let clue = |weight, tags: &dyn Fn(&'static Dialect) -> &'static [&'static str]| {
            let place = |dialect| comments.iter().find(|(text, _)| tags(dialect).iter().any(|tag| text.contains(tag)));
            let span = dialect::ALL.into_iter().find_map(place)?.1;
            let dialects = bits(|dialect| place(dialect).is_some());
            Some(Clue { dialects, weight, sign: Some((span, "this header")) })
        };
        let named = clue(NAMED, &|dialect| std::slice::from_ref(&dialect.name));
        Self {
            clues: named.or_else(|| clue(HEADER, &|dialect| dialect.headers)).into_iter().collect(),
            rows: Vec::new(),
        }
    }

    pub fn with_code(mut self, script: &Script) -> Self {
        let literals = script.literals.iter().map(|literal| literal.row);
        for row in script.instructions.iter().map(|instruction| instruction.row).chain(literals) {
            if !self.rows.iter().any(|known| std::ptr::eq(*known, row)) {
                self.rows.push(row);
            }
        }
        if !self.is_named() {
            let prelude: Vec<Clue> = prelude_clues(script).collect();
            // The textbook has no `MOD`, so it takes a header or a prelude to show a course that added it.
            if prelude.is_empty() && self.rows.iter().any(|row| row.name == "MOD") {
                self.clues.push(Clue { dialects: IDAHO_4_6.bit, weight: 2, sign: None });
            }
            self.clues.extend(prelude.into_iter().chain(habits(script)));
        }
        self
    }

    /// Whether a comment gives the dialect by our own name for it, which leaves nothing to guess.
    pub fn is_named(&self) -> bool {
        self.clues.iter().any(|clue| clue.weight == NAMED)
    }

    /// The dialects, the likeliest first.
    pub fn ranking(&self) -> [&'static Dialect; dialect::ALL.len()] {
        let mut ranking = dialect::ALL;
        ranking.sort_by_key(|dialect| std::cmp::Reverse(self.weight(|dialects| dialects & dialect.bit != 0)));
        ranking
    }

    fn weight(&self, counts: impl Fn(Dialects) -> bool) -> u32 {
        self.clues.iter().filter(|clue| counts(clue.dialects)).map(|clue| clue.weight).sum()
    }

    /// Whether the clues fall short of choosing `one` over `other`.
    pub fn is_close(&self, one: &Dialect, other: &Dialect) -> bool {
        let lead = |a: &Dialect, b: &Dialect| self.weight(|dialects| dialects & (a.bit | b.bit) == a.bit);
        lead(one, other) < if lead(other, one) == 0 { AMPLE } else { PRELUDE }
    }

    /// Whether a dialect has every instruction in the program, with whatever meaning.
    pub fn allows(&self, dialect: &Dialect) -> bool {
        self.rows.iter().all(|used| dialect.rows().any(|row| row.name == used.name))
    }

    /// Whether the program must do the same on both.
    pub fn is_alike_on(&self, one: &Dialect, other: &Dialect) -> bool {
        let traits = |dialect: &Dialect| (dialect.word, dialect.memory_words, dialect.counts_from_top);
        traits(one) == traits(other) && self.rows.iter().all(|row| row.dialects & other.bit != 0)
    }
}

fn bits(is_wanted: impl Fn(&'static Dialect) -> bool) -> Dialects {
    dialect::ALL.into_iter().filter(|dialect| is_wanted(dialect)).fold(0, |bits, dialect| bits | dialect.bit)
}

/// The register that an instruction sets, as far as the clues need to know.
fn target(instruction: &Instruction) -> Option<i64> {
    use Action::{Binary, Load, LoadAddress, LoadConstant, ReadNumber};
    let is_setter = matches!(instruction.row.action, Binary(_) | Load { .. } | LoadAddress | LoadConstant | ReadNumber);
    is_setter.then_some(instruction.operands[0])
}

fn always_jumps(instruction: &Instruction) -> bool {
    target(instruction) == Some(PC_NUMBER) || matches!(instruction.row.action, Action::Jump)
}

/// The first instructions of a run, through any jump over the routines.
fn prelude<'s, 'a>(script: &'s Script<'a>) -> impl Iterator<Item = &'s Instruction<'a>> {
    let at = |location: i64| script.instructions.iter().rfind(|other| i64::from(other.location) == location);
    let next = move |last: &&Instruction| {
        at(if always_jumps(last) { last.code_address(PC_NUMBER)? } else { i64::from(last.location) + 1 })
    };
    std::iter::successors(at(0), next).take(PRELUDE_LENGTH)
}

/// A program that fetches the highest address from `M[0]` is not for 4.6. The textbook's goes on to clear that word.
fn prelude_clues(script: &Script) -> impl Iterator<Item = Clue> {
    let (mut fetch, mut clear) = (None, None);
    // On 4.6 that instruction reads the top of memory, where a literal may well be.
    let top_is_empty = script.literals.iter().all(|literal| match literal.value {
        LiteralValue::String(_) => literal.location > 1,
        _ => literal.location > 0,
    });
    for instruction in prelude(script) {
        match (instruction.row.name, instruction.operands) {
            ("ST", [0, 0, 0]) => clear = clear.or(fetch),
            ("ST", _) if fetch.is_none() => break,
            ("LD", [_, 0, 0]) if top_is_empty => fetch = fetch.or(Some(instruction.span)),
            ("LDC", [0, 0, _]) => continue,
            _ => {}
        }
        if target(instruction) == Some(0) {
            break;
        }
    }
    let from_word_0 = fetch.map(|span| Clue {
        dialects: bits(|dialect| !dialect.counts_from_top),
        weight: AMPLE,
        sign: Some((span, "this fetch of the highest address from M[0]")),
    });
    let textbook = clear.map(|span| Clue { dialects: LOUDEN.bit, weight: PRELUDE, sign: Some((span, "this prelude")) });
    textbook.into_iter().chain(from_word_0)
}

/// These matter for a program with only the textbook's instructions, which most dialects have too.
fn habits(script: &Script) -> impl Iterator<Item = Clue> {
    let any = |test: &dyn Fn(&Instruction) -> bool| script.instructions.iter().any(test);
    let has_constant = |dialect: &Dialect| {
        any(&|one| {
            matches!(one.row.action, Action::LoadConstant) && one.operands[1] == i64::from(dialect.memory_words) - 1
        })
    };
    let keeps_zero = !any(&|one| target(one) == Some(0));
    let absolute = |one: &Instruction| {
        let is_access = matches!(one.row.action, Action::Load { .. } | Action::Store { .. });
        (is_access && keeps_zero && one.operands[2] == 0).then_some(one.operands[1])
    };
    let small = i64::from(LOUDEN.memory_words);
    let is_large =
        any(&|one| i64::from(one.location) >= small || absolute(one).is_some_and(|address| address >= small));
    let prints = any(&|one| matches!(one.row.action, Action::WriteNumber));
    let jumps = any(&|one| always_jumps(one) || matches!(one.row.action, Action::Branch(_)));
    let returns = any(&|one| match one.row.action {
        Action::Load { .. } => one.operands[0] == PC_NUMBER,
        _ => always_jumps(one) && (1..PC_NUMBER).contains(&one.operands[2]),
    });
    let spills = script.instructions.iter().filter(|one| matches!(one.row.action, Action::Store { .. })).count() > 1;
    let has = |name, operands| any(&|one| one.operands == operands && one.row.name == name);
    // Idaho's C- keeps its frame in register 1, and saves a return address from register 3 just below that.
    let has_idaho_frames = has("ST", [3, -1, 1]) && has("LD", [3, -1, 1]) && has("LD", [1, 0, 1]);
    let weighed = [
        (has_idaho_frames, !LOUDEN.bit, NEED),
        (is_large || has_constant(&IDAHO_3_0) && !returns, !LOUDEN.bit, NEED),
        // Idaho's compilers always emit routines for Booleans and line ends.
        (returns && !has_idaho_frames, LOUDEN.bit, 2),
        // Only the textbook's `OUT` ends its own line.
        (prints && (jumps || spills) && !has_idaho_frames, LOUDEN.bit, 1),
        // Klein's compilers keep 0 in register 0, to reach the arguments in M[1] and up.
        (any(&|one| absolute(one).is_some_and(|address| address > 0)), LOUDEN.bit, 1),
        (has_constant(&LOUDEN), LOUDEN.bit, 1),
    ];
    weighed.into_iter().filter(|&(is_seen, ..)| is_seen).map(|(_, dialects, weight)| Clue {
        dialects,
        weight,
        sign: None,
    })
}
