//! Ranks the instructions that have run by how likely each is to be the mistake.

use std::collections::HashMap;

use super::breaches::{Breach, Scene};
use super::habits::Habits;
use super::signs::{Sign, Signs};
use super::trials::{Change, Conditions, Ending, Trial, try_changes};
use crate::history::flow::{Act, Flow, Id, NONE};
use crate::history::pointers::Role;
use crate::ir::{Code, Op};

pub(super) struct Suspect {
    /// The run of the instruction that has most to do with the fault.
    pub event: Id,
    /// Its share of all the suspicion.
    pub likelihood: f32,
    /// Nothing read what it set, and that was not for want of time.
    pub is_wasted: bool,
    is_trivial: bool,
    /// The address of an instruction as other places like this one have it, and how many they are.
    pub usual: Option<(i32, usize)>,
    /// The change that did most for the run.
    pub trial: Option<Trial>,
    first: Id,
    runs: u32,
    signs: Signs,
}

impl Suspect {
    fn new(id: Id) -> Self {
        let (usual, trial, signs) = (None, None, Signs::NONE);
        Self { event: id, first: id, runs: 0, likelihood: 0.0, is_wasted: true, is_trivial: true, usual, trial, signs }
    }

    /// A change to it made the run go well.
    pub fn is_mended(&self) -> bool {
        let goes_furthest =
            self.signs.has(Sign::Survives) && self.signs.of(Sign::IsBestGain) > 0.9 && self.likelihood >= 0.5;
        self.signs.has(Sign::Halts) || self.signs.has(Sign::PrintsMore) || goes_furthest
    }

    /// A trial that changed only this instruction went well, and it did all that the run did before this first ran.
    pub fn clears(&self, breach: &Breach) -> bool {
        self.likelihood >= 0.9
            && self.signs.has(Sign::Halts)
            && !self.signs.has(Sign::NeedsMany)
            && breach.at < self.first
    }

    /// Likelihoods are only shares, and some line has the largest even if all are innocent. So a line also needs evidence.
    pub fn is_worth_showing(&self, has_breach: bool) -> bool {
        use Sign::*;
        let has = |sign| self.signs.has(sign);
        let odd = [
            IsMissed,
            ReadsUnset,
            ReadsStaleRegister,
            ReadsStaleWord,
            SpoilsPointer,
            HasOddBase,
            OddRegisters,
            OddOffset,
        ];
        let only_carries_value = has(IsCopy) && has(FeedsValue) && !odd.into_iter().any(has);
        let gains = has(PrintsMore)
            || has(PrintsAll)
            || self.likelihood >= 0.3 && self.trial.is_some_and(|trial| trial.gain > 2);
        let least = match (self.is_mended(), has(IsTried)) {
            _ if (self.is_trivial || only_carries_value) && !gains => return false,
            (true, _) if has_breach => 0.1,
            (true, _) => 0.04,
            _ if has(FeedsValue) && !has_breach => 0.04,
            (false, false) => 0.2,
            (false, true) => 0.7,
        };
        self.likelihood >= least
    }
}

/// For each event, how directly it led to the focus: by values alone, and in any way.
fn relevance(scene: &Scene, breach: Option<&Breach>) -> Vec<[f32; 2]> {
    let (flow, mut relevance) = (scene.flow, vec![[0f32; 2]; scene.focus as usize + 1]);
    let evidence = breach.iter().flat_map(|breach| &breach.evidence).map(|&(id, _)| id);
    scene.culprits.iter().copied().chain(evidence).for_each(|id| relevance[id as usize] = [1.0; 2]);
    let (at, mut control) = (breach.map_or(scene.focus, |breach| breach.at), 0.4);
    for id in (1..=scene.focus).rev() {
        let (event, [value, mut any]) = (&flow[id], relevance[id as usize]);
        if id <= at && matches!(event.act, Act::Test | Act::Jump) {
            (any, control) = (any.max(control), control * 0.8);
            relevance[id as usize][1] = any;
        }
        let kept = if matches!(event.act, Act::Copy | Act::Load | Act::Store) { 0.97 } else { 0.85 };
        let passed = event.inputs.map(|input| (input, [value * kept, any * kept]));
        for (read, [value, any]) in passed.into_iter().chain([(event.base, [0.0, any * 0.7])]) {
            let known = &mut relevance[read as usize];
            *known = [known[0].max(value), known[1].max(any)];
        }
    }
    relevance
}

fn is_trivial(flow: &Flow, id: Id, reader: Id) -> bool {
    let event = &flow[id];
    let is_zero =
        event.register().is_some_and(|reg| flow.program.registers.get(reg.index()).is_some_and(|it| it.is_given));
    let changes_nothing = event.act == Act::Copy && event.inputs[0] == event.replaces
        || event.act == Act::Constant
            && event.value == 0
            && is_zero
            && flow[event.replaces].value == 0
            && reader == NONE;
    let is_stride = event.act == Act::Constant
        && event.value.unsigned_abs() == 1
        && flow[reader].act == Act::Shift
        && flow.role(reader) != Role::Working;
    changes_nothing || is_stride
}

/// Whether the value that an event reads was meant for another: a word of a call that has ended or that has been popped
/// already, or a working register that is used up or old.
fn is_stale(flow: &Flow, id: Id, read: Id, is_reread: bool) -> bool {
    let (event, input) = (&flow[id], &flow[read]);
    if input.address().is_none() {
        return flow.role(read) == Role::Working
            && (is_reread || input.act != Act::Found && event.step - input.step > 12);
    }
    let is_on_stack = input.act == Act::Store && input.base != NONE && flow.role(input.base) != Role::Fixed;
    let has_ended = (1..id).contains(&flow.calls[input.call as usize].end);
    is_on_stack && is_reread && (has_ended || event.base != input.base && flow.role(event.base) == Role::Stepped)
}

/// Every instruction that has run, with the signs that the run itself shows.
fn gather(scene: &Scene, breach: Option<&Breach>) -> Vec<Suspect> {
    let (flow, focus) = (scene.flow, scene.focus);
    let (relevance, at) = (relevance(scene, breach), breach.map_or(focus, |breach| breach.at));
    // For each event: the first to read its value, and the one that wrote over it.
    let (mut reader, mut replacer) = (vec![NONE; focus as usize + 1], vec![NONE; focus as usize + 1]);
    for id in (1..=focus).rev() {
        flow[id].reads().for_each(|read| reader[read as usize] = id);
        replacer[flow[id].replaces as usize] = id;
    }
    let (mut suspects, mut places) = (Vec::<Suspect>::new(), HashMap::<i32, Id>::new());
    let (mut last_waste, mut last_jump) = ([None; 2], None);
    let routine = |pc: i32| flow.stack.idioms.routines.partition_point(|&entry| entry <= pc);
    let unreachable = unreachable_code(flow);
    for id in (1..=focus).filter(|&id| flow[id].act != Act::Found) {
        let event = &flow[id];
        if event.register().is_some_and(|reg| flow.program.registers.get(reg.index()).is_some_and(|it| it.hidden))
            && id != focus
        {
            continue;
        }
        let place = *places.entry(event.pc).or_insert(suspects.len() as Id) as usize;
        if place == suspects.len() {
            suspects.push(Suspect::new(id));
        }
        let ([value, any], suspect) = (relevance[id as usize], &mut suspects[place]);
        let is_lasting = event.location.is_some() && event.register().is_none_or(|reg| reg.lasts());
        if (is_lasting || event.act == Act::Jump) && any >= suspect.signs.of(Sign::Feeds)
            || flow[suspect.event].register().is_some_and(|reg| !reg.lasts())
        {
            suspect.event = id;
        }
        suspect.signs.note(Sign::FeedsValue, value);
        suspect.signs.note(Sign::Feeds, any);
        suspect.runs += u32::from(id < at && flow[id + 1].step != event.step);
        let is_trivial = is_trivial(flow, id, reader[id as usize]);
        suspect.is_trivial &= is_trivial;
        let is_wasted = is_lasting && reader[id as usize] == NONE && !is_trivial && id != focus;
        suspect.is_wasted &= is_wasted && (replacer[id as usize] != NONE || event.address().is_some());
        if is_wasted {
            let is_store = event.address().is_some();
            suspect.signs.note(if is_store { Sign::IsWastedStore } else { Sign::IsWastedRegister }, true);
            last_waste[usize::from(is_store)] = Some((id, place));
        }
        for (sign, holds) in [
            (Sign::IsConstant, event.act == Act::Constant && is_lasting),
            (Sign::IsCopy, matches!(event.act, Act::Load | Act::Store)),
            (Sign::IsTest, event.act == Act::Test),
            (Sign::MovesPointer, flow.role(id) != Role::Working),
            (
                Sign::HasOddBase,
                event.base != NONE
                    && flow[event.base].pointers != 1
                    && flow[flow[event.base].source].act != Act::Constant,
            ),
        ] {
            suspect.signs.note(sign, holds);
        }
        if flow.role(id) != Role::Working && flow[event.replaces].act != Act::Found && id <= at {
            let pointers = if event.act == Act::Shift {
                event.inputs.map(|input| flow[input].pointers).iter().sum()
            } else {
                flow[event.inputs[0]].pointers
            };
            suspect.signs.note(Sign::SpoilsPointer, pointers != 1);
        }
        if event.act == Act::Jump {
            let is_call = flow
                .calls
                .get(flow.events.get(id as usize + 1).map_or(0, |next| next.call as usize))
                .is_some_and(|call| call.start == id);
            let is_plain = flow[flow[event.inputs[0]].source].value == 0 && !is_call;
            suspect.signs.note(Sign::IsJump, true);
            suspect.signs.note(Sign::LeavesRoutine, is_plain && routine(event.pc) != routine(event.value as i32));
            suspect.signs.note(
                Sign::SkipsCode,
                (is_plain || is_call) && unreachable.iter().any(|&start| start > event.pc && start - event.pc < 60),
            );
            last_jump = if id <= at && id != focus && (is_plain || is_call) { Some(place) } else { last_jump };
        }
        for read in event.reads().filter(|_| id <= at || any > 0.3) {
            let input = &flow[read];
            let is_reread = reader[read as usize] != id && flow[reader[read as usize]].step != event.step;
            let is_stale = is_stale(flow, id, read, is_reread);
            let suspect = &mut suspects[place];
            suspect.signs.note(Sign::ReadsUnset, flow.is_unset(read));
            suspect.signs.note(
                if input.address().is_some() { Sign::ReadsStaleWord } else { Sign::ReadsStaleRegister },
                is_stale,
            );
            if let Some((wasted, place)) = last_waste[usize::from(input.address().is_some())]
                && (is_stale || flow.is_unset(read))
                && (wasted > read || input.act == Act::Found)
                && wasted != id
            {
                suspects[place].signs.note(Sign::IsMissed, any.max(f32::from(id == focus)));
            }
        }
    }
    last_jump.into_iter().for_each(|place| suspects[place].signs.note(Sign::IsLastJump, true));
    let older = suspects.partition_point(|suspect| suspect.first <= at);
    let evidence = breach.map_or(&[][..], |breach| &breach.evidence);
    for (place, suspect) in suspects.iter_mut().enumerate() {
        let pc = flow[suspect.first].pc;
        let shown = evidence.iter().position(|&(id, _)| flow[id].pc == pc);
        suspect.signs.note(Sign::Runs, (suspect.runs.max(1) as f32).ln());
        suspect.signs.note(Sign::Age, (older.abs_diff(place + 1) as f32).ln_1p());
        for (sign, holds) in [
            (Sign::IsUnrelated, suspect.signs.of(Sign::Feeds) < 0.01 && pc != flow[focus].pc),
            (Sign::IsFocus, pc == flow[focus].pc),
            (Sign::IsSource, breach.is_none() && scene.culprits.iter().any(|&id| flow[flow[id].source].pc == pc)),
            (Sign::IsBlamed, shown == Some(0)),
            (Sign::IsEvidence, shown > Some(0)),
            (Sign::IsAfterBreach, place >= older),
            (Sign::IsTrivial, suspect.is_trivial),
        ] {
            suspect.signs.note(sign, holds);
        }
    }
    suspects
}

/// The `most` likeliest, in order. The dearer tests go only to those that the cheaper ones leave in the running.
pub(super) fn rank(scene: &Scene, breach: Option<&Breach>, most: usize, conditions: &Conditions) -> Vec<Suspect> {
    let (flow, mut suspects) = (scene.flow, gather(scene, breach));
    weigh(&mut suspects);
    suspects.truncate(most);
    if let Code::Listed(code) = &flow.program.code {
        let at = breach.map_or(scene.focus, |breach| breach.at);
        let habits = Habits::around(code, code.index_of(flow[at].pc).unwrap_or(0));
        for suspect in &mut suspects {
            let odd = habits.oddness(flow[suspect.first].pc);
            // A constant is as likely to be the source program's as the compiler's.
            suspect.usual = odd.usual.filter(|_| !suspect.signs.has(Sign::IsConstant));
            suspect.signs.note(Sign::OddRegisters, odd.registers);
            suspect.signs.note(Sign::OddOffset, odd.offset);
            suspect.signs.note(Sign::GapBefore, odd.gap_before);
            suspect.signs.note(Sign::GapAfter, odd.gap_after);
            suspect.signs.note(Sign::Rarity, odd.rarity);
        }
        weigh(&mut suspects);
    }
    if flow.is_whole {
        let firsts: Vec<_> =
            suspects.iter().map(|suspect| (flow[suspect.first].pc, flow[suspect.first].step)).collect();
        note_trials(&mut suspects, try_changes(flow.program, conditions, &firsts), conditions.expected.is_some());
        weigh(&mut suspects);
    }
    suspects
}

fn weigh(suspects: &mut [Suspect]) {
    suspects.iter_mut().for_each(|suspect| suspect.likelihood = suspect.signs.score().exp());
    let total: f32 = suspects.iter().map(|suspect| suspect.likelihood).sum();
    suspects.iter_mut().for_each(|suspect| suspect.likelihood /= total);
    suspects.sort_by(|one, other| other.likelihood.total_cmp(&one.likelihood));
}

fn note_trials(suspects: &mut [Suspect], trials: Vec<Option<Trial>>, knows_output: bool) {
    let standing = |trial: &Trial| (trial.printed, trial.ending != Ending::Fails, trial.gain);
    let best = trials.iter().flatten().map(standing).max();
    for (suspect, trial) in suspects.iter_mut().zip(trials) {
        suspect.signs.note(Sign::IsTried, true);
        suspect.trial = trial;
        let Some((trial, (most_printed, _, best_gain))) = trial.zip(best) else { continue };
        let shortfall = if trial.printed < most_printed { 100.0 } else { (best_gain - trial.gain).max(0) as f32 };
        let [usual, odd] = trial.precedents.map(|count| (count.min(20) as f32).ln_1p());
        for (sign, strength) in [
            (Sign::Gain, (trial.gain.max(0) as f32).ln_1p() / 4.0),
            (Sign::IsBestGain, (-shortfall).exp()),
            (Sign::IsNearBestGain, (-shortfall / 8.0).exp()),
            (Sign::BecomesUsual, usual - odd),
            (Sign::BecomesOdd, odd - usual),
        ] {
            suspect.signs.note(sign, strength);
        }
        for (sign, holds) in [
            (Sign::Survives, trial.ending != Ending::Fails),
            (Sign::Halts, trial.ending == Ending::Halts),
            (Sign::PrintsMore, trial.printed > 0),
            (Sign::PrintsAll, trial.ending == Ending::Halts && knows_output),
            (Sign::NeedsAddition, matches!(trial.change, Change::Addition { .. })),
            (Sign::NeedsRemoval, trial.change == Change::Removal),
            (Sign::NeedsTarget, matches!(trial.change, Change::Target(_))),
            (Sign::NeedsNumber, matches!(trial.change, Change::Number { .. })),
            (Sign::NeedsMany, trial.places > 1),
        ] {
            suspect.signs.note(sign, holds);
        }
    }
}

/// The start of each stretch of code that follows a jump, and that nothing in the program leads to.
fn unreachable_code(flow: &Flow) -> Vec<i32> {
    let Code::Listed(code) = &flow.program.code else { return Vec::new() };
    let mut is_reached = vec![false; code.instructions.len()];
    for op in &code.ops {
        if let Op::Jump { target } | Op::Branch { target, .. } | Op::Move { from: target, .. } = *op
            && let Some(index) = code.index_of(target.offset as i32)
        {
            is_reached[index] |= !matches!(op, Op::Move { .. })
                || code.taken_addresses.iter().take(4000).any(|&taken| taken == target.offset as i32);
        }
    }
    let follows_jump =
        |index: usize| matches!(code.ops_of(index - 1).last(), Some(Op::Jump { target }) if { target.offset } > 1);
    let starts = (1..is_reached.len()).filter(|&index| !is_reached[index] && follows_jump(index));
    starts.map(|index| code.instructions[index].address).take(100).collect()
}
