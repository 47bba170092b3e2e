//! Text: decoding it, pointing into it, and saying what is wrong with it.

mod cursor;
mod decode;
mod diagnostic;
mod files;
mod number;
mod render;
mod suggest;

pub(crate) use cursor::Cursor;
pub(crate) use decode::{Decoder, Quirk};
pub(crate) use diagnostic::{Diagnostic, Diagnostics, Level};
pub(crate) use files::{File, MAX_SOURCE_BYTES, Place, Position, Sources, Span};
pub(crate) use number::Integer;
pub(crate) use render::render;
pub(crate) use suggest::{count, join_or, markup, nearest, printable, quoted, stray_character};
