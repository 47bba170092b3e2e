//! The meaning of DISM's instructions.

use super::Dism;
use super::parser::{Operand, Script, Statement};
use super::table::{Action, Role};
use crate::ir::{self, Code, CodeBuilder, Format, MemoryLayout, Narrowing, Op, Program, Reg, Register, Request, Word};
use crate::machines::variant::{Given, Habits, Lowerer};
use crate::source::{Diagnostic, Diagnostics};

const REQUEST: Request = Request::Integer(Narrowing::Natural32);

pub(super) fn lower(machine: &Dism, script: &Script, diagnostics: &mut Diagnostics) -> Program {
    let mut code = CodeBuilder::default();
    let mut added =
        Lowerer::new(Habits { word: Word::Unsigned32, request: REQUEST, format: Format::UnsignedLine, own_hosts: 0 });
    for (address, statement) in (0..).zip(&script.statements) {
        code.begin(address, statement.span);
        match (values(machine, script, statement, diagnostics), statement.row.action) {
            (Ok(values), Action::Added(meaning)) => {
                let register = |number| Given::Register(Reg::new(number));
                let given = |(role, value)| {
                    if role == Role::Register { register(value as usize) } else { Given::Number(i64::from(value)) }
                };
                let operands: Vec<Given> = statement.row.roles().zip(values).map(given).collect();
                added.lower(meaning, &operands, &register, address + 1, &mut code);
            }
            (Ok(values), action) => code.push(op(action, values)),
            (Err(mistake), _) => code.defer_mistake(mistake, diagnostics),
        }
        if matches!(statement.row.action, Action::Move | Action::Jump) {
            let labels = statement.operands.iter().filter_map(|operand| script.labels.address(operand.text));
            labels.for_each(|address| code.takes_address(address));
        }
    }
    added.check_size(diagnostics);
    let (code, traps) = code.finish();
    let memory = MemoryLayout::words(Word::Unsigned32, machine.memory_words);
    // Programs keep 0 in register 0 by never setting it.
    let mut registers = Register::numbered(machine.registers);
    registers[0].is_given = true;
    Program {
        traps,
        halt: "hlt 0",
        hosts: Lowerer::HOSTS.into(),
        symbols: script.labels.symbols(),
        ..Program::new(Word::Unsigned32, registers, memory, Code::Listed(code))
    }
}

/// The operands' values. As in the original, every label is looked up before any range is checked.
fn values(
    machine: &Dism,
    script: &Script,
    statement: &Statement,
    diagnostics: &Diagnostics,
) -> Result<[i32; 3], Diagnostic> {
    let mut values = [0; 3];
    for (value, operand) in values.iter_mut().zip(&statement.operands) {
        *value = operand.value.map_or_else(|| script.labels.resolve(operand.text, operand.span, diagnostics), Ok)?;
    }
    for ((role, operand), value) in statement.row.roles().zip(&statement.operands).zip(values) {
        check_range(machine, statement, role, operand, value)?;
    }
    Ok(values)
}

fn check_range(
    machine: &Dism,
    statement: &Statement,
    role: Role,
    operand: &Operand,
    value: i32,
) -> Result<(), Diagnostic> {
    let row = statement.row;
    let mistake = match role {
        Role::Register if !(0..machine.registers as i32).contains(&value) => {
            Diagnostic::error("bad-register", format!("there is no register {value}"))
                .label(format!("expected a register, 0 to {}", machine.registers - 1))
        }
        Role::Natural if value < 0 => Diagnostic::error("bad-operand", format!("`{}` cannot take {value}", row.name))
            .label("expected 0 to 2147483647"),
        _ => return Ok(()),
    };
    Err(mistake.at(operand.span).note(format!("the form is `{} {}`: {}", row.name, row.operands, row.meaning)))
}

fn op(action: Action, [first, second, third]: [i32; 3]) -> Op {
    let reg = |number: i32| Reg::new(number as usize);
    match action {
        Action::Arithmetic(op) => Op::binary(op, reg(first), reg(second), reg(third)),
        Action::Move => Op::set(reg(first), ir::Operand::constant(second.into())),
        Action::Load => Op::load(reg(first), reg(second).plus(third.into())),
        Action::Store => Op::store(reg(third), reg(first).plus(second.into())),
        Action::Jump => Op::Jump { target: reg(first).plus(second.into()) },
        Action::Branch(cond) => {
            Op::Branch { cond, a: reg(first), b: reg(second), target: ir::Operand::constant(third.into()) }
        }
        Action::Read => Op::Input { request: REQUEST, to: reg(first) },
        Action::Print => Op::Output { format: Format::UnsignedLine, from: reg(first) },
        Action::Halt => Op::Halt { code: reg(first) },
        Action::Added(_) => unreachable!("it has ops of its own"),
    }
}
