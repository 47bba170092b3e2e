//! Runs a tree by the manual's rules. It shares nothing with the compiler, and stops at whatever the dialect leaves open.
//!
//! This file has memory, calls and statements.

mod expressions;
mod streams;

use self::streams::Streams;
use super::doubt::{Cause, Doubt};
use super::program::{Expression, Form, FunctionId, Kind, NodeId, Program, Shape, Statement, Type, VariableId};

/// The words that a compiler may spend on a call, besides its variables.
const CALL_WORDS: usize = 6;
/// How deep this evaluator's own stack may go.
const MOST_NESTING: usize = 6000;

/// What a run may use.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub work: u64,
    pub words: usize,
}

pub(super) struct Evaluation {
    pub output: String,
    pub input: String,
    /// The values that were read, by `Scalar`.
    pub read: [Vec<i64>; 3],
    pub work: u64,
}

/// Is told of each value that an expression has, and how many bytes had been printed by then.
pub(super) type Watcher<'a> = &'a mut dyn FnMut(NodeId, i64, usize);

/// Where a variable or a string is.
#[derive(Clone, Copy, Default)]
struct Slot {
    start: usize,
    length: usize,
    /// A string has none, and cannot be changed.
    owner: Option<VariableId>,
}

/// A read or a write of a word. Input and output count as writes of word 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Access {
    address: usize,
    is_write: bool,
}

enum Flow {
    Next,
    Break,
    Return(i64),
}

type Step<T> = Result<T, Doubt>;

struct Evaluator<'a> {
    program: &'a Program,
    room: Room,
    memory: Vec<Option<i64>>,
    /// By variable. A block puts back what it has replaced, from `hidden`.
    slots: Vec<Slot>,
    hidden: Vec<(VariableId, Slot)>,
    strings: Vec<(NodeId, Slot)>,
    /// What has been touched since the outermost operands that have no order began.
    accesses: Vec<Access>,
    unordered_depth: usize,
    streams: Streams<'a>,
    statement: NodeId,
    work: u64,
    calls: usize,
    nesting: usize,
    watcher: Option<Watcher<'a>>,
}

/// With `typed`, the input is that text and not the program's own values.
pub(super) fn evaluate<'a>(
    program: &'a Program,
    room: Room,
    typed: Option<&'a str>,
    watcher: Option<Watcher<'a>>,
) -> Result<Evaluation, Doubt> {
    let mut evaluator = Evaluator {
        program,
        room,
        memory: vec![None],
        slots: vec![Slot::default(); program.variables.len()],
        hidden: Vec::new(),
        strings: Vec::new(),
        accesses: Vec::new(),
        unordered_depth: 0,
        streams: Streams::new(program, typed),
        statement: 0,
        work: 0,
        calls: 0,
        nesting: 0,
        watcher,
    };
    evaluator.run()?;
    let Streams { output, input, read, .. } = evaluator.streams.finished();
    Ok(Evaluation { output, input, read, work: evaluator.work })
}

impl Evaluator<'_> {
    fn run(&mut self) -> Step<()> {
        let program = self.program;
        for expression in program.expressions() {
            if let Kind::Text(text) = &expression.kind {
                self.strings.push((expression.id, Slot { start: self.memory.len(), length: text.len(), owner: None }));
                self.memory.extend(text.iter().map(|&byte| Some(i64::from(byte))));
            }
        }
        let statics = program.declared().into_iter().filter(|&variable| program.variables[variable].is_static);
        program.globals().chain(statics).try_for_each(|variable| self.declare(variable))?;
        match program.main().filter(|&main| program.functions[main].parameters.is_empty()) {
            Some(main) => self.enter(main, Vec::new()).map(drop),
            None => self.doubt(Cause::Hopeless("has no `main` that takes no arguments"), None),
        }
    }

    fn doubt<T>(&self, cause: Cause, blamed: Option<&Expression>) -> Step<T> {
        Err(Doubt { cause, statement: self.statement, expression: blamed.map(|blamed| blamed.id) })
    }

    /// Counts work, and checks the room that is left.
    fn spend(&mut self, work: usize) -> Step<()> {
        self.work += work as u64;
        if self.work > self.room.work {
            return self.doubt(Cause::Hopeless("runs for too long"), None);
        }
        if self.memory.len() + self.calls * CALL_WORDS > self.room.words || self.nesting > MOST_NESTING {
            return self.doubt(Cause::Hopeless("needs too much memory"), None);
        }
        Ok(())
    }

    fn bind(&mut self, variable: VariableId, slot: Slot) {
        self.hidden.push((variable, std::mem::replace(&mut self.slots[variable], slot)));
    }

    fn declare(&mut self, id: VariableId) -> Step<()> {
        let variable = &self.program.variables[id];
        let length = if let Shape::Array(length) = variable.shape { length as usize } else { 1 };
        let slot = Slot { start: self.memory.len(), length: length.min(self.room.words + 1), owner: Some(id) };
        self.memory.resize(slot.start + slot.length, None);
        self.bind(id, slot);
        self.spend(1)?;
        match &variable.initial {
            Some(initial) if variable.shape != Shape::Single => self.copy(slot, initial),
            Some(initial) => self.value(initial).and_then(|value| self.store(slot, 0, value)),
            None => Ok(()),
        }
    }

    /// What `inside` declares ends with it.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let (hidden, words) = (self.hidden.len(), self.memory.len());
        let result = inside(self)?;
        for (variable, slot) in self.hidden.drain(hidden..).rev() {
            self.slots[variable] = slot;
        }
        self.memory.truncate(words);
        Ok(result)
    }

    fn touch(&mut self, address: usize, is_write: bool) {
        if self.unordered_depth > 0 {
            self.accesses.push(Access { address, is_write });
        }
    }

    fn load(&mut self, slot: Slot, index: usize) -> Step<i64> {
        self.touch(slot.start + index, false);
        let unset = Cause::Unset(slot.owner.unwrap_or_default(), index as i64);
        self.memory[slot.start + index].map_or_else(|| self.doubt(unset, None), Ok)
    }

    fn store(&mut self, slot: Slot, index: usize, value: i64) -> Step<()> {
        if slot.owner.is_none() {
            return self.doubt(Cause::Open("changes a string constant"), None);
        }
        self.touch(slot.start + index, true);
        self.memory[slot.start + index] = Some(value);
        Ok(())
    }

    fn call(&mut self, function: FunctionId, arguments: &[Expression]) -> Step<i64> {
        let mut values = Vec::new();
        self.operands(arguments, !self.has_order(), &mut |this, argument| {
            values.push(match this.program.type_of(argument) {
                Type::Array(_) => Err(this.array(argument)?),
                _ => Ok(this.value(argument)?),
            });
            Ok(())
        })?;
        self.enter(function, values)
    }

    /// An argument is a value, or else an array.
    fn enter(&mut self, id: FunctionId, arguments: Vec<Result<i64, Slot>>) -> Step<i64> {
        let (function, caller) = (&self.program.functions[id], self.statement);
        self.calls += 1;
        let flow = self.scoped(|this| {
            for (&parameter, argument) in function.parameters.iter().zip(arguments) {
                match argument {
                    Ok(value) => this.declare(parameter).and_then(|()| this.store(this.slots[parameter], 0, value))?,
                    Err(array) => this.bind(parameter, array),
                }
            }
            this.execute(&function.body)
        })?;
        (self.calls, self.statement) = (self.calls - 1, caller);
        match flow {
            Flow::Return(value) => Ok(value),
            // Nothing uses what `main` returns.
            _ if function.result.is_none() || self.calls == 0 => Ok(0),
            _ => self.doubt(Cause::NoResult(id), None),
        }
    }

    fn execute(&mut self, statement: &Statement) -> Step<Flow> {
        let Statement { variables, expressions, children, .. } = statement;
        (self.statement, self.nesting) = (statement.id, self.nesting + 1);
        self.spend(1)?;
        let flow = match statement.form {
            Form::Evaluate => self.value(&expressions[0]).map(|_| Flow::Next)?,
            Form::Block => self.scoped(|this| {
                let mut locals = variables.iter().filter(|&&variable| !this.program.variables[variable].is_static);
                locals.try_for_each(|&variable| this.declare(variable))?;
                let mut flows = children.iter().map(|child| this.execute(child));
                flows.find(|flow| !matches!(flow, Ok(Flow::Next))).unwrap_or(Ok(Flow::Next))
            })?,
            Form::If => match children.get(usize::from(self.value(&expressions[0])? == 0)) {
                Some(chosen) => self.execute(chosen)?,
                None => Flow::Next,
            },
            Form::While => self.repeat(statement, &mut |this, _| Ok(this.value(&expressions[0])? != 0))?,
            Form::For => self.scoped(|this| this.count(statement))?,
            Form::Foreach => self.go_through(statement)?,
            Form::Break => Flow::Break,
            Form::Return => Flow::Return(expressions.first().map_or(Ok(0), |value| self.value(value))?),
            Form::Empty | Form::Verbatim(_) | Form::Gone => Flow::Next,
        };
        self.nesting -= 1;
        Ok(flow)
    }

    /// `goes_on` is given the number of rounds so far.
    fn repeat(&mut self, whole: &Statement, goes_on: &mut dyn FnMut(&mut Self, usize) -> Step<bool>) -> Step<Flow> {
        for round in 0.. {
            self.statement = whole.id;
            if !goes_on(self, round)? {
                break;
            }
            match self.execute(&whole.children[0])? {
                Flow::Next => {}
                Flow::Break => break,
                returned => return Ok(returned),
            }
        }
        Ok(Flow::Next)
    }

    fn count(&mut self, whole: &Statement) -> Step<Flow> {
        let mut range = [0, 0, 1];
        for (value, part) in range.iter_mut().zip(&whole.expressions) {
            *value = self.value(part)?;
        }
        let ([start, limit, step], counter) = (range, whole.variables[0]);
        if step == 0 {
            return self.doubt(Cause::Open("has a step of 0"), None);
        }
        self.declare(counter)?;
        let slot = self.slots[counter];
        self.repeat(whole, &mut |this, round| {
            let next = if round == 0 {
                start
            } else {
                this.load(slot, 0).and_then(|last| this.apply("+", last, step, None))?
            };
            this.store(slot, 0, next)?;
            Ok(this.apply(if step < 0 { ">" } else { "<" }, next, limit, None)? != 0)
        })
    }

    fn go_through(&mut self, whole: &Statement) -> Step<Flow> {
        let (place, source) = (&whole.expressions[0], &whole.expressions[1]);
        let (Kind::Variable(variable), Type::Array(_)) = (&place.kind, self.program.type_of(source)) else {
            return self.doubt(Cause::Open("is a `foreach` that the definition does not cover"), None);
        };
        let (slot, array) = (self.slots[*variable], self.array(source)?);
        let elements = self.elements(array)?;
        let flow = self.repeat(whole, &mut |this, round| match elements.get(round) {
            Some(&element) if this.load(array, round)? != element => {
                this.doubt(Cause::Open("changes the array that it goes through"), None)
            }
            Some(&element) => this.store(slot, 0, element).map(|()| true),
            None => Ok(false),
        })?;
        // What the variable holds afterwards is not laid down.
        self.memory[slot.start] = None;
        Ok(flow)
    }
}
