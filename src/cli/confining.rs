//! The options that say whether students' compilers are confined.

use std::path::Path;

use super::files::folder_of;
use super::report::{self, Failure};
use crate::grade::Suite;
use crate::workshop::confine::{Confinement, Secrets};

#[derive(clap::Args)]
#[command(next_help_heading = "Students' compilers")]
pub(super) struct ConfiningArguments {
    /// Confine builds and compilers, as `version = 2` in the assignment does
    #[arg(long)]
    confine: bool,

    /// Confine them, and refuse to grade on a system that cannot
    #[arg(long)]
    pub require_confinement: bool,

    /// Confine them, and run them as a user who owns nothing; this needs root
    #[arg(long)]
    other_user: bool,

    /// Let them do all that you can, whatever the assignment's version
    #[arg(long, conflicts_with_all = ["confine", "require_confinement", "other_user"])]
    no_confine: bool,
}

impl ConfiningArguments {
    pub fn is_wanted(&self, suite: &Suite) -> bool {
        !self.no_confine && (suite.confines || self.confine || self.require_confinement || self.other_user)
    }

    /// For strangers' compilers, which a version 1 file leaves free.
    pub fn warn_if_unconfined(&self, suite: &Suite) {
        if suite.has_compiler() && !self.is_wanted(suite) && !self.no_confine {
            report::say(
                "warning: with `version = 1`, builds and compilers can read and change all that you can; \
                 `version = 2` or `--confine` confines them",
            );
        }
    }

    /// `work` is where the students' files are.
    pub fn confinement(
        &self,
        suite: &Suite,
        work: &[&Path],
        output: Option<&Path>,
    ) -> Result<Option<Confinement>, Failure> {
        let Some(compiler) = suite.compiler.as_ref().filter(|_| self.is_wanted(suite)) else { return Ok(None) };
        let mut secrets = Secrets::default();
        secrets.paths.extend(suite.files().into_iter().map(|file| suite.folder.join(file)).chain(suite.file.clone()));
        // Students test their own work in the assignment's folder.
        let apart =
            work.iter().copied().filter(|work| !crate::disk::is_same_file(work, Path::new(".").join(&suite.folder)));
        secrets.paths.extend(apart.chain(output.filter(|output| output.is_file())).map(Path::to_owned));
        secrets
            .folders
            .extend([&*suite.folder, Path::new(".")].into_iter().chain(output.map(folder_of)).map(Path::to_owned));
        let confinement = Confinement::new(compiler, &suite.folder, &secrets, self.other_user)
            .map_err(|problem| Failure::new("usage", problem))?;
        match confinement.shortfall() {
            Some(shortfall) if self.require_confinement => return Err(Failure::new("cannot-confine", shortfall)),
            Some(shortfall) => report::say(&format!("warning: {shortfall}")),
            None => {}
        }
        Ok(Some(confinement))
    }
}
