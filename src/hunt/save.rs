//! Writes programs as cases for `chalkvm test`. It never overwrites a file.

use std::collections::HashSet;
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::search::nth_program;
use super::trial::Trials;
use crate::compare::Comparison;
use crate::languages::specimen::{Expected, Facts, Features, Specimens};
use crate::workshop::Compiler;
use crate::{Machine, Source};

/// A case that has been written.
pub(crate) struct Saved {
    name: String,
    source: String,
    has_input: bool,
    must_be_refused: bool,
}

impl Saved {
    fn entry(&self) -> String {
        let Saved { name, source, .. } = self;
        let input = if self.has_input { format!("input_file = \"{name}.in\"\n") } else { String::new() };
        let result = if self.must_be_refused {
            "refuse = true".to_owned()
        } else {
            format!("{input}expected_file = \"{name}.expected\"")
        };
        format!("\n[[case]]\nname = \"{name}\"\nsource = \"{source}\"\n{result}\n")
    }
}

/// Random programs from small to large. They all differ, and each valid one prints something.
pub(crate) fn suite(specimens: &dyn Specimens, seed: u64, features: Features, total: usize) -> Vec<Facts> {
    let mut seen = HashSet::new();
    let programs =
        (0..20 * total as u64 + 100).map(|number| nth_program(specimens, seed, number, features).facts().clone());
    let is_telling = |facts: &Facts| !matches!(&facts.expected, Expected::Output(output) if output.trim().is_empty());
    programs.filter(|facts| is_telling(facts) && seen.insert(facts.source.clone())).take(total).collect()
}

fn write_new(path: &Path, text: &str) -> io::Result<()> {
    File::create_new(path)?.write_all(text.as_bytes())
}

/// The first of `PREFIX1`, `PREFIX2` and so on that no file in the folder has, with any extension or letter case.
fn free_names(folder: &Path, prefix: &str, digits: usize) -> io::Result<impl Iterator<Item = String>> {
    let stem =
        |entry: fs::DirEntry| entry.file_name().to_string_lossy().to_lowercase().split('.').next().map(str::to_owned);
    let taken: HashSet<String> = fs::read_dir(folder)?.flatten().filter_map(stem).collect();
    Ok((1_u64..).map(move |number| format!("{prefix}{number:0digits$}")).filter(move |name| !taken.contains(name)))
}

/// Each as `NAME`'s source, its `NAME.expected`, and if it reads, its `NAME.in`.
pub(crate) fn cases(
    folder: &Path,
    prefix: &str,
    language: Machine,
    all: impl ExactSizeIterator<Item = Facts>,
) -> io::Result<Vec<Saved>> {
    fs::create_dir_all(folder)?;
    // An assignment's folder holds all that it needs.
    for file in language.variant.iter().flat_map(|variant| variant.files()) {
        let copy = folder.join(file.short_name());
        (!copy.exists()).then(|| write_new(&copy, &file.text)).transpose()?;
    }
    let names = free_names(folder, prefix, all.len().to_string().len())?;
    let save = |(facts, name): (Facts, String)| {
        let (source, path) = (format!("{name}.{}", facts.extension), folder.join(&name));
        let is_evident = Machine::detect(&Source::new(&source, &facts.source)) == Some(language);
        let mark = language.language().filter(|_| !is_evident).map(|language| language.specimens().dialect_mark());
        write_new(&folder.join(&source), &(mark.unwrap_or_default() + &facts.source))?;
        let has_input = !facts.input.is_empty();
        if let Expected::Output(output) = &facts.expected {
            write_new(&path.with_extension("expected"), output)?;
            has_input.then(|| write_new(&path.with_extension("in"), &facts.input)).transpose()?;
        }
        Ok(Saved { name, source, has_input, must_be_refused: matches!(facts.expected, Expected::Refusal { .. }) })
    };
    all.zip(names).map(save).collect()
}

/// An assignment file that runs the cases with this compiler. Returns its path.
pub(crate) fn assignment(folder: &Path, cases: &[Saved], trials: &Trials, compiler: &Compiler) -> io::Result<PathBuf> {
    // A JSON string is a TOML string.
    let literal = |text: &str| serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f");
    let list = |words: &[String]| words.iter().map(|word| literal(word)).collect::<Vec<_>>().join(", ");
    // Version 2 confines the compiler, which only one that is built from its submission is sure to bear.
    let version = if compiler.build.is_empty() { 1 } else { 2 };
    let machine = trials.targets[0].variant.map_or(trials.targets[0].name(), |variant| variant.short_name());
    let mut text = format!("version = {version}\nmachine = {}\n", literal(machine));
    text.extend((trials.comparison == Comparison::Tokens).then_some("compare = \"tokens\"\n"));
    text.extend(trials.subject.loading.memory.map(|words| format!("memory_words = {words}\n")));
    text += "\n[compiler]\n";
    text.extend((!compiler.build.is_empty()).then(|| format!("build = [{}]\n", list(&compiler.build))));
    let _ = writeln!(text, "compile = [{}]", list(&compiler.compile));
    text.extend(compiler.output.iter().map(|output| format!("output = {}\n", literal(output))));
    text.extend(cases.iter().map(Saved::entry));
    write_toml(folder, "hunt", &text)
}

/// The `[[case]]` of each source that must be refused, if there are any, since a folder alone cannot say that.
pub(crate) fn refusals(folder: &Path, cases: &[Saved]) -> io::Result<Option<PathBuf>> {
    let text: String = cases.iter().filter(|case| case.must_be_refused).map(Saved::entry).collect();
    (!text.is_empty()).then(|| write_toml(folder, "refusals", &text)).transpose()
}

fn write_toml(folder: &Path, prefix: &str, text: &str) -> io::Result<PathBuf> {
    let path = folder.join(free_names(folder, prefix, 1)?.next().unwrap_or_default()).with_extension("toml");
    write_new(&path, text).map(|()| path)
}
