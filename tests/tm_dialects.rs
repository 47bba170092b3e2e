//! Telling TM's dialects apart, and owning up to a doubt.

mod common;

use common::Folder;

const HEADER: &str = "* TINY Compilation to TM Code";
const PRELUDE: &str = "LD 6,0(0) | ST 0,0(0)";
const REMAINDER: &str = "LDC 1,-7(0) | LDC 2,3(0) | MOD 1,1,2 | OUT 1,0,0 | HALT 0,0,0";

/// Lines are parted by ` | `, and those that start with an opcode are numbered.
fn folder(program: &str) -> Folder {
    let mut locations = 0..;
    let line = |line: &str| match line.starts_with(char::is_alphabetic) {
        true => format!("{}: {line}\n", locations.next().unwrap()),
        false => format!("{line}\n"),
    };
    Folder::with("a.tm", program.split(" | ").map(line).collect::<String>())
}

/// The dialect, the output, and the codes of the diagnostics, with that of a close guess.
fn ran(program: &str) -> [String; 3] {
    let report = folder(program).run("run --json a.tm").json();
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let mut codes: Vec<_> = report["diagnostics"].as_array().unwrap().iter().map(|one| text(&one["code"])).collect();
    codes.extend((report["doubt"]["is_close"] == true).then(|| "dialect-guess".to_owned()));
    [text(&report["machine"]), text(&report["output"]), codes.join(" ")]
}

#[test]
fn the_code_tells_the_dialect() {
    let call = "LDC 6,3(0) | ST 6,2(0) | LDA 7,4(0) | HALT 0,0,0 | OUT 6,0,0 | LD 7,2(0)";
    for (program, expected) in [
        (format!("{PRELUDE} | OUT 6,0,0 | OUT 0,0,0 | HALT 0,0,0"), ["tm-louden", "1023\n0\n", ""]),
        (format!("LDA 7,1(7) | HALT 0,0,0 | {PRELUDE} | OUT 6,0,0 | LDA 7,-5(7)"), ["tm-louden", "1023\n", ""]),
        (format!("{PRELUDE} | OUT 6,0,0 \t- negate | HALT 0,0,0"), ["tm-louden", "1023\n", ""]),
        (
            "LD 1,0(0) | LDC 3,6(0) | ST 3,-1(1) | LD 3,-1(1) | LD 1,0(1) | LDA 7,0(3) | OUT 3,0,0 | HALT 0,0,0"
                .to_owned(),
            ["tm-3.0", "6 ", ""],
        ),
        (call.to_owned(), ["tm-louden", "3\n", ""]),
        (format!("* C- compiler version C-F13 | {call}"), ["tm-3.0", "3 ", ""]),
        (format!("* for tm-3.5 | {PRELUDE} | OUT 6,0,0 | HALT 0,0,0"), ["tm-3.5", "9999 ", ""]),
        ("LD 6,0(0) | OUT 6,0,0 | OUTNL 0,0,0 | HALT 0,0,0".to_owned(), ["tm-3.0", "9999 \n", ""]),
        (".DATA 9 | LD 1,1(0) | OUT 1,0,0 | HALT 0,0,0".to_owned(), ["tm-2.7", "9 ", ""]),
    ] {
        assert_eq!(ran(&program), expected, "{program}");
    }
}

#[test]
fn a_close_guess_is_told_only_where_it_changes_the_result() {
    for (program, expected) in [
        ("OUT 1,0,0 | HALT 0,0,0", ["tm-3.0", "0 ", "dialect-guess"]),
        ("LDC 1,2(0) | OUT 1,0,0 | LDA 1,-1(1) | JGT 1,-3(7) | HALT 0,0,0", ["tm-louden", "2\n1\n", "dialect-guess"]),
        ("LDC 7,2000(0) | 2000: OUT 1,0,0 | 2001: HALT 0,0,0", ["tm-3.0", "0 ", "dialect-guess"]),
        (REMAINDER, ["tm-4.6", "2 ", "dialect-guess"]),
        ("LDC 1,65536 | MUL 1,1,1 | OUT 1,0,0 | HALT", ["tm-3.0", "0 ", "dialect-guess"]),
        ("LDC 1,256 | MUL 1,1,1 | OUT 1,0,0 | HALT", ["tm-3.0", "65536 ", ""]),
        ("LDA 1,0(0) | ST 1,-1(1) | HALT", ["tm-3.0", "", "bad-address dialect-guess"]),
        ("LDC 1,1(0) | HALT 0,0,0", ["tm-3.0", "", ""]),
    ] {
        assert_eq!(ran(program), expected, "{program}");
        assert_eq!(folder(program).run("run a.tm").stderr.contains("[dialect-guess]"), !expected[2].is_empty());
        assert_eq!(folder(program).run("run a.tm -m tm-4.6").stderr.matches("guess").count(), 0);
    }
    let square = folder("IN 1,0,0 | MUL 1,1,2 | OUT 1,0,0 | HALT");
    square.run_with("run a.tm --set r2=65536", "65536").assert_says(0, "on tm-4.6 it prints differently");
    assert_eq!(square.run_with("run a.tm --set r2=65536", "2").stderr, "");
}

#[test]
fn a_sound_guess_gets_one_line_if_the_file_would_run_otherwise_elsewhere() {
    let folder = folder(&format!("{HEADER} | {PRELUDE} | OUT 6,0,0 | HALT 0,0,0"));
    let remark = "note: ran as tm-louden; on tm-3.0 it prints differently (`--machine` chooses)\n";
    assert_eq!(folder.run("run a.tm").stderr, remark);
    assert_eq!(folder.run("run a.tm -m tm-louden").stderr, "");
    assert_eq!(folder.run("check --deny-warnings a.tm").status, 0);
}

#[test]
fn evidence_that_conflicts_is_never_settled_in_silence() {
    for (program, dialect, output) in [
        (format!("{HEADER} | LD 3,0(0) | OUT 3,0,0 | {REMAINDER}"), "tm-louden", "1023\n-1\n"),
        (format!("{PRELUDE} | {REMAINDER}"), "tm-louden", "-1\n"),
        (format!("LD 3,0(0) | {REMAINDER}"), "tm-louden", "-1\n"),
        (format!("JLT 0,0(7) | {REMAINDER}"), "tm-louden", "-1\n"),
        (format!("{HEADER} | OUTNL 0,0,0 | HALT 0,0,0"), "tm-3.0", "\n"),
        (format!("{PRELUDE} | OUT 6,0,0 | HALT"), "tm-3.0", "9999 "),
        (format!("* C- compiler version C-F13 | {PRELUDE} | HALT 0,0,0"), "tm-3.0", ""),
        ("* C- compiler version C-F16 | JMP 7,0(7) | HALT".to_owned(), "tm-4.6", ""),
        ("* C- compiler version C-F20 | JMP 7,0(7) | LD 0,0(0) | HALT".to_owned(), "tm-4.6", ""),
    ] {
        assert_eq!(ran(&program), [dialect, output, "dialect-conflict"], "{program}");
        folder(&program).run("check --deny-warnings a.tm").assert_says(3, "dialect-conflict");
        assert_eq!(folder(&program).run(&format!("run a.tm -m {dialect}")).stderr, "");
    }
    folder(REMAINDER).run("check a.tm -m tm-louden").assert_says(0, "added-instruction");
}

#[test]
fn dropping_a_last_line_does_not_make_a_dialect_fit() {
    for (text, dialect) in
        [(format!("{HEADER}\n0: HALT 0,0,0\nend"), "tm-louden"), ("0: HALT 0,0,0\n1: COA 1,2,3".to_owned(), "tm-4.6")]
    {
        assert_eq!(Folder::with("a.tm", text).run("run --json a.tm").json()["machine"], dialect);
    }
}

#[test]
fn a_fault_or_an_error_names_a_guessed_dialect() {
    for (rest, status) in [("DIV 1,1,1", 1), ("LD 1,1(9)", 3), ("1024: HALT 0,0,0", 3)] {
        folder(&format!("{PRELUDE} | {rest}")).run("run a.tm").assert_says(status, "taken to be tm-louden");
    }
}

#[test]
fn a_fault_just_past_memory_mentions_its_size() {
    let recursion = "LDA 1,2(7) | ST 1,0(6) | LDA 7,1(7) | HALT 0,0,0 | LDA 6,-1(6) | LDA 1,2(7) | ST 1,0(6) | LDA 7,-4(7) | LD 7,0(6)";
    for (rest, is_mentioned) in [
        ("ST 6,1024(0)", true),
        ("LD 1,2047(0)", true),
        (recursion, true),
        ("LD 1,-1(0)", false),
        ("LD 1,999999(0)", false),
    ] {
        let ran = folder(&format!("{PRELUDE} | {rest}")).run("run a.tm");
        assert_eq!((ran.status, ran.stderr.contains("`--memory`")), (1, is_mentioned), "{}", ran.stderr);
    }
    let ran = Folder::with("a.dism", "mov 1 65536\nlod 1 1 0\n").run("run a.dism");
    assert_eq!((ran.status, ran.stderr.contains("--memory")), (1, false));
}

#[test]
fn a_failing_case_names_the_dialect_that_would_pass() {
    let folder = folder("OUT 1,0,0 | OUT 1,0,0 | HALT 0,0,0").and("a.expected", "0\n0\n");
    let shown = |folder: &Folder, arguments| Some(folder.run(arguments)).filter(|ran| ran.status == 1).unwrap().stdout;
    assert!(shown(&folder, "test").contains("fails on tm-3.0, and would pass on tm-louden; `--machine` names"));
    assert!(shown(&folder, "test -m tm-4.6").contains("fails on tm-4.6, and would pass on tm-louden\n"));
    let folder = folder.and("a.expected", "1\n");
    assert!(!shown(&folder, "test").contains("would pass"));
    let folder = folder.and("a.tm", "0: LD 1,0(0)\n1: OUT 1,0,0\n2: HALT 0,0,0\n").and("a.expected", "2047\n");
    assert_eq!(folder.run("test -m tm-louden --memory 2048").status, 0);
}
