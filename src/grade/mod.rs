//! Suites of cases, judging them, and reports.
//!
//! Invariant: a mark depends on its case and its submission alone, never on threads or on other students.

mod assignment;
pub(crate) mod autograder;
mod class;
mod compare;
mod compiler;
mod discover;
mod failure;
mod judge;
mod open;
mod process;
pub(crate) mod report;
mod results;
mod submission;
mod suite;

pub(crate) use class::Grader;
pub(crate) use results::Results;
pub(crate) use submission::{Submission, is_program};
pub(crate) use suite::Suite;
