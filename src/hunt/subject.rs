//! What is known of a compiler before it has run.

use crate::languages::specimen::Specimens;
use crate::{LoadOptions, Machine};

#[derive(Clone)]
pub(crate) struct Subject {
    pub language: Machine,
    pub specimens: &'static dyn Specimens,
    /// The machine that its code is for, if that was named.
    pub target: Option<Machine>,
    pub loading: LoadOptions,
}

impl Subject {
    pub fn new(language: Machine, target: Option<Machine>, loading: LoadOptions) -> Result<Self, String> {
        let Some(specimens) = language.language().map(|language| language.specimens()) else {
            return Err(format!("{} is a machine, and not a language that a compiler reads", language.name()));
        };
        match target.zip(language.target()).filter(|(named, usual)| !named.is_akin_to(*usual)) {
            Some((named, usual)) => {
                Err(format!("{} is compiled for {}, and not {}", language.name(), usual.name(), named.name()))
            }
            None => Ok(Self { language, specimens, target, loading }),
        }
    }

    /// The likeliest first.
    pub(super) fn targets(&self) -> Vec<Machine> {
        let usual = self.language.target();
        let others = usual.into_iter().flat_map(Machine::dialects).filter(|&other| Some(other) != usual);
        self.target.map_or_else(|| usual.into_iter().chain(others).collect(), |named| vec![named])
    }
}
