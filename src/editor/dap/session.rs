//! One run: its moves, and the events that say where each has stopped.

use std::cell::RefCell;
use std::rc::Rc;

use serde_json::{Value, json};

use super::Answer;
use super::breakpoints::Breakpoints;
use super::client::{Client, THREAD};
use super::handles::Container;
use super::output::Output;
use crate::Diagnostic;
use crate::debugger::{Activation, Debugger, Move, Reason, SlicedMove, Stride};
use crate::source::count;
use crate::time_travel::Pause;

/// A few milliseconds of work, between looks for a `pause`.
const SLICE_EFFORT: u64 = 2_000_000;
/// A question about the past cannot be interrupted, so it gets about a second.
const QUESTION_EFFORT: u64 = 300_000_000;
const FAULT_EXIT_CODE: i64 = 1;

struct Trip {
    moving: SlicedMove,
    chosen: Move,
    /// The protocol's reason for the stop, if the move goes all the way.
    arrival: &'static str,
}

impl Trip {
    fn is_forward(&self) -> bool {
        !matches!(self.chosen, Move::Back(_) | Move::ReverseContinue)
    }
}

enum Activity {
    Stopped,
    Moving(Trip),
    AwaitingInput(Trip),
    /// These two are events that must come after the response to the request for them.
    Pausing,
    Terminating,
    Over,
}

pub(super) struct Session {
    pub debugger: Debugger,
    activity: Activity,
    /// Without it, nothing stops the program but its need of input.
    is_debugging: bool,
    output: Rc<RefCell<Output>>,
    pub furthest: u64,
    /// The halt or the fault that the client has been stopped at. To go on from there is to end.
    ending: Option<Reason>,
    fault: Option<Diagnostic>,
    input_warnings_shown: usize,
    /// What the client's numbers stand for, from 1. They hold until the next move.
    activations: Option<(Vec<Activation>, bool)>,
    pub containers: Vec<Container>,
}

impl Session {
    pub fn new(mut debugger: Debugger, stops_on_entry: bool, is_debugging: bool) -> Self {
        let output = Rc::<RefCell<Output>>::default();
        let sink = output.clone();
        debugger.timeline.sink = Box::new(move |bytes| sink.borrow_mut().take(bytes));
        debugger.effort = QUESTION_EFFORT;
        let chosen = match (stops_on_entry && is_debugging, debugger.is_compiled()) {
            (false, _) => Move::Run { steps: u64::MAX, from_start: true },
            (true, false) => Move::Goto(0),
            // What comes before the first statement has no line to show.
            (true, true) => Move::Step(Stride { by_statement: true, over_calls: false }),
        };
        Self {
            activity: Activity::Moving(Trip { moving: debugger.begin(chosen), chosen, arrival: "entry" }),
            debugger,
            is_debugging,
            output,
            furthest: 0,
            ending: None,
            fault: None,
            input_warnings_shown: 0,
            activations: None,
            containers: Vec::new(),
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.activity, Activity::Moving(_) | Activity::Pausing | Activity::Terminating)
    }

    pub fn awaits_input(&self) -> bool {
        matches!(self.activity, Activity::AwaitingInput(_))
    }

    pub fn activations(&mut self) -> &(Vec<Activation>, bool) {
        self.activations.get_or_insert_with(|| self.debugger.activations(usize::MAX))
    }

    /// After the user has changed a value, the future is not what it was.
    pub fn forget_future(&mut self) {
        (self.furthest, self.ending, self.activations) = (self.debugger.timeline.steps(), None, None);
    }

    pub fn begin(&mut self, chosen: Move) -> Answer {
        if let Activity::Over = self.activity {
            return Err("the program has ended".to_owned());
        }
        let arrival = if let Move::Goto(_) = chosen { "goto" } else { "step" };
        self.activity = Activity::Moving(Trip { moving: self.debugger.begin(chosen), chosen, arrival });
        Ok(json!({ "allThreadsContinued": true }))
    }

    pub fn pause(&mut self) -> Answer {
        if let Activity::Moving(_) = self.activity {
            self.activity = Activity::Pausing;
        }
        Ok(Value::Null)
    }

    pub fn terminate(&mut self) -> Answer {
        self.activity = Activity::Terminating;
        Ok(Value::Null)
    }

    /// A move that was held up for input goes on.
    pub fn give_input(&mut self, line: &str, client: &mut Client) -> Result<(), String> {
        self.debugger.give_line(line)?;
        self.activity = match std::mem::replace(&mut self.activity, Activity::Stopped) {
            Activity::AwaitingInput(trip) => {
                client.event("continued", json!({ "threadId": THREAD }));
                Activity::Moving(trip)
            }
            other => other,
        };
        Ok(())
    }

    pub fn exception(&self) -> Answer {
        let fault = self.fault.as_ref().ok_or("the program is not at a fault")?;
        Ok(json!({ "exceptionId": fault.code(), "description": fault.with_notes(), "breakMode": "always" }))
    }

    fn say(&self, text: &str, client: &mut Client) {
        self.output.borrow_mut().say(text, client);
    }

    pub fn run_a_little(&mut self, client: &mut Client, breakpoints: &mut Breakpoints) {
        if !self.is_debugging {
            self.debugger.delete_points(|_| true);
        }
        let (mut activity, before) =
            (std::mem::replace(&mut self.activity, Activity::Stopped), self.debugger.timeline.steps());
        if matches!(&activity, Activity::Moving(trip) if !trip.is_forward()) {
            breakpoints.leave_backwards(before);
        }
        let reason = match &mut activity {
            Activity::Moving(trip) => self.debugger.travel(&mut trip.moving, SLICE_EFFORT),
            _ => Some(Reason::Done),
        };
        let step = self.debugger.timeline.steps();
        self.ending.take_if(|_| step != before);
        (self.furthest, self.activations, self.fault) = (self.furthest.max(step), None, None);
        self.containers.clear();
        self.output.borrow_mut().send(client);
        let Some(reason) = reason else { return self.activity = activity };
        self.output.borrow_mut().end_move(client);
        for warning in self.debugger.input_warnings().skip(self.input_warnings_shown).collect::<Vec<_>>() {
            self.input_warnings_shown += 1;
            self.say(&warning.to_string(), client);
        }
        match activity {
            Activity::Moving(trip) => self.arrive(trip, reason, client, breakpoints),
            Activity::Pausing => {
                self.debugger.outlook().cause.into_iter().for_each(|(_, cause)| self.say(&cause, client));
                stopped(client, json!({ "reason": "pause" }));
            }
            _ => self.end(None, client),
        }
    }

    fn arrive(&mut self, mut trip: Trip, reason: Reason, client: &mut Client, breakpoints: &mut Breakpoints) {
        if let Reason::Breakpoint(number) | Reason::Watchpoint(number, ..) = reason {
            let (stops, logged) = breakpoints.count_hit(number, &self.debugger, trip.is_forward());
            logged.iter().for_each(|message| self.say(message, client));
            if !stops {
                trip.moving.pass(self.debugger.timeline.steps());
                return self.activity = Activity::Moving(trip);
            }
        }
        let stop = match &reason {
            Reason::Breakpoint(number) => breakpoints.hit(*number),
            Reason::Watchpoint(number, old, new) => {
                self.say(&format!("{}: {old} -> {new}", self.debugger.point_text(*number)), client);
                breakpoints.hit(*number)
            }
            Reason::Start => json!({ "reason": "entry", "description": "At the start" }),
            Reason::Paused(Pause::NeedsInput(wanted)) => {
                self.say(
                    &format!("The program wants {wanted}. Type it here, or `input` alone to end the input."),
                    client,
                );
                self.activity = Activity::AwaitingInput(trip);
                json!({ "reason": "input", "description": "Waiting for input in the debug console" })
            }
            Reason::Paused(Pause::Halted(code)) => {
                let is_new = self.explain_ending(&reason, client);
                let stays = breakpoints.stops_at_halt || !matches!(trip.chosen, Move::Run { .. });
                if !(is_new && stays && self.is_debugging) {
                    return self.end(Some(*code), client);
                }
                json!({ "reason": "halt", "description": format!("Halted with code {code}") })
            }
            Reason::Paused(Pause::Fault(_, fault)) => {
                if !(self.explain_ending(&reason, client) && self.is_debugging) {
                    return self.end(Some(FAULT_EXIT_CODE), client);
                }
                json!({ "reason": "exception", "description": "Stopped by a fault", "text": fault.message })
            }
            Reason::Done | Reason::Paused(Pause::CutShort) => json!({ "reason": trip.arrival }),
        };
        stopped(client, stop);
    }

    /// Returns whether the client has yet to be stopped at this halt or fault.
    fn explain_ending(&mut self, reason: &Reason, client: &mut Client) -> bool {
        if self.ending.replace(reason.clone()).is_some() {
            return false;
        }
        let found = self.debugger.diagnose(reason);
        found.iter().for_each(|found| self.say(&found.to_string(), client));
        match reason {
            Reason::Paused(Pause::Halted(code)) => {
                let steps = count(self.debugger.timeline.steps() as usize, "step");
                self.say(&format!("Halted with code {code} after {steps}."), client);
            }
            _ => self.fault = found,
        }
        true
    }

    fn end(&mut self, exit_code: Option<i64>, client: &mut Client) {
        self.activity = Activity::Over;
        client.thread_event("exited");
        exit_code.into_iter().for_each(|code| client.event("exited", json!({ "exitCode": code as i32 })));
        client.event("terminated", Value::Null);
    }
}

fn stopped(client: &mut Client, mut stop: Value) {
    (stop["threadId"], stop["allThreadsStopped"]) = (THREAD.into(), true.into());
    client.event("stopped", stop);
}
