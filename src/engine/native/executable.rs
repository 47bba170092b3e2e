//! Machine code in memory, and the call into it.

use memmap2::{Mmap, MmapMut};

use super::emit::MachineCode;
use super::exits::Reason;
use super::host::{Function, slots};
use crate::engine::State;

/// Dropping it unmaps the code.
pub(super) struct Executable {
    pages: Mmap,
    code: MachineCode,
}

impl Executable {
    /// Fails where the system forbids executable memory. The pages are written and only then made
    /// executable, and never again writable.
    ///
    /// They are not marked for AArch64's branch target checks, so the code needs no landing pads.
    pub fn new(code: MachineCode) -> std::io::Result<Self> {
        let mut pages = MmapMut::map_anon(code.bytes().len())?;
        pages.copy_from_slice(code.bytes());
        // SAFETY: the range is exactly the mapping above.
        unsafe { wasmtime_internal_jit_icache_coherence::clear_cache(pages.as_ptr().cast(), pages.len()) }
            .map_err(std::io::Error::other)?;
        let pages = pages.make_exec()?;
        wasmtime_internal_jit_icache_coherence::pipeline_flush_mt().map_err(std::io::Error::other)?;
        Ok(Self { pages, code })
    }

    pub fn size(&self) -> usize {
        self.pages.len()
    }

    /// The offset of the code for an address, if native code can start there.
    #[inline]
    fn door_at(&self, address: i32) -> Option<usize> {
        self.code.doors().get(address as usize).filter(|&&offset| offset != 0).map(|&offset| offset as usize)
    }

    #[inline]
    pub fn has_door(&self, address: i32) -> bool {
        self.door_at(address).is_some()
    }

    /// Runs from the pc, which has a door, for at most `budget` steps.
    #[inline]
    pub fn run(&mut self, state: &mut State, budget: u64) -> Reason {
        let (addresses, cell) = self.code.memory();
        assert!(
            state.memory.addresses() == *addresses && state.memory.bytes().len() == addresses.len() * cell as usize
        );
        let address_zero =
            state.memory.bytes_mut().as_mut_ptr().wrapping_offset(-(addresses.start as isize) * cell as isize);
        let door = self.pages[self.door_at(state.pc).expect("there is a door at the pc")..].as_ptr();
        state.registers[slots::DOORS] = self.code.doors().as_ptr().expose_provenance() as i64;
        state.registers[slots::CODE] = self.pages.as_ptr().expose_provenance() as i64;
        // This leaves room for the steps that a superblock sets aside.
        let budget = budget.min(1 << 62) as i64;
        // SAFETY: only `emit` can make a `MachineCode`. It starts with a whole function for this host,
        // which has this signature and needs no relocation, and `self` keeps it mapped.
        let function = unsafe { std::mem::transmute::<*const u8, Function>(self.pages.as_ptr()) };
        // SAFETY: the function calls nothing. It touches only its own stack, the register file at constant
        // indices below `Reg::SLOTS`, the table of doors after a check against its length, and memory at a
        // `Place`, which is checked against the addresses that the assertion above confirms. `state` is
        // borrowed exclusively for the whole call.
        let exit = unsafe { function(state.registers.0.as_mut_ptr(), address_zero, budget, door) };
        self.code.take_exit(exit as usize, budget, state)
    }
}
