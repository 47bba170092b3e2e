//! Draws a diagnostic with its source lines, in the manner of rustc.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Patch, Renderer, Snippet};

use super::{Diagnostic, Level, Sources, Span, printable};

/// The few lines round one or more spans of a file. The renderer's work grows with the text that
/// it is given, so it never gets a whole file or the whole of a very long line.
struct Excerpt<'a> {
    text: &'a str,
    name: String,
    first_line: usize,
    /// The offset that spans give to the first byte of `text`.
    base: usize,
}

impl<'a> Excerpt<'a> {
    /// The most that is kept on either side of the spans.
    const MARGIN: usize = 2000;

    fn around(sources: &'a Sources, span: Span) -> Self {
        let file = sources.file_of(span);
        let start = (span.start as usize - file.base).min(file.text.len());
        let end = (span.end as usize - file.base).clamp(start, start + Self::MARGIN).min(file.text.len());
        let first_line = file.line_of(start);
        let from = file.line_range(first_line).start.max(start.saturating_sub(Self::MARGIN));
        let to = file.line_range(file.line_of(end)).end.min(end + Self::MARGIN);
        let from = file.text.floor_char_boundary(from);
        let text = &file.text[from..file.text.ceil_char_boundary(to)];
        Self { text, name: printable(&file.name), first_line: first_line + 1, base: file.base + from }
    }

    fn range(&self, span: Span) -> Range<usize> {
        let place = |offset: u32| self.text.floor_char_boundary((offset as usize).saturating_sub(self.base));
        place(span.start)..place(span.end)
    }

    fn snippet<T: Clone>(&self) -> Snippet<'a, T> {
        Snippet::source(self.text).line_start(self.first_line).path(self.name.clone())
    }
}

pub(crate) fn render(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    use annotate_snippets::Level as Heading;
    let heading = if diagnostic.level == Level::Error { Heading::ERROR } else { Heading::WARNING };
    let detail = &diagnostic.detail;
    let mut main = Group::with_title(heading.primary_title(&diagnostic.message).id(diagnostic.code));

    let primary = diagnostic.span.map(|span| (AnnotationKind::Primary, span, &detail.label));
    let related = detail.related.iter().map(|(span, label)| (AnnotationKind::Context, *span, label));
    let mut marks: Vec<_> = primary.into_iter().chain(related).collect();
    if marks.is_empty() {
        main = main.element(annotate_snippets::Origin::path(printable(&sources.main().name)));
    }
    while let Some(&(_, first, _)) = marks.first() {
        // Marks that lie close together share one excerpt.
        let is_near = |span: Span| {
            std::ptr::eq(sources.file_of(span), sources.file_of(first))
                && span.start.abs_diff(first.start) < Excerpt::MARGIN as u32 / 4
        };
        let near: Vec<_> = marks.extract_if(.., |mark| is_near(mark.1)).collect();
        let whole = near.iter().fold(first, |whole, &(_, span, _)| Span {
            start: whole.start.min(span.start),
            end: whole.end.max(span.end),
        });
        let excerpt = Excerpt::around(sources, whole);
        let annotations = near.into_iter().map(|(kind, span, label)| {
            kind.span(excerpt.range(span)).label((!label.is_empty()).then_some(label.as_str()))
        });
        main = main.element(excerpt.snippet().annotations(annotations));
    }
    main = main.elements(detail.notes.iter().map(|note| Heading::NOTE.message(note)));
    main = main.elements(detail.help.iter().map(|help| Heading::HELP.message(help)));

    let mut groups = vec![main];
    if let Some(mend) = &detail.mend {
        let excerpt = Excerpt::around(sources, mend.span);
        let title = Group::with_title(Heading::HELP.secondary_title(&mend.advice));
        let patch = Patch::new(excerpt.range(mend.span), &mend.text);
        // A patch is drawn with its whole line.
        let fits = excerpt.text.len() < 300;
        groups.push(if fits { title.element(excerpt.snippet().patch(patch)) } else { title });
    }
    let text = if colour { Renderer::styled() } else { Renderer::plain() }.render(&groups);
    // The renderer disarms the C0 controls in source lines, but terminals obey the C1 set too.
    text.replace(|character| ('\u{80}'..'\u{a0}').contains(&character), "\u{fffd}")
}
