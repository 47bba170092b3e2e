//! Errors and warnings as data. `render` draws them.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Error,
    Warning,
    /// A warning that `check` gives and `run` does not. Most say that the original would refuse.
    Lint,
}

/// A replacement that would put the mistake right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mend {
    pub advice: String,
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub level: Level,
    /// Users' scripts match on this, so it never changes. `docs/diagnostics.md` lists each.
    pub code: &'static str,
    pub message: String,
    pub span: Option<Span>,
    /// Boxed so that a diagnostic is cheap to return as an error.
    pub detail: Box<Detail>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Detail {
    /// The words under the span.
    pub label: String,
    pub related: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub mend: Option<Mend>,
}

impl Diagnostic {
    pub fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self { level: Level::Error, code, message: message.into(), span: None, detail: Box::default() }
    }

    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self::error(code, message).with_level(Level::Warning)
    }

    pub fn lint(code: &'static str, message: impl Into<String>) -> Self {
        Self::error(code, message).with_level(Level::Lint)
    }

    pub fn with_level(mut self, level: Level) -> Self {
        self.level = level;
        self
    }

    pub fn at(mut self, span: impl Into<Option<Span>>) -> Self {
        self.span = span.into();
        self
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.detail.label = label.into();
        self
    }

    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.detail.related.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.detail.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.detail.help = Some(help.into());
        self
    }

    pub fn mend(mut self, advice: impl Into<String>, span: Span, text: impl Into<String>) -> Self {
        self.detail.mend = Some(Mend { advice: advice.into(), span, text: text.into() });
        self
    }

    /// Offers `name`, if there is one, in place of the text that the diagnostic points at.
    pub fn did_you_mean(self, name: Option<&str>) -> Self {
        match (name, self.span) {
            (Some(name), Some(span)) => self.mend(format!("did you mean `{name}`?"), span, name),
            _ => self,
        }
    }
}

/// The diagnostics of one program. Past `SHOWN` of a level they are only counted, so that a file
/// of junk costs little and no number of warnings hides an error.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics {
    kept: Vec<Diagnostic>,
    counts: [usize; 3],
    /// Errors that were left out because they had been given already.
    repeats: usize,
}

impl Diagnostics {
    pub const SHOWN: usize = 100;
    const MOST_ERRORS: usize = 1000;

    pub fn push(&mut self, diagnostic: Diagnostic) {
        let count = &mut self.counts[diagnostic.level as usize];
        *count += 1;
        if *count <= Self::SHOWN {
            self.kept.push(diagnostic);
        }
    }

    /// Keeps a diagnostic only if it is the first with its code: for a habit, such as a letter
    /// case, that shows on every line.
    pub fn push_once(&mut self, code: &str, make: impl FnOnce() -> Diagnostic) {
        if self.has_room() && !self.kept.iter().any(|kept| kept.code == code) {
            self.push(make());
        }
    }

    /// Keeps a diagnostic unless the same has been said of the same place, as of a macro's body.
    pub fn push_distinct(&mut self, diagnostic: Diagnostic) {
        if self.kept.iter().any(|kept| kept.span == diagnostic.span && kept.message == diagnostic.message) {
            self.repeats += usize::from(diagnostic.level == Level::Error);
        } else {
            self.push(diagnostic);
        }
    }

    /// Keeps a diagnostic that explains the others, however many they are.
    pub fn push_first(&mut self, diagnostic: Diagnostic) {
        self.counts[diagnostic.level as usize] += 1;
        self.kept.insert(0, diagnostic);
    }

    pub fn each_mut(&mut self) -> impl Iterator<Item = &mut Diagnostic> {
        self.kept.iter_mut()
    }

    pub fn forget(&mut self, is_unwanted: impl Fn(&Diagnostic) -> bool) {
        for forgotten in self.kept.extract_if(.., |kept| is_unwanted(kept)) {
            self.counts[forgotten.level as usize] -= 1;
        }
    }

    /// Puts `better` in place of the diagnostic with this code and its span, if that was kept.
    pub fn replace(&mut self, code: &str, better: Diagnostic) {
        if let Some(kept) = self.kept.iter_mut().find(|kept| kept.code == code && kept.span == better.span) {
            *kept = better;
        }
    }

    /// Whether there are so many errors that the caller must stop. The last one shown then says so.
    pub fn gives_up(&mut self) -> bool {
        if self.count(Level::Error) + self.repeats < Self::MOST_ERRORS {
            return false;
        }
        let note = format!("checking stopped after {} errors, repeats included", Self::MOST_ERRORS);
        let last = self.kept.iter_mut().rfind(|kept| kept.level == Level::Error);
        if let Some(last) = last.filter(|last| !last.detail.notes.contains(&note)) {
            last.detail.notes.push(note);
        }
        true
    }

    /// Whether the parser stopped at a limit, so that the file is not worth another pass.
    pub fn is_cut_short(&self) -> bool {
        self.count(Level::Error) >= Self::MOST_ERRORS || self.kept.iter().any(|kept| kept.code == "too-large")
    }

    /// Whether more will be shown, and so whether a costly search for a mend is worth making.
    pub fn has_room(&self) -> bool {
        self.counts.iter().all(|&count| count < Self::SHOWN)
    }

    pub fn count(&self, level: Level) -> usize {
        self.counts[level as usize]
    }

    pub fn has_errors(&self) -> bool {
        self.count(Level::Error) > 0
    }

    pub fn first_error(&self) -> Option<&Diagnostic> {
        self.kept.iter().find(|kept| kept.level == Level::Error)
    }

    /// The diagnostics to show, in file order, and how many more there are.
    pub fn shown(&self, with_lints: bool) -> (Vec<Diagnostic>, usize) {
        let wanted = |level| with_lints || level != Level::Lint;
        let mut shown: Vec<_> = self.kept.iter().filter(|kept| wanted(kept.level)).cloned().collect();
        shown.sort_by_key(|diagnostic| (diagnostic.level, diagnostic.span));
        shown.truncate(Self::SHOWN);
        shown.sort_by_key(|diagnostic| diagnostic.span.map(|span| span.start));
        let levels = [Level::Error, Level::Warning, Level::Lint];
        let total: usize = levels.into_iter().filter(|&level| wanted(level)).map(|level| self.count(level)).sum();
        let more = total - shown.len();
        (shown, more)
    }
}
