import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { eventually } from "./site.js";
import { site, visit } from "./visit.js";

const COUNT_TO_THREE = "mov 1 0\nmov 2 1\nmov 3 3\n#again: add 1 1 2\nptn 1\nblt 1 3 #again\nhlt 0";

/** What each machine's first example prints, or leaves in memory. */
const RESULTS = {
  dism: "5050\n",
  "tm-louden": /\b81\b/,
  "tm-2.7": "sum=42 \n",
  "tm-3.0": "2 3 5 7 11 13 17 19 23 29 31 37 41 43 47 \n",
  "tm-3.5": "8 ",
  "tm-4.6": "Hello from TM\n",
  sim: "111\n",
  sim1: ["mem[12]", /^0?125$/],
  sim2: ["mem[23]", /^0*84$/],
  sim3: "0003\n0002\n0001\n",
  sim4: "0907\n",
  dvm: "A to C\nA to B\nC to B\nA to C\nB to A\nB to C\nA to C\n",
  "c-2013": "92 \n",
  "c-2022": "chalk\n",
  "c-2022-spring": "10 \n",
  "c-2023": "1 2 4 7 14 28 \n",
  "c-louden": /\b7\b/,
  "c-guelph": /\b3\b/,
  tiny: /\b21\b/,
  "dj-2017": /1\n3\n5\n8\n$/,
  ...Object.fromEntries(
    ["dj", ...[2013, 2015, 2016, 2020, 2021, 2022, 2023, 2024, 2025].map((year) => `dj-${year}`)].map((machine) => [
      machine,
      /18\n9\n16\n$/,
    ]),
  ),
};

visit("every machine runs its example", async ({ open }) => {
  const tab = await open();
  const offered = await tab.machine.evaluate(({ options }) => [...options].map(({ value }) => value));
  assert.deepEqual(offered.sort(), Object.keys(RESULTS).sort());
  for (const [machine, result] of Object.entries(RESULTS)) {
    await tab.machine.selectOption(machine);
    await tab.run();
    await (Array.isArray(result) ? tab.has(...result) : tab.prints(result));
  }
});

visit("the first load is under 1 MB compressed", async ({ open }) => {
  await (await open()).run();
  assert.ok([...site.served.keys()].some((name) => name.endsWith(".wasm")));
  const bytes = [...site.served.values()].reduce((sum, body) => sum + gzipSync(body).length, 0);
  assert.ok(bytes < 1_000_000, `${bytes} bytes`);
});

visit("input is read from its box, then asked for, and can be ended", async ({ open }) => {
  const tab = await open();
  await tab.example("The greatest common divisor, asking for input");
  await tab.input.fill("1071");
  await tab.run("Waiting for input.");
  await tab.page.keyboard.type("462\n");
  await tab.prints("21\n");
  await tab.says(/^Halted/);
  await tab.run("Waiting for input.");
  await tab.press("End input");
  await tab.says(/^Fault after 1 step\./);
  await tab.shows("#report", /input/);
});

visit("a fault is explained, with links to its lines and steps", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "mov 6 3\nmov 1 42\nstr 6 -4 1\nhlt 0");
  await tab.run(/^Fault after 2 steps/);
  await tab.shows("#report", /cannot write address -1/);
  await tab.page.locator("#report").getByRole("button", { name: "line 3" }).first().click();
  await tab.shows("#editor .linked", "str 6 -4 1");
  await tab.value("r6").click();
  await tab.shows("#why", /step 1, line 1 mov 6 3/);
  await tab.page.locator("#why").getByRole("button", { name: "step 1" }).click();
  await tab.has("r1", "0");
});

visit("the timeline takes output, registers and the line with it", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", COUNT_TO_THREE);
  await tab.run("Halted after 13 steps.");
  await tab.timeline.fill("7");
  await tab.prints("1\n");
  await tab.has("r1", "2");
  await tab.shows("#editor .present", "ptn 1");
  await tab.timeline.press("ArrowRight");
  await tab.prints("1\n2\n");
  await tab.timeline.press("Home");
  await tab.prints("");
  await tab.timeline.press("End");
  await tab.says("Halted after 13 steps.");
  await tab.prints("1\n2\n3\n");
});

visit("steps go both ways, and show what changed in any base", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "mov 1 10\nmov 1 255\nhlt 0");
  await tab.press("Step");
  await tab.press("Step");
  await eventually(() => tab.value("r1").getAttribute("aria-label"), "r1 = 255, was 10");
  await tab.find("combobox", "Show values in").selectOption("hexadecimal");
  await tab.has("r1", "0xff");
  await tab.press("Step back");
  await tab.has("r1", "0xa");
});

visit("a breakpoint in the gutter stops the run, when its condition holds", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", COUNT_TO_THREE);
  await tab.page.locator("#editor .cm-lineNumbers").getByText("5", { exact: true }).click();
  await tab.run(/^Breakpoint at step 4\./);
  await tab.find("textbox", "Line 5, if").fill("r1 == 3");
  await tab.run(/^Breakpoint at step 10\./);
  await tab.prints("1\n2\n");
  await tab.run();
});

visit("the gutter counts how often each line ran", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", COUNT_TO_THREE);
  await tab.press("Settings");
  await tab.find("checkbox", "Show how often each line ran").check();
  await tab.press("Close");
  await tab.run();
  await eventually(() => tab.page.locator(".counts span").allTextContents(), "1× 1× 1× 3× 3× 3× 1×".split(" "));
});

visit("a slow run shows each step, and speeds up on the way", async ({ open }) => {
  const tab = await open();
  await tab.find("slider", "Speed").press("Home");
  await tab.press("Run");
  await eventually(() => tab.timeline.inputValue(), "2");
  await tab.find("slider", "Speed").press("End");
  await tab.prints("5050\n");
});

visit("C- has its TM code beside it, and its calls as frames", async ({ open }) => {
  const tab = await open();
  const text = "int twice(int n)\n{\n  return n * 2;\n}\nmain()\n{\n  output(twice(21));\n}";
  await tab.write("c-2013", text);
  await tab.program.getByText("return").click();
  await eventually(async () => (await tab.page.locator("#compiled .linked").allTextContents()).join(), /MUL/);
  await tab.page.keyboard.press("F9");
  await tab.run(/^Breakpoint/);
  await tab.has("n", "21");
  await eventually(async () => (await tab.page.locator(".routine b").allTextContents()).slice(0, 2), ["twice", "main"]);
  await tab.press("Step out");
  await tab.says(/Next is line 7/);
});

for (const [kind, body] of [
  ["a printing loop", "ptn 1\n"],
  ["a silent loop", ""],
]) {
  visit(`Stop ends ${kind}, and the page goes on`, async ({ open }) => {
    const tab = await open();
    await tab.write("dism", `mov 2 1\n#again: add 1 1 2\n${body}jmp 0 #again`);
    await tab.run("Running…");
    await eventually(async () => Number(await tab.timeline.inputValue()) > 2_000_000, true);
    await tab.press("Stop");
    await tab.says(/^Stopped at step/);
    await tab.shows("#report", /loop from line 2/);
    const step = Number(await tab.timeline.inputValue());
    if (body) await tab.prints(new RegExp(`\n${Math.floor(step / 3)}\n$`));
    await tab.press("Step back");
    await eventually(() => tab.timeline.inputValue(), String(step - 1));
  });
}
