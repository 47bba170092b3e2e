//! Finds the definition that a word means.

use std::collections::HashMap;

use crate::machines::outline::{Definition, Outline};
use crate::source::{Sources, Span};

/// So many scopes that have closed are passed over in the search for one that is open.
const MOST_SCOPES_TRIED: usize = 300;

pub(super) struct Names {
    /// In the order of the text.
    definitions: Vec<Definition>,
    /// For each spelling, its definitions in the order in which their scopes start.
    by_spelling: HashMap<String, Vec<usize>>,
    uses: HashMap<Span, Span>,
    /// For a definition that must share its name with others, the first of those.
    heads: HashMap<Span, Span>,
}

impl Names {
    pub fn new(outline: &mut Outline, sources: &Sources) -> Self {
        let mut definitions = std::mem::take(&mut outline.definitions);
        definitions.sort_by_key(|definition| definition.span);
        let mut by_spelling: HashMap<String, Vec<usize>> = HashMap::new();
        for (number, definition) in definitions.iter().enumerate() {
            by_spelling.entry(sources.text(definition.span).to_owned()).or_default().push(number);
        }
        for numbers in by_spelling.values_mut() {
            numbers.sort_by_key(|&number| definitions[number].scope.start);
        }
        let mut heads = HashMap::new();
        for &(tied, other) in &outline.ties {
            heads.insert(tied, heads.get(&other).copied().unwrap_or(other));
        }
        Self { definitions, by_spelling, uses: outline.uses.drain(..).collect(), heads }
    }

    /// Whether two places in `all` must have the same name.
    pub fn are_tied(&self, one: usize, other: usize) -> bool {
        let [one, other] =
            [one, other].map(|number| &self.definitions[number].span).map(|span| self.heads.get(span).unwrap_or(span));
        one == other
    }

    pub fn all(&self) -> &[Definition] {
        &self.definitions
    }

    /// The place in `all` of what `word` means at `span`.
    pub fn resolve(&self, word: &str, span: Span) -> Option<usize> {
        let namesakes = self.by_spelling.get(word)?;
        let defined_at = |span: &Span| self.definitions.binary_search_by_key(span, |definition| definition.span).ok();
        defined_at(self.uses.get(&span).unwrap_or(&span)).or_else(|| {
            let opened =
                &namesakes[..namesakes.partition_point(|&other| self.definitions[other].scope.start <= span.start)];
            let mut nearest_first = opened.iter().rev().take(MOST_SCOPES_TRIED).chain(opened.first()).copied();
            nearest_first.find(|&number| self.definitions[number].scope.touches(span.start as usize))
        })
    }
}
