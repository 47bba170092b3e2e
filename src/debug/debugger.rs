//! The debugger's moves and its breakpoints, apart from how they are asked for and shown.

use std::collections::BTreeSet;

use super::backtrace::Stacks;
use super::calls::{CallStack, Transfer};
use super::expression::Expression;
use super::timeline::{Edit, Pause, Probes, Timeline, Visitor};
use crate::engine::{Observer, State, Streams};
use crate::{Program, RunOptions, ir};

/// A few seconds of work. Ctrl-C ends it sooner.
pub(super) const EFFORT: u64 = 1_500_000_000;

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

/// Why a move ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Done,
    Breakpoint(u32),
    /// With the old and the new value, in the direction of the move.
    Watchpoint(u32, String, String),
    /// A move backwards has come to the start.
    Start,
    Paused(Pause),
}

/// Where a forward move should end, if nothing stops it sooner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal<'a> {
    Steps(u64),
    /// The start of a statement, or in assembly language the next instruction. Perhaps not in a deeper call.
    Next {
        by_statement: bool,
        over_calls: bool,
    },
    /// The return from the present call.
    Return,
    Reach(&'a BTreeSet<i32>),
}

pub(crate) struct Debugger {
    pub(super) program: Program,
    pub timeline: Timeline,
    pub(super) stacks: Stacks,
    pub(super) points: Vec<Point>,
    points_made: u32,
}

/// Looks at each step for the breakpoints and watchpoints.
struct Lookout<'a> {
    program: &'a ir::Program,
    points: &'a [Point],
    /// Each point's value before the step, if it watches one.
    values: Vec<Option<i64>>,
    /// The last hit: the step to stop at if moving backwards, and the reason.
    hit: Option<(u64, Reason)>,
}

impl<'a> Lookout<'a> {
    fn new(program: &'a ir::Program, points: &'a [Point]) -> Self {
        Self { program, points, values: Vec::new(), hit: None }
    }

    /// A condition that cannot be worked out counts as true, so that the user gets to see why.
    fn holds(&self, point: &Point, state: &State) -> bool {
        point.condition.as_ref().is_none_or(|(_, condition)| condition.value(self.program, state) != Ok(0))
    }

    fn breakpoint(&self, state: &State) -> Option<Reason> {
        let is_hit = |point: &&Point| {
            matches!(&point.trigger, Trigger::At(addresses) if addresses.contains(&state.pc))
                && self.holds(point, state)
        };
        self.points.iter().find(is_hit).map(|point| Reason::Breakpoint(point.number))
    }

    fn value(&self, point: &Point, state: &State) -> Option<i64> {
        if let Trigger::Change(watched) = &point.trigger { watched.value(self.program, state).ok() } else { None }
    }

    fn remember(&mut self, state: &State) {
        let mut values = std::mem::take(&mut self.values);
        values.clear();
        values.extend(self.points.iter().map(|point| self.value(point, state)));
        self.values = values;
    }

    fn watchpoint(&self, state: &State) -> Option<Reason> {
        self.points.iter().zip(&self.values).find_map(|(point, &old)| {
            let new = self.value(point, state);
            let show = |value: Option<i64>| value.map_or("nothing".to_owned(), |value| value.to_string());
            (new != old && self.holds(point, state)).then(|| Reason::Watchpoint(point.number, show(old), show(new)))
        })
    }
}

impl Observer for Lookout<'_> {}

/// Going backwards, it notes every hit and never stops.
impl Visitor for Lookout<'_> {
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

/// Going forwards, it stops at the first hit or at the goal.
struct Traveller<'a> {
    lookout: Lookout<'a>,
    goal: Goal<'a>,
    start: u64,
    /// The calls made since the start, over the one that was in progress then if that matters.
    stack: CallStack,
    depth: usize,
    reason: Reason,
}

impl Traveller<'_> {
    fn has_arrived(&self, state: &State) -> bool {
        match self.goal {
            Goal::Steps(_) => false,
            Goal::Next { by_statement, over_calls } => {
                (!over_calls || self.stack.frames.len() <= self.depth)
                    && (!by_statement || starts_statement(self.lookout.program, state.pc))
            }
            Goal::Return => self.stack.frames.len() < self.depth,
            Goal::Reach(addresses) => addresses.contains(&state.pc),
        }
    }
}

impl Observer for Traveller<'_> {}

impl Visitor for Traveller<'_> {
    fn before(&mut self, state: &State) -> bool {
        if state.steps > self.start {
            self.reason = self.lookout.breakpoint(state).unwrap_or(Reason::Done);
            if self.reason != Reason::Done || self.has_arrived(state) {
                return true;
            }
        }
        self.lookout.remember(state);
        self.stack.before(state)
    }

    fn after(&mut self, pc: i32, state: &State) -> bool {
        self.stack.after(pc, state);
        // A call that has gone astray is over, too.
        if let Some(Transfer::WrongReturn(_)) = self.stack.transfer {
            self.stack.frames.pop();
        }
        self.reason = self.lookout.watchpoint(state).or_else(|| self.lookout.breakpoint(state)).unwrap_or(Reason::Done);
        self.reason != Reason::Done || self.has_arrived(state)
    }
}

/// Finds the last start of a statement.
struct Statements<'a>(&'a ir::Program, Option<u64>);

impl Observer for Statements<'_> {}

impl Visitor for Statements<'_> {
    fn before(&mut self, state: &State) -> bool {
        self.1 = starts_statement(self.0, state.pc).then_some(state.steps).or(self.1);
        false
    }
}

pub(super) fn starts_statement(program: &ir::Program, pc: i32) -> bool {
    program.symbols.high_level.as_ref().is_none_or(|compiled| compiled.starts_statement.get(pc as usize) == Some(&true))
}

impl Debugger {
    pub fn new(program: Program, options: &RunOptions) -> Self {
        let timeline = Timeline::new(program.ir.clone(), options.engine, options.seed, Streams::new(&program.ir.input));
        Self { stacks: Stacks::new(&timeline), program, timeline, points: Vec::new(), points_made: 0 }
    }

    pub(super) fn add_point(&mut self, trigger: Trigger, text: String, condition: Option<(String, Expression)>) -> u32 {
        self.points_made += 1;
        self.points.push(Point { number: self.points_made, trigger, text, condition });
        self.points_made
    }

    pub(super) fn edit(&mut self, edit: Edit) {
        self.timeline.edit(edit);
        self.stacks.forget_after(self.timeline.steps());
    }

    pub(super) fn stack(&mut self) -> CallStack {
        let step = self.timeline.steps();
        self.stacks.at(&mut self.timeline, step, EFFORT)
    }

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
    pub(super) fn forward(&mut self, goal: Goal, from_start: bool) -> Reason {
        let (program, mut probes, start) = (self.program.ir.clone(), self.probes(), self.timeline.steps());
        let mut stack = CallStack::new(self.stacks.idioms.clone());
        match goal {
            Goal::Steps(_) => {}
            Goal::Reach(addresses) => probes.at.extend(addresses),
            Goal::Next { .. } | Goal::Return => {
                let calls = self.stacks.idioms.probes();
                (probes.everywhere, probes.at) = (probes.everywhere || calls.everywhere, &probes.at | &calls.at);
            }
        }
        if goal == Goal::Return {
            stack.frames.extend(self.stack().frames.last());
        }
        let lookout = Lookout::new(&program, &self.points);
        if let Some(reason) = lookout.breakpoint(self.timeline.state()).filter(|_| from_start) {
            return reason;
        }
        let mut traveller = Traveller { lookout, goal, start, depth: stack.frames.len(), stack, reason: Reason::Done };
        let until = if let Goal::Steps(steps) = goal { start.saturating_add(steps) } else { u64::MAX };
        let mut travel = || {
            if let Goal::Next { over_calls, .. } = goal {
                // Every step is looked at, except inside a call that is being passed over.
                let everywhere = Probes { everywhere: true, ..Probes::default() };
                while !self.timeline.scan(self.timeline.steps() + 1, &everywhere, &mut traveller)? {
                    if over_calls && !traveller.stack.frames.is_empty() {
                        (traveller.goal, traveller.depth) = (Goal::Return, 1);
                        self.timeline.scan(until, &probes, &mut traveller)?;
                        (traveller.goal, traveller.depth) = (goal, 0);
                        if traveller.reason != Reason::Done {
                            break;
                        }
                    }
                }
                return Ok(());
            }
            if probes == Probes::default() {
                self.timeline.advance(until)
            } else {
                self.timeline.scan(until, &probes, &mut traveller).map(drop)
            }
        };
        travel().map_or_else(Reason::Paused, |()| traveller.reason)
    }

    /// Goes back to `target`, or to the latest breakpoint or watchpoint on the way.
    pub(super) fn backward(&mut self, target: u64) -> Reason {
        let (program, probes, present) = (self.program.ir.clone(), self.probes(), self.timeline.steps());
        let search = |timeline: &mut Timeline| {
            timeline.search_back(
                target,
                present,
                &probes,
                || Lookout::new(&program, &self.points),
                |lookout| lookout.hit,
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
        let depth = if over_calls { self.stacks.at(&mut self.timeline, step, EFFORT).frames.len() } else { usize::MAX };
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
                .then(|| self.stacks.at(&mut self.timeline, step, EFFORT).frames.get(depth).copied())
                .flatten();
            match deeper {
                Some(call) if by_statement => step = call.step + 1,
                Some(call) => return Ok(call.step),
                None => return Ok(step),
            }
        }
    }
}
