//! Any sequence of the debugger's moves ends in the state of a fresh run to that step.

use super::{Sample, samples};
use crate::debugger::{Console, Debugger, Move, Reason, Stride};
use crate::engine::Streams;
use crate::history::calls::{CallStack, Idioms};
use crate::history::shadow::Shadow;
use crate::time_travel::{Probes, Timeline};
use crate::{Engine, Machine, RunOptions};

fn random_command(sample: &mut Sample) -> String {
    let (rng, registers) = (&mut sample.rng, &sample.program.ir.registers);
    let (register, line) = (&registers[rng.usize(..registers.len().min(7))].name, rng.u8(1..30));
    let distance = if rng.bool() { rng.u32(..20) } else { rng.u32(..9000) };
    match rng.u8(..14) {
        0..3 => format!("stepi {distance}"),
        3..5 => format!("backi {distance}"),
        5 | 6 => format!("goto {distance}"),
        7 => format!("break {line} if {register} % 3 == 0"),
        8 => format!("watch {}", [register.clone(), format!("mem[{}]", rng.u8(..104))][rng.usize(..2)]),
        9 => "reverse-continue".to_owned(),
        10 => "delete".to_owned(),
        11 => format!("why {register}"),
        _ => ["back", "reverse-next", "backtrace", "reverse-finish"][rng.usize(..4)].to_owned(),
    }
}

fn moves_agree_with_fresh_runs(machine: Machine) {
    let mut steps_compared = 0;
    for (number, mut sample) in samples(machine.name(), 12).enumerate() {
        let engine = if number % 3 == 0 { Engine::Native } else { Engine::Interpreter };
        let mut console =
            Console::new(Debugger::new(sample.program.clone(), &RunOptions { engine, ..RunOptions::default() }));
        console.debugger.timeline.interval = 700;
        console.debugger.timeline.streams.input.feed(sample.input.as_bytes(), true);
        let mut history = Vec::new();
        for _ in 0..14 {
            history.push(random_command(&mut sample));
            console.obey(&history[history.len() - 1]);
            let (found, mut fresh) = (console.debugger.timeline.state(), sample.program.start(&RunOptions::default()));
            fresh.give_input(&sample.input);
            fresh.end_input();
            fresh.step(found.steps);
            let (expected, registers) = (&fresh.runner.state, ..sample.program.ir.registers.len());
            let is_same = (expected.steps, expected.pc, &expected.registers.0[registers])
                == (found.steps, found.pc, &found.registers.0[registers]);
            assert!(is_same && expected.memory == found.memory, "after {history:?} on {}", sample.description);
            steps_compared += found.steps;
        }
    }
    assert!(steps_compared > 100, "the runs on {machine:?} went nowhere");
}

#[test]
fn on_every_machine() {
    std::thread::scope(|scope| {
        Machine::all().for_each(|machine| _ = scope.spawn(move || moves_agree_with_fresh_runs(machine)))
    });
}

/// Where a move ends, when it is made in slices of so much effort.
fn arrival(debugger: &mut Debugger, chosen: Move, effort: u64) -> (Reason, u64) {
    let mut moving = debugger.begin(chosen);
    let reason = (0..100_000).find_map(|_| debugger.travel(&mut moving, effort)).expect("the move goes on for ever");
    (reason, debugger.timeline.steps())
}

#[test]
fn a_move_ends_in_the_same_place_however_it_is_sliced() {
    for mut sample in ["dism", "tm-3.0", "sim", "sim4", "c-2013"].into_iter().flat_map(|name| samples(name, 10)) {
        let points = [random_command(&mut sample), format!("break {}", sample.rng.u8(1..30))];
        let [mut whole, mut sliced] = [(); 2].map(|()| {
            let mut console = Console::new(Debugger::new(sample.program.clone(), &RunOptions::default()));
            console.debugger.timeline.streams.input.feed(sample.input.as_bytes(), true);
            points.iter().for_each(|command| _ = console.obey(command));
            console.debugger
        });
        for _ in 0..12 {
            let (rng, present) = (&mut sample.rng, whole.timeline.steps());
            let stride = Stride { by_statement: rng.bool(), over_calls: false };
            let chosen = match rng.u8(..7) {
                0..3 => Move::Run { steps: rng.u64(..5000), from_start: false },
                3 => Move::Step(stride),
                4 => Move::Back(stride),
                5 => Move::ReverseContinue,
                _ => Move::Goto(rng.u64(..=present)),
            };
            let (expected, effort) = (arrival(&mut whole, chosen, u64::MAX), rng.u64(1..300));
            assert_eq!(
                arrival(&mut sliced, chosen, effort),
                expected,
                "{chosen:?} by {effort} on {}",
                sample.description
            );
        }
    }
}

#[test]
fn a_shadow_finds_the_calls_that_watching_each_step_does() {
    let mut calls = 0;
    for mut sample in
        ["dism", "tm-3.0", "sim", "dvm", "c-2022", "dj-2025"].into_iter().flat_map(|name| samples(name, 40))
    {
        let mut run = sample.program.start(&RunOptions::default());
        run.give_input(&sample.input);
        run.end_input();
        run.step(sample.rng.u64(1..3000));
        let (program, end) = (&sample.program.ir, run.steps().saturating_sub(1));
        let idioms = Idioms::of(program);
        let [(mut timeline, mut expected), (mut shadowed, mut found)] = [(); 2].map(|()| {
            let mut timeline = Timeline::new(program.clone(), Engine::Interpreter, 0, Streams::new(&program.input));
            timeline.streams.input.feed(sample.input.as_bytes(), true);
            timeline.interval = 700;
            (timeline, CallStack::new(idioms.clone()))
        });
        timeline.scan(end, &Probes { everywhere: true, ..Probes::default() }, &mut expected).unwrap();
        let mut shadow = Shadow::new(program, &idioms, Engine::Auto).unwrap();
        let mut following = shadow.follow(&mut found);
        shadowed.advance_by(&mut following, end).unwrap();
        following.hand_over();
        let summary = |stack: CallStack, timeline: &Timeline| (stack.frames, stack.first_stray, timeline.state().pc);
        calls += expected.frames.len();
        assert_eq!(summary(found, &shadowed), summary(expected, &timeline), "at {end} in {}", sample.description);
        assert!(shadowed.state().memory == timeline.state().memory, "at {end} in {}", sample.description);
    }
    assert!(calls > 100, "only {calls} calls were in progress");
}
