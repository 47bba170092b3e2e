import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { eventually, fragment } from "./site.js";
import { visit } from "./visit.js";

const ECHO = "; é😀\nrdn 1\nptn 1\nhlt 0";

function stored(name) {
  return readFileSync(new URL(`stored/${name}`, import.meta.url), "utf8").trim();
}

async function store(tab, entries) {
  await tab.page.evaluate((entries) => {
    localStorage.clear();
    for (const [key, value] of Object.entries(entries)) localStorage.setItem(key, JSON.stringify(value));
  }, entries);
  await tab.reload();
}

async function isTheStoredProgram(tab) {
  await tab.holds("* Doubles a number ✓\n0: IN 1,0,0\n1: ADD 1,1,1\n2: OUT 1,0,0\n3: HALT 0,0,0\n");
  assert.deepEqual([await tab.machine.inputValue(), await tab.input.inputValue()], ["tm-3.0", "21"]);
  await tab.press("Settings");
  assert.equal(await tab.find("textbox", "Name").inputValue(), "doublé.tm");
  assert.equal(await tab.page.getByLabel("Words of memory").inputValue(), "512");
  assert.ok(await tab.page.getByLabel("index out of range").isChecked());
  await tab.press("Close");
}

visit("work and settings survive a reload", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", ECHO);
  await tab.input.fill("26");
  await tab.find("combobox", "Show values in").selectOption("hexadecimal");
  await tab.reload();
  await tab.holds(ECHO);
  await tab.run();
  await tab.has("r1", "0x1a");
});

visit("two tabs follow each other, and keep each other's files", async ({ open }) => {
  const first = await open();
  await first.write("dism", ECHO);
  const second = await open();
  await second.holds(ECHO);
  await second.write("dism", "hlt 1");
  await first.holds("hlt 1");
  await second.press("New");
  await second.write("dism", "hlt 2");
  await first.write("dism", "hlt 3");
  await Promise.all([first.reload(), second.reload()]);
  await first.holds("hlt 3");
  await second.holds("hlt 2");
  await first.lists(["triangle.dism", "untitled"]);
});

visit("an example and a link open beside what was typed", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", ECHO);
  await tab.example("A sum by recursion");
  await tab.holds(/^; Prints 1 \+ 2/);
  await tab.page.evaluate((hash) => (location.hash = hash), fragment({ machine: "sim", name: "sent", text: "HALT" }));
  await tab.holds("HALT");
  await tab.find("combobox", "File").selectOption("triangle.dism");
  await tab.holds(ECHO);
});

visit("a share link carries the machine, the program and the input", async ({ open }) => {
  const sender = await open();
  await sender.write("sim", "// é😀\nSTART\nIN R0\nIN R1\nADD R0, R1\nOUT R0\nHALT");
  await sender.input.fill("40");
  await sender.run("Waiting for input.");
  await sender.page.keyboard.type("2\n");
  await sender.prints("42\n");
  await sender.press("Share");
  const { hash } = new URL(await sender.find("textbox", "Share link").inputValue());
  await sender.page.evaluate(() => localStorage.clear());
  await sender.page.close();
  const receiver = await open(hash);
  await receiver.holds(/^\/\/ é😀\n/);
  await receiver.run();
  await receiver.prints("42\n");
});

visit("a course's variant is opened as a file, and a share link carries it", async ({ open }) => {
  const example = (name) => readFileSync(new URL(`../../examples/variants/${name}`, import.meta.url));
  const sender = await open();
  await sender.openFile("c-spring.toml", example("c-spring.toml"));
  await sender.page.getByText("open that file first").waitFor();
  for (const name of ["tm-spring.toml", "c-spring.toml"]) {
    await sender.openFile(name, example(name));
    await eventually(() => sender.machine.inputValue(), name);
  }
  await sender.openFile("mine.cm", "void main(void) { println(47 % 5); }");
  await sender.holds(/println/);
  await sender.press("Share");
  const { hash } = new URL(await sender.find("textbox", "Share link").inputValue());
  await sender.page.evaluate(() => localStorage.clear());
  await sender.page.close();
  const receiver = await open(hash);
  await receiver.holds(/println/);
  await receiver.reload();
  await receiver.run();
  await receiver.prints("2\n");
});

visit("a link of version 1 opens whole", async ({ open }) => {
  await isTheStoredProgram(await open(stored("link-v1.txt")));
});

visit("storage of version 1 opens whole", async ({ open }) => {
  const tab = await open();
  await store(tab, JSON.parse(stored("storage-v1.json")));
  await isTheStoredProgram(tab);
  assert.equal(await tab.find("textbox", "Line 4, if").inputValue(), "r1 == 42");
  await tab.shows("#speed-text", "120/s");
  await tab.run(/^Breakpoint/);
  await tab.has("r1", "0x2a");
  await tab.press("Settings");
  assert.equal(await tab.find("combobox", "Colours").inputValue(), "dark");
  for (const label of ["how often", "by instruction"]) assert.ok(await tab.page.getByLabel(label).isChecked());
});

async function isTheStoredExercise(tab) {
  await tab.holds(/^\\insert\{part\}/);
  await tab.shows("#task", "Print twice the number ✓");
  await tab.shows("#score", "1 of 2 pass");
  await tab.press("part.tex");
  await tab.holds(/^\\begin\{verbatim\}\ntwice/);
  await tab.press("Settings");
  assert.equal(await tab.page.getByLabel("Start with", { exact: true }).inputValue(), "bx=21");
  await tab.press("Close");
}

visit("a link of version 2 opens whole", async ({ open }) => {
  await isTheStoredExercise(await open(stored("link-v2.txt")));
});

visit("storage of version 2 opens whole", async ({ open }) => {
  const tab = await open();
  await store(tab, JSON.parse(stored("storage-v2.json")));
  await isTheStoredExercise(tab);
  await tab.run(/^Breakpoint/);
});

visit("work that needs nothing new is shared as version 1", async ({ open }) => {
  const tab = await open();
  await tab.press("Share");
  assert.match(await tab.find("textbox", "Share link").inputValue(), /#v1=/);
});

visit("a bad link gets a message, and costs nothing", async ({ open }) => {
  await (await open()).write("dism", ECHO);
  for (const [link, message] of [
    [stored("link-v1.txt").slice(0, -9), /damaged/],
    ["#v1=%%%", /damaged/],
    [fragment({ machine: "dism", text: 5 }), /damaged/],
    [fragment({ machine: "z80", text: "" }), /does not have/],
    [fragment({ machine: "dism", text: " ".repeat(9 << 20) }), /too large/],
    ["#v99=abc", /newer version/],
  ]) {
    const tab = await open(link);
    await tab.shows("#notices", message);
    await tab.holds(ECHO);
    await tab.page.close();
  }
});

visit("what a later version stored is left alone", async ({ open }) => {
  const tab = await open();
  const later = { "chalkvm.program.a": { version: 99, files: ["precious"] }, "chalkvm.settings": { version: 99 } };
  await store(tab, later);
  await tab.shows("#notices", /1 saved file could not be read/);
  await tab.write("dism", ECHO);
  await tab.find("combobox", "Show values in").selectOption("binary");
  for (const [key, value] of Object.entries(later)) {
    assert.deepEqual(JSON.parse(await tab.page.evaluate((key) => localStorage.getItem(key), key)), value);
  }
});

visit("full storage gets a message, and the work is saved when there is room", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "hlt 0");
  await tab.page.evaluate(() => {
    for (let size = 1 << 23, filler = ""; size; size >>= 1) {
      try {
        localStorage.setItem("filler", filler + "x".repeat(size));
        filler += "x".repeat(size);
      } catch {
        // A smaller piece may fit.
      }
    }
  });
  await tab.write("dism", ECHO);
  await tab.shows("#notices", /not being saved/);
  assert.equal((await tab.download())[1], ECHO);
  await tab.page.evaluate(() => localStorage.removeItem("filler"));
  await tab.input.fill("1");
  await tab.shows("#notices", "");
  await tab.reload();
  await tab.holds(ECHO);
});

visit("blocked storage gets a message, and the page works", async ({ context, open }) => {
  await context.addInitScript(() => {
    for (const name of ["localStorage", "sessionStorage"]) {
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException("blocked", "SecurityError");
        },
      });
    }
  });
  const tab = await open();
  await tab.write("dism", "mov 1 7\nptn 1\nhlt 0");
  await tab.shows("#notices", /not being saved/);
  await tab.example("A power");
  await tab.find("combobox", "File").selectOption("triangle.dism");
  await tab.run();
  await tab.prints("7\n");
});
