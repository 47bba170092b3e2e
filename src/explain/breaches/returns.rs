//! Returns that go astray, and what became of the address that they should have used.

use super::{Breach, Scene};
use crate::history::calls::{Frame, routine_name};
use crate::history::flow::{Act, Flow, Id, NONE};
use crate::ir::{Code, Reg};

/// The first jump that was surely meant as a return, and did not go to its caller.
pub(in crate::explain) fn first_stray(flow: &Flow) -> Option<(Id, Frame)> {
    let code = &flow.program.code;
    // Only a jump can reach such a place, so it may be a case of a table.
    let is_landing = |index: usize| match code {
        Code::Listed(code) => index > 0 && code.ops_of(index - 1).last().is_some_and(|op| op.always_leaves()),
        Code::Stored(_) => true,
    };
    flow.strays.iter().take(100).copied().find(|&(id, _)| {
        let (jump, call) = (&flow[id], &flow.calls[flow[id].call as usize]);
        let used = flow.before_copies(jump.inputs[0]);
        let has_returned = || flow.calls.iter().any(|call| (1..id).contains(&call.end) && flow[call.end].pc == jump.pc);
        let is_saved_there = || {
            let word = flow[flow[used].inputs[0]].location;
            flow[used].act == Act::Load && copies(flow, call.link, id).any(|copy| flow[copy].location == word)
        };
        let is_meant = match code.index_of(jump.value as i32) {
            Some(index) if flow[used].act == Act::Load => is_landing(index),
            Some(index) => is_landing(index) || flow[used].act == Act::Shift,
            None => false,
        };
        let is_passed_over = call.end == id;
        if is_passed_over {
            return copies(flow, call.link, id)
                .any(|copy| flow[copy].act == Act::Store && flow[copy].step > flow[call.start].step - 1);
        }
        jump.act == Act::Jump && (!is_meant || flow[flow[used].source].is_link || has_returned() || is_saved_there())
    })
}

/// The events before `end` that hold the value that `source` made.
fn copies<'a>(flow: &'a Flow, source: Id, end: Id) -> impl DoubleEndedIterator<Item = Id> + 'a {
    (source..end).filter(move |&id| source != NONE && flow[id].source == source)
}

impl Scene<'_> {
    pub(super) fn wrong_return(&self, frame: Frame) -> Breach {
        let (flow, jump) = (self.flow, self.focus);
        let (link, used) = (flow.calls[flow[jump].call as usize].link, flow.before_copies(flow[jump].inputs[0]));
        let (call, right, source) = (self.line_at(frame.site), frame.returns_to, flow[used].source);
        let breach = |at, message: String| Breach::new("wrong-return", at, message);
        let saves: Vec<Id> = copies(flow, link, jump).filter(|&id| flow[id].act == Act::Store).collect();
        let is_load = flow[used].act == Act::Load;
        let word = flow[flow[used].inputs[0]].location.filter(|_| is_load);
        if let Some(&save) = saves.iter().rfind(|&&save| flow[save].location == word).filter(|_| source != link) {
            return self.overwritten("return-address-overwritten", "the return address", save, used);
        }
        if source == link && link != NONE {
            let message = format!(
                "the return address is {}, but {} goes to {}",
                self.value(link),
                self.line(jump),
                flow[jump].value
            );
            return breach(jump, message).shown_by(jump, "").shown_by(link, ", the return address");
        }
        if link == NONE && flow.calls[flow[jump].call as usize].frame.is_some() && flow[source].act == Act::Constant {
            let message = format!(
                "the call on {call} should come back to {}, but {} gives it the address of {}",
                self.line_at(right),
                self.line(source),
                self.line_at(flow[source].value as i32)
            );
            return breach(source, message).shown_by(source, ", the wrong return address");
        }
        if let Some(breach) = saves.last().and_then(|&save| self.not_fetched(save, used)) {
            return breach;
        }
        match saves.last() {
            Some(&save) if is_load => self.drift(save, used).unwrap_or_else(|| {
                let (saved, fetched) = (self.name(save), self.name(flow[used].inputs[0]));
                let message = format!(
                    "the return address was saved in {saved}, but the return uses what {} loads from {fetched}, {}",
                    self.line(used),
                    self.content(used)
                );
                breach(used, message).shown_by(used, "").shown_by(save, ", the return address")
            }),
            _ => {
                let holder = copies(flow, link, jump).next_back().unwrap_or(NONE);
                let spoiler = (holder..jump).find(|&id| holder != NONE && flow[id].replaces == holder);
                match spoiler {
                    _ if holder == NONE => {
                        breach(jump, format!("the call on {call} should have come back to {}", self.line_at(right)))
                    }
                    _ if is_load => {
                        let (fetched, content) = (self.name(flow[used].inputs[0]), self.content(used));
                        let message = format!(
                            "the return address in {} was never saved, and the return uses what {} loads from {fetched}, {content}",
                            self.name(holder),
                            self.line(used)
                        );
                        let first = flow.calls[flow[jump].call as usize].start + 1;
                        breach(used, message).shown_by(first.min(used), ", as the routine began").shown_by(used, "")
                    }
                    Some(spoiler) if flow[holder].location == flow[flow[jump].inputs[0]].location => {
                        let state = if saves.is_empty() { "and was never saved" } else { "and was not fetched again" };
                        let message = format!(
                            "the return address in {} was overwritten on {}, {state}",
                            self.name(holder),
                            self.line(spoiler)
                        );
                        breach(spoiler, message).shown_by(spoiler, ", over the return address").shown_by(used, "")
                    }
                    _ => {
                        let (held, read) = (self.name(holder), self.name(flow[jump].inputs[0]));
                        let message = format!(
                            "the return address was put in {held}, but {} jumps through {read}",
                            self.line(jump)
                        );
                        breach(jump, message).shown_by(holder, ", the return address").shown_by(used, "")
                    }
                }
            }
        }
    }

    /// The return does not go through the register that its address was fetched into, or that address was not fetched at all.
    fn not_fetched(&self, save: Id, used: Id) -> Option<Breach> {
        let (flow, jump) = (self.flow, self.focus);
        let (through, line) = (flow[jump].inputs[0], self.line(jump));
        let name = flow[through].register().filter(|reg| reg.lasts()).map(|_| self.name(through))?;
        let is_kept = |id: Id| (id..jump).all(|later| flow[later].replaces != id);
        let fetch = (save..jump).rfind(|&id| flow[id].act == Act::Load && flow[id].inputs[0] == save);
        if let Some(fetch) = fetch.filter(|&fetch| flow[fetch].register().is_some_and(Reg::lasts) && is_kept(fetch)) {
            let (fetcher, held) = (self.line(fetch), self.name(fetch));
            let message = format!("{fetcher} fetches the return address into {held}, but {line} jumps through {name}");
            return Some(
                Breach::new("wrong-return", jump, message).shown_by(fetch, ", the return address").shown_by(jump, ""),
            );
        }
        let has_other_use = (used..jump).any(|id| {
            flow.before_copies(id) != used
                && flow[id].reads().any(|read| flow[read].source == flow[used].source && read >= used)
        });
        (fetch.is_none()
            && flow[through].act != Act::Found
            && (has_other_use || used < save || flow[used].act != Act::Load))
            .then(|| {
                let message = format!(
                    "the return address was saved in {} and never fetched, so {line} jumps to what {} left in {name}",
                    self.name(save),
                    self.line(through)
                );
                Breach::new("wrong-return", jump, message)
                    .shown_by(jump, "")
                    .shown_by(save, ", the return address")
                    .shown_by(through, "")
            })
    }

    /// `load` has read the word that `save` kept something in, and found something else.
    pub(super) fn overwritten(&self, code: &'static str, what: &str, save: Id, load: Id) -> Breach {
        let flow = self.flow;
        let store = (save..load).find(|&id| flow[id].replaces == save).unwrap_or(flow[load].inputs[0]);
        self.frame_on_globals(store, save, what).unwrap_or_else(|| {
            let message = format!(
                "{} wrote over {what}, which {} had saved in {}",
                self.line(store),
                self.line(save),
                self.name(save)
            );
            Breach::new(code, store, message)
                .shown_by(store, format!(", over {what}"))
                .shown_by(save, format!(", {what}"))
        })
    }

    /// The routine that is running has run off its end, into the start of another.
    pub(super) fn missing_return(&self) -> Option<Breach> {
        let (flow, number) = (self.flow, self.flow[self.focus].call);
        let call = &flow.calls[number as usize];
        let entry = call.frame?.entry;
        let runs_on = |&id: &Id| {
            let (before, after) = (&flow[id - 1], &flow[id]);
            after.call == number
                && before.act != Act::Jump
                && before.pc != after.pc
                && after.pc != entry
                && flow.stack.idioms.routines.binary_search(&after.pc).is_ok()
        };
        let last = (call.start + 2..=self.focus).find(runs_on)? - 1;
        let [from, into] = [entry, flow[last + 1].pc].map(|entry| routine_name(flow.program, entry));
        let message = format!("{from} has no return after {}, so it runs on into {into}", self.line(last));
        Some(Breach::new("missing-return", last, message).shown_by(last, ", and no return follows"))
    }
}
