//! A course's own machine or language, through each tool.

mod common;

use common::{Folder, finish, project_file};

fn variant(base: &str, rest: &str) -> String {
    format!("version = 1\nname = \"ours\"\nbase = \"{base}\"\n{rest}\n")
}

fn adding(base: &str, syntax: &str, does: &str) -> String {
    variant(base, &format!("[[instruction]]\nsyntax = '{syntax}'\ndoes = '{does}'"))
}

/// TM's lines, with their locations.
fn located(lines: &str) -> String {
    lines.split(" / ").enumerate().map(|(location, line)| format!("{location}: {line}\n")).collect()
}

fn course() -> Folder {
    let file = |name| project_file(&format!("examples/variants/{name}"));
    let call = located("LDC 1,3(0) / LDC 2,4(0) / JSR 6,2(7) / OUT 1,0,0 / HALT 0,0,0 / SHL 1,1,2 / LDA 7,0(6)");
    Folder::with("tm-spring.toml", file("tm-spring.toml"))
        .and("c-spring.toml", file("c-spring.toml"))
        .and("call.tm", call)
}

#[test]
fn does_has_the_operators_of_c() {
    for (does, printed) in [
        ("r = s + t * 2 - 1", "-2"),
        ("r = 1 << t + 1 | 1", "17"),
        ("r = s & 6 == 6", "1"),
        ("r = s / 2 * 10 + s % t", "-31"),
        ("r = s >> 1", "-4"),
        ("r = ~s + !s + !0", "7"),
        ("r = -t ** 2", "-9"),
        ("r = 2 ** t ** 2", "512"),
        ("r = t ** s", "0"),
        ("r = t ** 21", "1870418611"),
        ("r = pow(s, t)", "-343"),
        ("r = pow(t, 21)", "-2147483648"),
        ("r = 0x7fffffff + 1", "-2147483648"),
        ("r = s > t ? 1 : s < t ? 2 : 3", "2"),
        ("r = t == 3 || 1 / 0", "1"),
        ("r = s; r *= t; r <<= 1", "-42"),
        ("x = s; s = t; t = x; r = s * 10 + t", "23"),
        ("M[t] = s; R[r] = M[3] + R[3] + r2", "-11"),
        ("if s < 0 then r = -s else r = s", "7"),
        ("if (s > 0) { r = M[s]; output(1) } else if (t) r = 5", "5"),
        ("r = input() + 1", "42"),
        ("outputc(65); r = pc", "A3"),
        ("pc = pc + 1", ""),
        ("output(t); if (s) halt", "3"),
    ] {
        let program = located("LDC 2,-7(0) / LDC 3,3(0) / NEW 1,2,3 / OUT 1,0,0 / HALT 0,0,0");
        let folder = Folder::with("v.toml", adding("tm-louden", "NEW r,s,t", does)).and("a.tm", program);
        for engine in ["interpreter", "native"] {
            let ran = folder.run_with(&format!("run -m v.toml a.tm --engine {engine}"), "41");
            assert_eq!((ran.status, ran.stdout.trim()), (0, printed), "{does}: {}", ran.stderr);
        }
    }
}

#[test]
fn each_machine_takes_sizes_and_new_renamed_and_removed_instructions() {
    let push = "[[instruction]]\nsyntax = 'PUSH r'\ndoes = 'M[r11] = r; r11 -= 1'\n[[instruction]]\nsyntax = 'PUSHI r,d'\ndoes = 'M[r] = d'";
    let tm = variant(
        "tm-louden",
        &format!(
            "memory = 50\ncode_memory = 9\nregisters = 16\npc_register = 15\nrename.OUT = 'PRINT'\nremove = ['DIV']\n{push}"
        ),
    );
    let tm_program = located(
        "LD 11,0(0) / LDC 7,5(0) / PUSH 7 / PUSHI 11,6 / LDA 15,1(15) / HALT 0,0,0 / PRINT 11,0,0 / LD 1,1(11) / PRINT 1,0,0",
    );
    let dism = variant(
        "dism",
        "memory = 9\nregisters = 12\nrename.ptn = 'put'\nremove = ['mul']\n[[instruction]]\nsyntax = 'div d s1 s2'\ndoes = 'R[d] = R[s1] / R[s2]'\n[[instruction]]\nsyntax = 'bnz s n'\ndoes = 'if (s) pc = n'",
    );
    let sim = variant(
        "sim",
        "memory = 9\nregisters = 10\nrename.OUT = 'PUT'\nremove = ['MUL']\n[[instruction]]\nsyntax = 'LOOP Ri, label'\ndoes = 'Ri -= 1; if (Ri) pc = label'\n[[instruction]]\nsyntax = 'LOCAL Ri, n'\ndoes = 'Ri = BP + n'",
    );
    for (file, program, status, printed, wrong) in [
        (
            tm,
            tm_program.as_str(),
            1,
            "48\n5\n",
            ["0: DIV 1,1,1", "0: OUT 1,0,0", "0: LDC 16,0(0)", "0: LD 1,50(0)", "9: HALT 0,0,0"],
        ),
        (
            dism,
            "mov 11 17 mov 2 5 div 1 11 2 bnz 1 #a put 0 #a: put 1 hlt 0",
            0,
            "3\n",
            ["mul 1 1 1", "ptn 1", "mov 12 0", "lod 1 0 9", "div 1 1 0"],
        ),
        (
            sim,
            "START MOV R9, 2 a: PUT R9 LOOP R9, a MOV BP, 4 LOCAL R0, -1 PUT R0 HALT",
            0,
            "2\n1\n3\n",
            ["START MUL R0, R0", "START OUT R0", "START MOV R10, 1", "START MOV R0, [9]", "START LOCAL R0, R1"],
        ),
    ] {
        let folder = Folder::with("v.toml", file).and("a", program);
        folder.run("run -m v.toml a").assert(status, printed);
        folder.run("asm -m v.toml a -o listing").assert(0, "");
        folder.run("run -m v.toml listing").assert(status, printed);
        for mistake in wrong {
            let ending = if mistake.contains(':') {
                "1: HALT 0,0,0"
            } else if mistake.starts_with('S') {
                "HALT"
            } else {
                "hlt 0"
            };
            let ran = folder.run_with("run -m v.toml -", format!("{mistake}\n{ending}\n"));
            assert!([1, 3].contains(&ran.status), "{mistake}: {}", ran.stderr);
        }
    }
}

#[test]
fn a_fault_has_the_variants_words_and_leaves_the_registers_alone() {
    let folder =
        Folder::with("v.toml", adding("tm-3.0", "CHK r,s", "r = 9; if (s < 0) fault(\"the index is negative\")"));
    let report = folder.and("a.tm", located("LDC 2,-1(0) / CHK 1,2")).run("run -m v.toml a.tm --json").json();
    assert_eq!(
        [&report["machine"], &report["status"], &report["diagnostics"][0]["message"]],
        ["ours", "fault", "the index is negative"]
    );
    assert_eq!(report["registers"]["r1"], 0);
}

#[test]
fn a_watchpoint_does_not_repeat_half_an_instruction() {
    let folder = Folder::with("v.toml", adding("tm-louden", "TWO r", "output(M[1]); M[1] += 1; M[2] += 1"));
    let folder = folder.and("a.tm", located("TWO 0 / TWO 0 / TWO 0 / HALT 0,0,0"));
    let ran = finish(
        folder.command(&["debug", "-m", "v.toml", "a.tm"]),
        "watch mem[2]\ncontinue\ncontinue\nprint mem[1] + 100\n",
    );
    assert!(ran.stdout.contains("102"), "{}", ran.stdout);
}

#[test]
fn the_tools_take_a_variant() {
    let folder = course();
    folder.run("run -m tm-spring.toml call.tm").assert(0, "48\n");
    let mut command = folder.command(&["run", "call.tm"]);
    command.env("CHALKVM_MACHINE", "tm-spring.toml");
    finish(command, "").assert(0, "48\n");
    folder.run("run call.tm").assert_says(3, "--machine FILE.toml");
    let card = folder.run("machines tm-spring.toml").stdout;
    assert!(
        card.contains("2048 words") && card.contains("shift s left by t places") && card.contains("JSR r,d(s)"),
        "{card}"
    );
    let stack = finish(folder.command(&["debug", "-m", "tm-spring.toml", "call.tm"]), "step 3\nbacktrace\n").stdout;
    assert!(stack.contains("#1"), "{stack}");
    let console = folder.run_with("compat tm-spring.toml call.tm", "g\nq\n").stdout;
    assert!(console.contains("OUT instruction prints: 48"), "{console}");
    for base in ["tm-4.6", "dism", "sim", "c-louden", "c-2023"] {
        let folder = Folder::new();
        assert_eq!(folder.run(&format!("new --variant {base}")).status, 0);
        assert_eq!(folder.run("machines my-course.toml").status, 0, "{base}");
    }
    Folder::new().run("new --variant sim3").assert_says(2, "cannot have variants");
}

#[test]
fn the_old_names_follow_the_variable() {
    for (name, file, program) in [
        ("sim-dism", adding("dism", "movtwo d", "d = 42"), "movtwo 1 ptn 1 hlt 0\n"),
        ("sim", adding("sim", "TWO Ri", "Ri = 42"), "START TWO R1 OUT R1 HALT\n"),
        ("tm", adding("tm-louden", "TWO r", "r = 42"), "0: TWO 1,0,0\n1: OUT 1,0,0\n"),
    ] {
        let folder = Folder::with("v.toml", file).and("a.x", program);
        let mut command = folder.command(&["compat", name, "a.x"]);
        command.env("CHALKVM_MACHINE", "v.toml");
        assert!(finish(command, "g\nq\n").stdout.contains("42\n"), "{name}");
    }
}

#[test]
fn an_assignment_names_a_variant_beside_it() {
    let case = "\n[[case]]\nname = 'a'\nprogram = 'a.cm'\nexpected = 3";
    let folder = course().and("chalkvm.toml", format!("version = 1\nmachine = 'c-spring.toml'{case}"));
    let folder =
        folder.and("a.cm", "void main(void) { println(7 % 4); }").and("wrong/a.cm", "void main(void) { println(1); }");
    assert_eq!(folder.run("test").status, 0);
    assert!(folder.run("test --submission wrong").stdout.contains("-m c-spring.toml"));
    folder
        .and("out.toml", format!("version = 1\nmachine = '../v.toml'{case}"))
        .run("test out.toml")
        .assert_says(2, "outside");
}

#[test]
fn a_language_is_respelled_in_programs_and_in_messages() {
    let folder = course()
        .and("a.cm", "void main(void) { int output; output := 17 % 5; // so\n if (output = 2) println(output); }");
    folder.run("run -m c-spring.toml a.cm").assert(0, "2\n");
    assert!(folder.run("cc -m c-spring.toml --tree a.cm").stdout.contains("assignment :="));
    for (body, message) in [
        ("int x; x := 1; if (x == 1) x := 2;", "it writes `=`"),
        ("output(1);", "`output` is not declared"),
        ("int x; x := := 1;", "found `:=`"),
        ("int a[2]; println(a = 1);", "`=` cannot compare"),
    ] {
        folder.run_with("check -m c-spring.toml -", format!("void main(void) {{ {body} }}")).assert_says(3, message);
    }
}

#[test]
fn a_language_follows_its_targets_names_and_sizes() {
    let folder = Folder::with("m.toml", variant("tm-louden", "memory = 5000\nrename = { LD = 'LOAD', OUT = 'PUT' }"));
    let folder = folder
        .and("c.toml", variant("c-louden", "target = 'm.toml'"))
        .and("a.cm", "int a[4000]; void main(void) { a[3999] = 6; output(a[3999]); }");
    folder.run("cc -m c.toml a.cm -o a.tm").assert(0, "");
    assert!(folder.read("a.tm").contains("PUT"));
    folder.run("run -m m.toml a.tm").assert(0, "6\n");
}

#[test]
fn idahos_two_newest_are_built_in_and_told_from_the_text() {
    for (machine, text) in [
        (
            "c-2022-spring",
            "## sum\nmain() begin int s; s <- 0; for i <- 1 to 8 by 2 do if i >= 3 and not i = 5 then s += i; output(s); end\n",
        ),
        (
            "c-2023",
            "main() begin int to; to <= 0; for i <= 1 .. 8 step 2 do if i !< 3 and not i = 5 then to += i; output(to); end ## sum\n",
        ),
    ] {
        let report = Folder::with("a.c-", text).run("run a.c- --json").json();
        assert_eq!([&report["machine"], &report["output"]], [machine, "10 "]);
    }
    Folder::with("a.c-", "main() begin output(1);").run("check a.c-").assert_says(3, "expected `end`");
    Folder::with("a.c-", "main() { int begin; begin = 1; begin = begin; output(begin); }")
        .run("run a.c-")
        .assert(0, "1 ");
}

#[cfg(unix)]
#[test]
fn hunt_writes_programs_in_a_variant() {
    let folder = course()
        .and("cc.sh", format!("'{}' cc -m c-spring.toml $1 | sed 's/MUL /ADD /'", env!("CARGO_BIN_EXE_chalkvm")));
    let (mut command, temporary) =
        (folder.command(&["hunt", "-m", "c-spring.toml", "--only", "multiplication", "--seed", "1"]), Folder::new());
    command
        .args(["--findings", "1", "--programs", "50", "--save", "bugs", "--", "sh", "cc.sh", "{source}"])
        .env("TMPDIR", temporary.path());
    let found = finish(command, "").stdout;
    assert!(found.contains("println(") && found.contains(":=") && found.contains("tm-spring.toml"), "{found}");
    assert!(folder.run("test bugs/hunt1.toml --submission .").stdout.contains("0 of 1"));
}

#[test]
fn a_mistake_in_the_file_has_its_place_and_a_mend() {
    let tm = |rest| variant("tm-louden", rest);
    let does = |text| adding("tm-louden", "NEW r,d(s)", text);
    for (file, place, words) in [
        ("name = 'a'".to_owned(), "1:1", "`version = 1`"),
        ("version = 2".to_owned(), "1:11", "reads variants of version 1"),
        ("version = 1\nname = \u{201c}a\u{201d}".to_owned(), "2:", "straight quotes"),
        (variant("tm-lowden", ""), "3:9", "did you mean `tm-louden`?"),
        (variant("dvm", ""), "3:9", "tm-4.6"),
        (tm("").replace("ours", "tm-3.0"), "2:9", "built-in machine"),
        (tm("memroy = 5"), "4:1", "did you mean `memory`?"),
        (tm("memory = 0"), "4:10", "from 1 to 16777216"),
        (tm("registers = 4"), "4:13", "`pc_register`"),
        (tm("remove = ['DVI']"), "4:12", "did you mean `DIV`?"),
        (tm("rename.ADD = 'SUB'"), "4:15", "two instructions are named `SUB`"),
        (does("r = 1") + "memory = 5", "7:1", "before the first `[[instruction]]`"),
        (adding("tm-louden", "NEW a b c d", "a = 1"), "5:11", "`SHL r,s,t`"),
        (adding("dism", "new d d", "d = 1"), "5:11", "two operands"),
        (does("r = t"), "6:13", "can use `r`, `d`, `s`"),
        (does("d = 1"), "6:9", "not a register"),
        (does("rr = 1"), "6:9", "did you mean `r`?"),
        (does("r = (s"), "6:15", "expected `)`"),
        (does("while (r) r -= 1"), "6:9", "cannot have a loop"),
        (does("M[r] = 1; r = input()"), "6:23", "before it prints or stores"),
        (does(&format!("r = {}1", "(".repeat(9000))), "6:", "more than 60 parts"),
        (variant("c-louden", "features.negaton = true"), "4:10", "did you mean `negation`?"),
        (variant("c-louden", "rename.'=' = '<='"), "4:15", "both `=` and `<=`"),
        (variant("c-louden", "target = 'tm-4.6'"), "4:11", "must be tm-louden"),
        (variant("c-louden", "target = 'v.toml'"), "4:11", "there is no base `c-louden`"),
        (variant("c-louden", "target = 'less.toml'"), "4:11", "`DIV`"),
    ] {
        let ran = Folder::with("v.toml", &file).and("less.toml", tm("remove = ['DIV']")).run("machines v.toml");
        assert!(
            ran.status == 2 && ran.stderr.contains(&format!("v.toml:{place}")) && ran.stderr.contains(words),
            "{file}\n{}",
            ran.stderr
        );
    }
}

#[test]
fn a_file_is_read_however_it_was_saved() {
    for saved in common::saved_forms(&project_file("examples/variants/tm-spring.toml")) {
        course().and("v.toml", saved).run("run -m v.toml call.tm").assert(0, "48\n");
    }
}
