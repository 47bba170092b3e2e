//! The consoles that stand in for the originals. Each expected text is what the original prints,
//! except where a test says that it is a ruled difference.

mod common;

use std::io::{Read, Write};

use common::{Folder, finish, saved_forms};

const DOUBLE: &str = "0: IN 1,0,0 read\n1: ADD 1,1,1\n2: ST 1,5(2)  keep it\n3: OUT 1,0,0\n4: HALT 0,0,0\n";

/// The console's output after `u`, without the echoes of the commands.
fn tm(dialect: &str, program: &str, commands: &str) -> (i32, String) {
    let ran = Folder::with("p.tm", program).run_with(&format!("compat tm-{dialect} p"), format!("u\n{commands}\n"));
    let after_banner = ran.stdout.split_once("Loading file: p.tm\n").unwrap().1.replace("Enter command: ", "");
    (
        ran.status,
        after_banner.split_inclusive('\n').filter(|line| !line.starts_with("command: ") && *line != "Bye.\n").collect(),
    )
}

#[test]
fn louden_runs_lists_and_dumps() {
    let ran = Folder::with("p.tm", DOUBLE).run_with("compat tm-louden p.tm", "p\ng\nfour\n4\ni 1 2\nd 5\nz\nq\n");
    let expected = "TM  simulation (enter h for help)...\nEnter command: Printing instruction count now on.\n\
        Enter command: Enter value for IN instruction: Illegal value\nEnter value for IN instruction: \
        OUT instruction prints: 8\nHALT: 0,0,0\nNumber of instructions executed = 5\nHalted\n\
        Enter command:     1:    ADD  1,1,1\n    2:     ST  1,  5(2)\nEnter command:     5:     8\n\
        Enter command: Command z unknown.\nEnter command: Simulation done.\n";
    ran.assert(0, expected);
}

#[test]
fn idaho_stops_at_a_breakpoint_and_then_passes_it() {
    let (_, output) = tm("3.0", DOUBLE, "b 2\ng\n4\ng\nd 5 1\ne");
    let expected = "entered: 4\nHalted\n\
        Last executed cmd:    1:  ADD  1,  1, 1   | before:  r[1]: 8     r[1]: 8     r[1]: 8     |  \nPC was 1, PC is now 2\n\
        8 Halted\nLast executed cmd:    4: HALT  0,  0, 0   | before:  r[0]: 0     r[0]: 0     r[0]: 0     |  \nPC was 4, PC is now 5\n \
        addr: value    instr that last assigned this loc\n    5:     8        2\n\
        EXEC STAT: Number of instructions executed: 5\nEXEC STAT: Instruction memory used: 5\nEXEC STAT: Data memory used: 1\n";
    assert_eq!(output, expected);
}

#[test]
fn the_last_writer_is_known_after_a_long_native_run() {
    let program = "IN 1,0,0\nST 1,7(2) count\nLDA 1,-1(1)\nJNZ 1,-3(7)\nHALT\n";
    let (_, output) = tm("4.6", program, "a 0\ng\n900000\n< 9 65\nd\nd 9 1");
    assert!(
        output.contains("loc\n    7:     1          1 count\n") && output.ends_with("    9:    65 'A'    unused\n"),
        "{output}"
    );
}

#[test]
fn the_limits_are_the_consoles_own() {
    let forever = "OUT 0,0,0\nLDA 7,-2(7)\n";
    assert!(
        tm("3.0", forever, "a 3\ng")
            .1
            .starts_with("0 0 Abort limit reached! (limit = 3) (see 'a' command in help).\nHalted\n")
    );
    assert!(tm("3.5", forever, "o 2\ng").1.starts_with("0 0 Status: ERROR: Output Instruction Limit Exceeded\n"));
}

#[test]
fn a_hash_after_a_value_pauses_and_characters_come_from_the_command_line() {
    assert!(tm("3.0", DOUBLE, "g\n4 #").1.ends_with("PC was 0, PC is now 1\n"));
    assert!(tm("3.0", "INC 1,0,0\nOUTC 1,0,0\nINC 1,0,0\nOUTC 1,0,0\n", "g a\n\nb").1.starts_with("abHalted\n"));
}

#[test]
fn load_errors_are_the_originals() {
    for (dialect, line, message) in [
        ("3.0", "1: SUB 1,2(3)", "ERROR: Line 2 (Address: 1)   Missing comma\n"),
        ("3.0", "1: add 1,2,3", "ERROR: Line 2 (Address: 1)   Illegal opcode: add\n"),
        ("3.0", "1: OUTNL: 1,2,3", "ERROR: Line 2 (Address: 1)   Bad first register\n"),
        ("3.5", "LDC= 1,2", "ERROR: Line 2 (Address: 1)   Illegal opcode: LDC=\n"),
        ("3.5", "LD 1,2", "ERROR: Line 2 (Address: 1)   Missing left paren\n"),
        ("3.5", "10000: NOP", "ERROR: Line 2 (Address: 10000)   Location too large\n"),
    ] {
        assert_eq!(tm(dialect, &format!("NOP\n{line}\n"), "q"), (0, message.to_owned()));
    }
    let fatal = "ERROR(setDMem): instruction at addr 0 attempting to set out of bounds data memory at loc: 10000\n";
    assert_eq!(tm("4.6", "0: LIT \"ab\"\n", "q"), (1, fatal.to_owned()));
    Folder::with("p.tm", "0: LD 1,2(9)\n")
        .run("compat tm-louden p")
        .assert(1, "Line 1 (Instruction 0)   Bad second register\n");
}

#[test]
fn small_habits_of_the_idaho_consoles() {
    // A comment keeps its carriage return, and loses one closing bracket.
    assert_eq!(tm("3.0", "LDC 1,2) two\r\n", "i 0").1, "   0:  LDC  1,   2(0) two\r\n");
    // `s` shows the next instruction even when it takes no step.
    assert_eq!(tm("4.6", "NOP\n", "s x").1, "Step count?\n   0:  NOP  0,  0, 0  <-[pc] \n");
    // The breakpoint is marked while the run is stopped at it.
    assert!(tm("3.5", "NOP\nNOP\n", "b 1\ng\ni 1").1.ends_with(" <-[break] <-[pc] \n"));
    // A stretch that ends on a wild jump still knows where that was.
    assert!(tm("3.0", "NOP\nNOP\nLDC 7,-5\n", "s 4").1.ends_with("PC was 2, PC is now -5\n"));
    // `c` forgets the last instruction, and `l` does not.
    assert!(tm("4.6", "NOP\nNOP\n", "s 2\nl\nb 0\ng").1.ends_with("PC was 1, PC is now 0\n"));
    assert!(tm("4.6", "NOP\nNOP\n", "s 2\nc\nb 0\ng").1.ends_with("PC was 0, PC is now 0\n"));
}

/// A ruled difference: the originals print for ever here.
#[test]
fn the_end_of_input_ends_every_dialect() {
    for dialect in ["louden", "3.0", "3.5", "4.6"] {
        let folder = Folder::with("p.tm", DOUBLE);
        for (script, status, ending) in [("", 0, ".\n"), ("r\n\n4\n\n", 0, ".\n"), ("g\n", 1, "the input has ended.\n")]
        {
            let ran = folder.run_with(&format!("compat tm-{dialect} p.tm"), script);
            assert!(
                ran.status == status && ran.stdout.ends_with(ending) && ran.stdout.len() < 2000,
                "{dialect} {script:?}: {ran:?}"
            );
        }
    }
}

#[test]
fn no_number_upsets_a_command() {
    let numbers = ["-9223372036854775808", "9223372036854775807", "-2147483648", "2147483647", "-1"];
    let script: String = numbers
        .iter()
        .map(|n| format!("i {n} 2\nd {n} -2\nb {n}\n= 7 {n}\nn\ns\n= 1 {n}\n< {n} 1\n= {n} 1\nc\ns 3\n"))
        .collect();
    for dialect in ["louden", "3.0", "3.5", "4.6"] {
        let ran = Folder::with("p.tm", "0: LDA 2,1(1)\n")
            .run_with(&format!("compat tm-{dialect} p.tm"), format!("t\n{script}d 0 2147483647\n"));
        assert_eq!((ran.status, ran.stderr.as_str()), (0, ""));
    }
}

#[test]
fn programs_and_scripts_load_in_every_saved_form_under_any_name() {
    let (name, script) = ("Mon exercice é.TM", "u\ng\n21\nx\n");
    let run = |program: &[u8], script: &[u8]| {
        let folder = Folder::with(name, program);
        let ran = finish(folder.command(&["compat", "tm-3.5", name]), script);
        ran.stdout.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let clean = run(DOUBLE.as_bytes(), script.as_bytes());
    assert!(clean.contains("entered: 21 42 Status: Halted"));
    for (program, script) in saved_forms(DOUBLE).iter().zip(saved_forms(script)) {
        assert_eq!(run(program, &script), clean);
    }
    Folder::with("p.tm", "0: LDA 7,\u{2013}1(7)\n").run("compat tm-3.0 p").assert_says(0, "en dash");
}

#[test]
fn sim_dism_has_its_debug_mode_and_its_messages() {
    let expected = "****** begin abstract syntax tree for DISM program ********\n0:INSTR_LIST\n1:  LABELED_INSTR\n2:    LABEL_AST(#a)\n\
        2:    STR_AST\n3:      INT_AST(0)\n3:      INT_AST(04)\n3:      LABEL_AST(#a)\n\
        ******* end abstract syntax tree for DISM program *********\n\n\
        ******interpreting the following instruction at location 0: \n0:STR_AST\n1:  INT_AST(0)\n1:  INT_AST(04)\n1:  LABEL_AST(#a)\n\
        Register contents after executing this instruction:\n  0:0 1:0 2:0 3:0 4:0 5:0 6:0 7:0 PC:1\n\
        Nonzero values currently stored in memory:\n  <none>\n\nError: invalid instruction number 1 sought\n";
    Folder::with("p", "#a: str 0 04 #a").run("compat dism p D").assert(255, expected);
    for (program, status, output) in [
        ("rdn 1 ptn 1 hlt 1", 0, "Enter a natural number: 12\nSimulation completed with code 12 at PC=2.\n"),
        (
            "rdn 1 rdn 1",
            255,
            "Enter a natural number: Enter a natural number: Error: only a natural number may be input\n",
        ),
        ("\naddi 1 2 3", 255, "Lex error on line 2: Illegal character i\n"),
        ("mov 1\n#b: hlt 0", 255, "Syntax error on line 2 at token :\nExiting simulator.\n"),
        ("jmp 0 -2", 255, "Error: Illegal PC value of -2 set at instruction 0\n"),
        ("ptn 8", 255, "Error: Illegal register number at PC=0\n"),
        ("beq 0 1 #x", 255, "Error at PC 0: could not find instruction with label #x\n"),
    ] {
        Folder::with("p", program).run_with("compat sim-dism p", "12abc").assert(status, output);
    }
    Folder::new().run("compat dism --help").assert(255, "ERROR: could not open file --help\n");
}

#[test]
fn sim_has_its_messages() {
    for (program, output) in [
        ("START\nMOV R0, 9 IN R1 IN R0 OUT R1 OUT R0 HALT", "5\n9\n\nHALTING MACHINE\n"),
        ("START\n\nMOV 1, R0", "<ERROR:3:> Unexpected operand 1 for MOV instruction\n"),
        ("START\nINR SP", "<ERROR:2:> Unexpected operand 1 for ARITH instruction\n"),
        ("START\nPUSH IP", "<ERROR:2:> IP cannot be an arguement\n"),
        ("START\nMOV R0, [BP-1]", "<ERROR:2: Unexpected symbol [\n"),
        ("START\nRET", "<ERROR:2:>Stack Underflow\n"),
        ("START\nJMP x", "<ERROR:2:> Label not found"),
        ("START\nOUT", "<ERROR> HALT instruction missing\n"),
        ("", "<ERROR> start missing\n"),
        ("START\na: b:\na: HALT", "<ERROR :3:> Label a already used in line no 2\n\nAborting pass 2"),
    ] {
        Folder::with("p", program).run_with("compat sim p", "5,6").assert(0, output);
    }
    // A ruled difference: the original dies, and loses its output.
    Folder::with("p", "START OUT R0\nDIV R0, R0").run("compat sim p").assert(1, "0\n<ERROR:2:> Division by zero\n");
}

/// No original is known, so these follow the course's transcripts.
#[test]
fn the_decimal_consoles_echo_trace_and_stop() {
    let expected = "title\n000 8000\n001 8100\n000\nStarting execution of SIM program at address 000\n\
        cnt = 1, ip = 000, inst = 8000, acc = 0000\nInput a 4-digit number - 7\n\
        cnt = 2, ip = 001, inst = 8100, acc = 0007\noutput from program  - 0007\n\
        cnt = 3, ip = 002, inst = 0000, acc = 0007\nProcessor executed HALT instruction\ncnt = 0003, ip = 0003, inst = 0000, acc = 0007\n";
    Folder::new().run_with("compat sim3", "title\n000 8000\n001 8100\n000\n7\n").assert(0, expected);
    for (level, program, status, ending) in [
        (2, "000 6000\n000", 0, "more than 1000 instructions\ncnt = 1001, ip = 000, inst = 6000, acc = 0000\n"),
        (1, "000 6000\n000", 1, "Illegal operation code, instruction 6000 \n"),
        (3, "000 8800\n000", 1, "Illegal accumulator instruction 8800 \n"),
        (1, "000 5001\n000", 0, "cnt = 2, ip = 002, inst = 0000, acc = 0001\n"),
    ] {
        let ran = Folder::new().run_with(&format!("compat sim{level}"), program);
        assert!(ran.status == status && ran.stdout.ends_with(ending), "{ran:?}");
    }
    assert_eq!(Folder::new().run("compat sim1").status, 1);
}

#[test]
fn desirun_has_its_options() {
    let folder = Folder::with("a.tex", "\\begin{verbatim}\n mvw ax 10*@p+@v\n ret\n\\end{verbatim}\n");
    folder.run("compat dvm a").assert(10, "");
    folder.run("compat DesiRun +v +p4 -c a.tex").assert(41, "");
    folder.run("compat dvm +e +m +n a").assert(0, "0000 mov eax, 0000000Ah\n0005 ret\n");
    folder.run("compat dvm +m +n a").assert(0, "0000 mov eax, 0000000Ah\n0005 ret\n");
    let both = folder.run("compat dvm +m a");
    assert_eq!((both.status, &*both.stdout, &*both.stderr), (10, "", "0000 mov eax, 0000000Ah\n0005 ret\n"));
    folder.run("compat dvm +n a").assert(0, "");
    folder.run("compat dvm +! a").assert(2, "");
    assert!(folder.run("compat dvm -h").stdout.starts_with("Usage: DesiRun"));
}

#[test]
fn a_prompt_appears_before_the_console_waits() {
    let folder = Folder::with("p", "rdn 1 hlt 1");
    let mut child = folder.command(&["compat", "dism", "p"]).spawn().unwrap();
    let mut prompt = [0; 24];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    child.stdin.as_mut().unwrap().write_all(b"1\n").unwrap();
    assert_eq!((&prompt, child.wait().unwrap().code()), (b"Enter a natural number: ", Some(0)));
}

#[cfg(unix)]
#[test]
fn links_give_the_old_names_and_replace_nothing_unasked() {
    let folder = Folder::with("bin/sim", "precious").and("p.tm", DOUBLE).and("p.dism", "hlt 0");
    folder.run("compat --install bin --tm tm-4.6").assert_says(2, "`bin/sim`");
    assert_eq!((folder.read("bin/sim").as_str(), folder.path().join("bin/tm").exists()), ("precious", false));
    folder.run("compat --install bin --tm tm-4.6 --force").assert(0, "");
    folder.run("compat --install bin --tm tm-4.6").assert_says(0, "there already");

    finish(folder.command_for(&folder.path().join("bin/sim-dism"), &["p.dism"]), "")
        .assert(0, "Simulation completed with code 0 at PC=0.\n");
    let mut on_path = folder.command_for("/bin/sh".as_ref(), &["-c", "tm p"]);
    on_path.env("PATH", folder.path().join("bin"));
    assert!(finish(on_path, "q\n").stdout.starts_with("TM version 4.6a"));
    folder.run("compat --install bin --force").assert(0, "");
    assert!(
        finish(folder.command_for(&folder.path().join("bin/tm"), &["p"]), "q\n").stdout.starts_with("TM version 3.01")
    );
}

#[test]
fn check_warns_of_what_the_original_would_refuse() {
    let labels: String = (0..128).map(|number| format!("L{number}: INR R0\n")).collect();
    for (machine, text, code) in [
        ("dism", "\u{feff}hlt 0\n", Some("saved-form")),
        ("dism", "hlt 0 ; \u{a0}\r\n", None),
        ("dism", "hlt 0 ; end", Some("no-final-line-feed")),
        ("dism", "bgt 0 0 0 blt 0 0 0\n", Some("mixed-editions")),
        ("tm-3.0", "0: HALT\r\n", None),
        ("tm-3.0", "0: HALT\r\n\r\n", Some("saved-form")),
        ("tm-3.0", "0: HALT", Some("no-final-line-feed")),
        ("tm-3.0", "0: halt\n", Some("letter-case")),
        ("tm-3.0", "0: OUT 1\n", Some("short-form")),
        ("tm-3.0", "0: OUTS 1,2,3\n", Some("unimplemented-instruction")),
        ("tm-3.0", "0: LDC 1,'a'\n", Some("debugging-print")),
        ("tm-3.5", &format!("0: HALT {}\n", "x".repeat(200)), Some("long-line")),
        ("tm-louden", "0: HALT 0,0,0\tcomment", None),
        ("tm-louden", "0:\tHALT 0,0,0\n", Some("tab")),
        ("sim", "START\r\nHALT\r\n", Some("saved-form")),
        ("sim", "START\nHALT // restart\n", Some("second-start")),
        ("sim", "// note: a\nSTART\nL: HALT // note: b\n", Some("label-in-comment")),
        ("sim", &format!("START\n{labels}HALT\n"), Some("too-many-labels")),
    ] {
        let folder = Folder::with("p", text);
        let ran = folder.run(&format!("check --json --deny-warnings -m {machine} p"));
        assert_eq!(
            (ran.json()["diagnostics"][0]["code"].as_str(), ran.status),
            (code, code.map_or(0, |_| 3)),
            "{text:?}"
        );
        assert_eq!(folder.run(&format!("check -m {machine} p")).status, 0);
    }
}

#[cfg(unix)]
#[test]
fn a_course_with_a_larger_memory_can_switch() {
    let program = "0: LD 1,0(0)\n1: ST 1,0(1)\n2: LDC 7,2046(0)\n2046: OUT 1,0,0\n2047: HALT 0,0,0\n";
    let folder = Folder::with("p.tm", program);
    let runs = |ran: common::Ran| ran.stdout.contains("OUT instruction prints: 2047\nHALT: 0,0,0\nHalted\n");
    folder.run("compat tm-louden p").assert(1, "Line 4 (Instruction 2046)   Location too large\n");
    for arguments in ["--memory 2048 tm-louden p", "tm-louden --memory 2048 p", "tm-louden p --memory=2048"] {
        assert!(runs(folder.run_with(&format!("compat {arguments}"), "g\nq\n")), "{arguments}");
    }
    let by_link = || finish(folder.command_for(&folder.path().join("bin/tm"), &["p"]), "g\nq\n");
    folder.run("compat --install bin --tm tm-louden --memory 2048").assert(0, "");
    assert!(runs(by_link()));
    folder.run("compat --install bin --memory 20000 --force").assert(0, "");
    assert!(by_link().stdout.contains("Data Addresses: 0-19999  Instruction Addresses: 0-19999"));
    folder.run("compat tm-louden --memory 0 p").assert_says(2, "from 1 to 16777216");
    folder.run("compat --memory 2048 dism p").assert_says(2, "`--memory` is for TM");
}

#[test]
fn version_2_7_has_data_and_a_batch_mode() {
    let program = ".DATA 9\n.SDATA \"ab\"\n0: LD 1,1(0)\n1: ST 1,2(0)\n2: OUT 1,0,0\n3: HALT 0,0,0\n";
    let folder = Folder::with("p.tm", program);
    folder.run("compat tm -b p").assert(0, "Loading file: p.tm\n9 Number of instructions executed = 3\n");
    let expected = "\nOK\nPC was 1, PC is now 2\n addr: value    instr that last assigned this loc\n    \
        1:     9    data\n    2:     0    unused\n    3:   'b'    data\n";
    assert_eq!(tm("2.7", program, "s 2\nc\nd 1 3\nq"), (0, expected.to_owned()));
    assert!(folder.run("compat tm-3.0 p").stdout.contains("ERROR: Line 1 (Address: 0)   Missing opcode\n"));
    assert_eq!(folder.run("compat tm-2.7 -a x p").status, 255);
}

#[test]
fn louden_takes_a_sign_after_a_tab_for_a_comment_and_has_no_mod() {
    let folder = Folder::with("p.tm", "0: OUT 0,0,0 \t- negate\n1: MOD 0,0,0\n");
    folder.run("compat tm-louden p").assert(1, "Line 2 (Instruction 1)   Illegal opcode\n");
}
