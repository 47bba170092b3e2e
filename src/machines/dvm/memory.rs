//! Where things are in a DVM program's memory, and what it means to miss them.
//!
//! ```text
//! stack | hole | 0: code | data | literals | scratch words | pp's block | spare | tp's block | heap
//! ```
//!
//! The stack lies below address 0, so that it overflows off the bottom of memory at no cost to a
//! push, and the heap can grow at the top. The hole catches a stack popped too far, and a small
//! negative offset from a null pointer.

use crate::ir::{Access, Fault, Scene};
use crate::source::Diagnostic;

/// The limit on declared data, and on the heap together with it.
pub(super) const MAX_DATA_BYTES: usize = 256 << 20;
pub(super) const STACK_BYTES: i32 = 8 << 20;
pub(super) const STACK_TOP: i32 = -(1 << 20);
pub(super) const STACK_BOTTOM: i32 = STACK_TOP - STACK_BYTES;
pub(super) const THREAD_BYTES: i32 = 4096;
/// After `pp`'s block, so that a program with too small a `stk`, or none, does not write on `tp`'s.
pub(super) const SPARE_BYTES: i32 = 4096;

/// The return address that the program starts with. Returning to it halts.
pub(super) const EXIT_ADDRESS: i32 = 0x6fff_fff0;

/// Externals have addresses from here, far beyond any memory, `EXTERNAL_SPACING` apart.
pub(super) const FIRST_EXTERNAL: i32 = 0x7000_0000;
pub(super) const EXTERNAL_SPACING: i32 = 16;

pub(super) fn reword(fault: &Fault, &Scene { pc, .. }: &Scene) -> Option<Diagnostic> {
    Some(match *fault {
        Fault::Address { address, .. } if (STACK_BOTTOM - STACK_BYTES..STACK_BOTTOM).contains(&address) => {
            Diagnostic::error("stack-overflow", "stack overflow: the stack is past its limit of 8 MiB")
                .help("look for a recursion that never ends, or a loop that pushes more than it pops")
        }
        Fault::Address { access, address } => {
            let verb = if access == Access::Load { "read" } else { "write" };
            let error = Diagnostic::error(
                "bad-address",
                format!("cannot {verb} address {address} ({address:#010X}): it is outside memory"),
            );
            match address {
                _ if (STACK_TOP - 8..STACK_TOP + 4096).contains(&address) => {
                    error.note("this is above the top of the stack: more was taken off it than was put on")
                }
                -4096..0 => error.note("a register that was never set is 0, and this is just below that"),
                _ => error,
            }
        }
        Fault::ReadOnly { address } => {
            Diagnostic::error("read-only", format!("cannot write address {address} ({address:#010X}): it is code"))
                .note("the code starts at address 0, so this may be a pointer that was never set")
        }
        Fault::NoInstruction => Diagnostic::error(
            "bad-jump",
            format!("control went to address {pc} ({pc:#010X}), where no operation starts"),
        )
        .note("a jump into data does this, as do a missing `ret` and a `ret` with something still on the stack"),
        _ => return None,
    })
}
