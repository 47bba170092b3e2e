//! TINY's one rule of types, that a comparison is a test and nothing else is, and the places of its variables.

use std::collections::HashMap;

use super::parser::{Kind, Node};
use crate::source::{Diagnostic, Diagnostics, Span, nearest, quoted};

pub(super) struct Variable {
    pub name: String,
    /// In the order of the text.
    pub mentions: Vec<Span>,
    is_set: bool,
}

#[derive(Default)]
pub(super) struct Variables {
    /// By address, which is the order of their first mentions.
    pub all: Vec<Variable>,
    pub addresses: HashMap<String, usize>,
}

pub(super) fn check(program: &Node, diagnostics: &mut Diagnostics) -> Variables {
    let mut variables = Variables::default();
    for node in program.all() {
        if matches!(node.kind, Kind::Name | Kind::Assign | Kind::Read) {
            variables.mention(node);
        }
        for (place, child) in node.children.iter().enumerate() {
            misuse(node, place, child).into_iter().for_each(|error| diagnostics.push(error));
        }
    }
    if !diagnostics.has_errors() {
        variables.warn_of_unset(diagnostics);
    }
    variables
}

fn misuse(parent: &Node, place: usize, child: &Node) -> Option<Diagnostic> {
    let is_test = matches!((parent.kind, place), (Kind::If, 0) | (Kind::Repeat, 1));
    if child.kind == Kind::Mistake || is_test == (child.kind == Kind::Compare) {
        return None;
    } else if is_test {
        let keyword = if parent.kind == Kind::If { "if" } else { "until" };
        let error = Diagnostic::error("bad-condition", format!("the test after `{keyword}` must be a comparison"));
        return Some(error.at(child.span).label("this is a number").help("compare it with `<` or `=`"));
    }
    let (code, use_made) = match parent.kind {
        Kind::Assign => ("type-mismatch", "stored".to_owned()),
        Kind::Write => ("type-mismatch", "written".to_owned()),
        _ => ("bad-operand-type", format!("an operand of `{}`", parent.text)),
    };
    let error = Diagnostic::error(code, format!("a comparison cannot be {use_made}")).at(child.span);
    Some(error.label("this is not a number").help("it can only be the test after `if` or `until`"))
}

impl Variables {
    fn mention(&mut self, node: &Node) {
        let address = *self.addresses.entry(node.text.clone()).or_insert(self.all.len());
        if address == self.all.len() {
            self.all.push(Variable { name: node.text.clone(), mentions: Vec::new(), is_set: false });
        }
        self.all[address].mentions.push(node.mark);
        self.all[address].is_set |= node.kind != Kind::Name;
    }

    /// With no declarations, nothing else can catch a misspelt name.
    fn warn_of_unset(&self, diagnostics: &mut Diagnostics) {
        for unset in self.all.iter().filter(|variable| !variable.is_set).take(Diagnostics::SHOWN) {
            let set = self.all.iter().filter(|variable| variable.is_set).map(|variable| variable.name.as_str());
            let lint = Diagnostic::lint("maybe-unset", format!("nothing sets {}, so it is 0", quoted(&unset.name)));
            diagnostics.push(lint.at(unset.mentions[0]).did_you_mean(nearest(&unset.name, set)));
        }
    }
}
