//! The commands that move through the run.

use super::super::Reason;
use super::super::changes::Glance;
use super::super::moves::Goal;
use super::Console;
use crate::source::quoted;
use crate::time_travel::Pause;

fn number(text: &str) -> Result<u64, String> {
    text.replace(['_', ','], "").parse().map_err(|_| {
        format!(
            "expected a number of steps, found {}",
            if text.is_empty() { "nothing".to_owned() } else { quoted(text) }
        )
    })
}

fn times(text: &str) -> Result<u64, String> {
    if text.is_empty() { Ok(1) } else { number(text) }
}

fn nothing_more(text: &str) -> Result<(), String> {
    if text.is_empty() { Ok(()) } else { Err(format!("this command takes no argument, but has {}", quoted(text))) }
}

impl Console {
    /// Makes a move, and shows where it ended and what it changed.
    fn travel(&mut self, go: impl FnOnce(&mut super::Debugger) -> Reason) -> Result<(), String> {
        let before = Glance::at(&self.debugger);
        let reason = go(&mut self.debugger);
        self.listed_to = None;
        self.show_stop(reason, &before);
        Ok(())
    }

    pub(super) fn step(&mut self, text: &str, by_statement: bool, over_calls: bool) -> Result<(), String> {
        let (times, by_statement) = (times(text)?, by_statement && self.debugger.is_compiled());
        self.travel(|debugger| match (by_statement, over_calls) {
            (false, false) => debugger.forward(Goal::Steps(times), false),
            _ => (0..times)
                .map(|_| debugger.forward(Goal::Next { by_statement, over_calls }, false))
                .find(|reason| *reason != Reason::Done)
                .unwrap_or(Reason::Done),
        })
    }

    pub(super) fn finish(&mut self, text: &str) -> Result<(), String> {
        nothing_more(text)?;
        self.innermost_call()?;
        self.travel(|debugger| debugger.forward(Goal::Return, false))
    }

    /// The step before the innermost call in progress.
    fn innermost_call(&mut self) -> Result<u64, String> {
        self.debugger.stack().frames.last().map(|frame| frame.step).ok_or("no call is in progress".to_owned())
    }

    pub(super) fn resume(&mut self, text: &str) -> Result<(), String> {
        nothing_more(text)?;
        self.travel(|debugger| debugger.forward(Goal::Steps(u64::MAX), false))
    }

    pub(super) fn until(&mut self, text: &str) -> Result<(), String> {
        if !text.is_empty() {
            let addresses = self.debugger.addresses(text)?;
            return self.travel(|debugger| debugger.forward(Goal::Reach(addresses), false));
        }
        // Whatever lies further on in the text will do, and so will the return from this call.
        let (ir, start) = (self.debugger.program.ir.clone(), self.debugger.timeline.state().pc);
        let returns_to = self.debugger.stack().frames.last().map(|frame| frame.returns_to);
        let by_statement = self.debugger.is_compiled();
        self.travel(|debugger| {
            loop {
                let before = debugger.timeline.state().pc;
                let reason = debugger.forward(Goal::Next { by_statement, over_calls: true }, false);
                let pc = debugger.timeline.state().pc;
                let routine = |pc: i32| ir.symbols.labels.partition_point(|&(_, address)| address <= pc);
                if reason != Reason::Done
                    || pc > start
                    || Some(pc) == returns_to
                    || by_statement && routine(pc) != routine(before)
                {
                    return reason;
                }
            }
        })
    }

    pub(super) fn restart(&mut self, text: &str) -> Result<(), String> {
        nothing_more(text)?;
        self.travel(|debugger| {
            debugger.timeline.seek(0).map_or_else(Reason::Paused, |()| debugger.forward(Goal::Steps(u64::MAX), true))
        })
    }

    pub(super) fn back(&mut self, text: &str, by_statement: bool, over_calls: bool) -> Result<(), String> {
        let (times, by_statement) = (times(text)?, by_statement && self.debugger.is_compiled());
        self.travel(|debugger| {
            let mut target = debugger.timeline.steps();
            if !by_statement && !over_calls {
                return debugger.backward(target.saturating_sub(times));
            }
            for _ in 0..times {
                match debugger.step_before(target, by_statement, over_calls) {
                    Ok(0) => return debugger.backward(0),
                    Ok(step) => target = step,
                    Err(pause) => return Reason::Paused(pause),
                }
            }
            debugger.backward(target)
        })
    }

    pub(super) fn reverse_finish(&mut self, text: &str) -> Result<(), String> {
        nothing_more(text)?;
        let target = self.innermost_call()?;
        self.travel(|debugger| debugger.backward(target))
    }

    pub(super) fn reverse_continue(&mut self, text: &str) -> Result<(), String> {
        nothing_more(text)?;
        self.travel(|debugger| debugger.backward(0))
    }

    /// Breakpoints do not stop this.
    pub(super) fn goto(&mut self, text: &str) -> Result<(), String> {
        let step = number(text)?;
        self.travel(|debugger| {
            let timeline = &mut debugger.timeline;
            let moved = if step > timeline.steps() { timeline.advance(step) } else { timeline.seek(step) };
            moved.map_or_else(Reason::Paused, |()| {
                timeline.halt_code().map_or(Reason::Done, |code| Reason::Paused(Pause::Halted(code)))
            })
        })?;
        let reached = self.debugger.timeline.steps();
        if reached < step && self.reply.wants_input.is_none() && !self.debugger.timeline.streams.is_interrupted() {
            self.say(format!("There is no step {step}: the run ends at step {reached}."));
        }
        Ok(())
    }
}
