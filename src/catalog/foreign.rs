//! Says what a file is, when it is not the plain text of a program for its machine. One message
//! then takes the place of the many that its lines would get.

use super::{Entry, Family};
use crate::source::{Cursor, Diagnostic, Diagnostics, File, Level, Sources, Span};

/// A file shows what it is within this many lines.
const LINES_READ: usize = 5000;

const SAVE_AS_TEXT: &str = "save the program as plain text, or copy it into a code editor";
const UNPACK: &str = "unpack it, and give the program that is inside";
const GIVE_OUTPUT: &str = "give the file that your compiler wrote, not the compiler itself";
const TRANSLATE: &str = "chalkvm does not read this language; give the code that your compiler makes from it";

/// How files start, as the decoder reads their bytes: what each is, and what to do.
const BINARY_STARTS: &[(&[&str], &str, &str)] = &[
    (&["%PDF-"], "a PDF document", SAVE_AS_TEXT),
    (&["ÐÏ\u{11}à"], "a Microsoft Office document", SAVE_AS_TEXT),
    (&["PK\u{3}\u{4}"], "a zip archive", UNPACK),
    (&["\u{1f}‹", "BZh", "ý7zXZ", "7z¼¯", "Rar!"], "a compressed archive", UNPACK),
    (&["\u{7f}ELF", "MZ", "Ïúíþ", "Êþº¾"], "an executable or object file", GIVE_OUTPUT),
    (&["‰PNG", "ÿØÿ", "GIF8"], "a picture", "give the program's text, not a picture of it"),
    (&["\0\u{5}\u{16}\u{7}"], "macOS's record of another file", "give the file whose name lacks the `._`"),
];

/// The same for text, in lower case.
const TEXT_STARTS: &[(&[&str], &str, &str)] = &[
    (&["{\\rtf"], "an RTF document", "save it as plain text; in TextEdit, choose Format > Make Plain Text"),
    (&["%pdf-", "%!ps"], "a PDF or PostScript document", SAVE_AS_TEXT),
    (&["<!doctype html", "<html"], "a web page", "download the file itself; on GitHub, that is the Raw button"),
    (&["<?xml"], "an XML document", SAVE_AS_TEXT),
    (&["version https://git-lfs"], "a Git LFS pointer", "fetch the file itself with `git lfs pull`"),
    (&["diff --git ", "diff -"], "a patch", "give the file that it changes"),
    (&["{\n \"cells\"", "{\n  \"cells\"", "{\"cells\""], "a Jupyter notebook", SAVE_AS_TEXT),
    (&["#!/"], "a script for another program", "if it runs your compiler, give the file that the compiler wrote"),
];

/// Other languages, each by the starts of lines: it must have one from each list.
const LANGUAGES: &[(&[&[&str]], &str, &str)] = &[
    (&[&["%%"], &["%{", "%token", "%option", "%union"]], "a lex or yacc file", GIVE_OUTPUT),
    (&[&["define i32 @", "define dso_local ", "define void @", "; ModuleID"]], "LLVM code", NO_SUCH_MACHINE),
    (&[&[".class "], &[".method "]], "JVM assembly language", NO_SUCH_MACHINE),
    (&[&["li $", "lw $", "sw $", "la $", "jr $", "addi $"]], "MIPS assembly language", NO_SUCH_MACHINE),
    (&[&["movl ", "movq ", "pushq ", "pushl ", "section .text"]], "x86 assembly language", NO_SUCH_MACHINE),
    (&[&["decl"], &["enddecl"]], "SIL or ExpL source", TRANSLATE),
];
const NO_SUCH_MACHINE: &str = "chalkvm does not have that machine; `chalkvm machines` lists those that it has";

/// How much a finding counts for in a file that loads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Weight {
    /// A document's wrapping. If that draws even a warning, it has got into the program.
    Wrapping,
    /// It is a mistake even where the machine takes it for a comment.
    Certain,
    /// It may be a part of a comment, so it is mentioned only if the machine complains of its line.
    OnItsLine,
    /// It is mentioned only in a file that is refused.
    IfRefused,
}

struct Finding {
    said: Diagnostic,
    weight: Weight,
}

fn finding(weight: Weight, message: String, span: impl Into<Option<Span>>, help: &str) -> Finding {
    Finding { said: Diagnostic::error("foreign-text", message).at(span).help(help), weight }
}

/// The error for a file that `looks_binary`.
pub(crate) fn binary_file(file: &File) -> Diagnostic {
    let start = &file.text[..file.text.floor_char_boundary(1024)];
    let known = BINARY_STARTS.iter().find(|(starts, ..)| starts.iter().any(|magic| start.starts_with(magic)));
    let is_document = ["[Content_Types].xml", "opendocument"].iter().any(|member| start.contains(member));
    let (what, help) = match known {
        Some(_) if is_document => ("a word processor's document", SAVE_AS_TEXT),
        Some(&(_, what, help)) => (what, help),
        None if start.contains("\0ustar") => ("a tar archive", UNPACK),
        None => ("a binary file", "give the file that your compiler wrote, not the compiler itself or an archive"),
    };
    Diagnostic::error("binary-file", format!("this is {what}, not the text of a program")).help(help)
}

/// What to say of a file whose machine cannot be told, and the advice if it is not to name one.
pub(crate) fn undetected(file: &File) -> (String, Option<String>) {
    let empty = if file.text.trim().is_empty() { ", which is empty," } else { "" };
    let message = format!("cannot tell which machine `{}`{empty} is for", file.name);
    let said =
        if file.looks_binary() { Some(binary_file(file)) } else { findings(file).next().map(|found| found.said) };
    let Some(said) = said else { return (message, None) };
    let line = said.span.map(|span| file.line_of(span.start as usize - file.base) + 1);
    let place = line.map_or(String::new(), |line| format!("at line {line}, "));
    (format!("{message}: {place}{}", said.message), said.detail.help)
}

/// Puts what a program's files are in place of the diagnostics that this explains. `is_refused` is
/// for a file with no errors, and no instructions either.
pub(crate) fn explain(entry: Entry, sources: &Sources, diagnostics: &mut Diagnostics, is_refused: bool) {
    let is_refused = is_refused || diagnostics.has_errors();
    let (shown, more) = diagnostics.shown(false);
    if !is_refused && shown.is_empty() {
        // A clean run pays only for these.
        let found = sources.distinct_files().find_map(|file| wrapping(file).or_else(|| conflict(file)));
        let found = found.filter(|found| matches!(found.weight, Weight::Wrapping | Weight::Certain));
        return found.into_iter().for_each(|found| diagnostics.push(found.said.with_level(Level::Warning)));
    }
    let is_on = |line: Option<Span>, other: &Diagnostic| {
        line.zip(other.span).is_some_and(|(line, span)| line.touches(span.start as usize))
    };
    let counts = |found: &Finding| match found.weight {
        Weight::Wrapping | Weight::Certain => true,
        Weight::OnItsLine => {
            shown.iter().any(|other| is_on(found.said.span, other)) || shown.iter().all(|other| other.span.is_none())
        }
        Weight::IfRefused => is_refused,
    };
    match sources.distinct_files().flat_map(findings).chain(own_language(entry, sources.main())).find(counts) {
        Some(found) if is_refused || found.weight == Weight::Wrapping => {
            *diagnostics = Diagnostics::default();
            diagnostics.push(found.said);
        }
        // A program that works on the original must still run.
        Some(found) => {
            diagnostics.forget(|other| is_on(found.said.span, other));
            diagnostics.push(found.said.with_level(Level::Warning));
        }
        None if is_refused || shown.len() + more > 1 => {
            let level = if is_refused { Level::Error } else { Level::Warning };
            other_machine(entry, sources.main())
                .into_iter()
                .for_each(|said| diagnostics.push_first(said.with_level(level)));
        }
        None => {}
    }
}

fn findings(file: &File) -> impl Iterator<Item = Finding> {
    [wrapping, conflict, fence, xsm, other_language].into_iter().filter_map(|tell| tell(file))
}

fn lines(file: &File) -> impl Iterator<Item = (&str, Span)> {
    Cursor::lines(file).map(|mut line| {
        let start = line.here();
        (line.take_line(), line.since(start))
    })
}

fn wrapping(file: &File) -> Option<Finding> {
    let text = file.text.trim_start();
    let start = text[..text.floor_char_boundary(32)].to_ascii_lowercase();
    let (starts, what, help) =
        TEXT_STARTS.iter().find(|(starts, ..)| starts.iter().any(|known| start.starts_with(known)))?;
    // A program may be made into a script on purpose.
    let weight = if starts[0] == "#!/" { Weight::IfRefused } else { Weight::Wrapping };
    Some(finding(weight, format!("this is {what}, not the plain text of a program"), None, help))
}

fn conflict(file: &File) -> Option<Finding> {
    let marker = |marker: &str| {
        let is_marker =
            |line: &str| line.strip_prefix(marker).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
        file.text.contains(marker).then(|| lines(file).find(|(line, _)| is_marker(line)))?.map(|(_, span)| span)
    };
    let (opening, closing) = (marker("<<<<<<<"), marker(">>>>>>>"));
    let weight = if opening.and(closing).is_some() { Weight::Certain } else { Weight::OnItsLine };
    let help =
        "keep one side of each conflict, and delete the lines that start with `<<<<<<<`, `=======` and `>>>>>>>`";
    let message = "this is a git conflict marker, from a merge that was not finished".to_owned();
    Some(finding(weight, message, opening.or(closing)?, help))
}

fn fence(file: &File) -> Option<Finding> {
    let is_fence = |line: &str| {
        let language = line.trim().strip_prefix("```").or(line.trim().strip_prefix("~~~"));
        language.is_some_and(|language| !language.contains('~'))
    };
    let (_, span) = lines(file).find(|(line, _)| is_fence(line))?;
    let message = "this is a Markdown code fence, which is not a part of the program".to_owned();
    Some(finding(Weight::OnItsLine, message, span, "keep only the lines between the two fences"))
}

/// The machine that took SIM's place in its course. It shares most of SIM's instructions, and has no `START`.
fn xsm(file: &File) -> Option<Finding> {
    let code: Vec<(String, Span)> = lines(file)
        .take(LINES_READ)
        .map(|(line, span)| (line.split_whitespace().take(4).collect::<Vec<_>>().join(" ").to_ascii_uppercase(), span))
        .filter(|(line, _)| !line.is_empty())
        .collect();
    let has = |starts: &[&str]| code.iter().find(|(line, _)| starts.iter().any(|start| line.starts_with(start)));
    let is_telling = |line: &str| {
        let number_after = |start| line.strip_prefix(start).and_then(|rest| rest.parse::<u16>().ok());
        // Its library is at address 0, and its programs are from 2048.
        matches!(number_after("CALL "), Some(0 | 2048..))
            || matches!(number_after("JMP "), Some(2048..))
            || number_after("INT ").is_some()
            || ["BRKP", "IRET"].contains(&line)
            || line.starts_with("MOV R") && line.ends_with('"')
    };
    // An executable starts with eight numbers, of which the second is its entry point.
    let is_number = |(line, _): &(String, Span)| line.parse::<u32>().is_ok();
    let header = code.get(..2).filter(|header| header.iter().all(is_number) && header[1].0 == "2056");
    let shared = has(&["MOV R", "MOV SP", "MOV [", "PUSH R", "INT ", "BRKP"]);
    let (_, span) = match header {
        Some(header) => shared.and(header.first())?,
        None if code.iter().any(|(line, _)| line.split([' ', ':']).take(3).any(|word| word == "START")) => return None,
        None if file.extension() == "xsm" => shared?,
        None => has(&["MOV R0", "MOV R1", "MOV R2", "PUSH R0", "PUSH R1"])
            .and(code.iter().find(|(line, _)| is_telling(line)))?,
    };
    let message = "this is code for XSM, the machine of the ExpL and eXpOS courses, which chalkvm does not have";
    let mut found = finding(Weight::Certain, message.to_owned(), *span, "run it on your course's `xsm` simulator");
    found.said = found.said.note("XSM looks like the older SIM, but has interrupts, strings and a library");
    Some(found)
}

fn other_language(file: &File) -> Option<Finding> {
    let starts: Vec<String> = lines(file)
        .take(LINES_READ)
        .map(|(line, _)| line.trim().chars().take(20).collect::<String>().replace('\t', " "))
        .collect();
    let has_one = |known: &&[&str]| starts.iter().any(|line| known.iter().any(|start| line.starts_with(start)));
    let (_, what, help) = LANGUAGES.iter().find(|(lists, ..)| lists.iter().all(has_one))?;
    // A compiler may copy its source into comments that need no mark.
    let is_ours = Family::all().any(|family| is_mostly(family, file));
    (!is_ours).then(|| finding(Weight::IfRefused, format!("this looks like {what}"), None, help))
}

/// Source in a language that chalkvm has, which was given as something else.
fn own_language(entry: Entry, file: &File) -> Option<Finding> {
    let family = Family::languages().find(|family| family.opens(file) && !is_member(entry, *family))?;
    // A compiler may copy its source into comments that need no mark.
    if Family::all().any(|own| is_member(entry, own) && matches!(own, Family::Machines(_)) && is_mostly(own, file)) {
        return None;
    }
    let (name, extension) = (family.name(), family.dialect(file).extension_for(file));
    let message = format!("this looks like {} source, but it was read as {}", name.to_uppercase(), entry.about().name);
    let help = format!(
        "give the code that your compiler makes from it; or to run it, give `--machine {name}` or end its name in `.{extension}`"
    );
    Some(finding(Weight::IfRefused, message, None, &help))
}

fn is_member(entry: Entry, family: Family) -> bool {
    family.members().iter().any(|member| member.about().name == entry.about().name)
}

fn recognised_lines(family: Family, file: &File) -> usize {
    file.text.lines().take(LINES_READ).filter(|line| family.recognises(line.trim())).count()
}

fn is_mostly(family: Family, file: &File) -> bool {
    3 * recognised_lines(family, file)
        > file.text.lines().take(LINES_READ).filter(|line| !line.trim().is_empty()).count()
}

/// For a program that has the wrong extension, or was given the wrong `--machine`.
fn other_machine(entry: Entry, file: &File) -> Option<Diagnostic> {
    let own =
        recognised_lines(Family::all().find(|&family| is_member(entry, family)).filter(|own| !own.opens(file))?, file);
    let (lines, family) =
        Family::all().map(|family| (recognised_lines(family, file), family)).max_by_key(|&(lines, _)| lines)?;
    (lines > 4 * own + 1 && is_mostly(family, file)).then(|| {
        let (given, likely) = (entry.about().name, family.dialect(file).about().name);
        Diagnostic::error("foreign-text", format!("this looks like a program for {likely}, but it was read as {given}"))
            .help(format!("name its machine with `--machine {likely}`"))
    })
}
