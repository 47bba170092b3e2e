//! The last touches to a shrunk program: names that a person would choose, and constants that can be told apart.

use std::collections::HashSet;

use super::super::program::{Expression, Form, Kind, NodeId, Program, Shape};
use super::{Edit, untold};
use crate::ir::Scalar;

pub(in super::super) fn plainer(program: &Program) -> Vec<Edit> {
    let mut edits: Vec<Edit> = Vec::new();
    // Out of the way first, so that the plainest names are free.
    for is_last in [false, true] {
        for id in program.declared() {
            edits.push(Box::new(move |program| {
                let is_counter = program.statements().iter().any(|one| one.form == Form::For && one.variables == [id]);
                let names = match &program.variables[id] {
                    _ if is_counter => "ijk",
                    variable if variable.shape != Shape::Single => "abcde",
                    variable if variable.scalar == Scalar::Char => "cde",
                    variable if variable.scalar == Scalar::Bool => "pqr",
                    _ => "xyznmuvw",
                };
                rename(program, program.variables[id].name.clone(), names, is_last)
            }));
        }
        for id in program.defined().filter(|&function| Some(function) != program.main()) {
            edits.push(Box::new(move |program| rename(program, program.functions[id].name.clone(), "fgh", is_last)));
        }
    }
    edits.extend(
        (0..free_constants(program).len())
            .map(|index| -> Edit { Box::new(move |program| make_telling(program, index)) }),
    );
    edits
}

/// All that have the name get the new one, so what hides another still does.
fn rename(program: &mut Program, old: String, letters: &str, is_last: bool) -> Option<String> {
    let mut taken: HashSet<&str> =
        program.declared().into_iter().map(|id| program.variables[id].name.as_str()).collect();
    taken.extend(program.defined().map(|id| program.functions[id].name.as_str()));
    let mut names = letters.chars().chain("stlo".chars()).map(String::from);
    let new = match is_last {
        true if old.len() > 1 => names.find(|name| !taken.contains(name.as_str()))?,
        false if old.len() == 1 => program.fresh_name(),
        _ => return None,
    };
    let all = program
        .variables
        .iter_mut()
        .map(|one| &mut one.name)
        .chain(program.functions.iter_mut().map(|one| &mut one.name));
    all.filter(|name| **name == old).for_each(|name| name.clone_from(&new));
    untold()
}

/// The constants that are data. Indices, and what steers a loop or an `if`, read best as they are.
fn free_constants(program: &Program) -> Vec<(NodeId, Kind)> {
    let governing = program.statements().into_iter().filter(|statement| !statement.children.is_empty());
    let mut steering: Vec<&Expression> = governing.flat_map(|statement| statement.own_expressions()).collect();
    let counters: HashSet<_> = steering.iter().filter_map(|used| used.named()).collect();
    for used in program.expressions() {
        let counts =
            matches!(used.kind, Kind::Assign(_)) && used.operands[0].named().is_some_and(|set| counters.contains(&set));
        if counts || matches!(used.kind, Kind::Element(_)) {
            steering.extend(used.all());
        }
    }
    let steering: HashSet<NodeId> = steering.into_iter().map(|used| used.id).collect();
    let is_constant =
        |used: &&Expression| matches!(used.kind, Kind::Constant(..) | Kind::Text(_)) && !steering.contains(&used.id);
    program.expressions().into_iter().filter(is_constant).map(|used| (used.id, used.kind.clone())).collect()
}

/// Unset memory holds 0, and 1 is often there by chance, so neither tells where a value came from.
fn make_telling(program: &mut Program, index: usize) -> Option<String> {
    let constants = free_constants(program);
    let mut earlier = HashSet::new();
    for (_, kind) in constants.get(..index)? {
        match kind {
            Kind::Constant(_, value) => _ = earlier.insert(*value),
            Kind::Text(text) => earlier.extend(text.iter().map(|&byte| i64::from(byte))),
            _ => {}
        }
    }
    let mut letters = (b'a'..=b'z').filter(|&letter| !earlier.contains(&letter.into()));
    let (id, old) = constants.get(index)?;
    let new = match old {
        Kind::Constant(Scalar::Char, _) => Kind::Constant(Scalar::Char, letters.next()?.into()),
        Kind::Constant(Scalar::Bool, _) => Kind::Constant(Scalar::Bool, 1),
        Kind::Text(text) => Kind::Text(letters.take(text.len()).collect()),
        _ => Kind::Constant(Scalar::Int, [5, 7, 3, 9].into_iter().chain(11..).find(|value| !earlier.contains(value))?),
    };
    program.change_expression(*id, |constant| constant.kind = new);
    untold()
}
