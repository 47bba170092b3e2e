//! What loads here and is refused, dropped or treated otherwise by the dialect's own `tm`.

use super::dialect::{Dialect, IDAHO_3_0, IDAHO_3_5};
use super::script::Script;
use crate::machines::saved_form::{check_saved_form, unusual_blank};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Quirk, Span};

pub(super) fn check(dialect: &Dialect, file: &File, script: &Script, diagnostics: &mut Diagnostics) {
    if diagnostics.is_cut_short() {
        return;
    }
    let mut spans: Vec<Span> = script.instructions.iter().map(|instruction| instruction.span).collect();
    spans.extend(script.literals.iter().map(|literal| literal.span));
    spans.sort();
    // Whether a statement ends later on the same line.
    let is_in_code = |offset: usize| {
        let next = spans.get(spans.partition_point(|span| span.end as usize <= offset));
        next.is_some_and(|span| file.line_of(span.start as usize) == file.line_of(offset))
    };
    let is_significant = |before: &str, offset| before.trim().is_empty() || is_in_code(offset);
    check_saved_form(file, "tm", diagnostics, |quirk, before, offset| match quirk {
        Quirk::LoneCr => true,
        Quirk::ControlZ if dialect.is_idaho => false,
        _ => is_significant(before, offset),
    });

    let unusual = Cursor::lines(file).find_map(|line| {
        let (text, start) = (line.rest(), line.here().start as usize);
        let blank = text.find(['\u{b}', '\u{c}'])?;
        is_significant(&text[..blank], start + blank).then_some(start + blank)
    });
    if let Some(offset) = unusual {
        diagnostics.push(unusual_blank(file, offset, "tm"));
    }

    for line in Cursor::lines(file) {
        let (text, start) = (line.rest(), line.here().start as usize);
        if dialect.has_textbook_blanks
            && let Some(tab) = text.find('\t').filter(|&tab| is_significant(&text[..tab], start + tab))
        {
            diagnostics.push_once("tab", || {
                let lint = Diagnostic::lint("tab", "Louden's `tm` accepts a tab only in a comment");
                lint.at(Span::new(start + tab, start + tab + 1)).help("use spaces")
            });
        }
        let cut = text.floor_char_boundary(dialect.longest_line);
        if text[cut..].trim_start().starts_with(|first| first != '*') {
            diagnostics.push_once("long-line", || {
                let lint =
                    Diagnostic::lint("long-line", format!("`tm` reads {} characters of a line", dialect.longest_line));
                lint.at(Span::new(start + cut, start + text.len())).label("it takes this for a line of its own")
            });
        }
    }
    if dialect.is_idaho
        && let Some(&last) = spans.last().filter(|last| !file.text[last.end as usize..].contains('\n'))
    {
        let lint = Diagnostic::lint("no-final-line-feed", "`tm` silently drops a last line that has no line end");
        diagnostics.push(lint.at(last).help("end the line"));
    }
    check_instructions(dialect, file, script, diagnostics);
}

fn check_instructions(dialect: &Dialect, file: &File, script: &Script, diagnostics: &mut Diagnostics) {
    for instruction in &script.instructions {
        let has_character = || file.text[instruction.span.start as usize..instruction.span.end as usize].contains('\'');
        let (code, message) = match instruction.row.name {
            "INS" | "OUTS" => {
                ("unimplemented-instruction", "the 3.0 description has `INS` and `OUTS`, but no known `tm` does")
            }
            _ if instruction.row.is_addition() => {
                ("added-instruction", "the textbook's `tm` has no `MOD`; this needs a course's own, which adds it")
            }
            "MOV" if dialect.bit == IDAHO_3_5.bit => {
                ("debugging-print", "`tm` 3.5b prints a `MOV: dMem` line for each word that this copies")
            }
            _ if dialect.bit == IDAHO_3_0.bit && has_character() => {
                ("debugging-print", "`tm` 3.01 prints a `CHR:` line as it loads each character literal")
            }
            _ => continue,
        };
        diagnostics.push_once(code, || Diagnostic::lint(code, message).at(instruction.span));
    }
}
