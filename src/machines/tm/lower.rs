//! The meaning of TM's instructions.

use super::data;
use super::dialect::Dialect;
use super::script::{Instruction, Script};
use super::table::{Action, Form, Row};
use crate::ir::{BinOp, Code, CodeBuilder, Hazards, HostFn, Op, Operand, Program, Reg, Register, Request};
use crate::machines::variant::{Given, Habits, Lowerer};
use crate::source::Diagnostics;

/// Stands for r7 within one instruction: it is set first if read, and jumped to last if written.
const PC: Reg = Reg::temporary(0);
const SCRATCH: [Reg; 3] = [Reg::temporary(1), Reg::temporary(2), Reg::temporary(3)];

pub(super) fn lower(dialect: &Dialect, script: &Script, diagnostics: &mut Diagnostics) -> Program {
    let mut code = CodeBuilder::default();
    let mut ops = Vec::new();
    let mut hosts: Vec<HostFn> = host_rows(dialect).map(|(_, call)| call).collect();
    let (request, format) = (dialect.number_request(), dialect.number_format);
    let mut added = Lowerer::new(Habits { word: dialect.word, request, format, own_hosts: hosts.len() as u16 });
    let given = |number: usize| if number as i64 == dialect.pc { Given::Pc } else { Given::Register(Reg::new(number)) };
    for instruction in script.by_location() {
        code.begin(instruction.location, instruction.span);
        let next = i64::from(instruction.location) + 1;
        if let Action::Added { meaning, .. } = instruction.row.action {
            let ([r, second, third], has_displacement) =
                (instruction.operands, instruction.row.form.has_displacement());
            let second = if has_displacement { Given::Number(second) } else { given(second as usize) };
            added.lower(meaning, &[given(r as usize), second, given(third as usize)], &given, next as i32, &mut code);
            continue;
        }
        let writes_pc = plain_ops(dialect, instruction, &mut ops);
        if ops.iter().any(|op| op.reads().contains(&PC)) {
            code.push(Op::set(PC, Operand::constant(next)));
        }
        match ops[..] {
            [Op::Move { to: PC, from }] => code.push(Op::Jump { target: from }),
            _ => code.extend(ops.iter().copied().chain(writes_pc.then_some(Op::Jump { target: PC.into() }))),
        }
        if let (Action::LoadAddress, [r, displacement, base]) = (instruction.row.action, instruction.operands)
            && r != dialect.pc
            && base == dialect.pc
        {
            code.takes_address(next.wrapping_add(displacement) as i32);
        }
    }
    let (mut code, traps) = code.finish();
    code.empty_halts_below = script.code_words as i32;
    added.check_size(diagnostics);
    hosts.extend(Lowerer::HOSTS);

    let mut registers = Register::numbered(dialect.registers as usize);
    registers[dialect.pc as usize].is_pc = true;
    // Programs find the top of memory with `LD r,0(0)`.
    registers[0].is_given = true;
    if dialect.counts_from_top {
        registers[0].initial = i64::from(script.words) - 1;
    }
    let memory = data::memory(dialect, script, diagnostics);
    let (hazards, halt) = (hazards(dialect, script), "HALT 0,0,0");
    Program { hosts, traps, hazards, halt, ..Program::new(dialect.word, registers, memory, Code::Listed(code)) }
}

/// The dialects differ in where a program finds the highest address, and so in its first instruction.
fn hazards(dialect: &Dialect, script: &Script) -> Hazards {
    if dialect.counts_from_top {
        let advice = "That is how TM 3 finds the top of memory. On TM 4.6 r0 starts with the highest address, so leave the load out";
        Hazards { word_advice: vec![(0, advice), (script.words as i32 - 1, advice)], ..Hazards::default() }
    } else {
        let advice = "Only on TM 4.6 does r0 start with the highest address. Here `LD 0,0(0)` fetches it";
        Hazards { register_advice: Some((Reg::new(0), advice)), ..Hazards::default() }
    }
}

fn host_rows(dialect: &Dialect) -> impl Iterator<Item = (&'static Row, HostFn)> {
    dialect.rows().filter_map(|row| if let Action::Host { call, .. } = row.action { Some((row, call)) } else { None })
}

/// Fills `ops` with the instruction's meaning, with `PC` for r7. Returns whether that is written.
fn plain_ops(dialect: &Dialect, instruction: &Instruction, ops: &mut Vec<Op>) -> bool {
    let reg = |number: i64| if number == dialect.pc { PC } else { Reg::new(number as usize) };
    let [first, second, third] = instruction.operands;
    let form = instruction.row.form;
    let r = if form == Form::ValueAtAddress { SCRATCH[0] } else { reg(first) };
    let (s, t, d) =
        if form.has_displacement() { (reg(third), Reg::ZERO, second) } else { (reg(second), reg(third), 0) };
    let address =
        if s == PC { Operand::constant(d.wrapping_add(i64::from(instruction.location) + 1)) } else { s.plus(d) };
    let increment = |wanted: bool| wanted.then_some(Op::set(s, s.plus(1)));
    let [x, y, sign] = SCRATCH;

    ops.clear();
    match instruction.row.action {
        Action::Halt => ops.push(Op::Halt { code: Reg::ZERO }),
        Action::Nothing | Action::Added { .. } => {}
        Action::ReadNumber => ops.push(Op::Input { request: dialect.number_request(), to: r }),
        Action::ReadBoolean => ops.push(Op::Input { request: Request::Boolean, to: r }),
        Action::ReadCharacter => ops.push(Op::Input { request: dialect.character_request, to: r }),
        Action::WriteNumber => ops.push(Op::Output { format: dialect.number_format, from: r }),
        Action::Write(format) => ops.push(Op::Output { format, from: r }),
        Action::Binary(op) => ops.push(Op::binary(op, r, s, t)),
        Action::Not => ops.push(Op::binary(BinOp::Xor, r, s, Operand::constant(-1))),
        Action::Negate => ops.push(Op::binary(BinOp::Sub, r, Reg::ZERO, s)),
        Action::Test(cond) => ops.push(Op::Compare { cond, to: r, a: s, b: t.into() }),
        // With `sign` 0 or -1, `(v ^ sign) - sign` is `v` or `-v`.
        Action::SignedTest(cond) => ops.extend([
            Op::binary(BinOp::ShiftRight, sign, r, Operand::constant(-1)),
            Op::binary(BinOp::Xor, x, s, sign),
            Op::binary(BinOp::Sub, x, x, sign),
            Op::binary(BinOp::Xor, y, t, sign),
            Op::binary(BinOp::Sub, y, y, sign),
            Op::Compare { cond, to: r, a: x, b: y.into() },
        ]),
        Action::Order => ops.extend([Op::binary(BinOp::Min, x, r, s), Op::binary(BinOp::Max, s, r, s), Op::set(r, x)]),
        Action::LoadConstant => ops.push(Op::set(r, Operand::constant(d))),
        Action::LoadAddress => ops.push(Op::set(r, address)),
        Action::LoadAbsolute => ops.push(Op::load(r, Operand::constant(d))),
        Action::Load { then_increment } => {
            ops.extend([Op::load(r, address)].into_iter().chain(increment(then_increment)))
        }
        Action::Store { then_increment } => {
            ops.extend([Op::store(r, address)].into_iter().chain(increment(then_increment)))
        }
        Action::StoreValue => {
            ops.extend([Op::set(r, Operand::constant(first)), Op::store(r, address), Op::set(s, s.plus(1))])
        }
        Action::Jump => ops.push(Op::Jump { target: address }),
        Action::Branch(cond) => ops.push(Op::Branch { cond, a: r, b: Reg::ZERO, target: address }),
        Action::Host { writes, .. } => {
            let host = host_rows(dialect).take_while(|(row, _)| !std::ptr::eq(*row, instruction.row)).count() as u16;
            let operands = if form.has_displacement() { [r, x, s] } else { [r, s, t] };
            ops.extend(form.has_displacement().then_some(Op::set(x, Operand::constant(d))));
            ops.push(Op::Host { host, operands });
            return operands[..writes].contains(&PC);
        }
    }
    ops.iter().any(|op| op.writes() == Some(PC))
}
