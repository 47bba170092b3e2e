//! `printf` and `sprintf`. This takes the arguments off the guest's stack, and `fish_printf` formats the numbers.

use fish_printf::{Arg, printf_c_locale};

use super::super::memory::MAX_DATA_BYTES;
use super::{A_BUFFER, Call};
use crate::ir::{Stop, Width};
use crate::source::{Cursor, quoted};

/// The most that a width or a precision may be.
const MAX_WIDTH: i64 = 65_536;

pub(super) fn printf(call: &mut Call) -> Result<i64, Stop> {
    format(call, |call, piece| call.write(piece))
}

/// With a size, it is `snprintf`.
pub(super) fn sprintf(call: &mut Call, has_size: bool) -> Result<i64, Stop> {
    let to = if has_size { call.argument(Width::Word)? } else { call.pointer(A_BUFFER)? };
    // More than memory holds is sure to fault, so it need not be kept.
    let size = if has_size { call.size()? } else { usize::MAX }.min(2 * MAX_DATA_BYTES);
    let mut bytes = Vec::new();
    let length = format(call, |_, piece| {
        bytes.extend(piece.iter().take(size.saturating_sub(bytes.len() + 1)));
        Ok(())
    })?;
    if size > 0 {
        call.store_string(to, &bytes)?;
    }
    Ok(length)
}

/// Takes a format and its arguments, gives `put` each piece, and returns their length.
fn format(call: &mut Call, mut put: impl FnMut(&mut Call, &[u8]) -> Result<(), Stop>) -> Result<i64, Stop> {
    let format = call.string(usize::MAX)?;
    let (mut rest, mut written) = (&format[..], 0);
    while !rest.is_empty() {
        let length = rest.iter().position(|&byte| byte == b'%').unwrap_or(rest.len());
        let (piece, length) = if length > 0 { (rest[..length].to_vec(), length) } else { conversion(call, rest)? };
        put(call, &piece)?;
        (rest, written) = (&rest[length..], written + piece.len());
    }
    Ok(written as i64)
}

/// What the conversion at the start of `format` prints, and how long it is.
// conversion = "%" FLAG* (DIGITS | "*")? ("." (DIGITS | "*")?)? SIZE* LETTER
fn conversion(call: &mut Call, format: &[u8]) -> Result<(Vec<u8>, usize), Stop> {
    let text = String::from_utf8_lossy(&format[..format.len().min(40)]);
    let start = Cursor::new(&text, 0);
    let mut cursor = start;
    cursor.bump();
    let mut flags = cursor.take_while(|flag| "-+ 0#".contains(flag)).to_owned();
    let width = number(call, &mut cursor)?;
    let precision =
        if cursor.eat('.') { Some(number(call, &mut cursor)?).filter(|&precision| precision >= 0) } else { None };
    let size = cursor.take_while(|size| "hlz".contains(size));
    let letter = cursor.bump();
    let written = cursor.taken_since(start).0;
    if width.abs().max(precision.unwrap_or(0)) > MAX_WIDTH {
        return Err(call
            .fault(format_args!("has {}, which is wider than the limit of {MAX_WIDTH}", quoted(written)))
            .into());
    }
    flags.extend((width < 0).then_some('-'));
    let bits = match size {
        "hh" => 8,
        "h" => 16,
        "ll" => 64,
        _ => 32,
    };
    let mut integer =
        || Ok::<_, Stop>(call.argument(if bits == 64 { Width::Real } else { Width::Word })? << (64 - bits));
    let argument = match letter {
        Some('%') => return Ok((vec![b'%'], written.len())),
        Some('d' | 'i') => Arg::SInt(integer()? >> (64 - bits), 64),
        Some('u' | 'o' | 'x' | 'X' | 'p') => Arg::UInt(integer()? as u64 >> (64 - bits)),
        Some('f' | 'F' | 'e' | 'E' | 'g' | 'G' | 'a' | 'A') => Arg::Float(call.real()?),
        Some(letter @ ('c' | 's')) => {
            let bytes = if letter == 'c' {
                vec![call.argument(Width::Word)? as u8]
            } else {
                call.string(precision.map_or(usize::MAX, |most| most as usize))?
            };
            let padding = vec![b' '; (width.unsigned_abs() as usize).saturating_sub(bytes.len())];
            return Ok((if flags.contains('-') { [bytes, padding] } else { [padding, bytes] }.concat(), written.len()));
        }
        _ => {
            return Err(call
                .fault(format_args!("has {} in its format, which is not a conversion that it knows", quoted(written)))
                .into());
        }
    };
    let width = if width == 0 { String::new() } else { width.abs().to_string() };
    let precision = precision.map_or(String::new(), |precision| format!(".{precision}"));
    let (plain, mut output) = (format!("%{flags}{width}{precision}{}", letter.unwrap_or('d')), String::new());
    match printf_c_locale(&mut output, plain.as_str(), &mut [argument]) {
        Ok(_) => Ok((output.into_bytes(), written.len())),
        Err(_) => {
            Err(call.fault(format_args!("has {} in its format, whose flags do not suit it", quoted(written))).into())
        }
    }
}

fn number(call: &mut Call, cursor: &mut Cursor) -> Result<i64, Stop> {
    if cursor.eat('*') {
        return call.argument(Width::Word);
    }
    Ok(cursor
        .take_digits()
        .bytes()
        .fold(0i64, |number, digit| number.saturating_mul(10).saturating_add((digit - b'0').into())))
}
