//! A class as it arrives: downloads from Canvas, Moodle and Blackboard, archives, and files with the wrong name.

mod common;

use std::io::{Cursor, Write};

use common::{Folder, Ran};

const RIGHT: &str = "rdn 1\nadd 1 1 1\nptn 1\nhlt 0\n";
const WRONG: &str = "rdn 1\nptn 1\nhlt 0\n";
const LATEX: &str = "\\documentclass{article}\n\\begin{document}\nMy report.\n\\end{document}\n";
const LAB: &str =
    "version = 2\nname = 'Lab 1'\nprogram = 'prog.dism'\n[[case]]\nname = 'four'\ninput = 4\nexpected = 8\n";
const GRADE: &str = "test lab.toml --submissions class";

type Files<'a> = &'a [(&'a str, &'a str)];

fn class(lab: &str, files: Files) -> Folder {
    files.iter().fold(Folder::with("lab.toml", lab), |folder, (name, text)| folder.and(&format!("class/{name}"), text))
}

/// A line for each student: the name, the identifier, `late` and the score.
fn rows(ran: &Ran) -> Vec<String> {
    let row = |one: &serde_json::Value| {
        let (id, late) =
            (one["id"].as_str().map(|id| format!(" #{id}")), if one["late"] == true { " late" } else { "" });
        format!("{}{}{late} {}", one["name"].as_str().unwrap(), id.unwrap_or_default(), one["score"].as_f64().unwrap())
    };
    ran.json()["submissions"].as_array().unwrap().iter().map(row).collect()
}

fn graded(folder: &Folder) -> Ran {
    folder.run(&format!("{GRADE} --json"))
}

fn zip<Content: AsRef<[u8]>>(files: &[(&str, Content)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::DEFAULT).unwrap();
        archive.write_all(content.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A text that starts with `->` makes a link.
fn tar(files: Files) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, text) in files {
        let (mut header, target) = (tar::Header::new_gnu(), text.strip_prefix("->"));
        // The builder's own way refuses a path that leads out.
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        let content = if target.is_some() { "" } else { text };
        if let Some(target) = target {
            header.set_entry_type(tar::EntryType::Symlink);
            header.set_link_name(target).unwrap();
        }
        header.set_size(content.len() as u64);
        header.set_mode(0o755);
        header.set_cksum();
        archive.append(&header, content.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn the_evident_file_is_marked_and_named() {
    for name in [
        "Prog.dism",
        "prog-1.dism",
        "prog (1).dism",
        "PROG.DISM",
        "prog.dism.txt",
        "prog.dism.dism",
        "lab/Prog - Copy.dism",
    ] {
        let folder = class(LAB, &[(&format!("a/{name}"), RIGHT), ("a/old/prog.dism", WRONG), ("a/other.dism", WRONG)]);
        let note = format!("`{name}` is marked as `prog.dism`, and not `old/prog.dism`");
        assert!(folder.run(GRADE).stdout.starts_with(&format!("a  1/1  all passed\n    note: {note}\n")), "{name}");
        folder.run("test lab.toml --submission class/a").assert(0, &format!("note: {note}\n1 of 1 case passed\n"));
    }
}

#[test]
fn where_there_is_doubt_the_candidates_are_named() {
    let any = LAB.replace("program = 'prog.dism'\n", "");
    for (lab, names, reason) in [
        (LAB, ["prog-1.dism", "prog-2.dism"], "there is more than one `prog.dism`: `prog-1.dism`, `prog-2.dism`"),
        (LAB, ["x/prog.dism", "y/prog.dism"], "there is more than one `prog.dism`: `x/prog.dism`, `y/prog.dism`"),
        (LAB, ["gcd.dism", "notes.txt"], "there is no `prog.dism`, only `gcd.dism`"),
        (&any, ["a.dism", "b.dism"], "there is more than one program: `a.dism`, `b.dism`"),
    ] {
        let folder =
            Folder::with("lab.toml", lab).and(&format!("a/{}", names[0]), RIGHT).and(&format!("a/{}", names[1]), WRONG);
        folder.run("test lab.toml --submission a").assert(1, &format!("FAIL four: {reason}\n0 of 1 case passed\n"));
    }
    let copies = class(
        LAB,
        &[("a/prog-1.dism", RIGHT), ("a/prog-2.dism", RIGHT), ("b/prog.dism", WRONG), ("b/prog (1).dism", RIGHT)],
    );
    assert_eq!(rows(&graded(&copies)), ["a 1", "b 0"]);
    assert!(copies.run(GRADE).stdout.contains("note: `prog.dism` is marked, and not `prog (1).dism`"));
    assert_eq!(rows(&graded(&class(&any, &[("a/p.dism", RIGHT), ("a/report.tex", LATEX)]))), ["a 1"]);
}

#[test]
fn one_cases_program_is_never_taken_for_anothers() {
    let folder = Folder::with("t/q.expected", "8").and("t/q.in", "4").and("t/q-1.expected", "8").and("t/q-1.in", "4");
    let folder =
        folder.and("class/a/q-1.dism", RIGHT).and("class/b/lab/Q (2).dism", RIGHT).and("class/b/lab/q-1.dism", RIGHT);
    assert_eq!(rows(&folder.run("test t --submissions class --json")), ["a 1", "b 2"]);
}

const CANVAS: Files = &[
    ("byronada_101_7001_prog.dism", WRONG),
    ("byronada_LATE_101_7090_prog-1.dism", RIGHT),
    ("byronada_101_7002_report.pdf", "%PDF"),
    ("leejo_102_7003_my answer.dism", RIGHT),
    ("leejo_102_7004_README.md", "Hello"),
    ("leejo_103_7005_prog.dism", WRONG),
    ("smithal_104_text.html", "<p>sorry</p>"),
    ("Thumbs.db", ""),
    ("rubric.pdf", "%PDF"),
];

#[test]
fn canvas_gives_a_row_for_each_student_and_a_file_to_import() {
    let folder = class(LAB, CANVAS);
    let ran = graded(&folder);
    assert_eq!(rows(&ran), ["byronada #101 late 1", "leejo #102 1", "leejo #103 0", "smithal #104 0"]);
    assert_eq!(ran.stderr, "note: `rubric.pdf` is not a submission\n");
    assert!(
        ran.stdout.contains("no file was handed in")
            && ran.stdout.contains("`prog-1.dism`, the latest of 2, is taken as")
    );
    assert!(ran.stdout.contains("chalkvm debug class/leejo_103_7005_prog.dism"), "{ran:?}");
    for format in ["text", "html", "junit", "tap"] {
        let report = folder.run(&format!("{GRADE} --format {format}")).stdout;
        assert!(
            report.contains("leejo (103)") && report.matches("late").count() > report.matches("latest").count(),
            "{report}"
        );
    }
    let expected = "Student,ID,SIS User ID,SIS Login ID,Section,Lab 1\nPoints Possible,,,,,1\n\
        byronada,101,,,,1\nleejo,102,,,,1\nleejo,103,,,,0\nsmithal,104,,,,0\n";
    assert_eq!(folder.run(&format!("{GRADE} --format canvas")).stdout.replace('"', ""), expected);
    for part in 1..=2 {
        folder.run(&format!("{GRADE} --shard {part}/2 -o {part}.json"));
    }
    folder.run("test --json --merge 2.json 1.json").assert(1, &ran.stdout);
}

#[test]
fn moodle_gives_a_row_for_each_student_and_a_worksheet() {
    let folder = class(
        LAB,
        &[
            ("Zoë Núñez_31_assignsubmission_file/prog.dism", RIGHT),
            ("Zoë Núñez_31_assignsubmission_onlinetext/onlinetext.html", "<p>hi</p>"),
            ("Al Smith_32_assignsubmission_file_prog.dism", WRONG),
            ("Al Smith_32_assignsubmission_onlinetext_onlinetext.html", ""),
            ("Jo Lee_33_assignsubmission_file_/prog.dism", RIGHT),
        ],
    );
    assert_eq!(rows(&graded(&folder)), ["Al Smith #32 0", "Jo Lee #33 1", "Zoë Núñez #31 1"]);
    let expected = "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n\
        Participant 32,Al Smith,0,1,\nParticipant 33,Jo Lee,1,1,\nParticipant 31,Zoë Núñez,1,1,\n";
    assert_eq!(folder.run(&format!("{GRADE} --format moodle")).stdout.replace('"', ""), expected);
}

#[test]
fn blackboard_gives_each_students_latest_attempt_and_a_file_to_upload() {
    let folder = class(
        LAB,
        &[
            ("Lab_1_abyron_attempt_2024-02-20-00-35-07.txt", "Name: Ada Byron (abyron)\r\nAssignment: Lab_1\r\n"),
            ("Lab_1_abyron_attempt_2024-02-20-00-35-07_prog.dism", WRONG),
            ("Lab_1_abyron_attempt_2024-02-21-09-00-00.txt", "Name: Ada Byron (abyron)\r\n"),
            ("Lab_1_abyron_attempt_2024-02-21-09-00-00_second try.dism", RIGHT),
            ("Lab_1_jo_lee_attempt_2024-02-19-10-00-00_prog.dism", RIGHT),
            ("Lab_1_jo_lee_attempt_2024-02-19-11-00-00_prog.dism", WRONG),
            ("Lab_1_00123_attempt_2024-02-19-11-00-00.txt", "Name: Al Smith (00123)\n"),
        ],
    );
    assert_eq!(rows(&graded(&folder)), ["Ada Byron #abyron 1", "Al Smith #00123 0", "jo_lee #jo_lee 0"]);
    let expected = "\"Username\",\"Lab 1\"\n\"abyron\",\"1\"\n\"00123\",\"0\"\n\"jo_lee\",\"0\"\n";
    folder.run(&format!("{GRADE} --format blackboard")).assert(1, expected);
}

#[test]
fn a_plain_class_keeps_its_names_and_loses_its_strays() {
    let files = [
        ("hw_2024_1_ada.dism", RIGHT),
        ("hw_2024_1_bo.dism", WRONG),
        ("cy.txt", RIGHT),
        ("README", "Lab 1"),
        ("marks.csv", ""),
    ];
    let folder = class(LAB, &files);
    let ran = graded(&folder);
    assert_eq!(rows(&ran), ["cy.txt 1", "hw_2024_1_ada.dism 1", "hw_2024_1_bo.dism 0"]);
    assert_eq!(ran.stderr, "note: `README`, `marks.csv` are not submissions\n");
    assert!(
        folder
            .run(&format!("{GRADE} --format canvas"))
            .stdout
            .contains(r#""hw_2024_1_ada.dism","","","hw_2024_1_ada","","1""#)
    );
}

#[test]
fn a_wrapper_around_a_class_is_not_a_student_and_a_lone_student_is_not_a_wrapper() {
    let ran = graded(&class(LAB, &[("download/lab1/a/prog.dism", RIGHT), ("download/lab1/b/prog.dism", WRONG)]));
    assert_eq!(rows(&ran), ["a 1", "b 0"]);
    ran.assert_says(1, "the class is taken to be in `class");
    assert_eq!(rows(&graded(&class(LAB, &[("a/new/prog.dism", RIGHT), ("a/old/prog.dism", WRONG)]))), ["a 1"]);
    assert_eq!(rows(&graded(&class(LAB, &[("a/prog.dism", RIGHT), ("a/try.dism", WRONG)]))), ["a 1"]);
}

#[test]
fn archives_are_opened_and_leave_nothing_behind() {
    let own = [("lab/prog.dism", RIGHT), ("__MACOSX/lab/._prog.dism", "")];
    let whole = zip(&[
        ("all/a_1_10_work.zip", zip(&own)),
        ("all/b_2_11_work.tar", tar(&own)),
        ("all/c_3_12_work.tar.gz", gzip(&tar(&own))),
        ("all/d_4_13_outer.zip", zip(&[("inner.tgz", gzip(&tar(&own)))])),
        ("all/e_5_14_windows.ZIP", zip(&[("lab\\prog.dism", WRONG)])),
        ("all/f_6_15_cut.zip", zip(&own)[..60].to_vec()),
        ("all/g_7_16_work.rar", b"Rar!".to_vec()),
    ]);
    let folder = Folder::with("lab.toml", LAB).and("class.zip", whole).and("tmp/kept", "");
    let mut command = folder.command(&["test", "lab.toml", "--submissions", "class.zip", "--json"]);
    command.env("TMPDIR", folder.path().join("tmp"));
    let ran = common::finish(command, "");
    assert_eq!(rows(&ran), ["a #1 1", "b #2 1", "c #3 1", "d #4 1", "e #5 0", "f #6 0", "g #7 0"]);
    for words in [
        "cannot unpack `cut.zip`: it is damaged or cut short",
        "cannot unpack `work.rar`: it is not a zip, tar or tar.gz file",
        "e_5_14_windows.ZIP` in a new folder, and go there\\nto debug it: chalkvm debug lab/prog.dism",
    ] {
        assert!(ran.stdout.contains(words), "no {words:?} in {ran:?}");
    }
    assert!(!ran.stdout.contains("scratch") && std::fs::read_dir(folder.path().join("tmp")).unwrap().count() == 1);
    folder
        .and("class.zip", "PK\x03\x04")
        .run("test lab.toml --submissions class.zip")
        .assert_says(2, "cannot unpack `class.zip`");
}

#[test]
fn nothing_is_unpacked_outside_or_beyond_the_limits() {
    let folder = Folder::with("lab.toml", LAB).and("tmp/kept", "").and("away/prog.dism", RIGHT);
    let away = folder.path().join("away").display().to_string();
    let (absolute, link) = (format!("{away}/made"), format!("->{away}"));
    let names: Vec<String> = (0..20_001).map(|number| format!("../{number}")).collect();
    let mut huge = tar::Header::new_gnu();
    huge.set_path("prog.dism").unwrap();
    huge.set_size(257 << 20);
    huge.set_cksum();
    let folder = folder
        .and("class/a.zip", zip(&[("../../../made", ""), (&absolute, ""), ("prog.dism", RIGHT)]))
        .and("class/b.tar", tar(&[("lab", &link), ("lab/made", ""), ("../../../made", "")]))
        .and("class/c.tar", tar(&names.iter().map(|name| (name.as_str(), "")).collect::<Vec<_>>()))
        .and("class/d.tgz", [gzip(huge.as_bytes()), gzip(&vec![0; 1 << 20]).repeat(258)].concat());
    let mut command = folder.command(&["test", "lab.toml", "--submissions", "class", "--json"]);
    command.env("TMPDIR", folder.path().join("tmp"));
    let ran = common::finish(command, "");
    assert_eq!(rows(&ran), ["a.zip 1", "b.tar 0", "c.tar 0", "d.tgz 0"]);
    assert_eq!(ran.stdout.matches("it holds more than 256 MiB or 20,000 files").count(), 2, "{ran:?}");
    assert!(ran.stdout.contains("`../../../made` was not unpacked") && ran.stdout.contains("`lab` was not unpacked"));
    for place in ["tmp", "away"] {
        assert_eq!(std::fs::read_dir(folder.path().join(place)).unwrap().count(), 1, "{place}");
    }
}

#[cfg(unix)]
#[test]
fn a_compiler_is_built_from_wherever_its_files_are() {
    let lab = "version = 2\nmachine = 'dism'\n[compiler]\nbuild = ['make']\ncompile = ['sh', 'built']\n\
        [[case]]\nname = 'a'\nsource = 'a.x'\ninput = 4\nexpected = 8\n";
    let makefile = "built: pass-1.sh\n\tcp pass-1.sh built\n";
    let own = [("project/Makefile", makefile), ("project/pass-1.sh", "cat"), ("project/old/Makefile", "wrong")];
    let folder = class(lab, &[("a_1_10_Makefile-1", makefile), ("a_1_11_pass-1.sh", "cat"), ("c_3_14_test.x", "")]);
    let folder =
        folder.and("a.x", RIGHT).and("class/b_2_12_work.tgz", gzip(&tar(&own))).and("class/c_3_13_work.zip", zip(&own));
    let ran = graded(&folder);
    assert_eq!(rows(&ran), ["a #1 1", "b #2 1", "c #3 1"], "{ran:?}");
    assert!(ran.stdout.contains("the build starts in `work.tgz/project`"), "{ran:?}");
    // What the commands name, or unpack for themselves, stays where it is.
    for (build, work) in [("['make', '-C', 'project']", "plain"), ("['tar', 'xf', 'work.tar']", "packed")] {
        let lab = lab.replace("['make']", build).replace("'built'", "'project/pass-1.sh'");
        let folder = Folder::with("lab.toml", lab).and("a.x", RIGHT).and("packed/work.tar", tar(&own));
        let folder = own.iter().fold(folder, |folder, (name, text)| folder.and(&format!("plain/{name}"), text));
        folder.run(&format!("test lab.toml --submission {work}")).assert(0, "1 of 1 case passed\n");
    }
}

#[cfg(unix)]
#[test]
fn a_compiler_that_refuses_every_valid_source_is_flagged() {
    let lab = "version = 2\nmachine = 'dism'\n[compiler]\ncompile = ['sh', 'cc']\n\
        [[case]]\nname = 'good'\nsource = 'good.x'\nhalt_code = 0\n[[case]]\nname = 'bad'\nsource = 'bad.x'\nrefuse = true\n";
    let folder = class(lab, &[("a/cc", "exit 1"), ("b/cc", "grep hlt"), ("c/cc", "kill -SEGV $$")]);
    let folder = folder.and("good.x", "hlt 0\n").and("bad.x", "?\n");
    let report = graded(&folder).json();
    assert_eq!([0, 1, 2].map(|row| report["submissions"][row]["refuses_all"] == true), [true, false, false]);
    for format in ["text", "html", "junit", "tap"] {
        assert_eq!(
            folder.run(&format!("{GRADE} --format {format}")).stdout.matches("refuses every valid program").count(),
            1
        );
    }
}

#[test]
fn a_large_class_has_a_small_page_on_which_those_who_fail_alike_are_together() {
    let mark = |reason: String| serde_json::json!({ "verdict": "fault", "steps": 0, "reason": reason, "detail": "x".repeat(150) });
    let student = |row: usize| {
        let way = if row < 100 { 0 } else { row };
        let marks: Vec<_> = (0..200).map(|case| mark(format!("way {way}, case {case}"))).collect();
        serde_json::json!({ "name": format!("student {row}."), "score": 0, "marks": marks })
    };
    let cases: Vec<_> =
        (0..200).map(|case| serde_json::json!({ "name": format!("c{case}"), "points": 1, "hidden": false })).collect();
    let students: Vec<_> = (0..300).map(student).collect();
    let report = serde_json::json!({ "version": 1, "assignment": "Lab", "is_class": true, "cases": cases, "submissions": students });
    let page = Folder::with("all.json", report.to_string()).run("test --format html --merge all.json").stdout;
    assert!(page.len() < 5 << 20 && page.contains("<b>100 submissions</b> fail c0, c1"), "{}", page.len());
    assert!((0..300).all(|row| page.contains(&format!("student {row}."))) && page.contains("way 299, case 0"));
    let mut targets = page.split("href=\"#").skip(1).map(|rest| rest.split('"').next().unwrap());
    let ids: std::collections::HashSet<&str> =
        page.split(" id=\"").map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(targets.all(|target| ids.contains(target)));
}
