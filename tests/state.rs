//! `--set` and `--state`: the registers and words before a run and after it.

mod common;

use common::Folder;
use serde_json::json;

/// Word 12 becomes word 10 less word 11.
const DIFFERENCE: &str = "000 1010\n001 4011\n002 2012\n003 0000\n010 0007\n011 0009\n000\n";
const QUOTIENT: &str = "0: LD 2,1(0)\n1: LD 3,2(0)\n2: DIV 2,2,3\n3: OUT 2,0,0\n4: HALT 0,0,0\n";

#[test]
fn the_state_is_the_registers_and_the_words_that_changed() {
    let folder = Folder::with("a.sim1", DIFFERENCE);
    assert_eq!(folder.run("run a.sim1").stderr, "");
    let ran = folder.run("run a.sim1 --state");
    ran.assert(0, "");
    let expected = "after 4 steps, at pc 3:\n  r0 (acc) = 9998 (-2)  was 0000\n  mem[12]  = 9998 (-2)  was 0000\n";
    assert_eq!(ran.stderr, expected);
    assert_eq!(folder.run("run a.sim1 --json").json().get("state"), None);
    assert_eq!(
        folder.run("run a.sim1 --state --json --set 11=-5,3 --set acc=1").json()["state"],
        json!({"registers": [{"name": "r0", "before": 1, "after": 12}],
            "memory": [{"address": 12, "label": null, "before": 3, "after": 12}], "omitted_words": 0})
    );
}

#[test]
fn every_machine_can_be_set_and_shown() {
    for (name, program, presets, words) in [
        ("a.dism", "lod 1 0 5\nadd 1 1 2\nstr 0 6 1\nhlt 0\n", "5=40 --set R2=2", "mem[6] = 42  was 0"),
        ("a.tm", "0: HALT 0,0,0\n1: ST 1,3(0)\n2: HALT 0,0,0\n", "r1=0x2a --set r7=1", "mem[3] = 42  was 0"),
        ("a.sim", "START\nMOV R0,[5]\nMOV [6],R0\nHALT\n", "mem[5]=-42", "mem[6] = -42  was 0"),
        ("a.sima", "s: ld n\n st m\n halt\nn: .word 1\nm: .word\n.end s\n", "n=42", "mem[4] (m) = 0042  was 0000"),
        ("a.dvm", "n wrd 1\nm wrd 2\n mvw bx [n]\n mvw [m] bx\n ret\n", "n=42,7", "(m) = 42"),
    ] {
        for engine in ["interpreter", "native"] {
            let ran = Folder::with(name, program).run(&format!("run {name} --engine {engine} --state --set {presets}"));
            ran.assert_says(0, words);
        }
    }
}

#[test]
fn every_tool_starts_from_what_was_set() {
    let folder = Folder::with("a.tm", QUOTIENT);
    let with = |command: &str, values: &str| folder.run(&format!("{command} a.tm -m tm-louden --set 1={values}"));
    let sanitized = with("run --sanitize", "0,6");
    assert_eq!((sanitized.stdout.as_str(), sanitized.stderr.as_str()), ("0\n", ""));
    with("profile", "42,6").assert_says(0, "7\n");
    assert!(with("debug -x continue", "42,6").stdout.contains("\n7\n"));
    let fault = with("run --state", "42,0");
    fault.assert_says(1, "step 2 set r3 = 0");
    assert!(!fault.stderr.contains("never set") && fault.stderr.contains("r2 = 42"), "{fault:?}");
}

#[test]
fn what_cannot_be_set_is_refused() {
    let folder = Folder::with("a.sim1", DIFFERENCE).and("a.tm", "5: LIT 7\n0: HALT 0,0,0\n");
    for (arguments, words) in [
        ("a.sim1 --set r1=1", "the registers are r0"),
        ("a.sim1 --set r0=10000", "holds -5000 to 9999"),
        ("a.sim1 --set r0=1,2", "a register holds one value"),
        ("a.sim1 --set 999=1,2", "address 1000 is outside memory"),
        ("a.sim1 --set 9223372036854775807=1,2", "outside memory"),
        ("a.sim1 --set pc=1000", "no instruction at 1000"),
        ("a.sim1 --set 5", "write PLACE=VALUE"),
        ("a.sim1 --set 5=x", "`x` is not an integer"),
        ("a.tm -m tm-3.5 --set 5=1", "address 5 is read-only"),
    ] {
        folder.run(&format!("run {arguments}")).assert_says(2, words);
    }
}

/// util-linux's `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn at_a_terminal_a_machine_that_cannot_print_shows_its_state() {
    let folder = Folder::with("a.sim1", DIFFERENCE);
    for (machine, is_shown) in [("sim1", true), ("sim2", true), ("sim3", false)] {
        let command = format!("'{}' run a.sim1 -m {machine}", env!("CARGO_BIN_EXE_chalkvm"));
        let ran = common::finish(folder.command_for("script".as_ref(), &["-qec", &command, "/dev/null"]), "");
        assert_eq!((ran.status, ran.stdout.contains("mem[12]")), (0, is_shown), "{ran:?}");
    }
}
