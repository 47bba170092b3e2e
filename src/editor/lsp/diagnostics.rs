//! Errors and warnings in the protocol's form, and the quick fixes that they suggest.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Answer;
use super::workspace::{OpenFile, View, Workspace, range};
use crate::source::Span;
use crate::{Diagnostic, Severity};

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

fn describe(workspace: &Workspace, found: &Diagnostic) -> Value {
    let (data, sources) = (&found.data, &*found.sources);
    let shows_related = workspace.client_can("/textDocument/publishDiagnostics/relatedInformation");
    let mut rest = found.clone();
    let related = if shows_related { std::mem::take(&mut rest.data.detail.related) } else { Vec::new() };
    let mut described = json!({
        "range": range(sources, data.span.unwrap_or_default()),
        "severity": if found.severity() == Severity::Error { ERROR } else { WARNING },
        "code": data.code,
        "source": "chalkvm",
        "message": rest.with_notes(),
    });
    if !related.is_empty() {
        let link =
            |(span, label): (Span, String)| json!({ "location": workspace.location(sources, span), "message": label });
        described["relatedInformation"] = related.into_iter().map(link).collect();
    }
    described
}

fn about_whole_file(severity: u8, message: &str) -> Value {
    let start = json!({ "line": 0, "character": 0 });
    json!({ "range": { "start": start, "end": start }, "severity": severity, "source": "chalkvm", "message": message })
}

/// Each with the URI of the file that it is in.
fn found_in(workspace: &Workspace, uri: &str, file: &OpenFile) -> Vec<(String, Value)> {
    // A file that has only just been made is no mistake, and a part of a program is checked with the whole.
    if file.source.file.text.trim().is_empty() || workspace.program_inserting(file).is_some() {
        return Vec::new();
    }
    let found = match workspace.analysis_or_reason(file) {
        Ok(analysis) => analysis.diagnostics(),
        Err(reason) => return vec![(uri.to_owned(), about_whole_file(WARNING, reason))],
    };
    let placed = found.iter().map(|found| {
        (workspace.uri(found.sources.file_of(found.data.span.unwrap_or_default())), describe(workspace, found))
    });
    let more = format!("{} more errors and warnings are not shown", found.omitted());
    placed.chain((found.omitted() > 0).then(|| (uri.to_owned(), about_whole_file(INFORMATION, &more)))).collect()
}

/// The parameters of each `publishDiagnostics` that is due.
pub(super) fn news(workspace: &mut Workspace) -> Vec<Value> {
    let touched = std::mem::take(&mut workspace.touched);
    if touched.is_empty() {
        return Vec::new();
    }
    let uris = workspace.published.keys().chain(&touched);
    let mut present: BTreeMap<String, Vec<Value>> = uris.map(|uri| (uri.clone(), Vec::new())).collect();
    for (uri, found) in workspace.files.iter().flat_map(|(uri, file)| found_in(workspace, uri, file)) {
        let all = present.entry(uri).or_default();
        // Two programs may insert one file.
        if !all.contains(&found) {
            all.push(found);
        }
    }
    let is_due =
        |&(uri, all): &(&String, &Vec<Value>)| touched.contains(uri) || workspace.published.get(uri) != Some(all);
    let params = |(uri, all): (&String, &Vec<Value>)| {
        let version = workspace.files.get(uri).and_then(|file| file.version);
        super::wire::without_nulls(json!({ "uri": uri, "version": version, "diagnostics": all }))
    };
    let news = present.iter().filter(is_due).map(params).collect();
    present.retain(|_, all| !all.is_empty());
    workspace.published = present;
    news
}

/// Those of every diagnostic on the lines of the range, since a cursor is seldom just on the mistake.
pub(super) fn quick_fixes(view: &View, params: &Value) -> Answer {
    let [first, last] = view.document.sources.positions(view.span(params)?).map(|at| at.line);
    let is_wanted = params["context"]["only"].as_array().is_none_or(|kinds| kinds.contains(&json!("quickfix")));
    let fix = |found: &Diagnostic| {
        let (span, mend, sources) = (found.data.span?, found.data.detail.mend.as_ref()?, &*found.sources);
        let [start, end] = sources.positions(span);
        let is_near = sources.file_of(span).name == view.file.name && start.line <= last && end.line >= first;
        let edit = json!({ "range": range(sources, mend.span), "newText": mend.text });
        (is_wanted && is_near).then(|| {
            json!({
                "title": mend.advice,
                "kind": "quickfix",
                "diagnostics": [describe(view.workspace, found)],
                "isPreferred": true,
                "edit": { "changes": { view.workspace.uri(sources.file_of(mend.span)): [edit] } },
            })
        })
    };
    Ok(view.analysis.diagnostics().iter().filter_map(fix).collect())
}
