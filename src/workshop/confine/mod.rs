//! Keeps a build and a compiler from all but the system's tools and their own scratch folder.
//!
//! The grader draws up one `Confinement` for a class, and each keeper makes a `Cell` from its plan. In a cell,
//! Landlock guards the contents of files, a seccomp `filter` refuses what Landlock does not see, and a `warden`
//! judges the few calls that are right inside the scratch folder and wrong outside it.

#[cfg_attr(not(target_os = "linux"), path = "no_cell.rs")]
mod cell;
mod environment;
#[cfg(target_os = "linux")]
mod filter;
mod hints;
mod reach;
#[cfg(unix)]
mod user;
#[cfg(target_os = "linux")]
mod warden;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

#[cfg(unix)]
pub(super) use self::cell::Cell;
pub(crate) use self::reach::Secrets;
#[cfg(unix)]
pub(super) use self::user::User;
use super::Compiler;

/// What this system offers.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Support {
    /// The version of its interface, and 0 for none.
    landlock: u8,
    has_filter: bool,
    has_warden: bool,
}

/// What a keeper is told. The paths are real ones.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Plan {
    support: Support,
    readable: Vec<OsString>,
    writable: Vec<OsString>,
    has_network: bool,
}

pub(crate) struct Confinement {
    pub(super) plan: Plan,
    /// The variables that the assignment adds to the usual ones.
    variables: Vec<String>,
    pub(super) changes_user: bool,
}

impl Confinement {
    /// `folder` is the assignment's, from which its paths start.
    pub fn new(compiler: &Compiler, folder: &Path, secrets: &Secrets, changes_user: bool) -> Result<Self, String> {
        #[cfg(unix)]
        let is_root = rustix::process::geteuid().is_root();
        #[cfg(not(unix))]
        let is_root = false;
        if changes_user && !(is_root && cfg!(target_os = "linux")) {
            return Err("only root, on Linux, can run commands as another user".to_owned());
        }
        let (readable, writable) = reach::paths(compiler, folder, secrets, is_root && !changes_user);
        let words = |paths: Vec<PathBuf>| paths.into_iter().map(OsString::from).collect();
        let plan = Plan {
            support: cell::support(),
            readable: words(readable),
            writable: words(writable),
            has_network: compiler.allow_network,
        };
        Ok(Self { plan, variables: compiler.allow_env.clone(), changes_user })
    }

    /// What this system cannot do, as a sentence, if it cannot do it all.
    pub fn shortfall(&self) -> Option<String> {
        let Support { landlock, has_filter, has_warden } = self.plan.support;
        let (lack, effect) = if landlock == 0 {
            let reach = if self.changes_user { "any user" } else { "you" };
            let lack = if cfg!(target_os = "linux") { "has no Landlock" } else { "is not Linux" };
            (lack, format!("read and change every file that {reach} can"))
        } else if !has_filter {
            ("has no seccomp filters", "use sockets, and change the permissions of your files".to_owned())
        } else if !has_warden {
            let signals = if landlock < 6 { ", and signal your processes" } else { "" };
            ("has no seccomp listener to spare", format!("change the permissions of your files{signals}"))
        } else {
            return None;
        };
        Some(format!("this system cannot confine builds and compilers, since it {lack}: they can {effect}"))
    }
}

/// The folders in a scratch folder that a confined command can write: its work, its home and its `TMPDIR`.
fn own_folders(root: &Path) -> [PathBuf; 3] {
    [super::scratch::work_in(root), root.join("home"), root.join("tmp")]
}
