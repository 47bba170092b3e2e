//! `chalkvm hunt`

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use clap::builder::styling::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::confining::ConfiningArguments;
use super::load::{MachineArgument, MachineParser, parse_memory};
use super::report::{self, Failure, Status};
use super::{files, json, keyboard};
use crate::catalog::Family;
use crate::compat::transcript::typed_input;
use crate::disk::reason;
use crate::grade::{Submission, Suite};
use crate::hunt::report::Report;
use crate::hunt::{
    Choice, Crew, Finding, Given, Plan, Progress, Subject, Trials, feature_list, find_output, meet, on_large_stack,
    save,
};
use crate::languages::specimen::Features;
use crate::source::{count, join_or, printable};
use crate::workshop::confine::Confinement;
use crate::workshop::shell::{path_word, shell_word};
use crate::workshop::{Compiler, Workshop};
use crate::{LoadOptions, Machine, Source};

const USUAL_SECONDS: f64 = 30.0;

const EXAMPLES: &str = "\
Examples:
  chalkvm hunt -m c-2022 -- ./c- {source}                     Try random programs
  chalkvm hunt -m c-2022 --without arrays -- ./c- {source}    ... of a part of the language
  chalkvm hunt -m c-2022 --shrink sort.c- -- ./c- {source}    Make a failing test small
  chalkvm hunt project4.toml --submission mine                Build and run it as an assignment does
  chalkvm hunt -m c-2022 --generate 50 --save tests           Write a suite

The exit status is 0 with no finding, 1 with one, and 2 if the compiler could not be run.";

/// Find the bugs in a compiler, and show each in a few lines
#[derive(clap::Args)]
#[command(after_help = format!("{}{EXAMPLES}", feature_list()))]
#[command(mut_arg("machine", |machine| machine.help("The language that the compiler reads, such as c-2022").value_name("LANGUAGE")))]
pub(super) struct Arguments {
    /// An assignment with a compiler, in place of a command
    #[arg(conflicts_with_all = ["command", "output", "target", "memory"])]
    assignment: Option<PathBuf>,

    /// The compiler's command; {source} stands for the program's file, which is also its standard input
    #[arg(last = true)]
    command: Vec<String>,

    #[command(flatten)]
    machine: MachineArgument,

    /// The work to build by the assignment's rules [default: the folder of ASSIGNMENT]
    #[arg(long, value_name = "FOLDER", requires = "assignment")]
    submission: Option<PathBuf>,

    /// The file that the compiler writes, such as {stem}.tm [default: found out]
    #[arg(long, value_name = "PATTERN")]
    output: Option<String>,

    /// The machine that the code is for [default: found out]
    #[arg(long, value_name = "MACHINE", value_parser = MachineParser, hide_possible_values = true)]
    target: Option<Machine>,

    /// The size of each of TM's two memories
    #[arg(long, value_name = "WORDS", value_parser = parse_memory)]
    memory: Option<u32>,

    /// Shrink this program, in place of trying random ones
    #[arg(long, value_name = "FILE", conflicts_with_all = ["only", "with", "without", "programs", "findings"])]
    shrink: Option<PathBuf>,

    /// The input of that program [default: NAME.in beside it]
    #[arg(short, long, value_name = "FILE", requires = "shrink")]
    input: Option<PathBuf>,

    /// Use only these features, and what they need
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    only: Vec<String>,

    /// Use these features too, such as invalid
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    with: Vec<String>,

    /// Leave these features out
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    without: Vec<String>,

    /// Stop after this many distinct findings
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    findings: u32,

    /// Stop after this long [default: 30, or no limit with --programs]
    #[arg(long, value_name = "S", value_parser = parse_seconds)]
    seconds: Option<f64>,

    /// Stop after this many programs
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    programs: Option<u64>,

    /// Try the same programs as another run did [default: a new seed each time]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,

    /// Write the findings to this folder as cases for `chalkvm test`
    #[arg(long, value_name = "FOLDER")]
    save: Option<PathBuf>,

    /// Run no compiler, and write this many random programs as cases
    #[arg(long, value_name = "N", requires = "save", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    #[arg(conflicts_with_all = ["command", "assignment", "shrink", "json", "programs", "seconds", "findings"])]
    generate: Option<u32>,

    /// Print the findings as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    confining: ConfiningArguments,
}

fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.001..=1e8).contains(seconds)).ok_or("expected a number of seconds above 0")
}

fn usage(problem: impl Into<String>) -> Failure {
    Failure::new("usage", problem)
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    let result = on_large_stack(|| arguments.run()).map_err(usage).flatten();
    if let Some(failure) = result.as_ref().err().filter(|_| arguments.json) {
        json::print(&json::RunReport::failed(None, failure))?;
    }
    result
}

impl Arguments {
    fn run(&self) -> Result<Status, Failure> {
        let suite = self.assignment.as_deref().map(|path| Suite::open(path, false)).transpose();
        let suite = suite.map_err(|problem| Failure::new("bad-suite", problem))?;
        if suite.is_none() && self.confining.is_wanted(&Suite::default()) {
            return Err(usage("only an assignment's compiler can be confined"));
        }
        let given = self.shrink.as_deref().map(files::read_source).transpose()?;
        let subject = self.subject(suite.as_ref(), given.as_ref())?;
        let choice = Choice { only: self.only.clone(), with: self.with.clone(), without: self.without.clone() };
        let features = choice.features(subject.language).map_err(usage)?;
        let seed = self.seed.unwrap_or_else(|| fastrand::u64(1..100_000));
        if let Some(shortcoming) = subject.specimens.shortcoming().filter(|_| given.is_none()) {
            report::say(&format!("note: {shortcoming}"));
        }
        if let Some((total, folder)) = self.generate.zip(self.save.as_deref()) {
            return generate(&subject, seed, features, total, folder);
        }
        let interrupt = keyboard::shutdown_flag();
        let work: Vec<&Path> = self.submission.as_deref().into_iter().collect();
        let confinement =
            suite.as_ref().map(|suite| self.confining.confinement(suite, &work, None)).transpose()?.flatten();
        let workshops = match &suite {
            Some(suite) => self.built(suite, confinement.as_ref(), &interrupt)?,
            None => self.mirrored(&subject, &interrupt)?,
        };
        let trials = first_contact(&subject, &workshops[0])?;
        let (crew, started) = (Crew(&workshops), Instant::now());
        let seconds = self.seconds.or(self.programs.is_none().then_some(USUAL_SECONDS));
        let deadline = seconds.map(|seconds| started + Duration::from_secs_f64(seconds));
        // It draws only on a terminal.
        let spinner = ProgressBar::new_spinner().with_message("shrinking");
        spinner
            .set_style(ProgressStyle::with_template("{spinner} {elapsed} {msg}").unwrap_or_else(|_| spinner.style()));
        spinner.enable_steady_tick(Duration::from_millis(120));
        let (findings, programs, closing) = if let Some(source) = given {
            let input = self.given_input()?;
            let given = trials.shrink_given(crew, &source.file, &input, deadline);
            let cannot = |why| Failure::new("cannot-shrink", format!("cannot shrink `{}`: {why}", source.file.name));
            let given = given.inspect_err(|_| spinner.finish_and_clear()).map_err(cannot)?;
            let closing = verdict_on(&source, &given);
            (Vec::from_iter(given.finding), 1, closing)
        } else {
            let plan = Plan {
                seed,
                features,
                programs: self.programs,
                deadline,
                time_to_shrink: None,
                findings: self.findings as usize,
            };
            let (findings, programs) = trials.search(crew, &plan, &|progress| spinner.set_message(doing(progress)));
            let (found, time) = (count(findings.len(), "finding"), started.elapsed().as_secs_f64());
            (
                findings,
                programs,
                format!("{found} in {} and {time:.1} s, with `--seed {seed}`", count(programs as usize, "program")),
            )
        };
        spinner.finish_and_clear();
        // These files outlast the run, for the debugger.
        let folder =
            (!findings.is_empty()).then(|| tempfile::Builder::new().prefix("chalkvm-hunt-").tempdir().ok()).flatten();
        self.show(&Report::new(&trials, seed, programs, &findings, folder.map(tempfile::TempDir::keep).as_deref()))?;
        report::say(&if crew.is_interrupted() { format!("interrupted: {closing}") } else { closing });
        if let Some(folder) = self.save.as_deref().filter(|_| !findings.is_empty()) {
            self.save_findings(folder, &findings, &trials, &crew.first().compiler)?;
        }
        Ok(match (findings.is_empty(), crew.is_interrupted()) {
            (false, _) => Status::Fault,
            (true, true) => Status::Interrupted,
            (true, false) => Status::Success,
        })
    }

    fn subject(&self, suite: Option<&Suite>, given: Option<&Source>) -> Result<Subject, Failure> {
        let named = self.machine.machine.or(self.machine.named()?.filter(|machine| machine.language().is_some()));
        let language =
            named.or_else(|| suite?.language()).or_else(|| Machine::detect_among(given?, Family::languages()));
        let names = || {
            format!("name it with `-m`: {}", join_or(Family::languages().flat_map(Machine::all_of).map(Machine::name)))
        };
        let language = language.ok_or_else(|| usage("which language does the compiler read?").help(names()))?;
        let loading = LoadOptions { memory: self.memory, ..LoadOptions::default() };
        let (target, loading) = suite.map_or((self.target, loading), |suite| (suite.machine, suite.loading.clone()));
        Subject::new(language, target, loading).map_err(|problem| usage(problem).help(names()))
    }

    fn threads(&self) -> usize {
        self.jobs.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
    }

    /// A workshop for each thread. Each has its own build, since a confined compiler can reach no other's files.
    fn built<'a>(
        &self,
        suite: &Suite,
        confinement: Option<&'a Confinement>,
        interrupt: &'a AtomicBool,
    ) -> Result<Vec<Workshop<'a>>, Failure> {
        let submission = Submission::at(self.submission.as_ref().unwrap_or(&suite.folder));
        let builds = (0..self.threads()).into_par_iter().map(|_| suite.workshop(&submission, confinement, interrupt));
        builds.collect::<Result<_, _>>().map_err(|(problem, messages)| no_compiler(problem, &messages))
    }

    /// A workshop for each thread, which looks like the current folder.
    fn mirrored<'a>(&self, subject: &Subject, interrupt: &'a AtomicBool) -> Result<Vec<Workshop<'a>>, Failure> {
        if self.command.is_empty() {
            let example = format!("chalkvm hunt -m {} -- ./compiler {{source}}", subject.language.name());
            return Err(usage("which compiler?").help(format!("put its command after `--`, as in `{example}`")));
        }
        let mirrors = (0..self.threads()).map(|_| Workshop::mirroring(Path::new("."), self.compiler(), interrupt));
        let mut workshops = mirrors.collect::<Result<Vec<_>, _>>().map_err(usage)?;
        let output = self.output.clone().or_else(|| find_output(subject, &workshops[0]));
        workshops.iter_mut().for_each(|workshop| workshop.compiler.output = output.clone());
        Ok(workshops)
    }

    /// It runs in a likeness of the current folder, from which a path that leads upward would go astray.
    fn compiler(&self) -> Compiler {
        let anchored = |word: &String| match Path::new(word) {
            path if path.starts_with("..") && path.exists() => {
                std::path::absolute(path).map_or(word.clone(), |path| path.display().to_string())
            }
            _ => word.clone(),
        };
        Compiler {
            compile: self.command.iter().map(anchored).collect(),
            output: self.output.clone(),
            ..Compiler::default()
        }
    }

    fn given_input(&self) -> Result<String, Failure> {
        let beside = self.shrink.as_ref().map(|program| program.with_extension("in")).filter(|path| path.is_file());
        let Some(path) = self.input.clone().or(beside) else { return Ok(String::new()) };
        Ok(typed_input(&files::read_source(&path)?.file.text))
    }

    fn show(&self, found: &Report) -> Result<(), Failure> {
        let heading = if anstream::AutoStream::choice(&std::io::stdout()) == anstream::ColorChoice::Never {
            Style::new()
        } else {
            AnsiColor::BrightRed.on_default().bold()
        };
        let printed = match self.json {
            true => json::print(found),
            false => found
                .sections()
                .try_for_each(|(title, detail)| report::print(format!("{heading}{title}{heading:#}\n\n{detail}\n"))),
        };
        // A finding must not pass for success because nobody read to the end.
        printed.or_else(|failure| if matches!(failure, Failure::ClosedPipe) { Ok(()) } else { Err(failure) })
    }

    fn save_findings(
        &self,
        folder: &Path,
        findings: &[Finding],
        trials: &Trials,
        compiler: &Compiler,
    ) -> Result<(), Failure> {
        let facts = findings.iter().map(|finding| finding.facts().clone());
        let saved =
            save::cases(folder, "bug", trials.subject.language, facts).map_err(|error| unwritable(folder, &error))?;
        let assignment =
            save::assignment(folder, &saved, trials, compiler).map_err(|error| unwritable(folder, &error))?;
        let work = self
            .submission
            .as_deref()
            .or(self.assignment.as_deref().and_then(|path| if path.is_dir() { Some(path) } else { path.parent() }));
        let work = path_word(work.filter(|work| !work.as_os_str().is_empty()).unwrap_or(Path::new(".")));
        report::say(&format!("to try them again: chalkvm test {} --submission {work}", path_word(&assignment)));
        Ok(())
    }
}

fn no_compiler(problem: String, messages: &str) -> Failure {
    messages.lines().for_each(|line| report::say(&format!("  | {}", printable(&line.replace('\t', "    ")))));
    Failure::new("bad-compiler", problem)
}

fn first_contact(subject: &Subject, workshop: &Workshop) -> Result<Trials, Failure> {
    meet(subject, workshop).map_err(|trouble| {
        let command: Vec<String> = workshop.compiler.compile.iter().map(|word| shell_word(word)).collect();
        let command = command.join(" ").replace("'{source}'", "{source}");
        let simplest = subject.specimens.simplest().facts().source.trim().to_owned();
        let advice = if workshop.compiler.is_given_name() {
            "check the command, and that `-m` names your course's language"
        } else {
            "it was given the program as its standard input; if it wants a file's name, put `{source}` in the command"
        };
        let problem = format!("`{command}` {}, for the trivial program `{simplest}`", trouble.problem);
        no_compiler(problem, &trouble.messages).help(advice)
    })
}

fn unwritable(folder: &Path, error: &std::io::Error) -> Failure {
    Failure::new("unwritable-file", format!("cannot write in `{}`: {}", folder.display(), reason(error)))
}

fn doing(Progress { programs, findings, is_shrinking }: Progress) -> String {
    let (programs, findings) = (count(programs as usize, "program"), count(findings, "finding"));
    format!("{programs}, {findings}{}", if is_shrinking { "; shrinking a failure" } else { "" })
}

fn verdict_on(source: &Source, Given { finding, mended }: &Given) -> String {
    let name = printable(&source.file.name);
    match (finding, mended.first().map(|doubt| printable(doubt))) {
        (Some(_), None) => format!("shrunk from `{name}`"),
        (Some(_), Some(doubt)) => format!("shrunk from `{name}`, after mending what the language leaves open: {doubt}"),
        (None, None) => format!("the compiler gets `{name}` right"),
        (None, Some(doubt)) => {
            format!("`{name}` has no one right result: {doubt}. With that mended, the compiler gets it right")
        }
    }
}

fn generate(subject: &Subject, seed: u64, features: Features, total: u32, folder: &Path) -> Result<Status, Failure> {
    let programs = save::suite(subject.specimens, seed, features, total as usize);
    let saved = save::cases(folder, "random", subject.language, programs.into_iter())
        .map_err(|error| unwritable(folder, &error))?;
    report::say(&format!(
        "wrote {} to `{}`, with `--seed {seed}`",
        count(saved.len(), "case"),
        printable(&folder.display().to_string())
    ));
    let refusals = save::refusals(folder, &saved).map_err(|error| unwritable(folder, &error))?;
    refusals.iter().for_each(|path| {
        report::say(&format!("those that must be refused are listed in {}, for an assignment file", path_word(path)))
    });
    Ok(Status::Success)
}
