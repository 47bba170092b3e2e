//! Deadlines, `results.json` as it is written, and the zip, run as Gradescope runs it.
#![cfg(unix)]

mod common;

use std::path::Path;
use std::time::{Duration, Instant};

use common::{Folder, Ran, finish};
use serde_json::Value;

const DOUBLE: &str = "rdn 1\nadd 1 1 1\nptn 1\nhlt 0\n";

/// The compiler `s/cc` is given three sources, of which the second says `slow`.
fn course(keys: &str, compiler: &str) -> Folder {
    let lab = format!(
        "version = 2\nmachine = 'dism'\ncases_in = 't'\n{keys}\n[compiler]\ncompile = ['sh', 'cc', '{{source}}']\nseconds = 100\n"
    );
    let folder = Folder::with("lab/chalkvm.toml", lab).and("s/cc", compiler);
    [("a", ""), ("b", "; it's\tslow \\n 100%\n"), ("c", "")].into_iter().fold(folder, |folder, (name, comment)| {
        let file = |extension: &str| format!("lab/t/{name}.{extension}");
        folder.and(&file("x"), format!("{DOUBLE}{comment}")).and(&file("in"), "4\n").and(&file("expected"), "8\n")
    })
}

const STALLS: &str = r#"grep -q slow "$1" && sleep 100; cat "$1""#;

fn column(results: &Value, key: &str) -> Vec<String> {
    results["tests"].as_array().unwrap().iter().map(|test| test[key].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_deadline_ends_a_submission_and_keeps_its_marks() {
    for (keys, flag) in [("deadline_seconds = 3", ""), ("deadline_seconds = 1000", "--deadline 3")] {
        let results = course(keys, STALLS).run(&format!("test lab --submission s --format gradescope {flag}")).json();
        assert_eq!(column(&results, "status"), ["passed", "failed", "failed"]);
        assert!(column(&results, "output")[1..].iter().all(|output| output.contains("deadline of 3 s")), "{results}");
    }
}

#[test]
fn a_deadline_ends_a_run_and_is_each_students_own() {
    let lab = "version = 1\nmax_steps = 1_000_000_000_000_000\ndeadline_seconds = 2\n[[case]]\nname = 'a'\ninput = 4\nexpected = 8\n";
    // It counts in one register until that wraps, and then in the next.
    let counts = "mov 1 1\nadd 2 2 1\nbeq 2 0 4\njmp 0 1\nadd 3 3 1\nbeq 3 0 7\njmp 0 1\nhlt 0\n";
    let folder = Folder::with("lab.toml", lab).and("class/a.dism", counts).and("class/b.dism", DOUBLE);
    let report = folder.run("test lab.toml --submissions class -j1").stdout;
    assert!(
        report.starts_with("a.dism  0/1  1 limit\n    note: it ran out of time") && report.contains("b.dism  1/1"),
        "{report}"
    );
}

#[test]
fn marks_are_written_as_they_come_and_survive_a_kill() {
    let folder = course("", STALLS);
    let mut grader = folder
        .command(&["test", "lab", "--submission", "s", "--format", "gradescope", "-o", "r.json"])
        .spawn()
        .unwrap();
    let read =
        || std::fs::read(folder.path().join("r.json")).map(|bytes| serde_json::from_slice::<Value>(&bytes).unwrap());
    let started = Instant::now();
    while !read().is_ok_and(|results| results["score"] == 1.0) {
        assert!(started.elapsed() < Duration::from_secs(60), "the first mark was never written");
        std::thread::sleep(Duration::from_millis(10));
    }
    grader.kill().and_then(|()| grader.wait()).unwrap();
    let results = read().unwrap();
    assert_eq!(column(&results, "status"), ["passed", "failed", "failed"]);
    assert!(results["output"].as_str().unwrap().contains("the marks so far"));
    // A stream cannot be written again.
    assert_eq!(
        course("", "cat").run("test lab --submission s --format gradescope -o /dev/stdout").json()["score"],
        3.0
    );
}

#[test]
fn a_case_can_be_shown_later_and_is_hidden_until_then() {
    let keys = ["", "hidden = false", "hidden = true", "visibility = 'after_published'", "visibility = 'visible'"];
    let cases =
        keys.iter().enumerate().map(|(number, key)| format!("[[case]]\nname = 'n{number}'\nhalt_code = 1\n{key}\n"));
    let lab = format!("version = 1\nvisibility = 'after_due_date'\n{}", cases.collect::<String>());
    let folder = Folder::with("chalkvm.toml", &lab).and("p.dism", "hlt 0\n");
    let expected = ["after_due_date", "visible", "hidden", "after_published", "visible"];
    folder.run("test --show-hidden -o part.json");
    for command in ["test --show-hidden --format gradescope", "test --format gradescope --merge part.json"] {
        assert_eq!(column(&folder.run(command).json(), "visibility"), expected);
    }
    let report = folder.run("test").stdout;
    assert_eq!(["n0", "n1", "n2", "n3", "n4"].map(|name| report.contains(name)), [false, true, false, false, true]);
    let folder = folder.and("chalkvm.toml", lab.replace("after_published", "after_publish"));
    folder.run("test").assert_says(2, "did you mean `after_published`?");
    folder.and("chalkvm.toml", lab + "hidden = true").run("test").assert_says(2, "`hidden` and `visibility` disagree");
}

/// Runs the first failure's command in the student's own copy of `s`, far from the assignment.
fn debug_at_home(folder: &Folder, file: &str, case: usize) -> Ran {
    let mut grader = folder.command(&["test", "--format", "gradescope", "--submission"]);
    grader.args([folder.path().join("s"), folder.path().join("lab")]);
    let output = column(&finish(grader, "").json(), "output").swap_remove(case);
    assert!(!output.contains(&*folder.path().to_string_lossy()), "{output}");
    let command = output.split("to debug it: ").nth(1).unwrap();
    let command = command.replace("chalkvm debug", concat!("'", env!("CARGO_BIN_EXE_chalkvm"), "' debug"));
    let (home, temporary) = (Folder::with(file, folder.read(&format!("s/{file}"))), Folder::new());
    let mut shell = home.command_for(Path::new("sh"), &["-c", &command]);
    shell.env("TMPDIR", temporary.path());
    finish(shell, "print r1\n")
}

#[test]
fn the_debuggers_command_works_on_the_students_own_computer() {
    let ran = debug_at_home(&course("", r#"grep -q "it's.slow .n 100%" "$1" && sed s/add/mul/ "$1""#), "cc", 1);
    assert!(ran.stdout.contains("r1 = 16"), "{ran:?}");
    let direct = course("", "").and("lab/chalkvm.toml", "version = 1\nprogram = 'p.dism'\ncases_in = 't'");
    let direct = direct.and("s/p.dism", DOUBLE.replace("add", "mul"));
    assert!(debug_at_home(&direct, "p.dism", 0).stdout.contains("r1 = 16"));
    let long = direct.and("lab/t/a.in", "4\n".repeat(1000)).run("test lab --submission s --format gradescope").stdout;
    assert!(
        long.contains("first put the assignment's `t/a.in` beside your work") && long.contains("-i a.in"),
        "{long}"
    );
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod zipped {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn the_zip_sets_up_with_its_side_files_and_keeps_its_cases_from_the_student() {
        let setup = "\u{feff}#!/bin/bash\r\nset -e\r\n./more.sh\r\ncat data/x *.h > ../../made\r\n";
        let folder = course("gradescope_files = ['extra']", "");
        let (source, lab) = (folder.path().join("root/source/assignment"), folder.read("lab/chalkvm.toml"));
        let deeds = ["cat {}/t/c.expected", "cat {}/list", "echo > {}/../../results/x"]
            .map(|deed| format!("{deed} && exit 1;"));
        let compiler = format!("test $(id -u) = 0 && exit 1; {} cat {{}}/lib/y && cat", deeds.concat());
        let folder = folder
            .and("s/cc", compiler.replace("{}", &source.to_string_lossy()))
            .and("lab/chalkvm.toml", lab + "allow_read = ['lib']")
            .and("lab/setup.sh", setup)
            .and("lab/more.sh", "#!/bin/sh\r\ncat list\r\n");
        let side = [("list", "l"), ("data/x", "1"), ("a.h", "2"), ("extra", ""), ("lib/y", ""), ("class/a/cc", "")];
        let folder = side.iter().fold(folder, |folder, (name, text)| folder.and(&format!("lab/{name}"), text));
        let ran = folder.run("test lab --gradescope-zip a.zip");
        ran.assert_says(0, "the zip also holds `a.h`, `data`, `extra`, `lib`, `list`, `more.sh`;");
        ran.assert_says(0, "a submission has 540 s");

        let file = std::fs::File::open(folder.path().join("a.zip")).unwrap();
        zip::ZipArchive::new(file).unwrap().extract(folder.path().join("root/source")).unwrap();
        std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o755)).unwrap();
        let script =
            "cd root && source/setup.sh && cp source/run_autograder . && cp -R ../s submission && ./run_autograder";
        let ran = finish(folder.command_for(Path::new("sh"), &["-c", script]), "");
        assert_eq!((ran.status, folder.read("root/made")), (0, "12".to_owned()), "{ran:?}");
        let results: Value = serde_json::from_str(&folder.read("root/results/results.json")).unwrap();
        let is_root = std::os::unix::fs::MetadataExt::uid(&folder.path().metadata().unwrap()) == 0;
        assert!(results["score"] == 3.0 || !is_root && ran.stderr.contains("cannot confine"), "{results}");
        // Without Landlock, these are all that keep the other user out.
        let mode = |name: &str| source.join(name).metadata().unwrap().permissions().mode() & 0o7;
        assert!(!is_root || ["t", "chalkvm.toml", "list", "../../results", "lib/y"].map(mode) == [0, 0, 0, 0, 4]);
    }

    #[test]
    fn a_chalkvm_from_before_deadlines_gets_no_option_that_it_lacks() {
        let mut old =
            [&b"\x7fELF\x02\x01"[..], &[0; 58], b"# Gradescope copies this beside source/ and submission/"].concat();
        old[18] = 62;
        let (folder, command) =
            (course("", "").and("old", old), "test lab --gradescope-zip a.zip --gradescope-binary old");
        folder.run(command).assert_says(2, "too old");
        let folder = folder.and("lab/chalkvm.toml", "version = 1\ncases_in = 't'");
        folder.run(command).assert(0, "");
        let mut zip = zip::ZipArchive::new(std::fs::File::open(folder.path().join("a.zip")).unwrap()).unwrap();
        let script = std::io::read_to_string(zip.by_name("run_autograder").unwrap()).unwrap();
        assert!(!script.contains("--deadline") && script.contains("if false &&"), "{script}");
    }

    #[test]
    fn only_chalkvm_is_taken_for_chalkvm() {
        let own = std::fs::read(env!("CARGO_BIN_EXE_chalkvm")).unwrap();
        let folder = course("", "").and("text", "#!/bin/sh\n").and("cut", &own[..own.len() - 100]);
        for (file, words) in
            [("text", "not a program for x86-64"), ("/bin/sh", "it is not chalkvm"), ("cut", "is cut short")]
        {
            folder.run(&format!("test lab --gradescope-zip a.zip --gradescope-binary {file}")).assert_says(2, words);
        }
        let folder = folder
            .and("lab/chalkvm.toml", "version = 1\ncases_in = 't'\n[compiler]\ncompile = ['cat']")
            .and("whole", own);
        folder
            .run("test lab --gradescope-zip a.zip --gradescope-binary whole")
            .assert_says(0, "`version = 2` or `--confine`");
    }
}
