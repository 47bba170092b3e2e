//! What loads here and not on `sim-dism`.

use super::parser::Script;
use crate::machines::saved_form::check_saved_form;
use crate::source::{Diagnostic, Diagnostics, File, Quirk, Span};

pub(super) fn check(file: &File, script: &Script, diagnostics: &mut Diagnostics) {
    check_saved_form(file, "sim-dism", diagnostics, |quirk, before, _| match quirk {
        Quirk::CrLf => false,
        // It is a blank, but it does not end a comment.
        Quirk::LoneCr => before.contains(';'),
        _ => !before.contains(';'),
    });
    let first = |name| script.statements.iter().find(|statement| statement.row.name == name);
    if let (Some(greater), Some(less)) = (first("bgt"), first("blt")) {
        let lint = Diagnostic::lint("mixed-editions", "each edition of `sim-dism` has `bgt` or `blt`, never both");
        diagnostics.push(
            lint.at(less.span)
                .related(greater.span, "the other is here")
                .help("swap the registers to turn one into the other"),
        );
    }
    if file.text.rsplit('\n').next().is_some_and(|last_line| last_line.contains(';')) {
        let end = Span::new(file.text.len(), file.text.len());
        let lint = Diagnostic::lint(
            "no-final-line-feed",
            "some builds of `sim-dism` hang on a file that ends inside a comment",
        );
        diagnostics.push(lint.at(end).help("end the last line"));
    }
}
