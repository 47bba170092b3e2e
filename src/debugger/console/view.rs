//! What is shown at a stop: why, where, and what has changed.

use super::super::Reason;
use super::super::changes::{Change, Glance};
use super::Console;
use crate::engine::describe_instruction;
use crate::ir::Code;
use crate::source::{Span, printable};
use crate::time_travel::Pause;

const MOST_CHANGES_SHOWN: usize = 8;
const LINES_LISTED: usize = 10;

impl Console {
    pub(super) fn show_stop(&mut self, reason: Reason, before: &Glance) {
        let (program, step) = (self.debugger.program.clone(), self.debugger.timeline.steps());
        if let Some(diagnostic) = self.debugger.diagnose(&reason) {
            self.say(diagnostic.render(self.has_colour));
        }
        match reason {
            Reason::Done => {}
            Reason::Breakpoint(number) => self.say(format!("Breakpoint {number}")),
            Reason::Watchpoint(number, old, new) => self
                .say(format!("Watchpoint {number}: {} changed from {old} to {new}", self.debugger.point_text(number))),
            Reason::Start => self.say("This is the start of the run."),
            Reason::Paused(Pause::NeedsInput(wanted)) => {
                self.reply.wants_input = Some(wanted);
                self.say(format!(
                    "The program wants {wanted}. Give it with `input TEXT`, or start with `--input FILE`."
                ));
            }
            Reason::Paused(Pause::Halted(code)) => {
                self.say(format!("The program halted with code {code} at step {step}. Its history is still here: `back` goes into it."));
            }
            Reason::Paused(Pause::Fault(..)) => self.say("Stopped just before the fault."),
            Reason::Paused(Pause::CutShort) => {
                let outlook = self.debugger.outlook();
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

    pub(super) fn show_place(&mut self) {
        let (program, state) = (self.debugger.program.clone(), self.debugger.timeline.state());
        let (pc, span) = (state.pc, program.ir.code.span_at(state.shown_pc()));
        // The line is not the whole story for compiled code, or for code that may have been rewritten.
        let shows_instruction = matches!(program.ir.code, Code::Stored(_)) || !program.ir.starts_statement(pc);
        let instruction = if shows_instruction {
            format!(": {}", describe_instruction(&program.ir, &program.sources, state, pc))
        } else {
            String::new()
        };
        let stray = if state.strayed_from.is_some() { ", where there is no instruction, from here:" } else { "" };
        self.say(format!("step {}, at {}{instruction}{stray}", state.steps, self.debugger.describe_address(pc)));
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
            .span_at(state.shown_pc())
            .filter(|&present| std::ptr::eq(program.sources.file_of(present), file));
        let present = present.map(|present| program.sources.place(present).line - 1);
        for line in lines.start..lines.end.min(file.line_count()) {
            let text: String = file.text[file.line_range(line)].chars().take(160).collect();
            let marker = if Some(line) == present { "=>" } else { "" };
            self.say(format!("{marker:2} {:4} | {}", line + 1, printable(&text.replace('\t', "    "))));
        }
    }

    fn show_changes(&mut self, before: &Glance) {
        let (ir, state) = (&self.debugger.program.ir, self.debugger.timeline.state());
        let arrow = |change: Change| format!("{} {} -> {}", change.name, change.old, change.new);
        let mut changes: Vec<String> = if ir.symbols.high_level.is_some() && ir.starts_statement(state.pc) {
            before.changed_variables(&self.debugger).into_iter().map(arrow).collect()
        } else {
            let words = before.changed_words(&self.debugger).take(MOST_CHANGES_SHOWN + 1).map(|(_, change)| change);
            before.changed_registers(&self.debugger).chain(words).map(arrow).collect()
        };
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
            state.shown_pc()
        } else {
            self.debugger.addresses(place)?.first().copied().unwrap_or(0)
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
