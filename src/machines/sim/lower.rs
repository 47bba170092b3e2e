//! The meaning of SIM's instructions.

use super::lexer::{Kind, Name, Token};
use super::parser::{Body, Script, underscore};
use super::table::{Action, Row};
use super::{Sim, USUAL_GENERALS};
use crate::ir::{
    Code, CodeBuilder, Cond, Format, MemoryLayout, Narrowing, Op, Operand, Program, Reg, Register, Request, Word,
};
use crate::machines::labels::Labels;
use crate::machines::syntax::narrowed;
use crate::machines::variant::{Given, Habits, Lowerer};
use crate::source::{Diagnostic, Diagnostics, Integer, quoted};

const REQUEST: Request = Request::Integer(Narrowing::Clamped32);

/// The original does not check addresses, and real compilers' output uses a few below zero.
const WORDS_BELOW_ZERO: u32 = 16;

const SCRATCH: Reg = Reg::temporary(0);

struct Lowering<'a> {
    code: CodeBuilder,
    labels: Labels<'a>,
    /// A program has the eight general registers, and as many more as it names.
    generals: usize,
    return_trap: u32,
    added: Lowerer,
    diagnostics: &'a mut Diagnostics,
}

pub(super) fn lower<'a>(machine: &Sim, script: Script<'a>, diagnostics: &'a mut Diagnostics) -> Program {
    let generals = machine.generals.map_or((highest_register(&script) + 1).max(USUAL_GENERALS.into()), usize::from);
    let mut code = CodeBuilder::default();
    let return_trap = code.add_trap(Diagnostic::error("return-without-call", "`RET` with no `CALL` in progress"));
    let added =
        Lowerer::new(Habits { word: Word::Signed32, request: REQUEST, format: Format::SignedLine, own_hosts: 0 });
    let mut lowering = Lowering { code, added, labels: script.labels, generals, return_trap, diagnostics };
    for (address, statement) in (0..).zip(script.statements) {
        lowering.code.begin(address, statement.span);
        let lowered = match statement.body {
            Body::Instruction(row, operands) => lowering.instruction(row, &operands, address + 1),
            Body::Mistake(mistake) => Err(mistake),
        };
        if let Err(mistake) = lowered {
            lowering.code.defer_mistake(mistake, lowering.diagnostics);
        }
    }
    lowering.added.check_size(lowering.diagnostics);
    let (code, traps) = lowering.code.finish();
    let mut registers = Register::numbered(generals);
    registers.extend(["sp", "bp"].map(|name| Register { is_given: true, is_pointer: true, ..Register::named(name) }));
    registers.push(Register::hidden("calls in progress"));
    let memory = MemoryLayout {
        first: -(WORDS_BELOW_ZERO as i32),
        ..MemoryLayout::words(Word::Signed32, machine.memory_words + WORDS_BELOW_ZERO)
    };
    let entry = script.start.map_or(0, |start| start as i32 + 1);
    Program {
        traps,
        hosts: Lowerer::HOSTS.into(),
        entry,
        halt: "HALT",
        symbols: lowering.labels.symbols(),
        ..Program::new(Word::Signed32, registers, memory, Code::Listed(code))
    }
}

fn highest_register(script: &Script) -> usize {
    let operands = script.statements.iter().flat_map(|statement| match &statement.body {
        Body::Instruction(_, operands) => &operands[..],
        Body::Mistake(_) => &[],
    });
    let number = |operand: &Token| match operand.kind {
        Kind::Register(Name::General(number)) | Kind::Indirect(Name::General(number)) => number.into(),
        _ => 0,
    };
    operands.map(number).max().unwrap_or(0)
}

impl Lowering<'_> {
    fn instruction(&mut self, row: &Row, operands: &[Token], next: i32) -> Result<(), Diagnostic> {
        let (sp, calls) = (self.reg(Name::Sp), Reg::new(self.generals + 2));
        let mut values = [Operand::constant(0); 3];
        for (value, &operand) in values.iter_mut().zip(operands) {
            *value = self.value(operand)?;
        }
        let ([first, second, _], code) = (values, &mut self.code);
        let r = first.reg;
        let push = |from: Reg| [Op::store(from, sp.plus(1)), Op::set(sp, sp.plus(1))];
        let pop = |to: Reg| [Op::load(to, sp), Op::set(sp, sp.plus(-1))];
        match row.action {
            Action::Move => match [operands[0], operands[1]]
                .map(|operand| matches!(operand.kind, Kind::Direct | Kind::Indirect(_)))
            {
                [false, false] => code.push(Op::set(r, second)),
                [false, true] => code.push(Op::load(r, second)),
                [true, true] => code.extend([Op::load(SCRATCH, second), Op::store(SCRATCH, first)]),
                [true, false] if operands[1].kind == Kind::Number => {
                    code.extend([Op::set(SCRATCH, second), Op::store(SCRATCH, first)]);
                }
                [true, false] => code.push(Op::store(second.reg, first)),
            },
            Action::Binary(op) => code.push(Op::binary(op, r, r, second)),
            Action::AddConstant(amount) => code.push(Op::set(r, r.plus(amount))),
            Action::Compare(cond) => code.push(Op::Compare { cond, to: r, a: r, b: second }),
            Action::Branch(cond) => code.push(Op::Branch { cond, a: r, b: Reg::ZERO, target: second }),
            Action::Jump => code.push(Op::Jump { target: first }),
            Action::Push if r == sp => code.extend([Op::set(SCRATCH, sp.plus(1))].into_iter().chain(push(SCRATCH))),
            Action::Push => code.extend(push(r)),
            Action::Pop if r == sp => code.push(Op::load(sp, sp)),
            Action::Pop => code.extend(pop(r)),
            Action::Call => {
                code.takes_address(next);
                code.push(Op::set(SCRATCH, Operand::constant(next.into())));
                code.extend(push(SCRATCH));
                code.extend([Op::set(calls, calls.plus(1)), Op::Jump { target: first }]);
            }
            Action::Return => {
                code.trap_if(Cond::Eq, calls, Reg::ZERO, self.return_trap);
                code.extend(pop(SCRATCH));
                code.extend([Op::set(calls, calls.plus(-1)), Op::Jump { target: SCRATCH.into() }]);
            }
            Action::Input => code.push(Op::Input { request: REQUEST, to: r }),
            Action::Output => code.push(Op::Output { format: Format::SignedLine, from: r }),
            Action::Halt => code.push(Op::Halt { code: Reg::ZERO }),
            Action::Added(meaning) => {
                let given = values.map(
                    |Operand { reg, offset }| {
                        if reg == Reg::ZERO { Given::Number(offset) } else { Given::Register(reg) }
                    },
                );
                // SP and BP are counted first, since a program may have any number of the others.
                let generals = self.generals;
                let register =
                    |place: usize| Given::Register(Reg::new(place.checked_sub(2).unwrap_or(generals + place)));
                self.added.lower(meaning, &given, &register, next, code);
            }
            Action::Start => {
                let fault = Diagnostic::error("ran-into-start", "the program ran into `START`");
                let trap = code.add_trap(fault.help("the code before it must end in `RET`, `JMP` or `HALT`"));
                code.push(Op::Trap { trap });
            }
        }
        Ok(())
    }

    /// An operand's value, or for a memory operand its address.
    fn value(&mut self, operand: Token) -> Result<Operand, Diagnostic> {
        if let Kind::Register(name) | Kind::Indirect(name) = operand.kind {
            if matches!(name, Name::General(number) if usize::from(number) >= self.generals) {
                let error = Diagnostic::error("bad-register", format!("there is no register {}", quoted(operand.text)));
                return Err(error.at(operand.span).label(format!("expected R0 to R{}", self.generals - 1)));
            }
            return Ok(self.reg(name).into());
        }
        let Some(integer) = Integer::parse(operand.text.trim_matches(['[', ']'])) else {
            if operand.text.contains('_') {
                return Err(underscore(operand));
            }
            return Ok(Operand::constant(self.labels.resolve(operand.text, operand.span, self.diagnostics)?.into()));
        };
        let value = i64::from(integer.clamped() as i32);
        if integer.exact() != Some(value) {
            self.diagnostics.push(narrowed(operand.text, operand.span, value));
        }
        Ok(Operand::constant(value))
    }

    fn reg(&self, name: Name) -> Reg {
        match name {
            Name::General(number) => Reg::new(number.into()),
            Name::Sp => Reg::new(self.generals),
            Name::Bp => Reg::new(self.generals + 1),
            Name::Ip => unreachable!("no slot accepts IP"),
        }
    }
}
