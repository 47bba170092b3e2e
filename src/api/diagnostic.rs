//! Errors and warnings, tied to the text that they are about.

use std::fmt;
use std::sync::Arc;

use crate::source::{self, Level, Place, Sources};

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program was rejected, or its run was stopped.
    Error,
    /// Something is likely to be wrong.
    Warning,
}

/// One error or warning. `Display` draws it with its source line.
#[derive(Clone)]
pub struct Diagnostic {
    pub(crate) data: source::Diagnostic,
    pub(crate) sources: Arc<Sources>,
}

impl Diagnostic {
    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        if self.data.level == Level::Error { Severity::Error } else { Severity::Warning }
    }

    /// The kind of mistake, such as `undefined-label`. Codes never change, and messages may.
    pub fn code(&self) -> &str {
        self.data.code
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.data.message
    }

    /// The name of the file that it is about.
    pub fn file(&self) -> &str {
        self.place().map_or(&self.sources.main().name, |place| place.file)
    }

    /// The line, from 1, unless it is about the whole file.
    pub fn line(&self) -> Option<usize> {
        self.place().map(|place| place.line)
    }

    /// The column, in characters from 1, unless it is about the whole file.
    pub fn column(&self) -> Option<usize> {
        self.place().map(|place| place.column)
    }

    /// All else that there is to say: values, related lines and advice.
    pub fn notes(&self) -> Vec<String> {
        let detail = &self.data.detail;
        let label = Some(&detail.label).filter(|label| !label.is_empty());
        let related = detail.related.iter().map(|(span, label)| {
            let place = self.sources.place(*span);
            format!("{}:{}: {label}", place.file, place.line)
        });
        let advice = detail.help.iter().chain(detail.mend.iter().map(|mend| &mend.advice));
        label.cloned().into_iter().chain(related).chain(detail.notes.iter().chain(advice).cloned()).collect()
    }

    /// The message and the notes, a line each, for a display that shows the source itself.
    pub(crate) fn with_notes(&self) -> String {
        [vec![self.data.message.clone()], self.notes()].concat().join("\n")
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        source::render(&self.data, &self.sources, colour)
    }

    fn place(&self) -> Option<Place<'_>> {
        self.data.span.map(|span| self.sources.place(span))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// What loading a file found, in the order of the file. It holds at most 100, and counts the rest.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    pub(crate) shown: Vec<Diagnostic>,
    omitted: usize,
}

impl Diagnostics {
    pub(crate) fn new(found: &source::Diagnostics, with_lints: bool, sources: &Arc<Sources>) -> Self {
        let (shown, omitted) = found.shown(with_lints);
        Self { shown: shown.into_iter().map(|data| Diagnostic { data, sources: sources.clone() }).collect(), omitted }
    }

    /// Errors are held before any warning is.
    #[cfg(feature = "cli")]
    pub(crate) fn has_errors(&self) -> bool {
        self.iter().any(|diagnostic| diagnostic.severity() == Severity::Error)
    }

    /// Each diagnostic that is held.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.shown.iter()
    }

    /// How many more there were.
    pub fn omitted(&self) -> usize {
        self.omitted
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|diagnostic| writeln!(formatter, "{diagnostic}\n"))?;
        if self.omitted > 0 { writeln!(formatter, "... and {} more", self.omitted) } else { Ok(()) }
    }
}

impl std::error::Error for Diagnostics {}
