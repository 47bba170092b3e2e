//! Breakpoints and watchpoints.

use std::collections::BTreeSet;

use super::Debugger;
use super::expression::{self, Expression, Viewpoint};
use crate::source::{printable, quoted};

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
