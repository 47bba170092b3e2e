//! The code for expressions. Each leaves its value in `VALUE`, and keeps nothing in a register across another.

use super::super::tree::{Action, Expression, Kind, Step, Type, frame_offset};
use super::emitter::Label;
use super::{FRAME, Generator, OTHER, SPARE, Stop, VALUE, ZERO};
use crate::source::{Diagnostic, quoted};

impl Generator<'_> {
    pub(super) fn value(&mut self, expression: &Expression) {
        let span = expression.span;
        match &expression.kind {
            Kind::Constant(_) | Kind::Null | Kind::Variable(_) => self.load(VALUE, expression),
            &Kind::Assign(place, ref value) => {
                let variable = &self.method.variables[place];
                self.value(value);
                self.out.span = span;
                self.note_null(variable.ty, |_| format!("{} became null here", quoted(variable.name)));
                self.out.op("str", &[FRAME, frame_offset(place), VALUE], format!("store {}", variable.name));
            }
            &Kind::New(class) => self.allocate(class, span),
            Kind::Read => {
                self.out.span = span;
                self.out.op("rdn", &[VALUE], "readNat");
            }
            Kind::Print(operand) => {
                self.value(operand);
                self.out.span = span;
                self.out.op("ptn", &[VALUE], "printNat");
            }
            Kind::Not(operand) => {
                self.truth(operand);
                self.out.span = span;
                self.out.op("mov", &[SPARE, 1], "");
                self.out.op("sub", &[VALUE, SPARE, VALUE], "not: 1 for 0, and 0 for all else");
            }
            Kind::Assert(operand) => {
                self.value(operand);
                self.out.span = span;
                let fault =
                    Diagnostic::error("failed-assert", format!("the assertion {} is false", self.quote(operand.span)));
                self.check(VALUE, Stop::Assertion, fault, "assert");
            }
            Kind::List(members) => members.iter().for_each(|member| self.statement(member)),
            Kind::If(parts) => self.choice(parts),
            Kind::Loop(start, test, repeated) => self.repetition(start.as_deref(), test, repeated),
            Kind::Chain(first, steps) => {
                self.chain(first, steps);
                steps.last().into_iter().for_each(|last| self.make_exact(last));
            }
        }
    }

    fn statement(&mut self, expression: &Expression) {
        self.out.starts_statement = true;
        self.value(expression);
    }

    /// As `value`, where any number but 0 will do for true.
    fn truth(&mut self, expression: &Expression) {
        if let Kind::Chain(first, steps) = &expression.kind { self.chain(first, steps) } else { self.value(expression) }
    }

    fn load(&mut self, register: i32, simple: &Expression) {
        self.out.span = simple.span;
        match simple.kind {
            Kind::Constant(number) => self.out.op("mov", &[register, number], ""),
            Kind::Variable(place) => {
                let comment = format!("load {}", self.method.variables[place].name);
                self.out.op("lod", &[register, FRAME, frame_offset(place)], comment);
            }
            _ => {
                self.note_null(Type::Null, |_| "the null comes from here".to_owned());
                self.out.op("mov", &[register, 0], "null");
            }
        }
    }

    /// The left operand is in `VALUE`. Works out the right one, and gives the registers that the two are then in.
    pub(super) fn right_operand(&mut self, right: &Expression, step: &Step) -> [i32; 2] {
        if matches!(right.kind, Kind::Constant(_) | Kind::Null | Kind::Variable(_)) {
            self.load(OTHER, right);
            self.out.span = step.span;
            return [VALUE, OTHER];
        }
        let saved = self.reserve();
        self.out.op("str", &[FRAME, saved, VALUE], "save the left side");
        self.value(right);
        (self.free, self.out.span) = (saved, step.span);
        self.out.op("lod", &[OTHER, FRAME, saved], "the left side");
        [OTHER, VALUE]
    }

    /// If the last step gives a truth, that may be any number.
    fn chain(&mut self, first: &Expression, steps: &[Step]) {
        self.value(first);
        let is_this = matches!(first.kind, Kind::Variable(0)) && self.method.owner.is_some();
        let mut may_be_null = !is_this && !matches!(first.kind, Kind::New(_));
        for (number, step) in steps.iter().enumerate() {
            if number > 0 && !matches!(step.action, Action::And(_) | Action::Or(_)) {
                self.make_exact(&steps[number - 1]);
            }
            self.out.span = step.span;
            self.step(step, std::mem::replace(&mut may_be_null, true));
        }
    }

    /// Makes 1 of any true value that a step has left.
    fn make_exact(&mut self, step: &Step) {
        use Action::{And, Greater, InstanceOf, Less, Or};
        if matches!(step.action, Less(_) | Greater(_) | And(_) | Or(_) | InstanceOf(_)) {
            self.out.span = step.span;
            self.out.op("mov", &[SPARE, 1], "");
            self.out.op("sub", &[VALUE, SPARE, VALUE], "");
            self.out.op("sub", &[VALUE, SPARE, VALUE], "1 for all but 0");
        }
    }

    fn step(&mut self, step: &Step, may_be_null: bool) {
        match &step.action {
            Action::Arithmetic(opcode, right) => {
                let [left, right] = self.right_operand(right, step);
                self.out.op(opcode, &[VALUE, left, right], "");
            }
            Action::Less(right) => {
                let [left, right] = self.right_operand(right, step);
                self.out.op("sub", &[VALUE, right, left], "<: 0 unless the left is less");
            }
            Action::Greater(right) => {
                let [left, right] = self.right_operand(right, step);
                self.out.op("sub", &[VALUE, left, right], ">: 0 unless the left is more");
            }
            Action::Equal(right) => {
                let ([left, right], end) = (self.right_operand(right, step), self.out.label("compared"));
                self.out.op("mov", &[SPARE, 1], "");
                self.out.op_to("beq", &[left, right], end, "==");
                self.out.op("mov", &[SPARE, 0], "");
                self.out.place(end);
                self.out.op("add", &[VALUE, SPARE, ZERO], "1 if equal, or else 0");
            }
            Action::And(right) => {
                let end = self.out.label("and");
                self.out.op_to("beq", &[VALUE, ZERO], end, "&&: false settles it");
                self.truth(right);
                self.out.place(end);
            }
            Action::Or(right) => {
                let [other_side, end] = ["try", "or"].map(|stem| self.out.label(stem));
                self.out.op_to("beq", &[VALUE, ZERO], other_side, "");
                self.go_to(end, "||: true settles it");
                self.out.place(other_side);
                self.truth(right);
                self.out.place(end);
            }
            &Action::Get(field) => self.access(field, None, step, may_be_null),
            Action::Set(field, value) => self.access(*field, Some(value), step, may_be_null),
            Action::Call(method, arguments) => self.call(*method, arguments, step, may_be_null),
            &Action::InstanceOf(class) => self.instance_of(class),
        }
    }

    /// Goes to `target` if the test comes out as `when`.
    fn branch(&mut self, test: &Expression, when: bool, target: Label) {
        // The registers to compare, and what the test comes out as if they are equal.
        let (registers, if_equal) = match &test.kind {
            Kind::Not(inner) => return self.branch(inner, !when, target),
            Kind::Chain(first, steps)
                if let [before @ .., last] = &steps[..]
                    && let Action::Equal(right) = &last.action =>
            {
                self.chain(first, before);
                before.last().into_iter().for_each(|step| self.make_exact(step));
                (self.right_operand(right, last), true)
            }
            _ => {
                self.truth(test);
                ([VALUE, ZERO], false)
            }
        };
        self.out.span = test.span;
        if if_equal == when {
            return self.out.op_to("beq", &registers, target, "jump if the test fails");
        }
        let holds = self.out.label("holds");
        self.out.op_to("beq", &registers, holds, "");
        self.go_to(target, "jump if the test fails");
        self.out.place(holds);
    }

    fn choice(&mut self, [test, then, otherwise]: &[Expression; 3]) {
        let [alternative, end] = ["else", "endIf"].map(|stem| self.out.label(stem));
        self.branch(test, false, alternative);
        self.value(then);
        self.go_to(end, "pass over the else");
        self.out.place(alternative);
        self.value(otherwise);
        self.out.place(end);
    }

    fn repetition(&mut self, start: Option<&Expression>, test: &Expression, repeated: &[Expression]) {
        let [again, end] = ["loop", "endLoop"].map(|stem| self.out.label(stem));
        if let Some(start) = start {
            // The parts of a heading are one statement to whoever steps through it, and that starts at the test.
            self.out.starts_statement = false;
            self.value(start);
        }
        self.out.place(again);
        self.out.starts_statement = true;
        self.branch(test, false, end);
        repeated.iter().for_each(|part| self.value(part));
        self.out.span = test.span;
        self.go_to(again, "test again");
        self.out.place(end);
        self.out.op("mov", &[VALUE, 0], "a loop gives 0");
    }
}
