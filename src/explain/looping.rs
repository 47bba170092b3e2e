//! What a program that has been stopped was doing: the loop that it is in, and whether it can ever leave.
//!
//! This runs on from a copy of the state, so it needs no history.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::engine::{Console, Interpreter, Location, Observer, Registers, State};
use crate::history::calls::{CallStack, Idioms, Transfer};
use crate::history::locations::read;
use crate::ir::{Format, Op, Program, Request, Stop};
use crate::time_travel::Visitor;

pub(super) enum Outlook {
    /// It would have ended after so many more steps.
    Halts(u64),
    /// The first and last addresses of the outermost loop seen, and the steps after which the whole
    /// state comes round again, if it does.
    Loops {
        first: i32,
        last: i32,
        period: Option<u64>,
        #[cfg_attr(not(feature = "cli"), expect(dead_code))]
        prints: bool,
    },
    Unknown,
}

/// Takes any output, and has no input to give.
#[derive(Default)]
struct Deaf {
    has_printed: bool,
}

impl Console for Deaf {
    fn read(&mut self, request: Request, _: i32) -> Result<i64, Stop> {
        Err(Stop::NeedsInput(request.wanted()))
    }

    fn read_line(&mut self) -> Result<Vec<u8>, Stop> {
        Err(Stop::NeedsInput("input"))
    }

    fn peek(&mut self, _: usize) -> Result<Option<u8>, Stop> {
        Err(Stop::NeedsInput("input"))
    }

    fn write(&mut self, _: Format, _: i64) -> Result<(), Stop> {
        self.has_printed = true;
        Ok(())
    }
}

/// Collects the cells that a step stores to.
#[derive(Default)]
struct Written(Vec<Location>);

impl Observer for Written {
    fn op(&mut self, op: Op, registers: &Registers) {
        if let Op::Store { width, address, .. } = op {
            self.0.push(Location::Memory(registers.address(address), width));
        }
    }

    fn host_wrote(&mut self, location: Location) {
        self.0.extend(matches!(location, Location::Memory(..)).then_some(location));
    }
}

/// Ends a run, as if at its step limit, if it can be proved to go on for ever and print no more. Returns whether it was.
/// The proof gets a small share of the work that the run has had, so ask each time that has doubled or so.
#[cfg(feature = "cli")]
pub(crate) fn stop_if_endless(run: &mut crate::Run) -> bool {
    let outlook = look_ahead(&run.program.ir, &run.runner.state, (run.steps() / 128).clamp(1000, super::STEPS_AHEAD));
    run.is_endless = matches!(outlook, Outlook::Loops { period: Some(_), prints: false, .. });
    run.is_endless
}

pub(super) fn look_ahead(program: &Arc<Program>, start: &State, most_work: u64) -> Outlook {
    let (mut state, mut stack, mut written) = (start.clone(), CallStack::new(Idioms::of(program)), Written::default());
    // Brent's method: each state is compared with one earlier one, which moves up at each power of two.
    let (mut earlier, mut differing) = (start.clone(), HashSet::new());
    let (mut jumps_back, mut work, mut period) = (HashMap::<(i32, i32), (usize, u64)>::new(), 0, None);
    let (registers, mut console) = (program.registers.len(), Deaf::default());
    while work < most_work && period.is_none() {
        let pc = state.pc;
        stack.before(&state);
        match (Interpreter { program, state: &mut state, console: &mut console }).step(&mut written) {
            Ok(()) => stack.after(pc, &state),
            Err(Stop::Halted { .. }) => return Outlook::Halts(state.steps - start.steps),
            Err(_) => break,
        };
        work += 1 + written.0.len() as u64;
        for location in written.0.drain(..) {
            if read(&state, location) == read(&earlier, location) {
                differing.remove(&location)
            } else {
                differing.insert(location)
            };
        }
        if state.pc <= pc
            && !matches!(stack.transfer, Some(Transfer::Call | Transfer::Return(_)))
            && state.strayed_from.is_none()
        {
            let (depth, count) = jumps_back.entry((state.pc, pc)).or_insert((usize::MAX, 0));
            (*depth, *count) = (stack.frames.len().min(*depth), *count + 1);
        }
        let is_same = state.pc == earlier.pc && differing.is_empty() && state.random == earlier.random;
        if is_same && state.registers.0[..registers] == earlier.registers.0[..registers] {
            // Bytes can change under a word that was seen to be restored, so the proof is a full comparison.
            work += state.memory.bytes().len() as u64 / 256;
            period = (state.memory == earlier.memory).then_some(state.steps - earlier.steps);
        } else if (state.steps - start.steps).is_power_of_two() && state.steps - start.steps >= 64 {
            earlier.clone_from(&state);
            differing.clear();
        }
    }
    // A jump seen once may be a return from a call that began before this did.
    let repeated = jumps_back.iter().filter(|(_, (_, count))| *count > 1 || period.is_some());
    match repeated.min_by_key(|&(&(first, last), &(depth, _))| (depth, first - last, first)) {
        Some((&(first, last), _)) => Outlook::Loops { first, last, period, prints: console.has_printed },
        None if period.is_some() => {
            Outlook::Loops { first: state.pc, last: state.pc, period, prints: console.has_printed }
        }
        None => Outlook::Unknown,
    }
}
