//! The debug adapter: its life cycle, and which function answers each request.

mod breakpoints;
mod client;
mod code;
mod console;
mod handles;
mod hits;
mod launch;
mod memory;
mod output;
mod session;
mod values;

use std::io::{Read, Write};
use std::sync::mpsc::TryRecvError;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::breakpoints::Breakpoints;
use self::client::Client;
use self::session::Session;
use super::wire::{self, Message};
use crate::Machine;
use crate::debugger::{Debugger, Move, Stride};
use crate::source::quoted;

/// The body of a response, or why the request failed.
type Answer = Result<Value, String>;

/// An argument, which may be missing if `T` is an `Option`.
fn argument<T: DeserializeOwned>(arguments: &Value, name: &str) -> Result<T, String> {
    T::deserialize(&arguments[name]).map_err(|error| match arguments[name] {
        Value::Null => format!("`{name}` is missing"),
        _ => format!("`{name}` is wrong: {error}"),
    })
}

/// The address that a reference and its `offset` make. The protocol's bytes are the machine's addresses.
fn address(debugger: &Debugger, arguments: &Value, name: &str) -> Result<i64, String> {
    let base = debugger.evaluate(&argument::<String>(arguments, name)?, debugger.here())?;
    Ok(base.saturating_add(argument::<Option<i64>>(arguments, "offset")?.unwrap_or(0)))
}

struct Adapter<'a> {
    client: Client<'a>,
    usual: Option<Machine>,
    breakpoints: Breakpoints,
    session: Option<Session>,
    /// The client has sent its breakpoints, so the program may start.
    is_configured: bool,
}

/// Serves until the client disconnects or goes away.
pub(crate) fn serve(input: impl Read + Send + 'static, output: &mut dyn Write, usual: Option<Machine>) {
    let inbox = wire::listen(input);
    let mut adapter = Adapter {
        client: Client::new(output),
        usual,
        breakpoints: Breakpoints::default(),
        session: None,
        is_configured: false,
    };
    while !adapter.client.has_gone {
        let running = adapter.session.as_mut().filter(|session| adapter.is_configured && session.is_running());
        let message = match running {
            Some(session) => {
                session.run_a_little(&mut adapter.client, &mut adapter.breakpoints);
                inbox.try_recv()
            }
            None => inbox.recv().or(Err(TryRecvError::Disconnected)),
        };
        match message {
            Ok(message) => adapter.receive(message),
            Err(TryRecvError::Empty) => {}
            Err(TryRecvError::Disconnected) => return,
        }
    }
}

fn capabilities() -> Value {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsConditionalBreakpoints": true,
        "supportsFunctionBreakpoints": true,
        "supportsInstructionBreakpoints": true,
        "supportsDataBreakpoints": true,
        "supportsHitConditionalBreakpoints": true,
        "supportsLogPoints": true,
        "supportsReadMemoryRequest": true,
        "supportsStepBack": true,
        "supportsSteppingGranularity": true,
        "supportsDisassembleRequest": true,
        "supportsEvaluateForHovers": true,
        "supportsSetVariable": true,
        "supportsExceptionInfoRequest": true,
        "supportsTerminateRequest": true,
        "exceptionBreakpointFilters": [{
            "filter": breakpoints::HALT_FILTER,
            "label": "Halt",
            "description": "Stay in the debugger when the program halts, to go back from its end",
            "default": false,
        }],
    })
}

impl Adapter<'_> {
    fn receive(&mut self, message: Message) {
        let request = message.and_then(|message| match message["seq"].as_u64() {
            Some(number) => Ok((number, message)),
            None => Err("a message has no `seq`".to_owned()),
        });
        let (number, request) = match request {
            Ok(request) => request,
            // A response must name its request, and this has no name.
            Err(why) => return self.client.print("important", &format!("chalkvm: {why}\n")),
        };
        let command = request["command"].as_str().unwrap_or_default();
        let answer = self.answer(command, &request["arguments"]);
        let has_succeeded = answer.is_ok();
        self.client.respond(number, command, answer);
        match command {
            "launch" if has_succeeded => self.client.thread_event("started"),
            "initialize" => self.client.event("initialized", Value::Null),
            "disconnect" => self.client.has_gone = true,
            _ => {}
        }
        // Helix scrolls to a stop only if it has been told that the program went on.
        let has_moved = has_succeeded && matches!(command, "next" | "stepIn" | "stepOut");
        if has_moved && self.client.capabilities["clientID"] == "hx" {
            self.client.event("continued", json!({ "threadId": client::THREAD }));
        }
    }

    fn answer(&mut self, command: &str, arguments: &Value) -> Answer {
        let (client, breakpoints) = (&mut self.client, &mut self.breakpoints);
        let debugger = self.session.as_mut().map(|session| &mut session.debugger);
        match command {
            "initialize" => {
                client.capabilities = arguments.clone();
                return Ok(capabilities());
            }
            "launch" if debugger.is_some() => return Err("a program has been launched already".to_owned()),
            "launch" => {
                let session = self.session.insert(launch::launch(arguments, self.usual, client)?);
                breakpoints.install_all(&mut session.debugger, client);
            }
            "configurationDone" => self.is_configured = true,
            "disconnect" => {}
            "threads" => return Ok(json!({ "threads": [{ "id": client::THREAD, "name": "program" }] })),
            "setBreakpoints" => return breakpoints.set_lines(arguments, debugger, client),
            "setFunctionBreakpoints" => {
                return breakpoints.set(breakpoints::Kind::Function, arguments, debugger, client);
            }
            "setInstructionBreakpoints" => {
                return breakpoints.set(breakpoints::Kind::Instruction, arguments, debugger, client);
            }
            "setDataBreakpoints" => return breakpoints.set(breakpoints::Kind::Data, arguments, debugger, client),
            "setExceptionBreakpoints" => return breakpoints.set_filters(arguments),
            _ => return self.answer_about_run(command, arguments),
        }
        Ok(Value::Null)
    }

    fn answer_about_run(&mut self, command: &str, arguments: &Value) -> Answer {
        fn stride(arguments: &Value, over_calls: bool) -> Stride {
            Stride { by_statement: arguments["granularity"] != "instruction", over_calls }
        }
        let answer: fn(&mut Session, &Value, &mut Client) -> Answer = match command {
            "continue" => |session, _, _| session.begin(Move::Run { steps: u64::MAX, from_start: false }),
            "next" => |session, arguments, _| session.begin(Move::Step(stride(arguments, true))),
            "stepIn" => |session, arguments, _| session.begin(Move::Step(stride(arguments, false))),
            "stepOut" => |session, _, _| session.begin(Move::Out),
            // There is only one kind of step back, and a fault's cause is often inside the call before it.
            "stepBack" => |session, arguments, _| session.begin(Move::Back(stride(arguments, false))),
            "reverseContinue" => |session, _, _| session.begin(Move::ReverseContinue),
            "pause" => |session, _, _| session.pause(),
            "terminate" => |session, _, _| session.terminate(),
            "exceptionInfo" => |session, _, _| session.exception(),
            "stackTrace" => code::stack_trace,
            "disassemble" => code::disassemble,
            "readMemory" => memory::read,
            "scopes" => values::scopes,
            "variables" => values::variables,
            "setVariable" => values::set_variable,
            "dataBreakpointInfo" => values::data_breakpoint_info,
            "evaluate" => console::evaluate,
            _ => return Err(format!("there is no request {}", quoted(command))),
        };
        answer(self.session.as_mut().ok_or("no program has been launched")?, arguments, &mut self.client)
    }
}
