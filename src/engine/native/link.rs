//! Decides what each superblock is handed in host registers, and makes each edge hand it over.
//!
//! A superblock takes guest registers. Its range checks on those move to the edges, where a loop has passed
//! them already. A loop also takes the words that `kept` has chosen for it.

use super::exits::Reason;
use super::host::Host;
use super::kept::{Kept, keep_words};
use super::plan::Plan;
use super::profile::Daring;
use super::superblock::{Check, Destination, Edge, End, Node, Snapshot, Superblock, Target, value_of};
use super::values::{Expression, Place, Sum, Value};
use super::zones::Bounds;
use crate::ir::{Program, Reg};

/// So many host registers of each kind are left for a superblock's own values.
const SPARE_REGISTERS: usize = 3;

/// What a superblock asks of the edges that lead to it.
#[derive(Clone, Default)]
struct Demands {
    pinned: Vec<Reg>,
    /// With their numbers.
    checks: Vec<(u32, Check)>,
    words: Vec<Kept>,
    parameters: Vec<(Value, Host)>,
}

struct Linker<'a> {
    program: &'a Program,
    plan: &'a Plan<'a>,
    bounds: &'a Bounds,
    carried: Vec<Reg>,
}

pub(super) fn link(program: &Program, plan: &Plan, bounds: &Bounds, superblocks: &mut [Superblock]) {
    let linker = Linker { program, plan, bounds, carried: plan.carried().collect() };
    let parameters = linker.assign(linker.carried.iter().map(|&reg| linker.entry(reg)));
    let door = Demands { parameters, ..Demands::default() };
    let mut demands = Vec::with_capacity(superblocks.len());
    for (number, superblock) in superblocks.iter_mut().enumerate() {
        demands.push(if superblock.is_door { door.clone() } else { linker.demands(number, superblock) });
        superblock.parameters.clone_from(&demands[number].parameters);
    }
    for (superblock, own) in superblocks.iter_mut().zip(&demands) {
        superblock.snapshots.iter_mut().for_each(|snapshot| linker.list_unfiled(snapshot, own));
        let Superblock { path, definitions, checks, snapshots, .. } = superblock;
        path.for_each_leaf(&mut |leaf| {
            let End::Edge(edge) = &mut leaf.end else { return };
            let wanted = if let Target::Head(head) = edge.target { &demands[head] } else { &door };
            let mut crossing =
                Crossing { bounds, state: &snapshots[edge.state], definitions, checks, nodes: &mut leaf.nodes };
            if let Err(reason) = crossing.complete(edge, wanted) {
                leaf.end = End::Exit(edge.state, reason);
            }
        });
    }
}

impl Linker<'_> {
    fn demands(&self, number: usize, superblock: &mut Superblock) -> Demands {
        let pinned: Vec<Reg> = superblock.pins.iter().map(|pin| pin.reg).collect();
        let (checks, (touched, idle)) = (self.hoist(superblock), self.registers(superblock, &pinned));
        let room = (Host::of_kind(false).count() - SPARE_REGISTERS).saturating_sub(touched.len());
        let words = keep_words(superblock, number, &checks, room);
        let taken = words.iter().map(|word| (Value::Defined(word.number), false));
        // A loop needs its host registers more than it needs to pass on what it does not use.
        let idle = idle.into_iter().filter(|_| words.is_empty());
        let registers = touched.into_iter().chain(idle).map(|reg| self.entry(reg));
        Demands { pinned, checks, parameters: self.assign(taken.chain(registers)), words }
    }

    /// Takes out the checks that every path makes on a register's first value.
    fn hoist(&self, superblock: &mut Superblock) -> Vec<(u32, Check)> {
        let mut checks = Vec::new();
        superblock.path.nodes.retain(|node| {
            let &Node::Check { check: number, .. } = node else { return true };
            let check = superblock.checks[number as usize];
            let can_move = matches!(check.base, Value::Entry(_))
                && check.daring >= Daring::Widened
                && check.further_tests(self.bounds).is_empty();
            checks.extend(can_move.then_some((number, check)));
            !can_move
        });
        checks
    }

    fn entry(&self, reg: Reg) -> (Value, bool) {
        (Value::Entry(reg), self.program.registers[reg.index()].is_real)
    }

    /// The registers that a superblock reads or writes, and those that it only passes on. The live ones come first.
    fn registers(&self, superblock: &Superblock, pinned: &[Reg]) -> (Vec<Reg>, Vec<Reg>) {
        let node = self.plan.graph.number_at(superblock.snapshots[0].pc).expect("a superblock starts at a node");
        let is_touched = |reg: Reg| {
            let entry = Some(Value::Entry(reg));
            superblock.snapshots.iter().flat_map(|it| &it.registers).any(|it| it.0 == reg || it.1.base == entry)
                || superblock.definitions.iter().flat_map(|it| it.operands()).any(|sum| sum.base == entry)
                || superblock.checks.iter().any(|check| Some(check.base) == entry)
        };
        let mut registers: Vec<Reg> = self.carried.iter().copied().filter(|reg| !pinned.contains(reg)).collect();
        registers.sort_by_key(|&reg| !self.plan.is_live(node, reg));
        registers.into_iter().partition(|&reg| is_touched(reg))
    }

    /// Takes values and whether each is a real. A guest register has the same host register wherever it can, so that it seldom moves.
    fn assign(&self, wanted: impl Iterator<Item = (Value, bool)> + Clone) -> Vec<(Value, Host)> {
        let mut parameters: Vec<(Value, Host)> = Vec::new();
        for is_real in [false, true] {
            let hosts: Vec<Host> = Host::of_kind(is_real).collect();
            let home = |value| hosts.get(self.carried.iter().position(|&reg| Value::Entry(reg) == value)?).copied();
            let chosen = wanted.clone().filter(|it| it.1 == is_real).take(hosts.len() - SPARE_REGISTERS);
            let (settled, homeless): (Vec<_>, Vec<_>) = chosen.map(|it| it.0).partition(|&it| home(it).is_some());
            let free = hosts.iter().rev().copied().filter(|&host| settled.iter().all(|&it| home(it) != Some(host)));
            parameters.extend(homeless.into_iter().zip(free));
            parameters.extend(settled.into_iter().filter_map(|value| Some((value, home(value)?))));
        }
        parameters
    }

    /// Leaves in a snapshot just the registers whose values may not be in the register file.
    fn list_unfiled(&self, snapshot: &mut Snapshot, own: &Demands) {
        snapshot.registers.retain(|&(reg, sum)| sum != Sum::of(Value::Entry(reg)) && self.plan.may_write(reg));
        for &(value, _) in &own.parameters {
            if let Value::Entry(reg) = value
                && self.plan.may_write(reg)
                && snapshot.registers.iter().all(|&(other, _)| other != reg)
            {
                snapshot.registers.push((reg, Sum::of(value)));
            }
        }
    }
}

/// A sum of the next superblock's first values, as the one before it knows it.
fn sum_at(bounds: &Bounds, state: &Snapshot, sum: Sum) -> Sum {
    match sum.base {
        Some(Value::Entry(reg)) => value_of(&state.registers, reg).plus(bounds.word, sum.offset),
        _ => sum,
    }
}

/// One edge, and the parts of its superblock that completing it adds to.
struct Crossing<'a> {
    bounds: &'a Bounds,
    state: &'a Snapshot,
    definitions: &'a mut Vec<Expression>,
    checks: &'a mut Vec<Check>,
    nodes: &'a mut Vec<Node>,
}

impl Crossing<'_> {
    /// Fails if a check can never pass.
    fn complete(&mut self, edge: &mut Edge, wanted: &Demands) -> Result<(), Reason> {
        let vouching: Vec<_> =
            wanted.checks.iter().map(|(_, check)| self.check(edge, check)).collect::<Result<_, _>>()?;
        let at_edge = |word: &Kept| (sum_at(self.bounds, self.state, word.place.address), word.place.width);
        let is_due =
            |(place, _): &&(Place, Sum)| wanted.words.iter().all(|word| at_edge(word) != (place.address, place.width));
        self.nodes.extend(self.state.stores.iter().filter(is_due).map(|&(place, value)| Node::Store { place, value }));
        for &(value, host) in &wanted.parameters {
            let sum = match wanted.words.iter().find(|word| Value::Defined(word.number) == value) {
                Some(word) => {
                    let check = wanted.checks.iter().position(|&(number, _)| Some(number) == word.place.check);
                    let address = sum_at(self.bounds, self.state, word.place.address);
                    self.word(edge, Place { address, check: check.and_then(|place| vouching[place]), ..word.place })
                }
                None => sum_at(self.bounds, self.state, Sum::of(value)),
            };
            edge.moves.push((Destination::Host(host), sum));
        }
        for &(reg, sum) in &self.state.registers {
            if !wanted.pinned.contains(&reg) && wanted.parameters.iter().all(|&(it, _)| it != Value::Entry(reg)) {
                edge.moves.push((Destination::File(reg), sum));
            }
        }
        Ok(())
    }

    /// Makes sure that the next superblock's check would pass. Returns one of this superblock's that says the same.
    fn check(&mut self, edge: &Edge, wanted: &Check) -> Result<Option<u32>, Reason> {
        let (sum, reason) =
            (sum_at(self.bounds, self.state, Sum::of(wanted.base)), Reason::NearEdge(wanted.instruction));
        let holds = wanted.test(self.bounds, sum);
        let Some(base) = sum.base else { return holds.decided().filter(|&holds| holds).map(|_| None).ok_or(reason) };
        // A sum this far from its base would overflow below, and is no stack or frame pointer.
        let offset = i32::try_from(sum.offset).map(i64::from).map_err(|_| reason)?;
        let allowed = wanted.allowed.moved(-offset);
        let mut passed = edge.checks.iter().map(|&number| &self.checks[number as usize]);
        if !passed.any(|check| check.base == base && allowed.covers(check.allowed)) {
            self.nodes.push(Node::Guard { holds, resume: edge.state, reason });
        }
        self.checks.push(Check { base, allowed, ..*wanted });
        Ok(Some(self.checks.len() as u32 - 1))
    }

    /// What a place holds at the edge. It is loaded if it is not in hand.
    fn word(&mut self, edge: &Edge, place: Place) -> Sum {
        let waiting =
            self.state.stores.iter().find(|(other, _)| (other.address, other.width) == (place.address, place.width));
        waiting.map(|&(_, value)| value).or(edge.cells.value_at(place.address, place.width)).unwrap_or_else(|| {
            let number = self.definitions.len() as u32;
            self.definitions.push(Expression::Load(place));
            self.nodes.push(Node::Define(number));
            Sum::of(Value::Defined(number))
        })
    }
}
