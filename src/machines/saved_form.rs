//! Warnings for ways of saving a file that load here and not on a course's original simulator.

use crate::source::{Diagnostic, Diagnostics, File, Quirk, Span};

/// Warns once of each quirk that `original` trips on. `minds` is given the quirk, the text before it
/// on its line, and its offset.
pub(super) fn check_saved_form(
    file: &File,
    original: &str,
    diagnostics: &mut Diagnostics,
    minds: impl Fn(Quirk, &str, usize) -> bool,
) {
    let mut reported = Vec::new();
    for &(quirk, offset) in &file.quirks {
        if reported.contains(&quirk) {
            continue;
        }
        let start = file.line_range(file.line_of(offset)).start;
        let before = &file.text[start..file.text.floor_char_boundary(offset.min(start + 1000))];
        if quirk != Quirk::Utf16 && !minds(quirk, before, offset) {
            continue;
        }
        reported.push(quirk);
        let (what, help) = match quirk {
            Quirk::ByteOrderMark => ("a byte-order mark", "save the file as UTF-8 without a byte-order mark"),
            Quirk::Utf16 => ("UTF-16 text", "save the file as UTF-8; PowerShell's `>` writes UTF-16"),
            Quirk::CrLf => ("a Windows (CRLF) line end here", "save the file with LF line ends"),
            Quirk::LoneCr => ("a line that ends in a lone carriage return", "save the file with LF line ends"),
            Quirk::NonBreakingSpace => ("a non-breaking space", "replace each with an ordinary space"),
            Quirk::ControlZ => ("a Ctrl-Z at the end of the file", "delete the last character"),
        };
        let lint = Diagnostic::lint("saved-form", format!("`{original}` cannot read {what}"));
        diagnostics.push(lint.at(Span::new(offset, offset)).help(help));
        // Every other quirk of a UTF-16 file is beside the point.
        if quirk == Quirk::Utf16 {
            return;
        }
    }
}

/// The warning for a form feed or a vertical tab, which is a blank here and not to `original`.
pub(super) fn unusual_blank(file: &File, offset: usize, original: &str) -> Diagnostic {
    let what = if file.text[offset..].starts_with('\u{c}') { "a form feed" } else { "a vertical tab" };
    let lint = Diagnostic::lint("saved-form", format!("`{original}` accepts {what} only in a comment"));
    lint.at(Span::new(offset, offset + 1)).help("replace it with a space")
}

#[cfg(test)]
mod tests {
    use crate::{LoadOptions, Machine, Source};

    fn is_warned_of(machine: &str, text: &str) -> bool {
        let options = LoadOptions { all_warnings: true, ..LoadOptions::default() };
        let program = Machine::named(machine).unwrap().load(Source::new("a", text), &options).unwrap();
        program.warnings().iter().any(|warning| warning.code() == "saved-form")
    }

    #[test]
    fn a_form_feed_or_vertical_tab_is_portable_only_in_a_comment() {
        for blank in ['\u{b}', '\u{c}'] {
            for machine in ["tm-louden", "tm-3.0", "tm-3.5", "tm-4.6"] {
                assert!(is_warned_of(machine, &format!("{blank}0: HALT 0,0,0\n")));
                assert!(is_warned_of(machine, &format!("0: OUT{blank}0,0,0\n")));
                assert!(!is_warned_of(machine, &format!("* {blank}\n0: HALT 0,0,0 stop{blank}\n")));
            }
            assert!(is_warned_of("sim", &format!("START\n{blank}HALT\n")));
            assert!(!is_warned_of("sim", &format!("START\nHALT //{blank}\n")));
        }
    }
}
