//! `sim-dism FILE [D]`

use std::io::ErrorKind;
use std::sync::Arc;

use super::{Exit, Plain, Terminal};
use crate::engine::{Engine, Runner, narrow};
use crate::ir::{Fault, Narrowing, Reg, Request, Stop};
use crate::machines::dism::{Dism, Original};
use crate::source::{Diagnostic, File, Integer};

const FAILURE: u8 = 255;

pub(crate) fn main(machine: &Dism, arguments: &[String], terminal: &mut Terminal) -> Exit {
    let ([name] | [name, _]) = arguments else {
        return terminal.end(FAILURE, "Usage: sim-dism FILE [D]\nRuns a DISM program. With D, shows its syntax tree and the state after each step.\n");
    };
    let file = match terminal.file(name) {
        Ok(file) => file,
        Err(error) if error.kind() == ErrorKind::IsADirectory => {
            terminal.complain("input in flex scanner failed");
            return Exit(2);
        }
        Err(error) if error.kind() == ErrorKind::FileTooLarge => {
            return terminal.end(FAILURE, format!("ERROR: {error}\n"));
        }
        Err(_) => return terminal.end(FAILURE, format!("ERROR: could not open file {name}\n")),
    };
    let (original, program) = match Original::load(machine, &file) {
        Ok(loaded) => loaded,
        Err(refusal) => {
            let exit = terminal.end(FAILURE, refusal.message);
            refusal.explanation.iter().for_each(|explanation| terminal.explain(explanation, &file));
            return exit;
        }
    };
    let (mut runner, mut streams) = (Runner::new(Arc::new(program), Engine::Auto, 0), Plain(terminal, read));
    let stopped = if arguments.len() == 2 {
        debug(&mut runner, &original, &mut streams)
    } else {
        super::run(&mut runner, &mut streams, u64::MAX)
    };
    match stopped {
        Ok(Some(Stop::Halted { code })) => {
            terminal.end(0, format!("Simulation completed with code {code} at PC={}.\n", runner.state.pc))
        }
        Ok(Some(Stop::Fault(fault))) => terminal.end(FAILURE, complaint(&fault, &runner, &original, &file) + "\n"),
        Ok(_) => terminal.end(FAILURE, ""),
        Err(exit) => exit,
    }
}

fn debug(runner: &mut Runner, original: &Original, streams: &mut Plain) -> Result<Option<Stop>, Exit> {
    streams.0.print("****** begin abstract syntax tree for DISM program ********\n");
    streams.0.print(original.tree());
    streams.0.print("******* end abstract syntax tree for DISM program *********\n\n");
    let mut written = crate::engine::Stores::default();
    let mut addresses = std::collections::BTreeSet::new();
    loop {
        streams.0.check()?;
        if let Some(tree) = original.tree_at(runner.state.pc) {
            streams.0.print(format!(
                "******interpreting the following instruction at location {}: \n{tree}",
                runner.state.pc
            ));
        }
        match runner.step(streams, &mut written) {
            Err(stop) => return Ok(Some(stop)),
            Ok(()) if runner.state.pc < 0 => continue,
            Ok(()) => addresses.extend(written.addresses.drain(..)),
        }
        let state = &runner.state;
        let registers: String = (0..runner.program.registers.len())
            .map(|number| format!(" {number}:{}", state.registers[Reg::new(number)] as u32))
            .collect();
        let cell = |&address: &i32| {
            state
                .memory
                .peek(address)
                .filter(|&value| value != 0)
                .map(|value| format!("  M[{address}] = {}\n", value as u32))
        };
        let cells: String = addresses.iter().filter_map(cell).collect();
        streams.0.print(format!("Register contents after executing this instruction:\n {registers} PC:{}\n", state.pc));
        streams.0.print(format!(
            "Nonzero values currently stored in memory:\n{}\n",
            if cells.is_empty() { "  <none>\n" } else { &cells }
        ));
    }
}

fn complaint(fault: &Fault, runner: &Runner, original: &Original, file: &File) -> String {
    let pc = runner.state.pc;
    match (fault, runner.state.strayed_from) {
        (Fault::NoInstruction, Some(origin)) if pc < 0 && original.is_jmp(origin) => {
            format!("Error: Illegal PC value of {pc} set at instruction {origin}")
        }
        (Fault::NoInstruction, None) => "Error: invalid instruction number 0 found".to_owned(),
        (Fault::NoInstruction, _) => format!("Error: invalid instruction number {pc} sought"),
        (Fault::Address { address, .. }, _) => format!("Error: out-of-range data-memory address {address} at PC {pc}"),
        (&Fault::Trap(trap), _) => match &runner.program.traps[trap as usize] {
            Diagnostic { code: "undefined-label", span: Some(span), .. } => {
                format!(
                    "Error at PC {pc}: could not find instruction with label {}",
                    &file.text[span.start as usize..span.end as usize]
                )
            }
            Diagnostic { code: "instruction-fault", message, .. } => format!("Error: {message} at PC={pc}"),
            _ if original.checks_operands_together(pc) => format!("Error: Illegal operand at PC={pc}"),
            _ => format!("Error: Illegal register number at PC={pc}"),
        },
        (Fault::DivisionByZero, _) => format!("Error: division by zero at PC={pc}"),
        _ => "Error: only a natural number may be input".to_owned(),
    }
}

fn read(terminal: &mut Terminal, _: Request) -> Result<i64, Stop> {
    terminal.print("Enter a natural number: ");
    let value = Integer::parse(&terminal.number()).and_then(|integer| narrow(integer, Narrowing::Natural32));
    value.ok_or_else(|| Diagnostic::error("bad-input", "not a natural number").into())
}
