//! The JSON that `--json` prints. Fields may be added, and none is ever removed or changed.

use serde::{Serialize, Serializer};
use serde_json::json;

use super::report::{self, Failure};
use super::state::Changes;
use crate::explain::Explanation;
use crate::{Diagnostic, Diagnostics, Machine, Outcome, Program, Severity};

pub(super) const VERSION: u32 = 1;

#[derive(Serialize)]
pub(super) struct Finding {
    severity: &'static str,
    code: String,
    message: String,
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    notes: Vec<String>,
}

impl From<&Diagnostic> for Finding {
    fn from(diagnostic: &Diagnostic) -> Self {
        Self {
            severity: if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
            code: diagnostic.code().to_owned(),
            message: diagnostic.message().to_owned(),
            file: Some(diagnostic.file().to_owned()),
            line: diagnostic.line(),
            column: diagnostic.column(),
            notes: diagnostic.notes(),
        }
    }
}

impl Finding {
    pub fn of_failure(failure: &Failure) -> Option<Self> {
        let Failure::Message { code, file, message, help } = failure else { return None };
        let (code, message, notes) = ((*code).to_owned(), message.clone(), help.iter().cloned().collect());
        Some(Self { severity: "error", code, message, file: file.clone(), line: None, column: None, notes })
    }
}

#[derive(Serialize)]
pub(super) struct RunReport {
    version: u32,
    pub machine: Option<&'static str>,
    pub status: &'static str,
    pub halt_code: Option<i64>,
    pub steps: u64,
    pub pc: Option<i64>,
    pub output: String,
    #[serde(serialize_with = "in_order")]
    pub registers: Vec<(String, i64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<Changes>,
    pub diagnostics: Vec<Finding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<serde_json::Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doubt: Option<serde_json::Value>,
    /// How many diagnostics there were beyond those listed.
    #[serde(skip_serializing_if = "is_zero")]
    pub omitted_diagnostics: usize,
}

impl RunReport {
    /// The report of a program that has not run, with what loading it found.
    pub fn loaded(machine: Option<Machine>, diagnostics: &Diagnostics) -> Self {
        Self {
            version: VERSION,
            machine: machine.map(Machine::name),
            status: "rejected",
            halt_code: None,
            steps: 0,
            pc: None,
            output: String::new(),
            registers: Vec::new(),
            state: None,
            diagnostics: diagnostics.iter().map(Finding::from).collect(),
            explanation: None,
            doubt: None,
            omitted_diagnostics: diagnostics.omitted(),
        }
    }

    pub fn failed(machine: Option<Machine>, failure: &Failure) -> Self {
        Self {
            diagnostics: Finding::of_failure(failure).into_iter().collect(),
            ..Self::loaded(machine, &Diagnostics::default())
        }
    }
}

pub(super) fn status(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Halted(_) => "halted",
        Outcome::Fault => "fault",
        _ => "limit",
    }
}

pub(super) fn explanation(explanation: &Explanation, program: &Program) -> serde_json::Value {
    let place = |span| program.sources.place(span);
    let origins = explanation.origins.iter().map(|origin| {
        json!({"step": origin.step, "file": place(origin.span).file, "line": place(origin.span).line, "text": origin.text})
    });
    let call_stack = explanation.call_stack.iter().map(|level| {
        let place = program.ir.code.span_at(level.pc).map(place);
        json!({"function": level.routine, "depth": level.number, "pc": level.pc, "file": place.map(|place| place.file),
            "line": place.map(|place| place.line), "cycle": level.cycle, "repeats": level.repeats})
    });
    json!({
        "origins": origins.collect::<Vec<_>>(),
        "call_stack": call_stack.collect::<Vec<_>>(),
        "cause": explanation.cause.as_ref().map(|(code, message)| json!({"code": code, "message": message, "step": explanation.cause_step})),
        "suspect": explanation.suspect.map(|span| json!({"file": place(span).file, "line": place(span).line, "advice": explanation.advice})),
        "loop": explanation.looping.map(|(first, last)| json!({"file": place(first).file, "first_line": place(first).line, "last_line": place(last).line})),
        "never_halts": explanation.never_halts,
        "cut_short": explanation.is_cut_short,
    })
}

fn in_order<S: Serializer>(pairs: &[(String, i64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

pub(super) fn is_zero(count: &usize) -> bool {
    *count == 0
}

pub(super) fn print(value: &impl Serialize) -> Result<(), Failure> {
    let text = serde_json::to_string(value).map_err(|error| Failure::new("unwritable-file", error.to_string()))?;
    report::print(text + "\n")
}
