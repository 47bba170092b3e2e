//! The externals: a fixed table of routines, so that a guest never reaches the host's symbols.
//!
//! They follow IA32's C convention. Arguments are on the stack and stay there, a word comes back in
//! `ax`, and a real in the accumulator. No other register changes.

pub(super) mod heap;
mod printf;
mod scanf;

use super::memory::{EXTERNAL_SPACING, FIRST_EXTERNAL, STACK_TOP};
use super::registers::{ACCUMULATOR, AX};
use crate::ir::{Cell, Format, Guest, Reg, Stop, Width, real_bits};
use crate::source::{Diagnostic, Span, nearest, quoted};

#[derive(Clone, Copy)]
enum Routine {
    /// Takes a Desi text.
    Text {
        ends_line: bool,
    },
    Word(fn(&mut Call) -> Result<i64, Stop>),
    Free,
    Real(fn(f64) -> f64),
    Real2(fn(f64, f64) -> f64),
}

/// An external's address comes from its place here, and a program can see it: add only at the end.
/// The mathematics is `libm`'s, so that no result depends on the host.
const TABLE: &[(&str, Routine)] = &[
    ("scr", Routine::Text { ends_line: false }),
    ("scrln", Routine::Text { ends_line: true }),
    ("putchar", Routine::Word(putchar)),
    ("getchar", Routine::Word(getchar)),
    ("puts", Routine::Word(puts)),
    ("printf", Routine::Word(printf::printf)),
    ("scanf", Routine::Word(scanf::scanf)),
    ("malloc", Routine::Word(heap::malloc)),
    ("free", Routine::Free),
    ("abs", Routine::Word(|call| Ok(call.argument(Width::Word)?.abs()))),
    ("sqrt", Routine::Real(libm::sqrt)),
    ("cbrt", Routine::Real(libm::cbrt)),
    ("exp", Routine::Real(libm::exp)),
    ("exp2", Routine::Real(libm::exp2)),
    ("log", Routine::Real(libm::log)),
    ("log2", Routine::Real(libm::log2)),
    ("log10", Routine::Real(libm::log10)),
    ("sin", Routine::Real(libm::sin)),
    ("cos", Routine::Real(libm::cos)),
    ("tan", Routine::Real(libm::tan)),
    ("asin", Routine::Real(libm::asin)),
    ("acos", Routine::Real(libm::acos)),
    ("atan", Routine::Real(libm::atan)),
    ("sinh", Routine::Real(libm::sinh)),
    ("cosh", Routine::Real(libm::cosh)),
    ("tanh", Routine::Real(libm::tanh)),
    ("fabs", Routine::Real(libm::fabs)),
    ("floor", Routine::Real(libm::floor)),
    ("ceil", Routine::Real(libm::ceil)),
    ("round", Routine::Real(libm::round)),
    ("trunc", Routine::Real(libm::trunc)),
    ("pow", Routine::Real2(libm::pow)),
    ("atan2", Routine::Real2(libm::atan2)),
    ("fmod", Routine::Real2(libm::fmod)),
    ("hypot", Routine::Real2(libm::hypot)),
    ("fmin", Routine::Real2(libm::fmin)),
    ("fmax", Routine::Real2(libm::fmax)),
];

pub(super) fn find(name: &str, span: Span) -> Result<usize, Diagnostic> {
    let names = || TABLE.iter().map(|&(name, _)| name);
    names().position(|known| known == name).ok_or_else(|| {
        let mut ranked: Vec<&str> = names().collect();
        let start: String = name.chars().take(20).collect();
        ranked.sort_by_key(|known| strsim::osa_distance(known, &start));
        let error = Diagnostic::error("unknown-external", format!("there is no external {}", quoted(name))).at(span);
        let error = error.note(format!("externals are built in; the nearest are `{}`", ranked[..3].join("`, `")));
        match nearest(name, names()) {
            Some(similar) => error.mend(format!("did you mean `{similar}`?"), span, format!("\"{similar}\"")),
            None => error,
        }
    })
}

/// Whether a text written as an operand of this external's `inv` should be planted as UTF-8.
pub(super) fn takes_c_strings(number: usize) -> bool {
    !matches!(TABLE[number].1, Routine::Text { .. })
}

pub(super) fn is_printf(number: usize) -> bool {
    TABLE[number].0 == "printf"
}

/// The host call. Its operands are the external's address, the address of its first argument, and
/// how many bytes of arguments there can be.
pub(super) fn call(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    let [address, next, bytes] = operands.map(|reg| guest.get(reg));
    let offset = address - i64::from(FIRST_EXTERNAL);
    let spacing = i64::from(EXTERNAL_SPACING);
    let Some(&(name, routine)) = TABLE.get((offset / spacing) as usize).filter(|_| offset % spacing == 0) else {
        return Err(Diagnostic::error(
            "bad-jump",
            format!("call of address {address} ({address:#010X}), where there is no routine"),
        )
        .into());
    };
    // The program's own return address is at the top of the stack.
    let end = if next < 0 { (next + bytes).min(i64::from(STACK_TOP) - 4) } else { next + bytes };
    let mut call = Call { guest, name, next, end };
    let (result, value) = match routine {
        Routine::Text { ends_line } => return write_text(&mut call, ends_line),
        Routine::Free => return heap::free(&mut call),
        Routine::Word(routine) => (AX, routine(&mut call)?),
        Routine::Real(function) => (ACCUMULATOR, real_bits(function(call.real()?))),
        Routine::Real2(function) => (ACCUMULATOR, real_bits(function(call.real()?, call.real()?))),
    };
    call.guest.set(result, value);
    Ok(())
}

/// One call of an external.
pub(super) struct Call<'a> {
    guest: &'a mut dyn Guest,
    name: &'static str,
    /// The address of the next argument.
    next: i64,
    /// Where the caller's arguments must end.
    end: i64,
}

impl Call<'_> {
    fn fault(&self, problem: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::error("bad-call", format!("`{}` {problem}", self.name))
    }

    fn argument(&mut self, width: Width) -> Result<i64, Stop> {
        let address = self.next;
        self.next += i64::from(width.cells(Cell::Byte));
        if self.next > self.end {
            let fault = self.fault("wants more arguments than are on the stack");
            return Err(fault.note("a word or an address takes 4 bytes, and a real takes 8, pushed with `fps`").into());
        }
        self.guest.load_as(width, address)
    }

    fn real(&mut self) -> Result<f64, Stop> {
        Ok(f64::from_bits(self.argument(Width::Real)? as u64))
    }

    /// An argument that must be the address of data.
    fn pointer(&mut self, to: &str) -> Result<i64, Stop> {
        let address = self.argument(Width::Word)?;
        if (0..self.guest.get(heap::DATA_START)).contains(&address) || self.guest.load_as(Width::Byte, address).is_err()
        {
            return Err(self.fault(format_args!("wants the address of {to}, but was given {address}")).into());
        }
        Ok(address)
    }

    /// The bytes of a string argument, up to its zero or to `most`.
    fn string(&mut self, most: usize) -> Result<Vec<u8>, Stop> {
        let (start, mut bytes) = (self.pointer("a `utf` string")?, Vec::new());
        while bytes.len() < most
            && let byte @ 1.. = self.guest.load_as(Width::Byte, start + bytes.len() as i64)?
        {
            bytes.push(byte as u8);
        }
        // A block starts with its length, which reads as a very short string.
        if bytes.len() < 4 && self.is_text_block(start) {
            let fault = self.fault("wants a `utf` string, but was given a `txt` block");
            let note = "a text in quotes is planted as `utf` only when it is an operand of the `inv` itself";
            return Err(fault.note(note).help("declare the string with `utf`").into());
        }
        Ok(bytes)
    }

    /// Whether `txt` planted this: a length three times, and the address of that many words just before.
    fn is_text_block(&mut self, block: i64) -> bool {
        // By bytes, since the sanitizer takes a word that is read here for an argument.
        let mut word = |at: i64| {
            (0..4).rev().try_fold(0, |word, byte| {
                Some(word << 8 | self.guest.load_as(Width::Byte, block + at + byte).ok()? & 0xff)
            })
        };
        let Some(length @ 1..) = word(0) else { return false };
        word(4) == Some(length) && word(8) == Some(length) && word(12) == Some(block - 4 * length)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        bytes.iter().try_for_each(|&byte| self.guest.write(Format::Byte, byte.into()))
    }
}

fn write_text(call: &mut Call, ends_line: bool) -> Result<(), Stop> {
    let block = call.pointer("a `txt` block")?;
    let (length, first) = (call.guest.load(block)?, call.guest.load(block + 12)?);
    if length < 0
        || length > 0
            && [first, first + 4 * (length - 1)]
                .iter()
                .any(|&end| end > i32::MAX.into() || call.guest.load(end).is_err())
    {
        let fault = call.fault(format_args!(
            "was given a block that says {length} characters at address {first}, which are not in memory"
        ));
        return Err(fault.help("it takes a text made by `txt`, not by `utf`").into());
    }
    let mut last = None;
    for place in 0..length {
        let character =
            char::from_u32(call.guest.load(first + 4 * place)? as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
        call.write(character.encode_utf8(&mut [0; 4]).as_bytes())?;
        last = Some(character);
    }
    if ends_line && last != Some('\n') { call.write(b"\n") } else { Ok(()) }
}

fn putchar(call: &mut Call) -> Result<i64, Stop> {
    let byte = call.argument(Width::Word)? as u8;
    call.write(&[byte]).map(|()| byte.into())
}

fn getchar(call: &mut Call) -> Result<i64, Stop> {
    let byte = call.guest.peek_input(0)?;
    call.guest.consume_input(1);
    Ok(byte.map_or(-1, i64::from))
}

fn puts(call: &mut Call) -> Result<i64, Stop> {
    let mut line = call.string(usize::MAX)?;
    line.push(b'\n');
    call.write(&line).map(|()| line.len() as i64)
}
