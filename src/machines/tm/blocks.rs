//! The instructions that are host calls: blocks of memory, strings and random numbers.
//!
//! A count may be huge, but each loop walks through memory and so faults at its edge. The words
//! written before a fault stay written.

use crate::ir::{Fault, Format, Guest, Reg, Stop};

/// Where the block comparisons of 3.0 and 3.5 leave their results.
const RESULTS: [Reg; 2] = [Reg::new(5), Reg::new(6)];

pub(super) fn copy<const DIRECTION: i64>(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    let [target, source, count] = operands.map(|reg| guest.get(reg));
    (0..count).try_for_each(|offset| {
        let value = guest.load(source.wrapping_add(offset * DIRECTION))?;
        guest.store(target.wrapping_add(offset * DIRECTION), value)
    })
}

pub(super) fn fill<const DIRECTION: i64>(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    let [target, value, count] = operands.map(|reg| guest.get(reg));
    (0..count).try_for_each(|offset| guest.store(target.wrapping_add(offset * DIRECTION), (value as i32).into()))
}

pub(super) fn first_difference(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    let [left, right, count] = operands.map(|reg| guest.get(reg));
    let (mut difference, mut offset) = (0, 0);
    while offset < count {
        difference = guest.load(left + offset)? - guest.load(right + offset)?;
        if difference != 0 {
            break;
        }
        offset += 1;
    }
    guest.set(RESULTS[0], difference);
    guest.set(RESULTS[1], offset);
    Ok(())
}

pub(super) fn compare_words(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    compare_downward(guest, operands, RESULTS, |words, _| words)
}

pub(super) fn compare_addresses(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    compare_downward(guest, operands, RESULTS, |_, addresses| addresses)
}

pub(super) fn compare_words_in_place(guest: &mut dyn Guest, [r, s, t]: [Reg; 3]) -> Result<(), Stop> {
    if guest.get(t) == 0 {
        guest.set(r, 0);
        guest.set(s, 0);
    }
    compare_downward(guest, [r, s, t], [r, s], |words, _| words)
}

pub(super) fn compare_addresses_in_place(guest: &mut dyn Guest, [r, s, t]: [Reg; 3]) -> Result<(), Stop> {
    compare_downward(guest, [r, s, t], [r, s], |_, addresses| addresses)
}

/// Walks down two blocks until they differ. As in the originals, the results are written and the
/// count is read on every turn, which shows when the count's register is also a result's.
fn compare_downward(
    guest: &mut dyn Guest,
    [r, s, t]: [Reg; 3],
    results: [Reg; 2],
    choose: fn([i64; 2], [i64; 2]) -> [i64; 2],
) -> Result<(), Stop> {
    let starts = [r, s].map(|reg| i64::from(guest.get(reg) as i32));
    let mut offset = 0;
    while offset < guest.get(t) {
        let addresses = starts.map(|start| start - offset);
        let words = [guest.load(addresses[0])?, guest.load(addresses[1])?];
        results.into_iter().zip(choose(words, addresses)).for_each(|(reg, value)| guest.set(reg, value));
        if words[0] != words[1] {
            break;
        }
        offset += 1;
    }
    Ok(())
}

pub(super) fn read_string(guest: &mut dyn Guest, [r, s, _]: [Reg; 3]) -> Result<(), Stop> {
    let line = guest.read_line()?;
    let (target, count) = (guest.get(r), guest.get(s));
    let padded = line.iter().map(|&byte| i64::from(byte as i8)).chain(std::iter::repeat(0));
    (0..count).zip(padded).try_for_each(|(offset, character)| guest.store(target + offset, character))
}

pub(super) fn write_string(guest: &mut dyn Guest, [r, s, _]: [Reg; 3]) -> Result<(), Stop> {
    let (source, count) = (guest.get(r), guest.get(s));
    for offset in 0..count {
        match guest.load(source + offset)? {
            0 => break,
            character => guest.write(Format::Byte, character)?,
        }
    }
    Ok(())
}

pub(super) fn random(guest: &mut dyn Guest, [r, s, _]: [Reg; 3]) -> Result<(), Stop> {
    let bound = guest.get(s).unsigned_abs();
    if bound == 0 {
        return Err(Fault::DivisionByZero.into());
    }
    let value = guest.random() % bound;
    guest.set(r, value as i64);
    Ok(())
}
