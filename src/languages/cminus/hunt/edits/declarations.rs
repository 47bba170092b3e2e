//! Edits of variables and functions, which change all their uses with them.

use std::collections::HashSet;

use super::super::program::{
    Expression, Form, FunctionId, Item, Kind, NodeId, Program, Shape, Statement, Type, VariableId,
};
use super::{Edits, Observed, untold};
use crate::ir::Scalar;
use crate::source::quoted;

impl Edits<'_> {
    fn other_functions(&self) -> Vec<FunctionId> {
        self.program.defined().rev().filter(|&function| Some(function) != self.program.main()).collect()
    }

    pub(super) fn drop_functions(&mut self) {
        for function in self.other_functions() {
            self.add(move |program, observed| {
                program.remove_uses(observed, |used| matches!(used.kind, Kind::Call(callee) if callee == function));
                program.remove_function(function);
                untold()
            });
        }
    }

    pub(super) fn drop_variables(&mut self) {
        for variable in self.program.declared() {
            self.add(move |program, observed| {
                let is_used = program.expressions().iter().any(|used| used.named() == Some(variable));
                let how = format!("without {}", quoted(&(program.declaration(variable) + ";")));
                program.undeclare(variable)?;
                program.remove_uses(observed, |used| used.named() == Some(variable));
                if is_used { untold() } else { Some(how) }
            });
        }
    }

    pub(super) fn inline_calls(&mut self) {
        for function in self.other_functions() {
            self.add(move |program, _| program.inline(function));
            self.add(move |program, _| program.inline_array_arguments(function));
            self.add(move |program, _| {
                let function = &mut program.functions[function];
                function.result.take()?;
                function.body.each(&mut |statement| {
                    if statement.form == Form::Return && !statement.expressions.is_empty() {
                        statement.form = Form::Evaluate;
                    }
                });
                untold()
            });
            self.add(move |program, _| {
                let at = program.items.iter().position(|&item| item == Item::Prototype(function))?;
                program.items.retain(|&item| item != Item::Function(function));
                *program.items.get_mut(at)? = Item::Function(function);
                Some("with the function in place of its prototype".to_owned())
            });
        }
    }

    pub(super) fn simplify_declarations(&mut self) {
        let declared = self.program.declared();
        for &id in &declared {
            let name = quoted(&self.program.variables[id].name);
            let mut add = |how: String, change: fn(&mut Program, VariableId) -> Option<()>| {
                self.add(move |program, _| change(program, id).map(|()| how.clone()));
            };
            add(format!("if {name} is a local of `main`"), Program::make_local);
            add(format!("if {name} is not static"), |program, id| {
                std::mem::take(&mut program.variables[id].is_static).then_some(())
            });
            add(format!("if {name} is a global"), Program::make_global);
            add(format!("with an assignment in place of the initialiser of {name}"), Program::assign_initial);
            add(format!("without the initialiser of {name}"), |program, id| {
                program.variables[id].initial.take().map(drop)
            });
            add(format!("if {name} is declared on its own"), |program, id| {
                std::mem::take(&mut program.variables[id].is_listed).then_some(())
            });
            add(format!("if {name} is not an array"), Program::make_single);
            add(String::new(), |program, id| program.shorten(id, true));
            add(String::new(), |program, id| program.shorten(id, false));
            add(format!("if the inner {name} has another name"), |program, id| {
                program.variables[id].name = program.fresh_name();
                Some(())
            });
        }
        // Two variables can often be one. The pairs are too many to try until the program is small.
        let pairs = declared.iter().flat_map(|&kept| declared.iter().map(move |&gone| (kept, gone)));
        for (kept, gone) in pairs.filter(|(kept, gone)| kept != gone && declared.len() <= 8) {
            self.add(move |program, _| {
                let type_of = |variable| program.type_of(&Expression::variable(variable));
                (type_of(kept) == type_of(gone)).then_some(())?;
                program.undeclare(gone)?;
                program.substitute(gone, kept);
                untold()
            });
        }
    }
}

impl Program {
    fn remove_function(&mut self, function: FunctionId) {
        self.items.retain(|&item| item != Item::Function(function) && item != Item::Prototype(function));
    }

    pub(super) fn drop_unused(&mut self) {
        for function in Vec::from_iter(self.defined().rev().filter(|&function| Some(function) != self.main())) {
            if !self.expressions().iter().any(|used| matches!(used.kind, Kind::Call(callee) if callee == function)) {
                self.remove_function(function);
            }
        }
        let named: HashSet<VariableId> = self.expressions().into_iter().filter_map(Expression::named).collect();
        self.declared()
            .into_iter()
            .filter(|variable| !named.contains(variable))
            .for_each(|unused| _ = self.undeclare(unused));
    }

    /// A parameter takes its arguments with it. A `for`'s variable cannot go.
    fn undeclare(&mut self, variable: VariableId) -> Option<()> {
        if self.statements().iter().any(|statement| statement.form == Form::For && statement.variables == [variable]) {
            return None;
        }
        self.items.retain(|&item| item != Item::Variable(variable));
        self.each_statement(&mut |statement| statement.variables.retain(|&other| other != variable));
        for function in 0..self.functions.len() {
            let Some(at) = self.functions[function].parameters.iter().position(|&other| other == variable) else {
                continue;
            };
            self.functions[function].parameters.remove(at);
            self.each_expression(&mut |call| {
                if matches!(call.kind, Kind::Call(callee) if callee == function) {
                    call.operands.remove(at);
                }
            });
        }
        Some(())
    }

    /// Puts constants for what is gone, and for an assignment to it the value. Failing that, the statement goes.
    fn remove_uses(&mut self, observed: &Observed, is_gone: impl Fn(&Expression) -> bool) {
        let before = self.clone();
        self.each_expression(&mut |used| {
            while matches!((&used.kind, &used.operands[..]), (Kind::Assign("="), [place, _]) if is_gone(place)) {
                *used = used.operands.remove(1);
            }
            let takes_array =
                |operand: &Expression| is_gone(operand) && matches!(before.type_of(operand), Type::Array(_));
            let changes = matches!(used.kind, Kind::Assign(_)) && is_gone(&used.operands[0]);
            if is_gone(used) || changes || used.operands.iter().any(takes_array) {
                observed.constant(&before, used).into_iter().for_each(|constant| *used = constant);
            }
        });
        self.each_statement(&mut |statement| {
            if statement.own_expressions().any(&is_gone) {
                *statement = Statement::default();
            }
        });
    }

    fn substitute(&mut self, old: VariableId, new: VariableId) {
        self.each_expression(&mut |used| match &mut used.kind {
            Kind::Variable(variable) | Kind::Element(variable) if *variable == old => *variable = new,
            _ => {}
        });
    }

    /// The one call of a function from outside it, and the statement that has it.
    fn only_call(&self, function: FunctionId) -> Option<(Statement, Expression)> {
        let callers = self.defined().filter(|&caller| caller != function);
        let statements = callers.flat_map(|caller| self.functions[caller].body.all());
        let all = statements.flat_map(|statement| statement.own_expressions().map(move |used| (statement, used)));
        let mut calls = all.filter(|(_, used)| matches!(used.kind, Kind::Call(callee) if callee == function));
        calls.next().filter(|_| calls.next().is_none()).map(|(statement, call)| (statement.clone(), call.clone()))
    }

    /// Has a function name the arrays that it was passed.
    fn inline_array_arguments(&mut self, function: FunctionId) -> Option<String> {
        let (_, call) = self.only_call(function)?;
        for (parameter, argument) in self.functions[function].parameters.clone().into_iter().zip(call.operands) {
            if self.variables[parameter].shape == Shape::Reference {
                self.undeclare(parameter)?;
                self.substitute(parameter, argument.named()?);
            }
        }
        untold()
    }

    fn inline(&mut self, function: FunctionId) -> Option<String> {
        self.inline_array_arguments(function)?;
        let (statement, call) = self.only_call(function)?;
        let (parameters, mut body) =
            (self.functions[function].parameters.clone(), self.functions[function].body.clone().braced());
        body.all()
            .iter()
            .flat_map(|inner| inner.own_expressions())
            .all(|used| !matches!(used.kind, Kind::Call(callee) if callee == function))
            .then_some(())?;
        let result = body.children.pop_if(|last| last.form == Form::Return).and_then(|mut last| last.expressions.pop());
        let result = result.or(self.functions[function].result.map(Expression::any));
        self.change_expression(call.id, |call| *call = result.unwrap_or(Expression::number(0)));
        let passed = parameters
            .iter()
            .zip(call.operands)
            .map(|(&parameter, argument)| Statement::assign(Expression::variable(parameter), argument));
        body.children.splice(0..0, passed);
        body.children.push(self.statement(statement.id)?);
        body.variables.extend(parameters);
        self.remove_function(function);
        self.splice(statement.id, body);
        untold()
    }

    /// Moves an inner block's declarations to the top of their function.
    pub(super) fn hoist_variables(&mut self, block: NodeId) -> Option<String> {
        let has_block =
            |function: &FunctionId| self.functions[*function].body.all()[1..].iter().any(|inner| inner.id == block);
        let (function, mut variables) = (self.defined().find(has_block)?, Vec::new());
        self.change_statement(block, |block| variables = std::mem::take(&mut block.variables));
        let names: Vec<String> = variables.iter().map(|&variable| quoted(&self.variables[variable].name)).collect();
        let body = &mut self.functions[function].body;
        *body = std::mem::take(body).braced();
        body.variables.extend(variables);
        Some(format!("with {} declared at the top of the function", names.join(" and ")))
    }

    fn main_block(&mut self) -> Option<&mut Statement> {
        let main = self.main()?;
        let body = &mut self.functions[main].body;
        *body = std::mem::take(body).braced();
        Some(body)
    }

    fn make_local(&mut self, variable: VariableId) -> Option<()> {
        self.items.contains(&Item::Variable(variable)).then_some(())?;
        self.undeclare(variable)?;
        self.main_block().map(|main| main.variables.push(variable))
    }

    fn make_global(&mut self, variable: VariableId) -> Option<()> {
        std::mem::take(&mut self.variables[variable].is_static).then_some(())?;
        self.undeclare(variable)?;
        self.items.insert(0, Item::Variable(variable));
        Some(())
    }

    /// Not for an array, whose assignment is other code with bugs of its own.
    fn assign_initial(&mut self, variable: VariableId) -> Option<()> {
        (self.variables[variable].shape == Shape::Single).then_some(())?;
        let setting = Statement::assign(Expression::variable(variable), self.variables[variable].initial.take()?);
        match self.statements().into_iter().find(|block| block.variables.contains(&variable)).map(|block| block.id) {
            Some(block) => self.change_statement(block, |block| block.children.insert(0, setting)),
            None => self.main_block()?.children.insert(0, setting),
        }
        Some(())
    }

    fn make_single(&mut self, variable: VariableId) -> Option<()> {
        let is_whole = |used: &&Expression| matches!(used.kind, Kind::Variable(array) if array == variable);
        let is_plain =
            matches!(self.variables[variable].shape, Shape::Array(_)) && self.variables[variable].initial.is_none();
        (is_plain && !self.expressions().iter().any(is_whole)).then_some(())?;
        self.variables[variable].shape = Shape::Single;
        self.each_expression(&mut |used| {
            if used.named() == Some(variable) {
                *used = Expression::variable(variable);
            }
        });
        Some(())
    }

    /// Takes the last element off an array, or all but one. Constant indices are kept within it.
    fn shorten(&mut self, variable: VariableId, is_to_one: bool) -> Option<()> {
        let Shape::Array(old @ 2..) = self.variables[variable].shape else { return None };
        let length = if is_to_one {
            1
        } else if old > 8 {
            old / 2
        } else {
            old - 1
        };
        self.variables[variable].shape = Shape::Array(length);
        if let Some(Expression { kind: Kind::Text(text), .. }) = &mut self.variables[variable].initial {
            text.truncate(length as usize);
        }
        // An array may also be reached through a parameter, or be copied.
        let is_reached: Vec<bool> = (self.variables.iter().enumerate())
            .map(|(id, other)| id == variable || other.shape == Shape::Reference)
            .collect();
        self.each_expression(&mut |used| {
            let is_beyond =
                matches!(&used.operands[..], [index] if index.as_number().is_some_and(|index| index >= length));
            if is_beyond && used.named().is_some_and(|array| is_reached[array]) {
                used.operands[0] = Expression::number(length - 1);
            }
        });
        Some(())
    }

    /// Has all that is of one type be an int.
    pub(super) fn make_ints_of(&mut self, scalar: Scalar) -> Option<String> {
        let retype = |own: &mut Scalar| *own = if *own == scalar { Scalar::Int } else { *own };
        let (printer, reader) = (self.printer(Some(Scalar::Int))?, self.reader(Scalar::Int)?);
        self.variables.iter_mut().for_each(|variable| retype(&mut variable.scalar));
        self.functions.iter_mut().flat_map(|function| &mut function.result).for_each(retype);
        self.each_expression(&mut |used| match &mut used.kind {
            Kind::Constant(own, _) => retype(own),
            Kind::Builtin(builtin) if builtin.parameter == Some(scalar) => *builtin = printer,
            Kind::Builtin(builtin) if builtin.result == Some(scalar) => *builtin = reader,
            _ => {}
        });
        Some(format!("with `int` in place of `{}`", scalar.name()))
    }
}
