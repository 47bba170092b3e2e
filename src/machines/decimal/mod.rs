//! The decimal computers SIM1 to SIM4. Each level runs all the programs of those below it.

mod assembler;
mod columns;
mod contents;
mod loader;
mod lower;
mod statement;
mod table;

use self::loader::Image;
pub(crate) use self::loader::is_start_line;
use super::outline::{Directive, Lexicon, Outline, directive};
use super::{About, Description, Family, Loading, Reference};
use crate::ir::Program;
use crate::source::File;

pub(super) const FAMILY: Family = Family {
    name: "decimal",
    members: &[&Level(1), &Level(2), &Level(3), &Level(4)],
    recognises,
    dialect: |_| &Level(4),
};

const MEMORY_WORDS: usize = 1000;

const PC_NUMBER: i64 = 9;

/// One more than the largest word.
const MODULUS: i64 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Level(u8);

/// A file that names no form is in assembly language unless it has a line of machine language.
fn is_assembly(file: &File) -> bool {
    let has_words = || file.text.lines().any(|line| loader::is_word_line(line.trim()));
    file.extension() == "sima" || !has_words() && file.text.lines().any(|line| columns::is_typical(line.trim()))
}

impl Level {
    fn image(self, loading: &mut Loading) -> Image {
        let file = loading.sources.main();
        if is_assembly(file) {
            assembler::assemble(self, file, &mut loading.diagnostics)
        } else {
            loader::load(file, &mut loading.diagnostics)
        }
    }
}

impl Description for Level {
    fn about(&self) -> About {
        const ONE_REGISTER: &str = "Words of four decimal digits, one accumulator (r0), and 1,000 words of memory M \
                                    that hold both code and data. 5000 to 9999 count as negative.";
        const TEN_REGISTERS: &str = "Words of four decimal digits, registers %r0 (the accumulator) to %r9 (the pc), and \
                                     1,000 words of memory M that hold both code and data. 5000 to 9999 count as negative.";
        let (name, title, extensions, summary): (_, _, &[&str], _) = match self.0 {
            1 => ("sim1", "The decimal computer SIM1: load, store and add", &["sim1"], ONE_REGISTER),
            2 => ("sim2", "The decimal computer SIM2: adds jumps and skips", &["sim2"], ONE_REGISTER),
            3 => ("sim3", "The decimal computer SIM3: adds input and output", &["sim3"], ONE_REGISTER),
            _ => ("sim4", "The decimal computer SIM4: adds registers", &["sim4", "sima", "sim"], TEN_REGISTERS),
        };
        About { name, title, extensions, summary, is_resizable: false, binary: None }
    }

    fn extension_for(&self, file: &File) -> &'static str {
        if self.0 == 4 && is_assembly(file) { "sima" } else { self.about().extensions[0] }
    }

    fn reference(&self) -> Vec<Reference> {
        let entry = |row: &table::Row| Reference {
            mnemonic: row.name,
            operands: row.form.operands(*self),
            meaning: row.meaning,
            encoding: Some(row.pattern(*self)),
        };
        table::TABLE.iter().filter(|row| row.level <= *self).map(entry).collect()
    }

    fn spellings(&self) -> Vec<(&'static str, &'static str)> {
        let spelling = |&(other, _): &(&'static str, i64)| {
            table::by_other_name(other).filter(|row| row.level <= *self).map(|row| (other, row.name))
        };
        table::OTHER_NAMES.iter().filter_map(spelling).collect()
    }

    fn load(&self, loading: &mut Loading) -> Program {
        let image = self.image(loading);
        image.check_start(&mut loading.diagnostics);
        lower::lower(*self, image)
    }

    fn lexicon(&self) -> Lexicon {
        const DIRECTIVES: &[Directive] = &[
            directive(".word", "n", "a word of data: 0 if n is left out, else -5000 to 9999"),
            directive(".end", "label", "the address to start at; later lines are input"),
        ];
        let registers = &["%acc", "%r0", "%r1", "%r2", "%r3", "%r4", "%r5", "%r6", "%r7", "%r8", "%r9", "%ip"];
        let registers = &registers[..if *self == Level(4) { registers.len() } else { 2 }];
        Lexicon { sigils: "%.", registers, directives: DIRECTIVES, ..Lexicon::PLAIN }
    }

    fn outline(&self, loading: &mut Loading) -> Outline {
        let file = loading.sources.main();
        if is_assembly(file) {
            assembler::outline(*self, file, &mut loading.diagnostics)
        } else {
            Outline { prose: loader::comments(file), ..Outline::default() }
        }
    }

    /// A machine-language file, with the assembly language beside each word.
    fn listing(&self, loading: &mut Loading) -> String {
        let image = self.image(loading);
        image.listing + &image.input
    }
}

fn recognises(line: &str) -> bool {
    loader::is_word_line(line) || columns::is_typical(line)
}
