//! TM's syntax, a line at a time.

use super::dialect::{self, Dialect};
use super::literal;
use super::script::{Instruction, Literal, LiteralValue, Script};
use super::table::{Form, Row, TABLE};
use crate::ir::MAX_INSTRUCTIONS;
use crate::machines::syntax::{check_case, course_may_add, expected, is_too_long, unknown_instruction};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Level, Span, join_or};

/// The size of memory with which dialects are tried on a file. Every malformed line is then an
/// error, or a dialect would win for dropping a line that it cannot read.
pub(super) const TRIAL_WORDS: u32 = i32::MAX as u32;

/// The part of a line that the parser is at. The original's messages name this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Location,
    Colon,
    /// The location is checked against the size of memory.
    Range,
    Opcode,
    KnownOpcode,
    Register(usize),
    Comma,
    Displacement,
    Bracket,
    /// In a line that starts with a dot: its name, then what should follow.
    Directive,
    Number,
    Text,
    OpeningQuote,
    ClosingQuote,
}

struct Parser<'a, 'd> {
    stage: Stage,
    /// Refuse a mnemonic in the wrong case, as the original does.
    is_strict: bool,
    dialect: &'d Dialect,
    line: Cursor<'a>,
    /// The location of the last line.
    location: i64,
    script: Script<'a>,
    diagnostics: &'d mut Diagnostics,
}

pub(super) fn parse<'a>(dialect: &Dialect, words: u32, file: &'a File, diagnostics: &mut Diagnostics) -> Script<'a> {
    let mut parser = Parser::new(dialect, words, diagnostics);
    for line in Cursor::lines(file) {
        parser.line = line;
        if let Err(error) = parser.line() {
            // A file with nothing else in it is best refused for what is wrong with the line.
            let is_dropped = words != TRIAL_WORDS && parser.drops(line, file) && !parser.script.instructions.is_empty();
            parser.diagnostics.push(if is_dropped {
                error
                    .with_level(Level::Warning)
                    .note("this last line has no line end, so it is dropped, as `tm` drops it")
            } else {
                error
            });
        }
        if is_too_long(parser.script.instructions.len() + parser.script.literals.len(), line.here(), parser.diagnostics)
        {
            break;
        }
    }
    parser.script
}

/// The script, if the dialect finds no error in the file at any size of memory, and otherwise the first error.
pub(super) fn trial<'a>(dialect: &Dialect, file: &'a File) -> Result<Script<'a>, Diagnostic> {
    let mut diagnostics = Diagnostics::default();
    let mut parser = Parser::new(dialect, TRIAL_WORDS, &mut diagnostics);
    // Past the limit on size, every dialect refuses it.
    for line in Cursor::lines(file).take(MAX_INSTRUCTIONS) {
        parser.line = line;
        parser.line()?;
    }
    Ok(parser.script)
}

/// Parses as far as the original does. With an error come its stage, and its line's location.
pub(super) fn parse_to_first_error<'a>(
    dialect: &Dialect,
    words: u32,
    file: &'a File,
) -> (Script<'a>, Option<(Diagnostic, Stage, Option<i64>)>) {
    let mut diagnostics = Diagnostics::default();
    let mut parser = Parser { is_strict: true, ..Parser::new(dialect, words, &mut diagnostics) };
    let error = Cursor::lines(file).find_map(|line| {
        parser.line = line;
        parser.line().err().filter(|_| !parser.drops(line, file))
    });
    let location = (parser.stage != Stage::Location).then_some(parser.location);
    (parser.script, error.map(|error| (error, parser.stage, location)))
}

impl<'a, 'd> Parser<'a, 'd> {
    fn new(dialect: &'d Dialect, words: u32, diagnostics: &'d mut Diagnostics) -> Self {
        let code_words = dialect.code_words.filter(|_| words != TRIAL_WORDS).unwrap_or(words);
        let script = Script { instructions: Vec::new(), literals: Vec::new(), words, code_words };
        Self {
            stage: Stage::Location,
            is_strict: false,
            dialect,
            line: Cursor::new("", 0),
            location: -1,
            script,
            diagnostics,
        }
    }

    /// Whether the original never reads this line: the Idaho ones drop a last line with no end.
    fn drops(&self, line: Cursor, file: &File) -> bool {
        self.dialect.is_idaho && line.here().start as usize + line.rest().len() == file.base + file.text.len()
    }

    // line = "*" COMMENT | (location? OPCODE operands COMMENT)?
    fn line(&mut self) -> Result<(), Diagnostic> {
        self.line.skip_blanks();
        if self.line.at_end() || self.line.eat('*') {
            return Ok(());
        }
        if self.line.peek() == Some('.') && (!self.is_strict || self.dialect.bit == dialect::IDAHO_2_7.bit) {
            return self.data();
        }
        let location_span = self.location()?;
        let start = self.line.here();
        let location_span = location_span.unwrap_or(self.line.culprit().1);
        if self.is_strict {
            self.check_location(location_span)?;
        }
        let row = self.opcode()?;
        // A literal's location is an address of data, which has its own check.
        if row.form == Form::Literal {
            return self.literal(row, start);
        }
        self.check_location(location_span)?;
        let (operands, end) = self.operands(row).map_err(|error| self.with_form(error, row))?;
        let (location, span) = (self.location, start.to(end));
        self.line.skip_blanks();
        self.script.instructions.push(Instruction {
            location: location as i32,
            row,
            operands,
            span,
            comment: self.line.rest(),
        });
        Ok(())
    }

    fn check_location(&mut self, span: Span) -> Result<(), Diagnostic> {
        let (location, words) = (self.location, self.script.code_words);
        if (0..words.into()).contains(&location) {
            return Ok(());
        }
        self.stage = Stage::Range;
        let error = Diagnostic::error("bad-location", format!("location {location} is outside instruction memory"));
        let error = error.at(span).label(format!("expected 0 to {}", words - 1));
        Err(if location < 0 {
            error
        } else {
            error.help("if your course's machine is larger, give its size with `--memory`")
        })
    }

    // location = number ":"
    fn location(&mut self) -> Result<Option<Span>, Diagnostic> {
        self.stage = Stage::Location;
        let Some((location, span)) = literal::number(self.dialect, &mut self.line, self.diagnostics) else {
            self.location = self.location.saturating_add(1);
            if self.dialect.is_idaho {
                return Ok(None);
            }
            return Err(expected("bad-location", "a location", self.line)
                .help("a line starts with `NUMBER:`, or with `*` if it is a comment"));
        };
        (self.location, self.stage) = (location, Stage::Colon);
        if !self.dialect.is_idaho {
            self.check_location(span)?;
        }
        if !self.punctuation(':') {
            return Err(expected("missing-colon", "`:` after the location", self.line).mend(
                "add the colon",
                span.after(),
                ":",
            ));
        }
        Ok(Some(span))
    }

    fn opcode(&mut self) -> Result<&'static Row, Diagnostic> {
        let start = self.line;
        self.stage = Stage::Opcode;
        let is_in_word = |next: char| next.is_ascii_alphanumeric() || self.dialect.is_idaho && "=?".contains(next);
        if self.line.take_while(is_in_word).is_empty() {
            let error = expected("expected-instruction", "an instruction", start);
            return Err(if start.sees(|first| "/;#".contains(first)) {
                error.help("a comment starts with `*`")
            } else {
                error
            });
        }
        let (word, span) = self.line.taken_since(start);
        self.stage = Stage::KnownOpcode;
        // Two of a variant's mnemonics may start with the same four letters.
        let exact = self.dialect.own_table.and_then(|rows| rows.iter().find(|row| row.name.eq_ignore_ascii_case(word)));
        let row = exact.or_else(|| self.dialect.rows().find(|row| row.is_named(word)));
        let row = row.filter(|row| !(self.is_strict && row.is_addition()));
        let row = row.ok_or_else(|| self.unknown_opcode(word, span))?;
        if word.bytes().take(4).any(|byte| byte.is_ascii_lowercase()) {
            if self.is_strict {
                return Err(self.unknown_opcode(word, span));
            }
            check_case(word, span, row.name, "tm", self.diagnostics);
        }
        Ok(row)
    }

    fn unknown_opcode(&self, word: &str, span: Span) -> Diagnostic {
        let is_named = |row: &&Row| {
            if word.starts_with('.') { row.name.eq_ignore_ascii_case(word) } else { row.is_named(word) }
        };
        let elsewhere = TABLE.iter().filter(is_named).fold(0, |dialects, row| dialects | row.dialects);
        let unknown = || unknown_instruction(word, span, self.dialect.rows().map(|row| row.name));
        if self.dialect.own_table.is_some() {
            return unknown()
                .note(format!("`chalkvm machines` with the variant's file lists those of {}", self.dialect.name));
        } else if elsewhere == 0 {
            return course_may_add(word, unknown());
        }
        let others = dialect::ALL
            .iter()
            .filter(|other| other.bit & elsewhere & !self.dialect.bit != 0)
            .map(|other| format!("`--machine {}`", other.name));
        let error = Diagnostic::error(
            "wrong-dialect",
            format!("{} has no instruction `{}`", self.dialect.name, &word[..word.len().min(6)]),
        )
        .at(span)
        .help(format!("another dialect has it: try {}", join_or(others)));
        course_may_add(word, error)
    }

    /// The operands, and where they end.
    fn operands(&mut self, row: &Row) -> Result<([i64; 3], Span), Diagnostic> {
        match row.form {
            Form::Bare if self.dialect.is_idaho => {
                // Whatever follows is ignored, but well-formed operands are not part of the comment.
                let before = self.line;
                let end = self.registers(row, 3).map_or(before.here(), |(_, end)| end);
                if end == before.here() {
                    self.line = before;
                }
                Ok(([0; 3], end))
            }
            Form::Registers { needed } if self.dialect.has_short_forms || row.is_variants_own() => {
                self.registers(row, needed)
            }
            Form::Address | Form::Constant | Form::ValueAtAddress => self.address(row),
            _ => self.registers(row, 3),
        }
    }

    // registers = register "," register "," register
    fn registers(&mut self, row: &Row, needed: usize) -> Result<([i64; 3], Span), Diagnostic> {
        let (mut registers, mut end) = ([0; 3], self.line.here());
        for (place, register) in registers.iter_mut().enumerate() {
            let is_glued = self.line.sees(|next| !next.is_whitespace() && next != '*');
            self.line.skip_blanks();
            let goes_on = if place == 0 {
                is_glued || self.line.sees(|first| first.is_ascii_digit())
            } else {
                self.line.peek() == Some(',')
            };
            if place >= needed && !goes_on && row.is_variants_own() {
                break;
            } else if place >= needed && !goes_on {
                self.diagnostics.push_once("short-form", || {
                    let lint =
                        Diagnostic::lint("short-form", format!("`tm` 3.01 wants three registers after `{}`", row.name));
                    lint.at(end).mend("add the unused ones", end, &" 0,0,0"[2 * place..])
                });
                break;
            }
            self.stage = Stage::Comma;
            if place > 0 && !self.punctuation(',') {
                return Err(self.missing_comma(place, end));
            }
            (*register, end) = self.register(place)?;
        }
        Ok((registers, end))
    }

    fn missing_comma(&self, place: usize, previous: Span) -> Diagnostic {
        let error = expected("missing-comma", &format!("`,` and then the {} register", ORDINALS[place]), self.line);
        let mut ahead = self.line;
        let is_bracketed = ahead.eat('(');
        let digits = ahead.take_digits();
        ahead.eat(')');
        match (digits, is_bracketed) {
            ("", _) if place == 1 => error.mend("unused registers must be written too", previous.after(), ",0,0"),
            ("", _) => error,
            (_, true) => {
                error.mend("write three registers with commas", ahead.since(previous.after()), format!(",{digits}"))
            }
            (_, false) => error.mend("add the comma", previous.after(), ","),
        }
    }

    // address = register "," (number | character) ("(" | ",") register ")"?
    fn address(&mut self, row: &Row) -> Result<([i64; 3], Span), Diagnostic> {
        self.stage = Stage::Register(0);
        let (first, first_span) = if row.form == Form::ValueAtAddress {
            self.number("bad-operand", "an integer")?
        } else {
            self.register(0)?
        };
        self.stage = Stage::Comma;
        if !self.punctuation(',') {
            return Err(expected("missing-comma", "`,` and then a displacement", self.line).mend(
                "add the comma",
                first_span.after(),
                ",",
            ));
        }
        let displacement = self.word("bad-displacement", "a displacement")?;
        let end = self.line.here();
        self.stage = Stage::Bracket;
        if !self.punctuation('(') && !self.punctuation(',') {
            if row.form == Form::Constant && (self.dialect.is_idaho || row.is_variants_own()) {
                return Ok(([first, displacement, 0], end));
            }
            let error = expected("missing-bracket", "`(` and then a register", self.line);
            return Err(if row.form == Form::Constant {
                error.mend("the register is unused, but must be written", end, "(0)")
            } else {
                error
            });
        }
        let (base, base_span) = self.register(1)?;
        self.line.skip_blanks();
        Ok(([first, displacement, base], if self.line.eat(')') { self.line.here() } else { base_span }))
    }

    // literal = "LIT" (number | character | string)
    fn literal(&mut self, row: &'static Row, start: Span) -> Result<(), Diagnostic> {
        self.line.skip_blanks();
        let before = self.line;
        self.stage = Stage::Displacement;
        let value = match self.line.peek() {
            Some('"') => LiteralValue::String(literal::string(&mut self.line)?),
            _ => LiteralValue::Word(self.word("bad-operand", "a number, a character or a string")?),
        };
        let text = self.line.taken_since(before).0;
        self.script.literals.push(Literal { row, location: self.location, value, text, span: self.line.since(start) });
        Ok(())
    }

    // data = ".DATA" ("+" | "-")? DIGITS | ".SDATA" string
    fn data(&mut self) -> Result<(), Diagnostic> {
        let start = self.line;
        self.stage = Stage::Directive;
        self.line.bump();
        self.line.take_while(|next| next.is_ascii_alphabetic());
        let (word, span) = self.line.taken_since(start);
        let is_named = |row: &&Row| row.name == word || !self.is_strict && row.name.eq_ignore_ascii_case(word);
        let row = self.dialect.rows().find(is_named).ok_or_else(|| self.unknown_opcode(word, span))?;
        check_case(word, span, row.name, "tm", self.diagnostics);
        self.line.skip_blanks();
        let before = self.line;
        self.stage = if row.form == Form::Number { Stage::Number } else { Stage::Text };
        let words = match (row.form, self.line.peek()) {
            (Form::Number, Some(_)) => vec![literal::datum(&mut self.line, self.diagnostics)],
            (Form::Number, None) => return Err(expected("missing-operand", "a number", self.line)),
            (_, Some('"')) => {
                self.stage = Stage::ClosingQuote;
                literal::raw_string(&mut self.line)?.bytes().map(|byte| (byte as i8).into()).collect()
            }
            (_, next) => {
                self.stage = next.map_or(Stage::Text, |_| Stage::OpeningQuote);
                return Err(expected("bad-operand", "text in double quotes", self.line));
            }
        };
        let location = match self.script.literals.last() {
            Some(Literal { location, value: LiteralValue::Data(words), .. }) => location + words.len() as i64,
            _ => 1,
        };
        let (text, span) = (self.line.taken_since(before).0, self.line.since(span));
        self.script.literals.push(Literal { row, location, value: LiteralValue::Data(words), text, span });
        Ok(())
    }

    fn word(&mut self, code: &'static str, wanted: &str) -> Result<i64, Diagnostic> {
        self.stage = Stage::Displacement;
        self.line.skip_blanks();
        match self.line.peek() {
            Some('\'') if self.dialect.is_idaho => literal::character(&mut self.line),
            Some('\'') => {
                Err(expected(code, wanted, self.line).note(format!("{} has no character literals", self.dialect.name)))
            }
            _ => Ok(self.number(code, wanted)?.0),
        }
    }

    fn register(&mut self, place: usize) -> Result<(i64, Span), Diagnostic> {
        self.stage = Stage::Register(place);
        let last = self.dialect.registers - 1;
        self.line.skip_blanks();
        let (number, span) = literal::number(self.dialect, &mut self.line, self.diagnostics).ok_or_else(|| {
            let error = expected("bad-register", &format!("a register, 0 to {last}"), self.line);
            let (word, span) = self.line.culprit();
            match word.strip_prefix(['r', 'R']).filter(|digits| digits.parse::<u8>().is_ok()) {
                Some(digits) => error.mend("a register is written as its number alone", span, digits),
                None if self.line.sees(|first| first.is_ascii_digit()) => {
                    error.note("a `+` or `-` after a number is taken as part of it")
                }
                None => error,
            }
        })?;
        if !(0..=last).contains(&number) {
            let error = Diagnostic::error("bad-register", format!("there is no register {number}"));
            return Err(error.at(span).label(format!("the {} register must be 0 to {last}", ORDINALS[place])));
        }
        Ok((number, span))
    }

    fn number(&mut self, code: &'static str, wanted: &str) -> Result<(i64, Span), Diagnostic> {
        self.line.skip_blanks();
        literal::number(self.dialect, &mut self.line, self.diagnostics).ok_or_else(|| expected(code, wanted, self.line))
    }

    /// Takes a mark and the blanks round it, if it is there.
    fn punctuation(&mut self, mark: char) -> bool {
        self.line.skip_blanks();
        let found = self.line.eat(mark);
        self.line.skip_blanks();
        found
    }

    fn with_form(&self, error: Diagnostic, row: &Row) -> Diagnostic {
        error.note(format!("the form is `{} {}`: {}", row.name, row.operands(), row.meaning))
    }
}

const ORDINALS: [&str; 3] = ["first", "second", "third"];

#[cfg(test)]
mod tests {
    use super::*;

    const PROGRAM: &str = "0: LDC 1,3(0)\n1: OUT 1,0,0\n2: HALT 0,0,0\n";

    #[test]
    fn a_malformed_last_line_with_no_end_is_dropped_where_the_original_drops_it() {
        for dialect in dialect::ALL {
            for (last, is_dropped) in [("end", dialect.is_idaho), ("1: LD 0", dialect.is_idaho), ("end\n", false)] {
                let file = File::decode("a.tm", format!("{PROGRAM}{last}").as_bytes());
                let mut diagnostics = Diagnostics::default();
                assert_eq!(parse(dialect, 1024, &file, &mut diagnostics).instructions.len(), 3);
                let counts = (diagnostics.count(Level::Warning), diagnostics.count(Level::Error));
                assert_eq!(counts, if is_dropped { (1, 0) } else { (0, 1) }, "{} {last:?}", dialect.name);
                assert_eq!(parse_to_first_error(dialect, 1024, &file).1.is_none(), is_dropped);
            }
        }
    }
}
