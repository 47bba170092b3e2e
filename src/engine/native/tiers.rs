//! Decides when to interpret, when to profile and when to compile.
//!
//! Costs are counted in steps of the plain interpreter, never in time, so a run takes the same
//! course on every host. A run goes in rounds. In a round, native code runs where there is some,
//! and the interpreter profiles all else. Once that has cost enough, the round ends in one of three ways:
//!
//! - The profile has news, and the run has been long enough to pay for it: compile afresh.
//! - The round was slower than plain interpreting: rest in the plain interpreter.
//! - Otherwise, go on.
//!
//! Compiling is paid for out of the steps already taken, at a price that is known from a draft before
//! the costly part starts. So no program, however awkward, spends longer on it than on interpreting.
//!
//! A short run is all one rest. A long one is profiled in bursts, so that each of its phases is seen.

use super::compiled::{Compiled, Refusal};
use super::convention::Exit;
use super::graph::Graph;
use super::profile::Profile;
use crate::engine::{Engine, Interpreter, Statistics};
use crate::ir::{Code, Stop};

const PROFILED_STEP_COST: u64 = 8;
const ENTRY_COST: u64 = 8;
/// The `Draft::size` of an instruction in ordinary compiled code.
const USUAL_SIZE: u64 = 6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pacing {
    /// The cost that ends a round.
    pub round: u64,
    /// The steps of a rest: at least so many, and so many for each instruction of the longest straight run.
    pub rest: u64,
    pub rest_each: u64,
    /// The cost of compiling: so much at all, and so much for each unit of `Draft::size`.
    pub compile_base: u64,
    pub compile_each: u64,
}

impl Pacing {
    pub const DEFAULT: Pacing =
        Pacing { round: 12_000, rest: 100_000, rest_each: 32, compile_base: 100_000, compile_each: 300 };

    /// The interpreter is slow within one straight run of its limit, and that must be a small part of a rest.
    fn rest_in(&self, code: &Code) -> u64 {
        match code {
            Code::Listed(code) => self.rest.max(self.rest_each * u64::from(code.longest_run)),
            Code::Stored(_) => self.rest,
        }
    }

    fn compile_cost(&self, size: u64) -> u64 {
        self.compile_base + self.compile_each * size
    }

    /// The largest draft that `credit` pays for.
    fn affordable(&self, credit: u64) -> u64 {
        credit.saturating_sub(self.compile_base).checked_div(self.compile_each).unwrap_or(u64::MAX)
    }
}

/// How the present code came to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// The next step is to be compiled before it runs.
    Wanted,
    /// It was compiled with no profile. After this many steps, better code is worth waiting for.
    Unprofiled {
        until: u64,
    },
    Profiled,
    /// Native code is not wanted, or the host cannot run it.
    Refused,
}

pub(crate) struct Tiers {
    pacing: Pacing,
    origin: Origin,
    profile: Option<Profile>,
    compiled: Compiled,
    /// Steps still to be taken in the plain interpreter.
    rest: u64,
    round_steps: u64,
    round_cost: u64,
    /// The cost of all interpreting since the last compilation.
    cost_since_compiling: u64,
    /// Steps taken, less the cost of every compilation. Compiling never takes this below zero, so
    /// it cannot make a run much slower than interpreting would.
    credit: u64,
    /// The size of the last draft, whether or not it could be paid for.
    draft_size: u64,
    pub statistics: Statistics,
}

impl Tiers {
    pub fn new(engine: Engine) -> Self {
        Self::paced(engine, Pacing::DEFAULT)
    }

    pub fn paced(engine: Engine, pacing: Pacing) -> Self {
        Self {
            pacing,
            origin: match engine {
                Engine::Auto => Origin::Profiled,
                Engine::Interpreter => Origin::Refused,
                Engine::Native => Origin::Wanted,
            },
            profile: None,
            compiled: Compiled::default(),
            rest: if engine == Engine::Native { 0 } else { pacing.rest },
            round_steps: 0,
            round_cost: 0,
            cost_since_compiling: 0,
            credit: 0,
            draft_size: 0,
            statistics: Statistics::default(),
        }
    }

    pub fn run(&mut self, interpreter: &mut Interpreter, until: u64) -> Result<(), Stop> {
        while interpreter.state.steps < until && !interpreter.console.wants_pause() {
            let before = interpreter.state.steps;
            if self.origin == Origin::Refused {
                return interpreter.run(until);
            } else if self.rest > 0 {
                let result = interpreter.run(until.min(before.saturating_add(self.rest)));
                let taken = interpreter.state.steps - before;
                self.rest -= taken;
                self.credit += taken;
                self.cost_since_compiling += taken;
                result?;
            } else {
                let mut profile = self.profile.take().unwrap_or_else(|| Profile::new(interpreter.program));
                self.replace_unprofiled(interpreter, &mut profile);
                let result = self.go_on_with_round(interpreter, &mut profile, until);
                self.round_steps += interpreter.state.steps - before;
                if matches!(result, Ok(()) | Err(Stop::Paused)) && self.round_cost >= self.pacing.round {
                    self.end_round(interpreter, &mut profile);
                }
                self.profile = Some(profile);
                result?;
            }
        }
        Ok(())
    }

    fn replace_unprofiled(&mut self, interpreter: &Interpreter, profile: &mut Profile) {
        match self.origin {
            Origin::Wanted => {
                let graph = Graph::reachable(interpreter.program, interpreter.state);
                let cost = self.pacing.compile_cost(USUAL_SIZE * graph.nodes.len() as u64);
                self.origin = Origin::Unprofiled { until: 32 * cost };
                self.compile(interpreter, graph, profile, u64::MAX);
            }
            Origin::Unprofiled { until } if self.statistics.native_steps >= until => {
                (self.origin, self.compiled) = (Origin::Profiled, Compiled::default());
            }
            _ => {}
        }
    }

    fn go_on_with_round(
        &mut self,
        interpreter: &mut Interpreter,
        profile: &mut Profile,
        until: u64,
    ) -> Result<(), Stop> {
        while self.round_cost < self.pacing.round && interpreter.state.steps < until {
            if let Some(function) = self.compiled.function_at(interpreter.state.pc) {
                let state = &mut *interpreter.state;
                if !self.compiled.is_current(state) {
                    (self.compiled, profile.has_changed) = (Compiled::default(), true);
                    continue;
                }
                let before = state.steps;
                let exit = function.run(state, until - before);
                self.statistics.native_steps += state.steps - before;
                self.round_cost += ENTRY_COST + self.compiled.entry_cost();
                match exit {
                    Exit::OutOfSteps => return interpreter.run(until),
                    Exit::Left => continue,
                    Exit::Jumped(origin) => {
                        state.jump(interpreter.program, origin, state.pc);
                        continue;
                    }
                    Exit::NearEdge(index) => profile.blame_check(index, self.statistics.compilations),
                    Exit::Surprised => {}
                }
                if state.steps == until {
                    break;
                }
            }
            self.round_cost += PROFILED_STEP_COST;
            self.cost_since_compiling += PROFILED_STEP_COST;
            profile.step(interpreter)?;
            if interpreter.console.wants_pause() {
                break;
            }
        }
        Ok(())
    }

    fn end_round(&mut self, interpreter: &Interpreter, profile: &mut Profile) {
        let (steps, cost) = (std::mem::take(&mut self.round_steps), std::mem::take(&mut self.round_cost));
        self.credit += steps;
        let price = self.pacing.compile_cost(self.draft_size.max(USUAL_SIZE * profile.seen.len() as u64));
        // Each compilation that did not settle the program makes the next one wait longer.
        let patience = price / 4 * u64::from(self.statistics.compilations).min(8);
        if profile.has_changed && self.credit >= price && self.cost_since_compiling >= patience {
            let graph = Graph::profiled(interpreter.program, interpreter.state, profile);
            if self.compile(interpreter, graph, profile, self.pacing.affordable(self.credit)) {
                self.credit -= self.pacing.compile_cost(self.draft_size);
                (self.origin, self.cost_since_compiling, profile.has_changed) = (Origin::Profiled, 0, false);
            } else {
                // The draft was work too. Allowing for growth keeps the next from being wasted.
                self.credit -= price / 4;
                self.draft_size += self.draft_size / 8;
            }
        } else if cost > steps {
            self.rest = self.pacing.rest_in(&interpreter.program.code);
        }
    }

    /// Returns whether there is new code.
    fn compile(&mut self, interpreter: &Interpreter, graph: Graph, profile: &Profile, largest: u64) -> bool {
        match Compiled::new(interpreter.program, interpreter.state, graph, &profile.carried, largest) {
            Ok(compiled) => {
                self.statistics.compilations += 1;
                self.statistics.native_bytes = compiled.size();
                (self.draft_size, self.compiled) = (compiled.draft_size, compiled);
                return true;
            }
            Err(Refusal::TooLarge { size }) => self.draft_size = size,
            Err(Refusal::NoHost) => (self.origin, self.compiled) = (Origin::Refused, Compiled::default()),
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use crate::{Machine, RunOptions, Source};

    #[test]
    fn a_rest_is_much_longer_than_the_longest_straight_run() {
        let text = "add 1 1 2\n".repeat(50_000) + "jmp 0 0\n";
        let program = Machine::named("dism").unwrap().load(Source::new("loop", &text), &Default::default()).unwrap();
        let mut run = program.start(&RunOptions::default());
        run.step(150_000);
        assert!(run.runner.tiers.rest > 10 * 50_000, "{}", run.runner.tiers.rest);
    }

    /// The steps of a TM loop that were run before it was first compiled.
    fn steps_until_compiled(body: &[&str]) -> u64 {
        let lines = body.iter().cycle().take(600).chain(&["LDC 7,0(0)"]).enumerate();
        let text: String = lines.map(|(location, line)| format!("{location}: {line}\n")).collect();
        let program = Machine::named("tm-3.0").unwrap().load(Source::new("loop", &text), &Default::default()).unwrap();
        let mut run = program.start(&RunOptions::default());
        while run.runner.statistics().compilations == 0 {
            run.step(100_000);
            assert!(run.steps() < 50_000_000, "it was never compiled");
        }
        run.steps()
    }

    #[test]
    fn code_that_is_dear_to_compile_waits_until_it_has_earned_that() {
        let plain = steps_until_compiled(&["ADD 1,1,2", "LDA 2,1(2)"]);
        let with_many_exits = steps_until_compiled(&["OUTNL 0,0,0", "LDA 1,1(1)", "ADD 2,2,1"]);
        assert!(with_many_exits > 3 * plain, "{with_many_exits} and {plain}");
    }
}
