//! Native code, through Cranelift.
//!
//! `tiers` decides when to compile. A compilation then goes through these stages:
//!
//! 1. `profile`: what the interpreter has seen the program do.
//! 2. `graph`: the instructions to compile, and the edges between them.
//! 3. `plan`: where native code is entered, and what it may assume about registers there.
//! 4. `translate`: each stretch of the graph as a `superblock`, with `cells` removing loads and stores,
//!    and `zones` telling it which of them cannot meet.
//! 5. `emit`: the superblocks of a region as one Cranelift function.
//! 6. `executable`: that function in memory, and the only `unsafe` blocks in the project.
//!
//! Invariant: nothing from the profile is trusted. Each assumption has a guard, and a guard that
//! fails hands an exact state to the interpreter. The profile then learns the exception.

mod cells;
mod compiled;
mod convention;
mod emit;
#[allow(unsafe_code)]
mod executable;
mod graph;
mod plan;
mod profile;
mod superblock;
mod tiers;
mod translate;
mod zones;

#[cfg(any(test, fuzzing))]
pub(crate) use tiers::Pacing;
pub(crate) use tiers::Tiers;
