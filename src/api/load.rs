//! Loading a file on a machine, or compiling it for one.

use std::sync::Arc;

use super::program::Guess;
use super::{Diagnostics, LoadOptions, Machine, Program, Source};
use crate::catalog::{Entry, foreign};
use crate::languages;
use crate::machines::Loading;
use crate::machines::outline::Outline;
use crate::source::{self, Diagnostic, File, Sources};

impl Machine {
    /// Parses a program.
    ///
    /// # Errors
    ///
    /// All of the file's errors, with its warnings.
    pub fn load(self, source: Source, options: &LoadOptions) -> Result<Program, Diagnostics> {
        let mut rivals = None;
        let load = |loading: &mut Loading| match self.entry {
            Entry::Machine(machine) => {
                let program = machine.load(loading);
                rivals = loading.rivals.take();
                Some(program).filter(|program| !program.code.is_blank())
            }
            Entry::Language(language) => language
                .compile(loading, options.compiling(self))
                .map(|compiled| languages::link(compiled, language.target(), options.memory)),
        };
        let (program, sources, warnings) = self.attempt(source, options, load)?;
        let guess = rivals.map(|rivals| Guess { rivals, options: options.clone(), presets: Vec::new() });
        Ok(Program { machine: self, ir: Arc::new(program), sources, warnings, guess })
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
        let mut loading = Loading { is_guess: self.is_guess, ..options.loading(source.file) };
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
