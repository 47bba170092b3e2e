//! The names of a program, and the uses of labels that can be checked only once all are known.

use std::collections::HashMap;

use super::assembly::{Register, Target, Value};
use crate::source::{Diagnostic, Diagnostics, Span, nearest, quoted};

/// A name in its scope. Local labels have a scope for each stretch between `end`s, and for each
/// expansion of a macro that defines them. All else is in scope 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub scope: usize,
}

impl Name<'_> {
    pub fn is_local(self) -> bool {
        self.text.starts_with('_')
    }

    pub fn is_constant(self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_uppercase())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    Constant(Value),
    Macro(usize),
    Label(u32),
    /// Its declaration has an error, so its uses say nothing more.
    Broken,
}

/// What a use of a label needs it to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Anything,
    Code,
    /// Global code, or an external.
    Routine,
}

pub(super) struct Use<'a> {
    pub name: Name<'a>,
    pub need: Need,
    pub span: Span,
    pub is_forward: bool,
    /// The outermost macro call that it came from.
    pub call: Option<Span>,
}

#[derive(Default)]
pub(super) struct Symbols<'a> {
    /// Each with where it is defined, unless it has only been used so far.
    names: HashMap<Name<'a>, (Meaning, Option<Span>)>,
    /// In order of definition.
    defined: Vec<Name<'a>>,
    pub labels: Vec<Option<Target>>,
    pub uses: Vec<Use<'a>>,
    /// Names that were reported as undefined where their values were needed.
    pub missed: Vec<(Name<'a>, Span)>,
}

impl<'a> Symbols<'a> {
    pub fn meaning(&self, name: Name) -> Option<Meaning> {
        self.names.get(&name).and_then(|&(meaning, span)| span.map(|_| meaning))
    }

    /// The number of a label, which need not be defined yet.
    pub fn label(&mut self, name: Name<'a>) -> Option<u32> {
        let fresh = || {
            self.labels.push(None);
            (Meaning::Label(self.labels.len() as u32 - 1), None)
        };
        if let (Meaning::Label(label), _) = *self.names.entry(name).or_insert_with(fresh) { Some(label) } else { None }
    }

    pub fn define(&mut self, name: Name<'a>, span: Span, meaning: Meaning) -> Result<(), Diagnostic> {
        if Register::named(name.text).is_some() {
            return Err(Diagnostic::error(
                "bad-label",
                format!("`{}` is a register, so it cannot be a label", name.text),
            )
            .at(span));
        }
        if let Some(&(_, Some(first))) = self.names.get(&name) {
            let error =
                Diagnostic::error("duplicate-label", format!("{} is defined twice", quoted(name.text))).at(span);
            return Err(if first == span {
                error.help("a macro that is called twice can define only local labels, which start with `_`")
            } else {
                error.related(first, "first defined here")
            });
        }
        self.names.insert(name, (meaning, Some(span)));
        self.defined.push(name);
        Ok(())
    }

    pub fn define_label(&mut self, name: Name<'a>, span: Span, target: Target) -> Result<(), Diagnostic> {
        let label = self.label(name);
        self.define(name, span, label.map_or(Meaning::Broken, Meaning::Label))?;
        label.into_iter().for_each(|label| self.labels[label as usize] = Some(target));
        Ok(())
    }

    pub fn definitions(&self) -> impl Iterator<Item = (Name<'a>, Meaning, Span)> {
        self.defined.iter().filter_map(|&name| Some((name, self.names[&name].0, self.names[&name].1?)))
    }

    pub fn label_names(&self) -> Vec<(String, u32)> {
        let named = |&name: &Name| {
            if let Some(Meaning::Label(label)) = self.meaning(name) {
                Some((name.text.to_owned(), label))
            } else {
                None
            }
        };
        self.defined.iter().filter_map(named).collect()
    }

    pub fn macro_names(&self) -> impl Iterator<Item = &'a str> {
        self.defined
            .iter()
            .take(10_000)
            .filter(|&&name| matches!(self.meaning(name), Some(Meaning::Macro(_))))
            .map(|name| name.text)
    }

    pub fn undefined(&self, name: Name, span: Span, diagnostics: &Diagnostics) -> Diagnostic {
        let error = Diagnostic::error("undefined-label", format!("{} is not defined", quoted(name.text))).at(span);
        if !diagnostics.has_room() {
            return error;
        }
        let recent = || self.defined.iter().rev().take(10_000);
        if let Some(other) = recent().find(|other| other.text == name.text) {
            let span = self.names[other].1.unwrap_or(span);
            return error.related(span, "this one is not in reach: a local label lasts until the next `end`");
        }
        let in_reach = recent().filter(|other| other.scope == 0 || other.scope == name.scope).map(|other| other.text);
        error.did_you_mean(nearest(name.text, Register::NAMES.into_iter().chain(in_reach)))
    }

    /// Puts right the errors of names that turned out to be declared further on.
    pub fn explain_forward_references(&self, diagnostics: &mut Diagnostics) {
        for &(name, span) in &self.missed {
            let Some(&(_, Some(declared))) = self.names.get(&name) else { continue };
            let message = format!("{} must be declared before it is used", quoted(name.text));
            let note = if name.is_constant() {
                "a constant has no value above its `equ`"
            } else {
                "a label can be declared later only where it is a whole operand of an operation or of `wrd`, without brackets"
            };
            let error = Diagnostic::error("forward-reference", message).at(span);
            diagnostics.replace("undefined-label", error.related(declared, "declared here").note(note));
        }
    }

    pub fn check_uses(&self, diagnostics: &mut Diagnostics) {
        for usage in &self.uses {
            if let Err(error) = self.check_use(usage, diagnostics) {
                let in_call = |error: Diagnostic, call| error.related(call, "in this macro call");
                diagnostics.push_distinct(usage.call.into_iter().fold(error, in_call));
                if diagnostics.gives_up() {
                    return;
                }
            }
        }
    }

    fn check_use(&self, usage: &Use, diagnostics: &Diagnostics) -> Result<(), Diagnostic> {
        let Some(&(meaning, Some(defined))) = self.names.get(&usage.name) else {
            return Err(self.undefined(usage.name, usage.span, diagnostics));
        };
        let target = if let Meaning::Label(label) = meaning { self.labels[label as usize] } else { None };
        let (code, problem) = match (meaning, target, usage.need) {
            (Meaning::Broken, ..) => return Ok(()),
            (Meaning::Macro(_), ..) => ("wrong-mode", "is a macro, not an address"),
            (Meaning::Constant(_), ..) | (_, Some(Target::External(_)), _) if usage.is_forward => {
                ("forward-reference", "must be declared before it is used")
            }
            (_, Some(Target::Data(_)), Need::Code | Need::Routine) => {
                ("wrong-mode", "is data, so control cannot go to it")
            }
            (_, Some(Target::External(_)), Need::Code) => ("wrong-mode", "is an external, which only `inv` can reach"),
            (_, _, Need::Routine) if usage.name.is_local() => {
                ("wrong-mode", "is local, and `inv` needs a global label or an external")
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::error(code, format!("{} {problem}", quoted(usage.name.text)))
            .at(usage.span)
            .related(defined, "declared here"))
    }
}
