//! The parts of an added instruction that no op can do. Each does nothing if its first operand is 0.

use crate::ir::{Format, Guest, HostFn, Reg, Stop};

#[derive(Clone, Copy)]
pub(super) enum Host {
    /// An address, and where to put its word.
    Load,
    /// An address, and a value.
    Store,
    /// A value, and its format's place in `FORMATS`.
    Output,
    /// Unlike the others: where to put the result, the base, and the exponent.
    Pow32,
    Pow64,
}

pub(super) const CALLS: [HostFn; 5] = [load, store, output, pow::<{ i32::MIN as i64 }>, pow::<{ i64::MIN }>];

pub(super) const FORMATS: [Format; 4] = [Format::SignedLine, Format::UnsignedLine, Format::SignedSpace, Format::Byte];

fn load(guest: &mut dyn Guest, [wanted, address, to]: [Reg; 3]) -> Result<(), Stop> {
    let address = guest.get(address);
    let value = if guest.get(wanted) == 0 { 0 } else { guest.load(address)? };
    guest.set(to, value);
    Ok(())
}

fn store(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    let [wanted, address, value] = operands.map(|reg| guest.get(reg));
    if wanted == 0 { Ok(()) } else { guest.store(address, value) }
}

fn output(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    let [wanted, value, format] = operands.map(|reg| guest.get(reg));
    if wanted == 0 { Ok(()) } else { guest.write(FORMATS[format as usize], value) }
}

/// C's `(int) pow(base, exponent)` on x86, where a result that does not fit becomes the lowest integer.
fn pow<const LOWEST: i64>(guest: &mut dyn Guest, [to, base, exponent]: [Reg; 3]) -> Result<(), Stop> {
    let power = libm::pow(guest.get(base) as f64, guest.get(exponent) as f64);
    guest.set(to, if power.abs() < -(LOWEST as f64) { power as i64 } else { LOWEST });
    Ok(())
}
