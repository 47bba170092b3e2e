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
    // An older kernel gets the part of this that it knows.
    const NEWEST: ABI = ABI::V6;
    let mut handled = Ruleset::default().handle_access(AccessFs::from_all(NEWEST))?.scope(Scope::from_all(NEWEST))?;
    if !plan.has_network {
        handled = handled.handle_access(AccessNet::from_all(NEWEST))?;
    }
    handled
        .create()?
        .add_rules(path_beneath_rules(&plan.readable, AccessFs::from_read(NEWEST)))?
        .add_rules(path_beneath_rules(DEVICES, AccessFs::from_file(NEWEST)))?
        .add_rules(path_beneath_rules(
            writable,
            AccessFs::from_all(NEWEST) & !(AccessFs::MakeBlock | AccessFs::MakeChar),
        ))
}
