//! Where the run is: its calls, and the instructions round an address.

use serde_json::{Value, json};

use super::super::wire::without_nulls;
use super::client::Client;
use super::session::Session;
use super::{Answer, address, argument};
use crate::engine::describe_instruction;

const MOST_INSTRUCTIONS: i64 = 100_000;

/// A frame's id is its place from the innermost, from 1.
pub(super) fn stack_trace(session: &mut Session, arguments: &Value, client: &mut Client) -> Answer {
    let program = session.debugger.program.clone();
    let (activations, is_partial) = session.activations();
    let frames = (1..).zip(activations).map(|(id, activation)| {
        let (pc, name) = (activation.level.pc, &activation.level.routine);
        let place = program.ir.code.span_at(pc).map(|span| client.place(&program.sources, span));
        let (source, line, column) = place.unwrap_or_default();
        let reference = pc.to_string();
        without_nulls(json!({
            "id": id, "name": name, "source": source, "line": line, "column": column, "instructionPointerReference": reference,
        }))
    });
    let lacks_outer = *is_partial || activations.last().is_some_and(|outermost| outermost.returns_to.is_some());
    let rest =
        json!({ "id": 0, "name": "Outer calls are not shown", "line": 0, "column": 0, "presentationHint": "label" });
    let frames: Vec<Value> = frames.chain(lacks_outer.then_some(rest)).collect();
    let first = argument::<Option<usize>>(arguments, "startFrame")?.unwrap_or(0);
    let most = argument::<Option<usize>>(arguments, "levels")?.filter(|&most| most > 0).unwrap_or(usize::MAX);
    Ok(json!({ "totalFrames": frames.len(), "stackFrames": frames.iter().skip(first).take(most).collect::<Vec<_>>() }))
}

/// The protocol asks for just so many instructions, with filler where there are none.
pub(super) fn disassemble(session: &mut Session, arguments: &Value, client: &mut Client) -> Answer {
    let (program, state) = (&session.debugger.program, session.debugger.timeline.state());
    let (code, wanted) = (&program.ir.code, address(&session.debugger, arguments, "memoryReference")?);
    let origin = (0..code.len()).find(|&index| i64::from(code.address_of(index)) >= wanted).unwrap_or(code.len());
    let first = origin as i64 + i64::from(argument::<Option<i32>>(arguments, "instructionOffset")?.unwrap_or(0));
    let instruction = |index: i64| {
        let Some(index) = usize::try_from(index).ok().filter(|&index| index < code.len()) else {
            return json!({ "address": "-1", "instruction": "", "presentationHint": "invalid" });
        };
        let (address, place) =
            (code.address_of(index), code.span(index).map(|span| client.place(&program.sources, span)));
        let label = program.ir.symbols.labels.iter().find(|(_, labelled)| *labelled == address).map(|(name, _)| name);
        without_nulls(json!({
            "address": address.to_string(),
            "instruction": describe_instruction(&program.ir, &program.sources, state, address),
            "symbol": label,
            "line": place.as_ref().map(|&(_, line, _)| line),
            "location": place.map(|(source, ..)| source),
        }))
    };
    let count = argument::<i64>(arguments, "instructionCount")?.clamp(0, MOST_INSTRUCTIONS);
    Ok(json!({ "instructions": (first..first + count).map(instruction).collect::<Value>() }))
}
