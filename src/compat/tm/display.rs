//! The lines that the console prints of instructions, registers and data.

use super::Tm;
use crate::ir::Reg;
use crate::machines::tm::original::{Line, Version};

impl Tm<'_, '_> {
    pub(super) fn banner(&self) -> String {
        let (top, last) = (self.words - 1, self.code_words() - 1);
        let sizes = format!("\nMemory Configuration: Data Addresses: 0-{top}  Instruction Addresses: 0-{last}");
        let (steps, outputs) = (self.step_limit, self.streams.output_limit);
        match self.version {
            Version::Louden => "TM  simulation (enter h for help)...\n".to_owned(),
            Version::V2_7 => format!("TM version 2.7.4a (enter h for help)...\n{sizes}\nAbort Limit: {steps}\n"),
            Version::V3_0 => format!("TM version 3.01 (enter h for help)...\n{sizes}\nAbort Limit: {steps}\n"),
            Version::V3_5 => format!(
                "TM version 3.5b (enter h for help)...\n{sizes}\nAbort Limit: {steps}\nOutput Instruction Limit: {outputs}\n"
            ),
            Version::V4_6 => format!(
                "TM version 4.6a (enter h for help)\nData Addresses: 0-{top}\nInstruction Addresses: 0-{last}\n\
                 Instruction Execution Limit: {steps}\nOutput Instruction Limit: {outputs}\n"
            ),
        }
    }

    pub(super) fn code_words(&self) -> u32 {
        self.model.code_words().unwrap_or(self.words)
    }

    pub(super) fn is_location(&self, location: i64) -> bool {
        (0..self.code_words().into()).contains(&location)
    }

    pub(super) fn is_address(&self, address: i64) -> bool {
        (0..self.words.into()).contains(&address)
    }

    pub(super) fn line(&self, location: i32) -> Line {
        let empty = || Line {
            opcode: "HALT",
            operands: [0; 3],
            has_displacement: false,
            comment: "* initially empty".to_owned(),
        };
        self.lines.get(&location).cloned().unwrap_or_else(empty)
    }

    pub(super) fn word(&self, address: i64) -> i64 {
        self.runner.state.memory.peek(address as i32).unwrap_or(0)
    }

    /// `SCI` has a value where others have a register's number, so there may be no such register.
    fn register(&self, number: i64) -> i64 {
        if (0..self.model.registers()).contains(&number) {
            self.runner.state.shown_register(&self.runner.program, Reg::new(number as usize), false)
        } else {
            0
        }
    }

    pub(super) fn registers(&self) -> String {
        let entry = |number: i64| {
            let (value, end) = (self.register(number), if number % 4 == 3 { "\n" } else { "" });
            if self.version == Version::Louden {
                format!("{number}: {value:4}    {end}")
            } else {
                format!("r[{number}]: {value:<4}   {end}")
            }
        };
        (0..self.model.registers()).map(entry).collect()
    }

    pub(super) fn plain_line(&self, location: i64) -> String {
        if self.version != Version::Louden {
            return self.idaho_line(location, false);
        }
        let Line { opcode, operands: [r, second, third], has_displacement, .. } = self.line(location as i32);
        match (self.is_location(location), has_displacement) {
            (false, _) => format!("{location:5}: "),
            (true, false) => format!("{location:5}: {opcode:>6}{r:3},{second},{third}\n"),
            (true, true) => format!("{location:5}: {opcode:>6}{r:3},{second:3}({third})\n"),
        }
    }

    pub(super) fn state_line(&self, location: i64) -> String {
        self.idaho_line(location, true)
    }

    fn idaho_line(&self, location: i64, with_state: bool) -> String {
        if !self.is_location(location) {
            return format!("{location:4}: ");
        }
        let line = self.line(location as i32);
        let [r, second, third] = line.operands;
        let operands =
            if line.has_displacement { format!("{second:4}({third})") } else { format!("{second:3}, {third} ") };
        let state = if with_state { self.state(&line) } else { String::new() };
        let marker = |is_here: bool, text| if is_here && self.version >= Version::V3_5 { text } else { "" };
        let breakpoint = marker(self.breakpoint == Some(location as i32), " <-[break]");
        let pc = marker(!with_state && self.runner.state.pc == location as i32, " <-[pc]");
        format!("{location:4}: {:>4}{r:3},{operands}{state}{breakpoint}{pc} {}\n", line.opcode, line.comment)
    }

    fn state(&self, line: &Line) -> String {
        let [r, second, third] = line.operands;
        let address = i64::from(second.wrapping_add(self.register(third)) as i32);
        let word = (line.has_displacement && self.is_address(address)).then(|| self.word(address));
        let (heading, registers, memory, end) = if self.version <= Version::V3_0 {
            let numbers = if line.has_displacement { vec![r, third] } else { vec![r, second, third] };
            let registers: String =
                numbers.into_iter().map(|number| format!("  r[{number}]: {:<4}", self.register(number))).collect();
            ("  | before:", registers, word.map(|word| format!("  m[{address}]: {word:<4}")), "  | ")
        } else {
            let registers = (0..self.model.registers() - 1)
                .map(|number| format!(" r[{number}]:{:<3}", self.register(number)))
                .collect();
            let heading = if self.version == Version::V3_5 { " | before:" } else { " | " };
            (heading, registers, word.map(|word| format!(" m[{address}]:{word:<3}")), " | ")
        };
        let end = if line.has_displacement && memory.is_none() { "" } else { end };
        format!("{heading}{registers}{}{end}", memory.unwrap_or_default())
    }

    pub(super) fn print_data(&mut self, addresses: &[i64], only_used: bool) {
        let writers = self.history.writers(&self.runner.program).clone();
        self.print(" addr: value    instr that last assigned this loc\n");
        for &address in addresses {
            let tag = match writers.get(&(address as i32)) {
                Some(&writer) if self.version == Version::V4_6 => format!("{writer:3} {}", self.line(writer).comment),
                Some(writer) => writer.to_string(),
                None if self.runner.state.memory.is_read_only(address as i32) => "readOnly".to_owned(),
                None if self.data.contains_key(&(address as i32)) => "data".to_owned(),
                None if only_used => continue,
                None => "unused".to_owned(),
            };
            let value = self.word(address);
            if self.version == Version::V2_7 {
                let is_character = tag == "data" && self.data[&(address as i32)];
                let shown = if is_character {
                    vec![b' ', b' ', b'\'', value as u8, b'\'']
                } else {
                    format!("{value:5}").into()
                };
                self.print([format!("{address:5}: ").as_bytes(), &shown, format!("    {tag}\n").as_bytes()].concat());
                continue;
            }
            let character =
                if (32..127).contains(&value) { format!("'{}'", char::from(value as u8)) } else { "   ".to_owned() };
            self.print(format!("{address:5}: {value:5} {character}    {tag}\n"));
        }
    }

    pub(super) fn statistics(&mut self) {
        let stored = self.history.writers(&self.runner.program).len() as u64;
        let read_only = self.runner.program.memory.read_only.iter().map(|range| range.len() as u64).sum();
        let is_late = self.version >= Version::V3_5;
        let lines = [
            (true, "Number of instructions executed", self.executed),
            (self.version == Version::V4_6, "Number of output instructions executed", self.streams.outputs),
            (true, "Instruction memory used", self.lines.len() as u64),
            (true, if is_late { "Data memory touched" } else { "Data memory used" }, stored),
            (is_late, "Read only memory", read_only),
        ];
        for (_, name, value) in lines.into_iter().filter(|line| line.0) {
            self.print(format!("EXEC STAT: {name}: {value}\n"));
        }
    }
}
