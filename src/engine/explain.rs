//! Puts a stopped run into words: the source line, and the values that stopped it.

use super::State;
use crate::ir::{Access, Code, Content, Fault, Op, Operand, Program, Reg, Scene, Stored};
use crate::source::{Diagnostic, Sources, printable};

pub(crate) fn describe_fault(fault: &Fault, program: &Program, state: &State) -> Diagnostic {
    let scene = Scene { pc: state.pc, strayed_from: state.strayed_from, registers: &state.registers.0[..] };
    if let Some(diagnostic) = program.reword.0(fault, &scene).filter(|_| !has_run_off_the_end(program, state)) {
        return match fault {
            Fault::NoInstruction => point_at_origin(diagnostic, program, state),
            _ => point_at(diagnostic, program, state, state.pc),
        };
    }
    let diagnostic = match fault {
        Fault::Address { access, address } => {
            let verb = if *access == Access::Load { "read" } else { "write" };
            let valid = state.memory.addresses();
            Diagnostic::error("bad-address", format!("cannot {verb} address {address}: it is outside memory"))
                .note(format!("data memory has addresses {} to {}", valid.start.max(0), valid.end - 1))
        }
        Fault::ReadOnly { address } => {
            Diagnostic::error("read-only", format!("cannot write address {address}: it is read-only"))
        }
        Fault::DivisionByZero => Diagnostic::error("division-by-zero", "division by zero"),
        Fault::NoInstruction => return no_instruction(program, state),
        Fault::Trap(trap) => program.traps[*trap as usize].clone(),
        Fault::Described(diagnostic) => diagnostic.clone(),
    };
    point_at(diagnostic, program, state, state.pc)
}

/// The warning for a halt at an address that was never given an instruction, if that is what it was.
pub(crate) fn empty_halt_warning(program: &Program, state: &State) -> Option<Diagnostic> {
    if let Code::Stored(code) = &program.code {
        return stray_stored_halt(code, program, state);
    }
    program.code.index_of(state.pc).is_none().then(|| {
        let message = format!("the program halted at location {}, which holds no instruction", state.pc);
        let warning = Diagnostic::warning("empty-location", message);
        let warning = warning
            .note(format!("this is nearly always a jump that was never patched, or a missing `{}`", program.halt));
        point_at_origin(warning, program, state)
    })
}

/// Where code is in memory, a word that was never loaded halts, and so does most data.
fn stray_stored_halt(code: &Stored, program: &Program, state: &State) -> Option<Diagnostic> {
    let (pc, previous) = (state.pc, program.code.wrap(state.pc - 1));
    let is_changed = |address: i32| {
        let loaded = program.memory.initial.iter().find(|&&(at, _)| at == address);
        state.memory.peek(address) != Some(loaded.map_or(0, |&(_, word)| word))
    };
    let is_loaded = |address: i32| code.spans[address as usize].is_some();
    let what = match code.contents[pc as usize] {
        Content::Data => "which holds data",
        // A program may write its own code, halt and all. A start at such a word has had its warning.
        _ if is_loaded(pc) || is_changed(pc) || !is_loaded(previous) && is_changed(previous) || state.steps == 1 => {
            return None;
        }
        _ => "where no word was loaded",
    };
    let leads_here = |&address: &i32| match ops_at(program, state, address).last() {
        Some(&Op::Jump { target }) => target == Operand::constant(pc.into()),
        last => address == previous && last.is_some_and(|op| !op.always_leaves()),
    };
    let sources: Vec<i32> = (0..code.spans.len() as i32)
        .filter(|&at| code.contents[at as usize] == Content::Code)
        .filter(leads_here)
        .collect();
    let warning = Diagnostic::warning("empty-location", format!("the program halted at address {pc:03}, {what}"))
        .note("this is nearly always a jump to the wrong address, or a missing `halt`");
    Some(match sources[..] {
        [only] => warning.at(program.code.span_at(only)).label("this leads there"),
        _ => warning.at(program.code.span_at(pc)),
    })
}

/// The instruction at an address, as its source has it.
pub(crate) fn describe_instruction(program: &Program, sources: &Sources, state: &State, address: i32) -> String {
    if let Some(text) = program.symbols.high_level.as_ref().and_then(|compiled| compiled.assembly.get(address as usize))
    {
        return text.clone();
    }
    match (&program.code, program.code.span_at(address)) {
        (Code::Stored(code), _) => (code.disassemble)(state.memory.peek(address).unwrap_or(0)),
        (_, Some(span)) => printable(&sources.text(span).split_whitespace().take(40).collect::<Vec<_>>().join(" ")),
        (_, None) => "(empty)".to_owned(),
    }
}

fn has_run_off_the_end(program: &Program, state: &State) -> bool {
    let is_last = |index: usize| index + 1 == program.code.len() && program.code.address_after(index) == state.pc;
    state.strayed_from.and_then(|origin| program.code.index_of(origin)).is_some_and(is_last)
}

fn no_instruction(program: &Program, state: &State) -> Diagnostic {
    let last = program.code.len().checked_sub(1).map(|index| program.code.address_of(index));
    let diagnostic = if has_run_off_the_end(program, state) {
        Diagnostic::error("no-halt", "the program ran past its last instruction without halting")
            .help(format!("end it with `{}`", program.halt))
    } else {
        Diagnostic::error("bad-jump", format!("jump to address {}, where there is no instruction", state.pc))
            .note(format!("the last instruction is at address {}", last.unwrap_or(0)))
    };
    point_at_origin(diagnostic, program, state)
}

fn point_at_origin(diagnostic: Diagnostic, program: &Program, state: &State) -> Diagnostic {
    match state.strayed_from {
        Some(origin) if program.symbols.high_level.is_some() => diagnostic.at(program.code.span_at(origin)),
        Some(origin) => {
            // The instruction has run, so only a register that it left alone still has the value it read.
            let ops = ops_at(program, state, origin);
            let unchanged = |reg: &Reg| ops.iter().all(|op| op.writes() != Some(*reg));
            let values = list_values(program, state, registers_read(program, ops).filter(unchanged));
            let label = if values.is_empty() {
                "control came from here".to_owned()
            } else {
                format!("control came from here, with {values}")
            };
            diagnostic.at(program.code.span_at(origin)).label(label)
        }
        None => diagnostic,
    }
}

/// Points a diagnostic at the instruction at `address`, with the values of the registers it reads.
fn point_at(mut diagnostic: Diagnostic, program: &Program, state: &State, address: i32) -> Diagnostic {
    let values = list_values(program, state, registers_read(program, ops_at(program, state, address)));
    diagnostic.span = diagnostic.span.or(program.code.span_at(address));
    if let Some(call) = program.code.macro_call_at(address) {
        diagnostic = diagnostic.related(call, "in this macro call");
    }
    if let Code::Stored(code) = &program.code {
        // The line shows what was loaded, which the program may have changed.
        let word = state.memory.peek(address).unwrap_or(0);
        diagnostic = diagnostic.note(format!("address {address:03} holds {word:04}: {}", (code.disassemble)(word)));
    }
    // A language with objects has said it all in its own terms.
    if values.is_empty() || !program.symbols.objects.classes.is_empty() {
        diagnostic
    } else if let Some(text) =
        program.symbols.high_level.as_ref().and_then(|compiled| compiled.assembly.get(address as usize))
    {
        diagnostic.note(format!("the instruction is `{text}`, with {values}"))
    } else if diagnostic.span.is_some() && diagnostic.detail.label.is_empty() {
        diagnostic.label(values)
    } else {
        diagnostic.note(values)
    }
}

pub(crate) fn ops_at<'a>(program: &'a Program, state: &State, address: i32) -> &'a [Op] {
    let (code, address) = match &program.code {
        Code::Listed(code) => (code, address),
        Code::Stored(code) => (&*code.meanings, state.memory.peek(address).unwrap_or(0) as i32),
    };
    code.index_of(address).map_or(&[], |index| code.ops_of(index))
}

fn registers_read(program: &Program, ops: &[Op]) -> impl Iterator<Item = Reg> {
    let mut read: Vec<Reg> = ops.iter().flat_map(|op| op.reads()).filter(|reg| reg.lasts()).collect();
    read.sort();
    read.dedup();
    read.into_iter().filter(|reg| !program.registers[reg.index()].hidden)
}

fn list_values(program: &Program, state: &State, registers: impl Iterator<Item = Reg>) -> String {
    registers.map(|reg| state.describe_register(program, reg)).collect::<Vec<_>>().join(", ")
}
