//! The framing that both protocols share: a `Content-Length` header, an empty line, and so many bytes of JSON.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver};

use serde_json::Value;

const LONGEST_HEADER: u64 = 4096;
/// Room for the largest source file, with escapes.
const LONGEST_BODY: u64 = 256 << 20;

/// A message, or why what came is not one.
pub(super) type Message = Result<Value, String>;

/// Reads on a thread of its own, so that a server can look for messages between slices of work.
pub(super) fn listen(input: impl Read + Send + 'static) -> Receiver<Message> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = BufReader::new(input);
        std::iter::from_fn(|| read(&mut input)).try_for_each(|message| sender.send(message))
    });
    receiver
}

/// Nothing, once the input has ended.
fn read(input: &mut impl BufRead) -> Option<Message> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&bytes| bytes > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_ascii_lowercase();
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // What is left of a damaged message may come before the next header, on its line.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length else { return Some(Err("a message has no valid Content-Length".to_owned())) };
    if length > LONGEST_BODY {
        return Some(Err("a message is over the limit of 256 MiB".to_owned()));
    }
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&bytes| bytes as u64 == length)?;
    // Neovim sends a buffer's bytes as they are, UTF-8 or not.
    Some(
        serde_json::from_str(&String::from_utf8_lossy(&body))
            .map_err(|error| format!("a message is not JSON: {error}")),
    )
}

pub(super) fn write(output: &mut dyn Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}

/// Leaves out the members that are null, which neither protocol takes for an optional one.
pub(super) fn without_nulls(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, member| !member.is_null());
    }
    object
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn messages(mut bytes: &[u8]) -> Vec<Option<Value>> {
        std::iter::from_fn(|| read(&mut bytes)).map(Result::ok).collect()
    }

    #[test]
    fn length_is_in_bytes_and_other_headers_are_ignored() {
        let framed = "content-length:4\r\nContent-Type: x\r\n\r\n\"é\"Content-Length: 1\n\n7";
        assert_eq!(messages(framed.as_bytes()), [Some(json!("é")), Some(json!(7))]);
    }

    #[test]
    fn the_message_after_a_damaged_one_is_read() {
        for damaged in [
            "Content-Length: 2\r\n\r\n{]",
            "Content-Length: 3\r\n\r\n{\"too\": \"short\"}",
            "Content-Length: -1\r\n\r\n{}",
            "Content-Length: 99999999999\r\n\r\n{}",
            "Hello\r\n\r\n{}",
        ] {
            assert_eq!(messages(format!("{damaged}Content-Length: 1\r\n\r\n7").as_bytes()), [None, Some(json!(7))]);
        }
    }

    #[test]
    fn a_message_that_is_cut_off_is_the_end() {
        assert_eq!(messages(b"Content-Length: 5\r\n\r\n12"), []);
    }
}
