//! Chooses the lines to show, and says what each did.

use super::breaches::{Breach, Scene};
use super::suspects::{Suspect, rank};
use crate::history::flow::{Act, Id};
use crate::history::locations::show_value;
use crate::source::{Span, count, quoted};

/// So that it fits on one screen.
pub(super) const MOST_ORIGINS: usize = 3;

/// A line that has less of the suspicion than this is shown only as evidence.
const LEAST_LIKELIHOOD: f32 = 0.03;

pub(crate) struct Origin {
    pub step: u64,
    pub span: Span,
    /// What the instruction did.
    pub text: String,
}

/// The origins, the likeliest first, and the likeliest line of all, which may be the one at `shown`.
pub(super) fn choose(scene: &Scene, breach: Option<&Breach>, shown: Option<Span>) -> (Vec<Origin>, Option<Span>) {
    let (flow, suspects) = (scene.flow, rank(scene, breach));
    let evidence = breach.map_or(&[][..], |breach| &breach.evidence);
    let span = |id: Id| flow.program.code.span_at(flow[id].pc);
    // With no bad value, only a jump can have brought the run here.
    let could_be = |suspect: &&Suspect| {
        breach.is_some() || !scene.culprits.is_empty() || matches!(flow[suspect.event].act, Act::Jump | Act::Test)
    };
    let likely = suspects
        .iter()
        .filter(could_be)
        .filter(|suspect| suspect.likelihood >= LEAST_LIKELIHOOD && !suspect.is_bystander());
    // With no breach to go by, the place where the bad value was made is always worth seeing.
    let made = scene.culprits.first().map(|&culprit| flow[culprit].source).filter(|&id| flow[id].act != Act::Found);
    let needed = evidence.first().map(|&(id, _)| id).or(made.filter(|_| breach.is_none()));
    let wanted =
        needed.into_iter().chain(likely.map(|suspect| suspect.event)).chain(evidence.iter().map(|&(id, _)| id));
    let mut chosen: Vec<Id> = Vec::new();
    for id in wanted {
        if chosen.len() < MOST_ORIGINS && span(id) != shown && chosen.iter().all(|&other| span(other) != span(id)) {
            chosen.push(id);
        }
    }
    let place = |id: Id| suspects.iter().position(|suspect| flow[suspect.event].pc == flow[id].pc);
    chosen.sort_unstable_by_key(|&id| place(id).unwrap_or(usize::MAX));
    let origins = chosen.iter().filter_map(|&id| {
        let (id, remark) =
            evidence.iter().find(|(other, _)| span(*other) == span(id)).map_or((id, ""), |(id, remark)| (*id, remark));
        let text = describe(scene, id, remark, place(id).map(|place| &suspects[place]));
        Some(Origin { step: flow[id].step, span: span(id)?, text })
    });
    let origins: Vec<Origin> = origins.collect();
    let is_listed = |span: &Span| Some(*span) == shown || origins.iter().any(|origin| origin.span == *span);
    let likeliest = suspects.iter().filter_map(|suspect| span(suspect.event)).find(is_listed);
    (origins, likeliest)
}

fn describe(scene: &Scene, id: Id, remark: &str, suspect: Option<&Suspect>) -> String {
    let (flow, program) = (scene.flow, scene.flow.program);
    let is_shown = |id: &Id| {
        flow[*id].location.is_some()
            && flow[*id].register().is_none_or(|reg| program.registers.get(reg.index()).is_some_and(|it| !it.hidden))
    };
    let (event, step) = (&flow[id], flow[id].step);
    let written =
        [id].into_iter().chain(id + 1..=flow.last()).take_while(|&other| flow[other].step == step).find(is_shown);
    let mut text = match (event.act, written.and_then(|id| Some((id, flow[id].location?)))) {
        (Act::Jump, _) => format!("step {step} jumped to {}", scene.line_at(event.value as i32)),
        (Act::Test, _) if id < flow.last() && flow[id + 1].step == step => {
            format!("step {step} jumped to {}", scene.line_at(flow[id + 1].value as i32))
        }
        (Act::Test, _) => format!("step {step} did not jump"),
        (Act::Input, Some((id, at))) => {
            format!("step {step} read {} from the input", show_value(program, at, flow[id].value))
        }
        (_, Some((id, at))) => format!("step {step} set {}", show_value(program, at, flow[id].value)),
        (_, None) => format!("step {step} ran this"),
    };
    let unset = event.inputs.into_iter().find(|&input| flow.is_unset(input) && is_shown(&input));
    match unset {
        Some(input) => text += &format!(", from {}, which was never set", scene.name(input)),
        None if event.act == Act::Load && remark.is_empty() => {
            text += &format!(", from {}", scene.name(event.inputs[0]))
        }
        None => text += remark,
    }
    let earlier =
        (1..id).filter(|&other| flow[other].pc == event.pc && flow[other].step != flow[other + 1].step).count();
    let usual = suspect.and_then(|suspect| suspect.usual);
    if let Some((span, places)) = usual.and_then(|(address, places)| Some((program.code.span_at(address)?, places))) {
        let instruction = scene.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
        text += &format!("; {places} places like this have {}", quoted(&instruction));
    } else if remark.is_empty() && suspect.is_some_and(|suspect| suspect.is_wasted) {
        text += ", which nothing reads";
    } else if earlier > 0 && remark.is_empty() {
        text += &format!(", and ran {}{} before", if flow.is_whole { "" } else { "at least " }, count(earlier, "time"));
    }
    text
}
