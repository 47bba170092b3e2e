//! Replaces a branch that keeps changing its mind. Both of its short arms are worked out, and each result is
//! chosen with no jump. That costs a few instructions, where the host's wrong guess would cost dozens.

use super::super::cells::{Cells, Known};
use super::super::graph;
use super::super::superblock::{Node, value_of};
use super::super::values::{Expression, Sum, Test};
use super::{Control, Translator, Walk};
use crate::ir::{Op, Width};

/// The most instructions in an arm.
const LONGEST_ARM: usize = 32;

/// A branch is erratic if it goes the other way than before in one of so many runs.
const ERRATIC: u64 = 4;

/// The branch that is being replaced.
#[derive(Clone, Copy)]
struct Branch<'a, 'b> {
    node: &'a graph::Node<'a>,
    test: Test,
    target: Sum,
    /// The ops of its instruction that follow it.
    rest: &'b [Op],
}

impl<'a> Translator<'a> {
    /// If it can, takes the walk through both arms, and returns the address at which they meet.
    pub(super) fn merge(
        &mut self,
        walk: &mut Walk,
        node: &'a graph::Node,
        test: Test,
        target: Sum,
        rest: &[Op],
    ) -> Option<i32> {
        let is_erratic = node.seen.is_some_and(|seen| seen.count >= 2 * ERRATIC && seen.turns * ERRATIC > seen.count);
        if self.is_trying || !is_erratic {
            return None;
        }
        let (branch, definitions, accesses) =
            (Branch { node, test, target, rest }, self.definitions.len(), self.accesses.len());
        self.is_trying = true;
        let [taken, not_taken] = [true, false].map(|is_taken| self.try_arm(walk, branch, is_taken, None).1);
        self.definitions.truncate(definitions);
        self.accesses.truncate(accesses);
        // The arms of a comparison meet, only to part again at the branch that tests its result.
        let stay_together = |&place: &usize| {
            let other = not_taken.iter().position(|&address| address == taken[place]);
            other.is_some_and(|other| taken[place..].iter().zip(&not_taken[other..]).all(|(a, b)| a == b))
        };
        let meeting = (0..taken.len()).find(stay_together).map(|place| taken[place]);
        let arms = meeting.map(|_| [true, false].map(|is_taken| self.try_arm(walk, branch, is_taken, meeting)));
        self.is_trying = false;
        let [(yes, taken), (no, not_taken)] = arms?;
        if [&taken, &not_taken].iter().any(|arm| arm.last() != meeting.as_ref()) || !can_join(&yes, &no) {
            return None;
        }
        for &address in taken.iter().chain(&not_taken).filter(|&&address| Some(address) != meeting) {
            self.heads.translated[self.plan.graph.number_at(address)?] = true;
        }
        self.length += taken.len() + not_taken.len();
        self.join(walk, test, yes, no);
        meeting
    }

    /// Follows an arm while it has no way out and makes no store. Returns the addresses that it came to.
    fn try_arm(
        &mut self,
        before: &mut Walk,
        branch: Branch<'a, '_>,
        is_taken: bool,
        end: Option<i32>,
    ) -> (Walk, Vec<i32>) {
        let (mut walk, mut addresses, Branch { node, test, target, rest }) = (before.arm(1.0), Vec::new(), branch);
        self.assume(&mut walk, if is_taken { test } else { test.negated() });
        let mut control =
            if is_taken { self.jump(&mut walk, node, target, &[]) } else { self.ops(&mut walk, node, rest) };
        while let Ok(Control::Next(address)) = control
            && walk.nodes.iter().all(|node| matches!(node, Node::Define(_)))
        {
            addresses.push(address);
            let number = self.plan.graph.number_at(address).filter(|&number| !self.plan.is_loop[number]);
            let Some(number) = number.filter(|_| Some(address) != end && addresses.len() <= LONGEST_ARM) else {
                break;
            };
            let node = &self.plan.graph.nodes[number];
            control = self.ops(&mut walk, node, node.ops);
        }
        (walk, addresses)
    }

    fn join(&mut self, walk: &mut Walk, test: Test, yes: Walk, no: Walk) {
        let made = walk.defined.len();
        for arm in [&yes, &no] {
            walk.nodes.extend(&arm.nodes);
            walk.defined.extend(&arm.defined[made..]);
        }
        let changed = yes.registers.iter().chain(&no.registers).map(|&(reg, _)| reg).filter(|reg| reg.lasts());
        for reg in changed {
            let value = self.select(walk, test, value_of(&yes.registers, reg), value_of(&no.registers, reg));
            walk.set(reg, value);
        }

        let mut cells: Vec<Known> = Vec::new();
        for &cell in yes.cells.known().iter().chain(no.cells.known()) {
            let values = [&yes, &no].map(|arm| arm.cells.value_at(cell.place.address, cell.place.width));
            let waiting_since = [&yes, &no]
                .iter()
                .find_map(|arm| waiting(arm).find(|it| it.place.address == cell.place.address)?.waiting_since);
            let is_kept = waiting_since.is_some() || values[0].is_some() && values[0] == values[1];
            if is_kept && cells.iter().all(|other| other.place.address != cell.place.address) {
                // An arm that did not store there leaves what memory has.
                let [a, b] =
                    values.map(|value| value.unwrap_or_else(|| self.define_afresh(walk, Expression::Load(cell.place))));
                cells.push(Known { value: self.select(walk, test, a, b), waiting_since, ..cell });
            }
        }
        walk.cells = Cells::of(cells);

        walk.steps = yes.steps.max(no.steps);
        self.most_steps = self.most_steps.max(walk.steps);
        let [a, b] = [yes.steps, no.steps].map(|steps| Sum::constant((walk.steps - steps).into()));
        let unused = self.select(walk, test, a, b);
        walk.nodes.extend((a != b).then_some(Node::Refund(unused)));
    }
}

fn waiting(walk: &Walk) -> impl Iterator<Item = &Known> {
    walk.cells.known().iter().filter(|known| known.waiting_since.is_some())
}

/// Only words can be chosen between, and the waiting stores of both arms must be able to wait together.
fn can_join(yes: &Walk, no: &Walk) -> bool {
    let has_reals = |arm: &Walk| arm.cells.known().iter().any(|known| known.place.width != Width::Word);
    let is_apart = |a: &Known, b: &Known| a.extent.is_same(&b.extent) || !a.extent.may_overlap(&b.extent);
    !has_reals(yes) && !has_reals(no) && waiting(yes).all(|a| waiting(no).all(|b| is_apart(a, b)))
}
