//! The tree of variables, registers and memory. Every leaf is named by an expression, which is how
//! it is read, changed and watched.

use serde_json::{Value, json};

use super::super::wire::without_nulls;
use super::client::Client;
use super::handles::{Container, Row, Watchable};
use super::session::Session;
use super::{Answer, argument};
use crate::debugger::{Named, Viewpoint};
use crate::ir::{Reg, Width};

/// A longer row of words is split into ranges.
const MOST_CHILDREN: i64 = 100;

impl Session {
    fn reference(&mut self, container: Container) -> usize {
        self.containers.push(container);
        self.containers.len()
    }

    fn container(&self, arguments: &Value) -> Result<Container, String> {
        let number = argument::<usize>(arguments, "variablesReference")?;
        Ok(self.containers.get(number.wrapping_sub(1)).ok_or("that value is from an earlier stop")?.clone())
    }

    /// That of the frame that the arguments name, or else of the innermost.
    pub fn viewpoint(&mut self, arguments: &Value) -> Result<Viewpoint, String> {
        Ok(match argument::<Option<usize>>(arguments, "frameId")? {
            Some(id @ 2..) => self.activations().0.get(id - 1).ok_or("there is no such frame")?.viewpoint,
            _ => self.debugger.here(),
        })
    }

    /// The reference to an object's fields, or 0 if the expression gives nothing with fields.
    pub fn fields(&mut self, expression: &str, from: Viewpoint) -> usize {
        let object = Container::Object(Watchable { expression: expression.to_owned(), from });
        if self.debugger.fields(expression, from).is_empty() { 0 } else { self.reference(object) }
    }

    /// The reference to a variable's elements or fields, or 0 if it has none.
    pub fn elements(&mut self, named: &Named, from: Viewpoint) -> usize {
        let row = |count| Container::Row(Row { array: named.name.clone(), from, first: 0, stride: 1, count });
        match named.length {
            Some(length @ 1..) => self.reference(row(length)),
            _ => self.fields(&named.name, from),
        }
    }

    /// The child of a container that the arguments name, or with no container, the expression.
    fn child(&mut self, arguments: &Value) -> Result<Watchable, String> {
        let name = argument::<String>(arguments, "name")?;
        let has_container = arguments["variablesReference"].as_u64().is_some_and(|number| number > 0);
        // From outside every function, no local variable hides a register.
        let from = match has_container.then(|| self.container(arguments)).transpose()? {
            Some(Container::Variables { from, .. } | Container::Row(Row { from, .. })) => from,
            Some(Container::Object(Watchable { expression, from })) => {
                return Ok(Watchable { expression: format!("{expression}.{name}"), from });
            }
            Some(Container::Registers) => {
                return Ok(Watchable { expression: register(&name), from: Viewpoint::OUTSIDE });
            }
            None => self.viewpoint(arguments)?,
        };
        Ok(Watchable { expression: name, from })
    }

    pub fn assign(
        &mut self,
        target: &str,
        value: &str,
        from: Viewpoint,
        client: &mut Client,
    ) -> Result<String, String> {
        self.debugger.assign(target, value, from)?;
        self.forget_future();
        if client.capabilities["supportsInvalidatedEvent"] == true {
            client.event("invalidated", json!({}));
        }
        self.debugger.show(target, from)
    }
}

/// A variable may have a register's name, and `$` tells them apart.
fn register(name: &str) -> String {
    format!("${name}")
}

fn leaf(name: &str, expression: &str, value: &str) -> Value {
    // A word leads to itself in memory, and any other number to the word that it is the address of.
    let address =
        name.strip_prefix("mem[").and_then(|rest| rest.strip_suffix(']')).unwrap_or(value).parse::<i32>().ok();
    let reference = address.map(|address| address.to_string());
    without_nulls(
        json!({ "name": name, "evaluateName": expression, "value": value, "variablesReference": 0, "memoryReference": reference }),
    )
}

pub(super) fn scopes(session: &mut Session, arguments: &Value, _: &mut Client) -> Answer {
    let (from, id) = (session.viewpoint(arguments)?, argument::<usize>(arguments, "frameId")?);
    let (first, stride, count) = session.activations().0.get(id.wrapping_sub(1)).map_or((0, 0, 0), |frame| frame.words);
    let (debugger, mut scopes) = (&session.debugger, Vec::new());
    if debugger.is_compiled() {
        scopes.push(("Locals", Some("locals"), Container::Variables { from, are_global: false }));
        scopes.push(("Globals", None, Container::Variables { from: Viewpoint::OUTSIDE, are_global: true }));
    }
    scopes.push(("Registers", Some("registers"), Container::Registers));
    scopes.extend((count > 0).then(|| ("Stack frame", None, Row::memory(first, stride, count as i64))));
    let (all, stride) =
        (debugger.timeline.state().memory.addresses(), Width::Word.cells(debugger.program.ir.memory.cell));
    scopes.push(("Memory", None, Row::memory(all.start, stride, all.len() as i64 / i64::from(stride))));
    let scope = |(name, hint, container): (&str, Option<&str>, Container)| {
        let reference = session.reference(container);
        without_nulls(
            json!({ "name": name, "presentationHint": hint, "variablesReference": reference, "expensive": false }),
        )
    };
    Ok(json!({ "scopes": scopes.into_iter().map(scope).collect::<Value>() }))
}

pub(super) fn variables(session: &mut Session, arguments: &Value, _: &mut Client) -> Answer {
    let variables = match session.container(arguments)? {
        Container::Variables { from, are_global } => named_variables(session, from, are_global),
        Container::Registers => registers(session),
        Container::Row(row) => row_children(session, &row),
        Container::Object(object) => fields(session, &object),
    };
    Ok(json!({ "variables": variables }))
}

fn named_variables(session: &mut Session, from: Viewpoint, are_global: bool) -> Vec<Value> {
    let all = session.debugger.variables(from);
    let is_shown = |&(place, named): &(usize, &Named)| {
        named.is_global == are_global && all[place + 1..].iter().all(|inner| inner.name != named.name)
    };
    let variable = |(_, named): (usize, &Named)| {
        let mut variable = leaf(&named.name, &named.name, &named.value);
        variable["type"] = named.type_name.as_str().into();
        variable["variablesReference"] = session.elements(named, from).into();
        variable
    };
    all.iter().enumerate().filter(is_shown).map(variable).collect()
}

fn fields(session: &mut Session, Watchable { expression, from }: &Watchable) -> Vec<Value> {
    let all = session.debugger.fields(expression, *from);
    let field = |(name, type_name): (String, String)| {
        let path = format!("{expression}.{name}");
        let mut field = leaf(&name, &path, &session.debugger.show(&path, *from).unwrap_or_else(|_| "?".to_owned()));
        (field["type"], field["variablesReference"]) = (type_name.into(), session.fields(&path, *from).into());
        field
    };
    all.into_iter().map(field).collect()
}

fn registers(session: &Session) -> Vec<Value> {
    let (ir, state) = (&session.debugger.program.ir, session.debugger.timeline.state());
    let shown = ir.registers.iter().enumerate().filter(|(_, register)| !register.hidden);
    let registers = shown.map(|(index, shown)| (shown.name.as_str(), state.register_text(ir, Reg::new(index))));
    let counters = [("pc", state.pc.to_string()), ("step", state.steps.to_string())];
    registers.chain(counters).map(|(name, value)| leaf(name, &register(name), &value)).collect()
}

fn row_children(session: &mut Session, row: &Row) -> Vec<Value> {
    let mut size = 1;
    while row.count > size * MOST_CHILDREN {
        size *= MOST_CHILDREN;
    }
    let child = |start: i64| {
        let (name, count) = (row.name(start), size.min(row.count - start));
        if size == 1 {
            return leaf(&name, &name, &session.debugger.show(&name, row.from).unwrap_or_else(|_| "?".to_owned()));
        }
        let part =
            session.reference(Container::Row(Row { first: row.first + start * row.stride, count, ..row.clone() }));
        json!({ "name": format!("{name} to {}", row.name(start + count - 1)), "value": "", "variablesReference": part })
    };
    (0..row.count).step_by(size as usize).map(child).collect()
}

pub(super) fn set_variable(session: &mut Session, arguments: &Value, client: &mut Client) -> Answer {
    let (Watchable { expression, from }, value) = (session.child(arguments)?, argument::<String>(arguments, "value")?);
    Ok(json!({ "value": session.assign(&expression, &value, from, client)? }))
}

pub(super) fn data_breakpoint_info(session: &mut Session, arguments: &Value, _: &mut Client) -> Answer {
    let watched = session.child(arguments)?;
    Ok(match session.debugger.add_watchpoint(&watched.expression, None, watched.from) {
        Ok(trial) => {
            session.debugger.delete_points(|number| number == trial);
            json!({ "dataId": watched.id(), "description": arguments["name"], "accessTypes": ["write"] })
        }
        Err(why) => json!({ "dataId": null, "description": why }),
    })
}
