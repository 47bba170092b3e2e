//! Finds the definition that a word means.

use std::collections::HashMap;

use crate::machines::outline::Definition;
use crate::source::{Sources, Span};

/// So many scopes that have closed are passed over in the search for one that is open.
const MOST_SCOPES_TRIED: usize = 300;

pub(super) struct Names {
    /// In the order of the text.
    definitions: Vec<Definition>,
    /// For each spelling, its definitions in the order in which their scopes start.
    by_spelling: HashMap<String, Vec<usize>>,
}

impl Names {
    pub fn new(mut definitions: Vec<Definition>, sources: &Sources) -> Self {
        definitions.sort_by_key(|definition| definition.span);
        let mut by_spelling: HashMap<String, Vec<usize>> = HashMap::new();
        for (number, definition) in definitions.iter().enumerate() {
            by_spelling.entry(sources.text(definition.span).to_owned()).or_default().push(number);
        }
        for numbers in by_spelling.values_mut() {
            numbers.sort_by_key(|&number| definitions[number].scope.start);
        }
        Self { definitions, by_spelling }
    }

    pub fn all(&self) -> &[Definition] {
        &self.definitions
    }

    /// The place in `all` of what `word` means at `span`.
    pub fn resolve(&self, word: &str, span: Span) -> Option<usize> {
        let namesakes = self.by_spelling.get(word)?;
        self.definitions.binary_search_by_key(&span, |definition| definition.span).ok().or_else(|| {
            let opened =
                &namesakes[..namesakes.partition_point(|&other| self.definitions[other].scope.start <= span.start)];
            let mut nearest_first = opened.iter().rev().take(MOST_SCOPES_TRIED).chain(opened.first()).copied();
            nearest_first.find(|&number| self.definitions[number].scope.touches(span.start as usize))
        })
    }
}
