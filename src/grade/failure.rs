//! What a failing case tells the student beside the diff.

use crate::explain::{Explanation, explain_run, replay_run};
use crate::source::Diagnostic;
use crate::{Outcome, Run};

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
