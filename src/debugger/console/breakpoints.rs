//! The commands for breakpoints and watchpoints.

use super::super::breakpoints::{Point, Trigger};
use super::Console;
use crate::source::{printable, quoted};

/// Splits `WHAT if CONDITION`.
fn split_condition(text: &str) -> (&str, Option<&str>) {
    match text.strip_prefix("if ").map(|condition| ("", condition)).or(text.split_once(" if ")) {
        Some((what, condition)) => (what.trim(), Some(condition.trim())),
        None => (text, None),
    }
}

impl Console {
    pub(super) fn add_breakpoint(&mut self, text: &str) -> Result<(), String> {
        let (place, condition) = split_condition(text);
        let number = self.debugger.add_breakpoint(self.debugger.addresses(place)?, condition)?;
        self.say(format!("Breakpoint {number} at {}", self.debugger.point_text(number)));
        Ok(())
    }

    pub(super) fn add_watchpoint(&mut self, text: &str) -> Result<(), String> {
        let ((what, condition), here) = (split_condition(text), self.debugger.here());
        let number = self.debugger.add_watchpoint(what, condition, here)?;
        self.say(format!(
            "Watchpoint {number} on {}, which is now {}",
            printable(what),
            self.debugger.show(what, here)?
        ));
        Ok(())
    }

    pub(super) fn delete(&mut self, text: &str) -> Result<(), String> {
        let points = &self.debugger.points;
        let known = |word: &str| word.parse().ok().filter(|number| points.iter().any(|point| point.number == *number));
        let numbers: Vec<u32> = text
            .split_whitespace()
            .map(|word| known(word).ok_or(format!("there is no breakpoint {}", quoted(word))))
            .collect::<Result<_, _>>()?;
        self.debugger.delete_points(|number| numbers.is_empty() || numbers.contains(&number));
        Ok(())
    }

    pub(super) fn list_points(&mut self) {
        let line = |point: &Point| {
            let kind = if matches!(point.trigger, Trigger::At(_)) { "breakpoint at" } else { "watchpoint on" };
            format!(
                "{}  {kind} {}{}",
                point.number,
                point.text,
                point.condition.as_ref().map_or(String::new(), |(text, _)| format!(" if {text}"))
            )
        };
        let lines: Vec<String> = self.debugger.points.iter().map(line).collect();
        self.say(if lines.is_empty() {
            "There are no breakpoints or watchpoints.".to_owned()
        } else {
            lines.join("\n")
        });
    }
}
