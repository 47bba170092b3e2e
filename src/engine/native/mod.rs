//! Native code, for x86-64 and AArch64.
//!
//! `tiers` decides when to compile. A compilation then goes through these stages:
//!
//! 1. `profile`: what the interpreter has seen the program do.
//! 2. `graph`: the instructions to compile, and the edges between them.
//! 3. `plan`: where native code is entered, and what it may assume about registers there.
//! 4. `translate`: each stretch of the graph as a `superblock`, with `cells` removing loads and stores,
//!    and `zones` telling it which of them cannot meet.
//! 5. `link`: what each superblock is handed in host registers by those that lead to it. For a loop,
//!    `kept` adds words of memory.
//! 6. `emit`: the superblocks as machine code, through the assembler in `host`. `exits` lists the ways out.
//! 7. `executable`: that code in memory, and the engine's only `unsafe` blocks.
//!
//! Every stage takes time in proportion to the code. A run is seldom longer than a few hundredths of a
//! second, so the milliseconds that a general compiler takes would be much of it.
//!
//! Invariant: nothing from the profile is trusted. Each assumption has a guard, and a guard that
//! fails hands an exact state to the interpreter. The profile then learns the exception.

mod cells;
mod compiled;
mod emit;
#[allow(unsafe_code)]
mod executable;
mod exits;
mod graph;
mod host;
mod kept;
mod link;
mod plan;
mod profile;
mod superblock;
mod tiers;
mod translate;
mod values;
mod zones;

#[cfg(any(test, fuzzing))]
pub(crate) use tiers::Pacing;
pub(crate) use tiers::Tiers;
