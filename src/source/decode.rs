//! Turns bytes, however an editor saved them, into plain UTF-8 with line feeds.
//!
//! Programs and their input both come through here. Input may arrive a line at a time from a
//! terminal, so the decoder takes chunks and holds back only what the next chunk could change.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A way in which saved bytes differ from the decoded text. The original simulators trip on these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quirk {
    ByteOrderMark,
    Utf16,
    CrLf,
    LoneCr,
    NonBreakingSpace,
    ControlZ,
}

const CONTROL_Z: char = '\u{1a}';

enum Encoding {
    Undecided,
    /// UTF-8, with any byte that is not valid there read as Windows-1252.
    Utf8,
    Utf16(encoding_rs::Decoder),
}

pub(crate) struct Decoder {
    encoding: Encoding,
    /// Bytes that do not yet make a character.
    held: Vec<u8>,
    /// Carriage returns just seen. The first has been given out as a line feed already.
    returns: usize,
    /// Ctrl-Z characters just seen, which are dropped if they end a file, or a line of input.
    control_zs: usize,
    /// All comes in one chunk, so what follows a Ctrl-Z is known before its line is given out.
    is_whole: bool,
    /// Each quirk that was met, with the offset in the text of every place where it was.
    quirks: Vec<(Quirk, usize)>,
    produced: usize,
}

/// A file of CRLF lines has a quirk on each. This many are enough to find one that matters.
const MAX_QUIRKS: usize = 100_000;

impl Decoder {
    pub fn new() -> Self {
        Self {
            encoding: Encoding::Undecided,
            held: Vec::new(),
            returns: 0,
            control_zs: 0,
            is_whole: false,
            quirks: Vec::new(),
            produced: 0,
        }
    }

    /// Decodes a whole file.
    pub fn whole(bytes: &[u8]) -> (String, Vec<(Quirk, usize)>) {
        let mut decoder = Self { is_whole: true, ..Self::new() };
        let text = decoder.push(bytes, true);
        (text, decoder.quirks)
    }

    /// Decodes the next chunk. `last` says that no other will follow.
    pub fn push(&mut self, bytes: &[u8], last: bool) -> String {
        self.held.extend_from_slice(bytes);
        if matches!(self.encoding, Encoding::Undecided) && !self.choose_encoding(last) {
            return String::new();
        }
        let characters = self.characters(last);
        let text = self.normalise(&characters, last);
        self.produced += text.len();
        text
    }

    fn choose_encoding(&mut self, last: bool) -> bool {
        let (utf16, mark) = match self.held[..] {
            [] | [0xef | 0xfe | 0xff | 0] | [0xef, 0xbb] if !last => return false,
            [0xef, 0xbb, 0xbf, ..] => (None, 3),
            [0xff, 0xfe, ..] => (Some(UTF_16LE), 2),
            [0xfe, 0xff, ..] => (Some(UTF_16BE), 2),
            // Without a mark, UTF-16 shows by the zero half of each ASCII character.
            [1..128, 0] | [1..128, 0, _, 0, ..] => (Some(UTF_16LE), 0),
            [0, 1..128] | [0, 1..128, 0, ..] => (Some(UTF_16BE), 0),
            _ => (None, 0),
        };
        self.held.drain(..mark);
        self.encoding = match utf16 {
            Some(encoding) => Encoding::Utf16(encoding.new_decoder_without_bom_handling()),
            None => Encoding::Utf8,
        };
        if utf16.is_some() {
            self.note(Quirk::Utf16, 0);
        } else if mark > 0 {
            self.note(Quirk::ByteOrderMark, 0);
        }
        true
    }

    fn characters(&mut self, last: bool) -> String {
        let bytes = std::mem::take(&mut self.held);
        let mut text = String::with_capacity(bytes.len());
        if let Encoding::Utf16(decoder) = &mut self.encoding {
            text.reserve(bytes.len() * 2 + 8);
            let _ = decoder.decode_to_string(&bytes, &mut text, last);
            return text;
        }
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            text.push_str(chunk.valid());
            let cut_short = || str::from_utf8(chunk.invalid()).is_err_and(|e| e.error_len().is_none());
            if !last && chunks.peek().is_none() && cut_short() {
                self.held = chunk.invalid().to_vec();
            } else {
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }
        }
        text
    }

    fn normalise(&mut self, characters: &str, last: bool) -> String {
        let mut text = String::with_capacity(characters.len());
        let tail = if self.is_whole { characters.trim_end_matches([CONTROL_Z, '\r', '\n']).len() } else { 0 };
        for (offset, character) in characters.char_indices() {
            if self.returns > 0 && character != '\r' {
                self.end_returns(&mut text, character == '\n');
                if character == '\n' {
                    continue;
                }
            }
            if self.control_zs > 0 && !self.is_whole && character != CONTROL_Z {
                let held = std::mem::take(&mut self.control_zs);
                if !matches!(character, '\r' | '\n') {
                    text.extend(std::iter::repeat_n(CONTROL_Z, held));
                }
            }
            match character {
                '\r' => {
                    if self.returns == 0 {
                        text.push('\n');
                    }
                    self.returns += 1;
                }
                '\u{a0}' | '\u{2007}' | '\u{202f}' => {
                    self.note(Quirk::NonBreakingSpace, text.len());
                    text.push(' ');
                }
                // Files that were joined end to end have a mark at each seam.
                '\u{feff}' => self.note(Quirk::ByteOrderMark, text.len()),
                CONTROL_Z if offset >= tail => self.control_zs += 1,
                _ => text.push(character),
            }
        }
        if last && self.returns > 0 {
            self.end_returns(&mut text, false);
        }
        if last && self.control_zs > 0 {
            self.note(Quirk::ControlZ, text.len());
        }
        text
    }

    /// Any number of returns before a line feed make one line end, as after a double conversion.
    fn end_returns(&mut self, text: &mut String, before_line_feed: bool) {
        let returns = std::mem::take(&mut self.returns);
        let quirk = if before_line_feed { Quirk::CrLf } else { Quirk::LoneCr };
        self.note(quirk, text.len().saturating_sub(1));
        if !before_line_feed {
            text.extend(std::iter::repeat_n('\n', returns - 1));
        }
    }

    fn note(&mut self, quirk: Quirk, offset: usize) {
        if self.quirks.len() < MAX_QUIRKS {
            self.quirks.push((quirk, self.produced + offset));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "mov 1 2 ; café\n\nhlt 0\n";

    fn saved_forms() -> Vec<Vec<u8>> {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        vec![
            CLEAN.into(),
            format!("\u{feff}{CLEAN}").into(),
            format!("{CLEAN}\u{1a}").into(),
            CLEAN.replace('\n', "\r\n").into(),
            CLEAN.replace('\n', "\r\r\n").into(),
            CLEAN.replace('\n', "\r").into(),
            CLEAN.replace(' ', "\u{a0}").into(),
            b"mov\xa01 2 ; caf\xe9\n\nhlt 0\n".to_vec(),
            utf16(&format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")), u16::to_le_bytes),
            utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
            utf16(CLEAN, u16::to_le_bytes),
            utf16(CLEAN, u16::to_be_bytes),
        ]
    }

    #[test]
    fn every_saved_form_gives_the_clean_text() {
        for bytes in saved_forms() {
            assert_eq!(Decoder::whole(&bytes).0, CLEAN, "{bytes:?}");
        }
    }

    #[test]
    fn chunk_boundaries_change_nothing() {
        for bytes in saved_forms() {
            for size in 4..9 {
                let mut decoder = Decoder::new();
                let text: String = bytes.chunks(size).map(|chunk| decoder.push(chunk, false)).collect();
                assert_eq!(text + &decoder.push(&[], true), CLEAN, "{bytes:?} by {size}");
            }
        }
    }

    #[test]
    fn a_typed_line_comes_out_at_once() {
        assert_eq!(Decoder::new().push(b"5\n", false), "5\n");
        assert_eq!(Decoder::new().push(b"\n", false), "\n");
        assert_eq!(Decoder::new().push(b"5\r", false), "5\n");
    }

    #[test]
    fn a_control_z_amid_the_text_stays() {
        assert_eq!(Decoder::whole(b"a\x1ab").0, "a\u{1a}b");
        assert_eq!(Decoder::whole(b"a\x1a\r\nb\x1a\n\x1a").0, "a\u{1a}\nb\n");
    }

    #[test]
    fn a_control_z_in_input_never_moves_to_the_next_line() {
        let mut decoder = Decoder::new();
        assert_eq!(decoder.push(b"1\x1a\n", false), "1\n");
        assert_eq!(decoder.push(b"2\x1a3\n", false), "2\u{1a}3\n");
    }
}
