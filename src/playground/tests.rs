use serde_json::{Value, json};

use super::Playground;

fn ask(playground: &mut Playground, request: Value) -> Value {
    let response: Value = serde_json::from_str(&playground.respond(request.to_string().as_bytes(), b"")).unwrap();
    response.get("answer").unwrap_or_else(|| panic!("{request} got {response}")).clone()
}

fn started(machine: &str, text: &str, input: &str) -> Playground {
    let (mut playground, work) = (Playground::default(), json!({ "machine": machine, "name": "p", "text": text }));
    assert_eq!(ask(&mut playground, json!({ "ask": "start", "work": work, "input": input }))["errors"], json!([]));
    playground
}

fn finish(playground: &mut Playground) -> Value {
    std::iter::repeat_with(|| ask(playground, json!({ "ask": "travel", "effort": 1 })))
        .find(|stop| !stop.is_null())
        .unwrap()
}

/// Why the move stopped, and the view there.
fn make(playground: &mut Playground, motion: Value) -> (Value, Value) {
    ask(playground, json!({ "ask": "begin", "motion": motion }));
    (finish(playground), ask(playground, json!({ "ask": "view" })))
}

fn run() -> Value {
    json!({ "kind": "run", "first": true })
}

/// Prints 1 to n. Two steps set up, and each number takes three.
const COUNTER: &str = "rdn 2\nmov 3 1\n#again: add 1 1 3\nptn 1\nblt 1 2 #again\nhlt 0\n";

#[test]
fn output_and_counts_follow_the_timeline_both_ways() {
    let mut playground = started("dism", COUNTER, "1000000\n");
    let (stop, end) = make(&mut playground, run());
    assert_eq!((&stop["reason"], &end["step"]), (&json!("halted"), &json!(3_000_003)));
    for printed in [3, 900_000, 0, 20_000] {
        let (_, view) = make(&mut playground, json!({ "kind": "goto", "step": 2 + 3 * printed }));
        let whole: String = (1..=printed).map(|number| format!("{number}\n")).collect();
        assert_eq!(view["output"], whole[view["dropped"].as_u64().unwrap() as usize..]);
        assert!(view["dropped"] == 0 || view["output"].as_str().unwrap().len() > 30_000);
        let counts = std::iter::repeat_with(|| ask(&mut playground, json!({ "ask": "count" })));
        assert_eq!(
            counts.into_iter().find(|counts| counts["isDone"] == true).unwrap()["lines"][3],
            json!([4, printed, null])
        );
    }
    let (again, view) = make(&mut playground, json!({ "kind": "goto", "step": 9_000_000 }));
    assert_eq!((again, &view["output"]), (stop, &end["output"]));
}

#[test]
fn a_move_waits_for_input_and_a_breakpoint_has_a_condition() {
    let mut playground = started("dism", COUNTER, "");
    let points = json!([{ "line": 4, "condition": "r1 == 7" }, { "line": 1, "condition": "r1 +" }]);
    assert_eq!(ask(&mut playground, json!({ "ask": "breakpoints", "points": points }))[0], Value::Null);
    assert_eq!(make(&mut playground, run()).0["reason"], "input");
    ask(&mut playground, json!({ "ask": "input", "text": "9\n", "last": false }));
    assert_eq!(finish(&mut playground)["reason"], "breakpoint");
    let (_, view) = make(&mut playground, json!({ "kind": "back", "fine": false }));
    assert_eq!(
        (&view["place"]["line"], &view["registers"][1]),
        (&json!(3), &json!({ "name": "r1", "value": "6", "was": "7" }))
    );
}

fn picture(playground: &mut Playground) -> Value {
    ask(playground, json!({ "ask": "picture" }))
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn word<'a>(drawn: &'a Value, field: &str, wanted: &str) -> &'a Value {
    items(&drawn["words"]).find(|word| word[field] == wanted).unwrap_or_else(|| panic!("no {wanted} in {drawn}"))
}

#[test]
fn each_frame_has_its_own_words() {
    let text = "int f(int n, int a[])\n{ if (n == 0)\n return 1 / n;\n return f(n - 1, a); }\nvoid main(void) { int own[2]; f(1, own); }";
    let mut playground = started("c-louden", text, "");
    assert_eq!(make(&mut playground, run()).0["diagnostics"][0]["range"][0][0], 3);
    let frames = picture(&mut playground)["frames"].take();
    let calls = Vec::from_iter(items(&frames).map(|frame| json!([frame["title"], frame["place"]["line"]])));
    assert_eq!(calls, [json!(["f", 3]), json!(["f", 4]), json!(["main", 5])]);
    for (depth, n) in ["0", "1"].into_iter().enumerate() {
        let (frame, caller) = (&frames[depth], &frames[depth + 1]);
        assert_eq!([&word(frame, "label", "n")["value"], &word(frame, "label", "n")["role"]], [n, "parameter"]);
        assert_eq!(word(frame, "label", "a[]")["pointsTo"], word(&frames[2], "label", "own[0]")["address"]);
        assert_eq!(word(frame, "role", "returnAddress")["pointsTo"], Value::Null);
        let saved = &word(frame, "role", "savedPointer")["pointsTo"];
        assert!(items(&caller["words"]).any(|word| word["address"] == *saved));
    }
}

#[test]
fn a_return_address_is_named_in_code_that_we_did_not_compile() {
    let text = "mov 6 1000\nmov 2 1\nsub 6 6 2\nmov 1 #back\nstr 6 0 1\njmp 0 #f\n#back: add 6 6 2\nhlt 0\n\
                #f: sub 6 6 2\nstr 6 0 2\nrdn 3\nadd 6 6 2\nlod 1 6 0\njmp 1 0";
    let mut playground = started("dism", text, "");
    assert_eq!(make(&mut playground, run()).0["reason"], "input");
    let frames = picture(&mut playground)["frames"].take();
    let named = items(&frames).flat_map(|frame| items(&frame["words"])).filter(|word| word["role"] == "returnAddress");
    assert_eq!(Value::from_iter(named.map(|word| json!([word["address"], word["value"]]))), json!([[999, "6"]]));
}

#[test]
fn objects_are_drawn_once_each_even_in_a_ring() {
    let text = "class Node extends Object { Node next; }\nmain { Node a; a = new Node(); a.next = new Node(); a.next.next = a;\n readNat(); }";
    let mut playground = started("dj", text, "");
    assert_eq!(make(&mut playground, run()).0["reason"], "input");
    let drawn = picture(&mut playground);
    let [first, second] = &drawn["objects"].as_array().unwrap()[..] else { panic!("{drawn}") };
    assert_eq!(word(&drawn["frames"][0], "label", "a")["pointsTo"], first["address"]);
    assert_eq!(word(first, "label", "next")["pointsTo"], second["address"]);
    assert_eq!(word(second, "label", "next")["pointsTo"], first["address"]);
}

#[test]
fn the_overview_and_the_printer_know_each_step_that_printed() {
    let mut playground = started("dism", COUNTER, "12\n");
    make(&mut playground, run());
    let overview = ask(&mut playground, json!({ "ask": "overview" }));
    assert_eq!(overview["reads"], json!([0]));
    assert_eq!(overview["prints"], Value::from_iter((1..=12).map(|number| 3 * number)));
    // Nine numbers of one digit come before 10.
    assert_eq!(ask(&mut playground, json!({ "ask": "printer", "byte": 19 })), json!({ "step": 30, "register": "r1" }));
}

#[test]
fn a_case_that_never_ends_or_faults_is_marked_with_its_reason() {
    let mark = |text: &str| {
        let case = json!({ "input": "2", "set": "", "look": "", "expected": "1 2" });
        let work = json!({ "machine": "dism", "name": "p", "text": text });
        ask(&mut Playground::default(), json!({ "ask": "mark", "work": work, "case": case }))
    };
    assert_eq!(mark(COUNTER)["passes"], true);
    assert_eq!(mark("ptn 1\nhlt 0"), json!({ "passes": false, "got": "0\n", "problem": null }));
    assert_eq!(mark("jmp 0 0")["problem"], "it is still running after 10 million steps");
    assert!(mark("lod 1 0 -1")["problem"].as_str().unwrap().contains("-1"));
}

#[test]
fn a_name_is_given_the_extension_that_its_text_needs() {
    for (machine, name, text, expected) in [
        ("dvm", "a", "main nix\n ret\n end main", "a.dvm"),
        ("sim4", "a.tm", "s: halt\n.end s", "a.sima"),
        ("sim4", "a.b", "000 0000\n000\n", "a.b.sim4"),
        ("tm-3.0", "A.TM", "", "A.TM"),
    ] {
        let work = json!({ "machine": machine, "name": name, "text": text });
        assert_eq!(ask(&mut Playground::default(), json!({ "ask": "analyse", "work": work }))["fileName"], expected);
    }
}

#[test]
fn a_bad_request_is_refused() {
    for request in ["", "{\"ask\":\"view\"}", "{\"ask\":\"open\",\"name\":\"a.out\"}"] {
        assert!(Playground::default().respond(request.as_bytes(), b"\x7fELF\0\0").starts_with("{\"refusal\":"));
    }
}
