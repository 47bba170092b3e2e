//! Answers the system calls that the filter holds.
//!
//! A path is in the caller's memory, where another thread could change it after a check. So the warden opens the
//! file, sees where it really is, and makes the change itself. A process's number cannot be changed in that way.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use libc::{AT_FDCWD, AT_SYMLINK_NOFOLLOW, c_long, seccomp_notif, seccomp_notif_addfd, seccomp_notif_resp};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{AtFlags, CWD, Mode, OFlags, RenameFlags, Timespec, Timestamps};
use rustix::io::Errno;
use rustix::process::{Pid, getpgid, getpid};

use super::filter::{OLD_CALLS, OLD_MOVES, SYS_FCHMODAT2, SYS_RENAMEAT};
use crate::workshop::{family, unchecked};

pub(super) struct Warden {
    pub listener: OwnedFd,
    pub writable: Vec<PathBuf>,
    pub temporary: PathBuf,
}

enum Answer {
    /// The kernel makes the call.
    Proceed,
    Done(i32),
}

/// A file, as the calls that end in `at` name one. A `path` of 0 is the open file itself.
struct Named {
    folder: u64,
    path: u64,
    flags: u64,
}

impl Warden {
    pub fn serve(&self) {
        loop {
            let call = match unchecked::next_call(&self.listener) {
                Ok(call) => call,
                Err(_) if self.is_deserted() => return,
                Err(error) if matches!(error.raw_os_error(), Some(libc::EINTR | libc::ENOENT)) => continue,
                Err(_) => return,
            };
            let mut response = seccomp_notif_resp { id: call.id, val: 0, error: 0, flags: 0 };
            match self.judge(&call) {
                Ok(Answer::Proceed) => response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
                Ok(Answer::Done(value)) => response.val = value.into(),
                Err(error) => response.error = -error.raw_os_error().unwrap_or(libc::EPERM),
            }
            unchecked::answer(&self.listener, response);
        }
    }

    /// Whether nothing is under the filter any more.
    fn is_deserted(&self) -> bool {
        let mut listener = [PollFd::new(&self.listener, PollFlags::empty())];
        poll(&mut listener, Some(&Timespec::default())) == Ok(1)
    }

    fn judge(&self, call: &seccomp_notif) -> io::Result<Answer> {
        let (caller, [first, second, third, fourth, fifth, _]) = (call.pid, call.data.args);
        let at = |flags| Named { folder: first, path: second, flags };
        let here = |path| Named { folder: AT_FDCWD as u64, path, flags: 0 };
        let both = || [at(0), Named { folder: third, path: fourth, flags: 0 }];
        match c_long::from(call.data.nr) {
            SYS_RENAMEAT => self.rename(caller, both(), 0),
            libc::SYS_renameat2 => self.rename(caller, both(), fifth as u32),
            libc::SYS_linkat if fifth as u32 == 0 => self.link(caller, both()),
            libc::SYS_linkat => Ok(Answer::Proceed),
            old if OLD_MOVES[0].contains(&old) => self.rename(caller, [first, second].map(here), 0),
            old if OLD_MOVES[1].contains(&old) => self.link(caller, [first, second].map(here)),
            libc::SYS_fchmod => self.set_mode(caller, Named { folder: first, path: 0, flags: 0 }, second),
            libc::SYS_fchmodat => self.set_mode(caller, at(0), third),
            SYS_FCHMODAT2 => self.set_mode(caller, at(fourth), third),
            old if OLD_CALLS.0.contains(&old) => self.set_mode(caller, here(first), second),
            libc::SYS_utimensat => self.set_times(caller, at(fourth), third),
            libc::SYS_openat => self.give_nameless_file(call.id, third as i32),
            _ => may_reach(first as i32).map(|()| Answer::Proceed),
        }
    }

    fn set_mode(&self, caller: u32, file: Named, mode: u64) -> io::Result<Answer> {
        let file = self.own_file(caller, file)?;
        rustix::fs::chmod(path_to(&file), Mode::from_raw_mode(mode as u32 & 0o1777))?;
        Ok(Answer::Done(0))
    }

    fn set_times(&self, caller: u32, file: Named, times_at: u64) -> io::Result<Answer> {
        let file = self.own_file(caller, file)?;
        let mut words = [0, libc::UTIME_NOW, 0, libc::UTIME_NOW].map(|word| i64::from(word as i32).to_ne_bytes());
        if times_at != 0 {
            memory_of(caller)?.read_exact_at(words.as_flattened_mut(), times_at)?;
        }
        let words = words.map(i64::from_ne_bytes);
        let time = |index: usize| Timespec { tv_sec: words[index], tv_nsec: words[index + 1] as _ };
        let times = Timestamps { last_access: time(0), last_modification: time(2) };
        rustix::fs::utimensat(CWD, path_to(&file), &times, AtFlags::empty())?;
        Ok(Answer::Done(0))
    }

    /// What is not the caller's own is left to Landlock, which refuses it.
    fn rename(&self, caller: u32, files: [Named; 2], flags: u32) -> io::Result<Answer> {
        let flags = RenameFlags::from_bits_retain(flags);
        match files.map(|file| self.own_entry(caller, &file)) {
            [Some((from, old)), Some((to, new))]
                if (RenameFlags::NOREPLACE | RenameFlags::EXCHANGE).contains(flags) =>
            {
                Ok(rustix::fs::renameat_with(from, old, to, new, flags).map(|()| Answer::Done(0))?)
            }
            _ => Ok(Answer::Proceed),
        }
    }

    fn link(&self, caller: u32, files: [Named; 2]) -> io::Result<Answer> {
        let [Some((from, old)), Some((to, new))] = files.map(|file| self.own_entry(caller, &file)) else {
            return Ok(Answer::Proceed);
        };
        Ok(rustix::fs::linkat(from, old, to, new, AtFlags::empty()).map(|()| Answer::Done(0))?)
    }

    /// Wherever the caller asked for it, it is in the caller's own `TMPDIR`.
    fn give_nameless_file(&self, id: u64, flags: i32) -> io::Result<Answer> {
        let file = tempfile::tempfile_in(&self.temporary)?;
        let (srcfd, newfd_flags) = (file.as_raw_fd() as u32, (flags & libc::O_CLOEXEC) as u32);
        let gift = seccomp_notif_addfd { id, flags: 0, srcfd, newfd: 0, newfd_flags };
        unchecked::hand_over(&self.listener, gift).map(Answer::Done)
    }

    /// The file that the caller means, if it is one that the caller may write.
    fn own_file(&self, caller: u32, named: Named) -> io::Result<OwnedFd> {
        let (path, has_name) = path_of(caller, &named)?;
        self.open_own(&path, !has_name || named.flags as i32 & AT_SYMLINK_NOFOLLOW == 0)
    }

    /// A folder that the caller may write, and a name in it.
    fn own_entry(&self, caller: u32, named: &Named) -> Option<(OwnedFd, PathBuf)> {
        let path = path_of(caller, named).ok()?.0;
        Some((self.open_own(path.parent()?, true).ok()?, path.file_name()?.into()))
    }

    fn open_own(&self, path: &Path, follows_link: bool) -> io::Result<OwnedFd> {
        let mut flags = OFlags::PATH | OFlags::CLOEXEC;
        flags.set(OFlags::NOFOLLOW, !follows_link);
        let file = rustix::fs::open(path, flags, Mode::empty())?;
        let real = std::fs::read_link(path_to(&file))?;
        if self.writable.iter().any(|folder| real.starts_with(folder)) { Ok(file) } else { Err(Errno::PERM.into()) }
    }
}

/// Our path to what the caller names, and whether it gave a name and not only an open file.
fn path_of(caller: u32, named: &Named) -> io::Result<(PathBuf, bool)> {
    let mut bytes = [0; libc::PATH_MAX as usize];
    if named.path != 0 {
        memory_of(caller)?.read_at(&mut bytes, named.path)?;
    }
    let length = bytes.iter().position(|&byte| byte == 0).ok_or(Errno::NAMETOOLONG)?;
    let (path, process) = (Path::new(OsStr::from_bytes(&bytes[..length])), PathBuf::from(format!("/proc/{caller}")));
    let folder = process.join(if named.folder as i32 == AT_FDCWD {
        "cwd".to_owned()
    } else {
        format!("fd/{}", named.folder as i32)
    });
    let whole = match path.strip_prefix("/proc/self") {
        _ if length == 0 => folder,
        Ok(rest) => process.join(rest),
        Err(_) => folder.join(path),
    };
    Ok((whole, length > 0))
}

fn memory_of(process: u32) -> io::Result<File> {
    File::open(format!("/proc/{process}/mem"))
}

fn path_to(file: &OwnedFd) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

/// A command may reach the keeper's descendants. It has its own session, so their groups hold nobody else.
fn may_reach(target: i32) -> io::Result<()> {
    let is_within = match (target, Pid::from_raw(target.saturating_abs())) {
        (_, None) => true,
        (-1, _) => false,
        (..0, Some(group)) => {
            family::members().into_iter().find(|&member| getpgid(Some(member)) == Ok(group)).ok_or(Errno::SRCH)?;
            true
        }
        (_, Some(process)) => {
            Path::new(&format!("/proc/{process}")).exists().then_some(()).ok_or(Errno::SRCH)?;
            std::iter::successors(family::parent(process), |&one| family::parent(one)).any(|one| one == getpid())
        }
    };
    if is_within { Ok(()) } else { Err(Errno::PERM.into()) }
}
