//! The language server: its life cycle, and which function answers each message.

mod diagnostics;
mod outline;
mod rename;
mod words;
mod workspace;

use std::io::{self, Read, Write};
use std::sync::mpsc::{RecvTimeoutError, TryRecvError};
use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::workspace::{View, Workspace};
use super::settings::Settings;
use super::wire::{self, Message};
use crate::Machine;
use crate::source::quoted;

/// Inserted files are looked at so often. Not every client can watch files, and they are few.
const DISK_CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// JSON-RPC's error codes, and the protocol's own.
#[derive(Clone, Copy)]
enum Code {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
    RequestFailed = -32803,
}

struct Refusal(Code, String);

type Answer = Result<Value, Refusal>;

fn parse<T: DeserializeOwned>(params: &Value) -> Result<T, Refusal> {
    T::deserialize(params).map_err(|error| Refusal(Code::InvalidParams, format!("the parameters are wrong: {error}")))
}

fn uri_of(params: &Value) -> Result<String, Refusal> {
    #[derive(Deserialize)]
    struct Identifier {
        uri: String,
    }
    parse(&params["textDocument"]).map(|Identifier { uri }| uri)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    New,
    Serving,
    ShutDown,
}

struct Server<'a> {
    output: &'a mut dyn Write,
    phase: Phase,
    usual: Option<Machine>,
    workspace: Workspace,
    requests_sent: u64,
}

/// Serves until the client says `exit` or goes away, and returns whether it said `shutdown` first.
pub(crate) fn serve(input: impl Read + Send + 'static, output: &mut dyn Write, usual: Option<Machine>) -> bool {
    let inbox = wire::listen(input);
    let mut server = Server { output, phase: Phase::New, usual, workspace: Workspace::default(), requests_sent: 0 };
    loop {
        // Checking waits for a lull, so that a burst of typing costs one check.
        let message = match inbox.try_recv() {
            Err(TryRecvError::Empty) => match server.publish().map(|()| inbox.recv_timeout(DISK_CHECK_INTERVAL)) {
                Ok(Err(RecvTimeoutError::Timeout)) => continue,
                waited => waited.ok().and_then(Result::ok),
            },
            Err(TryRecvError::Disconnected) => server.publish().ok().and(None),
            Ok(message) => Some(message),
        };
        let is_exit = |message: &Message| message.as_ref().is_ok_and(|message| message["method"] == "exit");
        if message.filter(|message| !is_exit(message)).is_none_or(|message| server.receive(message).is_err()) {
            return server.phase == Phase::ShutDown;
        }
    }
}

impl Server<'_> {
    fn send(&mut self, mut message: Value) -> io::Result<()> {
        message["jsonrpc"] = "2.0".into();
        wire::write(self.output, &message)
    }

    fn respond(&mut self, id: &Value, answer: Answer) -> io::Result<()> {
        let mut response = json!({ "id": id });
        match answer {
            Ok(result) => response["result"] = result,
            Err(Refusal(code, message)) => response["error"] = json!({ "code": code as i32, "message": message }),
        }
        self.send(response)
    }

    fn warn(&mut self, method: &str, message: &str) -> io::Result<()> {
        self.send(json!({ "method": method, "params": { "type": 2, "message": format!("chalkvm: {message}") } }))
    }

    fn publish(&mut self) -> io::Result<()> {
        if self.phase == Phase::Serving {
            self.workspace.notice_changes_on_disk();
        }
        let news = diagnostics::news(&mut self.workspace).into_iter();
        news.map(|params| json!({ "method": "textDocument/publishDiagnostics", "params": params }))
            .try_for_each(|message| self.send(message))
    }

    fn receive(&mut self, message: Message) -> io::Result<()> {
        let message = match message {
            Ok(message) => message,
            Err(why) => return self.respond(&Value::Null, Err(Refusal(Code::ParseError, why))),
        };
        let (id, params) = (message.get("id"), &message["params"]);
        match (message["method"].as_str(), id) {
            (Some(method), Some(id @ (Value::Number(_) | Value::String(_)))) => {
                // A client that has made a request may count on having the diagnostics of what it sent before.
                if method == "shutdown" {
                    self.publish()?;
                }
                let answer = self.answer(method, params);
                self.respond(id, answer)
            }
            (Some(method), None) if self.phase == Phase::Serving => self.take_note(method, params),
            (Some(_), None) => Ok(()),
            (None, Some(_)) if message.get("result").or(message.get("error")).is_some() => Ok(()),
            _ => {
                let why = "a request needs a method, and a number or a string for its id".to_owned();
                let id = id.filter(|id| id.is_number() || id.is_string()).unwrap_or(&Value::Null);
                self.respond(id, Err(Refusal(Code::InvalidRequest, why)))
            }
        }
    }

    fn answer(&mut self, method: &str, params: &Value) -> Answer {
        let refuse = |code, why: &str| Err(Refusal(code, why.to_owned()));
        let about_file: fn(&View, &Value) -> Answer = match (self.phase, method) {
            (Phase::New, "initialize") => return Ok(self.initialize(params)),
            (Phase::New, _) => return refuse(Code::ServerNotInitialized, "`initialize` must come first"),
            (Phase::ShutDown, _) => return refuse(Code::InvalidRequest, "the server has been shut down"),
            (_, "initialize") => return refuse(Code::InvalidRequest, "`initialize` has come already"),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                return Ok(Value::Null);
            }
            (_, "textDocument/codeAction") => diagnostics::quick_fixes,
            (_, "textDocument/hover") => words::hover,
            (_, "textDocument/completion") => words::completion,
            (_, "textDocument/definition") => words::definition,
            (_, "textDocument/references") => words::references,
            (_, "textDocument/documentHighlight") => words::highlights,
            (_, "textDocument/prepareRename") => rename::prepare,
            (_, "textDocument/rename") => rename::rename,
            (_, "textDocument/documentSymbol") => outline::symbols,
            (_, "textDocument/semanticTokens/full") => outline::semantic_tokens,
            (_, "textDocument/inlayHint") => outline::jump_targets,
            _ => return refuse(Code::MethodNotFound, &format!("there is no method {}", quoted(method))),
        };
        self.workspace.view(&uri_of(params)?).map_or(Ok(Value::Null), |view| about_file(&view, params))
    }

    fn initialize(&mut self, params: &Value) -> Value {
        (self.phase, self.workspace.client) = (Phase::Serving, params["capabilities"].clone());
        let root = params["rootUri"].as_str().or(params["workspaceFolders"][0]["uri"].as_str());
        self.workspace.root = root.map(|root| super::uri::to_path(root).into());
        self.workspace.configure(Settings::parse(&Value::Null, self.usual).unwrap_or_default());
        // If this cannot be written, neither can the response, and that ends the server.
        let _ = self.configure(&params["initializationOptions"]);
        json!({
            "serverInfo": { "name": "chalkvm", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 1 },
                "codeActionProvider": true,
                "hoverProvider": true,
                "completionProvider": { "triggerCharacters": ["#"] },
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": if self.workspace.client_can("/textDocument/rename/prepareSupport") {
                    json!({ "prepareProvider": true })
                } else {
                    json!(true)
                },
                "documentSymbolProvider": true,
                "semanticTokensProvider": { "legend": outline::legend(), "full": true },
                "inlayHintProvider": true,
            },
        })
    }

    /// Settings that are wrong leave the earlier ones in force.
    fn configure(&mut self, settings: &Value) -> io::Result<()> {
        match Settings::parse(settings.get("chalkvm").unwrap_or(settings), self.usual) {
            Ok(settings) => self.workspace.configure(settings),
            Err(why) => self.warn("window/showMessage", &why)?,
        }
        Ok(())
    }

    fn reconfigure(&mut self, settings: &Value) -> io::Result<()> {
        // Some clients send no settings here, or only other servers'.
        if settings.get("chalkvm").is_none() && !Settings::are_in(settings) {
            return Ok(());
        }
        self.configure(settings)?;
        for feature in ["semanticTokens", "inlayHint"] {
            if self.workspace.client_can(&format!("/workspace/{feature}/refreshSupport")) {
                self.requests_sent += 1;
                self.send(json!({ "id": self.requests_sent, "method": format!("workspace/{feature}/refresh") }))?;
            }
        }
        Ok(())
    }

    fn take_note(&mut self, method: &str, params: &Value) -> io::Result<()> {
        let taken = match method {
            "textDocument/didOpen" => parse(&params["textDocument"]).map(|file| self.workspace.open(file)),
            "textDocument/didChange" => uri_of(params).and_then(|uri| {
                let changes = parse(&params["contentChanges"])?;
                self.workspace.change(&uri, params["textDocument"]["version"].as_i64(), changes);
                Ok(())
            }),
            "textDocument/didClose" => uri_of(params).map(|uri| self.workspace.close(&uri)),
            "workspace/didChangeConfiguration" => return self.reconfigure(&params["settings"]),
            _ => Ok(()),
        };
        // A notification has no response, so the log is the only place for what is wrong with it.
        taken.or_else(|Refusal(_, why)| self.warn("window/logMessage", &format!("{method}: {why}")))
    }
}
