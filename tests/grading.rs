//! `chalkvm test`: folders of cases, assignments, compilers and classes.

mod common;

use common::{Folder, Ran, saved_forms};

const DOUBLE: &str = "rdn 1\nadd 1 1 1\nptn 1\nhlt 0\n";
const LAB: &str = "version = 1\nprogram = 'p.dism'\nmax_steps = 1000\nmax_output = 100\n\
    [[case]]\nname = 'four'\ninput = '4'\nexpected = '8'\n";

/// The verdicts of all the cases of all the submissions.
fn verdicts(ran: &Ran) -> String {
    let report = ran.json();
    let marks = report["submissions"].as_array().unwrap().iter().flat_map(|one| one["marks"].as_array().unwrap());
    marks.map(|mark| mark["verdict"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

fn assert_shows(ran: &Ran, words: &[&str]) {
    for words in words {
        assert!(ran.stdout.contains(words), "no {words:?} in {}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn a_folder_needs_no_configuration_and_can_be_blessed() {
    let folder = Folder::with("t/a.dism", DOUBLE).and("t/a.in", "4").and("t/more/b.v2.dism", "mov 1 5\nptn 1\nhlt 0\n");
    folder.run("test t").assert_says(2, "there are no cases");
    let folder = folder.and("t/crash.dism", "jmp 0 9\n");
    folder.run("test t --bless").assert_says(1, "wrote 2 expected files");
    assert_eq!((folder.read("t/a.expected"), folder.read("t/more/b.v2.expected")), ("8\n".into(), "5\n".into()));
    assert_eq!(folder.run("test t").status, 0);
    let folder = folder.and("t/a.expected", "9\n").and("t/gone.expected", "1\n");
    assert_eq!(verdicts(&folder.run("test t --json")), "wrong-output missing pass");
    assert_eq!(verdicts(&folder.run("test t --json --case more/b.v2")), "pass");
    assert_eq!(verdicts(&folder.run("test t/a.dism --json")), "wrong-output");
    folder.run("test t --case gnoe").assert_says(2, "did you mean `gone`?");
}

#[test]
fn input_and_expected_files_load_in_every_saved_form() {
    for (input, expected) in saved_forms("4\n").into_iter().zip(saved_forms("8\n")) {
        let ran = Folder::with("a.dism", DOUBLE).and("a.in", &input).and("a.expected", &expected).run("test");
        assert_eq!(ran.status, 0, "{expected:?}: {ran:?}");
    }
}

#[test]
fn a_failure_shows_the_difference_the_instruction_and_a_command_that_works() {
    let folder = Folder::with("a.dism", "rdn 1\nptn 1\nadd 1 1 1\nptn 1\nptn 1\nhlt 0\n");
    let folder = folder.and("a.in", "4").and("a.expected", "4\n 9\n8\n");
    let command = "debug a.dism -m dism -i a.in -x 'goto 3'";
    assert_shows(&folder.run("test"), &["line 2 should be `·9`, and is `8`", "- ·9", "+ 8", "a.dism:4:1", command]);
    let opened = folder.command(&["debug", "a.dism", "-m", "dism", "-i", "a.in", "-x", "goto 3"]);
    assert_shows(&common::finish(opened, ""), &["=>    4 | ptn 1"]);
}

#[test]
fn the_assignment_sets_the_strictness() {
    let program = "mov 1 7\nptn 1\nptn 1\nstr 0 30 1\nlod 2 0 31\nhlt 2\n";
    for (rules, checks, verdict) in [
        ("", r#"expected = "7 \n7""#, "pass"),
        ("", "expected = '7 7'", "wrong-output"),
        ("compare = 'tokens'", "expected = '7 7'", "pass"),
        ("compare = 'exact'", r#"expected = "7\n7""#, "wrong-output"),
        ("compare = 'exact'", r#"expected = "7\n7\n""#, "pass"),
        ("", "halt_code = 0\nregisters = { r1 = 7 }\nmemory = { 30 = 7 }", "pass"),
        ("", "halt_code = 1", "wrong-state"),
        ("", "registers = { r1 = 8 }", "wrong-state"),
        ("", "memory = { 31 = 7 }", "wrong-state"),
        ("max_steps = 5", "halt_code = 0", "limit"),
        ("max_steps = 5", "halt_code = 0\nmax_steps = 6", "pass"),
        ("max_output = 3", "halt_code = 0", "limit"),
        ("sanitize = true", "halt_code = 0", "sanitizer"),
    ] {
        let lab = format!("version = 1\n{rules}\n[[case]]\nname = 'c'\n{checks}\n");
        let ran = Folder::with("chalkvm.toml", &lab).and("p.dism", program).run("test --json");
        assert_eq!(verdicts(&ran), verdict, "{lab}");
    }
}

#[test]
fn a_wrong_assignment_is_an_error_that_says_how_to_mend_it() {
    for (from, to, words) in [
        ("max_steps", "max_step", "lab.toml:3: there is no key `max_step`; did you mean `max_steps`?"),
        ("expected", "expectd", "did you mean `expected`?"),
        ("max_steps = 1000", "compare = 'token'", "did you mean `tokens`?"),
        ("max_steps = 1000", "machine = 'dsim'", "did you mean `dism`?"),
        ("version = 1", "version = 3\nnew_key = 1", "it has version 3"),
        ("version = 1", "", "version = 2"),
        ("expected = '8'", "", "it checks nothing"),
        ("input = '4'", "input_file = '../in'", "outside the assignment's folder"),
        ("input = '4'", "points = nan", "`points` must be"),
        ("[[case]]", "[[case", "lab.toml:5:"),
    ] {
        Folder::with("lab.toml", LAB.replace(from, to)).run("test lab.toml").assert_says(2, words);
    }
}

#[test]
fn a_hidden_case_tells_only_whether_it_passed() {
    let lab = format!("{LAB}[[case]]\nname = 'secret'\ninput = '31337'\nexpected = '424242'\nhidden = true\n");
    let folder = Folder::with("chalkvm.toml", lab).and("p.dism", DOUBLE);
    for format in ["text", "json", "junit", "tap", "gradescope", "csv", "html"] {
        let ran = folder.run(&format!("test --format {format}"));
        assert_eq!(ran.status, 1);
        for secret in ["secret", "31337", "424242", "62674"] {
            assert!(!ran.stdout.contains(secret) && !ran.stderr.contains(secret), "{format}: {ran:?}");
        }
    }
    assert_shows(&folder.run("test --show-hidden"), &["secret", "424242"]);
}

fn class() -> Folder {
    Folder::with("lab.toml", LAB)
        .and("class/a-good/p.dism", DOUBLE)
        .and("class/b-file.dism", DOUBLE)
        .and("class/c-nested/lab/p.dism", DOUBLE)
        .and("class/d-loops/p.dism", "jmp 0 0\n")
        .and("class/e-floods/p.dism", "ptn 0\njmp 0 0\n")
        .and("class/f-absent/notes.txt", "")
        .and("class/g-empty/p.dism", "")
        .and("class/h-binary/p.dism", b"\x7fELF\0\0\0\x01")
        .and("class/i-faults/p.dism", "jmp 0 9\n")
}

#[test]
fn one_bad_submission_costs_that_student_alone() {
    let ran = class().run("test lab.toml --submissions class --json");
    assert_eq!(verdicts(&ran), "pass pass pass limit limit missing rejected rejected fault");
}

#[test]
fn results_depend_on_neither_threads_nor_shards() {
    let (folder, grade) = (class(), "test lab.toml --submissions class --json");
    let whole = folder.run(&format!("{grade} -j1")).stdout;
    folder.run(&format!("{grade} -j7")).assert(1, &whole);
    for part in 1..=3 {
        folder.run(&format!("{grade} --shard {part}/3 -o {part}.json")).assert(1, "");
    }
    folder.run("test --json --merge 3.json 1.json 2.json").assert(1, &whole);
    folder.run("test --merge 1.json 3.json").assert_says(2, "part 2/3 is missing");
    folder.run("test --merge 1.json 1.json").assert_says(2, "given twice");
    folder.run("test --merge lab.toml").assert_says(2, "is not a JSON report");
    let folder = folder.and("class/a-late.dism", DOUBLE);
    folder.run(&format!("{grade} --shard 3/3 -o 3.json")).assert(1, "");
    folder.run("test --merge 1.json 2.json 3.json").assert_says(2, "the list of submissions changed");
}

#[test]
fn a_report_never_replaces_what_is_being_tested() {
    let folder = class().and("t/a.dism", DOUBLE).and("t/a.in", "4").and("t/a.expected", "8");
    for file in ["t/a.dism", "t/a.in", "t/a.expected"] {
        folder.run(&format!("test t -o {file}")).assert_says(2, "it is part of what is being tested");
    }
    folder.run("test lab.toml --submissions class -o class/f-absent/notes.txt").assert_says(2, "cannot write");
    folder.run("profile t/a.dism -i t/a.in -o t/a.in").assert_says(2, "it is the input");
    assert_eq!(folder.run("test t").status, 0);
}

#[cfg(unix)]
#[test]
fn a_compilers_case_can_be_blessed_and_opened_in_the_debugger() {
    let lab = "version = 1\nmachine = 'dism'\ncases_in = 't'\n[compiler]\nbuild = ['cp', 'cc', 'built']\ncompile = ['sh', 'built']\n";
    let folder = Folder::with("lab.toml", lab).and("t/a.x", DOUBLE).and("t/a.in", "4").and("good/cc", "cat");
    folder.run("test lab.toml --submission good --bless").assert_says(0, "wrote 1 expected file");
    let folder = folder.and("bad/cc", "sed s/add/mul/");
    let report = folder.run("test lab.toml --submission bad").stdout;
    let command = report.split("to debug it: ").nth(1).unwrap().lines().next().unwrap();
    let command = command.replace("chalkvm debug", concat!("'", env!("CARGO_BIN_EXE_chalkvm"), "' debug"));
    let mut shell = folder.command_for("sh".as_ref(), &["-c", &command]);
    shell.env("TMPDIR", folder.path());
    assert_shows(&common::finish(shell, "print r1\n"), &["r1 = 16"]);
}

#[cfg(unix)]
#[test]
fn nothing_outside_a_submission_is_read() {
    let folder = Folder::with("lab.toml", LAB.replace("program = 'p.dism'\n", "")).and("class/a/p.dism", DOUBLE);
    let folder = folder.and("class/b/notes", "").and("class/d/p.tex", "\\insert{../../answer}\n");
    let folder = folder.and("answer.tex", "\\begin{verbatim}\n private\n\\end{verbatim}\n");
    std::os::unix::fs::symlink("../a/p.dism", folder.path().join("class/b/p.dism")).unwrap();
    std::os::unix::fs::symlink("a", folder.path().join("class/c")).unwrap();
    let ran = folder.run("test lab.toml --submissions class --json");
    assert_eq!(verdicts(&ran), "pass missing missing rejected");
    assert!(ran.stdout.contains("leads out of the submission") && !ran.stdout.contains("private"), "{ran:?}");
}

#[cfg(unix)]
fn with_compiler(script: &str, settings: &str) -> (Folder, Ran) {
    let lab = format!(
        "version = 1\nmachine = 'dism'\n[compiler]\ncompile = ['sh', 'cc', '{{source}}']\n{settings}\n\
         [[case]]\nname = 'good'\nsource = 'a b;.x'\nexpected = '0'\n\
         [[case]]\nname = 'bad'\nsource = 'bad.x'\nrefuse = true\n"
    );
    let folder = Folder::with("lab.toml", lab).and("a b;.x", "ptn 0\nhlt 0\n").and("bad.x", "?\n").and("s/cc", script);
    let ran = folder.run("test lab.toml --submission s --json");
    (folder, ran)
}

#[cfg(unix)]
#[test]
fn a_compiler_gets_the_verdict_that_it_earns() {
    let both = "compile-failed compile-failed";
    for (script, settings, expected, words) in [
        (r#"grep -v '?' "$1""#, "", "pass pass", ""),
        ("grep -v '?' > out.dism; exit 0", "output = 'out.dism'", "pass pass", ""),
        (r#"cat "$1""#, "", "pass not-refused", ""),
        ("echo no good >&2; exit 1", "", "compile-failed pass", "no good"),
        ("kill -SEGV $$", "", both, "crashed"),
        ("sleep 100", "seconds = 1", both, "did not end within 1 s"),
        ("yes", "", both, "printed more than"),
        ("exit 0", "output = 'out.dism'", "compile-failed pass", "left no `out.dism`"),
        ("echo hlt", "build = ['false']", "build-failed build-failed", "the build ended with status 1"),
        ("echo hlt", "build = ['./absent']", "build-failed build-failed", "could not be started"),
    ] {
        let (folder, ran) = with_compiler(script, settings);
        assert_eq!(verdicts(&ran), expected, "{script}: {ran:?}");
        assert_shows(&ran, &[words]);
        assert_eq!(std::fs::read_dir(folder.path().join("s")).unwrap().count(), 1, "the submission was changed");
    }
}

#[cfg(unix)]
#[test]
fn the_manuals_assignments_are_the_examples_and_they_pass() {
    let (page, examples) = (common::project_file("docs/grading.md"), concat!(env!("CARGO_MANIFEST_DIR"), "/examples"));
    for (assignment, work) in [("gcd", "dism/gcd.dism"), ("sums", "assignments/sums/compiler")] {
        assert!(page.contains(&common::project_file(&format!("examples/assignments/{assignment}/chalkvm.toml"))));
        let paths = [format!("{examples}/assignments/{assignment}"), format!("{examples}/{work}")];
        let ran = common::finish(Folder::new().command(&["test", &paths[0], "--submission", &paths[1], "--json"]), "");
        assert_eq!(verdicts(&ran), "pass pass pass", "{ran:?}");
    }
}

#[test]
fn a_case_is_found_in_any_letter_case_and_with_a_hidden_txt() {
    for [program, input, expected] in [
        ["h.dism", "h.in", "h.expected.txt"],
        ["G.DISM", "G.IN", "G.EXPECTED"],
        ["g.dism", "g.in", "G.EXPECTED"],
        ["a.v2.dism.txt", "a.v2.in.TXT", "a.v2.Expected.txt"],
    ] {
        let folder = Folder::with(program, DOUBLE).and(input, "4").and(expected, "9");
        for path in [".", program, expected] {
            assert_shows(&folder.run(&format!("test {path}")), &["should be `9`, and is `8`"]);
        }
        folder.run("test --bless").assert_says(0, "wrote 1 expected file");
        assert_eq!((folder.read(expected), folder.run("test").stderr), ("8\n".into(), String::new()));
        let folder = folder.and("x/lab.toml", "version = 1\ncases_in = 't'\n").and("x/p/other.dism", DOUBLE);
        let folder = folder.and(&format!("x/t/{input}"), "4").and(&format!("x/t/{expected}"), "8");
        assert_eq!(verdicts(&folder.run("test x/lab.toml --submission x/p/other.dism --json")), "pass");
    }
    for name in ["Chalkvm.toml", "CHALKVM.TOML", "chalkvm.toml.txt"] {
        assert_eq!(verdicts(&Folder::with(name, LAB).and("P.dism.txt", DOUBLE).run("test --json")), "pass");
    }
    Folder::with("lab.toml", LAB)
        .run("test")
        .assert_says(2, &format!("if `.{}lab.toml` is the assignment, name it", std::path::MAIN_SEPARATOR));
}

#[test]
fn a_file_that_no_case_uses_is_named() {
    for (file, words) in [
        ("b.dism", "`b.dism`: there is no `b.expected`"),
        ("b.in", "`b.in`: there is no `b.expected`"),
        ("b.expcted", "`b.expcted`: there is no `b.expected`"),
        ("a.expected.txt", "`a.expected.txt`: `a.expected` is used in its place"),
    ] {
        let folder = Folder::with("a.dism", DOUBLE).and("a.in", "4").and("a.expected", "8").and("notes.txt", "");
        assert_eq!(folder.run("test").stderr, "");
        folder.and(file, "9").run("test").assert_says(0, words);
    }
}

#[test]
fn an_assignment_takes_numbers_lists_and_paths_from_windows() {
    for (from, to) in [
        ("'8'", "8"),
        ("'8'", "[8]"),
        ("'4'", "4"),
        ("'4'", "[4, 5]"),
        ("'four'", "4"),
        ("input = '4'", r"input_file = 'tests\a.in'"),
        ("input = '4'", r#"input_file = "tests\\a.in""#),
    ] {
        let folder = Folder::with("chalkvm.toml", LAB.replace(from, to)).and("p.dism", DOUBLE).and("tests/a.in", "4");
        assert_eq!(verdicts(&folder.run("test --json")), "pass", "{to}");
    }
}

#[test]
fn a_slip_in_an_assignment_is_told_what_to_type() {
    for (line, words) in [
        ("```", "a Markdown code fence; keep only"),
        ("<<<<<<< HEAD\ninput = '4'\n=======\ninput = '5'\n>>>>>>> theirs", "a git conflict marker; keep one"),
        (r"{\rtf1\ansi", "an RTF document; save it as plain text"),
        ("input = “4”", r#"curly quotes or other marks from a word processor; type `input = "4"`"#),
        ("input = \"4”", r#"type `input = "4"`"#),
        ("input = ‘4’", "type `input = '4'`"),
        (r#"input_file = "tests\a.in""#, r#"starts an escape; type `input_file = "tests/a.in"`"#),
        (r#"input_file = “tests\a.in”"#, r#"type `input_file = "tests/a.in"`"#),
        (r#"input_file = "tests\new.in""#, r#"type "tests/new.in""#),
        (r#"input = "a\d\n""#, r#"type `input = "a\\d\n"`"#),
        ("input = 12 18", r#"text needs quotes; type `input = "12 18"`"#),
        ("input = 0042", r#"type `input = "0042"`"#),
        ("input = 1.50", "text in quotes"),
        ("input: 4", "type `input = 4`"),
        ("hidden = True", "type `hidden = true`"),
        ("set = { r1 = 'x' }", "in `set`, `x` is not an integer"),
    ] {
        Folder::with("lab.toml", LAB.replace("input = '4'", line)).run("test lab.toml").assert_says(2, words);
    }
}

#[test]
fn a_case_sets_registers_and_words_and_so_does_its_command_for_the_debugger() {
    let program = "0: LD 2,1(0)\n1: LD 3,2(0)\n2: DIV 2,2,3\n3: ADD 2,2,1\n4: OUT 2,0,0\n5: HALT 0,0,0\n";
    let lab = "version = 1\nmachine = 'tm-louden'\nsanitize = true\n\
        [[case]]\nname = 'a'\nset = { r1 = 0, 1 = [42, 6] }\nexpected = 7\nmemory = { 1 = 42 }\n\
        [[case]]\nname = 'b'\nset = { r1 = 100, 'M[1]' = 9, 2 = true }\nexpected = 9\n\
        [[case]]\nname = 'c'\nset = { r8 = 1 }\nexpected = 9\n";
    let folder = Folder::with("chalkvm.toml", lab).and("p.tm", program);
    assert_eq!(verdicts(&folder.run("test --json")), "pass wrong-output rejected");
    let command = "debug p.tm -m tm-louden --set 2=1 --set 'M[1]=9' --set r1=100 -x 'goto 4'";
    assert_shows(&folder.run("test"), &["is `109`", command, "cannot set `r8`"]);
}

#[cfg(unix)]
#[test]
fn a_refusal_can_be_asked_for_a_line_and_for_words() {
    // The first error is far above the part of the messages that a report shows.
    let compiler = "echo \"$1:3:7: error: X is Undeclared\"; yes more | head -n 999; exit 1";
    for (keys, verdict) in [
        ("error_line = 3\nerror_text = ['undeclared', 'x']", "pass"),
        ("error_line = 7", "wrong-output"),
        ("error_text = 'twice'", "wrong-output"),
    ] {
        let lab = format!(
            "version = 2\n[compiler]\ncompile = ['sh', 'cc', '{{source}}']\n\
            [[case]]\nname = 'a'\nsource = 'a.x'\nrefuse = true\n{keys}"
        );
        let folder = Folder::with("chalkvm.toml", &lab).and("a.x", "").and("cc", compiler);
        assert_eq!(verdicts(&folder.run("test --json")), verdict, "{keys}");
        folder.and("chalkvm.toml", lab.replace("refuse = true", "")).run("test").assert_says(2, "need `refuse = true`");
    }
}
