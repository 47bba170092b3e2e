//! The call stack at a step, and its description with recursion folded.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::calls::{CallStack, Idioms, routine_name};
use super::shadow::Shadow;
use crate::ir::Program;
use crate::source::Sources;
use crate::time_travel::{Pause, Timeline, Visitor};

/// Stacks are kept about this many steps apart, and as many as hold this many frames between them.
const KEPT_APART: u64 = 1 << 20;
const MOST_FRAMES_KEPT: usize = 1 << 21;

/// A `Shadow` must hand over its calls this often.
const FURTHEST_APART: u64 = 1 << 30;

/// Fewer steps than this do not pay for making a `Shadow`.
const SHORTEST_SHADOWED: u64 = 1 << 16;

/// When the whole run is too long to go over, this much of its end is.
const RECENT_STEPS: u64 = 4_000_000;

/// A call stack can be known only by following the run from its start, so some are kept on the way.
pub(crate) struct Stacks {
    pub idioms: Rc<Idioms>,
    kept: BTreeMap<u64, CallStack>,
    /// It is made when it is first needed, if it can be.
    shadow: Option<Option<Shadow>>,
}

impl Stacks {
    pub fn new(timeline: &Timeline) -> Self {
        let idioms = Idioms::of(&timeline.program);
        Self { kept: BTreeMap::from([(0, CallStack::new(idioms.clone()))]), idioms, shadow: None }
    }

    pub fn forget_after(&mut self, step: u64) {
        self.kept.retain(|&kept, _| kept <= step);
    }

    /// The stack at a step of the past. If `effort` is not enough, only its recent calls are in it.
    pub fn at(&mut self, timeline: &mut Timeline, step: u64, effort: u64) -> CallStack {
        timeline.excursion(effort, |timeline| {
            let (&start, stack) = self.kept.range(..=step).next_back().expect("the stack at step 0 is kept");
            self.follow(timeline, stack.clone(), start, step).unwrap_or_else(|_| {
                let mut partial = CallStack::new(self.idioms.clone());
                partial.is_partial = true;
                timeline.allow_effort(effort);
                self.follow(timeline, partial.clone(), step.saturating_sub(RECENT_STEPS), step).unwrap_or(partial)
            })
        })
    }

    /// Keeps the stacks on the way to a step that is far ahead, as far as `effort` allows.
    pub fn prepare(&mut self, timeline: &mut Timeline, step: u64, effort: u64) {
        let (start, step) = (CallStack::new(self.idioms.clone()), step - step % KEPT_APART);
        if step > 0 {
            timeline.allow_effort(effort);
            if let Ok(stack) = self.follow(timeline, start, 0, step) {
                self.kept.insert(step, stack);
            }
        }
    }

    fn follow(
        &mut self,
        timeline: &mut Timeline,
        mut stack: CallStack,
        start: u64,
        end: u64,
    ) -> Result<CallStack, Pause> {
        let probes = self.idioms.probes();
        timeline.seek(start)?;
        while timeline.steps() < end {
            // The last step may be a halt or a stray jump, which only the program itself can take.
            let (now, last) = (timeline.steps(), end - 1);
            let shadow = if last - now < SHORTEST_SHADOWED { None } else { self.shadow(timeline) };
            let until = if let Some(shadow) = shadow {
                // Handing over is slow in a deep recursion, so stacks are kept close together only near the end.
                let leap = ((last - now) / 2).min(FURTHEST_APART);
                let (until, mut following) = (last.min(next_kept(now + leap)), shadow.follow(&mut stack));
                timeline.replaying(|timeline| timeline.advance_by(&mut following, until))?;
                following.hand_over();
                until
            } else {
                let until = end.min(next_kept(now));
                timeline.replaying(|timeline| timeline.scan(until, &probes, &mut stack).map(drop))?;
                until
            };
            if until < end
                && until.is_multiple_of(KEPT_APART)
                && self.kept.values().map(|kept| kept.frames.len() + 100).sum::<usize>() + stack.frames.len()
                    < MOST_FRAMES_KEPT
            {
                self.kept.insert(until, stack.clone());
            }
        }
        stack.before(timeline.state());
        Ok(stack)
    }

    /// A shadow gains little without native code, and would make a page's first load larger.
    fn shadow(&mut self, timeline: &Timeline) -> Option<&mut Shadow> {
        if !cfg!(feature = "native") {
            return None;
        }
        self.shadow.get_or_insert_with(|| Shadow::new(&timeline.program, &self.idioms, timeline.engine)).as_mut()
    }
}

fn next_kept(step: u64) -> u64 {
    (step / KEPT_APART + 1) * KEPT_APART
}

/// One line of a backtrace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Level {
    /// How many calls out it is from the innermost.
    pub number: usize,
    pub routine: String,
    /// The instruction that the routine is at.
    pub pc: i32,
    /// If this is not 0, the last so many levels, this one included, come `repeats` more times.
    pub cycle: usize,
    pub repeats: usize,
    /// The repeats go back as far as calls were traced, so there may be more.
    pub may_repeat_more: bool,
}

/// Innermost first.
pub(crate) fn levels(program: &Program, stack: &CallStack, pc: i32, folded: bool) -> Vec<Level> {
    const LONGEST_CYCLE: usize = 8;
    let sites = [pc].into_iter().chain(stack.frames.iter().rev().map(|frame| frame.site));
    let outermost = (!stack.is_partial).then_some(program.entry);
    let all: Vec<(i32, Option<i32>)> =
        sites.zip(stack.frames.iter().rev().map(|frame| Some(frame.entry)).chain([outermost])).collect();
    let (mut levels, mut at) = (Vec::new(), 0);
    while at < all.len() && levels.len() < 1000 {
        let repeats = |cycle: usize| {
            all[at..].chunks_exact(cycle).skip(1).take_while(|again| **again == all[at..at + cycle]).count()
        };
        let (cycle, repeats) = (1..=if folded { LONGEST_CYCLE } else { 0 })
            .map(|cycle| (cycle, repeats(cycle)))
            .find(|&(_, repeats)| repeats >= 2)
            .unwrap_or((1, 0));
        for (number, &(pc, entry)) in (at..).zip(&all[at..at + cycle]) {
            let routine = entry.map_or("(not traced this far back)".to_owned(), |entry| routine_name(program, entry));
            let is_last = number + 1 == at + cycle && repeats > 0;
            levels.push(Level {
                number,
                routine,
                pc,
                cycle: if is_last { cycle } else { 0 },
                repeats: if is_last { repeats } else { 0 },
                may_repeat_more: stack.is_partial && at + cycle * (repeats + 2) >= all.len(),
            });
        }
        at += cycle * (repeats + 1);
    }
    levels
}

/// At most `most` lines: the innermost levels, and the outermost two.
pub(crate) fn describe(program: &Program, sources: &Sources, levels: &[Level], most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for level in levels {
        let place = program
            .code
            .span_at(level.pc)
            .map_or(format!("address {}", level.pc), |span| sources.place(span).to_string());
        lines.push(format!("#{:<3} {} at {place}", level.number, level.routine));
        let repeats = format!("{}{}", if level.may_repeat_more { "at least " } else { "" }, level.repeats);
        match level.cycle {
            0 => {}
            1 => lines.push(format!("     ... and the same {repeats} more times")),
            cycle => lines.push(format!("     ... and the same {cycle} calls {repeats} more times")),
        }
    }
    if lines.len() > most {
        lines.splice(most - 3..lines.len() - 2, ["     ...".to_owned()]);
    }
    lines
}
