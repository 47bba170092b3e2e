//! The debugger's expressions: registers, words of memory, labels, a compiled program's variables,
//! and C's operators on them.

use super::objects;
use crate::engine::{Location, State, show_real};
use crate::history::locations::{read, show_scalar, show_value, variable_at};
use crate::ir::{Program, Reg, Scalar, Shape, Variable, Width};
use crate::source::{Cursor, Integer, nearest, quoted};

const MAX_NESTING: usize = 256;
const MOST_ELEMENTS_SHOWN: i64 = 100;

/// From the loosest to the tightest. Within a level, the longer come first.
const OPERATORS: [&[&str]; 5] =
    [&["||", "or"], &["&&", "and"], &["==", "!=", "<=", ">=", "<", ">", "="], &["+", "-"], &["*", "/", "%"]];

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Number(i64),
    Pc,
    Step,
    /// With its type, if it is a variable's.
    At(Location, Option<Scalar>),
    Memory(Box<Expression>),
    /// A variable, or with an index, an element.
    Variable(Variable, Option<Box<Expression>>),
    /// A field of an object.
    Field(Box<Expression>, String),
    Not(Box<Expression>),
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
}

/// Where names are looked up from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Viewpoint {
    pub pc: i32,
    /// The base of the local variables, if they are to be one call's and not whichever is in progress.
    pub frame: Option<i32>,
}

impl Viewpoint {
    /// Outside every function, where only global variables are in scope.
    pub const OUTSIDE: Self = Self { pc: i32::MAX - 1, frame: None };

    pub fn at(pc: i32) -> Self {
        Self { pc, frame: None }
    }

    pub fn place(self, variable: &Variable) -> Variable {
        match self.frame.filter(|_| variable.is_local) {
            Some(base) => Variable { base: Reg::ZERO, offset: base.wrapping_add(variable.offset), ..variable.clone() },
            None => variable.clone(),
        }
    }
}

pub(super) fn parse(text: &str, program: &Program, from: Viewpoint) -> Result<Expression, String> {
    let mut parser = Parser { cursor: Cursor::new(text, 0), program, from, depth: 0 };
    let expression = parser.level(0)?;
    if parser.cursor.at_end() { Ok(expression) } else { Err(parser.lacks("an operator")) }
}

/// The variables that code at `pc` can name, outer ones first.
pub(super) fn variables(program: &Program, pc: i32) -> impl DoubleEndedIterator<Item = &Variable> {
    program
        .symbols
        .high_level
        .iter()
        .flat_map(|compiled| &compiled.variables)
        .filter(move |variable| variable.scope.contains(&pc))
}

/// Every name that an expression at `pc` can use.
pub(super) fn names(program: &Program, pc: i32) -> impl Iterator<Item = &str> {
    let registers = program.registers.iter().filter(|register| !register.hidden).map(|register| register.name.as_str());
    let labels = program.symbols.labels.iter().chain(&program.symbols.data_labels).map(|(name, _)| name.as_str());
    variables(program, pc)
        .map(|variable| variable.name.as_str())
        .chain(registers)
        .chain(["pc", "step", "mem"])
        .chain(labels)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: &'a Program,
    from: Viewpoint,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn lacks(&self, wanted: &str) -> String {
        match self.cursor.culprit().0 {
            "" => format!("expected {wanted} at the end"),
            found => format!("expected {wanted}, found {}", quoted(found)),
        }
    }

    fn take(&mut self, text: &str) -> bool {
        self.cursor.skip_blanks();
        let is_whole = !text.starts_with(char::is_alphabetic) || self.cursor.culprit().0 == text;
        is_whole && self.cursor.eat_str(text)
    }

    // level(n) = level(n + 1) (OPERATORS[n] level(n + 1))*
    fn level(&mut self, level: usize) -> Result<Expression, String> {
        let Some(operators) = OPERATORS.get(level) else { return self.prefixed() };
        let (first, mut rest) = (self.level(level + 1)?, Vec::new());
        while let Some(&operator) = operators.iter().find(|operator| self.take(operator)) {
            rest.push((operator, self.level(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
    }

    // prefixed = ("-" | "!" | "not" | "*") prefixed | "(" expression ")" | "[" expression "]" | atom
    fn prefixed(&mut self) -> Result<Expression, String> {
        if self.depth == MAX_NESTING {
            return Err(format!("this is nested more than {MAX_NESTING} deep"));
        }
        self.depth += 1;
        let expression = match ["-", "!", "not", "*", "(", "["].into_iter().find(|mark| self.take(mark)) {
            Some("-") => Expression::Chain(Expression::Number(0).into(), vec![("-", self.prefixed()?)]),
            Some("*") => Expression::Memory(self.prefixed()?.into()),
            Some("(") => *self.enclosed(")")?,
            Some("[") => Expression::Memory(self.enclosed("]")?),
            Some(_) => Expression::Not(self.prefixed()?.into()),
            None => self.atom()?,
        };
        self.depth -= 1;
        Ok(expression)
    }

    fn enclosed(&mut self, closing: &str) -> Result<Box<Expression>, String> {
        let inside = self.level(0)?;
        if self.take(closing) { Ok(inside.into()) } else { Err(self.lacks(&format!("`{closing}`"))) }
    }

    // atom = NUMBER | "'" CHARACTER "'" | NAME ("[" expression "]")?
    fn atom(&mut self) -> Result<Expression, String> {
        if self.cursor.eat('\'') {
            let character = self.cursor.bump().filter(|_| self.cursor.eat('\''));
            return character
                .map(|character| Expression::Number(u32::from(character).into()))
                .ok_or_else(|| self.lacks("one character and `'`"));
        }
        let start = self.cursor;
        let is_register = self.cursor.eat('$') || self.cursor.eat('%');
        self.cursor.eat('#');
        if self.cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_').is_empty() {
            return Err(self.lacks("a register, `mem[ADDRESS]`, a name or a number"));
        }
        let word = &self.cursor.taken_since(start).0[usize::from(is_register)..];
        let hexadecimal =
            word.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok()).map(|value| value as i64);
        if let Some(number) = hexadecimal.or(Integer::parse(word).and_then(Integer::exact)).filter(|_| !is_register) {
            return Ok(Expression::Number(number));
        }
        if let Some(variable) =
            variables(self.program, self.from.pc).rfind(|variable| variable.name == word && !is_register)
        {
            let index = if self.take("[") { Some(self.enclosed("]")?) } else { None };
            if index.is_some() && variable.shape == Shape::Single {
                return Err(format!("`{word}` is not an array"));
            }
            return self.fields(Expression::Variable(self.from.place(variable), index));
        }
        match self.member(word).filter(|_| !is_register) {
            Some(member) => self.fields(member),
            None => self.name(word),
        }
    }

    fn word(&mut self) -> &'a str {
        self.cursor.take_while(|next| next.is_ascii_alphanumeric() || next == '_')
    }

    /// A field of `this`, or after the name of its class, a static field.
    fn member(&mut self, word: &str) -> Option<Expression> {
        let (objects, mut visible) = (&self.program.symbols.objects, variables(self.program, self.from.pc));
        if let Some(this @ &Variable { scalar: Scalar::Object(class), .. }) = visible.rfind(|one| one.name == "this")
            && objects.fields_of(class as usize).any(|field| field.name == word)
        {
            return Some(Expression::Field(Expression::Variable(self.from.place(this), None).into(), word.to_owned()));
        }
        let class = objects.classes.iter().position(|class| class.name == word).filter(|_| self.take("."))?;
        let name = self.word();
        let field = objects.fields_of(class).find(|field| field.is_static && field.name == name)?;
        Some(Expression::At(Location::Memory(field.place, Width::Word), Some(field.scalar)))
    }

    // fields = ("." NAME)*
    fn fields(&mut self, mut object: Expression) -> Result<Expression, String> {
        for _ in self.depth..MAX_NESTING {
            if !self.take(".") {
                return Ok(object);
            }
            let name = Some(self.word()).filter(|name| !name.is_empty()).ok_or_else(|| self.lacks("a field"))?;
            object = Expression::Field(object.into(), name.to_owned());
        }
        if self.take(".") { Err(format!("this is nested more than {MAX_NESTING} deep")) } else { Ok(object) }
    }

    fn name(&mut self, word: &str) -> Result<Expression, String> {
        let (program, lower) = (self.program, word.to_ascii_lowercase());
        if ["mem", "m", "dmem"].contains(&lower.as_str()) && self.take("[") {
            return Ok(Expression::Memory(self.enclosed("]")?));
        }
        let register = program.registers.iter().position(|register| !register.hidden && register.name == lower);
        let label = program
            .symbols
            .labels
            .iter()
            .chain(&program.symbols.data_labels)
            .find(|(name, _)| name == word || name.strip_prefix('#') == Some(word));
        Ok(match (register, label, lower.as_str()) {
            (Some(index), ..) if program.registers[index].is_pc => Expression::Pc,
            (Some(index), ..) => Expression::At(Location::Register(Reg::new(index)), None),
            (_, Some(&(_, address)), _) => Expression::Number(address.into()),
            (.., "pc" | "ip") => Expression::Pc,
            (.., "step" | "steps") => Expression::Step,
            (.., "true" | "false") => Expression::Number((lower == "true").into()),
            (.., "null") if !program.symbols.objects.classes.is_empty() => Expression::Number(0),
            (.., "acc") => return self.name(&program.registers[0].name),
            _ if program
                .symbols
                .high_level
                .iter()
                .flat_map(|compiled| &compiled.variables)
                .any(|variable| variable.name == word) =>
            {
                return Err(format!("`{word}` is not in scope here"));
            }
            _ => {
                let hint = nearest(word, names(program, self.from.pc))
                    .map_or("; `help expressions` lists what there is".to_owned(), |name| {
                        format!("; did you mean `{name}`?")
                    });
                return Err(format!("there is no {}{hint}", quoted(word)));
            }
        })
    }
}

impl Expression {
    pub fn value(&self, program: &Program, state: &State) -> Result<i64, String> {
        Ok(match self {
            &Expression::Number(value) => value,
            Expression::Pc => state.pc.into(),
            Expression::Step => state.steps as i64,
            Expression::Variable(variable, None) if variable.shape != Shape::Single => first_element(variable, state)?,
            Expression::At(..) | Expression::Memory(_) | Expression::Variable(..) | Expression::Field(..) => {
                program.word.shown(read(state, self.location(program, state)?))
            }
            Expression::Not(inner) => (inner.value(program, state)? == 0).into(),
            Expression::Chain(first, rest) => {
                rest.iter().try_fold(first.value(program, state)?, |left, (operator, right)| {
                    match (*operator, left != 0) {
                        ("||" | "or", true) => Ok(1),
                        ("&&" | "and", false) => Ok(0),
                        _ => apply(left, operator, right.value(program, state)?),
                    }
                })?
            }
        })
    }

    /// With its type, if it is a variable's or a field's.
    pub fn typed_value(&self, program: &Program, state: &State) -> Result<(Option<Scalar>, i64), String> {
        match *self {
            Expression::Field(..) => self.pinned(program, state)?.typed_value(program, state),
            Expression::Variable(Variable { scalar, .. }, _) | Expression::At(_, Some(scalar)) => {
                Ok((Some(scalar), self.value(program, state)?))
            }
            _ => Ok((None, self.value(program, state)?)),
        }
    }

    /// The register or word that the expression names.
    pub fn location(&self, program: &Program, state: &State) -> Result<Location, String> {
        let address = match self {
            &Expression::At(location, _) => return Ok(location),
            Expression::Field(..) => return self.pinned(program, state)?.location(program, state),
            Expression::Memory(address) => address.value(program, state)?,
            Expression::Variable(variable, None) if variable.shape == Shape::Single => {
                state.registers[variable.base].wrapping_add(variable.offset.into())
            }
            Expression::Variable(variable, Some(index)) => {
                first_element(variable, state)?.wrapping_sub(index.value(program, state)?)
            }
            _ => return Err("this needs a register, a word of memory, a variable or an element".to_owned()),
        };
        word_at(state, address).map(|(address, _)| Location::Memory(address, Width::Word))
    }

    /// The value as users should see it.
    pub fn show(&self, program: &Program, state: &State) -> Result<String, String> {
        match self {
            Expression::Variable(variable, None) if variable.shape != Shape::Single => show_array(variable, state),
            &Expression::At(Location::Register(reg), _) if program.registers[reg.index()].is_real => {
                Ok(show_real(state.registers[reg]))
            }
            _ => self.typed_value(program, state).map(|(scalar, value)| {
                scalar.map_or(value.to_string(), |scalar| objects::show(program, state, scalar, value))
            }),
        }
    }

    /// The same with every address worked out now, so that it goes on meaning the same words.
    pub fn pinned(&self, program: &Program, state: &State) -> Result<Expression, String> {
        let pinned = |inner: &Expression| inner.pinned(program, state);
        Ok(match self {
            Expression::Memory(_) => Expression::At(self.location(program, state)?, None),
            Expression::Variable(variable, _) => Expression::At(self.location(program, state)?, Some(variable.scalar)),
            Expression::Field(object, name) => {
                let object = object.typed_value(program, state)?;
                let field = objects::field_of(program, state, object, name)?;
                let (address, _) = word_at(state, objects::address_of(field, object.1))?;
                Expression::At(Location::Memory(address, Width::Word), Some(field.scalar))
            }
            Expression::Not(inner) => Expression::Not(pinned(inner)?.into()),
            Expression::Chain(first, rest) => Expression::Chain(
                pinned(first)?.into(),
                rest.iter()
                    .map(|(operator, operand)| Ok((*operator, pinned(operand)?)))
                    .collect::<Result<_, String>>()?,
            ),
            other => other.clone(),
        })
    }

    /// What a pinned expression reads. `None` if it can change at any step.
    pub fn locations(&self) -> Option<Vec<Location>> {
        match self {
            Expression::Number(_) => Some(Vec::new()),
            &Expression::At(location, _) => Some(vec![location]),
            Expression::Not(inner) => inner.locations(),
            Expression::Chain(first, rest) => [&**first]
                .into_iter()
                .chain(rest.iter().map(|(_, operand)| operand))
                .map(Self::locations)
                .collect::<Option<Vec<_>>>()
                .map(|all| all.concat()),
            _ => None,
        }
    }
}

fn apply(left: i64, operator: &str, right: i64) -> Result<i64, String> {
    Ok(match operator {
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        "/" | "%" if right == 0 => return Err("division by zero".to_owned()),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "==" | "=" => (left == right).into(),
        "!=" => (left != right).into(),
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        _ => (right != 0).into(),
    })
}

pub(super) fn word_at(state: &State, address: i64) -> Result<(i32, i64), String> {
    let short = i32::try_from(address).or(u32::try_from(address).map(|address| address as i32)).ok();
    let last = state.memory.addresses().end - 1;
    short
        .and_then(|short| Some((short, state.memory.peek(short)?)))
        .ok_or(format!("there is no address {address}; memory ends at {last}"))
}

fn first_element(array: &Variable, state: &State) -> Result<i64, String> {
    let address = state.registers[array.base].wrapping_add(array.offset.into());
    if let Shape::Reference { .. } = array.shape {
        word_at(state, address).map(|(_, first)| first)
    } else {
        Ok(address)
    }
}

/// How many elements a variable has, if it is an array that knows.
pub(super) fn length_of(array: &Variable, state: &State) -> Result<Option<i64>, String> {
    Ok(match array.shape {
        Shape::Array { length } => Some(length.into()),
        Shape::Reference { has_length: true } => Some(word_at(state, first_element(array, state)?.wrapping_add(1))?.1),
        _ => None,
    })
}

fn show_array(array: &Variable, state: &State) -> Result<String, String> {
    let first = first_element(array, state)?;
    let Some(length) = length_of(array, state)? else { return Ok(format!("the array at {first}")) };
    let element = |index| word_at(state, first.wrapping_sub(index)).map(|(_, value)| show_scalar(array.scalar, value));
    let elements: Vec<String> = (0..length.min(MOST_ELEMENTS_SHOWN)).map(element).collect::<Result<_, _>>()?;
    Ok(format!("{{{}{}}}", elements.join(", "), if length > MOST_ELEMENTS_SHOWN { ", ..." } else { "" }))
}

/// `r3 = 5`, or for a compiled program's word, the variable that it is.
pub(super) fn describe(program: &Program, state: &State, location: Location, value: i64) -> String {
    let Location::Memory(address, _) = location else { return show_value(program, location, value) };
    match variable_at(program, state.pc, address, |base| Some(state.registers[base])) {
        Some((name, variable)) => format!("{name} = {}", objects::show_briefly(program, state, variable.scalar, value)),
        None => show_value(program, location, value),
    }
}
