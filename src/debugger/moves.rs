//! The debugger's moves, apart from how they are asked for and shown.

use std::collections::BTreeSet;

use super::breakpoints::Trigger;
use super::hits::HitFinder;
use super::{Debugger, Reason};
use crate::engine::{Observer, State};
use crate::history::calls::{CallStack, Transfer};
use crate::ir;
use crate::time_travel::{Pause, Probes, Timeline, Visitor};

/// Where a forward move should end, if nothing stops it sooner.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Goal {
    Steps(u64),
    /// The start of a statement, or in assembly language the next instruction. Perhaps not in a deeper call.
    Next {
        by_statement: bool,
        over_calls: bool,
    },
    /// The return from the present call.
    Return,
    Reach(BTreeSet<i32>),
}

/// A forward move, which can be taken up again after any pause.
pub(super) struct Trip {
    goal: Goal,
    /// A breakpoint at an earlier step than this does not count.
    first_stop: u64,
    /// Nor does one at this step, which has been dealt with.
    pub passed: Option<u64>,
    until: u64,
    /// The calls made since the start, over the one that was in progress then if that matters.
    stack: CallStack,
}

/// Going forwards, it stops at the first hit or at the goal.
struct Traveller<'a> {
    finder: HitFinder<'a>,
    trip: &'a mut Trip,
    /// It is in a call that is being passed over, and looks only for the return.
    is_passing_over: bool,
    reason: Reason,
}

impl Traveller<'_> {
    fn has_arrived(&self, state: &State) -> bool {
        let is_outermost = self.trip.stack.frames.is_empty();
        match self.trip.goal {
            _ if self.is_passing_over => is_outermost,
            Goal::Steps(_) => false,
            Goal::Next { by_statement, over_calls } => {
                (!over_calls || is_outermost) && (!by_statement || self.finder.program.starts_statement(state.pc))
            }
            Goal::Return => is_outermost,
            Goal::Reach(ref addresses) => addresses.contains(&state.pc),
        }
    }

    /// Looks at every step, except inside a call that is being passed over.
    fn walk(&mut self, timeline: &mut Timeline, probes: &Probes, over_calls: bool) -> Result<(), Pause> {
        let everywhere = Probes { everywhere: true, ..Probes::default() };
        loop {
            self.is_passing_over = over_calls && !self.trip.stack.frames.is_empty();
            if self.is_passing_over {
                timeline.scan(u64::MAX, probes, self)?;
                if self.reason != Reason::Done {
                    return Ok(());
                }
            } else if timeline.scan(timeline.steps() + 1, &everywhere, self)? {
                return Ok(());
            }
        }
    }
}

impl Observer for Traveller<'_> {}

impl Visitor for Traveller<'_> {
    fn before(&mut self, state: &State) -> bool {
        if state.steps >= self.trip.first_stop {
            self.reason =
                self.finder.breakpoint(state).filter(|_| self.trip.passed != Some(state.steps)).unwrap_or(Reason::Done);
            if self.reason != Reason::Done || self.has_arrived(state) {
                return true;
            }
        }
        self.finder.remember(state);
        self.trip.stack.before(state)
    }

    fn after(&mut self, pc: i32, state: &State) -> bool {
        self.trip.stack.after(pc, state);
        // A call that has gone astray is over, too.
        if let Some(Transfer::WrongReturn(_)) = self.trip.stack.transfer {
            self.trip.stack.frames.pop();
        }
        self.reason = self.finder.watchpoint(state).or_else(|| self.finder.breakpoint(state)).unwrap_or(Reason::Done);
        self.reason != Reason::Done || self.has_arrived(state)
    }
}

/// Finds the last start of a statement.
struct Statements<'a>(&'a ir::Program, Option<u64>);

impl Observer for Statements<'_> {}

impl Visitor for Statements<'_> {
    fn before(&mut self, state: &State) -> bool {
        self.1 = self.0.starts_statement(state.pc).then_some(state.steps).or(self.1);
        false
    }
}

impl Debugger {
    fn probes(&self) -> Probes {
        let mut probes = Probes::default();
        for point in &self.points {
            match &point.trigger {
                Trigger::At(addresses) => probes.at.extend(addresses),
                Trigger::Change(watched) => match watched.locations() {
                    Some(locations) => probes.writing.extend(locations),
                    None => probes.everywhere = true,
                },
            }
        }
        probes
    }

    /// A breakpoint at the present step counts only if `from_start` says that the run is only now beginning.
    pub(super) fn set_out(&mut self, mut goal: Goal, from_start: bool) -> Trip {
        let (start, mut stack) = (self.timeline.steps(), CallStack::new(self.stacks.idioms.clone()));
        if goal == Goal::Return {
            stack.frames.extend(self.stack().frames.last());
            if stack.frames.is_empty() {
                goal = Goal::Steps(u64::MAX);
            }
        }
        let until = if let Goal::Steps(steps) = goal { start.saturating_add(steps) } else { u64::MAX };
        Trip { goal, first_stop: start + u64::from(!from_start), passed: None, until, stack }
    }

    pub(super) fn go_on(&mut self, trip: &mut Trip) -> Reason {
        let (mut probes, goal, until) = (self.probes(), trip.goal.clone(), trip.until);
        match &goal {
            Goal::Steps(_) => {}
            Goal::Reach(addresses) => probes.at.extend(addresses),
            Goal::Next { .. } | Goal::Return => {
                let calls = self.stacks.idioms.probes();
                (probes.everywhere, probes.at) = (probes.everywhere || calls.everywhere, &probes.at | &calls.at);
            }
        }
        let finder = HitFinder::new(&self.program.ir, &self.points);
        let mut traveller = Traveller { finder, trip, is_passing_over: false, reason: Reason::Done };
        let travelled = match goal {
            Goal::Next { over_calls, .. } => traveller.walk(&mut self.timeline, &probes, over_calls),
            _ if probes == Probes::default() => self.timeline.advance(until),
            _ => self.timeline.scan(until, &probes, &mut traveller).map(drop),
        };
        travelled.map_or_else(Reason::Paused, |()| traveller.reason)
    }

    pub(super) fn forward(&mut self, goal: Goal, from_start: bool) -> Reason {
        let mut trip = self.set_out(goal, from_start);
        self.go_on(&mut trip)
    }

    /// Goes back to `target`, or to the latest breakpoint or watchpoint on the way.
    pub(super) fn backward(&mut self, target: u64) -> Reason {
        let (program, probes, present) = (self.program.ir.clone(), self.probes(), self.timeline.steps());
        let search = |timeline: &mut Timeline| {
            timeline.search_back(
                target,
                present,
                &probes,
                || HitFinder::new(&program, &self.points),
                |finder| finder.hit,
            )
        };
        let found = if self.points.is_empty() { Ok(None) } else { self.timeline.excursion(u64::MAX, search) };
        let moved = found.and_then(|found| {
            let (step, reason) = found.unwrap_or((target, if target == 0 { Reason::Start } else { Reason::Done }));
            self.timeline.seek(step).map(|()| reason)
        });
        moved.unwrap_or_else(Reason::Paused)
    }

    /// The step that one `back` or `reverse-next` leads to from `step`.
    pub(super) fn step_before(&mut self, mut step: u64, by_statement: bool, over_calls: bool) -> Result<u64, Pause> {
        let program = self.program.ir.clone();
        let depth =
            if over_calls { self.stacks.at(&mut self.timeline, step, self.effort).frames.len() } else { usize::MAX };
        loop {
            step = if by_statement {
                let everywhere = Probes { everywhere: true, ..Probes::default() };
                let search = |timeline: &mut Timeline| {
                    timeline.search_back(0, step, &everywhere, || Statements(&program, None), |found| found.1)
                };
                self.timeline.excursion(u64::MAX, search)?.unwrap_or(0)
            } else {
                step.saturating_sub(1)
            };
            let deeper = over_calls
                .then(|| self.stacks.at(&mut self.timeline, step, self.effort).frames.get(depth).copied())
                .flatten();
            match deeper {
                Some(call) if by_statement => step = call.step + 1,
                Some(call) => return Ok(call.step),
                None => return Ok(step),
            }
        }
    }
}
