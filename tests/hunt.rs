//! `chalkvm hunt`, on our own compiler with mistakes planted in its output by `sed`.

#![cfg(unix)]

mod common;

use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use common::{Folder, Ran, finish};
use serde_json::Value;

const COMPILE: &str = r#""$CHALKVM" cc -m c-2022 "$1" -o -"#;
const AT_MOST: &str = "s/TLE /TLT /";
const NEGATION: &str = r"s/SUB (.*negate)/ADD \1/";
const BREAK: &str = r"s/LDA +7,[0-9]+\(7\)(.*leave the loop)/LDA 7,0(7)\1/";

/// A folder with this script as `./compiler`.
fn with_script(script: &str) -> Folder {
    let folder =
        Folder::with("compiler", format!("#!/bin/sh\nCHALKVM='{}'\n{script}\n", env!("CARGO_BIN_EXE_chalkvm")));
    std::fs::set_permissions(folder.path().join("compiler"), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

fn with_mistakes(mistakes: &[&str]) -> Folder {
    with_script(&format!("code=$({COMPILE}) && printf '%s\\n' \"$code\" | sed -E '{}'", mistakes.join(";")))
}

fn run(folder: &Folder, arguments: &str) -> Ran {
    let temporary = Folder::new();
    let mut command = folder.command(&arguments.split_whitespace().collect::<Vec<_>>());
    command.env("TMPDIR", temporary.path());
    finish(command, "")
}

fn hunt(folder: &Folder, options: &str) -> Ran {
    run(folder, &format!("hunt -m c-2022 --seed 1 {options} -- ./compiler {{source}}"))
}

/// The kind and the source of each, with the source on one line.
fn findings(ran: &Ran) -> Vec<(String, String)> {
    let text = |value: &Value| value.as_str().unwrap().split_whitespace().collect::<Vec<_>>().join(" ");
    let report = ran.json();
    let found = report["findings"].as_array().unwrap_or_else(|| panic!("{}", ran.stderr));
    assert_eq!(ran.status, i32::from(!found.is_empty()), "{}", ran.stderr);
    found.iter().map(|finding| (text(&finding["kind"]), text(&finding["source"]))).collect()
}

#[test]
fn a_right_compiler_has_no_finding() {
    let ran = hunt(&with_script(COMPILE), "--json --with invalid --programs 40");
    assert_eq!(findings(&ran), []);
    let report = ran.json();
    assert_eq!([&report["version"], &report["seed"], &report["programs"]], [1, 1, 40]);
    assert_eq!(report["language"], "c-2022");
}

#[test]
fn one_bug_is_one_small_finding_that_points_into_the_code() {
    let ran = hunt(&with_mistakes(&[NEGATION]), "--json --only negation,if,arrays --programs 40");
    let [(kind, source)] = &findings(&ran)[..] else { panic!("{}", ran.stdout) };
    assert!(kind == "wrong-output" && source.contains('-') && source.len() < 45, "{source}");
    let finding = &ran.json()["findings"][0];
    assert_eq!([&finding["input"], &finding["expected"], &finding["got"]], ["", "-5 ", "5 "]);
    let detail = finding["detail"].as_str().unwrap();
    assert!(detail.lines().any(|line| line.contains("ADD 3,6,3 negate") && line.ends_with("r3 = 5")), "{detail}");
    assert!(detail.contains("is -5.") && detail.contains("To debug it: chalkvm debug "), "{detail}");
}

/// The first finding for a compiler of another language.
fn first_finding(language: &str, mistake: &str, options: &str) -> Option<String> {
    let script =
        format!("code=$(\"$CHALKVM\" cc -m {language} \"$1\") && printf '%s\\n' \"$code\" | sed -E '{mistake}'");
    let arguments = format!("hunt -m {language} --seed 1 --json --findings 1 {options} -- ./compiler {{source}}");
    findings(&run(&with_script(&script), &arguments)).pop().map(|(_, source)| source)
}

#[test]
fn right_compilers_of_tiny_and_dj_have_no_finding() {
    for language in ["tiny", "dj", "dj-2020", "dj-2025"] {
        assert_eq!(first_finding(language, "", "--with invalid --programs 30"), None, "{language}");
    }
}

#[test]
fn bugs_in_compilers_of_tiny_and_dj_shrink_to_what_they_need() {
    let found = first_finding("tiny", "s/JGE (.*if:)/JGT \\1/", "--programs 300").unwrap();
    assert_eq!(found, "if 0 < 0 then write 0 end");
    let found = first_finding("dj-2017", "s/beq 1 0 #and[0-9]+ /mov 1 1 /", "--programs 300").unwrap();
    assert!(found.contains("0 && ") && found.len() < 35, "{found}");
    let found =
        first_finding("dj-2016", "s/beq . 0 #null[0-9]+ /mov 3 0 /", "--programs 300 --only null-halts").unwrap();
    assert!(found.starts_with("class A extends Object { ") && found.contains("x.f") && found.len() < 80, "{found}");
}

#[test]
fn a_users_dj_program_is_shrunk_in_its_own_edition_and_mended_where_compilers_may_differ() {
    let compiler = with_script(r#""$CHALKVM" cc -m dj-2017 "$1" | sed -E 's/mul /add /'"#);
    let folder = compiler
        .and("a.dj", common::project_file("examples/dj/sort.dj").replace("(list.value)", "(list.value * 3 + (1 - 2))"));
    let folder = folder.and("a.in", "5 3 0");
    let found = findings(&run(&folder, "hunt --json --shrink a.dj -- ./compiler {source}"));
    assert!(found[0].1.starts_with("main { printNat(") && found[0].1.len() < 30, "{found:?}");
    let told = run(&folder, "hunt --shrink a.dj -- ./compiler {source}");
    assert!((told.stdout + &told.stderr).contains("`1 - 2` would be negative"));
}

#[test]
fn a_frequent_bug_hides_no_other_and_threads_change_nothing() {
    let folder = with_mistakes(&[AT_MOST, NEGATION, BREAK]);
    let [alone, together] = ["-j1", "-j3"]
        .map(|jobs| findings(&hunt(&folder, &format!("--json --only negation,break,bools --programs 200 {jobs}"))));
    assert_eq!(alone, together);
    for sign in ["<=", "-", "break"] {
        assert_eq!(alone.iter().filter(|(_, source)| source.contains(sign)).count(), 1, "{sign} in {alone:?}");
    }
}

#[test]
fn features_that_are_left_out_are_not_tried() {
    let folder = with_mistakes(&[NEGATION]);
    assert_eq!(findings(&hunt(&folder, "--json --only negation,if --without negation --programs 30")), []);
    hunt(&folder, "--without negaton").assert_says(2, "did you mean `negation`?");
    run(&folder, "hunt -m c-louden --only strings -- ./compiler").assert_says(2, "c-louden does not have the feature");
    assert!(run(&folder, "hunt --help").stdout.contains("array-copies"));
}

#[test]
fn each_way_to_fail_is_a_finding_of_its_kind() {
    let on_product = |deed: &str| with_script(&format!("if grep -q '[*]' \"$1\"; then {deed}; else {COMPILE}; fi"));
    for (folder, kind) in [
        (on_product("kill -SEGV $$"), "crash"),
        (on_product("yes"), "crash"),
        (on_product("echo no >&2; exit 1"), "refusal"),
        (on_product("echo 'ERROR(1): no'"), "refusal"),
        (with_mistakes(&["s/MUL +3,/MUL 9,/"]), "bad-code"),
        (with_mistakes(&["s/MUL .*/LD 3,-20000(1)/"]), "fault"),
        (with_mistakes(&["s/MUL .*/LDA 7,-1(7)/"]), "no-end"),
    ] {
        let found = findings(&hunt(&folder, "--json --only multiplication --programs 30"));
        assert!(
            found.iter().any(|(own, source)| own == kind && source.contains('*') && source.len() < 45),
            "{kind}: {found:?}"
        );
    }
}

#[test]
fn a_compiler_that_hangs_is_a_finding() {
    let folder = with_script("sleep 100").and("a.toml", "version = 1\n[compiler]\ncompile = ['./compiler']\nseconds = 1\n[[case]]\nname = 'a'\nsource = 'a.c-'\nexpected = 1");
    let folder = folder.and("a.c-", "main() { output(1); }");
    assert_eq!(
        findings(&run(&folder, "hunt a.toml --json")),
        [("hang".to_owned(), "main() { output(7); }".to_owned())]
    );
}

#[test]
fn an_invalid_program_must_be_refused() {
    let folder = with_script(&format!("sed -i.old 's/break;//' \"$1\"; {COMPILE}"));
    let ran = hunt(&folder, "--json --only invalid --programs 150 --findings 1");
    assert_eq!(findings(&ran), [("not-refused".to_owned(), "main() { break; }".to_owned())]);
    assert!(ran.json()["findings"][0]["expected"].is_null());
}

#[test]
fn it_finds_out_where_the_code_goes_and_leaves_the_folder_alone() {
    for script in [
        r#"echo compiling; "$CHALKVM" cc -m c-2022 "$1" -o "${1%.*}.tm""#,
        r#"mkdir -p out; "$CHALKVM" cc -m c-2022 "$1" -o out/always.tm; echo done > log"#,
        r#""$CHALKVM" cc -m c-2022 - -o -"#,
        r#"case "$1" in *.cm) "$CHALKVM" cc -m c-2022 "$1" -o "$1.tm";; *) exit 1;; esac"#,
    ] {
        let folder = with_script(script).and("out/always.tm", "0: HALT 0,0,0\n");
        assert_eq!(findings(&hunt(&folder, "--json --programs 4")), [], "{script}");
        assert_eq!(folder.read("out/always.tm"), "0: HALT 0,0,0\n");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}

#[test]
fn a_wrong_command_is_not_taken_for_a_bug() {
    run(&Folder::new(), "hunt -m c-2022 -- ./nothing {source}").assert_says(2, "could not be started");
    hunt(&with_script("echo 'usage: c- FILE' >&2; exit 1"), "").assert_says(2, "usage: c- FILE");
    hunt(&with_script("echo hello"), "").assert_says(2, "gave no code for tm-4.6");
    hunt(&with_script(COMPILE), "--output a.tm").assert_says(2, "left no `a.tm`");
    run(&Folder::new(), "hunt -m c-2022").assert_says(2, "put its command after `--`");
    run(&Folder::new(), "hunt -m dism -- x").assert_says(2, "not a language");
    run(&Folder::new(), "hunt -- x").assert_says(2, "which language");
}

#[test]
fn a_users_program_is_shrunk_with_its_input() {
    let program = "int total;\nint least(int a, b) { if a <= b then return 1; return 2; }\nmain() {\n    int n;\n    total = 0;\n    \
                   for i = 0 to 3 do { n = input(); total += least(n, 4); }\n    output(total);\n}\n";
    let folder =
        with_mistakes(&[AT_MOST]).and("sum.c-", program).and("sum.in", "u\ng\n9\n4\n1\nx\n").and("other.txt", "1 2 3");
    let [(kind, source)] = &findings(&hunt(&folder, "--json --shrink sum.c-"))[..] else { panic!() };
    assert!(kind == "wrong-output" && source.contains("<=") && source.len() < 60, "{source}");
    hunt(&folder, "--shrink sum.c- -i other.txt").assert_says(0, "gets `sum.c-` right");
    let folder = folder.and("unset.c-", "main() { int n; output(n); }").and("wrong.c-", "main() { n = 1; }");
    hunt(&folder, "--shrink unset.c-").assert_says(0, "reads `n` before it is set");
    hunt(&folder, "--shrink wrong.c-").assert_says(2, "`n` is not declared");
    let folder = folder.and("endless.c-", "main() { int a[3]; a[0] = input(); }");
    hunt(&folder, "--shrink endless.c-").assert_says(2, "reads what its input does not have");
}

#[test]
fn saved_findings_are_cases_and_overwrite_nothing() {
    let folder = with_mistakes(&["s/MOD /DIV /"]).and("kept/bug1.c-", "mine");
    hunt(&folder, "--only division --programs 60 --findings 1 --save kept")
        .assert_says(1, "chalkvm test kept/hunt1.toml --submission .");
    assert_eq!(folder.read("kept/bug1.c-"), "mine");
    assert!(folder.read("kept/bug2.c-").starts_with("// dialect: c-2022\n"));
    assert_eq!(run(&folder, "test kept").status, 0);
    assert_eq!(run(&folder, "test kept/hunt1.toml --submission .").status, 1);
    let mended = with_script(COMPILE);
    assert_eq!(run(&folder, &format!("test kept/hunt1.toml --submission {}", mended.path().display())).status, 0);
}

#[test]
fn a_generated_suite_passes_with_our_own_compiler() {
    for language in ["c-louden", "c-guelph", "c-2013", "c-2022"] {
        let folder = Folder::new();
        run(&folder, &format!("hunt -m {language} --generate 25 --save suite --seed 3"))
            .assert_says(0, "wrote 25 cases");
        let report = run(&folder, "test suite --json").json();
        assert_eq!(report["submissions"][0]["score"], 25.0, "{report}");
    }
}

#[test]
fn an_interrupt_keeps_what_has_been_found() {
    // The compiler tells when it has been run often enough for the first bug to have been shrunk.
    let counter = Folder::with("runs", "");
    let runs = counter.path().join("runs");
    let folder = with_script(&format!("echo >> '{}'; {COMPILE} | sed -E '{NEGATION}'", runs.display()));
    let mut command = folder.command(&[
        "hunt",
        "-m",
        "c-2022",
        "--only",
        "negation",
        "--seconds",
        "600",
        "--json",
        "--",
        "./compiler",
        "{source}",
    ]);
    let child = command.env("TMPDIR", counter.path()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    while std::fs::metadata(&runs).unwrap().len() < 120 {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    std::process::Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap();
    let ended = child.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&ended.stdout).unwrap();
    assert_eq!((ended.status.code(), report["findings"][0]["kind"].as_str()), (Some(1), Some("wrong-output")));
}

const ASSIGNMENT: &str = "version = 1\nlanguage = 'c-2022'\n[compiler]\ncompile = ['./compiler', '{source}']\n";

#[test]
fn a_case_of_random_programs_shows_the_first_failure_small() {
    let cases = "[[case]]\nname = 'minus'\nrandom = 30\nonly = ['negation']\n[[case]]\nname = 'times'\nrandom = 10\nonly = ['multiplication']\nseed = 4";
    let report =
        run(&with_mistakes(&[NEGATION]).and("a.toml", format!("{ASSIGNMENT}{cases}")), "test a.toml --json").json();
    let marks = &report["submissions"][0]["marks"];
    assert_eq!([&marks[0]["verdict"], &marks[1]["verdict"]], ["wrong-output", "pass"], "{report}");
    assert!(marks[0]["reason"].as_str().unwrap().contains("should print `-"), "{report}");
    assert!(marks[0]["detail"].as_str().unwrap().contains("output(-x);"), "{report}");
}

#[test]
fn a_random_case_is_checked_when_the_assignment_is_read() {
    for (head, case, problem) in [
        (ASSIGNMENT, "random = 0", "`random` must be 1 to"),
        (ASSIGNMENT, "random = 5\nexpected = 1", "makes its own sources"),
        (ASSIGNMENT, "random = 5\nonly = ['negaton']", "did you mean `negation`?"),
        (ASSIGNMENT, "seed = 5", "need `random`"),
        ("version = 1\n[compiler]\ncompile = ['x']\n", "random = 5", "a `language`"),
        ("version = 1\nlanguage = 'dism'\n", "expected = 5", "not a language"),
    ] {
        run(&Folder::with("a.toml", format!("{head}[[case]]\nname = 'a'\n{case}")), "test a.toml")
            .assert_says(2, problem);
    }
}

#[test]
fn a_failing_case_is_shrunk_in_the_report_if_that_is_asked_for() {
    let case = "[[case]]\nname = 'a'\nsource = 'a.c-'\ninput = 4\nexpected = '1 -4'";
    let folder = with_mistakes(&[NEGATION]).and("a.toml", format!("{ASSIGNMENT}{case}"));
    let folder = folder.and("a.c-", "int minus(int n) { return -n; }\nmain() { output(1); output(minus(input())); }");
    let folder = folder.and("b.toml", format!("shrink = true\n{ASSIGNMENT}{case}"));
    for (arguments, is_shrunk) in [("a.toml", false), ("a.toml --shrink", true), ("b.toml", true)] {
        let ran = run(&folder, &format!("test {arguments}"));
        assert_eq!((ran.status, ran.stdout.contains("output(-x);")), (1, is_shrunk), "{}", ran.stdout);
    }
}
