//! Loading a file on a machine, or compiling it for one.

use std::sync::Arc;

use super::{Diagnostics, Machine, Program, Source};
use crate::catalog::{Entry, foreign};
use crate::languages;
use crate::machines::outline::Outline;
use crate::machines::{FileReader, Loading};
use crate::source::{self, Diagnostic, File, Sources};

/// How to load a program. Start from `LoadOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The size of each of TM's two memories, from 1 to 16,777,216 words. Other machines ignore it.
    pub memory: Option<u32>,
    /// Also give the warnings of `chalkvm check`, such as of what the original simulator would refuse.
    pub all_warnings: bool,
    /// Compile C- so that an index out of range is a fault.
    pub bounds_checks: bool,
    /// Values for DvmAsm's `@o`, by letter. One that is not given is 0, except that `@p` is 1.
    pub option_letters: Vec<(char, i32)>,
    pub(crate) read_file: Option<FileReader>,
    /// Compile in the classic style, if the language has one.
    pub(crate) is_classic: bool,
}

impl LoadOptions {
    pub(crate) const MAX_MEMORY: u32 = 1 << 24;

    /// Lets DvmAsm's `\insert` read files. `read` is given a path made from the inserting file's
    /// name. Without it, no file can be inserted.
    pub fn read_files_with(&mut self, read: impl Fn(&str) -> std::io::Result<Vec<u8>> + Send + Sync + 'static) {
        self.read_file = Some(FileReader(Arc::new(read)));
    }

    pub(crate) fn loading(&self, file: File) -> Loading {
        Loading {
            memory: self.memory,
            wants_lints: self.all_warnings,
            definitions: self.option_letters.iter().map(|&(letter, value)| (letter.to_string(), value)).collect(),
            read_file: self.read_file.clone(),
            ..Loading::new(file)
        }
    }

    pub(crate) fn compiling(&self, machine: Machine) -> languages::Options {
        languages::Options {
            checks_bounds: self.bounds_checks,
            is_lenient: machine.is_guess,
            is_classic: self.is_classic,
        }
    }
}

impl Machine {
    /// Parses a program.
    ///
    /// # Errors
    ///
    /// All of the file's errors, with its warnings.
    pub fn load(self, source: Source, options: &LoadOptions) -> Result<Program, Diagnostics> {
        let load = |loading: &mut Loading| match self.entry {
            Entry::Machine(machine) => Some(machine.load(loading)).filter(|program| !program.code.is_blank()),
            Entry::Language(language) => language
                .compile(loading, options.compiling(self))
                .map(|compiled| languages::link(compiled, language.target(), options.memory)),
        };
        let (program, sources, warnings) = self.attempt(source, options, load)?;
        Ok(Program { machine: self, ir: Arc::new(program), sources, warnings })
    }

    /// All that `load` would find, perhaps sooner. It also accepts a file that is only for others to insert.
    pub(crate) fn check(self, source: Source, options: &LoadOptions) -> Diagnostics {
        let check = |loading: &mut Loading| match self.entry {
            Entry::Machine(machine) => (!machine.load(loading).code.is_blank() || loading.declares_names).then_some(()),
            Entry::Language(language) => language.check(loading, options.compiling(self)).then_some(()),
        };
        self.attempt(source, options, check).map_or_else(|errors| errors, |(.., warnings)| warnings)
    }

    /// What an editor can be told of a file, which may have errors, and every file that it inserts.
    pub(crate) fn outline(self, file: File, options: &LoadOptions) -> (Outline, Sources) {
        let mut loading = options.loading(file);
        let outline = match self.entry {
            Entry::Machine(machine) => machine.outline(&mut loading),
            Entry::Language(language) => language.outline(&mut loading, options.compiling(self)),
        };
        (outline, loading.sources)
    }

    /// The listing of a program that loads. A language's is its compiled code.
    pub(crate) fn listing(self, file: File, options: &LoadOptions) -> String {
        let loading = &mut options.loading(file);
        match self.entry {
            Entry::Machine(machine) => machine.listing(loading),
            Entry::Language(language) => {
                language.compile(loading, options.compiling(self)).map(|compiled| compiled.text).unwrap_or_default()
            }
        }
    }

    /// A view of a language's program, and what the stages up to that view have found wrong.
    pub(crate) fn view(self, view: languages::View, source: Source, options: &LoadOptions) -> (String, Diagnostics) {
        let mut text = String::new();
        let work = |loading: &mut Loading| {
            text = self.language()?.view(view, loading, options.compiling(self));
            if loading.diagnostics.has_errors() && loading.sources.main().looks_binary() {
                text.clear();
            }
            (!text.is_empty()).then_some(())
        };
        let found = self.attempt(source, options, work).map_or_else(|errors| errors, |(.., warnings)| warnings);
        (text, found)
    }

    /// `work` gives nothing if the file has no instructions.
    fn attempt<T>(
        self,
        source: Source,
        options: &LoadOptions,
        work: impl FnOnce(&mut Loading) -> Option<T>,
    ) -> Result<(T, Arc<Sources>, Diagnostics), Diagnostics> {
        let refusal = refusal(&source, options);
        let mut loading = options.loading(source.file);
        let made = if refusal.is_none() { work(&mut loading) } else { None };
        if let Some(language) = self.language().filter(|_| self.is_guess) {
            languages::doubt(language, &mut loading);
        }
        let Loading { sources, mut diagnostics, declares_names, .. } = loading;
        if refusal.is_none() {
            foreign::explain(self.entry, &sources, &mut diagnostics, made.is_none() && !declares_names);
        }
        // Junk is allowed in comments, so only a file that does not load is judged to be binary.
        let refusal = refusal.or(match (diagnostics.has_errors(), made.is_none()) {
            (true, _) | (_, true) if sources.main().looks_binary() => Some(foreign::binary_file(sources.main())),
            (false, true) if declares_names => Some(nothing_to_run()),
            (false, true) => Some(Diagnostic::error("empty-program", "the file has no instructions")),
            _ => None,
        });
        if let Some(refusal) = refusal {
            diagnostics = source::Diagnostics::default();
            diagnostics.push(refusal);
        }
        let sources = Arc::new(sources);
        let found = Diagnostics::new(&diagnostics, options.all_warnings, &sources);
        match made {
            Some(made) if !diagnostics.has_errors() => Ok((made, sources, found)),
            _ => Err(found),
        }
    }
}

fn refusal(source: &Source, options: &LoadOptions) -> Option<Diagnostic> {
    if source.is_too_large {
        return Some(Diagnostic::error("too-large", "the file is over the limit of 64 MiB"));
    }
    let words = options.memory.filter(|words| !(1..=LoadOptions::MAX_MEMORY).contains(words))?;
    Some(Diagnostic::error("too-large", format!("memory has 1 to {} words, not {words}", LoadOptions::MAX_MEMORY)))
}

fn nothing_to_run() -> Diagnostic {
    Diagnostic::error("empty-program", "the file has declarations, but no instructions")
        .help("run the program that inserts it")
}
