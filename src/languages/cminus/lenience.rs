//! What many courses allow, though the dialect's own definition does not.

use crate::source::{Diagnostic, Diagnostics, Level};

/// Gives what would be an error as a portability warning. A habit shows on many lines, so only its first has one.
pub(super) fn tolerate(code: &'static str, refusal: impl FnOnce() -> Diagnostic, diagnostics: &mut Diagnostics) {
    diagnostics.push_once(code, || {
        let warning = Diagnostic { code, ..refusal() }.with_level(Level::Lint);
        warning.note("chalkvm accepts this, but your course's compiler may not")
    });
}
