//! The system calls that no library makes safe for us. Each is behind a function that is safe to call.

#![allow(unsafe_code)]

/// Whether the process was started with this signal ignored, as `nohup` does with SIGHUP.
pub(crate) fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(target_os = "linux")]
pub(super) use linux::*;

#[cfg(target_os = "linux")]
mod linux {
    use std::io;
    use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use landlock::RulesetCreated;
    use libc::{c_ulong, seccomp_notif, seccomp_notif_addfd, seccomp_notif_resp, sock_filter, sock_fprog};
    use rustix::process::{Signal, set_parent_process_death_signal, setsid};

    /// Keeps every open file but the standard three from the programs that this process starts.
    pub fn withhold_open_files() -> io::Result<()> {
        for entry in std::fs::read_dir("/proc/self/fd")? {
            if let Ok(number @ 3..) = entry?.file_name().to_string_lossy().parse() {
                // SAFETY: this sets a flag, and closes nothing.
                unsafe { libc::fcntl(number, libc::F_SETFD, libc::FD_CLOEXEC) };
            }
        }
        Ok(())
    }

    /// Has the command start in a session of its own, under these rules, and die if its parent does.
    pub fn restrict(command: &mut Command, mut rules: Option<RulesetCreated>) {
        let enter = move || {
            setsid()?;
            set_parent_process_death_signal(Some(Signal::KILL))?;
            let entered = rules.take().map(RulesetCreated::restrict_self).transpose();
            entered.map(drop).map_err(|_| io::ErrorKind::PermissionDenied.into())
        };
        // SAFETY: the closure makes system calls only. It takes no lock and allocates nothing.
        unsafe { command.pre_exec(enter) };
    }

    /// Puts this thread, and all that it starts, under a seccomp filter. Gives the listener, if `flags` ask for one.
    pub fn install_filter(program: &[sock_filter], flags: c_ulong) -> io::Result<Option<OwnedFd>> {
        let program = sock_fprog { len: program.len() as u16, filter: program.as_ptr().cast_mut() };
        // SAFETY: the kernel only reads the program, which outlives the call.
        match unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program) } {
            ..0 => Err(io::Error::last_os_error()),
            _ if flags & libc::SECCOMP_FILTER_FLAG_NEW_LISTENER == 0 => Ok(None),
            // SAFETY: with that flag the result is a new descriptor, which nothing else owns.
            listener => Ok(Some(unsafe { OwnedFd::from_raw_fd(listener as i32) })),
        }
    }

    /// Waits for a system call that the filter has held.
    pub fn next_call(listener: &OwnedFd) -> io::Result<seccomp_notif> {
        // SAFETY: the structure is all integers, and is the one that this request fills in.
        unsafe {
            let mut call: seccomp_notif = std::mem::zeroed();
            let result = libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_RECV, &mut call);
            if result < 0 { Err(io::Error::last_os_error()) } else { Ok(call) }
        }
    }

    /// It fails only if the caller has gone.
    pub fn answer(listener: &OwnedFd, response: seccomp_notif_resp) {
        // SAFETY: this is the structure that the request reads.
        unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SEND, &response) };
    }

    /// Gives an open file to a call that is held, and tells the number that it has there.
    pub fn hand_over(listener: &OwnedFd, gift: seccomp_notif_addfd) -> io::Result<i32> {
        // SAFETY: this is the structure that the request reads.
        let number = unsafe { libc::ioctl(listener.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_ADDFD, &gift) };
        if number < 0 { Err(io::Error::last_os_error()) } else { Ok(number) }
    }
}
