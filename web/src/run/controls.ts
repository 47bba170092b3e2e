/** The buttons, keys and sliders that move through a run. */

import { byId, count, fill } from "../dom";
import type { Settings } from "../store/formats";
import type { Driver } from "./driver";

/** Steps a second. 0 is flat out. */
const SPEEDS = [1, 2, 4, 8, 15, 30, 120, 1200, 12_000, 1_200_000, 0];

export function wireControls(driver: Driver, settings: Settings, change: (changes: Partial<Settings>) => void): void {
  const actions = {
    run: () => driver.play(),
    stop: () => driver.stop(),
    restart: () => driver.restart(),
    back: () => driver.step({ kind: "back", fine: settings.stepsByInstruction }),
    step: () => driver.step({ kind: "step", fine: settings.stepsByInstruction, over: false }),
    over: () => driver.step({ kind: "step", fine: settings.stepsByInstruction, over: true }),
    reverse: () => driver.step({ kind: "reverse" }),
    out: () => driver.step({ kind: "out" }),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;

  const shortcuts: Record<string, () => void> = { Enter: actions.run, ".": actions.step, ",": actions.back };
  const obey = (event: KeyboardEvent): void => {
    if (document.querySelector("dialog[open]")) return;
    if (event.key === "Escape") return actions.stop();
    const action = (event.ctrlKey || (event.metaKey && event.key === "Enter")) && !event.altKey && shortcuts[event.key];
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    action();
  };
  addEventListener("keydown", obey, true);

  for (const id of ["timeline", "moment"]) {
    const field = byId<HTMLInputElement>(id);
    field.oninput = () =>
      field.valueAsNumber >= 0 && driver.goTo(Math.min(Math.floor(field.valueAsNumber), Number(field.max)));
  }

  const speed = byId<HTMLInputElement>("speed");
  const describe = (): void => {
    speed.ariaValueText = settings.speed ? `${count(settings.speed, "step")} a second` : "flat out";
    fill(byId("speed-text"), settings.speed ? `${settings.speed.toLocaleString("en")}/s` : "flat out");
  };
  if (!SPEEDS.includes(settings.speed)) settings.speed = 0;
  speed.max = String(SPEEDS.length - 1);
  speed.valueAsNumber = SPEEDS.indexOf(settings.speed);
  speed.oninput = () => {
    change({ speed: SPEEDS[speed.valueAsNumber] ?? 0 });
    describe();
  };
  describe();
}
