//! Frame pointers that are saved for a call, and are not restored as they were.

use super::{Breach, Scene};
use crate::history::calls::routine_name;
use crate::history::flow::{Act, Id, NONE};
use crate::history::pointers::Role;

/// A register is restored within this many events of the return.
const EPILOGUE: Id = 40;

#[derive(Clone, Copy)]
enum Slip {
    /// The register was loaded from a word that is not the one that this store saved it in, or no longer holds it.
    Misfetched { save: Id, load: Id },
    /// The caller goes on with the value that it had in this call.
    Kept { save: Id, call: u32 },
}

/// What one call knows of one register.
#[derive(Clone, Copy, Default)]
struct Habit {
    /// The value that it last relied on.
    relied_on: Option<i64>,
    /// The call that has returned to it since.
    returned: u32,
}

pub(super) struct Saves {
    /// Every store of a frame pointer that was then restored, in order.
    restored: Vec<Id>,
    /// The first for each register, with the event whose value is wrong.
    slips: Vec<(Id, Slip)>,
}

impl Saves {
    pub fn of(scene: &Scene) -> Self {
        let mut saves = Self { restored: Vec::new(), slips: Vec::new() };
        for index in (0..scene.flow.program.registers.len()).filter(|&index| scene.flow.roles[index] == Role::Reset) {
            let slip = saves.follow(scene, index);
            saves.slips.extend(slip);
        }
        saves
    }

    pub fn was_restored(&self, store: Id) -> bool {
        self.restored.contains(&store)
    }

    fn follow(&mut self, scene: &Scene, index: usize) -> Option<(Id, Slip)> {
        let flow = scene.flow;
        let is_own = |id: Id| flow[id].register().is_some_and(|reg| reg.index() == index);
        let (mut unrestored, mut habits) = (Vec::<Id>::new(), vec![Habit::default(); flow.calls.len()]);
        let mut last_return = NONE;
        for id in 1..=scene.focus {
            let (event, call) = (&flow[id], &flow.calls[flow[id].call as usize]);
            let habit = &mut habits[event.call as usize];
            if let Some(read) = event.reads().find(|&read| is_own(read) && !is_own(id)) {
                let (value, save) = (flow[read].value, unrestored.last().copied().unwrap_or(NONE));
                let is_kept =
                    habit.relied_on.is_some_and(|old| old != value && save != NONE && old == flow[save].value);
                if habit.returned != 0 && is_kept {
                    return Some((read, Slip::Kept { save, call: habit.returned }));
                }
                *habit = Habit { relied_on: Some(value), returned: 0 };
                unrestored.extend((event.act == Act::Store && event.inputs[0] == read).then_some(id));
            } else if is_own(id) && event.act != Act::Found {
                let load = flow.before_copies(id);
                // A value that was loaded some time ago was not loaded for this.
                let is_fresh = event.step - flow[load].step <= 2;
                if flow[load].act == Act::Load && !is_own(load) && is_fresh || load == id && event.act == Act::Load {
                    let word = flow[load].inputs[0];
                    let end = if call.end == NONE { scene.focus } else { call.end };
                    let is_at_return =
                        event.call != 0 && end - id < EPILOGUE || last_return != NONE && id - last_return < 4;
                    let same_word =
                        unrestored.iter().rev().take(8).find(|&&save| flow[save].location == flow[word].location);
                    match unrestored.last() {
                        Some(&save) if save == word || flow[save].value == event.value => {
                            self.restored.push(save);
                            unrestored.pop();
                        }
                        _ if same_word == Some(&word) => unrestored.retain(|&save| save < word),
                        Some(save) if is_at_return && (flow.is_whole || flow[word].act != Act::Found) => {
                            return Some((id, Slip::Misfetched { save: *same_word.unwrap_or(save), load }));
                        }
                        _ => {}
                    }
                }
                if !event.inputs.into_iter().any(is_own) {
                    *habit = Habit { relied_on: Some(event.value), returned: 0 };
                }
            }
            if call.end == id {
                (habits[call.caller as usize].returned, last_return) = (event.call, id);
            }
        }
        None
    }

    /// How a pointer came to have a wrong value at an event, if it has.
    pub fn breach(&self, scene: &Scene, id: Id) -> Option<Breach> {
        let (flow, name) = (scene.flow, || scene.name(id));
        let breach = |at, message| Breach::new("pointer-not-restored", at, message);
        Some(match self.slips.iter().find(|(wrong, _)| *wrong == id)?.1 {
            Slip::Misfetched { save, load } if flow[save].location == flow[flow[load].inputs[0]].location => {
                scene.overwritten("pointer-not-restored", &format!("the caller's {}", name()), save, load)
            }
            Slip::Misfetched { save, load } => scene.drift(save, load).unwrap_or_else(|| {
                let (word, content) = (scene.name(flow[load].inputs[0]), scene.content(load));
                let message = format!(
                    "{} restores {} from {word}, {content}, but it was last saved in {}",
                    scene.line(load),
                    name(),
                    scene.name(save)
                );
                breach(load, message).shown_by(load, "").shown_by(save, format!(", to save {}", name()))
            }),
            Slip::Kept { save, call } => {
                let call = &flow.calls[call as usize];
                let routine = routine_name(flow.program, call.frame?.entry);
                let message = format!(
                    "{} is not restored after the call of {routine} on {}: it is {}, and the caller's was {}",
                    name(),
                    scene.line(call.start),
                    scene.value(id),
                    scene.value(save)
                );
                let saved = format!(", to save {}, which is never fetched", name());
                breach(call.end, message)
                    .shown_by(call.end, format!(", with {} not restored", name()))
                    .shown_by(save, saved)
            }
        })
    }
}
