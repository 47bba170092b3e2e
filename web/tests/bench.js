/** Times a TM program in the browser, and in the original. Usage: npm run bench -- PROGRAM.tm [ORIGINAL_TM_3.0] */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { startSite } from "./site.js";

const [program, original] = process.argv.slice(2).map((path) => resolve(process.env.INIT_CWD ?? "", path));
assert.ok(program, "name a TM program");

async function bestSeconds(job) {
  const times = [];
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    await job();
    times.push((performance.now() - start) / 1000);
  }
  return Math.min(...times);
}

const site = await startSite();
const tab = await (await site.visitor()).open();
await tab.write("tm-3.0", readFileSync(program, "utf8"));
const ours = await bestSeconds(async () => {
  await tab.press("Restart");
  await tab.says(/^At step 0/);
  await tab.run();
});
const [output, status] = await Promise.all(["#output", "#status"].map((id) => tab.page.locator(id).textContent()));
await site.close();
console.log(`The browser: ${ours.toFixed(2)} s. ${status}`);

if (original) {
  const theirs = await bestSeconds(() => {
    // The original takes only a short file name.
    const printed = execFileSync(original, [basename(program)], { cwd: dirname(program), input: "u\na 0\ng\nx\n" });
    assert.ok(String(printed).includes(output.trim()), "the two disagree");
  });
  console.log(`The original: ${theirs.toFixed(2)} s, ${(theirs / ours).toFixed(2)} times as long.`);
}
