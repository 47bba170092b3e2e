//! Machine code in memory, and the call into it.

use memmap2::{Mmap, MmapMut};

use super::convention::{Exit, Frame};
use super::emit::MachineCode;
use crate::engine::State;

/// One region's function. Dropping it unmaps the code.
pub(super) struct Executable {
    code: Mmap,
    source: MachineCode,
}

impl Executable {
    /// Fails where the system forbids executable memory. The pages are written and only then made
    /// executable, and never again writable.
    ///
    /// They are not marked for AArch64's branch target checks, so the code needs no landing pads.
    pub fn new(source: MachineCode) -> std::io::Result<Self> {
        let mut pages = MmapMut::map_anon(source.bytes().len())?;
        pages.copy_from_slice(source.bytes());
        // SAFETY: the range is exactly the mapping above.
        unsafe { wasmtime_internal_jit_icache_coherence::clear_cache(pages.as_ptr().cast(), pages.len()) }
            .map_err(std::io::Error::other)?;
        let code = pages.make_exec()?;
        wasmtime_internal_jit_icache_coherence::pipeline_flush_mt().map_err(std::io::Error::other)?;
        Ok(Self { code, source })
    }

    pub fn size(&self) -> usize {
        self.code.len()
    }

    #[inline]
    pub fn has_entry(&self, address: i32) -> bool {
        self.source.has_entry(address)
    }

    /// Runs from the pc for at most `budget` steps.
    #[inline]
    pub fn run(&self, state: &mut State, budget: u64) -> Exit {
        let memory = state.memory.bytes_mut();
        assert!(memory.len() >= self.source.memory_bytes());
        let budget = budget.min(i64::MAX as u64) as i64;
        let mut frame = Frame {
            registers: state.registers.0.as_mut_ptr(),
            memory: memory.as_mut_ptr(),
            entries: self.source.entries().as_ptr(),
            budget,
            pc: state.pc,
            exit: 0,
        };
        // SAFETY: only `emit` can make a `MachineCode`. It is a whole function for this host, with
        // this signature, the C calling convention and no relocations, and `self` keeps it mapped.
        let function =
            unsafe { std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut Frame)>(self.code.as_ptr()) };
        // SAFETY: the function calls nothing and touches only its own stack and what `frame` points
        // to: the register file at constant indices below `Reg::SLOTS`, the entry table after a
        // check against its length, and memory at a `Place`, which is checked against a size that
        // the assertion above confirms. `state` is borrowed exclusively for the whole call.
        unsafe { function(&raw mut frame) };
        state.steps += (budget - frame.budget) as u64;
        state.pc = frame.pc;
        Exit::decode(frame.exit)
    }
}
