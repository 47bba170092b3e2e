//! Answers about a program's text.

use serde_json::{Value, json};

use super::{Work, diagnostic, range};
use crate::assist::{Document, Entry, reference_card};
use crate::catalog::foreign::binary_file;
use crate::source::{Position, quoted};
use crate::{LoadOptions, Machine, Program, Source};

/// Text beyond these has no colours, which keeps typing quick in a huge file.
const MOST_TOKENS: usize = 200_000;

fn entries(entries: &[Entry]) -> Value {
    let entry = |entry: &Entry| json!({ "word": entry.word, "kind": entry.class.name(), "syntax": entry.syntax, "meaning": entry.meaning });
    entries.iter().map(entry).collect()
}

pub(super) fn describe(machine: Machine) -> Value {
    let (about, (opening, closing)) = (machine.about(), machine.entry.lexicon().comment);
    let akin = machine.base().dialects().filter(|_| machine.variant.is_some()).map(Machine::name);
    json!({
        "name": machine.variant.map_or(about.name, |variant| &variant.file_name),
        "title": about.title,
        "summary": about.summary,
        "isResizable": about.is_resizable,
        "comment": [opening, closing.trim()],
        "reference": entries(&reference_card(machine)),
        "listingExtension": machine.target().map_or("lst", |target| target.about().extensions[0]),
        "hasClassic": machine.language().is_some_and(|language| language.has_classic_style()),
        "canInsert": about.extensions.contains(&"tex"),
        "akin": Vec::from_iter(akin),
    })
}

pub(super) fn open(name: &str, bytes: &[u8]) -> Result<Value, String> {
    let source = Source::new(name, bytes);
    let machine = Machine::detect(&source);
    // Junk is allowed in comments, so only a file that does not load is judged to be binary.
    if source.file.looks_binary()
        && machine.is_none_or(|machine| machine.load(source.clone(), &LoadOptions::default()).is_err())
    {
        return Err(binary_file(&source.file).message.replacen("this", &quoted(name), 1));
    }
    Ok(json!({ "text": source.file.text, "machine": machine.map(Machine::name) }))
}

/// The program's own name if it has one of the machine's extensions, and otherwise with one.
pub(super) fn file_name(work: &Work, machine: Machine) -> String {
    let extensions = machine.about().extensions;
    let (stem, extension) = work.name.rsplit_once('.').unwrap_or((&work.name, ""));
    if extensions.contains(&extension.to_ascii_lowercase().as_str()) {
        return work.name.clone();
    }
    let is_a_machines = Machine::all().any(|other| other.about().extensions.contains(&extension));
    let stem = if is_a_machines { stem } else { &work.name };
    format!("{stem}.{}", machine.entry.extension_for(&Source::typed(stem, &work.text).file))
}

pub(super) fn analyse(work: &Work, document: &Document, file: Option<&str>) -> Result<Value, String> {
    let source = Source::typed(&document.sources.main().name, &work.text);
    let loaded = document.machine.load(source, &LoadOptions { all_warnings: true, ..work.options() });
    let found = loaded.as_ref().map_or_else(|errors| errors, Program::warnings);
    let (mut kinds, mut tokens) = (Vec::new(), Vec::new());
    let shown =
        document.sources.distinct_files().find(|other| other.name == file.unwrap_or(&document.sources.main().name));
    for (at, length, token) in shown.into_iter().flat_map(|file| document.highlights(file)).take(MOST_TOKENS) {
        let kind = kinds.iter().position(|&kind| kind == token.class.name()).unwrap_or(kinds.len());
        kinds.resize(kinds.len().max(kind + 1), token.class.name());
        tokens.extend([at.line + 1, at.column, length, kind]);
    }
    Ok(json!({
        "fileName": document.sources.main().name,
        "diagnostics": found.iter().map(diagnostic).collect::<Value>(),
        "kinds": kinds,
        "tokens": tokens,
        "compiled": loaded.as_ref().ok().and_then(|program| compiled(program, work)),
    }))
}

/// Each instruction's text, the compiler's comment on it, and the source that it came from.
fn compiled(program: &Program, work: &Work) -> Option<Value> {
    let (code, assembly) = (&program.ir.code, &program.ir.symbols.high_level.as_ref()?.assembly);
    let listing = program.machine.listing(program.sources.main().clone(), &work.options());
    let marker = program.machine.target()?.entry.lexicon().comment.0;
    let mut lines = listing.lines().filter(|line| !line.trim_start().starts_with(marker));
    let row = |(index, text): (usize, &String)| {
        let comment = lines.find_map(|line| {
            let line = Vec::from_iter(line.split_whitespace()).join(" ");
            Some(line.split_once(text.as_str())?.1.trim_start().trim_start_matches(marker).trim().to_owned())
        });
        json!([text, comment.unwrap_or_default(), code.span(index).map(|span| range(&program.sources, span))])
    };
    Some(assembly.iter().enumerate().map(row).collect())
}

fn offset(document: &Document, (line, column): (usize, usize)) -> usize {
    document.offset(Position { line: line.saturating_sub(1), column })
}

pub(super) fn hover(document: &Document, at: (usize, usize)) -> Value {
    let found = document.hover(offset(document, at));
    json!(found.map(|(span, found)| json!({ "range": range(&document.sources, span), "entries": entries(&found) })))
}

pub(super) fn complete(document: &Document, at: (usize, usize)) -> Value {
    let (span, found) = document.completions(offset(document, at));
    json!({ "range": range(&document.sources, span), "entries": entries(&found) })
}

pub(super) fn listing(work: &Work) -> Result<Value, String> {
    let (machine, source) = (work.machine()?, work.source()?);
    machine.load(source.clone(), &work.options()).map_err(|_| "the program has errors")?;
    Ok(machine.listing(source.file, &work.options()).into())
}
