//! Ways to make a program smaller or plainer. An edit may break the program: it is vetted afterwards.

mod declarations;
mod expressions;
mod polish;
mod statements;

use std::collections::HashMap;
use std::sync::Arc;

pub(super) use self::polish::plainer;
use super::program::{Expression, NodeId, Program};

/// Changes a copy of the program that it was made for. It gives how the result differs, as in "without `int a;`",
/// or an empty text if that is not worth telling, or `None` if it does not apply.
pub(super) type Edit = Box<dyn Fn(&mut Program) -> Option<String> + Send + Sync>;

/// The first value of each expression that a run reaches.
struct Observed(HashMap<NodeId, i64>);

impl Observed {
    /// A constant to stand for an expression.
    fn constant(&self, program: &Program, expression: &Expression) -> Option<Expression> {
        let scalar = program.scalar_of(expression)?;
        Some(self.0.get(&expression.id).map_or(Expression::any(scalar), |&value| Expression::constant(scalar, value)))
    }
}

struct Edits<'a> {
    program: &'a Program,
    observed: Arc<Observed>,
    list: Vec<Edit>,
}

impl Edits<'_> {
    fn add(&mut self, edit: impl Fn(&mut Program, &Observed) -> Option<String> + Send + Sync + 'static) {
        let observed = self.observed.clone();
        self.list.push(Box::new(move |program| edit(program, &observed)));
    }
}

/// The boldest first.
pub(super) fn smaller(program: &Program, observed: HashMap<NodeId, i64>) -> Vec<Edit> {
    let mut edits = Edits { program, observed: Arc::new(Observed(observed)), list: Vec::new() };
    edits.prune();
    edits.cut_runs();
    edits.drop_functions();
    edits.drop_variables();
    edits.unwrap_statements();
    edits.cut_statements();
    edits.inline_calls();
    edits.keep_one_part();
    edits.simplify_expressions();
    edits.simplify_declarations();
    edits.simplify_statements();
    edits.lower_constants();
    edits.list
}

fn untold() -> Option<String> {
    Some(String::new())
}
