//! How a client says what machine a file is for, and how to load it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value};

use super::variants;
use crate::catalog::variant::is_file_name;
use crate::catalog::{Family, foreign};
use crate::disk::find_machine;
use crate::{LoadOptions, Machine, Source};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", expecting = "an object")]
struct Written {
    machine: String,
    dialects: Vec<String>,
    memory: Option<u32>,
    bounds_checks: bool,
    options: BTreeMap<char, i32>,
}

#[derive(Clone)]
enum Named {
    Machine(Machine),
    /// A variant's. It is read each time, since it may be edited.
    File(String),
}

impl Named {
    fn new(name: &str) -> Result<Self, String> {
        if is_file_name(name) { Ok(Named::File(name.to_owned())) } else { Machine::find(name).map(Named::Machine) }
    }

    fn machine(&self, folders: &[PathBuf]) -> Result<Machine, String> {
        match self {
            &Named::Machine(machine) => Ok(machine),
            Named::File(name) => {
                let folder = folders.iter().find(|folder| folder.join(name).is_file());
                find_machine(name, folder.map_or(Path::new(""), |folder| folder))
            }
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Settings {
    /// For every file.
    machine: Option<Named>,
    /// Each is for the files of its own family, since an editor has files of several open at once.
    dialects: Vec<Named>,
    /// The workspace's folder.
    pub root: Option<PathBuf>,
    pub load: LoadOptions,
}

/// Lua has one kind of table, so Neovim may send an empty object as an empty list, or the reverse.
fn is_empty(value: &Value) -> bool {
    value.is_null() || value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(Map::is_empty)
}

fn undetected(source: &Source) -> String {
    let (message, help) = foreign::undetected(&source.file);
    format!("{message}; {}", help.as_deref().unwrap_or("name it in the setting `machine`"))
}

impl Settings {
    pub fn are_in(value: &Value) -> bool {
        ["machine", "dialects", "memory", "boundsChecks", "options"].iter().any(|name| value.get(name).is_some())
    }

    /// `usual` is the last of the dialects. Unknown members are ignored, since clients add their own.
    pub fn parse(value: &Value, usual: Option<Machine>) -> Result<Self, String> {
        let mut value = value.clone();
        value.as_object_mut().into_iter().for_each(|members| members.retain(|_, member| !is_empty(member)));
        let written = if is_empty(&value) { Ok(Written::default()) } else { Written::deserialize(value) };
        let written = written.map_err(|error| format!("a setting is wrong: {error}"))?;
        let dialects = written.dialects.iter().map(|name| Named::new(name)).chain(usual.map(Named::Machine).map(Ok));
        Ok(Self {
            machine: (!written.machine.is_empty()).then(|| Named::new(&written.machine)).transpose()?,
            dialects: dialects.collect::<Result<_, _>>()?,
            root: None,
            load: LoadOptions {
                memory: written.memory,
                bounds_checks: written.bounds_checks,
                option_letters: written.options.into_iter().collect(),
                ..LoadOptions::default()
            },
        })
    }

    /// `language` is the editor's name for the kind of file, which counts if it is a machine's or a family's.
    pub fn machine_for(&self, source: &Source, language: &str) -> Result<Machine, String> {
        let (family, extension) = (Family::named(language), source.file.extension());
        let folders = variants::folders_for(Path::new(&source.file.name), self.root.as_deref());
        if let Some(named) =
            self.machine.clone().or(Machine::named(language).filter(|_| family.is_none()).map(Named::Machine))
        {
            return named.machine(&folders);
        }
        // A language that only repeats the extension says nothing, and two families share `.sim`.
        let chosen = family.map(|family| Machine::dialect_of(family, source));
        let chosen = chosen.filter(|one| !one.about().extensions.contains(&extension.as_str()));
        let detected = Machine::detect(source);
        let found = detected.filter(|&found| chosen.is_none_or(|chosen| chosen.is_akin_to(found))).or(chosen);
        for dialect in &self.dialects {
            let dialect = dialect.machine(&folders)?;
            if found.is_none_or(|found| dialect.is_akin_to(found)) {
                return Ok(dialect);
            }
        }
        let found = found.ok_or_else(|| undetected(source))?;
        Ok(variants::find(&folders, found)?.unwrap_or(found))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_most_particular_word_on_the_machine_wins() {
        for (settings, name, language, expected) in [
            (json!(null), "a.dism", "plaintext", Some("dism")),
            (json!([]), "a.txt", "plaintext", None),
            (json!({ "machine": "" }), "a.txt", "tm-4.6", Some("tm-4.6")),
            (json!({ "machine": "sim" }), "a.dism", "dism", Some("sim")),
            (json!({ "dialects": ["c-2022", "tm-3.5"] }), "a.tm", "tm", Some("tm-3.5")),
            (json!({ "dialects": ["tm-3.5"] }), "a.dism", "", Some("dism")),
            (json!({ "options": [], "dialects": ["tm-3.5"] }), "a.tm", "tm", Some("tm-3.5")),
            (json!({ "dialects": {} }), "a.dism", "", Some("dism")),
            (json!({ "memory": null }), "a.tm", "sim", Some("sim")),
        ] {
            let found = Settings::parse(&settings, None).unwrap().machine_for(&Source::new(name, ""), language);
            assert_eq!(found.ok().map(Machine::name), expected, "{settings} {name} {language}");
        }
        let decimal = Source::new("a.sim", "000 0000\n000\n");
        assert_eq!(Settings::default().machine_for(&decimal, "sim").map(Machine::name), Ok("sim4"));
    }
}
