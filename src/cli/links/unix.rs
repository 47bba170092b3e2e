//! `tm` may point at a link named for a dialect and a size of memory, such as `tm-louden@2048`, which
//! points at chalkvm. That chain is all that records them, so there is no settings file to lose.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::compat::{OLD_NAMES, SHARED_NAME};

pub(super) struct Link {
    pub path: PathBuf,
    pub target: PathBuf,
}

pub(super) fn links(folder: &Path, binary: &Path, course: Option<&str>) -> Vec<Link> {
    let link = |name: &str, target: &Path| Link { path: folder.join(name), target: target.to_owned() };
    let mut links: Vec<Link> = OLD_NAMES.iter().chain(&course).map(|name| link(name, binary)).collect();
    links.push(link(SHARED_NAME, course.map_or(binary, Path::new)));
    links
}

impl Link {
    pub fn is_made(&self) -> bool {
        fs::read_link(&self.path).is_ok_and(|target| target == self.target)
    }

    pub fn make_at(&self, path: &Path) -> io::Result<()> {
        std::os::unix::fs::symlink(&self.target, path)
    }
}

pub(super) fn names_behind(called: &Path) -> Option<Vec<String>> {
    let on_path = || {
        std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(called)).find(|path| path.is_file())
    };
    let first = if called.components().count() > 1 { called.to_owned() } else { on_path()? };
    let chain = std::iter::successors(Some(first), |link| Some(link.parent()?.join(fs::read_link(link).ok()?)));
    Some(chain.take(16).filter_map(|link| Some(link.file_name()?.to_str()?.to_owned())).collect())
}
