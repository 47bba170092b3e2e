//! DvmAsm, the assembly language of the Desi Virtual Machine.
//!
//! `literate` finds the code, `syntax` parses each line, `expand` runs macros and declarations, and
//! `signature` checks each operation. `ia32` then gives the operations their addresses, since a
//! program may store one, and `lower` gives them their meaning.

mod assembly;
mod bare_labels;
mod expand;
mod externals;
mod flow;
mod formats;
mod hazards;
mod ia32;
mod lexer;
mod literate;
mod lower;
mod memory;
mod outline;
mod registers;
mod symbols;
mod syntax;
mod table;

use self::assembly::Assembly;
use self::ia32::Image;
use super::outline::{Lexicon, Outline};
use super::{About, Description, Family, Loading, Reference};
use crate::ir::Program;
use crate::source::File;

pub(super) const FAMILY: Family = Family { name: "dvm", members: &[&Dvm], recognises, dialect: |_| &Dvm };

/// The limit on nested brackets, macro calls and inserted files.
const MAX_NESTING: usize = 256;

struct Dvm;

fn assemble(loading: &mut Loading) -> (Assembly, Image) {
    let blocks = literate::code_blocks(loading);
    let expander = expand::expanded(&loading.sources, &blocks, &loading.definitions, &mut loading.diagnostics);
    loading.declares_names = expander.symbols.definitions().next().is_some();
    let mut assembly = expander.finish();
    if !loading.diagnostics.has_errors() {
        bare_labels::check(&assembly, &loading.sources, &mut loading.diagnostics);
        formats::check(&assembly, &mut loading.diagnostics);
    }
    if loading.diagnostics.has_errors() {
        assembly = Assembly::default();
    }
    let image = ia32::translate(&assembly, &mut loading.diagnostics);
    (assembly, image)
}

impl Description for Dvm {
    fn about(&self) -> About {
        About {
            name: "dvm",
            title: "DvmAsm, for the Desi Virtual Machine",
            extensions: &["tex", "dvm"],
            summary: "Signed 32-bit words in a memory of bytes, registers ax bx cx dx bp pp sp tp, a condition C and a \
                      64-bit real accumulator A. Each letter of a signature is an operand: K literal, R register, S store.",
            is_resizable: false,
            binary: Some(|loading| assemble(loading).1.flatten()),
        }
    }

    fn extension_for(&self, file: &File) -> &'static str {
        if file.text.contains(literate::BEGIN) { "tex" } else { "dvm" }
    }

    fn reference(&self) -> Vec<Reference> {
        let entry = |row: &table::Row| Reference {
            mnemonic: row.name,
            operands: row.signatures,
            meaning: row.meaning,
            encoding: None,
        };
        table::TABLE.iter().map(entry).collect()
    }

    fn load(&self, loading: &mut Loading) -> Program {
        let (assembly, image) = assemble(loading);
        lower::lower(&assembly, image)
    }

    fn lexicon(&self) -> Lexicon {
        outline::LEXICON
    }

    fn outline(&self, loading: &mut Loading) -> Outline {
        outline::outline(loading)
    }

    fn listing(&self, loading: &mut Loading) -> String {
        ia32::listing(&assemble(loading).1)
    }
}

fn recognises(line: &str) -> bool {
    let words: Vec<&str> = line.split_whitespace().take(4).collect();
    let names_register = |words: &[&str]| words.iter().any(|word| ["ax", "bx", "cx", "dx"].contains(word));
    let is_typical = |words: &[&str]| {
        words.split_first().is_some_and(|(name, operands)| {
            let is_shared = [
                "add", "sub", "mul", "div", "mod", "and", "xor", "neg", "not", "inc", "dec", "beq", "blt", "bgt",
                "cmp", "rnd",
            ];
            let is_shared = is_shared.contains(name) || name.starts_with('j') || ["nop", "ret", "pop"].contains(name);
            table::TABLE.iter().any(|row| row.name == *name) && (!is_shared || names_register(operands))
                || ["wrd", "wrk", "fpt", "mac"].contains(name) && !operands.is_empty()
        })
    };
    line.starts_with(literate::BEGIN) || is_typical(&words) || words.get(1..).is_some_and(is_typical)
}
