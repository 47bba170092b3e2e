//! The decoded files of one program, and places in them.

use std::sync::OnceLock;

use super::{Decoder, Quirk};

/// The most that a program's files may hold between them.
pub(crate) const MAX_SOURCE_BYTES: usize = 64 << 20;

/// A stretch of text. The files of a program share one run of offsets, so a span needs no file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `other`.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start, end: other.end.max(self.start) }
    }

    /// Its end counts, since a cursor just after a word is on that word.
    pub fn touches(self, offset: usize) -> bool {
        (self.start as usize..=self.end as usize).contains(&offset)
    }

    /// The empty span where this one ends.
    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct File {
    pub name: String,
    /// Has line feeds alone for line ends.
    pub text: String,
    /// The offset that spans give to the first byte.
    pub base: usize,
    pub quirks: Vec<(Quirk, usize)>,
    /// Only a diagnostic needs these, so a clean run never works them out.
    line_starts: OnceLock<Vec<u32>>,
}

impl File {
    pub fn decode(name: &str, bytes: &[u8]) -> Self {
        let (text, quirks) = Decoder::whole(bytes);
        Self { name: name.to_owned(), text, base: 0, quirks, line_starts: OnceLock::new() }
    }

    /// The extension, in lower case.
    pub fn extension(&self) -> String {
        let extension = self.name.rsplit_once('.').map_or("", |(_, extension)| extension);
        extension.to_ascii_lowercase()
    }

    pub fn looks_binary(&self) -> bool {
        let start = &self.text.as_bytes()[..self.text.len().min(4096)];
        let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count();
        start.contains(&0) || controls * 20 > start.len()
    }

    /// The line, from 0, that holds an offset into this file's text.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset) - 1
    }

    /// Where a line, from 0, lies in this file's text, without its line feed.
    pub fn line_range(&self, line: usize) -> std::ops::Range<usize> {
        let starts = self.line_starts();
        let end = starts.get(line + 1).map_or(self.text.len(), |&next| next as usize - 1);
        starts[line] as usize..end
    }

    pub fn line_count(&self) -> usize {
        self.line_starts().len() - usize::from(self.text.is_empty() || self.text.ends_with('\n'))
    }

    /// Where an editor would say that an offset into this file's text is.
    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_of(offset);
        Position { line, column: self.text[self.line_range(line).start..offset].encode_utf16().count() }
    }

    /// The reverse of `position`. One that is past the end of its line, or of the file, means that end.
    pub fn offset(&self, position: Position) -> usize {
        if position.line >= self.line_starts().len() {
            return self.text.len();
        }
        let (line, mut units) = (self.line_range(position.line), 0);
        let is_past = |character: char| {
            units += character.len_utf16();
            units > position.column
        };
        self.text[line.clone()].find(is_past).map_or(line.end, |length| line.start + length)
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let after_feeds = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_feeds).collect()
        })
    }
}

/// A place as editors count it: lines and UTF-16 units from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

/// A place as people count it: lines and characters from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Place<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}:{}", super::printable(self.file), self.line)
    }
}

/// The files of one program. The first is the one that the user named.
#[derive(Clone, Debug)]
pub(crate) struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn new(main: File) -> Self {
        Self { files: vec![main] }
    }

    pub fn main(&self) -> &File {
        &self.files[0]
    }

    /// Adds an inserted file, and returns it with its spans' offsets settled.
    pub fn add(&mut self, mut file: File) -> &File {
        // One apart, so that the end of a file is not the start of the next.
        file.base = self.files.last().map_or(0, |last| last.base + last.text.len() + 1);
        self.files.push_mut(file)
    }

    /// Each file once, however often it was inserted.
    pub fn distinct_files(&self) -> impl Iterator<Item = &File> {
        let mut seen = std::collections::HashSet::new();
        self.files.iter().filter(move |file| seen.insert(&file.name))
    }

    pub fn file_of(&self, span: Span) -> &File {
        &self.files[self.files.partition_point(|file| file.base <= span.start as usize) - 1]
    }

    pub fn text(&self, span: Span) -> &str {
        let file = self.file_of(span);
        file.text.get(span.start as usize - file.base..span.end as usize - file.base).unwrap_or("")
    }

    /// Where a span starts and ends, in its own file.
    pub fn positions(&self, span: Span) -> [Position; 2] {
        let file = self.file_of(span);
        [span.start, span.end].map(|offset| file.position(offset as usize - file.base))
    }

    pub fn place(&self, span: Span) -> Place<'_> {
        let file = self.file_of(span);
        let offset = file.text.floor_char_boundary(span.start as usize - file.base);
        let line = file.line_of(offset);
        let column = file.text[file.line_range(line).start..offset].chars().count();
        Place { file: &file.name, line: line + 1, column: column + 1 }
    }
}
