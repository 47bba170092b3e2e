//! Tells a program's code from its data, so that coverage can count code that never ran.
//!
//! Assembly language says which is which, even as a comment. Of bare numbers, code is what control
//! can reach, and what follows code and reads as an instruction that nothing uses as data.

use super::loader::Image;
use super::table::{self, Action, Form, Row};
use super::{Level, MEMORY_WORDS, PC_NUMBER};
use crate::ir::Content;

struct Survey<'a> {
    level: Level,
    image: &'a Image,
    is_reached: Vec<bool>,
    /// By address: code loads, stores, adds or subtracts it.
    is_operand: Vec<bool>,
    /// By address: it is the operand of an `lda`, so perhaps an array or a routine.
    is_taken: Vec<bool>,
    has_computed_jump: bool,
}

pub(super) fn contents(level: Level, image: &Image) -> Vec<Content> {
    let none = || vec![false; MEMORY_WORDS];
    let mut survey =
        Survey { level, image, is_reached: none(), is_operand: none(), is_taken: none(), has_computed_jump: false };
    survey.follow(image.start as usize);
    (0..MEMORY_WORDS).filter(|&at| image.stated[at] == Some(Content::Code)).for_each(|at| survey.follow(at));
    while let Some(address) = (0..MEMORY_WORDS).find(|&address| survey.seems_code(address)) {
        survey.follow(address);
    }
    let inferred = |address: usize| if survey.is_reached[address] { Content::Code } else { Content::Unclear };
    (0..MEMORY_WORDS).map(|address| image.stated[address].unwrap_or(inferred(address))).collect()
}

impl Survey<'_> {
    /// The instruction at an address, unless its word is not loaded, is illegal or is known to be data.
    fn instruction(&self, address: usize) -> Option<(&'static Row, i64)> {
        let (word, _) = self.image.words[address].filter(|_| self.image.stated[address] != Some(Content::Data))?;
        table::decode(self.level, word).ok()
    }

    fn seems_code(&self, address: usize) -> bool {
        let follows_code = address.checked_sub(1).is_some_and(|previous| self.is_reached[previous]);
        !self.is_reached[address]
            && !self.is_operand[address]
            && if self.is_taken[address] { self.has_computed_jump } else { follows_code }
            && self.instruction(address).is_some_and(|(row, _)| row.action != Action::Halt)
    }

    fn follow(&mut self, start: usize) {
        let mut pending = vec![start];
        while let Some(address) = pending.pop() {
            let Some((row, operand)) = self.instruction(address).filter(|_| !self.is_reached[address]) else {
                continue;
            };
            self.is_reached[address] = true;
            let [next, skipped] = [1, 2].map(|ahead| (address + ahead) % MEMORY_WORDS);
            let sets_pc = operand % 10 == PC_NUMBER;
            match (row.action, row.form) {
                (Action::Halt, _) => {}
                (Action::Jump, _) => pending.push(operand as usize),
                (Action::SkipWithin(..), _) => pending.extend([next, skipped]),
                (action, Form::Address) => {
                    let uses = if action == Action::LoadAddress { &mut self.is_taken } else { &mut self.is_operand };
                    uses[operand as usize] = true;
                    pending.push(next);
                }
                (Action::Move | Action::Load, _) if sets_pc => self.has_computed_jump = true,
                // An exchange with the pc is a call, which comes back.
                (action, _) => {
                    self.has_computed_jump |= action == Action::Exchange && (sets_pc || operand / 10 == PC_NUMBER);
                    pending.push(next);
                }
            }
        }
    }
}
