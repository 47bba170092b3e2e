//! Turns bytes, however an editor saved them, into plain UTF-8 with line feeds.
//!
//! Programs and their input both come through here. Input may arrive a line at a time from a
//! terminal, so the decoder takes chunks and holds back only what the next chunk could change.
//!
//! `encoding_rs` would bring the tables of every encoding with it, which are a seventh of the playground's download.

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
    /// With the order of its bytes.
    Utf16(fn([u8; 2]) -> u16),
}

const UTF_16LE: fn([u8; 2]) -> u16 = u16::from_le_bytes;
const UTF_16BE: fn([u8; 2]) -> u16 = u16::from_be_bytes;

pub(crate) fn from_windows_1252(byte: u8) -> char {
    // All the other bytes are their own code points.
    const FROM_128: &str = "\u{20ac}\u{81}\u{201a}\u{192}\u{201e}\u{2026}\u{2020}\u{2021}\u{2c6}\u{2030}\u{160}\u{2039}\u{152}\u{8d}\u{17d}\u{8f}\
        \u{90}\u{2018}\u{2019}\u{201c}\u{201d}\u{2022}\u{2013}\u{2014}\u{2dc}\u{2122}\u{161}\u{203a}\u{153}\u{9d}\u{17e}\u{178}";
    byte.checked_sub(128).and_then(|place| FROM_128.chars().nth(place.into())).unwrap_or(byte.into())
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
        self.encoding = utf16.map_or(Encoding::Utf8, Encoding::Utf16);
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
        if let Encoding::Utf16(unit) = self.encoding {
            let pairs = bytes.as_chunks().0;
            let ends_half_way = pairs.last().is_some_and(|&pair| (0xd800..0xdc00).contains(&unit(pair)));
            let whole = &pairs[..pairs.len() - usize::from(ends_half_way)];
            let characters = char::decode_utf16(whole.iter().copied().map(unit));
            text.extend(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)));
            self.held = bytes[2 * whole.len()..].to_vec();
            text.extend((last && !std::mem::take(&mut self.held).is_empty()).then_some(char::REPLACEMENT_CHARACTER));
            return text;
        }
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            text.push_str(chunk.valid());
            let cut_short = || str::from_utf8(chunk.invalid()).is_err_and(|e| e.error_len().is_none());
            if !last && chunks.peek().is_none() && cut_short() {
                self.held = chunk.invalid().to_vec();
            } else {
                text.extend(chunk.invalid().iter().copied().map(from_windows_1252));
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

    #[test]
    fn it_agrees_with_a_library() {
        for byte in 0..=255 {
            assert_eq!(from_windows_1252(byte).to_string(), encoding_rs::WINDOWS_1252.decode(&[byte]).0);
        }
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let body = (0..rng.usize(..9)).map(|_| [0x41, 0x20, 0xd8, 0xdc][rng.usize(..4)]);
            let bytes: Vec<u8> = [0xff, 0xfe].into_iter().chain(body).collect();
            let (mut decoder, (early, late)) = (Decoder::new(), bytes.split_at(rng.usize(..bytes.len())));
            assert_eq!(decoder.push(early, false) + &decoder.push(late, true), encoding_rs::UTF_16LE.decode(&bytes).0);
        }
    }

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
