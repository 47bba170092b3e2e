// Drives `chalkvm dap` with the protocol's own test client. $CHALKVM names the program.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";

import { DebugClient } from "@vscode/debugadapter-testsupport";

const BINARY = resolve(process.env.CHALKVM ?? join(import.meta.dirname, "../../../target/debug/chalkvm"));

const AVERAGE = `int marks[3];
int share(int sum, int count)
{
    return sum / count;
}
void main(void)
{
    int i; int sum;
    i = 0; sum = 0;
    while (i < 3) {
        marks[i] = input();
        sum = sum + marks[i];
        i = i + 1;
    }
    output(share(sum, i));
    i = i - 3;
    output(share(sum, i));
}
`;

class Editor extends DebugClient {
  printed = { stdout: "", stderr: "", console: "" };

  static async open(context, name, text) {
    const folder = mkdtempSync(join(tmpdir(), "chalkvm é "));
    const editor = new Editor(BINARY, "dap", "chalkvm");
    editor.program = join(folder, name);
    editor.defaultTimeout = 60_000;
    writeFileSync(editor.program, text);
    editor.on("output", ({ body }) => (editor.printed[body.category] += body.output));
    await editor.start();
    context.after(() => editor.stop().then(() => rmSync(folder, { recursive: true })));
    return editor;
  }

  /** Launches as VS Code does, and returns the event that ends the first move. */
  async begin(settings, configure = () => {}, event = "stopped") {
    const configured = this.waitForEvent("initialized").then(configure);
    const [ended] = await Promise.all([
      this.waitForEvent(event),
      this.launch({ program: this.program, ...settings }),
      configured.then(() => this.configurationDoneRequest()),
    ]);
    return ended.body;
  }

  async ask(command, parameters = {}) {
    return (await this.send(command, { threadId: 1, ...parameters })).body;
  }

  async move(command, parameters, event = "stopped") {
    return (await Promise.all([this.waitForEvent(event), this.ask(command, parameters)]))[0].body;
  }

  breakAt(...breakpoints) {
    return this.ask("setBreakpoints", { source: { path: this.program }, breakpoints });
  }

  async stack() {
    return (await this.ask("stackTrace")).stackFrames.map(({ name, line }) => `${name}:${line}`);
  }

  async value(expression, frameId) {
    return (await this.ask("evaluate", { expression, frameId, context: "repl" })).result;
  }

  /** Opens a scope and then each named child, and returns the last one's reference and values. */
  async expand(frameId, ...names) {
    let children = (await this.ask("scopes", { frameId })).scopes;
    let variablesReference;
    for (const name of names) {
      ({ variablesReference } = children.find((child) => child.name === name));
      children = (await this.ask("variables", { variablesReference })).variables;
    }
    return { variablesReference, values: Object.fromEntries(children.map(({ name, value }) => [name, value])) };
  }
}

test("a fault is an exception, and the run goes back from it to the cause", async (context) => {
  const editor = await Editor.open(context, "average.cm", AVERAGE);
  assert.equal((await editor.begin({ input: "4 8 9" })).reason, "exception");
  assert.equal((await editor.ask("exceptionInfo")).exceptionId, "division-by-zero");
  assert.match(editor.printed.console, /division-by-zero/);
  assert.equal(editor.printed.stdout.trim(), "7");
  assert.deepEqual((await editor.stack()).slice(0, 2), ["share:4", "main:17"]);
  assert.deepEqual((await editor.expand(1, "Locals")).values, { sum: "21", count: "0" });
  assert.equal(await editor.value("i + sum", 2), "21");
  assert.match(await editor.value("why count"), /line 16/);
  for (const place of ["share:4", "main:17", "main:16"]) {
    assert.equal((await editor.move("stepBack")).reason, "step");
    assert.equal((await editor.stack())[0], place);
  }
  assert.equal(await editor.value("i"), "3");
  assert.equal((await editor.move("continue")).reason, "exception");
  assert.equal((await editor.move("continue", {}, "exited")).exitCode, 1);
});

test("breakpoints have conditions, and stop the run in both directions", async (context) => {
  const editor = await Editor.open(context, "average.cm", AVERAGE);
  await editor.begin({ input: "4 8 9" }, () => editor.breakAt({ line: 13, condition: "i == 2" }));
  assert.deepEqual((await editor.expand(1, "Globals", "marks")).values, {
    "marks[0]": "4",
    "marks[1]": "8",
    "marks[2]": "9",
  });
  const { breakpoints } = await editor.breakAt({ line: 12 }, { line: 3 }, { line: 99 }, { line: 9, condition: "?" });
  assert.deepEqual(
    breakpoints.map(({ verified, line }) => verified && line),
    [12, 4, false, false],
  );
  for (const sum of ["12", "4", "0"]) {
    assert.deepEqual((await editor.move("reverseContinue")).hitBreakpointIds, [breakpoints[0].id]);
    assert.equal(await editor.value("sum"), sum);
  }
  assert.equal((await editor.move("reverseContinue")).reason, "entry");
});

test("a data breakpoint finds the write, forwards and backwards", async (context) => {
  const editor = await Editor.open(context, "average.cm", AVERAGE);
  await editor.begin({ input: "4 8 9", stopOnEntry: true });
  const { variablesReference } = await editor.expand(1, "Globals", "marks");
  const { dataId } = await editor.ask("dataBreakpointInfo", { variablesReference, name: "marks[1]" });
  await editor.ask("setDataBreakpoints", { breakpoints: [{ dataId }] });
  assert.equal((await editor.move("continue")).reason, "data breakpoint");
  assert.equal(await editor.value("marks[1]"), "8");
  await editor.move("continue");
  assert.equal((await editor.move("reverseContinue")).reason, "data breakpoint");
  assert.deepEqual([(await editor.stack())[0], await editor.value("i")], ["main:11", "1"]);
});

test("steps go by line or by instruction, into, over and out of calls", async (context) => {
  const editor = await Editor.open(context, "average.cm", AVERAGE);
  await editor.begin({ input: "4 8 9" }, () => editor.breakAt({ line: 15 }));
  const step = Number(await editor.value("step"));
  await editor.move("stepIn", { granularity: "instruction" });
  assert.equal(Number(await editor.value("step")), step + 1);
  for (const [command, place] of [
    ["stepIn", "share:4"],
    ["stepOut", "main:15"],
    ["next", "main:16"],
  ]) {
    await editor.move(command);
    assert.equal((await editor.stack())[0], place);
  }
  await editor.move("evaluate", { expression: `goto ${step}`, context: "repl" });
  assert.equal((await editor.stack())[0], "main:15");
  await editor.ask("setFunctionBreakpoints", { breakpoints: [{ name: "share" }] });
  assert.equal((await editor.move("next")).reason, "function breakpoint");
});

test("input is typed in the console, and registers and memory can be read and changed", async (context) => {
  const editor = await Editor.open(context, "keep.dism", "rdn 1\r\nstr 0 205 1\r\nptn 1\r\nhlt 1\r\n");
  const breakpoints = [{ instructionReference: "1", offset: 1 }];
  assert.equal(
    (await editor.begin({}, () => editor.ask("setInstructionBreakpoints", { breakpoints }))).reason,
    "input",
  );
  await editor.move("evaluate", { expression: "42", context: "repl" });
  const page = await editor.expand(1, "Memory", "mem[0] to mem[9999]", "mem[200] to mem[299]");
  assert.equal(page.values["mem[205]"], "42");
  const { instructions } = await editor.ask("disassemble", {
    memoryReference: "2",
    instructionOffset: -3,
    instructionCount: 4,
  });
  assert.deepEqual(
    instructions.map(({ instruction }) => instruction),
    ["", "rdn 1", "str 0 205 1", "ptn 1"],
  );
  const { variablesReference, values } = await editor.expand(1, "Registers");
  assert.deepEqual([values.r1, values.pc], ["42", "2"]);
  await editor.ask("setVariable", { variablesReference, name: "r1", value: "r1 + 1" });
  assert.equal((await editor.move("continue", {}, "exited")).exitCode, 43);
  assert.equal(editor.printed.stdout, "43\n");
});

test("the run can stay at its halt, to go back from it", async (context) => {
  const editor = await Editor.open(context, "one.txt", "START\nMOV R0, 5\nOUT R0\nHALT\n");
  const stop = await editor.begin({ machine: "sim" }, () =>
    editor.ask("setExceptionBreakpoints", { filters: ["halt"] }),
  );
  assert.equal(stop.reason, "halt");
  await editor.move("stepBack");
  await editor.move("stepBack");
  assert.match((await editor.stack())[0], /:3$/);
});

test("an endless flood of output can be paused", async (context) => {
  const editor = await Editor.open(context, "flood.dism", "ptn 0\njmp 0 0\n");
  await editor.begin({}, undefined, "output");
  while (Number(await editor.value("step")) < 4_000_000);
  assert.equal((await editor.move("pause")).reason, "pause");
  assert.ok(editor.printed.stdout.length < 1_100_000);
  assert.match(editor.printed.console, /bytes not shown/);
});

test("without debugging, nothing stops the run", async (context) => {
  const editor = await Editor.open(context, "average.cm", AVERAGE);
  const ended = await editor.begin({ input: "1 2 3", noDebug: true }, () => editor.breakAt({ line: 9 }), "exited");
  assert.equal(ended.exitCode, 1);
});

test("a program that is missing or wrong is refused, and the adapter goes on", async (context) => {
  const editor = await Editor.open(context, "bad.dism", "mov 1 2\npnt 1\n");
  await assert.rejects(editor.launch({ program: "nowhere.tm" }), /cannot read .*nowhere\.tm/);
  await assert.rejects(editor.launchRequest({ program: editor.program, machine: "dsim" }), /did you mean `dism`/);
  await assert.rejects(editor.launchRequest({ program: editor.program }), /rejected at line 2/);
  assert.match(editor.printed.stderr, /did you mean `ptn`/);
  await assert.rejects(editor.ask("stackTrace"), /no program has been launched/);
});

test("an object unfolds into its fields, which can be changed", async (context) => {
  const text = `class Node extends Object { nat value; Node next; }
main { Node list; list = new Node(); list.next = new Node(); list.next.value = 7;
printNat(list.next.value); }`;
  const editor = await Editor.open(context, "list.dj", text);
  await editor.begin({}, () => editor.breakAt({ line: 3 }));
  const { variablesReference, values } = await editor.expand(1, "Locals", "list", "next");
  assert.deepEqual(values, { value: "7", next: "null" });
  await editor.ask("setVariable", { variablesReference, name: "value", value: "9" });
  await editor.move("continue", {}, "exited");
  assert.equal(editor.printed.stdout.trim(), "9");
});
