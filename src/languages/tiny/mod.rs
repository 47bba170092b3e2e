//! The compiler for TINY, the language of Louden's textbook.
//!
//! `parser` makes a syntax tree, `checker` checks its types and places its variables, and `generator` writes TM code.
//! `hunt` makes programs to try other compilers on.

mod checker;
mod generator;
#[cfg(any(feature = "cli", test))]
mod hunt;
mod parser;
mod scanner;
mod views;

use self::checker::Variables;
use self::parser::Node;
use super::tm_emitter::Goal;
use super::{Compiled, Language, Options, View};
use crate::machines::outline::{Definition, Lexicon, Outline, Role};
use crate::machines::{About, Description, Family, Loading, Reference, tm};
use crate::source::{Diagnostics, File};

pub(super) const FAMILY: Family<dyn Language> =
    Family { name: "tiny", members: &[&Tiny], recognises: scanner::recognises, dialect: |_| &Tiny };

struct Tiny;

/// The tree, whatever its errors, unless the file holds no program.
fn parse(file: &File, diagnostics: &mut Diagnostics) -> Option<Node> {
    parser::parse(file, &scanner::scan(file, diagnostics), diagnostics)
}

fn analyse(loading: &mut Loading) -> Option<(Node, Variables)> {
    let program = parse(loading.sources.main(), &mut loading.diagnostics)?;
    let variables = checker::check(&program, &mut loading.diagnostics);
    Some((program, variables))
}

fn translate(loading: &mut Loading, options: Options, goal: Goal) -> Option<Compiled> {
    let (program, variables) = analyse(loading).filter(|_| !loading.diagnostics.has_errors())?;
    let compiled = generator::generate(&program, &variables, loading, options, goal);
    compiled.map_err(|error| loading.diagnostics.push(error)).ok()
}

impl Language for Tiny {
    fn about(&self) -> About {
        About {
            name: "tiny",
            title: "TINY, the language of Louden's textbook",
            extensions: &["tny", "tiny"],
            summary: "Global integer variables, `if` and `repeat`. It is compiled for tm-louden.",
            is_resizable: true,
            binary: None,
        }
    }

    fn target(&self) -> &'static dyn Description {
        tm::TM_LOUDEN
    }

    fn reference(&self) -> Vec<Reference> {
        let row = |mnemonic, operands, meaning| Reference { mnemonic, operands, meaning, encoding: None };
        vec![
            row("read", "NAME", "read an integer into a variable"),
            row("write", "EXPRESSION", "print an integer and a line feed"),
            row("if", "TEST then STATEMENTS else STATEMENTS end", "choose by a comparison; `else` may be left out"),
            row("repeat", "STATEMENTS until TEST", "run the statements, and again until the comparison holds"),
        ]
    }

    fn lexicon(&self) -> Lexicon {
        Lexicon { comment: ("{", "}"), keywords: scanner::KEYWORDS, ..Lexicon::PLAIN }
    }

    /// No variable is declared, so its first mention stands for that.
    fn outline(&self, loading: &mut Loading, _: Options) -> Outline {
        let variables = analyse(loading).map(|(_, variables)| variables.all).unwrap_or_default();
        let definition = |(address, variable): (usize, &checker::Variable)| {
            Definition::global(variable.mentions[0], Role::Variable, format!("integer, at address {address}"))
        };
        Outline { definitions: variables.iter().enumerate().map(definition).collect(), ..Outline::default() }
    }

    fn compile(&self, loading: &mut Loading, options: Options) -> Option<Compiled> {
        translate(loading, options, Goal::Code)
    }

    fn check(&self, loading: &mut Loading, options: Options) -> bool {
        translate(loading, options, Goal::Fit).is_some()
    }

    fn view(&self, view: View, loading: &mut Loading, _: Options) -> String {
        views::show(view, loading.sources.main(), &mut loading.diagnostics).unwrap_or_default()
    }

    fn has_classic_style(&self) -> bool {
        true
    }

    fn opening(&self) -> Option<fn(&File) -> bool> {
        Some(scanner::opens)
    }

    #[cfg(any(feature = "cli", test))]
    fn specimens(&'static self) -> &'static dyn super::specimen::Specimens {
        self
    }
}
