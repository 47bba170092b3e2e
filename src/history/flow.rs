//! All that happened in a stretch of steps, as a graph: each value, what it was made from, and the call that it was made in.
//!
//! `origins` follows one value back however far it goes. This keeps everything, so it is for short stretches.

use std::collections::HashMap;
use std::ops::Index;

use super::calls::{CallStack, Frame, Transfer, zero_registers};
use super::locations::{read, starts_set};
use super::pointers::{Role, roles};
use crate::engine::{Location, Observer, Registers, State};
use crate::ir::{BinOp, Op, Operand, Program, Reg};
use crate::time_travel::Visitor;

/// One block instruction can write millions of words.
const MOST_EVENTS: usize = 1 << 20;

/// The number of an event. Later events have higher numbers.
pub(crate) type Id = u32;
pub(crate) const NONE: Id = 0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Act {
    /// The value was there when the stretch began.
    #[default]
    Found,
    Constant,
    Input,
    Copy,
    Load,
    Store,
    /// An addition or a subtraction.
    Shift,
    Compute,
    /// The test of a branch. If that holds, a `Jump` follows.
    Test,
    Jump,
    /// Output, a trap or a host call.
    Use,
}

/// What one op did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Event {
    /// From 1.
    pub step: u64,
    pub pc: i32,
    pub act: Act,
    /// What it wrote, or for a `Load`, what it read is its input's.
    pub location: Option<Location>,
    /// For a `Jump`, the target.
    pub value: i64,
    pub inputs: [Id; 2],
    /// The value that a load's or a store's address was based on.
    pub base: Id,
    /// The event whose value it wrote over.
    pub replaces: Id,
    /// Where the value was made, before any copies, stores and loads.
    pub source: Id,
    /// Its index in `Flow::calls`.
    pub call: u32,
    /// The pointers that were added to make the value, less those subtracted. An address has 1.
    pub pointers: i8,
    /// It made the address that some call was to return to.
    pub is_link: bool,
}

impl Event {
    pub fn register(&self) -> Option<Reg> {
        if let Some(Location::Register(reg)) = self.location { Some(reg) } else { None }
    }

    pub fn address(&self) -> Option<i32> {
        if let Some(Location::Memory(address, _)) = self.location { Some(address) } else { None }
    }

    pub fn reads(&self) -> impl Iterator<Item = Id> {
        [self.inputs[0], self.inputs[1], self.base].into_iter().filter(|&id| id != NONE)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Call {
    /// The first call stands for whatever was running when the stretch began, and has no frame.
    pub frame: Option<Frame>,
    pub caller: u32,
    /// The event that made its return address, the last one before it began, and its return.
    pub link: Id,
    pub start: Id,
    pub end: Id,
}

pub(crate) struct Flow<'a> {
    pub program: &'a Program,
    pub events: Vec<Event>,
    pub calls: Vec<Call>,
    /// Each jump that looked like a return, and did not go to the caller of this frame.
    pub strays: Vec<(Id, Frame)>,
    /// For each register.
    pub roles: Vec<Role>,
    /// The stretch starts with the run, so what is `Found` was never written.
    pub is_whole: bool,
    pub stack: CallStack,
    zeros: Vec<Reg>,
    registers: Vec<Id>,
    words: HashMap<i32, Id>,
    /// For each value, the last event to give it as a constant.
    constants: HashMap<i32, Id>,
    present: Event,
    /// The events from here on have yet to learn their values.
    unfinished: usize,
    host_input: Id,
}

impl Index<Id> for Flow<'_> {
    type Output = Event;

    fn index(&self, id: Id) -> &Event {
        &self.events[id as usize]
    }
}

impl<'a> Flow<'a> {
    /// `stack` is as it stands at the start of the stretch.
    pub fn new(program: &'a Program, stack: CallStack, is_whole: bool) -> Self {
        Self {
            program,
            events: vec![Event::default()],
            calls: vec![Call::default()],
            strays: Vec::new(),
            roles: roles(program),
            is_whole,
            stack,
            zeros: zero_registers(program),
            registers: vec![NONE; Reg::SLOTS],
            words: HashMap::new(),
            constants: HashMap::new(),
            present: Event::default(),
            unfinished: 1,
            host_input: NONE,
        }
    }

    pub fn last(&self) -> Id {
        self.events.len() as Id - 1
    }

    /// The role of the register that an event wrote.
    pub fn role(&self, id: Id) -> Role {
        self[id].register().map_or(Role::Working, |reg| self.roles[reg.index()])
    }

    pub fn is_unset(&self, id: Id) -> bool {
        let event = &self[id];
        self.is_whole && event.act == Act::Found && event.location.is_some_and(|at| !starts_set(self.program, at))
    }

    /// The event before any copies from register to register.
    pub fn before_copies(&self, mut id: Id) -> Id {
        while self[id].act == Act::Copy {
            id = self[id].inputs[0];
        }
        id
    }

    /// The pointer that a `Shift` moved.
    pub fn shifted(&self, id: Id) -> Option<Id> {
        self[id].inputs.into_iter().find(|&input| self[id].act == Act::Shift && self[input].pointers == 1)
    }

    /// The value of a pointer register that an address was worked out from.
    pub fn anchor(&self, mut id: Id) -> Option<Id> {
        for _ in 0..16 {
            if self.role(id) != Role::Working {
                return Some(id);
            }
            id = if self[id].source == id { self.shifted(id)? } else { self[id].inputs[0] };
        }
        None
    }

    fn add(&mut self, act: Act, location: Option<Location>, inputs: [Id; 2], base: Id) -> &mut Event {
        let id = self.events.len() as Id;
        let mut event = Event { act, location, inputs, base, source: id, ..self.present };
        if matches!(act, Act::Copy | Act::Load | Act::Store) && inputs[0] != NONE {
            (event.source, event.pointers) = (self[inputs[0]].source, self[inputs[0]].pointers);
        }
        match location {
            Some(Location::Register(reg)) => event.replaces = std::mem::replace(&mut self.registers[reg.index()], id),
            Some(Location::Memory(address, width)) => {
                for offset in (0..width.cells(self.program.memory.cell)).rev() {
                    event.replaces = self.words.insert(address.wrapping_add(offset), id).unwrap_or(NONE);
                }
            }
            None => {}
        }
        self.events.push(event);
        &mut self.events[id as usize]
    }

    fn register(&mut self, reg: Reg, value: i64) -> Id {
        let is_given = |reg: Reg| self.program.registers.get(reg.index()).is_none_or(|register| register.is_given);
        if reg == Reg::NEXT || self.zeros.contains(&reg) && is_given(reg) {
            return NONE;
        }
        if self.registers[reg.index()] == NONE {
            let pointers = (self.roles[reg.index()] != Role::Working).into();
            let found = self.add(Act::Found, Some(Location::Register(reg)), [NONE; 2], NONE);
            (found.value, found.pointers) = (value, pointers);
        }
        self.registers[reg.index()]
    }

    /// An offset from a register that stays 0 is a constant.
    fn operand(&mut self, operand: Operand, registers: &Registers) -> Id {
        if self.zeros.contains(&{ operand.reg }) { NONE } else { self.register(operand.reg, registers[operand.reg]) }
    }

    fn word(&mut self, location: Location) -> Id {
        let Location::Memory(address, _) = location else { return NONE };
        self.words.get(&address).copied().unwrap_or_else(|| {
            self.add(Act::Found, Some(location), [NONE; 2], NONE);
            self.last()
        })
    }

    /// An op is shown before it runs, so its result is read when the next one is, or after the step.
    fn finish(&mut self, value_of: impl Fn(Location) -> Option<i64>) {
        for id in std::mem::replace(&mut self.unfinished, self.events.len())..self.events.len() {
            let is_pointer = self.role(id as Id) != Role::Working;
            let event = &mut self.events[id];
            if event.act != Act::Found {
                event.value = event.location.and_then(&value_of).unwrap_or(event.value);
                event.pointers = if is_pointer { 1 } else { event.pointers };
            }
            let event = *event;
            match event.act {
                Act::Constant => _ = self.constants.insert(event.value as i32, id as Id),
                Act::Load if self[event.inputs[0]].act == Act::Found => {
                    self.events[event.inputs[0] as usize].value = event.value
                }
                _ => {}
            }
        }
    }

    fn jump(&mut self, target: Operand, registers: &Registers) {
        let (input, code) = (self.operand(target, registers), &self.program.code);
        let next = code.index_of(self.present.pc).map(|index| code.address_after(index));
        if input != NONE || next != Some(registers.address(target)) {
            self.add(Act::Jump, None, [input, NONE], NONE).value = registers.address(target).into();
        }
    }

    fn enter(&mut self, frame: Frame) {
        // Some conventions leave the address of the call itself.
        let made = [frame.returns_to, frame.site].map(|address| self.constants.get(&address).copied());
        let link = made.into_iter().flatten().find(|&id| !self[id].is_link).unwrap_or(NONE);
        self.events[link as usize].is_link = link != NONE;
        self.calls.push(Call { frame: Some(frame), caller: self.present.call, link, start: self.last(), end: NONE });
        self.present.call = self.calls.len() as u32 - 1;
    }

    fn leave(&mut self, frame: Frame) {
        let end = self.last();
        while let call = &mut self.calls[self.present.call as usize]
            && call.frame.is_some_and(|own| own.step >= frame.step)
        {
            (call.end, self.present.call) = (end, call.caller);
        }
    }
}

impl Observer for Flow<'_> {
    fn op(&mut self, op: Op, registers: &Registers) {
        self.finish(|location| if let Location::Register(reg) = location { Some(registers[reg]) } else { None });
        let to = op.writes().map(Location::Register);
        match op {
            Op::Move { from, .. } => {
                let input = self.operand(from, registers);
                let act = match (input, from.offset) {
                    (NONE, _) => Act::Constant,
                    (_, 0) => Act::Copy,
                    _ => Act::Shift,
                };
                self.add(act, to, [input, NONE], NONE).pointers = self[input].pointers;
            }
            Op::Binary { op: op @ (BinOp::Add | BinOp::Sub | BinOp::SubOrZero), a, b, .. } => {
                let inputs = [a, b.reg].map(|reg| self.register(reg, registers[reg]));
                let [left, right] = inputs.map(|input| self[input].pointers);
                let (act, inputs) = match inputs {
                    [NONE, NONE] => (Act::Constant, inputs),
                    _ if op != BinOp::Add && a == b.reg => (Act::Constant, [NONE; 2]),
                    [_, NONE] if { b.offset } == 0 => (Act::Copy, inputs),
                    [NONE, only] if op == BinOp::Add && { b.offset } == 0 => (Act::Copy, [only, NONE]),
                    _ => (Act::Shift, inputs),
                };
                self.add(act, to, inputs, NONE).pointers =
                    if op == BinOp::Add { left.saturating_add(right) } else { left.saturating_sub(right) };
            }
            Op::Load { width, address, .. } => {
                let base = self.operand(address, registers);
                let word = self.word(Location::Memory(registers.address(address), width));
                self.add(Act::Load, to, [word, NONE], base);
            }
            Op::Store { width, from, address } => {
                let (base, input) = (self.operand(address, registers), self.register(from, registers[from]));
                let word = Location::Memory(registers.address(address), width);
                self.add(Act::Store, Some(word), [input, NONE], base).value = registers[from];
            }
            Op::Jump { target } => self.jump(target, registers),
            Op::Branch { cond, a, b, target } => {
                if a != b {
                    let inputs = [a, b].map(|reg| self.register(reg, registers[reg]));
                    self.add(Act::Test, None, inputs, NONE);
                }
                if cond.holds(registers[a], registers[b]) {
                    self.jump(target, registers);
                }
            }
            Op::Input { .. } => _ = self.add(Act::Input, to, [NONE; 2], NONE),
            _ => {
                let [a, b, _] = op.reads();
                let inputs = [a, b].map(|reg| self.register(reg, registers[reg]));
                self.add(if to.is_some() { Act::Compute } else { Act::Use }, to, inputs, NONE);
            }
        }
    }

    /// Each write of a host call is taken to come from what it read last.
    fn host_read(&mut self, location: Location, value: i64) {
        if self.events.len() < MOST_EVENTS {
            self.host_input = match location {
                Location::Register(reg) => self.register(reg, value),
                Location::Memory(..) => self.word(location),
            };
            self.add(Act::Use, None, [self.host_input, NONE], NONE);
        }
    }

    fn host_wrote(&mut self, location: Location) {
        if self.events.len() < MOST_EVENTS {
            self.add(Act::Compute, Some(location), [self.host_input, NONE], NONE);
        } else {
            self.is_whole = false;
        }
    }
}

impl Visitor for Flow<'_> {
    fn before(&mut self, state: &State) -> bool {
        (self.present.step, self.present.pc, self.host_input) = (state.steps + 1, state.pc, NONE);
        self.stack.before(state)
    }

    fn after(&mut self, pc: i32, state: &State) -> bool {
        self.finish(|location| Some(read(state, location)));
        self.stack.after(pc, state);
        match self.stack.transfer {
            Some(Transfer::Call) => self.stack.frames.last().copied().into_iter().for_each(|frame| self.enter(frame)),
            Some(Transfer::Return(frame)) => {
                // A return that passes over a call in progress has gone astray too.
                let innermost = self.calls[self.present.call as usize].frame.filter(|own| *own != frame);
                self.strays.extend(innermost.map(|own| (self.last(), own)));
                self.leave(frame)
            }
            Some(Transfer::WrongReturn(frame)) => self.strays.push((self.last(), frame)),
            None => {}
        }
        false
    }
}
