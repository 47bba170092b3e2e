//! How often each line has run, up to a step that may move either way.

use std::collections::BTreeMap;

use super::{Line, lines};
use crate::Program;
use crate::engine::{Observer, State};
use crate::time_travel::{Probes, Timeline, Visitor};

pub(crate) struct Tally {
    program: Program,
    /// By instruction, over the first `steps` steps.
    counts: Vec<u64>,
    pub steps: u64,
    /// 1 while counting, and -1 while taking steps out of the count.
    weight: i64,
}

impl Observer for Tally {}

impl Visitor for Tally {
    fn before(&mut self, state: &State) -> bool {
        if let Some(index) = self.program.ir.code.index_of(state.pc) {
            self.counts[index] = self.counts[index].wrapping_add_signed(self.weight);
        }
        false
    }
}

impl Tally {
    pub fn new(program: Program) -> Self {
        Self { counts: vec![0; program.ir.code.len()], program, steps: 0, weight: 1 }
    }

    /// Comes up to `most` steps nearer to the timeline's present.
    pub fn catch_up(&mut self, timeline: &mut Timeline, most: u64) {
        let present = timeline.steps();
        if present < self.steps / 2 {
            *self = Self::new(self.program.clone());
        }
        let goal = present.clamp(self.steps.saturating_sub(most), self.steps.saturating_add(most));
        let (start, end) = (goal.min(self.steps), goal.max(self.steps));
        (self.weight, self.steps) = (if goal < self.steps { -1 } else { 1 }, goal);
        if start < end {
            let everywhere = Probes { everywhere: true, ..Probes::default() };
            // These steps have all been taken before, so nothing but their halt can stop the scan.
            let _ = timeline.excursion(u64::MAX, |timeline| {
                timeline.seek(start).and_then(|()| timeline.scan(end, &everywhere, self))
            });
        }
    }

    pub fn lines(&self) -> BTreeMap<(&str, usize), Line> {
        lines(&self.program, &self.counts)
    }
}
