//! The externals: a fixed table of routines, so that a guest never reaches the host's symbols.
//!
//! They follow IA32's C convention. Arguments are on the stack and stay there, a word comes back in
//! `ax`, and a real in the accumulator. No other register changes.

pub(super) mod heap;
mod printf;
mod scanf;
mod strings;

use super::memory::{EXTERNAL_SPACING, FIRST_EXTERNAL, STACK_TOP};
use super::registers::{ACCUMULATOR, AX, SEED};
use crate::ir::{Cell, Fault, Format, Guest, Reg, Stop, Width, real_bits};
use crate::source::{Diagnostic, Level, Span, nearest, quoted};

#[derive(Clone, Copy)]
enum Routine {
    /// Takes a Desi text.
    Text {
        ends_line: bool,
    },
    Word(fn(&mut Call) -> Result<i64, Stop>),
    NoResult(fn(&mut Call) -> Result<(), Stop>),
    /// A test of a character, in the C locale.
    Class(fn(&u8) -> bool),
    RealOfString,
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
    ("free", Routine::NoResult(heap::free)),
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
    ("exit", Routine::NoResult(|call| Err(Stop::Halted { code: call.argument(Width::Word)? }))),
    ("abort", Routine::NoResult(|_| Err(Diagnostic::error("aborted", "the program called `abort`").into()))),
    ("calloc", Routine::Word(heap::calloc)),
    ("realloc", Routine::Word(heap::realloc)),
    ("strlen", Routine::Word(|call| Ok(call.string(usize::MAX)?.len() as i64))),
    ("strcmp", Routine::Word(strings::strcmp)),
    ("strncmp", Routine::Word(strings::strncmp)),
    ("strcpy", Routine::Word(strings::strcpy)),
    ("strncpy", Routine::Word(strings::strncpy)),
    ("strcat", Routine::Word(|call| strings::append(call, false))),
    ("strncat", Routine::Word(|call| strings::append(call, true))),
    ("strchr", Routine::Word(|call| strings::find_byte(call, false))),
    ("strrchr", Routine::Word(|call| strings::find_byte(call, true))),
    ("strstr", Routine::Word(strings::strstr)),
    ("memcpy", Routine::Word(strings::memmove)),
    ("memmove", Routine::Word(strings::memmove)),
    ("memset", Routine::Word(strings::memset)),
    ("memcmp", Routine::Word(strings::memcmp)),
    ("atoi", Routine::Word(strings::atoi)),
    ("atof", Routine::RealOfString),
    ("sprintf", Routine::Word(|call| printf::sprintf(call, false))),
    ("snprintf", Routine::Word(|call| printf::sprintf(call, true))),
    ("toupper", Routine::Word(|call| change_case(call, u8::to_ascii_uppercase))),
    ("tolower", Routine::Word(|call| change_case(call, u8::to_ascii_lowercase))),
    ("isalpha", Routine::Class(u8::is_ascii_alphabetic)),
    ("isdigit", Routine::Class(u8::is_ascii_digit)),
    ("isalnum", Routine::Class(u8::is_ascii_alphanumeric)),
    ("isupper", Routine::Class(u8::is_ascii_uppercase)),
    ("islower", Routine::Class(u8::is_ascii_lowercase)),
    ("ispunct", Routine::Class(u8::is_ascii_punctuation)),
    ("isspace", Routine::Class(strings::is_space)),
    ("rand", Routine::Word(rand)),
    ("srand", Routine::NoResult(|call| call.argument(Width::Word).map(|seed| call.guest.set(SEED, seed)))),
    // Output is never held back.
    ("fflush", Routine::Word(|_| Ok(0))),
];

/// A name that is not in the table is given a number from here, so that it too has an address.
pub(super) const FIRST_UNKNOWN: usize = 4096;

pub(super) fn find(name: &str) -> Option<usize> {
    TABLE.iter().position(|&(known, _)| known == name)
}

fn unknown(name: &str) -> Diagnostic {
    Diagnostic::error("unknown-external", format!("there is no external {}", quoted(name)))
}

pub(super) fn unknown_warning(name: &str, span: Span, gives_advice: bool) -> Diagnostic {
    let warning =
        unknown(name).with_level(Level::Warning).at(span).note("the program stops with a fault if it calls it");
    if !gives_advice {
        return warning;
    }
    let names = || TABLE.iter().map(|&(name, _)| name);
    let (mut ranked, start) = (Vec::from_iter(names()), String::from_iter(name.chars().take(20)));
    ranked.sort_by_key(|known| strsim::osa_distance(known, &start));
    let warning = warning.note(format!("externals are built in; the nearest are `{}`", ranked[..3].join("`, `")));
    match nearest(name, names()) {
        Some(similar) => warning.mend(format!("did you mean `{similar}`?"), span, format!("\"{similar}\"")),
        None => warning,
    }
}

/// Better words for the fault of `call`, if the address that it was given is that of one of these names.
pub(super) fn unknown_call(fault: &Fault, address: i64, names: &[String]) -> Option<Diagnostic> {
    let Fault::Described(Diagnostic { code: "bad-jump", .. }) = fault else { return None };
    let name = names.get(number_at(address)?.checked_sub(FIRST_UNKNOWN)?)?;
    Some(unknown(name).note("externals are built in, and are never the host's own symbols"))
}

fn number_at(address: i64) -> Option<usize> {
    let (offset, spacing) = (usize::try_from(address - i64::from(FIRST_EXTERNAL)).ok()?, EXTERNAL_SPACING as usize);
    offset.is_multiple_of(spacing).then_some(offset / spacing)
}

/// Whether a text written as an operand of this external's `inv` should be planted as UTF-8.
pub(super) fn takes_c_strings(number: usize) -> bool {
    !matches!(TABLE.get(number), Some((_, Routine::Text { .. })))
}

pub(super) fn is_printf(number: usize) -> bool {
    matches!(TABLE.get(number), Some(("printf", _)))
}

/// The host call. Its operands are the external's address, the address of its first argument, and
/// how many bytes of arguments there can be.
pub(super) fn call(guest: &mut dyn Guest, operands: [Reg; 3]) -> Result<(), Stop> {
    let [address, next, bytes] = operands.map(|reg| guest.get(reg));
    let Some(&(name, routine)) = number_at(address).and_then(|number| TABLE.get(number)) else {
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
        Routine::NoResult(routine) => return routine(&mut call),
        Routine::Class(test) => (AX, u8::try_from(call.argument(Width::Word)?).is_ok_and(|byte| test(&byte)).into()),
        Routine::RealOfString => (ACCUMULATOR, real_bits(strings::atof(&mut call)?)),
        Routine::Word(routine) => (AX, routine(&mut call)?),
        Routine::Real(function) => (ACCUMULATOR, real_bits(function(call.real()?))),
        Routine::Real2(function) => (ACCUMULATOR, real_bits(function(call.real()?, call.real()?))),
    };
    call.guest.set(result, value);
    Ok(())
}

const A_STRING: &str = "a `utf` string";
const A_BUFFER: &str = "a place to store bytes";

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
        let start = self.pointer(A_STRING)?;
        self.string_at(start, most)
    }

    fn string_at(&mut self, start: i64, most: usize) -> Result<Vec<u8>, Stop> {
        let mut bytes = Vec::new();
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

    /// An argument that is a number of bytes, which C takes as unsigned.
    fn size(&mut self) -> Result<usize, Stop> {
        Ok(self.argument(Width::Word)? as u32 as usize)
    }

    fn load_bytes(&mut self, start: i64, length: usize) -> Result<Vec<u8>, Stop> {
        (start..start + length as i64).map(|at| Ok(self.guest.load_as(Width::Byte, at)? as u8)).collect()
    }

    /// Faults where a store to these bytes would, and changes nothing. A debugger watches a word by
    /// making it read-only and then starts the call again, so a call must not be left half done.
    fn rehearse(&mut self, start: i64, length: usize) -> Result<(), Stop> {
        (start..start + length as i64).try_for_each(|at| {
            let byte = self.guest.load_as(Width::Byte, at)?;
            self.guest.store_as(Width::Byte, at, byte)
        })
    }

    /// Stores `bytes`, and then `filler` until there are `length` in all.
    fn store_bytes(&mut self, start: i64, bytes: &[u8], filler: u8, length: usize) -> Result<(), Stop> {
        self.rehearse(start, length)?;
        let all = bytes.iter().copied().chain(std::iter::repeat(filler)).take(length);
        (start..).zip(all).try_for_each(|(at, byte)| self.guest.store_as(Width::Byte, at, byte.into()))
    }

    fn store_string(&mut self, start: i64, bytes: &[u8]) -> Result<(), Stop> {
        self.store_bytes(start, bytes, 0, bytes.len() + 1)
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

fn change_case(call: &mut Call, change: fn(&u8) -> u8) -> Result<i64, Stop> {
    let character = call.argument(Width::Word)?;
    Ok(u8::try_from(character).map_or(character, |byte| change(&byte).into()))
}

/// The generator that the C standard gives as an example, from 0 to 32,767.
fn rand(call: &mut Call) -> Result<i64, Stop> {
    let seed = (call.guest.get(SEED) as u32).wrapping_mul(1_103_515_245).wrapping_add(12_345);
    call.guest.set(SEED, seed.into());
    Ok((seed >> 16 & 0x7fff).into())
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
