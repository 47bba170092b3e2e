//! Scripts of commands over a few fixed programs. A script's first byte chooses the program and the engine.

use std::hint::black_box;
use std::sync::LazyLock;

use super::Choices;
use crate::debugger::{Console, Debugger};
use crate::{Engine, LoadOptions, Machine, Program, RunOptions, Source};

macro_rules! example {
    ($path:literal, $input:literal) => {
        ($path, include_str!(concat!("../../../examples/", $path)), $input)
    };
}

const EXAMPLES: [(&str, &str, &str); 8] = [
    example!("dism/triangle.dism", ""),
    example!("tm/square-bug.tm", ""),
    example!("tm/greeting.tm", ""),
    example!("sim/collatz.sim", "27\n"),
    example!("decimal/largest.sima", "12 907 33\n"),
    example!("dvm/hanoi.dvm", ""),
    example!("cminus/search.cm", "49\n"),
    example!("cminus/words.c-", "a few words\n"),
];

static PROGRAMS: LazyLock<[(Program, &str); 8]> = LazyLock::new(|| {
    EXAMPLES.map(|(name, text, input)| {
        let source = Source::new(name, text);
        (Machine::detect(&source).unwrap().load(source, &LoadOptions::default()).unwrap(), input)
    })
});

const MOST_COMMANDS: usize = 24;

/// `set` can make any program endless. Running out of effort stops a command as Ctrl-C would.
const EFFORT_PER_COMMAND: u64 = 100_000;

pub fn debugger(bytes: &[u8]) {
    let Some((&first, script)) = bytes.split_first() else { return };
    let mut choices = Choices(first.into());
    let (program, input) = choices.among(&PROGRAMS.each_ref());
    let engine = if choices.among(&[false, false, false, true]) { Engine::Native } else { Engine::Interpreter };
    let mut console = Console::new(Debugger::new(program.clone(), &RunOptions { engine, ..RunOptions::default() }));
    console.has_colour = choices.flag();
    // So that these short runs pass some checkpoints.
    console.debugger.timeline.interval = 700;
    console.debugger.timeline.streams.input.feed(input.as_bytes(), false);
    console.greeting();
    for line in String::from_utf8_lossy(script).lines().take(MOST_COMMANDS) {
        console.debugger.timeline.allow_effort(EFFORT_PER_COMMAND);
        if console.obey(line).quits {
            break;
        }
        black_box(console.resumption(line));
    }
    black_box(console.vocabulary());
}
