/** Times the frames of a drag along a run of ten million steps. Usage: npm run bench:drag */

import { eventually, fragment, startSite } from "./site.js";

const FIBONACCI = `int fib(int n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
void main(void) { int i; i = 0; while (i < 10) { output(fib(22)); i = i + 1; } }`;
const DRAG_MS = 5000;

const site = await startSite();
const tab = await (await site.visitor()).open(fragment({ machine: "c-louden", text: FIBONACCI }));
await tab.run();
await eventually(() => tab.page.locator("#shape .prints").getAttribute("d"), /M1000|M999/);
console.log(await tab.page.locator("#status").textContent());

for (const [name, isMoving] of [
  ["Still", false],
  ["Dragged", true],
]) {
  const times = await tab.timeline.evaluate(
    async (timeline, [isMoving, duration]) => {
      const [frames, pictures] = [[], []];
      const watcher = new MutationObserver(() => pictures.push(performance.now()));
      watcher.observe(document.getElementById("arrows"), { childList: true });
      for (const start = performance.now(); performance.now() - start < duration;) {
        frames.push(await new Promise(requestAnimationFrame));
        if (!isMoving) continue;
        // To the start and back again.
        timeline.value = Math.round(Math.abs(1 - (2 * (performance.now() - start)) / duration) * timeline.max);
        timeline.dispatchEvent(new Event("input", { bubbles: true }));
      }
      watcher.disconnect();
      return { frames, pictures };
    },
    [isMoving, DRAG_MS],
  );
  const gaps = times.frames.slice(1).map((time, at) => time - times.frames[at]);
  const share = (part) => gaps.toSorted((one, other) => one - other)[Math.floor(part * (gaps.length - 1))].toFixed(1);
  const pictures = ((times.pictures.length * 1000) / DRAG_MS).toFixed(0);
  console.log(
    `${name}: a frame takes ${share(0.5)} ms, ${share(0.95)} at the 95th percentile; ${pictures} pictures a second`,
  );
}
await site.close();
