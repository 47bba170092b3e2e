//! `malloc` and `free`.
//!
//! Sizes are rounded up to a class, and each class has a list of freed blocks. The lists start in
//! hidden registers and run through the guest's own memory, so the whole heap is part of its state,
//! and a guest that spoils it harms only itself.

use super::super::memory::MAX_DATA_BYTES;
use super::super::registers::OWN_REGISTERS;
use super::Call;
use crate::ir::{Reg, Register, Stop, Width};

pub(super) const DATA_START: Reg = Reg::new(OWN_REGISTERS);
/// The end of all blocks ever made, and the end of memory.
const TOP: Reg = Reg::new(OWN_REGISTERS + 1);
const END: Reg = Reg::new(OWN_REGISTERS + 2);
const FIRST_LIST: usize = OWN_REGISTERS + 3;

/// Four to each doubling, from 32 bytes to the limit on data.
const CLASSES: usize = 4 * 23 + 1;

/// A block is preceded by its class and one of these marks.
const HEADER_BYTES: i64 = 8;
const IN_USE: i64 = 0x5553_4544;
const FREED: i64 = 0x4652_4545;

pub(in crate::machines::dvm) fn registers(data_start: i32, heap_start: i32) -> impl Iterator<Item = Register> {
    let initial = [data_start, heap_start, heap_start].into_iter().chain([0; CLASSES]);
    initial.map(|initial| Register { initial: initial.into(), ..Register::hidden("heap") })
}

/// The size of a class's blocks, header and all.
fn class_bytes(class: usize) -> i64 {
    (4 + class as i64 % 4) << (3 + class / 4)
}

/// As in C, the result is 0 if there is no room.
pub(super) fn malloc(call: &mut Call) -> Result<i64, Stop> {
    let wanted = i64::from(call.argument(Width::Word)? as u32) + HEADER_BYTES;
    let Some(class) = (0..CLASSES).find(|&class| class_bytes(class) >= wanted) else { return Ok(0) };
    let (guest, list) = (&mut *call.guest, Reg::new(FIRST_LIST + class));
    let mut block = guest.get(list);
    if block == 0 {
        let (top, limit) = (guest.get(TOP), guest.get(DATA_START) + MAX_DATA_BYTES as i64);
        let new_top = top + class_bytes(class);
        if new_top > limit {
            return Ok(0);
        }
        if new_top > guest.get(END) {
            // Native code is compiled for one size of memory, so that grows in few, large steps.
            let end = (new_top + new_top / 2 + (1 << 16)).min(limit);
            guest.grow(end as i32);
            guest.set(END, end);
        }
        guest.set(TOP, new_top);
        block = top + HEADER_BYTES;
    } else if guest.load(block - 4) == Ok(FREED) {
        let next = guest.load(block)?;
        guest.set(list, next);
    } else {
        return Err(call.fault("finds its heap spoilt, by a store to a freed block or past the end of one").into());
    }
    guest.store(block - 8, class as i64)?;
    guest.store(block - 4, IN_USE)?;
    Ok(block)
}

pub(super) fn free(call: &mut Call) -> Result<(), Stop> {
    let block = call.argument(Width::Word)?;
    let class = match (block, call.guest.load(block - 8), call.guest.load(block - 4)) {
        (0, ..) => return Ok(()),
        (_, Ok(class), Ok(IN_USE)) if (0..CLASSES as i64).contains(&class) => class as usize,
        (_, _, Ok(FREED)) => {
            return Err(call.fault(format_args!("was given {block}, which has been freed already")).into());
        }
        _ => return Err(call.fault(format_args!("was given {block}, which is not a block from `malloc`")).into()),
    };
    let list = Reg::new(FIRST_LIST + class);
    let next = call.guest.get(list);
    call.guest.store(block - 4, FREED)?;
    call.guest.store(block, next)?;
    call.guest.set(list, block);
    Ok(())
}
