//! A `^` in a program marks the cursor.

use super::Document;
use crate::source::Position;
use crate::{LoadOptions, Machine, Source};

fn open(machine: &str, marked: &str) -> (Document, usize) {
    let source = Source::typed("program", &marked.replace('^', ""));
    (Document::new(Machine::named(machine).unwrap(), source, &LoadOptions::default()), marked.find('^').unwrap_or(0))
}

fn classes(machine: &str, text: &str) -> String {
    let (document, _) = open(machine, text);
    let tokens = document
        .highlights(document.sources.main())
        .map(|(.., token)| format!("{}={}", document.sources.text(token.span), token.class.name()));
    tokens.collect::<Vec<_>>().join(" ")
}

fn hover(machine: &str, marked: &str) -> String {
    let (document, offset) = open(machine, marked);
    let entries = document.hover(offset).map_or(Vec::new(), |(_, entries)| entries);
    entries.iter().map(|entry| format!("{}: {}\n", entry.syntax, entry.meaning)).collect()
}

fn offered(machine: &str, marked: &str) -> Vec<String> {
    let (document, offset) = open(machine, marked);
    document.completions(offset).1.into_iter().map(|entry| entry.word).collect()
}

/// The program with each mention of the name at the cursor in angle brackets.
fn mentions(machine: &str, marked: &str) -> String {
    let ((document, offset), mut text) = (open(machine, marked), marked.replace('^', ""));
    for span in document.mentions(offset).into_iter().rev() {
        text.insert(span.end as usize, '>');
        text.insert(span.start as usize, '<');
    }
    text
}

#[test]
fn each_language_has_its_words_told_apart() {
    assert_eq!(classes("dism", "#a: jmp 0 #a ; go"), "#a=label jmp=instruction 0=number #a=label ; go=comment");
    assert_eq!(classes("tm-3.0", "0: LDC 1,'x' 2 more\n"), "0=number LDC=instruction 1=number 'x'=text 2 more=comment");
    assert_eq!(classes("sim", "mov r0, [SP] // x"), "mov=instruction r0=register SP=register // x=comment");
    assert_eq!(
        classes("sim4", "out: out %r1\n.end out"),
        "out=label out=instruction %r1=register .end=keyword out=label"
    );
    assert_eq!(classes("sim3", "000 8100 out\n000"), "000=number 8100=number out=comment 000=number");
    assert_eq!(classes("dvm", "t utf \"5%\" % x"), "t=label utf=keyword \"5%\"=text % x=comment");
    assert_eq!(
        classes("dvm", "ret\n\\begin{verbatim}\n ret\n\\end{verbatim}"),
        "ret=comment \\begin{verbatim}=comment ret=instruction \\end{verbatim}=comment"
    );
    assert_eq!(classes("c-guelph", "bool n; // n"), "bool=keyword n=variable // n=comment");
    assert_eq!(classes("c-louden", "int /* a\nb */ n;"), "int=keyword /* a=comment b */=comment n=variable");
}

#[test]
fn positions_count_utf16_units() {
    let (document, _) = open("c-louden", "\r\n/* é😀 */ int n;");
    let found: Vec<_> =
        document.highlights(document.sources.main()).map(|(at, length, _)| (at.line, at.column, length)).collect();
    assert_eq!(found, [(1, 0, 9), (1, 10, 3), (1, 14, 1)]);
    assert!(document.definition_at(document.offset(Position { line: 1, column: 14 })).is_some());
    assert_eq!(document.offset(Position { line: 0, column: 99 }), 0);
}

#[test]
fn hover_gives_meanings_values_and_places() {
    assert!(hover("dism", "h^lt 0").starts_with("hlt "));
    assert_eq!(hover("dvm", "Size equ 4*8\n mvw ax Si^ze"), "Size: the constant 32 (0x20)\n");
    let program = "int f(int a; char s[]) { int n; return ^n; }";
    assert_eq!(hover("c-2013", program), "n: int, local; at offset -4 from r1\n");
    assert_eq!(hover("c-2013", &program.replace('^', "").replace(" f", " ^f")), "f: int f(int a, char s[])\n");
    assert_eq!(hover("tm-3.0", "0: LDA 7,^1(7)\n2: HALT\n"), "2: HALT: the target is location 2, on line 2\n");
    assert!(hover("tm-3.0", "0: JEQ 1,^5(7)\n").contains("location 6, which holds no instruction"));
    assert_eq!(hover("tm-3.0", "0: LDA 7,^1(3)\n"), "");
}

#[test]
fn names_keep_to_their_scopes() {
    assert_eq!(
        mentions("c-2022", "int i; main() { { int i; i = 1; } for i = ^i to 3 do output(i); i++; }"),
        "int <i>; main() { { int i; i = 1; } for i = <i> to 3 do output(i); <i>++; }"
    );
    assert_eq!(
        mentions("dvm", "_a nix\nm mac 0\n_a jmp _a\n end\n jmp ^_a\n end\n_a jmp _a\n"),
        "<_a> nix\nm mac 0\n_a jmp _a\n end\n jmp <_a>\n end\n_a jmp _a\n"
    );
    assert_eq!(mentions("sim", "START JMP ^a // a\na: HALT"), "START JMP <a> // a\n<a>: HALT");
}

#[test]
fn a_half_typed_line_gets_what_fits_there() {
    let has = |words: &[String], word: &str| words.iter().any(|other| other == word);
    let operators = offered("sim", "top: START\nJM^");
    assert!(has(&operators, "JMP") && !has(&operators, "top") && !has(&operators, "R0"));
    let operands = offered("sim", "top: START\nJNZ R0, ^");
    assert!(has(&operands, "top") && has(&operands, "R0") && !has(&operands, "JMP"));
    assert_eq!(offered("dism", "#top: jmp 0 #^"), ["#top"]);
    assert!(offered("dism", "hlt 0 ; the e^").is_empty());
    let names = offered("c-2013", "int g; f(int hidden) {} main() { int own; own = ^ }");
    assert!(["g", "f", "own", "input", "while"].iter().all(|word| has(&names, word)) && !has(&names, "hidden"));
}

#[test]
fn every_start_of_every_example_gets_help_without_a_panic() {
    let examples = [
        ("dism", include_str!("../../examples/dism/gcd.dism")),
        ("tm-4.6", include_str!("../../examples/tm/greeting.tm")),
        ("sim", include_str!("../../examples/sim/collatz.sim")),
        ("sim4", include_str!("../../examples/decimal/largest.sima")),
        ("dvm", include_str!("../../examples/dvm/hanoi.dvm")),
        ("c-2022", include_str!("../../examples/cminus/words.c-")),
    ];
    for (machine, text) in examples {
        for end in (0..text.len()).step_by(3) {
            let (document, _) = open(machine, &text[..end]);
            let end = document.sources.main().text.len();
            assert!(document.highlights(document.sources.main()).all(|(_, length, _)| length > 0));
            assert!(document.completions(end).0.touches(end));
            assert!(document.hover(end).is_none_or(|(span, _)| span.touches(end)));
        }
    }
}
