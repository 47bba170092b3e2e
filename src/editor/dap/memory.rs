//! Memory as bytes, for an editor's hexadecimal view.
//!
//! A reference is an address of the machine, and an offset from it counts bytes. A word is its 4 or 8 bytes, the low one first.

use data_encoding::BASE64;
use serde_json::json;

use super::client::Client;
use super::session::Session;
use super::{Answer, argument};
use crate::ir::Width;

const MOST_BYTES: u64 = 1 << 20;

pub(super) fn read(session: &mut Session, arguments: &serde_json::Value, _: &mut Client) -> Answer {
    let (debugger, count) = (&session.debugger, argument::<u64>(arguments, "count")?.min(MOST_BYTES));
    let (layout, memory) = (&debugger.program.ir.memory, &debugger.timeline.state().memory);
    let size = layout.cell as i64;
    let address = debugger.evaluate(&argument::<String>(arguments, "memoryReference")?, debugger.here())?;
    let start = address.saturating_mul(size).saturating_add(argument::<Option<i64>>(arguments, "offset")?.unwrap_or(0));
    let byte = |place: i64| {
        let word =
            memory.load(if size == 1 { Width::Byte } else { Width::Word }, place.div_euclid(size).try_into().ok()?);
        Some(word.ok()?.to_le_bytes()[place.rem_euclid(size) as usize])
    };
    let bytes: Vec<u8> = (0..count as i64).map_while(|offset| byte(start.checked_add(offset)?)).collect();
    Ok(
        json!({ "address": start.div_euclid(size).to_string(), "data": BASE64.encode(&bytes), "unreadableBytes": count - bytes.len() as u64 }),
    )
}
