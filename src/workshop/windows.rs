//! Ctrl-C and students' commands on Windows. A command runs in a job object, which holds all the processes that it starts.
//! The system ends them when the job is closed, even if chalkvm itself was killed.

#![allow(unsafe_code)]

use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION,
    JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectBasicAccountingInformation, JobObjectExtendedLimitInformation, QueryInformationJobObject,
    SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{CREATE_NEW_PROCESS_GROUP, CREATE_SUSPENDED, WaitForSingleObject};

use super::process::{self, Ending, Finished, Job, Minder};
use crate::disk::reason;

// Rust's `Child` does not give the thread that `ResumeThread` would need.
#[link(name = "ntdll")]
unsafe extern "system" {
    fn NtResumeProcess(process: HANDLE) -> i32;
}

/// Ctrl-C and Ctrl-Break set `flag`. With a `status`, they end the process if it is set already.
/// The C library's `signal` will not do: it forgets its handler at each event, and misses Ctrl-Break.
pub(crate) fn on_console_event(flag: Arc<AtomicBool>, status: Option<i32>) {
    static LISTENERS: Mutex<Vec<(Arc<AtomicBool>, Option<i32>)>> = Mutex::new(Vec::new());
    // The system calls this on a thread of its own, so it may take a lock.
    extern "system" fn handle(_event: u32) -> i32 {
        for (flag, status) in LISTENERS.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            if let (true, Some(status)) = (flag.swap(true, Ordering::SeqCst), status) {
                std::process::exit(*status);
            }
        }
        true.into()
    }
    let mut listeners = LISTENERS.lock().unwrap_or_else(PoisonError::into_inner);
    if listeners.is_empty() {
        // SAFETY: the handler has the signature that the system expects, and lasts as long as the process.
        unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) };
    }
    listeners.push((flag, status));
}

pub(super) fn run(mut job: Job, folder: &Path, interrupt: &AtomicBool) -> Finished {
    let handle = match new_job_object() {
        Ok(handle) => handle,
        Err(error) => return Ending::NotStarted(Some(reason(&error))).into(),
    };
    let (folder, written) = (dunce::simplified(folder), job.arguments[0].clone());
    job.arguments[0] = locate(&written, folder).map_or(written.clone(), |found| found.to_string_lossy().into_owned());
    let mut finished = process::run(&job, folder, &JobObject { handle, interrupt });
    match &mut finished.ending {
        Ending::NotStarted(Some(why)) => *why = why.replace(&job.arguments[0], &written),
        Ending::Status(code) => finished.ending = ending_of(*code),
        _ => {}
    }
    finished
}

/// As a shell would. Left to itself, Rust looks for `./cc` in chalkvm's own folder, and finds no `mvn.cmd`.
fn locate(name: &str, folder: &Path) -> Option<PathBuf> {
    let is_path = name.contains(['/', '\\']);
    let folders =
        if is_path { vec![folder.to_owned()] } else { std::env::split_paths(&std::env::var_os("PATH")?).collect() };
    let mut candidates =
        folders.iter().flat_map(|folder| ["exe", "bat", "cmd"].map(|end| folder.join(format!("{name}.{end}"))));
    let found = candidates.find(|path| path.is_file()).or(is_path.then(|| folder.join(name)))?;
    // cmd would take a `/` for an option.
    std::path::absolute(found).ok()
}

/// Windows has no signals. A crash is a status with a code of its own.
fn ending_of(status: i32) -> Ending {
    let crashed = |cause: &str| Ending::Crashed(cause.to_owned());
    match status as u32 {
        // cmd did not find a command.
        9009 => Ending::NotStarted(None),
        0xC000_0135 => Ending::NotStarted(Some("a DLL that it needs is missing".to_owned())),
        0xC000_0005 => crashed("an access violation"),
        0xC000_0094 => crashed("a division by zero"),
        0xC000_00FD => crashed("a stack overflow"),
        // From C++ and from .NET.
        0xE06D_7363 | 0xE043_4352 => crashed("an uncaught exception"),
        code @ (0x8000_0003 | 0xC000_0000..=0xC0FF_FFFF) => crashed(&format!("the code {code:#X}")),
        _ => Ending::Status(status),
    }
}

fn checked(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn new_job_object() -> io::Result<OwnedHandle> {
    // SAFETY: both arguments may be null. The result is null, or a new handle that nothing else owns.
    let handle = unsafe { HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())) };
    let handle = OwnedHandle::try_from(handle).map_err(|_| io::Error::last_os_error())?;
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    // Without the second, a crash would wait for someone to close its dialog box.
    limits.BasicLimitInformation.LimitFlags =
        JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
    let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
    // SAFETY: the handle is open, and the pointer and size are of the structure that this class takes.
    checked(unsafe { SetInformationJobObject(handle.as_raw_handle(), class, (&raw const limits).cast(), size) })?;
    Ok(handle)
}

struct JobObject<'a> {
    handle: OwnedHandle,
    interrupt: &'a AtomicBool,
}

impl JobObject<'_> {
    fn peak_bytes(&self) -> u64 {
        let mut about = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        let (job, class, size) = (self.handle.as_raw_handle(), JobObjectExtendedLimitInformation, size_of_val(&about));
        // SAFETY: the handle is open, and the pointer and size are of the structure that this class fills.
        unsafe { QueryInformationJobObject(job, class, (&raw mut about).cast(), size as u32, null_mut()) };
        about.PeakJobMemoryUsed as u64
    }

    fn is_empty(&self) -> bool {
        let mut about = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION::default();
        let (job, class, size) =
            (self.handle.as_raw_handle(), JobObjectBasicAccountingInformation, size_of_val(&about));
        // SAFETY: as in `peak_bytes`.
        unsafe { QueryInformationJobObject(job, class, (&raw mut about).cast(), size as u32, null_mut()) };
        about.ActiveProcesses == 0
    }
}

impl Minder for JobObject<'_> {
    fn start(&self, mut command: Command) -> io::Result<Child> {
        // It is suspended until it is in the job, so that it starts nothing outside. Its own group spares it Ctrl-C.
        let mut child = command.creation_flags(CREATE_SUSPENDED | CREATE_NEW_PROCESS_GROUP).spawn()?;
        let process = child.as_raw_handle();
        // SAFETY: both handles are open.
        let joined = checked(unsafe { AssignProcessToJobObject(self.handle.as_raw_handle(), process) });
        // SAFETY: the handle is open.
        let resumed = joined.and_then(|()| checked((unsafe { NtResumeProcess(process) } >= 0).into()));
        resumed.inspect_err(|_| self.clear(&mut child)).map(|()| child)
    }

    fn watch(&self, child: &Child, job: &Job, _: Instant) -> Option<Ending> {
        // SAFETY: the handle is open.
        unsafe { WaitForSingleObject(child.as_raw_handle(), 10) };
        if self.peak_bytes() > u64::from(job.memory_mib) << 20 {
            return Some(Ending::Excess(format!("used more than {} MiB of memory", job.memory_mib)));
        }
        self.interrupt.load(Ordering::Relaxed).then_some(Ending::Interrupted)
    }

    fn clear(&self, child: &mut Child) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.handle.as_raw_handle(), 1) };
        let _ = child.kill();
        let _ = child.wait();
        // The scratch folder cannot be removed while one of them has a file open.
        let deadline = Instant::now() + Duration::from_secs(2);
        while !self.is_empty() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
