//! Where a null came from, in a language that checks for one.

use super::origins::{MOST_ORIGINS, Origin};
use super::{EFFORT, Explanation};
use crate::engine::{Location, ops_at};
use crate::history::origins::{Link, trace};
use crate::ir::{Op, Program};
use crate::time_travel::Timeline;

/// One trace follows a null through about six calls, and the next goes on from there.
const MOST_TRACES: u64 = 8;

impl Explanation {
    /// The timeline is at a test for null that fails. Shows the last places that the null was in, and the first.
    pub(super) fn trace_null(&mut self, program: &Program, timeline: &mut Timeline) {
        let [Op::TrapIf { a: tested, .. }, ..] = *ops_at(program, timeline.state(), timeline.state().pc) else {
            return;
        };
        let (mut wanted, mut step) = (vec![Location::Register(tested)], timeline.steps());
        for number in 0..MOST_TRACES {
            let chain = trace(timeline, &wanted, step, EFFORT >> number);
            chain.links.iter().for_each(|link| self.note_null(program, link));
            let Some(earliest) = chain.links.last() else { break };
            (wanted, step) = (earliest.sources.iter().map(|&(source, _)| source).collect(), earliest.step - 1);
            let is_given = |source: &Location| matches!(source, Location::Register(reg) if program.registers[reg.index()].is_given);
            if wanted.iter().all(is_given) || !chain.is_cut_short {
                return;
            }
        }
        self.is_cut_short = true;
    }

    fn note_null(&mut self, program: &Program, link: &Link) {
        let notes = &program.symbols.objects.null_notes;
        let note = notes.binary_search_by_key(&link.pc, |(address, _)| *address).ok();
        let Some((note, span)) = note.zip(program.code.span_at(link.pc)) else { return };
        // `x = null` needs no second remark on its `null`.
        if !self.origins.iter().any(|shown| shown.span.start <= span.start && span.end <= shown.span.end) {
            self.origins.truncate(MOST_ORIGINS - 1);
            self.origins.push(Origin { step: link.step, span, text: notes[note].1.clone() });
        }
    }
}
