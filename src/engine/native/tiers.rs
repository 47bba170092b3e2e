//! Decides when to interpret, when to profile and when to compile.
//!
//! Costs are counted in steps of the plain interpreter, never in time, so a run takes the same
//! course on every host. A run goes in rounds. In a round, native code runs where there is some,
//! and the interpreter profiles all else. Once that has cost enough, the round ends in one of three ways:
//!
//! - The profile has news, and the run has been long enough to pay for it: survey it again, and compile afresh.
//! - The round was slower than plain interpreting: rest in the plain interpreter.
//! - Otherwise, go on.
//!
//! Compiling is paid for out of the steps already taken, at a price that is known beforehand from the
//! graph. So no program, however awkward, spends longer on it than on interpreting.
//!
//! A short run is all one rest. A long one is profiled in bursts, so that each of its phases is seen.

use super::compiled::Compiled;
use super::exits::Reason;
use super::graph::Graph;
use super::profile::{Occasion, Profile};
use crate::engine::{Engine, Fusion, Interpreter, State, Statistics};
use crate::ir::{Code, Stop};

const PROFILED_STEP_COST: u64 = 16;
const ENTRY_COST: u64 = 16;

/// The most instructions that a compilation copies for its hot paths.
const MOST_COPIES: u64 = 1000;

/// Hasty code is replaced once it has taken so many steps for each that better code costs.
const STEPS_FOR_BETTER_CODE: u64 = 32;

/// So many rounds with no native code come before a compilation that replaces some, to see what is common now.
const SURVEYS: u32 = 4;

/// Rests grow with a program, so that about this many bursts of profiling come before it is compiled.
const BURSTS: u64 = 6;

/// A burst grows no further than this loop needs, as most code of that length runs only once.
const LONGEST_SURVEYED_LOOP: usize = 10_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pacing {
    /// The cost that ends a round: at least so much, and so much for each instruction that has been seen.
    /// So a burst goes all the way round a long loop.
    pub round: u64,
    pub round_each: u64,
    /// The steps of a rest: at least so many, and so many for each instruction of the longest straight run.
    pub rest: u64,
    pub rest_each: u64,
    /// The cost of compiling: so much at all, and so much for each unit of `Graph::size`.
    pub compile_base: u64,
    pub compile_each: u64,
}

impl Pacing {
    pub const DEFAULT: Pacing = Pacing {
        round: 24_000,
        round_each: 2 * PROFILED_STEP_COST,
        rest: 100_000,
        rest_each: 32,
        compile_base: 400_000,
        compile_each: 1100,
    };

    /// The interpreter is slow within one straight run of its limit, and that must be a small part of a rest.
    fn rest_in(&self, code: &Code) -> u64 {
        match code {
            Code::Listed(code) => self.rest.max(self.rest_each * u64::from(code.longest_run)),
            Code::Stored(_) => self.rest,
        }
    }

    fn round_in(&self, profile: &Profile) -> u64 {
        self.round.max(self.round_each * profile.seen.len().min(LONGEST_SURVEYED_LOOP) as u64)
    }

    fn compile_cost(&self, size: u64) -> u64 {
        self.compile_base + self.compile_each * size
    }
}

/// How the present code came to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// The next step is to be compiled before it runs.
    Wanted,
    /// It was compiled with no profile, or on a small budget. After this many native steps, better code is worth waiting for.
    Hasty {
        until: u64,
    },
    Profiled,
    /// Native code is not wanted, or the host cannot run it.
    Refused,
}

pub(crate) struct Tiers {
    pacing: Pacing,
    origin: Origin,
    fusion: Fusion,
    profile: Option<Profile>,
    compiled: Option<Compiled>,
    /// Steps still to be taken in the plain interpreter.
    rest: u64,
    /// Of `SURVEYS`, those that are still to come.
    surveys: u32,
    round_steps: u64,
    round_cost: u64,
    /// The cost of all interpreting since the last compilation.
    cost_since_compiling: u64,
    /// Steps taken, less the cost of every compilation. Compiling never takes this below zero, so
    /// it cannot make a run much slower than interpreting would.
    credit: u64,
    /// The size of the last graph, whether or not it could be paid for.
    graph_size: u64,
    pub statistics: Statistics,
}

impl Tiers {
    pub fn new(engine: Engine, fusion: Fusion) -> Self {
        Self::paced(engine, Pacing::DEFAULT, fusion)
    }

    pub fn paced(engine: Engine, pacing: Pacing, fusion: Fusion) -> Self {
        Self {
            pacing,
            fusion,
            origin: match engine {
                Engine::Auto => Origin::Profiled,
                Engine::Interpreter => Origin::Refused,
                Engine::Native => Origin::Wanted,
            },
            profile: None,
            compiled: None,
            rest: if engine == Engine::Native { 0 } else { pacing.rest },
            surveys: 0,
            round_steps: 0,
            round_cost: 0,
            cost_since_compiling: 0,
            credit: 0,
            graph_size: 0,
            statistics: Statistics::default(),
        }
    }

    pub fn run(&mut self, interpreter: &mut Interpreter, until: u64) -> Result<(), Stop> {
        while interpreter.state.steps < until && !interpreter.console.wants_pause() {
            let before = interpreter.state.steps;
            if self.origin == Origin::Refused {
                return interpreter.run(until, &mut self.fusion);
            } else if self.rest > 0 {
                let result = interpreter.run(until.min(before.saturating_add(self.rest)), &mut self.fusion);
                let taken = interpreter.state.steps - before;
                self.rest -= taken;
                self.credit += taken;
                self.cost_since_compiling += taken;
                result?;
            } else {
                let mut profile = self.profile.take().unwrap_or_else(|| Profile::new(interpreter.program));
                if self.origin == Origin::Wanted {
                    let graph = Graph::reachable(interpreter.program, interpreter.state);
                    self.compile(interpreter, graph, &profile, 0);
                }
                let result = self.go_on_with_round(interpreter, &mut profile, until);
                self.round_steps += interpreter.state.steps - before;
                if matches!(result, Ok(()) | Err(Stop::Paused)) && self.round_cost >= self.pacing.round_in(&profile) {
                    self.end_round(interpreter, &mut profile);
                }
                self.profile = Some(profile);
                result?;
            }
        }
        Ok(())
    }

    fn go_on_with_round(
        &mut self,
        interpreter: &mut Interpreter,
        profile: &mut Profile,
        until: u64,
    ) -> Result<(), Stop> {
        while self.round_cost < self.pacing.round_in(profile) && interpreter.state.steps < until {
            let mut occasion = if self.compiled.is_some() { Occasion::Gap } else { Occasion::Survey };
            match self.run_native(interpreter.state, profile, until) {
                None => {}
                Some(Reason::OutOfSteps) => return interpreter.run(until, &mut self.fusion),
                Some(Reason::Left) => continue,
                Some(Reason::Jumped(origin)) => {
                    interpreter.state.jump(interpreter.program, origin, interpreter.state.pc);
                    profile.jumped(interpreter.program, origin, interpreter.state.pc);
                    continue;
                }
                Some(Reason::NearEdge(index)) => profile.blame_check(index, self.statistics.compilations),
                Some(Reason::Surprised) => occasion = Occasion::Surprise,
            }
            if interpreter.state.steps == until {
                break;
            }
            self.round_cost += PROFILED_STEP_COST;
            self.cost_since_compiling += PROFILED_STEP_COST;
            profile.step(interpreter, occasion)?;
            if interpreter.console.wants_pause() {
                break;
            }
        }
        Ok(())
    }

    /// Runs the native code at the pc, if there is any. Code that is out of date, or has earned better, is dropped.
    #[inline]
    fn run_native(&mut self, state: &mut State, profile: &mut Profile, until: u64) -> Option<Reason> {
        let compiled = self.compiled.as_mut().filter(|compiled| compiled.executable.has_door(state.pc))?;
        if compiled.is_current(state) {
            let (before, retirement) =
                (state.steps, if let Origin::Hasty { until } = self.origin { until } else { u64::MAX });
            let (wanted, allowed) = (until - before, retirement - self.statistics.native_steps);
            let reason = compiled.executable.run(state, wanted.min(allowed));
            self.statistics.native_steps += state.steps - before;
            self.round_cost += ENTRY_COST + compiled.entry_cost();
            if reason != Reason::OutOfSteps || wanted <= allowed {
                return Some(reason);
            }
        }
        (self.compiled, profile.has_changed) = (None, true);
        Some(Reason::Left)
    }

    fn end_round(&mut self, interpreter: &Interpreter, profile: &mut Profile) {
        let (steps, cost) = (std::mem::take(&mut self.round_steps), std::mem::take(&mut self.round_cost));
        self.credit += steps;
        let price = self.pacing.compile_cost(self.graph_size.max(profile.seen.len() as u64));
        // Each compilation that did not settle the program makes the next one wait longer.
        let patience = price / 4 * u64::from(self.statistics.compilations).min(8);
        if !profile.has_changed || self.credit < price || self.cost_since_compiling < patience {
            if cost > steps {
                self.rest = self.pacing.rest_in(&interpreter.program.code).max(price / BURSTS);
            }
            return;
        }
        if self.compiled.take().is_some() {
            self.surveys = SURVEYS;
        }
        if let Some(surveys) = self.surveys.checked_sub(1) {
            return (self.surveys, self.rest) = (surveys, self.pacing.rest / u64::from(SURVEYS));
        }
        let graph = Graph::profiled(interpreter.program, interpreter.state, profile);
        self.graph_size = graph.size();
        if let Some(credit) = self.credit.checked_sub(self.pacing.compile_cost(self.graph_size)) {
            let copies = credit.checked_div(self.pacing.compile_each).unwrap_or(u64::MAX).min(MOST_COPIES);
            (self.credit, self.cost_since_compiling) = (credit - copies * self.pacing.compile_each, 0);
            self.compile(interpreter, graph, profile, copies);
            profile.has_changed = false;
        }
    }

    fn compile(&mut self, interpreter: &Interpreter, graph: Graph, profile: &Profile, copies: u64) {
        let better = STEPS_FOR_BETTER_CODE * self.pacing.compile_cost(graph.size() + MOST_COPIES);
        self.compiled = Compiled::new(interpreter.program, interpreter.state, graph, &profile.carried, copies as usize);
        let Some(compiled) = &self.compiled else { return self.origin = Origin::Refused };
        let is_hasty = self.origin == Origin::Wanted || compiled.is_cramped && copies < MOST_COPIES;
        self.origin =
            if is_hasty { Origin::Hasty { until: self.statistics.native_steps + better } } else { Origin::Profiled };
        self.statistics.compilations += 1;
        self.statistics.native_bytes = compiled.executable.size();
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
        let lines = body.iter().cycle().take(3000).chain(&["LDC 7,0(0)"]).enumerate();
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
        let with_many_exits = steps_until_compiled(&["OUTNL 0,0,0", "LDA 1,1(1)"]);
        assert!(with_many_exits > 3 * plain, "{with_many_exits} and {plain}");
    }
}
