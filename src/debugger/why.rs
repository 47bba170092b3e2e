//! Answers `why`: the chain of instructions behind a value, in words.

use super::Debugger;
use super::expression::{self, Viewpoint};
use crate::Program;
use crate::engine::{Location, describe_instruction};
use crate::history::locations::starts_set;
use crate::history::locations::{name_of, show_value};
use crate::history::origins::{self, Link};
use crate::ir::Code;
use crate::source::count;

pub(crate) struct Story {
    /// The latest first.
    pub writes: Vec<Write>,
    /// Where the chain ends, if not at an instruction.
    pub beginnings: Vec<String>,
    pub is_cut_short: bool,
}

pub(crate) struct Write {
    pub step: u64,
    pub pc: i32,
    pub instruction: String,
    /// As in `r1 = 6, from r2 = 5`.
    pub effect: String,
}

impl Story {
    /// As a terminal shows it.
    pub fn lines(&self, program: &Program) -> Vec<String> {
        let line = |write: &Write| {
            let span = program.ir.code.span_at(write.pc);
            let place = span
                .map_or(format!("address {}", write.pc), |span| format!("line {}", program.sources.place(span).line));
            format!("{:<22} {:<20} {}", format!("step {}, {place}:", write.step), write.instruction, write.effect)
        };
        let rest =
            self.is_cut_short.then(|| "... cut short here; `goto` a step above and ask again to go further".to_owned());
        self.writes
            .iter()
            .map(line)
            .chain(self.beginnings.iter().cloned())
            .chain(rest)
            .map(|line| format!("  {line}"))
            .collect()
    }
}

impl Debugger {
    pub fn why(&mut self, text: &str, from: Viewpoint) -> Result<Story, String> {
        let (ir, step) = (self.program.ir.clone(), self.timeline.steps());
        let locations = expression::parse(text, &ir, from)?.pinned(&ir, self.timeline.state())?.locations();
        let locations = locations
            .filter(|locations| !locations.is_empty())
            .ok_or("`why` needs a register, a word of memory, a variable or an element")?;
        let chain = origins::trace(&mut self.timeline, &locations, step, self.effort);
        let edited =
            chain.edited.iter().map(|&(location, step)| format!("you set {} at step {step}", name_of(&ir, location)));
        let unwritten = chain.unwritten.iter().map(|&location| {
            let history = if starts_set(&ir, location) { "had its starting value" } else { "was never set" };
            format!("{} {history}", name_of(&ir, location))
        });
        Ok(Story {
            writes: chain.links.iter().map(|link| self.describe_link(link, chain.is_cut_short)).collect(),
            beginnings: edited.chain(unwritten).collect(),
            is_cut_short: chain.is_cut_short,
        })
    }

    fn describe_link(&mut self, link: &Link, is_cut_short: bool) -> Write {
        let (ir, text) = (&self.program.ir, &self.program.sources);
        let is_shown =
            |location: &Location| !matches!(location, Location::Register(reg) if ir.registers[reg.index()].hidden);
        // Stored code may have changed since, and a variable is known by the frame that it was in.
        let needs_past = ir.symbols.high_level.is_some() || matches!(ir.code, Code::Stored(_));
        self.timeline.excursion(self.effort, |timeline| {
            let is_there = needs_past && timeline.seek(link.step - 1).is_ok();
            let show = |location, value| {
                if is_there {
                    expression::describe(ir, timeline.state(), location, value)
                } else {
                    show_value(ir, location, value)
                }
            };
            let sources: Vec<String> = link
                .sources
                .iter()
                .filter(|(source, _)| is_shown(source))
                .map(|&(source, value)| show(source, value))
                .collect();
            let from = match (link.is_input, sources.is_empty()) {
                (true, _) => ", from the input".to_owned(),
                (false, true) => String::new(),
                (false, false) => format!(", from {}", sources.join(" and ")),
            };
            let at_least = if is_cut_short { "at least " } else { "" };
            let again = if link.repeats > 0 {
                format!(" (and {at_least}{} before)", count(link.repeats, "time"))
            } else {
                String::new()
            };
            Write {
                step: link.step,
                pc: link.pc,
                instruction: describe_instruction(ir, text, timeline.state(), link.pc),
                effect: format!("{}{from}{again}", show(link.location, link.value)),
            }
        })
    }
}
