//! The symbol table, for `cc --symbols`.

use std::fmt::Write;

use super::super::tree::{Declared, Meaning, Role, Unit, Variable};
use super::{indent, layout, line, written};
use crate::ir::{Scalar, Shape};
use crate::source::File;

/// One long name or heading does not widen every row.
const WIDEST_COLUMN: usize = 40;

pub(super) fn describe(file: &File, unit: &Unit) -> String {
    let (headings, mut names) = (headings(unit), Vec::from_iter(&unit.declared));
    names.sort_by_key(|name| (!matches!(name.meaning, Meaning::Builtin(_)), name.span.start));
    let mut rows = vec![["line", "name", "kind", "type", "scope", "place"].map(str::to_owned)];
    rows.extend(names.into_iter().filter_map(|name| row(file, unit, &headings, name)));
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0).min(WIDEST_COLUMN);
    let [a, b, c, d, e] = std::array::from_fn(width);
    let mut text = String::new();
    for [line, name, kind, ty, scope, place] in &rows {
        let row = format!("{line:>a$}  {name:b$}  {kind:c$}  {ty:d$}  {scope:e$}  {place}");
        let _ = writeln!(text, "{}", row.trim_end());
    }
    text
}

fn row(file: &File, unit: &Unit, headings: &[String], declared: &Declared) -> Option<[String; 6]> {
    let none = String::new;
    let (kind, ty, place) = match declared.meaning {
        Meaning::Builtin(builtin) => {
            let heading = format!("{} {}{}", type_name(builtin.result), builtin.name, builtin.signature);
            return Some([
                none(),
                builtin.name.to_owned(),
                "built in".to_owned(),
                heading,
                "global".to_owned(),
                none(),
            ]);
        }
        Meaning::Function(number) => match headings.get(number) {
            Some(heading) => ("function".to_owned(), heading.clone(), none()),
            None => ("prototype".to_owned(), none(), none()),
        },
        Meaning::Variable(variable) => {
            let variable = &unit.variables[variable];
            let kind = if variable.role == Role::Global { "variable".to_owned() } else { layout::role(unit, variable) };
            let ty = format!("{}{}", variable.scalar.name(), brackets(variable));
            (kind, ty, format!("{}({})", variable.offset, variable.base_name()))
        }
        Meaning::Broken => return None,
    };
    let scope = match declared.depth {
        0 => "global".to_owned(),
        _ => format!("to line {}", line(file, declared.scope.after())),
    };
    let name = indent(declared.depth) + &written(file, declared.span);
    Some([line(file, declared.span).to_string(), name, kind, ty, scope, place])
}

/// Each function's result, name and parameters.
pub(in crate::languages::cminus) fn headings(unit: &Unit) -> Vec<String> {
    let mut parameters = vec![Vec::new(); unit.functions.len()];
    for variable in unit.variables.iter().filter(|variable| variable.role == Role::Parameter) {
        let text = format!("{} {}{}", variable.scalar.name(), variable.name, brackets(variable));
        variable.function.into_iter().for_each(|function| parameters[function].push(text.clone()));
    }
    let functions = unit.functions.iter().zip(parameters);
    functions
        .map(|(function, all)| format!("{} {}({})", type_name(function.result), function.name, all.join(", ")))
        .collect()
}

pub(super) fn type_name(scalar: Option<Scalar>) -> &'static str {
    scalar.map_or("void", Scalar::name)
}

fn brackets(variable: &Variable) -> String {
    match variable.shape {
        Shape::Single => String::new(),
        Shape::Reference { .. } => "[]".to_owned(),
        Shape::Array { length } => format!("[{length}]"),
    }
}
