//! A run that can move to any of its steps.
//!
//! A run records no history. `timeline` keeps checkpoints, and any question about the past is
//! answered by running again from one, with `Probes` marking the few instructions that matter.

mod checkpoints;
mod timeline;
mod transcript;

pub(crate) use timeline::{Double, Edit, Pause, Probes, Timeline, Visitor, effort_of};
