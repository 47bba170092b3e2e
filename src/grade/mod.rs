//! Suites of cases, judging them, and reports.
//!
//! Invariant: a mark depends on its case and its submission alone, never on threads or on other students.

mod archive;
mod arrival;
mod assignment;
pub(crate) mod autograder;
mod choice;
mod class;
mod compiler;
mod deadline;
mod discover;
mod failure;
mod hunting;
mod judge;
mod names;
mod open;
mod portals;
mod refusal;
pub(crate) mod report;
mod results;
mod retrace;
mod slips;
mod submission;
mod suite;
mod values;
mod wanted;
mod work;

pub(crate) use arrival::Class;
pub(crate) use class::Grader;
pub(crate) use names::{is_for_a_case, is_program};
pub(crate) use results::{Mark, Results};
pub(crate) use submission::Submission;
pub(crate) use suite::Suite;
