//! `chalkvm` alone, `chalkvm new` and `--watch`.

mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use chalkvm::Machine;
use common::Folder;

/// The arguments of the commands that a text suggests.
fn suggested(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.strip_prefix("  chalkvm ")?.split("  ").next()).collect()
}

#[test]
fn alone_it_suggests_three_commands_that_work_in_an_empty_folder() {
    let folder = Folder::new();
    let greeting = folder.run("");
    let commands = suggested(&greeting.stderr);
    assert_eq!((greeting.status, commands.len()), (2, 3), "{greeting:?}");
    let results: Vec<_> = commands.iter().map(|command| folder.run(command)).collect();
    assert!(results.iter().all(|ran| ran.status == 0), "{results:?}");
    assert_eq!(results[1].stdout, "55\n");
}

#[test]
fn every_machine_has_a_first_program_that_passes_its_test_with_no_warning() {
    for name in Machine::all().map(Machine::name) {
        let folder = Folder::new();
        let made = folder.run(&format!("new {name} first"));
        let [run, test] = suggested(&made.stdout)[..] else { panic!("{made:?}") };
        let ran = folder.run(&format!("{run} --json")).json();
        assert_eq!((&ran["machine"], &ran["status"]), (&name.into(), &"halted".into()), "{ran}");
        assert!(ran["diagnostics"] == serde_json::json!([]) && ran["doubt"].is_null(), "{ran}");
        match name {
            "sim1" => assert_eq!(ran["state"]["memory"][0]["after"], 20),
            "sim2" => assert_eq!(ran["state"]["memory"][1]["after"], 55),
            _ => {
                assert_eq!(ran["output"].as_str().unwrap().trim().parse(), Ok(55), "{name}");
                assert_eq!(ran["output"], folder.read("first/sum.expected"), "{name}");
            }
        }
        let program = run.split(' ').nth(1).unwrap();
        folder.run(&format!("check --deny-warnings {program}")).assert_says(0, "ok");
        let tested = folder.run(test);
        assert_eq!((tested.status, tested.stderr.as_str()), (0, ""), "{name}: {tested:?}");
    }
}

#[test]
fn a_new_assignment_passes_its_model_answer_and_fails_a_wrong_one() {
    for name in Machine::all().map(Machine::name).chain([""]) {
        let folder = Folder::new();
        assert_eq!(folder.run(&format!("new --assignment {name}")).status, 0);
        assert_eq!(folder.run("test --json").json()["submissions"][0]["score"], 5.0, "{name}");
    }
    let folder = Folder::with("class/ann/sum.dism", "rdn 1 ptn 1 hlt 0");
    folder.run("new --assignment dism lab1");
    assert_eq!(folder.run("test lab1 --submissions class --json").json()["submissions"][0]["score"], 1.0);
}

#[test]
fn new_replaces_nothing_and_says_what_it_needs() {
    for (taken, arguments) in [("sum.expected", "new dism"), ("chalkvm.toml", "new --assignment")] {
        let folder = Folder::with(taken, "precious");
        folder.run(arguments).assert_says(2, taken);
        assert_eq!((folder.read(taken).as_str(), folder.path().read_dir().unwrap().count()), ("precious", 1));
    }
    let folder = Folder::with("file", "");
    folder.run("new").assert_says(2, "tm-louden");
    folder.run("new --assignment lab1").assert_says(2, "the machine comes first");
    folder.run("new dism file").assert_says(2, "cannot make `file`");
    assert!(folder.run("new TM").stdout.contains("for tm-louden"));
}

/// A command with `--watch`, and the lines of both its streams.
struct Watching {
    child: Child,
    lines: Receiver<String>,
}

impl Watching {
    fn start(folder: &Folder, arguments: &str, input: &str) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = folder.command(&arguments.split(' ').collect::<Vec<_>>());
        let mut child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let (sender, lines) = channel();
        let all = BufReader::new(reader.take(1 << 20)).lines();
        std::thread::spawn(move || all.map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { child, lines }
    }

    /// The lines up to one that has `words`.
    #[track_caller]
    fn until(&self, words: &str) -> String {
        let mut text = String::new();
        while !text.contains(words) {
            let line = self.lines.recv_timeout(Duration::from_secs(60));
            text += &(line.unwrap_or_else(|_| panic!("no {words:?} in {text:?}")) + "\n");
        }
        text
    }

    #[track_caller]
    fn round_has(&self, words: &str) {
        let text = self.until("waiting for a change");
        assert!(text.contains(words), "no {words:?} in {text:?}");
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_save_runs_the_program_again_with_the_same_input_even_out_of_an_endless_loop() {
    let folder = Folder::with("a.dism", "rdn 1 ptn 1 hlt 0");
    let watching = Watching::start(&folder, "run --watch a.dism", "12\n");
    watching.round_has("12\n");
    let folder = folder.and("a.dism", "rdn 1 oops");
    watching.round_has("ended with status 3");
    let folder = folder.and("a.dism", "rdn 1 add 1 1 1 ptn 1 #top: jmp 0 #top");
    assert!(watching.until("24\n").contains("a.dism changed"));
    let folder = folder.and("a.dism", "rdn 1 mul 1 1 1 ptn 1 hlt 0");
    watching.round_has("144\n");
    std::fs::remove_file(folder.path().join("a.dism")).unwrap();
    watching.round_has("cannot read");
}

#[test]
fn the_input_file_and_inserted_files_are_watched() {
    let code = |text: &str| format!("\\begin{{verbatim}}\n{text}\n\\end{{verbatim}}\n");
    let main = "\\insert{part}\n".to_owned() + &code("get ext \"getchar\"\n inv get\n add ax More\n ret");
    let folder = Folder::with("a.tex", main).and("in", "A");
    let watching = Watching::start(&folder, "run a.tex --input in --watch", "");
    watching.round_has("status 3");
    let folder = folder.and("part.tex", code("More equ 1"));
    watching.round_has("halted with code 66");
    let _folder = folder.and("in", "a\n");
    watching.round_has("halted with code 98");
}

#[test]
fn a_suite_is_tested_again_for_a_new_case_and_not_for_its_own_report() {
    let folder = Folder::with("a.dism", "ptn 0 hlt 0").and("a.expected", "0\n").and("sub/b.dism", "ptn 0 hlt 0");
    let watching = Watching::start(&folder, "test --watch -o marks.csv", "");
    watching.round_has("status 0");
    let folder = folder.and("notes.txt", "no part of a case").and("sub/b.expected", "1\n");
    let round = watching.until("waiting for a change");
    assert!(round.contains("b.expected changed") && round.contains("status 1"), "{round}");
    folder.run("test --watch --bless").assert_says(2, "cannot be used with");
    folder.run("run --watch -").assert_says(2, "needs a file");
}
