//! How a course's machine differs from one of ours, and what all machines share in acting on that.
//!
//! `catalog::variant` reads the file. `meaning` parses what an added instruction does, and `lower` makes ops of that.
//!
//! Invariant: a variant is never freed, so it is `'static` like a built-in machine, and no tool can tell the two apart.

mod hosts;
mod lower;
mod meaning;
mod walk;

pub(crate) use self::lower::Lowerer;
pub(crate) use self::meaning::Meaning;
pub(crate) use self::walk::{Given, Habits};
use crate::source::{Cursor, Diagnostic, Diagnostics, Span, nearest, quoted};

const LONGEST_MNEMONIC: usize = 16;

/// Something that can be the `base` of a variant. It makes a `Varied`.
pub(crate) trait Base<Varied: ?Sized + 'static> {
    /// Those that it heeds, beside `version`, `name`, `base` and `about`.
    fn keys(&self) -> &'static [&'static str];

    /// If it reports an error, the result is never used.
    fn vary(&self, changes: &Changes, diagnostics: &mut Diagnostics) -> &'static Varied;
}

#[derive(Default)]
pub(crate) struct Changes {
    pub name: &'static str,
    pub title: &'static str,
    pub memory: Option<u32>,
    pub code_memory: Option<u32>,
    pub registers: Option<(u32, Span)>,
    pub pc_register: Option<(u32, Span)>,
    pub added: Vec<Added>,
    /// The old spelling, and the new.
    pub renamed: Vec<(Text, Text)>,
    pub removed: Vec<Text>,
    pub features: Vec<(Text, bool)>,
    pub target: Option<(&'static dyn super::Description, Span)>,
}

/// A string of the file.
#[derive(Clone, Copy, Default)]
pub(crate) struct Text {
    pub text: &'static str,
    pub span: Span,
    /// It has no escapes, so a place in it is a place in the file.
    pub is_verbatim: bool,
}

pub(crate) fn mistake(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error("bad-variant", message).at(span)
}

pub(crate) fn keep(text: String) -> &'static str {
    text.leak()
}

impl Text {
    fn parse<T>(self, parse: impl FnOnce(Cursor<'static>) -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        parse(Cursor::new(self.text, self.span.start as usize)).map_err(|mut error| {
            if !self.is_verbatim {
                (error.span, error.detail.mend) = (Some(self.span), None);
            }
            error
        })
    }

    /// The error for a name that is none of `known`, which are each a `what`.
    pub fn unknown<'a>(self, what: &str, known: impl IntoIterator<Item = &'a str> + Clone) -> Diagnostic {
        let error = mistake(format!("there is no {what} {}", quoted(self.text)), self.span);
        match nearest(self.text, known.clone()) {
            None => error.help(format!("there are: {}", Vec::from_iter(known).join(" "))),
            similar => error.did_you_mean(similar),
        }
    }
}

/// An `[[instruction]]`.
pub(crate) struct Added {
    pub syntax: Text,
    pub does: Text,
    pub about: &'static str,
}

impl Added {
    /// The mnemonic, and all that follows it.
    fn parts(&self) -> (&'static str, &'static str) {
        let syntax = self.syntax.text.trim();
        syntax.split_once(char::is_whitespace).map_or((syntax, ""), |(name, operands)| (name, operands.trim()))
    }

    pub fn operands(&self) -> Vec<&'static str> {
        self.parts()
            .1
            .split(|mark: char| mark.is_whitespace() || ",()".contains(mark))
            .filter(|word| !word.is_empty())
            .collect()
    }

    /// The operands with `_` for each, and no blanks: `_,_(_)`.
    pub fn shape(&self) -> String {
        let rest = self.operands().into_iter().fold((String::new(), self.parts().1), |(shape, rest), operand| {
            let (before, after) = rest.split_once(operand).unwrap_or_default();
            (shape + before + "_", after)
        });
        (rest.0 + rest.1).replace(char::is_whitespace, "")
    }

    pub fn wrong_syntax(&self, forms: &str) -> Diagnostic {
        mistake("this machine's instructions do not have such operands", self.syntax.span).help(forms)
    }

    /// `is_register` is asked of each operand's place. `registers` has the names of the machine's own.
    pub fn meaning(
        &self,
        is_register: impl Fn(usize) -> bool,
        registers: &[String],
    ) -> Result<&'static Meaning, Diagnostic> {
        let names = self.operands();
        for (place, name) in names.iter().enumerate() {
            let problem = match name {
                _ if !is_word(name) => "an operand's name is a letter, and then letters and digits",
                _ if names[..place].contains(name) => "two operands have this name",
                _ if meaning::RESERVED.contains(name) => "this word has a meaning of its own in `does`",
                _ => continue,
            };
            return Err(mistake(format!("{} cannot name an operand", quoted(name)), self.syntax.span).help(problem));
        }
        let operands: Vec<_> = names.iter().enumerate().map(|(place, &name)| (name, is_register(place))).collect();
        Ok(Box::leak(Box::new(self.does.parse(|cursor| meaning::parse(cursor, &operands, registers))?)))
    }
}

fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

/// A row of a machine's table.
pub(crate) trait TableRow: Copy {
    fn name(&mut self) -> &mut &'static str;

    /// A word as a mnemonic of this machine, or why it cannot be one.
    fn spell(word: &str) -> Result<String, &'static str>;
}

impl Changes {
    /// Removes, then renames, then adds. An added row replaces one of its name. `make` need not set the name.
    pub fn table<Row: TableRow>(
        &self,
        base: impl Iterator<Item = Row>,
        make: impl Fn(&Added) -> Result<Row, Diagnostic>,
        diagnostics: &mut Diagnostics,
    ) -> &'static [Row] {
        let name = |mut row: Row| *row.name();
        let spelled = |word: &str, span| {
            let fits = is_word(word) && word.len() <= LONGEST_MNEMONIC;
            let spelled = if fits {
                Row::spell(word)
            } else {
                Err("it must be up to 16 letters and digits, with a letter first")
            };
            spelled
                .map(keep)
                .map_err(|why| mistake(format!("{} cannot name an instruction", quoted(word)), span).help(why))
        };
        let base: Vec<Row> = base.collect();
        let names: Vec<&str> = base.iter().copied().map(name).collect();
        let place = |old: Text| {
            let found = names.iter().position(|name| name.eq_ignore_ascii_case(old.text));
            found.ok_or_else(|| old.unknown("instruction", names.iter().copied()))
        };
        // With each row, where the file gave it its name.
        let mut rows: Vec<Option<(Row, Option<Span>)>> = base.iter().map(|&row| Some((row, None))).collect();
        let mut attempt =
            |work: &mut dyn FnMut() -> Result<(), Diagnostic>| work().unwrap_or_else(|error| diagnostics.push(error));
        for &(old, new) in &self.renamed {
            attempt(&mut || {
                let (place, mut row) = place(old).map(|place| (place, base[place]))?;
                *row.name() = spelled(new.text, new.span)?;
                rows[place] = Some((row, Some(new.span)));
                Ok(())
            });
        }
        self.removed.iter().for_each(|&old| attempt(&mut || place(old).map(|place| rows[place] = None)));
        for added in &self.added {
            attempt(&mut || {
                let (own, mut row) = (spelled(added.parts().0, added.syntax.span)?, make(added)?);
                *row.name() = own;
                rows.retain(|old| old.is_some_and(|(old, span)| span.is_some() || name(old) != own));
                rows.push(Some((row, Some(added.syntax.span))));
                Ok(())
            });
        }
        let rows: Vec<_> = rows.into_iter().flatten().collect();
        for (place, &(row, span)) in rows.iter().enumerate() {
            if let Some(&(_, earlier)) = rows[..place].iter().find(|(other, _)| name(*other) == name(row)) {
                let error = mistake(
                    format!("two instructions are named `{}`", name(row)),
                    span.or(earlier).unwrap_or_default(),
                );
                diagnostics.push(error.help("remove or rename one of them"));
            }
        }
        Vec::from_iter(rows.into_iter().map(|(row, _)| row)).leak()
    }
}
