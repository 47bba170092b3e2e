//! Follows values that were never set, as Valgrind does.
//!
//! Moving one about is no mistake: a routine may save a register that its caller never used. It is
//! reported only when it decides something: a branch, an address, a divisor or the output. The exception
//! is a register for reals that an instruction has left undefined, which real hardware cannot even read.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Findings, Strictness};
use crate::engine::{Location, Registers};
use crate::history::calls::zero_registers;
use crate::history::locations::{name_of, starts_set, variable_at};
use crate::ir::{BinOp, Cell, Op, Program, Reg, Width};
use crate::source::{Diagnostic, quoted};

/// A value that is partly or wholly unset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Taint {
    /// A bit for each unset byte, from the lowest.
    bytes: u8,
    /// What was never set, and the instruction that first read it.
    origin: Location,
    read_at: Option<i32>,
    /// The instruction that left it undefined, if it once had a value.
    spoilt_at: Option<i32>,
}

impl Taint {
    fn whole(origin: Location) -> Self {
        Self { bytes: WHOLE, origin, read_at: None, spoilt_at: None }
    }
}

const WHOLE: u8 = 0xff;

pub(super) struct Unset {
    program: Arc<Program>,
    registers: Vec<Option<Taint>>,
    zeros: Vec<Reg>,
    /// For each cell that has been stored to.
    cells: HashMap<i32, Option<Taint>>,
    /// In a compiled language: for each instruction that has loaded an unset word, the variable that it first was.
    variables: HashMap<i32, String>,
    /// Nothing that this could find would be reported.
    is_idle: bool,
}

impl Unset {
    pub fn new(program: Arc<Program>, strictness: Strictness) -> Self {
        let taint = |index: usize| {
            let origin = Location::Register(Reg::new(index));
            (!starts_set(&program, origin)).then_some(Taint::whole(origin))
        };
        let mut registers: Vec<_> = (0..program.registers.len()).map(taint).collect();
        registers.resize(Reg::SLOTS, None);
        for &(reg, _) in &program.hazards.unset_at_start {
            registers[reg.index()] = Some(Taint::whole(Location::Register(reg)));
        }
        let is_idle = strictness == Strictness::Lenient && !program.hazards.starts_undefined;
        let (cells, variables) = Default::default();
        Self { zeros: zero_registers(&program), program, registers, cells, variables, is_idle }
    }

    fn of(&self, reg: Reg, pc: i32) -> Option<Taint> {
        self.registers[reg.index()].map(|taint| Taint { read_at: taint.read_at.or(Some(pc)), ..taint })
    }

    fn load(&mut self, address: i32, width: Width, pc: i32) -> Option<Taint> {
        let (program, is_bytewise) = (&self.program, self.program.memory.cell == Cell::Byte);
        (0..width.cells(program.memory.cell)).fold(None, |found: Option<Taint>, offset| {
            let fresh = Taint { read_at: Some(pc), ..Taint::whole(Location::Memory(address, width)) };
            let cell = address.wrapping_add(offset);
            let taint = match self.cells.get(&cell) {
                Some(&stored) => stored,
                None if starts_set(program, Location::Memory(cell, width)) => *self.cells.entry(cell).or_default(),
                None => Some(fresh),
            };
            let Some(taint) = taint else { return found };
            Some(Taint {
                bytes: if is_bytewise { found.map_or(0, |found| found.bytes) | 1 << offset } else { taint.bytes },
                ..found.unwrap_or(taint)
            })
        })
    }

    fn store(&mut self, address: i32, width: Width, taint: Option<Taint>) {
        let is_bytewise = self.program.memory.cell == Cell::Byte;
        for offset in 0..width.cells(self.program.memory.cell) {
            self.cells.insert(
                address.wrapping_add(offset),
                taint.filter(|taint| !is_bytewise || taint.bytes >> offset & 1 == 1),
            );
        }
    }

    pub fn after_step(&mut self, pc: i32) {
        let all = &self.program.hazards.undefined_after;
        for &(_, reg) in all[all.partition_point(|&(at, _)| at < pc)..].iter().take_while(|&&(at, _)| at == pc) {
            self.registers[reg.index()] = Some(Taint { spoilt_at: Some(pc), ..Taint::whole(Location::Register(reg)) });
        }
    }

    fn is_spoilt(&self, reg: Reg) -> bool {
        self.registers[reg.index()].is_some_and(|taint| taint.spoilt_at.is_some())
    }

    pub fn op(&mut self, op: Op, registers: &Registers, pc: i32, findings: &mut Findings) {
        if self.is_idle {
            return;
        }
        for reg in op.reads() {
            if self.is_spoilt(reg) && self.program.registers.get(reg.index()).is_some_and(|read| read.is_real) {
                self.check(reg, "this instruction", pc, findings);
            }
        }
        let spread = |taint: Option<Taint>| taint.map(|taint| Taint { bytes: WHOLE, ..taint });
        let result = match op {
            Op::Move { from, .. } if { from.offset } == 0 => self.of(from.reg, pc),
            Op::Binary { op, a, b, .. } => {
                if op.divides() {
                    self.check(b.reg, "a divisor", pc, findings);
                }
                let (values, taints) =
                    ([registers[a], registers.value(self.program.word, b)], [self.of(a, pc), self.of(b.reg, pc)]);
                match (op, taints) {
                    // These clear a register, whatever it held.
                    (BinOp::Sub | BinOp::SubOrZero | BinOp::Xor, _) if a == b.reg => None,
                    (BinOp::Mul, [None, Some(_)]) if values[0] == 0 => None,
                    (BinOp::Mul, [Some(_), None]) if values[1] == 0 => None,
                    (BinOp::And, [Some(taint), None]) => {
                        masked(taint, values[1] & (u64::MAX >> (64 - self.program.word.bits())) as i64)
                    }
                    (BinOp::And | BinOp::Or | BinOp::Xor, [Some(only), None] | [None, Some(only)]) => Some(only),
                    (_, [a, b]) => spread(a.or(b)),
                }
            }
            Op::Load { width, address, .. } => {
                self.check_base(address.reg, pc, findings);
                let address = registers.address(address);
                let taint = self.load(address, width, pc);
                if taint.is_some_and(|taint| taint.read_at == Some(pc))
                    && !self.variables.contains_key(&pc)
                    && let Some((name, _)) = variable_at(&self.program, pc, address, |base| Some(registers[base]))
                {
                    self.variables.insert(pc, name);
                }
                taint
            }
            Op::Store { width, from, address } => {
                self.check_base(address.reg, pc, findings);
                return self.store(registers.address(address), width, self.of(from, pc));
            }
            Op::Branch { cond, a, b, target } => {
                // A register compared with itself is an unconditional jump.
                [a, b]
                    .into_iter()
                    .filter(|_| a != b)
                    .for_each(|reg| self.check(reg, "the test of a branch", pc, findings));
                if cond.holds(registers[a], registers[b]) {
                    self.check(target.reg, "the target of a jump", pc, findings);
                }
                return;
            }
            Op::Jump { target } => return self.check(target.reg, "the target of a jump", pc, findings),
            Op::Halt { code } => return self.check(code, "the halt code", pc, findings),
            // A routine that never sets a result is common, and here the outermost one is such a routine.
            Op::HaltIf { cond, a, b, code } if cond.holds(registers[a], registers[b]) && self.is_spoilt(code) => {
                return self.check(code, "the halt code", pc, findings);
            }
            Op::Output { format, from } if format != crate::ir::Format::LineFeed => {
                return self.check(from, "the output", pc, findings);
            }
            _ => spread(op.reads().into_iter().find_map(|reg| self.of(reg, pc))),
        };
        if let Some(to) = op.writes() {
            self.registers[to.index()] = result;
        }
    }

    pub fn host_read(&mut self, location: Location, pc: i32, findings: &mut Findings) {
        match location {
            Location::Register(reg) => self.check(reg, "an operand", pc, findings),
            // In a memory of words, host calls copy blocks. In one of bytes, they are given arguments.
            Location::Memory(address, width) if self.program.memory.cell == Cell::Byte && width != Width::Byte => {
                let argument = Reg::temporary(499);
                self.registers[argument.index()] = self.load(address, width, pc).filter(|taint| taint.bytes & 1 == 1);
                self.check(argument, "an argument", pc, findings);
            }
            Location::Memory(..) => {}
        }
    }

    pub fn host_wrote(&mut self, location: Location) {
        match location {
            Location::Register(reg) => self.registers[reg.index()] = None,
            Location::Memory(address, width) => self.store(address, width, None),
        }
    }

    /// The textbook's compiler addresses its globals through a register that it leaves at 0.
    fn check_base(&mut self, base: Reg, pc: i32, findings: &mut Findings) {
        if !self.zeros.contains(&base) {
            self.check(base, "an address", pc, findings);
        }
    }

    fn check(&mut self, reg: Reg, purpose: &str, pc: i32, findings: &mut Findings) {
        let (Some(taint), program) = (self.of(reg, pc).filter(|_| !self.is_idle), &self.program) else { return };
        let read_at = taint.read_at.unwrap_or(pc);
        // A register is one mistake wherever it is read, and a word of memory one for each instruction that loads it.
        let key = if let Location::Register(reg) = taint.origin { -1 - reg.index() as i32 } else { read_at };
        findings.add("unset-value", taint.spoilt_at.unwrap_or(key), || {
            if let Some(cause) = taint.spoilt_at.and_then(|address| program.code.span_at(address)) {
                let name = name_of(program, taint.origin);
                let message = format!("{purpose} depends on the register `{name}`, which was left undefined");
                let finding = Diagnostic::warning("unset-value", message).at(program.code.span_at(pc));
                let note = "it keeps its value here, but the machine's specification does not promise that";
                return finding.related(cause, format!("`{name}` is undefined after this")).note(note);
            }
            let hidden =
                program.hazards.unset_at_start.iter().find(|(reg, _)| taint.origin == Location::Register(*reg));
            let name = match (taint.origin, &program.symbols.high_level) {
                _ if let Some((_, name)) = hidden => format!("{name}, which"),
                _ if let Some(name) = self.variables.get(&read_at) => format!("{}, which", quoted(name)),
                (Location::Memory(..), Some(_)) => "a variable that".to_owned(),
                _ => format!("{}, which", name_of(program, taint.origin)),
            };
            let mut finding = Diagnostic::warning("unset-value", format!("{purpose} depends on {name} was never set"))
                .at(program.code.span_at(pc));
            if !program.hazards.starts_undefined {
                finding =
                    finding.note("this machine promises that it starts at 0, so if 0 is meant, this is no mistake");
                finding = finding.help("the `lenient` sanitizer accepts it");
            }
            let read = program.code.span_at(read_at).filter(|&read| Some(read) != finding.span);
            read.into_iter().fold(finding, |finding, read| finding.related(read, "it is first read here"))
        });
    }
}

/// What is left unset after an `and` with a value that is set.
fn masked(taint: Taint, mask: i64) -> Option<Taint> {
    let kept =
        mask.to_le_bytes().iter().enumerate().fold(0, |kept, (place, &byte)| kept | u8::from(byte != 0) << place);
    Some(Taint { bytes: taint.bytes & kept, ..taint }).filter(|taint| taint.bytes != 0)
}
