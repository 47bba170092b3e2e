//! Walks a graph and turns it into superblocks. This file follows control, `heads` says where a path
//! ends, and `merge` removes erratic branches. `data` and `arithmetic` give the other ops their symbolic meaning, and
//! `checks` makes sure of their addresses.

mod arithmetic;
mod checks;
mod data;
mod heads;
mod merge;
mod walk;

use self::heads::Heads;
use self::walk::Walk;
use super::cells::Extent;
use super::exits::Reason;
use super::graph;
use super::plan::{Pin, Plan};
use super::superblock::{Check, Edge, End, Node, Path, Snapshot, Superblock, Target, value_of};
use super::values::{Expression, Sum, Test, Value};
use super::zones::Bounds;
use crate::ir::{Cond, Op, Program, Reg};

pub(super) struct Translation {
    /// In the order of their numbers, and then a door for each.
    pub superblocks: Vec<Superblock>,
    /// More copying would have made faster code.
    pub is_cramped: bool,
}

/// At most about `copies` instructions are translated again for the sake of hot paths.
pub(super) fn translate(program: &Program, plan: &Plan, bounds: &Bounds, copies: usize) -> Translation {
    let (mut heads, nodes) = (Heads::new(plan, copies), &plan.graph.nodes);
    (0..nodes.len()).filter(|&node| plan.is_loop[node]).for_each(|node| _ = heads.add(program, plan, node));
    let (mut superblocks, mut doors) = (Vec::new(), Vec::new());
    let (mut entries, mut others) = (plan.graph.entries.iter().copied(), 0..nodes.len());
    loop {
        while let Some((node, number)) = heads.next_pending() {
            superblocks.push((number, Translator::new(program, plan, bounds, &mut heads, node).superblock(number)));
            doors.push(Translator::new(program, plan, bounds, &mut heads, node).door());
        }
        // A loop that is made of computed jumps has no head yet.
        let missed = || others.find(|&node| !heads.translated[node] && nodes[node].count() > 0);
        let Some(node) = entries.next().or_else(missed) else { break };
        heads.add(program, plan, node);
    }
    superblocks.sort_unstable_by_key(|&(number, _)| number);
    let superblocks = superblocks.into_iter().map(|(_, superblock)| superblock).chain(doors).collect();
    Translation { superblocks, is_cramped: heads.is_cramped }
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
    plan: &'a Plan<'a>,
    bounds: &'a Bounds,
    heads: &'a mut Heads,
    /// The node that it starts at, and how often that ran.
    first: usize,
    count: f32,
    definitions: Vec<Expression>,
    checks: Vec<Check>,
    accesses: Vec<Extent>,
    snapshots: Vec<Snapshot>,
    length: usize,
    most_steps: u32,
    /// `merge` is trying an arm, which may have no way out.
    is_trying: bool,
}

impl<'a> Translator<'a> {
    fn new(program: &'a Program, plan: &'a Plan, bounds: &'a Bounds, heads: &'a mut Heads, first: usize) -> Self {
        Self {
            program,
            plan,
            bounds,
            heads,
            first,
            count: plan.graph.nodes[first].count() as f32 + 1.0,
            definitions: Vec::new(),
            checks: Vec::new(),
            accesses: Vec::new(),
            snapshots: Vec::new(),
            length: 0,
            most_steps: 0,
            is_trying: false,
        }
    }

    fn door(mut self) -> Superblock {
        let mut walk = self.start(&[], 0.0);
        let end = self.goto(&mut walk, self.first);
        Superblock { is_door: true, ..self.finish(Vec::new(), Path { nodes: walk.nodes, end }) }
    }

    fn superblock(mut self, number: usize) -> Superblock {
        let pins = self.heads.pins[number].clone();
        let mut walk = self.start(&pins, 1.0);
        let control = self.instruction(&mut walk, self.first);
        let path = self.follow(walk, control);
        self.finish(pins, path)
    }

    fn start(&mut self, pins: &[Pin], share: f32) -> Walk {
        let pinned =
            |pin: &Pin| Sum { base: (pin.leader != Reg::ZERO).then_some(Value::Entry(pin.leader)), offset: pin.offset };
        let registers = pins.iter().map(|pin| (pin.reg, pinned(pin))).collect();
        let mut walk = Walk { registers, share, ..Walk::default() };
        self.snapshot(&mut walk, self.plan.graph.nodes[self.first].address);
        walk
    }

    fn finish(self, pins: Vec<Pin>, path: Path) -> Superblock {
        let Self { definitions, checks, accesses, snapshots, most_steps, .. } = self;
        let (is_door, parameters) = (false, Vec::new());
        Superblock { is_door, pins, path, definitions, checks, accesses, snapshots, most_steps, parameters }
    }

    /// Goes on from one instruction to the next until the path ends.
    fn follow(&mut self, mut walk: Walk, mut control: Control) -> Path {
        loop {
            let address = match control {
                Control::Ended(end) => return Path { nodes: walk.nodes, end },
                Control::Next(address) => address,
            };
            control = match self.plan.graph.number_at(address) {
                None => Control::Ended(End::Exit(self.snapshot(&mut walk, address), Reason::Left)),
                Some(number) if self.should_stop(&mut walk, number) => Control::Ended(self.goto(&mut walk, number)),
                Some(number) => self.instruction(&mut walk, number),
            }
        }
    }

    fn goto(&mut self, walk: &mut Walk, node: usize) -> End {
        let state = self.snapshot(walk, self.plan.graph.nodes[node].address);
        let head = self.heads.add(self.program, self.plan, node);
        for Pin { reg, leader, offset } in self.heads.pins[head].clone() {
            let registers = &self.snapshots[state].registers;
            let leader = if leader == Reg::ZERO { Sum::ZERO } else { value_of(registers, leader) };
            let holds = Test { cond: Cond::Eq, a: value_of(registers, reg), b: self.plus(leader, offset) };
            if self.guard(walk, holds).is_err() {
                return End::Exit(state, Reason::Surprised);
            }
        }
        self.edge(walk, Target::Head(head), state)
    }

    fn edge(&self, walk: &mut Walk, target: Target, state: usize) -> End {
        let (cells, checks) = (std::mem::take(&mut walk.cells), std::mem::take(&mut walk.checks));
        End::Edge(Box::new(Edge { target, state, cells, checks, share: walk.share, moves: Vec::new() }))
    }

    fn instruction(&mut self, walk: &mut Walk, number: usize) -> Control {
        let (node, nodes_before) = (&self.plan.graph.nodes[number], walk.nodes.len());
        walk.begin(node.address);
        self.length += 1;
        self.most_steps = self.most_steps.max(walk.steps + 1);
        self.heads.note_translated(number);
        self.ops(walk, node, node.ops).unwrap_or_else(|Unsupported| {
            walk.nodes.truncate(nodes_before);
            Control::Ended(End::Exit(self.keep_start(walk), Reason::Surprised))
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
        walk.steps += 1;
        Ok(Control::Next(node.next))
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
        let falling = || share_of(node, node.next, &node.successors);
        match (test.decided(), jumps, falls) {
            (Some(true), ..) | (None, Some(_), None) => self.guard(walk, test).and_then(|()| taken(self, walk)),
            (Some(false), ..) | (None, None, _) => {
                self.guard(walk, test.negated()).and_then(|()| not_taken(self, walk))
            }
            (None, Some(_), Some(_)) if let Some(next) = self.merge(walk, node, test, target, rest) => {
                Ok(Control::Next(next))
            }
            (None, Some(jumps), Some(falls)) if jumps < falls => {
                self.fork(walk, test, 1.0 - falling(), taken, not_taken)
            }
            (None, Some(_), Some(_)) => self.fork(walk, test.negated(), falling(), not_taken, taken),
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
            walk.steps += 1;
            return Ok(Control::Next(self.program.code.wrap(address as i32)));
        }
        let Some((&address, others)) = expected.split_first() else {
            if self.is_trying {
                return Err(Unsupported);
            }
            walk.steps += 1;
            let state = self.snapshot(walk, node.address);
            return Ok(Control::Ended(self.edge(walk, Target::Computed(target), state)));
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
            share_of(node, address, expected),
            |this, walk| this.jump(walk, node, known, &[]),
            |this, walk| this.jump(walk, node, target, others),
        )
    }

    /// `share` is how much of the traffic goes the likely way.
    fn fork(
        &mut self,
        walk: &mut Walk,
        test: Test,
        share: f32,
        likely: impl FnOnce(&mut Self, &mut Walk) -> Result<Control, Unsupported>,
        unlikely: impl FnOnce(&mut Self, &mut Walk) -> Result<Control, Unsupported>,
    ) -> Result<Control, Unsupported> {
        if self.is_trying {
            return Err(Unsupported);
        }
        let likely = self.arm(walk.arm(share), test, likely)?;
        let unlikely = self.arm(walk.arm(1.0 - share), test.negated(), unlikely)?;
        Ok(Control::Ended(End::Fork { test, likely, unlikely }))
    }

    fn arm(
        &mut self,
        mut walk: Walk,
        holds: Test,
        finish: impl FnOnce(&mut Self, &mut Walk) -> Result<Control, Unsupported>,
    ) -> Result<Box<Path>, Unsupported> {
        self.assume(&mut walk, holds);
        let control = match finish(self, &mut walk) {
            Ok(control) => control,
            Err(Unsupported) => Control::Ended(End::Exit(self.resume(&mut walk)?, Reason::Surprised)),
        };
        Ok(Box::new(self.follow(walk, control)))
    }

    /// Goes on only where the test holds.
    fn guard(&mut self, walk: &mut Walk, holds: Test) -> Result<(), Unsupported> {
        match holds.decided() {
            Some(true) => {}
            Some(false) => return Err(Unsupported),
            None if self.is_trying => return Err(Unsupported),
            None => {
                let resume = self.resume_where(walk, holds.negated())?;
                walk.nodes.push(Node::Guard { holds, resume, reason: Reason::Surprised });
                self.assume(walk, holds);
            }
        }
        Ok(())
    }

    /// The snapshot from which the interpreter can do the current instruction.
    fn resume(&mut self, walk: &mut Walk) -> Result<usize, Unsupported> {
        if walk.has_stored || self.is_trying { Err(Unsupported) } else { Ok(self.keep_start(walk)) }
    }

    fn keep_start(&mut self, walk: &mut Walk) -> usize {
        *walk.resume.get_or_insert_with(|| {
            self.snapshots.push(walk.start.clone());
            self.snapshots.len() - 1
        })
    }

    fn snapshot(&mut self, walk: &mut Walk, pc: i32) -> usize {
        walk.begin(pc);
        self.keep_start(walk)
    }
}

/// Of the times that a node went to one of some addresses, the share for one.
fn share_of(node: &graph::Node, address: i32, among: &[i32]) -> f32 {
    node.count_to(address) / among.iter().map(|&other| node.count_to(other)).sum::<f32>()
}
