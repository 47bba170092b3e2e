//! A syntax tree in which every node has the same shape, so that one printer and one shrinker serve several languages.
//!
//! Invariant: only a run of first children can be longer than the limit on nesting, as in `1 + 1 + ...` or
//! `a.next.next...`. A pass walks such a run with `spine`, and recurses into the other children.

use super::tokens::Token;
use crate::source::Span;

#[derive(Clone)]
pub(super) struct Node<Kind> {
    pub kind: Kind,
    /// Its name, its digits or its operator.
    pub text: String,
    /// Where that is written.
    pub mark: Span,
    /// All of it, with any brackets round it.
    pub span: Span,
    pub children: Vec<Node<Kind>>,
}

impl<Kind> Node<Kind> {
    pub fn new(kind: Kind, mark: Token, span: Span, children: Vec<Self>) -> Self {
        Self { kind, text: mark.text.to_owned(), mark: mark.span, span, children }
    }

    pub fn leaf(kind: Kind, token: Token) -> Self {
        Self::new(kind, token, token.span, Vec::new())
    }

    /// Follows first children for as long as a node `continues` its first child. Gives the node that it ends at, and
    /// those that it went through, the innermost first: the order in which they are worked out.
    pub fn spine(&self, continues: fn(&Self) -> bool) -> (&Self, Vec<&Self>) {
        let (mut first, mut rest) = (self, Vec::new());
        while continues(first) {
            rest.push(first);
            first = &first.children[0];
        }
        rest.reverse();
        (first, rest)
    }

    /// Itself and all below it, in the order of a listing, each with its depth.
    pub fn walk(&self) -> impl Iterator<Item = (usize, &Self)> {
        let mut pending = vec![(0, self)];
        std::iter::from_fn(move || {
            let (depth, node) = pending.pop()?;
            pending.extend(node.children.iter().rev().map(|child| (depth + 1, child)));
            Some((depth, node))
        })
    }

    pub fn all(&self) -> impl Iterator<Item = &Self> {
        self.walk().map(|(_, node)| node)
    }
}

impl<Kind> Drop for Node<Kind> {
    fn drop(&mut self) {
        while let Some(mut child) = self.children.pop() {
            self.children.append(&mut child.children);
        }
    }
}
