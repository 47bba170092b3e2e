//! What is shown at a stop: why, where, and what has changed.

use super::super::debugger::Reason;
use super::super::explain::{Explanation, explain_fault};
use super::super::timeline::Pause;
use super::Console;
use crate::engine::{describe_instruction, empty_halt_warning};
use crate::ir::{Code, Reg, Width};
use crate::source::{Span, printable};

const MOST_CHANGES_SHOWN: usize = 8;
const LINES_LISTED: usize = 10;

/// Comparing a larger memory at every stop would make stepping slow.
const MOST_BYTES_COMPARED: usize = 16 << 20;

/// The state before a move.
pub(super) struct Glance {
    registers: Vec<String>,
    variables: Vec<(bool, String, String)>,
    memory: Vec<u8>,
}

impl Console {
    pub(super) fn glance(&self) -> Glance {
        let (ir, state) = (&self.debugger.program.ir, self.debugger.timeline.state());
        let shown = (0..ir.registers.len()).filter(|&index| !ir.registers[index].hidden && !ir.registers[index].is_pc);
        let memory =
            Some(state.memory.bytes()).filter(|bytes| bytes.len() <= MOST_BYTES_COMPARED).unwrap_or_default().to_vec();
        Glance {
            registers: shown.map(|index| state.describe_register(ir, Reg::new(index))).collect(),
            variables: self.variables(),
            memory,
        }
    }

    pub(super) fn show_stop(&mut self, reason: Reason, before: &Glance) {
        let (program, step) = (self.debugger.program.clone(), self.debugger.timeline.steps());
        let name = |number| {
            self.debugger
                .points
                .iter()
                .find(|point| point.number == number)
                .map_or(String::new(), |point| point.text.clone())
        };
        match reason {
            Reason::Done => {}
            Reason::Breakpoint(number) => self.say(format!("Breakpoint {number}")),
            Reason::Watchpoint(number, old, new) => {
                self.say(format!("Watchpoint {number}: {} changed from {old} to {new}", name(number)))
            }
            Reason::Start => self.say("This is the start of the run."),
            Reason::Paused(Pause::NeedsInput(wanted)) => {
                self.reply.wants_input = Some(wanted);
                self.say(format!(
                    "The program wants {wanted}. Give it with `input TEXT`, or start with `--input FILE`."
                ));
            }
            Reason::Paused(Pause::Halted(code)) => {
                if let Some(warning) = empty_halt_warning(&program.ir, self.debugger.timeline.state()) {
                    self.say(program.attach(warning).render(self.has_colour));
                }
                self.say(format!("The program halted with code {code} at step {step}. Its history is still here: `back` goes into it."));
            }
            Reason::Paused(Pause::Fault(fault, diagnostic)) => {
                let explanation = explain_fault(&mut self.debugger.timeline, &mut self.debugger.stacks, &fault);
                self.say(program.attach(explanation.add_to(*diagnostic, &program)).render(self.has_colour));
                self.say("Stopped just before the fault.");
            }
            Reason::Paused(Pause::CutShort) => {
                let mut outlook = Explanation::default();
                outlook.look_ahead(&program.ir, self.debugger.timeline.state());
                self.say("Interrupted.");
                if let Some((first, last)) = outlook.looping {
                    self.say(format!(
                        "The program is in the loop from {} to line {}.",
                        program.sources.place(first),
                        program.sources.place(last).line
                    ));
                }
                outlook.cause.into_iter().for_each(|(_, cause)| self.say(format!("Note: {cause}.")));
            }
        }
        self.show_place();
        self.show_changes(before);
    }

    pub(super) fn describe_address(&self, address: i32) -> String {
        let program = &self.debugger.program;
        program
            .ir
            .code
            .span_at(address)
            .map_or(format!("address {address}"), |span| format!("{} (address {address})", program.sources.place(span)))
    }

    pub(super) fn show_place(&mut self) {
        let (program, state) = (self.debugger.program.clone(), self.debugger.timeline.state());
        let (pc, span) = (state.pc, program.ir.code.span_at(state.strayed_from.unwrap_or(state.pc)));
        // The line is not the whole story for compiled code, or for code that may have been rewritten.
        let shows_instruction =
            matches!(program.ir.code, Code::Stored(_)) || !super::super::debugger::starts_statement(&program.ir, pc);
        let instruction = if shows_instruction {
            format!(": {}", describe_instruction(&program.ir, &program.sources, state, pc))
        } else {
            String::new()
        };
        let stray = if state.strayed_from.is_some() { ", where there is no instruction, from here:" } else { "" };
        self.say(format!("step {}, at {}{instruction}{stray}", state.steps, self.describe_address(pc)));
        if let Some(span) = span {
            let line = program.sources.place(span).line - 1;
            self.show_lines(span, line.saturating_sub(1)..line + 2);
        }
    }

    /// Shows lines, from 0, of the file that a span is in.
    fn show_lines(&mut self, span: Span, lines: std::ops::Range<usize>) {
        let (program, state) = (self.debugger.program.clone(), self.debugger.timeline.state());
        let file = program.sources.file_of(span);
        let present = program
            .ir
            .code
            .span_at(state.strayed_from.unwrap_or(state.pc))
            .filter(|&present| std::ptr::eq(program.sources.file_of(present), file));
        let present = present.map(|present| program.sources.place(present).line - 1);
        for line in lines.start..lines.end.min(file.line_count()) {
            let text: String = file.text[file.line_range(line)].chars().take(160).collect();
            let marker = if Some(line) == present { "=>" } else { "" };
            self.say(format!("{marker:2} {:4} | {}", line + 1, printable(&text.replace('\t', "    "))));
        }
    }

    fn show_changes(&mut self, before: &Glance) {
        let (ir, state, now) = (&self.debugger.program.ir, self.debugger.timeline.state(), self.glance());
        let arrow =
            |old: &str, new: &str| new.replacen(" = ", &format!(" {} -> ", old.rsplit(" = ").next().unwrap_or("")), 1);
        let mut changes: Vec<String> = Vec::new();
        if ir.symbols.high_level.is_some() && super::super::debugger::starts_statement(ir, state.pc) {
            let old =
                |name: &String| before.variables.iter().rfind(|(_, other, _)| other == name).map(|(.., value)| value);
            changes.extend(now.variables.iter().filter_map(|(_, name, new)| {
                old(name).filter(|old| *old != new && *old != "?").map(|old| format!("{name} {old} -> {new}"))
            }));
        } else {
            changes.extend(
                before
                    .registers
                    .iter()
                    .zip(&now.registers)
                    .filter(|(old, new)| old != new)
                    .map(|(old, new)| arrow(old, new)),
            );
            let (stride, first) = (Width::Word.cells(ir.memory.cell), state.memory.addresses().start);
            let size = stride as usize * ir.memory.cell as usize;
            let word = |bytes: &[u8]| {
                ir.word.shown(ir.word.wrap(bytes.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte))))
            };
            let pages = before
                .memory
                .chunks(4096)
                .zip(now.memory.chunks(4096))
                .enumerate()
                .filter(|(_, (old, new))| old != new);
            let words =
                pages.flat_map(|(page, (old, new))| (page * 4096 / size..).zip(old.chunks(size).zip(new.chunks(size))));
            let changed = words.filter(|(_, (old, new))| old != new).take(MOST_CHANGES_SHOWN + 1);
            changes.extend(changed.map(|(index, (old, new))| {
                format!("mem[{}] {} -> {}", first + index as i32 * stride, word(old), word(new))
            }));
        }
        if changes.len() > MOST_CHANGES_SHOWN {
            changes.splice(MOST_CHANGES_SHOWN.., ["...".to_owned()]);
        }
        if !changes.is_empty() {
            self.say(format!("changed: {}", changes.join(", ")));
        }
    }

    pub(super) fn list(&mut self, place: &str) -> Result<(), String> {
        let (program, state) = (self.debugger.program.clone(), self.debugger.timeline.state());
        let number = place.parse::<usize>().ok();
        let address = if place.is_empty() || number.is_some() {
            state.strayed_from.unwrap_or(state.pc)
        } else {
            self.addresses(place)?.first().copied().unwrap_or(0)
        };
        let span = program.ir.code.span_at(address).unwrap_or_default();
        let (file, around) = (program.sources.file_of(span), number.unwrap_or(program.sources.place(span).line));
        let first = self.listed_to.filter(|_| place.is_empty()).unwrap_or(around.saturating_sub(LINES_LISTED / 2 + 1));
        if first >= file.line_count() || number.is_some_and(|number| number > file.line_count()) {
            return Err(format!("`{}` has only {} lines", printable(&file.name), file.line_count()));
        }
        self.listed_to = Some(first + LINES_LISTED);
        self.show_lines(span, first..first + LINES_LISTED);
        Ok(())
    }
}
