//! Choosing a machine.

use std::fmt;

use super::Source;
use crate::catalog::variant::Variant;
use crate::catalog::{self, Entry, Family};
use crate::languages::{self, Language};
use crate::machines::About;
use crate::source::{nearest, quoted};

/// One machine, in one dialect. A language counts as a machine too: loading compiles it for the one that it targets.
#[derive(Clone, Copy)]
pub struct Machine {
    pub(crate) entry: Entry,
    /// It was told from a file, so it may be doubted.
    pub(crate) is_guess: bool,
    /// Where it came from, if it is a course's own.
    pub(crate) variant: Option<&'static Variant>,
}

impl Machine {
    /// Every machine.
    pub fn all() -> impl Iterator<Item = Machine> {
        Entry::all().map(Self::of)
    }

    fn of(entry: Entry) -> Machine {
        Machine { entry, is_guess: false, variant: None }
    }

    pub(crate) fn varied(variant: &'static Variant) -> Machine {
        Machine { variant: Some(variant), ..Self::of(variant.entry) }
    }

    /// The built-in machine that it is, or is a variant of.
    pub(crate) fn base(self) -> Machine {
        self.variant.map_or(self, |variant| Self::of(variant.base))
    }

    pub(crate) fn all_of(family: Family) -> impl Iterator<Item = Machine> {
        family.members().into_iter().map(Self::of)
    }

    /// The machine with a name such as `dism` or `tm-4.6`, in any letter case.
    pub fn named(name: &str) -> Option<Machine> {
        Self::all().find(|machine| machine.name().eq_ignore_ascii_case(name))
    }

    /// As `named`, with what to tell a user who has named none.
    pub(crate) fn find(name: &str) -> Result<Machine, String> {
        languages::refusal_of(name).map_or(Ok(()), Err)?;
        Self::named(name).ok_or_else(|| {
            let similar = nearest(name, Self::all().map(Self::name));
            let hint = similar.map_or(".".to_owned(), |similar| format!("; did you mean `{similar}`?"));
            format!(
                "there is no machine {}{hint} The machines are {}, and a course's own in a `.toml` file",
                quoted(name),
                Self::names()
            )
        })
    }

    pub(crate) fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    /// The machine that a file is for, as far as its extension and its text tell.
    pub fn detect(source: &Source) -> Option<Machine> {
        Self::detect_among(source, Family::all())
    }

    pub(crate) fn detect_among(source: &Source, families: impl Iterator<Item = Family>) -> Option<Machine> {
        catalog::detect(&source.file, families).map(|entry| Machine { is_guess: true, ..Self::of(entry) })
    }

    /// The member of a family that a file is for, whatever its extension.
    pub(crate) fn dialect_of(family: Family, source: &Source) -> Machine {
        Machine { is_guess: true, ..Self::of(family.dialect(&source.file)) }
    }

    /// The name that `named` and `--machine` take.
    pub fn name(self) -> &'static str {
        self.about().name
    }

    pub(crate) fn about(self) -> About {
        self.entry.about()
    }

    pub(crate) fn language(self) -> Option<&'static dyn Language> {
        if let Entry::Language(language) = self.entry { Some(language) } else { None }
    }

    /// The machine that a language is compiled for.
    pub(crate) fn target(self) -> Option<Machine> {
        let own = self.variant.and_then(|variant| variant.target).map(Self::varied);
        own.or_else(|| self.language().map(|language| Self::of(Entry::Machine(language.target()))))
    }

    /// Every dialect of its family, itself included. A variant is in a family of its own.
    pub(crate) fn dialects(self) -> impl Iterator<Item = Machine> {
        let is_own = move |family: &Family| Self::all_of(*family).any(|member| member == self);
        Family::all().filter(is_own).flat_map(Self::all_of).chain(self.variant.map(Self::varied))
    }

    pub(crate) fn is_akin_to(self, other: Machine) -> bool {
        self.base().dialects().any(|dialect| dialect == other.base())
    }
}

impl PartialEq for Machine {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Machine {}

impl fmt::Debug for Machine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
