//! Where a null came from, in a language that checks for one.

use super::origins::{MOST_ORIGINS, Origin};
use super::{EFFORT, Explanation};
use crate::engine::{Location, ops_at};
use crate::history::origins::{Link, trace};
use crate::ir::{Op, Program};
use crate::time_travel::Timeline;

impl Explanation {
    /// The timeline is at a test for null that fails. Shows the last places that the null was in, and the first.
    pub(super) fn trace_null(&mut self, program: &Program, timeline: &mut Timeline) {
        let (pc, step) = (timeline.state().pc, timeline.steps());
        let [Op::TrapIf { a: tested, .. }, ..] = *ops_at(program, timeline.state(), pc) else { return };
        let (chain, notes) =
            (trace(timeline, &[Location::Register(tested)], step, EFFORT), &program.symbols.objects.null_notes);
        let origin = |link: &Link| {
            let note = notes.binary_search_by_key(&link.pc, |(address, _)| *address).ok()?;
            Some(Origin { step: link.step, span: program.code.span_at(link.pc)?, text: notes[note].1.clone() })
        };
        for origin in chain.links.iter().filter_map(origin) {
            // `x = null` needs no second remark on its `null`.
            if !self
                .origins
                .iter()
                .any(|shown| shown.span.start <= origin.span.start && origin.span.end <= shown.span.end)
            {
                self.origins.truncate(MOST_ORIGINS - 1);
                self.origins.push(origin);
            }
        }
        self.is_cut_short |= chain.is_cut_short && self.origins.is_empty();
    }
}
