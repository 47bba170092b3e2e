//! Text: decoding it, pointing into it, and saying what is wrong with it.

mod cursor;
mod decode;
mod diagnostic;
mod files;
mod number;
mod render;
mod suggest;
mod wording;

pub(crate) use cursor::Cursor;
#[cfg(feature = "cli")]
pub(crate) use decode::from_windows_1252;
pub(crate) use decode::{Decoder, Quirk};
pub(crate) use diagnostic::{Diagnostic, Diagnostics, Level};
pub(crate) use files::{File, MAX_SOURCE_BYTES, Place, Position, Sources, Span};
pub(crate) use number::Integer;
pub(crate) use render::render;
pub(crate) use suggest::{nearest, stray_character};
pub(crate) use wording::{count, join_or, markup, printable, quoted};
