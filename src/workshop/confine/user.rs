//! The user that root has a workshop's commands run as. Each workshop has its own, so that students are kept apart.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::ops::Range;
use std::os::unix::fs::{PermissionsExt, lchown};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use walkdir::WalkDir;

/// Neither `useradd` nor systemd gives these out, and a container that maps only 16 bits has them.
const NUMBERS: Range<u32> = 60_706..61_184;

static TAKEN: Mutex<BTreeSet<u32>> = Mutex::new(BTreeSet::new());

pub(crate) struct User(pub u32);

impl User {
    /// A user that nobody else has, who now owns all that is in the scratch folder.
    pub fn owning(root: &Path) -> io::Result<Self> {
        // Graders that run side by side start at different places.
        let mut numbers = NUMBERS.cycle().skip(std::process::id() as usize % NUMBERS.len()).take(NUMBERS.len());
        let free = numbers.find(|&number| TAKEN.lock().unwrap_or_else(PoisonError::into_inner).insert(number));
        let this = Self(free.ok_or_else(|| io::Error::other("there are more threads than users"))?);
        for entry in WalkDir::new(root).min_depth(1) {
            lchown(entry?.path(), Some(this.0), Some(this.0))?;
        }
        fs::set_permissions(root, fs::Permissions::from_mode(0o711)).map(|()| this)
    }
}

impl Drop for User {
    fn drop(&mut self) {
        TAKEN.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.0);
    }
}
