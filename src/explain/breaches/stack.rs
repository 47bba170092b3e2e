//! Stacks that are pushed and popped unevenly, that overflow, or that lie on the globals.

use super::{Breach, Scene};
use crate::history::flow::{Act, Id, NONE};
use crate::history::pointers::Role;
use crate::ir::{Cell, Code, Op, Width};
use crate::source::count;

/// A recursion that is this deep, or a push that is left over this often, has run away.
const RUNAWAY: usize = 30;

/// The moves of a pointer, with its saves and restores left out.
struct Path {
    start: Id,
    /// The earliest first, each with how far it went.
    moves: Vec<(Id, i64)>,
}

impl Path {
    /// The moves that no later one took back.
    fn leftovers(&self) -> Vec<(Id, i64)> {
        let mut open: Vec<(Id, i64)> = Vec::new();
        for &(id, mut distance) in &self.moves {
            while let Some(last) = open.last_mut().filter(|last| last.1.signum() == -distance.signum()) {
                let undone = last.1.abs().min(distance.abs()) * distance.signum();
                (last.1, distance) = (last.1 + undone, distance - undone);
                open.pop_if(|last| last.1 == 0);
            }
            open.extend((distance != 0).then_some((id, distance)));
        }
        open
    }
}

impl Scene<'_> {
    /// How the pointer at `end` got there, since `floor` at the earliest.
    fn path(&self, end: Id, floor: Id) -> Path {
        let (flow, mut moves) = (self.flow, Vec::<(Id, i64)>::new());
        let mut at = end;
        while at > floor {
            let Some(from) = flow.shifted(flow[at].source) else { break };
            moves.push((flow[at].source, i64::from(flow[at].value.wrapping_sub(flow[from].value) as i32)));
            at = from;
        }
        moves.retain(|&(_, distance)| distance != 0);
        moves.reverse();
        Path { start: at, moves }
    }

    fn words(&self, distance: i64) -> usize {
        distance.unsigned_abs() as usize / Width::Word.cells(self.flow.program.memory.cell) as usize
    }

    /// 1 if a stack grows upward, and -1 if downward.
    fn growth(&self, path: &Path) -> i64 {
        let (memory, start) = (&self.flow.program.memory, self.flow[path.start].value);
        if memory.cell == Cell::Byte || start >= i64::from(memory.addresses().end) - 2 {
            -1
        } else if self.flow.program.registers.iter().any(|register| register.is_pointer) {
            1
        } else {
            path.moves.first().map_or(1, |&(_, distance)| distance.signum())
        }
    }

    /// `load` missed the word that `save` wrote, because their pointer had moved in between.
    pub(super) fn drift(&self, save: Id, load: Id) -> Option<Breach> {
        let flow = self.flow;
        let (then, now) = (flow[save].base, flow[load].base);
        let reg = flow[now].register().filter(|_| flow[then].location == flow[now].location)?;
        let (saved, fetched) = (flow[save].address()?, flow[flow[load].inputs[0]].address()?);
        let distance = i64::from(fetched) - i64::from(saved);
        // A push and a pop need not have the same offset, but other accesses to one word have.
        let is_pushed = flow.events[save as usize + 1..]
            .iter()
            .take(3)
            .any(|next| next.step == flow[save].step && next.register() == Some(reg));
        if flow.role(now) == Role::Working || !is_pushed && flow[now].value.wrapping_sub(flow[then].value) != distance {
            return None;
        }
        let mut path = self.path(now, save);
        // A frame pointer that is reloaded through itself is not popped.
        if path.start > save || flow[load].location == flow[now].location {
            return None;
        }
        path.moves.retain(|&(id, _)| flow[id].step > flow[save].step);
        let is_deeper = distance.signum() == self.growth(&self.path(then, NONE));
        let (words, name) = (count(self.words(distance), "word"), self.name(now));
        let (verb, other) = if is_deeper { ("pushed", "popped") } else { ("popped", "pushed") };
        let message = format!(
            "between {} and {}, {words} more {} {verb} than {other} through {name}, so mem[{fetched}] is fetched in place of mem[{saved}]",
            self.line(save),
            self.line(load),
            if self.words(distance) == 1 { "is" } else { "are" }
        );
        let remark = if is_deeper { ", a push with no pop to match" } else { ", a pop with no push to match" };
        let leftover = path.leftovers().last().map_or(NONE, |&(id, _)| id);
        Some(Breach::new("unbalanced-stack", load, message).shown_by(leftover, remark).shown_by(load, ""))
    }

    /// The step is an access just outside memory, through a stack or frame pointer.
    pub(super) fn stack_fault(&self) -> Option<Breach> {
        let (flow, address) = (self.flow, self.bad_address?);
        let (base, memory) = (flow[self.focus].base, &flow.program.memory);
        let edges = [memory.first, memory.addresses().end, memory.hole.start];
        let is_near = |value: i64| edges.iter().any(|&edge| value.abs_diff(edge.into()) < 1000);
        let pointer = flow.anchor(base).filter(|&pointer| is_near(flow[pointer].value) && is_near(address.into()))?;
        let (path, name) = (self.path(pointer, NONE), self.name(pointer));
        let (start, leftovers) = (flow[path.start].value, path.leftovers());
        let pushed = flow[pointer].value.wrapping_sub(start).wrapping_mul(self.growth(&path));
        let at_least = if flow.stack.is_partial { "at least " } else { "" };
        let is_at_edge =
            flow[pointer].value.abs_diff(address.into()) <= pushed.unsigned_abs() / self.depth.max(1) as u64 * 2 + 8;
        if self.depth >= RUNAWAY && is_at_edge {
            let calls = count(self.depth, "call");
            let message = format!(
                "the stack has overflowed, with {at_least}{calls} in progress: look for a recursion that never ends"
            );
            let call = flow.calls[flow[self.focus].call as usize].start;
            return Some(Breach::new("stack-overflow", self.focus, message).shown_by(call, ", the latest call"));
        }
        let is_stepped_by = |sign: i64| path.moves.iter().any(|&(_, distance)| distance.signum() == sign);
        let is_named = flow.program.registers[flow[pointer].register()?.index()].is_pointer;
        if !(is_named || is_stepped_by(1) && is_stepped_by(-1)) || flow.program.symbols.high_level.is_some() {
            return None;
        }
        let &(last, _) = leftovers.last().unwrap_or(&(NONE, 0));
        let is_from_start = flow.is_whole && matches!(flow[flow[path.start].source].act, Act::Constant | Act::Found);
        if pushed < 0 && is_from_start {
            let message = format!(
                "there are more pops than pushes: {name} started at {}, and is now {}, which is {} past the bottom of the stack",
                self.value(path.start),
                self.value(pointer),
                count(self.words(pushed), "word")
            );
            let first = leftovers.first()?.0;
            return Some(
                Breach::new("unbalanced-stack", first, message).shown_by(first, ", a pop from an empty stack"),
            );
        }
        let is_beyond = (i64::from(address) - start).signum() == -self.growth(&path);
        if is_beyond && is_from_start && base == pointer && flow[self.focus].act == Act::Load && is_stepped_by(1) {
            let message = format!(
                "this reads past the bottom of the stack, which holds {}: there are more pops than pushes, or the offset is too large",
                count(self.words(pushed), "word")
            );
            let pop = path.moves.iter().rfind(|&&(id, _)| flow[id].value == start).map_or(NONE, |&(id, _)| id);
            let breach = Breach::new("unbalanced-stack", self.focus, message).shown_by(self.focus, "");
            return Some(breach.shown_by(pop, ", which left the stack empty"));
        }
        let repeats = |push: Id| leftovers.iter().filter(|&&(id, _)| flow[id].pc == flow[push].pc).count();
        let push = leftovers.iter().rev().take(16).map(|&(id, _)| id).max_by_key(|&id| repeats(id)).unwrap_or(last);
        (repeats(push) >= RUNAWAY && is_at_edge).then(|| {
            let at_least = if flow.is_whole { "" } else { "at least " };
            let message = format!(
                "there are more pushes than pops: {} has moved {name} {at_least}{} with nothing to move it back",
                self.line(push),
                count(repeats(push), "time")
            );
            Breach::new("unbalanced-stack", self.focus, message).shown_by(push, ", a push with no pop to match")
        })
    }

    /// Whether an access goes to the same word in every call.
    pub(super) fn is_global(&self, access: Id) -> bool {
        let base = self.flow[access].base;
        base == NONE
            || self.flow.role(base) == Role::Fixed
            || self.flow[self.flow[base].source].act == Act::Constant && self.flow[base].pointers == 0
    }

    /// The stack or frame pointer that a store went straight through.
    fn pusher(&self, store: Id) -> Option<Id> {
        let event = &self.flow[store];
        (event.act == Act::Store && matches!(self.flow.role(event.base), Role::Stepped | Role::Reset))
            .then_some(event.base)
    }

    /// A load of a global that finds what a push has put there since the global was stored.
    pub(super) fn global_overwritten(&self, load: Id) -> Option<Breach> {
        let flow = self.flow;
        let mut push = Some(flow[load].inputs[0]).filter(|_| flow[load].act == Act::Load && self.is_global(load))?;
        self.pusher(push)?;
        for _ in 0..1000 {
            let earlier = flow[push].replaces;
            if self.pusher(earlier).is_none() {
                let is_stored = flow[earlier].act == Act::Store && self.is_global(earlier);
                // A compiler may reach the main routine's locals both ways. Then the stack made room for them first.
                return (is_stored && !self.was_allotted(push, earlier))
                    .then(|| self.overlap(push, earlier, "what is pushed"))?;
            }
            push = earlier;
        }
        None
    }

    fn was_allotted(&self, push: Id, global: Id) -> bool {
        let (flow, path) = (self.flow, self.path(self.flow[push].base, NONE));
        let then = path.moves.iter().rfind(|&&(id, _)| id < global).map_or(path.start, |&(id, _)| id);
        let (start, now, address) =
            (flow[path.start].value, flow[then].value, flow[global].address().unwrap_or(0).into());
        start != now && (start.min(now)..=start.max(now)).contains(&address)
    }

    /// A store to a global has written over what a call saved in its frame.
    pub(super) fn frame_on_globals(&self, store: Id, save: Id, what: &str) -> Option<Breach> {
        let flow = self.flow;
        let Code::Listed(code) = &flow.program.code else { return None };
        let place =
            |op: &Op| if let Op::Load { address, .. } | Op::Store { address, .. } = op { Some(*address) } else { None };
        let own = code.ops_of(code.index_of(flow[store].pc)?).iter().find_map(place)?;
        // A lone store may simply have the wrong base or offset.
        let is_variable = code.ops.iter().filter(|op| place(op) == Some(own)).count() > 1;
        let is_direct = flow[store].base == NONE || flow.role(flow[store].base) == Role::Fixed;
        (is_variable && is_direct).then(|| self.overlap(save, store, what))?
    }

    fn overlap(&self, push: Id, global: Id, what: &str) -> Option<Breach> {
        let (flow, pointer) = (self.flow, self.pusher(push)?);
        let (path, name, word) = (self.path(pointer, NONE), self.name(pointer), self.name(global));
        let shared =
            format!("{word} holds both a global, stored on {}, and {what} on {}", self.line(global), self.line(push));
        let address = i64::from(flow[global].address()?);
        let breach = |message| Breach::new("stack-in-globals", push.max(global), message);
        let (pushed, stored) = (format!(", through {name}"), ", a global");
        if flow[path.start].value.abs_diff(address) > 64 || !flow.is_whole {
            let message = format!("the stack has run into the globals: {shared}");
            return Some(breach(message).shown_by(push, pushed).shown_by(global, stored));
        }
        let is_own = |&id: &Id| flow[id].location == flow[pointer].location;
        let start = (1..=pointer).find(is_own).filter(|&id| flow[id].act != Act::Found);
        let set = start.map_or(format!("nothing sets {name} first, so it starts"), |id| {
            format!("{} starts {name}", self.line(id))
        });
        let message = format!(
            "{set} at {}, which puts the stack on the globals: {shared}",
            self.value(start.unwrap_or(path.start))
        );
        let breach = breach(message).shown_by(start.unwrap_or(NONE), ", where the stack starts");
        Some(breach.shown_by(global, stored).shown_by(push, pushed))
    }
}
