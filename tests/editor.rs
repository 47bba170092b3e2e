//! What the two servers do with bad input. Outside clients test their features: see `docs/architecture.md`.

mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout};

use common::{Folder, project_file};
use serde_json::{Value, json};

struct Server {
    process: Child,
    output: BufReader<ChildStdout>,
    requests_sent: u64,
    is_adapter: bool,
}

impl Server {
    fn start(folder: &Folder, command: &str) -> Self {
        let mut process = folder.command(&[command]).spawn().unwrap();
        let output = BufReader::new(process.stdout.take().unwrap());
        Self { process, output, requests_sent: 0, is_adapter: command == "dap" }
    }

    fn send(&mut self, body: impl ToString) {
        let body = body.to_string();
        write!(self.process.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let header = (&mut self.output).lines().next().expect("the server has ended").unwrap();
            let mut body = vec![0; header["Content-Length: ".len()..].parse::<usize>().unwrap() + 2];
            self.output.read_exact(&mut body).unwrap();
            let message = serde_json::from_slice(&body).unwrap();
            if is_wanted(&message) {
                return message;
            }
        }
    }

    fn ask(&mut self, what: &str, with: Value) -> Value {
        self.requests_sent += 1;
        let id = self.requests_sent;
        self.send(match self.is_adapter {
            true => json!({ "seq": id, "type": "request", "command": what, "arguments": with }),
            false => json!({ "jsonrpc": "2.0", "id": id, "method": what, "params": with }),
        });
        self.wait_for(|message| message["request_seq"] == id || message["id"] == id)
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    /// Closes its input, and returns its exit status.
    fn leave(mut self) -> Option<i32> {
        drop(self.process.stdin.take());
        std::io::copy(&mut self.output, &mut std::io::sink()).unwrap();
        self.process.wait().unwrap().code()
    }
}

#[test]
fn the_language_server_gives_each_bad_message_its_error_and_goes_on() {
    let mut server = Server::start(&Folder::new(), "lsp");
    assert_eq!(server.ask("textDocument/hover", json!({}))["error"]["code"], -32002);
    server.ask("initialize", json!({ "capabilities": {} }));
    for (body, code) in [("{oops", -32700), ("[1]", -32600), (r#"{"id": {}, "method": "shutdown"}"#, -32600)] {
        server.send(body);
        let response = server.wait_for(|_| true);
        assert_eq!((response.get("id"), &response["error"]["code"]), (Some(&Value::Null), &json!(code)), "{body}");
    }
    assert_eq!(server.ask("textDocument/dance", json!({}))["error"]["code"], -32601);
    assert_eq!(server.ask("textDocument/hover", json!({ "textDocument": 7 }))["error"]["code"], -32602);
    assert_eq!(server.ask("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(server.ask("textDocument/hover", json!({}))["error"]["code"], -32600);
    server.tell("exit", Value::Null);
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[test]
fn both_end_when_the_client_goes_away() {
    let folder = Folder::with("spin.dism", "ptn 0\njmp 0 0\n");
    assert_eq!(Server::start(&folder, "lsp").leave(), Some(1));
    let mut adapter = Server::start(&folder, "dap");
    adapter.ask("launch", json!({ "program": "spin.dism" }));
    adapter.ask("configurationDone", json!({}));
    adapter.wait_for(|message| message["event"] == "output");
    assert_eq!(adapter.leave(), Some(0));
}

#[test]
fn the_thread_starts_and_exits_and_every_breakpoint_has_its_line() {
    let folder = Folder::with("a.dism", "ptn 0\nhlt 0\n; the end\n");
    let (mut adapter, path) = (Server::start(&folder, "dap"), folder.path().join("a.dism"));
    let set = adapter.ask("setBreakpoints", json!({ "source": { "path": path }, "breakpoints": [{ "line": 3 }] }));
    assert_eq!(set["body"]["breakpoints"], json!([{ "id": 1, "verified": false, "reason": "pending", "line": 3 }]));
    adapter.send(json!({ "seq": 9, "command": "launch", "arguments": { "program": path } }));
    let failed = &adapter.wait_for(|message| message["event"] == "breakpoint")["body"]["breakpoint"];
    assert_eq!((&failed["reason"], &failed["line"]), (&json!("failed"), &json!(3)));
    adapter.send(json!({ "seq": 10, "command": "configurationDone" }));
    for reason in ["started", "exited"] {
        let event = adapter.wait_for(|message| message["event"] == "thread" || message["event"] == "terminated");
        assert_eq!(event["body"], json!({ "reason": reason, "threadId": 1 }));
    }
}

#[test]
fn helix_is_told_that_a_step_has_begun() {
    let folder = Folder::with("a.dism", "ptn 0\nhlt 0\n");
    for (client, expected) in [("hx", "continued"), ("vscode", "output")] {
        let mut adapter = Server::start(&folder, "dap");
        adapter.ask("initialize", json!({ "clientID": client }));
        adapter.ask("launch", json!({ "program": "a.dism", "stopOnEntry": true }));
        adapter.ask("configurationDone", Value::Null);
        adapter.wait_for(|message| message["event"] == "stopped");
        adapter.ask("next", json!({ "threadId": 1 }));
        assert_eq!(adapter.wait_for(|_| true)["event"], expected);
    }
}

#[test]
fn a_file_that_is_no_longer_inserted_loses_its_diagnostics() {
    let code = |line: &str| format!("\\begin{{verbatim}}\n{line}\n\\end{{verbatim}}\n");
    let folder = Folder::with("outer.tex", "\\insert{part}\n").and("part.tex", code(" icn ax"));
    let mut server = Server::start(&folder, "lsp");
    let count = |server: &mut Server, name: &str| {
        let is_about = |message: &Value| message["params"]["uri"].as_str().is_some_and(|uri| uri.ends_with(name));
        server.wait_for(is_about)["params"]["diagnostics"].as_array().unwrap().len()
    };
    let home = folder.path().display().to_string().replace('\\', "/");
    let file = |name: &str, text: &str| json!({ "uri": format!("file:///{}/{name}", home.trim_start_matches('/')), "text": text });
    let (alone, whole) = (code(" ret"), format!("\\insert{{outer}}\n{}", code(" ret")));
    server.ask("initialize", json!({}));
    server.tell("textDocument/didOpen", json!({ "textDocument": file("main.tex", &whole) }));
    assert_eq!(count(&mut server, "part.tex"), 1);
    for (text, expected) in [(&alone, 0), (&whole, 1)] {
        let change = json!({ "textDocument": file("main.tex", ""), "contentChanges": [{ "text": text }] });
        server.tell("textDocument/didChange", change);
        assert_eq!(count(&mut server, "part.tex"), expected);
    }
    std::fs::write(folder.path().join("outer.tex"), "Only prose is left in this file.\n").unwrap();
    assert_eq!(count(&mut server, "part.tex"), 0);
    server.tell("textDocument/didOpen", json!({ "textDocument": file("data.tex", &code("n wrd 1")) }));
    assert_eq!(count(&mut server, "data.tex"), 0);
}

#[test]
fn the_adapter_counts_hits_logs_and_reads_memory() {
    let folder = Folder::with("a.dism", "mov 2 1\nmov 3 6\n#again: add 1 1 2\nstr 1 0 1\nblt 1 3 #again\nhlt 0\n");
    let mut adapter = Server::start(&folder, "dap");
    adapter.ask("initialize", json!({}));
    adapter.ask("launch", json!({ "program": "a.dism" }));
    let points = json!([{ "line": 4, "hitCondition": "% 2" }, { "line": 5, "logMessage": "now {r1 * 10}" }, { "line": 6, "hitCondition": "often" }]);
    let set = adapter
        .ask("setBreakpoints", json!({ "source": { "path": folder.path().join("a.dism") }, "breakpoints": points }));
    assert!(set["body"]["breakpoints"][2]["message"].as_str().unwrap().contains("not a hit count"));
    adapter.ask("configurationDone", json!({}));
    assert_eq!(adapter.wait_for(|message| message["event"] == "output")["body"]["output"], "now 10\n");
    for (request, count) in [
        ("", "2"),
        ("continue", "4"),
        ("continue", "6"),
        ("reverseContinue", "4"),
        ("reverseContinue", "2"),
        ("continue", "4"),
    ] {
        if !request.is_empty() {
            adapter.ask(request, json!({ "threadId": 1 }));
        }
        adapter.wait_for(|message| message["event"] == "stopped");
        assert_eq!(
            adapter.ask("evaluate", json!({ "expression": "r1", "context": "watch" }))["body"]["result"],
            count,
            "{request}"
        );
    }
    // Words 2 and 3 hold 2 and 3, and the last word is 65535.
    let read = adapter.ask("readMemory", json!({ "memoryReference": "1", "offset": 4, "count": 6 }));
    assert_eq!(read["body"], json!({ "address": "2", "data": "AgAAAAMA", "unreadableBytes": 0 }));
    assert_eq!(
        adapter.ask("readMemory", json!({ "memoryReference": "65535", "count": 6 }))["body"]["unreadableBytes"],
        2
    );
}

#[test]
fn both_servers_find_a_variant_in_the_workspace() {
    let variant = project_file("examples/variants/tm-spring.toml");
    let program = "0: SHL 1,1,1\n1: HALT 0,0,0\n";
    let folder = Folder::with("course/tm.toml", &variant).and("lab/a.tm", program).and("Cargo.toml", "[package]");
    let root = format!("file:///{}", folder.path().to_string_lossy().replace('\\', "/").trim_start_matches('/'));
    let mut server = Server::start(&folder, "lsp");
    server.ask("initialize", json!({ "capabilities": {}, "rootUri": root }));
    let mut messages = |version: u32| {
        let file =
            json!({ "uri": format!("{root}/lab/a.tm"), "languageId": "tm", "version": version, "text": program });
        server.tell("textDocument/didOpen", json!({ "textDocument": file }));
        server.wait_for(|message| message["params"]["version"] == version)["params"]["diagnostics"].to_string()
    };
    assert_eq!(messages(1), "[]");
    let mut adapter = Server::start(&folder, "dap");
    adapter.ask("initialize", json!({}));
    assert_eq!(adapter.ask("launch", json!({ "program": "lab/a.tm", "noDebug": true }))["success"], true);
    std::fs::write(folder.path().join("course/tm.toml"), variant.replace("<<", "<<<")).unwrap();
    assert!(messages(2).contains("tm.toml:8:"));
    std::fs::write(folder.path().join("course/other.toml"), &variant).unwrap();
    assert!(messages(3).contains("both `other.toml` and `tm.toml`"));
}

#[test]
fn the_editors_set_ups_know_every_machine_setting_and_extension() {
    let package: Value = serde_json::from_str(&project_file("editors/vscode/package.json")).unwrap();
    let launch = &package["contributes"]["debuggers"][0]["configurationAttributes"]["launch"]["properties"];
    let settings = package["contributes"]["configuration"]["properties"].as_object().unwrap();
    for name in settings.keys().map(|name| &name["chalkvm.".len()..]).filter(|&name| name != "path") {
        assert!(launch.get(name).is_some(), "the schema of launch.json lacks `{name}`");
    }
    let list = Folder::new().run("machines").stdout;
    let names: Vec<&str> = list.lines().filter_map(|row| row.split(' ').next()).collect();
    for dialects in [&launch["dialects"], &settings["chalkvm.dialects"]] {
        assert_eq!(dialects["items"]["enum"], json!(names), "in editors/vscode/package.json");
    }
    for machine in [&launch["machine"], &settings["chalkvm.machine"]] {
        assert_eq!(machine["enum"], json!([&[""], &names[..]].concat()), "in editors/vscode/package.json");
    }
    // These two belong to other languages in every editor.
    let extensions =
        list.lines().flat_map(|row| row.split_whitespace().skip(1).map_while(|word| word.strip_prefix('.')));
    let extensions = extensions.filter(|name| !["tex", "c"].contains(name));
    let (helix, neovim) = (project_file("editors/helix/languages.toml"), project_file("editors/neovim/chalkvm.lua"));
    for extension in extensions {
        assert!(package["contributes"]["languages"].to_string().contains(&format!("\".{extension}\"")), "{extension}");
        assert!(helix.contains(&format!("\"{extension}\"")), "{extension}");
        assert!(neovim.replace("\"]", "").contains(&format!("{extension} = \"")), "{extension}");
    }
}

const EXAMPLES: [&str; 7] = [
    "dism/gcd.dism",
    "tm/square-bug.tm",
    "sim/collatz.sim",
    "decimal/largest.sima",
    "dvm/hanoi.dvm",
    "dvm/roots/roots.tex",
    "cminus/search.cm",
];

#[test]
fn any_request_anywhere_in_a_half_typed_file_is_answered() {
    const METHODS: &str = "hover completion definition references documentHighlight prepareRename rename codeAction \
                           documentSymbol semanticTokens/full inlayHint";
    let (mut server, mut rng, mut answers) = (Server::start(&Folder::new(), "lsp"), fastrand::Rng::with_seed(1), 0);
    server.ask("initialize", json!({}));
    for name in EXAMPLES {
        let file = json!({ "uri": format!("file:///{name}"), "text": project_file(&format!("examples/{name}")) });
        server.tell("textDocument/didOpen", json!({ "textDocument": file }));
        for _ in 0..40 {
            let (line, character) = (rng.u32(..30), rng.u32(..25));
            let (start, end) =
                (json!({ "line": line, "character": character }), json!({ "line": line, "character": rng.u8(..25) }));
            let (range, text) =
                (json!({ "start": start, "end": end }), rng.choice(["", "é😀", "\r\n", "\"", "(", "#x ", "\0"]));
            server.tell(
                "textDocument/didChange",
                json!({ "textDocument": file, "contentChanges": [{ "range": range, "text": text }] }),
            );
            for method in METHODS.split(' ') {
                let params = json!({ "textDocument": file, "position": end, "range": range, "newName": "other" });
                let response = server.ask(&format!("textDocument/{method}"), params);
                assert!(response.get("result").is_some() || method == "rename", "{name}: {response}");
                answers += usize::from(method == "hover" && response["result"].is_object());
            }
        }
    }
    assert!(answers > 10, "only {answers} hovers had anything to say");
}

#[test]
fn the_editor_finds_c_minus_too_long_just_when_the_compiler_does() {
    let text = format!("main() {{ int x;\n{}}}\n", "if (x < 3) x = x + 1;\n".repeat(20));
    let folder = Folder::with("long.c-", &text);
    let code = folder.run("cc long.c-").stdout;
    let instructions = code.lines().filter(|line| !line.starts_with('*')).count();
    for (memory, expected) in [(instructions, Value::Null), (instructions - 1, json!("too-large"))] {
        let mut server = Server::start(&folder, "lsp");
        server.ask("initialize", json!({ "initializationOptions": { "memory": memory } }));
        server.tell("textDocument/didOpen", json!({ "textDocument": { "uri": "file:///long.c-", "text": text } }));
        let published = server.wait_for(|message| message["method"] == "textDocument/publishDiagnostics");
        let error = published["params"]["diagnostics"].as_array().unwrap().iter().find(|found| found["severity"] == 1);
        assert_eq!(error.map_or(&Value::Null, |error| &error["code"]), &expected, "{memory} words: {published}");
    }
}

#[test]
fn the_adapter_answers_any_request_with_any_arguments() {
    const COMMANDS: &str = "continue next stepIn stepOut stepBack reverseContinue pause exceptionInfo stackTrace disassemble \
                            scopes variables setVariable dataBreakpointInfo evaluate setBreakpoints setDataBreakpoints \
                            setFunctionBreakpoints setInstructionBreakpoints setExceptionBreakpoints launch dance";
    const NUMBERS: &str = "frameId variablesReference startFrame levels offset instructionOffset instructionCount line";
    const TEXTS: &str = "name value expression memoryReference instructionReference dataId condition";
    let (mut rng, mut successes) = (fastrand::Rng::with_seed(2), 0);
    let numbers =
        [json!(0), json!(1), json!(1), json!(2), json!(3), json!(-1), json!(i64::MIN), json!(u64::MAX), json!("1")];
    let texts =
        ["pc", "mem[1]", "3", "", "why mem[1]", "goto 2", "set pc = 1", "input 4", "é[", r#"["mem[2]",0,null]"#];
    for name in EXAMPLES {
        let (mut adapter, path) =
            (Server::start(&Folder::new(), "dap"), format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR")));
        adapter.send("{oops");
        assert_eq!(adapter.ask("launch", json!({ "program": "missing.tm" }))["success"], false);
        assert_eq!(adapter.ask("launch", json!({ "program": path, "stopOnEntry": true }))["success"], true);
        adapter.ask("configurationDone", json!({}));
        for _ in 0..300 {
            let mut arguments = json!({ "source": { "path": path } });
            NUMBERS.split(' ').for_each(|name| arguments[name] = rng.choice(&numbers).unwrap().clone());
            TEXTS.split(' ').for_each(|name| arguments[name] = rng.choice(texts).into());
            arguments["breakpoints"] = json!([arguments]);
            let response = adapter.ask(rng.choice(COMMANDS.split(' ').collect::<Vec<_>>()).unwrap(), arguments);
            assert!(response["success"] == true || response["message"].is_string(), "{response}");
            successes += usize::from(response["success"] == true);
        }
        assert_eq!(adapter.leave(), Some(0));
    }
    assert!(successes > 500, "only {successes} requests succeeded");
}
