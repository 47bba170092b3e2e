//! Finds the bugs in a student's compiler, and makes a small program of each.
//!
//! `contact` learns how to run the compiler. `search` gives it random programs, each as a `trial`. What fails goes to
//! `shrink`, `ledger` tells whether that is a new bug, and `report` and `evidence` put it into words.
//!
//! Invariant: what is found depends on the seed and the count alone, never on the threads.

mod choice;
mod contact;
mod crew;
mod evidence;
mod ledger;
pub(crate) mod report;
pub(crate) mod save;
mod search;
mod shrink;
mod subject;
mod trial;

pub(crate) use self::choice::{Choice, feature_list};
pub(crate) use self::contact::{find_output, meet};
pub(crate) use self::crew::{Crew, on_large_stack};
pub(crate) use self::search::{Plan, Progress};
pub(crate) use self::shrink::{Finding, Given};
pub(crate) use self::subject::Subject;
pub(crate) use self::trial::{Kind, Trials};
