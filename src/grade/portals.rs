//! The names that Canvas, Moodle and Blackboard give the files in a download of a class.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Portal {
    Canvas,
    Moodle,
    Blackboard,
}

/// What such a name says.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Label {
    pub portal: Portal,
    /// From Blackboard, this is the assignment's title and the username, with a `_` between them.
    pub id: String,
    pub student: String,
    pub is_late: bool,
    /// Blackboard's time of the attempt, in a form that sorts.
    pub attempt: String,
    /// Canvas's number for the file, which is higher for a later one.
    pub serial: u64,
    /// The name that the student gave it. It is empty for Moodle's folder, and `None` for a receipt or typed text.
    pub file: Option<String>,
}

impl Label {
    pub fn of(name: &str) -> Option<Self> {
        moodle(name).or_else(|| blackboard(name)).or_else(|| canvas(name))
    }

    fn new(portal: Portal, student: &str, id: &str, file: Option<&str>) -> Self {
        let (id, student, file) = (id.to_owned(), student.to_owned(), file.map(str::to_owned));
        Self { portal, id, student, is_late: false, attempt: String::new(), serial: 0, file }
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `Ada Byron_123_assignsubmission_file`, which is a folder, or has `_` and a file's name after it.
fn moodle(name: &str) -> Option<Label> {
    let (owner, rest) = name.split_once("_assignsubmission_")?;
    // The default group has no number.
    let (student, id) = owner.rsplit_once('_').filter(|(_, id)| is_number(id)).unwrap_or((owner, ""));
    let (plugin, file) = rest.split_once('_').unwrap_or((rest, ""));
    Some(Label::new(Portal::Moodle, student, id, (plugin == "file").then_some(file)))
}

/// `Lab 1_abyron_attempt_2024-02-20-00-35-07_prog.tm`. The receipt has `.txt` in place of `_prog.tm`.
fn blackboard(name: &str) -> Option<Label> {
    const SHAPE: &str = "0000-00-00-00-00-00";
    let is_time = |text: &str| {
        text.bytes().zip(SHAPE.bytes()).all(|(byte, like)| byte == like || like == b'0' && byte.is_ascii_digit())
    };
    name.match_indices("_attempt_").find_map(|(at, word)| {
        let (time, rest) = name[at + word.len()..].split_at_checked(SHAPE.len()).filter(|(time, _)| is_time(time))?;
        let file = if rest == ".txt" { None } else { Some(rest.strip_prefix('_').unwrap_or(rest)) };
        Some(Label { attempt: time.to_owned(), ..Label::new(Portal::Blackboard, "", &name[..at], file) })
    })
}

/// `byronada_LATE_123_4567_prog.tm`, or `byronada_123_text.html`. An anonymous student is `anon_x8Kq2`.
fn canvas(name: &str) -> Option<Label> {
    let words: Vec<&str> = name.split('_').collect();
    let is_id = |at: usize| is_number(words[at]) || words[at - 1] == "anon" && at <= 2;
    let at = (1..words.len() - 1).find(|&at| is_id(at))?;
    let is_late = |word: &&str| word.eq_ignore_ascii_case("late");
    let student: Vec<&str> = words[..at].iter().copied().filter(|word| !is_late(word)).collect();
    let (serial, file) = match words[at + 1..] {
        ["text.html" | "link.html"] => (0, None),
        [serial, _, ..] if is_number(serial) => (serial.parse().ok()?, Some(words[at + 2..].join("_"))),
        _ => return None,
    };
    let label = Label::new(Portal::Canvas, &student.join("_"), words[at], file.as_deref());
    let is_likely = !label.student.is_empty() && !label.student.contains(' ') && file.as_deref() != Some("");
    is_likely.then(|| Label { is_late: words[..at].iter().any(is_late), serial, ..label })
}

/// The student's name and username, from the first line of Blackboard's receipt: `Name: Ada Byron (abyron)`.
pub(super) fn named_in_receipt(receipt: &str) -> Option<(&str, &str)> {
    let (student, username) = receipt.lines().next()?.split_once(':')?.1.trim().strip_suffix(')')?.rsplit_once('(')?;
    Some((student.trim(), username))
}
