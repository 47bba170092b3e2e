//! Chooses the lines to show, and says what each did.

use super::breaches::{Breach, Scene};
use super::suspects::Suspect;
use super::trials::{Change, Ending};
use crate::engine::Location;
use crate::history::flow::{Act, Id};
use crate::history::locations::{name_of, show_value};
use crate::source::{Span, count, quoted};

/// So that it fits on one screen.
pub(super) const MOST_ORIGINS: usize = 3;

/// A line that has this much of the suspicion is named as the place to start.
const SURE_LIKELIHOOD: f32 = 0.8;

pub(crate) struct Origin {
    pub step: u64,
    pub span: Span,
    /// What the instruction did.
    pub text: String,
}

/// The origins, the likeliest first, and the likeliest line of all, which may be the one at `shown`.
pub(super) fn choose(
    scene: &Scene,
    breach: Option<&Breach>,
    suspects: &[Suspect],
    shown: Option<Span>,
) -> (Vec<Origin>, Option<Span>) {
    let flow = scene.flow;
    let evidence = breach.map_or(&[][..], |breach| &breach.evidence);
    let span = |id: Id| flow.program.code.span_at(flow[id].pc);
    // With no bad value, only a jump can have brought the run here.
    let could_be = |suspect: &&Suspect| {
        breach.is_some()
            || !scene.culprits.is_empty()
            || suspect.trial.is_some()
            || matches!(flow[suspect.event].act, Act::Jump | Act::Test)
    };
    // Where the suspicion is spread thin, a breach is better left to speak for itself.
    let foremost: f32 = suspects.iter().take(MOST_ORIGINS).map(|suspect| suspect.likelihood).sum();
    let is_open = breach.is_none_or(|breach| !breach.is_conclusive && foremost >= 0.6);
    // If mending the line that a breach blames is enough, another line must be clearly likelier.
    let blamed = evidence.first().and_then(|&(id, _)| suspects.iter().find(|it| flow[it.event].pc == flow[id].pc));
    let least = blamed.filter(|blamed| blamed.is_mended()).map_or(0.0, |blamed| 1.2 * blamed.likelihood);
    let is_likely =
        |suspect: &&Suspect| is_open && suspect.likelihood >= least && suspect.is_worth_showing(breach.is_some());
    let likely = suspects.iter().filter(could_be).filter(is_likely);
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
    // What a breach blames comes before any line that no trial has mended.
    let is_mended = |place: usize| is_open && suspects[place].is_mended();
    let standing = |id: Id| {
        let is_blamed = evidence.first().is_some_and(|&(blamed, _)| span(blamed) == span(id));
        (!is_blamed && !place(id).is_some_and(is_mended), place(id).unwrap_or(usize::MAX))
    };
    chosen.sort_by_key(|&id| standing(id));
    let stopped_at = shown.map(|_| scene.focus);
    let likeliest = chosen.iter().copied().chain(stopped_at).min_by_key(|&id| standing(id)).and_then(span);
    let origins = chosen.iter().filter_map(|&id| {
        let (id, remark) =
            evidence.iter().find(|(other, _)| span(*other) == span(id)).map_or((id, ""), |(id, remark)| (*id, remark));
        let text = describe(scene, id, remark, place(id).map(|place| &suspects[place]));
        Some(Origin { step: flow[id].step, span: span(id)?, text })
    });
    (origins.collect(), likeliest)
}

fn describe(scene: &Scene, id: Id, remark: &str, suspect: Option<&Suspect>) -> String {
    let (flow, program) = (scene.flow, scene.flow.program);
    let is_shown = |id: &Id| {
        flow[*id].location.is_some()
            && flow[*id].register().is_none_or(|reg| program.registers.get(reg.index()).is_some_and(|it| !it.hidden))
    };
    let (event, step) = (&flow[id], flow[id].step);
    // A call or a return does several things, of which the jump is the plainest.
    let jump =
        (id..=flow.last()).take_while(|&other| flow[other].step == step).find(|&other| flow[other].act == Act::Jump);
    let event = jump.filter(|_| remark.is_empty()).map_or(event, |jump| &flow[jump]);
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

/// Why to start with the likeliest instruction, if a trial bears that out.
pub(super) fn advice(scene: &Scene, suspect: &Suspect, knows_output: bool) -> Option<String> {
    let trial = suspect.trial.filter(|trial| trial.ending == Ending::Halts && suspect.likelihood >= SURE_LIKELIHOOD)?;
    let (program, line) = (scene.flow.program, scene.line(suspect.event));
    let name = |reg| name_of(program, Location::Register(reg));
    let change = match trial.change {
        Change::Register { old, new } => format!("with {} in place of {}", name(new), name(old)),
        Change::Swap(one, other) => format!("with {} and {} swapped", name(one), name(other)),
        Change::Number { old, new } => format!("with {new} in place of {old}"),
        Change::Target(target) => format!("with {} as its target", scene.line_at(target)),
        Change::Addition { like, offset: None } => format!("with a copy of {} before it", scene.line_at(like)),
        Change::Addition { like, offset: Some(offset) } => {
            format!("with a copy of {} before it, at offset {offset}", scene.line_at(like))
        }
        Change::Removal => "without it".to_owned(),
    };
    let others = if trial.places > 1 {
        format!(", and the same in {} like it", count(trial.places - 1, "place"))
    } else {
        String::new()
    };
    let result = if knows_output { "prints the expected values" } else { "halts with no fault" };
    Some(format!("look first at {line}: {change}{others}, a trial run {result}"))
}
