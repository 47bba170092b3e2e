/** What a class is shown: the pictures, the explanations in place, exercises, and the page's room. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { eventually, fragment } from "./site.js";
import { site, visit } from "./visit.js";

const SUM = `int sum(int n, int a[])
{
  if (n == 0) return 0;
  return a[n - 1] + sum(n - 1, a);
}
void main(void)
{
  int a[2];
  a[0] = input(); a[1] = 30;
  output(sum(2, a) * 2);
}`;
const COUNT = "mov 2 1\nmov 3 3\n#again: add 1 1 2\nptn 1\nblt 1 3 #again\nhlt 0";
const DOUBLING = {
  machine: "dism",
  text: "rdn 1\nptn 1\nhlt 0",
  task: "Print <b>twice</b> the input.",
  cases: [
    { input: "0", expected: "0" },
    { input: "21", expected: "42" },
  ],
};

function texts(tab, selector) {
  return tab.page.locator(selector).allTextContents();
}

function sum(open) {
  return open(fragment({ machine: "c-louden", text: SUM, input: "12" }));
}

visit("pointing at an instruction lights its expression, in the colour of its line", async ({ open }) => {
  const tab = await open(fragment({ machine: "c-louden", text: "void main(void)\n{\n  output(1 + input() * 7);\n}" }));
  const multiply = tab.page.locator("#compiled .cm-line", { hasText: "MUL" });
  await multiply.hover();
  await eventually(async () => (await texts(tab, "#editor .linked")).join(""), "input() * 7");
  const tintOf = async (line) => /tint-\d/.exec(await line.getAttribute("class"))[0];
  assert.equal(await tintOf(multiply), await tintOf(tab.program.locator(".cm-line", { hasText: "output" })));
});

visit("the classic style changes the code, and not the output", async ({ open }) => {
  const tab = await open(fragment({ machine: "c-2013", text: "main() { output(6 * 7); }" }));
  await tab.shows("#code", /HALT/);
  const before = await tab.page.locator("#code").textContent();
  await tab.page.getByLabel("Classic style").check();
  await eventually(async () => (await tab.page.locator("#code").textContent()) !== before, true);
  await tab.run();
  await tab.prints("42 ");
});

visit("frames name their words and point at each other, and follow the timeline", async ({ open }) => {
  const tab = await sum(open);
  await tab.program.getByText("return").first().click();
  await tab.page.keyboard.press("F9");
  await tab.run(/^Breakpoint/);
  await tab.find("textbox", "Line 3, if").fill("n == 0");
  await tab.run(/^Breakpoint/);
  await eventually(() => texts(tab, ".routine b"), ["sum", "sum", "sum", "main"]);
  for (const name of [/n parameter holds 0/, /points to a\[0\] of main/, /return address/, /saved pointer.*of sum/]) {
    assert.equal(await tab.page.locator(".frame").first().getByRole("button", { name }).count(), 1, String(name));
  }
  assert.equal(await tab.page.locator("#arrows path:not(.saved)").count(), 3);
  await tab.timeline.press("Home");
  await eventually(async () => (await texts(tab, ".routine b")).includes("sum"), false);
});

visit("a DJ list is drawn in its order", async ({ open }) => {
  const tab = await open();
  await tab.example("Sorting into a linked list");
  await tab.run();
  await tab.find("log", "Output").getByRole("button").first().click();
  const numbers = () => texts(tab, ".objects .value:not(:has(.dot)) .now");
  await eventually(async () => (await numbers()).filter((text) => /^[1-9]$/.test(text)), ["1", "3", "5", "8"]);
});

visit("the timeline tells the run's shape, and a printed value leads to its step", async ({ open }) => {
  const tab = await sum(open);
  await tab.run();
  await eventually(() => tab.page.locator("#shape").getAttribute("aria-label"), /calls deep.*It reads.*It prints/);
  await tab.write("dism", COUNT);
  await tab.run();
  await tab.find("log", "Output").getByRole("button", { name: "2" }).click();
  await tab.says(/^At step 6\..*ptn 1/);
  await tab.shows("#why", /step 6, line 3 add 1 1 2/);
});

visit("an explanation stands under its lines, and its steps can be gone to", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "mov 6 3\nmov 1 42\nstr 6 -4 1\nhlt 0");
  await tab.run(/^Fault/);
  await eventually(async () => (await texts(tab, "#editor .clue")).join("\n"), /step 1[^]*cannot write address -1/);
  await tab.page.locator("#editor .clue").getByRole("button", { name: "step 1" }).first().click();
  await tab.says(/^At step 1\./);
  await tab.program.press("End");
  await tab.page.keyboard.type(" ");
  await tab.says(/^Changed/);
});

visit("a watchpoint stops a run forwards and backwards", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", COUNT);
  await tab.page.getByLabel("Stop at a change of").fill("r1");
  await tab.press("Watch");
  await tab.run("Watchpoint at step 3: r1 was 0, and is 1.");
  await tab.run("Watchpoint at step 6: r1 was 1, and is 2.");
  await tab.press("Remove the watch on r1");
  await tab.run();
  await tab.program.getByText("ptn").click();
  await tab.page.keyboard.press("F9");
  await tab.press("Run back");
  await tab.says(/^Breakpoint at step 9\./);
});

visit("the sanitizer warns of what a run survives", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "lod 1 0 500\nptn 1\nhlt 0");
  await tab.press("Settings");
  await tab.find("checkbox", "Warn of mistakes that a run survives").check();
  await tab.press("Close");
  await tab.run();
  await tab.shows("#report", /^warning.*500/);
});

visit("a program inserts another of its files", async ({ open }) => {
  const example = (name) => readFileSync(new URL(`../../examples/dvm/roots/${name}`, import.meta.url), "utf8");
  const tab = await open(fragment({ machine: "dvm", name: "roots.tex", text: example("roots.tex") }));
  await tab.run(/^It cannot run/);
  tab.page.once("dialog", (dialog) => dialog.accept("loops"));
  await tab.press("Add a file");
  await tab.shows("#tabs [aria-pressed=true]", "loops.tex");
  await tab.program.fill(example("loops.tex"));
  await tab.run();
  await tab.prints(/^1 {2}1.000000\n2 {2}1.414214\n/);
});

visit("an exercise is marked as it is typed", async ({ open }) => {
  const tab = await open(fragment(DOUBLING, 2));
  await tab.shows("#task", DOUBLING.task);
  await tab.shows("#score", "1 of 2 pass");
  await tab.shows("#cases .fails", /it should print 42, not 21/);
  await tab.write("dism", "rdn 1\nadd 1 1 1\nptn 1\nhlt 0");
  await tab.shows("#score", "2 of 2 pass");
  await tab.write("dism", "jmp 0 0");
  await tab.shows("#cases .fails", /still running/);
});

visit("an exercise is made from an answer, and shared as an iframe", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "rdn 1\nadd 1 1 1\nptn 1\nhlt 0");
  await tab.input.fill("8");
  await tab.press("Exercise");
  await tab.press("Add the present input as a case");
  await eventually(() => tab.find("textbox", "Expected, case 1").inputValue(), "16");
  await tab.page.keyboard.press("Escape");
  await tab.write("dism", "hlt 0");
  await tab.press("Share");
  await tab.find("combobox", "Share as").selectOption("cases");
  const [, end] = /src="[^?]*([^"]*)"/.exec(await tab.find("textbox", "Share link").inputValue());
  await tab.page.close();
  const embedded = await open(end);
  await embedded.shows("#score", "0 of 1 pass");
  const isShown = (id) => embedded.page.locator(id).isVisible();
  const shown = await Promise.all(["#editor", "#run", "#cases", "#machine", "#registers"].map(isShown));
  assert.deepEqual(shown, [true, true, true, false, false]);
});

visit("panels are resized and folded, and stay so", async ({ open }) => {
  const tab = await open();
  const width = async () => Math.round((await tab.page.locator("#editor").boundingBox()).width);
  const [before, sash] = [await width(), tab.find("separator", "Width of the state")];
  await sash.press("ArrowLeft");
  assert.ok((await width()) < before);
  await sash.press("Enter");
  await tab.reload();
  assert.ok((await width()) > before && !(await tab.page.locator("#registers").isVisible()));
  const type = () => tab.program.evaluate((program) => parseFloat(getComputedStyle(program).fontSize));
  const usual = await type();
  await tab.press("Settings");
  await tab.find("checkbox", "Large type, for a projector").check();
  assert.ok((await type()) > 1.2 * usual);
});

visit("the page works with its server down, and takes a new version when there is one", async ({ open }) => {
  const tab = await open();
  await eventually(() => tab.page.evaluate(() => Boolean(navigator.serviceWorker.controller)), true);
  try {
    site.host.isDown = true;
    await tab.reload();
    await tab.run();
    await tab.prints("5050\n");
    site.host.isDown = false;
    site.host.replaced.set("index.html", String(site.served.get("index.html")).replace("<title>", "<title>New "));
    await tab.reload();
    assert.match(await tab.page.title(), /^New /);
  } finally {
    site.host.isDown = false;
    site.host.replaced.clear();
  }
});
