//! Messages between the grader and a keeper: a value in JSON and some runs of bytes, each after its length.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) fn send(mut line: &UnixStream, value: &impl Serialize, attached: &[&[u8]]) -> io::Result<()> {
    let value = serde_json::to_vec(value)?;
    // One write, so that the other end wakes once.
    let mut message = Vec::new();
    for part in [&value[..]].iter().chain(attached) {
        message.extend((part.len() as u32).to_le_bytes());
        message.extend_from_slice(part);
    }
    line.write_all(&message)
}

pub(super) fn receive<Value: DeserializeOwned, const ATTACHED: usize>(
    mut line: &UnixStream,
) -> io::Result<(Value, [Vec<u8>; ATTACHED])> {
    let mut part = || {
        let mut length = [0; 4];
        line.read_exact(&mut length)?;
        let mut part = vec![0; u32::from_le_bytes(length) as usize];
        line.read_exact(&mut part).map(|()| part)
    };
    let (value, mut attached) = (serde_json::from_slice(&part()?)?, [const { Vec::new() }; ATTACHED]);
    for bytes in &mut attached {
        *bytes = part()?;
    }
    Ok((value, attached))
}

/// Waits until there is a message or the other end has gone, but no longer than `patience`.
pub(super) fn is_readable(line: &UnixStream, patience: Duration) -> bool {
    poll(&mut [PollFd::new(line, PollFlags::IN)], Timespec::try_from(patience).ok().as_ref()) == Ok(1)
}
