//! The built-in functions: what a program reads, and what it prints.

use std::fmt::Write;

use super::super::super::dialect::{Builtin, Edition, Feature};
use super::super::doubt::Cause;
use super::super::program::Program;
use crate::ir::Scalar;

/// What is read once a program's own values have run out, by `Scalar`.
const SPARE_VALUES: [i64; 3] = [4, 1, b'k' as i64];

pub(super) struct Streams<'a> {
    program: &'a Program,
    /// The rest of a user's own input.
    typed: Option<&'a str>,
    pub read: [Vec<i64>; 3],
    /// Text that gives just the values that have been read.
    pub input: String,
    pub output: String,
}

impl<'a> Streams<'a> {
    pub fn new(program: &'a Program, typed: Option<&'a str>) -> Self {
        Self { program, typed, read: Default::default(), input: String::new(), output: String::new() }
    }

    pub fn finished(mut self) -> Self {
        self.end_line();
        self
    }

    fn end_line(&mut self) {
        if !self.input.is_empty() && !self.input.ends_with('\n') {
            self.input.push('\n');
        }
    }

    pub fn obey(&mut self, builtin: &Builtin, argument: Option<i64>) -> Result<i64, Cause> {
        if let Some(scalar) = builtin.result {
            return self.read(scalar);
        }
        let (value, is_a_line_each) = (argument.unwrap_or(0), self.program.dialect.has(Feature::CHeadings));
        match builtin.parameter {
            Some(Scalar::Int) => _ = write!(self.output, "{value}{}", if is_a_line_each { '\n' } else { ' ' }),
            Some(Scalar::Bool) => self.output += if value == 0 { "F " } else { "T " },
            Some(Scalar::Char) if matches!(value, 9 | 10 | 32..127) => self.output.push(char::from(value as u8)),
            Some(_) => return Err(Cause::Open("prints a character that cannot be seen")),
            None => self.output.push('\n'),
        }
        Ok(0)
    }

    fn read(&mut self, scalar: Scalar) -> Result<i64, Cause> {
        let kind = Program::input_list(scalar);
        let value = match self.typed {
            Some(_) => self.next_typed(scalar).ok_or(Cause::Hopeless("reads what its input does not have"))?,
            None => self.program.input[kind].get(self.read[kind].len()).copied().unwrap_or(SPARE_VALUES[kind]),
        };
        self.read[kind].push(value);
        if scalar == Scalar::Char {
            self.input.push(char::from(value as u8));
        } else {
            self.end_line();
            let truth = if value == 0 { "F" } else { "T" };
            let _ = writeln!(self.input, "{}", if scalar == Scalar::Bool { truth.into() } else { value.to_string() });
        }
        Ok(value)
    }

    fn next_typed(&mut self, scalar: Scalar) -> Option<i64> {
        let rest = self.typed?;
        if scalar == Scalar::Char {
            let rest =
                if self.program.dialect.edition() == Edition::Idaho2022 { rest } else { rest.trim_start_matches('\n') };
            let (character, rest) = rest.split_at_checked(1)?;
            self.typed = Some(rest);
            return character.bytes().next().map(i64::from);
        }
        let rest = rest.trim_start();
        let (word, rest) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
        self.typed = Some(rest.trim_start_matches([' ', '\t']).strip_prefix('\n').unwrap_or(rest));
        match scalar {
            Scalar::Bool => word.chars().next().map(|first| (!"Ff0".contains(first)).into()),
            _ => word.parse::<i32>().ok().map(i64::from),
        }
    }
}
