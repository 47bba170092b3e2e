//! Memory as boxes of named words, with what each points at: the calls in progress, the globals, and objects.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use serde::Serialize;
use serde_json::{Value, json};

use super::session::Session;
use crate::debugger::{Activation, Viewpoint};
use crate::engine::State;
use crate::history::locations::show_scalar;
use crate::ir::{Code, Op, Program, Reg, Scalar, Shape, Variable};

/// A deeper stack has its recursion folded.
const MOST_UNFOLDED: usize = 12;
const MOST_FRAMES: usize = 40;
const MOST_WORDS_OF_A_BOX: usize = 40;
const MOST_ELEMENTS: i32 = 10;
const MOST_OBJECTS: usize = 24;
/// A smaller number is not taken for an address unless the compiler says that it is one.
const LEAST_LIKELY_ADDRESS: i64 = 256;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
enum Role {
    Parameter,
    Local,
    Global,
    Field,
    Temporary,
    SavedPointer,
    ReturnAddress,
    /// In code that chalkvm did not compile.
    Unknown,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Word {
    address: i32,
    label: String,
    role: Role,
    value: String,
    points_to: Option<i32>,
    /// It is the address of an object.
    #[serde(skip)]
    is_object: bool,
}

/// By address.
type Words = BTreeMap<i32, Word>;

struct Painter<'a> {
    program: &'a Program,
    state: &'a State,
}

impl Painter<'_> {
    fn word(&self, address: i32, label: String, role: Role, scalar: Scalar) -> Option<(i32, Word)> {
        let value = self.program.word.shown(self.state.memory.peek(address)?);
        let is_object = matches!(scalar, Scalar::Object(_)) && value != 0;
        let points_to = is_object.then_some(value as i32);
        Some((address, Word { address, label, role, value: show_scalar(scalar, value), points_to, is_object }))
    }

    /// The words of the variables that code at a place can name, and that are local or not.
    fn variables(&self, from: Viewpoint, are_local: bool) -> Words {
        let all = self.program.symbols.high_level.iter().flat_map(|compiled| &compiled.variables);
        let chosen = all.filter(|variable| variable.is_local == are_local && variable.scope.contains(&from.pc));
        let placed = Vec::from_iter(chosen.map(|variable| from.place(variable)));
        // Where a size is only another variable that happens to equal it, that comes later and wins.
        placed
            .iter()
            .filter_map(|variable| self.size_of(variable))
            .chain(placed.iter().flat_map(|variable| self.words_of(variable)))
            .collect()
    }

    fn words_of(&self, variable: &Variable) -> Vec<(i32, Word)> {
        let (name, first) = (&variable.name, self.address_of(variable));
        let role = match (variable.is_parameter, variable.is_local) {
            (true, _) => Role::Parameter,
            (_, true) => Role::Local,
            _ => Role::Global,
        };
        match variable.shape {
            Shape::Single => Vec::from_iter(self.word(first, name.clone(), role, variable.scalar)),
            Shape::Reference { .. } => {
                let word = self.word(first, format!("{name}[]"), role, Scalar::Int);
                Vec::from_iter(
                    word.map(|(address, word)| (address, Word { points_to: word.value.parse().ok(), ..word })),
                )
            }
            Shape::Array { length } => {
                let element =
                    |index| self.word(first.wrapping_sub(index), format!("{name}[{index}]"), role, variable.scalar);
                (0..length.min(MOST_ELEMENTS)).filter_map(element).collect()
            }
        }
    }

    /// The word above an array, if that has its length.
    fn size_of(&self, variable: &Variable) -> Option<(i32, Word)> {
        let Shape::Array { length } = variable.shape else { return None };
        let (name, role) =
            (format!("size of {}", variable.name), if variable.is_local { Role::Local } else { Role::Global });
        self.word(self.address_of(variable).wrapping_add(1), name, role, Scalar::Int)
            .filter(|(_, size)| size.value == length.to_string())
    }

    fn address_of(&self, variable: &Variable) -> i32 {
        (self.state.registers[variable.base] as i32).wrapping_add(variable.offset)
    }

    /// The elements that `words_of` leaves out.
    fn skipped(&self, from: Viewpoint) -> Vec<Range<i32>> {
        let all = self.program.symbols.high_level.iter().flat_map(|compiled| &compiled.variables);
        let skipped = |variable: &Variable| {
            let Shape::Array { length } = variable.shape else { return None };
            let first = self.address_of(&from.place(variable));
            Some(first.wrapping_sub(length - 1)..first.wrapping_sub(MOST_ELEMENTS - 1))
        };
        all.filter(|variable| variable.scope.contains(&from.pc) || !variable.is_local).filter_map(skipped).collect()
    }

    /// `stack` has the addresses of all the frames.
    fn frame(
        &self,
        activation: &Activation,
        callee: Option<&Activation>,
        globals: &Words,
        stack: &Range<i32>,
    ) -> Words {
        let Activation { viewpoint, words: (first, stride, count), mut returns_to, .. } = *activation;
        let (mut words, skipped) = (self.variables(viewpoint, true), self.skipped(viewpoint));
        let is_compiled = self.program.symbols.high_level.is_some();
        // In compiled code, what is above the first call is the globals'.
        let addresses = (0..count.min(1 << 16) as i32).filter(|_| !is_compiled || returns_to.is_some());
        let addresses = Vec::from_iter(addresses.map(|index| first + index * stride));
        // Where frames are inferred, a return address that is pushed before the call counts as the caller's word.
        let mut callee_returns_to = callee.and_then(|callee| callee.returns_to).filter(|_| !is_compiled);
        let mut has_saved_pointer = false;
        for address in addresses {
            let is_taken = words.contains_key(&address)
                || globals.contains_key(&address)
                || skipped.iter().any(|run| run.contains(&address));
            let Some((_, mut word)) =
                self.word(address, String::new(), Role::Unknown, Scalar::Int).filter(|_| !is_taken)
            else {
                continue;
            };
            let value: i64 = word.value.parse().unwrap_or(0);
            let is_in_stack = value >= LEAST_LIKELY_ADDRESS && stack.contains(&(value as i32));
            let is_callers = activation.caller_pointer.map_or(is_in_stack, |pointer| value == i64::from(pointer));
            let is_held = |place: &mut i32| value == i64::from(*place);
            word.role = if returns_to.take_if(is_held).or_else(|| callee_returns_to.take_if(is_held)).is_some() {
                Role::ReturnAddress
            } else if (is_callers || is_in_stack && (value - i64::from(address)) * i64::from(stride) < 0)
                && value != 0
                && !std::mem::replace(&mut has_saved_pointer, true)
            {
                Role::SavedPointer
            } else if is_compiled {
                Role::Temporary
            } else {
                Role::Unknown
            };
            word.points_to = (is_in_stack || word.role == Role::SavedPointer).then_some(value as i32);
            words.insert(address, word);
        }
        words
    }

    /// Those that the roots lead to, the nearest first.
    fn objects<'w>(&self, roots: impl Iterator<Item = &'w Word>) -> (Vec<Value>, bool) {
        let references = |word: &Word| word.points_to.filter(|_| word.is_object);
        let (mut seen, objects) = (BTreeSet::new(), &self.program.symbols.objects);
        let mut pending: Vec<i32> = roots.filter_map(references).collect();
        let mut boxes = Vec::new();
        // Depth first, so that a list is drawn in its own order.
        pending.reverse();
        while boxes.len() < MOST_OBJECTS
            && let Some(address) = pending.pop()
        {
            let class = self.state.memory.peek(address).and_then(|tag| objects.class_tagged(tag));
            let Some(class) = class.filter(|_| seen.insert(address)) else { continue };
            let fields = objects.fields_of(class).filter(|field| !field.is_static);
            let words: Words = fields
                .filter_map(|field| self.word(address + field.place, field.name.clone(), Role::Field, field.scalar))
                .collect();
            pending.extend(words.values().rev().filter_map(references));
            boxes.push(drawn(&objects.classes[class].name, words, json!({ "address": address })));
        }
        (boxes, pending.iter().any(|address| !seen.contains(address)))
    }

    /// Each register that the code reaches memory through, with the address that it has.
    fn pointers(&self, stack_pointer: Option<Reg>) -> Value {
        let (program, mut bases) = (self.program, BTreeSet::from_iter(stack_pointer));
        match (&program.symbols.high_level, &program.code) {
            (Some(compiled), _) => bases.extend(compiled.variables.iter().map(|variable| variable.base)),
            (_, Code::Listed(code)) => bases.extend(code.ops.iter().take(100_000).filter_map(|op| match *op {
                Op::Load { address, .. } | Op::Store { address, .. } => Some(address.reg),
                _ => None,
            })),
            _ => {}
        }
        let all = program.registers.iter().enumerate().map(|(index, register)| (Reg::new(index), register));
        let chosen = all.filter(|(reg, register)| !register.hidden && (register.is_pointer || bases.contains(reg)));
        let chosen = chosen.map(|(reg, register)| (&register.name, self.state.registers[reg] as i32));
        chosen.filter(|&(_, address)| address != 0).map(|(name, address)| json!([name, address])).collect()
    }
}

fn drawn(title: &str, words: Words, mut details: Value) -> Value {
    details["title"] = title.into();
    details["moreWords"] = words.len().saturating_sub(MOST_WORDS_OF_A_BOX).into();
    details["words"] = json!(Vec::from_iter(words.values().take(MOST_WORDS_OF_A_BOX)));
    details
}

impl Session {
    pub fn picture(&mut self) -> Value {
        let (activations, is_partial) = self.debugger.activations(MOST_UNFOLDED);
        let painter = Painter { program: &self.debugger.program.ir, state: self.debugger.timeline.state() };
        let ends = activations.iter().filter(|activation| activation.words.2 > 0);
        let ends = ends
            .flat_map(|&Activation { words: (first, stride, count), .. }| [first, first + stride * (count as i32 - 1)]);
        let stack = ends.clone().min().unwrap_or(0)..ends.max().map_or(0, |last| last + 1);
        let globals = painter.variables(self.debugger.here(), false);
        let shown = &activations[..activations.len().min(MOST_FRAMES)];
        let with_callees = shown.iter().zip([None].into_iter().chain(shown.iter().map(Some)));
        let frames = Vec::from_iter(with_callees.map(|(own, callee)| painter.frame(own, callee, &globals, &stack)));
        let (objects, has_more_objects) =
            painter.objects(frames.iter().rev().chain([&globals]).flat_map(Words::values));
        let frame = |(Activation { level, .. }, words): (&Activation, Words)| {
            let details = json!({ "place": self.place_of(level.pc), "cycle": level.cycle, "repeats": level.repeats });
            // What no one called is worth a box only if it has words.
            (!words.is_empty() || level.number + 1 < activations.len() || level.repeats > 0 || is_partial)
                .then(|| drawn(&level.routine, words, details))
        };
        let globals = (!globals.is_empty()).then(|| drawn("globals", globals, json!({})));
        json!({
            "frames": shown.iter().zip(frames).filter_map(frame).chain(globals).collect::<Value>(),
            "objects": objects,
            "pointers": painter.pointers(self.debugger.stack_pointer()),
            "hasMoreFrames": is_partial || activations.len() > MOST_FRAMES,
            "hasMoreObjects": has_more_objects,
        })
    }
}
