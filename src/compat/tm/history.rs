//! Which instruction last stored to each word, which `d` and `e` show.
//!
//! Keeping that as the program runs would slow every `g`. So each stretch of running is only noted,
//! and is run again under an observer if the question is ever asked.

use std::collections::BTreeMap;

use super::streams::Given;
use crate::engine::{Console, Interpreter, State, Stores};
use crate::ir::{Format, Program, Request, Stop};

/// Each stretch holds a copy of memory, so only those wait that hold this many words in all.
const MOST_WORDS_WAITING: usize = 640_000;

struct Stretch {
    start: State,
    /// The last may have ended in a fault, after storing part of a block.
    attempts: u64,
    given: Vec<Given>,
}

#[derive(Default)]
pub(super) struct History {
    /// By address, the location of the instruction.
    writers: BTreeMap<i32, i32>,
    waiting: Vec<Stretch>,
}

impl History {
    pub fn note(&mut self, program: &Program, start: State, attempts: u64, given: Vec<Given>) {
        self.waiting.push(Stretch { start, attempts, given });
        if (self.waiting.len() - 1) * program.memory.cells.max(10_000) as usize >= MOST_WORDS_WAITING {
            self.writers(program);
        }
    }

    pub fn writers(&mut self, program: &Program) -> &mut BTreeMap<i32, i32> {
        for Stretch { mut start, attempts, given } in self.waiting.drain(..) {
            let mut interpreter = Interpreter { program, state: &mut start, console: &mut Replay(given.into_iter()) };
            let (mut stores, mut last) = (Stores::default(), vec![None; program.memory.cells as usize]);
            for _ in 0..attempts {
                let pc = interpreter.state.pc;
                let _ = interpreter.step(&mut stores);
                for address in stores.addresses.drain(..) {
                    last.get_mut(address as usize).into_iter().for_each(|writer| *writer = Some(pc));
                }
            }
            let written = (0..).zip(last).filter_map(|(address, writer)| Some((address, writer?)));
            self.writers.extend(written.filter(|&(address, _)| !start.memory.is_read_only(address)));
        }
        &mut self.writers
    }
}

struct Replay(std::vec::IntoIter<Given>);

impl Console for Replay {
    fn read(&mut self, request: Request, _: i32) -> Result<i64, Stop> {
        if let Some(Given::Value(value)) = self.0.next() { Ok(value) } else { Err(Stop::NeedsInput(request.wanted())) }
    }

    fn read_line(&mut self) -> Result<Vec<u8>, Stop> {
        if let Some(Given::Line(line)) = self.0.next() { Ok(line) } else { Err(Stop::NeedsInput("a line")) }
    }

    fn write(&mut self, _: Format, _: i64) -> Result<(), Stop> {
        Ok(())
    }
}
