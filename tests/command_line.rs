//! The command's contract: streams, exit statuses, JSON, detection and limits.

mod common;

use std::io::{BufRead, BufReader, Read, Write};

use common::{Folder, finish, saved_forms};
use serde_json::json;

const ECHO: &str = "#top: rdn 1\nbeq 1 0 #end\nptn 1\njmp 0 #top\n#end: hlt 0\n";
const PRINT_FOREVER: &str = "mov 1 7\n#top: ptn 1\njmp 0 #top\n";

#[test]
fn each_outcome_has_its_exit_status() {
    let folder = Folder::with("echo.dism", ECHO).and("bad.dism", "mvo 1 2").and("code.dism", "mov 1 9 hlt 1");
    folder.run_with("run echo.dism", "4 0").assert(0, "4\n");
    folder.run_with("run echo.dism", "4").assert(1, "4\n");
    folder.run("run --no-such-flag echo.dism").assert(2, "");
    folder.run("run bad.dism").assert(3, "");
    folder.run_with("run --max-steps 6 echo.dism", "4 0").assert(4, "4\n");
    folder.run_with("run --max-steps 7 echo.dism", "4 0").assert(0, "4\n");
    folder.run("run --max-steps 0 echo.dism").assert(4, "");
    folder.run("run code.dism").assert_says(5, "halted with code 9");
}

#[test]
fn output_stops_at_the_byte_of_its_limit() {
    let folder = Folder::with("echo.dism", ECHO);
    folder.run_with("run --max-output 6 echo.dism", "12 34 0").assert(0, "12\n34\n");
    folder.run_with("run --max-output 4 echo.dism", "12 34 0").assert(4, "12\n3");
}

#[test]
fn json_describes_a_halt() {
    let ran = Folder::with("echo.dism", ECHO).run_with("run --json echo.dism", "8 0");
    let registers = json!({"r0": 0, "r1": 0, "r2": 0, "r3": 0, "r4": 0, "r5": 0, "r6": 0, "r7": 0});
    let expected = json!({"version": 1, "machine": "dism", "status": "halted", "halt_code": 0, "steps": 7, "pc": 4,
        "output": "8\n", "registers": registers, "diagnostics": []});
    assert_eq!((ran.json(), ran.stderr.as_str()), (expected, ""));
}

#[test]
fn json_is_one_object_whatever_the_outcome() {
    let folder = Folder::with("echo.dism", ECHO).and("bad.dism", "hlt 0\n  mvo 1 2");
    for (arguments, exit, status, code) in [
        ("echo.dism", 1, "fault", "end-of-input"),
        ("--max-steps 0 echo.dism", 4, "limit", "step-limit"),
        ("bad.dism", 3, "rejected", "unknown-instruction"),
        ("absent.dism", 2, "rejected", "unreadable-file"),
        ("--engine steam echo.dism", 2, "rejected", "usage"),
    ] {
        let ran = folder.run(&format!("run --json {arguments}"));
        assert_eq!(
            (ran.status, &ran.json()["status"], &ran.json()["diagnostics"][0]["code"]),
            (exit, &json!(status), &json!(code))
        );
    }
    let expected = json!({"severity": "error", "code": "unknown-instruction", "message": "there is no instruction `mvo`",
        "file": "bad.dism", "line": 2, "column": 3, "notes": ["did you mean `mov`?"]});
    assert_eq!(folder.run("run --json bad.dism").json()["diagnostics"], json!([expected]));
    assert_eq!(folder.run("check --json echo.dism bad.dism").json()["diagnostics"], json!([expected]));
}

#[test]
fn check_goes_through_every_file() {
    let folder = Folder::with("good.dism", ECHO).and("bad.dism", "mvo").and("warned.dism", "hlt 9");
    folder.run("check good.dism warned.dism").assert_says(0, "warned.dism (dism): 1 warning");
    folder.run("check bad.dism good.dism").assert_says(3, "good.dism (dism): ok");
    folder.run("check absent.dism bad.dism").assert_says(2, "bad.dism (dism): 1 error");
}

#[test]
fn the_machine_comes_from_the_flag_then_the_environment_then_the_file() {
    let folder = Folder::with("A.TM", "0: OUT 1,0,0\n1: HALT 0,0,0\n");
    let with_variable = |value: &str, arguments: &[&str]| {
        let mut command = folder.command(arguments);
        command.env("CHALKVM_MACHINE", value);
        finish(command, "")
    };
    folder.run("run A.TM").assert(0, "0 ");
    with_variable("tm-louden", &["run", "A.TM"]).assert(0, "0\n");
    with_variable("nonsense", &["run", "-m", "tm-3.5", "A.TM"]).assert(0, "0 ");
    with_variable("tm-loudon", &["run", "A.TM"]).assert_says(2, "did you mean `tm-louden`?");
}

#[test]
fn the_text_picks_the_dialect() {
    for (name, text, machine) in [
        ("a.tm", "0: HALT 0,0,0", "tm-3.0"),
        ("a.tm", "* TINY Compilation to TM Code\n0: HALT 0,0,0", "tm-louden"),
        ("a.tm", "* TINY Compilation to TM Code\n0: OUTNL 0,0,0", "tm-3.0"),
        ("a.tm", "* C- compiler version C-F16\n0: HALT 0,0,0", "tm-3.5"),
        ("a.tm", "* C- compiler version C-S22\n0: JZR 0,0(0)", "tm-4.6"),
        ("a.tm", "0: JZR 0,0(0)", "tm-3.5"),
        ("a.tm", "0: JZR 0,0(0)\n1: JMP 7,0(0)\n2: TYPO", "tm-4.6"),
        ("a.tm", "0: SET 1,2,3\n1: CPA 1,2,3", "tm-3.5"),
        ("a.sim", "START\nHALT", "sim"),
        ("a.sim", "000 5001\n001 0000\n000", "sim4"),
        ("a.SIM2", "000 0000\n000", "sim2"),
        ("a.out", "START\nMOV R0, 1\nHALT", "sim"),
    ] {
        assert_eq!(
            Folder::with(name, text).run(&format!("check --json {name}")).json()["files"][0]["machine"],
            machine,
            "{text}"
        );
    }
    Folder::with("notes.txt", "Dear marker,\n").run("run notes.txt").assert_says(2, "--machine");
}

#[test]
fn every_saved_form_gives_the_same_result_and_line() {
    for (name, text) in [
        ("a.dism", "; café\n\nrdn 1\nptn 1\nlod 1 0 -1\n"),
        ("a.tm", "* café\n\n0: IN 1,0,0\n1: OUT 1,0,0\n2: LD 1,-1(0)\n"),
        ("a.sim", "// café\n\nSTART IN R1\nOUT R1\nDIV R1, R0\n"),
        ("a.sim3", "café\n\n000 8000\n001 8100\n002 9999\n000\n"),
    ] {
        let clean = Folder::with(name, text).run_with(&format!("run --json {name}"), "42\n").json();
        assert_eq!((&clean["steps"], &clean["diagnostics"][0]["line"]), (&json!(2), &json!(5)));
        for (program, input) in saved_forms(text).into_iter().zip(saved_forms(" 42\n")) {
            let folder = Folder::with(name, &program).and("in", &input);
            assert_eq!(folder.run(&format!("run --json --input in {name}")).json(), clean, "{program:?}");
        }
    }
}

#[test]
fn a_bad_file_gets_a_clear_message() {
    let folder = Folder::with("empty.tm", "").and("a.sim", b"\x7fELF\x02\x01\0\0\0\xff").and("sub/gcd.dism", ECHO);
    folder.run("run empty.tm").assert_says(3, "no instructions");
    folder.run("run a.sim").assert_says(3, "[binary-file]: this is an executable");
    folder.run("run sub").assert_says(2, "it is a folder");
    folder.run("run sub/gcd").assert_says(2, &format!("did you mean `sub{}gcd.dism`?", std::path::MAIN_SEPARATOR));
    folder.run("run --input absent sub/gcd.dism").assert_says(2, "cannot read `absent`");
    folder.run("run --memory 9 sub/gcd.dism").assert_says(2, "is for TM");
    folder.run("run --memory 99999999999 empty.tm").assert_says(2, "--memory");
    Folder::with("big.tm", vec![b'*'; (64 << 20) + 1]).run("run big.tm").assert_says(3, "64 MiB");
}

#[test]
fn a_hundred_diagnostics_are_shown_and_the_rest_counted() {
    let ran = Folder::with("a.dism", "hlt 9\n".repeat(150) + "mvo\n").run("check a.dism");
    ran.assert_says(3, "and 51 more");
    assert_eq!((ran.stderr.matches("warning[").count(), ran.stderr.matches("error[").count()), (99, 1));
}

#[test]
fn users_text_cannot_steer_the_terminal() {
    let ran = Folder::with("a.sim", "START \u{1b}[2J \u{9b}31m\nHALT").run("run --trace a.sim");
    assert!(!ran.stderr.contains(['\u{1b}', '\u{9b}']), "{:?}", ran.stderr);
}

#[test]
fn the_program_can_come_from_standard_input() {
    Folder::with("in", "3 0").run_with("run - --input in", ECHO).assert(0, "3\n");
    Folder::new().run_with("run -", ECHO).assert_says(1, "<stdin>:1:7");
}

#[test]
fn trace_and_statistics_go_to_standard_error() {
    let ran =
        Folder::with("a.sim", "START\nMOV R0, 5\nCALL f\nHALT\nf: OUT R0\nRET\n").run("run --trace --stats a.sim");
    ran.assert(0, "5\n");
    let lines: Vec<String> =
        ran.stderr.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let trace = [
        "1 1: MOV R0, 5 r0 = 5",
        "2 2: CALL f mem[1] = 3, sp = 1, pc = 4",
        "3 4: OUT R0",
        "4 5: RET sp = 0, pc = 3",
        "5 3: HALT",
    ];
    assert_eq!(lines[..5], trace);
    assert!(lines.contains(&"steps: 5".to_owned()));
}

#[test]
fn auto_compiles_a_long_run_and_not_a_short_one() {
    let folder = Folder::with("a.dism", "rdn 1 mov 2 1 #top: sub 1 1 2 bgt 1 0 #top hlt 1");
    folder.run_with("run --stats a.dism", "1000").assert_says(0, "compilations: 0");
    folder.run_with("run --stats a.dism", "5000000").assert_says(0, "compilations: 1");
}

#[test]
fn the_seed_chooses_the_random_numbers() {
    let folder = Folder::with("a.tm", "LDC 1,1000000\nRND 2,1,0\nOUT 2,0,0\nHALT\n");
    // SplitMix64 from seed 1234567 starts with 6457827717110365317.
    folder.run("run --seed 1234567 a.tm").assert(0, "365317 ");
}

#[test]
fn asm_leaves_files_alone_when_it_fails() {
    let folder = Folder::with("bad.sima", "ld nowhere\n.end 0")
        .and("good.sima", "lda 5 ; five\nhalt\n.end 0\n")
        .and("out", "precious");
    folder.run("asm bad.sima -o out").assert(3, "");
    folder.run("asm good.sima -o ./good.sima").assert_says(2, "it is the source file");
    assert_eq!(folder.read("out"), "precious");
    folder.run("asm good.sima").assert(0, "000 5005  lda 5 ; five\n001 0000  halt\n000       .end 0\n");
}

#[test]
fn a_partial_line_appears_before_the_program_waits() {
    let folder = Folder::with("a.tm", "LDC 1,'?'\nOUTC 1,0,0\nIN 1,0,0\nOUT 1,0,0\nHALT\n");
    let mut child = folder.command(&["run", "a.tm"]).spawn().unwrap();
    let mut prompt = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    child.stdin.as_mut().unwrap().write_all(b"6\n").unwrap();
    assert_eq!((&prompt, &child.wait_with_output().unwrap().stdout[..]), (b"?", &b"6 "[..]));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with("a.dism", PRINT_FOREVER);
    let mut child = folder.command(&["run", "a.dism"]).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "7");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_native_loop_or_a_read_and_says_where() {
    for last_line in ["#top: jmp 0 #top", "rdn 1"] {
        let folder = Folder::with("a.dism", format!("ptn 0\n{last_line}\n"));
        let mut child = folder.command(&["run", "--engine", "native", "a.dism"]).spawn().unwrap();
        let _kept_open = child.stdin.take();
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
        let kill = format!("kill -INT {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let output = child.wait_with_output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(130) && stderr.contains("interrupted") && stderr.contains("a.dism:2:"),
            "{stderr}"
        );
    }
}

#[test]
fn the_shell_gets_completions_and_a_manual_page() {
    let folder = Folder::new();
    let completions = folder.run("completions bash").stdout;
    assert!(completions.contains("--max-steps") && completions.contains("tm-louden"));
    let page = folder.run("manual").stdout;
    assert!(
        page.contains(".TH chalkvm 1") && page.contains("CHALKVM RUN") && page.contains(r"\-\-max\-steps"),
        "{page}"
    );
    assert!(folder.run("machines").stdout.lines().any(|line| line.starts_with("tm-4.6 ")));
}
