//! Registers and words of memory: their names, their values, and whether two are the same.

use crate::engine::{Location, State, show_real};
use crate::ir::{Cell, Program, Reg, Scalar, Shape, Variable, Width};

/// `r3`, or `mem[12]`.
pub(crate) fn name_of(program: &Program, location: Location) -> String {
    match location {
        Location::Register(reg) => program.registers[reg.index()].name.clone(),
        Location::Memory(address, _) => format!("mem[{address}]"),
    }
}

/// `r3 = 5`
pub(crate) fn show_value(program: &Program, location: Location, value: i64) -> String {
    let is_real = match location {
        Location::Register(reg) => program.registers[reg.index()].is_real,
        Location::Memory(_, width) => width == Width::Real,
    };
    format!(
        "{} = {}",
        name_of(program, location),
        if is_real { show_real(value) } else { program.word.shown(value).to_string() }
    )
}

pub(crate) fn show_scalar(scalar: Scalar, value: i64) -> String {
    match (scalar, value) {
        (Scalar::Bool, 0 | 1) => (value == 1).to_string(),
        (Scalar::Object(_), 0) => "null".to_owned(),
        (Scalar::Char, 0..128) => format!("{:?}", char::from(value as u8)),
        _ => value.to_string(),
    }
}

/// The variable or element that code at `pc` knows a word as, such as `a[2]`. `base` gives a register's value, if known.
pub(crate) fn variable_at(
    program: &Program,
    pc: i32,
    address: i32,
    base: impl Fn(Reg) -> Option<i64>,
) -> Option<(String, &Variable)> {
    let variables = program.symbols.high_level.iter().flat_map(|compiled| &compiled.variables);
    variables.rev().filter(|variable| variable.scope.contains(&pc)).find_map(|variable| {
        let index = base(variable.base)?.wrapping_add(variable.offset.into()).wrapping_sub(address.into());
        match variable.shape {
            Shape::Single if index == 0 => Some((variable.name.clone(), variable)),
            Shape::Array { length } if (0..length.into()).contains(&index) => {
                Some((format!("{}[{index}]", variable.name), variable))
            }
            _ => None,
        }
    })
}

pub(crate) fn overlap(cell: Cell, a: Location, b: Location) -> bool {
    match (a, b) {
        (Location::Memory(a, a_width), Location::Memory(b, b_width)) => {
            (1 - b_width.cells(cell)..a_width.cells(cell)).contains(&b.wrapping_sub(a))
        }
        _ => a == b,
    }
}

pub(crate) fn read(state: &State, location: Location) -> i64 {
    match location {
        Location::Register(reg) => state.registers[reg],
        Location::Memory(address, width) => state.memory.load(width, address).unwrap_or(0),
    }
}

/// Whether a register or a word has a value that the program may rely on at the start.
pub(crate) fn starts_set(program: &Program, location: Location) -> bool {
    let memory = &program.memory;
    match location {
        Location::Register(reg) => program
            .registers
            .get(reg.index())
            .is_none_or(|register| register.is_given || register.hidden || register.initial != 0),
        Location::Memory(address, _) => {
            let run = memory
                .image
                .partition_point(|&(start, _)| start <= address)
                .checked_sub(1)
                .map(|run| &memory.image[run]);
            run.is_some_and(|(start, bytes)| ((address - start) as usize) < bytes.len())
                || memory.zeroed.contains(&address)
                || memory
                    .initial
                    .iter()
                    .any(|&(start, _)| (0..Width::Word.cells(memory.cell)).contains(&address.wrapping_sub(start)))
        }
    }
}
