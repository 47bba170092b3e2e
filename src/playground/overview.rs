//! The shape of a whole run, for the timeline to draw: how deep its calls go, and where it prints and reads.

use serde_json::{Value, json};

use crate::engine::{Observer, State};
use crate::history::calls::{CallStack, Idioms};
use crate::time_travel::{Pause, Timeline, Visitor};

/// A timeline is about half this many pixels wide.
const MOST_STRETCHES: usize = 1024;

#[derive(Clone, Copy, Default)]
struct Stretch {
    deepest: usize,
    prints: bool,
    reads: bool,
}

pub(super) struct Overview {
    stack: CallStack,
    /// Of `width` steps each, but for the last.
    stretches: Vec<Stretch>,
    width: u64,
    pub steps: u64,
}

impl Observer for Overview {}

impl Visitor for Overview {
    fn before(&mut self, state: &State) -> bool {
        self.stack.before(state)
    }

    fn after(&mut self, pc: i32, state: &State) -> bool {
        self.stack.after(pc, state);
        let depth = self.stack.frames.len();
        self.stretches.last_mut().into_iter().for_each(|last| last.deepest = last.deepest.max(depth));
        false
    }
}

impl Overview {
    pub fn new(timeline: &Timeline) -> Self {
        Self { stack: CallStack::new(Idioms::of(&timeline.program)), stretches: Vec::new(), width: 1, steps: 0 }
    }

    /// Takes in the steps up to `end`, which have all been run before.
    pub fn extend(&mut self, timeline: &mut Timeline, end: u64) {
        let probes = self.stack.idioms.probes();
        let _: Result<(), Pause> = timeline.excursion(u64::MAX, |timeline| {
            timeline.seek(self.steps)?;
            while self.steps < end {
                if self.steps.is_multiple_of(self.width) {
                    self.start_stretch();
                }
                let before = (timeline.transcript.total_bytes, timeline.streams.input.mark());
                self.steps = end.min((self.steps / self.width + 1) * self.width);
                let scanned = timeline.scan(self.steps, &probes, self);
                if let Some(last) = self.stretches.last_mut() {
                    last.prints |= timeline.transcript.total_bytes != before.0;
                    last.reads |= timeline.streams.input.mark() != before.1;
                }
                scanned?;
            }
            Ok(())
        });
        self.steps = self.steps.max(end);
    }

    fn start_stretch(&mut self) {
        if self.stretches.len() == MOST_STRETCHES {
            let joined = |[one, other]: &[Stretch; 2]| Stretch {
                deepest: one.deepest.max(other.deepest),
                prints: one.prints || other.prints,
                reads: one.reads || other.reads,
            };
            (self.stretches, self.width) = (self.stretches.as_chunks().0.iter().map(joined).collect(), 2 * self.width);
        }
        self.stretches.push(Stretch { deepest: self.stack.frames.len(), ..Stretch::default() });
    }

    pub fn describe(&self) -> Value {
        let those = |has: fn(&Stretch) -> bool| -> Value {
            self.stretches.iter().enumerate().filter(|(_, stretch)| has(stretch)).map(|(place, _)| place).collect()
        };
        json!({
            "steps": self.steps,
            "width": self.width,
            "depths": self.stretches.iter().map(|stretch| stretch.deepest).collect::<Value>(),
            "prints": those(|stretch| stretch.prints),
            "reads": those(|stretch| stretch.reads),
        })
    }
}
