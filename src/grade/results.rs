//! What grading found, as plain data. Every report is made from this, and shards are merged as it.

use serde::{Deserialize, Serialize};

/// The version of the JSON form.
pub(crate) const RESULTS_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Pass,
    WrongOutput,
    /// The halt code, a register or a word of memory is wrong.
    WrongState,
    Fault,
    /// The program went past its steps or its output.
    Limit,
    Sanitizer,
    /// The program does not load.
    Rejected,
    /// The program or the submission cannot be read.
    Missing,
    BuildFailed,
    /// The compiler refused a good source, crashed or went past a cap.
    CompileFailed,
    /// The compiler accepted a source that it should refuse.
    NotRefused,
    /// A hidden case failed, and how is not told.
    Failed,
}

impl Verdict {
    pub fn words(self) -> &'static str {
        match self {
            Verdict::Pass => "pass",
            Verdict::WrongOutput => "wrong output",
            Verdict::WrongState => "wrong state",
            Verdict::Fault => "fault",
            Verdict::Limit => "limit",
            Verdict::Sanitizer => "sanitizer",
            Verdict::Rejected => "rejected",
            Verdict::Missing => "missing",
            Verdict::BuildFailed => "build failed",
            Verdict::CompileFailed => "compile failed",
            Verdict::NotRefused => "not refused",
            Verdict::Failed => "failed",
        }
    }
}

/// One case of one submission. The texts may hold anything that a student wrote or printed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub verdict: Verdict,
    pub steps: u64,
    /// One line, and empty for a pass.
    pub reason: String,
    /// Lines to show in a fixed-width font: a diff, an explanation or a compiler's messages.
    pub detail: String,
}

impl Mark {
    /// A whole class's failures are held in memory.
    const MOST_DETAIL_BYTES: usize = 4000;
    const MOST_REASON_BYTES: usize = 400;

    pub fn new(verdict: Verdict, reason: impl Into<String>) -> Self {
        Self { verdict, steps: 0, reason: shortened(reason.into(), Self::MOST_REASON_BYTES), detail: String::new() }
    }

    pub fn detailed(mut self, detail: &str) -> Self {
        let separator = if self.detail.is_empty() || detail.is_empty() { "" } else { "\n" };
        self.detail = shortened(format!("{}{separator}{}", self.detail, detail.trim_end()), Self::MOST_DETAIL_BYTES);
        self
    }

    /// Adds a command to the detail. Half of one is of no use, so it has room of its own.
    pub fn with_command(mut self, command: &str) -> Self {
        let separator = if self.detail.is_empty() { "" } else { "\n" };
        self.detail = format!("{}{separator}{}", self.detail, shortened(command.to_owned(), Self::MOST_DETAIL_BYTES));
        self
    }

    pub fn passed(&self) -> bool {
        self.verdict == Verdict::Pass
    }
}

fn shortened(text: String, most: usize) -> String {
    if text.len() <= most { text } else { format!("{} [cut]", &text[..text.floor_char_boundary(most)]) }
}

/// When Gradescope shows a case to students, from the soonest to never.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Visibility {
    #[default]
    Visible,
    AfterDueDate,
    AfterPublished,
    Hidden,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Heading {
    pub name: String,
    pub points: f64,
    pub hidden: bool,
    /// For a hidden case that is shown later.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub visibility: Option<Visibility>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Graded {
    pub name: String,
    /// What the course's system knows the student by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub late: bool,
    /// Its compiler made a program of no valid source, and refused some.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub refuses_all: bool,
    /// What was taken for what, where the submission was not as it was asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    pub score: f64,
    /// One for each case, in their order.
    pub marks: Vec<Mark>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Results {
    pub version: u32,
    pub assignment: String,
    /// Whether these are a class's submissions, or one person's own work.
    pub is_class: bool,
    /// Part K of N, counting from 1.
    pub shard: Option<(usize, usize)>,
    /// In a shard: the same for all the parts that had the same cases and the same list of students.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
    pub cases: Vec<Heading>,
    /// In order of name.
    pub submissions: Vec<Graded>,
}

pub(super) fn score(cases: &[Heading], marks: &[Mark]) -> f64 {
    cases.iter().zip(marks).filter(|(_, mark)| mark.passed()).fold(0.0, |sum, (case, _)| sum + case.points)
}

impl Results {
    pub fn most_points(&self) -> f64 {
        self.cases.iter().fold(0.0, |sum, case| sum + case.points)
    }

    /// Changes one mark of the first submission.
    pub fn enter(&mut self, case: usize, mark: Mark) {
        let submission = &mut self.submissions[0];
        submission.marks[case] = mark;
        submission.score = score(&self.cases, &submission.marks);
    }

    pub fn all_passed(&self) -> bool {
        self.submissions.iter().flat_map(|submission| &submission.marks).all(Mark::passed)
    }

    /// Leaves of each hidden case only its points and whether it passed.
    pub fn conceal(&mut self) {
        let hidden = self.cases.iter_mut().enumerate().filter(|(_, case)| case.hidden);
        for (number, (index, case)) in (1..).zip(hidden) {
            case.name = format!("hidden case {number}");
            for mark in self.submissions.iter_mut().map(|submission| &mut submission.marks[index]) {
                *mark = if mark.passed() {
                    Mark::new(Verdict::Pass, "")
                } else {
                    Mark::new(Verdict::Failed, "this case is hidden")
                };
            }
        }
    }

    /// Joins all the shards of one run.
    pub fn merge(parts: Vec<Results>) -> Result<Results, String> {
        let mut whole = Results {
            shard: None,
            fingerprint: None,
            submissions: Vec::new(),
            ..parts.first().ok_or("there is nothing to merge")?.clone()
        };
        let (total, mut seen) = (parts[0].shard.map_or(1, |(_, total)| total), Vec::new());
        let fingerprint = parts[0].fingerprint.clone();
        for part in parts {
            let (number, of) = part.shard.unwrap_or((1, 1));
            if part.version != RESULTS_VERSION {
                return Err(format!("a part has version {}, and this chalkvm reads {RESULTS_VERSION}", part.version));
            }
            let is_whole = part.submissions.iter().all(|submission| submission.marks.len() == whole.cases.len());
            if part.assignment != whole.assignment || part.cases != whole.cases || of != total || !is_whole {
                return Err(format!("part {number}/{of} is from another run: its cases or its number of parts differ"));
            }
            if part.fingerprint != fingerprint {
                return Err(format!(
                    "the cases or the list of submissions changed before part {number}/{of} was graded"
                ));
            }
            if seen.contains(&number) {
                return Err(format!("part {number}/{of} is given twice"));
            }
            seen.push(number);
            whole.submissions.extend(part.submissions);
        }
        if let Some(absent) = (1..=total).find(|number| !seen.contains(number)) {
            return Err(format!("part {absent}/{total} is missing"));
        }
        whole.submissions.sort_by(|one, other| (&one.name, &one.id).cmp(&(&other.name, &other.id)));
        Ok(whole)
    }
}
