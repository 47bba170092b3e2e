//! `scanf`, for words, reals and strings.
//!
//! It only looks ahead until it has finished, so it can start again after waiting for input.

use super::strings::is_space;
use super::{A_BUFFER, Call};
use crate::ir::{Stop, Width};
use crate::source::quoted;

struct Scanner<'c, 'a> {
    call: &'c mut Call<'a>,
    /// How much input has been matched.
    ahead: usize,
}

/// As in C: the number of values stored, or -1 if the input ends before the first.
pub(super) fn scanf(call: &mut Call) -> Result<i64, Stop> {
    let format = call.string(usize::MAX)?;
    let (mut scanner, mut rest, mut stored) = (Scanner { call, ahead: 0 }, &format[..], 0);
    while let Some((&first, after)) = rest.split_first() {
        rest = after;
        let matches = if first.is_ascii_whitespace() {
            scanner.skip_white().map(|()| true)?
        } else if first != b'%' {
            scanner.take_if(|byte| byte == first)?.is_some()
        } else {
            let length = rest
                .iter()
                .position(|byte| !b"*l0123456789".contains(byte))
                .map_or(rest.len(), |modifiers| modifiers + 1);
            let conversion = String::from_utf8_lossy(&rest[..length]);
            rest = &rest[length..];
            let matches = scanner.convert(&conversion)?;
            stored += i64::from(matches && !conversion.contains(['*', '%']));
            matches
        };
        if !matches {
            if stored == 0 && scanner.call.guest.peek_input(scanner.ahead)?.is_none() {
                stored = -1;
            }
            break;
        }
    }
    scanner.call.guest.consume_input(scanner.ahead);
    Ok(stored)
}

impl Scanner<'_, '_> {
    /// Reads one value and stores it. Returns whether the input had one.
    fn convert(&mut self, conversion: &str) -> Result<bool, Stop> {
        let kind = conversion.trim_start_matches('*');
        if kind != "c" {
            self.skip_white()?;
        }
        let most =
            kind.strip_suffix('s').and_then(|most| if most.is_empty() { Some(usize::MAX) } else { most.parse().ok() });
        if let Some(most) = most {
            let bytes = std::iter::from_fn(|| self.take_if(|byte| !is_space(&byte)).transpose());
            let bytes = bytes.take(most).collect::<Result<Vec<u8>, _>>()?;
            if !bytes.is_empty() && !conversion.starts_with('*') {
                let address = self.call.pointer(A_BUFFER)?;
                self.call.store_string(address, &bytes)?;
            }
            return Ok(!bytes.is_empty());
        }
        let (width, value) = match kind {
            "%" => return Ok(self.take_if(|byte| byte == b'%')?.is_some()),
            "c" => (Width::Byte, self.take_if(|_| true)?.map(i64::from)),
            "d" | "u" | "ld" | "lu" => (Width::Word, self.integer(Some(10))?),
            "x" | "X" | "lx" => (Width::Word, self.integer(Some(16))?),
            "o" => (Width::Word, self.integer(Some(8))?),
            "i" | "li" => (Width::Word, self.integer(None)?),
            "lf" | "le" | "lg" => (Width::Real, self.real()?.map(|real| real.to_bits() as i64)),
            "f" | "e" | "g" => {
                return Err(self
                    .call
                    .fault(format_args!("has `%{kind}`, but a real here has 64 bits: write `%l{kind}`"))
                    .into());
            }
            _ => {
                let fault = self.call.fault(format_args!(
                    "has {} in its format, which is not a conversion that it knows",
                    quoted(&format!("%{conversion}"))
                ));
                return Err(fault
                    .note("it reads `%d`, `%i`, `%u`, `%x`, `%o`, `%c`, `%lf`, and `%s` with or without a width")
                    .into());
            }
        };
        if let Some(value) = value.filter(|_| !conversion.starts_with('*')) {
            let address = self.call.pointer("a place to store a value")?;
            self.call.guest.store_as(width, address, value)?;
        }
        Ok(value.is_some())
    }

    fn take_if(&mut self, accepts: impl Fn(u8) -> bool) -> Result<Option<u8>, Stop> {
        let byte = self.call.guest.peek_input(self.ahead)?.filter(|&byte| accepts(byte));
        self.ahead += usize::from(byte.is_some());
        Ok(byte)
    }

    fn take_while(&mut self, accepts: impl Fn(u8) -> bool) -> Result<String, Stop> {
        std::iter::from_fn(|| self.take_if(&accepts).transpose()).map(|byte| byte.map(char::from)).collect()
    }

    fn skip_white(&mut self) -> Result<(), Stop> {
        self.take_while(|byte| byte.is_ascii_whitespace()).map(drop)
    }

    fn sign(&mut self) -> Result<&'static str, Stop> {
        Ok(if self.take_if(|byte| b"+-".contains(&byte))? == Some(b'-') { "-" } else { "" })
    }

    /// With no radix, the number's prefix gives it. Too many digits wrap.
    fn integer(&mut self, radix: Option<u32>) -> Result<Option<i64>, Stop> {
        let sign = if self.sign()?.is_empty() { 1 } else { -1 };
        let has_zero = self.take_if(|byte| byte == b'0')?.is_some();
        let has_x =
            has_zero && radix.is_none_or(|radix| radix == 16) && self.take_if(|byte| b"xX".contains(&byte))?.is_some();
        let radix = radix.unwrap_or(if has_x {
            16
        } else if has_zero {
            8
        } else {
            10
        });
        let digits = self.take_while(|byte| char::from(byte).is_digit(radix))?;
        let value = digits
            .chars()
            .filter_map(|digit| digit.to_digit(radix))
            .fold(0u32, |value, digit| value.wrapping_mul(radix).wrapping_add(digit));
        Ok((has_zero || !digits.is_empty()).then_some(sign * i64::from(value)))
    }

    fn real(&mut self) -> Result<Option<f64>, Stop> {
        let is_digit = |byte: u8| byte.is_ascii_digit();
        let mut text = self.sign()?.to_owned() + &self.take_while(is_digit)?;
        if self.take_if(|byte| byte == b'.')?.is_some() {
            text = text + "." + &self.take_while(is_digit)?;
        }
        if text.bytes().any(is_digit) && self.take_if(|byte| b"eE".contains(&byte))?.is_some() {
            text = text + "e" + self.sign()? + "0" + &self.take_while(is_digit)?;
        }
        Ok(text.parse().ok())
    }
}
