//! Which features of a language the programs may use.

use std::fmt::Write;

use crate::Machine;
use crate::catalog::Family;
use crate::languages::specimen::{Feature, Features};
use crate::source::{nearest, quoted};

/// Names of features, as a user gave them.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Choice {
    pub only: Vec<String>,
    pub with: Vec<String>,
    pub without: Vec<String>,
}

fn features_of(machine: Machine) -> Vec<Feature> {
    machine.language().map_or(Vec::new(), |language| language.specimens().features())
}

/// Those of some languages, each once.
fn all_features(languages: impl Iterator<Item = Machine>) -> Vec<Feature> {
    let mut all: Vec<Feature> = Vec::new();
    for feature in languages.flat_map(features_of) {
        if all.iter().all(|known| known.name != feature.name) {
            all.push(feature);
        }
    }
    all.sort_by_key(|feature| feature.bit.0);
    all
}

/// For `--help`.
pub(crate) fn feature_list() -> String {
    let mut list = String::new();
    for family in Family::languages() {
        let _ = writeln!(list, "Features of {}:", family.name());
        for feature in all_features(Machine::all_of(family)) {
            let _ = writeln!(list, "  {:<22}{}", feature.name, feature.about);
        }
        list.push('\n');
    }
    list
}

impl Choice {
    pub fn features(&self, language: Machine) -> Result<Features, String> {
        let (own, all) = (features_of(language), all_features(Machine::all()));
        if let Some(unknown) = [&self.only, &self.with, &self.without]
            .into_iter()
            .flatten()
            .find(|name| all.iter().all(|known| known.name != **name))
        {
            let similar = nearest(unknown, own.iter().map(|feature| feature.name));
            let hint =
                similar.map_or("`chalkvm hunt --help` lists them".to_owned(), |name| format!("did you mean `{name}`?"));
            return Err(format!("there is no feature {}; {hint}", quoted(unknown)));
        }
        let mut chosen: Features =
            own.iter().filter(|feature| feature.is_usual && self.only.is_empty()).map(|feature| feature.bit).collect();
        for name in self.only.iter().chain(&self.with) {
            let feature = own.iter().find(|feature| feature.name == name);
            let feature = feature.ok_or_else(|| format!("{} does not have the feature `{name}`", language.name()))?;
            // The name that stands for all planted errors brings each of them.
            let kinds = own.iter().filter(|kind| !feature.is_usual && kind.needs.includes(feature.bit));
            chosen |=
                [feature.bit, feature.needs, feature.shows_in].into_iter().chain(kinds.map(|kind| kind.bit)).collect();
        }
        let unwanted = own.iter().filter(|feature| self.without.iter().any(|name| name == feature.name));
        Ok(chosen.without(unwanted.map(|feature| feature.bit).collect()))
    }
}
