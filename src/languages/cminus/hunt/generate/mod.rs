//! Makes random programs. They are well typed, they end, and they set each variable before they use it.
//! What only a run can show, such as an overflow or a bad index, is mended afterwards.
//!
//! This file has the program, its functions and its variables.

mod errors;
mod expressions;
mod statements;

use fastrand::Rng;

pub(super) use self::errors::plant_error;
use super::super::dialect::{Dialect, Edition, Feature};
use super::features::Part;
use super::program::{
    Expression, Form, FunctionId, Item, Kind, Program, Shape, Statement, Variable, VariableId, spelled,
};
use crate::ir::Scalar;
use crate::languages::specimen::Features;

/// A variable in scope.
#[derive(Clone, Copy)]
struct Entry {
    id: VariableId,
    /// If not, it is yet to be set, or is only there to take up room.
    is_ready: bool,
    /// A loop or a recursion ends because of it, so nothing else may change it.
    is_counter: bool,
    /// It goes when its function returns.
    is_private: bool,
    /// The elements that it is sure to have, if it is an array.
    length: i64,
}

/// A function that can be called.
#[derive(Clone)]
struct Callee {
    id: FunctionId,
    /// By parameter, the least length of an array.
    lengths: Vec<i64>,
    /// It prints nothing and changes nothing outside it, so it can be an operand where order is left open.
    is_pure: bool,
    /// Its first parameter counts down.
    is_recursive: bool,
    calls: usize,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    program: Program,
    features: Features,
    scope: Vec<Entry>,
    callees: Vec<Callee>,
    /// The function being made.
    current: Callee,
    /// How many more calls of itself it may have.
    recursions: usize,
    /// The counters of `while` loops, which its outermost block will declare.
    counters: Vec<VariableId>,
    /// What must come before the statement being made.
    setup: Vec<Statement>,
    /// How many more statements are wanted.
    fuel: i64,
    loop_depth: usize,
    nesting: usize,
}

pub(super) fn simplest(dialect: Dialect) -> Program {
    let mut program = Program::new(dialect);
    let main = program.add_function("main".to_owned(), None, Vec::new());
    program.functions[main].body.children = Vec::from_iter(program.print(Expression::number(7)));
    program.items.push(Item::Function(main));
    program
}

pub(super) fn program(dialect: Dialect, rng: &mut Rng, size: u32, allowed: Features) -> Program {
    let mut generator = Generator {
        features: some_of(dialect, allowed, rng),
        rng,
        program: Program::new(dialect),
        scope: Vec::new(),
        callees: Vec::new(),
        current: Callee { id: 0, lengths: Vec::new(), is_pure: false, is_recursive: false, calls: 0 },
        recursions: 0,
        counters: Vec::new(),
        setup: Vec::new(),
        fuel: 0,
        loop_depth: 0,
        nesting: 0,
    };
    generator.whole(size.into());
    generator.program
}

/// Programs that each lack some features find more than programs that all have everything: one feature's
/// bug does not hide another's, and what is left comes up more often.
fn some_of(dialect: Dialect, allowed: Features, rng: &mut Rng) -> Features {
    let usable = |part: &Part| allowed.includes(part.bit()) && allowed.includes(part.needs());
    let parts: Vec<Part> = Part::all_of(dialect).filter(usable).collect();
    let percent = rng.u32(if parts.len() < 10 { 60..100 } else { 20..80 });
    parts.into_iter().filter(|_| rng.u32(..100) < percent).flat_map(|part| [part.bit(), part.needs()]).collect()
}

impl Generator<'_> {
    fn has(&self, part: Part) -> bool {
        self.features.includes(part.bit())
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn sometimes(&mut self, part: Part, percent: u32) -> bool {
        self.has(part) && self.chance(percent)
    }

    /// Unlike `Rng::usize`, this gives the same on every system.
    fn below(&mut self, bound: usize) -> usize {
        self.rng.u32(..bound.max(1) as u32) as usize
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        choices.get(self.below(choices.len())).cloned()
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn scalar(&mut self) -> Scalar {
        match self.below(4) {
            0 if self.has(Part::Bools) => Scalar::Bool,
            1 if self.has(Part::Chars) => Scalar::Char,
            2 if self.has(Part::Strings) => Scalar::Char,
            _ => Scalar::Int,
        }
    }

    fn name(&mut self, prefix: &str) -> String {
        const ODD: [&str; 8] =
            ["while", "integer", "returns", "Main", "outputs", "elseif", "Q", "aNameThatGoesOnAndOnForMoreThanThirty"];
        let number = self.program.variables.len() + self.program.functions.len();
        if !self.sometimes(Part::OddNames, 30) {
            return spelled(prefix, number);
        }
        let takes_digits = !self.program.dialect.has(Feature::CHeadings);
        if takes_digits && self.chance(30) { format!("{prefix}{number}") } else { spelled(self.one_of(&ODD), number) }
    }

    /// The variables that can be used here.
    fn visible(&self, is_wanted: impl Fn(&Entry, &Variable) -> bool) -> Vec<Entry> {
        let variable = |entry: &Entry| &self.program.variables[entry.id];
        let is_hidden = |index: usize, name| self.scope[index + 1..].iter().any(|inner| &variable(inner).name == name);
        let wanted =
            self.scope.iter().enumerate().filter(|(_, entry)| entry.is_ready && is_wanted(entry, variable(entry)));
        wanted.filter(|(index, entry)| !is_hidden(*index, &variable(entry).name)).map(|(_, entry)| *entry).collect()
    }

    fn can_change(&self, entry: &Entry) -> bool {
        !entry.is_counter && (entry.is_private || !self.current.is_pure)
    }

    fn enter(&mut self, variable: Variable, length: i64) -> VariableId {
        let is_private = !variable.is_static && variable.shape != Shape::Reference && self.nesting > 0;
        let id = self.program.add_variable(variable);
        self.scope.push(Entry { id, is_ready: false, is_counter: false, is_private, length });
        id
    }

    /// A new variable of the scope that starts at `own`.
    fn variable(&mut self, prefix: &str, own: usize) -> Variable {
        let name_of = |entry: &Entry| self.program.variables[entry.id].name.clone();
        let taken: Vec<String> = self.scope[own..].iter().map(name_of).collect();
        let outer = self.scope[..own].iter().filter(|entry| !entry.is_counter).map(name_of);
        let hidable: Vec<String> = outer.filter(|name| !taken.contains(name)).collect();
        let hidden = if self.sometimes(Part::Shadowing, 45) { self.pick(&hidable) } else { None };
        let name = hidden.unwrap_or_else(|| self.name(prefix));
        let length = self.one_of(&[1, 2, 2, 3, 3, 4, 6]);
        let shape = if self.sometimes(Part::Arrays, 45) { Shape::Array(length) } else { Shape::Single };
        Variable { is_listed: self.sometimes(Part::Lists, 60), ..Variable::new(name, self.scalar(), shape) }
    }

    fn declare(&mut self, prefix: &str, own: usize) -> VariableId {
        let mut variable = self.variable(prefix, own);
        variable.is_static = self.nesting > 0 && !self.current.is_pure && self.sometimes(Part::Statics, 35);
        if self.sometimes(Part::Initialisers, if variable.is_static { 85 } else { 45 }) {
            variable.initial = match variable.shape {
                Shape::Array(length) if variable.scalar == Scalar::Char && self.has(Part::Strings) => {
                    Some(self.text(length))
                }
                Shape::Single => Some(self.initialiser(variable.scalar)),
                _ => None,
            };
        }
        let length = if let Shape::Array(length) = variable.shape { length } else { 0 };
        self.enter(variable, length)
    }

    /// The statements that give the variables from `own` on their first values. A few are left unused.
    fn set_all(&mut self, own: usize) -> Vec<Statement> {
        let mut statements = Vec::new();
        for index in own..self.scope.len() {
            if self.program.variables[self.scope[index].id].initial.is_none() {
                if self.chance(12) {
                    continue;
                }
                statements.extend(self.set(self.scope[index]));
            }
            self.scope[index].is_ready = true;
        }
        statements
    }

    fn set(&mut self, entry: Entry) -> Vec<Statement> {
        let (scalar, whole) = (self.program.variables[entry.id].scalar, Expression::variable(entry.id));
        if entry.length == 0 {
            let depth = self.below(2);
            return vec![Statement::assign(whole, self.value(scalar, depth))];
        }
        if scalar == Scalar::Char && self.has(Part::Strings) && self.sometimes(Part::ArrayCopies, 50) {
            return vec![Statement::assign(whole, self.text(entry.length))];
        }
        let element = |index| Statement::assign(Expression::element(entry.id, index), self.constant(scalar));
        (0..entry.length).map(element).collect()
    }

    fn whole(&mut self, size: i64) {
        let functions = if self.has(Part::Functions) { 1 + self.below(1 + size.min(18) as usize / 6) } else { 0 };
        let (mut setting, mut postponed) = (Vec::new(), Vec::new());
        for number in 0..=functions {
            let own = self.scope.len();
            for _ in 0..if self.has(Part::Globals) { self.below(3) + usize::from(number == 0) } else { 0 } {
                let global = self.declare("g", 0);
                self.program.items.push(Item::Variable(global));
            }
            // `main` does this first, when no function may be called yet.
            let callees = std::mem::take(&mut self.callees);
            self.current.is_pure = false;
            setting.extend(self.set_all(own));
            self.callees = callees;
            self.fuel = (size / (functions as i64 + 1)).max(1);
            if number < functions {
                let function = self.function();
                let is_postponed = self.sometimes(Part::Prototypes, 60);
                self.program.items.push(if is_postponed {
                    Item::Prototype(function)
                } else {
                    Item::Function(function)
                });
                postponed.extend(is_postponed.then_some(Item::Function(function)));
            }
        }
        self.program.items.extend(postponed.into_iter().rev());
        self.main(setting);
        if !self.program.dialect.has(Feature::MainLast) && self.sometimes(Part::Globals, 10) {
            let global = self.declare("g", 0);
            self.program.items.push(Item::Variable(global));
        }
        for scalar in [Scalar::Int, Scalar::Bool, Scalar::Char] {
            let values = (0..6).map(|_| self.small(scalar) - 2 * i64::from(scalar == Scalar::Int));
            self.program.input[Program::input_list(scalar)] = values.collect();
        }
    }

    fn function(&mut self) -> FunctionId {
        let (own, is_recursive) = (self.scope.len(), self.sometimes(Part::Recursion, 50));
        let (mut parameters, mut lengths) = (Vec::new(), Vec::new());
        self.nesting = 1;
        for index in 0..self.one_of(&[0, 1, 1, 2, 2, 3, 4, 6]).max(usize::from(is_recursive)) {
            let mut parameter = self.variable("p", own);
            let is_counter = is_recursive && index == 0;
            let is_array = !is_counter && self.sometimes(Part::ArrayParameters, 40);
            parameter.shape = if is_array { Shape::Reference } else { Shape::Single };
            parameter.scalar = if is_counter { Scalar::Int } else { parameter.scalar };
            let length = if is_array { self.rng.i64(1..=3) } else { 0 };
            parameters.push(self.enter(parameter, length));
            lengths.push(length);
            self.scope[own + index] = Entry { is_ready: true, is_counter, ..self.scope[own + index] };
        }
        let (name, result) = (self.name("f"), self.chance(70).then(|| self.scalar()));
        let id = self.program.add_function(name, result, parameters);
        self.current = Callee { id, lengths, is_pure: result.is_some() && self.chance(50), is_recursive, calls: 0 };
        let guard = is_recursive.then(|| {
            let at_bottom = Kind::Binary("<").of([Expression::variable(self.scope[own].id), Expression::number(1)]);
            let leave = Form::Return.of(Vec::from_iter(result.map(|scalar| self.constant(scalar))), []);
            Form::If.of([at_bottom], [self.perhaps_bare(leave)])
        });
        self.recursions = if is_recursive { 2 } else { 0 };
        let mut body = self.function_body(own, Vec::from_iter(guard));
        let is_bare = self.program.dialect.edition() == Edition::Idaho2013
            && body.variables.is_empty()
            && body.children.len() == 1;
        if is_bare && self.has(Part::BareBodies) {
            body = body.children.remove(0);
        }
        self.program.functions[id].body = body;
        self.callees.push(self.current.clone());
        self.scope.truncate(own);
        (self.nesting, self.recursions) = (0, 0);
        id
    }

    /// With the parameters in scope from `own`, and `first` as its first statements.
    fn function_body(&mut self, own: usize, mut first: Vec<Statement>) -> Statement {
        let (locals, is_main) = (self.scope.len(), self.program.functions[self.current.id].name == "main");
        // What `first` names must not be hidden.
        let own_names = if is_main && !first.is_empty() { 0 } else { own };
        for _ in 0..self.below(3) + usize::from(is_main && self.scope.is_empty()) {
            self.declare("v", own_names);
        }
        if is_main {
            self.declare_arguments();
        }
        first.extend(self.set_all(locals));
        while self.fuel > 0 {
            first.extend(self.statement());
        }
        let due = |callee: &&Callee| is_main && callee.calls < 1 + usize::from(self.has(Part::Statics));
        let mut due: Vec<Callee> = self.callees.iter().filter(due).cloned().collect();
        due.extend((self.recursions == 2).then(|| self.current.clone()));
        first.extend(due.iter().filter_map(|callee| self.call_statement(callee)).collect::<Vec<_>>());
        first.extend(self.print_all(if is_main { 0 } else { own }));
        if let Some(scalar) = self.program.functions[self.current.id].result {
            first.push(self.last_return(scalar));
        }
        let declared = self.scope[locals..].iter().map(|entry| entry.id).chain(std::mem::take(&mut self.counters));
        Statement::block(declared.collect(), first)
    }

    /// Declares an array for each array parameter that nothing in scope would suit.
    fn declare_arguments(&mut self) {
        for callee in self.callees.clone() {
            for (&parameter, &least) in self.program.functions[callee.id].parameters.clone().iter().zip(&callee.lengths)
            {
                let scalar = self.program.variables[parameter].scalar;
                let suits = |entry: &Entry| self.program.variables[entry.id].scalar == scalar && entry.length >= least;
                if least > 0 && !self.scope.iter().any(suits) {
                    let (name, length) = (self.name("v"), least + self.rng.i64(0..2));
                    self.enter(Variable::new(name, scalar, Shape::Array(length)), length);
                }
            }
        }
    }

    fn main(&mut self, setting: Vec<Statement>) {
        let (id, own) = (self.program.add_function("main".to_owned(), None, Vec::new()), self.scope.len());
        self.current = Callee { id, lengths: Vec::new(), is_pure: false, is_recursive: false, calls: 0 };
        self.nesting = 1;
        self.program.functions[id].body = self.function_body(own, setting);
        self.program.items.push(Item::Function(id));
        self.scope.truncate(own);
        self.nesting = 0;
    }
}
