//! What stands for `cell.rs` on a system other than Linux. Only the environment is kept from a command.

#[cfg(unix)]
use std::{io, os::unix::process::CommandExt, path::Path, process::Child, process::Command};

use super::Support;

pub(super) fn support() -> Support {
    Support::default()
}

#[cfg(unix)]
pub(crate) struct Cell;

#[cfg(unix)]
impl Cell {
    pub(in crate::workshop) fn new(_: &super::Plan, _: &Path, _: Option<u32>) -> io::Result<Self> {
        Ok(Self)
    }

    pub fn start(&self, mut command: Command) -> io::Result<Child> {
        command.process_group(0).spawn()
    }
}
