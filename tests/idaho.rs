//! `chalkvm test` on folders laid out as the Idaho course's are.

#![cfg(feature = "cli")]

mod common;

use common::{Folder, saved_forms};

const DOUBLE: &str = "0: IN 1,0,0\n1: ADD 1,1,1\n2: OUT 1,0,0\n3: OUTNL 0,0,0\n4: HALT 0,0,0\n";
const SEVEN: &str = "0: LDC 1,7(0)\n1: OUT 1,0,0\n2: HALT 0,0,0\n";
const SPIN: &str = "0: LDA 7,-1(7)\n";
const FLOOD: &str = "0: OUT 0,0,0\n1: LDA 7,-2(7)\n";

const MESSAGES: &str = "Number of warnings: 0\nNumber of errors: 0\n------------------------------------\n";
const SIZES: &str = "\nMemory Configuration: Data Addresses: 0-9999  Instruction Addresses: 0-9999\n";
const ASK_21: &str = "u\na 1000\ng\n21\nx\n";

fn of_2013(lines: &str) -> String {
    format!("{MESSAGES}{SIZES}Loading file: p.tm\n{lines}Bye.\n")
}

fn of_2022(lines: &str) -> String {
    format!("{MESSAGES}Loading file: Tests/p.tm\n{lines}Bye.\n")
}

fn case(program: &str, commands: &str, expected: &str) -> Folder {
    Folder::with("p.tm", program).and("p.in", commands).and("p.expected", expected)
}

fn verdict_with(folder: &Folder, flags: &str) -> String {
    let results = folder.run(&format!("test . --format json {flags}")).json();
    results["submissions"][0]["marks"][0]["verdict"].as_str().unwrap().to_owned()
}

fn verdict(folder: &Folder) -> String {
    verdict_with(folder, "")
}

#[test]
fn each_year_is_told_from_its_transcript() {
    for expected in [
        of_2013("entered: 21\n42 \nHalted\n"),
        of_2013("entered: 21\n42 \nStatus: Halted\n"),
        of_2013("entered: 21\n42 \n"),
        of_2022("entered: 21\n42\n"),
    ] {
        assert_eq!(verdict(&case(DOUBLE, ASK_21, &expected)), "pass", "{expected}");
        assert_eq!(verdict(&case(DOUBLE, ASK_21, &expected.replace("42", "43"))), "wrong-output", "{expected}");
    }
}

#[test]
fn a_named_machine_is_obeyed() {
    let folder = case(DOUBLE, ASK_21, &of_2022("entered: 21\n42\n"));
    assert_eq!(verdict_with(&folder, "--machine tm-4.6"), "pass");
    assert_eq!(verdict_with(&folder, "--machine tm-3.0"), "wrong-output");
}

#[test]
fn commands_come_from_the_folder_or_the_default() {
    let folder = Folder::with("p.tm", SEVEN).and("p.expected", of_2013("7 Halted\n"));
    assert_eq!(verdict(&folder), "pass");
    assert_eq!(verdict(&folder.and("runExamples.in", "u\nx\n")), "wrong-output");
}

#[test]
fn a_bare_load_runs_the_program_again() {
    let expected = of_2022("entered: 1\n2\nLoading file: Tests/p.tm\nentered: 2\n4\n");
    assert_eq!(verdict(&case(DOUBLE, "u\ng\n1\nl\ng\n2\nx\n", &expected)), "pass");
}

#[test]
fn no_other_file_can_be_loaded() {
    let expected = of_2022("Loading file: other.tm\n7\n");
    assert_eq!(verdict(&case(SEVEN, "u\nl other\ng\nx\n", &expected).and("other.tm", SEVEN)), "wrong-output");
}

#[test]
fn the_expected_file_is_filtered_too() {
    assert_eq!(verdict(&case(SEVEN, "u\ng\nx\n", &of_2022("command: g\n\t7 Halted\n\n"))), "pass");
}

#[test]
fn files_load_in_every_saved_form() {
    let expected = of_2013("entered: 21\n42 \nHalted\n");
    // The later forms change the blanks, which are part of a transcript.
    for (commands, expected) in saved_forms(ASK_21).into_iter().zip(saved_forms(&expected)).take(8) {
        assert_eq!(verdict(&Folder::with("p.tm", DOUBLE).and("p.in", commands).and("p.expected", expected)), "pass");
    }
}

#[test]
fn c_minus_is_compiled_for_its_year() {
    let cases = [
        ("void main() { output(input() * 2); outnl(); }", of_2013("entered: 21\n42 \nHalted\n")),
        ("void main() { output(input() * 2); outnl(); }", of_2013("entered: 21\n42 \n")),
        ("main() { output(input() * 2); outnl(); }", of_2022("entered: 21\n42\n")),
    ];
    for (program, expected) in cases {
        let folder = Folder::with("p.c-", program).and("p.in", ASK_21).and("p.expected", &expected);
        assert_eq!(verdict(&folder), "pass", "{expected}");
    }
}

#[test]
fn expected_errors_ask_for_a_refusal() {
    let expected = format!("ERROR(1): no such name.\n{}", MESSAGES.replace("errors: 0", "errors: 1"));
    let folder = Folder::with("p.c-", "void main() { output(absent); }").and("p.expected", expected);
    assert_eq!(verdict(&folder), "pass");
    assert_eq!(verdict(&folder.and("p.c-", "void main() { output(1); }")), "not-refused");
}

#[test]
fn a_program_that_does_not_load_is_rejected() {
    assert_eq!(verdict(&case("0: JUMP 1,2,3\n", "u\ng\nx\n", &of_2022("7\n"))), "rejected");
}

#[test]
fn commands_cannot_lift_the_limits() {
    let expected = of_2022("7\n");
    let reloads = format!("u\n{}", "l\n".repeat(2000));
    for (program, commands) in
        [(SPIN, "u\na 0\ng\nx\n"), (FLOOD, "u\na 0\no 0\ng\nx\n"), (SEVEN, "u\nd 0 999999999\n"), (SEVEN, &reloads)]
    {
        assert_eq!(verdict(&case(program, commands, &expected)), "limit", "{commands:.20}");
    }
}

#[test]
fn blessing_writes_a_transcript() {
    let folder = Folder::with("p.tm", DOUBLE).and("p.in", ASK_21);
    assert_eq!(folder.run("test . --bless --machine tm-4.6").status, 0);
    assert_eq!(folder.read("p.expected"), "Loading file: p.tm\nentered: 21\n42\nBye.\n");
    assert_eq!(verdict(&folder), "pass");
}
