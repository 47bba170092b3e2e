//! Loads compiled text on its machine, and ties the result back to the source.

use super::Compiled;
use crate::ir::{Code, HighLevel, Op, Program};
use crate::machines::{Description, Loading};
use crate::source::File;

pub(crate) fn link(compiled: Compiled, target: &dyn Description, memory: Option<u32>) -> Program {
    let mut loading = Loading { memory, ..Loading::new(File::decode("generated", compiled.text.as_bytes())) };
    let mut program = target.load(&mut loading);
    assert!(!loading.diagnostics.has_errors(), "the generated code loads: {:?}", loading.diagnostics.first_error());
    if let Code::Listed(code) = &mut program.code {
        for (instruction, emitted) in code.instructions.iter_mut().zip(&compiled.instructions) {
            instruction.span = emitted.span;
        }
        for (address, fault) in compiled.checks {
            let op = &mut code.ops[code.instructions[address as usize].ops.start as usize];
            let Op::Branch { cond, a, b, .. } = *op else { unreachable!("a check is a branch") };
            *op = Op::TrapIf { cond, a, b, trap: program.traps.len() as u32 };
            program.traps.push(fault);
        }
    }
    let (assembly, starts_statement) =
        compiled.instructions.into_iter().map(|emitted| (emitted.text, emitted.starts_statement)).unzip();
    program.symbols.labels = compiled.functions;
    program.symbols.high_level = Some(HighLevel { assembly, starts_statement, variables: compiled.variables });
    program.hazards.starts_undefined = true;
    program.symbols.objects = compiled.objects;
    program.reword = compiled.reword;
    program
}
