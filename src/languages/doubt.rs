//! A dialect that was told from the file may be the cause of its errors. One that is named is obeyed.

use super::Language;
use crate::machines::Loading;
use crate::source::{Diagnostics, Level};

/// Says that any errors may come from the guess.
pub(crate) fn doubt(guess: &dyn Language, Loading { sources, diagnostics, .. }: &mut Loading) {
    if !diagnostics.has_errors() || guess.opening().is_some() {
        return;
    }
    // Every error in a program for another year has the one cause.
    let (mut shown, more) = diagnostics.shown(true);
    if let Some(unsupported) = guess.unsupported_relative(sources.main()) {
        shown = vec![unsupported];
    } else if let Some(first) = shown.iter_mut().find(|first| first.level == Level::Error && more == 0) {
        let name = guess.about().name;
        first.detail.notes.push(format!("the dialect was taken to be {name}; `--machine` chooses another"));
    } else {
        // To list them afresh would lose the count of those that are not shown.
        return;
    }
    *diagnostics = Diagnostics::default();
    shown.into_iter().for_each(|diagnostic| diagnostics.push(diagnostic));
}
