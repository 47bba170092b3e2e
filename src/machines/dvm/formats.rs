//! Compares the operands of each `inv` of `printf` with its format.
//!
//! The stack has no types and arguments may be pushed by hand, so a mismatch is an error only where
//! the statement alone proves it, and otherwise a warning.

use super::assembly::{Anchor, Assembly, Operand, Operation, Section, Target, Value};
use super::externals;
use super::table::Action;
use crate::source::{Cursor, Diagnostic, Diagnostics, Level, count, quoted};

/// Only this much of a format is checked, since millions of calls may share one.
const MOST_FORMAT_BYTES: usize = 512;

/// What a conversion takes from the stack.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Word,
    /// A word shown unsigned, which is a way to look at half of a real.
    Bits,
    Long,
    Real,
}

impl Wanted {
    fn words(self) -> usize {
        if matches!(self, Wanted::Long | Wanted::Real) { 2 } else { 1 }
    }
}

pub(super) fn check(assembly: &Assembly, diagnostics: &mut Diagnostics) {
    for (index, operation) in assembly.operations.iter().enumerate() {
        let (Action::Invoke, &[callee, Operand::Literal(format), ..]) = (operation.row.action, &operation.operands[..])
        else {
            continue;
        };
        if matches!(assembly.target(callee), Some(Target::External(number)) if externals::is_printf(number))
            && let Some((text, is_constant)) = format_text(assembly, format)
            && let Some((problem, is_certain)) = mismatch(assembly, index, &conversions(&text))
        {
            let level = if is_certain && is_constant { Level::Error } else { Level::Warning };
            let found = Diagnostic::error("format-mismatch", format!("`printf` {problem}")).with_level(level);
            let found = found.at(operation.span).note("a word takes 4 bytes, and a real such as `#1.5` takes 8");
            let in_call = |found: Diagnostic, call| found.related(call, "in this macro call");
            diagnostics.push_distinct(operation.call.into_iter().fold(found, in_call));
            if diagnostics.gives_up() {
                return;
            }
        }
    }
}

/// The format as it is planted, and whether it has no name by which the program could change it.
fn format_text(assembly: &Assembly, format: Value) -> Option<(String, bool)> {
    let (section, start): (&Section, usize) = match (format.anchor?, assembly.target(Operand::Literal(format))) {
        (_, Some(Target::Data(offset))) => (&assembly.data, offset),
        (Anchor::Data, _) => (&assembly.data, format.offset.try_into().ok()?),
        (Anchor::Pool, _) => (&assembly.pool, format.offset.try_into().ok()?),
        (Anchor::Label(_), _) => return None,
    };
    let (at, run) = section.runs[..section.runs.partition_point(|&(at, _)| at <= start)].last()?;
    let bytes = run.get(start - at..)?;
    let length = bytes.iter().take(MOST_FORMAT_BYTES).take_while(|&&byte| byte != 0).count();
    Some((String::from_utf8_lossy(&bytes[..length]).into_owned(), format.anchor == Some(Anchor::Pool)))
}

/// Each argument that a format takes, with its conversion, up to one that `printf` will refuse.
fn conversions(format: &str) -> Vec<(Wanted, &str)> {
    let (mut cursor, mut all) = (Cursor::new(format, 0), Vec::new());
    loop {
        cursor.take_while(|next| next != '%');
        let start = cursor;
        cursor.bump();
        let stars = cursor.take_while(|next| next.is_ascii_digit() || "-+ #.*".contains(next)).matches('*').count();
        let is_long = cursor.take_while(|size| "hlz".contains(size)) == "ll";
        let wanted = match cursor.bump() {
            Some('%') => None,
            Some('d' | 'i' | 'u' | 'o' | 'x' | 'X' | 'p') if is_long => Some(Wanted::Long),
            Some('d' | 'i' | 'c' | 's') => Some(Wanted::Word),
            Some('u' | 'o' | 'x' | 'X' | 'p') => Some(Wanted::Bits),
            Some('f' | 'F' | 'e' | 'E' | 'g' | 'G' | 'a' | 'A') => Some(Wanted::Real),
            _ => return all,
        };
        let written = cursor.taken_since(start).0;
        all.extend(std::iter::repeat_n(Wanted::Word, stars).chain(wanted).map(|wanted| (wanted, written)));
    }
}

/// The first thing wrong with a call's arguments, and whether it is certain.
fn mismatch(assembly: &Assembly, index: usize, conversions: &[(Wanted, &str)]) -> Option<(String, bool)> {
    let operands = &assembly.operations[index].operands;
    let starts_real = |place| assembly.pushed_reals.binary_search(&(index, place)).is_ok();
    let words: usize = conversions.iter().map(|(wanted, _)| wanted.words()).sum();
    let mut place = 2;
    for &(wanted, written) in conversions {
        let given = |what| format!("is given {what} for {}", quoted(written));
        match (wanted, operands.get(place..).unwrap_or(&[])) {
            // A real in A has to be pushed first, and a call with only a format has had all pushed.
            (Wanted::Real | Wanted::Long, []) => return None,
            (_, []) if place == 2 || drops_at_least(assembly.operations.get(index + 1), 1 + words) => return None,
            (_, []) => {
                let arguments = count(conversions.len(), "argument");
                let problem = format!("wants {arguments}, but this `inv` has none for {}", quoted(written));
                return Some((problem + ", which takes whatever is next on the stack", false));
            }
            (Wanted::Word, _) if starts_real(place) => {
                // Both halves may be printed on purpose.
                return Some((given("a real"), place == words + 1));
            }
            (Wanted::Word, &[given, ..])
                if !written.ends_with('s') && matches!(assembly.target(given), Some(Target::Data(_))) =>
            {
                let problem = format!("is given a label's address for {}", quoted(written));
                return Some((problem + "; for the value there, put the label in `[ ]`", false));
            }
            (Wanted::Bits, _) if starts_real(place) && place == words + 1 => return Some((given("a real"), false)),
            (Wanted::Real, _) if starts_real(place) => {}
            (Wanted::Real, _) if starts_real(place + 1) => return Some((given("a word"), true)),
            (Wanted::Real, [_]) => return Some((given("a word"), false)),
            (Wanted::Real, &[Operand::Literal(low), Operand::Literal(high), ..]) if !could_be_real(low, high) => {
                return Some((given("two words"), false));
            }
            _ => {}
        }
        place += wanted.words();
    }
    None
}

/// Whether two literals look like a real written in halves. Small integers make a subnormal or a NaN.
fn could_be_real(low: Value, high: Value) -> bool {
    let (Some(low), Some(high)) = (low.as_number(), high.as_number()) else { return false };
    let real = f64::from_bits(u64::from(high as u32) << 32 | u64::from(low as u32));
    !real.is_subnormal() && !real.is_nan()
}

/// Whether this is a `dlc` of so many words, which shows that the programmer has counted them.
fn drops_at_least(operation: Option<&Operation>, words: usize) -> bool {
    operation.is_some_and(|operation| {
        matches!(operation.operands[..], [Operand::Literal(size)]
            if operation.row.name == "dlc" && size.offset as usize >= 4 * words)
    })
}
