//! The languages that students compile. Each folder is a compiler from one of them to a machine's assembly text.
//!
//! Invariant: a language knows nothing of the engine. `link` loads its text like any other program for that machine.

mod cminus;
mod dj;
mod doubt;
#[cfg(any(feature = "cli", test))]
mod draft;
mod link;
mod node;
#[cfg(any(feature = "cli", test))]
pub(crate) mod specimen;
mod tiny;
mod tm_emitter;
mod tokens;
mod views;

pub(crate) use self::doubt::doubt;
pub(crate) use self::link::link;
use crate::ir::{Objects, Rewording, Variable};
use crate::machines::outline::{Lexicon, Outline};
use crate::machines::variant::Base;
use crate::machines::{About, Description, Family, Loading, Reference};
use crate::source::{Diagnostic, File, Span};

/// Every language. A new one needs a line here and nothing else outside its folder.
pub(crate) const FAMILIES: &[Family<dyn Language>] = &[cminus::FAMILY, tiny::FAMILY, dj::FAMILY];

/// What to tell a user who names a dialect that exists, and that chalkvm does not have.
pub(crate) fn refusal_of(name: &str) -> Option<String> {
    dj::refusal_of(name)
}

/// A language, in one dialect.
pub(crate) trait Language: Sync {
    fn about(&self) -> About;

    /// The machine that its code is for.
    fn target(&self) -> &'static dyn Description;

    /// What it has built in, for people.
    fn reference(&self) -> Vec<Reference>;

    fn lexicon(&self) -> Lexicon;

    /// What an editor can be told of a file, which may have errors.
    fn outline(&self, loading: &mut Loading, options: Options) -> Outline;

    /// Gives nothing if the file has errors, or holds no program.
    fn compile(&self, loading: &mut Loading, options: Options) -> Option<Compiled>;

    /// Reports all that `compile` would, for an editor that waits on it. Returns whether there would be code.
    fn check(&self, loading: &mut Loading, options: Options) -> bool;

    /// Runs the stages that a view needs, and reports only their errors. It shows what it can in spite of them.
    fn view(&self, view: View, loading: &mut Loading, options: Options) -> String;

    /// Whether it heeds `Options::is_classic`.
    fn has_classic_style(&self) -> bool;

    /// The error for a file in a language that looks like this one, and that chalkvm does not have.
    fn unsupported_relative(&self, _file: &File) -> Option<Diagnostic> {
        None
    }

    /// Whether a file starts as only its programs do. A language that has such a test is told by that, and not by
    /// counting lines, so no guess between dialects is made for it.
    fn opening(&self) -> Option<fn(&File) -> bool> {
        None
    }

    /// How a course's own variant of it is made, if one can be.
    fn base(&self) -> Option<&dyn Base<dyn Language>> {
        None
    }

    /// Programs to try another compiler of the language on.
    #[cfg(any(feature = "cli", test))]
    fn specimens(&'static self) -> &'static dyn specimen::Specimens;
}

/// How to compile.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    /// Make an index out of range a fault.
    pub checks_bounds: bool,
    /// The dialect was told from the file, so what many courses add to it gets a warning and not an error.
    pub is_lenient: bool,
    /// Write the code as the course's own compiler does, for comparing line by line.
    pub is_classic: bool,
}

/// What a stage of the compiler has made of a program, for people. The earliest stage is first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    Tokens,
    Tree,
    Symbols,
    /// Where each variable lives.
    Layout,
}

/// A program's assembly text, and what ties that to its source.
#[derive(Default)]
pub(crate) struct Compiled {
    pub text: String,
    /// By address.
    pub instructions: Vec<Emitted>,
    /// Each function's name and address, in order of address.
    pub functions: Vec<(String, i32)>,
    /// Outer declarations come before inner ones.
    pub variables: Vec<Variable>,
    /// Says a fault of the machine in the language's terms.
    pub reword: Rewording,
    /// Branches to an early halt, by address. On the course's simulator they halt, and here each is this fault.
    pub checks: Vec<(i32, Diagnostic)>,
    pub objects: Objects,
}

/// One instruction of compiled code.
pub(crate) struct Emitted {
    /// The opcode and its operands.
    pub text: String,
    /// The source that it was made from.
    pub span: Span,
    pub starts_statement: bool,
}
