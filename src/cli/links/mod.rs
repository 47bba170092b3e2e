//! The links that give chalkvm the original simulators' names.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::fs;
use std::io;
use std::path::Path;

use super::load::parse_memory;
use super::report::{self, Failure, Status};
use crate::compat::{SHARED_NAME, SHARED_NAME_DIALECTS};
use crate::disk::{is_same_file, reason};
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
    let mut links = system::links(folder, &binary, course);
    links.retain(|link| !link.is_made());
    let is_in_the_way = |link: &Path| {
        link.symlink_metadata()
            .is_ok_and(|found| !force || found.is_dir() || found.is_file() && is_same_file(link, &binary))
    };
    let taken: Vec<String> = links
        .iter()
        .filter(|link| is_in_the_way(&link.path))
        .map(|link| format!("`{}`", link.path.display()))
        .collect();
    if !taken.is_empty() {
        let failure = Failure::new(
            "unwritable-file",
            format!("nothing was changed, because these exist already: {}", taken.join(", ")),
        );
        return Err(failure.help(if force { "move them out of the way" } else { "`--force` replaces them" }));
    }
    fs::create_dir_all(folder).map_err(|error| failure(folder, error))?;
    for link in &links {
        // Made under another name and then renamed, so that a failure leaves the old file.
        let draft = tempfile::Builder::new().make_in(folder, |draft| link.make_at(draft));
        draft
            .and_then(|draft| draft.persist(&link.path).map_err(|error| error.error))
            .map_err(|error| failure(&link.path, error))?;
        report::say(&printable(&format!("{} -> {}", link.path.display(), link.target.display())));
    }
    if links.is_empty() {
        report::say("the links are there already");
    }
    Ok(Status::Success)
}

/// The simulator that a link is named for, and the size of memory if the name has one.
pub(super) fn parts(name: &str) -> (&str, Option<u32>) {
    let sized = name.split_once('@').and_then(|(simulator, words)| Some((simulator, Some(parse_memory(words).ok()?))));
    sized.unwrap_or((name, None))
}

/// The name of the link for a dialect or a size that the one called as `tm` leads through, if there is one.
pub(super) fn course(called: &Path) -> Option<String> {
    system::names_behind(called)?.into_iter().find(|name| match parts(name) {
        (SHARED_NAME, memory) => memory.is_some(),
        (dialect, _) => SHARED_NAME_DIALECTS.contains(&dialect),
    })
}
