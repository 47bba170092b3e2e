//! What is done differently on Windows. `packaging/check.py windows-tests` runs these under Wine.
#![cfg(windows)]

mod common;

use std::time::{Duration, Instant};

use common::{Folder, finish};

fn chalkvm() -> Vec<u8> {
    std::fs::read(env!("CARGO_BIN_EXE_chalkvm")).unwrap()
}

/// The verdicts for a source that prints 7 and one that must be refused, and the whole report.
fn graded(folder: Folder, settings: &str) -> (Folder, String, String) {
    let lab = format!(
        "version = 1\n[compiler]\n{settings}\n[[case]]\nname = 'good'\nsource = 'a b&.cm'\nexpected = '7'\n\
         [[case]]\nname = 'bad'\nsource = 'bad.cm'\nrefuse = true\n"
    );
    let folder = folder.and("lab.toml", lab).and("a b&.cm", "void main(void) { output(7); }\r\n").and("bad.cm", "?");
    let ran = folder.run("test lab.toml --submission s --json");
    let marks = ran.json()["submissions"][0]["marks"].as_array().unwrap().clone();
    let verdicts: Vec<_> = marks.iter().map(|mark| mark["verdict"].as_str().unwrap()).collect();
    (folder, verdicts.join(" "), ran.stdout)
}

#[test]
fn a_compiler_is_found_without_its_exe_and_needs_no_shell() {
    for settings in [
        "compile = ['./mycc', 'cc', '{source}']",
        "compile = ['.\\mycc.exe', 'cc', '{source}', '-o', '{stem}.tm']\noutput = '{stem}.tm'",
        "build = ['./build']\ncompile = ['./built', 'cc', '-m', 'c-louden', '-']",
    ] {
        let folder = Folder::with("s/mycc.exe", chalkvm()).and("s/build.cmd", "@copy mycc.exe built.exe\r\n");
        let (_, verdicts, report) = graded(folder, settings);
        assert_eq!(verdicts, "pass pass", "{settings}: {report}");
    }
}

#[test]
fn a_crash_or_a_hang_is_no_refusal() {
    let both = "compile-failed compile-failed";
    for (script, seconds, expected, words) in [
        ("@exit -1", 60, "compile-failed pass", "ended with status -1"),
        ("@exit -1073741819", 60, both, "crashed with an access violation"),
        ("@echo off\r\n:again\r\ngoto again", 1, both, "did not end within 1 s"),
    ] {
        let settings = format!("compile = ['./cc']\nseconds = {seconds}");
        let (_, verdicts, report) = graded(Folder::with("s/cc.bat", format!("{script}\r\n")), &settings);
        assert!(verdicts == expected && report.contains(words), "{script}: {report}");
    }
    let (_, verdicts, report) = graded(Folder::with("s/notes.txt", "not a compiler"), "compile = ['./cc']");
    assert!(verdicts == both && report.contains("could not be started: `./cc`"), "{report}");
}

#[test]
fn no_process_of_a_compiler_is_left() {
    let folder = Folder::with("stray.exe", chalkvm()).and("loop.dism", "ptn 0 #top: jmp 0 #top");
    let home = folder.path().display().to_string();
    let script = format!("@\"{home}\\stray.exe\" run \"{home}\\loop.dism\" > \"{home}\\started\"\r\n");
    let (folder, _, report) = graded(folder.and("s/cc.bat", script), "compile = ['./cc']\nseconds = 5");
    assert!(report.contains("did not end") && folder.read("started") == "0\n", "{report}");
    // Windows does not let a program be written while it runs.
    let deadline = Instant::now() + Duration::from_secs(30);
    while std::fs::write(folder.path().join("stray.exe"), "").is_err() {
        assert!(Instant::now() < deadline, "the process is still there");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn the_old_names_are_copies_that_keep_the_dialect_and_the_size() {
    let folder = Folder::with("bin/sim.exe", "precious").and("p.tm", "0: HALT\r\n").and("p.dism", "hlt 0");
    let by_name = |name: &str, file| finish(folder.command_for(&folder.path().join(name), &[file]), "q\r\n").stdout;
    folder.run("compat --install bin --tm tm-4.6 --memory 20000").assert_says(2, "sim.exe");
    assert_eq!(folder.read("bin/sim.exe"), "precious");
    folder.run("compat --install bin --tm tm-4.6 --memory 20000 --force").assert(0, "");
    folder.run("compat --install bin --tm tm-4.6 --memory 20000").assert_says(0, "there already");
    assert_eq!(by_name("bin/SIM-DISM.EXE", "p.dism"), "Simulation completed with code 0 at PC=0.\n");
    let banner = by_name("bin/tm", "p");
    assert!(banner.starts_with("TM version 4.6a") && banner.contains("0-19999"), "{banner}");
    folder.run("compat --install bin --force").assert(0, "");
    assert!(by_name("bin/tm.exe", "p").starts_with("TM version 3.01"));
}

#[test]
fn patterns_are_expanded_and_a_case_has_the_same_name_as_on_linux() {
    let folder =
        Folder::with("t/sub/a.dism", "ptn 0 hlt 0").and("t/sub/b.dism", "hlt 0").and("t/sub/a.expected", "0\r\n");
    assert_eq!(folder.run(r"check --json t\sub\*.dism").json()["files"].as_array().unwrap().len(), 2);
    assert_eq!(folder.run(r"test .\t\ --json --case sub/a").json()["cases"][0]["name"], "sub/a");
}

#[test]
fn hunt_runs_a_compiler_with_no_shell() {
    let folder = Folder::with("mycc.exe", chalkvm()).and("lazy.bat", "@echo 0: HALT 0,0,0\r\n");
    let hunt =
        |compiler: &str| folder.run(&format!("hunt -m c-louden --seed 1 --programs 3 --findings 1 -- {compiler}"));
    let (right, wrong) = (hunt("./mycc cc -m c-louden {source}"), hunt("./lazy {source}"));
    assert_eq!(right.status, 0, "{right:?}");
    assert!(wrong.status == 1 && wrong.stdout.contains("should print"), "{wrong:?}");
}
