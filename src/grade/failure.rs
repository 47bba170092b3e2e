//! What a failing case tells the student beside the diff.

use std::fmt::Write;
use std::path::Path;

use super::suite::{Case, Suite};
use crate::explain::{Explanation, explain_run, replay_run};
use crate::source::{Decoder, Diagnostic};
use crate::workshop::shell::{absolute_word, path_word, shell_word};
use crate::{Machine, Outcome, Run, Source};

/// The message and the full explanation of how a run ended. Both are empty for a plain halt.
pub(super) fn ending(run: &Run, outcome: Outcome) -> (String, String) {
    let Some((mut last, explanation)) = run.diagnostics().pop().zip(explain_run(run, outcome)) else {
        return Default::default();
    };
    last.data = explanation.add_to(last.data.clone(), &run.program);
    (last.message().to_owned(), last.render(false))
}

/// `run` has stopped at the instruction that prints the first wrong value.
pub(super) fn printer_of(run: &Run) -> String {
    let pointer = Diagnostic::error("wrong-output", "the first wrong value is printed here");
    let pointer =
        pointer.at(run.program.ir.code.span_at(run.runner.state.pc)).label(format!("step {}", run.steps() + 1));
    let calls = Explanation { call_stack: replay_run(run, false).call_stack, ..Explanation::default() };
    run.program.attach(calls.add_to(pointer, &run.program)).render(false)
}

/// The command that opens a case in the debugger. Without `case`, the debugger asks for the input.
pub(super) fn debug_command(
    suite: &Suite,
    case: Option<&Case>,
    machine: Machine,
    source: &Source,
    made_by: Option<&str>,
    step: Option<u64>,
) -> String {
    let mut command = made_by.map_or(String::new(), |compile| format!("({compile} && "));
    // A compiler runs in another folder.
    let word = |path: &Path| if made_by.is_some() { absolute_word(path) } else { path_word(path) };
    let _ = write!(command, "chalkvm debug {} -m {}", path_word(Path::new(&source.file.name)), machine.name());
    command.extend(suite.loading.memory.map(|words| format!(" --memory {words}")));
    command.extend(suite.loading.bounds_checks.then_some(" --bounds-checks"));
    command.extend((suite.seed != 0).then(|| format!(" --seed {}", suite.seed)));
    if let Some(case) = case {
        command.extend(case.presets.iter().map(|preset| format!(" --set {}", shell_word(&preset.to_string()))));
        match (&case.input_file, &case.input) {
            (Some(path), _) => command += &format!(" -i {}", word(path)),
            (None, Some(input)) => {
                let text = Decoder::whole(input).0;
                let lines = text.lines().filter(|line| !line.trim().is_empty());
                command.extend(lines.map(|line| format!(" -x {}", shell_word(&format!("input {line}")))));
            }
            (None, None) => {}
        }
    }
    command.extend(step.map(|step| format!(" -x 'goto {step}'")));
    format!("to debug it: {command}{}", if made_by.is_some() { ")" } else { "" })
}
