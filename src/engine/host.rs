//! What a host call can reach.

use super::{Console, Location, Observer, State};
use crate::ir::{Format, Guest, Program, Reg, Stop, Width};

pub(super) struct HostView<'a> {
    pub program: &'a Program,
    pub state: &'a mut State,
    pub console: &'a mut dyn Console,
    pub observer: &'a mut dyn Observer,
}

impl Guest for HostView<'_> {
    fn get(&mut self, reg: Reg) -> i64 {
        self.observer.host_read(Location::Register(reg), self.state.registers[reg]);
        self.state.registers[reg]
    }

    fn set(&mut self, reg: Reg, value: i64) {
        self.observer.host_wrote(Location::Register(reg));
        let is_real = self.program.registers.get(reg.index()).is_some_and(|register| register.is_real);
        self.state.registers[reg] = if is_real { value } else { self.program.word.wrap(value) };
    }

    fn load_as(&mut self, width: Width, address: i64) -> Result<i64, Stop> {
        let value = self.state.memory.load(width, address as i32)?;
        self.observer.host_read(Location::Memory(address as i32, width), value);
        Ok(value)
    }

    fn store_as(&mut self, width: Width, address: i64, value: i64) -> Result<(), Stop> {
        self.state.memory.store(width, address as i32, value)?;
        self.observer.host_wrote(Location::Memory(address as i32, width));
        Ok(())
    }

    fn grow(&mut self, end: i32) {
        self.state.memory.resize(end.max(self.state.memory.addresses().end));
    }

    fn peek_input(&mut self, ahead: usize) -> Result<Option<u8>, Stop> {
        self.console.peek(ahead)
    }

    fn consume_input(&mut self, bytes: usize) {
        self.console.consume(bytes);
    }

    fn read_line(&mut self) -> Result<Vec<u8>, Stop> {
        self.console.read_line()
    }

    fn write(&mut self, format: Format, value: i64) -> Result<(), Stop> {
        self.console.write(format, value)
    }

    fn random(&mut self) -> u64 {
        self.state.next_random()
    }
}
