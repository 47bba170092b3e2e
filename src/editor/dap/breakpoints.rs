//! The client's breakpoints of every kind. They may come before the program does, and are set when it has.

use serde_json::{Value, json};

use super::super::uri;
use super::super::wire::without_nulls;
use super::client::Client;
use super::handles::Watchable;
use super::hits::Hits;
use super::{Answer, argument};
use crate::debugger::Debugger;
use crate::disk::is_same_file;

pub(super) const HALT_FILTER: &str = "halt";

/// Each request replaces all the breakpoints of one kind.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Kind {
    /// In the file with this path.
    Line(String),
    Function,
    Instruction,
    Data,
}

struct Point {
    id: u64,
    kind: Kind,
    /// As the client sent it.
    request: Value,
    /// The debugger's number for it, if it could be set.
    number: Option<u32>,
    hits: Hits,
}

#[derive(Default)]
pub(super) struct Breakpoints {
    all: Vec<Point>,
    ids_given: u64,
    pub stops_at_halt: bool,
}

impl Breakpoints {
    pub fn set_filters(&mut self, arguments: &Value) -> Answer {
        self.stops_at_halt = argument::<Vec<String>>(arguments, "filters")?.iter().any(|filter| filter == HALT_FILTER);
        // The body is optional, but Helix needs one.
        Ok(json!({}))
    }

    pub fn set_lines(&mut self, arguments: &Value, debugger: Option<&mut Debugger>, client: &Client) -> Answer {
        let path = uri::to_path(&argument::<String>(&arguments["source"], "path")?);
        self.set(Kind::Line(path), arguments, debugger, client)
    }

    pub fn set(
        &mut self,
        kind: Kind,
        arguments: &Value,
        mut debugger: Option<&mut Debugger>,
        client: &Client,
    ) -> Answer {
        let requests = argument::<Option<Vec<Value>>>(arguments, "breakpoints")?.unwrap_or_default();
        for old in self.all.extract_if(.., |point| point.kind == kind) {
            debugger.iter_mut().for_each(|debugger| debugger.delete_points(|number| Some(number) == old.number));
        }
        let add = |request| {
            self.ids_given += 1;
            let point = self.all.push_mut(Point {
                id: self.ids_given,
                kind: kind.clone(),
                request,
                number: None,
                hits: Hits::default(),
            });
            match &mut debugger {
                Some(debugger) => point.install(debugger, client),
                None => point.unverified("pending", None),
            }
        };
        Ok(json!({ "breakpoints": requests.into_iter().map(add).collect::<Value>() }))
    }

    pub fn install_all(&mut self, debugger: &mut Debugger, client: &mut Client) {
        for point in &mut self.all {
            let breakpoint = point.install(debugger, client);
            client.event("breakpoint", json!({ "reason": "changed", "breakpoint": breakpoint }));
        }
    }

    pub fn leave_backwards(&mut self, step: u64) {
        self.all.iter_mut().for_each(|point| point.hits.leave_backwards(step));
    }

    /// Counts a hit of the debugger's point with this number. Returns whether to stop, and what to log.
    pub fn count_hit(&mut self, number: u32, debugger: &Debugger, is_forward: bool) -> (bool, Option<String>) {
        let point = self.all.iter_mut().find(|point| point.number == Some(number));
        point.map_or((true, None), |point| point.hits.take(debugger, is_forward))
    }

    /// The body of the event for a stop at the debugger's breakpoint or watchpoint with this number.
    pub fn hit(&self, number: u32) -> Value {
        let point = self.all.iter().find(|point| point.number == Some(number));
        let reason = match point.map(|point| &point.kind) {
            Some(Kind::Function) => "function breakpoint",
            Some(Kind::Instruction) => "instruction breakpoint",
            Some(Kind::Data) => "data breakpoint",
            _ => "breakpoint",
        };
        json!({ "reason": reason, "hitBreakpointIds": point.map(|point| [point.id]) })
    }
}

impl Point {
    /// Returns the protocol's `Breakpoint`.
    fn install(&mut self, debugger: &mut Debugger, client: &Client) -> Value {
        let hits = Hits::asked_by(&self.request).map(|hits| self.hits = hits);
        match hits.and_then(|()| self.add_to(debugger, client)) {
            Ok((number, line)) => {
                self.number = Some(number);
                without_nulls(json!({ "id": self.id, "verified": true, "line": line.map(|line| client.line_to(line)) }))
            }
            Err(why) => self.unverified("failed", Some(why)),
        }
    }

    /// It has the line that was asked for, since Helix moves a breakpoint with none to the top of the file.
    fn unverified(&self, reason: &str, message: Option<String>) -> Value {
        let line = self.request["line"].as_u64();
        without_nulls(json!({ "id": self.id, "verified": false, "reason": reason, "message": message, "line": line }))
    }

    /// Returns the debugger's number, and the line that a line's breakpoint has come to rest on.
    fn add_to(&self, debugger: &mut Debugger, client: &Client) -> Result<(u32, Option<u64>), String> {
        let (request, condition) = (&self.request, self.request["condition"].as_str());
        let (line, addresses) = match &self.kind {
            Kind::Line(path) => {
                let file = debugger.program.sources.distinct_files().find(|file| is_same_file(&file.name, path));
                let name = &file.ok_or("this file is not a part of the program that is running")?.name;
                let (line, addresses) =
                    debugger.code_on_line(Some(name), client.line_from(argument(request, "line")?))?;
                (Some(line), addresses)
            }
            Kind::Function => (None, debugger.addresses(argument::<String>(request, "name")?.trim())?),
            Kind::Instruction => {
                let address = super::address(debugger, request, "instructionReference")?;
                (None, debugger.addresses(&format!("*{address}"))?)
            }
            Kind::Data => {
                let watched = Watchable::from_id(&argument::<String>(request, "dataId")?)?;
                return Ok((debugger.add_watchpoint(&watched.expression, condition, watched.from)?, None));
            }
        };
        Ok((debugger.add_breakpoint(addresses, condition)?, line))
    }
}
