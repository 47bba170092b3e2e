//! What the page in `web/` asks of the library, as JSON. `web/src/engine/protocol.ts` has the same shapes.
//!
//! Page and library are built together, so nothing here is promised to anyone else. Lines count from 1,
//! and a position is `[line, column]` with the column in UTF-16 units from 0. A word is sent as text,
//! since JavaScript's numbers do not hold 64 bits.

mod editing;
mod exercise;
#[cfg(feature = "playground")]
mod exports;
mod overview;
mod picture;
mod session;
#[cfg(test)]
mod tests;
mod view;

use std::collections::BTreeMap;
use std::io::ErrorKind;

use serde::Deserialize;
use serde_json::{Value, json};

use self::session::{Breakpoint, Motion, Session};
use crate::api::Preset;
use crate::assist::Document;
use crate::catalog::variant;
use crate::languages::Language;
use crate::source::{Position, Sources, Span, quoted};
use crate::{Diagnostic, Diagnostics, LoadOptions, Machine, Program, Severity, Source};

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
    /// The files that the program may insert.
    #[serde(default)]
    files: BTreeMap<String, String>,
    #[serde(default)]
    classic: bool,
    /// What `--set` would be given, with blanks between.
    #[serde(default)]
    set: String,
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
        let is_classic =
            self.classic && self.machine().ok().and_then(Machine::language).is_some_and(Language::has_classic_style);
        let mut options = LoadOptions {
            memory: self.memory,
            bounds_checks: self.bounds_checks,
            is_classic,
            ..LoadOptions::default()
        };
        let files = self.files.clone();
        options.read_files_with(move |name| {
            files.get(name).map(|text| text.clone().into_bytes()).ok_or(ErrorKind::NotFound.into())
        });
        options
    }

    fn load(&self) -> Result<Result<Program, Diagnostics>, String> {
        let presets: Vec<Preset> = self.set.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        match self.machine()?.load(self.source()?, &self.options()) {
            Ok(program) => program.preset(&presets).map(Ok),
            Err(errors) => Ok(Err(errors)),
        }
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
    /// `file` is the inserted one to colour, if it is not the program's own.
    Analyse {
        work: Work,
        file: Option<String>,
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
    Mark {
        work: Work,
        case: exercise::Case,
    },
    Start {
        work: Work,
        input: String,
    },
    Breakpoints {
        points: Vec<Breakpoint>,
        #[serde(default)]
        watched: Vec<String>,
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
    Picture,
    Overview,
    Sanitize,
    /// Which step printed this byte of the output.
    Printer {
        byte: u64,
    },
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
            Request::Analyse { work, file } => editing::analyse(&work, self.document(&work)?, file.as_deref())?,
            Request::Mark { work, case } => exercise::mark(&work, case)?,
            Request::Hover { work, at } => editing::hover(self.document(&work)?, at),
            Request::Complete { work, at } => editing::complete(self.document(&work)?, at),
            Request::Listing { work } => editing::listing(&work)?,
            Request::Start { work, input } => {
                self.session = None;
                match work.load()? {
                    Ok(program) => {
                        json!({ "errors": [], "bits": self.session.insert(Session::new(program, &input)).bits() })
                    }
                    Err(errors) => {
                        let errors = errors.iter().filter(|found| found.severity() == Severity::Error);
                        json!({ "errors": errors.map(diagnostic).collect::<Value>(), "bits": 0 })
                    }
                }
            }
            Request::Breakpoints { points, watched } => self.session()?.set_points(&points, &watched),
            Request::Begin { motion } => self.session()?.begin(motion),
            Request::Travel { effort } => self.session()?.travel(effort),
            Request::Input { text, last } => self.session()?.give(&text, last),
            Request::View { address } => self.session()?.view(address.as_deref()),
            Request::Picture => self.session()?.picture(),
            Request::Overview => self.session()?.overview(),
            Request::Sanitize => self.session()?.sanitize(),
            Request::Printer { byte } => self.session()?.printer(byte),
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

/// The name of the inserted file that a span is in, or nothing for the program's own.
fn file_of(sources: &Sources, span: Span) -> Option<&str> {
    Some(sources.file_of(span).name.as_str()).filter(|name| *name != sources.main().name)
}

fn diagnostic(found: &Diagnostic) -> Value {
    let (sources, detail) = (&found.sources, &found.data.detail);
    let related = detail
        .related
        .iter()
        .map(|(span, text)| json!({ "file": file_of(sources, *span), "range": range(sources, *span), "text": text }));
    json!({
        "severity": if found.severity() == Severity::Error { "error" } else { "warning" },
        "code": found.code(),
        "message": found.message(),
        "file": found.data.span.and_then(|span| file_of(sources, span)),
        "range": found.data.span.map(|span| range(sources, span)),
        "label": detail.label,
        "related": related.collect::<Value>(),
        "notes": detail.notes.iter().chain(&detail.help).collect::<Vec<_>>(),
        "mend": detail.mend.as_ref().map(|mend| {
            json!({ "advice": mend.advice, "range": range(sources, mend.span), "text": mend.text })
        }),
    })
}
