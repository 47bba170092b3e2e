//! Moves that are made a slice at a time, for a caller that must keep listening to its user.

use super::moves::{Goal, Trip};
use super::{Debugger, Reason};
use crate::time_travel::Pause;

/// Breakpoints and watchpoints stop every move but `Goto`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    /// So many instructions. With `from_start`, a breakpoint on the very first counts.
    Run {
        steps: u64,
        from_start: bool,
    },
    Step(Stride),
    /// Out of the present call, or if there is none, to the end.
    Out,
    Back(Stride),
    ReverseContinue,
    /// To a step that has been reached before.
    Goto(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stride {
    /// Only a compiled program has statements. In any other, this is the same as by instruction.
    pub by_statement: bool,
    pub over_calls: bool,
}

pub(crate) struct SlicedMove(Course);

enum Course {
    Forward(Trip),
    /// As far as this step.
    Backward(u64),
    Direct(u64),
}

impl SlicedMove {
    /// Has a move that a breakpoint has stopped at this step go on as if there were none.
    pub fn pass(&mut self, step: u64) {
        if let Course::Forward(trip) = &mut self.0 {
            trip.passed = Some(step);
        }
    }
}

impl Debugger {
    pub fn begin(&mut self, chosen: Move) -> SlicedMove {
        let (present, is_compiled) = (self.timeline.steps(), self.is_compiled());
        SlicedMove(match chosen {
            Move::Run { steps, from_start } => Course::Forward(self.set_out(Goal::Steps(steps), from_start)),
            Move::Step(Stride { by_statement, over_calls }) => {
                Course::Forward(self.set_out(Goal::Next { by_statement, over_calls }, false))
            }
            Move::Out => Course::Forward(self.set_out(Goal::Return, false)),
            Move::Back(Stride { by_statement, over_calls }) => {
                Course::Backward(self.step_before(present, by_statement && is_compiled, over_calls).unwrap_or(present))
            }
            Move::ReverseContinue => Course::Backward(0),
            Move::Goto(step) => Course::Direct(step),
        })
    }

    /// Spends about `effort`, in steps of the interpreter, and says why the move has stopped if it
    /// has. One that stops for input can go on once it has some.
    pub fn travel(&mut self, moving: &mut SlicedMove, effort: u64) -> Option<Reason> {
        let reason = match moving.0 {
            Course::Forward(ref mut trip) => self.within(effort, |this| this.go_on(trip)),
            Course::Direct(step) => {
                self.within(effort, |this| this.timeline.seek(step).map_or_else(Reason::Paused, |()| Reason::Done))
            }
            Course::Backward(target) if self.points.is_empty() => self.within(effort, |this| this.backward(target)),
            Course::Backward(target) => {
                // A search cannot be left half done, so it is the stretch that is kept short.
                let floor = self.timeline.steps().saturating_sub(effort.max(1)).max(target);
                Some(self.backward(floor)).filter(|reason| floor == target || *reason != Reason::Done)?
            }
        };
        if let (Course::Backward(target), Reason::Paused(Pause::CutShort)) = (&moving.0, &reason) {
            // It is at a checkpoint before its target now, and no breakpoint lies on the way.
            moving.0 = Course::Direct(*target);
        }
        Some(reason).filter(|reason| *reason != Reason::Paused(Pause::CutShort))
    }

    fn within(&mut self, effort: u64, work: impl FnOnce(&mut Self) -> Reason) -> Reason {
        self.timeline.allow_effort(effort.max(1));
        let reason = work(self);
        self.timeline.allow_effort(u64::MAX);
        reason
    }
}
