//! Runs a program on one case of an exercise.

use serde::Deserialize;
use serde_json::{Value, json};

use super::Work;
use crate::RunOptions;
use crate::debugger::Debugger;
use crate::time_travel::Pause;

/// Every case is run at each pause in the typing.
const MOST_STEPS: u64 = 10_000_000;
const MOST_OUTPUT: usize = 64 << 10;

#[derive(Deserialize)]
pub(super) struct Case {
    input: String,
    /// As `Work::set`.
    set: String,
    /// An expression whose value at the halt is the result, in place of the output.
    look: String,
    expected: String,
}

/// Spacing does not count.
pub(super) fn mark(work: &Work, case: Case) -> Result<Value, String> {
    let failed = |problem: String| Ok(json!({ "passes": false, "got": "", "problem": problem }));
    let Ok(program) = (Work { set: case.set, ..work.clone() }).load()? else {
        return failed("it has errors".to_owned());
    };
    let mut debugger = Debugger::new(program, &RunOptions::default());
    debugger.timeline.output_kept = MOST_OUTPUT;
    debugger.timeline.streams.input.feed(case.input.as_bytes(), true);
    match debugger.timeline.advance(MOST_STEPS) {
        Err(Pause::Halted(_)) => {}
        Err(Pause::Fault(_, fault)) => return failed(fault.message),
        _ => return failed(format!("it is still running after {} million steps", MOST_STEPS / 1_000_000)),
    }
    let (output, dropped) = debugger.timeline.transcript.tail(MOST_OUTPUT);
    let got = match case.look.trim() {
        "" if dropped > 0 => return failed("it prints more than 64 KiB".to_owned()),
        "" => String::from_utf8_lossy(output).into_owned(),
        look => debugger.evaluate(look, debugger.here())?.to_string(),
    };
    Ok(json!({ "passes": got.split_whitespace().eq(case.expected.split_whitespace()), "got": got, "problem": null }))
}
