//! What a failing case tells the student beside the diff.

use crate::explain::{Terms, explain_outcome};
use crate::{Outcome, Run};

/// The message and the full explanation of how a run ended. Both are empty for a plain halt.
pub(super) fn ending(run: &Run, outcome: Outcome, terms: Terms) -> (String, String) {
    let Some((mut last, explanation)) = run.diagnostics().pop().zip(explain_outcome(run, outcome, terms)) else {
        return Default::default();
    };
    last.data = explanation.add_to(last.data.clone(), &run.program);
    (last.message().to_owned(), last.render(false))
}
