//! The C- compiler's command.

mod common;

use common::{Folder, project_file, saved_forms};

#[test]
fn the_text_tells_the_dialect() {
    for (name, text, machine) in [
        ("a.c-", "main() { }", "c-2013"),
        ("a.c-", "void main() { int then; then = 1; } // do it", "c-2013"),
        ("a.c-", "main() { while false do { } }", "c-2022"),
        ("a.c-", "main() { output(?3); }", "c-2022"),
        ("a.c-", "void main ( void ) { }", "c-louden"),
        ("a.c-", "main() { while (false) do ; }", "c-2022"),
        ("a.c-", "main() { int do; if (true) do; }", "c-2013"),
        ("a.c-", "main() { for i = 0 to 3 do { 1 1; 2 2; 3 3; } }", "c-2022"),
        ("a.cm", "int x;", "c-louden"),
        ("a.c-", "// dialect: c-2022\nmain() { }", "c-2022"),
        ("a.cm", "/* dialect: c-guelph */\nvoid main(void) { }", "c-guelph"),
        ("a.cm", "main() { outnl(); }", "c-2013"),
        ("a.txt", "main() {\n outnl();\n}", "c-2013"),
        ("a.cm", "void main(void) { output(-1); }", "c-guelph"),
        ("a.cm", "void main(void) { while (true) ; }", "c-guelph"),
        ("a.cm", "void main() { bool b; } // c", "c-guelph"),
        ("a.c-", "void main(void) { if (~1) ; }", "c-guelph"),
        ("a.cm", "int odd(int n);\nvoid main(void) { }", "c-guelph"),
        ("a.cm", "int true; int bool; void main(void) { true = 1; }", "c-louden"),
        ("a.txt", "/* c */\nvoid main() {\n output(1);\n}", "c-louden"),
        ("a.c-", "/* c */ void main() { output(1); }", "c-2013"),
        ("a.c-", "main() begin x <- 1; end", "c-2022-spring"),
        ("a.cm", "void main() { int a, b; if (a) ; }", "c-louden"),
    ] {
        assert_eq!(
            Folder::with(name, text).run(&format!("check --json {name}")).json()["files"][0]["machine"],
            machine,
            "{text}"
        );
    }
    for (text, year) in [("main() { if (true & false) ; }", "2015 to 2020"), ("read x; write x", "TINY")] {
        Folder::with("a.c-", text).run("cc a.c-").assert_says(3, year);
    }
}

#[test]
fn the_code_shows_its_source_and_is_clean_for_the_original() {
    for (example, input, machine) in [
        ("game.cm", "10", "tm-louden"),
        ("queens.c-", "6", "tm-3.0"),
        ("words.c-", "", "tm-4.6"),
        ("search.cm", "49", "tm-louden"),
    ] {
        let source = project_file(&format!("examples/cminus/{example}"));
        let folder = Folder::with(example, &source);
        folder.run(&format!("cc --bounds-checks {example} -o a.tm")).assert(0, "");
        folder.run("check --deny-warnings a.tm").assert_says(0, &format!("({machine}): ok"));
        folder.run_with("run a.tm", input).assert(0, &folder.run_with(&format!("run {example}"), input).stdout);
        let (number, line) = source.lines().enumerate().find(|(_, line)| line.contains("return")).unwrap();
        assert!(folder.read("a.tm").contains(&format!("* line {}: {}\n", number + 1, line.trim())));
    }
}

#[test]
fn a_failed_compilation_leaves_the_output_as_it_was() {
    let folder = Folder::with("a.c-", "main() { x = 1; }").and("a.tm", "precious");
    folder.run("cc a.c- -o a.tm").assert(3, "");
    folder.run("cc -m dism a.c- -o a.tm").assert_says(2, "c-2013");
    assert_eq!(folder.read("a.tm"), "precious");
}

#[test]
fn the_layout_gives_offsets_and_sizes() {
    let source =
        "int g, a[3];\nint f(int p; char s[]) { static bool k; int v[2]; { int x; } { int y; } return p; }\nmain() { }";
    let ran = Folder::with("a.c-", source).run("cc --layout a.c-");
    let rows: Vec<String> =
        ran.stdout.lines().map(|line| line.split_whitespace().take(3).collect::<Vec<_>>().join(" ")).collect();
    let expected = ["0 1 g", "-2 4 a", "-5 1 k", "-1 1 (return", "-2 1 p", "-3 1 s", "-5 3 v", "-7 1 x", "-7 1 y"];
    assert!(expected.iter().all(|row| rows.contains(&row.to_string())), "{}", ran.stdout);
    assert!(ran.stdout.contains("globals, from r0: 6 words") && ran.stdout.contains("function f, from r1: 8 words"));
}

#[test]
fn a_bounds_check_names_the_array_the_index_and_the_size() {
    let idaho = "int get(int list[]; int i) {\n return list[i]; }\nmain() { int a[4]; get(a, input()); }";
    let louden = "int get(int list[], int i) {\n return list[i]; }\nvoid main(void) { int a[4]; get(a, input()); }";
    for (machine, source) in [("c-2013", idaho), ("c-2022", idaho), ("c-louden", louden)] {
        let (folder, command) = (Folder::with("a", source), format!("run --bounds-checks -m {machine} a"));
        folder.run_with(&command, "3").assert(0, "");
        folder
            .run_with(&command, "4")
            .assert_says(1, "index 4 is outside the array `list`, which has 4 elements\n --> a:2:9");
        folder.run_with(&command, "-1").assert_says(1, "index -1 is outside");
    }
}

#[test]
fn nesting_and_code_have_limits_and_length_has_none() {
    let run =
        |body: String| Folder::with("a.c-", format!("main() {{ int x : 1; {body} }}")).run("run --memory 200000 a.c-");
    run(format!("x = {}x{};", "(".repeat(255), ")".repeat(255))).assert(0, "");
    run(format!("x = {}x{};", "(".repeat(9999), ")".repeat(9999))).assert_says(3, "more than 256 deep");
    run("{".repeat(256) + &"}".repeat(256)).assert(0, "");
    run("if (true) ".repeat(9999)).assert_says(3, "more than 256 deep");
    run(format!("output(x{});", " + x".repeat(20_000))).assert(0, "20001 ");
    run("if (x == 0) ; else ".repeat(5000) + "output(7);").assert(0, "7 ");
    Folder::with("a.cm", format!("void main(void) {{ {} }}", "output(1);".repeat(600)))
        .run("run a.cm")
        .assert_says(3, "has room for 1024");
}

#[test]
fn every_saved_form_compiles() {
    for source in saved_forms("// café\nmain() {\n output(6 * 7);\n}\n") {
        Folder::with("a.c-", source).run("run a.c-").assert(0, "42 ");
    }
}

#[test]
fn code_is_refused_at_the_first_instruction_that_does_not_fit() {
    let folder = Folder::with("a.c-", format!("char a[3], b[3]; main() {{\n{}}}", "a = b;\n".repeat(50)));
    let code = folder.run("cc a.c-").stdout;
    let length = code.lines().filter(|line| !line.starts_with('*')).count();
    folder.run(&format!("cc --memory {length} a.c-")).assert(0, &code);
    let refused = folder.run(&format!("cc --memory {} a.c-", length - 1));
    refused.assert_says(3, &format!("has room for {} instructions\n  --> a.c-:52:1", length - 1));
}

/// Checks that a program has one error and no warning, and returns the report.
#[track_caller]
fn assert_one_error(arguments: &str, text: &str, machine: &str, words: &str) -> String {
    let name = arguments.rsplit(' ').next().unwrap();
    let ran = Folder::with(name, text).run(&format!("check {arguments}"));
    ran.assert_says(3, words);
    ran.assert_says(3, &format!("({machine}): 1 error\n"));
    ran.stderr
}

#[test]
fn a_message_names_the_cause() {
    for (machine, text, words) in [
        ("c-louden", "void main(void) { itn x; x = 1; }", "did you mean `int`?"),
        ("c-louden", "void main(void) { float x; x = 1; }", "`float` is not a type"),
        ("c-louden", "void main(void) { bool b; }", "use `int`\n"),
        ("c-louden", "real x;\nvoid main(void) { x = 1; }", "`real` is not a type"),
        ("c-2013", "f(int a, float b) { }\nmain() { }", "use `int`, `bool` or `char`"),
        ("c-2013", "int f(int a);\nmain() { f(1); }\nint f(int a) { return a; }", "has no prototypes"),
        ("c-2022", "int f(int a);\nmain() { f(1); }\nint f(int a) { return a; }", "has no prototypes"),
        ("c-louden", "int odd(int n);\nvoid main(void) { }", "`--machine c-guelph` allows this"),
        ("c-louden", "void main(void) { output(-1); }", "`--machine c-guelph` allows this"),
        ("c-louden", "void main(void) { if (~1) ; }", "has no `~`"),
        ("c-louden", "void main(void) { if (1 && 2) ; }", "has no `&&`"),
        ("c-guelph", "void main(void) { if (!true) ; }", "it writes `~`"),
        ("c-guelph", "void main(void) { if (true & true) ; }", "it writes `&&`"),
        ("c-guelph", "void main(void) { int i; i--; }", "has no `--`"),
        ("c-guelph", "void main(void) { output(1 < 2); }", "must be an int, but this is a bool"),
        ("c-guelph", "void main(void) { bool b; b = 1; }", "a bool on its left and an int on its right"),
        ("c-guelph", "void main(void) { if (true < false) ; }", "cannot compare a bool"),
        ("c-guelph", "void main(void) { int a[1]; if (a || 1) ; }", "must be a bool or an int"),
        ("c-guelph", "int f(int a); int f(int a[]) { }\nvoid main(void) { }", "prototype has an int as parameter 1"),
        ("c-guelph", "int f(void); void f(void) { }\nvoid main(void) { }", "this returns nothing"),
        ("c-guelph", "int f(void); int f(int a) { }\nvoid main(void) { }", "the prototype has 0 parameters"),
        ("c-guelph", "int f(void);\nvoid main(void) { f(); }", "called, but never defined"),
        ("c-guelph", "int f(void); int f(void) { } int f(void) { }\nvoid main(void) { }", "declared twice"),
        ("c-guelph", "int f; int f(void);\nvoid main(void) { }", "declared twice"),
        ("c-guelph", "void main(void);", "no function `main`"),
        ("c-2013", "int x : 1/0; main() { }", "divides by zero"),
        ("c-2013", "int x : 2 + -(1 % (3 - 3)); main() { }", "divides by zero"),
        ("c-2022", "main() { do { } while (true); }", "no `do ... while` loop"),
    ] {
        assert_one_error(&format!("-m {machine} a"), text, machine, words);
    }
    let report = assert_one_error("-m c-2013 a", "main() { int x; if x > 0 output(x); }", "c-2013", "in brackets");
    assert!(!report.contains("then"), "{report}");
    Folder::with("a.c-", "int f(int a);\nmain() { }").run("check a.c-").assert_says(0, "C- has no prototypes");
}

#[test]
fn one_habit_does_not_change_the_dialect() {
    for (statement, words) in [
        ("while (i < 9) i *= 2;", "has no `*=`"),
        ("i *= 2;", "has no `*=`"),
        ("i = i > 0 ? 1 : 2;", "has no `? :`"),
        ("do { i++; } while (i < 9);", "has no `do ... while`"),
        ("if (i > 0) then i++;\n while (i < 9) i++;", "with no `then`"),
    ] {
        let text = format!("main() {{\n int i;\n i = 1;\n {statement}\n if (i > 0) output(i);\n}}");
        let report = assert_one_error("a.c-", &text, "c-2013", words);
        assert!(report.contains("taken to be c-2013; `--machine` chooses another"), "{report}");
        assert!(!assert_one_error("-m c-2013 a.c-", &text, "c-2013", words).contains("taken to be"));
    }
    let text = "main(void) {\n bool b;\n b = true;\n if (b and b) outputb(b); // x\n}";
    assert_one_error("a.c-", text, "c-2013", "writes no parameters as `()`");
}

#[test]
fn common_widenings_get_a_warning_unless_the_textbook_is_named() {
    for (text, code, words) in [
        ("int one() { return 1; }\nvoid main(void) { output(one()); }", "missing-void", "add `void`"),
        ("void main() { int x; x = 1; if (x) output(x); }", "missing-void", "add `void`"),
        ("void main(void) { output(1 < 2); } // one", "line-comment", "has only `/* */` comments"),
        ("void main(void) { output(-1 < 2); }", "loose-type", "has no prefix `-`"),
    ] {
        let folder = Folder::with("a.cm", text);
        let ran = folder.run("run a.cm");
        assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("1\n", ""), "{text}");
        folder.run("check a.cm").assert_says(0, &format!("warning[{code}]"));
        assert_one_error("-m c-louden a.cm", text, "c-louden", words);
    }
}

#[test]
fn an_idaho_program_runs_under_the_textbooks_extensions() {
    let text = "// sums\nint add(int a; int b)\n{\n return a + b;\n}\nvoid main()\n{\n int x, y;\n x = 4;\n y = 5;\n output(add(x, y));\n}";
    for name in ["a.cm", "a.c", "a.cminus"] {
        Folder::with(name, text).run(&format!("run {name}")).assert(0, "9 ");
    }
}

#[test]
fn a_huge_program_is_refused_before_it_is_all_read() {
    let folder = Folder::with("a.c-", format!("main() {{ int x;\n{}output(x); }}", "x = 7;\n".repeat(60_000)));
    folder.run("run -m c-2013 a.c-").assert_says(3, "it runs out before here");
    folder.run("run -m c-2013 --memory 130000 a.c-").assert(0, "7 ");
}
