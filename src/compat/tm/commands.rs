//! Reads each command and carries it out.

use std::convert::Infallible;

use super::super::Exit;
use super::{Tm, Window};
use crate::ir::{Reg, Width};
use crate::machines::tm::original::Version;

/// Each command with the first version that has it.
const HELP: &[(Version, &str)] = &[
    (Version::Louden, "g            run until the program stops"),
    (Version::Louden, "s [n]        run n instructions, or one"),
    (Version::Louden, "r            show the registers"),
    (Version::Louden, "i [b [n]]    list n instructions from location b"),
    (Version::Louden, "d [b [n]]    show n words of data from address b"),
    (Version::Louden, "t            turn tracing on or off"),
    (Version::Louden, "p            turn the count after g on or off"),
    (Version::Louden, "c            clear the registers and data, to run again"),
    (Version::V2_7, "n            show the next instruction"),
    (Version::V2_7, "b [n]        set the breakpoint, or clear it"),
    (Version::V2_7, "a [n]        stop each g after n instructions, or never"),
    (Version::V3_5, "o [n]        stop after n output instructions, or never"),
    (Version::V2_7, "= r n        set register r to n"),
    (Version::V2_7, "< a n        set the word at address a to n"),
    (Version::V2_7, "e            show statistics"),
    (Version::V2_7, "l [name]     load a file, or the last one again"),
    (Version::V2_7, "u            stop prompting, and echo what is read"),
    (Version::V4_6, "v            show the version and the limits"),
    (Version::Louden, "h            show this list"),
    (Version::Louden, "q            quit"),
];

impl Tm<'_, '_> {
    pub(super) fn obey_commands(&mut self) -> Result<Infallible, Exit> {
        let is_idaho = self.version != Version::Louden;
        loop {
            self.streams.terminal.check()?;
            let has_line = self.streams.next_line("Enter command: ");
            let command = match has_line {
                false => Some(b'q'),
                true if is_idaho && self.streams.line.is_empty() => Some(b's'),
                true if self.streams.take_poke() => Some(b'<'),
                true => self.streams.word().map(|word| word.as_bytes()[0]),
            };
            let Some(command) = command else { continue };
            self.streams.echo("command: ");
            if self.version == Version::V3_5 {
                self.streams.outputs = 0;
            }
            self.obey(command, is_idaho)?;
        }
    }

    fn obey(&mut self, command: u8, is_idaho: bool) -> Result<(), Exit> {
        let on_or_off = |is_on: bool| if is_on { "on" } else { "off" };
        match command {
            b'g' => self.go()?,
            b's' if self.streams.is_at_end() => self.step(1)?,
            b's' => match self.streams.number() {
                Some(steps) => self.step(steps.unsigned_abs())?,
                None => {
                    self.print("Step count?\n");
                    self.step(0)?;
                }
            },
            b't' => {
                self.is_tracing ^= true;
                self.print(format!("Tracing now {}.\n", on_or_off(self.is_tracing)));
            }
            b'p' => {
                self.is_counting ^= true;
                self.print(format!("Printing instruction count now {}.\n", on_or_off(self.is_counting)));
            }
            b'r' => self.print(self.registers()),
            b'i' => self.list(),
            b'd' => self.dump(),
            b'c' => self.clear(),
            b'h' => self.help(),
            b'q' if !is_idaho => return Err(self.end(0, "Simulation done.\n")),
            _ if is_idaho => self.obey_idaho(command)?,
            _ => self.print(format!("Command {} unknown.\n", char::from(command))),
        }
        Ok(())
    }

    fn obey_idaho(&mut self, command: u8) -> Result<(), Exit> {
        match command {
            b'q' | b'x' => return Err(self.end(0, "Bye.\n")),
            b'u' => {
                self.streams.is_prompting = false;
                self.print(if self.version == Version::V2_7 { "\n" } else { "" });
            }
            b'R' if self.version == Version::V2_7 => self.print(self.registers()),
            b'?' => self.help(),
            b'a' => self.step_limit = self.limit("Abort"),
            b'o' if self.version >= Version::V3_5 => self.streams.output_limit = self.limit("Output"),
            b'v' if self.version == Version::V4_6 => self.print(self.banner()),
            b'b' if self.streams.is_at_end() => (self.breakpoint, self.is_at_breakpoint) = (None, false),
            b'b' => match self.streams.number() {
                Some(location) => {
                    (self.breakpoint, self.is_at_breakpoint) = (Some(location.unsigned_abs() as i32), false)
                }
                None => self.print("Breakpoint location?\n"),
            },
            b'l' => {
                let name = self.streams.word().unwrap_or_else(|| self.file_name.clone());
                self.load(&name)?;
            }
            b'n' => {
                self.listing.start = self.runner.state.pc.into();
                if self.is_location(self.listing.start) {
                    self.print(self.state_line(self.listing.start));
                }
            }
            b'e' => self.statistics(),
            b'=' => self.set_register(),
            b'<' => self.set_word(),
            _ if self.version <= Version::V3_0 => {
                self.print(format!("Command {} unknown.\n", char::from(command)));
                self.help();
            }
            _ => self.print(format!("ERROR: TM Command {} unknown.\n", char::from(command))),
        }
        Ok(())
    }

    fn limit(&mut self, name: &str) -> u64 {
        self.streams.number().map(i64::unsigned_abs).unwrap_or_else(|| {
            self.print(format!("{name} limit turned off.\n"));
            0
        })
    }

    fn help(&mut self) {
        let version = self.version;
        self.print(format!("{}\n", self.banner().lines().next().unwrap_or("")));
        HELP.iter().filter(|(since, _)| *since <= version).for_each(|(_, line)| self.print(format!("  {line}\n")));
    }

    fn set_register(&mut self) {
        let Some(number) = self.streams.number() else { return self.print("Register number?\n") };
        match (number, self.streams.number()) {
            (_, None) => self.print("Register value?\n"),
            (_, Some(value)) if number == self.model.pc_register() => self.runner.state.pc = value as i32,
            (0.., Some(value)) if number < self.model.registers() => {
                self.runner.state.registers[Reg::new(number as usize)] = value
            }
            _ => self.print(format!("{number} is not a legal register number\n")),
        }
    }

    fn set_word(&mut self) {
        let Some(address) = self.streams.number() else { return self.print("Address?\n") };
        let Some(value) = self.streams.number() else { return self.print("Value?\n") };
        if !self.is_address(address) || self.runner.state.memory.store(Width::Word, address as i32, value).is_err() {
            self.print(format!("{address} is not a writable data address\n"));
        }
    }

    /// Takes the start and the count of `i` or `d`, whichever are there.
    fn range(&mut self) -> (Option<i64>, Option<i64>) {
        let start = self.streams.number();
        (start, start.and_then(|_| self.streams.number()))
    }

    fn list(&mut self) {
        let (start, count) = self.range();
        self.listing.start = start.unwrap_or(self.listing.start);
        if self.version == Version::V4_6 {
            self.listing.is_downward = count.map_or(self.listing.is_downward, |count| count < 0);
            let locations = match start {
                Some(_) => self.wrapping(Window { count: count.unwrap_or(self.words.into()), ..self.listing }),
                None => self.wrapping(Window { start: 0, count: self.words.into(), ..self.listing }),
            };
            for location in locations {
                if start.is_some() || self.lines.contains_key(&(location as i32)) {
                    self.print(self.plain_line(location));
                }
            }
            return;
        }
        if !self.streams.is_at_end() {
            return self.print("Instruction locations?\n");
        }
        for location in self.up_to_edge(Window { count: count.unwrap_or(1).max(0), ..self.listing }) {
            self.print(self.plain_line(location));
            self.listing.start = location + 1;
        }
    }

    fn dump(&mut self) {
        let (start, count) = self.range();
        self.dump.start = start.unwrap_or(self.dump.start);
        if self.version == Version::Louden {
            if !self.streams.is_at_end() {
                return self.print("Data locations?\n");
            }
            for address in self.up_to_edge(Window { count: count.unwrap_or(1).max(0), ..self.dump }) {
                self.print(format!("{address:5}: {:5}\n", self.word(address)));
                self.dump.start = address + 1;
            }
            return;
        }
        if let Some(count) = count {
            (self.dump.count, self.dump.is_downward) = (count, (count < 0) != (self.version == Version::V3_0));
        }
        let everything = |start| Window { start, count: self.words.into(), is_downward: true };
        let addresses = match (self.version, start, count) {
            (Version::V2_7 | Version::V3_0, ..) => self.up_to_edge(self.dump),
            (Version::V4_6, _, None) => self.wrapping(everything(start.unwrap_or(i64::from(self.words) - 1))),
            _ => self.wrapping(self.dump),
        };
        self.print_data(&addresses, self.version == Version::V4_6 && start.is_none());
    }

    fn up_to_edge(&self, window: Window) -> Vec<i64> {
        let step = if window.is_downward { -1 } else { 1 };
        (0..window.count.unsigned_abs())
            .map(|offset| window.start + step * offset as i64)
            .take_while(|&at| self.is_location(at) || self.is_address(at))
            .collect()
    }

    /// A count of billions would print for hours, so it goes round a hundred times at most, and a huge memory once.
    fn wrapping(&self, window: Window) -> Vec<i64> {
        let (step, size) = (if window.is_downward { -1 } else { 1 }, i64::from(self.words));
        (0..window.count.unsigned_abs().min(size.max(100 * size.min(10_000)) as u64))
            .map(|offset| (window.start % size + step * offset as i64).rem_euclid(size))
            .collect()
    }
}
