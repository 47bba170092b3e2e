//! The original simulators, by the names that they are called by.

use std::any::Any;
use std::path::Path;

use super::{Exit, Terminal, decimal, dism, sim, tm};
use crate::Machine;
use crate::catalog::Entry;
use crate::disk::read_regular;
use crate::machines::Description;
use crate::machines::dism::{DISM, Dism};
use crate::machines::sim::{SIM, Sim};
use crate::machines::tm::Model;
use crate::machines::tm::original::Version;
use crate::source::File;

/// The names that each mean one simulator.
pub(crate) const OLD_NAMES: [&str; 7] = ["sim-dism", "sim", "sim1", "sim2", "sim3", "sim4", "DesiRun"];

/// The name that several simulators have, and the machines that it may mean.
pub(crate) const SHARED_NAME: &str = "tm";
pub(crate) const SHARED_NAME_DIALECTS: [&str; 5] = ["tm-louden", "tm-2.7", "tm-3.0", "tm-3.5", "tm-4.6"];

#[derive(Clone, Copy)]
pub(crate) enum Simulator {
    Console(Console),
    /// It has only options of its own, which `desirun` reads. The rest is `chalkvm asm` and `chalkvm run`.
    Options,
}

/// A simulator whose every byte is known.
#[derive(Clone, Copy)]
pub(crate) enum Console {
    Dism(&'static Dism),
    /// With no dialect, the user's usual machine or the file settles it.
    Tm(Option<Model>),
    Sim(&'static Sim),
    Decimal(&'static dyn Description),
}

impl Simulator {
    pub fn is_resizable(self) -> bool {
        matches!(self, Simulator::Console(Console::Tm(_)))
    }

    /// By its own name, or by its machine's.
    pub fn named(name: &str) -> Option<Simulator> {
        let name = name.to_ascii_lowercase();
        Some(Simulator::Console(match name.as_str() {
            "dism" | "sim-dism" => Console::Dism(&DISM),
            SHARED_NAME => Console::Tm(None),
            "sim" => Console::Sim(&SIM),
            "sim1" | "sim2" | "sim3" | "sim4" => match Machine::named(&name)?.entry {
                Entry::Machine(level) => Console::Decimal(level),
                Entry::Language(_) => return None,
            },
            "dvm" | "desirun" => return Some(Simulator::Options),
            _ => Console::Tm(Some(Version::named(&name)?.model())),
        }))
    }
}

impl Console {
    /// That of a machine that can have variants.
    pub fn of(machine: Machine) -> Option<Console> {
        let Entry::Machine(machine) = machine.entry else { return None };
        let (any, tm) = (machine as &dyn Any, Model::of(machine).map(|model| Console::Tm(Some(model))));
        tm.or(any.downcast_ref().map(Console::Dism)).or(any.downcast_ref().map(Console::Sim))
    }

    /// `usual` is the machine that the user has made the default. `memory` is a size for a machine that `is_resizable`.
    pub fn run(
        self,
        arguments: &[String],
        usual: Option<Machine>,
        memory: Option<u32>,
        terminal: &mut Terminal,
    ) -> Exit {
        let console = match (self, usual.and_then(Self::of)) {
            (Console::Dism(named), Some(usual @ Console::Dism(_))) if std::ptr::eq(named, &DISM) => usual,
            (Console::Sim(named), Some(usual @ Console::Sim(_))) if std::ptr::eq(named, &SIM) => usual,
            (Console::Tm(None), Some(usual @ Console::Tm(_))) => usual,
            _ => self,
        };
        match console {
            Console::Dism(machine) => dism::main(machine, arguments, terminal),
            Console::Sim(machine) => sim::main(machine, arguments, terminal),
            Console::Decimal(level) => decimal::main(level, terminal),
            Console::Tm(model) => {
                let from_file = || {
                    let name = arguments.first().map(|name| tm::with_extension(name))?;
                    Version::of_file(&File::decode(&name, &read_regular(Path::new(&name)).ok()?))
                };
                let from_options = || arguments.iter().any(|argument| tm::is_option(argument)).then_some(Version::V2_7);
                let model = model.unwrap_or_else(|| from_options().or_else(from_file).unwrap_or(Version::V3_0).model());
                tm::main(model, memory, arguments, terminal, u64::MAX)
            }
        }
    }
}
