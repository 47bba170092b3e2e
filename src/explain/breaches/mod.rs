//! Broken conventions. A fault often comes long after one, so the earliest that it depends on is its likely cause.
//!
//! Invariant: a breach states only what the run shows, and names the steps that show it.

mod returns;
mod saves;
mod stack;
mod values;

use crate::history::flow::{Act, Flow, Id, NONE};
use crate::history::locations::name_of;
use crate::source::Sources;

pub(super) use self::returns::first_stray;

pub(super) struct Breach {
    pub code: &'static str,
    pub message: String,
    /// When things went wrong.
    pub at: Id,
    /// The events that show it, the most to blame first, each with a remark to follow what it did.
    pub evidence: Vec<(Id, String)>,
    /// It accounts for the fault by itself, so no other line is suspected.
    pub is_conclusive: bool,
}

impl Breach {
    pub fn new(code: &'static str, at: Id, message: String) -> Self {
        Self { code, message, at, evidence: Vec::new(), is_conclusive: false }
    }

    pub fn shown_by(mut self, id: Id, remark: impl Into<String>) -> Self {
        self.evidence.extend((id != NONE).then(|| (id, remark.into())));
        self
    }
}

/// The step that is to be explained, and all that led to it.
pub(super) struct Scene<'a> {
    pub flow: &'a Flow<'a>,
    pub sources: &'a Sources,
    pub focus: Id,
    /// The values that were wrong there.
    pub culprits: Vec<Id>,
    /// The address, if the step is a load or a store that was refused.
    pub bad_address: Option<i32>,
    /// The calls in progress.
    pub depth: usize,
}

impl Scene<'_> {
    /// "line 12"
    pub fn line(&self, id: Id) -> String {
        self.line_at(self.flow[id].pc)
    }

    pub fn line_at(&self, pc: i32) -> String {
        let span = self.flow.program.code.span_at(pc);
        span.map_or(format!("address {pc}"), |span| format!("line {}", self.sources.place(span).line))
    }

    /// The register or word that an event wrote.
    pub fn name(&self, id: Id) -> String {
        self.flow[id].location.map_or(String::new(), |location| name_of(self.flow.program, location))
    }

    pub fn value(&self, id: Id) -> i64 {
        self.flow.program.word.shown(self.flow[id].value)
    }

    /// For each event up to the focus, whether one of `seeds` depends on it. `through_addresses` counts what chose a word too.
    fn slice(&self, seeds: impl Iterator<Item = Id>, through_addresses: bool) -> Vec<bool> {
        let mut is_in = vec![false; self.focus as usize + 1];
        seeds.for_each(|seed| is_in[seed as usize] = true);
        for id in (1..=self.focus).rev() {
            if is_in[id as usize] {
                let event = &self.flow[id];
                let base = if through_addresses { event.base } else { NONE };
                event.inputs.into_iter().chain([base]).for_each(|read| is_in[read as usize] = true);
            }
        }
        is_in
    }

    /// "line 9 left 5 there", of the word that a load read.
    fn content(&self, load: Id) -> String {
        let word = self.flow[load].inputs[0];
        match self.flow[word].act {
            _ if self.flow.is_unset(word) => "which was never set".to_owned(),
            Act::Found => format!("which holds {}", self.value(load)),
            _ => format!("where {} left {}", self.line(word), self.value(load)),
        }
    }

    /// `stray` is the return that went astray, if that is the focus.
    pub fn first_breach(&self, stray: Option<crate::history::calls::Frame>) -> Option<Breach> {
        let saves = saves::Saves::of(self);
        let last = match stray {
            Some(frame) => Some(self.wrong_return(frame)),
            None => self.stack_fault(),
        };
        if self.flow.program.symbols.high_level.is_some() {
            // The compiler keeps its conventions, so only a stray store can break one.
            return last;
        }
        let evidence = last.iter().flat_map(|breach| &breach.evidence).map(|&(id, _)| id);
        let is_relevant = self.slice(self.culprits.iter().copied().chain(evidence), true);
        let relevant = (1..=self.focus).filter(|&id| is_relevant[id as usize]);
        let earlier = relevant.filter_map(|id| {
            saves.breach(self, id).or_else(|| self.global_overwritten(id)).or_else(|| self.unset_pointer(id))
        });
        let first = earlier.take(20).chain(self.missing_return()).chain(last).min_by_key(|breach| breach.at);
        first.or_else(|| self.address_as_number(&saves)).or_else(|| self.never_set())
    }
}
