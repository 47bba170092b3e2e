//! Random loops in a first compiler's style, which stay inside memory and so run long enough to be optimised.
//! They have what native code works hardest on: words of a frame, erratic branches, calls, and arithmetic by constants.

use fastrand::Rng;

use crate::Machine;

/// r0 is 0, r1 the frame pointer, r2 the stack pointer, r5 a return address and r6 a scrambled number.
pub fn tm(machine: Machine, rng: &mut Rng) -> String {
    let mut writer = Writer { rng, has_tests: machine.name() == "tm-4.6", lines: Vec::new() };
    // The routine is at 2.
    writer.emit("LDC 0,0(0)");
    let skip = writer.hole();
    writer.emit("ST 5,-1(2); LDA 2,-2(2)");
    writer.statement(0);
    writer.emit("LDA 2,2(2); LD 7,-1(2)");
    writer.aim(skip, "LDA 7");
    let seed = writer.rng.u16(..);
    writer.emit(&format!("LDC 1,150(0); LDC 6,{seed}(0)"));
    let top = writer.lines.len();
    // The frame moves in some programs, so that its address is no constant.
    if writer.rng.bool() {
        writer.emit("LDC 3,290(0); SUB 1,3,1");
    }
    writer.emit("LDA 2,-8(1)");
    (0..writer.rng.u8(1..4)).for_each(|_| writer.statement(2));
    writer.emit(&format!("LDC 7,{top}(0)"));
    writer.lines.iter().enumerate().map(|(location, line)| format!("{location}: {line}\n")).collect()
}

struct Writer<'a> {
    rng: &'a mut Rng,
    /// The dialect has `TLT` and `JZR`, in place of `JLT` and `JEQ`.
    has_tests: bool,
    lines: Vec<String>,
}

impl Writer<'_> {
    fn emit(&mut self, instructions: &str) {
        self.lines.extend(instructions.split("; ").map(str::to_owned));
    }

    fn hole(&mut self) -> usize {
        self.lines.push(String::new());
        self.lines.len() - 1
    }

    /// Fills a hole with a jump to the next location.
    fn aim(&mut self, hole: usize, jump: &str) {
        self.lines[hole] = format!("{jump},{}(7)", self.lines.len() - hole - 1);
    }

    fn variable(&mut self) -> String {
        if self.rng.u8(..4) == 0 { format!("{}(0)", self.rng.u8(1..12)) } else { format!("-{}(1)", self.rng.u8(..6)) }
    }

    fn constant(&mut self) -> i64 {
        let size = match self.rng.u8(..4) {
            0 => 1 << self.rng.u8(..32),
            1 => self.rng.i64(1..1 << 31),
            _ => self.rng.i64(1..12),
        };
        if self.rng.u8(..4) == 0 { -size } else { size.min(i32::MAX.into()) }
    }

    fn statement(&mut self, depth: u8) {
        let (variable, jump_if_zero) = (self.variable(), if self.has_tests { "JZR 3" } else { "JEQ 3" });
        match self.rng.u8(..if depth == 0 { 5 } else { 12 }) {
            0..4 => {
                self.expression(2);
                self.emit(&format!("ST 3,{variable}"));
            }
            // An element of an array that lies over the globals, or over the frame.
            4 => {
                let first = [10, 10, 140][self.rng.usize(..3)];
                self.scramble();
                self.emit(&format!("LDC 4,5(0); DIV 3,6,4; MUL 3,3,4; SUB 3,6,3; LD 4,{variable}; ST 4,{first}(3)"));
            }
            5 => self.emit("LDA 5,1(7); LDC 7,2(0)"),
            6 => {
                let turns = self.rng.u8(1..30);
                self.emit(&format!("LDC 3,{turns}(0); ST 3,{}(0)", 20 + depth));
                let top = self.lines.len();
                self.statement(depth - 1);
                self.emit(&format!(
                    "LD 3,{0}(0); LDA 3,-1(3); ST 3,{0}(0); {jump_if_zero},1(7); LDC 7,{top}(0)",
                    20 + depth
                ));
            }
            _ => {
                self.scramble();
                self.is_negative(6);
                let otherwise = self.hole();
                self.statement(depth - 1);
                let end = self.rng.bool().then(|| self.hole());
                self.aim(otherwise, jump_if_zero);
                if let Some(end) = end {
                    self.statement(0);
                    self.aim(end, "LDA 7");
                }
            }
        }
    }

    fn scramble(&mut self) {
        self.emit("LDC 4,1664525(0); MUL 6,6,4; LDA 6,12345(6)");
    }

    fn is_negative(&mut self, register: u8) {
        self.emit(&match self.has_tests {
            true => format!("TLT 3,{register},0"),
            false => format!("LDA 4,0({register}); LDC 3,1(0); JLT 4,1(7); LDC 3,0(0)"),
        });
    }

    fn expression(&mut self, depth: u8) {
        let (variable, constant) = (self.variable(), self.constant());
        match self.rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 => self.emit(&format!("LDC 3,{constant}(0)")),
            1 => self.emit("LDA 3,0(6)"),
            2 | 3 => self.emit(&format!("LD 3,{variable}")),
            4 => {
                self.expression(depth - 1);
                self.is_negative(3);
            }
            5 | 6 => {
                let name = ["DIV", "DIV", "MUL", if self.has_tests { "MOD" } else { "SUB" }][self.rng.usize(..4)];
                self.expression(depth - 1);
                self.emit(&format!("LDC 4,{constant}(0); {name} 3,3,4"));
            }
            _ => {
                let name = ["ADD", "SUB", "MUL"][self.rng.usize(..3)];
                self.expression(depth - 1);
                self.emit("LDA 2,-1(2); ST 3,0(2)");
                self.expression(depth - 1);
                self.emit(&format!("LD 4,0(2); LDA 2,1(2); {name} 3,4,3"));
            }
        }
    }
}
