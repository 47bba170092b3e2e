//! Goes over the steps before a fault, and finds the first thing that went wrong.

use super::breaches::{Breach, Scene, first_stray};
use super::origins::{self, MOST_ORIGINS, Origin};
use super::suspects::{Suspect, rank};
use super::trials::Conditions;
use super::{EFFORT, Explanation, Terms};
use crate::history::backtrace::Stacks;
use crate::history::calls::{CallStack, Frame};
use crate::history::flow::{Act, Flow, Id, NONE};
use crate::history::locations::{name_of, show_value, starts_set};
use crate::history::origins::trace;
use crate::ir::{Code, Fault, Op};
use crate::time_travel::{Probes, Timeline};
use crate::{Program, ir};

/// What is to be explained.
#[derive(Clone, Copy)]
pub(super) enum Trouble<'a> {
    Fault(&'a Fault),
    /// The step prints something that it should not.
    #[cfg(feature = "cli")]
    Output,
    /// The step is a proper halt, but some output is still to come.
    EarlyHalt,
    /// Nothing is wrong with the step itself, but the run should not have come to it.
    Arrival,
}

/// Records the stretch that ends with the step after `step` steps, even if that faults.
fn record<'a>(
    program: &'a ir::Program,
    timeline: &mut Timeline,
    stacks: &mut Stacks,
    step: u64,
    stretch: u64,
) -> Option<Flow<'a>> {
    let start = step.saturating_sub(stretch);
    let mut flow = Flow::new(program, stacks.at(timeline, start, EFFORT), start == 0 && timeline.edits.is_empty());
    timeline.excursion(4 * EFFORT, |timeline| {
        let everywhere = Probes { everywhere: true, ..Probes::default() };
        let _ = timeline.seek(start).and_then(|()| timeline.scan(step + 1, &everywhere, &mut flow));
    });
    (flow[flow.last()].step == step + 1).then_some(flow)
}

/// The values that were wrong in the last step that was recorded.
fn culprits(flow: &Flow, trouble: Trouble) -> Vec<Id> {
    let (last, event) = (flow.last(), &flow[flow.last()]);
    let culprits = match (trouble, event.act) {
        (Trouble::Arrival | Trouble::EarlyHalt, _) => [NONE; 2],
        (_, Act::Load | Act::Store) => [event.base, NONE],
        (Trouble::Fault(Fault::DivisionByZero), _) => [event.inputs[1], NONE],
        // That an assertion gave 0 is no news, so what matters is the last two values that it read.
        (Trouble::Fault(&Fault::Trap(trap)), _) if flow.program.traps[trap as usize].code == "failed-assert" => {
            let span = |id: Id| flow.program.code.span_at(flow[id].pc).unwrap_or_default();
            let is_inside = |&id: &Id| span(last).start <= span(id).start && span(id).end <= span(last).end;
            let own = (1..last).rev().filter(|&id| flow[id].call == event.call).take_while(is_inside);
            let mut loads = own.filter(|&id| flow[id].act == Act::Load);
            [(); 2].map(|()| loads.next().unwrap_or(NONE))
        }
        // A compiler's own check has failed, so what matters is the value that it tested first.
        (_, Act::Jump) if event.inputs[0] == NONE && flow.program.symbols.high_level.is_some() => {
            let own = (1..last)
                .rev()
                .take_while(|&id| flow.program.code.span_at(flow[id].pc) == flow.program.code.span_at(event.pc));
            let index = own.take(12).filter(|&id| matches!(flow[id].act, Act::Test | Act::Compute)).last();
            [index.map_or(NONE, |id| flow[id].inputs[0]), NONE]
        }
        (Trouble::Fault(Fault::NoInstruction), act) if act != Act::Jump => [NONE; 2],
        _ => event.inputs,
    };
    let is_hidden = |id: Id| {
        flow[id].register().and_then(|reg| flow.program.registers.get(reg.index())).is_some_and(|it| it.hidden)
    };
    culprits.into_iter().filter(|&id| id != NONE && !is_hidden(id)).collect()
}

impl Explanation {
    /// Fills in the origins and the cause. The trouble is in the step after `step` steps.
    pub(super) fn inquire(
        &mut self,
        program: &Program,
        (timeline, stacks): (&mut Timeline, &mut Stacks),
        (step, stack): (u64, &CallStack),
        trouble: Trouble,
        terms: Terms,
    ) {
        let ir = &*program.ir;
        if matches!(trouble, Trouble::Arrival) && stack.first_stray.is_none() {
            return;
        }
        if let Trouble::Fault(&Fault::Trap(trap)) = trouble {
            match ir.traps[trap as usize].code {
                "null-use" => return self.trace_null(ir, timeline),
                "out-of-memory" => return,
                _ => {}
            }
        }
        let early = stack.first_stray.filter(|&stray| stray + terms.stretch / 2 < step);
        let early = early
            .and_then(|stray| record(ir, timeline, stacks, stray - 1, terms.stretch))
            .filter(|flow| first_stray(flow).is_some());
        let Some(flow) = early.or_else(|| record(ir, timeline, stacks, step, terms.stretch)) else {
            return self.is_cut_short = true;
        };
        let stray = first_stray(&flow);
        let bad_address = match trouble {
            Trouble::Fault(&Fault::Address { address, .. }) if stray.is_none() => Some(address),
            _ => None,
        };
        let (focus, culprits) = match stray {
            Some((jump, _)) => (jump, flow[jump].reads().collect()),
            None if matches!(trouble, Trouble::Arrival) => return,
            None => (flow.last(), culprits(&flow, trouble)),
        };
        let scene =
            Scene { flow: &flow, sources: &program.sources, focus, culprits, bad_address, depth: stack.frames.len() };
        let is_last = flow[focus].step == step + 1;
        let shown = ir.code.span_at(flow[focus].pc).filter(|_| is_last);
        let mut breach = scene.first_breach(stray.map(|(_, frame)| frame));
        let is_plain = breach.is_none() && speaks_for_itself(&scene, trouble);
        if ir.symbols.high_level.is_some() {
            // In a language with objects, every variable is set and no store can stray.
            breach = breach.or_else(|| scene.spoilt_variable()).filter(|_| ir.symbols.objects.classes.is_empty());
            self.origins = scene.compiled_origins(breach.as_ref(), shown);
        } else if is_plain && !(flow[focus].act == Act::Input && terms.expected.is_some()) {
            return;
        } else {
            breach = breach
                .or_else(|| unpatched_jump(&scene).filter(|_| matches!(trouble, Trouble::Fault(Fault::NoInstruction))));
            // No trial can show that a run which was stopped, or a long one, has been mended.
            let work = if matches!(trouble, Trouble::Arrival) || step >= terms.stretch { 0 } else { terms.trial_steps };
            let (streams, seed, expected) = (&timeline.streams, timeline.seed, terms.expected);
            let conditions = Conditions { streams, seed, expected, steps: step + 1, work };
            let suspects =
                rank(&scene, breach.as_ref(), (terms.trial_steps / 2000).clamp(8, 300) as usize, &conditions);
            let is_harmless = |breach: &mut Breach| {
                let is_own =
                    |first: &Suspect| breach.evidence.iter().any(|&(id, _)| flow[id].pc == flow[first.event].pc);
                !breach.is_conclusive && suspects.first().is_some_and(|first| first.clears(breach) && !is_own(first))
            };
            breach.take_if(is_harmless);
            (self.origins, self.suspect) = origins::choose(&scene, breach.as_ref(), &suspects, shown);
            let is_open = breach.as_ref().is_none_or(|breach| !breach.is_conclusive);
            let first =
                suspects.first().filter(|first| is_open && ir.code.span_at(flow[first.event].pc) == self.suspect);
            self.advice = first.and_then(|first| origins::advice(&scene, first, expected.is_some()));
            if is_plain && self.advice.is_none() {
                // The input may simply be too short.
                (self.origins, self.suspect) = (Vec::new(), None);
            }
        }
        self.first_slip = stray.filter(|_| !is_last).map(|(_, frame)| stray_note(&scene, frame));
        self.cause_step = breach.as_ref().map(|breach| flow[breach.at].step);
        self.cause = breach.map(|breach| (breach.code, breach.message));
        self.look_further_back(&scene, timeline);
    }

    /// The bad value is older than the stretch that was recorded.
    fn look_further_back(&mut self, scene: &Scene, timeline: &mut Timeline) {
        let (flow, program) = (scene.flow, scene.flow.program);
        let Some(found) = scene.culprits.first().map(|&culprit| &flow[flow[culprit].source]) else { return };
        let Some(location) =
            found.location.filter(|_| found.act == Act::Found && !flow.is_whole && self.cause.is_none())
        else {
            return;
        };
        let chain = trace(timeline, &[location], found.step - 1, EFFORT);
        let made = chain.links.iter().find(|link| !matches!(link.sources[..], [(_, value)] if value == link.value));
        if let Some((link, span)) = made.and_then(|link| Some((link, program.code.span_at(link.pc)?))) {
            let text = match program.symbols.high_level {
                Some(_) => format!("the {} comes from here", link.value),
                None => format!("step {} set {}", link.step, show_value(program, link.location, link.value)),
            };
            self.origins.insert(0, Origin { step: link.step, span, text });
            self.origins.truncate(MOST_ORIGINS);
            self.suspect = Some(span);
        } else if let Some(&unset) = chain.unwritten.iter().find(|&&location| !starts_set(program, location)) {
            let name =
                if program.symbols.high_level.is_some() { "a variable".to_owned() } else { name_of(program, unset) };
            self.cause = Some(("never-set", format!("the value comes from {name}, which was never set")));
        } else {
            self.is_cut_short |= chain.is_cut_short;
        }
    }
}

/// Bad input, a line that is no instruction, and a program with no halt at all need no account of how they came about.
fn speaks_for_itself(scene: &Scene, trouble: Trouble) -> bool {
    let (program, act) = (scene.flow.program, scene.flow[scene.focus].act);
    match (trouble, &program.code) {
        (Trouble::Fault(Fault::Described(_)), _) => act == Act::Input,
        (Trouble::Fault(&Fault::Trap(trap)), _) => program.traps[trap as usize].span.is_some(),
        (Trouble::Fault(Fault::NoInstruction), Code::Listed(code)) if act != Act::Jump => {
            !code.ops.iter().any(|op| matches!(op, Op::Halt { .. } | Op::HaltIf { .. }))
        }
        _ => false,
    }
}

fn unpatched_jump(scene: &Scene) -> Option<Breach> {
    let jump = &scene.flow[scene.focus];
    let message = "the target is written in the jump itself, so it was never patched, or was patched wrongly";
    let breach = Breach::new("unpatched-jump", scene.focus, message.to_owned()).shown_by(scene.focus, "");
    (jump.act == Act::Jump && jump.inputs[0] == NONE).then_some(Breach { is_conclusive: true, ..breach })
}

fn stray_note(scene: &Scene, frame: Frame) -> String {
    let jump = &scene.flow[scene.focus];
    format!(
        "the run was already astray: at step {}, the return on {} went to {}, and not back to {}",
        jump.step,
        scene.line(scene.focus),
        scene.line_at(jump.value as i32),
        scene.line_at(frame.returns_to)
    )
}
