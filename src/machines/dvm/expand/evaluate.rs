//! Gives operands their values: expressions, addresses, and the arguments of macros.

use std::rc::Rc;

use super::super::assembly::{Address, Anchor, Register, Target, Value};
use super::super::lexer::{Kind, Token};
use super::super::symbols::{Meaning, Name};
use super::super::syntax::{Expression, Shape};
use super::Expander;
use crate::source::{Diagnostic, Span, count, quoted};

/// An operand, before its operation says how to take it.
#[derive(Clone, Debug)]
pub(super) enum Argument<'a> {
    Register(Register),
    Word(Value),
    /// A name on its own: a label, perhaps not yet defined, or a macro.
    Name(Name<'a>),
    Store(Address),
    Real(f64),
    Text(Rc<str>),
}

/// A value plus registers, each times a number.
#[derive(Default)]
struct Linear {
    value: Value,
    registers: Vec<(Register, i32)>,
}

impl Linear {
    fn as_number(&self) -> Option<i32> {
        self.value.as_number().filter(|_| self.registers.is_empty())
    }
}

fn bad(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error("bad-expression", message).at(span)
}

/// `parameters` is how many the enclosing macro has, if there is one.
pub(super) fn no_such_parameter(token: &Token, parameters: Option<usize>) -> Diagnostic {
    let why = match parameters {
        Some(parameters) => format!("the macro has {}, counted from `$0`", count(parameters, "parameter")),
        None => "this is not inside a macro".to_owned(),
    };
    Diagnostic::error("bad-parameter", format!("there is no {}", quoted(token.text))).at(token.span).label(why)
}

impl<'a> Expander<'a> {
    pub(super) fn argument(&mut self, expression: &Expression<'a>) -> Result<Argument<'a>, Diagnostic> {
        match &expression.shape {
            Shape::Atom(token) => self.atom(token),
            Shape::Store(inside) => {
                let address = address(self.linear(inside)?, expression.span)?;
                self.check_address_form(inside, expression.span);
                Ok(Argument::Store(address))
            }
            _ => match self.linear(expression)? {
                Linear { value, registers } if registers.is_empty() => Ok(Argument::Word(value)),
                _ => Err(bad("a register can be part of a sum only inside `[` and `]`", expression.span)),
            },
        }
    }

    pub(super) fn atom(&mut self, token: &Token<'a>) -> Result<Argument<'a>, Diagnostic> {
        Ok(match &token.kind {
            &Kind::Integer(value) => Argument::Word(Value::number(value)),
            &Kind::Real(value) => Argument::Real(value),
            Kind::Text(text) => Argument::Text(text.as_str().into()),
            &Kind::Option(letter) => {
                let given = self.definitions.iter().rfind(|(name, _)| name.chars().eq([letter]));
                Argument::Word(Value::number(given.map_or((letter == 'p').into(), |&(_, value)| value)))
            }
            &Kind::Parameter(number) => {
                let arguments = self.calls.last().map(|call| &call.arguments);
                let error = || no_such_parameter(token, arguments.map(Vec::len));
                arguments.and_then(|arguments| arguments.get(number)).ok_or_else(error)?.clone()
            }
            Kind::Name | Kind::Mark(_) => {
                match (Register::named(token.text), self.symbols.meaning(self.name(token.text))) {
                    (Some(register), _) => Argument::Register(register),
                    (_, Some(Meaning::Constant(value))) => Argument::Word(value),
                    _ => Argument::Name(self.name(token.text)),
                }
            }
        })
    }

    /// The address of a name that must be defined already.
    pub(super) fn known(&mut self, name: Name<'a>, span: Span) -> Result<Value, Diagnostic> {
        match self.symbols.meaning(name) {
            Some(Meaning::Label(label)) => Ok(match self.symbols.labels[label as usize] {
                Some(Target::Data(offset)) => Value::at(Anchor::Data, offset),
                _ => Value::at(Anchor::Label(label), 0),
            }),
            Some(Meaning::Constant(value)) => Ok(value),
            Some(Meaning::Broken) => Ok(Value::number(1)),
            Some(Meaning::Macro(_)) => {
                Err(Diagnostic::error("wrong-mode", format!("{} is a macro, not a value", quoted(name.text))).at(span))
            }
            None => {
                self.symbols.missed.push((name, span));
                Err(self.symbols.undefined(name, span, self.diagnostics))
            }
        }
    }

    fn linear(&mut self, expression: &Expression<'a>) -> Result<Linear, Diagnostic> {
        let (span, plain) = (expression.span, |value| Linear { value, registers: Vec::new() });
        match &expression.shape {
            Shape::Atom(token) => match self.atom(token)? {
                Argument::Register(register) => Ok(Linear { registers: vec![(register, 1)], ..Linear::default() }),
                Argument::Word(value) => Ok(plain(value)),
                Argument::Name(name) => Ok(plain(self.known(name, span)?)),
                _ => Err(bad("only a word or a register can be part of an expression", span)),
            },
            Shape::Unary(mark, operand) => {
                let (left, mark) = if *mark == '~' { (-1, '^') } else { (0, *mark) };
                combine(plain(Value::number(left)), mark, self.linear(operand)?, span)
            }
            Shape::Chain(first, rest) => rest.iter().try_fold(self.linear(first)?, |left, (mark, right)| {
                combine(left, *mark, self.linear(right)?, first.span.to(right.span))
            }),
            Shape::Store(_) => Err(bad("a store cannot be part of an expression", span)),
        }
    }
}

/// Arithmetic wraps at 32 bits.
fn combine(mut left: Linear, mark: char, right: Linear, span: Span) -> Result<Linear, Diagnostic> {
    let (a, b) = (left.value.offset, right.value.offset);
    match (mark, left.as_number(), right.as_number()) {
        ('+', ..) if left.value.anchor.is_none() || right.value.anchor.is_none() => {
            left.value = Value { anchor: left.value.anchor.or(right.value.anchor), offset: a.wrapping_add(b) };
            left.registers.extend(right.registers);
            if left.registers.len() > 2 {
                return Err(bad("an address has at most two registers", span));
            }
        }
        ('-', ..)
            if right.registers.is_empty()
                && (right.value.anchor.is_none() || right.value.anchor == left.value.anchor) =>
        {
            left.value =
                Value { anchor: left.value.anchor.filter(|_| right.value.anchor.is_none()), offset: a.wrapping_sub(b) };
        }
        ('*', Some(_), None) => return combine(right, mark, left, span),
        ('*', _, Some(_)) if left.value.anchor.is_none() => {
            left.value.offset = a.wrapping_mul(b);
            left.registers.iter_mut().for_each(|(_, scale)| *scale = scale.wrapping_mul(b));
        }
        ('/', Some(_), Some(0)) => return Err(Diagnostic::error("division-by-zero", "division by zero").at(span)),
        ('/', Some(_), Some(_)) => left.value.offset = a.wrapping_div(b),
        ('&', Some(_), Some(_)) => left.value.offset = a & b,
        ('|', Some(_), Some(_)) => left.value.offset = a | b,
        ('^', Some(_), Some(_)) => left.value.offset = a ^ b,
        _ if left.registers.is_empty() && right.registers.is_empty() => {
            let error = bad(format!("`{mark}` cannot be applied to this address"), span);
            return Err(error.note(
                "a number can be added to an address or taken from it, and two data addresses have a difference",
            ));
        }
        _ => return Err(bad("a register in an address can only be added, or multiplied by a constant", span)),
    }
    Ok(left)
}

fn address(Linear { value, mut registers }: Linear, span: Span) -> Result<Address, Diagnostic> {
    // The base comes first: `sp` if it is there, since IA32 cannot scale it.
    registers.sort_by_key(|&(register, scale)| (scale != 1, register != Register::Sp));
    let base = registers.first().filter(|(_, scale)| *scale == 1).map(|&(register, _)| register);
    let index = match registers[usize::from(base.is_some())..] {
        [] => None,
        [(Register::Sp, _)] => return Err(bad("`sp` cannot be scaled or used twice in an address", span)),
        [(register, scale @ (1 | 2 | 4 | 8))] => Some((register, scale as u8)),
        [(_, scale)] => return Err(bad(format!("a register's scale must be 1, 2, 4 or 8, not {scale}"), span)),
        _ => return Err(bad("only one register of an address can be scaled", span)),
    };
    Ok(Address { base, index, displacement: value })
}
