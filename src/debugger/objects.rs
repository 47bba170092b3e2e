//! A compiled program's objects: their classes, their fields, and how they are shown.

use crate::engine::State;
use crate::history::locations::show_scalar;
use crate::ir::{Field, Program, Scalar};
use crate::source::{nearest, quoted};

const MOST_FIELDS_SHOWN: usize = 20;

/// The class of the object at an address, if there is one there.
pub(super) fn class_at(program: &Program, state: &State, address: i64) -> Option<usize> {
    let tag = state.memory.peek(i32::try_from(address).ok().filter(|&address| address != 0)?)?;
    program.symbols.objects.class_tagged(tag)
}

pub(super) fn address_of(field: &Field, object: i64) -> i64 {
    i64::from(field.place) + if field.is_static { 0 } else { object }
}

/// A field of a value. The object's own class counts, so this finds more than the program could.
pub(super) fn field_of<'a>(
    program: &'a Program,
    state: &State,
    (scalar, object): (Option<Scalar>, i64),
    name: &str,
) -> Result<&'a Field, String> {
    let Some(Scalar::Object(declared)) = scalar else {
        return Err(format!("only an object can have a field {}", quoted(name)));
    };
    let (objects, own) = (&program.symbols.objects, class_at(program, state, object));
    let class = own.unwrap_or(declared as usize);
    match objects.fields_of(class).find(|field| field.name == name) {
        Some(field) if own.is_some() || field.is_static => Ok(field),
        _ if object == 0 => Err(format!("what comes before {} is null", quoted(&format!(".{name}")))),
        _ if own.is_none() => Err(format!("there is no object at address {object}")),
        _ => {
            let similar = nearest(name, objects.fields_of(class).map(|field| field.name.as_str()));
            let hint = similar.map_or(String::new(), |similar| format!("; did you mean `{similar}`?"));
            Err(format!("{} has no field {}{hint}", quoted(&objects.classes[class].name), quoted(name)))
        }
    }
}

/// An object is its class and its address, as in `Node@12`.
pub(super) fn show_briefly(program: &Program, state: &State, scalar: Scalar, value: i64) -> String {
    match class_at(program, state, value).filter(|_| matches!(scalar, Scalar::Object(_))) {
        Some(class) => format!("{}@{value}", program.symbols.objects.classes[class].name),
        None => show_scalar(scalar, program.word.shown(value)),
    }
}

/// An object comes with its fields, as in `Node@12 {value = 1, next = Node@15}`.
pub(super) fn show(program: &Program, state: &State, scalar: Scalar, value: i64) -> String {
    let brief = show_briefly(program, state, scalar, value);
    let Some(class) = class_at(program, state, value).filter(|_| matches!(scalar, Scalar::Object(_))) else {
        return brief;
    };
    let describe = |(number, field): (usize, &Field)| match state.memory.peek(address_of(field, value) as i32) {
        Some(held) if number < MOST_FIELDS_SHOWN => {
            format!("{} = {}", field.name, show_briefly(program, state, field.scalar, held))
        }
        _ => "...".to_owned(),
    };
    let fields = program.symbols.objects.fields_of(class).filter(|field| !field.is_static).take(MOST_FIELDS_SHOWN + 1);
    format!("{brief} {{{}}}", Vec::from_iter(fields.enumerate().map(describe)).join(", "))
}
