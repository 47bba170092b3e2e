//! Sends messages to the client, and counts lines and names files as it does.

use std::io::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::super::uri;
use super::super::wire::{self, without_nulls};
use super::Answer;
use crate::source::{Sources, Span};

/// A run is the only thread there is.
pub(super) const THREAD: u8 = 1;

pub(super) struct Client<'a> {
    output: &'a mut dyn Write,
    messages_sent: u64,
    /// The arguments of `initialize`.
    pub capabilities: Value,
    pub has_gone: bool,
}

impl<'a> Client<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self { output, messages_sent: 0, capabilities: Value::Null, has_gone: false }
    }

    fn send(&mut self, mut message: Value) {
        self.messages_sent += 1;
        message["seq"] = self.messages_sent.into();
        self.has_gone |= wire::write(self.output, &without_nulls(message)).is_err();
    }

    pub fn respond(&mut self, request: u64, command: &str, answer: Answer) {
        let mut response =
            json!({ "type": "response", "request_seq": request, "command": command, "success": answer.is_ok() });
        response["body"] = answer.unwrap_or_else(|why| {
            response["message"] = why.as_str().into();
            // Braces in a format are placeholders, so the text goes in as a variable.
            json!({ "error": { "id": 1, "format": "{why}", "variables": { "why": why }, "showUser": command == "launch" } })
        });
        self.send(response);
    }

    pub fn event(&mut self, event: &str, body: Value) {
        self.send(json!({ "type": "event", "event": event, "body": without_nulls(body) }));
    }

    /// The protocol makes these optional, but Helix steps only a thread that it has seen start.
    pub fn thread_event(&mut self, reason: &str) {
        self.event("thread", json!({ "reason": reason, "threadId": THREAD }));
    }

    pub fn print(&mut self, category: &str, text: &str) {
        self.event("output", json!({ "category": category, "output": text }));
    }

    /// The number that the client gives to the first line, or to the first column.
    fn first(&self, capability: &str) -> u64 {
        u64::from(self.capabilities[capability] != false)
    }

    /// From the client's count to one from 1.
    pub fn line_from(&self, line: u64) -> u64 {
        line.saturating_add(1 - self.first("linesStartAt1"))
    }

    pub fn line_to(&self, line: u64) -> u64 {
        line - 1 + self.first("linesStartAt1")
    }

    pub fn source(&self, path: &str) -> Value {
        let name = Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy());
        let has_uris = self.capabilities["pathFormat"] == "uri";
        json!({ "name": name, "path": if has_uris { uri::from_path(path) } else { path.to_owned() } })
    }

    /// The source, the line and the column where a span starts.
    pub fn place(&self, sources: &Sources, span: Span) -> (Value, u64, u64) {
        let [start, _] = sources.positions(span);
        let column = start.column as u64 + self.first("columnsStartAt1");
        (self.source(&sources.file_of(span).name), self.line_to(start.line as u64 + 1), column)
    }
}
