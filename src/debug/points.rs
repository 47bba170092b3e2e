//! Breakpoints and watchpoints, and the places that they can name.

use std::collections::BTreeSet;

use super::debugger::{Debugger, starts_statement};
use super::expression::{self, Expression, Viewpoint};
use crate::source::{Span, nearest, printable, quoted};

pub(super) enum Trigger {
    /// Before the instruction at any of these addresses.
    At(BTreeSet<i32>),
    /// After a step that changes this pinned expression.
    Change(Expression),
}

pub(super) struct Point {
    pub number: u32,
    pub trigger: Trigger,
    /// The place or the expression, and the condition, as the user gave them.
    pub text: String,
    pub condition: Option<(String, Expression)>,
}

impl Debugger {
    /// The instructions that a place stands for: a line may have several, from a macro.
    pub fn addresses(&self, place: &str) -> Result<BTreeSet<i32>, String> {
        let ir = &self.program.ir;
        let (file, line) = place.rsplit_once(':').map_or((None, place), |(file, line)| (Some(file), line));
        if let Ok(line) = line.parse::<u64>() {
            return self.code_on_line(file, line).map(|(_, addresses)| addresses);
        }
        let address = match place.strip_prefix('*') {
            Some(address) => self.evaluate(address, self.here())?,
            None if place.is_empty() => self.timeline.state().pc.into(),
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

    /// A line with no code stands for the next that has some, so the line is returned too.
    pub fn code_on_line(&self, file: Option<&str>, line: u64) -> Result<(u64, BTreeSet<i32>), String> {
        let (ir, sources) = (&self.program.ir, &self.program.sources);
        let present = ir.code.span_at(self.timeline.state().pc).map_or(sources.main(), |span| sources.file_of(span));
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
        let starts = found.into_iter().filter(|&(line, _, starts_line)| line == first && starts_line);
        Ok((first, starts.map(|(_, address, _)| address).collect()))
    }

    pub(super) fn describe_address(&self, address: i32) -> String {
        let program = &self.program;
        program
            .ir
            .code
            .span_at(address)
            .map_or(format!("address {address}"), |span| format!("{} (address {address})", program.sources.place(span)))
    }

    fn condition(&self, text: Option<&str>, from: Viewpoint) -> Result<Option<(String, Expression)>, String> {
        let text = text.filter(|text| !text.trim().is_empty());
        text.map(|text| Ok((printable(text), expression::parse(text, &self.program.ir, from)?))).transpose()
    }

    fn add_point(&mut self, trigger: Trigger, text: String, condition: Option<(String, Expression)>) -> u32 {
        self.points_made += 1;
        self.points.push(Point { number: self.points_made, trigger, text, condition });
        self.points_made
    }

    /// Returns its number.
    pub fn add_breakpoint(&mut self, addresses: BTreeSet<i32>, condition: Option<&str>) -> Result<u32, String> {
        let first = addresses.first().copied().unwrap_or(0);
        let condition = self.condition(condition, Viewpoint::at(first))?;
        Ok(self.add_point(Trigger::At(addresses), self.describe_address(first), condition))
    }

    /// Returns its number.
    pub fn add_watchpoint(&mut self, what: &str, condition: Option<&str>, from: Viewpoint) -> Result<u32, String> {
        let (ir, state) = (&self.program.ir, self.timeline.state());
        let watched = expression::parse(what, ir, from)?.pinned(ir, state)?;
        if watched.locations().is_some_and(|locations| locations.is_empty()) {
            return Err(format!(
                "{} is a constant; to watch the word at that address, write `mem[{}]`",
                quoted(what),
                printable(what)
            ));
        }
        watched.value(ir, state)?;
        // The condition is tested wherever the change happens, where its variables may be out of scope.
        let condition = self
            .condition(condition, from)?
            .map(|(text, condition)| Ok::<_, String>((text, condition.pinned(ir, state)?)))
            .transpose()?;
        Ok(self.add_point(Trigger::Change(watched), printable(what), condition))
    }

    /// Where a breakpoint is, or what a watchpoint watches.
    pub fn point_text(&self, number: u32) -> &str {
        self.points.iter().find(|point| point.number == number).map_or("", |point| &point.text)
    }

    pub fn delete_points(&mut self, is_chosen: impl Fn(u32) -> bool) {
        self.points.retain(|point| !is_chosen(point.number));
    }
}
