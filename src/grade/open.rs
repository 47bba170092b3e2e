//! Tells an assignment file from a folder of cases.

use std::path::Path;

use super::suite::Suite;
use super::{assignment, discover, names};

/// An assignment with this name is used when its folder is named.
const ASSIGNMENT_FILE: &str = "chalkvm.toml";

impl Suite {
    /// Opens an assignment file, a folder or one program. When blessing, expected files need not exist.
    pub fn open(path: &Path, is_blessing: bool) -> Result<Suite, String> {
        if let Some(inner) = names::locate(&path.join(ASSIGNMENT_FILE)) {
            assignment::read(&inner, is_blessing)
        } else if names::is_a(path, "toml") {
            assignment::read(path, is_blessing)
        } else {
            discover::suite(path, is_blessing)
        }
    }
}
