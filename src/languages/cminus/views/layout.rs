//! The table of where each variable lives, for `cc --layout`.

use std::fmt::Write;

use super::super::generator::Generated;
use super::super::tree::{Role, Unit, Variable};
use crate::ir::Shape;
use crate::source::quoted;

const COLUMNS: &str = "  offset  words  name";

pub(super) fn describe(unit: &Unit, generated: &Generated) -> String {
    let mut frames = vec![String::new(); unit.functions.len()];
    let mut text = format!("globals, from r0: {} words\n{COLUMNS}\n", unit.global_words);
    for variable in &unit.variables {
        let rows =
            variable.function.filter(|_| variable.is_in_frame()).map_or(&mut text, |function| &mut frames[function]);
        describe_variable(unit, variable, rows);
    }
    for ((function, rows), &(_, most_words)) in unit.functions.iter().zip(frames).zip(&generated.functions) {
        let _ = writeln!(text, "\nfunction {}, from r1: {} words\n{COLUMNS}", function.name, function.frame_words);
        row(&mut text, 0, 1, "(old frame pointer)", "");
        row(&mut text, -1, 1, "(return address)", "");
        text += &rows;
        if most_words > function.frame_words {
            row(
                &mut text,
                -function.frame_words,
                most_words - function.frame_words,
                "(temporaries)",
                "and the starts of callees' frames",
            );
        }
    }
    text
}

fn describe_variable(unit: &Unit, variable: &Variable, rows: &mut String) {
    let name = match &variable.role {
        Role::String(characters) => quoted(&String::from_utf8_lossy(characters)).replace('`', "\""),
        _ => variable.name.clone(),
    };
    let words = if let Shape::Array { length } = variable.shape { length + i32::from(unit.has_size_words) } else { 1 };
    row(rows, variable.offset, words, &name, &whereabouts(unit, variable));
}

/// A variable's type and kind, and what its words hold.
pub(in crate::languages::cminus) fn whereabouts(unit: &Unit, variable: &Variable) -> String {
    let role = role(unit, variable);
    let (scalar, offset) = (variable.scalar.name(), variable.offset);
    match variable.shape {
        Shape::Single => format!("{scalar}, {role}"),
        Shape::Reference { .. } => format!("{scalar}[], {role}: the address of element 0"),
        Shape::Array { length } => {
            let size = if unit.has_size_words { format!("size at {}, ", offset + 1) } else { String::new() };
            format!("{scalar}[{length}], {role}: {size}elements at {offset} down to {}", offset - length + 1)
        }
    }
}

pub(super) fn role(unit: &Unit, variable: &Variable) -> String {
    match &variable.role {
        Role::String(_) => "string".to_owned(),
        Role::Static => {
            format!("static in {}", variable.function.map_or("", |function| &unit.functions[function].name))
        }
        Role::Parameter => "parameter".to_owned(),
        Role::Global => "global".to_owned(),
        Role::Local | Role::Hidden => "local".to_owned(),
    }
}

fn row(text: &mut String, offset: i32, words: i32, name: &str, about: &str) {
    let _ = writeln!(text, "{}", format!("  {offset:6}  {words:5}  {name:<20} {about}").trim_end());
}
