//! Values that are not what their use takes them for: never set, or an address in place of a number.

use super::saves::Saves;
use super::{Breach, Scene};
use crate::engine::Location;
use crate::history::flow::{Act, Id, NONE};
use crate::history::locations::name_of;
use crate::history::pointers::Role;
use crate::ir::{Code, Op, Reg};

impl Scene<'_> {
    /// What the machine has to say of a program that relies on the first value of a register or a word.
    fn advice(&self, found: Id) -> Option<&'static str> {
        let (event, hazards) = (&self.flow[found], &self.flow.program.hazards);
        let of_word = hazards.word_advice.iter().find(|(address, _)| event.address() == Some(*address)).map(|it| it.1);
        of_word.or(hazards.register_advice.filter(|(reg, _)| event.register() == Some(*reg)).map(|it| it.1))
    }

    /// A pointer is first set from a word that holds nothing, and an access through it is the fault.
    pub(super) fn unset_pointer(&self, id: Id) -> Option<Breach> {
        let (flow, word) = (self.flow, self.flow[id].inputs[0]);
        if flow[id].act != Act::Load || !flow.is_unset(word) || self.bad_address.is_none() {
            return None;
        }
        let is_first = flow[flow[id].replaces].act == Act::Found && flow[id].call == 0;
        let advice = self.advice(word).filter(|_| is_first && flow[id].step <= 3);
        let message = format!("{} sets {} from {}, which was never set", self.line(id), self.name(id), self.name(word));
        match advice {
            Some(advice) => Some(Breach::new("wrong-prologue", id, format!("{message}. {advice}")).shown_by(id, "")),
            None => (flow.role(id) != Role::Working).then(|| Breach::new("never-set", id, message).shown_by(id, "")),
        }
    }

    /// A word that a call keeps for itself is loaded, and reckoned with as if it were a number.
    pub(super) fn address_as_number(&self, saves: &Saves) -> Option<Breach> {
        let flow = self.flow;
        let is_in = self.slice(self.culprits.iter().copied(), false);
        let is_address = self.bad_address.is_some() && flow[flow[self.focus].base].pointers == 1;
        let users = (1..=self.focus).filter(|&id| is_in[id as usize] || id == self.focus);
        users.rev().take(10_000).find_map(|user| {
            let event = &flow[user];
            let is_sum = event.act == Act::Shift && event.inputs.iter().all(|&input| flow[input].pointers == 1);
            let is_reckoned = matches!(event.act, Act::Compute | Act::Use) || is_sum && !is_address;
            let inputs = if user == self.focus { &self.culprits[..] } else { &event.inputs[..] };
            inputs.iter().map(|&input| flow.before_copies(input)).find_map(|load| {
                let store = Some(flow[load].inputs[0]).filter(|_| flow[load].act == Act::Load)?;
                let saved = flow[store].inputs[0];
                let what = if flow[flow[load].source].is_link && flow[self.focus].act != Act::Jump {
                    "a return address".to_owned()
                } else if is_reckoned
                    && flow.role(saved) == Role::Reset
                    && flow.role(load) == Role::Working
                    && saves.was_restored(store)
                {
                    format!("the frame pointer {}", self.name(saved))
                } else {
                    return None;
                };
                let message = format!(
                    "{} loads {what}, which {} saved in {}, and {} uses it as {}",
                    self.line(load),
                    self.line(store),
                    self.name(store),
                    self.line(user),
                    if event.base == NONE { "a number" } else { "an address of data" }
                );
                let breach =
                    Breach::new("address-as-number", load, message).shown_by(load, format!(", which is {what}"));
                Some(breach.shown_by(store, format!(", to save {what}")))
            })
        })
    }

    /// The bad value is one that nothing set, give or take a constant.
    pub(super) fn never_set(&self) -> Option<Breach> {
        let flow = self.flow;
        if let (Some(address), NONE) = (self.bad_address, flow[self.focus].base) {
            let Code::Listed(code) = &flow.program.code else { return None };
            let base = code.ops_of(code.index_of(flow[self.focus].pc)?).iter().find_map(|op| match op {
                Op::Load { address, .. } | Op::Store { address, .. } => {
                    Some(address.reg).filter(|reg: &Reg| reg.lasts())
                }
                _ => None,
            })?;
            let name = name_of(flow.program, Location::Register(base));
            let advice = flow.program.hazards.register_advice.filter(|&(reg, _)| reg == base && address < 0);
            let advice = advice.map_or(String::new(), |(_, advice)| format!(". {advice}"));
            let message =
                format!("{name} is 0 all through the program, so the offset {address} is itself the address{advice}");
            let breach = Breach::new("bad-offset", self.focus, message).shown_by(self.focus, "");
            return Some(Breach { is_conclusive: true, ..breach });
        }
        let (mut reader, mut id) = (self.focus, *self.culprits.first()?);
        while flow[id].act != Act::Found {
            let is_constant = |input: Id| input == NONE || flow[flow[input].source].act == Act::Constant;
            (reader, id) = match (flow[id].act, flow[id].inputs) {
                (Act::Copy | Act::Load | Act::Store, [input, _]) => (id, input),
                (Act::Shift, [input, other]) if is_constant(other) && self.bad_address.is_some() => (id, input),
                _ => return None,
            };
        }
        // Storing a register that still has its first 0 is how a word is cleared.
        if flow[reader].act == Act::Store
            && flow[reader].inputs[0] == id
            && reader != self.focus
            && !flow.program.hazards.starts_undefined
        {
            return None;
        }
        let is_fixed = flow[reader].base == NONE || flow[flow[flow[reader].base].source].act == Act::Constant;
        let message = format!("{} reads {}, which was never set", self.line(reader), self.name(id));
        match self.advice(id).filter(|_| flow.is_whole && self.bad_address.is_some_and(|address| address < 0)) {
            Some(advice) if flow[id].register().is_some() => {
                Some(Breach::new("wrong-prologue", reader, format!("{message}. {advice}")).shown_by(reader, ""))
            }
            _ if let Some(address @ 1..=9) = flow[id].address().filter(|_| flow.is_unset(id) && is_fixed) => {
                let message =
                    format!("{message}; if it is an argument of the program, `--set {address}=VALUE` gives it");
                Some(Breach { is_conclusive: true, ..Breach::new("never-set", reader, message).shown_by(reader, "") })
            }
            _ => flow.is_unset(id).then(|| Breach::new("never-set", reader, message).shown_by(reader, "")),
        }
    }
}
