//! The C- compiler.
//!
//! `scanner` makes tokens, `parser` a syntax tree (`ast`), `checker` a typed tree with every variable
//! placed (`tree`), `generator` the TM code, and `debug_info` what the tools are told of that code.
//! `views` prints what each stage has made. `hunt` makes programs to try other compilers on.

mod ast;
mod checker;
mod debug_info;
mod detect;
mod dialect;
mod generator;
#[cfg(any(feature = "cli", test))]
mod hunt;
mod lenience;
mod outline;
mod parser;
mod scanner;
mod spelling;
mod tree;
mod variant;
mod views;

use self::dialect::{Dialect, Feature};
use self::generator::{Generated, Goal};
use super::{Compiled, Language, Options, View};
use crate::machines::outline::{Lexicon, Outline};
use crate::machines::variant::Base;
use crate::machines::{About, Description, Family, Loading, Reference};
use crate::source::{Diagnostic, Diagnostics, File};

pub(super) const FAMILY: Family<dyn Language> = Family {
    name: "cminus",
    members: &[
        &Dialect::IDAHO_2013,
        &Dialect::IDAHO_2022,
        &Dialect::LOUDEN,
        &Dialect::GUELPH,
        &Dialect::SPRING_2022,
        &Dialect::IDAHO_2023,
    ],
    recognises: detect::recognises,
    dialect: |file| {
        let found = detect::dialect(file).description().name;
        FAMILY.members.iter().copied().find(|member| member.about().name == found).unwrap_or(FAMILY.members[0])
    },
};

impl Dialect {
    fn parse<'a>(self, file: &'a File, room: u32, options: Options, diagnostics: &mut Diagnostics) -> ast::Program<'a> {
        let is_lenient = self.is_lenient(options);
        parser::parse(self, is_lenient, &scanner::scan(self, is_lenient, file, room, diagnostics), diagnostics)
    }

    fn is_lenient(self, options: Options) -> bool {
        options.is_lenient || self.has(Feature::Lenience)
    }

    fn is_classic(self, options: Options) -> bool {
        options.is_classic && self.has_classic_style()
    }

    fn checks_bounds(self, options: Options) -> bool {
        options.checks_bounds || self.has(Feature::BoundsChecks)
    }

    /// Does some work, and has its diagnostics quote tokens as this dialect spells them.
    fn in_own_words<T>(self, loading: &mut Loading, work: impl FnOnce(&mut Loading) -> T) -> T {
        let result = work(loading);
        self.respell_diagnostics(loading.sources.main(), &mut loading.diagnostics);
        result
    }

    /// The typed tree and its code, unless the program has errors.
    fn translate(self, loading: &mut Loading, options: Options, goal: Goal) -> Option<(tree::Unit, Generated)> {
        let Loading { sources, diagnostics, .. } = loading;
        let (file, words) = (sources.main(), loading.memory.unwrap_or(self.memory_words()));
        let room = self.code_words(loading.memory);
        let syntax = self.parse(file, room, options, diagnostics);
        if syntax.items.is_empty() && !diagnostics.has_errors() {
            return None;
        }
        let unit = checker::check(self, &syntax, words, options, diagnostics);
        if diagnostics.has_errors() {
            return None;
        }
        let generated = generator::generate(self, &unit, file, room, options, goal);
        generated
            .map(|generated| (unit, generated))
            .map_err(|full| diagnostics.push(full.error(self.machine_name(), room)))
            .ok()
    }
}

impl Language for Dialect {
    fn about(&self) -> About {
        self.description()
    }

    fn target(&self) -> &'static dyn Description {
        self.machine()
    }

    fn reference(&self) -> Vec<Reference> {
        let entry = |builtin: &dialect::Builtin| Reference {
            mnemonic: builtin.name,
            operands: builtin.signature,
            meaning: builtin.meaning,
            encoding: None,
        };
        self.builtins().iter().map(entry).collect()
    }

    fn lexicon(&self) -> Lexicon {
        outline::lexicon(*self)
    }

    fn outline(&self, loading: &mut Loading, options: Options) -> Outline {
        outline::outline(*self, loading, options)
    }

    fn compile(&self, loading: &mut Loading, options: Options) -> Option<Compiled> {
        let translated = self.in_own_words(loading, |loading| self.translate(loading, options, Goal::Code));
        translated.map(|(unit, generated)| debug_info::describe(unit, generated))
    }

    /// Writing the generated text takes most of the time, and can find nothing.
    fn check(&self, loading: &mut Loading, options: Options) -> bool {
        self.in_own_words(loading, |loading| self.translate(loading, options, Goal::Fit)).is_some()
    }

    fn view(&self, view: View, loading: &mut Loading, options: Options) -> String {
        self.in_own_words(loading, |loading| views::show(*self, view, loading, options))
    }

    fn has_classic_style(&self) -> bool {
        self.has(Feature::ClassicStyle)
    }

    fn unsupported_relative(&self, file: &File) -> Option<Diagnostic> {
        detect::unsupported(file)
    }

    fn base(&self) -> Option<&dyn Base<dyn Language>> {
        Some(self)
    }

    #[cfg(any(feature = "cli", test))]
    fn specimens(&'static self) -> &'static dyn super::specimen::Specimens {
        self
    }
}
