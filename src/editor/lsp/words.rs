//! Answers about the word under the cursor.

use serde_json::{Value, json};

use super::Answer;
use super::workspace::View;
use crate::assist::{Class, Entry};
use crate::machines::outline::Role;
use crate::source::Span;

pub(super) fn hover(view: &View, params: &Value) -> Answer {
    let Some((span, entries)) = view.document.hover(view.offset(params)?) else { return Ok(Value::Null) };
    let text =
        entries.iter().map(|entry| format!("{}\n  {}", entry.syntax, entry.meaning)).collect::<Vec<_>>().join("\n");
    let formats = view.workspace.client.pointer("/textDocument/hover/contentFormat").and_then(Value::as_array);
    let contents = if formats.is_some_and(|formats| formats.contains(&json!("markdown"))) {
        // The fence is longer than any in the text, so that the user's words cannot become markup.
        let fence = "`".repeat(text.split(|other| other != '`').map(str::len).fold(2, usize::max) + 1);
        json!({ "kind": "markdown", "value": format!("{fence}text\n{text}\n{fence}") })
    } else {
        json!({ "kind": "plaintext", "value": text })
    };
    Ok(json!({ "contents": contents, "range": view.range(span) }))
}

/// The protocol's `CompletionItemKind`.
fn completion_kind(class: Class) -> u8 {
    match class {
        Class::Name(Role::Function | Role::Macro) => 3,
        Class::Name(Role::Variable | Role::Parameter) | Class::Register => 6,
        Class::Name(Role::Constant) => 12,
        Class::Name(Role::Label) => 18,
        _ => 14,
    }
}

pub(super) fn completion(view: &View, params: &Value) -> Answer {
    let (span, mut entries) = view.document.completions(view.offset(params)?);
    // An instruction has an entry for each of its forms.
    entries.dedup_by(|later, earlier| later.word == earlier.word);
    let range = view.range(span);
    let item = |entry: &Entry| {
        json!({
            "label": entry.word,
            "kind": completion_kind(entry.class),
            "detail": if entry.syntax == entry.word { &entry.meaning } else { &entry.syntax },
            "documentation": if entry.syntax == entry.word { "" } else { &entry.meaning },
            "textEdit": { "range": range, "newText": entry.word },
        })
    };
    Ok(entries.iter().map(item).collect())
}

pub(super) fn definition(view: &View, params: &Value) -> Answer {
    let offset = view.offset(params)?;
    let named = view.document.definition_at(offset).map(|definition| definition.span);
    Ok(json!(named.or_else(|| view.document.jump_at(offset)?.to).map(|span| view.location(span))))
}

/// The mentions of a name, or else the jumps to the instruction on the cursor's line.
fn mentions(view: &View, offset: usize) -> Vec<Span> {
    let document = view.document;
    if document.definition_at(offset).is_some() {
        return document.mentions(offset);
    }
    let line = |offset: usize| view.file.line_of(offset - view.file.base);
    let is_here = |to: Span| view.holds(to) && line(to.start as usize) == line(offset);
    document.jumps.iter().filter(|jump| jump.to.is_some_and(is_here)).map(|jump| jump.from).collect()
}

pub(super) fn references(view: &View, params: &Value) -> Answer {
    let offset = view.offset(params)?;
    let unwanted = view.document.definition_at(offset).filter(|_| params["context"]["includeDeclaration"] == false);
    let wanted =
        mentions(view, offset).into_iter().filter(|span| unwanted.is_none_or(|unwanted| unwanted.span != *span));
    Ok(wanted.map(|span| view.location(span)).collect())
}

/// On a jump, its target lights up.
pub(super) fn highlights(view: &View, params: &Value) -> Answer {
    let offset = view.offset(params)?;
    let spans =
        view.document.mentions(offset).into_iter().chain(view.document.jump_at(offset).and_then(|jump| jump.to));
    Ok(spans.filter(|span| view.holds(*span)).map(|span| json!({ "range": view.range(span) })).collect())
}
