//! Random statements.

use super::super::super::dialect::{Edition, Feature};
use super::super::features::Part;
use super::super::program::{Expression, Form, Kind, Shape, Statement, Variable};
use super::{Callee, Entry, Generator};
use crate::ir::Scalar;

const MOST_NESTING: usize = 5;
const MOST_LOOPS: usize = 3;

const LINE_COMMENTS: [&str; 3] = ["// a note", "// output(0); it's \"off\"", "/// /* { ;"];
const BLOCK_COMMENTS: [&str; 5] =
    ["/* a note */", "/**/", "/* a * b / c **/", "/*/ output(0); /* */", "/* two\n   lines */"];

impl Generator<'_> {
    /// One statement of a block, with what must come before it.
    pub(super) fn statement(&mut self) -> Vec<Statement> {
        let outer = std::mem::take(&mut self.setup);
        let statement = self.lone_statement();
        let mut statements = std::mem::replace(&mut self.setup, outer);
        if self.sometimes(Part::Comments, 10) {
            let has_blocks = self.program.dialect.has(Feature::BlockComments);
            statements.push(
                Form::Verbatim(self.one_of(if has_blocks { &BLOCK_COMMENTS } else { &LINE_COMMENTS })).of([], []),
            );
        }
        statements.push(statement);
        statements
    }

    fn lone_statement(&mut self) -> Statement {
        self.fuel -= 1;
        let can_nest = self.nesting < MOST_NESTING && self.fuel > -3;
        let can_loop = can_nest && self.loop_depth < MOST_LOOPS;
        for _ in 0..20 {
            let made = match self.below(32) {
                0..5 => self.print_any(),
                5..11 => self.scalar_assignment(),
                11..14 => self.pick(&self.callable(None)).and_then(|callee| self.call_statement(&callee)),
                14..18 if can_nest && self.has(Part::If) => Some(self.if_statement()),
                18..20 if can_loop && self.has(Part::While) => Some(self.while_loop()),
                20..23 if can_loop && self.has(Part::For) => Some(self.for_loop()),
                20..23 if can_loop && self.has(Part::Foreach) => self.foreach_loop(),
                23..25 if can_nest && self.has(Part::Blocks) => Some(self.block(None)),
                25..28 if self.has(Part::ArrayCopies) => self.copy(),
                28..30 if self.loop_depth > 0 && self.has(Part::Break) => Some(self.guarded(Form::Break.of([], []))),
                30 if self.has(Part::EarlyReturns) => Some(self.early_return()),
                31 if self.sometimes(Part::BareBodies, 30) => Some(Form::Empty.of([], [])),
                31 if !self.current.is_pure => {
                    self.program.printer(None).map(|line_feed| Statement::evaluate(Kind::Builtin(line_feed).of([])))
                }
                _ => None,
            };
            if let Some(statement) = made {
                return statement;
            }
        }
        Statement::default()
    }

    fn depth(&mut self) -> usize {
        self.one_of(&[0, 1, 1, 2, 2, 3])
    }

    fn scalar_assignment(&mut self) -> Option<Statement> {
        let (scalar, depth) = (self.scalar(), self.depth());
        self.assignment(scalar, depth).map(Statement::evaluate)
    }

    fn print_any(&mut self) -> Option<Statement> {
        let (scalar, depth) = (self.scalar(), self.depth());
        let value = self.value(scalar, depth);
        self.print(value)
    }

    /// Where no built-in function prints a bool, an `if` does.
    fn print(&mut self, value: Expression) -> Option<Statement> {
        if self.current.is_pure {
            return None;
        }
        if self.program.printer(self.program.scalar_of(&value)).is_some() {
            return self.program.print(value);
        }
        let branch = |number| self.program.print(Expression::number(number)).map(Statement::braced);
        Some(Form::If.of([value], [branch(1)?, branch(0)?])).filter(|_| self.has(Part::If))
    }

    /// Shows most of the variables from `own` on, since a wrong value that is never printed is never found.
    pub(super) fn print_all(&mut self, own: usize) -> Vec<Statement> {
        let own: Vec<_> = self.scope[own..].iter().map(|entry| entry.id).collect();
        let mut statements = Vec::new();
        for entry in self.visible(|entry, _| own.contains(&entry.id)) {
            for index in 0..entry.length.max(1) {
                if self.chance(80) {
                    statements.extend(self.print(self.program.cell(entry.id, index)));
                }
            }
        }
        statements
    }

    pub(super) fn call_statement(&mut self, callee: &Callee) -> Option<Statement> {
        let call = self.call(callee, 1)?;
        let is_printed = self.program.scalar_of(&call).is_some() && self.chance(85);
        is_printed.then(|| self.print(call.clone())).flatten().or(Some(Statement::evaluate(call)))
    }

    fn copy(&mut self) -> Option<Statement> {
        let to = self.pick(&self.visible(|entry, _| entry.length > 0 && self.can_change(entry)))?;
        let Variable { scalar, shape, .. } = self.program.variables[to.id];
        let needs_one_size = self.program.dialect.edition() == Edition::Idaho2013;
        let from =
            self.array(scalar, |entry, variable| entry.id != to.id && (!needs_one_size || variable.shape == shape))?;
        Some(Statement::assign(Expression::variable(to.id), from))
    }

    pub(super) fn perhaps_bare(&mut self, statement: Statement) -> Statement {
        if self.sometimes(Part::BareBodies, 50) { statement } else { statement.braced() }
    }

    /// A jump that is always taken leaves nothing after it to try, so most are under a condition.
    fn guarded(&mut self, jump: Statement) -> Statement {
        if self.sometimes(Part::If, 70) { Form::If.of([self.condition(1)], [self.perhaps_bare(jump)]) } else { jump }
    }

    fn return_value(&mut self, scalar: Scalar) -> Statement {
        let depth = self.depth();
        Form::Return.of([self.value(scalar, depth)], [])
    }

    fn early_return(&mut self) -> Statement {
        let result = self.program.functions[self.current.id].result;
        let jump = result.map_or(Form::Return.of([], []), |scalar| self.return_value(scalar));
        self.guarded(jump)
    }

    pub(super) fn last_return(&mut self, scalar: Scalar) -> Statement {
        if !self.has(Part::If) || !self.sometimes(Part::EarlyReturns, 25) {
            return self.return_value(scalar);
        }
        let branches = [self.return_value(scalar), self.return_value(scalar)].map(|branch| self.perhaps_bare(branch));
        Form::If.of([self.condition(1)], branches)
    }

    /// With `last` as its last statement.
    fn block(&mut self, last: Option<Statement>) -> Statement {
        let own = self.scope.len();
        self.nesting += 1;
        for _ in 0..if self.sometimes(Part::Blocks, 70) { 1 + self.below(2) } else { 0 } {
            self.declare("v", own);
        }
        let mut children = self.set_all(own);
        for _ in 0..self.one_of(&[0, 1, 1, 1, 2, 2, 3]) {
            children.extend(self.statement());
        }
        children.extend(self.print_all(own).into_iter().chain(last));
        self.nesting -= 1;
        Statement::block(self.scope.drain(own..).map(|entry| entry.id).collect(), children)
    }

    fn body(&mut self) -> Statement {
        if !self.sometimes(Part::BareBodies, 55) {
            return self.block(None);
        }
        self.nesting += 1;
        let body = self.lone_statement();
        self.nesting -= 1;
        body
    }

    fn in_loop(&mut self, make: impl FnOnce(&mut Self) -> Statement) -> Statement {
        self.loop_depth += 1;
        let body = make(self);
        self.loop_depth -= 1;
        body
    }

    fn if_statement(&mut self) -> Statement {
        let (depth, mut children) = (self.depth().min(2), Vec::new());
        let condition = self.condition(depth);
        children.push(self.body());
        match self.below(10) {
            0..4 => children.push(self.body()),
            4 => children.push(self.if_statement()),
            _ => {}
        }
        Form::If.of([condition], children)
    }

    /// It stays in scope until the caller takes it out.
    fn counter(&mut self, name: String) -> Entry {
        let id = self.program.add_variable(Variable::new(name, Scalar::Int, Shape::Single));
        *self.scope.push_mut(Entry { id, is_ready: true, is_counter: true, is_private: true, length: 0 })
    }

    fn while_loop(&mut self) -> Statement {
        let (name, rounds, is_upward) = (self.name("k"), self.one_of(&[0, 1, 2, 2, 3, 3]), self.chance(65));
        let id = self.counter(name).id;
        let (counter, [start, limit]) = (Expression::variable(id), if is_upward { [0, rounds] } else { [rounds, 0] });
        self.counters.push(id);
        self.setup.push(Statement::assign(counter.clone(), Expression::number(start)));
        let step = if self.sometimes(Part::CompoundAssignments, 50) {
            Kind::Assign(if is_upward { "++" } else { "--" }).of([counter.clone()])
        } else {
            let next = Kind::Binary(if is_upward { "+" } else { "-" }).of([counter.clone(), Expression::number(1)]);
            Kind::Assign("=").of([counter.clone(), next])
        };
        let before = if is_upward { "<" } else { ">" };
        let (condition, body) = if self.sometimes(Part::AssignmentValues, 35) {
            (Kind::Binary(before).of([step, Expression::number(limit)]), self.in_loop(Self::body))
        } else {
            let condition = match self.one_of(&[before, before, "!="]) {
                "!=" if !is_upward && self.has(Part::IntTruths) => counter,
                operator => Kind::Binary(operator).of([counter, Expression::number(limit)]),
            };
            let step = Statement::evaluate(step);
            let is_bare = self.sometimes(Part::BareBodies, 15);
            (condition, if is_bare { step } else { self.in_loop(|this| this.block(Some(step))) })
        };
        let condition = if self.sometimes(Part::Logic, 20) {
            Kind::Binary("and").of([condition, self.condition(1)])
        } else {
            condition
        };
        self.scope.pop();
        Form::While.of([condition], [body])
    }

    fn for_loop(&mut self) -> Statement {
        let (start, rounds) = (self.one_of(&[0, 0, 0, 1, 2, 5]), self.one_of(&[0, 1, 2, 2, 3, 3]));
        let step = self.one_of(&[1, 1, 1, 1, 2, 3, -1, -2]);
        let [start, limit] = if step > 0 {
            [start, start + rounds * step - self.rng.i64(0..step)]
        } else {
            [start - rounds * step, start]
        };
        let mut range = vec![self.number(start), self.number(limit)];
        range.extend((step != 1 || self.chance(15)).then(|| self.number(step)));
        if self.chance(25) {
            let part = self.below(2);
            range[part] = self.value(Scalar::Int, 0);
        }
        let name = self.variable("k", self.scope.len()).name;
        let id = self.counter(name).id;
        let body = self.in_loop(Self::body);
        self.scope.pop();
        Statement { variables: vec![id], ..Form::For.of(range, [body]) }
    }

    fn foreach_loop(&mut self) -> Option<Statement> {
        let array = self.pick(&self.visible(|entry, _| entry.length > 0))?;
        let name = self.name("k");
        let id = self.counter(name).id;
        self.program.variables[id].scalar = self.program.variables[array.id].scalar;
        self.counters.push(id);
        let shown = self.print(Expression::variable(id));
        let body = self.in_loop(|this| if this.chance(50) { this.block(shown) } else { this.body() });
        self.scope.pop();
        Some(Form::Foreach.of([Expression::variable(id), Expression::variable(array.id)], [body]))
    }
}
