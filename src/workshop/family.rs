//! A keeper's descendants: finding them, weighing them and ending them.

use std::collections::HashMap;
use std::fs;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitOptions, getpgid, getpid, kill_process, kill_process_group, wait};

/// Every process under this one, parents first.
pub(super) fn members() -> Vec<Pid> {
    let mut listed = fs::metadata("/proc/thread-self/children").is_err().then(children_of_all);
    let (mut found, mut next) = (vec![getpid()], 0);
    while let Some(&parent) = found.get(next) {
        found.extend(listed.as_mut().map_or_else(|| children(parent), |all| all.remove(&parent).unwrap_or_default()));
        next += 1;
    }
    found.split_off(1)
}

fn pid(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok().filter(|&number| number > 0)?)
}

fn children(parent: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten();
    let lists: String = threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok()).collect();
    lists.split_whitespace().filter_map(pid).collect()
}

/// The slow way, where the system keeps no list of a process's children.
fn children_of_all() -> HashMap<Pid, Vec<Pid>> {
    let mut children: HashMap<Pid, Vec<Pid>> = HashMap::new();
    everyone().into_iter().for_each(|(own, parent)| children.entry(parent).or_default().push(own));
    children
}

/// Each process, with its parent.
fn everyone() -> Vec<(Pid, Pid)> {
    if cfg!(target_os = "linux") {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        let all = entries.filter_map(|entry| pid(entry.file_name().to_str()?));
        return all.filter_map(|own| Some((own, parent(own)?))).collect();
    }
    let pair = |line: &str| line.trim().split_once(' ').and_then(|(own, parent)| pid(own).zip(pid(parent.trim())));
    ps(&["-A", "-o", "pid=", "-o", "ppid="]).lines().filter_map(pair).collect()
}

fn ps(arguments: &[&str]) -> String {
    let ran = std::process::Command::new("/bin/ps").args(arguments).output();
    ran.map(|ran| String::from_utf8_lossy(&ran.stdout).into_owned()).unwrap_or_default()
}

/// On Linux alone.
pub(super) fn parent(process: Pid) -> Option<Pid> {
    relative(process, 1)
}

/// On Linux alone. `rustix`'s `getsid` cannot give the 0 that a kernel thread has.
fn session(process: Pid) -> Option<Pid> {
    relative(process, 3)
}

fn relative(process: Pid, field: usize) -> Option<Pid> {
    // The name in brackets comes first, and may hold anything.
    let line = fs::read(format!("/proc/{process}/stat")).ok()?;
    pid(String::from_utf8_lossy(&line).rsplit_once(')')?.1.split_whitespace().nth(field)?)
}

/// Whether the memory that they really hold is over a cap. Address space that is only reserved does not count.
pub(super) fn outweigh(members: &[Pid], most_kib: u64) -> bool {
    if !cfg!(target_os = "linux") {
        let list = members.iter().map(Pid::to_string).collect::<Vec<_>>().join(",");
        let sizes = ps(&["-o", "rss=", "-p", &list]);
        return sizes.split_whitespace().filter_map(|size| size.parse::<u64>().ok()).sum::<u64>() > most_kib;
    }
    // Only a thread that lives tells of its process's memory, and the first thread may have ended.
    let kib = |process: Pid, file: &str, keys: &[&str]| {
        let threads = fs::read_dir(format!("/proc/{process}/task")).ok()?.flatten();
        threads.filter_map(|thread| fs::read(thread.path().join(file)).ok()).find_map(|text| sum_of(&text, keys))
    };
    let rough = |&process: &Pid| kib(process, "status", &["VmRSS:", "VmSwap:"]).unwrap_or(0);
    // This is slower. It leaves out mapped files, and counts a page that processes share only once.
    let exact = |process: &Pid| {
        kib(*process, "smaps_rollup", &["Pss_Anon:", "Pss_Shmem:", "SwapPss:"]).unwrap_or_else(|| rough(process))
    };
    members.iter().map(rough).sum::<u64>() > most_kib && members.iter().map(exact).sum::<u64>() > most_kib
}

/// The sum of the figures with these keys, of which the first must be there.
fn sum_of(text: &[u8], keys: &[&str]) -> Option<u64> {
    let text = String::from_utf8_lossy(text);
    let figure = |key: &str| {
        text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse::<u64>().ok())
    };
    Some(keys[1..].iter().filter_map(|key| figure(key)).sum::<u64>() + figure(keys[0])?)
}

/// On Linux an orphan becomes the keeper's child, so there is none left once the keeper has no children.
pub(super) fn end_all() {
    // A process that is stuck in the kernel must not hold up the class.
    const PATIENCE: Duration = Duration::from_secs(10);
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        match wait(WaitOptions::NOHANG) {
            Ok(Some(_)) => {}
            Ok(None) => {
                members().into_iter().for_each(end);
                std::thread::sleep(Duration::from_micros(100));
            }
            Err(_) => return,
        }
    }
}

/// With its whole group, since that also catches a child that it is just starting.
pub(super) fn end(member: Pid) {
    if let Some(group) = getpgid(Some(member)).ok().filter(|&group| Ok(group) != getpgid(None)) {
        let _ = kill_process_group(group, Signal::KILL);
    }
    let _ = kill_process(member, Signal::KILL);
}

/// Ends what a keeper that was killed has left in its session. The keeper must not have been waited for.
pub(super) fn end_session(keeper: Pid) {
    everyone().into_iter().filter(|&(own, _)| session(own) == Some(keeper)).for_each(|(own, _)| end(own));
}
