//! `malloc`, `free` and their relatives.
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

pub(super) fn malloc(call: &mut Call) -> Result<i64, Stop> {
    let size = call.size()?;
    allocate(call, size, &[], 0)
}

pub(super) fn calloc(call: &mut Call) -> Result<i64, Stop> {
    let size = call.size()?.saturating_mul(call.size()?);
    allocate(call, size, &[], size)
}

pub(super) fn realloc(call: &mut Call) -> Result<i64, Stop> {
    let (old, size) = (call.argument(Width::Word)?, call.size()?);
    if old == 0 {
        return allocate(call, size, &[], 0);
    }
    let class = class_of(call, old)?;
    let room = (class_bytes(class) - HEADER_BYTES) as usize;
    if size <= room {
        return Ok(old);
    }
    let contents = call.load_bytes(old, room)?;
    call.rehearse(old - 4, 8)?;
    let new = allocate(call, size, &contents, room)?;
    if new != 0 {
        release(call, old, class)?;
    }
    Ok(new)
}

/// A block whose first `filled` bytes are `contents` and then zeros. As in C, it is 0 if there is no room.
fn allocate(call: &mut Call, size: usize, contents: &[u8], filled: usize) -> Result<i64, Stop> {
    let Some(class) = (0..CLASSES).find(|&class| (class_bytes(class) - HEADER_BYTES) as usize >= size) else {
        return Ok(0);
    };
    let (guest, list) = (&mut *call.guest, Reg::new(FIRST_LIST + class));
    let (block, register, value) = match guest.get(list) {
        0 => {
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
            (top + HEADER_BYTES, TOP, new_top)
        }
        block if guest.load(block - 4) == Ok(FREED) => (block, list, guest.load(block)?),
        _ => {
            return Err(call.fault("finds its heap spoilt, by a store to a freed block or past the end of one").into());
        }
    };
    call.rehearse(block - HEADER_BYTES, HEADER_BYTES as usize)?;
    call.store_bytes(block, contents, 0, filled)?;
    call.guest.store(block - 8, class as i64)?;
    call.guest.store(block - 4, IN_USE)?;
    call.guest.set(register, value);
    Ok(block)
}

pub(super) fn free(call: &mut Call) -> Result<(), Stop> {
    match call.argument(Width::Word)? {
        0 => Ok(()),
        block => class_of(call, block).and_then(|class| release(call, block, class)),
    }
}

fn class_of(call: &mut Call, block: i64) -> Result<usize, Stop> {
    match (call.guest.load(block - 8), call.guest.load(block - 4)) {
        (Ok(class), Ok(IN_USE)) if (0..CLASSES as i64).contains(&class) => Ok(class as usize),
        (_, Ok(FREED)) => Err(call.fault(format_args!("was given {block}, which has been freed already")).into()),
        _ => Err(call.fault(format_args!("was given {block}, which is not a block from `malloc`")).into()),
    }
}

fn release(call: &mut Call, block: i64, class: usize) -> Result<(), Stop> {
    let list = Reg::new(FIRST_LIST + class);
    let next = call.guest.get(list);
    // The mark is last, so that a call that a watchpoint stops can start again.
    call.guest.store(block, next)?;
    call.guest.store(block - 4, FREED)?;
    call.guest.set(list, block);
    Ok(())
}
