//! The processes of a student's compiler: their caps, how they end, and that none is left behind.
#![cfg(target_os = "linux")]

mod common;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::{Duration, Instant};

use common::Folder;

/// An assignment with one source, which must be refused, and a submission `s` with the script `cc`.
fn lab(settings: &str, script: impl AsRef<[u8]>) -> Folder {
    let compile = if settings.contains("compile =") { "" } else { "compile = ['./cc']" };
    let cases = "[[case]]\nname = 'bad'\nsource = 'bad.x'\nrefuse = true\n";
    let lab = format!("version = 1\nmachine = 'dism'\n[compiler]\n{compile}\n{settings}\n{cases}");
    let folder = Folder::with("lab.toml", lab).and("bad.x", "?\n").and("s/cc", script).and("tmp/kept", "");
    std::fs::set_permissions(folder.path().join("s/cc"), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

const GRADE: [&str; 5] = ["test", "lab.toml", "--submission", "s", "--json"];

/// The verdict, the reason and the detail, each on a line.
fn told(ran: &common::Ran) -> String {
    let mark = &ran.json()["submissions"][0]["marks"][0];
    ["verdict", "reason", "detail"].map(|key| mark[key].as_str().unwrap()).join("\n")
}

fn mark(folder: &Folder) -> String {
    told(&common::finish(folder.command(&GRADE), ""))
}

/// A zombie is not.
fn is_alive(id: &str) -> bool {
    std::fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|state| !state.contains(") Z "))
}

#[track_caller]
fn eventually(is_so: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn memory_that_is_only_reserved_or_is_shared_does_not_count_and_a_whole_trees_does() {
    let program = "#include <stdlib.h>\n#include <string.h>\n#include <sys/mman.h>\n#include <unistd.h>\n\
        void fill(void) { memset(malloc(30 << 20), 1, 30 << 20); }\n\
        int main(int count, char **words) {\n\
          if (mmap(0, 1L << 32, 3, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) == MAP_FAILED) abort();\n\
          if (count == 1) fill();\n\
          fork(); fork();\n\
          if (count > 1) { setsid(); fill(); sleep(100); }\n\
          usleep(300000); return 1; }\n";
    let run = |arguments: &str| {
        let script = format!("cc -o hog hog.c || exit 127; exec ./hog {arguments}");
        mark(&lab("memory_mib = 100\nseconds = 60", script).and("s/hog.c", program))
    };
    assert_eq!(run(""), "pass\n\n");
    assert_eq!(run("each"), "compile-failed\nthe compiler used more than 100 MiB of memory\n");
}

const STRAYS: &str = "sleep 100 & echo $!; (env -i setsid sleep 100 & echo $!); sleep 0.1";

#[test]
fn no_process_outlives_its_command() {
    let mark = mark(&lab("", format!("{STRAYS}; kill -SEGV $$")));
    let strays: Vec<&str> = mark.lines().skip(2).collect();
    assert!(strays.len() == 2 && !strays.iter().any(|id| is_alive(id)), "{mark}");
}

#[test]
fn no_process_and_no_scratch_folder_outlives_a_grader_that_is_killed() {
    let folder = lab("seconds = 100", format!("({STRAYS}; echo $$) > ids; mv ids \"$IDS\"; exec sleep 100"));
    let (ids, scratch) = (folder.path().join("ids"), folder.path().join("tmp"));
    let mut grader = folder.command(&GRADE).env("IDS", &ids).env("TMPDIR", &scratch).spawn().unwrap();
    eventually(|| ids.exists());
    assert_eq!(folder.read("ids").lines().filter(|id| is_alive(id)).count(), 3);
    grader.kill().and_then(|()| grader.wait()).unwrap();
    eventually(|| !folder.read("ids").lines().any(is_alive));
    eventually(|| std::fs::read_dir(&scratch).unwrap().count() == 1);
}

#[test]
fn a_compiler_that_did_not_run_to_its_own_end_has_refused_nothing() {
    let python = "compile = ['python3', 'cc']";
    for (settings, script, words) in [
        (python, &b"import sys; sys.exit('line 1: no')"[..], "pass\n"),
        (python, b"[][0]", "crashed with an uncaught IndexError"),
        (python, b"def", "crashed with an uncaught SyntaxError"),
        ("compile = ['python3', 'absent.py']", b"pass", "could not be started"),
        ("", b"python3 -c '{}[1]'; exit 0", "crashed with an uncaught KeyError"),
        ("", b"#!/bin/sh\r\nexit 1\r\n", "has a Windows line ending"),
        ("", b"\xcf\xfa\xed\xfe\x0c\0\0\x01(", "built for another kind of computer"),
        ("", b"kill -KILL $PPID; exit 1", "stopped the process that was watching it"),
    ] {
        let mark = mark(&lab(settings, script));
        assert!(mark.contains(words), "{}: {mark}", String::from_utf8_lossy(script));
    }
}

#[test]
fn a_lower_limit_on_files_is_kept_without_a_word() {
    let folder = lab("", "ulimit -f; kill -SEGV $$");
    let shell = [&["-c", r#"ulimit -f 100; exec "$@""#, "sh", env!("CARGO_BIN_EXE_chalkvm")], &GRADE[..]].concat();
    let mark = told(&common::finish(folder.command_for(Path::new("sh"), &shell), ""));
    assert_eq!(mark.lines().skip(2).collect::<Vec<_>>(), ["100"]);
}

#[test]
fn the_grader_follows_no_link_that_a_build_has_made() {
    let folder =
        lab("build = ['./cc']\ncompile = ['false']\noutput = 'out/kept'", r#"ln -s "$AWAY" out; ln -s out/kept bad.x"#);
    let mut grader = folder.command(&GRADE);
    grader.env("AWAY", folder.path().join("tmp"));
    assert_eq!(told(&common::finish(grader, "")), "pass\n\n");
    assert_eq!(folder.read("tmp/kept"), "");
}
