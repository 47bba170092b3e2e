//! The seccomp filter: the ways out that Landlock does not close.
//!
//! It is assembled here since `seccompiler` has neither listeners nor a different action for each call.

use std::io;
use std::os::fd::OwnedFd;

use libc::{BPF_ABS, BPF_ALU, BPF_AND, BPF_JEQ, BPF_JGT, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W};
use libc::{ENOSYS, c_long, sock_filter};

use crate::workshop::unchecked::install_filter;

/// The kernel's name for this processor's system calls. A program with another set, such as i386's, is killed.
const ARCHITECTURE: Option<u32> = match () {
    () if cfg!(target_arch = "x86_64") => Some(0xc000_003e),
    () if cfg!(all(target_arch = "aarch64", target_endian = "little")) => Some(0xc000_00b7),
    () => None,
};

/// `mseal`, of Linux 6.10. A later call may be a new way out, so it is absent, as it is on an older kernel.
const NEWEST_CALL: u32 = 462;
pub(super) const SYS_FCHMODAT2: c_long = 452;

/// The calls that only x86-64 has: `chmod`, and those that set an owner or a time.
#[cfg(target_arch = "x86_64")]
pub(super) const OLD_CALLS: (&[c_long], &[c_long]) =
    (&[libc::SYS_chmod], &[libc::SYS_chown, libc::SYS_lchown, libc::SYS_utime, libc::SYS_utimes, libc::SYS_futimesat]);
#[cfg(not(target_arch = "x86_64"))]
pub(super) const OLD_CALLS: (&[c_long], &[c_long]) = (&[], &[]);

/// `rename` and `link`, which also only x86-64 has.
#[cfg(target_arch = "x86_64")]
pub(super) const OLD_MOVES: [&[c_long]; 2] = [&[libc::SYS_rename], &[libc::SYS_link]];
#[cfg(not(target_arch = "x86_64"))]
pub(super) const OLD_MOVES: [&[c_long]; 2] = [&[], &[]];
/// `libc` does not name it for every processor.
pub(super) const SYS_RENAMEAT: c_long = if cfg!(target_arch = "x86_64") { 264 } else { 38 };

const ALLOW: u32 = libc::SECCOMP_RET_ALLOW;
const ASK: u32 = libc::SECCOMP_RET_USER_NOTIF;
/// The call does nothing, and says that it worked.
const PRETEND: u32 = refuse(0);

const fn refuse(error: i32) -> u32 {
    libc::SECCOMP_RET_ERRNO | error as u32
}

#[derive(Clone, Copy)]
pub(super) struct Needs {
    pub landlock: u8,
    pub has_warden: bool,
    pub guards_files: bool,
    pub has_network: bool,
}

/// Gives the warden's listener, if there is to be one.
pub(super) fn install(needs: Needs) -> io::Result<Option<OwnedFd>> {
    let program = program(ARCHITECTURE.ok_or(io::ErrorKind::Unsupported)?, needs).0;
    rustix::thread::set_no_new_privs(true)?;
    if !needs.has_warden {
        return install_filter(&program, 0);
    }
    let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
    // From Linux 5.19, a signal need not break into a call that the warden is answering.
    install_filter(&program, flags | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV)
        .or_else(|_| install_filter(&program, flags))
}

fn program(architecture: u32, needs: Needs) -> Program {
    use libc::*;
    let mut program = Program::for_calls_of(architecture);

    // A Unix socket leads to Docker, or to the desktop's bus. One of a pair of datagram sockets can be aimed at one.
    let families: &[i32] = if needs.has_network { &[AF_INET, AF_INET6, AF_NETLINK] } else { &[] };
    program.by_argument(SYS_socket, (0, !0), families, ALLOW, refuse(EACCES));
    program.by_argument(SYS_socketpair, (1, 0xf), &[SOCK_STREAM, SOCK_SEQPACKET], ALLOW, refuse(EACCES));
    // A ring makes calls that no filter sees. The others reach the user's keys and other programs' memory.
    program.always(&[SYS_io_uring_setup, SYS_userfaultfd, SYS_keyctl, SYS_add_key, SYS_request_key], refuse(ENOSYS));
    program
        .always(&[SYS_shmget, SYS_shmat, SYS_shmctl, SYS_semget, SYS_semop, SYS_semtimedop, SYS_semctl], refuse(EPERM));
    program.always(&[SYS_msgget, SYS_msgsnd, SYS_msgrcv, SYS_msgctl, SYS_mq_open, SYS_mq_unlink], refuse(EPERM));

    // Other processes' limits and priorities. The first argument is 0 for the caller itself.
    let ask = if needs.has_warden { ASK } else { ALLOW };
    for call in [SYS_prlimit64, SYS_sched_setaffinity, SYS_sched_setscheduler, SYS_sched_setparam, SYS_sched_setattr] {
        program.by_argument(call, (0, !0), &[0], ALLOW, ask);
    }
    program.always(&[SYS_setpriority, SYS_ioprio_set], PRETEND);
    if needs.landlock < 6 {
        program.always(&[SYS_kill, SYS_tkill, SYS_tgkill, SYS_rt_sigqueueinfo, SYS_rt_tgsigqueueinfo], ask);
        program.always(&[SYS_pidfd_send_signal], refuse(ENOSYS));
        // `F_SETOWN` and `F_SETOWN_EX` have the kernel send the signal.
        program.by_argument(SYS_fcntl, (1, !0), &[8, 15], refuse(EPERM), ALLOW);
    }
    // `FIOSETOWN` and `SIOCSPGRP` do that too, and the rest set a file's flags, attributes and verity.
    let requests = [0x8901, 0x8902, 0x4008_6602, 0x401c_5820, 0x4080_6685];
    program.by_argument(SYS_ioctl, (1, !0), &requests, refuse(EPERM), ALLOW);

    // Landlock does not guard what is recorded about a file. `cp -p` and `tar` must not fail for want of an owner.
    if needs.guards_files && needs.landlock > 0 {
        program.always(&[&[SYS_fchmod, SYS_fchmodat, SYS_FCHMODAT2, SYS_utimensat], OLD_CALLS.0].concat(), ask);
        program.always(&[&[SYS_fchown, SYS_fchownat], OLD_CALLS.1].concat(), PRETEND);
        program.always(&[SYS_setxattr, SYS_lsetxattr, SYS_fsetxattr], refuse(EOPNOTSUPP));
        program.always(&[SYS_removexattr, SYS_lremovexattr, SYS_fremovexattr], refuse(EOPNOTSUPP));
    }
    if (1..3).contains(&needs.landlock) {
        // These empty a file without opening it for writing.
        let emptying = [O_TRUNC, O_TRUNC | O_ACCMODE];
        program.always(&[SYS_truncate, SYS_openat2], refuse(ENOSYS));
        program.when_argument(SYS_openat, (2, O_TRUNC | O_ACCMODE), &emptying, refuse(EACCES));
        #[cfg(target_arch = "x86_64")]
        program.when_argument(SYS_open, (1, O_TRUNC | O_ACCMODE), &emptying, refuse(EACCES));
    }
    if needs.landlock == 1 {
        // This version lets no file move to another folder, and `rustc` must.
        program.always(&[&[SYS_RENAMEAT, SYS_renameat2, SYS_linkat], OLD_MOVES[0], OLD_MOVES[1]].concat(), ask);
    }
    // C's `tmpfile` ignores `TMPDIR`.
    program.by_argument(SYS_openat, (2, O_TMPFILE), &[O_TMPFILE], ask, ALLOW);
    program.give(ALLOW);
    program
}

/// Between its rules, the accumulator holds the number of the call.
struct Program(Vec<sock_filter>);

/// The index of an argument, and a mask for its low 32 bits.
type Argument = (u32, i32);

impl Program {
    const NUMBER_AT: u32 = 0;
    const ARCHITECTURE_AT: u32 = 4;
    const ARGUMENTS_AT: u32 = 16;

    fn for_calls_of(architecture: u32) -> Self {
        let mut this = Self(Vec::new());
        this.load(Self::ARCHITECTURE_AT);
        this.push(BPF_JMP | BPF_JEQ | BPF_K, architecture, (1, 0));
        this.give(libc::SECCOMP_RET_KILL_PROCESS);
        this.load(Self::NUMBER_AT);
        this.push(BPF_JMP | BPF_JGT | BPF_K, NEWEST_CALL, (0, 1));
        this.give(refuse(ENOSYS));
        this
    }

    /// A jump skips the first number of instructions if its test holds, and otherwise the second.
    fn push(&mut self, code: u32, operand: u32, skips: (u8, u8)) {
        self.0.push(sock_filter { code: code as u16, jt: skips.0, jf: skips.1, k: operand });
    }

    fn load(&mut self, offset: u32) {
        self.push(BPF_LD | BPF_W | BPF_ABS, offset, (0, 0));
    }

    fn give(&mut self, action: u32) {
        self.push(BPF_RET | BPF_K, action, (0, 0));
    }

    fn give_if(&mut self, value: u32, action: u32) {
        self.push(BPF_JMP | BPF_JEQ | BPF_K, value, (0, 1));
        self.give(action);
    }

    fn always(&mut self, calls: &[c_long], action: u32) {
        calls.iter().for_each(|&call| self.give_if(call as u32, action));
    }

    /// For any other value, the rules that follow decide.
    fn when_argument(&mut self, call: c_long, (index, mask): Argument, values: &[i32], action: u32) {
        self.push(BPF_JMP | BPF_JEQ | BPF_K, call as u32, (0, 3 + 2 * values.len() as u8));
        self.load(Self::ARGUMENTS_AT + 8 * index);
        self.push(BPF_ALU | BPF_AND | BPF_K, mask as u32, (0, 0));
        values.iter().for_each(|&value| self.give_if(value as u32, action));
        self.load(Self::NUMBER_AT);
    }

    fn by_argument(&mut self, call: c_long, argument: Argument, values: &[i32], action: u32, otherwise: u32) {
        self.when_argument(call, argument, values, action);
        self.always(&[call], otherwise);
    }
}
