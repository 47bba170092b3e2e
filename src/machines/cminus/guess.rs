//! A dialect that was told from the file. Only this kind may be doubted: one that is named is obeyed.

use super::detect;
use super::dialect::Dialect;
use crate::ir::Program;
use crate::machines::outline::{Lexicon, Outline};
use crate::machines::{About, Description, Loading, Reference};
use crate::source::{Diagnostics, Level};

pub(super) struct Guess(Dialect);

impl Guess {
    pub fn of(dialect: Dialect) -> &'static Self {
        match dialect {
            Dialect::Louden => &Guess(Dialect::Louden),
            Dialect::Idaho2013 => &Guess(Dialect::Idaho2013),
            Dialect::Idaho2022 => &Guess(Dialect::Idaho2022),
        }
    }

    /// Says that any errors may come from the guess.
    fn doubt(&self, Loading { sources, diagnostics, .. }: &mut Loading) {
        if !diagnostics.has_errors() {
            return;
        }
        // Every error in a program for another year has the one cause.
        let (mut shown, more) = diagnostics.shown(true);
        if let Some(unsupported) = detect::unsupported(sources.main()) {
            shown = vec![unsupported];
        } else if let Some(first) = shown.iter_mut().find(|first| first.level == Level::Error && more == 0) {
            first
                .detail
                .notes
                .push(format!("the dialect was taken to be {}; `--machine` chooses another", self.about().name));
        } else {
            // To list them afresh would lose the count of those that are not shown.
            return;
        }
        *diagnostics = Diagnostics::default();
        shown.into_iter().for_each(|diagnostic| diagnostics.push(diagnostic));
    }
}

impl Description for Guess {
    fn about(&self) -> About {
        self.0.about()
    }

    fn reference(&self) -> Vec<Reference> {
        self.0.reference()
    }

    fn load(&self, loading: &mut Loading) -> Program {
        let program = self.0.load(loading);
        self.doubt(loading);
        program
    }

    fn check(&self, loading: &mut Loading) -> bool {
        let has_instructions = self.0.check(loading);
        self.doubt(loading);
        has_instructions
    }

    fn lexicon(&self) -> Lexicon {
        self.0.lexicon()
    }

    fn outline(&self, loading: &mut Loading) -> Outline {
        self.0.outline(loading)
    }

    fn listing(&self, loading: &mut Loading) -> String {
        self.0.listing(loading)
    }

    fn layout(&self, loading: &mut Loading) -> String {
        self.0.layout(loading)
    }
}
