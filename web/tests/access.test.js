import assert from "node:assert/strict";
import axe from "axe-core";
import { eventually } from "./site.js";
import { visit } from "./visit.js";

async function assertUsable({ page }) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  assert.deepEqual(
    violations.flatMap(({ id, nodes }) => nodes.map(({ target, failureSummary }) => [id, target, failureSummary])),
    [],
  );
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it scrolls sideways");
}

for (const [screen, options] of Object.entries({
  "a light desktop": { colorScheme: "light" },
  "a dark desktop at 200%": { colorScheme: "dark", viewport: { width: 640, height: 400 }, deviceScaleFactor: 2 },
  "a phone": { viewport: { width: 320, height: 640 }, hasTouch: true },
})) {
  const tour = async ({ open }) => {
    const tab = await open();
    await assertUsable(tab);
    await tab.example("A compiler's bug to find");
    await tab.run();
    await tab.shows("#report", /^warning/);
    await tab.value("r3").click();
    await tab.shows("#why", /step/);
    await assertUsable(tab);
    await tab.write("dism", "mov 1 70000\nlod 2 1 0");
    await tab.run(/^Fault/);
    const isInView = (status) =>
      status.getBoundingClientRect().top >= 0 && status.getBoundingClientRect().bottom <= innerHeight;
    await eventually(() => tab.page.locator("#status").evaluate(isInView), true);
    await assertUsable(tab);
    await tab.write("c-2022", "main()\n{\n  int unused;\n  output(input()); // echo\n}");
    await tab.page.keyboard.press("F9");
    await tab.run("Waiting for input.");
    await tab.shows("#problem", /^Warning/);
    await assertUsable(tab);
    for (const dialog of ["Examples", "Reference", "Settings", "Exercise"]) {
      await tab.press(dialog);
      if (dialog === "Exercise") await tab.press("Add the present input as a case");
      await assertUsable(tab);
      await tab.page.keyboard.press("Escape");
    }
    await tab.shows("#score", /pass/);
    await assertUsable(tab);
    await tab.example("A null to trace");
    await tab.run(/^Fault/);
    await tab.page.locator(".objects .frame").first().waitFor();
    await assertUsable(tab);
  };
  visit(`axe finds nothing on ${screen}`, tour, options);
}

visit("a program is written, run and questioned by keyboard alone", async ({ open }) => {
  const tab = await open();
  const { keyboard } = tab.page;
  const tabTo = async (selector) => {
    for (let stops = 0; !(await tab.page.locator(`${selector}:focus`).count()); stops++) {
      assert.ok(stops < 60, `Tab does not reach ${selector}`);
      await keyboard.press("Tab");
    }
  };
  await keyboard.press("Tab");
  await keyboard.press("Enter");
  await tab.replaceAll("mov 1 7\nptn 1\nhlt 0");
  await keyboard.press("F9");
  await keyboard.press("Control+Enter");
  await tab.says(/^Breakpoint at step 2\./);
  await keyboard.press("Control+,");
  await tab.says(/^At step 1\. Next is line 2: ptn 1/);
  await tabTo("#registers button");
  await keyboard.press("ArrowRight");
  await keyboard.press("Enter");
  await tab.shows("#why", /mov 1 7/);
});
