//! `sim1` to `sim4`: the program and then its data on standard input, and a trace of every step.

use std::sync::Arc;

use super::{Exit, Terminal, pass_over};
use crate::engine::{Console, Engine, Runner, narrow};
use crate::ir::{Fault, Format, Reg, Request, Stop};
use crate::machines::decimal::is_start_line;
use crate::machines::{Description, Loading};
use crate::source::{Diagnostic, File, Integer, MAX_SOURCE_BYTES, render};

const MOST_STEPS: u32 = 1000;

pub(crate) fn main(machine: &dyn Description, terminal: &mut Terminal) -> Exit {
    let mut loading = Loading::new(File::decode("<stdin>", &echo_program(terminal)));
    let program = machine.load(&mut loading);
    if !loading.sources.main().text.lines().any(is_start_line) && !loading.diagnostics.has_errors() {
        loading
            .diagnostics
            .push(Diagnostic::error("missing-start", "the input ended before a machine-language program did"));
    }
    if let Some(error) = loading.diagnostics.first_error() {
        return terminal.end(1, render(error, &loading.sources, false) + "\n");
    }
    terminal.print(format!("Starting execution of SIM program at address {:03}\n", program.entry));
    let pads_last_line = matches!(machine.about().name, "sim3" | "sim4");
    let (mut runner, mut word) = (Runner::new(Arc::new(program), Engine::Interpreter, 0), 0);
    let state_line = |runner: &Runner, count: u32, word: i64, is_padded: bool| {
        let (pc, accumulator) = (runner.state.pc, runner.state.registers[Reg::new(0)]);
        let place =
            if is_padded { format!("cnt = {count:04}, ip = {pc:04}") } else { format!("cnt = {count}, ip = {pc:03}") };
        format!("{place}, inst = {word:04}, acc = {accumulator:04}\n")
    };
    for count in 1..=MOST_STEPS {
        word = runner.state.memory.peek(runner.state.pc).unwrap_or(0);
        terminal.print(state_line(&runner, count, word, false));
        let fault = match runner.step(&mut Streams(terminal), &mut ()) {
            Ok(()) => continue,
            Err(Stop::Fault(fault)) => fault,
            Err(stop) => {
                // A read that fails leaves its register as it was.
                pass_over(&mut runner);
                if let Stop::Halted { .. } = stop {
                    return terminal.end(
                        0,
                        format!(
                            "Processor executed HALT instruction\n{}",
                            state_line(&runner, count, word, pads_last_line)
                        ),
                    );
                }
                continue;
            }
        };
        let message = match fault {
            Fault::Address { address, .. } => format!("Illegal address {address}, instruction {word} \n"),
            _ if pads_last_line && word / 1000 == 8 => format!("Illegal accumulator instruction {word} \n"),
            _ => format!("Illegal operation code, instruction {word} \n"),
        };
        return terminal.end(1, message);
    }
    terminal.end(
        0,
        format!(
            "Processor executed more than {MOST_STEPS} instructions\n{}",
            state_line(&runner, MOST_STEPS + 1, word, false)
        ),
    )
}

/// Reads and echoes up to the start line. The data after it are left for the program.
fn echo_program(terminal: &mut Terminal) -> Vec<u8> {
    let mut program = Vec::new();
    while program.len() <= MAX_SOURCE_BYTES
        && let Some(mut line) = terminal.line()
    {
        line.push(b'\n');
        terminal.print(&line);
        program.extend(&line);
        if is_start_line(&String::from_utf8_lossy(&line)) {
            break;
        }
    }
    program
}

struct Streams<'t, 'a>(&'t mut Terminal<'a>);

impl Console for Streams<'_, '_> {
    fn read(&mut self, request: Request, _: i32) -> Result<i64, Stop> {
        self.0.print("Input a 4-digit number - ");
        let text = self.0.number();
        if !self.0.is_interactive {
            self.0.print(format!("{text}\n"));
        }
        let value = if let Request::Integer(narrowing) = request {
            Integer::parse(&text).and_then(|integer| narrow(integer, narrowing))
        } else {
            None
        };
        value.ok_or(Stop::NeedsInput(request.wanted()))
    }

    fn write(&mut self, _: Format, value: i64) -> Result<(), Stop> {
        self.0.print(format!("output from program  - {value:04}\n"));
        Ok(())
    }
}
