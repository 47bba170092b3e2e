//! The commands for breakpoints and watchpoints, and the places that they can name.

use std::collections::BTreeSet;

use super::super::debugger::{Trigger, starts_statement};
use super::super::expression::{self, Expression};
use super::Console;
use crate::source::{Span, nearest, printable, quoted};

/// Splits `WHAT if CONDITION`.
fn split_condition(text: &str) -> (&str, Option<&str>) {
    match text.strip_prefix("if ").map(|condition| ("", condition)).or(text.split_once(" if ")) {
        Some((what, condition)) => (what.trim(), Some(condition.trim())),
        None => (text, None),
    }
}

impl Console {
    /// The instructions that a place stands for: a line may have several, from a macro.
    pub(super) fn addresses(&self, place: &str) -> Result<BTreeSet<i32>, String> {
        let ir = &self.debugger.program.ir;
        let (file, line) = place.rsplit_once(':').map_or((None, place), |(file, line)| (Some(file), line));
        if let Ok(line) = line.parse::<u64>() {
            return self.addresses_on_line(file, line);
        }
        let address = match place.strip_prefix('*') {
            Some(address) => self.evaluate(address)?,
            None if place.is_empty() => self.debugger.timeline.state().pc.into(),
            None => {
                let labels = || ir.symbols.labels.iter();
                let Some(&(_, entry)) =
                    labels().find(|(name, _)| name == place || name.strip_prefix('#') == Some(place))
                else {
                    let similar = nearest(place, labels().map(|(name, _)| name.as_str()));
                    let hint = similar.map_or("; a place is a LINE, a label or *ADDRESS".to_owned(), |name| {
                        format!("; did you mean `{name}`?")
                    });
                    return Err(format!("there is no label or function {}{hint}", quoted(place)));
                };
                // A function's variables are in place once its first statement is reached.
                (entry..ir.code.len() as i32).find(|&pc| starts_statement(ir, pc)).unwrap_or(entry).into()
            }
        };
        let exists = |address: &i32| ir.code.index_of(*address).is_some() && ir.code.wrap(*address) == *address;
        i32::try_from(address)
            .ok()
            .filter(exists)
            .map(|address| BTreeSet::from([address]))
            .ok_or(format!("there is no instruction at address {address}"))
    }

    /// A line with no code stands for the next that has some.
    fn addresses_on_line(&self, file: Option<&str>, line: u64) -> Result<BTreeSet<i32>, String> {
        let (ir, sources) = (&self.debugger.program.ir, &self.debugger.program.sources);
        let present =
            ir.code.span_at(self.debugger.timeline.state().pc).map_or(sources.main(), |span| sources.file_of(span));
        let line_of = |span: Span| {
            let own = sources.file_of(span);
            let is_wanted = file
                .map_or(own.name == present.name, |name| own.name == name || own.name.ends_with(&format!("/{name}")));
            is_wanted.then(|| own.line_of(span.start as usize - own.base) as u64 + 1).filter(|&found| found >= line)
        };
        let mut found: Vec<(u64, i32, bool)> = Vec::new();
        let mut previous = None;
        for index in 0..ir.code.len() {
            let address = ir.code.address_of(index);
            if starts_statement(ir, address) {
                let spans = [ir.code.span(index), ir.code.macro_call_at(address)];
                let line = spans.into_iter().flatten().filter_map(line_of).min();
                found.extend(line.map(|line| (line, address, previous != Some(line))));
                previous = line;
            }
        }
        let first = found.iter().map(|&(line, ..)| line).min().filter(|_| line > 0);
        let first = first.ok_or_else(|| {
            format!("there is no code at line {line} of {}, or after it", quoted(file.unwrap_or(&present.name)))
        })?;
        Ok(found
            .into_iter()
            .filter(|&(line, _, starts_line)| line == first && starts_line)
            .map(|(_, address, _)| address)
            .collect())
    }

    fn condition(&self, text: Option<&str>, pc: i32) -> Result<Option<(String, Expression)>, String> {
        text.map(|text| Ok((printable(text), expression::parse(text, &self.debugger.program.ir, pc)?))).transpose()
    }

    pub(super) fn add_breakpoint(&mut self, text: &str) -> Result<(), String> {
        let (place, condition) = split_condition(text);
        let addresses = self.addresses(place)?;
        let first = addresses.first().copied().unwrap_or(0);
        let (condition, text) = (self.condition(condition, first)?, self.describe_address(first));
        let number = self.debugger.add_point(Trigger::At(addresses), text.clone(), condition);
        self.say(format!("Breakpoint {number} at {text}"));
        Ok(())
    }

    pub(super) fn add_watchpoint(&mut self, text: &str) -> Result<(), String> {
        let (what, condition) = split_condition(text);
        let (ir, state) = (&self.debugger.program.ir, self.debugger.timeline.state());
        let watched = self.parse(what)?.pinned(ir, state)?;
        if watched.locations().is_some_and(|locations| locations.is_empty()) {
            return Err(format!(
                "{} is a constant; to watch the word at that address, write `mem[{}]`",
                quoted(what),
                printable(what)
            ));
        }
        // The condition is tested wherever the change happens, where its variables may be out of scope.
        let condition = self
            .condition(condition, state.pc)?
            .map(|(text, condition)| Ok::<_, String>((text, condition.pinned(ir, state)?)))
            .transpose()?;
        let now = watched.show(ir, state)?;
        let number = self.debugger.add_point(Trigger::Change(watched), printable(what), condition);
        self.say(format!("Watchpoint {number} on {}, which is now {now}", printable(what)));
        Ok(())
    }

    pub(super) fn delete(&mut self, text: &str) -> Result<(), String> {
        let points = &mut self.debugger.points;
        let known = |word: &str| word.parse().ok().filter(|number| points.iter().any(|point| point.number == *number));
        let numbers: Vec<u32> = text
            .split_whitespace()
            .map(|word| known(word).ok_or(format!("there is no breakpoint {}", quoted(word))))
            .collect::<Result<_, _>>()?;
        points.retain(|point| !numbers.is_empty() && !numbers.contains(&point.number));
        Ok(())
    }

    pub(super) fn list_points(&mut self) {
        let line = |point: &super::super::debugger::Point| {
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
