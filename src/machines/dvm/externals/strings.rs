//! C's routines for strings and blocks of bytes. Each reads all that it needs before it stores, so
//! its arguments may overlap.

use super::{A_BUFFER, A_STRING, Call};
use crate::ir::{Stop, Width};
use crate::source::Cursor;

const SOME_BYTES: &str = "bytes to read";

pub(super) fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub(super) fn strcmp(call: &mut Call) -> Result<i64, Stop> {
    Ok(call.string(usize::MAX)?.cmp(&call.string(usize::MAX)?) as i64)
}

pub(super) fn strncmp(call: &mut Call) -> Result<i64, Stop> {
    let (left, right, most) = (call.pointer(A_STRING)?, call.pointer(A_STRING)?, call.size()?);
    Ok(call.string_at(left, most)?.cmp(&call.string_at(right, most)?) as i64)
}

pub(super) fn strcpy(call: &mut Call) -> Result<i64, Stop> {
    let (to, bytes) = (call.pointer(A_BUFFER)?, call.string(usize::MAX)?);
    call.store_string(to, &bytes).map(|()| to)
}

pub(super) fn strncpy(call: &mut Call) -> Result<i64, Stop> {
    let (to, from, length) = (call.pointer(A_BUFFER)?, call.pointer(A_STRING)?, call.size()?);
    let bytes = call.string_at(from, length)?;
    call.store_bytes(to, &bytes, 0, length).map(|()| to)
}

/// `strcat`, and with a limit `strncat`.
pub(super) fn append(call: &mut Call, has_limit: bool) -> Result<i64, Stop> {
    let (to, from) = (call.pointer(A_STRING)?, call.pointer(A_STRING)?);
    let most = if has_limit { call.size()? } else { usize::MAX };
    let (end, bytes) = (to + call.string_at(to, usize::MAX)?.len() as i64, call.string_at(from, most)?);
    call.store_string(end, &bytes).map(|()| to)
}

/// `strchr` and `strrchr`, for which the final zero is a part of the string.
pub(super) fn find_byte(call: &mut Call, wants_last: bool) -> Result<i64, Stop> {
    let (start, wanted) = (call.pointer(A_STRING)?, call.argument(Width::Word)? as u8);
    let bytes = call.string_at(start, usize::MAX)?.into_iter().chain([0]);
    let mut found = (start..).zip(bytes).filter(|&(_, byte)| byte == wanted).map(|(at, _)| at);
    Ok(if wants_last { found.last() } else { found.next() }.unwrap_or(0))
}

pub(super) fn strstr(call: &mut Call) -> Result<i64, Stop> {
    let start = call.pointer(A_STRING)?;
    // As texts with a character for each byte, since their search takes linear time.
    let [whole, part] = [call.string_at(start, usize::MAX)?, call.string(usize::MAX)?]
        .map(|bytes| bytes.into_iter().map(char::from).collect::<String>());
    Ok(whole.find(&part).map_or(0, |at| start + whole[..at].chars().count() as i64))
}

pub(super) fn memmove(call: &mut Call) -> Result<i64, Stop> {
    let (to, from, length) = (call.pointer(A_BUFFER)?, call.pointer(SOME_BYTES)?, call.size()?);
    let bytes = call.load_bytes(from, length)?;
    call.store_bytes(to, &bytes, 0, length).map(|()| to)
}

pub(super) fn memset(call: &mut Call) -> Result<i64, Stop> {
    let (to, byte, length) = (call.pointer(A_BUFFER)?, call.argument(Width::Word)? as u8, call.size()?);
    call.store_bytes(to, &[], byte, length).map(|()| to)
}

pub(super) fn memcmp(call: &mut Call) -> Result<i64, Stop> {
    let (left, right, length) = (call.pointer(SOME_BYTES)?, call.pointer(SOME_BYTES)?, call.size()?);
    Ok(call.load_bytes(left, length)?.cmp(&call.load_bytes(right, length)?) as i64)
}

/// The number at the start of a string argument, after any white space, or nothing.
fn leading_number(call: &mut Call, is_real: bool) -> Result<String, Stop> {
    let text: String = call.string(usize::MAX)?.into_iter().skip_while(is_space).map(char::from).collect();
    let start = Cursor::new(&text, 0);
    let mut end = start;
    let _ = end.eat('-') || end.eat('+');
    end.take_digits();
    if is_real {
        let _ = end.eat('.').then(|| end.take_digits());
        let mut ahead = end;
        if ahead.eat('e') || ahead.eat('E') {
            let _ = ahead.eat('-') || ahead.eat('+');
            end = if ahead.take_digits().is_empty() { end } else { ahead };
        }
    }
    Ok(end.taken_since(start).0.to_owned())
}

/// Too many digits wrap, as in `scanf`.
pub(super) fn atoi(call: &mut Call) -> Result<i64, Stop> {
    let text = leading_number(call, false)?;
    let digits = text.chars().filter_map(|digit| digit.to_digit(10));
    let value = i64::from(digits.fold(0u32, |value, digit| value.wrapping_mul(10).wrapping_add(digit)));
    Ok(if text.starts_with('-') { -value } else { value })
}

pub(super) fn atof(call: &mut Call) -> Result<f64, Stop> {
    Ok(leading_number(call, true)?.parse().unwrap_or(0.0))
}
