//! Time travel, and the tools that are built on it. Nothing here knows a machine by name.
//!
//! A run records no history. `timeline` keeps checkpoints, and any question about the past is
//! answered by running again from one, with `Probes` marking the few instructions that matter.

mod backtrace;
mod calls;
mod changes;
mod checkpoints;
mod console;
mod debugger;
mod explain;
mod expression;
mod frames;
mod journey;
mod lookout;
mod looping;
mod origins;
mod points;
pub(crate) mod profile;
mod sanitizer;
mod timeline;
mod transcript;
mod values;
mod why;

pub(crate) use changes::{Change, Glance};
pub(crate) use console::{COMMANDS, Console, EXPRESSIONS, Reply};
pub(crate) use debugger::{Debugger, Reason};
pub(crate) use explain::{Explanation, explain_run, replay_run};
pub(crate) use expression::Viewpoint;
pub(crate) use frames::Activation;
pub(crate) use journey::{Journey, Move, Stride};
pub(crate) use sanitizer::Sanitizer;
pub(crate) use timeline::Pause;
pub(crate) use values::Named;

use crate::engine::{Location, show_real};
use crate::ir::{Cell, Program, Width};

/// `r3`, or `mem[12]`.
fn name_of(program: &Program, location: Location) -> String {
    match location {
        Location::Register(reg) => program.registers[reg.index()].name.clone(),
        Location::Memory(address, _) => format!("mem[{address}]"),
    }
}

/// `r3 = 5`
fn show_value(program: &Program, location: Location, value: i64) -> String {
    let is_real = match location {
        Location::Register(reg) => program.registers[reg.index()].is_real,
        Location::Memory(_, width) => width == Width::Real,
    };
    format!(
        "{} = {}",
        name_of(program, location),
        if is_real { show_real(value) } else { program.word.shown(value).to_string() }
    )
}

fn overlap(cell: Cell, a: Location, b: Location) -> bool {
    match (a, b) {
        (Location::Memory(a, a_width), Location::Memory(b, b_width)) => {
            (1 - b_width.cells(cell)..a_width.cells(cell)).contains(&b.wrapping_sub(a))
        }
        _ => a == b,
    }
}
