//! Hit counts and log points: the breakpoints that do not always stop.

use serde_json::Value;

use crate::debugger::Debugger;
use crate::source::quoted;

#[derive(Default)]
pub(super) struct Hits {
    /// An operator, and its number.
    condition: Option<(&'static str, u64)>,
    message: Option<String>,
    /// Going backwards takes hits off again.
    count: u64,
    /// The step of the hit that was last counted, if the program has not gone back past it.
    last: Option<u64>,
}

impl Hits {
    pub fn asked_by(request: &Value) -> Result<Self, String> {
        let text = |name: &str| request[name].as_str().filter(|text| !text.trim().is_empty());
        let parse = |text: &str| {
            let operator = [">=", "<=", "==", ">", "<", "%", "=", ""]
                .into_iter()
                .find(|operator| text.trim().starts_with(operator))?;
            Some((
                operator,
                text.trim()[operator.len()..].trim().parse().ok().filter(|&number| number > 0 || operator != "%")?,
            ))
        };
        let unreadable = |text| format!("{} is not a hit count; write `5`, `>= 5` or `% 5`", quoted(text));
        let condition = text("hitCondition").map(|text| parse(text).ok_or_else(|| unreadable(text))).transpose()?;
        Ok(Self { condition, message: text("logMessage").map(str::to_owned), ..Self::default() })
    }

    /// The program has left the present step, backwards.
    pub fn leave_backwards(&mut self, step: u64) {
        self.count -= u64::from(self.last.take_if(|last| *last == step).is_some());
    }

    /// Counts a hit. Returns whether to stop, and what to log.
    pub fn take(&mut self, debugger: &Debugger, is_forward: bool) -> (bool, Option<String>) {
        self.count = if is_forward { self.count + 1 } else { self.count.max(1) };
        self.last = Some(debugger.timeline.steps());
        let is_due = self.condition.is_none_or(|(operator, number)| match operator {
            ">=" => self.count >= number,
            "<=" => self.count <= number,
            ">" => self.count > number,
            "<" => self.count < number,
            "%" => self.count.is_multiple_of(number),
            _ => self.count == number,
        });
        let logged = self.message.as_ref().filter(|_| is_due && is_forward).map(|message| filled(message, debugger));
        (is_due && self.message.is_none(), logged)
    }
}

/// With the value of each `{expression}`.
fn filled(message: &str, debugger: &Debugger) -> String {
    let mut parts = message.split('{');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| match part.split_once('}') {
        Some((expression, rest)) => {
            text + &debugger.show(expression, debugger.here()).unwrap_or_else(|why| format!("({why})")) + rest
        }
        None => text + "{" + part,
    })
}
