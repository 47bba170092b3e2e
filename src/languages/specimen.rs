//! What a language gives `chalkvm hunt`: programs whose right result is known, and smaller ones like them.
//!
//! Invariant: a specimen is well defined, or has just one error. Whatever is made from it is too.

use crate::source::File;

/// A language's source of programs.
pub(crate) trait Specimens: Sync {
    fn features(&self) -> Vec<Feature>;

    /// A program that prints one number.
    fn simplest(&self) -> Box<dyn Specimen>;

    /// It has about `size` statements, and uses some of `features`. With `is_invalid`, one that is an error is planted.
    fn random(&self, seed: u64, size: u32, features: Features, is_invalid: bool) -> Box<dyn Specimen>;

    /// A first line that names the dialect, for a program whose text would be taken for another.
    fn dialect_mark(&self) -> String;

    /// What a user should be told that the random programs lack.
    fn shortcoming(&self) -> Option<&'static str> {
        None
    }

    /// A user's own program, or why it cannot be shrunk, as in "it runs for too long".
    fn given(&self, file: &File, input: &str, memory: Option<u32>) -> Result<Box<dyn Specimen>, String>;
}

/// A program to try a compiler on.
pub(crate) trait Specimen: Send + Sync {
    fn facts(&self) -> &Facts;

    /// Programs that differ from this by one edit, the boldest first.
    fn variants(&self, aim: Aim) -> Vec<Variant<'_>>;

    /// The values of the program's expressions up to the printing of this byte, the latest first.
    fn values_behind(&self, byte: usize) -> Vec<Known>;
}

/// Makes a variant, unless it would not be well defined. With it comes how it differs, as in
/// "without `int a;`", if that is worth telling.
pub(crate) type Variant<'a> = Box<dyn Fn() -> Option<(Box<dyn Specimen>, Option<String>)> + Send + Sync + 'a>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// Each variant is strictly simpler, so shrinking ends.
    Smaller,
    /// Plain names and telling constants. Variants keep their places in the list, which is gone through once.
    Plainer,
}

#[derive(Clone)]
pub(crate) struct Facts {
    pub source: String,
    /// What files of this language usually end in.
    pub extension: &'static str,
    pub input: String,
    pub expected: Expected,
    /// The language makes it halt on an error, after it has printed what is expected.
    pub ends_in_fault: bool,
    /// How many expressions and statements a run goes through.
    pub work: u64,
    /// Less for each smaller variant.
    pub weight: u64,
    pub features: Features,
    pub traits: Traits,
    /// For a user's own program: what in it the language leaves open, and so had to be changed.
    pub mended: Vec<String>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Expected {
    Output(String),
    /// With the error that our compiler gives.
    Refusal {
        code: &'static str,
        message: String,
    },
}

/// An expression of the source, and a value that it should have had.
pub(crate) struct Known {
    pub text: String,
    pub value: i64,
    /// The value as the language writes it.
    pub shown: String,
    /// It is the condition of an `if` or a loop.
    pub is_condition: bool,
}

/// A part of a language that a user can name.
pub(crate) struct Feature {
    pub name: &'static str,
    pub about: &'static str,
    pub bit: Features,
    pub needs: Features,
    /// What a program must also have for this to make a difference.
    pub shows_in: Features,
    /// It is used unless it is turned off. The others plant errors.
    pub is_usual: bool,
}

/// A set of one language's features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Features(pub u64);

impl Features {
    pub fn includes(self, other: Features) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn without(self, other: Features) -> Features {
        Features(self.0 & !other.0)
    }

    pub fn each(self) -> impl Iterator<Item = Features> {
        (0..64).map(|bit| Features(1 << bit)).filter(move |&one| self.includes(one))
    }
}

impl std::ops::BitOrAssign for Features {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl FromIterator<Features> for Features {
    fn from_iter<All: IntoIterator<Item = Features>>(all: All) -> Self {
        Features(all.into_iter().fold(0, |bits, one| bits | one.0))
    }
}

/// The constructs in a program, in much finer grain than features: "a call as a second argument" is one.
/// They tell whether two failures are alike. Each is hashed to a bit, since a rare clash does no harm.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Traits([u128; 32]);

impl Traits {
    pub fn add(&mut self, words: &[&str]) {
        // FNV-1a, which is the same on every system.
        let bytes = words.iter().flat_map(|word| word.bytes().chain([0]));
        let hash = bytes.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        let bit = (hash ^ hash >> 16) as usize % (self.0.len() * 128);
        self.0[bit / 128] |= 1 << (bit % 128);
    }

    pub fn includes(&self, other: &Traits) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own & other == *other)
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|bits| bits.count_ones()).sum()
    }

    pub fn without(&self, other: &Traits) -> Traits {
        Traits(std::array::from_fn(|index| self.0[index] & !other.0[index]))
    }

    pub fn shared_with(&self, other: &Traits) -> Traits {
        Traits(std::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}
