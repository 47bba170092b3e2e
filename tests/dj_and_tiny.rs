//! DJ and TINY from the command line: how their files are told, their code, their views, and DJ's objects in the debugger.
//! `cases/` has what their programs mean.

mod common;

use common::{Folder, project_file};

const DJ: &str = "// A list.\nclass A extends Object { }\nmain {\n  printNat(7);\n}\n";
const TINY: &str = "{ A sum,\n  of two. }\nx := 3 + 4;\nwrite x\n";

fn example(path: &str) -> Folder {
    Folder::with(path.rsplit('/').next().unwrap(), project_file(&format!("examples/{path}")))
}

#[test]
fn a_file_is_told_by_its_extension_or_its_opening_unless_it_is_valid_for_something_else() {
    let c_minus = "int printNat(int n) { output(n); return n; }\nvoid main(void) {\nprintNat(7);\n}\n";
    for (name, text, machine) in [
        ("a.DJ", DJ, "dj"),
        ("a", DJ, "dj"),
        ("a.txt", TINY, "tiny"),
        ("a.tny", "read\nx", "tiny"),
        ("a.dj", "; main {\nmov 1 7 ; printNat(7);\nptn 1\nhlt 0\n", "dism"),
        ("a.tny", "* TINY Compilation to TM Code\n0: HALT 0,0,0\n", "tm-louden"),
        ("a.dj", c_minus, "c-louden"),
        ("a", c_minus, "c-louden"),
        ("a", "read x;\nwrite x\nSTART\nMOV R0, 7\nOUT R0\nHALT\n", "sim"),
    ] {
        let checked = Folder::with(name, text).run(&format!("check --json {name}"));
        assert_eq!((checked.status, checked.json()["files"][0]["machine"].as_str()), (0, Some(machine)), "{text}");
    }
}

#[test]
fn source_that_is_given_as_something_else_draws_one_message() {
    for (name, text, words) in
        [("a.dism", DJ, "--machine dj"), ("a.tm", TINY, "--machine tiny"), ("a.c-", TINY, "TINY source")]
    {
        let ran = Folder::with(name, text).run(&format!("run {name}"));
        ran.assert_says(3, words);
        assert_eq!(ran.stderr.matches("error[").count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn an_edition_is_named_or_marked_or_told_from_the_errors() {
    let text = "main { printNat(!0 + 1); }";
    let folder = Folder::with("a.dj", text).and("marked.dj", format!("// dialect: dj-2016\n{text}"));
    for command in ["run -m dj-2017 a.dj", "run marked.dj"] {
        let ran = folder.run(command);
        assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("2\n", ""));
    }
    folder.run("run -m dj-2009 a.dj").assert_says(2, "does not support the DJ of 2009");
    let mixed = Folder::with("a.dj", "main { bool b; b = true && 1 > 0; while (b) { b = false; }; }");
    for words in
        ["dj-2020 does not have `while`", "dj-2015, dj-2017, dj-2021, dj-2023 or dj-2025", "was taken to be dj-2020"]
    {
        mixed.run("check a.dj").assert_says(3, words);
    }
}

#[test]
fn djs_code_has_one_instruction_a_line_and_suits_every_sim_dism() {
    let folder = example("dj/sort.dj");
    folder.run("cc sort.dj -o sort.dism").assert(0, "");
    folder.run_with("run sort.dism", "5 3 0").assert(0, "3\n5\n");
    folder.run("check sort.dism").assert_says(0, "): ok\n");
    for line in folder.read("sort.dism").lines() {
        let mut words = line.split(';').next().unwrap().split_whitespace().skip_while(|word| word.ends_with(':'));
        assert!(words.next().is_some_and(|opcode| opcode.len() == 3 && !["bgt", "blt"].contains(&opcode)), "{line}");
        assert!(words.all(|operand| !operand.starts_with(char::is_alphabetic)), "{line}");
    }
}

#[test]
fn a_fault_of_dj_is_a_halt_code_of_its_dism() {
    let class = "class A extends Object { nat f; nat m(nat x) { m(x); } }";
    for (main, fault, code) in [
        ("A a; a.f;", "null-use", 88),
        ("assert 1 == 2;", "failed-assert", 55),
        ("while (1) { new A(); };", "out-of-memory", 66),
        ("new A().m(0);", "stack-overflow", 77),
    ] {
        let folder = Folder::with("a.dj", format!("{class} main {{ {main} }}"));
        folder.run("run a.dj").assert_says(1, &format!("error[{fault}]"));
        folder.run("cc a.dj -o a.dism").assert(0, "");
        folder.run("run a.dism").assert_says(5, &format!("code {code}"));
    }
}

#[test]
fn a_null_is_traced_to_its_start_however_long_ago_that_was() {
    let text = "class A extends Object { A next; }\nmain { A a; nat i;\na = new A();\na.next = null;\n\
                while (i < 100000) { i = i + 1; };\na.next.next; }";
    let ran = Folder::with("a.dj", text).run("run a.dj");
    ran.assert_says(1, "the field `next` became null here");
    assert!(!ran.stderr.contains("starts as null"), "{}", ran.stderr);
}

#[test]
fn the_debugger_follows_fields_by_an_objects_own_class() {
    let text = "class A extends Object { static nat made; A next; nat m(nat x) {\nmade = made + x; } }\n\
                class B extends A { bool flag; }\nmain { A a; a = new B(); a.next = new A(); a.m(4);\na.next.next = a;\n0; }";
    let folder = Folder::with("a.dj", text);
    let commands = "break A.m\ncontinue\nprint this\nprint next.next == null\nprint this.flag\nprint next.next.next\n\
                    print next.flag\nset this.flag = true\nfinish\nprint A.made\nwatch a.next.next\ncontinue\nprint a.next.next.next.next.flag\n";
    let ran = folder.run_with("debug a.dj", commands);
    // Address 1 is `made`, 2 to 4 are the three method tables, and a `B` has three words.
    for said in [
        "this = B@5 {next = A@8, flag = false}",
        "next.next == null = 1",
        "this.flag = false",
        "what comes before `.next` is null",
        "`A` has no field `flag`",
        "A.made = 4",
        "changed from null to B@5",
        "a.next.next.next.next.flag = true",
    ] {
        assert!(ran.stdout.contains(said) || ran.stderr.contains(said), "{said}\n{}\n{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn the_views_show_each_stage() {
    let folder =
        Folder::with("a.dj", "class A extends Object {\nnat f; }\nmain { A a; a.f = !1 + 2; }").and("a.tny", TINY);
    let tree = "line  node\n   1  class A extends Object\n   2    field f: nat\n   3  main\n   3    variable a: A\n        list\n   \
                3      assignment to field f\n   3        name a\n   3        prefix !\n   3          operator +\n   \
                3            number 1\n   3            number 2\n";
    folder.run("cc -m dj-2015 --tree a.dj").assert(0, tree);
    assert!(folder.run("cc --tokens a.dj").stdout.contains("   1  keyword    extends\n   1  name       Object\n"));
    assert!(folder.run("cc --symbols a.dj").stdout.contains("   2    f                  field         nat\n"));
    folder.run("cc --symbols a.tny").assert(0, "name          address  lines\nx                   0  3 4\n");
    folder.run("cc --classic a.dj").assert_says(2, "tiny");
}

/// By the rules of the textbook's section 8.8.
#[test]
fn tinys_classic_code_is_the_textbooks() {
    let folder = Folder::with("a.tny", "read x; if 0 < x then repeat y := x - 1 until y = 2 end");
    let code = folder.run("cc --classic a.tny").stdout;
    let instructions = code.lines().filter(|line| !line.starts_with('*'));
    let instructions =
        Vec::from_iter(instructions.map(|line| Vec::from_iter(line.split_whitespace().skip(1).take(2)).join(" ")));
    let test = |jump| format!("LD 1,0(6); SUB 0,1,0; {jump} 0,2(7); LDC 0,0(0); LDA 7,1(7); LDC 0,1(0)");
    let expected = format!(
        "LD 6,0(0); ST 0,0(0); IN 0,0,0; ST 0,0(5); LDC 0,0(0); ST 0,0(6); LD 0,0(5); {}; JEQ 0,17(7); \
         LD 0,0(5); ST 0,0(6); LDC 0,1(0); LD 1,0(6); SUB 0,1,0; ST 0,1(5); \
         LD 0,1(5); ST 0,0(6); LDC 0,2(0); {}; JEQ 0,-16(7); LDA 7,0(7); HALT 0,0,0",
        test("JLT"),
        test("JEQ")
    );
    assert_eq!(instructions.join("; "), expected);
}

#[test]
fn a_submission_with_a_source_beside_its_code_is_marked_by_what_the_assignment_is_for() {
    for (machine, output) in [("", 1), ("machine = \"dism\"", 1), ("machine = \"dj\"", 7)] {
        let assignment = format!("version = 1\n{machine}\n[[case]]\nname = \"it\"\nexpected = \"{output}\\n\"\n");
        let folder = Folder::with("a.toml", assignment).and("ada/p.dj", DJ).and("ada/p.dism", "mov 1 1 ptn 1 hlt 0\n");
        let ran = folder.run("test a.toml --submission ada");
        assert_eq!(ran.status, 0, "{machine}: {}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn a_null_is_traced_through_many_calls() {
    let methods: String = (0..15).map(|n| format!("A m{n}(A x) {{ m{}(x); }}\n", n + 1)).collect();
    let text =
        format!("class A extends Object {{ {methods} A m15(A x) {{ x; }} }}\nmain {{ A q;\nnew A().m0(q).m0(q); }}");
    Folder::with("a.dj", text).run("run a.dj").assert_says(1, "`q` starts as null");
}

#[test]
fn a_failed_assertion_shows_the_values_that_it_read() {
    let text =
        "class A extends Object { nat m(nat n) {\nassert n == 4; } }\nmain { nat x;\nx = readNat();\nnew A().m(x); }";
    let ran = Folder::with("a.dj", text).run_with("run a.dj", "5");
    ran.assert_says(1, "`n` is given 5 in this call");
    ran.assert_says(1, "`x` became 5 here, read from the input");
}
