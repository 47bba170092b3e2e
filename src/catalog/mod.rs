//! Every machine and every language, as one list. Above this layer a tool need not know which it has.

mod detect;
pub(crate) mod foreign;
#[cfg(feature = "cli")]
pub(crate) mod starters;
pub(crate) mod variant;

pub(crate) use self::detect::detect;
use crate::languages::{self, Language, Options};
use crate::machines::outline::Lexicon;
use crate::machines::{self, About, Description, Loading, Reference};
use crate::source::File;

/// What `--machine` can name.
#[derive(Clone, Copy)]
pub(crate) enum Entry {
    Machine(&'static dyn Description),
    Language(&'static dyn Language),
}

impl Entry {
    pub fn all() -> impl Iterator<Item = Entry> {
        Family::all().flat_map(Family::members)
    }

    pub fn about(self) -> About {
        match self {
            Entry::Machine(machine) => machine.about(),
            Entry::Language(language) => language.about(),
        }
    }

    pub fn reference(self) -> Vec<Reference> {
        match self {
            Entry::Machine(machine) => machine.reference(),
            Entry::Language(language) => language.reference(),
        }
    }

    pub fn spellings(self) -> Vec<(&'static str, &'static str)> {
        if let Entry::Machine(machine) = self { machine.spellings() } else { Vec::new() }
    }

    pub fn lexicon(self) -> Lexicon {
        match self {
            Entry::Machine(machine) => machine.lexicon(),
            Entry::Language(language) => language.lexicon(),
        }
    }

    /// Whether a file is a program for it, with no errors.
    fn accepts(self, file: &File) -> bool {
        let mut loading = Loading { is_guess: true, ..Loading::new(file.clone()) };
        let has_code = match self {
            Entry::Machine(machine) => !machine.load(&mut loading).code.is_blank(),
            Entry::Language(language) => {
                language.check(&mut loading, Options { is_lenient: true, ..Options::default() })
            }
        };
        has_code && !loading.diagnostics.has_errors()
    }

    /// The extension that suits a text.
    pub fn extension_for(self, file: &File) -> &'static str {
        match self {
            Entry::Machine(machine) => machine.extension_for(file),
            Entry::Language(language) => language.about().extensions[0],
        }
    }
}

/// Entries that share a syntax.
#[derive(Clone, Copy)]
pub(crate) enum Family {
    Machines(&'static machines::Family),
    Languages(&'static machines::Family<dyn Language>),
}

impl Family {
    pub fn all() -> impl Iterator<Item = Family> {
        machines::FAMILIES.iter().map(Family::Machines).chain(Self::languages())
    }

    pub fn languages() -> impl Iterator<Item = Family> {
        languages::FAMILIES.iter().map(Family::Languages)
    }

    pub fn named(name: &str) -> Option<Family> {
        Self::all().find(|family| family.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Family::Machines(family) => family.name,
            Family::Languages(family) => family.name,
        }
    }

    pub fn members(self) -> Vec<Entry> {
        match self {
            Family::Machines(family) => family.members.iter().copied().map(Entry::Machine).collect(),
            Family::Languages(family) => family.members.iter().copied().map(Entry::Language).collect(),
        }
    }

    /// The member that a file of this family is for.
    pub fn dialect(self, file: &File) -> Entry {
        match self {
            Family::Machines(family) => Entry::Machine((family.dialect)(file)),
            Family::Languages(family) => Entry::Language((family.dialect)(file)),
        }
    }

    fn opening(self) -> Option<fn(&File) -> bool> {
        if let Family::Languages(family) = self { family.members[0].opening() } else { None }
    }

    /// Whether a file starts as only this family's programs do.
    fn opens(self, file: &File) -> bool {
        self.opening().is_some_and(|opens| opens(file))
    }

    fn recognises(self, line: &str) -> bool {
        match self {
            Family::Machines(family) => (family.recognises)(line),
            Family::Languages(family) => (family.recognises)(line),
        }
    }
}
