//! Renaming. It is tried on a copy first, and refused if the program would no longer mean the same.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::workspace::{Overlay, View};
use super::{Answer, Code, Refusal, parse};
use crate::assist::Token;
use crate::source::{Span, quoted};
use crate::{Severity, Source};

pub(super) fn prepare(view: &View, params: &Value) -> Answer {
    let name = view.document.token_at(view.offset(params)?).filter(|token| token.definition.is_some());
    Ok(json!(name.map(|token| view.range(token.span))))
}

pub(super) fn rename(view: &View, params: &Value) -> Answer {
    let (mentions, wanted) = (view.document.mentions(view.offset(params)?), parse::<String>(&params["newName"])?);
    let refuse = |why: String| Refusal(Code::RequestFailed, why);
    let first =
        mentions.first().ok_or_else(|| refuse("only a name that the program defines can be renamed".to_owned()))?;
    let name = view.document.respelt(view.document.sources.text(*first), wanted.trim());
    let name = name.ok_or_else(|| refuse(format!("{} is not a name", quoted(&wanted))))?;
    check(view, &mentions, &name).map_err(|why| refuse(format!("cannot rename it to {}: {why}", quoted(&name))))?;
    let mut changes = Map::new();
    for spans in by_file(view, &mentions) {
        let edits = spans.iter().map(|span| json!({ "range": view.range(*span), "newText": name }));
        changes.insert(view.workspace.uri(view.document.sources.file_of(spans[0])), edits.collect());
    }
    Ok(json!({ "changes": changes }))
}

fn by_file<'a>(view: &View, spans: &'a [Span]) -> Vec<&'a [Span]> {
    let file = |span: &Span| view.document.sources.file_of(*span).base;
    spans.chunk_by(|one, next| file(one) == file(next)).collect()
}

fn check(view: &View, mentions: &[Span], name: &str) -> Result<(), String> {
    let renamed = |spans: &[Span]| {
        let (file, mut text, mut reached) = (view.document.sources.file_of(spans[0]), String::new(), 0);
        for span in spans {
            text.extend([&file.text[reached..span.start as usize - file.base], name]);
            reached = span.end as usize - file.base;
        }
        (PathBuf::from(&file.name), Arc::new(Source::typed(&file.name, &(text + &file.text[reached..]))))
    };
    let after = view.reanalyse(by_file(view, mentions).into_iter().map(renamed).collect::<Overlay>());
    let mut known: Vec<&str> = view.analysis.diagnostics().iter().map(|found| found.code()).collect();
    for found in after.diagnostics().iter().filter(|found| found.severity() == Severity::Error) {
        known.swap_remove(known.iter().position(|&code| code == found.code()).ok_or(found.message())?);
    }
    let meaning = |token: &Token| (token.class, token.definition);
    let is_same = view.document.tokens().iter().map(meaning).eq(after.document().tokens().iter().map(meaning));
    if is_same { Ok(()) } else { Err("that name already means something where this one is used".to_owned()) }
}
