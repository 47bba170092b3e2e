//! The meaning of each of the 10,000 words. A level works them out once, for all its programs.

use std::sync::{Arc, OnceLock};

use super::contents::contents;
use super::loader::Image;
use super::table::{self, Action, Form, Illegal, Row};
use super::{Level, MEMORY_WORDS, MODULUS, PC_NUMBER};
use crate::ir::{
    BinOp, Code, CodeBuilder, Cond, Format, Listed, MemoryLayout, Narrowing, Op, Operand, Program, Reg, Register,
    Request, Stored, Word,
};
use crate::source::{Diagnostic, Span};

const ACCUMULATOR: Reg = Reg::new(0);

/// Stands for r9 within one instruction: it is set first if read, and jumped to last if written.
const PC: Reg = Reg::temporary(0);
const SCRATCH: [Reg; 2] = [Reg::temporary(1), Reg::temporary(2)];

pub(super) fn lower(level: Level, image: Image) -> Program {
    static MEANINGS: [OnceLock<Arc<Listed>>; 4] = [const { OnceLock::new() }; 4];
    let meanings = MEANINGS[usize::from(level.0) - 1].get_or_init(|| Arc::new(meanings(level))).clone();
    let mut registers = Register::numbered(if level == Level(4) { 10 } else { 1 });
    registers[ACCUMULATOR.index()].alias = Some("acc");
    if let Some(pc) = registers.get_mut(PC_NUMBER as usize) {
        pc.is_pc = true;
    }
    let mut memory = MemoryLayout::words(Word::Signed32, MEMORY_WORDS as u32);
    memory.initial = (0..).zip(&image.words).filter_map(|(address, word)| Some((address, word.as_ref()?.0))).collect();
    let spans = image.words.iter().map(|word| word.map(|(_, span)| span)).collect();
    let contents = contents(level, &image);
    let code = Code::Stored(Stored { meanings, disassemble: table::disassemble, spans, contents, pauses: Vec::new() });
    let traps = [Illegal::AboveLevel, Illegal::Unassigned, Illegal::UnusedDigit].map(|why| illegal(level, why)).into();
    Program {
        entry: image.start,
        traps,
        input: image.input,
        symbols: image.symbols,
        ..Program::new(Word::Signed32, registers, memory, code)
    }
}

fn illegal(level: Level, why: Illegal) -> Diagnostic {
    let fault = |message: &str| Diagnostic::error("illegal-instruction", message);
    match why {
        Illegal::AboveLevel => fault(&format!("SIM{} does not have this instruction", level.0))
            .help("if the program is for a higher level, name that with `--machine`; if this word is data, a `halt` is missing"),
        Illegal::Unassigned => fault("no instruction has this code").help("if this word is data, a `halt` or a `jmp` is missing before it"),
        Illegal::UnusedDigit => fault(&format!("this instruction has a digit that must be 0 on SIM{}", level.0)),
    }
}

fn meanings(level: Level) -> Listed {
    let (mut code, mut ops) = (CodeBuilder::default(), Vec::new());
    for word in 0..MODULUS {
        code.begin(word as i32, Span::default());
        ops.clear();
        match table::decode(level, word) {
            Ok((row, operand)) => plain_ops(level, row, operand, &mut ops),
            Err(why) => ops.push(Op::Trap { trap: why as u32 }),
        }
        if ops.iter().any(|op| op.reads().contains(&PC)) {
            code.push(Op::set(PC, Reg::NEXT));
        }
        code.extend(ops.iter().copied());
        if ops.iter().any(|op| op.writes() == Some(PC)) {
            code.extend([
                Op::binary(BinOp::Rem, PC, PC, Operand::constant(MEMORY_WORDS as i64)),
                Op::Jump { target: PC.into() },
            ]);
        }
    }
    code.finish().0
}

/// Adds the instruction's meaning to `ops`, with `PC` for r9.
fn plain_ops(level: Level, row: &Row, operand: i64, ops: &mut Vec<Op>) {
    let reg = |number: i64| if number == PC_NUMBER { PC } else { Reg::new(number as usize) };
    let ([x, y], constant) = (SCRATCH, Operand::constant);
    let is_pair = matches!(row.form, Form::Pair { .. });
    let d = if row.form == Form::Register || is_pair { reg(operand % 10) } else { ACCUMULATOR };
    let s = if is_pair { reg(operand / 10) } else { x };
    if !is_pair && matches!(row.action, Action::Add | Action::Subtract) {
        ops.push(Op::load(s, constant(operand)));
    }
    // Each sum is kept below twice the modulus, so that one subtraction reduces it.
    let reduce = Op::binary(BinOp::Reduce, d, x, constant(MODULUS));
    match row.action {
        Action::Halt => ops.push(Op::Halt { code: Reg::ZERO }),
        Action::Load => ops.push(Op::load(d, if is_pair { s.into() } else { constant(operand) })),
        Action::Store if is_pair => ops.push(Op::store(s, d)),
        Action::Store => ops.push(Op::store(d, constant(operand))),
        Action::Add => ops.extend([Op::binary(BinOp::Add, x, d, s), reduce]),
        Action::Subtract => ops.extend([Op::binary(BinOp::Sub, x, d, s.plus(-MODULUS)), reduce]),
        Action::LoadAddress => ops.push(Op::set(d, constant(operand))),
        Action::Jump => ops.push(Op::Jump { target: constant(operand) }),
        Action::SkipWithin(low, high) => {
            let skip_if = |cond, a, b| Op::Branch { cond, a, b, target: Reg::NEXT.plus(1) };
            // A range that wraps is the outside of the one between its ends.
            let (cond, low, high) =
                if low <= high { (Cond::AtMost, low, high) } else { (Cond::Above, high + 1, low - 1) };
            match (low, high) {
                (0, 9999) => ops.push(Op::Jump { target: Reg::NEXT.plus(1) }),
                (0, 0) => ops.push(skip_if(Cond::Eq, d, Reg::ZERO)),
                (1, 9999) => ops.push(skip_if(Cond::Ne, d, Reg::ZERO)),
                _ => ops.extend([Op::set(x, d.plus(-low)), Op::set(y, constant(high - low)), skip_if(cond, x, y)]),
            }
        }
        Action::Input => {
            let narrowing = if level == Level(4) { Narrowing::FourDigitsOrZero } else { Narrowing::FourDigits };
            ops.push(Op::Input { request: Request::Integer(narrowing), to: d });
        }
        Action::Output => ops.push(Op::Output { format: Format::FourDigitLine, from: d }),
        Action::Clear => ops.push(Op::set(d, constant(0))),
        Action::Advance(amount) => ops.extend([Op::set(x, d.plus(amount)), reduce]),
        Action::Negate => ops.extend([Op::binary(BinOp::Sub, x, Reg::ZERO, d.plus(-MODULUS)), reduce]),
        Action::ShiftLeft => {
            ops.extend([Op::binary(BinOp::Mul, x, d, constant(10)), Op::binary(BinOp::Rem, d, x, constant(MODULUS))])
        }
        Action::ShiftRight => ops.push(Op::binary(BinOp::Div, d, d, constant(10))),
        Action::Move => ops.push(Op::set(d, s)),
        Action::Exchange => ops.extend([Op::set(x, s), Op::set(s, d), Op::set(d, x)]),
    }
}
