//! Finds the code in LaTeX files: `verbatim` environments, through any depth of `\insert`.

use super::MAX_NESTING;
use crate::machines::Loading;
use crate::source::{Cursor, Diagnostic, File, MAX_SOURCE_BYTES, Span, quoted};

pub(super) const BEGIN: &str = "\\begin{verbatim}";
const END: &str = "\\end{verbatim}";
const INSERT: &str = "\\insert";

/// An inserted file counts as at least this many bytes, which bounds how many are opened.
const LEAST_INSERTED_BYTES: usize = 1024;

enum Piece {
    Code(Span),
    Insert(String, Span),
    Mistake(Diagnostic),
}

struct Gatherer<'a> {
    loading: &'a mut Loading,
    blocks: Vec<Span>,
    /// The files being read, outermost first.
    open: Vec<String>,
    bytes: usize,
}

/// Whole lines of code, in the order in which they are assembled.
pub(super) fn code_blocks(loading: &mut Loading) -> Vec<Span> {
    let main = loading.sources.main();
    let (pieces, open, bytes) = (pieces(main), vec![normalised(&main.name)], main.text.len());
    let is_blank = main.text.trim().is_empty();
    let mut gatherer = Gatherer { loading, blocks: Vec::new(), open, bytes };
    if let Err(fatal) = gatherer.gather(pieces) {
        gatherer.loading.diagnostics.push(fatal);
    }
    if gatherer.loading.diagnostics.has_errors() {
        // Whatever is missing would cause errors in all that is left.
        return Vec::new();
    }
    if gatherer.blocks.is_empty() && !is_blank {
        let error = Diagnostic::error("empty-program", "the document has no `verbatim` environment, so it has no code");
        gatherer
            .loading
            .diagnostics
            .push(error.help("put `\\begin{verbatim}` in the first column, or name a bare script `.dvm`"));
    }
    gatherer.blocks
}

impl Gatherer<'_> {
    fn gather(&mut self, pieces: Vec<Piece>) -> Result<(), Diagnostic> {
        for piece in pieces {
            match piece {
                Piece::Code(span) => self.blocks.push(span),
                Piece::Mistake(mistake) => self.loading.diagnostics.push(mistake),
                Piece::Insert(name, span) => self.insert(&name, span).map_err(|fatal| {
                    let span = fatal.span.unwrap_or(span);
                    fatal.at(span)
                })?,
            }
        }
        Ok(())
    }

    fn insert(&mut self, name: &str, span: Span) -> Result<(), Diagnostic> {
        self.bytes += LEAST_INSERTED_BYTES;
        let found = self.read(name, span);
        self.bytes += found.as_ref().map_or(0, |(_, bytes)| bytes.len().saturating_sub(LEAST_INSERTED_BYTES));
        if self.bytes > MAX_SOURCE_BYTES {
            return Err(Diagnostic::error(
                "too-large",
                "with all that it inserts, the program is over the limit of 64 MiB",
            ));
        }
        let (path, bytes) = match found {
            Ok(found) => found,
            Err(error) => {
                self.loading.diagnostics.push(error);
                return Ok(());
            }
        };
        if let Some(first) = self.open.iter().position(|open| *open == path) {
            let cycle: Vec<String> = self.open[first..].iter().chain([&path]).map(|name| quoted(name)).collect();
            return Err(Diagnostic::error("insert-cycle", "a file inserts itself")
                .note(format!("the cycle is {}", cycle.join(" -> "))));
        }
        if self.open.len() > MAX_NESTING {
            return Err(Diagnostic::error("too-deep", format!("files are inserted more than {MAX_NESTING} deep")));
        }
        let pieces = pieces(self.loading.sources.add(File::decode(&path, &bytes)));
        self.open.push(path);
        self.gather(pieces)?;
        self.open.pop();
        Ok(())
    }

    /// Looks beside the inserting file, first with `.tex` added and then without.
    fn read(&self, name: &str, span: Span) -> Result<(String, Vec<u8>), Diagnostic> {
        let failure = |why: String| {
            Diagnostic::error("unreadable-insert", format!("cannot insert {}: {why}", quoted(name))).at(span)
        };
        let reader =
            self.loading.read_file.as_ref().ok_or_else(|| failure("no other file can be read here".to_owned()))?;
        let inserting = self.open.last().map_or("", String::as_str);
        let folder =
            if name.starts_with('/') { "" } else { &inserting[..inserting.rfind('/').map_or(0, |slash| slash + 1)] };
        let path = normalised(&format!("{folder}{name}"));
        let attempt = |path: String| reader.0(&path).map(|bytes| (path, bytes));
        let is_whole = path.to_ascii_lowercase().ends_with(".tex");
        let first = if is_whole { path.clone() } else { format!("{path}.tex") };
        attempt(first.clone()).or_else(|error| attempt(path).map_err(|_| error)).map_err(|error| {
            let why = error.to_string();
            failure(why.split(" (os error").next().unwrap_or(&why).to_lowercase())
                .note(format!("it was looked for as {}", quoted(&first)))
        })
    }
}

/// The path without its `.` parts, and with `..` cancelled, so that a cycle shows by name.
fn normalised(path: &str) -> String {
    let mut parts: Vec<&str> = Vec::new();
    for part in path.split(['/', std::path::MAIN_SEPARATOR]) {
        match (part, parts.last()) {
            (".", _) | ("", Some(_)) => {}
            ("..", Some(&last)) if !["..", ""].contains(&last) => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// All of a file that is not code.
pub(super) fn prose(file: &File) -> Vec<Span> {
    let code =
        pieces(file).into_iter().filter_map(|piece| if let Piece::Code(span) = piece { Some(span) } else { None });
    let (mut start, end) = (file.base as u32, file.base + file.text.len());
    let gap_before = |code: Span| Span { start: std::mem::replace(&mut start, code.end), end: code.start };
    code.chain([Span::new(end, end)]).map(gap_before).collect()
}

fn pieces(file: &File) -> Vec<Piece> {
    let is_latex = match file.extension().as_str() {
        "tex" => true,
        "dvm" => false,
        _ => file.text.lines().any(|line| line.starts_with('\\')),
    };
    if !is_latex {
        return vec![Piece::Code(Span::new(file.base, file.base + file.text.len()))];
    }
    let (mut pieces, mut opened) = (Vec::new(), None::<Span>);
    for mut line in Cursor::lines(file) {
        let start = line.here();
        let text = line.take_line();
        let (span, indented) = (line.since(start), text.trim_start());
        let is_marker = |marker| indented.starts_with(marker);
        match opened {
            Some(opening) if is_marker(END) => {
                pieces.push(Piece::Code(opening.after().to(start)));
                pieces.extend((!text.starts_with(END)).then(|| Piece::Mistake(not_in_first_column(END, text, span))));
                // Prose may follow, so only a directive there is a mistake.
                let rest = &indented[END.len()..];
                let has_directive = [BEGIN, INSERT].iter().any(|marker| uncommented(rest).contains(marker));
                pieces.extend(ignored_text(END, rest, span).filter(|_| has_directive));
                opened = None;
            }
            _ if text.starts_with(BEGIN) => {
                let earlier =
                    opened.replace(span).map(|opening| unclosed(opening).related(span, "the next one starts here"));
                pieces.extend(earlier.map(Piece::Mistake));
                pieces.extend(ignored_text(BEGIN, &text[BEGIN.len()..], span));
            }
            Some(_) => {}
            None if text.starts_with(INSERT) => pieces.extend(insertion(&text[INSERT.len()..], span)),
            None => {
                let ignored = [BEGIN, "\\insert{", "\\insert "].into_iter().find(|&marker| is_marker(marker));
                let warning =
                    ignored.map(|marker| not_in_first_column(marker.trim_end_matches(['{', ' ']), text, span));
                pieces.extend(warning.map(|warning| {
                    Piece::Mistake(warning.with_level(crate::source::Level::Warning).note("as it is, it is prose"))
                }));
            }
        }
    }
    pieces.extend(opened.map(|span| Piece::Mistake(unclosed(span))));
    pieces
}

fn unclosed(opening: Span) -> Diagnostic {
    Diagnostic::error("unclosed-block", "this `verbatim` is never closed")
        .at(opening)
        .help("add `\\end{verbatim}`, in the first column")
}

fn uncommented(text: &str) -> &str {
    text.split_once('%').map_or(text, |(before, _)| before)
}

/// Warns of anything but a comment in `rest`, which is what follows a directive on its `line`.
fn ignored_text(directive: &str, rest: &str, line: Span) -> Option<Piece> {
    let rest = rest.trim_start();
    let (start, length) = (line.end as usize - rest.len(), uncommented(rest).trim_end().len());
    (length > 0).then(|| {
        let warning = Diagnostic::warning("ignored-text", format!("text after `{directive}` on its line is ignored"));
        Piece::Mistake(warning.at(Span::new(start, start + length)).help("move it to a line of its own"))
    })
}

fn not_in_first_column(marker: &str, text: &str, span: Span) -> Diagnostic {
    let indent = Span::new(span.start as usize, span.end as usize - text.trim_start().len());
    Diagnostic::error("first-column", format!("`{marker}` counts only in the first column")).at(span).mend(
        "remove the indentation",
        indent,
        "",
    )
}

// insertion = "\insert" ("{" NAME "}" | BLANK NAME)
fn insertion(rest: &str, span: Span) -> Vec<Piece> {
    if rest.starts_with(|next: char| next.is_ascii_alphabetic()) {
        return Vec::new();
    }
    let rest = rest.trim_start();
    let parts = match rest.strip_prefix('{') {
        Some(inside) => inside.split_once('}').map(|(name, after)| (name.trim(), after)),
        None => uncommented(rest).split_whitespace().next().map(|name| rest.split_at(name.len())),
    };
    match parts.filter(|(name, _)| !name.is_empty()) {
        Some((name, after)) => {
            [Piece::Insert(name.to_owned(), span)].into_iter().chain(ignored_text(INSERT, after, span)).collect()
        }
        None => vec![Piece::Mistake(
            Diagnostic::error("missing-operand", "`\\insert` needs a file's name, as in `\\insert{name}`").at(span),
        )],
    }
}
