//! Every tool works on a machine that none of them was written for.

use std::sync::atomic::AtomicBool;

use serde_json::json;

use crate::debugger::{Console, Debugger};
use crate::grade::{Grader, Submission, Suite};
use crate::{Engine, LoadOptions, Machine, Outcome, Program, RunOptions, Source};

/// Reads n, and prints 1 + 2 + ... + n, in 6 + 6n steps.
const SUM: &str = "\
       set 1
       store 1
       read
again: store 0   ; n
       add 2
       store 2   ; the sum
       load 0
       sub 1
       jpos again
       load 2
       print
       stop
";

fn load(text: &str) -> Result<Program, crate::Diagnostics> {
    let source = Source::new("sum.abacus", text);
    Machine::detect(&source).unwrap().load(source, &LoadOptions::default())
}

#[test]
fn it_runs_in_the_interpreter_and_as_native_code() {
    for (engine, is_native) in [(Engine::Interpreter, false), (Engine::Native, true)] {
        let mut run = load(SUM).unwrap().start(&RunOptions { engine, ..RunOptions::default() });
        run.give_input("60000\n");
        assert_eq!((run.resume(), run.steps()), (Outcome::Halted(0), 6 + 6 * 60_000));
        assert_eq!(run.take_output(), format!("{}\n", 60_000 * 60_001_u64 / 2).as_bytes());
        assert_eq!(run.runner.statistics().native_steps > 300_000, is_native);
    }
}

#[test]
fn its_mistakes_get_suggestions() {
    let errors = load("top: prnt\njpos tpo\n").map(drop).unwrap_err().to_string();
    assert!(errors.contains("did you mean `print`?") && errors.contains("did you mean `top`?"), "{errors}");
}

#[test]
fn the_debugger_explains_a_fault_and_goes_back_from_it() {
    let program = load("set 0\nstore 5\nset 8\ndiv 5\nstop\n").unwrap();
    let mut console = Console::new(Debugger::new(program, &RunOptions::default()));
    for (command, expected) in [
        ("continue", "division-by-zero"),
        ("why mem[5]", "step 2, line 2:"),
        ("watch acc", "which is now 8"),
        ("reverse-continue", "set 8"),
        ("print step", "step = 2"),
    ] {
        let reply = console.obey(command).text;
        assert!(reply.contains(expected), "{command}: {reply}");
    }
}

#[test]
fn the_grader_tells_right_from_wrong() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let assignment =
        write("sums.toml", "version = 1\nmachine = 'abacus'\n[[case]]\nname = 'four'\ninput = '4'\nexpected = '10'");
    let suite = Suite::open(&assignment, false).unwrap();
    let grader = Grader {
        suite: &suite,
        is_blessing: false,
        confinement: None,
        interrupt: &AtomicBool::new(false),
        on_mark: &|_, _| {},
    };
    let passes = |text: &str| grader.grade(&[Submission::at(&write("sum.abacus", text))]).0.all_passed();
    assert!(passes(SUM) && !passes(&SUM.replace("add 2", "sub 2")));
}

#[test]
fn the_language_server_has_hover_for_its_instructions_and_labels() {
    let file = json!({ "uri": "file:///sum.abacus", "text": SUM });
    let hover = |character| {
        let params = json!({ "textDocument": file, "position": { "line": 8, "character": character } });
        json!({ "id": character, "method": "textDocument/hover", "params": params })
    };
    let opening = json!({ "method": "textDocument/didOpen", "params": { "textDocument": file } });
    let messages =
        [json!({ "id": 0, "method": "initialize" }), opening, hover(8), hover(14)].map(|body| body.to_string());
    let input = messages.map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len())).concat();
    let mut output = Vec::new();
    crate::editor::lsp::serve(std::io::Cursor::new(input), &mut output, None);
    let output = String::from_utf8(output).unwrap();
    assert!(output.contains("go to n if acc > 0") && output.contains("a label for address 3"), "{output}");
}
