//! Makes random DJ programs: first the classes with their members' types, and then the bodies.
//!
//! Every program ends. A method calls only those whose names come before its own, or itself with a smaller count.

mod errors;
mod expressions;

use fastrand::Rng;

use super::super::ast::{self, Class, Declaration, Kind, Method, Node};
use super::super::edition::Edition;
use super::edits::{Names, rename};
use super::parts::Part;
use super::{Program, binary, leaf, list, name, number, print};
use crate::languages::draft::Planted;
use crate::languages::specimen::Features;

const CLASSES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
const FIELDS: [&str; 6] = ["f", "g", "h", "u", "v", "w"];
const METHODS: [&str; 5] = ["m", "n", "p", "q", "r"];
const PARAMETERS: [&str; 4] = ["a", "b", "c", "d"];
const LOCALS: [&str; 5] = ["x", "y", "z", "o", "t"];
/// By the depth of their loops. Nothing else sets one.
const COUNTERS: [&str; 2] = ["i", "j"];
/// The parameter that a recursive method counts down. Nothing sets it either.
const COUNT: &str = "k";

const ODD_NAMES: Names = [
    "C1 C11 Objects object Main ClassWithARatherLongName",
    "m1 m11 printNat2 mainly newer",
    "nat1 This nullable f1 F1 iffy",
    "x1 X1 x10 elsewhere classy aRatherLongNameForAVariable1 aRatherLongNameForAVariable2 Null r0 mov hlt thisOne y2",
];

struct Generator<'a> {
    rng: &'a mut Rng,
    allowed: Features,
    /// Each class comes after the one that it extends.
    program: Program,
    /// Of the body that is being made: its class, its method's name and its variables.
    class: Option<String>,
    method: String,
    variables: Vec<Declaration>,
    /// How many blocks it is inside.
    depth: usize,
}

pub(super) fn program(
    edition: &'static Edition,
    rng: &mut Rng,
    size: u32,
    allowed: Features,
    is_invalid: bool,
) -> (Program, Vec<i64>, Option<Planted>) {
    let error = is_invalid.then(|| Part::error_among(allowed, rng)).flatten();
    let program = Program { may_halt: false, ..Program::new(edition, ast::Program::default()) };
    let mut generator =
        Generator { rng, allowed, program, class: None, method: String::new(), variables: Vec::new(), depth: 0 };
    if generator.takes(Part::Objects, 85) {
        let count = generator.rng.u32(1..=(2 + size / 2).min(CLASSES.len() as u32));
        CLASSES[..count as usize].iter().for_each(|class| generator.declare_class(class));
    }
    for class in 0..generator.program.syntax.classes.len() {
        (0..generator.program.syntax.classes[class].methods.len())
            .for_each(|method| generator.write_method(class, method, size));
    }
    generator.write_main(size);
    error.into_iter().for_each(|error| generator.plant(error));
    let input = (0..40).map(|_| generator.rng.i64(0..100)).collect();
    (generator.finish(), input, error.map(|error| (error.feature().name, error.bit())))
}

fn declare(type_name: &str, own: &str) -> Declaration {
    Declaration { is_static: false, type_name: name(type_name), name: name(own) }
}

fn assign(variable: &str, value: Node) -> Node {
    Node::made(Kind::Assign, variable, vec![value])
}

impl Generator<'_> {
    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn takes(&mut self, part: Part, percent: u32) -> bool {
        part.is_among(self.allowed) && self.chance(percent)
    }

    /// A `usize` would give other programs on other systems.
    fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count.max(1) as u32) as usize
    }

    fn pick<T>(&mut self, mut choices: Vec<T>) -> Option<T> {
        (!choices.is_empty()).then(|| choices.swap_remove(self.below(choices.len())))
    }

    fn finish(mut self) -> Program {
        self.program.is_bracketed = !self.takes(Part::Precedence, 60);
        self.program.has_comments = self.takes(Part::Comments, 10);
        self.program.may_halt |= self.takes(Part::FailedAsserts, 15);
        if self.takes(Part::ClassOrder, 25) {
            self.program.syntax.classes.reverse();
        }
        if self.takes(Part::OddNames, 10) {
            rename(&mut self.program, ODD_NAMES);
        }
        self.program
    }

    fn class_names(&self) -> Vec<String> {
        self.program.syntax.classes.iter().map(|class| class.name.text.clone()).collect()
    }

    fn truth(&self) -> &'static str {
        if self.program.edition.has("bool") { "bool" } else { "nat" }
    }

    fn any_type(&mut self, percent_of_classes: u32) -> String {
        if self.takes(Part::Objects, percent_of_classes) {
            let class = self.pick(self.class_names()).filter(|_| self.chance(90));
            return class.unwrap_or_else(|| "Object".to_owned());
        }
        if self.takes(Part::Bools, 15) { "bool" } else { "nat" }.to_owned()
    }

    fn declare_class(&mut self, own: &str) {
        let open =
            self.program.syntax.classes.iter().filter(|class| !class.is_final).map(|class| class.name.text.clone());
        let open = Vec::from_iter(open);
        // The latest class makes for deep hierarchies.
        let parent = if self.chance(60) { open.last().cloned() } else { self.pick(open) };
        let parent = parent.filter(|_| self.takes(Part::Inheritance, 85)).unwrap_or_else(|| "Object".to_owned());
        let mut class = Class {
            is_final: self.takes(Part::Finals, 12),
            name: name(own),
            parent: name(&parent),
            ..Class::default()
        };
        self.program.syntax.classes.push(class.clone());
        let (fields, methods) = (self.fields_of(&parent), self.methods_of(&parent));
        for field in FIELDS.iter().filter(|own| fields.iter().all(|field| field.name.text != **own)).take(3) {
            if self.takes(Part::Fields, 50) {
                class.fields.push(Declaration {
                    is_static: self.takes(Part::Statics, 25),
                    ..declare(&self.any_type(25), field)
                });
            }
        }
        class.fields.sort_by_key(|field| !field.is_static);
        for own in METHODS {
            let method = match methods.iter().find(|method| method.name.text == own) {
                Some(inherited) => (!inherited.is_final && self.takes(Part::Overriding, 50)).then(|| inherited.clone()),
                None => self.takes(Part::Methods, if methods.is_empty() { 40 } else { 20 }).then(|| self.heading(own)),
            };
            let place = self.below(class.methods.len() + 1);
            class
                .methods
                .splice(place..place, method.map(|method| Method { is_final: self.takes(Part::Finals, 10), ..method }));
        }
        self.program.syntax.classes.pop();
        self.program.syntax.classes.push(class);
    }

    fn heading(&mut self, own: &str) -> Method {
        let count = if self.takes(Part::Parameters, 60) { self.below(PARAMETERS.len() + 1) } else { 1 };
        let mut parameters =
            Vec::from_iter(PARAMETERS[..count].iter().map(|parameter| declare(&self.any_type(20), parameter)));
        let mut result = self.any_type(20);
        if count > 0 && self.takes(Part::Recursion, 15) {
            (parameters[0], result) = (declare("nat", COUNT), "nat".to_owned());
        }
        Method { result: name(result), name: name(own), parameters, ..Method::default() }
    }

    fn fields_of(&self, class: &str) -> Vec<Declaration> {
        self.program.lineage(class).flat_map(|class| &class.fields).cloned().collect()
    }

    /// Their headings, the nearest first.
    fn methods_of(&self, class: &str) -> Vec<Method> {
        let heading = |one: &Method| {
            let (result, name, parameters) = (one.result.clone(), one.name.clone(), one.parameters.clone());
            Method { is_final: one.is_final, result, name, parameters, ..Method::default() }
        };
        self.program.lineage(class).flat_map(|class| &class.methods).map(heading).collect()
    }

    fn write_method(&mut self, class: usize, place: usize, size: u32) {
        let own = &self.program.syntax.classes[class];
        let (class_name, method) = (own.name.text.clone(), own.methods[place].clone());
        (self.method, self.variables) = (method.name.text.clone(), method.parameters.clone());
        let hidden = self.pick(self.fields_of(&class_name)).filter(|_| self.takes(Part::Shadowing, 20));
        self.variables.extend(hidden.map(|field| declare(&field.type_name.text, &field.name.text)));
        self.class = Some(class_name);
        let (locals, statements) = (self.below(2 + size as usize / 10), self.below(2 + size as usize / 10));
        let mut body = self.locals_and_statements(locals.min(2), statements);
        body.push(match method.parameters.first() {
            Some(first) if first.name.text == COUNT && self.takes(Part::Recursion, 80) => self.recursion(&method),
            _ => self.value(&method.result.text, 2),
        });
        let locals = self.variables[method.parameters.len()..].to_vec();
        self.program.syntax.classes[class].methods[place] = Method { locals, body: list(body), ..method };
    }

    fn recursion(&mut self, method: &Method) -> Node {
        let mut arguments = vec![binary(leaf(Kind::Name, COUNT), "-", number(1))];
        arguments.extend(method.parameters[1..].iter().map(|parameter| self.value(&parameter.type_name.text, 1)));
        let (call, other) = (Node::made(Kind::Call, &self.method, arguments), self.value("nat", 1));
        let step = if self.chance(50) { binary(call, "+", other) } else { binary(other, "+", call) };
        let test = binary(leaf(Kind::Name, COUNT), "==", number(0));
        Node::made(Kind::If, "if", vec![test, list(vec![self.value("nat", 0)]), list(vec![step])])
    }

    fn write_main(&mut self, size: u32) {
        (self.class, self.method, self.variables) = (None, "z".to_owned(), Vec::new());
        let count = 1 + self.below((2 + size as usize / 2).min(LOCALS.len()));
        let mut body = self.locals_and_statements(count, size as usize);
        // Whatever has gone wrong should show.
        for variable in self.variables.clone() {
            let (own, ty) = (leaf(Kind::Name, &variable.name.text), &variable.type_name.text);
            let fields = self.fields_of(ty).into_iter().filter(|field| field.type_name.text == "nat");
            body.extend(fields.map(|field| print(Node::made(Kind::Field, field.name.text, vec![own.clone()]))));
            body.extend((ty == "nat").then(|| print(own)));
        }
        if self.takes(Part::Inheritance, 60) {
            self.call_on_each_subclass(&mut body);
        }
        if self.takes(Part::NullHalts, 12) {
            body.extend(self.use_of_null());
        }
        body.push(print(self.value("nat", 1)));
        self.program.syntax.main = Method { locals: self.variables.clone(), body: list(body), ..Method::default() };
    }

    /// Declares some locals, gives most of those that are objects one, and goes on with statements.
    fn locals_and_statements(&mut self, locals: usize, statements: usize) -> Vec<Node> {
        let mut body = Vec::new();
        for local in &LOCALS[..locals] {
            let ty = self.any_type(if self.class.is_none() { 60 } else { 25 });
            if ty != "nat" && ty != "bool" && self.chance(90) {
                body.push(assign(local, self.new_object(&ty)));
            }
            self.variables.push(declare(&ty, local));
        }
        (0..statements).for_each(|_| self.statement(&mut body));
        body
    }

    fn statement(&mut self, body: &mut Vec<Node>) {
        let (may_nest, truth) = (self.depth < COUNTERS.len(), self.truth());
        let statement = if may_nest && self.takes(Part::If, 12) {
            Some(self.choice(None, 1))
        } else if may_nest && self.takes(Part::Loops, 10) {
            let repetition = self.repetition(body);
            Some(if self.takes(Part::BlockValues, 20) { print(repetition) } else { repetition })
        } else if self.takes(Part::Asserts, 6) {
            Some(Node::made(Kind::Assert, "assert", vec![self.test(2)]))
        } else if self.chance(8) {
            Some(self.test(2))
        } else if self.takes(Part::If, 8) {
            let [yes, no] = [1, 0].map(|shown| list(vec![print(number(shown))]));
            Some(Node::made(Kind::If, "if", vec![self.value(truth, 2), yes, no]))
        } else if self.chance(45) {
            self.assignment(None, 2)
        } else if self.chance(50) {
            let call = self.call(None, 2);
            call.map(|(call, ty)| if ty == "nat" { print(call) } else { call })
        } else {
            None
        };
        body.push(statement.unwrap_or_else(|| print(self.top_value())));
    }

    /// Some statements, and then a value of a type. With no type, it is a number that is not used.
    fn block(&mut self, ty: Option<&str>, depth: u32) -> Node {
        let mut members = Vec::new();
        self.depth += 1;
        (0..self.below(if ty.is_some() { 2 } else { 3 })).for_each(|_| self.statement(&mut members));
        members.push(match ty {
            Some(ty) => self.value(ty, depth),
            None => print(self.value("nat", depth)),
        });
        self.depth -= 1;
        list(members)
    }

    fn choice(&mut self, ty: Option<&str>, depth: u32) -> Node {
        Node::made(Kind::If, "if", vec![self.test(depth + 1), self.block(ty, depth), self.block(ty, depth)])
    }

    /// What must come before it is added to `body`.
    fn repetition(&mut self, body: &mut Vec<Node>) -> Node {
        let (counter, limit) = (COUNTERS[self.depth], number(self.rng.i64(0..4)));
        if self.variables.iter().all(|variable| variable.name.text != counter) {
            self.variables.push(declare("nat", counter));
        }
        let (count, comparison) = (leaf(Kind::Name, counter), self.program.edition.comparison);
        let (start, step) = (assign(counter, number(0)), assign(counter, binary(count.clone(), "+", number(1))));
        let test = if comparison == "<" { binary(count, "<", limit) } else { binary(limit, ">", count) };
        let mut block = self.block(None, 1);
        if self.program.edition.has("for") {
            return Node::made(Kind::For, "for", vec![start, test, step, block]);
        }
        body.push(start);
        block.children.push(step);
        Node::made(Kind::While, "while", vec![test, block])
    }
}
