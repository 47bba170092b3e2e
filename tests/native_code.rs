//! What native code asks of the operating system, and what happens when that is refused.

#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]

mod common;

use chalkvm::{Engine, LoadOptions, Machine, Outcome, Run, RunOptions, Source};
use common::{Folder, Ran};
use libc::{PROT_EXEC, PROT_WRITE, SYS_mmap, SYS_mprotect, SYS_pkey_mprotect};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
};

/// Adds up the numbers to its input, through memory.
const SUM: &str = "rdn 1 \n mov 2 1 \n #next: lod 3 0 9 \n add 3 3 1 \n str 0 9 3 \n sub 1 1 2 \n bgt 1 0 #next \n \
                   ptn 3 \n hlt 0";

/// Runs `SUM` for long enough to be compiled, in a process where each of `calls` meets `action` if it asks for all
/// of `protections`.
fn run_filtered(engine: &str, calls: &[i64], protections: i32, action: SeccompAction) -> Ran {
    let mask = protections as u64;
    let asks = SeccompCondition::new(2, SeccompCmpArgLen::Dword, SeccompCmpOp::MaskedEq(mask), mask).unwrap();
    let rules = calls.iter().map(|&call| (call, vec![SeccompRule::new(vec![asks.clone()]).unwrap()])).collect();
    let filter = SeccompFilter::new(rules, SeccompAction::Allow, action, std::env::consts::ARCH.try_into().unwrap());
    let filter = BpfProgram::try_from(filter.unwrap()).unwrap();
    let arguments = format!("run --stats --engine {engine} sum.dism");
    // A filter holds for one thread and the processes that it starts.
    let filtered = std::thread::spawn(move || {
        seccompiler::apply_filter(&filter).unwrap();
        Folder::with("sum.dism", SUM).run_with(&arguments, "500000")
    });
    let ran = filtered.join().unwrap();
    ran.assert(0, &format!("{}\n", (1..=500_000u64).sum::<u64>() as u32));
    ran.assert_says(0, "steps:        2500004\n");
    ran
}

fn ran_native_code(ran: &Ran) -> bool {
    !ran.stderr.contains("native steps: 0\n")
}

#[test]
fn no_page_is_ever_writable_and_executable() {
    for engine in ["auto", "native"] {
        let calls = [SYS_mmap, SYS_mprotect, SYS_pkey_mprotect];
        assert!(ran_native_code(&run_filtered(engine, &calls, PROT_WRITE | PROT_EXEC, SeccompAction::KillProcess)));
    }
}

/// This is the rule of systemd's `MemoryDenyWriteExecute`.
#[test]
fn the_interpreter_does_it_all_where_memory_cannot_become_executable() {
    for engine in ["auto", "native"] {
        let refuse = SeccompAction::Errno(libc::EPERM as u32);
        assert!(!ran_native_code(&run_filtered(engine, &[SYS_mprotect, SYS_pkey_mprotect], PROT_EXEC, refuse)));
    }
}

/// The size of the executable mappings that come from no file. Neighbours merge, so a count would not do.
fn native_bytes() -> u64 {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let size = |line: &str| {
        let [range, protections, _, _, _] = line.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        let address = |text| u64::from_str_radix(text, 16).unwrap();
        range.split_once('-').filter(|_| protections.contains('x')).map(|(start, end)| address(end) - address(start))
    };
    maps.lines().filter_map(size).sum()
}

fn resident_kib() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim().trim_end_matches(" kB").parse().unwrap()
}

fn hot_run(engine: Engine) -> Run {
    let program = Machine::named("dism").unwrap().load(Source::new("sum", SUM), &LoadOptions::default()).unwrap();
    let mut options = RunOptions::default();
    options.engine = engine;
    let mut run = program.start(&options);
    run.give_input("100000\n");
    assert_eq!(run.resume(), Outcome::Halted(0));
    run
}

/// Checks that each run holds native code, and that none outlives it. No other test may compile in this process.
fn hot_runs(count: usize) {
    let before = native_bytes();
    for engine in [Engine::Auto, Engine::Native].into_iter().cycle().take(count) {
        let run = hot_run(engine);
        assert!(native_bytes() > before);
        drop(run);
        assert_eq!(native_bytes(), before);
    }
}

/// `CHALKVM_HOT_RUNS` sets how many runs come after the first few.
#[test]
fn native_code_is_freed_with_its_run_and_memory_holds_steady() {
    let runs = std::env::var("CHALKVM_HOT_RUNS").map_or(6, |runs| runs.parse().unwrap());
    hot_runs(4);
    let early = resident_kib();
    hot_runs(runs);
    let late = resident_kib();
    println!("resident at first: {early} KiB; after {runs} more runs: {late} KiB");
    assert!(late < early + 1024);
}
