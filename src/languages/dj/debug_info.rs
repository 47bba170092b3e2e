//! What the tools are told of generated code: its variables, its classes, and its faults in DJ's terms.

use std::sync::Arc;

use super::generator::{FRAME, Generated, HEAP, Stop, TOP_ADDRESS, ZERO};
use super::tree::{OBJECT, Type, Unit, frame_offset};
use crate::ir::{Class, Field, Objects, Reg, Rewording, Scalar, Scene, Shape, Variable};
use crate::languages::Compiled;
use crate::source::Diagnostic;

fn scalar(ty: Type) -> Scalar {
    match ty {
        Type::Class(class) => Scalar::Object(class as u32),
        Type::Bool => Scalar::Bool,
        _ => Scalar::Nat,
    }
}

pub(super) fn describe(unit: &Unit, generated: Generated) -> Compiled {
    let Generated { file, out, methods, checks, null_notes } = generated;
    let variable = |name, ty, base: i32, offset, scope| Variable {
        name,
        scalar: scalar(ty),
        shape: Shape::Single,
        base: Reg::new(base as usize),
        offset,
        is_local: base == FRAME,
        is_parameter: false,
        scope,
    };
    let statics = unit.fields.iter().filter(|field| field.syntax.is_static);
    let mut variables = Vec::from_iter(
        statics.map(|field| variable(unit.field_name(field), field.ty, ZERO, field.place as i32, 0..i32::MAX)),
    );
    let mut functions = Vec::new();
    for (method, (code, _)) in unit.methods.iter().zip(methods) {
        functions.push((unit.method_name(method), code.start));
        let own = method.variables.iter().enumerate();
        variables.extend(own.map(|(place, one)| Variable {
            is_parameter: !matches!(one.role, super::tree::Role::Local),
            ..variable(one.name.to_owned(), one.ty, FRAME, frame_offset(place), code.clone())
        }));
    }
    let needs_room = checks.iter().filter(|(_, stop, _)| matches!(stop, Stop::HeapFull | Stop::StackFull));
    let (needs_room, heap_start) = (Vec::from_iter(needs_room.map(|(address, ..)| *address)), unit.heap_start as i64);
    let reword =
        Rewording(Arc::new(move |_, scene| needs_room.contains(&scene.pc).then(|| memory_is_full(scene, heap_start))));
    let (text, instructions) = out.finish(file);
    let checks = checks.into_iter().map(|(address, _, fault)| (address, fault)).collect();
    Compiled {
        text,
        instructions,
        functions,
        variables,
        reword,
        checks,
        objects: Objects { classes: classes(unit), null_notes },
    }
}

fn classes(unit: &Unit) -> Vec<Class> {
    let class = |(id, class): (usize, &super::tree::Class)| Class {
        name: class.name.to_owned(),
        parent: (id != OBJECT).then_some(class.parent),
        tag: class.table as i64,
        fields: Vec::new(),
    };
    let mut classes = Vec::from_iter(unit.classes.iter().enumerate().map(class));
    for field in &unit.fields {
        let (name, is_static) = (field.syntax.name.text.clone(), field.syntax.is_static);
        classes[field.owner].fields.push(Field {
            name,
            scalar: scalar(field.ty),
            place: field.place as i32,
            is_static,
        });
    }
    classes
}

/// Whichever has taken more is to blame, and not whichever asked for the last word.
fn memory_is_full(scene: &Scene, heap_start: i64) -> Diagnostic {
    let heap = scene.registers[HEAP as usize] - heap_start;
    let stack = i64::from(TOP_ADDRESS) - scene.registers[FRAME as usize];
    let note = format!("of DISM's 65,536 words, objects have {heap} and the calls in progress {stack}");
    let error = match heap + stack {
        ..30_000 => Diagnostic::error("out-of-memory", "out of memory: an object or a method's frame is too large"),
        _ if stack > heap => {
            Diagnostic::error("stack-overflow", "stack overflow: the calls in progress have filled memory")
                .help("look for a recursion that never ends")
        }
        _ => Diagnostic::error("out-of-memory", "out of memory: objects have filled the heap")
            .help("DJ never frees an object, so look for a `new` in a loop"),
    };
    error.note(note)
}
