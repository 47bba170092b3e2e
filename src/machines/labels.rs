//! A table of labels, and what to say of one that is missing or repeated.

use std::collections::HashMap;

use super::outline::{Definition, Outline, Role};
use crate::ir::Symbols;
use crate::source::{Diagnostic, Diagnostics, Span, nearest, quoted};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Label<'a> {
    pub name: &'a str,
    pub address: i32,
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct Labels<'a> {
    /// In the order of their definitions.
    defined: Vec<Label<'a>>,
    places: HashMap<&'a str, usize>,
}

impl<'a> Labels<'a> {
    /// Defines a label. If the name is taken, the first definition stands and the error is returned.
    pub fn define(&mut self, name: &'a str, address: i32, span: Span) -> Result<(), Diagnostic> {
        if let Some(&first) = self.places.get(name) {
            let error = Diagnostic::error("duplicate-label", format!("the label {} is defined twice", quoted(name)));
            return Err(error
                .at(span)
                .label("defined again here")
                .related(self.defined[first].span, "first defined here"));
        }
        self.places.insert(name, self.defined.len());
        self.defined.push(Label { name, address, span });
        Ok(())
    }

    pub fn address(&self, name: &str) -> Option<i32> {
        self.places.get(name).map(|&place| self.defined[place].address)
    }

    pub fn span(&self, name: &str) -> Option<Span> {
        self.places.get(name).map(|&place| self.defined[place].span)
    }

    pub fn resolve(&self, name: &str, span: Span, diagnostics: &Diagnostics) -> Result<i32, Diagnostic> {
        self.address(name).ok_or_else(|| {
            let similar = diagnostics.has_room().then(|| nearest(name, self.defined.iter().map(|label| label.name)));
            let error = Diagnostic::error("undefined-label", format!("there is no label {}", quoted(name)));
            error.at(span).did_you_mean(similar.flatten())
        })
    }

    /// For the tools: in order of address.
    pub fn symbols(&self) -> Symbols {
        let mut labels: Vec<(String, i32)> =
            self.defined.iter().map(|label| (label.name.to_owned(), label.address)).collect();
        labels.sort_by_key(|&(_, address)| address);
        Symbols { labels, ..Symbols::default() }
    }

    /// For editors.
    pub fn outline(&self) -> Outline {
        let definition = |label: &Label| {
            Definition::global(label.span, Role::Label, format!("a label for address {}", label.address))
        };
        Outline { definitions: self.defined.iter().map(definition).collect(), ..Outline::default() }
    }

    pub fn all(&self) -> &[Label<'a>] {
        &self.defined
    }
}
