//! Each limit that is cheap to reach, at it and just above it. `benches/limits.py` has the others.

mod common;

use chalkvm::Machine;
use common::Folder;

/// `program` makes one that is nested so deep.
#[track_caller]
fn assert_nests_256_deep(machine: &str, program: impl Fn(usize) -> String) {
    let run = |depth| Folder::with("a", program(depth)).run(&format!("run --machine {machine} a"));
    run(256).assert(0, "");
    run(257).assert_says(3, "more than 256 deep");
}

fn nest(opening: &str, inside: &str, closing: &str, depth: usize) -> String {
    opening.repeat(depth) + inside + &closing.repeat(depth)
}

#[test]
fn c_minus_nests_256_deep() {
    for (machine, main, condition) in [
        ("c-2013", "main()", "if (x == 0) "),
        ("c-2022", "main()", "if x == 0 then "),
        ("c-louden", "void main(void)", "if (x) "),
        ("c-guelph", "void main(void)", "if (x || ~x) "),
    ] {
        let program = |body: String| format!("int x; int a[1]; int f(int n) {{ return n; }} {main} {{ {body} }}");
        let machine = format!("{machine} --memory 10000");
        for (opening, closing) in [("(", ")"), ("a[", "]"), ("f(", ")"), ("x = ", "")] {
            assert_nests_256_deep(&machine, |depth| program(nest(opening, "0", closing, depth) + ";"));
        }
        for (opening, closing) in [("{", "}"), (condition, "")] {
            assert_nests_256_deep(&machine, |depth| program(nest(opening, ";", closing, depth)));
        }
        // The two depths are counted apart, so this is the most that the compiler's own stack must hold.
        assert_nests_256_deep(&machine, |depth| program(nest("{", &(nest("f(", "0", ")", depth) + ";"), "}", 256)));
    }
}

#[test]
fn tiny_and_dj_nest_256_deep() {
    for (opening, inside, closing) in [("if 0 < 1 then ", "x := 0", " end"), ("repeat ", "x := 0", " until 0 = 0")] {
        assert_nests_256_deep("tiny --memory 10000", |depth| nest(opening, inside, closing, depth));
    }
    assert_nests_256_deep("tiny --memory 10000", |depth| format!("x := {}", nest("1 + 1 * (", "0", ")", depth)));
    let program = |body| {
        format!("class A extends Object {{ nat f; nat m(nat x) {{ x; }} }} main {{ A a; nat x; a = new A(); {body}; }}")
    };
    let blocks = [("if (1) { ", "; } else { 0; }"), ("while (0) { ", "; }")];
    for (opening, closing) in
        [("1 + 1 * (", ")"), ("a.m(", ")"), ("x = ", ""), ("a.f = ", ""), ("!", "")].into_iter().chain(blocks)
    {
        assert_nests_256_deep("dj-2025", |depth| program(nest(opening, "0", closing, depth)));
    }
    // Operators that wait for their right sides have a limit of their own.
    let waiting = Folder::with("a.dj", program(nest("0 || 0 < 0 == 0 + 0 * (", "0", ")", 256)));
    waiting.run("run a.dj").assert_says(3, "too-deep");
}

#[test]
fn a_long_chain_in_tiny_or_dj_is_not_nesting() {
    let (many, sum) = (20_000, "+1".repeat(20_000));
    Folder::with("a.tny", format!("write 0{sum}")).run("run --memory 50000 a.tny").assert(0, "20000\n");
    let classes: String = (1..=many).map(|n| format!("class C{n} extends C{} {{ }}\n", n - 1)).collect();
    let root = "class C0 extends Object { C0 next; nat f; }";
    let main = format!("C0 c; c = new C{many}(); c.next = c; c.f = 0{sum}; printNat(c{}.f);", ".next".repeat(many));
    Folder::with("a.dj", format!("{root} {classes} main {{ {main} }}")).run("run -m dj-2025 a.dj").assert(0, "20000\n");
}

#[test]
fn djs_names_and_tables_have_limits() {
    let named = |length| Folder::with("a.dj", format!("main {{ nat {}; 0; }}", "a".repeat(length))).run("run a.dj");
    named(1000).assert(0, "");
    named(1001).assert_says(3, "1,000 characters");
    // Null and the tables of `Object` and `A` take a word each.
    let statics = |count: u32| {
        let fields: String = (0..count).map(|n| format!("static nat f{n};")).collect();
        Folder::with("a.dj", format!("class A extends Object {{ {fields} }} main {{ 0; }}")).run("run -m dj-2024 a.dj")
    };
    statics(59_997).assert(0, "");
    statics(59_998).assert_says(3, "60,000 words");
}

#[test]
fn macro_calls_nest_256_deep() {
    assert_nests_256_deep("dvm", |depth| {
        let callers: String = (2..=depth).map(|n| format!("m{n} mac 0\n m{}\n end\n", n - 1)).collect();
        format!("m1 mac 0\n mvw ax {}\n end\n{callers} m{depth}\n ret\n", nest("(", "0", ")", 256))
    });
}

#[test]
fn inserted_files_nest_256_deep() {
    let last = Folder::with("0.tex", "\\begin{verbatim}\n zer ax\n ret\n\\end{verbatim}\n");
    let folder = (1..=257).fold(last, |folder, n| folder.and(&format!("{n}.tex"), format!("\\insert {}\n", n - 1)));
    folder.run("run 256.tex").assert(0, "");
    folder.run("run 257.tex").assert_says(3, "more than 256 deep");
}

#[test]
fn dvm_data_may_be_256_mib() {
    let run = |bytes: u32| {
        let code = format!("a bss {bytes}\n mvb [a+{}] 1\n zer ax\n ret\n", bytes - 1);
        Folder::with("a.dvm", code).run("run a.dvm")
    };
    run(256 << 20).assert(0, "");
    run((256 << 20) + 1).assert_says(3, "256 MiB");
}

#[test]
fn the_dvm_stack_is_8_mib() {
    for engine in ["interpreter", "native"] {
        // One word holds the address that the program returns to.
        let run = |bytes: u32| {
            let code = format!(" alc {}\n psh 0\n dlc {}\n zer ax\n ret\n", bytes - 8, bytes - 4);
            Folder::with("a.dvm", code).run(&format!("run --engine {engine} a.dvm"))
        };
        run(8 << 20).assert(0, "");
        run((8 << 20) + 4).assert_says(1, "8 MiB");
    }
}

#[test]
fn every_machine_shows_100_diagnostics_and_then_a_count() {
    for machine in Machine::all().map(Machine::name) {
        let (start, mistake, end) = match machine {
            "dism" => ("", "hlt 9\n", ""),
            "sim" => ("START\nHALT\n", "JMP nowhere\n", ""),
            "dvm" => ("", " mvo\n", ""),
            "c-louden" | "c-guelph" => ("void main(void) {\n", "1 +;\n", "}"),
            "c-2013" | "c-2022" => ("main() {\n", "1 +;\n", "}"),
            "c-2022-spring" | "c-2023" => ("main() begin\n", "1 +;\n", "end"),
            "tiny" => ("", "write 1 +;\n", "write 1"),
            _ if machine.starts_with("dj") => ("main {\n", "1 +;\n", "}"),
            _ if machine.starts_with("tm") => ("", "0: MVO 0,0,0\n", ""),
            _ => ("", "000 12345\n", "000\n"),
        };
        for (mistakes, omitted) in [(100, None), (101, Some(1))] {
            let folder = Folder::with("a", format!("{start}{}{end}", mistake.repeat(mistakes)));
            let report = folder.run(&format!("run --json --max-steps 0 --machine {machine} a")).json();
            let found = report["diagnostics"].as_array().unwrap().iter();
            let shown = found.filter(|diagnostic| diagnostic["line"].is_u64() && !is_of_the_run(diagnostic)).count();
            assert_eq!((shown, report["omitted_diagnostics"].as_u64()), (100, omitted), "{machine}: {report}");
        }
    }
}

fn is_of_the_run(diagnostic: &serde_json::Value) -> bool {
    diagnostic["code"] == "step-limit"
}

#[test]
fn a_decimal_file_is_given_up_after_1000_errors() {
    for (name, mistake) in [("a.sim4", "000 12345\n"), ("a.sima", "mvo\n")] {
        let ran = Folder::with(name, mistake.repeat(2000)).run(&format!("check {name}"));
        ran.assert_says(3, "stopped after 1000 errors");
        ran.assert_says(3, "and 900 more");
    }
}

#[test]
fn memory_may_be_16_777_216_words() {
    let folder = Folder::with("a.tm", "0: LD 1,0(0)\n1: ST 1,0(1)\n2: OUT 1,0,0\n3: HALT 0,0,0\n");
    folder.run("run --memory 16777216 a.tm").assert(0, "16777215 ");
    folder.run("run --memory 16777217 a.tm").assert_says(2, "16777216");
}

fn verdict(program: String, expected: String) -> String {
    let report = Folder::with("t/a.dism", program).and("t/a.expected", expected).run("test t --json").json();
    report["submissions"][0]["marks"][0]["verdict"].as_str().unwrap().to_owned()
}

#[test]
fn a_case_may_take_100_million_steps() {
    let countdown = "mov 1 1 \n mov 2 49999998 \n #a: sub 2 2 1 \n bgt 2 0 #a \n ptn 1 \n";
    assert_eq!(verdict(format!("{countdown} hlt 0"), "1".into()), "pass");
    assert_eq!(verdict(format!("{countdown} mov 1 1 \n hlt 0"), "1".into()), "limit");
}

#[test]
fn a_case_may_print_1_mib() {
    // Every line but the last is eight bytes.
    let lines = (1 << 17) - 1;
    let print = |last: u32| {
        let program = format!(
            "mov 1 1 \n mov 2 {lines} \n mov 3 1000000 \n #a: ptn 3 \n sub 2 2 1 \n bgt 2 0 #a \n \
             mov 3 {last} \n ptn 3 \n hlt 0"
        );
        verdict(program, format!("{}{last}\n", "1000000\n".repeat(lines)))
    };
    assert_eq!(print(1_000_000), "pass");
    assert_eq!(print(10_000_000), "limit");
}
