//! A run that can move to any of its steps.
//!
//! Invariant: at step N, the state is that of a fresh run after N steps, with the user's edits made
//! where they were made. A faulting instruction leaves no trace in it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::checkpoints::{Checkpoint, Checkpoints};
use super::transcript::Transcript;
use crate::engine::{Engine, Location, Observer, Runner, State, Streams, describe_fault};
use crate::ir::{Fault, Program, Stop, merged_ranges};
use crate::source::Diagnostic;

/// What one step under an observer costs, in steps of the plain interpreter.
const WATCHED_STEP_EFFORT: u64 = 16;
const NATIVE_STEPS_PER_EFFORT: u64 = 16;

const SHORTEST_STRETCH: u64 = 1 << 14;

/// A scan takes this many steps one by one before it is worth making a program with pauses in it.
const WATCHED_STEPS_FIRST: u64 = 5000;

/// Why a move ended before it was meant to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Pause {
    Halted(i64),
    Fault(Fault, Box<Diagnostic>),
    NeedsInput(&'static str),
    /// Ctrl-C, or the effort that was allowed has been spent.
    CutShort,
}

/// The steps that a scan must show to its visitor. All others may run at full speed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Probes {
    /// Instructions, by address.
    pub at: BTreeSet<i32>,
    /// And any that may write one of these.
    pub writing: Vec<Location>,
    pub everywhere: bool,
}

/// Sees at least the probed steps of a scan, and perhaps others.
pub(crate) trait Visitor: Observer {
    /// Returns whether to stop here, without taking the step.
    fn before(&mut self, _state: &State) -> bool {
        false
    }

    /// Returns whether to stop here. `pc` is where the step was.
    fn after(&mut self, _pc: i32, _state: &State) -> bool {
        false
    }
}

/// Stands in for the program: it does the same to a state and a console, and something more.
pub(crate) trait Double {
    fn run(&mut self, state: &mut State, streams: &mut Streams, until: u64) -> Result<(), Stop>;
    /// So far.
    fn native_and_watched_steps(&self) -> (u64, u64);
}

/// What a number of steps cost, if so many of them were native.
pub(crate) fn effort_of(steps: u64, native: u64) -> u64 {
    steps - native + native / NATIVE_STEPS_PER_EFFORT
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Edit {
    Value(Location, i64),
    Pc(i32),
}

type Sink = Box<dyn FnMut(&[u8])>;

pub(crate) struct Timeline {
    pub program: Arc<Program>,
    runner: Runner,
    /// The program with pauses for the last probes, and the code compiled for that.
    probed: Option<(Probes, Runner)>,
    pub engine: Engine,
    pub streams: Streams,
    pub seed: u64,
    checkpoints: Checkpoints,
    /// The steps between checkpoints.
    pub interval: u64,
    pub(crate) edits: BTreeMap<u64, Vec<Edit>>,
    /// The step that halted, and its code.
    halt: Option<(u64, i64)>,
    /// Takes what the program prints, except while the past is being gone over.
    pub sink: Sink,
    pub transcript: Transcript,
    /// How much of the end of the output the transcript keeps.
    pub output_kept: usize,
    is_replaying: bool,
    effort_left: u64,
}

impl Timeline {
    pub fn new(program: Arc<Program>, engine: Engine, seed: u64, mut streams: Streams) -> Self {
        let runner = Runner::new(program.clone(), engine, seed);
        (streams.pause_at_output, streams.input.most_kept) = (1 << 16, usize::MAX);
        // A checkpoint compares all of memory, so a larger memory gets them less often.
        let interval = (runner.state.memory.bytes().len() as u64 * 4).clamp(1 << 21, 1 << 28);
        let (edits, sink) = (BTreeMap::new(), Box::new(|_: &[u8]| {}));
        let mut timeline = Self {
            program,
            runner,
            probed: None,
            engine,
            streams,
            seed,
            checkpoints: Checkpoints::default(),
            interval,
            edits,
            halt: None,
            sink,
            transcript: Transcript::default(),
            output_kept: 0,
            is_replaying: false,
            effort_left: u64::MAX,
        };
        timeline.save();
        timeline
    }

    fn checkpoint(&self) -> Checkpoint {
        let similar = self.checkpoints.at_or_before(self.steps());
        Checkpoint::take(&self.program, self.state(), &self.streams, &self.transcript, similar)
    }

    fn save(&mut self) {
        if self.checkpoints.at_or_before(self.steps()).is_none_or(|saved| saved.steps < self.steps()) {
            self.checkpoints.add(self.checkpoint());
        }
    }

    pub fn state(&self) -> &State {
        &self.runner.state
    }

    pub fn steps(&self) -> u64 {
        self.runner.state.steps
    }

    /// The halt code, if the present step is the halt.
    pub fn halt_code(&self) -> Option<i64> {
        self.halt.filter(|&(step, _)| step == self.steps()).map(|(_, code)| code)
    }

    /// Moves forward, at full speed.
    pub fn advance(&mut self, until: u64) -> Result<(), Pause> {
        self.in_stretches(until, |this, end| {
            let before = this.progress();
            let result = this.runner.run(&mut this.streams, end);
            this.charge(before, this.progress());
            result
        })
    }

    /// The same, with a double in the program's place.
    pub(crate) fn advance_by(&mut self, double: &mut impl Double, until: u64) -> Result<(), Pause> {
        self.in_stretches(until, |this, end| {
            let (steps, before) = (this.steps(), double.native_and_watched_steps());
            let result = double.run(&mut this.runner.state, &mut this.streams, end);
            let after = double.native_and_watched_steps();
            this.charge((steps, before.0), (this.steps(), after.0));
            this.effort_left = this.effort_left.saturating_sub((after.1 - before.1) * WATCHED_STEP_EFFORT);
            result
        })
    }

    /// Has `run` go from one boundary to the next, and settles the state at each.
    fn in_stretches(
        &mut self,
        until: u64,
        mut run: impl FnMut(&mut Self, u64) -> Result<(), Stop>,
    ) -> Result<(), Pause> {
        while self.steps() < until {
            self.check()?;
            let end = self.next_boundary(until);
            let result = run(self, end);
            self.arrive(result)?;
        }
        Ok(())
    }

    /// Moves to any step, printing nothing.
    pub fn seek(&mut self, step: u64) -> Result<(), Pause> {
        let present = self.steps();
        if let Some(checkpoint) =
            self.checkpoints.at_or_before(step).filter(|checkpoint| present > step || checkpoint.steps > present)
        {
            checkpoint.restore(&mut self.runner.state, &mut self.streams, &mut self.transcript);
        }
        self.replaying(|this| this.advance(step))?;
        // Whoever comes here is likely to go on backwards, or to come again.
        if step - self.checkpoints.at_or_before(step).map_or(0, |checkpoint| checkpoint.steps) > 1 << 16 {
            self.save();
        }
        Ok(())
    }

    /// Moves forward, showing the probed steps to `visitor`. Returns whether that stopped it.
    pub(crate) fn scan(&mut self, until: u64, probes: &Probes, visitor: &mut impl Visitor) -> Result<bool, Pause> {
        // Probes may list every call in the program, so they are compared once and not at each step.
        let mut is_prepared = self.probed.as_ref().is_some_and(|(known, _)| known == probes);
        let mut watched = if is_prepared { WATCHED_STEPS_FIRST } else { 0 };
        let mut boundary = self.next_boundary(until);
        while self.steps() < until {
            self.check()?;
            if self.steps() >= boundary {
                boundary = self.next_boundary(until);
            }
            if watched > WATCHED_STEPS_FIRST && !probes.everywhere {
                if !std::mem::replace(&mut is_prepared, true) {
                    let program = Arc::new(with_pauses(&self.program, probes));
                    self.probed = Some((probes.clone(), Runner::new(program, self.engine, 0)));
                }
                if !self.hurry(boundary)? {
                    continue;
                }
            }
            if visitor.before(self.state()) {
                return Ok(true);
            }
            let pc = self.state().pc;
            let result = self.runner.step(&mut self.streams, visitor);
            (watched, self.effort_left) = (watched + 1, self.effort_left.saturating_sub(WATCHED_STEP_EFFORT));
            if result.is_err() || self.steps() == boundary || !self.streams.output.is_empty() {
                self.arrive(result)?;
            }
            if visitor.after(pc, self.state()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Runs at full speed towards `until`. Returns whether it has come to a probed step.
    fn hurry(&mut self, until: u64) -> Result<bool, Pause> {
        let Some((probes, probed)) = &mut self.probed else { return Ok(true) };
        let watches_memory = probes.writing.iter().any(|location| matches!(location, Location::Memory(..)));
        let before = (self.runner.state.steps, probed.statistics().native_steps);
        if watches_memory {
            self.runner.state.memory.set_read_only(&probed.program.memory.read_only);
        }
        let result = probed.run_on(&mut self.runner.state, &mut self.streams, until);
        if watches_memory {
            self.runner.state.memory.set_read_only(&self.program.memory.read_only);
        }
        let after = (self.runner.state.steps, probed.statistics().native_steps);
        self.charge(before, after);
        let is_probed =
            result == Err(Stop::Paused) || watches_memory && matches!(result, Err(Stop::Fault(Fault::ReadOnly { .. })));
        if !is_probed || !self.streams.output.is_empty() {
            self.arrive(if is_probed { Ok(()) } else { result })?;
        }
        Ok(is_probed)
    }

    fn check(&self) -> Result<(), Pause> {
        match self.halt_code() {
            Some(code) => Err(Pause::Halted(code)),
            None if self.effort_left == 0 || self.streams.is_interrupted() => Err(Pause::CutShort),
            None => Ok(()),
        }
    }

    /// Where a forward move must next stop, to save a checkpoint, to make an edit again or to count its effort.
    fn next_boundary(&self, until: u64) -> u64 {
        let next_edit = self.edits.range(self.steps() + 1..).next().map_or(u64::MAX, |(&step, _)| step);
        let exhausted = self.steps().saturating_add(self.effort_left.max(SHORTEST_STRETCH));
        until.min(next_edit).min(exhausted).min((self.steps() / self.interval + 1) * self.interval)
    }

    fn progress(&self) -> (u64, u64) {
        (self.steps(), self.runner.statistics().native_steps)
    }

    fn charge(&mut self, before: (u64, u64), after: (u64, u64)) {
        self.effort_left = self.effort_left.saturating_sub(effort_of(after.0 - before.0, after.1 - before.1));
    }

    /// Settles the state after the engine has run.
    fn arrive(&mut self, result: Result<(), Stop>) -> Result<(), Pause> {
        if !self.is_replaying && !self.streams.output.is_empty() {
            (self.sink)(&self.streams.output);
        }
        self.transcript.append(&self.streams.output, self.output_kept);
        self.streams.output.clear();
        let step = self.steps();
        match result {
            Ok(()) | Err(Stop::Paused | Stop::OutputLimit) => {}
            Err(Stop::NeedsInput(wanted)) => return Err(Pause::NeedsInput(wanted)),
            Err(Stop::Halted { code }) => self.halt = Some((step, code)),
            Err(Stop::Fault(fault)) => {
                let diagnostic = describe_fault(&fault, &self.program, self.state());
                // The instruction may have done part of its work.
                self.checkpoints.at_or_before(step).into_iter().for_each(|checkpoint| {
                    checkpoint.restore(&mut self.runner.state, &mut self.streams, &mut self.transcript)
                });
                self.uninterrupted(|this| this.seek(step))?;
                return Err(Pause::Fault(fault, Box::new(diagnostic)));
            }
        }
        self.edits
            .get(&step)
            .into_iter()
            .flatten()
            .for_each(|&edit| apply(edit, &self.program, &mut self.runner.state));
        if step.is_multiple_of(self.interval) {
            self.save();
        }
        self.halt_code().map_or(Ok(()), |code| Err(Pause::Halted(code)))
    }

    /// Changes the present, and so the future. The past stays as it was.
    pub(crate) fn edit(&mut self, edit: Edit) {
        let step = self.steps();
        self.edits.retain(|&at, _| at <= step);
        self.edits.entry(step).or_default().push(edit);
        self.halt.take_if(|&mut (halted, _)| halted > step);
        apply(edit, &self.program, &mut self.runner.state);
        self.checkpoints.forget_from(step);
        self.save();
    }

    /// Goes over the past, printing nothing. Reaching a halt that is already known is no pause.
    pub(crate) fn replaying(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Pause>) -> Result<(), Pause> {
        let (was_replaying, known_halt) = (std::mem::replace(&mut self.is_replaying, true), self.halt);
        let result = work(self);
        self.is_replaying = was_replaying;
        if known_halt.is_some() && matches!(result, Err(Pause::Halted(_))) { Ok(()) } else { result }
    }

    fn uninterrupted<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (interrupt, effort) = (self.streams.interrupt.take(), std::mem::replace(&mut self.effort_left, u64::MAX));
        let result = work(self);
        (self.streams.interrupt, self.effort_left) = (interrupt, effort);
        result
    }

    /// Lets `work` move about with so much effort, in interpreter steps, and then comes back.
    pub(crate) fn excursion<T>(&mut self, effort: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let home = self.checkpoint();
        let outer = (std::mem::replace(&mut self.effort_left, effort), std::mem::replace(&mut self.is_replaying, true));
        let result = work(self);
        (self.effort_left, self.is_replaying) = outer;
        home.restore(&mut self.runner.state, &mut self.streams, &mut self.transcript);
        result
    }

    pub fn allow_effort(&mut self, effort: u64) {
        self.effort_left = effort;
    }

    /// Scans ever longer stretches, back from `end` and as far as `floor`, until `found` has
    /// something to say of one. The visitor must not stop a scan.
    pub(crate) fn search_back<V: Visitor, T>(
        &mut self,
        floor: u64,
        mut end: u64,
        probes: &Probes,
        mut visitor: impl FnMut() -> V,
        found: impl Fn(V) -> Option<T>,
    ) -> Result<Option<T>, Pause> {
        let mut length = 512u64;
        while end > floor {
            let (start, mut visitor) = (end.saturating_sub(length).max(floor), visitor());
            self.seek(start)?;
            self.replaying(|this| this.scan(end, probes, &mut visitor).map(drop))?;
            if let Some(found) = found(visitor) {
                return Ok(Some(found));
            }
            (end, length) = (start, length.saturating_mul(4));
        }
        Ok(None)
    }
}

fn apply(edit: Edit, program: &Program, state: &mut State) {
    match edit {
        Edit::Value(Location::Register(reg), value) => state.registers[reg] = value,
        Edit::Value(Location::Memory(address, width), value) => _ = state.memory.store(width, address, value),
        Edit::Pc(address) => (state.pc, state.strayed_from) = (program.code.wrap(address), None),
    }
}

/// The program with a pause at each probed instruction. A watched word is made read-only, so that
/// a store to it stops the engine just before it happens.
fn with_pauses(program: &Program, probes: &Probes) -> Program {
    let (mut probed, cell) = (program.clone(), program.memory.cell);
    let watched = probes.writing.iter().filter_map(|&location| match location {
        Location::Memory(address, width) => Some(address..address.saturating_add(width.cells(cell))),
        Location::Register(_) => None,
    });
    probed.memory.read_only = merged_ranges(program.memory.read_only.iter().cloned().chain(watched));
    let may_write = |op: &crate::ir::Op| match op.writes() {
        Some(reg) => probes.writing.contains(&Location::Register(reg)),
        None => matches!(op, crate::ir::Op::Host { .. }) && !probes.writing.is_empty(),
    };
    let watches_register = probes.writing.iter().any(|location| matches!(location, Location::Register(_)));
    probed.code.add_pauses(|address, ops| {
        probes.at.contains(&address) || ops.map_or(watches_register, |ops| ops.iter().any(may_write))
    });
    probed
}
