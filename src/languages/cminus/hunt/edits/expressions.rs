//! Edits of expressions.

use super::super::program::{COMPARISONS, Expression, Kind, NodeId, Program};
use super::{Edits, Observed, untold};
use crate::ir::Scalar;
use crate::source::quoted;

impl Program {
    pub(super) fn expression(&self, id: NodeId) -> Option<Expression> {
        self.expressions().into_iter().find(|expression| expression.id == id).cloned()
    }
}

impl Edits<'_> {
    fn replace(
        &mut self,
        id: NodeId,
        by: impl Fn(&Program, &Observed, Expression) -> Option<Expression> + Send + Sync + 'static,
    ) {
        self.add(move |program, observed| {
            let old = program.expression(id)?;
            let (before, new) = (program.show(&old), by(program, observed, old)?);
            let how = format!("with {} in place of {}", quoted(&program.show(&new)), quoted(&before));
            // That a constant is printed right is no news.
            let prints_it = |call: &&Expression| {
                matches!(call.kind, Kind::Builtin(_)) && call.operands.iter().any(|own| own.id == id)
            };
            let is_evident = matches!(new.kind, Kind::Constant(..)) && program.expressions().iter().any(prints_it);
            program.change_expression(id, |old| *old = new);
            if is_evident { untold() } else { Some(how) }
        });
    }

    /// All that can be changed: what an assignment assigns to must stay a place.
    fn values(&self) -> Vec<&'_ Expression> {
        let all = self.program.expressions();
        let assignments = all.iter().filter(|expression| matches!(expression.kind, Kind::Assign(_)));
        let places: std::collections::HashSet<NodeId> =
            assignments.map(|assignment| assignment.operands[0].id).collect();
        all.into_iter().filter(|expression| !places.contains(&expression.id)).collect()
    }

    pub(super) fn simplify_expressions(&mut self) {
        let compound = self.values().into_iter().filter(|value| !matches!(value.kind, Kind::Constant(..)));
        let compound: Vec<_> = compound.map(|value| (value.id, value.kind.clone(), value.operands.len())).collect();
        for (id, kind, operands) in compound {
            self.replace(id, |program, observed, old| observed.constant(program, &old));
            for index in 0..operands {
                self.replace(id, move |program, _, old| {
                    Some(old.operands[index].clone())
                        .filter(|operand| program.type_of(operand) == program.type_of(&old))
                });
            }
            // An index must keep its value, whichever part of it the failure needs.
            for index in 0..operands {
                self.add(move |program, observed| {
                    let old = program.expression(id)?;
                    let part = old.operands[index].clone();
                    let value = |one: &Expression| {
                        observed.0.get(&one.id).filter(|_| program.scalar_of(one) == Some(Scalar::Int))
                    };
                    let gap = value(&old)?.checked_sub(*value(&part)?).filter(|&gap| gap != 0)?;
                    let new = Kind::Binary(if gap < 0 { "-" } else { "+" })
                        .of([part, Expression::number(gap.checked_abs()?)]);
                    program.change_expression(id, |old| *old = new);
                    untold()
                });
            }
            for value in [1, 0] {
                self.replace(id, move |program, _, old| {
                    let scalar = program.scalar_of(&old).filter(|&scalar| scalar != Scalar::Char)?;
                    Some(Expression::constant(scalar, value))
                });
            }
            let plainer = match kind {
                Kind::Binary(operator) if COMPARISONS.contains(&operator) => {
                    vec![Kind::Binary("<"), Kind::Binary("==")]
                }
                Kind::Binary("or") => vec![Kind::Binary("and")],
                Kind::Binary("-" | "*" | "/" | "%") => vec![Kind::Binary("+")],
                Kind::Assign("--") => vec![Kind::Assign("++")],
                Kind::Assign("+=" | "-=" | "*=" | "/=") => vec![Kind::Assign("="), Kind::Assign("+=")],
                Kind::Text(text) if text.len() > 1 => {
                    vec![Kind::Text(text[..1].to_vec()), Kind::Text(text[..text.len() - 1].to_vec())]
                }
                _ => Vec::new(),
            };
            for kind in plainer {
                self.replace(id, move |_, _, old| Some(kind.clone().of(old.operands)));
            }
            self.replace(id, |_, _, mut old| {
                old.operands.push(Expression::number(1));
                matches!(old.kind, Kind::Assign("++" | "--")).then(|| Kind::Assign("=").of(old.operands))
            });
        }
    }

    pub(super) fn lower_constants(&mut self) {
        let constants =
            self.values().into_iter().filter(|value| matches!(value.kind, Kind::Constant(Scalar::Int, 1..)));
        let constants: Vec<_> = constants.filter_map(|constant| Some((constant.id, constant.as_number()?))).collect();
        for &(id, value) in &constants {
            let mut lower = vec![0, 1, 2, value / 16, value / 2, value - 1];
            lower.retain(|&lower| lower < value);
            for lower in lower {
                self.add(move |program, _| {
                    program.change_expression(id, |old| *old = Expression::number(lower));
                    untold()
                });
            }
        }
        // Equal constants often have to stay equal.
        for (_, value) in constants {
            self.add(move |program, _| {
                program.each_expression(&mut |old| {
                    if matches!(old.kind, Kind::Constant(Scalar::Int, own) if own == value) {
                        *old = Expression::number((value - 1).min(1));
                    }
                });
                untold()
            });
        }
    }
}
