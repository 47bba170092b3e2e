//! The links that give chalkvm the original simulators' names.
//!
//! `tm` may point at a link named for a dialect and a size of memory, such as `tm-louden@2048`, which
//! points at chalkvm. That chain is all that records them, so there is no settings file to lose.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::load::parse_memory;
use super::report::{self, Failure, Status};
use crate::compat::{OLD_NAMES, SHARED_NAME, SHARED_NAME_DIALECTS};
use crate::disk::reason;
use crate::source::printable;

pub(super) fn install(
    folder: &Path,
    dialect: Option<&str>,
    memory: Option<u32>,
    force: bool,
) -> Result<Status, Failure> {
    let sized = memory.map(|words| format!("{}@{words}", dialect.unwrap_or(SHARED_NAME)));
    let course = sized.as_deref().or(dialect);
    let failure = |path: &Path, error: io::Error| {
        Failure::new("unwritable-file", format!("cannot make `{}`: {}", path.display(), reason(&error)))
    };
    let binary = std::env::current_exe().map_err(|error| failure(folder, error))?;
    let mut links: Vec<(PathBuf, &Path)> =
        OLD_NAMES.iter().chain(&course).map(|name| (folder.join(name), binary.as_path())).collect();
    links.push((folder.join(SHARED_NAME), course.map_or(&binary, Path::new)));

    links.retain(|(link, target)| fs::read_link(link).ok().as_deref() != Some(target));
    let is_in_the_way = |link: &Path| {
        link.symlink_metadata().is_ok_and(|found| {
            !force || found.is_dir() || found.is_file() && fs::canonicalize(link).is_ok_and(|real| real == binary)
        })
    };
    let taken: Vec<String> =
        links.iter().filter(|(link, _)| is_in_the_way(link)).map(|(link, _)| format!("`{}`", link.display())).collect();
    if !taken.is_empty() {
        let failure = Failure::new(
            "unwritable-file",
            format!("nothing was changed, because these exist already: {}", taken.join(", ")),
        );
        return Err(failure.help(if force { "move them out of the way" } else { "`--force` replaces them" }));
    }
    fs::create_dir_all(folder).map_err(|error| failure(folder, error))?;
    for (link, target) in &links {
        // Made under another name and then renamed, so that a failure leaves the old file.
        let draft = tempfile::Builder::new().make_in(folder, |draft| symlink(target, draft));
        draft
            .and_then(|draft| draft.persist(link).map_err(|error| error.error))
            .map_err(|error| failure(link, error))?;
        report::say(&printable(&format!("{} -> {}", link.display(), target.display())));
    }
    if links.is_empty() {
        report::say("the links are there already");
    }
    Ok(Status::Success)
}

#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(windows)]
use std::os::windows::fs::symlink_file as symlink;

/// The simulator that a link is named for, and the size of memory if the name has one.
pub(super) fn parts(name: &str) -> (&str, Option<u32>) {
    let sized = name.split_once('@').and_then(|(simulator, words)| Some((simulator, Some(parse_memory(words).ok()?))));
    sized.unwrap_or((name, None))
}

/// The name of the link for a dialect or a size that the one called as `tm` leads through, if there is one.
pub(super) fn course(called: &Path) -> Option<String> {
    let on_path = || {
        std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(called)).find(|path| path.is_file())
    };
    let first = if called.components().count() > 1 { called.to_owned() } else { on_path()? };
    let chain = std::iter::successors(Some(first), |link| Some(link.parent()?.join(fs::read_link(link).ok()?)));
    chain.take(16).filter_map(|link| Some(link.file_name()?.to_str()?.to_owned())).find(|name| match parts(name) {
        (SHARED_NAME, memory) => memory.is_some(),
        (dialect, _) => SHARED_NAME_DIALECTS.contains(&dialect),
    })
}
