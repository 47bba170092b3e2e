//! DvmAsm's files, options and IA32 listing, and its manual page, whose examples are run.

mod common;

use common::{Folder, project_file};

fn document(code: &str) -> String {
    format!("Prose.\n\\begin{{verbatim}}\n{code}\n\\end{{verbatim}}\n")
}

fn listing(code: &str) -> Vec<String> {
    let ran = Folder::with("a.dvm", code.replace(" | ", "\n")).run("asm a.dvm");
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    ran.stdout.lines().map(str::to_owned).collect()
}

#[test]
fn the_listing_is_code_and_then_data() {
    let code = "say ext \"scr\" | word txt \"o\\u00E9\" |  psh word |  inv say |  dlc 4 |  zer ax |  ret";
    let expected = [
        "0000 push 00000018h",
        "0005 call 70000000h",
        "000A add esp, 04h",
        "000D xor eax, eax",
        "000F ret",
        "0010 6F 00 00 00 o...",
        "0014 E9 00 00 00 ....",
        "0018 02 00 00 00 ....",
        "001C 02 00 00 00 ....",
        "0020 02 00 00 00 ....",
        "0024 10 00 00 00 ....",
    ];
    assert_eq!(listing(code), expected);
}

/// A row for each kind of statement that the specification gives an encoding for. The bytes are
/// from Intel's opcode tables.
#[test]
fn each_kind_of_statement_has_its_encoding() {
    let scaled = "m mac 1 |  neg [cx+8*$0+16] |  end";
    let cases: &[(&str, &str, &[u8])] = &[
        ("n wrd 513 |  nop", "nop", &[0x90, 0, 0, 0, 1, 2, 0, 0]),
        ("n wrd ~15 |  nop", "nop", &[0x90, 0, 0, 0, 0xf0, 0xff, 0xff, 0xff]),
        ("K equ 9 | n wrd 1+2*(K-4) |  nop", "nop", &[0x90, 0, 0, 0, 11, 0, 0, 0]),
        ("x fpt #+1.5 |  nop", "nop", &[0x90, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xf8, 0x3f]),
        ("s utf \"z\" |  nop", "nop", &[0x90, 0, 0, 0, b'z', 0, 0, 0]),
        (
            "t txt \"z\" |  psh t",
            "push 0000000Ch",
            &[0x68, 12, 0, 0, 0, 0, 0, 0, b'z', 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 8, 0, 0, 0],
        ),
        (" neg cx", "neg ecx", &[0xf7, 0xd9]),
        ("n wrd 0 |  neg [n]", "neg dword ptr [00000008h]", &[0xf7, 0x1d, 8, 0, 0, 0]),
        ("At equ 16 |  neg [bp+At+4]", "neg dword ptr [ebp+14h]", &[0xf7, 0x5d, 20]),
        (" neg [bp-4]", "neg dword ptr [ebp-04h]", &[0xf7, 0x5d, 0xfc]),
        ("m mac 1 |  mvw bx [bp+$0] |  end |  m 12", "mov ebx, dword ptr [ebp+0Ch]", &[0x8b, 0x5d, 12]),
        (" neg [cx+8*ax+16]", "neg dword ptr [ecx+eax*8+10h]", &[0xf7, 0x5c, 0xc1, 16]),
        (&format!("{scaled} |  m ax"), "neg dword ptr [ecx+eax*8+10h]", &[0xf7, 0x5c, 0xc1, 16]),
        (&format!("{scaled} |  m 3"), "neg dword ptr [ecx+28h]", &[0xf7, 0x59, 40]),
        ("root ext \"sqrt\" |  inv root", "call 700000A0h", &[0xe8, 0x9b, 0, 0, 0x70]),
        ("f inv f", "call 00000000h", &[0xe8, 0xfb, 0xff, 0xff, 0xff]),
        (" jmp _2 |  nop | _2 ret", "jmp 00000006h", &[0xe9, 1, 0, 0, 0, 0x90, 0xc3]),
        ("n wrd 0 |  anc n", "lock inc dword ptr [00000008h]", &[0xf0, 0xff, 0x05, 8, 0, 0, 0]),
    ];
    for &(code, first_line, bytes) in cases {
        assert_eq!(listing(code)[0], format!("0000 {first_line}"));
        let folder = Folder::with("a.dvm", code.replace(" | ", "\n"));
        folder.run("asm a.dvm -o a.bin").assert(0, "");
        assert_eq!(std::fs::read(folder.path().join("a.bin")).unwrap()[..bytes.len()], *bytes, "{code}");
    }
}

#[test]
fn long_reserved_space_is_one_line() {
    assert_eq!(
        listing("a bss 200000000 | b wrd 1 |  ret"),
        ["0000 ret", "0004 200000000 bytes of 00", "BEBC204 01 00 00 00 ...."]
    );
}

#[test]
fn inserts_are_relative_and_messages_name_their_file() {
    let folder = Folder::with("main.tex", format!("\\insert{{lib/first}}\n{}", document(" ret")))
        .and("lib/first.tex", format!("{}\\insert second.tex % the rest\n\\insertsubtitle\n", document(" mvw ax 6")))
        .and("lib/second.tex", document(" mul ax 7\n div ax @d"));
    folder.run("run --option d main.tex").assert_says(5, "code 42");
    folder.run("run --option d=2 main.tex").assert_says(5, "code 21");
    let fault = &folder.run("run --json main.tex").json()["diagnostics"][0];
    assert_eq!((fault["file"].as_str(), fault["line"].as_u64()), (Some("lib/second.tex"), Some(4)));
}

#[test]
fn a_broken_document_gets_a_clear_error() {
    let folder = Folder::with("a.tex", "\\insert{sub/../b}\n").and("b.tex", "\\insert ./a\n");
    folder.run("run a.tex").assert_says(3, "`a.tex` -> `b.tex` -> `a.tex`");
    Folder::with("a.tex", "\\insert{absent}\n").run("run a.tex").assert_says(3, "cannot insert `absent`");
    Folder::with("a.tex", "\\begin{verbatim}\n ret\n").run("run a.tex").assert_says(3, "never closed");
    Folder::with("a.tex", " \\begin{verbatim}\n ret\n\\end{verbatim}\n")
        .run("run a.tex")
        .assert_says(3, "first column");
}

#[test]
fn work_that_doubles_at_each_level_is_refused() {
    let files = (0..40).fold(Folder::with("40.tex", ""), |folder, n| {
        folder.and(&format!("{n}.tex"), format!("\\insert {0}\n\\insert {0}\n", n + 1))
    });
    files.run("run 0.tex").assert_says(3, "64 MiB");
    let nested = |depth| format!(" mvw ax {}0{}\n ret", "(".repeat(depth), ")".repeat(depth));
    Folder::with("a.dvm", nested(256)).run("run a.dvm").assert(0, "");
    Folder::with("a.dvm", nested(257)).run("run a.dvm").assert_says(3, "more than 256 deep");
}

#[test]
fn text_that_would_fill_memory_is_refused() {
    for (start, piece) in [(" inv f", " 1"), (" mvw ax 1", "+1")] {
        let code = format!("{start}{}\nf ret\n", piece.repeat(1_000_000));
        Folder::with("a.dvm", code).run("check a.dvm").assert_says(3, "1 million tokens");
    }
    let body = format!(" psh \"{}\"\n", "a".repeat(1 << 20)).repeat(8);
    Folder::with("a.dvm", format!("m mac 0\n{body} end\n ret")).run("check a.dvm").assert_says(3, "8 MiB of macro");
}

/// The code of each diagnostic that `check` gives.
fn codes(name: &str, text: &str) -> Vec<String> {
    let ran = Folder::with(name, text).and("empty.tex", "").run(&format!("check {name}"));
    let headings = ran.stderr.lines().filter_map(|line| line.strip_prefix("error[").or(line.strip_prefix("warning[")));
    headings.map(|heading| heading.split(']').next().unwrap().to_owned()).collect()
}

fn codes_of(code: &str) -> Vec<String> {
    codes("a.dvm", &code.replace(" | ", "\n"))
}

#[test]
fn a_label_gets_a_warning_only_where_its_value_is_likelier_than_its_address() {
    let program = |code| format!("p ext \"printf\" | n wrd 5 | row bss 40 |  {code} |  zer ax |  ret");
    for code in ["mul ax n", "asl ax row", "mzb ax row", "add ax n", "cmp [sp] n", "mvw bx n |  inc bx |  mul bx 2"] {
        assert_eq!(codes_of(&program(code)), ["label-as-address"], "{code}");
    }
    assert_eq!(codes_of(&program("inv p \"%d\" n")), ["format-mismatch"]);
    for code in ["mul ax [n]", "add ax n+0", "add bx row", "cmp bx row", "mvw bx n |  inc [bx]", "psh n", "mvw [sp] n"]
    {
        assert_eq!(codes_of(&program(code)), [""; 0], "{code}");
    }
}

#[test]
fn check_warns_of_an_address_that_the_grammar_lacks() {
    let program = |address| format!("K equ -4 | n wrd 0 | m mac 1 |  inc [bp+$0] |  end | _1 {address} |  ret");
    for code in ["inc [bp-4]", "inc [-4+bp]", "inc [bp+8/2]", "inc [2*(ax+2)]", "inc [(bp)]", "lea ax [_1]", "m n"] {
        assert_eq!(codes_of(&program(code)), ["address-form"], "{code}");
        assert!(Folder::with("a.dvm", program(code).replace(" | ", "\n")).run("asm a.dvm").stderr.is_empty());
    }
    for code in ["inc [bp+K+8]", "inc [4dx]", "inc [n+pp]", "inc [2*2*bx+dx]", "m K", "m -4", "m ax"] {
        assert_eq!(codes_of(&program(code)), [""; 0], "{code}");
    }
}

#[test]
fn a_file_of_declarations_is_correct_but_cannot_be_run() {
    for (name, text) in [("a.tex", project_file("examples/dvm/roots/loops.tex")), ("a.dvm", "n wrd 65\n".to_owned())] {
        let folder = Folder::with(name, text);
        folder.run(&format!("check {name}")).assert_says(0, "): ok");
        folder.run(&format!("run {name}")).assert_says(3, "empty-program");
    }
    assert_eq!(listing("n wrd 65"), ["0000 41 00 00 00 A..."]);
    assert_eq!(codes_of("% nothing"), ["empty-program"]);
}

#[test]
fn a_watchpoint_does_not_disturb_an_external_that_it_stops() {
    let code =
        "cat ext \"strcat\"\nputs ext \"puts\"\na utf \"ab\"\nb bss 8\n inv cat a \"cdef\"\n inv puts a\n dlc 12\n ret";
    let ran = Folder::with("a.dvm", code).run_with("debug a.dvm", "watch mem[b]\ncontinue\ncontinue\n");
    assert!(ran.stdout.contains("0 -> 26213") && ran.stdout.contains("abcdef\n"), "{ran:?}");
}

#[test]
fn a_mistake_in_a_macro_is_reported_once() {
    let calls = " end\n m ax\n m bx\n m cx\n ret";
    assert_eq!(codes("a.dvm", &format!("m mac 1\n icn $0\n{calls}")), ["unknown-instruction"]);
    assert_eq!(codes("a.dvm", &format!("m mac 1\n jmp nowhere\n{calls}")), ["undefined-label"]);
    assert_eq!(codes("a.dvm", &format!("m mac 1\n inc $1\n{calls}")), ["bad-parameter"]);
}

#[test]
fn a_block_left_open_before_another_is_one_error() {
    let text = format!("\\begin{{verbatim}}\n nop\nSome prose, here.\nAnd more.\n{}", document(" ret"));
    assert_eq!(codes("a.tex", &text), ["unclosed-block"]);
}

#[test]
fn text_after_a_directive_gets_a_warning() {
    let code = document(" ret");
    for text in [
        code.replace("begin{verbatim}", "begin{verbatim} mvw ax 3"),
        code.replace("end{verbatim}", "end{verbatim}\\insert{zz}"),
        format!("\\insert{{empty}}\\insert{{zz}}\n{code}"),
        format!("\\insert empty zz\n{code}"),
    ] {
        assert_eq!(codes("a.tex", &text), ["ignored-text"], "{text}");
    }
    let harmless = "\\insert{empty} % why\n\\begin{verbatim} % why\n ret\n\\end{verbatim} Prose.\n";
    assert_eq!(codes("a.tex", harmless), [""; 0]);
}

#[test]
fn loaders_stop_when_there_are_too_many_errors() {
    let doubling: String = (0..40).map(|n| format!("m{} mac 0\n m{n}\n m{n}\n end\n", n + 1)).collect();
    let files = [
        ("a.dvm", format!("m0 mac 0\n icn ax\n end\n{doubling} m40\n ret")),
        ("a.dvm", "x\n".repeat(5000)),
        ("a.tm", "x\n".repeat(5000)),
        ("a.dism", "x\n".repeat(5000)),
        ("a.sim", "START\n".repeat(5000)),
    ];
    for (name, text) in files {
        Folder::with(name, text).run(&format!("check {name}")).assert_says(3, "stopped after 1000 errors");
    }
    Folder::with("a.sim", "x\n".repeat(100_001)).run("check a.sim").assert_says(3, "over 100,000 lines");
}

#[test]
fn scanf_can_wait_between_its_values() {
    use chalkvm::{LoadOptions, Machine, Outcome, RunOptions, Source};
    let code = "scanf ext \"scanf\"\na wrd 0\nb wrd 0\nf utf \"%d %d\"\n mvw bx scanf\n inv bx f a b\n dlc 12\n mvw ax [a]\n sub ax [b]\n ret";
    let program = Machine::named("dvm").unwrap().load(Source::new("a.dvm", code), &LoadOptions::default()).unwrap();
    let mut run = program.start(&RunOptions::default());
    for piece in ["5", "0\n", "8\n"] {
        assert_eq!(run.resume(), Outcome::NeedsInput);
        run.give_input(piece);
    }
    assert_eq!((run.resume(), run.steps()), (Outcome::Halted(42), 6));
}

#[test]
fn the_example_that_is_split_over_files_runs() {
    let folder = ["roots", "loops"].iter().fold(Folder::new(), |folder, name| {
        folder.and(&format!("{name}.tex"), project_file(&format!("examples/dvm/roots/{name}.tex")))
    });
    folder.run("run roots.tex").assert(0, "1  1.000000\n2  1.414214\n3  1.732051\n4  2.000000\n");
}
