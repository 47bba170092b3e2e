//! `chalkvm test`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::confining::ConfiningArguments;
use super::interim::Interim;
use super::load::MachineArgument;
use super::output::{ReportArguments, ReportFormat};
use super::report::{self, Failure, Status};
use super::{files, keyboard, watch};
use crate::grade::autograder::{Autograder, Confining};
use crate::grade::report::{Format, render};
use crate::grade::{Class, Grader, Mark, Results, Submission, Suite, is_program};
use crate::source::{count, printable};

const MACHINE_HELP: &str = "The machine, where there is no assignment file [default: told from each program]";

/// Test programs, or grade a class
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  chalkvm test tests                          Each program against its NAME.expected
  chalkvm test tests --bless                  Write the expected files
  chalkvm test lab3.toml --submission mine    One student, by an assignment's rules
  chalkvm test lab3.toml --submissions class --show-hidden -o marks.html

The exit status is 0 if every case passed, and 1 if one failed.")]
#[command(mut_arg("machine", |machine| machine.help(MACHINE_HELP)))]
pub(super) struct Arguments {
    /// A folder of cases, one program, or an assignment file
    #[arg(default_value = ".", conflicts_with = "merge")]
    path: PathBuf,

    /// Run only this case; may be given several times
    #[arg(short, long = "case", value_name = "NAME")]
    cases: Vec<String>,

    #[command(flatten)]
    machine: MachineArgument,

    /// The size of each of TM's two memories, where there is no assignment file
    #[arg(long, value_name = "WORDS", value_parser = super::load::parse_memory)]
    memory: Option<u32>,

    /// Write what each case prints to its expected file
    #[arg(long, conflicts_with_all = ["submissions", "merge", "gradescope_zip"])]
    bless: bool,

    /// Show a compiler's first three failing cases as small programs
    #[arg(long, conflicts_with_all = ["bless", "merge", "gradescope_zip"])]
    shrink: bool,

    /// Test again whenever a file is saved
    #[arg(long, conflicts_with_all = ["bless", "merge", "gradescope_zip"])]
    watch: bool,

    /// The work to test [default: the folder of PATH]
    #[arg(long, value_name = "FOLDER|FILE", conflicts_with = "submissions")]
    submission: Option<PathBuf>,

    /// Grade a class: a folder or archive, such as a download from Canvas, Moodle or Blackboard
    #[arg(long, value_name = "FOLDER|ZIP")]
    submissions: Option<PathBuf>,

    /// Grade only part K of N of the submissions, counting from 1
    #[arg(long, value_name = "K/N", requires = "submissions", value_parser = parse_shard)]
    shard: Option<(usize, usize)>,

    /// Grade nothing, and join these JSON reports of shards
    #[arg(long, value_name = "PART", num_args = 1.., conflicts_with_all = ["submission", "submissions", "cases", "gradescope_zip"])]
    merge: Vec<PathBuf>,

    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,

    /// Stop grading a submission after this long [default: the assignment's deadline_seconds]
    #[arg(long, value_name = "SECONDS", conflicts_with = "merge", value_parser = clap::value_parser!(u32).range(1..))]
    deadline: Option<u32>,

    /// Report hidden cases in full, which is for staff only
    #[arg(long)]
    show_hidden: bool,

    #[command(flatten)]
    report: ReportArguments<Format>,

    /// Grade nothing, and write the assignment as a Gradescope autograder
    #[arg(long, value_name = "ZIP", conflicts_with_all = ["submission", "submissions", "cases"])]
    gradescope_zip: Option<PathBuf>,

    /// A chalkvm for x86-64 Linux to put in the zip [default: this one]
    #[arg(long, value_name = "FILE", requires = "gradescope_zip")]
    gradescope_binary: Option<PathBuf>,

    #[command(flatten)]
    confining: ConfiningArguments,
}

impl ReportFormat for Format {
    const TEXT: Self = Format::Text;
    const JSON: Self = Format::Json;
    const EXTENSIONS: &[(&str, Self)] = &[
        ("xml", Format::Junit),
        ("tap", Format::Tap),
        ("csv", Format::Csv),
        ("html", Format::Html),
        ("xlsx", Format::Excel),
    ];
}

fn parse_shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parsed = text.split_once('/').and_then(|(part, total)| part.parse().ok().zip(total.parse().ok()));
    parsed.filter(|&(part, total)| (1..=total).contains(&part)).ok_or("expected K/N, with K from 1 to N")
}

fn bad_suite(problem: String) -> Failure {
    Failure::new("bad-suite", problem)
}

pub(super) fn main(arguments: &Arguments) -> Result<Status, Failure> {
    if arguments.watch {
        let work = arguments.submission.as_deref().or(arguments.submissions.as_deref());
        return watch::suite(&arguments.path, work, arguments.report.output.given());
    }
    let output = arguments.report.output.path();
    if arguments.report.format() == Format::Excel
        && files::is_standard_stream(output)
        && std::io::stdout().is_terminal()
    {
        return Err(Failure::new("usage", "a workbook is not text: give it a name, as in `-o marks.xlsx`"));
    }
    let mut results = if arguments.merge.is_empty() {
        let suite = open_suite(arguments)?;
        let mut written = arguments.report.output.given().into_iter().chain(arguments.gradescope_zip.as_deref());
        written.try_for_each(|path| spare_the_work(path, &suite, arguments))?;
        if let Some(zip) = &arguments.gradescope_zip {
            return write_autograder(&suite, zip, arguments);
        }
        let Some(results) = grade(&suite, arguments)? else { return Ok(Status::Interrupted) };
        results
    } else {
        let parts = arguments.merge.iter().map(|path| read_part(path)).collect::<Result<_, _>>()?;
        Results::merge(parts).map_err(|problem| Failure::new("bad-shard", problem))?
    };
    if !arguments.show_hidden {
        results.conceal();
    }
    let bytes = render(&results, arguments.report.format()).map_err(|problem| Failure::new("usage", problem))?;
    match files::write_result(output, &bytes, &arguments.path) {
        // A failure must not pass for success because nobody read to the end.
        Ok(()) | Err(Failure::ClosedPipe) => Ok(if results.all_passed() { Status::Success } else { Status::Fault }),
        Err(failure) => Err(failure),
    }
}

fn open_suite(arguments: &Arguments) -> Result<Suite, Failure> {
    let mut suite = Suite::open(&arguments.path, arguments.bless).map_err(bad_suite)?;
    suite.choose(&arguments.cases).map_err(|problem| Failure::new("usage", problem))?;
    suite.shrinks |= arguments.shrink;
    if suite.shrinks && (!suite.has_compiler() || suite.language().is_none()) {
        let needs = "to shrink, the assignment needs a `[compiler]`, and a `language` such as \"c-2022\"";
        return Err(Failure::new("usage", needs));
    }
    if arguments.cases.is_empty() {
        warn_of(&suite.left_out);
    }
    suite.deadline = arguments.deadline.map(|seconds| Duration::from_secs(seconds.into())).or(suite.deadline);
    suite.is_read_elsewhere = arguments.report.format() == Format::Gradescope;
    match (&suite.file, arguments.machine.machine) {
        (Some(_), Some(_)) => {
            return Err(Failure::new(
                "usage",
                "the assignment file settles the machine, so that everyone gets the same verdict",
            ));
        }
        (Some(_), None) if arguments.memory.is_some() => {
            return Err(Failure::new("usage", "with an assignment file, give the size there as `memory_words`"));
        }
        (Some(_), None) => {}
        (None, _) => (suite.machine, suite.loading.memory) = (arguments.machine.named()?, arguments.memory),
    }
    Ok(suite)
}

fn warn_of(left_out: &[String]) {
    const MOST_SHOWN: usize = 5;
    for file in left_out.iter().take(MOST_SHOWN) {
        report::say(&format!("warning: no case uses {}", printable(file)));
    }
    if left_out.len() > MOST_SHOWN {
        report::say(&format!("warning: no case uses {}", count(left_out.len() - MOST_SHOWN, "more file")));
    }
}

/// A slip after `-o` must not replace a case's file or a student's.
fn spare_the_work(output: &Path, suite: &Suite, arguments: &Arguments) -> Result<(), Failure> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    let real = |path: &Path| path.canonicalize().ok();
    let is_students = arguments.submissions.as_deref().and_then(real).is_some_and(|class| target.starts_with(class));
    let mut used = suite.files().into_iter().map(|file| suite.folder.join(file)).chain(arguments.submission.clone());
    if is_students || is_program(&target) || used.any(|file| real(&file).as_ref() == Some(&target)) {
        return Err(Failure::new(
            "unwritable-file",
            format!("cannot write `{}`: it is part of what is being tested", output.display()),
        ));
    }
    Ok(())
}

/// `None` if it was interrupted.
fn grade(suite: &Suite, arguments: &Arguments) -> Result<Option<Results>, Failure> {
    // From here there are temporary folders to clear away.
    let interrupt = keyboard::shutdown_flag();
    let class = arguments.submissions.as_ref().map(|path| Class::at(path, suite)).transpose();
    let mut class = class.map_err(|problem| Failure::new("unreadable-file", problem))?.unwrap_or_default();
    class.notices.iter().for_each(|notice| report::say(&format!("note: {}", printable(notice))));
    let mut submissions = std::mem::take(&mut class.submissions);
    if arguments.submissions.is_none() {
        let own = Submission::at(arguments.submission.as_ref().unwrap_or(&suite.folder));
        submissions.push(if suite.is_read_elsewhere { own.seen_from_inside() } else { own });
    }
    let fingerprint = arguments.shard.map(|_| suite.fingerprint(submissions.iter().map(|one| (&one.name, &one.id))));
    if let Some((part, total)) = arguments.shard {
        submissions = submissions.into_iter().skip(part - 1).step_by(total).collect();
    }
    if arguments.submissions.is_some() {
        arguments.confining.warn_if_unconfined(suite);
    }
    let named = arguments.submissions.iter().chain(&arguments.submission).map(PathBuf::as_path);
    let work: Vec<&Path> = named.chain(class.copies()).collect();
    let confinement = arguments.confining.confinement(suite, &work, arguments.report.output.given())?;
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.jobs.unwrap_or(0).into())
        .stack_size(THREAD_STACK_BYTES)
        .build();
    let threads = threads.map_err(|error| Failure::new("usage", format!("cannot start the threads: {error}")))?;
    // It draws only on a terminal.
    let progress = ProgressBar::new((submissions.len() * suite.case_count()) as u64);
    progress.set_style(
        ProgressStyle::with_template("{bar:40} {pos}/{len} cases, {eta} left").unwrap_or_else(|_| progress.style()),
    );
    let mark_all = |tell: &(dyn Fn(usize, &Mark) + Sync)| {
        let on_mark = &|case, mark: &Mark| {
            progress.inc(1);
            tell(case, mark);
        };
        let (is_blessing, confinement) = (arguments.bless, confinement.as_ref());
        threads
            .install(|| Grader { suite, is_blessing, confinement, interrupt: &interrupt, on_mark }.grade(&submissions))
    };
    let output = arguments.report.output.path();
    let has_interim = suite.is_read_elsewhere && submissions.len() == 1 && files::is_replaced(output);
    let (mut results, blessings) = if has_interim {
        let results = Results::unmarked(suite, &submissions[0]);
        Interim { results, output, assignment: &arguments.path, shows_hidden: arguments.show_hidden }
            .during(mark_all)?
    } else {
        mark_all(&|_, _| {})
    };
    progress.finish_and_clear();
    if interrupt.load(Ordering::Relaxed) {
        report::say(if has_interim {
            "interrupted; the marks so far were written"
        } else {
            "interrupted; nothing was written"
        });
        return Ok(None);
    }
    if arguments.bless {
        let mut agreed = std::collections::HashMap::new();
        if let Some((path, _)) = blessings.iter().find(|(path, output)| *agreed.entry(path).or_insert(output) != output)
        {
            return Err(bad_suite(format!("cases that share `{}` print different things", path.display())));
        }
        blessings.iter().try_for_each(|(path, output)| files::write_result(path, output, &suite.folder))?;
        report::say(&format!("wrote {}", count(blessings.len(), "expected file")));
    }
    (results.is_class, results.shard) = (arguments.submissions.is_some(), arguments.shard);
    results.fingerprint = fingerprint;
    Ok(Some(results))
}

/// The parsers' limits on nesting assume a main thread's stack, and idle threads take on nested work.
const THREAD_STACK_BYTES: usize = 64 << 20;

fn read_part(path: &Path) -> Result<Results, Failure> {
    let problem = |error| format!("`{}` is not a JSON report of `chalkvm test`: {error}", path.display());
    serde_json::from_reader(std::io::BufReader::new(files::open(path)?))
        .map_err(|error| Failure::new("bad-shard", problem(error)))
}

fn write_autograder(suite: &Suite, zip: &Path, arguments: &Arguments) -> Result<Status, Failure> {
    let file =
        suite.file.as_ref().ok_or_else(|| Failure::new("usage", "`--gradescope-zip` needs an assignment file"))?;
    arguments.confining.warn_if_unconfined(suite);
    let confining = match &arguments.confining {
        given if given.require_confinement => Confining::Required,
        given if given.is_wanted(suite) => Confining::Wanted,
        _ => Confining::No,
    };
    let made =
        Autograder::of(suite, file, arguments.gradescope_binary.as_deref(), confining, zip).map_err(bad_suite)?;
    made.notices.iter().for_each(|notice| report::say(&format!("note: {notice}")));
    files::write_result(zip, &made.zip, file).map(|()| Status::Success)
}
