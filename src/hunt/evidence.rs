//! Points into the student's own code: the instructions behind a wrong value, beside what the source says.

use std::collections::HashSet;
use std::fmt::Write;

use super::shrink::Finding;
use super::trial::{Kind, start};
use crate::compare::first_wrong_byte;
use crate::engine::{Location, Observer, Registers, State, Streams};
use crate::explain::explain_run;
use crate::history::locations::{show_value, starts_set};
use crate::history::origins::{Link, Recorder};
use crate::ir::{Op, Reg};
use crate::languages::specimen::{Expected, Known};
use crate::source::{printable, quoted};
use crate::time_travel::{Probes, Timeline, Visitor};
use crate::{Engine, Program};

const MOST_LINKS: usize = 8;
const MOST_VALUES: usize = 5;
/// How far back from the wrong value the run is looked at.
const WINDOW: u64 = 20_000;

pub(super) struct Evidence {
    pub text: String,
    /// Where to open the debugger.
    pub step: u64,
}

/// A step that printed, or that chose a way to go.
#[derive(Clone)]
struct Deed {
    step: u64,
    pc: i32,
    reads: Vec<(Location, i64)>,
    has_jumped: bool,
}

/// All that the steps it sees write, and the choices among them.
struct Witness<'a> {
    recorder: Recorder<'a>,
    program: &'a crate::ir::Program,
    reads: Vec<(Location, i64)>,
    is_choice: bool,
    choices: Vec<Deed>,
    last_step: Option<Deed>,
}

impl Observer for Witness<'_> {
    fn op(&mut self, op: Op, registers: &Registers) {
        self.is_choice |= matches!(op, Op::Branch { .. });
        if matches!(op, Op::Branch { .. } | Op::Output { .. }) {
            let read = op.reads().into_iter().filter(|reg: &Reg| reg.lasts());
            self.reads.extend(read.map(|reg| (Location::Register(reg), registers[reg])));
        }
        self.recorder.op(op, registers);
    }

    fn host_read(&mut self, location: Location, value: i64) {
        self.recorder.host_read(location, value);
    }

    fn host_wrote(&mut self, location: Location) {
        self.recorder.host_wrote(location);
    }
}

impl Visitor for Witness<'_> {
    fn before(&mut self, state: &State) -> bool {
        (self.reads, self.is_choice) = (Vec::new(), false);
        self.recorder.before(state)
    }

    fn after(&mut self, pc: i32, state: &State) -> bool {
        let has_jumped =
            self.program.code.index_of(pc).is_some_and(|index| self.program.code.address_after(index) != state.pc);
        let deed = Deed { step: state.steps, pc, reads: self.reads.clone(), has_jumped };
        if self.is_choice && !deed.reads.is_empty() {
            self.choices.push(deed.clone());
        }
        self.last_step = Some(deed);
        self.recorder.after(pc, state)
    }
}

pub(super) fn gather(finding: &Finding) -> Option<Evidence> {
    let (program, facts, Expected::Output(expected)) =
        (finding.failure.program.as_ref()?, finding.facts(), &finding.facts().expected)
    else {
        return None;
    };
    let mut run = start(program, facts, 1);
    let (outcome, output) = (run.resume(), run.take_output());
    let explained = run.diagnostics().pop().zip(explain_run(&run, outcome));
    let ending =
        explained.map(|(last, explanation)| program.attach(explanation.add_to(last.data, program)).render(false));
    if finding.failure.kind != Kind::WrongOutput {
        return Some(Evidence { text: ending.unwrap_or_default(), step: run.steps() });
    }
    let wrong_byte = first_wrong_byte(expected, &output);
    let mut step = run.steps();
    if let Some(byte) = wrong_byte {
        // With no room for that byte, the run stops at the instruction that prints it.
        let mut again = start(program, facts, 1);
        again.streams.output_room = byte as u64;
        again.resume();
        step = again.steps();
    }
    let value_start =
        |byte: usize| output[..byte].iter().rposition(u8::is_ascii_whitespace).map_or(0, |blank| blank + 1);
    let printed = wrong_byte.map_or(output.len(), |byte| {
        if output[byte].is_ascii_digit() || output[byte] == b'-' { value_start(byte) } else { byte }
    });
    let known = finding.specimen.values_behind(printed);
    let witness = watch(program, &facts.input, step + u64::from(wrong_byte.is_some()));
    let page = Page { program, links: &witness.recorder.links, known: &known };
    let mut text = String::new();
    let mut is_computed = false;
    if let Some(printer) = witness.last_step.as_ref().filter(|_| wrong_byte.is_some()) {
        let chain = page.behind(printer);
        is_computed = chain.iter().any(|link| link.sources.len() > 1);
        text += &format!("Your code makes the wrong value like this:\n{}", page.table(&chain, printer, "prints it"));
        text.extend(page.lost_value(&chain, printer));
    }
    let decides = known.iter().any(|known| known.is_condition) || wrong_byte.is_none();
    if decides && !is_computed && !witness.choices.is_empty() {
        let before = if wrong_byte.is_some() { "that" } else { "it halts" };
        text += &format!("Its last choice before {before} is made like this:\n{}", page.choice(&witness.choices));
    }
    if let Some(halt) = witness.last_step.as_ref().filter(|_| wrong_byte.is_none() && ending.is_none()) {
        text += &format!("Your code halts too soon, at line {}.\n", page.line_of(halt.pc).0);
    }
    text.extend(page.source_values());
    Some(Evidence { text: text + &ending.unwrap_or_default(), step })
}

/// Watches the last steps of the first `steps`.
fn watch<'a>(program: &'a Program, input: &str, steps: u64) -> Witness<'a> {
    let (ir, mut streams) = (&program.ir, Streams::new(&program.ir.input));
    streams.input.feed(input.as_bytes(), true);
    let mut timeline = Timeline::new(ir.clone(), Engine::Auto, 0, streams);
    let recorder = Recorder::new(ir, &[]);
    let mut witness =
        Witness { recorder, program: ir, reads: Vec::new(), is_choice: false, choices: Vec::new(), last_step: None };
    let _ = timeline.seek(steps.saturating_sub(WINDOW));
    let _ = timeline.scan(steps, &Probes { everywhere: true, ..Probes::default() }, &mut witness);
    witness
}

struct Page<'a> {
    program: &'a Program,
    /// Every write, the earliest first.
    links: &'a [Link],
    known: &'a [Known],
}

impl<'a> Page<'a> {
    fn write_before(&self, location: Location, step: u64) -> Option<&'a Link> {
        self.links[..self.links.partition_point(|link| link.step < step)].iter().rfind(|link| link.location == location)
    }

    /// The writes that a step's operands came from, the earliest first. The nearest are kept.
    fn behind(&self, deed: &Deed) -> Vec<&'a Link> {
        let mut pending: Vec<&Link> =
            deed.reads.iter().filter_map(|&(read, _)| self.write_before(read, deed.step)).collect();
        let mut chain: Vec<&Link> = Vec::new();
        while chain.len() < MOST_LINKS
            && let Some(latest) = pending.iter().copied().max_by_key(|link| link.step)
        {
            pending.retain(|link| !std::ptr::eq(*link, latest));
            pending.extend(latest.sources.iter().filter_map(|&(source, _)| self.write_before(source, latest.step)));
            chain.insert(0, latest);
        }
        chain
    }

    /// An instruction's line number, and that line with its comment.
    fn line_of(&self, pc: i32) -> (usize, String) {
        let (sources, Some(span)) = (&self.program.sources, self.program.ir.code.span_at(pc)) else {
            return (0, String::new());
        };
        let file = sources.main();
        let line = &file.text[file.line_range(file.line_of(span.start as usize))];
        let text = printable(&line.split_whitespace().collect::<Vec<_>>().join(" "));
        (
            sources.place(span).line,
            if text.chars().count() > 56 { text.chars().take(55).chain(['…']).collect() } else { text },
        )
    }

    fn effect(&self, link: &Link) -> String {
        let ir = &self.program.ir;
        let mut text = show_value(ir, link.location, link.value);
        for &(source, value) in link.sources.iter().filter(|(source, _)| matches!(source, Location::Memory(..))) {
            let name = show_value(ir, source, value);
            let is_unset =
                link.step < WINDOW && self.write_before(source, link.step).is_none() && !starts_set(ir, source);
            let _ = write!(
                text,
                ", from {}{}",
                name.split(" = ").next().unwrap_or_default(),
                if is_unset { ", which nothing has set" } else { "" }
            );
        }
        text
    }

    /// The last of the choices. Where that tests a constant, which an earlier one has picked, it is both.
    fn choice(&self, choices: &[Deed]) -> String {
        let rows_of = |choice: &Deed| {
            self.rows(&self.behind(choice), choice, if choice.has_jumped { "jumps" } else { "does not jump" })
        };
        let picker = choices.last().and_then(|last| match self.behind(last)[..] {
            [constant] if constant.sources.is_empty() => choices.iter().find(|choice| choice.step + 1 == constant.step),
            _ => None,
        });
        self.draw(picker.into_iter().chain(choices.last()).flat_map(rows_of).collect())
    }

    fn table(&self, chain: &[&Link], last: &Deed, deed: &str) -> String {
        self.draw(self.rows(chain, last, deed))
    }

    /// Each instruction's address, and what it did.
    fn rows(&self, chain: &[&Link], last: &Deed, deed: &str) -> Vec<(i32, String)> {
        chain.iter().map(|link| (link.pc, self.effect(link))).chain([(last.pc, deed.to_owned())]).collect()
    }

    fn draw(&self, rows: Vec<(i32, String)>) -> String {
        let rows: Vec<_> = rows.into_iter().map(|(pc, effect)| (self.line_of(pc), effect)).collect();
        let width = rows.iter().map(|((_, line), _)| line.chars().count()).max().unwrap_or(0);
        rows.iter().fold(String::new(), |mut table, ((number, line), effect)| {
            let _ = writeln!(table, "  {number:>5} | {line:<width$}   {effect}");
            table
        })
    }

    /// Where the right value was put, if the code had it and then printed something else.
    fn lost_value(&self, chain: &[&Link], printer: &Deed) -> Option<String> {
        let right = self.known.first().filter(|right| right.value.abs() > 1)?;
        let is_right = |link: &&Link| link.value == right.value && matches!(link.location, Location::Memory(..));
        let stored = self.links.iter().filter(|link| link.step < printer.step).rfind(is_right)?;
        if chain.iter().any(|link| link.value == right.value) {
            return None;
        }
        let mut text = format!(
            "The right value was stored earlier:\n{}",
            self.table(&[], &Deed { pc: stored.pc, ..printer.clone() }, &self.effect(stored))
        );
        let spoiler = self.links.iter().find(|link| link.step > stored.step && link.location == stored.location);
        text.extend(spoiler.map(|link| {
            self.table(&[], &Deed { pc: link.pc, ..printer.clone() }, &format!("overwrites it with {}", link.value))
        }));
        Some(text)
    }

    fn source_values(&self) -> Option<String> {
        let mut seen = HashSet::new();
        let telling = self.known.iter().filter(|known| known.text != known.shown && seen.insert(&known.text));
        let mut values: Vec<_> =
            telling.take(MOST_VALUES).map(|known| format!("{} is {}", quoted(&known.text), known.shown)).collect();
        values.reverse();
        (!values.is_empty()).then(|| format!("By the source, {}.\n", values.join(", ")))
    }
}
