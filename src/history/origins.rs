//! Where a value came from: the chain of instructions behind it, found by going back over the run.

use super::locations::{overlap, read};
use crate::engine::{Location, Observer, Registers, State};
use crate::ir::{Cell, Op, Program, Reg};
use crate::time_travel::{Edit, Pause, Probes, Timeline, Visitor};

/// The steps that are recorded together, and walked backwards in one go.
const WINDOW: u64 = 1024;
const MOST_LINKS: usize = 24;
const MOST_FOLLOWED: usize = 20_000;
const MOST_SOURCES: usize = 4;

/// One write of one step.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    /// From 1.
    pub step: u64,
    pub pc: i32,
    pub location: Location,
    pub value: i64,
    /// What the value was made from, with the values as they were.
    pub sources: Vec<(Location, i64)>,
    pub is_input: bool,
    /// How many earlier links of the chain are this same instruction, round a loop.
    pub repeats: usize,
}

/// Follows values through the ops of each step that it sees.
pub(crate) struct Recorder<'a> {
    program: &'a Program,
    pub links: Vec<Link>,
    /// Within one step: what each register written so far was made from.
    made_from: Vec<(Reg, Vec<Location>)>,
    /// Within one step: each location's value before it.
    before: Vec<(Location, i64)>,
    writes: Vec<(Location, Vec<Location>, bool)>,
    host_read: Option<Location>,
    /// If not empty, only writes of these are kept, and only the last step's.
    wanted: &'a [Location],
}

impl<'a> Recorder<'a> {
    pub fn new(program: &'a Program, wanted: &'a [Location]) -> Self {
        let (made_from, before, writes) = Default::default();
        Self { program, links: Vec::new(), made_from, before, writes, host_read: None, wanted }
    }

    fn sources(&mut self, registers: &Registers, read: &[Reg]) -> Vec<Location> {
        let mut sources = Vec::new();
        for &reg in read {
            match self.made_from.iter().rfind(|(written, _)| *written == reg) {
                Some((_, earlier)) => sources.extend(earlier),
                None if reg.lasts() => {
                    sources.push(Location::Register(reg));
                    self.before.push((Location::Register(reg), registers[reg]));
                }
                None => {}
            }
        }
        sources.dedup();
        sources
    }
}

impl Observer for Recorder<'_> {
    fn op(&mut self, op: Op, registers: &Registers) {
        let sources = match op {
            Op::Load { width, address, .. } => vec![Location::Memory(registers.address(address), width)],
            Op::Store { width, from, address } => {
                let (place, sources) =
                    (Location::Memory(registers.address(address), width), self.sources(registers, &[from]));
                return self.writes.push((place, sources, false));
            }
            Op::Jump { .. } | Op::Branch { .. } | Op::TrapIf { .. } | Op::Host { .. } | Op::Output { .. } => return,
            _ => self.sources(registers, &op.reads()),
        };
        if let Some(reg) = op.writes() {
            self.writes.extend(
                reg.lasts().then(|| (Location::Register(reg), sources.clone(), matches!(op, Op::Input { .. }))),
            );
            self.made_from.push((reg, sources));
        }
    }

    /// Each write of a host call is taken to come from what it read last.
    fn host_read(&mut self, location: Location, value: i64) {
        if !matches!(location, Location::Register(reg) if !reg.lasts()) {
            self.host_read = Some(location);
            self.before.push((location, value));
        }
    }

    fn host_wrote(&mut self, location: Location) {
        let is_wanted = self.wanted.is_empty()
            || self.wanted.iter().any(|&wanted| overlap(self.program.memory.cell, wanted, location));
        if is_wanted && !matches!(location, Location::Register(reg) if !reg.lasts()) && self.writes.len() < 4096 {
            self.writes.push((location, self.host_read.into_iter().collect(), false));
        }
    }
}

impl Visitor for Recorder<'_> {
    fn before(&mut self, _: &State) -> bool {
        self.made_from.clear();
        self.before.clear();
        self.writes.clear();
        self.host_read = None;
        false
    }

    fn after(&mut self, pc: i32, state: &State) -> bool {
        let cell = self.program.memory.cell;
        for (location, sources, is_input) in self.writes.drain(..) {
            if !self.wanted.is_empty() {
                if !self.wanted.iter().any(|&wanted| overlap(cell, wanted, location)) {
                    continue;
                }
                self.links.clear();
            }
            // A word that was loaded has its value still, unless this same step stored to it.
            let was = |source: Location| {
                self.before
                    .iter()
                    .rfind(|(read, _)| *read == source)
                    .map_or_else(|| read(state, source), |&(_, value)| value)
            };
            let sources = sources.into_iter().take(MOST_SOURCES).map(|source| (source, was(source))).collect();
            self.links.push(Link {
                step: state.steps,
                pc,
                location,
                value: read(state, location),
                sources,
                is_input,
                repeats: 0,
            });
        }
        false
    }
}

#[derive(Default)]
pub(crate) struct Chain {
    /// The latest first.
    pub links: Vec<Link>,
    /// What no instruction had written.
    pub unwritten: Vec<Location>,
    /// What the user had set, and at which step.
    pub edited: Vec<(Location, u64)>,
    pub is_cut_short: bool,
}

/// The last write of one of `locations` in the first `end` steps.
pub(crate) fn last_write(
    timeline: &mut Timeline,
    locations: &[Location],
    floor: u64,
    end: u64,
) -> Result<Option<Link>, Pause> {
    let (program, probes) = (timeline.program.clone(), Probes { writing: locations.to_vec(), ..Probes::default() });
    timeline.search_back(
        floor,
        end,
        &probes,
        || Recorder::new(&program, locations),
        |mut recorder| recorder.links.pop(),
    )
}

/// Why `locations` had their values after `end` steps.
pub(crate) fn trace(timeline: &mut Timeline, locations: &[Location], end: u64, effort: u64) -> Chain {
    let (mut chain, mut pending) = (Chain::default(), locations.to_vec());
    chain.is_cut_short =
        timeline.excursion(effort, |timeline| follow(timeline, &mut chain, &mut pending, end)).is_err();
    if !chain.is_cut_short {
        chain.unwritten = pending;
    }
    chain
}

fn follow(timeline: &mut Timeline, chain: &mut Chain, pending: &mut Vec<Location>, mut end: u64) -> Result<(), Pause> {
    let (program, mut followed) = (timeline.program.clone(), 0);
    let cell = program.memory.cell;
    let edits: Vec<(u64, Vec<Edit>)> =
        timeline.edits.range(..=end).rev().map(|(&step, edits)| (step, edits.clone())).collect();
    // Nothing is looked for beyond an edit until the edit has had its say.
    for (floor, edits) in edits.into_iter().chain([(0, Vec::new())]) {
        while !pending.is_empty()
            && let Some(last) = last_write(timeline, pending, floor, end)?
        {
            let (start, mut recorder) = (last.step.saturating_sub(WINDOW).max(floor), Recorder::new(&program, &[]));
            timeline.seek(start)?;
            timeline.replaying(|timeline| {
                timeline.scan(last.step, &Probes { everywhere: true, ..Probes::default() }, &mut recorder).map(drop)
            })?;
            // A block instruction's writes are not all recorded.
            recorder.links.push(last);
            for step in recorder.links.chunk_by(|a, b| a.step == b.step).rev() {
                followed += walk(chain, pending, step, cell);
                if (chain.links.len() >= MOST_LINKS || followed > MOST_FOLLOWED) && !pending.is_empty() {
                    return Err(Pause::CutShort);
                }
            }
            end = start;
        }
        let is_edited = |location: &mut Location| {
            edits.iter().any(|edit| matches!(edit, Edit::Value(edited, _) if overlap(cell, *edited, *location)))
        };
        chain.edited.extend(pending.extract_if(.., is_edited).map(|location| (location, floor)));
        end = floor;
    }
    Ok(())
}

/// Adds those writes of one step that are wanted, and wants their sources. Returns how many there were.
fn walk(chain: &mut Chain, pending: &mut Vec<Location>, writes: &[Link], cell: Cell) -> usize {
    let mut sources = Vec::new();
    let mut count = 0;
    for link in writes.iter().rev() {
        if pending.extract_if(.., |wanted| overlap(cell, *wanted, link.location)).count() == 0 {
            continue;
        }
        count += 1;
        sources.extend(link.sources.iter().map(|&(source, _)| source));
        match chain.links.iter_mut().find(|known| {
            known.pc == link.pc
                && matches!(known.location, Location::Register(_)) == matches!(link.location, Location::Register(_))
        }) {
            Some(known) => known.repeats += 1,
            None => chain.links.push(link.clone()),
        }
    }
    for source in sources {
        if !pending.contains(&source) && pending.len() < 16 {
            pending.push(source);
        }
    }
    count
}
