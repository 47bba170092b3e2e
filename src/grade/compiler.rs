//! A submission that is a compiler: building it, and the marks for what it makes of each source.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::judge::Candidate;
use super::refusal::Refusal;
use super::results::{Mark, Verdict};
use super::submission::Submission;
use super::suite::Suite;
use crate::Source;
use crate::disk::{read_regular, reason};
use crate::workshop::confine::Confinement;
use crate::workshop::shell::{absolute_word, shell_word};
use crate::workshop::{Compilation, Compiler, Trouble, Workshop};

pub(crate) struct Built<'a> {
    pub workshop: Workshop<'a>,
    /// Shell commands that make a folder like the workshop's, for a student to debug in.
    recipe: String,
}

fn mark(verdict: Verdict, command: &str, trouble: &Trouble) -> Mark {
    Mark::new(verdict, format!("the {command} {}", trouble.problem)).detailed(&trouble.messages)
}

impl<'a> Built<'a> {
    pub fn build(
        compiler: &Compiler,
        submission: &Submission,
        confinement: Option<&'a Confinement>,
        interrupt: &'a AtomicBool,
    ) -> Result<Self, Mark> {
        let mut workshop =
            Workshop::new(compiler.clone(), interrupt).map_err(|problem| Mark::new(Verdict::BuildFailed, problem))?;
        submission.copy_to(&workshop.folder).map_err(|problem| Mark::new(Verdict::Missing, problem))?;
        if let Some(confinement) = confinement {
            workshop.confine(confinement).map_err(|problem| Mark::new(Verdict::BuildFailed, problem))?;
        }
        workshop.build().map_err(|trouble| mark(Verdict::BuildFailed, "build", &trouble))?;
        let work = submission
            .real
            .as_ref()
            .map_or(String::new(), |real| absolute_word(real) + if real.is_dir() { "/." } else { "" });
        let build: Vec<String> = compiler.build.iter().map(|argument| shell_word(argument)).collect();
        let recipe = format!(
            "cd \"$(mktemp -d)\" && cp -R {work} .{}{}",
            if build.is_empty() { "" } else { " && " },
            build.join(" ")
        );
        Ok(Self { workshop, recipe })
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
        let code = match self.workshop.compile(&name, &text, compiler.patience()) {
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
        let mut made_by: Vec<String> = arguments.iter().map(|argument| shell_word(argument)).collect();
        made_by.extend((!compiler.is_given_name()).then(|| format!("< {}", shell_word(&name))));
        made_by.extend(output.is_none().then(|| format!("> {}", shell_word(&file))));
        let mut candidate = Candidate::new(suite, Source::new(&file, code), suite.loading.clone())?;
        candidate.made_by = Some(format!("{} && cp {} . && {}", self.recipe, absolute_word(source), made_by.join(" ")));
        Ok(Some(candidate))
    }
}
