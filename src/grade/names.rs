//! What a file's name says of its part in a case.
//!
//! Letter case is ignored, and so is the `.txt` that Notepad adds and Windows hides. A name that is
//! exactly right always wins.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use crate::Machine;

pub(super) const EXPECTED: &str = "expected";
pub(super) const INPUT: &str = "in";

pub(super) fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

pub(crate) fn is_program(path: &Path) -> bool {
    Machine::all().flat_map(|machine| machine.about().extensions).any(|known| has_extension(path, known))
}

/// The name that was meant: `a.in` for `a.in.txt`.
pub(super) fn meant(path: &Path) -> PathBuf {
    let inner = path.with_extension("");
    let is_known = is_program(&inner) || [EXPECTED, INPUT, "toml"].iter().any(|known| has_extension(&inner, known));
    if has_extension(path, "txt") && is_known { inner } else { path.to_owned() }
}

/// Whether a file's name is that of a program, an input, an expected output or an assignment.
pub(crate) fn is_for_a_case(path: &Path) -> bool {
    is_program(&meant(path)) || [EXPECTED, INPUT, "toml"].iter().any(|known| is_a(path, known))
}

pub(super) fn is_a(path: &Path, extension: &str) -> bool {
    has_extension(&meant(path), extension)
}

/// The `NAME` of the case that a file belongs to.
pub(super) fn stem(path: &Path) -> PathBuf {
    meant(path).with_extension("")
}

pub(super) fn folded(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

/// A name in lower case, and then with one accident after another taken off it: a `.txt`, a doubled extension,
/// or what a browser or Canvas adds to a second file of that name.
pub(super) fn spellings(name: &Path) -> impl Iterator<Item = String> + use<> {
    std::iter::successors(Some(folded(name)), |name| {
        let path = Path::new(name);
        let inner = path.with_extension("");
        let is_spare =
            inner.extension().is_some() && (has_extension(path, "txt") || inner.extension() == path.extension());
        original(name).or_else(|| is_spare.then(|| folded(&inner)))
    })
}

/// `prog.tm` for `prog-1.tm`, `prog (1).tm` or `prog - Copy.tm`.
pub(super) fn original(name: &str) -> Option<String> {
    let (stem, extension) = name.split_at(name.rfind('.').filter(|&at| at > 0).unwrap_or(name.len()));
    let before_number = |text: &'_ str, sign: char| {
        let (before, number) = text.rsplit_once(sign)?;
        ((1..=2).contains(&number.len()) && number.bytes().all(|byte| byte.is_ascii_digit())).then_some(before.len())
    };
    let length = match stem.strip_suffix(')') {
        Some(rest) => before_number(rest, '('),
        None => before_number(stem, '-').or_else(|| before_number(stem, ' ')),
    };
    let copied = || [" - Copy", " - copy", " copy"].iter().find_map(|mark| stem.strip_suffix(mark));
    let stem = length.map(|length| stem[..length].trim_end()).or_else(copied)?;
    (!stem.is_empty()).then(|| format!("{stem}{extension}"))
}

/// What a system leaves in folders.
pub(super) fn is_clutter(name: &Path) -> bool {
    let name = folded(name);
    name.starts_with('.') || name.starts_with("~$") || ["__macosx", "thumbs.db", "desktop.ini"].contains(&&*name)
}

/// Something for people to read.
pub(super) fn is_document(name: &Path) -> bool {
    const EXTENSIONS: &str = "txt md pdf doc docx odt rtf pages html htm png jpg jpeg gif csv xls xlsx ppt pptx";
    let name = meant(Path::new(name.file_name().unwrap_or_default()));
    folded(&name) == "readme" || EXTENSIONS.split(' ').any(|known| has_extension(&name, known))
}

/// Whether a path goes through a folder that is named as earlier work is.
pub(super) fn is_stale(folder: &Path) -> bool {
    const WORDS: [&str; 10] =
        ["old", "older", "backup", "backups", "bak", "orig", "previous", "prev", "draft", "drafts"];
    folded(folder).split(|sign: char| !sign.is_alphabetic()).any(|word| WORDS.contains(&word))
}

/// The files of a folder, by the case that they belong to.
pub(super) struct Listing {
    pub groups: BTreeMap<PathBuf, Vec<PathBuf>>,
}

impl Listing {
    pub fn of(files: Vec<PathBuf>) -> Self {
        let mut groups: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
        // `g.in` goes with `G.EXPECTED`, unless there is a `g.expected` too.
        let (expected, others): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| is_a(file, EXPECTED));
        let spellings: HashMap<String, PathBuf> =
            expected.iter().map(|file| (folded(&stem(file)), stem(file))).collect();
        expected.into_iter().for_each(|file| groups.entry(stem(&file)).or_default().push(file));
        for file in others {
            let own = stem(&file);
            let other = spellings.get(&folded(&own)).filter(|_| !groups.contains_key(&own));
            groups.entry(other.cloned().unwrap_or(own)).or_default().push(file);
        }
        Self { groups }
    }

    pub fn files(&self, stem: &Path) -> &[PathBuf] {
        self.groups.get(stem).map_or(&[], Vec::as_slice)
    }

    /// The file that is `stem` with an extension added, or is meant to be.
    pub fn find(&self, stem: &Path, extension: &str) -> Option<&PathBuf> {
        let exact = stem.with_added_extension(extension);
        self.files(stem).iter().filter(|file| is_a(file, extension)).min_by_key(|&file| *file != exact)
    }
}

/// The names in a folder, without those in its subfolders.
pub(super) fn names_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut names: Vec<PathBuf> = entries.map(|entry| entry.file_name().into()).collect();
    names.sort();
    names
}

/// The file at a path, or else the one beside it that is meant to have its name.
pub(super) fn locate(path: &Path) -> Option<PathBuf> {
    if path.is_file() {
        return Some(path.to_owned());
    }
    let (folder, wanted) = (path.parent()?, folded(Path::new(path.file_name()?)));
    let alike = names_in(folder).into_iter().filter(|name| folded(&meant(name)) == wanted);
    alike.map(|name| folder.join(name)).find(|path| path.is_file())
}
