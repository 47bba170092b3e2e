//! The origins of a value in a compiled language, in terms of its variables and expressions.

use super::breaches::{Breach, Scene};
use super::origins::{MOST_ORIGINS, Origin};
use crate::history::flow::{Act, Id, NONE};
use crate::history::locations::{show_scalar, variable_at};
use crate::ir::Scalar;
use crate::source::{Span, quoted};

/// So many of the latest events behind a value are looked at.
const MOST_FOLLOWED: usize = 400;

struct Variable {
    name: String,
    scalar: Scalar,
    is_local: bool,
    is_element: bool,
}

impl Scene<'_> {
    fn span(&self, id: Id) -> Option<Span> {
        self.flow.program.code.span_at(self.flow[id].pc)
    }

    fn source_text(&self, id: Id) -> String {
        self.span(id)
            .map_or(String::new(), |span| self.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" "))
    }

    /// The variable that a load read. An element of an array parameter goes by the text that names it.
    fn variable(&self, load: Id) -> Option<Variable> {
        let (flow, event) = (self.flow, &self.flow[load]);
        let address = flow[event.inputs[0]].address().filter(|_| event.act == Act::Load)?;
        let is_indexed = flow[event.base].act == Act::Shift && flow[event.base].register() == event.register();
        let pointer = if is_indexed { flow[event.base].inputs[0] } else { event.base };
        // An access with no base went through a register that stays 0.
        let base = |reg| (pointer == NONE || flow[pointer].register() == Some(reg)).then_some(flow[pointer].value);
        match variable_at(flow.program, event.pc, address, base) {
            Some((name, variable)) if name.contains('[') || !is_indexed => Some(Variable {
                is_element: name.contains('['),
                name,
                scalar: variable.scalar,
                is_local: variable.is_local,
            }),
            _ => is_indexed.then(|| Variable {
                name: self.source_text(load),
                scalar: Scalar::Int,
                is_local: false,
                is_element: true,
            }),
        }
    }

    /// The events that the culprits were made from, the latest first. The workings of addresses are left out.
    fn ancestors(&self) -> Vec<Id> {
        let (mut pending, mut found) = (self.culprits.clone(), Vec::new());
        while let Some(&id) = pending.iter().max().filter(|&&id| id != NONE && found.len() < MOST_FOLLOWED) {
            pending.retain(|&other| other != id);
            if self.flow.role(id) == crate::history::pointers::Role::Working {
                pending.extend(self.flow[id].inputs);
                found.push(id);
            }
        }
        found
    }

    /// A variable is read that was never set, or that a store to an array has written over.
    pub(super) fn spoilt_variable(&self) -> Option<Breach> {
        let flow = self.flow;
        self.ancestors().into_iter().rev().find_map(|load| {
            let (variable, store) = (self.variable(load)?, flow[load].inputs[0]);
            let (name, call) = (quoted(&variable.name), &flow.calls[flow[load].call as usize]);
            let is_indexed = flow[store].act == Act::Store
                && flow.role(flow[store].base) == crate::history::pointers::Role::Working
                && flow[store].base != NONE;
            // A caller stores the arguments just before the call. Anything else that is older was left by another call.
            let is_left_over = variable.is_local
                && flow[store].act == Act::Store
                && store < call.start
                && (flow[store].call != call.caller || variable.is_element);
            if flow.is_unset(store) || is_left_over {
                let message = format!("{} reads {name}, which was never set", self.line(load));
                return Some(
                    Breach::new("never-set", load, message)
                        .shown_by(load, format!("{name} has no value yet, and reads as {}", self.value(load))),
                );
            }
            (is_indexed && !variable.is_element).then(|| {
                let message =
                    format!("an index on {} is out of range, so that store wrote over {name}", self.line(store));
                Breach::new("bad-index", store, message)
                    .shown_by(store, format!("this wrote {} over {name}", self.value(store)))
            })
        })
    }

    /// What a breach blames; the variables that the value came through, from the nearest; and any input behind it.
    pub(super) fn compiled_origins(&self, breach: Option<&Breach>, shown: Option<Span>) -> Vec<Origin> {
        let flow = self.flow;
        let blamed =
            breach.and_then(|breach| breach.evidence.first()).map(|(id, remark)| match remark.strip_prefix(", ") {
                Some(remark) if flow[*id].act == Act::Store => {
                    (*id, format!("this wrote {} {remark}", self.value(*id)))
                }
                Some(remark) => (*id, remark.to_owned()),
                None => (*id, remark.clone()),
            });
        let ancestors =
            if breach.is_some_and(|breach| breach.code == "stack-overflow") { Vec::new() } else { self.ancestors() };
        let is_inside = |inner: Option<Span>, outer: Option<Span>| {
            inner.zip(outer).is_some_and(|(inner, outer)| outer.start <= inner.start && inner.end <= outer.end)
        };
        let assignments = ancestors.iter().filter_map(|&load| {
            let (variable, store) = (self.variable(load)?, flow[load].inputs[0]);
            let (name, value) = (quoted(&variable.name), show_scalar(variable.scalar, self.value(store)));
            let is_argument = variable.is_local && store < flow.calls[flow[load].call as usize].start;
            let source = flow[store].source;
            let how = match flow[source].act {
                Act::Input => ", read from the input".to_owned(),
                Act::Shift | Act::Compute
                    if !is_inside(self.span(source), self.span(store))
                        && flow[flow[store].inputs[0]].act != Act::Load =>
                {
                    format!(", from {} on {}", quoted(&self.source_text(source)), self.line(source))
                }
                _ => String::new(),
            };
            let text = if is_argument {
                format!("{name} is given {value} in this call{how}")
            } else {
                format!("{name} became {value} here{how}")
            };
            (flow[store].act == Act::Store && breach.is_none_or(|breach| breach.at != load)).then_some((store, text))
        });
        let made = self.culprits.first().map(|&culprit| flow[culprit].source).filter(|&id| flow[id].pointers == 0);
        let expression = made.filter(|&id| flow[id].act != Act::Found).map(|id| match flow[id].act {
            Act::Input => (id, format!("{} was read from the input here", self.value(id))),
            Act::Constant => (id, format!("the {} comes from here", self.value(id))),
            _ => (id, format!("{} is {} here", quoted(&self.source_text(id)), self.value(id))),
        });
        let mut origins: Vec<Origin> = Vec::new();
        let mut add = |(id, text): (Id, String), room: usize| {
            let is_new =
                self.span(id) != shown && !origins.iter().any(|origin| is_inside(self.span(id), Some(origin.span)));
            if let Some(span) = self.span(id).filter(|_| is_new && origins.len() < room) {
                origins.push(Origin { step: flow[id].step, span, text });
            }
        };
        blamed.into_iter().for_each(|origin| add(origin, MOST_ORIGINS));
        assignments.clone().for_each(|origin| add(origin, MOST_ORIGINS - 1));
        assignments
            .clone()
            .rfind(|&(id, _)| Some(flow[id].source) == made)
            .into_iter()
            .chain(expression)
            .chain(assignments)
            .for_each(|origin| add(origin, MOST_ORIGINS));
        origins
    }
}
