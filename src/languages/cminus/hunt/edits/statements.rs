//! Edits of statements.

use super::super::program::{Expression, Form, Kind, NodeId, Program, Statement};
use super::{Edits, untold};
use crate::ir::Scalar;
use crate::source::quoted;

impl Program {
    pub(super) fn statement(&self, id: NodeId) -> Option<Statement> {
        self.statements().into_iter().find(|statement| statement.id == id).cloned()
    }

    /// A block that takes a statement's place in another block is merged with that one.
    pub(super) fn splice(&mut self, id: NodeId, mut new: Statement) {
        let is_parent =
            |parent: &&Statement| parent.form == Form::Block && parent.children.iter().any(|child| child.id == id);
        match self.statements().into_iter().find(is_parent).map(|parent| parent.id).filter(|_| new.form == Form::Block)
        {
            Some(parent) => self.change_statement(parent, |parent| {
                let at = parent.children.iter().position(|child| child.id == id).unwrap_or_default();
                parent.variables.append(&mut new.variables);
                parent.children.splice(at..=at, new.children);
            }),
            None => self.change_statement(id, |old| *old = new),
        }
    }
}

impl Edits<'_> {
    fn blocks(&self) -> Vec<(NodeId, usize)> {
        let blocks = self.program.statements().into_iter().filter(|statement| statement.form == Form::Block);
        blocks.map(|block| (block.id, block.children.len())).collect()
    }

    /// All that never runs, and all that is never named.
    pub(super) fn prune(&mut self) {
        self.add(|program, observed| {
            program.each_statement(&mut |statement| {
                let is_reached = statement.own_expressions().any(|expression| observed.0.contains_key(&expression.id));
                if !is_reached
                    && !statement.expressions.is_empty()
                    && !matches!(statement.form, Form::Return | Form::Foreach)
                {
                    *statement = Statement::default();
                }
            });
            program.drop_unused();
            untold()
        });
    }

    /// Halves, then quarters and so on. Later statements go first, since they lean on earlier ones.
    pub(super) fn cut_runs(&mut self) {
        let mut runs = Vec::new();
        for (block, count) in self.blocks() {
            let lengths = std::iter::successors(Some(count.div_ceil(2)), |length| Some(length / 2));
            for length in lengths.take_while(|&length| length > 1) {
                runs.extend((1..=count).rev().step_by(length).map(|end| (block, end.saturating_sub(length)..end)));
            }
        }
        runs.sort_by_key(|(_, run)| std::cmp::Reverse(run.len()));
        for (block, run) in runs {
            self.add(move |program, _| {
                // The last `return` must stay.
                let is_cut = |statement: &mut Statement| statement.form != Form::Return;
                program.change_statement(block, |block| block.children.extract_if(run.clone(), is_cut).for_each(drop));
                untold()
            });
        }
    }

    pub(super) fn cut_statements(&mut self) {
        for id in self.program.statements().into_iter().flat_map(|parent| &parent.children).map(|child| child.id).rev()
        {
            self.add(move |program, _| {
                let text = program.quote(&program.statement(id)?);
                program.change_statement(id, |statement| *statement = Statement::default());
                Some(format!("without {}", quoted(&text)))
            });
        }
    }

    /// Puts a body in the place of the statement that governs it, or a block's statements in the place of the block.
    pub(super) fn unwrap_statements(&mut self) {
        for statement in self.program.statements().into_iter().flat_map(|parent| &parent.children) {
            let id = statement.id;
            if statement.form == Form::Block {
                self.add(move |program, _| {
                    program.splice(id, program.statement(id)?);
                    Some("without the inner block's braces".to_owned())
                });
                continue;
            }
            for (index, keeps_block) in (0..statement.children.len()).flat_map(|index| [(index, false), (index, true)])
            {
                self.add(move |program, observed| {
                    let whole = program.statement(id)?;
                    let mut body = whole.children[index].clone();
                    let counter = whole
                        .variables
                        .first()
                        .copied()
                        .or(whole.expressions[0].named().filter(|_| whole.form == Form::Foreach));
                    body.each_expression(&mut |used| {
                        if counter.is_some() && used.named() == counter {
                            *used = observed.constant(program, used).unwrap_or(Expression::number(0));
                        }
                    });
                    if keeps_block {
                        program.change_statement(id, |old| *old = body)
                    } else {
                        program.splice(id, body)
                    }
                    Some(if whole.form.is_loop() { "with the loop's body in place of the loop" } else { "" }.to_owned())
                });
            }
        }
    }

    /// Prints one part of a statement in its place, or only evaluates it.
    pub(super) fn keep_one_part(&mut self) {
        for statement in self.program.statements() {
            let parts =
                statement.own_expressions().filter(|part| !matches!(part.kind, Kind::Constant(..) | Kind::Builtin(_)));
            for (id, part) in parts.map(|part| (statement.id, part.id)) {
                for is_printed in [true, false] {
                    self.add(move |program, _| {
                        let part = program.expression(part)?;
                        let kept = if is_printed { program.print(part)? } else { Statement::evaluate(part) };
                        program.change_statement(id, |old| *old = Statement { id, ..kept });
                        untold()
                    });
                }
            }
        }
    }

    pub(super) fn simplify_statements(&mut self) {
        for statement in self.program.statements() {
            let (id, form) = (statement.id, statement.form);
            let mut add = |how: &'static str, change: fn(&mut Statement, Expression)| {
                self.add(move |program, _| {
                    let always = Expression::constant(program.dialect.truth(), 1);
                    program.change_statement(id, |statement| change(statement, always));
                    Some(how.to_owned())
                });
            };
            if form != Form::Block && statement.children.iter().any(|body| body.form != Form::Block) {
                add("with braces round the body", |whole, _| {
                    whole.children.iter_mut().for_each(|body| *body = std::mem::take(body).braced());
                });
            }
            if form == Form::If && statement.children.len() == 2 {
                add("", |whole, _| _ = whole.children.remove(0));
            }
            if form == Form::If {
                add("", |whole, _| *whole = Statement::block(Vec::new(), std::mem::take(&mut whole.children)));
            }
            if form == Form::For {
                add("", |whole, _| whole.expressions = vec![Expression::number(0), Expression::number(1)]);
                add("", |whole, _| whole.expressions = vec![Expression::number(0), Expression::number(2)]);
            }
            if form == Form::While {
                add("with `if` in place of `while`", |whole, _| whole.form = Form::If);
            }
            if form == Form::For && statement.expressions.len() == 3 {
                add("without the step", |whole, _| whole.expressions.truncate(2));
            }
            if matches!(form, Form::For | Form::Foreach) {
                add("with an `if` in place of the loop", |whole, always| {
                    *whole = Form::If.of([always], std::mem::take(&mut whole.children));
                });
                add("with a `while` in place of the loop", |whole, always| {
                    *whole = Form::While.of([always], std::mem::take(&mut whole.children));
                });
            }
            if form == Form::Block && !statement.variables.is_empty() {
                self.add(move |program, _| program.hoist_variables(id));
            }
        }
        for function in
            self.program.defined().filter(|&function| self.program.functions[function].body.form != Form::Block)
        {
            self.add(move |program, _| {
                let body = &mut program.functions[function].body;
                *body = std::mem::take(body).braced();
                Some("with braces round the function's body".to_owned())
            });
        }
        for scalar in [Scalar::Bool, Scalar::Char] {
            self.add(move |program, _| program.make_ints_of(scalar));
        }
    }
}
