//! Choosing a machine, and loading a file on it.

use std::fmt;
use std::sync::Arc;

use super::{Diagnostics, Program};
use crate::machines::{self, Description, FAMILIES, Family, FileReader, Loading};
use crate::source::{self, Diagnostic, File, MAX_SOURCE_BYTES, Sources, nearest, quoted};

/// A program's text, and the name that messages give it.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) file: File,
    is_too_large: bool,
}

impl Source {
    /// Decodes a file as it was saved: UTF-8, UTF-16 or Windows-1252, with any line ends.
    pub fn new(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        let is_too_large = bytes.len() > MAX_SOURCE_BYTES;
        // The start of a file that is too large is kept, to tell its machine by.
        Self { file: File::decode(name, if is_too_large { &bytes[..1 << 16] } else { bytes }), is_too_large }
    }

    /// The text of an editor. Decoding must move nothing in it to another line or column.
    pub(crate) fn typed(name: &str, text: &str) -> Self {
        Self::new(name, text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', " "))
    }
}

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
}

impl LoadOptions {
    pub(crate) const MAX_MEMORY: u32 = 1 << 24;

    /// Lets DvmAsm's `\insert` read files. `read` is given a path made from the inserting file's
    /// name. Without it, no file can be inserted.
    pub fn read_files_with(&mut self, read: impl Fn(&str) -> std::io::Result<Vec<u8>> + Send + Sync + 'static) {
        self.read_file = Some(FileReader(Arc::new(read)));
    }

    pub(crate) fn loading(&self, file: File) -> Loading {
        let (options, read_file) = (self.option_letters.clone(), self.read_file.clone());
        Loading {
            memory: self.memory,
            wants_lints: self.all_warnings,
            checks_bounds: self.bounds_checks,
            options,
            read_file,
            ..Loading::new(file)
        }
    }
}

/// One machine, in one dialect.
#[derive(Clone, Copy)]
pub struct Machine(pub(crate) &'static dyn Description);

impl Machine {
    /// Every machine.
    pub fn all() -> impl Iterator<Item = Machine> {
        machines::all().map(Machine)
    }

    /// The machine with a name such as `dism` or `tm-4.6`, in any letter case.
    pub fn named(name: &str) -> Option<Machine> {
        Self::all().find(|machine| machine.name().eq_ignore_ascii_case(name))
    }

    /// As `named`, with what to tell a user who has named none.
    pub(crate) fn find(name: &str) -> Result<Machine, String> {
        Self::named(name).ok_or_else(|| {
            let similar = nearest(name, Self::all().map(Self::name));
            let hint = similar.map_or(".".to_owned(), |similar| format!("; did you mean `{similar}`?"));
            format!("there is no machine {}{hint} The machines are {}", quoted(name), Self::names())
        })
    }

    pub(crate) fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn is_of(self, family: &Family) -> bool {
        family.machines.iter().any(|member| Machine(*member) == self)
    }

    pub(crate) fn is_akin_to(self, other: Machine) -> bool {
        FAMILIES.iter().any(|family| self.is_of(family) && other.is_of(family))
    }

    /// The machine that a file is for, as far as its extension and its text tell.
    pub fn detect(source: &Source) -> Option<Machine> {
        machines::detect(&source.file).map(Machine)
    }

    /// The name that `named` and `--machine` take.
    pub fn name(self) -> &'static str {
        self.0.about().name
    }

    /// Parses a program.
    ///
    /// # Errors
    ///
    /// All of the file's errors, with its warnings.
    pub fn load(self, source: Source, options: &LoadOptions) -> Result<Program, Diagnostics> {
        let load = |loading: &mut Loading| Some(self.0.load(loading)).filter(|program| !program.code.is_blank());
        let (program, sources, warnings) = attempt(source, options, load)?;
        Ok(Program { machine: self, ir: Arc::new(program), sources, warnings })
    }

    /// All that `load` would find, perhaps sooner.
    pub(crate) fn check(self, source: Source, options: &LoadOptions) -> Diagnostics {
        let check = |loading: &mut Loading| self.0.check(loading).then_some(());
        attempt(source, options, check).map_or_else(|errors| errors, |(.., warnings)| warnings)
    }
}

/// `work` gives nothing if the file has no instructions.
fn attempt<T>(
    source: Source,
    options: &LoadOptions,
    work: impl FnOnce(&mut Loading) -> Option<T>,
) -> Result<(T, Arc<Sources>, Diagnostics), Diagnostics> {
    let refusal = refusal(&source, options);
    let mut loading = options.loading(source.file);
    let made = if refusal.is_none() { work(&mut loading) } else { None };
    let Loading { sources, mut diagnostics, .. } = loading;
    // Junk is allowed in comments, so only a file that does not load is judged to be binary.
    let refusal = refusal.or(match (diagnostics.has_errors(), made.is_none()) {
        (true, _) | (_, true) if sources.main().looks_binary() => Some(binary_file()),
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

fn refusal(source: &Source, options: &LoadOptions) -> Option<Diagnostic> {
    if source.is_too_large {
        return Some(Diagnostic::error("too-large", "the file is over the limit of 64 MiB"));
    }
    let words = options.memory.filter(|words| !(1..=LoadOptions::MAX_MEMORY).contains(words))?;
    Some(Diagnostic::error("too-large", format!("memory has 1 to {} words, not {words}", LoadOptions::MAX_MEMORY)))
}

fn binary_file() -> Diagnostic {
    Diagnostic::error("binary-file", "this is a binary file, not the text of a program")
        .help("give the file that your compiler wrote, not the compiler itself or an archive")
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
