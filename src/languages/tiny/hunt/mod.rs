//! TINY programs for `chalkvm hunt`.

mod generate;
mod parts;
mod program;

use self::parts::Part;
use self::program::Program;
use super::Tiny;
use super::parser::{Kind, Node};
use crate::languages::draft;
use crate::languages::specimen::{Feature, Features, Specimen, Specimens};
use crate::source::{Diagnostics, File};

/// A student's code may be three times as long as ours, and the machine has room for 1,024 instructions.
const MOST_INSTRUCTIONS: u32 = 340;

impl Specimens for Tiny {
    fn features(&self) -> Vec<Feature> {
        Part::ALL.iter().map(|part| part.feature()).collect()
    }

    fn simplest(&self) -> Box<dyn Specimen> {
        let write = Node::made(Kind::Write, "write", vec![Node::made(Kind::Number, 7, Vec::new())]);
        draft::fixed(Program { body: Node::made(Kind::List, "", vec![write]), has_comments: false })
    }

    fn random(&self, seed: u64, size: u32, allowed: Features, is_invalid: bool) -> Box<dyn Specimen> {
        let make = |rng: &mut _, size| generate::program(rng, size, allowed, is_invalid);
        draft::random(seed, size.min(24), allowed, Some(MOST_INSTRUCTIONS), make).unwrap_or_else(|| self.simplest())
    }

    fn dialect_mark(&self) -> String {
        String::new()
    }

    fn given(&self, file: &File, input: &str, memory: Option<u32>) -> Result<Box<dyn Specimen>, String> {
        let read = || Some(Program { body: super::parse(file, &mut Diagnostics::default())?, has_comments: false });
        draft::given(self, (file, input, memory), read)
    }
}
