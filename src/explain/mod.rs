//! Explains why a run stopped: where a bad value began, through which calls, and the likely cause.

mod doubt;
mod looping;

use std::collections::HashSet;

pub(crate) use self::doubt::doubt;
use self::looping::{Outlook, look_ahead};
use crate::engine::{Engine, Location, Streams, ops_at};
use crate::history::backtrace::{self, Level, Stacks};
use crate::history::calls::{CallStack, Transfer, zero_registers};
use crate::history::locations::{name_of, show_value};
use crate::history::origins::{self, Chain, Link, Recorder};
use crate::ir::{Code, Fault, Op, Program, Reg, Stop};
use crate::source::{Diagnostic, Span, count};
use crate::time_travel::{Pause, Probes, Timeline, Visitor};
use crate::{Outcome, Run};

/// About a second of work for each part, so that an explanation never holds up the fault for long.
const EFFORT: u64 = 200_000_000;

/// So that it fits on one screen.
const MOST_ORIGINS: usize = 3;
const MOST_STACK_LINES: usize = 9;

/// Deeper than this, a fault at the edge of memory is taken for a runaway recursion.
const DEEP: usize = 30;

pub(crate) struct Origin {
    pub step: u64,
    pub span: Span,
    /// What the instruction did to the value.
    pub text: String,
}

#[derive(Default)]
pub(crate) struct Explanation {
    pub origins: Vec<Origin>,
    pub call_stack: Vec<Level>,
    /// A stable code, and the words.
    pub cause: Option<(&'static str, String)>,
    /// The first and last instructions of the loop that the program is in.
    pub looping: Option<(Span, Span)>,
    pub never_halts: bool,
    pub is_cut_short: bool,
}

/// Explains a run that faulted, reached a limit, was interrupted, or halted where there is no
/// instruction. That takes running it again, since it kept no history.
pub(crate) fn explain_run(run: &Run, outcome: Outcome) -> Option<Explanation> {
    let (program, state) = (&run.program.ir, &run.runner.state);
    let is_stray_halt = matches!(outcome, Outcome::Halted(_)) && program.code.index_of(state.pc).is_none();
    if matches!(outcome, Outcome::Halted(_) | Outcome::NeedsInput) && !is_stray_halt {
        return None;
    }
    let mut explanation = replay_run(run, is_stray_halt);
    if outcome != Outcome::Fault && !is_stray_halt {
        explanation.look_ahead(program, state);
    }
    Some(explanation)
}

/// What the past says of the step that a run has stopped at.
pub(crate) fn replay_run(run: &Run, is_stray_halt: bool) -> Explanation {
    let (program, state) = (&run.program.ir, &run.runner.state);
    let mut explanation = Explanation { is_cut_short: true, ..Explanation::default() };
    if let Some(input) = run.streams.input.history() {
        let mut streams = Streams::new("");
        streams.input = input;
        let engine = if run.options.engine == Engine::Native { Engine::Auto } else { run.options.engine };
        let mut timeline = Timeline::new(program.clone(), engine, run.options.seed, streams);
        timeline.allow_effort(4 * EFFORT);
        if timeline.seek(state.steps - u64::from(is_stray_halt)).is_ok() {
            timeline.allow_effort(u64::MAX);
            let mut stacks = Stacks::new(&timeline);
            explanation = match &run.stop {
                Some(Stop::Fault(fault)) => explain_fault(&mut timeline, &mut stacks, fault),
                _ if is_stray_halt => explain_fault(&mut timeline, &mut stacks, &Fault::NoInstruction),
                _ => Explanation::of_stack(program, &stacks.at(&mut timeline, state.steps, EFFORT / 4), state.pc),
            };
        }
    }
    explanation
}

/// The timeline is at the step before the fault.
pub(crate) fn explain_fault(timeline: &mut Timeline, stacks: &mut Stacks, fault: &Fault) -> Explanation {
    let (program, state) = (timeline.program.clone(), timeline.state());
    // A stray pc is the doing of the step before.
    let (pc, step) = state.strayed_from.map_or((state.pc, state.steps), |origin| (origin, state.steps - 1));
    let mut stack = stacks.at(timeline, step, EFFORT);
    let mut explanation = Explanation::of_stack(&program, &stack, pc);
    let mut recorder = Recorder::new(&program, &[]);
    let everywhere = Probes { everywhere: true, ..Probes::default() };
    let zeros = zero_registers(&program);
    let is_fixed_jump = timeline.excursion(EFFORT, |timeline| {
        let _ = timeline.seek(step).and_then(|()| timeline.scan(step + 1, &everywhere, &mut recorder));
        if timeline.steps() > step {
            stack.after(pc, timeline.state());
        }
        ops_at(&program, timeline.state(), pc)
            .iter()
            .any(|op| matches!(op, Op::Jump { target } | Op::Branch { target, .. } if zeros.contains(&{ target.reg })))
    });
    recorder.culprits.retain(|&culprit| !is_hidden(&program, culprit));
    let chain = origins::trace(timeline, &recorder.culprits, step, EFFORT);
    explanation.is_cut_short |= chain.is_cut_short && chain.links.len() < MOST_ORIGINS;
    explanation.origins = choose_origins(&program, &chain, pc);

    let strays_far =
        program.code.index_of(pc).is_some_and(|index| program.code.address_after(index) != timeline.state().pc);
    let overwritten = overwritten_return(timeline, &stack, &chain);
    explanation.cause = match fault {
        _ if let Some((writer, cause)) = overwritten => {
            explanation.origins.retain(|origin| Some(origin.span) != program.code.span_at(writer.pc));
            explanation.origins.splice(
                0..0,
                origin(&program, &writer)
                    .map(|origin| Origin { text: format!("{}, over the return address", origin.text), ..origin }),
            );
            Some(cause)
        }
        Fault::Address { .. } if stack.frames.len() >= DEEP => {
            let depth = count(stack.frames.len(), "call");
            Some((
                "stack-overflow",
                format!("the stack has overflowed, with {depth} in progress: look for a recursion that never ends"),
            ))
        }
        Fault::NoInstruction if is_fixed_jump && strays_far => Some((
            "unpatched-jump",
            "the target is written in the jump itself, so it was never patched, or was patched wrongly".to_owned(),
        )),
        _ => {
            stack_in_globals(timeline, &chain).or_else(|| wrong_return(&stack)).or_else(|| never_set(&program, &chain))
        }
    };
    explanation.origins.truncate(MOST_ORIGINS);
    explanation
}

fn is_hidden(program: &Program, location: Location) -> bool {
    matches!(location, Location::Register(reg) if program.registers[reg.index()].hidden)
}

fn origin(program: &Program, link: &Link) -> Option<Origin> {
    let value = match program.symbols.high_level {
        Some(_) => link.value.to_string(),
        None => show_value(program, link.location, link.value),
    };
    let text = match (link.is_input, program.symbols.high_level.is_some()) {
        (true, _) => format!("step {} read {value} from the input", link.step),
        (false, true) => format!("step {} gave {value}", link.step),
        (false, false) => format!("step {} set {value}", link.step),
    };
    let text = if link.repeats > 0 { format!("{text}, and ran {} before", count(link.repeats, "time")) } else { text };
    Some(Origin { step: link.step, span: program.code.span_at(link.pc)?, text })
}

/// The nearest instruction that made the value rather than moved it, and those that it began with.
fn choose_origins(program: &Program, chain: &Chain, faulting: i32) -> Vec<Origin> {
    let is_copy = |link: &&Link| matches!(link.sources[..], [(_, value)] if value == link.value);
    let is_beginning = |link: &&Link| link.sources.is_empty();
    // The 1 that a pointer is stepped by explains nothing.
    let is_stride = |link: &&Link| is_beginning(link) && !link.is_input && link.value == 1 && chain.links.len() > 3;
    let made = chain.links.iter().filter(|link| !is_copy(link) && !is_stride(link));
    let chosen =
        made.clone().take(1).chain(made.clone().rev().filter(is_beginning)).chain(made).chain(chain.links.last());
    let mut shown: HashSet<Span> = program.code.span_at(faulting).into_iter().collect();
    let mut origins: Vec<Origin> = chosen
        .filter_map(|link| origin(program, link))
        .filter(|origin| shown.insert(origin.span))
        .take(MOST_ORIGINS)
        .collect();
    origins.sort_by_key(|origin| std::cmp::Reverse(origin.step));
    origins
}

/// A return went astray, and the word that it came from once held the right address.
fn overwritten_return(
    timeline: &mut Timeline,
    stack: &CallStack,
    chain: &Chain,
) -> Option<(Link, (&'static str, String))> {
    let Some(Transfer::WrongReturn(frame)) = stack.transfer else { return None };
    let writer =
        chain.links.iter().find(|link| matches!(link.location, Location::Memory(..)) && link.step > frame.step)?;
    let once_held = timeline.excursion(EFFORT, |timeline| {
        let mut end = writer.step - 1;
        for _ in 0..50 {
            let Some(earlier) =
                origins::last_write(timeline, &[writer.location], frame.step.saturating_sub(1000), end)?
            else {
                break;
            };
            // Some conventions keep the address of the call itself.
            if [frame.returns_to, frame.site].map(i64::from).contains(&earlier.value) {
                return Ok(true);
            }
            end = earlier.step - 1;
        }
        Ok::<_, Pause>(false)
    });
    let text = format!("the return address in {} was overwritten", name_of(&timeline.program, writer.location));
    (once_held == Ok(true)).then(|| (writer.clone(), ("return-address-overwritten", text)))
}

fn wrong_return(stack: &CallStack) -> Option<(&'static str, String)> {
    let Some(Transfer::WrongReturn(frame)) = stack.transfer else { return None };
    let text = format!(
        "this should have returned to {}: the return address was not saved, or is being fetched from the wrong place",
        frame.returns_to
    );
    Some(("wrong-return", text))
}

/// A word that is read at a fixed address was last written through a pointer that moves like a stack's.
fn stack_in_globals(timeline: &mut Timeline, chain: &Chain) -> Option<(&'static str, String)> {
    let program = timeline.program.clone();
    let Code::Listed(code) = &program.code else { return None };
    let writers = |reg: Reg| code.ops.iter().filter(move |op| op.writes() == Some(reg));
    let is_fixed = |link: &Link| {
        link.base.is_none_or(|base| writers(base).count() <= 1 && !writers(base).any(|op| op.reads().contains(&base)))
    };
    let is_pushed = |link: &Link| {
        let moves = |base: Reg| {
            writers(base).any(|op| matches!(op, Op::Move { .. } | Op::Binary { .. }) && op.reads()[0] == base)
        };
        link.base.is_some_and(|base| {
            moves(base)
                && code.ops.iter().filter(|op| matches!(op, Op::Store { address, .. } if address.reg == base)).count()
                    > 1
        })
    };
    let is_read_as_global = |store: &Link| {
        chain
            .links
            .iter()
            .any(|load| is_fixed(load) && load.sources.iter().any(|&(source, _)| source == store.location))
    };
    let store = chain
        .links
        .iter()
        .find(|link| matches!(link.location, Location::Memory(..)) && is_pushed(link) && is_read_as_global(link))?;
    let pointer = name_of(&program, Location::Register(store.base?));
    let text = format!(
        "the stack has run into the globals: step {} stored through {pointer} to {}, which is read as a global",
        store.step,
        name_of(&program, store.location)
    );
    Some(("stack-in-globals", text))
}

fn never_set(program: &Program, chain: &Chain) -> Option<(&'static str, String)> {
    let location =
        chain.unwritten.iter().find(|&&location| !crate::history::locations::starts_set(program, location))?;
    let name = if program.symbols.high_level.is_some() { "a variable".to_owned() } else { name_of(program, *location) };
    Some(("never-set", format!("the value depends on {name}, which was never set")))
}

impl Explanation {
    fn of_stack(program: &Program, stack: &CallStack, pc: i32) -> Self {
        Self {
            call_stack: backtrace::levels(program, stack, pc, true),
            is_cut_short: stack.is_partial,
            ..Self::default()
        }
    }

    pub(crate) fn look_ahead(&mut self, program: &std::sync::Arc<Program>, state: &crate::engine::State) {
        match look_ahead(program, state) {
            Outlook::Halts(steps) => {
                self.cause = Some((
                    "nearly-done",
                    format!("the program is not stuck: it would halt after {} more", count(steps as usize, "step")),
                ))
            }
            Outlook::Loops { first, last, period } => {
                self.looping = program.code.span_at(first).zip(program.code.span_at(last));
                self.never_halts = period.is_some();
                let hint = if first == last { "; a jump to itself is often one that was never patched" } else { "" };
                self.cause = period.map(|period| {
                    (
                        "endless-loop",
                        format!(
                            "the program can never halt: its whole state comes round again every {}{hint}",
                            count(period as usize, "step")
                        ),
                    )
                });
            }
            Outlook::Unknown => {}
        }
    }

    /// Adds all of this to the diagnostic that ended the run.
    pub fn add_to(&self, mut diagnostic: Diagnostic, program: &crate::Program) -> Diagnostic {
        if diagnostic.code == "empty-location" && self.cause.is_some() {
            // Its note is only a guess at the cause.
            diagnostic.detail.notes.clear();
        }
        for origin in &self.origins {
            diagnostic = diagnostic.related(origin.span, &origin.text);
        }
        diagnostic = match self.looping {
            Some((first, last)) if first == last => diagnostic.related(first, "the program is in this loop"),
            Some((first, last)) => diagnostic
                .related(first, "the program is in the loop that starts here")
                .related(last, "and goes back from here"),
            None => diagnostic,
        };
        if self.call_stack.len() > 1 {
            let lines = backtrace::describe(&program.ir, &program.sources, &self.call_stack, MOST_STACK_LINES);
            diagnostic = diagnostic.note(format!("the calls in progress, innermost first:\n{}", lines.join("\n")));
        }
        if let Some((code, cause)) = self.cause.as_ref().filter(|(code, _)| *code != diagnostic.code) {
            let is_certain = matches!(*code, "endless-loop" | "nearly-done");
            diagnostic = diagnostic.note(if is_certain { cause.clone() } else { format!("likely cause: {cause}") });
        }
        if matches!(self.cause, Some(("stack-overflow" | "stack-in-globals", _))) {
            diagnostic = program.suggest_memory(diagnostic);
        }
        if self.is_cut_short {
            diagnostic = diagnostic
                .note("this explanation was cut short, since the run is long; the debugger's `why` can go further");
        }
        diagnostic
    }
}
