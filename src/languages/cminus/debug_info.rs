//! What the tools are told of generated code: its variables, its functions, and its faults in C-'s terms.

use std::sync::Arc;

use super::generator::{FRAME, GLOBALS, Generated, IndexCheck, SPARE};
use super::tree::{Role, Unit};
use crate::ir::{Fault, Reg, Rewording, Scene, Variable};
use crate::languages::Compiled;
use crate::source::{Diagnostic, quoted};

/// The old frame pointer, the return address and one parameter.
const ROUTINE_FRAME_WORDS: i32 = 3;

pub(super) fn describe(unit: Unit, generated: Generated) -> Compiled {
    let named = unit
        .variables
        .into_iter()
        .zip(generated.scopes)
        .filter(|(variable, _)| !matches!(variable.role, Role::String(_) | Role::Hidden));
    let mut variables: Vec<Variable> = named
        .map(|(variable, scope)| {
            let is_local = variable.is_in_frame();
            let base = Reg::new(if is_local { FRAME } else { GLOBALS }.into());
            Variable {
                name: variable.name,
                scalar: variable.scalar,
                shape: variable.shape,
                base,
                offset: variable.offset,
                is_local,
                is_parameter: matches!(variable.role, Role::Parameter),
                scope,
            }
        })
        .collect();
    variables.sort_by_key(|variable| variable.scope.end != i32::MAX);
    let own =
        unit.functions.into_iter().zip(&generated.functions).map(|(function, (code, _))| (function.name, code.start));
    let functions = generated.routines.iter().map(|(name, code)| (name.to_string(), code.start)).chain(own).collect();
    let (checks, mut frames) = (generated.index_checks, generated.functions);
    frames.extend(generated.routines.into_iter().map(|(_, code)| (code, ROUTINE_FRAME_WORDS)));
    let reword = Rewording(Arc::new(move |fault, scene| reword(fault, scene, &checks, &frames)));
    Compiled {
        text: generated.text,
        instructions: generated.instructions,
        functions,
        variables,
        reword,
        ..Compiled::default()
    }
}

fn reword(
    fault: &Fault,
    scene: &Scene,
    checks: &[IndexCheck],
    frames: &[(std::ops::Range<i32>, i32)],
) -> Option<Diagnostic> {
    let register = |number: u8| scene.registers[usize::from(number)];
    Some(match *fault {
        Fault::NoInstruction => {
            let Some(check) = checks.iter().find(|check| Some(check.location) == scene.strayed_from) else {
                return Some(
                    Diagnostic::error(
                        "bad-jump",
                        format!("a function returned to {}, which is not in the program", scene.pc),
                    )
                    .help(STRAY_STORE),
                );
            };
            let (index, array) = (register(check.register), quoted(&check.array));
            let size = if check.has_size {
                format!(", which has {}", crate::source::count(register(SPARE) as usize, "element"))
            } else {
                String::new()
            };
            Diagnostic::error("bad-index", format!("index {index} is outside the array {array}{size}"))
        }
        Fault::Address { address, .. } => {
            let words =
                frames.iter().find(|(code, _)| code.contains(&scene.pc)).map_or(0, |&(_, words)| i64::from(words));
            if address < 0
                && (register(FRAME) - words..=register(FRAME)).contains(&address.into())
                && register(FRAME) > -words
            {
                Diagnostic::error("stack-overflow", "stack overflow: the calls in progress have filled data memory")
                    .help("look for a recursion that never ends; if it does end, `--memory` gives it more room")
            } else {
                Diagnostic::error("bad-address", format!("address {address} is outside memory")).help(STRAY_STORE)
            }
        }
        Fault::ReadOnly { .. } => {
            Diagnostic::error("read-only", "a string literal cannot be changed").help(STRAY_STORE)
        }
        _ => return None,
    })
}

const STRAY_STORE: &str = "an index out of range can do this; `--bounds-checks` stops at the first one";
