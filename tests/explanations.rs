//! What `run` says of a fault or a loop, what `--sanitize` finds, and what `profile` counts.

mod common;

use common::{Folder, project_file};
use serde_json::{Value, json};

fn report(name: &str, program: &str, options: &str) -> Value {
    Folder::with(name, program.replace(" | ", "\n") + "\n").run(&format!("run --json {options} {name}")).json()
}

fn each(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

fn findings(name: &str, program: &str) -> Vec<(String, u64)> {
    let report = report(name, program, "--sanitize");
    let found = report["diagnostics"].as_array().unwrap().iter();
    found.map(|finding| (finding["code"].as_str().unwrap().to_owned(), finding["line"].as_u64().unwrap())).collect()
}

#[test]
fn a_bad_value_is_traced_to_where_it_began() {
    let program = "mov 1 70000 | str 0 5 1 | mov 1 0 | lod 2 0 5 | lod 3 2 0 | hlt 0";
    let origins = &report("p.dism", program, "")["explanation"]["origins"];
    assert_eq!((each(origins, "line"), each(origins, "step")), (json!([1]), json!([1])));
}

#[test]
fn known_causes_are_named() {
    let pushes_over_a_global = "START | MOV R0, 1 | MOV [2], R0 | MOV R0, 0 | PUSH R0 | PUSH R0 | PUSH R0 | \
        MOV R1, [2] | MOV R2, 8 | DIV R2, R1 | HALT";
    for (name, program, cause) in [
        ("p.tm", project_file("examples/tm/square-bug.tm").as_str(), "return-address-overwritten"),
        ("p.c-", "f() { int a[1]; a[-2] = 9000; } main() { f(); }", "return-address-overwritten"),
        ("p.tm", "0: LDC 1,1(0) | 1: LDA 7,-1(0) | 2: HALT 0,0,0", "unpatched-jump"),
        ("p.sim", pushes_over_a_global, "stack-in-globals"),
        ("p.c-", "f(int n) { f(n + 1); } main() { f(0); }", "stack-overflow"),
        ("p.tm", "0: LDC 1,1(0) | 1: LD 2,7(0) | 2: DIV 1,1,2 | 3: HALT 0,0,0", "never-set"),
    ] {
        assert_eq!(report(name, program, "")["explanation"]["cause"]["code"], cause, "{program}");
    }
}

#[test]
fn recursion_is_folded_so_that_the_fault_fits_on_a_screen() {
    let program = "int down(int n) {\n if (n == 0) return 1 / n;\n return down(n - 1);\n}\nmain() { down(300); }\n";
    let ran = Folder::with("p.c-", program).run("run p.c-");
    ran.assert_says(1, "and the same 299 more times");
    assert!(ran.stderr.lines().count() <= 24, "{}", ran.stderr);
    let stack = &report("p.c-", program, "")["explanation"]["call_stack"];
    assert_eq!(each(stack, "function"), json!(["down", "down", "main", "(start)"]));
}

#[test]
fn only_a_loop_whose_whole_state_repeats_is_called_endless() {
    let explain = |program| report("p.dism", program, "--max-steps 1000")["explanation"].clone();
    let stuck = explain("mov 1 1 | #top: sub 2 1 2 | jmp 0 #top | hlt 0");
    assert_eq!((&stuck["never_halts"], &stuck["loop"]["first_line"]), (&json!(true), &json!(2)));
    let counting = explain("mov 1 1 | #top: add 2 2 1 | jmp 0 #top | hlt 0");
    assert_eq!((&counting["never_halts"], &counting["loop"]["last_line"]), (&json!(false), &json!(3)));
    let slow = explain("mov 1 1 | mov 2 600 | #top: sub 2 2 1 | blt 0 2 #top | hlt 0");
    assert_eq!(slow["cause"]["code"], "nearly-done");
}

#[test]
fn the_sanitizer_reports_each_mistake_once() {
    let found = |code: &str, line| vec![(code.to_owned(), line)];
    let looped = "mov 1 1 | mov 2 3 | #top: lod 3 0 9 | ptn 3 | sub 2 2 1 | blt 0 2 #top | hlt 0";
    assert_eq!(findings("p.dism", looped), found("unset-value", 4));
    assert_eq!(findings("p.c-", "main() { | int x; | if (x > 0) output(1); | }"), found("unset-value", 3));
    let clobbers_bp = "f: MOV BP, SP | RET | START | MOV BP, 5 | MOV SP, 9 | CALL f | MOV R0, BP | HALT";
    assert_eq!(findings("p.sim", clobbers_bp), found("pointer-not-restored", 2));
    let keeps_its_frame = "mov 7 1 | mov 6 60000 | str 6 0 7 | mov 5 #back | jmp 0 #f | #back: lod 1 6 0 | add 6 6 7 | \
        hlt 0 | #f: sub 6 6 7 | str 6 0 7 | jmp 5 0";
    assert_eq!(findings("p.dism", keeps_its_frame), found("pointer-not-restored", 11));
    let stays_in_its_frame = "0: LD 1,0(0) | 1: ST 1,-2(1) | 2: LDA 1,-2(1) | 3: LDA 3,1(7) | 4: LDA 7,2(7) | \
        5: ST 3,-1(1) | 6: HALT 0,0,0 | 7: ST 3,-1(1) | 8: LDA 7,0(3)";
    assert_eq!(findings("p.tm", stays_in_its_frame), found("pointer-not-restored", 9));
    let astray = findings("p.tm", &project_file("examples/tm/square-bug.tm"));
    assert!(astray.contains(&("wrong-return".to_owned(), 13)), "{astray:?}");
}

#[test]
fn the_sanitizer_finds_a_use_of_what_an_operation_left_undefined() {
    let found = |code: &str| findings("p.dvm", &format!("x fpt #1.5 |  fld x |  {code} |  zer ax |  ret"));
    let at = |line| [("unset-value".to_owned(), line)];
    for spoils in ["fst x", "fcm x", "cei bx", "flr bx", "rnd bx", "trc bx"] {
        for uses in ["fad x", "fmd x", "fst x", "fng", "rnd cx"] {
            assert_eq!(found(&format!("{spoils} |  {uses}")), at(4), "{spoils}, {uses}");
        }
        assert_eq!(found(&format!("{spoils} |  fld x |  fng")), [], "{spoils}");
    }
    assert_eq!(found("fps |  fng |  fpp |  fng"), at(4));
    assert_eq!(found("zer ax |  fcm x |  ret"), at(5));
    assert_eq!(found("fcm x |  blt ax |  mzb ax ax |  ret"), []);
    assert_eq!(found("jeq _1 | _1 nop"), at(3));
}

#[test]
fn the_sanitizer_finds_an_overrun_of_a_block() {
    let found = |code: &str| findings("p.dvm", &format!(" {code} |  zer ax |  ret"));
    for (code, line) in [
        ("stk 8 |  mvw [pp+8] 1", 2),
        ("stk 8 |  mvw bx [pp+5]", 2),
        ("stk 8 |  mvw [pp+4104] 1", 2),
        ("stk 8 |  mvw bx -1 |  lea cx [pp+4*bx] |  mvw bx [cx] | n wrd 0", 4),
        ("stk 8 |  psh pp |  pop bx |  zer [bx+12]", 4),
        ("stk 4 | cpy ext \"strcpy\" |  inv cpy pp \"four\" |  dlc 8", 3),
        ("mvw [pp] 1", 1),
        ("mvw [tp-4] 1", 1),
    ] {
        assert_eq!(found(code), [("outside-block".to_owned(), line)], "{code}");
    }
    assert_eq!(found("stk 8 |  mvw [pp+4] 1 |  mzb bx [pp+7] |  mvw pp tp |  zer [pp+4092]"), []);
}

#[test]
fn the_sanitizer_accepts_correct_idioms() {
    for (idiom, name, program) in [
        ("saving an unset register", "p.sim", "START | PUSH R1 | MOV R1, 2 | OUT R1 | POP R1 | HALT"),
        ("clearing by subtraction", "p.dism", "sub 1 1 1 | ptn 1 | hlt 1"),
        ("a base that stays 0", "p.tm", "0: LDC 1,4(0) | 1: ST 1,3(5) | 2: LD 2,3(5) | 3: OUT 2,0,0 | 4: HALT 0,0,0"),
        (
            "a routine that only moves the stack pointer",
            "p.dism",
            "mov 7 1 | mov 6 60000 | str 6 0 7 | mov 5 #back | jmp 0 #f | #back: str 6 0 7 | hlt 0 | #f: sub 6 6 7 | jmp 5 0",
        ),
        (
            "a routine that allocates",
            "p.dism",
            "mov 7 1 | mov 4 1 | str 4 0 7 | mov 5 #back | jmp 0 #f | #back: str 4 0 7 | hlt 0 | #f: add 4 4 7 | \
             str 4 0 7 | jmp 5 0",
        ),
        (
            "compiled recursion",
            "p.c-",
            "int f(int n) { if (n < 2) return n; return f(n-1) + f(n-2); } main() { f(6); }",
        ),
        ("frames", "p.dvm", &project_file("examples/dvm/hanoi.dvm")),
    ] {
        assert_eq!(findings(name, program), [], "{idiom}");
    }
}

/// The start takes 2 + 3 × 4 + 1 steps, and each of the three calls takes 2.
const CALLS: &str = "mov 7 1\nmov 1 3\n#top: mov 5 #back\njmp 0 #less\n#back: mov 2 0\nblt 0 1 #top\nhlt 0\nptn 1 ; <&>\n\
    #less: sub 1 1 7\njmp 5 0\n";

#[test]
fn the_profile_counts_steps_by_line_and_by_routine() {
    let folder = Folder::with("p.dism", CALLS);
    let text = folder.run("profile p.dism").stdout;
    assert!(text.starts_with("21 steps\n") && text.contains("1 of 10 lines of code never ran"), "{text}");
    let lcov = folder.run("profile p.dism --format lcov").stdout;
    for record in ["SF:p.dism", "FNDA:3,#less", "DA:1,1", "DA:3,3", "DA:8,0", "LF:10", "LH:9", "end_of_record"] {
        assert!(lcov.lines().any(|line| line == record), "{record} in {lcov}");
    }
    let profile = folder.run("profile p.dism --json").json();
    assert_eq!((&profile["version"], &profile["steps"]), (&json!(1), &json!(21)));
}

// No file on Windows can have such a name.
#[cfg(unix)]
#[test]
fn the_flame_graph_keeps_names_as_text() {
    let folder = Folder::with("<b>&.dism", CALLS);
    folder.run("profile <b>&.dism -o flame.svg").assert(0, "");
    let picture = folder.read("flame.svg");
    assert!(picture.contains("#less") && picture.contains("&lt;b&gt;&amp;") && !picture.contains("<b>"), "{picture}");
}
