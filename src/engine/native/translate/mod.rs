//! Walks a region's graph and turns it into superblocks. This file follows control, `data`
//! gives the other ops their symbolic meaning, and `checks` makes sure of their addresses.

mod checks;
mod data;

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::ops::Range;

use super::cells::Cells;
use super::graph;
use super::plan::{Pin, Region};
use super::superblock::{Check, End, Expression, Node, Path, Snapshot, Sum, Superblock, Test, Value};
use super::zones::Zones;
use crate::ir::{Cond, MemoryLayout, Op, Program, Reg};

/// The most instructions in one superblock.
const MAX_LENGTH: usize = 200;

/// Every exit writes back each register that has changed, so with no limit the code would be quadratic.
const MAX_CHANGED_REGISTERS: usize = 24;

/// The memory that compiled code runs against.
pub(super) struct Bounds<'a> {
    pub layout: &'a MemoryLayout,
    /// Addresses that only the interpreter may store to: read-only data, and compiled stored code.
    pub protected: Vec<Range<i32>>,
    pub zones: Zones,
}

/// The superblocks of a region, by address.
pub(super) fn translate(program: &Program, region: &Region, bounds: &Bounds) -> BTreeMap<i32, Superblock> {
    let mut heads = Heads { pins: BTreeMap::new(), pending: BinaryHeap::new(), translated: BTreeSet::new() };
    for &address in &region.entries {
        heads.add(program, region, address);
    }
    let mut superblocks = BTreeMap::new();
    // The hottest go first, so that theirs are the paths that run on through joins.
    while let Some((_, address)) = heads.pending.pop() {
        let translator = Translator {
            program,
            region,
            bounds,
            heads: &mut heads,
            definitions: Vec::new(),
            checks: Vec::new(),
            snapshots: Vec::new(),
            length: 0,
            most_steps: 0,
        };
        superblocks.insert(address, translator.superblock(address));
    }
    superblocks
}

/// The addresses at which superblocks start.
struct Heads {
    pins: BTreeMap<i32, Vec<Pin>>,
    pending: BinaryHeap<(u64, i32)>,
    /// Every instruction that is in some superblock.
    translated: BTreeSet<i32>,
}

impl Heads {
    fn add(&mut self, program: &Program, region: &Region, address: i32) -> &[Pin] {
        self.pins.entry(address).or_insert_with(|| {
            self.pending.push((region.nodes[&address].count(), address));
            region.pins(program, address)
        })
    }
}

/// What is known at one point of one path.
#[derive(Clone)]
struct Walk {
    /// The path since its last fork.
    nodes: Vec<Node>,
    registers: BTreeMap<Reg, Sum>,
    cells: Cells,
    /// The checks that have been passed.
    checks: Vec<usize>,
    steps: u32,
    /// The state before the current instruction, while memory still agrees with it.
    start: Option<Snapshot>,
    /// A snapshot from which the interpreter could redo all that has happened since. That holds
    /// until a later store is made, so many guards share one.
    resume: Option<usize>,
    /// The last instruction was a join that cost nothing to pass.
    has_threaded: bool,
}

/// The instruction cannot be compiled here, and the interpreter must run it.
struct Unsupported;

/// How an instruction ended.
enum Control {
    Next(i32),
    Ended(End),
}

struct Translator<'a> {
    program: &'a Program,
    region: &'a Region<'a>,
    bounds: &'a Bounds<'a>,
    heads: &'a mut Heads,
    definitions: Vec<Expression>,
    checks: Vec<Check>,
    snapshots: Vec<Snapshot>,
    length: usize,
    most_steps: u32,
}

impl<'a> Translator<'a> {
    fn superblock(mut self, address: i32) -> Superblock {
        let pins = self.heads.pins[&address].clone();
        let pinned =
            |pin: &Pin| Sum { base: (pin.leader != Reg::ZERO).then_some(Value::Entry(pin.leader)), offset: pin.offset };
        let mut walk = Walk {
            nodes: Vec::new(),
            registers: pins.iter().map(|pin| (pin.reg, pinned(pin))).collect(),
            cells: Cells::default(),
            checks: Vec::new(),
            steps: 0,
            start: None,
            resume: Some(0),
            has_threaded: false,
        };
        self.snapshots.push(walk.snapshot(address));
        let control = self.instruction(&mut walk, address);
        let path = self.follow(walk, control);
        Superblock { pins, path, checks: self.checks, snapshots: self.snapshots, most_steps: self.most_steps }
    }

    /// Goes on from one instruction to the next until the path ends.
    fn follow(&mut self, mut walk: Walk, mut control: Control) -> Path {
        loop {
            control = match control {
                Control::Ended(end) => return Path { nodes: walk.nodes, end },
                Control::Next(address) if !self.region.nodes.contains_key(&address) => {
                    Control::Ended(End::Leave(walk.snapshot(address)))
                }
                Control::Next(address) if self.should_stop(&mut walk, address) => {
                    Control::Ended(self.goto(&mut walk, address))
                }
                Control::Next(address) => self.instruction(&mut walk, address),
            }
        }
    }

    /// The first path to reach a join runs on through it, and later ones share a superblock there,
    /// so the code is at most doubled. A jump whose outcome the path knows is always passed: that
    /// folds a comparison's "set 1 or 0, then test it" into one branch.
    fn should_stop(&self, walk: &mut Walk, address: i32) -> bool {
        let node = &self.region.nodes[&address];
        let is_join = self.region.joins.contains(&address) || walk.has_threaded;
        let is_free = match *node.ops {
            [Op::Jump { target }] => self.operand(walk, node, target).base.is_none(),
            [Op::Branch { cond, a, b, .. }] => self.test(walk, node, cond, a, b.into()).decided().is_some(),
            _ => false,
        };
        walk.has_threaded = is_join && is_free;
        let is_shared = is_join && (node.seen.is_none() || self.heads.translated.contains(&address));
        self.length >= MAX_LENGTH
            || walk.registers.len() > MAX_CHANGED_REGISTERS
            || self.region.entries.contains(&address)
            || !is_free && (is_shared || self.heads.pins.contains_key(&address))
    }

    fn goto(&mut self, walk: &mut Walk, address: i32) -> End {
        let state = walk.snapshot(address);
        walk.start = Some(state.clone());
        for pin in self.heads.add(self.program, self.region, address).to_vec() {
            let leader = if pin.leader == Reg::ZERO { Sum::constant(0) } else { state.register(pin.leader) };
            let holds = Test { cond: Cond::Eq, a: state.register(pin.reg), b: self.plus(leader, pin.offset) };
            if self.guard(walk, holds).is_err() {
                return End::Resume(self.add_snapshot(state));
            }
        }
        End::Goto(state)
    }

    fn instruction(&mut self, walk: &mut Walk, address: i32) -> Control {
        let node = &self.region.nodes[&address];
        let (start, nodes_before) = (walk.snapshot(address), walk.nodes.len());
        walk.start = Some(start.clone());
        self.length += 1;
        self.most_steps = self.most_steps.max(walk.steps + 1);
        self.heads.translated.insert(address);
        self.ops(walk, node, node.ops).unwrap_or_else(|Unsupported| {
            walk.nodes.truncate(nodes_before);
            Control::Ended(End::Resume(self.add_snapshot(start)))
        })
    }

    /// Translates the remaining ops of an instruction.
    fn ops(&mut self, walk: &mut Walk, node: &'a graph::Node, ops: &[Op]) -> Result<Control, Unsupported> {
        for (at, &op) in ops.iter().enumerate() {
            match op {
                Op::Jump { target } => {
                    return self.jump(walk, node, self.operand(walk, node, target), &node.successors);
                }
                Op::Branch { cond, a, b, target } => {
                    let (test, target) = (self.test(walk, node, cond, a, b.into()), self.operand(walk, node, target));
                    return self.branch(walk, node, test, target, &ops[at + 1..]);
                }
                _ => self.data(walk, node, op)?,
            }
        }
        Ok(walk.complete(node.next))
    }

    fn branch(
        &mut self,
        walk: &mut Walk,
        node: &'a graph::Node,
        test: Test,
        target: Sum,
        rest: &[Op],
    ) -> Result<Control, Unsupported> {
        let taken = |this: &mut Self, walk: &mut Walk| this.jump(walk, node, target, &node.successors);
        let not_taken = |this: &mut Self, walk: &mut Walk| this.ops(walk, node, rest);
        let rank = |is_wanted: &dyn Fn(i32) -> bool| node.successors.iter().position(|&address| is_wanted(address));
        let falls = rank(&|address| address == node.next);
        let jumps = match target.as_constant() {
            Some(target) => rank(&|address| address == self.program.code.wrap(target as i32)),
            None => rank(&|address| address != node.next).or(node.is_open.then_some(usize::MAX)),
        };
        match (test.decided(), jumps, falls) {
            (Some(true), ..) | (None, Some(_), None) => self.guard(walk, test).and_then(|()| taken(self, walk)),
            (Some(false), ..) | (None, None, _) => {
                self.guard(walk, test.negated()).and_then(|()| not_taken(self, walk))
            }
            (None, Some(jumps), Some(falls)) if jumps < falls => self.fork(walk, test, taken, not_taken),
            (None, Some(_), Some(_)) => self.fork(walk, test.negated(), not_taken, taken),
        }
    }

    /// A computed jump is tested against each expected target in turn. The host predicts those
    /// tests well, and the path goes on knowing its registers.
    fn jump(
        &mut self,
        walk: &mut Walk,
        node: &'a graph::Node,
        target: Sum,
        expected: &[i32],
    ) -> Result<Control, Unsupported> {
        if let Some(address) = target.as_constant() {
            // Only the interpreter may stray, as it records where from.
            self.program.code.index_of(address as i32).ok_or(Unsupported)?;
            return Ok(walk.complete(self.program.code.wrap(address as i32)));
        }
        let Some((&address, others)) = expected.split_first() else {
            walk.steps += 1;
            let state = walk.snapshot(self.program.code.address_of(node.index));
            return Ok(Control::Ended(End::Dispatch { target, state }));
        };
        let known = Sum::constant(address.into());
        let test = Test { cond: Cond::Eq, a: target, b: known };
        if others.is_empty() && !node.is_open {
            self.guard(walk, test)?;
            return self.jump(walk, node, known, &[]);
        }
        self.fork(
            walk,
            test,
            |this, walk| this.jump(walk, node, known, &[]),
            |this, walk| this.jump(walk, node, target, others),
        )
    }

    fn fork(
        &mut self,
        walk: &mut Walk,
        test: Test,
        likely: impl FnOnce(&mut Self, &mut Walk) -> Result<Control, Unsupported>,
        unlikely: impl FnOnce(&mut Self, &mut Walk) -> Result<Control, Unsupported>,
    ) -> Result<Control, Unsupported> {
        let likely = self.arm(walk, test, likely)?;
        let unlikely = self.arm(walk, test.negated(), unlikely)?;
        Ok(Control::Ended(End::Fork { test, likely, unlikely }))
    }

    fn arm(
        &mut self,
        before: &Walk,
        holds: Test,
        finish: impl FnOnce(&mut Self, &mut Walk) -> Result<Control, Unsupported>,
    ) -> Result<Box<Path>, Unsupported> {
        let mut walk = Walk { nodes: Vec::new(), ..before.clone() };
        self.assume(&mut walk, holds);
        let control = match finish(self, &mut walk) {
            Ok(control) => control,
            Err(Unsupported) => Control::Ended(End::Resume(self.resume(&mut walk)?)),
        };
        Ok(Box::new(self.follow(walk, control)))
    }

    /// Goes on only where the test holds.
    fn guard(&mut self, walk: &mut Walk, holds: Test) -> Result<(), Unsupported> {
        match holds.decided() {
            Some(true) => {}
            Some(false) => return Err(Unsupported),
            None => {
                let resume = self.resume(walk)?;
                walk.nodes.push(Node::Guard { holds, resume });
                self.assume(walk, holds);
            }
        }
        Ok(())
    }

    fn resume(&mut self, walk: &mut Walk) -> Result<usize, Unsupported> {
        if walk.resume.is_none() {
            walk.resume = walk.start.clone().map(|start| self.add_snapshot(start));
        }
        walk.resume.ok_or(Unsupported)
    }

    fn add_snapshot(&mut self, snapshot: Snapshot) -> usize {
        self.snapshots.push(snapshot);
        self.snapshots.len() - 1
    }
}

impl Walk {
    fn snapshot(&self, pc: i32) -> Snapshot {
        let lasting = self.registers.iter().filter(|(reg, _)| reg.lasts());
        let registers = lasting.map(|(&reg, &sum)| (reg, sum)).collect();
        Snapshot { pc, steps: self.steps, registers, stores: self.cells.waiting() }
    }

    fn complete(&mut self, next: i32) -> Control {
        self.steps += 1;
        Control::Next(next)
    }
}
