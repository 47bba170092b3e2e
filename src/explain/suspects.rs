//! Ranks the instructions that have run by how likely each is to be the mistake.
//!
//! Each `Sign` adds its weight to the logarithm of an instruction's odds.

use std::collections::HashMap;

use super::breaches::{Breach, Scene};
use super::habits::Habits;
use crate::history::flow::{Act, Flow, Id, NONE};
use crate::history::pointers::Role;
use crate::ir::Code;

/// Only so many are compared with the rest of the program.
const MOST_COMPARED: usize = 150;

#[derive(Clone, Copy)]
enum Sign {
    /// How directly the bad value came from it.
    FeedsValue,
    /// The same, counting addresses and branches too.
    Feeds,
    IsUnrelated,
    IsFocus,
    /// It made the bad value, which has only been copied since.
    IsSource,
    /// It has the first place, or another, in the evidence of the breach.
    IsBlamed,
    IsEvidence,
    /// How much code ran for the first time between its first run and the breach. A mistake tends to show at once.
    Age,
    IsAfterBreach,
    /// How often it had run with no harm.
    Runs,
    /// Nothing reads the register or the word that it sets.
    IsWastedRegister,
    IsWastedStore,
    /// What it sets is wasted, and a related instruction then reads something stale.
    IsMissed,
    ReadsUnset,
    /// It reads a working register that something has read already, or a word of a call that has ended.
    ReadsStaleRegister,
    ReadsStaleWord,
    /// It changes nothing, or only gives the stride of a pointer.
    IsTrivial,
    IsConstant,
    IsCopy,
    IsJump,
    IsTest,
    /// It jumps into another routine with no call, or to somewhere from which the run fails at once.
    LeavesRoutine,
    IsLastJump,
    /// It is a jump, and next to code that nothing can reach.
    SkipsCode,
    /// It gives a pointer register something other than a pointer, or it changes one.
    SpoilsPointer,
    MovesPointer,
    /// It makes an access through something other than a pointer or a constant.
    HasOddBase,
    OddRegisters,
    OddOffset,
    GapBefore,
    GapAfter,
    Rarity,
}

const SIGNS: usize = Sign::Rarity as usize + 1;

const WEIGHTS: [(Sign, f32); SIGNS] = [
    (Sign::FeedsValue, 1.5),
    (Sign::Feeds, 1.5),
    (Sign::IsUnrelated, -1.0),
    (Sign::IsFocus, 1.0),
    (Sign::IsSource, 1.0),
    (Sign::IsBlamed, 2.0),
    (Sign::IsEvidence, 1.0),
    (Sign::Age, -0.7),
    (Sign::IsAfterBreach, -2.0),
    (Sign::Runs, -0.5),
    (Sign::IsWastedRegister, 1.0),
    (Sign::IsWastedStore, 1.0),
    (Sign::IsMissed, 1.0),
    (Sign::ReadsUnset, 1.0),
    (Sign::ReadsStaleRegister, 1.0),
    (Sign::ReadsStaleWord, 1.0),
    (Sign::IsTrivial, -2.0),
    (Sign::IsConstant, 0.0),
    (Sign::IsCopy, 0.0),
    (Sign::IsJump, 0.0),
    (Sign::IsTest, 0.0),
    (Sign::LeavesRoutine, 2.0),
    (Sign::IsLastJump, 1.0),
    (Sign::SkipsCode, 1.0),
    (Sign::SpoilsPointer, 2.0),
    (Sign::MovesPointer, 0.0),
    (Sign::HasOddBase, 1.0),
    (Sign::OddRegisters, 2.0),
    (Sign::OddOffset, 2.0),
    (Sign::GapBefore, 1.0),
    (Sign::GapAfter, 1.0),
    (Sign::Rarity, 1.0),
];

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
    first: Id,
    signs: [f32; SIGNS],
}

impl Suspect {
    fn note(&mut self, sign: Sign, strength: impl Into<f32>) {
        self.signs[sign as usize] = self.signs[sign as usize].max(strength.into());
    }

    /// It only passed the bad value on, and nothing about it is odd.
    pub fn is_bystander(&self) -> bool {
        use Sign::*;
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
        let has = |sign: Sign| self.signs[sign as usize] > 0.0;
        self.is_trivial || has(IsCopy) && has(FeedsValue) && !odd.into_iter().any(has)
    }

    fn score(&self) -> f32 {
        WEIGHTS.iter().map(|&(sign, weight)| weight * self.signs[sign as usize]).sum()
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

/// The likeliest first.
pub(super) fn rank(scene: &Scene, breach: Option<&Breach>) -> Vec<Suspect> {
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
            let (usual, signs) = (None, [0.0; SIGNS]);
            suspects.push(Suspect {
                event: id,
                first: id,
                likelihood: 0.0,
                is_wasted: true,
                is_trivial: true,
                usual,
                signs,
            });
        }
        let ([value, any], suspect) = (relevance[id as usize], &mut suspects[place]);
        let is_lasting = event.location.is_some() && event.register().is_none_or(|reg| reg.lasts());
        if (is_lasting || event.act == Act::Jump) && any >= suspect.signs[Sign::Feeds as usize]
            || flow[suspect.event].register().is_some_and(|reg| !reg.lasts())
        {
            suspect.event = id;
        }
        suspect.note(Sign::FeedsValue, value);
        suspect.note(Sign::Feeds, any);
        suspect.signs[Sign::Runs as usize] += f32::from(id < at && flow[id + 1].step != event.step);
        let is_trivial = is_trivial(flow, id, reader[id as usize]);
        suspect.is_trivial &= is_trivial;
        let is_wasted = is_lasting && reader[id as usize] == NONE && !is_trivial && id != focus;
        suspect.is_wasted &= is_wasted && (replacer[id as usize] != NONE || event.address().is_some());
        if is_wasted {
            let is_store = event.address().is_some();
            suspect.note(if is_store { Sign::IsWastedStore } else { Sign::IsWastedRegister }, true);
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
            suspect.note(sign, holds);
        }
        if flow.role(id) != Role::Working && flow[event.replaces].act != Act::Found && id <= at {
            let pointers = if event.act == Act::Shift {
                event.inputs.map(|input| flow[input].pointers).iter().sum()
            } else {
                flow[event.inputs[0]].pointers
            };
            suspect.note(Sign::SpoilsPointer, pointers != 1);
        }
        if event.act == Act::Jump {
            let is_call = flow
                .calls
                .get(flow.events.get(id as usize + 1).map_or(0, |next| next.call as usize))
                .is_some_and(|call| call.start == id);
            let is_plain = flow[flow[event.inputs[0]].source].value == 0 && !is_call;
            suspect.note(Sign::IsJump, true);
            suspect.note(Sign::LeavesRoutine, is_plain && routine(event.pc) != routine(event.value as i32));
            suspect.note(
                Sign::SkipsCode,
                (is_plain || is_call) && unreachable.iter().any(|&start| start > event.pc && start - event.pc < 60),
            );
            last_jump = if id <= at && id != focus && (is_plain || is_call) { Some(place) } else { last_jump };
        }
        for read in event.reads().filter(|_| id <= at || any > 0.3) {
            let input = &flow[read];
            let is_reread = reader[read as usize] != id && flow[reader[read as usize]].step != event.step;
            let is_stale = match input.address() {
                Some(_) => {
                    input.act == Act::Store
                        && flow.role(input.base) != Role::Fixed
                        && input.base != NONE
                        && (is_reread && (1..id).contains(&flow.calls[input.call as usize].end)
                            || is_reread && event.base != input.base && flow.role(event.base) == Role::Stepped)
                }
                None => {
                    flow.role(read) == Role::Working
                        && (is_reread || input.act != Act::Found && event.step - input.step > 12)
                }
            };
            let suspect = &mut suspects[place];
            suspect.note(Sign::ReadsUnset, flow.is_unset(read));
            suspect.note(
                if input.address().is_some() { Sign::ReadsStaleWord } else { Sign::ReadsStaleRegister },
                is_stale,
            );
            if let Some((wasted, place)) = last_waste[usize::from(input.address().is_some())]
                && (is_stale || flow.is_unset(read))
                && (wasted > read || input.act == Act::Found)
                && wasted != id
            {
                suspects[place].note(Sign::IsMissed, any.max(f32::from(id == focus)));
            }
        }
    }
    last_jump.into_iter().for_each(|place| suspects[place].note(Sign::IsLastJump, true));
    let older = suspects.partition_point(|suspect| suspect.first <= at);
    let evidence = breach.map_or(&[][..], |breach| &breach.evidence);
    for (place, suspect) in suspects.iter_mut().enumerate() {
        let pc = flow[suspect.first].pc;
        let shown = evidence.iter().position(|&(id, _)| flow[id].pc == pc);
        suspect.signs[Sign::Runs as usize] = suspect.signs[Sign::Runs as usize].max(1.0).ln();
        suspect.note(Sign::Age, (older.abs_diff(place + 1) as f32).ln_1p());
        for (sign, holds) in [
            (Sign::IsUnrelated, suspect.signs[Sign::Feeds as usize] < 0.01 && pc != flow[focus].pc),
            (Sign::IsFocus, pc == flow[focus].pc),
            (Sign::IsSource, breach.is_none() && scene.culprits.iter().any(|&id| flow[flow[id].source].pc == pc)),
            (Sign::IsBlamed, shown == Some(0)),
            (Sign::IsEvidence, shown > Some(0)),
            (Sign::IsAfterBreach, place >= older),
            (Sign::IsTrivial, suspect.is_trivial),
        ] {
            suspect.note(sign, holds);
        }
    }
    let by_score = |one: &Suspect, other: &Suspect| other.likelihood.total_cmp(&one.likelihood);
    suspects.iter_mut().for_each(|suspect| suspect.likelihood = suspect.score());
    suspects.sort_unstable_by(by_score);
    suspects.truncate(MOST_COMPARED);
    if let Code::Listed(code) = &flow.program.code {
        let habits = Habits::around(code, code.index_of(flow[at].pc).unwrap_or(0));
        for suspect in &mut suspects {
            let odd = habits.oddness(flow[suspect.first].pc);
            suspect.usual = odd.usual;
            suspect.note(Sign::OddRegisters, odd.registers);
            suspect.note(Sign::OddOffset, odd.offset);
            suspect.note(Sign::GapBefore, odd.gap_before);
            suspect.note(Sign::GapAfter, odd.gap_after);
            suspect.note(Sign::Rarity, odd.rarity);
        }
    }
    let total: f32 = suspects.iter().map(|suspect| suspect.score().exp()).sum();
    suspects.iter_mut().for_each(|suspect| suspect.likelihood = suspect.score().exp() / total);
    suspects.sort_unstable_by(by_score);
    suspects
}

/// The start of each stretch of code that follows a jump, and that nothing in the program leads to.
fn unreachable_code(flow: &Flow) -> Vec<i32> {
    use crate::ir::Op;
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
