//! Consoles that stand in for the original simulators, over the shared engine.
//!
//! What an original does on purpose is done here byte for byte. What it does by accident (a crash,
//! a hang, a garbage number) becomes its evident meaning or a clear message. `docs/compat.md` lists each.

mod decimal;
pub(crate) mod desirun;
mod dism;
mod sim;
mod simulator;
mod terminal;
mod tm;
pub(crate) mod transcript;

pub(crate) use simulator::{Console as OriginalConsole, OLD_NAMES, SHARED_NAME, SHARED_NAME_DIALECTS, Simulator};
pub(crate) use terminal::{Exit, Terminal};

use crate::engine::{Console, Runner, append_value};
use crate::ir::{Format, Request, Stop};

/// Output is passed on at least this often, in steps.
const SLICE_STEPS: u64 = 1 << 23;

/// A console whose program talks to a terminal.
trait Attached<'a>: Console {
    fn terminal(&mut self) -> &mut Terminal<'a>;
}

/// The console of an original that prints values as `run` does, and has only its own way of reading them.
struct Plain<'t, 'a>(&'t mut Terminal<'a>, fn(&mut Terminal, Request) -> Result<i64, Stop>);

impl Console for Plain<'_, '_> {
    fn read(&mut self, request: Request, _: i32) -> Result<i64, Stop> {
        self.1(self.0, request)
    }

    fn write(&mut self, format: Format, value: i64) -> Result<(), Stop> {
        self.0.print_with(|output| append_value(output, format, value));
        Ok(())
    }
}

impl<'a> Attached<'a> for Plain<'_, 'a> {
    fn terminal(&mut self) -> &mut Terminal<'a> {
        self.0
    }
}

/// Runs until the program stops, `until` steps have been taken in all, or the console asks for a pause.
fn run<'a>(runner: &mut Runner, console: &mut impl Attached<'a>, until: u64) -> Result<Option<Stop>, Exit> {
    while runner.state.steps < until && !console.wants_pause() {
        let stop = runner.run(console, until.min(runner.state.steps + SLICE_STEPS)).err();
        console.terminal().flush()?;
        if stop.is_some() {
            return Ok(stop);
        }
    }
    Ok(None)
}

/// Moves on from the instruction at the pc, as if it had done nothing.
fn pass_over(runner: &mut Runner) {
    let (program, state) = (&runner.program, &mut runner.state);
    let next =
        program.code.index_of(state.pc).map_or(state.pc.wrapping_add(1), |index| program.code.address_after(index));
    state.jump(program, state.pc, next);
}
