//! An explanation names the first thing that went wrong, and the line to mend. Each program has one known mistake.

mod common;

use common::{Folder, Ran, project_file, saved_forms};
use serde_json::{Value, json};

fn folder(name: &str, program: &str) -> Folder {
    Folder::with(name, program.replace(" | ", "\n") + "\n")
}

fn explain(name: &str, program: &str, options: &str) -> Value {
    folder(name, program).run(&format!("run --json {options} {name}")).json()["explanation"].clone()
}

fn each(explanation: &Value, field: &str) -> Vec<Value> {
    explanation["origins"].as_array().unwrap().iter().map(|origin| origin[field].clone()).collect()
}

#[track_caller]
fn assert_cause(explanation: &Value, code: &str, line: u64, words: &str) {
    let message = explanation["cause"]["message"].as_str().unwrap_or_default();
    let is_marked = each(explanation, "line").contains(&json!(line)) || explanation["suspect"]["line"] == line;
    assert!(explanation["cause"]["code"] == code && message.contains(words) && is_marked, "{explanation:#}");
}

#[test]
fn a_wrong_return_is_blamed_for_the_fault_that_comes_long_after_it() {
    // The routine clears its return address, so the program starts again, with the top of memory gone.
    let starts_again = "0: LD 5,0(0) | 1: ST 0,0(0) | 2: ST 0,-1(5) | 3: LDA 6,1(7) | 4: LDA 7,1(7) | 5: HALT 0,0,0 | \
        6: ST 6,0(5) | 7: ST 0,0(5) | 8: LD 6,0(5) | 9: LDA 7,0(6)";
    let explanation = explain("p.tm", starts_again, "-m tm-louden");
    assert_cause(&explanation, "return-address-overwritten", 8, "line 8 wrote over the return address");

    let reuses_a_label = "mov 1 2 | mov 5 #one | jmp 0 #f | #one: lod 2 1 -2 | mov 1 0 | mov 5 #one | jmp 0 #f | hlt 0 | \
        #f: jmp 5 0";
    assert_cause(&explain("p.dism", reuses_a_label, ""), "wrong-return", 6, "should come back to line 8");
}

#[test]
fn a_load_that_has_another_purpose_is_not_blamed_for_a_wrong_return() {
    let call = "0: LD 1,0(0) | 1: LDC 2,500(0) | 2: ST 2,-2(1) | 3: LDA 3,1(7) | 4: LDA 7,1(7) | 5: HALT 0,0,0 | \
        6: ST 3,-1(1) | 7: LD 3,-2(1) | 8: OUT 3,0,0";
    let never_fetches = explain("p.tm", &format!("{call} | 9: LDA 7,0(3)"), "-m tm-3.0");
    assert_cause(&never_fetches, "wrong-return", 7, "saved in mem[9998] and never fetched");
    let fetches_elsewhere = explain("p.tm", &format!("{call} | 9: LD 4,-1(1) | 10: LDA 7,0(3)"), "-m tm-3.0");
    assert_cause(&fetches_elsewhere, "wrong-return", 10, "into r4, but line 11 jumps through r3");
}

#[test]
fn clearing_a_word_is_not_another_dialects_prologue() {
    let explanation = explain("p.tm", "0: ST 0,0(0) | 1: LD 5,0(0) | 2: LD 1,-1(5) | 3: HALT 0,0,0", "-m tm-louden");
    assert_eq!(explanation["cause"], Value::Null);
}

#[test]
fn input_that_is_too_short_blames_no_line() {
    let folder = folder("p.dism", "rdn 1 | rdn 2 | add 3 1 2 | ptn 3 | hlt 0").and("p.expected", "12\n");
    for options in ["", "--expect p.expected"] {
        let report = folder.run_with(&format!("run --json {options} p.dism"), "5").json();
        assert_eq!(
            (&report["diagnostics"][0]["code"], &report["explanation"]["origins"]),
            (&json!("end-of-input"), &json!([]))
        );
    }
}

#[test]
fn uneven_pushes_and_pops_are_called_that() {
    let pops_twice = "mov 7 1 | mov 6 65535 | str 6 0 7 | sub 6 6 7 | add 6 6 7 | add 6 6 7 | str 6 0 7 | hlt 0";
    assert_cause(&explain("p.dism", pops_twice, ""), "unbalanced-stack", 6, "more pops than pushes");
    let never_pops = "START | CALL f | HALT | f: MOV R0, 900 | PUSH R0 | RET";
    assert_cause(&explain("p.sim", never_pops, ""), "unbalanced-stack", 5, "1 word more is pushed than popped");
}

#[test]
fn a_frame_on_the_globals_is_blamed_on_the_line_that_puts_it_there() {
    let program = "0: LD 0,0(0) | 1: LDA 1,0(0) | 2: LDA 3,1(7) | 3: LDA 7,1(7) | 4: HALT 0,0,0 | 5: ST 3,-1(1) | \
        6: LDC 3,-70(6) | 7: ST 3,-1(0) | 8: LD 4,-1(0) | 9: ST 4,-2(1) | 10: LD 4,-2(1) | 11: LD 3,-1(1) | 12: LD 1,0(1) | \
        13: LDA 7,0(3)";
    assert_cause(&explain("p.tm", program, "-m tm-3.0"), "stack-in-globals", 2, "line 2 starts r1 at 9999");
}

#[test]
fn another_dialects_first_instruction_is_recognised() {
    let program = "0: LD 0,0(0) | 1: LDA 1,-2(0) | 2: ST 1,0(1) | 3: HALT 0,0,0";
    assert_cause(&explain("p.tm", program, "-m tm-4.6"), "wrong-prologue", 1, "TM 3");
}

#[test]
fn a_register_that_stays_at_zero_is_not_called_unset() {
    let program = "0: LD 6,0(0) | 1: LDC 0,4(0) | 2: ST 0,-1(5) | 3: LD 1,-1(5) | 4: OUT 1,0,0 | 5: HALT 0,0,0";
    let explanation = explain("p.tm", program, "-m tm-louden");
    assert_cause(&explanation, "bad-offset", 3, "the offset -1");
    assert_eq!(explanation["origins"], json!([]));
}

#[test]
fn a_missing_argument_blames_no_other_line() {
    let program = "0: LDC 1,6(0) | 1: LD 2,1(0) | 2: DIV 1,1,2 | 3: OUT 1,0,0 | 4: HALT 0,0,0";
    let explanation = explain("p.tm", program, "-m tm-louden");
    assert_cause(&explanation, "never-set", 2, "--set 1=VALUE");
    assert_eq!((each(&explanation, "line"), &explanation["suspect"]["advice"]), (vec![json!(2)], &Value::Null));
}

#[test]
fn a_trial_finds_a_line_that_the_bad_value_never_went_through() {
    // Line 2 should set r6. The store on line 3 only suffers from that.
    let program = "mov 7 1 | mov 4 100 | str 6 -1 7 | sub 6 6 7 | lod 1 6 0 | add 6 6 7 | str 6 -2 1 | lod 2 6 -2 | ptn 2 | hlt 0";
    let suspect = &explain("p.dism", program, "")["suspect"];
    assert_eq!(suspect["line"], 2, "{suspect}");
}

#[test]
fn a_compiled_program_is_explained_by_its_variables() {
    let program = "main() { | int count; | count = 2; | count = count - 2; | output(6 / count); | }";
    assert_eq!(each(&explain("p.c-", program, ""), "text"), ["`count` became 0 here", "`count` became 2 here"]);
    let tiny = explain("p.tny", "x := 4; | count := x - 4; | write 8 / count", "");
    assert_eq!(each(&tiny, "text"), ["`count` became 0 here", "`x` became 4 here"]);
    let unset = explain("p.c-", "main() { | int x; | output(7 / x); | }", "");
    assert_cause(&unset, "never-set", 3, "`x`");

    let ran = folder("p.cm", "void main(void) { int a[2]; output(a[0-1]); }").run("run p.cm");
    ran.assert_says(1, "index -1 is outside the array `a`");
    assert!(!ran.stderr.contains("pc -1") && !ran.stderr.contains("patched"), "{}", ran.stderr);
}

#[test]
fn a_missing_halt_is_named() {
    folder("p.dism", "mov 1 1").run("run p.dism").assert_says(1, "end it with `hlt 0`");
    folder("p.sim", "START | MOV R0, 1").run("run p.sim").assert_says(1, "end it with `HALT`");
}

/// It should print 7, 12 and 19, but line 6 multiplies by r1 in place of r2.
const SQUARES: &str = "mov 1 3 | mov 2 4 | add 3 1 2 | ptn 3 | mov 5 0 | mul 4 1 1 | ptn 4 | add 5 3 4 | ptn 5 | hlt 0";

fn expect(program: &str, expected: impl AsRef<[u8]>, options: &str) -> Ran {
    folder("p.dism", program).and("p.expected", expected).run(&format!("run --expect p.expected {options} p.dism"))
}

#[test]
fn expect_stops_at_the_first_wrong_value_and_finds_its_line() {
    for options in ["", "--engine native", "--sanitize"] {
        let ran = expect(SQUARES, "7\n12\n19\n", options);
        ran.assert(1, "7\n9\n");
        ran.assert_says(1, "line 2 should be `12`, and is `9`");
    }
    let report = expect(SQUARES, "7\n12\n19\n", "--json").json();
    assert_eq!(
        (&report["status"], &report["steps"], &report["output"]),
        (&json!("fault"), &json!(7), &json!("7\n9\n"))
    );
    assert_eq!(
        (&report["diagnostics"][0]["code"], &report["diagnostics"][0]["line"]),
        (&json!("wrong-output"), &json!(7))
    );
    assert_eq!(report["explanation"]["suspect"]["line"], 6);

    let tested = folder("p.dism", SQUARES).and("p.expected", "7\n12\n19\n").run("test");
    assert!(tested.status == 1 && tested.stdout.contains("step 6 set r4 = 9"), "{}", tested.stdout);
}

#[test]
fn expect_judges_as_test_does() {
    for form in saved_forms("7\n9\n16\n") {
        expect(SQUARES, form, "").assert(0, "7\n9\n16\n");
    }
    expect(SQUARES, "7\n9\n16\n20\n", "").assert_says(1, "the output ends before line 4");
    expect(SQUARES, "7\n9\n", "").assert_says(1, "the output should end before line 3");
    expect(SQUARES, "7\n9\n160\n", "").assert_says(1, "line 3 should be `160`, and is `16`");
    expect(SQUARES, "7 9 16\n", "").assert_says(1, "line 1 should be `7·9·16`");
    expect("mov 1 5 | #again: ptn 1 | jmp 0 #again", "5\n5\n", "").assert(1, "5\n5\n5\n");
    expect("ptn 0 | lod 1 0 -1", "0\n1\n", "").assert_says(1, "bad-address");
    folder("p.dism", SQUARES).run("run --expect lost.txt p.dism").assert_says(2, "cannot read `lost.txt`");
}

#[test]
fn the_lenient_sanitizer_accepts_only_what_is_promised() {
    let relies_on_zero = folder("p.dism", "mov 7 1 | add 5 5 7 | ptn 5 | hlt 0").and("p.expected", "1\n");
    relies_on_zero.run("run --sanitize p.dism").assert_says(0, "this machine promises that it starts at 0");
    assert_eq!(relies_on_zero.run("run --sanitize=lenient p.dism").stderr, "");
    let mut lab = relies_on_zero;
    for (setting, status) in [("true", 1), ("\"lenient\"", 0), ("false", 0), ("\"sometimes\"", 2)] {
        let cases = "[[case]]\nname = \"one\"\nexpected = \"1\"\n";
        lab = lab.and("chalkvm.toml", format!("version = 1\nprogram = \"p.dism\"\nsanitize = {setting}\n{cases}"));
        assert_eq!(lab.run("test").status, status, "{setting}");
    }

    let unset = folder("p.c-", "main() { int x; output(x); }").run("run --sanitize=lenient p.c-");
    unset.assert_says(0, "depends on `x`, which was never set");
    let astray = folder("p.tm", &project_file("examples/tm/square-bug.tm")).run("run --sanitize=lenient p.tm");
    astray.assert_says(0, "wrong-return");
}

#[test]
fn a_sanitized_run_stops_once_it_is_proved_endless() {
    let report =
        folder("p.dism", "#self: jmp 0 #self").run("run --json --sanitize --max-steps 100000000 p.dism").json();
    assert_eq!((&report["status"], &report["explanation"]["never_halts"]), (&json!("limit"), &json!(true)));
    assert!(report["steps"].as_u64().unwrap() < 1_000_000, "{report}");

    let assignment = "version = 1\nprogram = \"p.dism\"\nsanitize = true\n[[case]]\nname = \"one\"\nexpected = \"1\"\n";
    let ran = folder("p.dism", "#self: jmp 0 #self").and("chalkvm.toml", assignment).run("test");
    assert!(ran.status == 1 && ran.stdout.contains("it would never end"), "{}", ran.stdout);
}
