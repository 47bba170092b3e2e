//! The keeper's side of confinement on Linux.
//!
//! A seccomp filter is slow to install, so one thread takes it on once and starts every command. Landlock is
//! quick, and each command enters it after the fork, so that no thread of the keeper is within its reach.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use landlock::{
    ABI, Access, AccessFs, AccessNet, CompatLevel, Compatible, Ruleset, RulesetAttr, RulesetCreated,
    RulesetCreatedAttr, RulesetError, Scope, path_beneath_rules,
};
use rustix::thread::{CapabilitySet, CapabilitySets, set_capabilities};

use super::filter::{self, Needs};
use super::warden::Warden;
use super::{Plan, Support, own_folders};
use crate::workshop::unchecked;

const DEVICES: [&str; 5] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom"];

pub(super) fn support() -> Support {
    let strict = || Ruleset::default().set_compatibility(CompatLevel::HardRequirement);
    let works = |rules: Result<Ruleset, RulesetError>| rules.and_then(Ruleset::create).is_ok();
    // Only these versions differ in what the filter must make up for.
    let versions = [
        (6, works(strict().scope(Scope::Signal))),
        (3, works(strict().handle_access(AccessFs::Truncate))),
        (2, works(strict().handle_access(AccessFs::Refer))),
        (1, works(strict().handle_access(AccessFs::ReadFile))),
    ];
    let landlock = versions.into_iter().find(|&(_, works)| works).map_or(0, |(version, _)| version);
    // A filter lasts as long as its thread.
    let can_filter = |has_warden| {
        let needs = Needs { landlock, has_warden, guards_files: true, has_network: false };
        thread::Builder::new()
            .spawn(move || filter::install(needs).is_ok())
            .is_ok_and(|trial| trial.join().unwrap_or(false))
    };
    let has_warden = landlock > 0 && can_filter(true);
    Support { landlock, has_warden, has_filter: has_warden || can_filter(false) }
}

pub(crate) struct Cell {
    rules: Option<RulesetCreated>,
    user: Option<u32>,
    commands: Sender<Command>,
    children: Receiver<io::Result<Child>>,
}

impl Cell {
    pub(in crate::workshop) fn new(plan: &Plan, root: &Path, user: Option<u32>) -> io::Result<Self> {
        unchecked::withhold_open_files()?;
        let Support { landlock, has_filter, has_warden } = plan.support;
        let [work, home, temporary] = own_folders(root);
        let writable: Vec<PathBuf> =
            plan.writable.iter().map(PathBuf::from).chain([work, home, temporary.clone()]).collect();
        let rules = (landlock > 0).then(|| rules(plan, &writable)).transpose().map_err(io::Error::other)?;
        // Another user cannot change our files' permissions anyway, and the warden may not be able to read its memory.
        let needs = Needs { landlock, has_warden, guards_files: user.is_none(), has_network: plan.has_network };
        let ((commands, orders), (deliver, children), (report, readiness)) =
            (channel::<Command>(), channel(), channel());
        thread::Builder::new().spawn(move || {
            let ready = disarm(user).and_then(|()| if has_filter { filter::install(needs) } else { Ok(None) });
            if report.send(ready).is_ok() {
                orders.into_iter().for_each(|mut command| _ = deliver.send(command.spawn()));
            }
        })?;
        if let Some(listener) = readiness.recv().map_err(io::Error::other)?? {
            thread::Builder::new().spawn(move || Warden { listener, writable, temporary }.serve())?;
        }
        Ok(Self { rules, user, commands, children })
    }

    pub fn start(&self, mut command: Command) -> io::Result<Child> {
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        unchecked::restrict(&mut command, self.rules.as_ref().map(RulesetCreated::try_clone).transpose()?);
        self.commands.send(command).map_err(io::Error::other)?;
        self.children.recv().map_err(io::Error::other)?
    }
}

/// Leaves this thread's children no privileges, and no way to gain any. Changing user does the first by itself.
fn disarm(user: Option<u32>) -> io::Result<()> {
    rustix::thread::set_no_new_privs(true)?;
    let none = CapabilitySet::empty();
    if user.is_none() {
        set_capabilities(None, CapabilitySets { effective: none, permitted: none, inheritable: none })?;
    }
    Ok(())
}

fn rules(plan: &Plan, writable: &[PathBuf]) -> Result<RulesetCreated, RulesetError> {
    // A kernel of version 3 or 4 gets the part of 5 that it knows.
    let version = match plan.support.landlock {
        1 => ABI::V1,
        2 => ABI::V2,
        ..6 => ABI::V5,
        _ => ABI::V6,
    };
    let mut handled = Ruleset::default().handle_access(AccessFs::from_all(version))?;
    if plan.support.landlock >= 6 {
        handled = handled.scope(Scope::from_all(version))?;
    }
    if !plan.has_network {
        handled = handled.handle_access(AccessNet::from_all(ABI::V4))?;
    }
    handled
        .create()?
        .add_rules(path_beneath_rules(&plan.readable, AccessFs::from_read(version)))?
        .add_rules(path_beneath_rules(DEVICES, AccessFs::from_file(version)))?
        .add_rules(path_beneath_rules(
            writable,
            AccessFs::from_all(version) & !(AccessFs::MakeBlock | AccessFs::MakeChar),
        ))
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::process::{Command, Stdio};

    use super::{Cell, Plan, Support, own_folders, support};

    /// The filter and the warden make up for what an older Landlock lacks, and for what it forbids too much.
    #[test]
    fn each_older_landlock_allows_and_denies_the_same() {
        let here = support();
        for landlock in [1, 2, 3].into_iter().filter(|&older| older <= here.landlock && here.has_warden) {
            let (root, away) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
            let root = root.path().canonicalize().unwrap();
            own_folders(&root).iter().try_for_each(fs::create_dir).unwrap();
            fs::write(away.path().join("kept"), "kept").unwrap();
            let readable = ["/bin", "/usr", "/lib", "/lib64", "/etc"].map(Into::into).to_vec();
            let plan =
                Plan { support: Support { landlock, ..here }, readable, writable: Vec::new(), has_network: false };
            let cell = Cell::new(&plan, &root, None).unwrap();
            let works = |deed: &str| {
                let mut shell = Command::new("/bin/sh");
                shell.args(["-ec", deed]).env("A", away.path()).current_dir(&own_folders(&root)[0]);
                shell.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
                cell.start(shell).unwrap().wait().unwrap().success()
            };
            // `mv` would copy a file that it cannot move, and the copy would not be the same file.
            let moves = "mkdir a b; echo > a/f; ln a/f b/g; mv a/f ../tmp/h; test b/g -ef ../tmp/h; ln -s $A away";
            assert!(works(moves) && works("sleep 100 & kill $!"), "version {landlock}");
            for deed in
                ["ln $A/kept x", "ln away/kept x", "ln b/g away/x", "mv away/kept x", "mv b/g $A", "kill -0 $PPID"]
            {
                assert!(!works(deed), "version {landlock}: {deed}");
            }
            assert_eq!(fs::read_dir(away.path()).unwrap().count(), 1);
        }
    }
}
