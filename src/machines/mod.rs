//! The machines. Each folder has an instruction table, a parser and a lowering to the IR.

pub(crate) mod decimal;
pub(crate) mod dism;
mod dvm;
pub(crate) mod labels;
pub(crate) mod outline;
mod saved_form;
pub(crate) mod sim;
pub(crate) mod syntax;
pub(crate) mod tm;
pub(crate) mod variant;

use std::any::Any;
use std::sync::Arc;
use std::{fmt, io};

use self::outline::{Lexicon, Outline};
use self::variant::Base;
use crate::ir::Program;
use crate::source::{Diagnostics, File, Sources};

/// Every family of machines. A new one needs a line here, and a first program in `catalog/starters`.
pub(crate) const FAMILIES: &[Family] = &[
    dism::FAMILY,
    tm::FAMILY,
    sim::FAMILY,
    decimal::FAMILY,
    dvm::FAMILY,
    #[cfg(test)]
    crate::scaffolding::abacus::FAMILY,
];

/// The dialects of one machine, or of one language. They share a syntax.
pub(crate) struct Family<Member: ?Sized + 'static = dyn Description> {
    /// Also what editors call it.
    pub name: &'static str,
    pub members: &'static [&'static Member],
    /// Whether a line, with no blanks round it, is typical of the family.
    pub recognises: fn(&str) -> bool,
    /// The member that a file of this family is for.
    pub dialect: fn(&File) -> &'static Member,
}

/// A machine, in one dialect.
pub(crate) trait Description: Any + Sync {
    fn about(&self) -> About;

    /// The extension that suits a text, where a machine's programs come in several forms.
    fn extension_for(&self, _file: &File) -> &'static str {
        self.about().extensions[0]
    }

    /// The instruction table, for people.
    fn reference(&self) -> Vec<Reference>;

    /// Other spellings of the table's mnemonics, each with the table's own.
    fn spellings(&self) -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    /// Parses and lowers. If it reports an error, the program is never run.
    fn load(&self, loading: &mut Loading) -> Program;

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

    /// How a course's own variant of it is made, if one can be.
    fn base(&self) -> Option<&dyn Base<dyn Description>> {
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
    /// Makes the flat binary image of a program that loads, on a machine that has such a thing.
    pub binary: Option<fn(&mut Loading) -> Vec<u8>>,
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
    /// Values that the user gives to names in the program, as with a C compiler's `-D`. The last one counts.
    pub definitions: Vec<(String, i32)>,
    /// Reads a file that the program inserts.
    pub read_file: Option<FileReader>,
    /// Set by a machine whose files may insert others. With no instructions, such a file is still of use.
    pub declares_names: bool,
    /// The dialect was told from the file, and not named.
    pub is_guess: bool,
    /// Set by a machine that such a guess can be wrong about, the likeliest first.
    pub rivals: Option<Vec<Rival>>,
}

/// A dialect that was not chosen, though the file may be for it.
#[derive(Clone, Debug)]
pub(crate) struct Rival {
    pub name: &'static str,
    /// The evidence between the two is slight.
    pub is_close: bool,
    /// Whatever the program prints would look different.
    pub prints_otherwise: bool,
}

impl Loading {
    pub fn new(file: File) -> Self {
        Self {
            sources: Sources::new(file),
            diagnostics: Diagnostics::default(),
            memory: None,
            wants_lints: false,
            definitions: Vec::new(),
            read_file: None,
            declares_names: false,
            is_guess: false,
            rivals: None,
        }
    }
}
