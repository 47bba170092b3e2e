//! Assembles a `.sima` file. The first pass gives each line its address, and the second its word.

use std::fmt::Write;

use super::columns;
use super::loader::Image;
use super::statement::{self, Scope, Statement};
use super::{Level, MEMORY_WORDS};
use crate::machines::labels::Labels;
use crate::machines::outline::Outline;
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Span, printable, quoted};

struct Line<'a> {
    text: Cursor<'a>,
    address: i64,
    statement: Option<(Statement<'a>, Span)>,
}

struct FirstPass<'a> {
    level: Level,
    labels: Labels<'a>,
    address: i64,
    /// What follows the last statement that was read.
    comment: Span,
}

impl FirstPass<'_> {
    fn new(level: Level) -> Self {
        Self { level, labels: Labels::default(), address: 0, comment: Span::default() }
    }
}

pub(super) fn assemble(level: Level, file: &File, diagnostics: &mut Diagnostics) -> Image {
    let mut pass = FirstPass::new(level);
    let (mut cursors, mut lines) = (Cursor::lines(file), Vec::new());
    for cursor in cursors.by_ref() {
        let address = pass.address;
        let statement = pass.line(cursor, diagnostics).unwrap_or_else(|error| {
            diagnostics.push(error);
            None
        });
        if diagnostics.gives_up() {
            return Image::new();
        }
        let is_last = matches!(statement, Some((Statement::End(_), _)));
        // Once it is sure to be refused, a file is not worth the memory that its every line takes.
        if statement.is_some() && pass.address <= 2 * MEMORY_WORDS as i64
            || !diagnostics.has_errors() && lines.len() < 100_000
        {
            lines.push(Line { text: cursor, address, statement });
        }
        if is_last {
            break;
        }
    }

    let mut image = Image { symbols: pass.labels.symbols(), ..Image::new() };
    let mut has_end = false;
    for line in &lines {
        if let Err(error) = plant(line, &pass.labels, &mut image, &mut has_end, diagnostics) {
            diagnostics.push(error);
        }
    }
    if !has_end
        && !diagnostics.has_errors()
        && let Some(last) = lines.iter().rfind(|line| line.statement.is_some())
    {
        let span = last.statement.as_ref().map(|(_, span)| *span);
        let warning = Diagnostic::warning("missing-start", "the program has no `.end`, so it starts at its first word");
        diagnostics.push(warning.at(span).help("after this, add `.end` and the label to start at"));
        let _ = writeln!(image.listing, "{:03}", image.start);
    }
    // As in a machine-language file, what follows the end is input.
    image.input = cursors
        .map(|line| format!("{}\n", line.rest().split(';').next().unwrap_or("").trim()))
        .filter(|line| line != "\n")
        .collect();
    image
}

pub(super) fn outline(level: Level, file: &File, diagnostics: &mut Diagnostics) -> Outline {
    let (mut pass, mut prose) = (FirstPass::new(level), Vec::new());
    for line in Cursor::lines(file) {
        let is_last = matches!(pass.line(line, diagnostics), Ok(Some((Statement::End(_), _))));
        prose.extend(Some(std::mem::take(&mut pass.comment)).filter(|comment| comment.start < comment.end));
        if is_last {
            break;
        }
    }
    Outline { prose, ..pass.labels.outline() }
}

impl<'a> FirstPass<'a> {
    // line = label* statement? COMMENT?
    fn line(
        &mut self,
        mut line: Cursor<'a>,
        diagnostics: &mut Diagnostics,
    ) -> Result<Option<(Statement<'a>, Span)>, Diagnostic> {
        while let Some((name, span)) = statement::label(&mut line) {
            if let Err(repeat) = self.labels.define(name, self.address as i32, span) {
                diagnostics.push(repeat);
            }
        }
        line.skip_blanks();
        let start = line.here();
        let statement = (!columns::has_no_statement(line))
            .then(|| columns::commented_statement(self.level, &mut line))
            .transpose()?;
        let span = line.since(start);
        line.take_line();
        self.comment = line.since(span.after());
        let Some(statement) = statement else { return Ok(None) };
        match &statement {
            // Later labels depend on it, so it can use only earlier ones.
            Statement::Origin(origin) => {
                match origin.value(&Scope { labels: &self.labels, here: self.address, diagnostics })? {
                    // Space may be reserved up to the very end of memory.
                    end if end == MEMORY_WORDS as i64 => self.address = end,
                    address => self.address = statement::address_in_range(address, origin.span)?,
                }
            }
            Statement::End(_) => {}
            _ => self.address += 1,
        }
        Ok(Some((statement, span)))
    }
}

/// A directive's operand may be left out, so a comment after it must not start with a label.
fn check_comment(mut line: Cursor, directive: Span, labels: &Labels) -> Result<(), Diagnostic> {
    line.take((directive.end - line.here().start) as usize);
    line.skip_blanks();
    let (name, span) = statement::name(&mut line);
    if labels.address(name).is_none() {
        return Ok(());
    }
    let message = format!("the label {} may be an operand, or the start of a comment", quoted(name));
    Err(Diagnostic::error("extra-operand", message).at(span).help("start the comment with `;`"))
}

fn plant(
    line: &Line,
    labels: &Labels,
    image: &mut Image,
    has_end: &mut bool,
    diagnostics: &Diagnostics,
) -> Result<(), Diagnostic> {
    let scope = Scope { labels, here: line.address, diagnostics };
    let mut numbers = String::new();
    if let Some((Statement::Word(None) | Statement::End(None), span)) = line.statement {
        check_comment(line.text, span, labels)?;
    }
    match &line.statement {
        Some((Statement::End(address), span)) => {
            *has_end = true;
            image.start_span = Some(*span);
            image.start = address.as_ref().map_or(Ok(image.start.into()), |address| address.address(&scope))? as i32;
            numbers = format!("{:03}", image.start);
        }
        Some((statement, span)) => {
            if let Some(word) = statement.word(&scope)? {
                if line.address == MEMORY_WORDS as i64 {
                    return Err(Diagnostic::error(
                        "bad-location",
                        "the program runs past address 999, the end of memory",
                    )
                    .at(*span));
                } else if line.address < MEMORY_WORDS as i64 {
                    if image.words.iter().all(Option::is_none) {
                        image.start = line.address as i32;
                    }
                    image.plant(line.address, word, *span)?;
                    image.stated[line.address as usize] = Some(statement.content());
                }
                numbers = format!("{:03} {word:04}", line.address);
            }
        }
        None => {}
    }
    let _ = writeln!(
        image.listing,
        "{}",
        format!("{numbers:<9} {}", printable(&line.text.rest().replace('\t', "    "))).trim_end()
    );
    Ok(())
}
