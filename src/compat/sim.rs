//! `sim FILE`

use std::io::ErrorKind;
use std::sync::Arc;

use super::{Exit, Plain, Terminal, pass_over};
use crate::engine::{Engine, Runner, narrow};
use crate::ir::{Fault, Narrowing, Request, Stop};
use crate::machines::sim::{Sim, original};
use crate::machines::{Description, Loading};
use crate::source::{Diagnostic, File, Integer, Level};

/// The original ends with 0 after every message of its own. This is for where it would crash.
const CRASH: u8 = 1;

pub(crate) fn main(machine: &Sim, arguments: &[String], terminal: &mut Terminal) -> Exit {
    let Some(name) = arguments.first() else { return terminal.end(0, "<ERROR> Format is sim [filename]\n") };
    let mut loading = Loading::new(match terminal.file(name) {
        Ok(file) => file,
        Err(error) if error.kind() == ErrorKind::IsADirectory => File::decode(name, &[]),
        Err(error) if error.kind() == ErrorKind::FileTooLarge => {
            return terminal.end(CRASH, format!("<ERROR> {error}\n"));
        }
        Err(_) => return terminal.end(0, format!("File {name} doesn't exist\n")),
    });
    let program = machine.load(&mut loading);
    if program.code.len() == 0 {
        loading.diagnostics.push(Diagnostic::error("empty-program", ""));
    }
    let sources = &loading.sources;
    if loading.diagnostics.has_errors() {
        let (mut errors, _) = loading.diagnostics.shown(false);
        errors.retain(|diagnostic| diagnostic.level == Level::Error);
        return terminal.end(0, original::refusal(&errors, sources));
    }

    let (mut runner, mut streams) = (Runner::new(Arc::new(program), Engine::Auto, 0), Plain(terminal, read));
    let fault = loop {
        match super::run(&mut runner, &mut streams, u64::MAX) {
            // A read that fails leaves its register as it was.
            Ok(Some(Stop::NeedsInput(_))) => pass_over(&mut runner),
            Ok(Some(Stop::Fault(fault))) => break fault,
            Ok(_) => return terminal.end(0, "\nHALTING MACHINE\n"),
            Err(exit) => return exit,
        }
    };
    let (code, state) = (&runner.program.code, &runner.state);
    let span = code.span_at(state.strayed_from.unwrap_or(state.pc)).unwrap_or_default();
    let crash = |problem: String| format!("<ERROR:{}:> {problem}\n", sources.place(span).line);
    match fault {
        Fault::Trap(trap)
            if let Diagnostic { code: "instruction-fault", message, .. } = &runner.program.traps[trap as usize] =>
        {
            terminal.end(CRASH, crash(message.clone()))
        }
        Fault::Trap(trap) => {
            let exit = terminal.end(0, original::complaint(machine, sources, span));
            terminal.explain(&runner.program.traps[trap as usize], sources.main());
            exit
        }
        Fault::NoInstruction if state.pc as usize == code.len() => terminal.end(0, original::HALT_MISSING),
        Fault::Address { address, .. } => terminal.end(CRASH, crash(format!("Address {address} is outside memory"))),
        Fault::DivisionByZero => terminal.end(CRASH, crash("Division by zero".to_owned())),
        _ => terminal.end(CRASH, crash(format!("Return to {}, where there is no instruction", state.pc))),
    }
}

fn read(terminal: &mut Terminal, request: Request) -> Result<i64, Stop> {
    let value = Integer::parse(&terminal.number()).and_then(|integer| narrow(integer, Narrowing::Clamped32));
    value.ok_or(Stop::NeedsInput(request.wanted()))
}
