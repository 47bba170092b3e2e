//! A program as the original `tm` holds it, for the console that stands in for that. Loading stops
//! at the first error, and keeps what came before.

use std::collections::BTreeMap;

use super::dialect::{self, Dialect};
use super::parser::{self, Stage};
use super::script::{Instruction, Literal, LiteralValue, Script};
use super::table::Form;
use super::variant::Model;
use super::{data, literal, lower};
use crate::ir::Program;
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Quirk};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    Louden,
    V2_7,
    V3_0,
    V3_5,
    V4_6,
}

impl Version {
    const ALL: [Version; 5] = [Version::Louden, Version::V2_7, Version::V3_0, Version::V3_5, Version::V4_6];

    pub fn named(machine: &str) -> Option<Version> {
        Self::ALL.into_iter().find(|version| version.dialect().name == machine)
    }

    /// A variant has the console of its base.
    pub fn of(model: Model) -> Version {
        Self::ALL.into_iter().find(|version| version.model().has_base_of(model)).unwrap_or(Version::Louden)
    }

    pub fn of_file(file: &File) -> Option<Version> {
        Self::named(super::detect::dialect(file).name)
    }

    fn dialect(self) -> &'static Dialect {
        [&dialect::LOUDEN, &dialect::IDAHO_2_7, &dialect::IDAHO_3_0, &dialect::IDAHO_3_5, &dialect::IDAHO_4_6]
            [self as usize]
    }

    pub fn model(self) -> Model {
        Model(self.dialect())
    }

    /// The number at the start of `text`, by the rules of a program's, and how many bytes it takes.
    pub fn number(self, text: &str) -> Option<(i64, usize)> {
        let found = literal::number(self.dialect(), &mut Cursor::new(text, 0), &mut Diagnostics::default());
        found.map(|(value, span)| (value, span.end as usize))
    }
}

/// One location of instruction memory.
#[derive(Clone)]
pub(crate) struct Line {
    pub opcode: &'static str,
    /// r, s and t, or r, d and s.
    pub operands: [i64; 3],
    pub has_displacement: bool,
    pub comment: String,
}

pub(crate) struct Refusal {
    pub message: String,
    /// The original ends its process at this error, where it usually goes on.
    pub is_fatal: bool,
    pub explanation: Diagnostic,
}

pub(crate) struct Loaded {
    pub program: Program,
    pub lines: BTreeMap<i32, Line>,
    pub refusal: Option<Refusal>,
    /// From address 1 upward, whether each word of `.DATA` and `.SDATA` is a character.
    pub data: Vec<bool>,
}

pub(crate) fn load(model: Model, words: u32, file: &File) -> Loaded {
    let (dialect, version) = (model.0, Version::of(model));
    let (mut script, stopped) = parser::parse_to_first_error(dialect, words, file);
    let mut refusal = stopped.map(|(error, stage, location)| syntax_refusal(version, file, error, stage, location));
    if let Some((error, misplaced)) = data::first_misplaced(dialect, &script) {
        let literal = &script.literals[misplaced.literal];
        let (start, location) = (literal.span.start, literal.location);
        let kind = if error.code == "overlapping-data" {
            "data memory marked as read only"
        } else {
            "out of bounds data memory"
        };
        let message = match version {
            Version::V4_6 => format!(
                "ERROR(setDMem): instruction at addr 0 attempting to set {kind} at loc: {}\n",
                misplaced.address
            ),
            _ => located(
                version,
                file.line_of(start as usize) + 1,
                Some(location),
                if version == Version::V2_7 {
                    "Data does not fit in memory"
                } else {
                    "Literal wrapping to high data memory"
                },
            ),
        };
        script.literals.truncate(misplaced.literal);
        script.instructions.retain(|instruction| instruction.span.start < start);
        refusal = Some(Refusal { message, is_fatal: version == Version::V4_6, explanation: error });
    }
    Loaded {
        program: lower::lower(dialect, &script, &mut Diagnostics::default()),
        lines: lines(dialect, &script, file),
        refusal,
        data: script.literals.iter().flat_map(kinds_of_data).collect(),
    }
}

fn kinds_of_data(literal: &Literal) -> impl Iterator<Item = bool> + use<> {
    let words = if let LiteralValue::Data(words) = &literal.value { words.len() } else { 0 };
    std::iter::repeat_n(literal.row.form == Form::Text, words)
}

fn lines(dialect: &Dialect, script: &Script, file: &File) -> BTreeMap<i32, Line> {
    let line = |instruction: &Instruction| {
        let (row, end) = (instruction.row, instruction.span.end as usize);
        // The original keeps the carriage return of a CRLF line, and prints it with the comment.
        let line_end = file.line_range(file.line_of(end)).end;
        let has_return = file
            .quirks
            .binary_search_by_key(&line_end, |&(_, offset)| offset)
            .is_ok_and(|found| file.quirks[found].0 == Quirk::CrLf);
        let comment = instruction.comment.to_owned() + if has_return { "\r" } else { "" };
        let comment = match row.form {
            Form::Bare if dialect.is_idaho => comment.find('*').map_or("", |star| &comment[star..]),
            _ if file.text[..end].ends_with(')') => &comment,
            _ => comment.strip_prefix(')').unwrap_or(&comment).trim_start_matches([' ', '\t']),
        };
        let line = Line {
            opcode: row.name,
            operands: instruction.operands,
            has_displacement: row.form.has_displacement(),
            comment: comment.to_owned(),
        };
        (instruction.location, line)
    };
    script.instructions.iter().map(line).collect()
}

fn syntax_refusal(version: Version, file: &File, error: Diagnostic, stage: Stage, location: Option<i64>) -> Refusal {
    let span = error.span.unwrap_or_default();
    let (line, is_louden) = (file.line_of(span.start as usize) + 1, version == Version::Louden);
    if let (Version::V4_6, Stage::Range, Some(location)) = (version, stage, location) {
        let message = format!(
            "ERROR(readInstructions): at line {line} attempting to set out of bounds instruction memory at loc: {location}\n"
        );
        return Refusal { message, is_fatal: true, explanation: error };
    }
    let illegal = format!("Illegal opcode: {}", &file.text[span.start as usize..span.end as usize]);
    let problem = match stage {
        Stage::Location => "Bad location",
        Stage::Range if location.is_some_and(|location| location < 0) => "Bad location",
        Stage::Range => "Location too large",
        Stage::Colon => "Missing colon",
        Stage::Opcode => "Missing opcode",
        Stage::KnownOpcode if version < Version::V3_0 => "Illegal opcode",
        Stage::KnownOpcode => &illegal,
        Stage::Register(place) => ["Bad first register", "Bad second register", "Bad third register"][place],
        Stage::Comma => "Missing comma",
        Stage::Displacement => "Bad displacement",
        Stage::Bracket if version < Version::V3_0 => "Missing LParen",
        Stage::Bracket => "Missing left paren",
        Stage::Directive => "Illegal data statement",
        Stage::Number => "Illegal data statement--no data",
        Stage::Text => "Illegal sdata statement--no data",
        Stage::OpeningQuote => "Illegal sdata statement--invalid format",
        Stage::ClosingQuote => "Illegal sdata statement--format invalid",
    };
    Refusal { message: located(version, line, location, problem), is_fatal: is_louden, explanation: error }
}

fn located(version: Version, line: usize, location: Option<i64>, problem: &str) -> String {
    let heading = if version == Version::Louden { "" } else { "ERROR: " };
    let name = if version < Version::V3_0 { "Instruction" } else { "Address:" };
    let place =
        location.filter(|&location| location >= 0).map_or(String::new(), |location| format!(" ({name} {location})"));
    format!("{heading}Line {line}{place}   {problem}\n")
}
