//! What the languages' views of a program have in common, so that `cc --tokens` and `--tree` look alike for all.

use std::fmt::{Display, Write};

use super::node::Node;
use super::tokens::{Sort, Token};
use crate::source::{File, Span, printable};

/// The number of the line that a span starts on.
pub(super) fn line(file: &File, span: Span) -> usize {
    file.line_of(span.start as usize) + 1
}

/// A token's text. An unclosed comment, which alone can have several lines, is cut to its first.
pub(super) fn written(file: &File, span: Span) -> String {
    printable(file.text[span.start as usize..span.end as usize].lines().next().unwrap_or(""))
}

/// A line's indent. Past a depth that no one could read it is a number, so a long sum's tree is not mostly spaces.
pub(super) fn indent(depth: usize) -> String {
    const DEEPEST: usize = 40;
    if depth <= DEEPEST { "  ".repeat(depth) } else { format!("{}({depth}) ", "  ".repeat(DEEPEST)) }
}

pub(super) fn token_table(file: &File, tokens: &[Token]) -> String {
    let mut text = "line  kind       token\n".to_owned();
    for token in tokens {
        let kind = match token.sort {
            Sort::Keyword => "keyword",
            Sort::Name => "name",
            Sort::Number => "number",
            Sort::Symbol => "symbol",
            Sort::Mistake => "error",
            Sort::End => break,
        };
        let _ = writeln!(text, "{:4}  {kind:<9}  {}", line(file, token.span), written(file, token.span));
    }
    text
}

pub(super) struct TreePrinter<'a> {
    pub file: &'a File,
    pub text: String,
}

impl<'a> TreePrinter<'a> {
    pub fn new(file: &'a File) -> Self {
        Self { file, text: "line  node\n".to_owned() }
    }

    /// A node that only groups others has no line of its own.
    pub fn node(&mut self, depth: usize, span: impl Into<Option<Span>>, label: impl Display) {
        let line = span.into().map(|span| line(self.file, span).to_string()).unwrap_or_default();
        let _ = writeln!(self.text, "{line:>4}  {}{label}", indent(depth));
    }

    /// `label` gives nothing for a list.
    pub fn tree<Kind>(&mut self, depth: usize, root: &Node<Kind>, label: fn(&Node<Kind>) -> Option<String>) {
        for (below, node) in root.walk() {
            match label(node) {
                Some(label) => self.node(depth + below, node.mark, label),
                None => self.node(depth + below, None, "list"),
            }
        }
    }
}
