//! Makes one function of all the superblocks. This file lays out paths, edges and exits, `values`
//! computes, and `registers` finds each value a place.
//!
//! Steps are counted as fuel: those that may still be taken, less the most that the current superblock can
//! take. So an edge needs one subtraction, and its jump is the test that the next superblock has enough.

mod registers;
mod uses;
mod values;

use std::ops::Range;

use self::registers::Holdings;
use self::uses::{Uses, length};
use super::exits::{Exit, Exits, Reason};
use super::host::{Assembler, Host, Label, slots};
use super::superblock::{Destination, Edge, End, Node, Path, Superblock, Target};
use super::values::{Sum, Test, Value};
use super::zones::Bounds;
use crate::engine::State;
use crate::ir::{Cell, Operand, Program, Word};

/// A compiled function, and what must hold for it to be called.
pub(super) struct MachineCode {
    bytes: Vec<u8>,
    /// For each address: the offset of its door in the code, or 0.
    doors: Vec<u32>,
    exits: Exits,
    word: Word,
    memory: (Range<i32>, Cell),
}

impl MachineCode {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn doors(&self) -> &[u32] {
        &self.doors
    }

    /// The memory that its checks assume.
    #[inline]
    pub fn memory(&self) -> (&Range<i32>, Cell) {
        (&self.memory.0, self.memory.1)
    }

    #[inline]
    pub fn take_exit(&mut self, number: usize, budget: i64, state: &mut State) -> Reason {
        self.exits.take(number, self.word, budget, state)
    }
}

/// Where an edge goes to enter a superblock, or if the fuel is too little for that.
#[derive(Clone, Copy)]
struct Head {
    start: Label,
    empty: Label,
    most_steps: u32,
}

/// What has been made so far.
struct Code {
    assembler: Assembler,
    heads: Vec<Head>,
    leave: Label,
    doors: Vec<u32>,
    exits: Exits,
    /// The exits of the current superblock, by their numbers.
    stubs: Vec<(Label, u32)>,
    /// There were more values than slots.
    is_spoilt: bool,
}

/// Fails if there is no assembler for the host, or the code is beyond its reach.
pub(super) fn emit(program: &Program, bounds: &Bounds, superblocks: &[Superblock]) -> Option<MachineCode> {
    let mut assembler = Assembler::new(program.word)?;
    let buffer = &mut assembler.buffer;
    let head = |superblock: &Superblock| Head {
        start: buffer.label(),
        empty: buffer.label(),
        most_steps: superblock.most_steps,
    };
    let (heads, leave) = (superblocks.iter().map(head).collect(), buffer.label());
    let doors = || superblocks.iter().filter(|superblock| superblock.is_door);
    let loads = doors().take(1).flat_map(|door| &door.parameters);
    assembler
        .enter(loads.filter_map(|&(value, host)| if let Value::Entry(reg) = value { Some((host, reg)) } else { None }));
    assembler.buffer.bind(leave);
    let has_reals = bounds.cell == Cell::Byte;
    assembler.leave(Host::all().filter(|host| has_reals || !host.is_real()));

    let doors = vec![0; doors().map(|door| door.snapshots[0].pc as usize + 1).max().unwrap_or(0)];
    let mut code =
        Code { assembler, heads, leave, doors, exits: Exits::default(), stubs: Vec::new(), is_spoilt: false };
    for (number, superblock) in superblocks.iter().enumerate() {
        let (uses, holdings) = (Uses::of(superblock), Holdings::of(&superblock.parameters));
        let (ahead, wishes) = (0..length(&superblock.path), Vec::new());
        Emitter { program, bounds, code: &mut code, superblock, uses, holdings, ahead, wishes, locked: 0 }
            .superblock(number);
    }
    let memory = (bounds.memory.first as i32..bounds.memory.last as i32 + 1, bounds.cell);
    let bytes = code.assembler.finish().filter(|_| !code.is_spoilt)?;
    Some(MachineCode { bytes, doors: code.doors, exits: code.exits, word: program.word, memory })
}

struct Emitter<'a> {
    program: &'a Program,
    bounds: &'a Bounds,
    code: &'a mut Code,
    superblock: &'a Superblock,
    uses: Uses,
    holdings: Holdings,
    /// The positions of the current node and of all that can follow it.
    ahead: Range<u32>,
    /// Where the likeliest edge ahead wants its sums.
    wishes: Vec<(Host, Sum)>,
    /// A bit for each register that holds an operand of the current node.
    locked: u32,
}

impl Emitter<'_> {
    fn superblock(&mut self, number: usize) {
        let (superblock, head) = (self.superblock, self.code.heads[number]);
        let buffer = &mut self.code.assembler.buffer;
        // The processor fetches a line of its cache at a time, so a short loop should be in as few as it can.
        let loops = matches!(&likeliest_end(&superblock.path), End::Edge(edge) if edge.target == Target::Head(number));
        buffer.align(if loops { 64 } else { 16 });
        buffer.bind(head.start);
        if superblock.is_door {
            self.code.doors[superblock.snapshots[0].pc as usize] = buffer.len() as u32;
        } else {
            self.exit_at(head.empty, 0, Reason::OutOfSteps);
        }
        self.wish_for(&superblock.path);
        self.path(&superblock.path);
        for (label, number) in self.code.stubs.drain(..) {
            self.code.assembler.buffer.bind(label);
            self.code.assembler.exit(number, self.code.leave);
        }
    }

    fn wish_for(&mut self, path: &Path) {
        self.wishes.clear();
        if let End::Edge(edge) = likeliest_end(path) {
            let in_host = |&(to, sum): &(Destination, Sum)| {
                if let Destination::Host(host) = to { Some((host, sum)) } else { None }
            };
            self.wishes.extend(edge.moves.iter().filter_map(in_host));
        }
    }

    fn path(&mut self, path: &Path) {
        for node in &path.nodes {
            match *node {
                Node::Define(number) => {
                    let value = Value::Defined(number);
                    if self.uses.is_needed(value, &self.ahead) && !self.superblock.is_parameter(value) {
                        self.define(number);
                    }
                }
                Node::Store { place, value } => self.store(place, value),
                Node::Refund(steps) => {
                    let steps = self.in_any_register(steps);
                    self.code.assembler.refund(steps);
                }
                Node::Guard { holds, resume, reason } => self.guard(holds, resume, reason),
                Node::Check { check, resume } => {
                    let check = self.superblock.checks[check as usize];
                    for holds in [check.test(self.bounds, Sum::of(check.base))]
                        .into_iter()
                        .chain(check.further_tests(self.bounds))
                    {
                        self.guard(holds, resume, Reason::NearEdge(check.instruction));
                    }
                }
            }
            self.ahead.start += 1;
            self.locked = 0;
        }
        match &path.end {
            End::Edge(edge) => self.edge(edge),
            &End::Exit(snapshot, reason) => {
                let number = self.add_exit(snapshot, reason);
                self.code.assembler.exit(number, self.code.leave);
            }
            End::Fork { test, likely, unlikely } => {
                let otherwise = self.jump_unless(*test);
                let (first, end) = (self.ahead.start + 1, self.ahead.end);
                let (middle, holdings) = (first + length(likely), self.holdings.clone());
                self.ahead = first..middle;
                self.path(likely);
                (self.ahead, self.holdings) = (middle..end, holdings);
                self.code.assembler.buffer.bind(otherwise);
                self.wish_for(unlikely);
                self.path(unlikely);
            }
        }
    }

    fn jump_unless(&mut self, holds: Test) -> Label {
        let (comparison, label) = (self.comparison(holds), self.code.assembler.buffer.label());
        self.code.assembler.compare(comparison.a, comparison.b);
        self.code.assembler.jump_if(comparison.condition.negated(), label);
        self.locked = 0;
        label
    }

    fn guard(&mut self, holds: Test, resume: usize, reason: Reason) {
        let failed = self.jump_unless(holds);
        self.exit_at(failed, resume, reason);
    }

    fn edge(&mut self, edge: &Edge) {
        let state = &self.superblock.snapshots[edge.state];
        let unspent = (self.superblock.most_steps - state.steps) as i32;
        match edge.target {
            Target::Head(number) => {
                let head = self.code.heads[number];
                self.shuffle(&edge.moves);
                self.code.assembler.burn_and_jump(head.most_steps as i32 - unspent, head.start, head.empty);
            }
            Target::Computed(target) => {
                let is_free = |&host: &Host| edge.moves.iter().all(|&(to, _)| to != Destination::Host(host));
                let holder = Host::of_kind(false).rfind(is_free).expect("a door leaves some registers spare");
                self.shuffle(&[&edge.moves[..], &[(Destination::Host(holder), target)]].concat());
                let (missed, doors) = (self.code.assembler.buffer.label(), self.code.doors.len() as i32);
                self.code.assembler.burn(-unspent);
                self.code.assembler.dispatch(holder, doors, missed);

                // A miss has the state that a door would have taken.
                let first = self.code.exits.registers.len();
                for &(reg, sum) in &state.registers {
                    if !edge.moves.contains(&(Destination::File(reg), sum)) {
                        let saved = self.saved(sum);
                        self.code.exits.registers.push((reg, saved));
                    }
                }
                let (reason, registers) = (Reason::Jumped(state.pc), first..self.code.exits.registers.len());
                self.code.stubs.push((missed, self.code.exits.list.len() as u32));
                self.code.exits.list.push(Exit {
                    reason,
                    pc: slots::saved(holder).into(),
                    unspent: 0,
                    registers,
                    stores: 0..0,
                });
            }
        }
    }

    fn exit_at(&mut self, label: Label, snapshot: usize, reason: Reason) {
        let number = self.add_exit(snapshot, reason);
        self.code.stubs.push((label, number));
    }

    /// Lists an exit from here in the state of a snapshot, and returns its number.
    fn add_exit(&mut self, snapshot: usize, reason: Reason) -> u32 {
        let state = &self.superblock.snapshots[snapshot];
        let firsts = (self.code.exits.registers.len(), self.code.exits.stores.len());
        for &(reg, sum) in &state.registers {
            let saved = self.saved(sum);
            self.code.exits.registers.push((reg, saved));
        }
        for &(place, value) in &state.stores {
            let store = (place.width, self.saved(place.address).operand, self.saved(value));
            self.code.exits.stores.push(store);
        }
        let (exits, unspent) = (&mut self.code.exits, self.superblock.most_steps - state.steps);
        let (registers, stores) = (firsts.0..exits.registers.len(), firsts.1..exits.stores.len());
        exits.list.push(Exit { reason, pc: Operand::constant(state.pc.into()), unspent, registers, stores });
        exits.list.len() as u32 - 1
    }
}

fn likeliest_end(path: &Path) -> &End {
    if let End::Fork { likely, .. } = &path.end { likeliest_end(likely) } else { &path.end }
}
