//! The compiler for DJ, Diminished Java.
//!
//! `scanner` makes tokens, `parser` a syntax tree (`ast`), `checker` a typed tree with every name resolved (`tree`),
//! `generator` the DISM code, and `debug_info` what the tools are told of that code. `edition` has the differences
//! between the course's years, and `detect` tells them from a text. `hunt` makes programs to try other compilers on.

mod ast;
mod checker;
mod debug_info;
mod detect;
mod edition;
mod generator;
#[cfg(any(feature = "cli", test))]
mod hunt;
mod outline;
mod parser;
mod scanner;
mod tree;
mod views;

use self::edition::{EDITIONS, Edition};
use self::generator::Generated;
use self::tree::Unit;
use super::{Compiled, Language, Options, View};
use crate::machines::outline::{Lexicon, Outline};
use crate::machines::{About, Description, Family, Loading, Reference, dism};
use crate::source::{Diagnostics, File};

pub(super) use self::edition::refusal_of;

pub(super) const FAMILY: Family<dyn Language> = Family {
    name: "dj",
    members: MEMBERS,
    recognises: detect::recognises,
    dialect: |file| MEMBERS[detect::marked(file).map_or(0, |edition| edition + 1)],
};

const MEMBERS: &[&dyn Language] =
    &[&Dj(None), &dj(0), &dj(1), &dj(2), &dj(3), &dj(4), &dj(5), &dj(6), &dj(7), &dj(8), &dj(9)];

/// With no edition, it tells that from each text.
#[derive(Clone, Copy)]
struct Dj(Option<&'static Edition>);

const fn dj(edition: usize) -> Dj {
    Dj(Some(&EDITIONS[edition]))
}

impl Dj {
    /// Does some work in the edition that a file is for.
    fn work<T>(
        self,
        loading: &mut Loading,
        work: impl FnOnce(&Edition, &File, &mut Diagnostics) -> Option<T>,
    ) -> Option<T> {
        let (file, diagnostics) = (loading.sources.main(), &mut loading.diagnostics);
        let edition = self.0.unwrap_or_else(|| detect::edition(file, diagnostics));
        let result = work(edition, file, diagnostics);
        if self.0.is_none() {
            detect::own_up(edition, file, diagnostics);
        }
        result
    }

    /// Gives `finish` the typed tree and its code, unless the program has errors.
    fn translate<T>(self, loading: &mut Loading, finish: impl FnOnce(&Unit, Generated) -> T) -> Option<T> {
        self.work(loading, |edition, file, diagnostics| {
            let program = parser::parse(edition, file, diagnostics)?;
            let unit = Some(checker::check(edition, &program, diagnostics)).filter(|_| !diagnostics.has_errors())?;
            let generated = generator::generate(&unit, file).map_err(|error| diagnostics.push(error)).ok()?;
            Some(finish(&unit, generated))
        })
    }
}

impl Language for Dj {
    fn about(&self) -> About {
        let (name, title) = self.0.map_or(("dj", "Diminished Java, in the edition that the text fits"), |edition| {
            (edition.name, edition.title)
        });
        let summary = "Classes, fields and methods, with natural numbers that wrap at 2^32. It is compiled for dism.";
        About { name, title, extensions: &["dj"], summary, is_resizable: false, binary: None }
    }

    fn target(&self) -> &'static dyn Description {
        &dism::DISM
    }

    fn reference(&self) -> Vec<Reference> {
        let row = |mnemonic, operands, meaning| Reference { mnemonic, operands, meaning, encoding: None };
        vec![
            row("printNat", "(nat)", "print a number and a line feed, and give that number"),
            row("readNat", "()", "read a number, and give it"),
        ]
    }

    fn lexicon(&self) -> Lexicon {
        let keywords = self.0.map_or(edition::EVERY_KEYWORD, Edition::keywords);
        Lexicon { comment: ("//", "\n"), keywords, ..Lexicon::PLAIN }
    }

    fn outline(&self, loading: &mut Loading, _: Options) -> Outline {
        let outline = |edition: &Edition, file: &File, diagnostics: &mut Diagnostics| {
            let program = parser::parse(edition, file, diagnostics)?;
            Some(outline::outline(checker::check(edition, &program, diagnostics)))
        };
        self.work(loading, outline).unwrap_or_default()
    }

    fn compile(&self, loading: &mut Loading, _: Options) -> Option<Compiled> {
        self.translate(loading, debug_info::describe)
    }

    fn check(&self, loading: &mut Loading, _: Options) -> bool {
        self.translate(loading, |_, _| ()).is_some()
    }

    fn view(&self, view: View, loading: &mut Loading, _: Options) -> String {
        let text = match view {
            View::Layout => self.translate(loading, |unit, generated| views::layout(unit, &generated)),
            _ => self.work(loading, |edition, file, diagnostics| views::show(view, edition, file, diagnostics)),
        };
        text.unwrap_or_default()
    }

    fn has_classic_style(&self) -> bool {
        false
    }

    fn opening(&self) -> Option<fn(&File) -> bool> {
        Some(detect::opens)
    }

    #[cfg(any(feature = "cli", test))]
    fn specimens(&'static self) -> &'static dyn super::specimen::Specimens {
        self
    }
}
