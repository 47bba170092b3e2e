//! The files that are open, and what has been worked out about each.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use serde::Deserialize;
use serde_json::{Value, json};

use super::super::settings::Settings;
use super::super::uri;
use super::{Refusal, parse};
use crate::assist::Document;
use crate::disk::read_regular;
use crate::source::{File, Position, Sources, Span};
use crate::{Diagnostics, LoadOptions, Machine, Source};

#[derive(Clone, Copy, Deserialize)]
struct Point {
    line: usize,
    character: usize,
}

impl Point {
    fn offset(self, file: &File) -> usize {
        file.offset(Position { line: self.line, column: self.character })
    }
}

#[derive(Deserialize)]
struct Range {
    start: Point,
    end: Point,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Opening {
    uri: String,
    #[serde(default)]
    language_id: String,
    version: Option<i64>,
    text: String,
}

#[derive(Deserialize)]
pub(super) struct Change {
    range: Option<Range>,
    text: String,
}

/// Texts that stand in for what is on disk.
pub(super) type Overlay = HashMap<PathBuf, Arc<Source>>;

pub(super) struct OpenFile {
    pub source: Arc<Source>,
    pub version: Option<i64>,
    language: String,
    /// Or why its machine cannot be told.
    analysis: OnceCell<Result<Analysis, String>>,
}

/// A file's time of change and its size, if it exists.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let about = path.metadata().ok()?;
    Some((about.modified().ok()?, about.len()))
}

/// One reading of a program. Each part is worked out when it is first asked for.
pub(super) struct Analysis {
    machine: Machine,
    source: Arc<Source>,
    options: LoadOptions,
    /// The files that it has tried to insert, and its variant's, as they first were on disk.
    inserted: Arc<Mutex<HashMap<PathBuf, Stamp>>>,
    document: OnceCell<Document>,
    diagnostics: OnceCell<Diagnostics>,
}

impl Analysis {
    fn new(machine: Machine, source: Arc<Source>, options: &LoadOptions, overlay: Overlay) -> Self {
        let variants =
            machine.variant.iter().flat_map(|variant| variant.files()).map(|file| Path::new(&file.file_name));
        let inserted = Arc::new(Mutex::new(HashMap::from_iter(variants.map(|path| (path.to_owned(), stamp(path))))));
        let mut options = LoadOptions { all_warnings: true, ..options.clone() };
        let tried = inserted.clone();
        options.read_files_with(move |name| {
            let path = Path::new(name);
            tried
                .lock()
                .into_iter()
                .for_each(|mut tried| _ = tried.entry(path.to_owned()).or_insert_with(|| stamp(path)));
            overlay.get(path).map_or_else(|| read_regular(path), |open| Ok(open.file.text.clone().into_bytes()))
        });
        Self { machine, source, options, inserted, document: OnceCell::new(), diagnostics: OnceCell::new() }
    }

    pub fn document(&self) -> &Document {
        self.document.get_or_init(|| Document::new(self.machine, (*self.source).clone(), &self.options))
    }

    pub fn diagnostics(&self) -> &Diagnostics {
        self.diagnostics.get_or_init(|| self.machine.check((*self.source).clone(), &self.options))
    }

    fn inserts(&self, name: &str) -> bool {
        self.inserted.lock().is_ok_and(|inserted| inserted.contains_key(Path::new(name)))
    }

    fn is_out_of_date(&self) -> bool {
        self.inserted.lock().is_ok_and(|inserted| inserted.iter().any(|(path, then)| stamp(path) != *then))
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    /// The client's capabilities.
    pub client: Value,
    pub root: Option<PathBuf>,
    settings: Settings,
    /// By URI.
    pub files: BTreeMap<String, OpenFile>,
    /// The files whose diagnostics may have changed since they were published. Others may have, with them.
    pub touched: Vec<String>,
    /// The diagnostics that the client has, by URI.
    pub published: BTreeMap<String, Vec<Value>>,
}

impl Workspace {
    pub fn client_can(&self, capability: &str) -> bool {
        self.client.pointer(capability).is_some_and(|value| value == true)
    }

    pub fn configure(&mut self, settings: Settings) {
        self.settings = settings;
        self.settings.root.clone_from(&self.root);
        self.files.values_mut().for_each(|file| file.analysis = OnceCell::new());
        self.touched.extend(self.files.keys().cloned());
    }

    pub fn open(&mut self, Opening { uri, language_id: language, version, text }: Opening) {
        let source = Arc::new(Source::typed(&uri::to_path(&uri), &text));
        self.files.insert(uri.clone(), OpenFile { source, version, language, analysis: OnceCell::new() });
        self.touch(&uri);
    }

    /// Whole texts are asked for, but a change to a range is understood too.
    pub fn change(&mut self, uri: &str, version: Option<i64>, changes: Vec<Change>) {
        let Some(open) = self.files.get_mut(uri) else { return };
        for Change { range, text } in changes {
            let old = &open.source.file;
            let spliced = range.map(|range| {
                let start = range.start.offset(old);
                [&old.text[..start], &text, &old.text[range.end.offset(old).max(start)..]].concat()
            });
            open.source = Arc::new(Source::typed(&old.name, &spliced.unwrap_or(text)));
        }
        (open.version, open.analysis) = (version, OnceCell::new());
        self.touch(uri);
    }

    pub fn close(&mut self, uri: &str) {
        self.files.remove(uri);
        self.touch(uri);
    }

    fn touch(&mut self, uri: &str) {
        let name = uri::to_path(uri);
        for file in self.files.values_mut() {
            if file
                .analysis
                .get()
                .and_then(|analysis| analysis.as_ref().ok())
                .is_some_and(|analysis| analysis.inserts(&name))
            {
                file.analysis = OnceCell::new();
            }
        }
        self.touched.push(uri.to_owned());
    }

    /// An inserted file may change with no word from the client, which often has it open in another language.
    pub fn notice_changes_on_disk(&mut self) {
        for (uri, file) in &mut self.files {
            if file.analysis.get().and_then(|analysis| analysis.as_ref().ok()).is_some_and(Analysis::is_out_of_date) {
                file.analysis = OnceCell::new();
                self.touched.push(uri.clone());
            }
        }
    }

    pub fn overlay(&self) -> Overlay {
        self.files.values().map(|open| (PathBuf::from(&open.source.file.name), open.source.clone())).collect()
    }

    /// Nothing, if the file's machine cannot be told.
    pub fn analysis<'a>(&self, file: &'a OpenFile) -> Option<&'a Analysis> {
        self.analysis_or_reason(file).ok()
    }

    pub fn analysis_or_reason<'a>(&self, file: &'a OpenFile) -> Result<&'a Analysis, &'a String> {
        let analyse = || {
            let machine = self.settings.machine_for(&file.source, &file.language)?;
            Ok(Analysis::new(machine, file.source.clone(), &self.settings.load, self.overlay()))
        };
        file.analysis.get_or_init(analyse).as_ref()
    }

    /// The open program that a file is a part of, and not the main file of. Of two that insert each other, neither is.
    pub fn program_inserting(&self, part: &OpenFile) -> Option<&Analysis> {
        let inserts = |whole: &OpenFile, part: &OpenFile| {
            self.analysis(whole).is_some_and(|whole| {
                whole.diagnostics();
                whole.inserts(&part.source.file.name)
            })
        };
        let others = || self.files.values().filter(|whole| !std::ptr::eq(*whole, part));
        let is_outermost = |whole: &&OpenFile| !self.files.values().any(|outer| inserts(outer, whole));
        others().filter(|whole| inserts(whole, part)).find(is_outermost).and_then(|whole| self.analysis(whole))
    }

    pub fn view(&self, uri: &str) -> Option<View<'_>> {
        let open = self.files.get(uri)?;
        let analysis = self.program_inserting(open).or_else(|| self.analysis(open))?;
        let document = analysis.document();
        let file = document.sources.distinct_files().find(|file| is_same(file, &open.source.file))?;
        Some(View { workspace: self, analysis, document, file })
    }

    /// An open file keeps the spelling that the client gave its URI.
    pub fn uri(&self, file: &File) -> String {
        let open = self.files.iter().find(|(_, open)| is_same(file, &open.source.file));
        open.map_or_else(|| uri::from_path(&file.name), |(uri, _)| uri.clone())
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Value {
        json!({ "uri": self.uri(sources.file_of(span)), "range": range(sources, span) })
    }
}

/// Compared as paths, since Windows has two separators.
fn is_same(one: &File, other: &File) -> bool {
    Path::new(&one.name) == Path::new(&other.name)
}

pub(super) fn range(sources: &Sources, span: Span) -> Value {
    let [start, end] = sources.positions(span).map(|at| json!({ "line": at.line, "character": at.column }));
    json!({ "start": start, "end": end })
}

/// The file that a request is about, within its program.
pub(super) struct View<'a> {
    pub workspace: &'a Workspace,
    pub analysis: &'a Analysis,
    pub document: &'a Document,
    pub file: &'a File,
}

impl View<'_> {
    pub fn offset(&self, params: &Value) -> Result<usize, Refusal> {
        Ok(self.file.base + parse::<Point>(&params["position"])?.offset(self.file))
    }

    pub fn span(&self, params: &Value) -> Result<Span, Refusal> {
        let Range { start, end } = parse(&params["range"])?;
        Ok(Span::new(self.file.base + start.offset(self.file), self.file.base + end.offset(self.file)))
    }

    pub fn holds(&self, span: Span) -> bool {
        self.document.sources.file_of(span).base == self.file.base
    }

    pub fn range(&self, span: Span) -> Value {
        range(&self.document.sources, span)
    }

    pub fn location(&self, span: Span) -> Value {
        self.workspace.location(&self.document.sources, span)
    }

    /// The same program, with other texts for some of its files.
    pub fn reanalyse(&self, changed: Overlay) -> Analysis {
        let Analysis { machine, source, options, .. } = self.analysis;
        let main = changed.get(Path::new(&source.file.name)).unwrap_or(source).clone();
        Analysis::new(*machine, main, options, self.workspace.overlay().into_iter().chain(changed).collect())
    }
}
