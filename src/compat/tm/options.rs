//! The command line of 2.7.4, which alone has options.

use super::super::Exit;
use super::Tm;

const USAGE: &str = "usage: tm [-a STEPS] [-b | -l] FILE\n  \
    -a, --abort STEPS  stop after this many instructions\n  \
    -b, --batch        run the program and end, with no commands\n  \
    -l, --list         list the program and end\n";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Choice {
    Abort,
    Batch,
    List,
}

fn choice(argument: &str) -> Option<Choice> {
    match argument {
        "-a" | "--abort" => Some(Choice::Abort),
        "-b" | "--batch" => Some(Choice::Batch),
        "-l" | "--list" => Some(Choice::List),
        _ => None,
    }
}

pub(crate) fn is_option(argument: &str) -> bool {
    choice(argument).is_some()
}

impl Tm<'_, '_> {
    pub(super) fn start_with_options(&mut self, arguments: &[String]) -> Result<(), Exit> {
        let (mut job, mut file, mut arguments) = (None, None, arguments.iter());
        while let Some(argument) = arguments.next() {
            match choice(argument) {
                Some(Choice::Abort) => {
                    let limit = arguments.next().and_then(|limit| limit.parse().ok());
                    self.step_limit = limit.ok_or_else(|| self.end(255, USAGE))?;
                }
                Some(chosen) if job.is_none_or(|earlier| earlier == chosen) => job = Some(chosen),
                None if file.is_none() && !argument.starts_with('-') => file = Some(argument),
                _ => return Err(self.end(255, USAGE)),
            }
        }
        let Some(job) = job else {
            self.print(self.banner());
            return file.map_or(Ok(()), |file| self.load(file));
        };
        let file = file.ok_or_else(|| self.end(255, USAGE))?;
        self.load(file)?;
        if job == Choice::Batch {
            self.run_in_batch()?;
        } else {
            // The first empty location is listed too.
            let last = (0..).find(|location| !self.lines.contains_key(location)).unwrap_or(0);
            (0..=last.min(self.words as i32 - 2)).for_each(|location| self.print(self.plain_line(location.into())));
        }
        Err(Exit(0))
    }
}
