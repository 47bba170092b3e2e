//! What the page in `web/` asks of the library, as JSON. `web/src/engine/protocol.ts` has the same shapes.
//!
//! Page and library are built together, so nothing here is promised to anyone else. Lines count from 1,
//! and a position is `[line, column]` with the column in UTF-16 units from 0. A word is sent as text,
//! since JavaScript's numbers do not hold 64 bits.

mod editing;
#[cfg(feature = "playground")]
mod exports;
mod session;
#[cfg(test)]
mod tests;
mod view;

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value, json};

use self::session::{Breakpoint, Motion, Session};
use crate::assist::Document;
use crate::catalog::variant;
use crate::source::{Position, Sources, Span, quoted};
use crate::{Diagnostic, LoadOptions, Machine, Severity, Source};

/// A program, and how to load it.
#[derive(Clone, Deserialize, PartialEq)]
#[serde(rename_all = "camelCase")]
struct Work {
    machine: String,
    name: String,
    text: String,
    memory: Option<u32>,
    #[serde(default)]
    bounds_checks: bool,
    /// The text of each variant's file, by its name. `machine` may be one of those names.
    #[serde(default)]
    variants: BTreeMap<String, String>,
}

fn find_machine(name: &str, variants: &BTreeMap<String, String>) -> Result<Machine, String> {
    if variant::is_file_name(name) {
        let read = |name: &str| {
            variants.get(name).map(|text| text.clone().into_bytes()).ok_or("open that file first".to_owned())
        };
        return variant::load(name, &read).map(Machine::varied);
    }
    Machine::named(name).ok_or_else(|| format!("there is no machine {}", quoted(name)))
}

impl Work {
    fn machine(&self) -> Result<Machine, String> {
        find_machine(&self.machine, &self.variants)
    }

    /// Some loaders go by the extension, so the name is given one that suits the machine.
    fn source(&self) -> Result<Source, String> {
        Ok(Source::typed(&editing::file_name(self, self.machine()?), &self.text))
    }

    fn options(&self) -> LoadOptions {
        LoadOptions { memory: self.memory, bounds_checks: self.bounds_checks, ..LoadOptions::default() }
    }
}

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
enum Request {
    Machines,
    Variant {
        name: String,
        variants: BTreeMap<String, String>,
    },
    /// The file's bytes come with the request.
    Open {
        name: String,
    },
    Analyse {
        work: Work,
    },
    Hover {
        work: Work,
        at: (usize, usize),
    },
    Complete {
        work: Work,
        at: (usize, usize),
    },
    Listing {
        work: Work,
    },
    Start {
        work: Work,
        input: String,
    },
    Breakpoints {
        points: Vec<Breakpoint>,
    },
    Begin {
        motion: Motion,
    },
    Travel {
        effort: u64,
    },
    Input {
        text: String,
        last: bool,
    },
    View {
        address: Option<String>,
    },
    Frames,
    Count,
    Why {
        of: String,
    },
    Outlook,
}

#[derive(Default)]
struct Playground {
    /// The text that was last asked about.
    document: Option<(Work, Document)>,
    session: Option<Session>,
}

impl Playground {
    /// Gives `{"answer": ...}` or `{"refusal": "why"}`.
    fn respond(&mut self, request: &[u8], bytes: &[u8]) -> String {
        let request = serde_json::from_slice(request).map_err(|error| error.to_string());
        match request.and_then(|request| self.answer(request, bytes)) {
            Ok(answer) => json!({ "answer": answer }),
            Err(refusal) => json!({ "refusal": refusal }),
        }
        .to_string()
    }

    fn answer(&mut self, request: Request, bytes: &[u8]) -> Result<Value, String> {
        Ok(match request {
            Request::Machines => Machine::all().map(editing::describe).collect(),
            Request::Variant { name, variants } => editing::describe(find_machine(&name, &variants)?),
            Request::Open { name } => editing::open(&name, bytes)?,
            Request::Analyse { work } => editing::analyse(&work, self.document(&work)?)?,
            Request::Hover { work, at } => editing::hover(self.document(&work)?, at),
            Request::Complete { work, at } => editing::complete(self.document(&work)?, at),
            Request::Listing { work } => editing::listing(&work)?,
            Request::Start { work, input } => {
                self.session = None;
                match work.machine()?.load(work.source()?, &work.options()) {
                    Ok(program) => {
                        json!({ "errors": [], "bits": self.session.insert(Session::new(program, &input)).bits() })
                    }
                    Err(errors) => {
                        let errors = errors.iter().filter(|found| found.severity() == Severity::Error);
                        json!({ "errors": errors.map(diagnostic).collect::<Value>(), "bits": 0 })
                    }
                }
            }
            Request::Breakpoints { points } => self.session()?.set_breakpoints(&points),
            Request::Begin { motion } => self.session()?.begin(motion),
            Request::Travel { effort } => self.session()?.travel(effort),
            Request::Input { text, last } => self.session()?.give(&text, last),
            Request::View { address } => self.session()?.view(address.as_deref()),
            Request::Frames => self.session()?.frames(),
            Request::Count => self.session()?.count(),
            Request::Why { of } => self.session()?.why(&of)?,
            Request::Outlook => self.session()?.outlook(),
        })
    }

    fn document(&mut self, work: &Work) -> Result<&Document, String> {
        let known = match self.document.take().filter(|(known, _)| known == work) {
            Some(known) => known,
            None => (work.clone(), Document::new(work.machine()?, work.source()?, &work.options())),
        };
        Ok(&self.document.insert(known).1)
    }

    fn session(&mut self) -> Result<&mut Session, String> {
        self.session.as_mut().ok_or_else(|| "no program has been started".to_owned())
    }
}

fn range(sources: &Sources, span: Span) -> Value {
    json!(sources.positions(span).map(|Position { line, column }| [line + 1, column]))
}

fn diagnostic(found: &Diagnostic) -> Value {
    let (sources, detail) = (&found.sources, &found.data.detail);
    let related = detail.related.iter().map(|(span, text)| json!({ "range": range(sources, *span), "text": text }));
    json!({
        "severity": if found.severity() == Severity::Error { "error" } else { "warning" },
        "code": found.code(),
        "message": found.message(),
        "range": found.data.span.map(|span| range(sources, span)),
        "label": detail.label,
        "related": related.collect::<Value>(),
        "notes": detail.notes.iter().chain(&detail.help).collect::<Vec<_>>(),
        "mend": detail.mend.as_ref().map(|mend| {
            json!({ "advice": mend.advice, "range": range(sources, mend.span), "text": mend.text })
        }),
    })
}
