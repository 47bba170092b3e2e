//! What each stage has made of a program, as `cc` prints it.

use std::fmt::Write;

use super::checker::{self, Variables};
use super::parser::{self, Kind, Node};
use super::scanner;
use crate::languages::View;
use crate::languages::views::{TreePrinter, line, token_table};
use crate::source::{Diagnostics, File};

pub(super) fn show(view: View, file: &File, diagnostics: &mut Diagnostics) -> Option<String> {
    let tokens = scanner::scan(file, diagnostics);
    if view == View::Tokens {
        return Some(token_table(file, &tokens));
    }
    let program = parser::parse(file, &tokens, diagnostics).filter(|_| !diagnostics.has_errors())?;
    Some(match view {
        View::Symbols => symbols(file, &checker::check(&program, diagnostics)),
        View::Layout => layout(&checker::check(&program, diagnostics)),
        _ => {
            let mut printer = TreePrinter::new(file);
            program.children.iter().for_each(|statement| printer.tree(0, statement, label));
            printer.text
        }
    })
}

fn label(node: &Node) -> Option<String> {
    let what = match node.kind {
        Kind::List => return None,
        Kind::If | Kind::Repeat | Kind::Write | Kind::Mistake => return Some(node.text.clone()),
        Kind::Assign => "assignment to",
        Kind::Read => "read",
        Kind::Compare | Kind::Arithmetic => "operator",
        Kind::Number => "number",
        Kind::Name => "name",
    };
    Some(format!("{what} {}", node.text))
}

fn symbols(file: &File, variables: &Variables) -> String {
    let mut text = "name          address  lines\n".to_owned();
    for (address, variable) in variables.all.iter().enumerate() {
        let lines = Vec::from_iter(variable.mentions.iter().map(|&span| line(file, span).to_string()));
        let _ = writeln!(text, "{:<13} {address:7}  {}", variable.name, lines.join(" "));
    }
    text
}

fn layout(variables: &Variables) -> String {
    let mut text = "variables, from r5\n  offset  name\n".to_owned();
    for (address, variable) in variables.all.iter().enumerate() {
        let _ = writeln!(text, "  {address:6}  {}", variable.name);
    }
    text + "\ntemporaries run down from r6, which holds the highest address\n"
}
