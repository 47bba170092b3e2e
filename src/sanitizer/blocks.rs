//! Finds an access outside the block of memory that a register was given.
//!
//! A pointer is followed from register to register. Once it has been through memory, or is in an
//! external's hands, it is caught only in the spare addresses after the block.

use std::sync::Arc;

use super::Findings;
use crate::engine::{Location, Registers};
use crate::ir::{BinOp, Op, Program, Reg, Width};
use crate::source::{Diagnostic, count};

pub(super) struct Blocks {
    program: Arc<Program>,
    /// For each register, the number of the block whose address its value was made from.
    owners: Vec<Option<usize>>,
}

impl Blocks {
    pub fn new(program: Arc<Program>) -> Self {
        let mut owners = vec![None; Reg::SLOTS];
        for (number, block) in program.hazards.blocks.iter().enumerate() {
            owners[block.base.index()] = Some(number);
        }
        Self { program, owners }
    }

    pub fn op(&mut self, op: Op, registers: &Registers, pc: i32, findings: &mut Findings) {
        let owner = |reg: Reg| self.owners[reg.index()];
        let result = match op {
            Op::Move { from, .. } => owner(from.reg),
            Op::Binary { op: BinOp::Add, a, b, .. } => owner(a).xor(owner(b.reg)),
            Op::Binary { op: BinOp::Sub, a, b, .. } => owner(a).filter(|_| owner(b.reg).is_none()),
            Op::Load { width, address, .. } | Op::Store { width, address, .. } => {
                self.check(owner(address.reg), registers.address(address), width, pc, findings);
                None
            }
            _ => None,
        };
        op.writes().into_iter().for_each(|to| self.owners[to.index()] = result);
    }

    pub fn host_read(&self, location: Location, pc: i32, findings: &mut Findings) {
        if let Location::Memory(address, width) = location {
            self.check(None, address, width, pc, findings);
        }
    }

    pub fn host_wrote(&mut self, location: Location, pc: i32, findings: &mut Findings) {
        match location {
            Location::Register(reg) => self.owners[reg.index()] = None,
            Location::Memory(address, width) => self.check(None, address, width, pc, findings),
        }
    }

    fn check(&self, owner: Option<usize>, first: i32, width: Width, pc: i32, findings: &mut Findings) {
        let (program, blocks) = (&self.program, &self.program.hazards.blocks);
        let last = first.wrapping_add(width.cells(program.memory.cell) - 1);
        let overrun = match owner.map(|number| &blocks[number]) {
            Some(block) if block.addresses.contains(&first) && block.addresses.contains(&last) => None,
            Some(block) => Some(block),
            None => blocks.iter().find(|block| block.spare.contains(&last)),
        };
        let Some(block) = overrun else { return };
        findings.add("outside-block", pc, || {
            let (name, size) = (&program.registers[block.base.index()].name, count(block.addresses.len(), "byte"));
            let offset = first.wrapping_sub(block.addresses.start);
            let message = format!("an access at {name}{offset:+} is not within {name}'s block, which has {size}");
            Diagnostic::warning("outside-block", message).at(program.code.span_at(pc)).help(block.advice)
        });
    }
}
