//! Addresses that work here, and that the specification's grammar lacks. That has only sums of
//! products of registers and constants.

use super::super::lexer::Kind;
use super::super::syntax::{Expression, Shape};
use super::Expander;
use super::evaluate::Argument;
use crate::source::{Diagnostic, Span};

const NAME_IT: &str = "work the constant out in an `equ`, and add that: `Offset equ -4` and then `[bp+Offset]`";

impl<'a> Expander<'a> {
    /// `inside` is what stands between the brackets, and is a valid address.
    pub(super) fn check_address_form(&mut self, inside: &Expression<'a>, span: Span) {
        if self.diagnostics.has_room()
            && let Some((what, advice)) = self.lacking_form(inside)
        {
            let lint = Diagnostic::lint("address-form", format!("DvmAsm's specification has no {what} in an address"));
            self.diagnostics.push_distinct(lint.at(span).note("`DesiRun` may refuse it").help(advice));
        }
    }

    fn lacking_form(&mut self, expression: &Expression<'a>) -> Option<(String, &'static str)> {
        // Round brackets leave no node of their own, but they widen the span of what they hold.
        let start = match &expression.shape {
            Shape::Atom(token) => token.span.start,
            Shape::Chain(first, _) => first.span.start,
            Shape::Unary(mark, _) => return Some((format!("`{mark}` before a term"), NAME_IT)),
            Shape::Store(_) => return None,
        };
        match &expression.shape {
            _ if start != expression.span.start => Some(("round brackets".to_owned(), NAME_IT)),
            Shape::Chain(first, rest) => match rest.iter().find(|(mark, _)| !"+*".contains(*mark)) {
                Some((mark, _)) => Some((format!("`{mark}`"), NAME_IT)),
                None => self.lacking_form(first).or_else(|| rest.iter().find_map(|(_, next)| self.lacking_form(next))),
            },
            Shape::Atom(token) => match self.atom(token).ok()? {
                Argument::Name(_) if token.kind != Kind::Name => Some((
                    "parameter that stands for a label".to_owned(),
                    "give the macro the whole address, in its square brackets",
                )),
                Argument::Name(name) if name.is_local() => {
                    Some(("local label".to_owned(), "use a global label, which starts with a lower-case letter"))
                }
                _ => None,
            },
            _ => None,
        }
    }
}
