//! The text of a program.

use crate::source::{File, MAX_SOURCE_BYTES};

/// A program's text, and the name that messages give it.
#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) file: File,
    pub(super) is_too_large: bool,
}

impl Source {
    /// Decodes a file as it was saved: UTF-8, UTF-16 or Windows-1252, with any line ends.
    pub fn new(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let bytes = bytes.as_ref();
        let is_too_large = bytes.len() > MAX_SOURCE_BYTES;
        // The start of a file that is too large is kept, to tell its machine by.
        Self { file: File::decode(name, if is_too_large { &bytes[..1 << 16] } else { bytes }), is_too_large }
    }

    pub(crate) fn of(file: File) -> Self {
        Self { file, is_too_large: false }
    }

    /// The text of an editor. Decoding must move nothing in it to another line or column.
    pub(crate) fn typed(name: &str, text: &str) -> Self {
        Self::new(name, text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', " "))
    }
}
