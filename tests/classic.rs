//! `cc --classic`: its instructions, and that a program's results do not depend on the style.

mod common;

use std::fs::read_to_string;
use std::path::Path;

use common::{Folder, project_file};

/// The opcode and operands of each instruction, in order of location.
fn instructions(code: &str) -> Vec<String> {
    let parse = |line: &str| {
        let (location, rest) = line.split_once(':')?;
        Some((location.trim().parse().ok()?, rest.split_whitespace().take(2).collect::<Vec<_>>().join(" ")))
    };
    let mut found: Vec<(u32, String)> = code.lines().filter_map(parse).collect();
    found.sort();
    found.into_iter().map(|(_, instruction)| instruction).collect()
}

fn classic(name: &str, source: &str) -> Vec<String> {
    instructions(&Folder::with(name, source).run(&format!("cc --classic {name}")).stdout)
}

/// The examples are other people's work, so they are kept beside the checkout, with the corpus.
#[test]
fn the_specifications_examples_come_out_as_it_prints_them() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    if !corpus.exists() {
        return eprintln!("skipped: there is no {}", corpus.display());
    }
    for (example, length) in [("spec-dog", 69), ("spec-gcd", 115)] {
        let source = read_to_string(corpus.join(format!("c-2013/{example}/program.c-"))).unwrap();
        let printed = instructions(&read_to_string(corpus.join(format!("tm-3.0/{example}/program.tm"))).unwrap());
        assert_eq!(printed.len(), length);
        for name in ["a.c-", "a.cm", "a.c"] {
            assert_eq!(classic(name, &source), printed, "{example} as {name}");
        }
    }
}

#[test]
fn every_step_is_written_out() {
    let code = classic("a.c-", "int a[2]; main() { int i; i = 2 * 3; while (i == 6) i = a[1] = 0; output(i); }");
    let start = "LD 0,0(0) | LDA 1,-3(0) | LDC 3,2(6) | ST 3,0(0) | ST 1,0(1) | LDA 3,1(7) | LDA 7,30(7) | HALT 0,0,0";
    let leave = "LD 3,-1(1) | LD 1,0(1) | LDA 7,0(3)";
    let main = [
        "ST 3,-1(1)",
        "LDC 3,2(6) | ST 3,-3(1) | LDC 3,3(6) | LD 4,-3(1) | MUL 3,4,3 | ST 3,-2(1)",
        "LD 3,-2(1) | ST 3,-3(1) | LDC 3,6(6) | LD 4,-3(1) | SUB 4,4,3 | LDC 3,1(6) | JEQ 4,1(7) | LDC 3,0(6)",
        "LDC 4,1(6) | SUB 3,3,4 | JGE 3,1(7) | LDA 7,9(7)",
        "LDC 3,1(6) | ST 3,-3(1) | LDC 3,0(6) | LD 4,-3(1) | LDA 5,-1(0) | SUB 5,5,4 | ST 3,0(5) | ST 3,-2(1)",
        "LDA 7,-21(7)",
        "ST 1,-3(1) | LD 3,-2(1) | ST 3,-5(1) | LDA 1,-3(1) | LDA 3,1(7) | LDA 7,-58(7) | LDA 3,0(2)",
        "LDC 2,0(6)",
        leave,
    ];
    assert_eq!(code[..8].join(" | "), start);
    assert_eq!(code[8..13].join(" | "), format!("ST 3,-1(1) | IN 2,2,2 | {leave}"));
    assert_eq!(code[37..].join(" | "), main.join(" | "));
}

#[test]
fn the_routines_for_char_are_there_only_if_they_are_called() {
    let has = |source: &str, opcode: &str| classic("a.c-", source).iter().any(|line| line.starts_with(opcode));
    assert!(has("main() { }", "OUTB ") && !has("main() { }", "OUTC "));
    assert!(has("main() { outputc('a'); }", "OUTC ") && !has("main() { outputc('a'); }", "INC "));
}

#[test]
fn the_style_does_not_change_what_a_program_prints() {
    let (cases, mut tried) = (project_file("tests/cases/cminus.cases"), 0);
    for case in cases.split("== c-2013").skip(1) {
        let (source, runs) = case.split("\n\n").next().unwrap().split_once('\n').unwrap().1.split_once("\n->").unwrap();
        let folder = Folder::with("a.c-", source);
        for run in runs.split("\n->").filter(|run| run.contains("out ")) {
            let input = run.strip_prefix(" in ").map_or("", |rest| rest.split(';').next().unwrap());
            let input = input.trim_matches('"').replace("\\n", "\n").replace(' ', "\n");
            let usual = folder.run_with("run -m c-2013 a.c-", &input);
            for checks in ["", " --bounds-checks"] {
                folder.run(&format!("cc -m c-2013 --classic{checks} a.c- -o a.tm")).assert(0, "");
                folder.run_with("run a.tm", &input).assert(usual.status, &usual.stdout);
            }
            tried += 1;
        }
    }
    assert!(tried > 10);
}

#[test]
fn a_bounds_check_stops_a_load_and_a_store() {
    for statement in ["output(a[input()]);", "a[input()] = 1;"] {
        let folder = Folder::with("a.c-", format!("main() {{ int a[2]; {statement} }}"));
        folder.run("cc --classic --bounds-checks a.c- -o a.tm").assert(0, "");
        folder.run("check --deny-warnings a.tm").assert_says(0, "(tm-3.0): ok");
        assert_eq!(["1", "2", "-1"].map(|index| folder.run_with("run a.tm", index).status), [0, 1, 1]);
    }
}

#[test]
fn another_dialect_is_told_which_has_the_style() {
    let folder = Folder::with("a.cm", "void main(void) { }").and("b.c-", "main() { }");
    folder.run("cc --classic a.cm").assert_says(2, "`--classic` is for c-2013, and this is c-louden");
    folder.run("cc --classic -m c-2022 b.c-").assert_says(2, "this is c-2022");
}
