//! The bodies of the targets in `fuzz/`. Each takes any bytes, and panics only at a bug.

mod assignment;
mod debugger;
mod engines;
mod parsers;
mod variant;

pub use assignment::assignment;
pub use debugger::debugger;
pub use engines::engines;
pub use parsers::{cminus, decimal, dism, dj, dvm, sim, tiny, tm};
pub use variant::variant;

use crate::Diagnostic;

const INPUT_MARK: &[u8] = b"\n=input=\n";
const USUAL_INPUT: &[u8] = b"12\n7\n3\n1\n0\n-5\n40\n2\n9\n0\n";

/// What follows the mark is the program's input.
fn program_and_input(bytes: &[u8]) -> (&[u8], &[u8]) {
    let mark = bytes.windows(INPUT_MARK.len()).position(|window| window == INPUT_MARK);
    mark.map_or((bytes, USUAL_INPUT), |at| (&bytes[..at], &bytes[at + INPUT_MARK.len()..]))
}

/// Picks options by the length of the case. A header would do too, but then a case would not be a plain program.
struct Choices(usize);

impl Choices {
    fn of(bytes: &[u8]) -> Self {
        Self(bytes.len())
    }

    fn among<T: Copy>(&mut self, options: &[T]) -> T {
        let chosen = options[self.0 % options.len()];
        self.0 /= options.len();
        chosen
    }

    fn flag(&mut self) -> bool {
        self.among(&[false, true])
    }
}

/// Asks for all that the terminal and the JSON report show.
fn show<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for (index, diagnostic) in diagnostics.into_iter().enumerate() {
        let has_colour = index % 2 == 1;
        std::hint::black_box((diagnostic.render(has_colour), diagnostic.column(), diagnostic.notes()));
    }
}
