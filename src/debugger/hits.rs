//! Tests the breakpoints and watchpoints as a scan goes by.

use super::Reason;
use super::breakpoints::{Point, Trigger};
use super::expression::Expression;
use super::objects::show_briefly;
use crate::engine::{Observer, State};
use crate::ir::{self, Scalar};
use crate::time_travel::Visitor;

pub(super) struct HitFinder<'a> {
    pub program: &'a ir::Program,
    points: &'a [Point],
    /// Each point's value before the step, if it watches one.
    values: Vec<Option<i64>>,
    /// The last hit: the step to stop at if moving backwards, and the reason.
    pub hit: Option<(u64, Reason)>,
}

impl<'a> HitFinder<'a> {
    pub fn new(program: &'a ir::Program, points: &'a [Point]) -> Self {
        Self { program, points, values: Vec::new(), hit: None }
    }

    /// A condition that cannot be worked out counts as true, so that the user gets to see why.
    fn holds(&self, point: &Point, state: &State) -> bool {
        point.condition.as_ref().is_none_or(|(_, condition)| condition.value(self.program, state) != Ok(0))
    }

    pub fn breakpoint(&self, state: &State) -> Option<Reason> {
        let is_hit = |point: &&Point| {
            matches!(&point.trigger, Trigger::At(addresses) if addresses.contains(&state.pc))
                && self.holds(point, state)
        };
        self.points.iter().find(is_hit).map(|point| Reason::Breakpoint(point.number))
    }

    fn value(&self, point: &Point, state: &State) -> Option<i64> {
        if let Trigger::Change(watched) = &point.trigger { watched.value(self.program, state).ok() } else { None }
    }

    pub fn remember(&mut self, state: &State) {
        let mut values = std::mem::take(&mut self.values);
        values.clear();
        values.extend(self.points.iter().map(|point| self.value(point, state)));
        self.values = values;
    }

    pub fn watchpoint(&self, state: &State) -> Option<Reason> {
        self.points.iter().zip(&self.values).find_map(|(point, &old)| {
            let new = self.value(point, state);
            let show = |value: Option<i64>| match (&point.trigger, value) {
                (_, None) => "nothing".to_owned(),
                (&Trigger::Change(Expression::At(_, Some(class @ Scalar::Object(_)))), Some(object)) => {
                    show_briefly(self.program, state, class, object)
                }
                (_, Some(value)) => value.to_string(),
            };
            (new != old && self.holds(point, state)).then(|| Reason::Watchpoint(point.number, show(old), show(new)))
        })
    }
}

impl Observer for HitFinder<'_> {}

/// Going backwards, it notes every hit and never stops.
impl Visitor for HitFinder<'_> {
    fn before(&mut self, state: &State) -> bool {
        self.hit = self.breakpoint(state).map(|reason| (state.steps, reason)).or(self.hit.take());
        self.remember(state);
        false
    }

    fn after(&mut self, _: i32, state: &State) -> bool {
        if let Some(Reason::Watchpoint(number, old, new)) = self.watchpoint(state) {
            self.hit = Some((state.steps - 1, Reason::Watchpoint(number, new, old)));
        }
        false
    }
}
