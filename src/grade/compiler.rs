//! A submission that is a compiler: building it, and the marks for what it makes of each source.

use std::cell::Cell;
use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::judge::Candidate;
use super::refusal::Refusal;
use super::results::{Mark, Verdict};
use super::retrace::{Way, words};
use super::suite::Suite;
use super::work::Work;
use crate::Source;
use crate::disk::{read_regular, reason};
use crate::workshop::confine::Confinement;
use crate::workshop::shell::shell_word;
use crate::workshop::{Compilation, Compiler, Trouble, Workshop};

pub(crate) struct Built<'a> {
    pub workshop: Workshop<'a>,
    /// To a folder like the workshop's, for a student to debug in.
    way: Way,
    /// Whether it has done so with any valid source.
    has_accepted: Cell<bool>,
    has_refused: Cell<bool>,
}

fn mark(verdict: Verdict, command: &str, trouble: &Trouble) -> Mark {
    Mark::new(verdict, format!("the {command} {}", trouble.problem)).detailed(&trouble.messages)
}

impl<'a> Built<'a> {
    pub(super) fn build(
        compiler: &Compiler,
        work: &Work,
        confinement: Option<&'a Confinement>,
        interrupt: &'a AtomicBool,
    ) -> Result<Self, Mark> {
        let mut workshop =
            Workshop::new(compiler.clone(), interrupt).map_err(|problem| Mark::new(Verdict::BuildFailed, problem))?;
        work.copy_to(&workshop.folder).map_err(|problem| Mark::new(Verdict::Missing, problem))?;
        if let Some(confinement) = confinement {
            workshop.confine(confinement).map_err(|problem| Mark::new(Verdict::BuildFailed, problem))?;
        }
        workshop.build().map_err(|trouble| mark(Verdict::BuildFailed, "build", &trouble))?;
        let way = work.way_to(Path::new("")).built(work.is_folder, &compiler.build);
        Ok(Self { workshop, way, has_accepted: Cell::new(false), has_refused: Cell::new(false) })
    }

    pub(super) fn has_only_refused(&self) -> bool {
        self.has_refused.get() && !self.has_accepted.get()
    }

    /// The program that the compiler makes of a source, or `None` if it rightly refuses.
    pub(super) fn compile(
        &self,
        suite: &Suite,
        source: &Path,
        refusal: Option<&Refusal>,
    ) -> Result<Option<Candidate>, Mark> {
        let (compiler, name) = (&self.workshop.compiler, source.file_name().unwrap_or_default().to_string_lossy());
        let text = read_regular(source).map_err(|error| {
            Mark::new(Verdict::CompileFailed, format!("cannot copy the source: {}", reason(&error)))
        })?;
        let compilation = self.workshop.compile(&name, &text, compiler.patience());
        match compilation {
            Compilation::Code(_) if refusal.is_none() => self.has_accepted.set(true),
            Compilation::Refused(_) if refusal.is_none() => self.has_refused.set(true),
            _ => {}
        }
        let code = match compilation {
            Compilation::Code(_) if refusal.is_some() => {
                return Err(Mark::new(Verdict::NotRefused, "the compiler accepted a source that it should refuse"));
            }
            Compilation::Code(code) => code,
            Compilation::Refused(trouble) if let Some(refusal) = refusal => {
                let wrong = |lack| Err(Mark::new(Verdict::WrongOutput, lack).detailed(&trouble.messages));
                return refusal.lack_in(&trouble.opening, &name).map_or(Ok(None), wrong);
            }
            Compilation::Refused(trouble)
            | Compilation::Crashed(trouble)
            | Compilation::Hung(trouble)
            | Compilation::NotStarted(trouble) => return Err(mark(Verdict::CompileFailed, "compiler", &trouble)),
        };
        let (arguments, output) = compiler.filled(&name);
        let stem = source.file_stem().unwrap_or_default().to_string_lossy();
        let file = output.clone().unwrap_or_else(|| format!("{stem}.out"));
        let mut command = words(&arguments);
        command.extend((!compiler.is_given_name()).then(|| format!(" < {}", shell_word(&name))));
        command.extend(output.is_none().then(|| format!(" > {}", shell_word(&file))));
        let way = self.way.clone().compiled(suite, (source, &text), &command, &file);
        Candidate::new(suite, Source::new(&file, code), suite.loading.clone(), way).map(Some)
    }
}
