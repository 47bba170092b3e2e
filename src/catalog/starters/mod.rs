//! A small working program for each machine, for `chalkvm new` to write.

mod variant;

use super::Entry;

pub(crate) struct Starter {
    pub stem: &'static str,
    pub extension: &'static str,
    pub text: String,
    pub answer: Answer,
    /// What the program works out.
    pub function: fn(u32) -> u32,
}

/// How a program takes its number and gives its result.
pub(crate) enum Answer {
    /// It reads the number, and prints the result so.
    Printed(fn(u32) -> String),
    /// The machine cannot read or print, so both are words of memory.
    Stored { from: u32, to: u32 },
}

impl Entry {
    pub fn starter(self) -> Option<Starter> {
        const LINE: Answer = Answer::Printed(|value| format!("{value}\n"));
        const SPACED: Answer = Answer::Printed(|value| format!("{value} "));
        const SPACED_LINE: Answer = Answer::Printed(|value| format!("{value} \n"));
        const FOUR_DIGITS: Answer = Answer::Printed(|value| format!("{value:04}\n"));
        const STORED: Answer = Answer::Stored { from: 100, to: 101 };
        let name = self.about().name;
        let sum = |extension, text: &str, answer| Starter {
            stem: "sum",
            extension,
            text: text.to_owned(),
            answer,
            function: |n| n * (n + 1) / 2,
        };
        let tm = |jump| include_str!("sum.tm").replace("{machine}", name).replace("{if zero}", jump);
        Some(match name {
            "dism" => sum("dism", include_str!("sum.dism"), LINE),
            "tm-louden" => sum("tm", &tm("JEQ"), LINE),
            "tm-2.7" | "tm-3.0" => sum("tm", &tm("JEQ"), SPACED),
            "tm-3.5" | "tm-4.6" => sum("tm", &tm("JZR"), SPACED),
            "sim" => sum("sim", include_str!("sum.sim"), LINE),
            // It has no jump, so it cannot loop.
            "sim1" => {
                Starter { stem: "double", function: |n| 2 * n, ..sum("sim1", include_str!("double.sim1"), STORED) }
            }
            "sim2" => sum("sim2", include_str!("sum.sim2"), STORED),
            "sim3" => sum("sim3", include_str!("sum.sim3"), FOUR_DIGITS),
            "sim4" => sum("sima", include_str!("sum.sima"), FOUR_DIGITS),
            "dvm" => sum("dvm", include_str!("sum.dvm"), LINE),
            "c-louden" => sum("cm", include_str!("louden.cm"), LINE),
            "c-guelph" => sum("cm", include_str!("guelph.cm"), LINE),
            "c-2013" => sum("c-", include_str!("2013.c-"), SPACED_LINE),
            "c-2022" => sum("c-", include_str!("2022.c-"), SPACED_LINE),
            "c-2022-spring" => sum("c-", include_str!("2022-spring.c-"), SPACED_LINE),
            "c-2023" => sum("c-", include_str!("2023.c-"), SPACED_LINE),
            "tiny" => sum("tny", include_str!("sum.tny"), LINE),
            "dj" => sum("dj", include_str!("sum.dj"), LINE),
            _ if name.starts_with("dj-") => sum("dj", &format!("// dialect: {name}\n{}", include_str!("sum.dj")), LINE),
            _ => return None,
        })
    }
}
