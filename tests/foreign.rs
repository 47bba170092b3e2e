//! A file that is not a program's plain text is called what it is, on every machine and on none.

mod common;

use common::{Folder, project_file};

const PROGRAMS: [&str; 8] = [
    "dism/gcd.dism",
    "tm/power.tm",
    "sim/collatz.sim",
    "decimal/countdown.sim3",
    "decimal/largest.sima",
    "dvm/hanoi.dvm",
    "cminus/queens.c-",
    "cminus/search.cm",
];

/// The code and the message of each diagnostic.
fn said(name: &str, content: impl AsRef<[u8]>) -> Vec<(String, String)> {
    let report = Folder::with(name, content).run(&format!("check --json {name}")).json();
    let text = |found: &serde_json::Value, field: &str| found[field].as_str().unwrap().to_owned();
    report["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| (text(found, "code"), text(found, "message")))
        .collect()
}

#[track_caller]
fn assert_first_says(name: &str, content: impl AsRef<[u8]>, words: &str) {
    let all = said(name, content);
    assert!(all.first().is_some_and(|(_, message)| message.contains(words)), "{name}, {words}: {all:?}");
}

#[test]
fn a_wrapped_program_is_called_what_it_is_on_every_machine() {
    for name in PROGRAMS {
        let text = project_file(&format!("examples/{name}"));
        assert_first_says(name, format!("{{\\rtf1\\ansi\n\\f0\\fs24 {}}}", text.replace('\n', "\\\n")), "RTF");
        assert_first_says(name, format!("\n<!DOCTYPE html>\n<pre>{text}</pre>\n"), "web page");
        assert_first_says(name, format!("<<<<<<< HEAD\n{text}=======\n>>>>>>> theirs\n"), "git conflict");
        // In machine language a fence is a comment like any other.
        if !name.ends_with("sim3") {
            assert_first_says(name, format!("```asm\n{text}```\n"), "Markdown");
        }
    }
    assert_first_says("a.tex", "Here it is:\n```\n ret\n```\n", "Markdown");
    assert_eq!(said("a.tm", "Here it is:\n```\n0: HALT 0,0,0\n```\n").len(), 1);
}

#[test]
fn other_files_are_named_whether_or_not_a_machine_can_be_told() {
    let files: [(&[u8], &str); 11] = [
        (b"{\\rtf1 hello}", "RTF"),
        (b"<<<<<<< HEAD\n?\n=======\n!\n>>>>>>> theirs\n", "git conflict"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"PK\x03\x04\x14\0\0\0[Content_Types].xml", "word processor"),
        (b"PK\x03\x04\x14\0\0\0a.tm", "zip"),
        (b"\x1f\x8b\x08\0\0\0", "compressed"),
        (b"\x7fELF\x02\x01\x01\0", "executable"),
        (b"\0\x05\x16\x07\0\x02\0\0", "macOS"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n", "Git LFS"),
        (b".text\nmain:\n\tli\t$v0, 10\n\tsyscall\n", "MIPS"),
        (b"0\n2056\n0\n0\n0\n0\n0\n0\nMOV SP, 4095\nINT 10\n", "XSM"),
    ];
    for (content, words) in files {
        for name in ["a.tm", "a.sim", "a.sim4", "a.tex", "a.c-", "a"] {
            assert_first_says(name, content, words);
        }
    }
}

#[test]
fn xsm_code_is_not_told_to_become_sim() {
    let code = "MOV R0, 5\nPUSH R0\nINT 7\n";
    for name in ["a.sim", "a.xsm"] {
        let ran = Folder::with(name, code).run(&format!("run {name}"));
        ran.assert_says(3, "XSM");
        assert!(!ran.stderr.contains("START") && !ran.stderr.contains("`IN`"), "{}", ran.stderr);
    }
    let ran = Folder::with("a.sim", format!("START\n{code}")).run("run a.sim");
    assert!(ran.status == 1 && ran.stderr.contains("XSM") && !ran.stderr.contains("`IN`"), "{ran:?}");
    assert_eq!(said("a.sim", "MOV R0, 5\nHALT\n")[0].0, "missing-start");
}

#[test]
fn a_program_for_another_machine_is_named() {
    assert_first_says("a.dism", project_file("examples/tm/power.tm"), "a program for tm-");
    assert_first_says("a.tm", project_file("examples/sim/collatz.sim"), "a program for sim,");
    assert_first_says("a.tm", project_file("examples/cminus/search.cm"), "a program for c-");
}

#[test]
fn a_program_that_works_on_the_original_still_runs() {
    let fenced = Folder::with("a.sim", "```\nSTART\nMOV R0, 7\nOUT R0\nHALT\n```\n").run("run a.sim");
    fenced.assert(0, "7\n");
    fenced.assert_says(0, "Markdown");
    let merged = "000 5001\n<<<<<<< HEAD\n001 8100\n=======\n>>>>>>> theirs\n002 0000\n000\n";
    let merged = Folder::with("a.sim3", merged).run("run a.sim3");
    merged.assert(0, "0001\n");
    merged.assert_says(0, "git conflict");
}

#[test]
fn a_comment_does_not_hide_a_real_mistake() {
    let all = said("a.cm", "/*\n```\n>>>>>>> look\n```\n*/\nvoid main(void) { x = 1; }\n");
    assert_eq!(all.iter().map(|(code, _)| code).collect::<Vec<_>>(), ["undeclared-name"]);
}
