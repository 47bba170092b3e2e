//! Works out what a program prints, by names and with no types, and objects wherever right compilers may differ:
//!
//! - a difference that would be negative, and a result above 2^31 - 1;
//! - the number that a true `&&` or `||` gives;
//! - the order of the two sides of `e.f = v`;
//! - whether arguments are worked out before a call on null halts.

use std::collections::{HashMap, HashSet};

use super::super::ast::{Declaration, Kind, Method, Node};
use super::parts::Part;
use super::{Program, binary, leaf, number};
use crate::languages::draft::{Doubt, Run};

#[derive(Clone, Copy, PartialEq)]
enum Value<'a> {
    /// A `bool` is 1 or 0.
    Number(i64),
    /// Some number that is not 0.
    True,
    /// With the declared type of the last place that it was in, which is enough to find a static field by.
    Null(&'a str),
    Object(Owner, &'a str),
}

/// Each object, each call and each class has a number of its own.
type Owner = usize;
type Place<'a> = (Owner, &'a str);

const STREAMS: Place = (0, "input and output");

enum Stop {
    Doubt(Doubt<Kind>),
    Halt(Part),
}

impl From<Doubt<Kind>> for Stop {
    fn from(doubt: Doubt<Kind>) -> Self {
        Stop::Doubt(doubt)
    }
}

fn invalid() -> Stop {
    Doubt::hopeless("has an error").into()
}

#[derive(Clone, Copy)]
struct Call<'a> {
    owner: Owner,
    method: &'a Method,
    this: Value<'a>,
}

struct Evaluator<'a, 'r, 'w> {
    program: &'a Program,
    run: &'r mut Run<'w>,
    /// What is not here has its first value.
    store: HashMap<Place<'a>, Value<'a>>,
    last_owner: Owner,
    /// How many assignments to fields are being worked out, and each place that they touch, and whether that changed it.
    assigning: usize,
    touched: Vec<(Place<'a>, bool)>,
}

pub(super) fn evaluate(program: &Program, run: &mut Run) -> Result<(), Doubt<Kind>> {
    let (main, last_owner) = (&program.syntax.main, program.syntax.classes.len());
    let mut evaluator =
        Evaluator { program, run, store: HashMap::new(), last_owner, assigning: 0, touched: Vec::new() };
    match evaluator.invoke(main, Value::Null(""), Vec::new()) {
        Ok(_) => {}
        Err(Stop::Halt(part)) => run.ending = Some(part.bit()),
        Err(Stop::Doubt(doubt)) => return Err(doubt),
    }
    Ok(())
}

fn typed<'a>(value: Value<'a>, type_name: &'a str) -> Value<'a> {
    if let Value::Null(_) = value { Value::Null(type_name) } else { value }
}

impl<'a> Evaluator<'a, '_, '_> {
    fn new_owner(&mut self) -> Owner {
        self.last_owner += 1;
        self.last_owner
    }

    fn touch(&mut self, place: Place<'a>, is_changed: bool) {
        self.touched.extend((self.assigning > 0).then_some((place, is_changed)));
    }

    /// Reads a variable or a field, or sets it.
    fn access(&mut self, owner: Owner, declared: &'a Declaration, value: Option<Value<'a>>) -> Value<'a> {
        let (place, type_name) = ((owner, declared.name.text.as_str()), declared.type_name.text.as_str());
        self.touch(place, value.is_some());
        self.store.extend(value.map(|value| (place, value)));
        let is_number = type_name == "nat" || type_name == "bool" && self.program.edition.has("bool");
        let first = if is_number { Value::Number(0) } else { Value::Null("") };
        typed(self.store.get(&place).copied().unwrap_or(first), type_name)
    }

    fn invoke(&mut self, method: &'a Method, this: Value<'a>, arguments: Vec<Value<'a>>) -> Result<Value<'a>, Stop> {
        let call = Call { owner: self.new_owner(), method, this };
        for (parameter, argument) in method.parameters.iter().zip(arguments) {
            self.access(call.owner, parameter, Some(argument));
        }
        let result = self.value(&method.body, call)?;
        for variable in method.parameters.iter().chain(&method.locals) {
            self.store.remove(&(call.owner, variable.name.text.as_str()));
        }
        Ok(typed(result, &method.result.text))
    }

    fn value(&mut self, node: &'a Node, call: Call<'a>) -> Result<Value<'a>, Stop> {
        self.run.enter()?;
        let value = match node.kind {
            Kind::Name | Kind::Assign | Kind::Field | Kind::SetField => self.variable_or_field(node, call),
            Kind::Call | Kind::CallOn => self.call(node, call),
            Kind::Binary => self.operation(node, call),
            Kind::List | Kind::If | Kind::While | Kind::For => self.control(node, call),
            _ => self.simple(node, call),
        }?;
        self.run.leave(node, if let Value::Number(number) = value { Some(number) } else { None });
        Ok(value)
    }

    fn number(&mut self, node: &'a Node, call: Call<'a>) -> Result<i64, Stop> {
        match self.value(node, call)? {
            Value::Number(number) => Ok(number),
            Value::True => Err(Self::unspecified(node)),
            _ => Err(invalid()),
        }
    }

    fn unspecified(node: &Node) -> Stop {
        Doubt::new(node, "is used as a number, but a true `&&` or `||` may give any but 0", number(1)).into()
    }

    fn holds(&mut self, node: &'a Node, call: Call<'a>) -> Result<bool, Stop> {
        Ok(self.value(node, call)? != Value::Number(0))
    }

    fn control(&mut self, node: &'a Node, call: Call<'a>) -> Result<Value<'a>, Stop> {
        let (test, repeated) = match (node.kind, &node.children[..]) {
            (Kind::If, [test, then, otherwise]) => {
                let branch = if self.holds(test, call)? { then } else { otherwise };
                return self.value(branch, call);
            }
            (Kind::While, [test, body]) => (test, vec![body]),
            (Kind::For, [start, test, step, body]) => self.value(start, call).map(|_| (test, vec![body, step]))?,
            (_, members) => return members.iter().try_fold(Value::Number(0), |_, member| self.value(member, call)),
        };
        while self.holds(test, call)? {
            repeated.iter().try_for_each(|part| self.value(part, call).map(drop))?;
        }
        Ok(Value::Number(0))
    }

    fn simple(&mut self, node: &'a Node, call: Call<'a>) -> Result<Value<'a>, Stop> {
        Ok(Value::Number(match (node.kind, node.children.first()) {
            (Kind::Null, _) => return Ok(Value::Null("")),
            (Kind::This, _) => return Ok(call.this),
            (Kind::New, _) => return Ok(Value::Object(self.new_owner(), &node.text)),
            (Kind::Boolean, _) => (node.text == "true").into(),
            (Kind::Read, _) => {
                self.touch(STREAMS, true);
                Some(self.run.read()?)
                    .filter(|&number| number >= 0)
                    .ok_or(Doubt::hopeless("reads a negative number"))?
            }
            (Kind::Print, Some(operand)) => {
                let number = self.number(operand, call)?;
                self.touch(STREAMS, true);
                self.run.print(number);
                number
            }
            (Kind::Not, Some(operand)) => (!self.holds(operand, call)?).into(),
            (Kind::InstanceOf, Some(operand)) => match self.value(operand, call)? {
                Value::Object(_, class) => (node.text == "Object"
                    || self.program.lineage(class).any(|class| class.name.text == node.text))
                .into(),
                _ => 0,
            },
            (Kind::Assert, Some(operand)) => {
                return match self.value(operand, call)? {
                    Value::Number(0) => Err(self.halt(Part::FailedAsserts, Doubt::new(operand, "is false", number(1)))),
                    value => Ok(value),
                };
            }
            _ => node.text.parse().map_err(|_| invalid())?,
        }))
    }

    /// Inside an assignment to a field, what has been printed by now depends on the order of its sides.
    fn halt(&self, part: Part, otherwise: Doubt<Kind>) -> Stop {
        if self.program.may_halt && self.assigning == 0 { Stop::Halt(part) } else { otherwise.into() }
    }

    fn operation(&mut self, node: &'a Node, call: Call<'a>) -> Result<Value<'a>, Stop> {
        let (operator, [left, right]) = (node.text.as_str(), [&node.children[0], &node.children[1]]);
        if let "&&" | "||" = operator {
            let first = self.value(left, call)?;
            let is_settled = (first == Value::Number(0)) == (operator == "&&");
            let last = if is_settled { first } else { self.value(right, call)? };
            // A compiler may give 1 or either operand, or even their product.
            let is_plain =
                last == Value::Number(0) || [first, last].iter().all(|one| matches!(one, Value::Number(0 | 1)));
            return Ok(if is_plain { last } else { Value::True });
        } else if operator == "==" {
            return match (self.value(left, call)?, self.value(right, call)?) {
                (Value::True, _) => Err(Self::unspecified(left)),
                (_, Value::True) => Err(Self::unspecified(right)),
                (one, other) => Ok(Value::Number((typed(one, "") == typed(other, "")).into())),
            };
        }
        let (a, b) = (self.number(left, call)?, self.number(right, call)?);
        match match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "<" => (a < b).into(),
            _ => (a > b).into(),
        } {
            ..0 => Err(Doubt::new(node, "would be negative", binary(left.clone(), "+", right.clone())).into()),
            0x8000_0000.. => Err(Doubt::new(node, "overflows", number(1)).into()),
            result => Ok(Value::Number(result)),
        }
    }

    /// `printed` is how much had been printed when the null was known.
    fn null_is_used(&self, subject: &Node, class: &str, printed: usize) -> Stop {
        let doubt = Doubt::new(subject, "is null, and compilers differ on when to halt", leaf(Kind::New, class));
        if self.run.output.len() == printed { self.halt(Part::NullHalts, doubt) } else { doubt.into() }
    }

    fn call(&mut self, node: &'a Node, call: Call<'a>) -> Result<Value<'a>, Stop> {
        let has_subject = node.kind == Kind::CallOn;
        let this = if has_subject { self.value(&node.children[0], call)? } else { call.this };
        let printed = self.run.output.len();
        let arguments = node.children[has_subject.into()..].iter().map(|argument| self.value(argument, call));
        match (this, arguments.collect::<Result<Vec<_>, _>>()) {
            (Value::Object(_, class), arguments) => {
                let mut methods = self.program.lineage(class).flat_map(|class| &class.methods);
                self.invoke(methods.find(|method| method.name.text == node.text).ok_or_else(invalid)?, this, arguments?)
            }
            (_, Err(Stop::Doubt(doubt))) => Err(doubt.into()),
            (Value::Null(class), _) if has_subject => Err(self.null_is_used(&node.children[0], class, printed)),
            _ => Err(invalid()),
        }
    }

    fn variable_or_field(&mut self, node: &'a Node, call: Call<'a>) -> Result<Value<'a>, Stop> {
        let printed = self.run.output.len();
        let (object, value) = match (node.kind, &node.children[..]) {
            (Kind::SetField, [object, value]) => self.both_sides(object, value, call)?,
            (Kind::Field, [object]) => (self.value(object, call)?, None),
            (_, value) => {
                let value = value.first().map(|value| self.value(value, call)).transpose()?;
                let mut variables = call.method.parameters.iter().chain(&call.method.locals);
                match variables.find(|variable| variable.name.text == node.text) {
                    Some(variable) => return Ok(self.access(call.owner, variable, value)),
                    None => (call.this, value),
                }
            }
        };
        let (Value::Object(_, class) | Value::Null(class)) = object else { return Err(invalid()) };
        let declaring = self.program.lineage(class).find_map(|class| {
            class.fields.iter().find(|field| field.name.text == node.text).map(|field| (class, field))
        });
        let (declaring, field) = declaring.ok_or(Doubt::hopeless("uses a field of a null that has no class"))?;
        let owner = match object {
            _ if field.is_static => 1 + self.program.syntax.classes.element_offset(declaring).unwrap_or(0),
            Value::Object(owner, _) => owner,
            _ => {
                let printed = if value.is_some() { printed } else { self.run.output.len() };
                return Err(self.null_is_used(node.children.first().unwrap_or(node), class, printed));
            }
        };
        Ok(self.access(owner, field, value))
    }

    /// The object and the value of an assignment, if their order makes no difference.
    fn both_sides(
        &mut self,
        object: &'a Node,
        value: &'a Node,
        call: Call<'a>,
    ) -> Result<(Value<'a>, Option<Value<'a>>), Stop> {
        self.assigning += 1;
        let (start, target, middle) = (self.touched.len(), self.value(object, call)?, self.touched.len());
        let stored = self.value(value, call)?;
        self.assigning -= 1;
        let (left, right) = self.touched[start..].split_at(middle - start);
        let by_left: HashSet<_> = left.iter().copied().collect();
        let right = if left.is_empty() { &[] } else { right };
        self.run.spend((left.len() + right.len()) / 8)?;
        if right
            .iter()
            .any(|&(place, changes)| by_left.contains(&(place, true)) || changes && by_left.contains(&(place, false)))
        {
            let (Value::Object(_, class) | Value::Null(class)) = target else { return Err(invalid()) };
            return Err(
                Doubt::new(object, "and the value for its field affect each other", leaf(Kind::New, class)).into()
            );
        } else if self.assigning == 0 {
            self.touched.clear();
        }
        Ok((target, Some(stored)))
    }
}
