//! What only tests and fuzzing build. It is inside the crate because it looks at private state.

#[cfg(test)]
pub(crate) mod abacus;
#[cfg(test)]
mod doc_tables;
// Whoever fuzzes a crate that depends on this one sets `fuzzing` here too, perhaps without the features.
#[cfg(all(fuzzing, feature = "cli", feature = "native"))]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "native")]
mod lockstep;
#[cfg(all(test, feature = "native"))]
mod random_programs;
