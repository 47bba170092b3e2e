//! Evaluates watches and hovers, and obeys what is typed in the debug console.

use serde_json::{Value, json};

use super::client::{Client, THREAD};
use super::session::Session;
use super::{Answer, argument};
use crate::debugger::{EXPRESSIONS, Move, Viewpoint};

const COMMANDS: &str = "\
EXPR, or print EXPR  show a value
why EXPR             show the instructions that gave a register, a word or a variable its value
set EXPR = EXPR      change one, from this step on
goto N               go to the state after N steps
input [TEXT]         give the program a line of input, or with none, end its input";

pub(super) fn evaluate(session: &mut Session, arguments: &Value, client: &mut Client) -> Answer {
    let (line, from) = (argument::<String>(arguments, "expression")?, session.viewpoint(arguments)?);
    let (word, rest) = line.trim().split_once(' ').map_or((line.trim(), ""), |(word, rest)| (word, rest.trim()));
    // A watch is evaluated again at every stop, so it must change nothing.
    let is_typed = arguments["context"].as_str().is_none_or(|context| context == "repl");
    let result = match (word, rest.is_empty()) {
        ("why", false) => {
            let story = session.debugger.why(rest, from)?.lines(&session.debugger.program);
            format!("{rest} = {}\n{}", session.debugger.show(rest, from)?, story.join("\n"))
        }
        ("print", false) => return value(session, rest, from),
        _ if !is_typed => return value(session, line.trim(), from),
        ("help", true) => format!("{COMMANDS}\n\n{EXPRESSIONS}"),
        ("set", false) => {
            let (target, value) = rest.split_once('=').ok_or("write `set WHAT = VALUE`, as in `set r1 = 5`")?;
            session.assign(target.trim(), value.trim(), from, client)?
        }
        ("goto", false) => {
            let step = rest.parse().ok().filter(|&step| step <= session.furthest);
            session.begin(Move::Goto(step.ok_or(format!("expected a step from 0 to {}", session.furthest))?))?;
            client.event("continued", json!({ "threadId": THREAD }));
            String::new()
        }
        ("input", _) => session.give_input(rest, client).map(|()| String::new())?,
        _ if session.awaits_input() && !word.is_empty() => session.give_input(&line, client).map(|()| String::new())?,
        _ => return value(session, line.trim(), from),
    };
    Ok(json!({ "result": result, "variablesReference": 0 }))
}

fn value(session: &mut Session, expression: &str, from: Viewpoint) -> Answer {
    let result = session.debugger.show(expression, from)?;
    let named = session.debugger.variables(from).into_iter().rfind(|named| named.name == expression);
    let reference = match named {
        Some(named) => session.elements(&named, from),
        None => session.fields(expression, from),
    };
    Ok(json!({ "result": result, "variablesReference": reference }))
}
