//! A submission that has been opened: one folder or file. Nothing outside it is ever read on its behalf.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use walkdir::WalkDir;

use super::archive::{self, Allowance, is_archive};
use super::names::{self, is_clutter, is_document, is_stale, names_in};
use super::retrace::Way;
use super::submission::{MOST_FILES, Part, Submission, files_under};
use super::suite::folder_of;
use super::wanted::Wanted;
use crate::disk::{read_regular, read_within, reason, within};
use crate::source::quoted;
use crate::workshop::scratch::{Scratch, work_in};
use crate::{LoadOptions, Source};

const MOST_BYTES_COPIED: u64 = 1 << 30;

pub(super) struct Work {
    /// Where it really is.
    pub root: PathBuf,
    /// What messages call `root`.
    pub shown: PathBuf,
    pub is_folder: bool,
    /// Where it was handed in as loose files: what messages call each.
    pub loose: HashMap<PathBuf, PathBuf>,
    pub notes: Vec<String>,
    files: OnceLock<Files>,
    /// Where `root` is, if the files had to be gathered or unpacked.
    scratch: Option<Scratch>,
}

struct Files {
    all: Vec<PathBuf>,
    /// The programs, by path without the extension, in lower case.
    by_stem: HashMap<PathBuf, Vec<PathBuf>>,
}

impl Work {
    pub fn open(submission: &Submission, wanted: &Wanted) -> Result<Self, String> {
        if !submission.may_be_link && submission.parts.iter().any(|part| part.path.is_symlink()) {
            return Err("the submission is a link".to_owned());
        }
        match &submission.parts[..] {
            [] => Err("no file was handed in".to_owned()),
            [whole] if whole.name.as_os_str().is_empty() => Ok(Self::at(real(&whole.path)?, whole.shown.clone(), None)),
            parts => Self::gather(parts, wanted),
        }
    }

    /// Unpacked if need be, and from the folder that the build should start in.
    pub fn for_a_build(submission: &Submission, wanted: &Wanted) -> Result<Self, String> {
        let this = Self::open(submission, wanted)?;
        let is_packed = || {
            let mut others = this.files().iter().filter(|file| !is_archive(file) && !is_document(file));
            others.clone().next().is_none() || wanted.has_build_file() && !others.any(|file| wanted.is_used(file))
        };
        let unpacks = !wanted.opens_archives && this.has_archives() && is_packed();
        Ok(if unpacks { this.unpacked()? } else { this }.unwrapped(wanted))
    }

    fn at(root: PathBuf, shown: PathBuf, scratch: Option<Scratch>) -> Self {
        Self {
            is_folder: root.is_dir(),
            root,
            shown,
            loose: HashMap::new(),
            notes: Vec::new(),
            files: OnceLock::new(),
            scratch,
        }
    }

    /// Puts loose files in one folder, under the names that the student gave them.
    fn gather(parts: &[Part], wanted: &Wanted) -> Result<Self, String> {
        let scratch = Scratch::new()?;
        let mut this = Self::at(work_in(&scratch.root), folder_of(&parts[0].shown), Some(scratch));
        // A Makefile shows that `pass-1.c` has its own name.
        let small = parts
            .iter()
            .filter(|part| wanted.has_compiler && part.path.metadata().is_ok_and(|about| about.len() < 1 << 20));
        let texts: Vec<String> =
            small.filter_map(|part| String::from_utf8(read_regular(&part.path).ok()?).ok()).collect();
        let first_name = |part: &Part| {
            let (name, stem) = (part.name.to_string_lossy(), part.name.with_extension("").display().to_string());
            let is_meant = wanted.includes(&part.name) || texts.iter().any(|text| text.contains(&format!("{stem}.")));
            names::original(&name).filter(|_| !is_meant).map_or(part.name.clone(), PathBuf::from)
        };
        let mut versions: BTreeMap<String, Vec<(&Part, PathBuf)>> = BTreeMap::new();
        for (part, name) in parts.iter().map(|part| (part, first_name(part))) {
            versions.entry(names::folded(&names::meant(&name))).or_default().push((part, name));
        }
        for mut versions in versions.into_values() {
            let (all, latest) = (versions.len(), versions.iter().map(|(part, _)| part.serial).max());
            versions.retain(|(part, _)| Some(part.serial) == latest);
            for (part, name) in &versions {
                let name = if versions.len() == 1 { name } else { &part.name };
                if name.file_name() != Some(name.as_os_str()) && !name.as_os_str().is_empty() {
                    continue;
                }
                copy(&real(&part.path)?, &this.root.join(name))?;
                this.loose.insert(name.clone(), part.shown.clone());
                if !is_document(name) && (*name != part.name || versions.len() < all) {
                    let latest = if versions.len() < all { format!(", the latest of {all},") } else { String::new() };
                    this.notes.push(format!("{}{latest} is taken as {}", shown(&part.name), shown(name)));
                }
            }
        }
        Ok(this)
    }

    fn listing(&self) -> &Files {
        self.files.get_or_init(|| {
            let all = if self.is_folder { files_under(&self.root) } else { Vec::new() };
            let mut by_stem: HashMap<PathBuf, Vec<PathBuf>> = HashMap::new();
            for file in all.iter().filter(|file| names::is_program(&names::meant(file))) {
                by_stem.entry(names::folded(&names::stem(file)).into()).or_default().push(file.clone());
            }
            Files { all, by_stem }
        })
    }

    /// Its files and links, as paths from it.
    pub fn files(&self) -> &[PathBuf] {
        &self.listing().all
    }

    pub fn with_stem(&self, folded: &Path) -> &[PathBuf] {
        self.listing().by_stem.get(folded).map_or(&[], Vec::as_slice)
    }

    pub fn has_archives(&self) -> bool {
        if self.is_folder { self.files().iter().any(|file| is_archive(file)) } else { is_archive(&self.shown) }
    }

    /// The same, with a folder in place of each archive, and of each archive in one of those.
    pub fn unpacked(mut self) -> Result<Self, String> {
        if self.scratch.is_none() {
            let scratch = Scratch::new()?;
            let root = work_in(&scratch.root);
            let name = self.shown.file_name().filter(|_| !self.is_folder).unwrap_or_default();
            copy(&self.root, &root.join(name))?;
            let shown = if self.is_folder { self.shown } else { folder_of(&self.shown) };
            self = Self::at(root, shown, Some(scratch));
        }
        let (mut allowance, mut troubles, mut any_opened) = (Allowance::STUDENT, Vec::new(), false);
        let aside = self.root.with_file_name("archive");
        for _ in 0..2 {
            for name in files_under(&self.root).into_iter().filter(|name| is_archive(name)) {
                // The extension stays, since an old tar file is known by nothing else.
                let (folder, aside) =
                    (self.root.join(&name), aside.with_extension(name.extension().unwrap_or_default()));
                fs::rename(&folder, &aside)
                    .map_err(|error| format!("cannot unpack {}: {}", shown(&name), reason(&error)))?;
                match archive::unpack(&aside, &folder, &mut allowance) {
                    Ok(left_out) => {
                        any_opened = true;
                        self.notes.extend(left_out);
                    }
                    Err(why) => {
                        let _ = fs::remove_dir_all(&folder);
                        troubles.push(format!("cannot unpack {}: {why}", shown(&name)));
                    }
                }
            }
        }
        self.files = OnceLock::new();
        if !any_opened && !troubles.is_empty() && self.files().iter().all(|file| is_document(file)) {
            return Err(troubles.swap_remove(0));
        }
        self.notes.extend(troubles.into_iter().take(5));
        Ok(self)
    }

    /// Moves into the folder that a build should start in, where that is wrapped in others.
    fn unwrapped(mut self, wanted: &Wanted) -> Self {
        let mut inner = PathBuf::new();
        while let Some(next) = self.is_folder.then(|| way_in(&self.root.join(&inner), wanted)).flatten() {
            inner.push(next);
        }
        if inner.iter().any(|folder| !is_archive(folder.as_ref())) {
            self.notes.push(format!("the build starts in {}", shown(&inner)));
        }
        if !inner.as_os_str().is_empty() {
            (self.shown, self.root, self.files) = (self.shown_of(&inner), self.root.join(&inner), OnceLock::new());
            self.loose.clear();
        }
        self
    }

    fn shown_of(&self, file: &Path) -> PathBuf {
        let renamed = self.loose.iter().find_map(|(name, shown)| Some(joined(shown, file.strip_prefix(name).ok()?)));
        renamed.unwrap_or_else(|| joined(&self.shown, file))
    }

    /// How whoever reads a report gets to one of its files, or with an empty path to all of it.
    pub fn way_to(&self, file: &Path) -> Way {
        let path = self.shown_of(file);
        if self.is_folder && file.as_os_str().is_empty() && !self.loose.is_empty() {
            let first = "copy the student's files to a folder, under their own names, and go there".to_owned();
            return Way { first: vec![first], ..Way::default() };
        }
        let mut outer = path.ancestors().skip(usize::from(!self.is_folder || !file.as_os_str().is_empty()));
        match outer.find(|outer| is_archive(outer) && !outer.is_dir()) {
            Some(archive) => Way {
                path: path.strip_prefix(archive).unwrap_or(&path).to_owned(),
                first: vec![format!("unpack `{}` in a new folder, and go there", archive.display())],
                made_by: None,
            },
            None => Way { path, ..Way::default() },
        }
    }

    /// A program of the submission, and options that let it read no file from outside.
    pub fn source(&self, file: &Path, options: &LoadOptions) -> Result<(Source, LoadOptions), String> {
        let name = self.shown_of(file);
        let bytes = read_within(&self.root, &joined(&self.root, file))
            .map_err(|error| format!("cannot read `{}`: {}", name.display(), reason(&error)))?;
        let (root, mut options) = (self.root.clone(), options.clone());
        let mut places: Vec<_> = self.loose.iter().map(|(name, shown)| (shown.clone(), root.join(name))).collect();
        places.push((self.shown.clone(), root.clone()));
        options.read_files_with(move |name| {
            let real =
                places.iter().find_map(|(shown, real)| Some(joined(real, Path::new(name).strip_prefix(shown).ok()?)));
            read_within(&root, &real.unwrap_or_else(|| name.into()))
        });
        Ok((Source::new(&name.to_string_lossy(), bytes), options))
    }

    /// Copies it for a build.
    pub fn copy_to(&self, folder: &Path) -> Result<(), String> {
        let name = self.root.file_name().filter(|_| !self.is_folder).unwrap_or_default();
        if copy(&self.root, &folder.join(name))? == 0 { Err("the submission is empty".to_owned()) } else { Ok(()) }
    }
}

pub(super) fn shown(name: &Path) -> String {
    quoted(&name.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"))
}

/// `join` would put a `/` after a file's name.
fn joined(path: &Path, rest: &Path) -> PathBuf {
    if rest.as_os_str().is_empty() { path.to_owned() } else { path.join(rest) }
}

fn real(path: &Path) -> Result<PathBuf, String> {
    fs::canonicalize(Path::new(".").join(path))
        .map_err(|error| format!("cannot read the submission: {}", reason(&error)))
}

/// The one subfolder that holds the work, if the folder itself holds none.
fn way_in(folder: &Path, wanted: &Wanted) -> Option<PathBuf> {
    let mut names = names_in(folder);
    names.retain(|name| !is_clutter(name));
    if names.iter().any(|name| wanted.includes(name)) {
        return None;
    }
    let is_folder = |name: &PathBuf| folder.join(name).is_dir() && !folder.join(name).is_symlink();
    let (mut folders, mut files): (Vec<_>, Vec<_>) = names.into_iter().partition(is_folder);
    files.retain(|file| !is_document(file));
    // A test file beside the project's folder is no reason to stay, if the Makefile is inside.
    if !files.is_empty() && (!wanted.has_build_file() || files.iter().any(|file| wanted.is_used(file))) {
        return None;
    }
    let is_alone = files.is_empty() && folders.len() == 1;
    if is_alone && is_archive(&folders[0]) {
        return folders.pop();
    }
    let holds_work = |name: &PathBuf| {
        let is_sign = |part: &Path| if files.is_empty() { wanted.includes(part) } else { wanted.is_build_file(part) };
        is_alone && wanted.has_pattern
            || files_under(&folder.join(name)).iter().flatten().any(|part| is_sign(part.as_ref()))
    };
    folders.retain(|name| !wanted.searches && (is_alone || !is_stale(name)) && holds_work(name));
    folders.pop().filter(|_| folders.is_empty())
}

/// Gives the number of bytes. A link is copied as what it leads to, which must be a file inside.
fn copy(root: &Path, to: &Path) -> Result<u64, String> {
    let entries = WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(|entry| entry.file_name() != ".git");
    let mut bytes = 0;
    for (index, entry) in entries.enumerate() {
        let entry = entry.map_err(|error| format!("cannot copy the submission: {error}"))?;
        let relative = entry.path().strip_prefix(root).unwrap_or(entry.path());
        let (target, name) =
            (joined(to, relative), if entry.depth() == 0 { entry.file_name().as_ref() } else { relative });
        let problem = |error: io::Error| format!("cannot copy `{}`: {}", name.display(), reason(&error));
        if entry.file_type().is_dir() {
            fs::create_dir_all(target).map_err(problem)?;
            continue;
        }
        let real = within(root, entry.path()).map_err(problem)?;
        let Some(about) = fs::metadata(&real).ok().filter(fs::Metadata::is_file) else { continue };
        bytes += about.len();
        if bytes > MOST_BYTES_COPIED || index > MOST_FILES {
            return Err(format!("the submission has over 1 GiB or {MOST_FILES} files"));
        }
        fs::copy(real, &target).map_err(problem)?;
        // `make` must see what it would see in the original.
        let _ = about.modified().and_then(|time| File::open(target)?.set_modified(time));
    }
    Ok(bytes)
}
