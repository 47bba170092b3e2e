//! What the specification leaves undefined, for the sanitizer.

use super::assembly::{Assembly, Register};
use super::ia32::Layout;
use super::memory::{SPARE_BYTES, THREAD_BYTES};
use super::registers::{ACCUMULATOR, AX, COMPARED, reg};
use super::table::Action;
use crate::ir::{Block, Hazards, Reg, Width};

fn left_undefined(action: Action) -> &'static [Reg] {
    match action {
        Action::StoreReal | Action::Push(Width::Real) | Action::Round(_) => &[ACCUMULATOR],
        Action::CompareReal => &[ACCUMULATOR, AX],
        _ => &[],
    }
}

/// `process` and `thread` are where `pp` and `tp` point.
pub(super) fn hazards(assembly: &Assembly, layout: &Layout, process: i32, thread: i32) -> Hazards {
    let undefined_after =
        assembly.operations.iter().zip(&layout.operations).flat_map(|(operation, &address)| {
            left_undefined(operation.row.action).iter().map(move |&reg| (address, reg))
        });
    let process_end = process + assembly.process_bytes as i32;
    let blocks = vec![
        Block {
            base: reg(Register::Pp),
            addresses: process..process_end,
            spare: process_end..process_end + SPARE_BYTES,
            advice: "`stk k` asks for k bytes at pp, and the largest k counts",
        },
        Block {
            base: reg(Register::Tp),
            addresses: thread..thread + THREAD_BYTES,
            spare: 0..0,
            advice: "for more room, use `bss` or `malloc`",
        },
    ];
    Hazards {
        unset_at_start: vec![(COMPARED[0], "the condition")],
        undefined_after: undefined_after.collect(),
        blocks,
        starts_undefined: true,
        ..Hazards::default()
    }
}
