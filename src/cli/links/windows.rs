//! Symbolic links need a privilege on Windows. So each name is a copy of chalkvm, and a small file beside
//! `tm.exe` has its dialect and its size of memory.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::compat::{OLD_NAMES, SHARED_NAME};

const COURSE_EXTENSION: &str = "course";
const COURSE_HEADING: &str = "chalkvm course, version 1";

pub(super) struct Link {
    pub path: PathBuf,
    pub target: PathBuf,
    /// What the file holds, if it is not a copy of the program.
    text: Option<String>,
}

pub(super) fn links(folder: &Path, binary: &Path, course: Option<&str>) -> Vec<Link> {
    let copy = |name| Link { path: folder.join(name).with_extension("exe"), target: binary.to_owned(), text: None };
    let mut links: Vec<Link> = OLD_NAMES.iter().chain([&SHARED_NAME]).map(copy).collect();
    let (path, course) = (folder.join(SHARED_NAME).with_extension(COURSE_EXTENSION), course.unwrap_or(SHARED_NAME));
    links.push(Link { path, target: course.into(), text: Some(format!("{COURSE_HEADING}\r\n{course}\r\n")) });
    links
}

impl Link {
    fn content(&self) -> io::Result<Vec<u8>> {
        self.text.clone().map_or_else(|| fs::read(&self.target), |text| Ok(text.into()))
    }

    pub fn is_made(&self) -> bool {
        fs::read(&self.path).is_ok_and(|found| self.content().is_ok_and(|wanted| found == wanted))
    }

    pub fn make_at(&self, path: &Path) -> io::Result<()> {
        io::Write::write_all(&mut fs::File::create_new(path)?, &self.content()?)
    }
}

pub(super) fn names_behind(_called: &Path) -> Option<Vec<String>> {
    let text = fs::read_to_string(std::env::current_exe().ok()?.with_extension(COURSE_EXTENSION)).ok()?;
    Some(text.strip_prefix(COURSE_HEADING)?.split_whitespace().map(str::to_owned).collect())
}
