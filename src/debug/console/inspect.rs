//! The commands that look at the state, or change it.

use super::super::debugger::EFFORT;
use super::super::expression::{self, Expression, word_at};
use super::super::origins::{self, Link};
use super::super::timeline::Edit;
use super::super::{backtrace, name_of, show_value};
use super::Console;
use crate::engine::{Location, describe_instruction};
use crate::ir::{Reg, Width};
use crate::source::{count, printable, quoted};

const MOST_WORDS_SHOWN: u64 = 10_000;

/// Splits off gdb's `/10x`: a count, and whether to show hexadecimal.
fn split_format(text: &str) -> Result<(Option<u64>, bool, &str), String> {
    let Some(rest) = text.strip_prefix('/') else { return Ok((None, false, text)) };
    let (format, rest) = rest.split_once(' ').unwrap_or((rest, ""));
    let (digits, letters) =
        format.split_at(format.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(format.len()));
    if letters.contains(|letter| !"xduw".contains(letter)) || !digits.is_empty() && digits.parse::<u64>().is_err() {
        return Err(format!("{} is not a format; write a count, `x` for hexadecimal, or both", quoted(format)));
    }
    Ok((digits.parse().ok(), letters.contains('x'), rest.trim()))
}

impl Console {
    fn hexadecimal(&self, value: i64) -> String {
        format!("{:#x}", value as u64 & u64::MAX >> (64 - self.debugger.program.ir.word.bits()))
    }

    pub(super) fn print(&mut self, text: &str) -> Result<(), String> {
        let (_, is_hexadecimal, text) = split_format(text)?;
        let (ir, state) = (&self.debugger.program.ir, self.debugger.timeline.state());
        let value =
            if is_hexadecimal { self.hexadecimal(self.evaluate(text)?) } else { self.parse(text)?.show(ir, state)? };
        self.say(format!("{} = {value}", printable(text)));
        Ok(())
    }

    pub(super) fn examine(&mut self, text: &str) -> Result<(), String> {
        let (words, is_hexadecimal, text) = split_format(text)?;
        // `x 100 8` is `x/8 100`.
        let split =
            text.rsplit_once(' ').and_then(|(start, words)| Some((self.evaluate(start).ok()?, words.parse().ok()?)));
        let (start, words) = match (self.evaluate(text), split) {
            (Err(_), Some((start, words))) => (start, words),
            (start, _) => (start?, words.unwrap_or(1)),
        };
        let ir = self.debugger.program.ir.clone();
        let stride = i64::from(Width::Word.cells(ir.memory.cell));
        for number in 0..words.min(MOST_WORDS_SHOWN) as i64 {
            let (address, value) = match word_at(self.debugger.timeline.state(), start.saturating_add(number * stride))
            {
                Ok(found) => found,
                Err(error) if number == 0 => return Err(error),
                Err(_) => break,
            };
            self.say(format!(
                "mem[{address}] = {}",
                if is_hexadecimal { self.hexadecimal(value) } else { ir.word.shown(value).to_string() }
            ));
        }
        Ok(())
    }

    pub(super) fn info(&mut self, topic: &str) -> Result<(), String> {
        let (ir, state) = (self.debugger.program.ir.clone(), self.debugger.timeline.state());
        let lines: Vec<String> = match ["registers", "breakpoints", "watchpoints", "locals", "args"]
            .into_iter()
            .find(|name| !topic.is_empty() && name.starts_with(topic))
        {
            Some("registers") => {
                let shown = (0..ir.registers.len()).filter(|&index| !ir.registers[index].hidden);
                shown
                    .map(|index| state.describe_register(&ir, Reg::new(index)))
                    .chain([format!("pc = {}", state.pc), format!("step = {}", state.steps)])
                    .collect()
            }
            Some("locals" | "args") => self
                .variables()
                .into_iter()
                .filter(|(is_global, ..)| !is_global)
                .map(|(_, name, value)| format!("{name} = {value}"))
                .collect(),
            Some(_) => {
                self.list_points();
                return Ok(());
            }
            None => return Err("the topics are `registers`, `breakpoints` and `locals`".to_owned()),
        };
        self.say(if lines.is_empty() { "There are no variables here.".to_owned() } else { lines.join("\n") });
        Ok(())
    }

    /// Each variable in scope: whether it is global, its name, and its value or `?` if it has no address yet.
    pub(super) fn variables(&self) -> Vec<(bool, String, String)> {
        let (ir, state) = (&self.debugger.program.ir, self.debugger.timeline.state());
        let entry = |variable: &crate::ir::Variable| {
            let value = Expression::Variable(variable.clone(), None).show(ir, state);
            (variable.scope.end == i32::MAX, variable.name.clone(), value.unwrap_or_else(|_| "?".to_owned()))
        };
        expression::variables(ir, state.strayed_from.unwrap_or(state.pc)).map(entry).collect()
    }

    pub(super) fn backtrace(&mut self, _: &str) -> Result<(), String> {
        let (stack, program, state) = (self.debugger.stack(), &self.debugger.program, self.debugger.timeline.state());
        let levels = backtrace::levels(&program.ir, &stack, state.strayed_from.unwrap_or(state.pc));
        self.say(backtrace::describe(&program.ir, &program.sources, &levels, 60).join("\n"));
        if stack.is_partial {
            self.say("This was cut short, since the run is long: only the recent calls were traced.");
        }
        Ok(())
    }

    pub(super) fn set(&mut self, text: &str) -> Result<(), String> {
        let text = text.strip_prefix("var ").or(text.strip_prefix("variable ")).unwrap_or(text);
        let (target, value) = text.split_once('=').ok_or("write `set WHAT = VALUE`, as in `set r1 = 5`")?;
        let (ir, state) = (self.debugger.program.ir.clone(), self.debugger.timeline.state());
        let (place, value) = (self.parse(target.trim())?, self.evaluate(value.trim())?);
        let edit = if let Expression::Pc = place {
            Edit::Pc(self.addresses(&format!("*{value}"))?.first().copied().unwrap_or(0))
        } else {
            let location = place.location(&ir, state)?;
            Edit::Value(location, self.fitted(location, value)?)
        };
        self.debugger.edit(edit);
        self.print(target.trim())
    }

    /// A value as a location would hold it, if it can.
    fn fitted(&self, location: Location, value: i64) -> Result<i64, String> {
        let (ir, state) = (&self.debugger.program.ir, self.debugger.timeline.state());
        let (low, high) = match &ir.code {
            crate::ir::Code::Stored(code) => (0, code.meanings.instructions.len() as i64 - 1),
            _ if ir.word.bits() == 32 => (i32::MIN.into(), u32::MAX.into()),
            _ => (i64::MIN, i64::MAX),
        };
        match location {
            Location::Memory(address, _) if state.memory.is_read_only(address) => {
                Err(format!("address {address} is read-only"))
            }
            Location::Register(reg) if ir.registers[reg.index()].is_real => Ok((value as f64).to_bits() as i64),
            _ if !(low..=high).contains(&value) => {
                Err(format!("{value} does not fit in a word, which holds {low} to {high}"))
            }
            _ => Ok(ir.word.wrap(value)),
        }
    }

    pub(super) fn why(&mut self, text: &str) -> Result<(), String> {
        let (ir, state) = (self.debugger.program.ir.clone(), self.debugger.timeline.state());
        let locations = self.parse(text)?.pinned(&ir, state)?.locations().filter(|locations| !locations.is_empty());
        let (locations, step) =
            (locations.ok_or("`why` needs a register, a word of memory, a variable or an element")?, state.steps);
        self.print(text)?;
        let chain = origins::trace(&mut self.debugger.timeline, &locations, step, EFFORT);
        for link in &chain.links {
            let line = self.describe_link(link);
            self.say(line);
        }
        for &(location, step) in &chain.edited {
            self.say(format!("  you set {} at step {step}", name_of(&ir, location)));
        }
        for &location in &chain.unwritten {
            let history = if super::super::sanitizer::starts_set(&ir, location) {
                "had its starting value"
            } else {
                "was never set"
            };
            self.say(format!("  {} {history}", name_of(&ir, location)));
        }
        if chain.is_cut_short {
            self.say("  ... cut short here; `goto` a step above and ask again to go further");
        }
        Ok(())
    }

    fn describe_link(&mut self, link: &Link) -> String {
        let program = self.debugger.program.clone();
        // Stored code may have changed since, and a variable is known by the frame that it was in.
        let (instruction, written, sources) = self.debugger.timeline.excursion(EFFORT, |timeline| {
            let is_needed = program.ir.symbols.high_level.is_some() || matches!(program.ir.code, crate::ir::Code::Stored(_));
            let is_there = is_needed && timeline.seek(link.step - 1).is_ok();
            let show = |location, value| if is_there { expression::describe(&program.ir, timeline.state(), location, value) } else { show_value(&program.ir, location, value) };
            let is_shown = |location: &Location| !matches!(location, Location::Register(reg) if program.ir.registers[reg.index()].hidden);
            let sources: Vec<String> = link.sources.iter().filter(|(source, _)| is_shown(source)).map(|&(source, value)| show(source, value)).collect();
            (describe_instruction(&program.ir, &program.sources, timeline.state(), link.pc), show(link.location, link.value), sources)
        });
        let from = match (link.is_input, sources.is_empty()) {
            (true, _) => ", from the input".to_owned(),
            (false, true) => String::new(),
            (false, false) => format!(", from {}", sources.join(" and ")),
        };
        let again =
            if link.repeats > 0 { format!(" (and {} before)", count(link.repeats, "time")) } else { String::new() };
        let line = program
            .ir
            .code
            .span_at(link.pc)
            .map_or(format!("address {}", link.pc), |span| format!("line {}", program.sources.place(span).line));
        format!("  {:<22} {instruction:<20} {written}{from}{again}", format!("step {}, {line}:", link.step))
    }
}
