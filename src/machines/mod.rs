//! The machines. Each folder has an instruction table, a parser and a lowering to the IR.

#[cfg(test)]
mod abacus;
mod cminus;
pub(crate) mod decimal;
mod detect;
pub(crate) mod dism;
#[cfg(test)]
mod doc_tables;
mod dvm;
mod labels;
pub(crate) mod outline;
mod saved_form;
pub(crate) mod sim;
mod syntax;
pub(crate) mod tm;

use std::sync::Arc;
use std::{fmt, io};

pub(crate) use detect::detect;

use self::outline::{Lexicon, Outline};
use crate::ir::Program;
use crate::source::{Diagnostics, File, Sources};

/// Every family of machines. A new one needs a line here and nothing else outside its folder.
pub(crate) const FAMILIES: &[Family] = &[
    dism::FAMILY,
    tm::FAMILY,
    sim::FAMILY,
    decimal::FAMILY,
    dvm::FAMILY,
    cminus::FAMILY,
    #[cfg(test)]
    abacus::FAMILY,
];

pub(crate) fn all() -> impl Iterator<Item = &'static dyn Description> {
    FAMILIES.iter().flat_map(|family| family.machines).copied()
}

pub(crate) fn family(name: &str) -> Option<&'static Family> {
    FAMILIES.iter().find(|family| family.name == name)
}

/// Machines that share a syntax.
pub(crate) struct Family {
    /// Also what editors call its language.
    pub name: &'static str,
    pub machines: &'static [&'static dyn Description],
    /// Whether a line, with no blanks round it, is typical of the family.
    pub recognises: fn(&str) -> bool,
    /// The machine that a file of this family is for.
    pub dialect: fn(&File) -> &'static dyn Description,
}

pub(crate) trait Description: Sync {
    fn about(&self) -> About;

    /// The extension that suits a text, where a machine's programs come in several forms.
    fn extension_for(&self, _file: &File) -> &'static str {
        self.about().extensions[0]
    }

    /// The instruction table, for people.
    fn reference(&self) -> Vec<Reference>;

    /// Parses and lowers. If it reports an error, the program is never run.
    fn load(&self, loading: &mut Loading) -> Program;

    /// Reports all that `load` would, for an editor that waits on it. Returns whether there are instructions.
    fn check(&self, loading: &mut Loading) -> bool {
        !self.load(loading).code.is_blank()
    }

    /// The listing of a program that loads without error. With nothing to resolve, that is its text.
    fn listing(&self, loading: &mut Loading) -> String {
        loading.sources.main().text.clone()
    }

    fn lexicon(&self) -> Lexicon {
        Lexicon::PLAIN
    }

    /// What an editor can be told of a file, which may have errors.
    fn outline(&self, _loading: &mut Loading) -> Outline {
        Outline::default()
    }

    /// Where each variable of such a program lives, if its language has variables.
    fn layout(&self, _loading: &mut Loading) -> String {
        String::new()
    }

    /// The flat binary image of such a program, if the machine has such a thing.
    fn binary(&self, _loading: &mut Loading) -> Option<Vec<u8>> {
        None
    }
}

pub(crate) struct About {
    pub name: &'static str,
    pub title: &'static str,
    /// In lower case, without the dot.
    pub extensions: &'static [&'static str],
    /// Words, registers and memory, in a sentence or two.
    pub summary: &'static str,
    /// Whether `Loading::memory` means anything to it.
    pub is_resizable: bool,
}

pub(crate) struct Reference {
    pub mnemonic: &'static str,
    pub operands: &'static str,
    pub meaning: &'static str,
    /// The machine word, where programs are written in those.
    pub encoding: Option<String>,
}

/// Gives the bytes of the file with a name.
#[derive(Clone)]
pub(crate) struct FileReader(pub Arc<ReadFile>);

type ReadFile = dyn Fn(&str) -> io::Result<Vec<u8>> + Send + Sync;

impl fmt::Debug for FileReader {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("FileReader")
    }
}

/// One attempt to load a program.
pub(crate) struct Loading {
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    /// The number of words of memory, in place of the machine's own.
    pub memory: Option<u32>,
    /// Lints will be shown, so the checks that only give those are worth making.
    pub wants_lints: bool,
    /// A compiler should make an index out of range a fault.
    pub checks_bounds: bool,
    /// The values of DvmAsm's `@o`, where they are given.
    pub options: Vec<(char, i32)>,
    /// Reads a file that the program inserts.
    pub read_file: Option<FileReader>,
}

impl Loading {
    pub fn new(file: File) -> Self {
        Self {
            sources: Sources::new(file),
            diagnostics: Diagnostics::default(),
            memory: None,
            wants_lints: false,
            checks_bounds: false,
            options: Vec::new(),
            read_file: None,
        }
    }
}
