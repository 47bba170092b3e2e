//! The commands that look at the state, or change it.

use super::super::expression::word_at;
use super::Console;
use crate::history::backtrace;
use crate::ir::{Reg, Width};
use crate::source::{printable, quoted};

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
        let value = if is_hexadecimal {
            self.hexadecimal(self.evaluate(text)?)
        } else {
            self.debugger.show(text, self.debugger.here())?
        };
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
                .debugger
                .variables(self.debugger.here())
                .into_iter()
                .filter(|variable| !variable.is_global)
                .map(|variable| format!("{} = {}", variable.name, variable.value))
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

    pub(super) fn backtrace(&mut self, _: &str) -> Result<(), String> {
        let (stack, program, state) = (self.debugger.stack(), &self.debugger.program, self.debugger.timeline.state());
        let levels = backtrace::levels(&program.ir, &stack, state.shown_pc(), true);
        self.say(backtrace::describe(&program.ir, &program.sources, &levels, 60).join("\n"));
        if stack.is_partial {
            self.say("This was cut short, since the run is long: only the recent calls were traced.");
        }
        Ok(())
    }

    pub(super) fn set(&mut self, text: &str) -> Result<(), String> {
        let text = text.strip_prefix("var ").or(text.strip_prefix("variable ")).unwrap_or(text);
        let (target, value) = text.split_once('=').ok_or("write `set WHAT = VALUE`, as in `set r1 = 5`")?;
        self.debugger.assign(target.trim(), value.trim(), self.debugger.here())?;
        self.print(target.trim())
    }

    pub(super) fn why(&mut self, text: &str) -> Result<(), String> {
        let story = self.debugger.why(text, self.debugger.here())?;
        self.print(text)?;
        story.lines(&self.debugger.program).into_iter().for_each(|line| self.say(line));
        Ok(())
    }
}
