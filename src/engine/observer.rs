//! How a tool watches single steps.

use super::Registers;
use crate::ir::{Op, Reg, Width};

/// Something that holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    Register(Reg),
    Memory(i32, Width),
}

/// Watches single steps. Tools are built on this, so that the fast paths carry nothing for them.
pub(crate) trait Observer {
    /// Called before each op runs.
    fn op(&mut self, _op: Op, _registers: &Registers) {}
    /// Called for each read of a host call.
    fn host_read(&mut self, _location: Location, _value: i64) {}
    /// Called for each write of a host call, whose effects cannot be told from its op.
    fn host_wrote(&mut self, _location: Location) {}
}

impl Observer for () {}

/// Two observers, each of which may be absent.
impl<A: Observer, B: Observer> Observer for (&mut Option<A>, &mut Option<B>) {
    fn op(&mut self, op: Op, registers: &Registers) {
        self.0.iter_mut().for_each(|first| first.op(op, registers));
        self.1.iter_mut().for_each(|second| second.op(op, registers));
    }

    fn host_read(&mut self, location: Location, value: i64) {
        self.0.iter_mut().for_each(|first| first.host_read(location, value));
        self.1.iter_mut().for_each(|second| second.host_read(location, value));
    }

    fn host_wrote(&mut self, location: Location) {
        self.0.iter_mut().for_each(|first| first.host_wrote(location));
        self.1.iter_mut().for_each(|second| second.host_wrote(location));
    }
}
