//! What loads here and not on `sim`, whose first sweep over a file knows nothing of comments.

use std::collections::HashMap;

use super::parser::Script;
use crate::machines::saved_form::{check_saved_form, unusual_blank};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Quirk, Span, quoted};

const MOST_LABELS: usize = 127;
const LONGEST_LABEL: usize = 79;

pub(super) fn check(file: &File, script: &Script, diagnostics: &mut Diagnostics) {
    if diagnostics.is_cut_short() {
        return;
    }
    check_saved_form(file, "sim", diagnostics, |quirk, before, _| match quirk {
        Quirk::CrLf | Quirk::NonBreakingSpace => !before.contains("//"),
        Quirk::LoneCr => true,
        _ => false,
    });
    let unusual = Cursor::lines(file).find_map(|line| {
        let blank = line.rest().split("//").next()?.find(['\u{b}', '\u{c}'])?;
        Some(line.here().start as usize + blank)
    });
    if let Some(offset) = unusual {
        diagnostics.push(unusual_blank(file, offset, "sim"));
    }
    let start = script.start.map(|start| script.statements[start].span.start);
    let mut labels: HashMap<&str, Span> = HashMap::new();
    let mut previous = "";
    for (word, span, is_label) in words(file) {
        let is_ours = |span: Span| script.labels.span(word).is_some_and(|label| label.end == span.end);
        let (code, message) = if !is_label {
            if Some(span.start) == start || !word.to_ascii_lowercase().contains("start") {
                continue;
            }
            ("second-start", "`sim` takes the letters `start` for a second `START`, wherever they are".to_owned())
        } else if let Some(&first) = labels.get(word) {
            if previous == word || is_ours(first) && !is_in_comment(file, span) {
                continue;
            }
            (
                "label-in-comment",
                format!("`sim` finds the label {} twice, since it looks in comments and after `_` too", quoted(word)),
            )
        } else {
            previous = word;
            labels.insert(word, span);
            match (labels.len(), word.len()) {
                (count, _) if count == MOST_LABELS + 1 => {
                    ("too-many-labels", format!("`sim` crashes on more than {MOST_LABELS} labels"))
                }
                (_, length) if length > LONGEST_LABEL => {
                    ("long-label", format!("`sim` cannot find a label of more than {LONGEST_LABEL} characters"))
                }
                _ => continue,
            }
        };
        diagnostics.push_once(code, || Diagnostic::lint(code, message).at(span));
    }
}

/// Every run of letters and digits, and whether a colon follows it.
fn words(file: &File) -> impl Iterator<Item = (&str, Span, bool)> {
    let mut cursor = Cursor::over(file);
    std::iter::from_fn(move || {
        cursor.take_while(|character| !character.is_ascii_alphanumeric());
        let start = cursor;
        cursor.take_while(|character| character.is_ascii_alphanumeric());
        let (word, span) = cursor.taken_since(start);
        cursor.skip_blanks();
        (!word.is_empty()).then(|| (word, span, cursor.eat(':')))
    })
}

fn is_in_comment(file: &File, span: Span) -> bool {
    let offset = span.start as usize;
    let from = file.line_range(file.line_of(offset)).start.max(offset.saturating_sub(1000));
    file.text[file.text.floor_char_boundary(from)..offset].contains("//")
}
