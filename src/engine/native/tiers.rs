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
//! A short run is all one rest. A long one is profiled in bursts, so that each of its phases is seen.

use super::compiled::Compiled;
use super::executable::Exit;
use super::graph::Graph;
use super::profile::Profile;
use crate::engine::{Engine, Interpreter, Statistics};
use crate::ir::Stop;

const PROFILED_STEP_COST: u64 = 8;
const ENTRY_COST: u64 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pacing {
    /// The cost that ends a round.
    pub round: u64,
    pub rest: u64,
    /// The cost of compiling: so much at all, and so much for each instruction.
    pub compile_base: u64,
    pub compile_each: u64,
}

impl Pacing {
    pub const DEFAULT: Pacing = Pacing { round: 12_000, rest: 100_000, compile_base: 200_000, compile_each: 8_000 };

    fn compile_cost(&self, instructions: usize) -> u64 {
        self.compile_base + self.compile_each * instructions as u64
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
    /// The cost of all that was not native code, since the last compilation.
    cost_since_compiling: u64,
    /// Steps taken, less the cost of every compilation. Compiling never takes this below zero, so
    /// it cannot make a run much slower than interpreting would.
    credit: u64,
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
                self.origin = Origin::Unprofiled { until: 16 * self.pacing.compile_cost(graph.nodes.len()) };
                self.install(Compiled::new(interpreter.program, interpreter.state, graph, &profile.carried));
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
                    Exit::NearEdge(index) => profile.mark_near_edge(index),
                    Exit::Surprised => {}
                }
                if state.steps == until {
                    break;
                }
            }
            self.round_cost += PROFILED_STEP_COST;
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
        self.cost_since_compiling += cost;
        let price = self.pacing.compile_cost(profile.seen.len());
        if profile.has_changed && self.credit >= price && self.cost_since_compiling >= price / 4 {
            self.credit -= price;
            (self.origin, self.cost_since_compiling, profile.has_changed) = (Origin::Profiled, 0, false);
            let graph = Graph::profiled(interpreter.program, interpreter.state, profile);
            self.install(Compiled::new(interpreter.program, interpreter.state, graph, &profile.carried));
        } else if cost > steps {
            self.rest = self.pacing.rest;
        }
    }

    fn install(&mut self, compiled: Option<Compiled>) {
        match compiled {
            Some(compiled) => {
                self.statistics.compilations += 1;
                self.statistics.native_bytes = compiled.size();
                self.compiled = compiled;
            }
            None => (self.origin, self.compiled) = (Origin::Refused, Compiled::default()),
        }
    }
}
