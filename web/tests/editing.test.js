import assert from "node:assert/strict";
import { eventually } from "./site.js";
import { visit } from "./visit.js";

const TM = "* café\n0: LDC 1,7(0)\n1: OUT 1,0,0\n2: HALT 0,0,0\n";

visit("a mistake is shown as it is typed, and can be mended", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "; é😀\nmov 1 5\nptnn 1\nhlt 0");
  await tab.shows("#problem", /^Error on line 3: .*ptnn/);
  await tab.shows(".cm-lintRange-error", "ptnn");
  await tab.run(/^It cannot run/);
  await tab.press("Fix");
  await tab.run();
  await tab.prints("5\n");
});

visit("instructions are coloured, explained, completed and listed", async ({ open }) => {
  const tab = await open();
  await tab.write("tm-3.0", TM);
  await tab.shows(".token-comment", "* café");
  await tab.program.getByText("LDC").hover();
  await tab.shows(".cm-tooltip", /LDC r,/);
  await tab.page.mouse.move(0, 0);
  await tab.page.keyboard.type("3: HA");
  await tab.page.getByRole("option", { name: /^HALT/ }).click();
  await tab.holds(`${TM}3: HALT`);
  await tab.press("Reference");
  await tab.shows("#instructions", /JLT/);
});

visit("a file opens in any saved form, and downloads again", async ({ open }) => {
  const tab = await open();
  const forms = {
    "windows.txt": Buffer.from(`\ufeff${TM.replaceAll("\n", "\r\n")}`, "utf16le"),
    "latin.txt": Buffer.from(TM, "latin1"),
    "mac.tm": TM.replaceAll("\n", "\r"),
  };
  for (const [name, bytes] of Object.entries(forms)) {
    await tab.openFile(name, bytes);
    await tab.shows("#files :checked", name);
    await tab.holds(TM);
    assert.match(await tab.machine.inputValue(), /^tm-/);
  }
  assert.deepEqual(await tab.download(), ["mac.tm", TM]);
});

visit("a file that is dropped on the editor opens beside what is there", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "hlt 0");
  const dataTransfer = await tab.page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "dropped.tm"));
    return transfer;
  }, TM);
  await tab.program.dispatchEvent("drop", { dataTransfer });
  await tab.holds(TM);
  await tab.find("combobox", "File").selectOption("triangle.dism");
  await tab.holds("hlt 0");
});

visit("a huge file and a binary one get a message, and cost nothing", async ({ open }) => {
  const tab = await open();
  await tab.write("dism", "hlt 0");
  await tab.openFile("huge.tm", Buffer.alloc(5 << 20, "* comment\n"));
  await tab.shows("#notices", /huge\.tm is too large/);
  await tab.openFile("picture.png", Buffer.from("89504e470d0a1a0a0000000d49484452000000010000", "hex"));
  await tab.shows("#notices", /picture\.png/);
  await tab.holds("hlt 0");
});

visit("programs, output and file names stay text", async ({ open }) => {
  const tab = await open();
  const markup = "<img src=x id=injected>";
  await tab.openFile(`${markup}.c-`, `main() { char s[]: "${markup}"; }\n${markup}`);
  await tab.shows("#files :checked", `${markup}.c-`);
  await tab.run(/^It cannot run/);
  const printing = [...markup].map((letter) => `outputc('${letter}');`).join("\n");
  await tab.write("c-2013", `main() { ${printing} } // ${markup}`);
  await tab.run();
  await tab.prints(markup);
  await eventually(() => tab.page.locator("#injected").count(), 0);
});
