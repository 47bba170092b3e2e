//! Saved states. They share unchanged pages, and thin out with distance from the present, so that
//! history has no limit and memory has one.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::transcript::Transcript;
use crate::engine::{InputMark, State, Streams};
use crate::ir::Program;

const PAGE_BYTES: usize = 4096;
const MOST_CHECKPOINTS: usize = 400;
const MOST_BYTES: usize = 128 << 20;

static ZEROS: [u8; PAGE_BYTES] = [0; PAGE_BYTES];

#[derive(Clone)]
pub(super) struct Checkpoint {
    pub steps: u64,
    pc: i32,
    strayed_from: Option<i32>,
    random: u64,
    registers: Vec<i64>,
    /// `None` is a page of zeros.
    pages: Vec<Option<Rc<[u8]>>>,
    memory_end: i32,
    input: InputMark,
    transcript: Transcript,
}

impl Checkpoint {
    pub fn take(
        program: &Program,
        state: &State,
        streams: &Streams,
        transcript: &Transcript,
        similar: Option<&Checkpoint>,
    ) -> Self {
        let page =
            |(number, bytes): (usize, &[u8])| match similar.and_then(|similar| similar.pages.get(number)?.as_ref()) {
                Some(shared) if **shared == *bytes => Some(shared.clone()),
                _ => (*bytes != ZEROS[..bytes.len()]).then(|| bytes.into()),
            };
        Self {
            steps: state.steps,
            pc: state.pc,
            strayed_from: state.strayed_from,
            random: state.random,
            registers: state.registers.0[..program.registers.len()].to_vec(),
            pages: state.memory.bytes().chunks(PAGE_BYTES).enumerate().map(page).collect(),
            memory_end: state.memory.addresses().end,
            input: streams.input.mark(),
            transcript: transcript.clone(),
        }
    }

    pub fn restore(&self, state: &mut State, streams: &mut Streams, transcript: &mut Transcript) {
        (state.steps, state.pc, state.strayed_from, state.random) =
            (self.steps, self.pc, self.strayed_from, self.random);
        state.registers.0[..self.registers.len()].copy_from_slice(&self.registers);
        state.memory.resize(self.memory_end);
        for (bytes, page) in state.memory.bytes_mut().chunks_mut(PAGE_BYTES).zip(&self.pages) {
            // Writing a page that is right already would make the host really allocate it.
            let saved = page.as_deref().unwrap_or(&ZEROS[..bytes.len()]);
            if bytes != saved {
                bytes.copy_from_slice(saved);
            }
        }
        streams.input.rewind(self.input);
        transcript.clone_from(&self.transcript);
    }

    /// The memory that dropping it would free.
    fn own_bytes(&self) -> usize {
        self.pages.len() * size_of::<Option<Rc<[u8]>>>()
            + self.pages.iter().flatten().filter(|page| Rc::strong_count(page) == 1).count() * PAGE_BYTES
    }
}

/// By step. The one at step 0 is always there.
#[derive(Default)]
pub(super) struct Checkpoints {
    saved: BTreeMap<u64, Checkpoint>,
    bytes: usize,
}

impl Checkpoints {
    pub fn at_or_before(&self, step: u64) -> Option<&Checkpoint> {
        self.saved.range(..=step).next_back().map(|(_, checkpoint)| checkpoint)
    }

    /// There is none at its step yet.
    pub fn add(&mut self, checkpoint: Checkpoint) {
        let present = checkpoint.steps;
        self.bytes += checkpoint.own_bytes();
        self.saved.insert(present, checkpoint);
        while (self.saved.len() > MOST_CHECKPOINTS || self.bytes > MOST_BYTES)
            && let Some(step) = self.least_useful(present)
        {
            self.remove(step);
        }
    }

    /// The checkpoint whose loss would leave the smallest gap, for its distance from the present.
    fn least_useful(&self, present: u64) -> Option<u64> {
        let steps: Vec<u64> = self.saved.keys().copied().chain([u64::MAX]).collect();
        let loss = |&[before, step, after]: &[u64; 3]| (after - before) as f64 / step.abs_diff(present) as f64;
        steps
            .array_windows()
            .filter(|[_, step, _]| *step != present)
            .min_by(|a, b| loss(a).total_cmp(&loss(b)))
            .map(|&[_, step, _]| step)
    }

    pub fn forget_from(&mut self, step: u64) {
        while let Some((&last, _)) = self.saved.last_key_value().filter(|&(&last, _)| last >= step) {
            self.remove(last);
        }
    }

    fn remove(&mut self, step: u64) {
        self.bytes = self.bytes.saturating_sub(self.saved.remove(&step).map_or(0, |removed| removed.own_bytes()));
    }
}
