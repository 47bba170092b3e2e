//! Values that registers and words are given before a run.
//!
//! They become part of the program, so every tool that starts or replays a run has them.

use std::fmt;

use crate::ir::{self, Reg, Width};
use crate::source::{count, nearest, quoted};

/// One value for a register, or values for the words from an address upward.
#[derive(Clone, Debug)]
pub(crate) struct Preset {
    /// A register, `pc`, a label of data, or an address written as `5`, `mem[5]` or `M[5]`.
    pub place: String,
    pub values: Vec<i64>,
}

impl std::str::FromStr for Preset {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (place, values) = text.split_once('=').ok_or("write PLACE=VALUE, as in `r1=5` or `1=10,20`")?;
        let value = |text: &str| {
            let truth = || text.parse::<bool>().ok().map(i64::from);
            integer(text).or_else(truth).ok_or_else(|| format!("{} is not an integer of at most 64 bits", quoted(text)))
        };
        let values = values.split(',').map(str::trim).map(value).collect::<Result<_, _>>()?;
        Ok(Self { place: place.trim().to_owned(), values })
    }
}

/// As it is parsed.
impl fmt::Display for Preset {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values: Vec<String> = self.values.iter().map(i64::to_string).collect();
        write!(formatter, "{}={}", self.place, values.join(","))
    }
}

fn integer(text: &str) -> Option<i64> {
    text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| i64::from_str_radix(digits, 16)).ok()
}

impl Preset {
    pub fn apply(&self, program: &mut ir::Program) -> Result<(), String> {
        apply(program, self).map_err(|problem| format!("cannot set {}: {problem}", quoted(&self.place)))
    }
}

fn apply(program: &mut ir::Program, Preset { place, values }: &Preset) -> Result<(), String> {
    let register = program.register_named(place.strip_prefix('%').unwrap_or(place));
    let address = address_of(program, place).filter(|_| register.is_none());
    match (address, &values[..]) {
        (Some(first), _) => set_words(program, first, values),
        _ if register.is_none() && !place.eq_ignore_ascii_case("pc") => Err(unknown(program, place)),
        (None, &[value]) => set_register(program, register, value),
        (None, _) => Err(format!("a register holds one value, and it is given {}", count(values.len(), "value"))),
    }
}

fn address_of(program: &ir::Program, place: &str) -> Option<i64> {
    let lower = place.to_ascii_lowercase();
    let bracketed = ["mem[", "m["].iter().find_map(|opening| lower.strip_prefix(opening)?.strip_suffix(']'));
    let label = || program.data_labels().find(|(name, _)| name == place).map(|&(_, address)| address.into());
    integer(bracketed.unwrap_or(&lower).trim()).or_else(label)
}

fn unknown(program: &ir::Program, place: &str) -> String {
    let registers = program.registers.iter().filter(|register| register.is_shown_word());
    let registers: Vec<&str> = registers.map(|register| register.name.as_str()).collect();
    let advice = match nearest(place, program.data_labels().map(|(name, _)| name.as_str())) {
        Some(label) => format!("did you mean `{label}`?"),
        None if registers.len() > 16 => format!("the registers are {}, ...", registers[..16].join(", ")),
        None => format!("the registers are {}", registers.join(", ")),
    };
    format!("it is not a register, an address or a label of data; {advice}")
}

/// `None` is the pc.
fn set_register(program: &mut ir::Program, register: Option<Reg>, value: i64) -> Result<(), String> {
    if let Some(reg) = register.filter(|reg| !program.registers[reg.index()].is_pc) {
        let initial = program.fitted(value)?;
        let register = &mut program.registers[reg.index()];
        (register.initial, register.is_given) = (initial, true);
        return Ok(());
    }
    let entry = i32::try_from(value).ok().filter(|&entry| program.code.span_at(entry).is_some());
    let entry = entry.filter(|&entry| program.code.wrap(entry) == entry);
    program.entry = entry.ok_or_else(|| format!("there is no instruction at {value}"))?;
    Ok(())
}

fn set_words(program: &mut ir::Program, first: i64, values: &[i64]) -> Result<(), String> {
    let (stride, valid) = (Width::Word.cells(program.memory.cell), program.memory.addresses());
    for (place, &value) in (0..).zip(values) {
        let address = first.saturating_add(place * i64::from(stride));
        if !(valid.start.into()..=i64::from(valid.end - stride)).contains(&address) {
            let (lowest, highest) = (valid.start.max(0), valid.end - 1);
            return Err(format!("address {address} is outside memory, which has addresses {lowest} to {highest}"));
        }
        let address = address as i32;
        if program.memory.read_only.iter().any(|range| range.start < address + stride && address < range.end) {
            return Err(format!("address {address} is read-only"));
        }
        let word = program.fitted(value)?;
        program.memory.initial.push((address, word));
    }
    Ok(())
}
